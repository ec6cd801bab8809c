"""The exact best tree from a chart of upper bounds, by branch and bound in float64:

    best(A, i, j) = max over A -> B C and k of  log w(A -> B C) + best(B, i, k) + best(C, k, j)

A node first follows the edge with the highest bound. Then it tries just those other edges whose
bounds beat the best exact score so far, which are the near ties. If there are too many of them it
gives up, and leaves the sentence unsettled.

It goes by the rows' symbols and rules, and sees only entries that some parse uses. So its tree does
not depend on whether the rows or the lanes filled the chart, even in a tie. Here a bound is ONE
less its loss, so that higher is better and 0 is no tree at all.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memset

from pcfgfast._passes.rows.steps cimport LEAF, has_hook, right_child, take_step, term_of
from pcfgfast._passes.text cimport Term, position_at
from pcfgfast._passes.weights cimport WORST_LOSS, loss_of
from pcfgfast._passes.workspace cimport WORK_BETWEEN_POLLS, claim, with_spare

cdef enum:
    ONE = WORST_LOSS
    DEEPEST = 500  # of the recursion, so that it fits any thread's stack
    USUAL_LENGTH = 128  # words. Rounding adds up along a sentence, so a longer one has more ties
    NODES_PER_WORD = 64  # that the search may visit, up to that length
    WORDS_PER_RAISE = 32  # each so many words more give every word that many nodes again
    ROUNDING_PER_WORD = 4  # units by which a bound is seldom too high

ctypedef struct Scan:  # over the edges of one node
    Node node
    int depth
    int threshold  # edges whose bound is no higher are passed over
    # The first scan finds the edge with the highest bound. The threshold rises to the next highest.
    int top_bound
    int32_t top_rule
    int32_t top_split
    Choice* best  # NULL in the first scan. The second follows each edge that may beat this


@cython.final
cdef class Search:
    """For sentences of up to `longest` words.

    `entry_of` has the chart's entry for each symbol, and `pair_of` that of the two children of each
    rule; or -1 where the chart has none.
    """

    def __init__(self, RowGrammar g not None, entry_of, pair_of, Py_ssize_t longest):
        self.g, self.entry_of, self.pair_of = g, entry_of, with_spare(pair_of)
        self.longest, self.memory = longest, Buffer()
        place_tables(self, <char*>self.memory.reserve(place_tables(self, NULL)))

    cdef int settle(self, Answers answers, Py_ssize_t s, Watch watch) except -1 nogil:
        """Give sentence s its score and its tree, if the bounds allow that."""
        self.sentence = answers.text.sentence(s, self.g.mirrored)
        cdef Py_ssize_t i, n = self.sentence.n
        cdef Node root = Node(self.g.start, 0, n)
        if bound_of(self, root.symbol, 0, n) == 0:
            return 0
        self.scales[0] = 0
        for i in range(n):
            self.scales[i + 1] = self.scales[i] + position_at(self.sentence, i).scale
        self.size = table_size(n)
        self.budget, self.edges = self.size * 3 // 4, 0
        self.most_edges = <int64_t>WORK_BETWEEN_POLLS * max(n * n // USUAL_LENGTH ** 2, 1)
        memset(self.known, 0, self.size * sizeof(Known))
        cdef double score = best_score(self, root, 0)
        watch.spend(self.edges)
        # A tree with a part whose bound has fallen to 0 scores no more than that part.
        if self.budget >= 0 and score > as_log(self, 1, root):
            write_tree(self, answers, root)
            answers.set_score(s, score)
        return 0


cdef int64_t place_tables(Search search, char* memory) noexcept nogil:
    """Divide the memory among the tables for the longest sentence, and return its bytes."""
    cdef Py_ssize_t n = search.longest + 1
    cdef size_t end = <size_t>memory
    search.known = <Known*>claim(&end, table_size(search.longest) * sizeof(Known))
    search.scales = <double*>claim(&end, n * sizeof(double))
    search.agenda = <Node*>claim(&end, n * sizeof(Node))
    search.chart.by_start = <int64_t*>claim(&end, n * sizeof(int64_t))
    search.chart.by_end = <int64_t*>claim(&end, n * sizeof(int64_t))
    return end - <size_t>memory


cdef Py_ssize_t table_size(Py_ssize_t n) noexcept nogil:
    """The power of two that holds the nodes of n words."""
    cdef Py_ssize_t raises = max(n - USUAL_LENGTH, 0) // WORDS_PER_RAISE, size = 2
    while size < n * NODES_PER_WORD * (1 + raises):
        size *= 2
    return size


cdef inline Known* place_of(Search search, Node node) noexcept nogil:
    """Fibonacci hashing, and then the next free place. The mask takes a remainder."""
    cdef uint64_t key = <uint64_t>node.symbol << 32 | <uint64_t>node.i << 16 | <uint64_t>node.j
    cdef uint64_t place = key * <uint64_t>0x9E3779B97F4A7C15 >> 40
    cdef Known* known
    while True:
        known, place = &search.known[place & (search.size - 1)], place + 1
        if not known.node.j or (
            known.node.symbol == node.symbol and known.node.i == node.i and known.node.j == node.j
        ):
            return known


cdef inline double as_log(Search search, int bound, Node node) noexcept nogil:
    """Less a rounding error, so that exact ties are not all followed."""
    cdef double log_mantissa = (bound - ONE) / search.g.weights.units
    return log_mantissa + search.scales[node.j] - search.scales[node.i] - 1e-12


cdef inline const uint16_t* losses_from(
    Search search, Py_ssize_t symbol, Py_ssize_t i
) noexcept nogil:
    """Where a symbol's losses from i on are, once `by_end` is added; or NULL if it has none."""
    cdef const BoundChart* chart = &search.chart
    cdef Py_ssize_t place = i * chart.n_entries + search.entry_of[symbol]
    if chart.slots[place] < 0 or (chart.live and not chart.live[place] >> chart.lane & 1):
        return NULL
    return chart.losses + chart.by_start[i] + (chart.slots[place] >> chart.slot_shift)


