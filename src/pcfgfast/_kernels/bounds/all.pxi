# Viterbi in two steps: the sparse inside pass on 16-bit upper bounds, then an exact search.
# The files of `sparse/` get their semiring from this folder.

include "../common.pxi"
include "../bits.pxi"
include "../steps.pxi"
include "../sparse/grammar.pxi"
include "weights.pxi"
include "semiring.pxi"
include "../vectors.pxi"
include "../sparse/rows.pxi"
include "../sparse/plan.pxi"
include "../sparse/filters.pxi"
include "../sparse/constraint.pxi"
include "../sparse/inside.pxi"
include "searched.pxi"
include "search.pxi"
include "passes.pxi"
