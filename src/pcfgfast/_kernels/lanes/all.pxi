# The kernels for a batch under a sparse grammar: several sentences at once, one in each lane of
# a vector. For the recurrences alone, read `inside.pxi` and `outside.pxi`. They are written once,
# for 16-bit bounds, doubles, and the floats of `../latent`. Throughout, `g` is the rules, `w` their
# weights and `c` the chart.

include "../common.pxi"
include "../bits.pxi"
include "../weights.pxi"
include "../underflow.pxi"
include "../steps.pxi"
include "types.pxi"

ctypedef fused Vector:
    Bounds
    Doubles

include "vectors.pxi"
include "grammar.pxi"
include "chart.pxi"
include "context.pxi"
include "plan.pxi"
include "inside.pxi"
include "scales.pxi"
include "outside.pxi"
include "guard.pxi"
include "words.pxi"
include "../sparse/grammar.pxi"
include "../bounds/weights.pxi"
include "searched.pxi"
include "../bounds/search.pxi"
include "passes.pxi"
