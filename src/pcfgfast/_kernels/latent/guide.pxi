# What the window network says about the sentences of one pack. Its scores help to choose the tree.
# Its odds help to prune: they weigh the tags of the first pass, close its least likely spans, and
# multiply the posterior of a node or an edge before that is held against the threshold.
#
# Needs
#
# Needs
#   lanes/chart.pxi: Buffer
#   window.pxi: N_WIDTHS, Network, to_odds, width_class

@cython.final
cdef class Guide:
    """Words are numbered through all the sentences."""

    cdef Network net
    cdef bint prunes
    cdef Py_ssize_t first_word
    cdef float* scores
    cdef float* odds
    cdef float* reach  # the best odds of a child that is at least so wide
    cdef Buffer memory

    def __init__(self):
        self.memory = Buffer()

    cdef int read(
        self, const int32_t[:, ::1] features, const int64_t* offsets, Py_ssize_t n_sentences
    ) except -1 nogil:
        cdef Py_ssize_t s, k, n_words = offsets[n_sentences] - offsets[0]
        cdef Py_ssize_t size = n_words * self.net.n_scores
        self.scores = <float*>self.memory.reserve(2 * (size + n_words * N_WIDTHS) * sizeof(float))
        self.odds, self.reach = self.scores + size, self.scores + 2 * size
        self.first_word = offsets[0]
        for s in range(n_sentences):
            self.net.score(
                &features[offsets[s], 0], offsets[s + 1] - offsets[s], self.scores_at(offsets[s])
            )
        for k in range(offsets[0], offsets[n_sentences] if self.prunes else 0):
            self.weigh(self.scores_at(k), self.odds_at(k), self.reach_at(k))
        return 0

    cdef void weigh(self, const float* scores, float* odds, float* reach) noexcept nogil:
        cdef Py_ssize_t x
        to_odds(scores, odds, self.net.head_starts[1])
        for x in range(self.net.first_width, self.net.first_width + 2 * N_WIDTHS, 8):
            to_odds(scores + x, odds + x, N_WIDTHS)
        memcpy(reach, odds + self.net.first_width, 2 * N_WIDTHS * sizeof(float))
        for x in range(N_WIDTHS - 1, 0, -1):
            reach[x - 1] = max(reach[x - 1], reach[x])
            reach[N_WIDTHS + x - 1] = max(reach[N_WIDTHS + x - 1], reach[N_WIDTHS + x])

    cdef inline float* scores_at(self, Py_ssize_t word) noexcept nogil:
        return self.scores + (word - self.first_word) * self.net.n_scores

    cdef inline float* odds_at(self, Py_ssize_t word) noexcept nogil:
        return self.odds + (word - self.first_word) * self.net.n_scores

    cdef inline float* reach_at(self, Py_ssize_t word) noexcept nogil:
        return self.reach + (word - self.first_word) * 2 * N_WIDTHS

    cdef inline float of_tag(self, Py_ssize_t word, Py_ssize_t rule) noexcept nogil:
        return self.odds_at(word)[self.net.classes[rule, 0]] if self.prunes else 1

    cdef inline float of_span(
        self, Py_ssize_t first, Py_ssize_t n, Py_ssize_t i, Py_ssize_t j
    ) noexcept nogil:
        """Of the n words from `first`. It lies within a right child at i, and a left one at j."""
        if not self.prunes:
            return 1
        cdef Py_ssize_t width = width_class(j - i)
        cdef float odds = self.reach_at(first + i)[N_WIDTHS + width] if i else 1
        return odds * self.reach_at(first + j)[width] if j < n else odds

    cdef inline float of_split(
        self, Py_ssize_t word, Py_ssize_t left_width, Py_ssize_t right_width
    ) noexcept nogil:
        if not self.prunes:
            return 1
        cdef const float* odds = self.odds_at(word) + self.net.first_width
        return odds[width_class(left_width)] * odds[N_WIDTHS + width_class(right_width)]
