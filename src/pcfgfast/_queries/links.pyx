"""The probability that a node which shows in the tree covers a span. The nodes over one span form a
chain of links, so it is the expected number of shown nodes that have no shown one below them:

    span(i, j) = sum over the shown A of posterior(A, i, j) (1 - linked(A))
    linked(A)  = sum over A -> B of w inside(B) / inside(A), times 1 if B shows, else linked(B)
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

from pcfgfast._passes.table cimport Table, add_posteriors

import numpy as np

ctypedef struct LiveLink:  # in one row
    int32_t link
    int32_t parent
    int32_t child
    const double* parent_in
    const double* parent_out
    const double* child_in


@cython.final
cdef class WeightedLinks:
    """Grouped by parent, and children before parents where there is no cycle."""

    cdef const int32_t[::1] parent, child
    cdef const double[::1] logs, weights
    cdef const uint8_t[::1] shows  # by symbol

    def __init__(self, parent, child, logs, weights, shows):
        self.parent, self.child, self.logs, self.weights = parent, child, logs, weights
        self.shows = shows


cdef Py_ssize_t list_links(
    Table inside, Table outside, WeightedLinks links, Py_ssize_t row, LiveLink* live
) noexcept nogil:
    cdef Py_ssize_t link, parent, child, count = 0
    for link in range(links.parent.shape[0]):
        parent, child = links.parent[link], links.child[link]
        live[count] = LiveLink(
            link, parent, child, inside.vector(parent, row), outside.vector(parent, row),
            inside.vector(child, row),
        )
        if live[count].parent_in and live[count].parent_out and live[count].child_in:
            count += links.logs[link] > -INFINITY
    return count


cdef double linked_nodes(
    Table inside, WeightedLinks links, const LiveLink* live, Py_ssize_t count, Py_ssize_t d,
    double* linked,
) noexcept nogil:
    """The expected number of shown nodes with another below them. `linked` is zero between calls.

    Links are swept until the hidden symbols, which may form cycles, no longer change.
    """
    cdef Py_ssize_t m
    cdef double total = 0, share = 0
    cdef bint changed = True, has_hidden = False
    cdef const LiveLink* link
    while changed:
        changed, total = False, 0
        for m in range(count):
            link = live + m
            if min(link.parent_in[d], link.parent_out[d], link.child_in[d]) > inside.nothing:
                share += (1 if links.shows[link.child] else linked[link.child]) * inside.share(
                    links.logs[link.link], links.weights[link.link], link.child_in[d],
                    inside.one(), link.parent_in[d],
                )
            if share and (m + 1 == count or link[1].parent != link.parent):
                if links.shows[link.parent]:
                    total += share * inside.posterior(link.parent_in[d], link.parent_out[d])
                elif share > linked[link.parent]:
                    linked[link.parent], changed, has_hidden = share, True, True
                share = 0
    if has_hidden:
        for m in range(count):
            linked[live[m].parent] = 0
    return total


def span_posteriors(Table inside not None, Table outside not None, WeightedLinks links not None):
    """By cell."""
    cdef Py_ssize_t row, symbol, d, i, j, count
    cdef double[::1] spans = np.zeros(inside.first_cell(inside.n))
    cdef double[::1] linked = np.zeros(links.shows.shape[0])
    cdef bytearray memory = bytearray((links.parent.shape[0] + 1) * sizeof(LiveLink))
    cdef LiveLink* live = <LiveLink*><char*>memory
    cdef const double* below
    cdef const double* above
    cdef double* nodes
    with nogil:
        for row in range(inside.n):
            if not inside.length(row):
                continue
            nodes = &spans[inside.first_cell(row)]
            for symbol in range(links.shows.shape[0]):
                below, above = inside.vector(symbol, row), outside.vector(symbol, row)
                if below and above and links.shows[symbol]:
                    add_posteriors(inside, nodes, below, above, inside.length(row))
            count = list_links(inside, outside, links, row, live)
            for d in range(inside.length(row)):
                i, j = inside.span(row, d)
                if inside.bracket(i, j) >= 0:
                    nodes[d] = 1
                elif nodes[d]:
                    nodes[d] -= linked_nodes(inside, links, live, count, d, &linked[0])
                    nodes[d] = min(max(nodes[d], 0), 1)
    return np.asarray(spans)