cdef inline int stored(Search search, Py_ssize_t entry, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    cdef const BoundChart* chart = &search.chart
    cdef int32_t slot = chart.slots[i * chart.n_entries + entry]
    if slot < 0:
        return 0
    return ONE - chart.losses[chart.by_start[i] + chart.by_end[j] + (slot >> chart.slot_shift)]


cdef inline int through(Search search, Py_ssize_t rule, int bound) noexcept nogil:
    return bound - search.g.weights.losses[rule]


cdef inline int bound_of(
    Search search, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    if search.entry_of[symbol] >= 0:
        return stored(search, search.entry_of[symbol], i, j)
    return hook_bound(search, symbol, i, j)


cdef int hook_bound(Search search, Py_ssize_t hook, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """A hook that the chart lacks is the best of its rules."""
    cdef Py_ssize_t m, rule, child
    cdef int best = 0
    for m in range(search.g.parent_rules[hook], search.g.parent_rules[hook + 1]):
        rule = search.g.by_parent[m]
        child = search.entry_of[search.g.left[rule]]
        best = max(best, through(search, rule, stored(search, child, i, j)))
    return best


cdef inline bint may_pass(
    Search search, RowGrammar g, const Scan* scan, Py_ssize_t rule
) noexcept nogil:
    """False only if a binary rule is below the threshold at all split points, as its pairs tell."""
    cdef Py_ssize_t m, hook_rule, hook = g.right[rule], i = scan.node.i, j = scan.node.j
    cdef int bound, before_last
    if search.pair_of[rule] >= 0:
        return through(search, rule, stored(search, search.pair_of[rule], i, j)) > scan.threshold
    if search.entry_of[hook] >= 0:
        return True
    before_last = stored(search, search.entry_of[g.left[rule]], i, j - 1)
    for m in range(g.parent_rules[hook], g.parent_rules[hook + 1]):
        hook_rule = g.by_parent[m]
        if search.pair_of[hook_rule] >= 0:
            bound = stored(search, search.pair_of[hook_rule], i, j)
        else:  # its child is one word
            bound = before_last + stored(search, search.entry_of[g.left[hook_rule]], j - 1, j) - ONE
        if through(search, hook_rule, bound) > scan.threshold:
            return True
    return False


cdef void follow(Search search, const Scan* scan, int32_t rule, int32_t split) noexcept nogil:
    """Score one edge exactly, and keep it if it is the best so far."""
    cdef Node node = scan.node
    cdef const Term* term
    cdef double score
    if rule == LEAF:
        term = term_of(search.g, search.sentence, node)
        score = term.log if term else -INFINITY
    else:
        score = search.g.weights.logs[rule]
        score += best_score(search, Node(search.g.left[rule], node.i, split), scan.depth + 1)
        if search.g.right[rule] >= 0:
            score += best_score(search, Node(search.g.right[rule], split, node.j), scan.depth + 1)
    if score > scan.best.score:
        scan.best[0] = Choice(score, rule, split)


cdef inline void meet_edge(
    Search search, Scan* scan, int bound, int32_t rule, int32_t split
) noexcept nogil:
    if bound <= scan.threshold:
        return
    if scan.best:
        if as_log(search, bound, scan.node) > scan.best.score:
            follow(search, scan, rule, split)
    elif bound > scan.top_bound:
        scan.threshold, scan.top_bound = scan.top_bound, bound
        scan.top_rule, scan.top_split = rule, split
    else:
        scan.threshold = bound


cdef inline void scan_rule(
    Search search, RowGrammar g, Scan* scan, Py_ssize_t rule, const uint16_t* left_losses
) noexcept nogil:
    """The left child's loss over (i, k) is `left_losses[by_end[k]]`."""
    cdef const int64_t* by_end = search.chart.by_end
    cdef Py_ssize_t k, i = scan.node.i, j = scan.node.j, right = g.right[rule]
    cdef int bound, weight = through(search, rule, ONE)
    if right < 0:
        meet_edge(search, scan, weight - left_losses[by_end[j]], rule, j)
        return
    cdef Py_ssize_t first = max(i + 1, j - 1) if g.one_word[right] else i + 1
    cdef Py_ssize_t last = i + 1 if g.one_word[g.left[rule]] else j - 1
    if first < last and not may_pass(search, g, scan, rule):
        return
    for k in range(first, min(last + 1, j)):
        bound = weight - left_losses[by_end[k]]
        if bound > scan.threshold:
            meet_edge(search, scan, bound + bound_of(search, right, k, j) - ONE, rule, k)


cdef void scan_edges(Search search, RowGrammar g, Scan* scan) noexcept nogil:
    cdef Node node = scan.node
    cdef const Term* term = term_of(g, search.sentence, node)
    cdef Py_ssize_t m, first = g.parent_rules[node.symbol]
    cdef const uint16_t* left_losses
    cdef double scale
    if term:
        scale = position_at(search.sentence, node.i).scale
        meet_edge(search, scan, ONE - loss_of(term.log - scale, g.weights.units), LEAF, node.j)
    while first < g.parent_rules[node.symbol + 1]:  # for each left child
        left_losses = losses_from(search, g.left[g.by_parent[first]], node.i)
        if left_losses:
            for m in range(first, g.next_left[first]):
                scan_rule(search, g, scan, g.by_parent[m], left_losses)
        first = g.next_left[first]


cdef double best_score(Search search, Node node, int depth) noexcept nogil:
    cdef Known* known = place_of(search, node)
    if known.node.j:
        return known.choice.score
    cdef int64_t width = node.j - node.i
    search.edges += width * (
        search.g.parent_rules[node.symbol + 1] - search.g.parent_rules[node.symbol]
    )
    search.budget -= 1
    if search.budget < 0 or depth >= DEEPEST or search.edges >= search.most_edges:
        search.budget = -1
        return INFINITY  # which nothing beats, so that every scan ends
    known[0] = Known(node, Choice(-INFINITY, LEAF, node.j))

    # Edges far below the node's bound can wait for the second scan, which seldom wants them.
    cdef int bound = bound_of(search, node.symbol, node.i, node.j)
    cdef int far = max(bound - ROUNDING_PER_WORD * (width + 1), 0)
    cdef Scan scan = Scan(node, depth, far, far, LEAF, node.j, NULL)
    scan_edges(search, search.g, &scan)
    scan.best = &known.choice
    follow(search, &scan, scan.top_rule, scan.top_split)

    cdef double score = known.choice.score, units = search.g.weights.units
    if scan.threshold > 0 and as_log(search, scan.threshold, node) > score:
        scan.threshold = <int>min(max(ONE + (score - as_log(search, ONE, node)) * units, 0), ONE)
        scan_edges(search, search.g, &scan)
    return known.choice.score


cdef int write_tree(Search search, Answers answers, Node node) except -1 nogil:
    cdef Node* top = search.agenda + 1
    cdef Choice choice, at_hook
    search.agenda[0] = node
    while top > search.agenda:
        top -= 1
        node = top[0]
        choice = at_hook = place_of(search, node).choice
        if has_hook(search.g, choice):
            at_hook = place_of(search, right_child(search.g, node, choice)).choice
        top = take_step(search.g, search.sentence, answers, top, node, choice, at_hook)
    return 0
