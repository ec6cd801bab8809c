# Trains the window network, a word at a time, to raise the sum over its heads of
#
#     log softmax(score(k))[the class that the treebank has there]
#
# Each row of inputs has its own rate, which falls with the size of its past gradients (AdaGrad).
#
# Needs
#   grammar.pxi: BaseRules, add_to, dot, load, scaled
#   forest.pxi: Forest, Node
#   window.pxi: MOST_ROWS, MOST_UNITS, N_HEADS, N_WIDTHS, Network, to_odds, width_class

cdef inline void soften(float* scores, Py_ssize_t count) noexcept nogil:
    """From one head's scores to probabilities."""
    cdef float total = 0
    cdef Py_ssize_t x
    to_odds(scores, scores, count)
    for x in range(count):
        total += scores[x]
    total = 1 / total
    for x in range(count):
        scores[x] *= total


@cython.final
cdef class NetworkTrainer:
    cdef Network net
    cdef float[:, ::1] inputs, outputs
    cdef float[::1] squares, errors
    cdef uint64_t state, dropped

    def __init__(self, window, heads, uint64_t seed, double dropout):
        self.net, self.inputs, self.outputs = Network(window, heads), window.inputs, window.outputs
        self.state, self.dropped = seed | 1, <uint64_t>(dropout * 65536)
        self.squares = np.ones(self.inputs.shape[0], np.float32)
        self.errors = np.zeros(self.net.n_scores, np.float32)

    def learn(
        self, BaseRules b not None, const int32_t[::1] rules, const int64_t[::1] starts,
        const int32_t[:, ::1] features, const int64_t[::1] offsets, const int64_t[::1] chosen,
        float input_rate, float output_rate, stop,
    ):
        """The trees are as in `counting.pxi`, and tree t has the words from `offsets[t]`."""
        cdef Forest f = Forest(Watch())
        cdef Py_ssize_t t, k, m, n_words
        cdef int32_t[:, ::1] targets = np.zeros((np.diff(offsets).max(), N_HEADS), np.int32)
        f.watch.stop = stop
        with f.watch, nogil:
            for m in range(chosen.shape[0]):
                t = chosen[m]
                f.plant(b, &rules[starts[t]], starts[t + 1] - starts[t])
                self.find_targets(b, f, &targets[0, 0])
                n_words = offsets[t + 1] - offsets[t]
                for k in range(n_words):
                    self.step(
                        &features[offsets[t], 0], n_words, k, &targets[k, 0], input_rate,
                        output_rate,
                    )
                f.watch.spend(n_words * self.net.n_units * self.net.n_scores)

    cdef void find_targets(self, BaseRules b, Forest f, int32_t* targets) noexcept nogil:
        cdef Py_ssize_t e, m
        cdef int32_t* own
        cdef Node left, right
        for e in range(f.n_edges):
            if f.edges[e].rule >= b.first_lexical:
                targets[f.nodes[e + 1].i * N_HEADS] = self.net.classes[f.edges[e].rule, 0]
            elif f.edges[e].rule >= b.first_binary:
                left, right = f.nodes[f.edges[e].left], f.nodes[f.edges[e].right]
                own = targets + right.i * N_HEADS
                for m in range(3):
                    own[1 + m] = self.net.classes[f.edges[e].rule, m]
                own[4] = self.net.first_width + width_class(left.j - left.i)
                own[5] = self.net.first_width + N_WIDTHS + width_class(right.j - right.i)

    cdef inline bint is_kept(self) noexcept nogil:
        """By Marsaglia's xorshift."""
        self.state ^= self.state << 13
        self.state ^= self.state >> 7
        self.state ^= self.state << 17
        return self.state >> 48 >= self.dropped

    cdef void step(
        self, const int32_t* features, Py_ssize_t n_words, Py_ssize_t k, const int32_t* targets,
        float input_rate, float output_rate,
    ) noexcept nogil:
        cdef int32_t[MOST_ROWS + 1] rows
        cdef float[MOST_UNITS] hidden, gradient
        cdef int32_t[MOST_UNITS] lit
        cdef float* errors = &self.errors[0]
        cdef float* weights
        cdef Py_ssize_t m, x, first, last, n_rows = 0, n_units = self.net.n_units
        cdef float rate, square
        for m in range(self.net.list_rows(features, n_words, k, rows)):
            rows[n_rows] = rows[m]
            n_rows += self.is_kept()
        cdef Py_ssize_t n_lit = self.net.forward(rows, n_rows, hidden, lit, errors)

        for m in range(N_HEADS if k else 1):  # no children meet before the first word
            first, last = self.net.head_starts[m], self.net.head_starts[m + 1]
            soften(errors + first, last - first)
            errors[targets[m]] -= 1
        memset(errors + last, 0, (self.net.n_scores - last) * sizeof(float))

        memset(gradient, 0, n_units * sizeof(float))
        for m in range(n_lit):
            gradient[lit[m]] = descend(
                &self.outputs[lit[m], 0], errors, self.net.n_scores,
                output_rate * hidden[lit[m]],
            )
        gradient[0] = 0
        square = dot(gradient, gradient, n_units)
        for m in range(n_rows):
            self.squares[rows[m]] += square
            weights = &self.inputs[rows[m], 0]
            rate = input_rate / sqrtf(self.squares[rows[m]])
            for x in range(0, n_units, 8):
                add_to(weights + x, scaled(-rate, gradient + x))


cdef inline float descend(
    float* weights, const float* errors, Py_ssize_t count, float rate
) noexcept nogil:
    """Move one unit's outputs against the errors. Return the gradient of the unit."""
    cdef Floats[4] sums
    cdef Py_ssize_t x, v
    for v in range(4):
        sums[v] = pf_floats_all(0)
    for x in range(0, count, 32):
        for v in range(4):
            sums[v] = pf_floats_plus(
                sums[v], pf_floats_times(load(weights + x + 8 * v), load(errors + x + 8 * v))
            )
            add_to(weights + x + 8 * v, scaled(-rate, errors + x + 8 * v))
    return pf_floats_sum(
        pf_floats_plus(pf_floats_plus(sums[0], sums[1]), pf_floats_plus(sums[2], sums[3]))
    )
