from pcfgfast._parser.decoding.workspace cimport FirstPass, Sentences, Workspace
from pcfgfast._parser.model.forest cimport Forest
from pcfgfast._parser.model.tables cimport BaseRules
from pcfgfast._passes.text cimport Position

cdef enum:  # the outcomes of a first pass, as in `attempts.py`
    GROWN = 1
    NO_TREE = 0
    TOO_BIG = -2


cdef int add_term(Forest forest, const Position* position, Py_ssize_t tag) except -1 nogil
cdef int grow_forest(
    BaseRules base, FirstPass tables, Sentences batch, Workspace work, Py_ssize_t s,
    Py_ssize_t lane, double threshold, double max_bytes,
) except -1 nogil
