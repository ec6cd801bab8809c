# From the nodes that the first pass found to a forest, with the edges whose posterior is above the
# same threshold:
#
#     posterior(A -> B C, i, k, j) = outside(A, i, j) w(A -> B C) inside(B, i, k) inside(C, k, j)
#
# While the forest grows, a node's `merit` is its inside value in the first pass.
#
# Needs
#   grammar.pxi: BaseRules
#   forest.pxi: Edge, Forest, NO_CHILD
#   guide.pxi: Guide
#   first_pass.pxi: FirstPass, Found, Sentences, Workspace

cdef enum:  # as in `_latent/decoder.py`
    PARSED
    NO_TREE
    TOO_BIG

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
    FirstPass p, Forest f, Guide guide, Py_ssize_t first_word, const Tops* tops, Py_ssize_t n,
    Py_ssize_t i, Py_ssize_t j, double threshold, Children* listed,
) noexcept nogil:
    cdef Py_ssize_t k, left, right, count = 0
    cdef Tops lefts, rights
    cdef const int32_t* pairs
    cdef double odds, inside
    for k in range(i + 1, j):
        lefts, rights = tops[i * (n + 1) + k], tops[k * (n + 1) + j]
        if not (lefts.end and rights.end):
            continue
        odds = guide.of_split(first_word + k, k - i, j - k)
        if odds * min(lefts.posterior, rights.posterior) < threshold:
            continue
        for left in range(lefts.first, lefts.end):
            pairs, inside = &p.pair_of[f.nodes[left].symbol, 0], odds * f.nodes[left].merit
            for right in range(rights.first, rights.end):
                listed[count] = Children(
                    pairs[f.nodes[right].symbol], left, right, inside * f.nodes[right].merit,
                )
                count += listed[count].pair >= 0
    return count


cdef int add_binary_edges(
    BaseRules b, FirstPass p, Forest f, const Found* found, const Children* listed,
    Py_ssize_t count, double threshold,
) except -1 nogil:
    cdef const int32_t* rules = &p.rule_of[found.symbol - b.n_categories, 0]
    cdef const double* weights = &p.weights[0]
    cdef double least = threshold / found.outside
    cdef double inside, best = 0
    cdef Children children
    f.make_room(count + 1)
    cdef Edge* edge = f.edges + f.n_edges
    for children in listed[:count]:
        if weights[rules[children.pair]] * children.inside > least:
            edge[0] = Edge(rules[children.pair], children.left, children.right, 1, 0, 0)
            edge += 1
    if edge == f.edges + f.n_edges:  # many weak edges can make a likely node: keep the best
        for children in listed[:count]:
            inside = weights[rules[children.pair]] * children.inside
            if inside > best:
                best = inside
                edge[0] = Edge(rules[children.pair], children.left, children.right, 1, 0, 0)
        edge += best > 0
    f.n_edges = edge - f.edges
    return f.watch.spend(8 * count)


cdef int add_steps(
    BaseRules b, FirstPass p, Forest f, const Found* found, const int32_t* node_of,
    Py_ssize_t first_node, const uint8_t* allowed, double threshold,
) except -1 nogil:
    cdef Py_ssize_t rule, child
    f.make_room(b.first_binary)
    for rule in range(b.rule_starts[found.symbol], b.rule_starts[found.symbol + 1]):
        child = node_of[b.left[rule]]
        if child >= first_node and allowed[rule]:
            if found.outside * p.weights[rule] * f.nodes[child].merit > threshold:
                f.edges[f.n_edges] = Edge(rule, child, NO_CHILD, 1, 0, 0)
                f.n_edges += 1
    return 0


cdef int add_word(
    BaseRules b, Sentences t, Forest f, Py_ssize_t word, Py_ssize_t tag
) except -1 nogil:
    cdef Py_ssize_t entry
    f.make_room(1)
    for entry in range(t.entry_starts[word], t.entry_starts[word + 1]):
        if b.parent[t.rules[entry]] == tag:
            f.edges[f.n_edges] = Edge(t.rules[entry], NO_CHILD, NO_CHILD, t.factors[entry], 0, 0)
            f.n_edges += 1
            break
    return 0


cdef int grow_forest(
    BaseRules b, FirstPass p, Sentences t, Workspace w, Py_ssize_t s, Py_ssize_t lane,
    double threshold, double max_bytes,
) except -1 nogil:
    """Return the outcome for sentence s."""
    cdef Py_ssize_t n = t.length(s), k = w.latest[lane], i = -1, j = -1, first_node = 0, count = 0
    cdef int64_t n_tops = n * (n + 1), n_children = n * p.rule_of.shape[1] + 1
    cdef Children* listed = <Children*>w.scratch.reserve(
        n_children * sizeof(Children) + n_tops * sizeof(Tops) + b.n_symbols * sizeof(int32_t)
    )
    cdef Tops* tops = <Tops*>(listed + n_children)
    cdef int32_t* node_of = <int32_t*>(tops + n_tops)  # each symbol's latest
    cdef const Found* found
    memset(tops, 0, n_tops * sizeof(Tops) + b.n_symbols * sizeof(int32_t))
    w.forest.begin(w.n_found)
    while k >= 0:
        found, k = w.found + k, w.found[k].previous
        if found.i != i or found.j != j:
            i, j, first_node = found.i, found.j, w.forest.n_nodes
            count = list_children(
                p, w.forest, w.guide, t.offsets[s], tops, n, i, j, threshold, listed
            )
            if 2 * w.forest.n_edges * sizeof(Edge) > max_bytes:
                return TOO_BIG
        if found.symbol >= b.first_tag:
            add_word(b, t, w.forest, t.offsets[s] + i, found.symbol)
        elif found.symbol >= b.n_categories:
            add_binary_edges(b, p, w.forest, found, listed, count, threshold)
        else:
            add_steps(
                b, p, w.forest, found, node_of, first_node, &t.allowed[t.kind(i, j), 0], threshold
            )
        if keep_node(b, w.forest, found, node_of, tops + i * (n + 1) + j) and found.symbol == 0:
            return PARSED
    return NO_TREE


cdef inline bint keep_node(
    BaseRules b, Forest f, const Found* found, int32_t* node_of, Tops* tops
) noexcept nogil:
    """If it has got any edges."""
    if f.n_edges == f.nodes[f.n_nodes - 1].end:
        return False
    node_of[found.symbol] = f.n_nodes
    if found.symbol < b.n_categories:
        tops.first, tops.end = tops.first or f.n_nodes, f.n_nodes + 1
        tops.posterior = max(tops.posterior, found.inside * found.outside)
    f.close_node(found.symbol, found.i, found.j)
    f.nodes[f.n_nodes - 1].merit = found.inside
    return True
