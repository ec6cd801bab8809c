# The sparse kernels for many sentences at once, one in each lane of a vector, in reading order.
# For the recurrences alone, read `inside.pxi` and `outside.pxi`. They are written once, for 16-bit
# bounds, doubles and floats. Throughout, `g` is the `Rules`, `w` their weights and `c` the chart.

include "../common.pxi"
include "../bits.pxi"
include "../sparse/grammar.pxi"
include "../sparse/weights.pxi"
include "../sparse/classes.pxi"
include "../sparse/underflow.pxi"
include "../sparse/steps.pxi"
include "../bounds/weights.pxi"
include "../bounds/search.pxi"
include "vectors.pxi"
include "chart.pxi"
include "plan.pxi"
include "inside.pxi"
include "scales.pxi"
include "outside.pxi"
include "words.pxi"
include "guard.pxi"
include "passes.pxi"
