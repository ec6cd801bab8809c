# Reads the best tree off a Viterbi chart, by finding the best rule again at each of its nodes:
#
#     choice(A, i, j) = argmax over B, C and k of  w(A -> B C) best(B, i, k) best(C, k, j)
#
# Needs
#   squares.pxi: FIRST, LAST, PAIR, Span, Squares

ctypedef struct TreeNode:
    int64_t i
    int64_t j
    int64_t symbol  # a tag if the node is one word
    int64_t weight  # the place of its rule among the weights, unless it is one word


cdef (Py_ssize_t, Py_ssize_t, Py_ssize_t) rules_at(
    Squares c, bint left_is_word, bint right_is_word
) noexcept nogil:
    """Where the weights of a kind of split begin, and their steps by left and right child."""
    cdef Py_ssize_t N = c.N, first = c.w.first_side
    if left_is_word:
        return first + (PAIR if right_is_word else FIRST) * N * N, c.w.side_size, N
    if right_is_word:
        return first + LAST * N * N, N, c.w.side_size
    return 0, N * N, N


cdef void expand(Squares c, Span span, TreeNode* node) noexcept nogil:
    """Choose a node's rule and children. A subtree of n words takes 2 n - 1 nodes, in preorder."""
    cdef Py_ssize_t i = node.i, j = node.j, k, left, right, first, left_step, right_step, place
    cdef TreeNode best_left = TreeNode(i, i + 1, 0, 0), best_right = TreeNode(i + 1, j, 0, 0)
    cdef double best = -INFINITY, score
    cdef const double* lefts
    cdef const double* rights
    for k in range(i + 1, j):
        lefts, rights = &c.inside[c.place(span, i, k)], &c.inside[c.place(span, k, j)]
        first, left_step, right_step = rules_at(c, k == i + 1, j == k + 1)
        for left in range(c.size(i, k)):
            for right in range(c.size(k, j)):
                place = first + left * left_step + right * right_step + node.symbol
                score = lefts[left] + rights[right] + c.w.logs[place]
                if score > best:
                    best, node.weight = score, place
                    best_left, best_right = TreeNode(i, k, left, 0), TreeNode(k, j, right, 0)
    node[1], node[2 * (best_left.j - i)] = best_left, best_right


cdef int backtrace(Squares c, Py_ssize_t s, TreeNode* nodes) except -1 nogil:
    cdef Span whole = c.whole(s)
    cdef const double* values = &c.inside[c.place(whole, 0, whole.n)]
    cdef const double* roots = &c.roots[s, 0]
    cdef Py_ssize_t symbol, top = 0, m
    for symbol in range(c.size(0, whole.n)):
        if roots[symbol] + values[symbol] > roots[top] + values[top]:
            top = symbol
    nodes[0] = TreeNode(0, whole.n, top, 0)
    for m in range(2 * whole.n - 1):
        if nodes[m].j > nodes[m].i + 1:
            expand(c, whole, nodes + m)
            c.watch.spend(8 * whole.n * c.N * c.N)
    return 0
