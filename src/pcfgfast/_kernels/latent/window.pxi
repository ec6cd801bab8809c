# The window network. At word k it scores the word's tag, and the binary rule whose children meet
# just before the word. `_latent/window.py` describes its inputs and its heads.
#
#     hidden(k) = max(0, sum over the offsets d and the features f of word k + d of  inputs(d, f))
#     score(k)  = sum over the units h of  hidden(k, h) outputs(h)
#
# Needs
#   grammar.pxi: load, scaled

cdef enum:  # as in `_latent/window.py`
    N_FEATURES = 6
    MOST_OFFSETS = 16
    N_HEADS = 6
    N_WIDTHS = 8
    OUTSIDE_FEATURE = 0

cdef enum:
    MOST_ROWS = N_FEATURES * MOST_OFFSETS
    MOST_UNITS = 512


cdef inline Py_ssize_t width_class(Py_ssize_t width) noexcept nogil:
    """1, 2, 3, up to 5, 8, 13, 21, and more."""
    return min(width, 4) - 1 + (width > 5) + (width > 8) + (width > 13) + (width > 21)


cdef inline float near_exp(float x) noexcept nogil:
    """For x <= 0. Unlike `exp`, a loop of these becomes vector code."""
    cdef float y = 1 + x * <float>(1.0 / 256)
    y = (y + fabsf(y)) * <float>0.5
    y *= y
    y *= y
    y *= y
    y *= y
    y *= y
    y *= y
    y *= y
    return y * y


cdef inline void to_odds(const float* scores, float* odds, Py_ssize_t count) noexcept nogil:
    """From one head's scores to each one's odds against the best."""
    cdef float top = -INFINITY
    cdef Py_ssize_t x
    for x in range(count):
        top = max(top, scores[x])
    for x in range(count):
        odds[x] = near_exp(scores[x] - top)


@cython.final
cdef class Network:
    """At offset d, feature f has the row `row_starts[d] + f`, unless that is the next offset's.

    Rule k has the scores numbered `classes[k]`, one from each head that has a say about it.
    """

    cdef const float[:, ::1] inputs, outputs
    cdef const int32_t[::1] row_starts, head_starts
    cdef const int32_t[:, ::1] classes
    cdef Py_ssize_t n_units, n_scores, first_width

    def __init__(self, window, heads):
        self.inputs, self.outputs = window.inputs, window.outputs
        self.row_starts, self.head_starts = window.row_starts, heads.starts
        self.classes = heads.classes
        self.n_units, self.n_scores = window.outputs.shape
        self.first_width = heads.starts[heads.starts.size - 3]

    cdef Py_ssize_t list_rows(
        self, const int32_t* features, Py_ssize_t n_words, Py_ssize_t k, int32_t* rows
    ) noexcept nogil:
        cdef Py_ssize_t d, m, position, count = 0, n_offsets = self.row_starts.shape[0] - 1
        for d in range(n_offsets):
            position = k + d - n_offsets // 2
            if 0 <= position < n_words:
                for m in range(N_FEATURES):
                    rows[count] = self.row_starts[d] + features[position * N_FEATURES + m]
                    count += rows[count] < self.row_starts[d + 1]
            else:
                rows[count], count = self.row_starts[d] + OUTSIDE_FEATURE, count + 1
        return count

    cdef Py_ssize_t forward(
        self, const int32_t* rows, Py_ssize_t n_rows, float* hidden, int32_t* lit, float* scores
    ) noexcept nogil:
        """List the units that are above zero in `lit`, and return how many there are."""
        cdef Py_ssize_t row, x, v, n_lit = 0
        cdef Floats[4] sums
        for x in range(0, self.n_units, 32):
            for v in range(4):
                sums[v] = pf_floats_all(0)
            for row in range(n_rows):
                for v in range(4):
                    sums[v] = pf_floats_plus(sums[v], load(&self.inputs[rows[row], x + 8 * v]))
            for v in range(4):
                pf_floats_store(hidden + x + 8 * v, sums[v])
        hidden[0] = 1  # so that its outputs are the biases
        for x in range(self.n_units):
            lit[n_lit] = x
            n_lit += hidden[x] > 0
        for x in range(0, self.n_scores, 32):
            for v in range(4):
                sums[v] = pf_floats_all(0)
            for row in range(n_lit):
                for v in range(4):
                    sums[v] = pf_floats_plus(
                        sums[v], scaled(hidden[lit[row]], &self.outputs[lit[row], x + 8 * v])
                    )
            for v in range(4):
                pf_floats_store(scores + x + 8 * v, sums[v])
        return n_lit

    cdef void score(
        self, const int32_t* features, Py_ssize_t n_words, float* scores
    ) noexcept nogil:
        """Give each word of a sentence its `n_scores`."""
        cdef int32_t[MOST_ROWS + 1] rows
        cdef float[MOST_UNITS] hidden
        cdef int32_t[MOST_UNITS] lit
        cdef Py_ssize_t k, n_rows
        for k in range(n_words):
            n_rows = self.list_rows(features, n_words, k, rows)
            self.forward(rows, n_rows, hidden, lit, scores + k * self.n_scores)

    def scores(self, const int32_t[:, ::1] features):
        """Of one sentence, by word."""
        cdef float[:, ::1] scores = np.empty((features.shape[0], self.n_scores), np.float32)
        self.score(&features[0, 0], features.shape[0], &scores[0, 0])
        return np.asarray(scores)
