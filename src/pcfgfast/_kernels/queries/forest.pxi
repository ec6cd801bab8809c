# A chart as a graph: a node's edges are the ways to build it. First come those that split its
# words, by rule and split point. Then come the others, which have one child over all the words,
# and perhaps an empty one; or no child.
#
# Needs
#   table.pxi: Table

ctypedef struct Node:
    int32_t symbol
    int32_t i
    int32_t j
    int32_t needed  # a bit for each label of the span's bracket that must come further down

ctypedef struct Edge:
    double score  # the rule's log weight, plus its children's log values
    int32_t rule
    int32_t split  # where the first child ends


@cython.final
cdef class Productions:
    """A binary grammar with its weights, for the best trees or for sums.

    Without a folding, words count as empty, so that every tree derives the empty sentence.
    """

    cdef Py_ssize_t n_user_rules, most_others
    cdef bint has_empty_rules
    cdef const int32_t[::1] parent, left, right, labels
    cdef const int32_t[::1] kind_starts, by_parent, word_starts, by_word
    cdef const uint8_t[::1] is_wide
    cdef const double[::1] logs, weights, empty

    def __init__(self, binary, folding, logs, weights, empty):
        self.n_user_rules = len(binary.table)
        self.parent, self.left, self.right = binary.parent, binary.left, binary.right
        if folding is None:
            self.has_empty_rules = True
            self.kind_starts, self.by_parent = binary.grouped(np.arange(len(binary.parent)))
        else:
            self.has_empty_rules = folding.has_empty_rules
            self.labels, self.is_wide = folding.labels, folding.wide.view(np.uint8)
            self.kind_starts, self.by_parent = binary.by_parent
            self.word_starts, self.by_word = binary.by_word
        self.logs, self.weights, self.empty = logs, weights, empty
        self.most_others = 2 * np.diff(self.kind_starts[::3]).max() + 1


@cython.final
cdef class Forest:
    cdef Productions g
    cdef Table inside  # None for the empty sentence
    cdef const int32_t[::1] words, tags
    cdef const int32_t[:, ::1] bracket_labels
    cdef Node root
    cdef uint8_t[::1] memory

    def __init__(self, Productions g not None, Table inside, words, given, start):
        self.g, self.inside, self.words = g, inside, words
        self.tags, self.bracket_labels = given.tags, given.labels()
        self.memory = aligned_bytes(g.most_others * sizeof(Edge))
        self.root = self.node(start, 0, len(words), -1)

    cdef inline Node node(self, int32_t symbol, int32_t i, int32_t j, int32_t needed) noexcept:
        """With -1, all labels of the span's bracket are needed, but for the symbol's own."""
        cdef Py_ssize_t bit, bracket = self.inside.bracket(i, j) if i < j else FREE
        if bracket < 0:
            return Node(symbol, i, j, 0)
        needed &= self.inside.n_layers(i, j) - 1
        for bit in range(self.bracket_labels.shape[1] if self.g.labels[symbol] >= 0 else 0):
            if self.bracket_labels[bracket, bit] in (ANY_LABEL, self.g.labels[symbol]):
                needed &= ~(1 << bit)
        return Node(symbol, i, j, needed)

    cdef inline int children(self, Node node, int32_t rule, int32_t k, Node* found) noexcept:
        cdef int32_t left = self.g.left[rule], right = self.g.right[rule]
        if left >= 0:
            found[0] = self.node(left, node.i, k, node.needed if k == node.j else -1)
        if right >= 0:
            found[1] = self.node(right, k, node.j, node.needed if k == node.i else -1)
        return (left >= 0) + (right >= 0)

    cdef inline (Py_ssize_t, Py_ssize_t) splitting_rules(self, Node node) noexcept:
        """A range of `by_parent`."""
        if node.needed or node.j - node.i < 2:
            return 0, 0
        return self.g.kind_starts[3 * node.symbol], self.g.kind_starts[3 * node.symbol + 1]

    cdef inline (Py_ssize_t, Py_ssize_t) splits(self, Node node, Py_ssize_t rule) noexcept:
        cdef int32_t left = self.g.left[rule]
        if not self.inside.mirrored and not self.inside.vector(left, node.i):
            return 0, 0
        return (
            node.i + 1 if self.g.is_wide[self.g.right[rule]] else node.j - 1,
            node.j if self.g.is_wide[left] else node.i + 2,
        )

    cdef inline double same_span(self, Py_ssize_t symbol, Node node) noexcept:
        if node.i == node.j:
            return self.g.empty[symbol]
        return self.inside.log_in(node.needed, symbol, node.i, node.j)

    cdef inline Edge* others(self) noexcept:
        return <Edge*>&self.memory[0]

    cdef Py_ssize_t list_others(self, Node node) noexcept:
        cdef Productions g = self.g
        cdef const int32_t* kinds = &g.kind_starts[3 * node.symbol]
        cdef Edge* edge = self.others()
        cdef Py_ssize_t m, rule, word
        cdef double score
        for m in range(kinds[0], kinds[1] if g.has_empty_rules else 0):
            rule = g.by_parent[m]
            if g.empty[g.right[rule]] > -INFINITY:
                score = self.same_span(g.left[rule], node) + g.empty[g.right[rule]]
                edge = kept(edge, score + g.logs[rule], rule, node.j)
        for m in range(kinds[0], kinds[1] if g.has_empty_rules and node.i < node.j else 0):
            rule = g.by_parent[m]
            if g.empty[g.left[rule]] > -INFINITY:
                score = g.empty[g.left[rule]] + self.same_span(g.right[rule], node)
                edge = kept(edge, score + g.logs[rule], rule, node.i)
        for m in range(kinds[1], kinds[2]):
            rule = g.by_parent[m]
            edge = kept(edge, self.same_span(g.left[rule], node) + g.logs[rule], rule, node.j)
        for m in range(kinds[2], kinds[3] if node.i == node.j else 0):
            edge = kept(edge, g.logs[g.by_parent[m]], g.by_parent[m], node.j)
        if node.j == node.i + 1 and not node.needed:
            word = self.words[node.i]
            for m in range(g.word_starts[word], g.word_starts[word + 1]):
                rule = g.by_word[m]
                if g.parent[rule] == node.symbol:
                    if self.tags[node.i] in (FREE, g.labels[node.symbol]):
                        edge = kept(edge, g.logs[rule], rule, node.j)
        return edge - self.others()


cdef inline Edge* kept(Edge* edge, double score, int32_t rule, int32_t split) noexcept:
    edge[0] = Edge(score, rule, split)
    return edge + (score > -INFINITY)
