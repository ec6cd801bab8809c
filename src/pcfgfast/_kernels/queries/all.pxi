# The loops of `_engine/queries`, in reading order. Symbols and rules are those of a
# `BinaryGrammar`.

include "../common.pxi"
include "../semiring.pxi"
include "table.pxi"
include "arrays.pxi"
include "spans.pxi"
include "empty_spans.pxi"
include "brackets.pxi"
include "binary_tree.pxi"
include "forest.pxi"
include "sampling.pxi"
include "rankings.pxi"
include "kbest.pxi"
