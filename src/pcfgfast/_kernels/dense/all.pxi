# The kernels for full grammars, in reading order. They are a module of their own because
# loading BLAS takes longer than a small parse. Throughout, `c` is the chart.

include "../common.pxi"
include "../semiring.pxi"
include "../vectors.pxi"
include "matrix.pxi"
include "small_products.pxi"
include "matrices.pxi"
include "log_products.pxi"
include "squares.pxi"
include "scales.pxi"
include "inside.pxi"
include "outside.pxi"
include "backtrace.pxi"
include "passes.pxi"
