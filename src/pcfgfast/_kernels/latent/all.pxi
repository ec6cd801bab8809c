# The kernels of the Parser. For the recurrences alone, read `inside.pxi` and `outside.pxi`, which
# serve both training and parsing. Throughout, `b` is the base grammar, `r` a refinement of it and
# `f` a forest. In the first pass, `g` and `c` are the lanes' rules and chart.

from libc.math cimport fabsf, sqrtf

include "../common.pxi"
include "../bits.pxi"
include "../steps.pxi"
include "../lanes/types.pxi"

ctypedef fused Vector:
    Floats
    Doubles

include "../lanes/vectors.pxi"
include "../lanes/grammar.pxi"
include "../lanes/chart.pxi"
include "../lanes/context.pxi"
include "../lanes/plan.pxi"
include "../lanes/inside.pxi"
include "../lanes/scales.pxi"
include "../lanes/outside.pxi"
include "grammar.pxi"
include "forest.pxi"
include "inside.pxi"
include "outside.pxi"
include "counting.pxi"
include "estimation.pxi"
include "window.pxi"
include "window_training.pxi"
include "guide.pxi"
include "first_pass.pxi"
include "edges.pxi"
include "decoding.pxi"
include "passes.pxi"
