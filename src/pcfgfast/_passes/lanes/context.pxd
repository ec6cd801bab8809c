# From the first word to the last, and from the top: the lanes that may use each symbol in each row.
#
# A symbol must be able to begin with a tag of position i and to come after one of i - 1. One that
# is never a left child must also be the right child of a rule that an earlier row may use. Leaving
# out the others changes no parse, total or count.

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset

from pcfgfast._passes.bits cimport first_bits
from pcfgfast._passes.lanes.chart cimport WIDE_WIDE, WORD_WIDE, LaneChart, LaneGrammar
from pcfgfast._passes.simd cimport lanes_t

cdef enum:
    N_CLASSES = 64  # of tags, as in `../context.py`; the last is the sentence's start


cdef inline void unite(
    const uint8_t[:, ::1] members, const lanes_t* lanes_of_class, lanes_t* united
) noexcept nogil:
    """For each symbol, the lanes that have one of the classes of which it is a member."""
    cdef Py_ssize_t tag_class, symbol, n_symbols = members.shape[1]
    cdef const uint8_t* is_member
    cdef lanes_t lanes
    memset(united, 0, n_symbols * sizeof(lanes_t))
    for tag_class in range(N_CLASSES):
        lanes = lanes_of_class[tag_class]
        if lanes:
            is_member = &members[tag_class, 0]
            for symbol in range(n_symbols):
                united[symbol] |= lanes * is_member[symbol]


cdef inline void allow_row(
    LaneGrammar g, LaneChart chart, Py_ssize_t i, lanes_t* lanes_of_class
) noexcept nogil:
    """`lanes_of_class` goes on from position i - 1 to position i."""
    cdef lanes_t* allowed = chart.live + i * g.n_entries
    cdef lanes_t* after = chart.built
    cdef lanes_t* expected = chart.expected
    cdef const lanes_t* waiting = chart.waiting
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* child = &g.left[0]
    cdef Py_ssize_t tag, symbol, rule, n_symbols = g.n_symbols
    unite(g.comes_after, lanes_of_class, after)
    memset(lanes_of_class, 0, N_CLASSES * sizeof(lanes_t))
    for tag in range(g.n_tags):
        lanes_of_class[g.tag_class[tag]] |= chart.emitting[i * g.n_tags + tag]
    unite(g.begins_with, lanes_of_class, allowed)
    for symbol in range(n_symbols):
        allowed[symbol] &= after[symbol]
    for rule in range(g.first_hook, g.first_binary):
        expected[child[rule]] |= allowed[parent[rule]] & waiting[parent[rule]]
    for symbol in range(g.n_corners, n_symbols):
        allowed[symbol] &= waiting[symbol] | expected[symbol]


cdef inline void predict(
    LaneGrammar g, LaneChart chart, Py_ssize_t i, Py_ssize_t kind, lanes_t* wanted
) noexcept nogil:
    """Add the right children of the rules of one kind that row i may use."""
    cdef const lanes_t* allowed = chart.live + i * g.n_entries
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef lanes_t lanes
    cdef Py_ssize_t run, rule
    for run in range(g.kind_runs[kind], g.kind_runs[kind + 1]):
        lanes = allowed[g.run_child[run]]
        if lanes:
            for rule in range(g.run_rules[run], g.run_rules[run + 1]):
                wanted[right[rule]] |= lanes & allowed[parent[rule]]


cdef inline int allow_by_context(LaneGrammar g, LaneChart chart) except -1 nogil:
    """The result is in `chart.live`."""
    cdef lanes_t[N_CLASSES] lanes_of_class
    cdef Py_ssize_t i
    memset(lanes_of_class, 0, sizeof(lanes_of_class))
    lanes_of_class[N_CLASSES - 1] = first_bits(chart.n_sentences)
    memset(chart.expected, 0, g.n_symbols * sizeof(lanes_t))
    memset(chart.waiting, 0, g.n_symbols * sizeof(lanes_t))
    for i in range(chart.n):
        allow_row(g, chart, i, lanes_of_class)
        memset(chart.expected, 0, g.n_symbols * sizeof(lanes_t))
        predict(g, chart, i, WORD_WIDE, chart.expected)  # in the next row
        predict(g, chart, i, WIDE_WIDE, chart.waiting)  # in any later one
        chart.watch.spend(16 * (g.n_rules + g.n_entries))
    return 0
