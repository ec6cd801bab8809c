# Which spans of a sentence are open. The network's two heads for widths give each binary tree
# without labels a cost:
#
#     cost(i, j) = min over k of  cost(i, k) + left(k, k - i) + cost(k, j) + right(k, j - k)
#
# The *slack* of a span or a split is how much more the best tree with it costs than the best of
# all. Those with little slack are open, so each is part of a whole tree of open ones (Weiss and
# Taskar 2010). This loop is cubic, but has a single sum for each split.

from libc.stdint cimport int32_t, int64_t, uint16_t

from pcfgfast._parser.decoding.costs cimport CLOSED, LEFT, RIGHT, best_of, cost_of
from pcfgfast._parser.decoding.workspace cimport Cell, Split, Workspace
from pcfgfast._parser.model.network cimport N_WIDTHS, WIDEST_TOLD, WINDOW_WEIGHT, width_class
from pcfgfast._parser.model.tables cimport Network
from pcfgfast._passes.workspace cimport claim

cdef enum:
    WIDE_SPLITS = 25  # for each word: the most that spans may have whose widths are all one class

ctypedef struct Span:
    int32_t[2] slack  # as a left and as a right child
    int32_t cell  # if it is open

ctypedef struct Spans:
    Py_ssize_t n
    int32_t* costs  # of (i, j) as a left child in row i, and as a right child in row j
    Span* by_end
    uint16_t* widths  # the cost of each class, by gap and side


cdef inline Span* span_at(Spans spans, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return spans.by_end + j * (j - 1) // 2 + i


cdef inline int32_t* row_of(Spans spans, Py_ssize_t gap) noexcept nogil:
    return spans.costs + gap * (spans.n + 1)


cdef inline int64_t lay_out_spans(Spans* spans, Py_ssize_t n, char* memory) noexcept nogil:
    """Return how many bytes they take."""
    cdef size_t end = <size_t>memory
    spans.n, spans.costs = n, <int32_t*>claim(&end, (n + 1) * (n + 1) * sizeof(int32_t))
    spans.by_end = <Span*>claim(&end, n * (n + 1) // 2 * sizeof(Span))
    spans.widths = <uint16_t*>claim(&end, n * 2 * N_WIDTHS * sizeof(uint16_t))
    return end - <size_t>memory


cdef inline void weigh_widths(Network net, const float* scores, Spans spans) noexcept nogil:
    cdef Py_ssize_t gap, side, x
    cdef const float* own
    cdef float best
    for gap in range(spans.n):
        for side in range(2):
            own = scores + gap * net.n_scores + net.first_width + side * N_WIDTHS
            best = best_of(own, N_WIDTHS)
            for x in range(N_WIDTHS):
                spans.widths[(2 * gap + side) * N_WIDTHS + x] = cost_of(
                    WINDOW_WEIGHT * (own[x] - best)
                )


cdef inline int32_t width_cost(
    Spans spans, Py_ssize_t side, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    """Of a child that meets its sibling within the sentence."""
    return spans.widths[(2 * (j if side == LEFT else i) + side) * N_WIDTHS + width_class(j - i)]


cdef inline int32_t cheapest_split(Spans spans, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    cdef const int32_t* lefts = row_of(spans, i)
    cdef const int32_t* rights = row_of(spans, j)
    cdef int32_t best = CLOSED
    cdef Py_ssize_t k
    for k in range(i + 1, j):
        best = min(best, lefts[k] + rights[k])
    return best


cdef inline int fill_spans(Workspace work, Spans spans) except -1 nogil:
    cdef Py_ssize_t i, j, width
    cdef int32_t cost
    for width in range(1, spans.n):
        for i in range(spans.n - width + 1):
            j = i + width
            cost = cheapest_split(spans, i, j) if width > 1 else 0
            row_of(spans, j)[i] = cost + width_cost(spans, RIGHT, i, j)
            if j < spans.n:
                row_of(spans, i)[j] = cost + width_cost(spans, LEFT, i, j)
        work.watch.spend(width * (spans.n - width))
    return 0


cdef inline Py_ssize_t open_splits(
    Workspace work, Spans spans, Py_ssize_t i, Py_ssize_t j, int32_t slack, int32_t limit
) except -1 nogil:
    """List the splits whose slack is within the limit, or else the best one. Return how many."""
    cdef Split* splits = work.room_for_splits(j - i)
    cdef const int32_t* lefts = row_of(spans, i)
    cdef const int32_t* rights = row_of(spans, j)
    cdef int32_t offset = slack - cheapest_split(spans, i, j)
    cdef Py_ssize_t k, count = 0
    cdef Split split
    for k in range(i + 1, j):
        splits[count] = Split(k, lefts[k] + rights[k] + offset)
        count += splits[count].slack <= max(limit, slack)
    if limit < slack:
        splits[0], count = splits[count - 1], 1  # the parts of a list branch to the left
    for split in splits[:count]:
        span_at(spans, i, split.k).slack[LEFT] = min(
            span_at(spans, i, split.k).slack[LEFT], split.slack
        )
        span_at(spans, split.k, j).slack[RIGHT] = min(
            span_at(spans, split.k, j).slack[RIGHT], split.slack
        )
    return count


cdef inline bint open_within(
    Workspace work, Spans spans, int32_t limit, int32_t wide_limit
) except -1 nogil:
    """List the open cells, parents first. Give up if the wide ones have too many splits."""
    cdef Py_ssize_t i, j, count, n_wide = 0
    cdef int32_t slack
    cdef Span* span
    cdef Cell* cell
    for i in range(spans.n * (spans.n + 1) // 2):
        spans.by_end[i].slack[LEFT] = spans.by_end[i].slack[RIGHT] = CLOSED
    span_at(spans, 0, spans.n).slack[LEFT] = work.n_cells = work.n_splits = 0
    for j in range(spans.n, 0, -1):
        for i in range(j):
            span = span_at(spans, i, j)
            slack = min(span.slack[LEFT], span.slack[RIGHT])
            if slack == CLOSED:
                continue
            if j - i > WIDEST_TOLD:
                count = open_splits(work, spans, i, j, slack, wide_limit)
                n_wide += count
            else:
                count = open_splits(work, spans, i, j, slack, limit) if j - i > 1 else 0
            if n_wide > WIDE_SPLITS * spans.n:
                return False
            span.cell, cell = work.n_cells, work.new_cell()
            cell.i, cell.j, cell.first_split, cell.n_splits = i, j, work.n_splits, count
            work.n_splits += count
    return True


cdef inline int open_cells(Network net, Workspace work, Spans spans, int32_t limit) except -1 nogil:
    """The number of their splits is linear in the length, whatever the words."""
    cdef int32_t wide_limit = limit
    weigh_widths(net, work.scores, spans)
    fill_spans(work, spans)
    while not open_within(work, spans, limit, wide_limit):
        wide_limit = wide_limit * 4 // 5 - 1  # below zero, each cell has a single split
    return 0
