from pcfgfast._parser.model.forest cimport Forest
from pcfgfast._parser.model.tables cimport BaseRules, Network


cdef void prune(Forest forest, float threshold) noexcept nogil
cdef void add_merits(BaseRules base, Forest forest, float weight) noexcept nogil
cdef void add_window_merits(
    BaseRules base, Network net, Forest forest, const float* scores
) noexcept nogil
