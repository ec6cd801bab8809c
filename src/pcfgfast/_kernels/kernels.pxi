# Everything that is compiled once per instruction set, in reading order.

include "common.pxi"
include "sparse/semiring.pxi"
include "sparse/grammar.pxi"
include "sparse/chart.pxi"
include "sparse/plan.pxi"
include "sparse/filters.pxi"
include "sparse/inside.pxi"
include "sparse/outside.pxi"
include "sparse/backtrace.pxi"
include "sparse/guard.pxi"
include "sparse/batch.pxi"
