from pcfgfast._passes.lanes.chart cimport LaneChart, LaneGrammar


cdef bint plan(LaneGrammar g, LaneChart chart, bint has_outside, double max_bytes) except -1 nogil
