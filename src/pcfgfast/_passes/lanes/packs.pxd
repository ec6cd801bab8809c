# From sentences to a pack in the lanes.

from libc.stdint cimport int32_t
from libc.string cimport memset

from pcfgfast._passes.lanes.chart cimport LaneChart, LaneGrammar
from pcfgfast._passes.lanes.plan cimport plan
from pcfgfast._passes.simd cimport VECTOR_BYTES, Bounds, lanes_t
from pcfgfast._passes.text cimport Position, Term, Text, position_at
from pcfgfast._passes.vectors cimport Vector, fill, n_lanes, set_lane, zero
from pcfgfast._passes.weights cimport loss_of

ctypedef struct Queue:  # of sentences, the longest first
    const int32_t* sentences
    Py_ssize_t count
    double fewest  # a pack must have the work of so many sentences as long as its first
    double max_bytes


cdef inline void load_terms(Vector* terms, LaneGrammar g, LaneChart chart) noexcept nogil:
    cdef const Position* position
    cdef Py_ssize_t lane, i, index
    cdef Term term
    fill(terms, zero(terms), chart.n * g.n_tags * VECTOR_BYTES)
    memset(chart.emitting, 0, chart.n * g.n_tags * sizeof(lanes_t))
    for lane in range(chart.n_sentences):
        for i in range(chart.sentences[lane].n):
            position = position_at(chart.sentences[lane], i)
            for term in position.terms[:position.count]:
                index = i * g.n_tags + g.tag_number[term.tag]
                chart.emitting[index] |= 1 << lane
                if Vector is Bounds:
                    set_lane(
                        terms + index, lane, loss_of(term.log - position.scale, g.weights.units)
                    )
                else:
                    set_lane(terms + index, lane, term.mantissa)


cdef inline bint load_pack(
    Vector* kind, LaneGrammar g, LaneChart chart, Py_ssize_t count, bint has_outside,
    double max_bytes,
) except -1 nogil:
    """Plan the first `count` of `chart.sentences`, and return whether they fit the memory."""
    chart.n_sentences, chart.n = count, chart.sentences[0].n
    if chart.place_tables(g, NULL) > max_bytes:
        return False
    chart.place_tables(g, chart.tables.reserve(chart.place_tables(g, NULL)))
    load_terms(<Vector*>chart.terms, g, chart)
    return plan(g, chart, has_outside, max_bytes)


cdef inline bint is_worth_it(LaneChart chart, Py_ssize_t count, double fewest) noexcept nogil:
    cdef double work = 0
    cdef Py_ssize_t lane
    for lane in range(count):
        work += chart.sentences[lane].n * chart.sentences[lane].n
    return count and work >= fewest * chart.sentences[0].n * chart.sentences[0].n


cdef inline const int32_t* next_pack(
    Vector* kind, LaneGrammar g, LaneChart chart, Text text, Queue* queue, bint has_outside
) except? NULL nogil:
    """Plan the next sentences, and return their numbers; or NULL when there are no more.

    Fewer go together if the memory needs that. One that begins no worthwhile pack is passed over.
    """
    cdef Py_ssize_t lane, count
    while queue.count:
        count = min(n_lanes(kind), queue.count)
        for lane in range(count):
            chart.sentences[lane] = text.sentence(queue.sentences[lane], g.mirrored)
        while is_worth_it(chart, count, queue.fewest):
            if load_pack(kind, g, chart, count, has_outside, queue.max_bytes):
                queue.sentences, queue.count = queue.sentences + count, queue.count - count
                return queue.sentences - count
            count //= 2
        queue.sentences, queue.count = queue.sentences + 1, queue.count - 1
    return NULL
