# The exact best tree from a chart of upper bounds, by branch and bound in float64:
#
#     best(A, i, j) = max over A -> B C and k of  log w(A -> B C) + best(B, i, k) + best(C, k, j)
#
# A node first follows the edge with the highest bound. Then it tries just those other edges whose
# bounds beat the best exact score so far, which are the near ties. If there are too many of them
# it gives up, and the sentence goes to the plain Viterbi pass.
#
# It sees only entries that some parse uses, so its tree does not depend on who filled the chart.
#
# Needs
#   steps.pxi: Choice, Steps
#   sparse/grammar.pxi: Rules
#   weights.pxi: BoundWeights, ONE
#   searched.pxi: Searched

cdef enum:
    DEEPEST = 500  # of the recursion, so that it fits any thread's stack
    USUAL = 128  # words. Rounding adds up along a sentence, so a longer one has more near ties
    NODES_PER_WORD = 64
    ROUNDING_PER_WORD = 4  # units by which a bound is seldom too high

ctypedef struct Known:
    uint64_t node  # 0 for a free place
    Choice choice

ctypedef struct Rival:  # the edge with the highest bound, and the next highest bound
    int bound
    int next_bound
    int32_t rule
    int32_t split


@cython.final
cdef class Search:
    """The caller sets the sentence and its `chart`."""

    cdef Searched chart
    cdef Py_ssize_t n
    cdef int32_t[::1] words, tags

    cdef BoundWeights w
    cdef Steps steps
    cdef double[::1] offsets  # the sums of the logs that were taken out of the words
    cdef uint64_t[::1] memory
    cdef Known* known  # a hash table
    cdef Py_ssize_t size  # that is in use; a power of two
    cdef Py_ssize_t budget  # of new nodes; negative once the search has given up
    cdef int64_t edges, most_edges  # that the search has looked at, and may

    def __init__(self, BoundWeights w, Searched chart, n_words, longest):
        self.w, self.chart, self.steps = w, chart, Steps(4 * n_words)
        self.words, self.tags = np.empty(longest, np.int32), np.empty(longest, np.int32)
        self.offsets = np.zeros(longest + 1)
        self.memory = np.empty(table_size(longest) * sizeof(Known) // 8, np.uint64)
        self.known = <Known*>&self.memory[0]


cdef Py_ssize_t table_size(Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t size = 2
    while size < NODES_PER_WORD * n * max(4 * n // USUAL - 3, 1):
        size *= 2
    return size


cdef inline double as_log(Search s, int bound, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    # Less a rounding error, so that exact ties are not all followed.
    return (bound - ONE) / s.w.units + s.offsets[j] - s.offsets[i] - 1e-12


cdef inline Known* place_of(Search s, uint64_t node) noexcept nogil:
    """Fibonacci hashing, and then the next free place. The mask takes a remainder."""
    cdef uint64_t place = node * <uint64_t>0x9E3779B97F4A7C15 >> 40
    while s.known[place & (s.size - 1)].node not in (0, node):
        place += 1
    return &s.known[place & (s.size - 1)]


cdef inline uint64_t node_of(uint64_t symbol, uint64_t i, uint64_t j) noexcept nogil:
    """Packed into one key, which is never 0 because j is not."""
    return symbol << 32 | i << 16 | j


cdef void follow(
    Search s, Rules g, Choice* best, int32_t rule, Py_ssize_t i, Py_ssize_t k, Py_ssize_t j,
    int depth,
) noexcept nogil:
    cdef double score = s.w.logs[rule]
    if g.left[rule] >= 0:
        score += search(s, g, g.left[rule], i, k, depth + 1)
    if g.right[rule] >= 0:
        score += search(s, g, g.right[rule], k, j, depth + 1)
    if score > best.score:
        best[0] = Choice(score, rule, k)


cdef inline void meet(
    Search s, Rules g, Rival* top, Choice* best, int bound, int32_t rule, Py_ssize_t i,
    Py_ssize_t k, Py_ssize_t j, int depth,
) noexcept nogil:
    if bound <= top.next_bound:
        return
    if best != NULL:
        if as_log(s, bound, i, j) > best.score:
            follow(s, g, best, rule, i, k, j, depth)
    elif bound > top.bound:
        top[0] = Rival(bound, top.bound, rule, k)
    else:
        top.next_bound = bound


cdef inline void scan_left_child(
    Search s, Rules g, Rival* top, Choice* best, Py_ssize_t first_rule, Py_ssize_t end,
    Py_ssize_t left, Py_ssize_t i, Py_ssize_t j, int depth,
) noexcept nogil:
    cdef const uint16_t* weights = &s.w.bounds[0]
    cdef Py_ssize_t m, k, rule, right, first, last = i + 1 if g.one_word[left] else j - 1
    cdef int bound
    for m in range(first_rule, end):
        rule = g.by_parent[m]
        right = g.right[rule]
        if right < 0:
            bound = weights[rule] + s.chart.bound(g, left, i, j) - ONE
            meet(s, g, top, best, bound, rule, i, j, j, depth)
            continue
        first = max(i + 1, j - 1) if g.one_word[right] else i + 1
        if first < last and not s.chart.may_pass(g, rule, i, j, top.next_bound):
            continue
        for k in range(first, min(last + 1, j)):
            bound = weights[rule] + s.chart.bound(g, left, i, k) - ONE
            if bound > top.next_bound:
                bound += s.chart.bound(g, right, k, j) - ONE
                meet(s, g, top, best, bound, rule, i, k, j, depth)


cdef void scan_edges(
    Search s, Rules g, Rival* top, Choice* best, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j,
    int depth,
) noexcept nogil:
    """Without `best`, find the `top` edges. With it, follow all that may beat it."""
    cdef const uint16_t* weights = &s.w.bounds[0]
    cdef Py_ssize_t m, end, rule, left
    if j == i + 1:
        for rule in range(g.word_rules[s.words[i]], g.word_rules[s.words[i] + 1]):
            if g.parent[rule] == symbol and g.fits_tag(rule, s.tags[i]):
                meet(s, g, top, best, weights[rule], rule, i, j, j, depth)
    m = g.parent_rules[symbol]
    while m < g.parent_rules[symbol + 1]:
        left, end = g.left[g.by_parent[m]], g.next_left[m]
        if s.chart.has(g, left, i):
            scan_left_child(s, g, top, best, m, end, left, i, j, depth)
        m = end


cdef double search(
    Search s, Rules g, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j, int depth
) noexcept nogil:
    cdef Known* known = place_of(s, node_of(symbol, i, j))
    if known.node:
        return known.choice.score
    s.edges += <int64_t>(g.parent_rules[symbol + 1] - g.parent_rules[symbol]) * (j - i)
    s.budget = s.budget - 1 if depth < DEEPEST and s.edges < s.most_edges else -1
    if s.budget < 0:
        return INFINITY  # which nothing beats, so that every scan ends
    known[0] = Known(node_of(symbol, i, j), Choice(-INFINITY, -1, -1))
    # Edges far below the node's own bound can wait for the second scan, which seldom wants them.
    cdef int far = max(s.chart.bound(g, symbol, i, j) - ROUNDING_PER_WORD * (j - i + 1), 0)
    cdef Rival top = Rival(far, far, -1, -1)
    scan_edges(s, g, &top, NULL, symbol, i, j, depth)
    follow(s, g, &known.choice, top.rule, i, top.split, j, depth)
    if top.next_bound > 0 and as_log(s, top.next_bound, i, j) > known.choice.score:
        top.next_bound = <int>max(ONE + (known.choice.score - as_log(s, ONE, i, j)) * s.w.units, 0)
        scan_edges(s, g, &top, &known.choice, symbol, i, j, depth)
    return known.choice.score


cdef int write_tree(
    Search s, Rules g, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
) except -1 nogil:
    cdef Choice choice = place_of(s, node_of(symbol, i, j)).choice
    while g.right[choice.rule] < 0:  # in a loop, because chains can be longer than DEEPEST
        s.steps.append(choice.rule)
        if g.left[choice.rule] < 0:
            return 0
        choice = place_of(s, node_of(g.left[choice.rule], i, j)).choice
    cdef int32_t rule = choice.rule, k = choice.split, left = g.left[rule], right = g.right[rule]
    if right >= g.first_hook_symbol:  # the hook's own rule is the one that stands for both
        rule = place_of(s, node_of(right, k, j)).choice.rule
        right = g.left[rule]
    s.steps.append(rule)
    if g.mirrored:
        return write_tree(s, g, right, k, j) + write_tree(s, g, left, i, k)
    return write_tree(s, g, left, i, k) + write_tree(s, g, right, k, j)


cdef double find_best_tree(Search s, Rules g, Watch watch) except? -2 nogil:
    """Add it to `s.steps` and return its score; or NaN if the bounds do not settle it."""
    cdef Py_ssize_t i
    if s.chart.bound(g, g.start, 0, s.n) == 0:
        return NAN
    for i in range(s.n):
        s.offsets[i + 1] = s.offsets[i] + s.w.word_scales[s.words[i]]
    s.size = table_size(s.n)
    s.budget, s.edges = s.size * 3 // 4, 0
    s.most_edges = <int64_t>WORK_BETWEEN_POLLS * max(s.n * s.n // (USUAL * USUAL), 1)
    memset(s.known, 0, s.size * sizeof(Known))
    cdef double score = search(s, g, g.start, 0, s.n, 0)
    watch.spend(s.edges)
    # A tree with a part that has fallen to 0 scores no more than that part.
    if s.budget < 0 or not score > as_log(s, 1, 0, s.n):
        return NAN
    write_tree(s, g, g.start, 0, s.n)
    return score
