"""From the nodes that the first pass found to a forest, with the edges whose posterior is above the
same threshold:

    posterior(A -> B C, i, k, j) = outside(A, i, j) w(A -> B C) inside(B, i, k) inside(C, k, j)

While the forest grows, a node's `merit` is its inside value in the first pass.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from pcfgfast._parser.decoding.workspace cimport Found, factor_of
from pcfgfast._parser.model.forest cimport NO_CHILD, Edge
from pcfgfast._passes.text cimport Term

ctypedef struct Tops:  # the nodes over one span that can be children of binary rules
    int32_t first
    int32_t end
    double posterior  # the largest

ctypedef struct Children:
    int32_t pair
    int32_t left
    int32_t right
    double inside


cdef Py_ssize_t list_children(
    FirstPass tables, Forest forest, const Tops* tops, Py_ssize_t n, Py_ssize_t i, Py_ssize_t j,
    double threshold, Children* listed,
) noexcept nogil:
    cdef Py_ssize_t k, left, right, count = 0
    cdef Tops lefts, rights
    cdef const int32_t* pairs
    cdef double inside
    for k in range(i + 1, j):
        lefts, rights = tops[i * (n + 1) + k], tops[k * (n + 1) + j]
        if not (lefts.end and rights.end) or min(lefts.posterior, rights.posterior) < threshold:
            continue
        for left in range(lefts.first, lefts.end):
            pairs = &tables.pair_of[forest.nodes[left].symbol, 0]
            inside = forest.nodes[left].merit
            for right in range(rights.first, rights.end):
                listed[count] = Children(
                    pairs[forest.nodes[right].symbol], left, right,
                    inside * forest.nodes[right].merit,
                )
                count += listed[count].pair >= 0
    return count


cdef int add_binary_edges(
    BaseRules base, FirstPass tables, Forest forest, const Found* found, const Children* listed,
    Py_ssize_t count, double threshold,
) except -1 nogil:
    cdef const int32_t* rules = &tables.rule_of[found.symbol - base.n_categories, 0]
    cdef const double* weights = &tables.weights[0]
    cdef double least = threshold / found.outside
    cdef double inside, best = 0
    cdef Children children
    forest.make_room(count + 1)
    cdef Edge* edge = forest.edges + forest.n_edges
    for children in listed[:count]:
        if weights[rules[children.pair]] * children.inside > least:
            edge[0] = Edge(rules[children.pair], children.left, children.right, 1, 0, 0)
            edge += 1
    # Many weak edges can make a likely node, which then keeps the best of them.
    if edge == forest.edges + forest.n_edges:
        for children in listed[:count]:
            inside = weights[rules[children.pair]] * children.inside
            if inside > best:
                best = inside
                edge[0] = Edge(rules[children.pair], children.left, children.right, 1, 0, 0)
        edge += best > 0
    forest.n_edges = edge - forest.edges
    return forest.watch.spend(8 * count)


cdef int add_steps(
    BaseRules base, FirstPass tables, Forest forest, const Found* found, const int32_t* node_of,
    Py_ssize_t first_node, const uint8_t* allowed, double threshold,
) except -1 nogil:
    cdef Py_ssize_t rule, child
    forest.make_room(base.first_binary)
    for rule in range(base.rule_starts[found.symbol], base.rule_starts[found.symbol + 1]):
        child = node_of[base.left[rule]]
        if child >= first_node and allowed[rule]:
            if found.outside * tables.weights[rule] * forest.nodes[child].merit > threshold:
                forest.edges[forest.n_edges] = Edge(rule, child, NO_CHILD, 1, 0, 0)
                forest.n_edges += 1
    return 0


cdef int add_term(Forest forest, const Position* position, Py_ssize_t tag) except -1 nogil:
    cdef Term term
    forest.make_room(1)
    for term in position.terms[:position.count]:
        if term.tag == tag:
            forest.edges[forest.n_edges] = Edge(
                term.rule, NO_CHILD, NO_CHILD, factor_of(term), 0, 0
            )
            forest.n_edges += 1
    return 0


cdef int grow_forest(
    BaseRules base, FirstPass tables, Sentences batch, Workspace work, Py_ssize_t s,
    Py_ssize_t lane, double threshold, double max_bytes,
) except -1 nogil:
    """Return the outcome for sentence s."""
    cdef Py_ssize_t first_word = batch.text.offsets[s], n = batch.text.offsets[s + 1] - first_word
    cdef Py_ssize_t k = work.latest[lane], i = -1, j = -1, first_node = 0, count = 0
    cdef int64_t n_tops = n * (n + 1), n_children = n * tables.rule_of.shape[1] + 1
    cdef Children* listed = <Children*>work.scratch.reserve(
        n_children * sizeof(Children) + n_tops * sizeof(Tops) + base.n_symbols * sizeof(int32_t)
    )
    cdef Tops* tops = <Tops*>(listed + n_children)
    cdef int32_t* node_of = <int32_t*>(tops + n_tops)  # each symbol's latest
    cdef const Found* found
    memset(tops, 0, n_tops * sizeof(Tops) + base.n_symbols * sizeof(int32_t))
    work.forest.begin(work.n_found)
    while k >= 0:
        found, k = work.found + k, work.found[k].previous
        if found.i != i or found.j != j:
            i, j, first_node = found.i, found.j, work.forest.n_nodes
            count = list_children(tables, work.forest, tops, n, i, j, threshold, listed)
            if 2 * work.forest.n_edges * sizeof(Edge) > max_bytes:
                return TOO_BIG
        if found.symbol >= base.first_tag:
            add_term(work.forest, batch.text.positions + first_word + i, found.symbol)
        elif found.symbol >= base.n_categories:
            add_binary_edges(base, tables, work.forest, found, listed, count, threshold)
        else:
            add_steps(
                base, tables, work.forest, found, node_of, first_node,
                &batch.allowed[batch.kind(i, j), 0], threshold,
            )
        if keep_node(base, work.forest, found, node_of, tops + i * (n + 1) + j):
            if found.symbol == 0:  # the start
                return GROWN
    return NO_TREE


cdef inline bint keep_node(
    BaseRules base, Forest forest, const Found* found, int32_t* node_of, Tops* tops
) noexcept nogil:
    """If it has got any edges."""
    if forest.n_edges == forest.nodes[forest.n_nodes - 1].end:
        return False
    node_of[found.symbol] = forest.n_nodes
    if found.symbol < base.n_categories:
        tops.first, tops.end = tops.first or forest.n_nodes, forest.n_nodes + 1
        tops.posterior = max(tops.posterior, found.inside * found.outside)
    forest.close_node(found.symbol, found.i, found.j)
    forest.nodes[forest.n_nodes - 1].merit = found.inside
    return True
