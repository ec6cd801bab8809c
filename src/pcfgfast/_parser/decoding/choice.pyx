"""Pruning a forest by its posteriors, and the merits that choose its tree (Petrov and Klein 2007,
Petrov 2010):

    merit(edge) = the mean over the grammars of  log posterior(edge),  plus its window scores
    merit(node) = max over its edges of  merit(edge) + merit(left) + merit(right)
"""

from libc.math cimport log
from libc.stdint cimport int32_t

from pcfgfast._parser.model.forest cimport Edge
from pcfgfast._parser.model.network cimport N_WIDTHS, WINDOW_WEIGHT, width_class

cdef float LEAST_POSTERIOR = 1e-30
cdef double LOOSENING = 1e-3


cdef inline bint is_kept(Forest forest, const Edge* edge, float threshold) noexcept nogil:
    return (edge.posterior >= threshold) & (
        (forest.nodes[edge.left].chosen | forest.nodes[edge.right].chosen) >= 0
    )


cdef bint root_survives(Forest forest, float threshold) noexcept nogil:
    """Give each node its number among those that keep an edge, or -1."""
    cdef Py_ssize_t k, e, count = 1
    cdef bint survives = False
    for k in range(1, forest.n_nodes):
        survives = False
        for e in range(forest.nodes[k - 1].end, forest.nodes[k].end):
            survives |= is_kept(forest, forest.edges + e, threshold)
        forest.nodes[k].chosen = count if survives else -1
        count += survives
    return survives


cdef void prune(Forest forest, float threshold) noexcept nogil:
    """Drop the edges below the threshold, or below a lower one if that would leave no tree."""
    cdef Py_ssize_t k, e, first = 0
    cdef Edge edge
    while not root_survives(forest, threshold):
        threshold *= LOOSENING
        if threshold < LEAST_POSTERIOR:
            return
    forest.n_edges = 0
    for k in range(1, forest.n_nodes):
        for e in range(first, forest.nodes[k].end):
            edge = forest.edges[e]
            forest.edges[forest.n_edges] = Edge(
                edge.rule, forest.nodes[edge.left].chosen, forest.nodes[edge.right].chosen,
                edge.factor, 0, 0,
            )
            forest.n_edges += is_kept(forest, &edge, threshold)
        first, forest.nodes[k].end = forest.nodes[k].end, forest.n_edges
    forest.renumber_nodes()


cdef void add_merits(BaseRules base, Forest forest, float weight) noexcept nogil:
    """A step that stays is no node of the tree, and has none."""
    cdef Py_ssize_t e
    for e in range(forest.n_edges):
        if base.stays[forest.edges[e].rule]:
            continue
        if forest.edges[e].posterior > LEAST_POSTERIOR:
            forest.edges[e].merit += weight * log(forest.edges[e].posterior)
        else:
            forest.edges[e].merit += weight * log(LEAST_POSTERIOR)


cdef void add_window_merits(
    BaseRules base, Network net, Forest forest, const float* scores
) noexcept nogil:
    cdef Py_ssize_t k, e, split
    cdef const int32_t* classes
    cdef const float* at_word
    for k in range(1, forest.n_nodes):
        if forest.nodes[k].symbol < base.n_categories:
            continue
        for e in range(forest.nodes[k - 1].end, forest.nodes[k].end):
            classes = &net.classes[forest.edges[e].rule, 0]
            if forest.nodes[k].symbol >= base.first_tag:
                at_word = scores + forest.nodes[k].i * net.n_scores
                forest.edges[e].merit += WINDOW_WEIGHT * at_word[classes[0]]
                continue
            split = forest.nodes[forest.edges[e].right].i
            at_word = scores + split * net.n_scores
            forest.edges[e].merit += WINDOW_WEIGHT * (
                at_word[classes[0]] + at_word[classes[1]] + at_word[classes[2]]
                + at_word[net.first_width + width_class(split - forest.nodes[k].i)]
                + at_word[net.first_width + N_WIDTHS + width_class(forest.nodes[k].j - split)]
            )
