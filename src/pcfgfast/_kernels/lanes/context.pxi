# From the first word to the last, and from the top: the lanes that may use each symbol in each row.
#
# A symbol must be able to begin with word i and to come after word i - 1. One that is never a left
# child must also be the right child of a rule that an earlier row may use. Leaving out the others
# changes no parse, total or count.
#
# Needs
#   bits.pxi: first_bits
#   grammar.pxi: LaneRules
#   chart.pxi: Lanes

cdef enum:
    N_CLASSES = 64  # of words, as in `_compile/context.py`; the last is the sentence's start


cdef void unite(
    const uint8_t[:, ::1] members, const lanes_t* lanes_of_class, lanes_t* united
) noexcept nogil:
    """For each symbol, the lanes that have one of the classes of which it is a member."""
    cdef Py_ssize_t word_class, symbol, n_symbols = members.shape[1]
    cdef const uint8_t* is_member
    cdef lanes_t lanes
    memset(united, 0, n_symbols * sizeof(lanes_t))
    for word_class in range(N_CLASSES):
        lanes = lanes_of_class[word_class]
        if lanes:
            is_member = &members[word_class, 0]
            for symbol in range(n_symbols):
                united[symbol] |= lanes * is_member[symbol]


cdef void allow_row(LaneRules g, Lanes c, Py_ssize_t i, lanes_t* lanes_of_class) noexcept nogil:
    """`lanes_of_class` goes on from word i - 1 to word i."""
    cdef lanes_t* allowed = c.live + i * g.n_entries
    cdef lanes_t* after = c.built
    cdef lanes_t* expected = c.expected
    cdef const lanes_t* waiting = c.waiting
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* child = &g.left[0]
    cdef Py_ssize_t tag, symbol, rule, n_symbols = g.n_symbols
    unite(g.comes_after, lanes_of_class, after)
    memset(lanes_of_class, 0, N_CLASSES * sizeof(lanes_t))
    for tag in range(g.n_tags):
        lanes_of_class[g.tag_class[tag]] |= c.emitting[i * g.n_tags + tag]
    unite(g.begins_with, lanes_of_class, allowed)
    for symbol in range(n_symbols):
        allowed[symbol] &= after[symbol]
    for rule in range(g.first_hook, g.first_binary):
        expected[child[rule]] |= allowed[parent[rule]] & waiting[parent[rule]]
    for symbol in range(g.n_corners, n_symbols):
        allowed[symbol] &= waiting[symbol] | expected[symbol]


cdef void predict(
    LaneRules g, Lanes c, Py_ssize_t i, Py_ssize_t kind, lanes_t* wanted
) noexcept nogil:
    """Add the right children of the rules of one kind that row i may use."""
    cdef const lanes_t* allowed = c.live + i * g.n_entries
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef lanes_t lanes
    cdef Py_ssize_t run, rule
    for run in range(g.kind_runs[kind], g.kind_runs[kind + 1]):
        lanes = allowed[g.run_child[run]]
        for rule in range(g.run_rules[run], g.run_rules[run + 1] if lanes else 0):
            wanted[right[rule]] |= lanes & allowed[parent[rule]]


cdef int allow_by_context(LaneRules g, Lanes c) except -1 nogil:
    """The result is in `c.live`."""
    cdef lanes_t[N_CLASSES] lanes_of_class
    cdef Py_ssize_t i
    memset(lanes_of_class, 0, sizeof(lanes_of_class))
    lanes_of_class[N_CLASSES - 1] = first_bits(c.n_sentences)
    memset(c.expected, 0, g.n_symbols * sizeof(lanes_t))
    memset(c.waiting, 0, g.n_symbols * sizeof(lanes_t))
    for i in range(c.n):
        allow_row(g, c, i, lanes_of_class)
        memset(c.expected, 0, g.n_symbols * sizeof(lanes_t))
        predict(g, c, i, WORD_WIDE, c.expected)  # in the next row
        predict(g, c, i, WIDE_WIDE, c.waiting)  # in any later one
        c.watch.spend(16 * (g.n_rules - g.first_unary + g.n_entries))
    return 0
