# The inside pass for a pack of sentences, which on `Bounds` is Viterbi:
#
#     inside(A, i, j) = sum of  term(A, i)                                      if j = i + 1
#                               w(A -> B) inside(B, i, j)
#                               w(A -> B C) inside(B, i, k) inside(C, k, j)     for i < k < j
#
# It takes the steps of `sparse/inside.pxi` in the same order, so each lane gets the same bits as
# its sentence would alone. `add_binary` is the hottest loop.
#
# Needs
#   sparse/grammar.pxi: Rules
#   vectors.pxi: VECTOR_BYTES, Vector, add_product, floored, lane_of, times, weight_of
#   chart.pxi: LaneUse, Lanes
#   plan.pxi: choose_uses
#   scales.pxi: rescale

cdef int add_binary(
    Vector* values, const void* weights, double floor, Rules g, Lanes c, Py_ssize_t i, Py_ssize_t k,
    Py_ssize_t kind,
) except -1 nogil:
    """inside(A, i, j) += w(A -> B C) inside(B, i, k) inside(C, k, j), for one list and all j."""
    cdef const Vector* lefts = values + c.row_start[i] + k - i - 1  # inside(., i, k)
    cdef Vector* parents = values + c.row_start[i] + k - i  # inside(., i, .)
    cdef const Vector* rights = values + c.row_start[k]  # inside(., k, .)
    cdef Py_ssize_t length = c.n - k if kind in (WIDE_WIDE, WORD_WIDE) else 1
    cdef Py_ssize_t count = choose_uses(g, c, i, k, kind)
    cdef Vector factor
    cdef LaneUse use
    for use in c.chosen[:count]:  # for each A -> B C
        factor = floored(weight_of(values, weights, use.rule), floor)
        factor = floored(times(factor, lefts[use.left]), floor)
        add_product(parents + use.parent, factor, rights + use.right, length)  # for each j
    return c.watch.spend(8 * (count + 1) * (length + 8))


cdef inline void add_one_child(
    Vector* cell, const void* weights, double floor, Lanes c, Py_ssize_t i, Py_ssize_t kind,
    Py_ssize_t length,
) noexcept nogil:
    """inside(A, i, j) += w(A -> B) inside(B, i, j), for one list and `length` ends j."""
    cdef LaneUse use
    cdef Vector weight
    for use in c.list_at(i, kind)[:c.list_at(i, kind + 1) - c.list_at(i, kind)]:
        weight = floored(weight_of(cell, weights, use.rule), floor)
        add_product(cell + use.parent, weight, cell + use.left, length)


cdef int fill_row(
    Vector* values, const void* weights, double floor, Rules g, Lanes c, Py_ssize_t i
) except -1 nogil:
    cdef Vector* row = values + c.row_start[i]
    cdef const Vector* terms = <Vector*>c.terms + i * g.n_tags
    cdef Py_ssize_t d, tag, k, kind
    memset(row, 0, c.row_size(i) * VECTOR_BYTES)
    for d in range(c.row_size(i) if floor else 0):
        row[d] = floored(row[d], floor)
    for tag in range(g.n_tags):
        if c.slot_of(g, i, g.tags[tag]) >= 0:
            row[c.slot_of(g, i, g.tags[tag])] = floored(terms[tag], floor)

    for k in range(i + 1, c.n + 1):
        add_one_child(
            row + k - i - 1, weights, floor, c, i, UNARY_FIRST if k == i + 1 else UNARY_WIDE, 1
        )
        if k < c.n:
            for kind in range(WIDE_WIDE, UNARY_FIRST if k == i + 1 else WORD_WIDE):
                add_binary(values, weights, floor, g, c, i, k, kind)

    if Vector is not Bounds:
        rescale(row, floor, c, i)
    add_one_child(row, weights, floor, c, i, HOOK_WIDE, c.n - i)
    add_one_child(row, weights, floor, c, i, HOOK_WORD, 1)
    return c.watch.spend(16 * c.row_size(i))


cdef int fill_inside(
    Vector* values, const void* weights, double floor, Rules g, Lanes c
) except -1 nogil:
    cdef Py_ssize_t i
    for i in range(c.n - 1, -1, -1):
        fill_row(values, weights, floor, g, c, i)
    return 0


cdef inline int64_t root_of(Rules g, Lanes c, Py_ssize_t lane) noexcept nogil:
    """The place of the start symbol over a lane's whole sentence, or -1."""
    cdef Py_ssize_t i = c.first[lane]
    if c.slot_of(g, i, g.start) < 0 or (g.one_word[g.start] and c.n > i + 1):
        return -1
    return c.row_start[i] + c.slot_of(g, i, g.start) + c.n - i - 1


cdef inline double at_root(const Vector* values, Rules g, Lanes c, Py_ssize_t lane) noexcept nogil:
    return lane_of(values + root_of(g, c, lane), lane) if root_of(g, c, lane) >= 0 else 0
