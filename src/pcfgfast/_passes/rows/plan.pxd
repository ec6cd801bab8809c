from libc.stdint cimport int32_t, uint64_t

from pcfgfast._passes.bits cimport dropped_if, without_lowest
from pcfgfast._passes.processor cimport lowest_bit
from pcfgfast._passes.rows.chart cimport RowChart, RowGrammar
from pcfgfast._passes.text cimport Sentence


cdef double chart_bytes(RowGrammar g, RowChart chart, double n, double n_values) noexcept nogil
cdef double prepare(
    RowGrammar g, RowChart chart, Sentence sentence, double max_bytes
) except -1 nogil
cdef void assign_slots(RowGrammar g, RowChart chart) noexcept nogil


cdef inline uint64_t with_slots(
    uint64_t rules, const int32_t* symbols, const int32_t* slots
) noexcept nogil:
    """Those of a group's rules whose entry in `symbols` has a slot."""
    cdef uint64_t bit, rest = rules
    while rest:
        bit = lowest_bit(rest)
        rules = dropped_if(rules, bit, slots[symbols[bit]] < 0)
        rest = without_lowest(rest)
    return rules
