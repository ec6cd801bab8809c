# The kernels for any grammar, in reading order.

include "../common.pxi"
include "../semiring.pxi"
include "grammar.pxi"
include "chart.pxi"
include "plan.pxi"
include "filters.pxi"
include "constraint.pxi"
include "inside.pxi"
include "outside.pxi"
include "backtrace.pxi"
include "guard.pxi"
include "batch.pxi"
