# Pruning a forest by its posteriors, and choosing its tree (Petrov and Klein 2007, Petrov 2010):
#
#     merit(edge) = the mean over the grammars of  log posterior(edge),  plus its window scores
#     merit(node) = max over its edges of  merit(edge) + merit(left) + merit(right)
#
# Needs
#   steps.pxi: Steps
#   grammar.pxi: BaseRules
#   forest.pxi: Edge, Forest, NO_CHILD, Node, first_edge
#   window.pxi: N_WIDTHS, Network, width_class
#   first_pass.pxi: Workspace

cdef float LEAST_POSTERIOR = 1e-30
cdef double LOOSENING = 1e-3
cdef float WINDOW_WEIGHT = 0.5


cdef inline bint is_kept(Forest f, const Edge* edge, float threshold) noexcept nogil:
    return (edge.posterior >= threshold) & (
        (f.nodes[edge.left].chosen | f.nodes[edge.right].chosen) >= 0
    )


cdef bint root_survives(Forest f, float threshold) noexcept nogil:
    """Give each node its number among those that keep an edge, or -1."""
    cdef Py_ssize_t k, e, count = 1
    cdef bint survives = False
    for k in range(1, f.n_nodes):
        survives = False
        for e in range(f.nodes[k - 1].end, f.nodes[k].end):
            survives |= is_kept(f, f.edges + e, threshold)
        f.nodes[k].chosen = count if survives else -1
        count += survives
    return survives


cdef void prune(Forest f, float threshold) noexcept nogil:
    """Drop the edges below the threshold, or below a lower one if that would leave no tree."""
    cdef Py_ssize_t k, e, first = 0
    cdef Edge edge
    while not root_survives(f, threshold):
        threshold *= LOOSENING
        if threshold < LEAST_POSTERIOR:
            return
    f.n_edges = 0
    for k in range(1, f.n_nodes):
        for e in range(first, f.nodes[k].end):
            edge = f.edges[e]
            f.edges[f.n_edges] = Edge(
                edge.rule, f.nodes[edge.left].chosen, f.nodes[edge.right].chosen, edge.factor, 0, 0
            )
            f.n_edges += is_kept(f, &edge, threshold)
        first, f.nodes[k].end = f.nodes[k].end, f.n_edges
    for k in range(1, f.n_nodes):
        if f.nodes[k].chosen >= 0:
            f.nodes[f.nodes[k].chosen] = f.nodes[k]
    f.n_nodes = f.nodes[f.n_nodes - 1].chosen + 1


cdef void add_merits(BaseRules b, Forest f, float weight) noexcept nogil:
    """A step that stays is no node of the tree, and has none."""
    cdef Py_ssize_t e
    for e in range(f.n_edges):
        if b.stays[f.edges[e].rule]:
            continue
        if f.edges[e].posterior > LEAST_POSTERIOR:
            f.edges[e].merit += weight * log(f.edges[e].posterior)
        else:
            f.edges[e].merit += weight * log(LEAST_POSTERIOR)


cdef void add_window_merits(
    BaseRules b, Network net, Forest f, const float* scores
) noexcept nogil:
    cdef Py_ssize_t k, e, split
    cdef const int32_t* classes
    cdef const float* own
    for k in range(1, f.n_nodes):
        if f.nodes[k].symbol < b.n_categories:
            continue
        for e in range(f.nodes[k - 1].end, f.nodes[k].end):
            classes = &net.classes[f.edges[e].rule, 0]
            if f.nodes[k].symbol >= b.first_tag:
                own = scores + f.nodes[k].i * net.n_scores
                f.edges[e].merit += WINDOW_WEIGHT * own[classes[0]]
                continue
            split = f.nodes[f.edges[e].right].i
            own = scores + split * net.n_scores
            f.edges[e].merit += WINDOW_WEIGHT * (
                own[classes[0]] + own[classes[1]] + own[classes[2]]
                + own[net.first_width + width_class(split - f.nodes[k].i)]
                + own[net.first_width + N_WIDTHS + width_class(f.nodes[k].j - split)]
            )


cdef void choose_edges(Forest f) noexcept nogil:
    cdef Node* node
    cdef Py_ssize_t k, e
    cdef double merit
    for k in range(1, f.n_nodes):
        node = f.nodes + k
        node.chosen, node.merit = first_edge(node), -INFINITY
        for e in range(first_edge(node), node.end):
            merit = f.nodes[f.edges[e].left].merit + f.nodes[f.edges[e].right].merit
            if merit + f.edges[e].merit > node.merit:
                node.chosen, node.merit = e, merit + f.edges[e].merit


cdef int read_tree(BaseRules b, Workspace w, Steps steps) except -1 nogil:
    """Add the rules of the chosen tree to `steps`, children first, and plant it in `w.tree`."""
    cdef Node* nodes = w.forest.nodes
    cdef Py_ssize_t k, first = steps.count, n_waiting = 1, n_words = nodes[w.forest.n_nodes - 1].j
    cdef int32_t* waiting = <int32_t*>w.scratch.reserve(2 * (n_words + 1) * sizeof(int32_t))
    cdef float* factors = <float*>(waiting + n_words + 1)
    cdef Node* node
    cdef Edge edge
    waiting[0] = w.forest.n_nodes - 1
    while n_waiting:
        n_waiting -= 1
        node = nodes + waiting[n_waiting]
        edge = w.forest.edges[node.chosen]
        steps.append(edge.rule)
        factors[node.i] = edge.factor  # the word's comes last
        waiting[n_waiting], waiting[n_waiting + 1] = edge.left, edge.right
        n_waiting += (edge.left != NO_CHILD) + (edge.right != NO_CHILD)
    cdef int32_t* rules = &steps.rules[first]
    cdef Py_ssize_t count = steps.count - first
    for k in range(count // 2):
        rules[k], rules[count - 1 - k] = rules[count - 1 - k], rules[k]
    w.tree.plant(b, rules, count)
    for k in range(count):
        if rules[k] >= b.first_lexical:
            w.tree.edges[k].factor = factors[w.tree.nodes[k + 1].i]
    return 0
