# From expected counts to weights. All arrays of floats are laid out like a refinement's weights.
#
# Needs
#   grammar.pxi: BaseRules, Refined, add_to, dot, load, scaled, sum_of

def blend(
    Refined r not None, float[::1] counts, const float[::1] gradient, const float[::1] totals,
    const float[::1] boosts,
):
    """Move the running `counts` towards those of some trees.

    The treebank shows how often each base rule is used, so its counts keep that total. Trees that
    have a share of its uses move them by that share times its boost.
    """
    cdef Py_ssize_t rule, x, first, last
    cdef float seen, step
    with nogil:
        for rule in range(totals.shape[0]):
            first, last = r.places[rule], r.places[rule + 1]
            seen = dot(&gradient[first], &r.weights[first], last - first)
            if seen > 0.5:
                step = min(boosts[rule] * seen / totals[rule], 1)
                for x in range(first, last, 8):
                    pf_floats_store(&counts[x], scaled(1 - step, &counts[x]))
                    add_to(&counts[x], pf_floats_times(
                        scaled(step * totals[rule] / seen, &gradient[x]), load(&r.weights[x])
                    ))


@cython.final
cdef class Estimator:
    """The arrays are by lexical rule, as `_parser_training/lexicon_training.py` describes them."""

    cdef BaseRules b
    cdef const int32_t[::1] wider
    cdef const float[::1] passed_on, borrowed, mass
    cdef float rule_smoothing, word_smoothing, prior

    def __init__(self, BaseRules b not None, backoff, rule_smoothing, word_smoothing, prior):
        self.b, self.wider, self.mass = b, backoff.wider, backoff.mass
        self.passed_on, self.borrowed = backoff.passed_on, backoff.borrowed
        self.rule_smoothing, self.word_smoothing, self.prior = rule_smoothing, word_smoothing, prior

    def estimate(self, Refined r not None, const float[::1] counts, float[::1] weights):
        cdef Py_ssize_t symbol, first, last
        with nogil:
            memcpy(&weights[0], &counts[0], counts.shape[0] * sizeof(float))
            for symbol in range(self.b.n_symbols):
                first, last = self.b.rule_starts[symbol], self.b.rule_starts[symbol + 1]
                if first == last:
                    continue
                if symbol >= self.b.first_tag:
                    self.back_off(r, &weights[0], first, last, r.widths[symbol])
                self.normalize(
                    &weights[r.places[first]], r.row_starts[last] - r.row_starts[first],
                    r.sizes[symbol], r.widths[symbol],
                    self.word_smoothing if symbol >= self.b.first_tag else self.rule_smoothing,
                )

    cdef void back_off(
        self, Refined r, float* counts, Py_ssize_t first, Py_ssize_t last, Py_ssize_t width
    ) noexcept nogil:
        """A tag's rare words give their counts to their classes, and borrow from them."""
        cdef Py_ssize_t rule, x, shift = self.b.first_lexical
        cdef float* own
        cdef float* wider
        cdef float factor
        for rule in range(last - 1, first, -1):
            own, wider = counts + r.places[rule], counts + r.places[self.wider[rule - shift]]
            for x in range(0, width, 8):
                add_to(wider + x, scaled(self.passed_on[rule - shift], own + x))
        for rule in range(first, last):
            own, wider = counts + r.places[rule], counts + r.places[self.wider[rule - shift]]
            for x in range(0, width if rule > first else 0, 8):
                add_to(own + x, scaled(self.borrowed[rule - shift], wider + x))
            factor = 1 / sum_of(own, width)
            for x in range(0, width, 8):
                pf_floats_store(own + x, scaled(factor, own + x))
        for rule in range(first, last):
            own = counts + r.places[rule]
            for x in range(0, width, 8):
                pf_floats_store(own + x, scaled(self.mass[rule - shift], own + x))

    cdef void normalize(
        self, float* rows, Py_ssize_t n_rows, Py_ssize_t size, Py_ssize_t width, float smoothing
    ) noexcept nogil:
        """Make each column sum to one, and move it towards the mean of the columns."""
        cdef double[256] totals
        cdef float[256] own, common, mean
        cdef double certainty, all_certainty = 0
        cdef float shared
        cdef Py_ssize_t row, x
        for x in range(width):
            totals[x] = own[x] = common[x] = mean[x] = 0
        for row in range(n_rows):
            for x in range(width):
                totals[x] += rows[row * width + x]
        for x in range(size):
            all_certainty += totals[x] / (totals[x] + self.prior)
        for x in range(size):
            certainty = totals[x] / (totals[x] + self.prior)
            own[x] = (1 - smoothing) / (totals[x] + self.prior)
            common[x] = 1 - (1 - smoothing) * certainty
            mean[x] = 1 / ((totals[x] + self.prior) * all_certainty)
        for row in range(n_rows):
            shared = dot(rows, mean, width)
            for x in range(0, width, 8):
                pf_floats_store(rows + x, pf_floats_times(load(rows + x), load(own + x)))
                add_to(rows + x, scaled(shared, common + x))
            rows += width
