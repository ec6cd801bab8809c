# The kernels for long input and for prefixes, in reading order. Throughout, `g` is the `ItemRules`
# and `c` the chart.

include "../common.pxi"
include "../bits.pxi"
include "numbers.pxi"
include "grammar.pxi"
include "columns.pxi"
include "predict.pxi"
include "complete.pxi"
include "passes.pxi"
include "prefixes.pxi"
