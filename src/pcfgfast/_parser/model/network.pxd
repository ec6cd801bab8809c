# The window network. At word k it scores the word's tag, and the binary rule whose children meet
# just before the word. `window.py` describes its inputs and its heads.
#
#     hidden(k) = max(0, sum over the offsets d and the features f of word k + d of  inputs(d, f))
#     score(k)  = sum over the units h of  hidden(k, h) outputs(h)

from libc.math cimport INFINITY, fabsf
from libc.stdint cimport int32_t

from pcfgfast._parser.model.floats cimport scaled
from pcfgfast._parser.model.tables cimport Network
from pcfgfast._passes.simd cimport N_FLOATS, Floats, all_floats, load_floats, store_floats
from pcfgfast._passes.vectors cimport plus

cdef enum:  # as in `window.py`
    N_FEATURES = 6
    MOST_OFFSETS = 16
    N_HEADS = 6
    N_WIDTHS = 8
    OUTSIDE_FEATURE = 0

cdef enum:
    MOST_ROWS = N_FEATURES * MOST_OFFSETS
    MOST_UNITS = 512
    WIDEST_TOLD = 21  # all wider spans are one class

cdef extern from *:
    const float WINDOW_WEIGHT "0.5f"  # of a score in a parse, against the log of a probability


cdef inline Py_ssize_t width_class(Py_ssize_t width) noexcept nogil:
    """1, 2, 3, up to 5, 8, 13, 21, and more."""
    return min(width, 4) - 1 + (width > 5) + (width > 8) + (width > 13) + (width > WIDEST_TOLD)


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


cdef inline Py_ssize_t list_rows(
    Network net, const int32_t* features, Py_ssize_t n_words, Py_ssize_t k, int32_t* rows
) noexcept nogil:
    cdef Py_ssize_t d, m, position, count = 0, n_offsets = net.row_starts.shape[0] - 1
    for d in range(n_offsets):
        position = k + d - n_offsets // 2
        if 0 <= position < n_words:
            for m in range(N_FEATURES):
                rows[count] = net.row_starts[d] + features[position * N_FEATURES + m]
                count += rows[count] < net.row_starts[d + 1]
        else:
            rows[count], count = net.row_starts[d] + OUTSIDE_FEATURE, count + 1
    return count


cdef inline Py_ssize_t forward(
    Network net, const int32_t* rows, Py_ssize_t n_rows, float* hidden, int32_t* lit, float* scores
) noexcept nogil:
    """List the units that are above zero in `lit`, and return how many there are."""
    cdef Py_ssize_t row, x, v, n_lit = 0
    cdef Floats[4] sums
    for x in range(0, net.n_units, 32):
        for v in range(4):
            sums[v] = all_floats(0)
        for row in range(n_rows):
            for v in range(4):
                sums[v] = plus(sums[v], load_floats(&net.inputs[rows[row], x + N_FLOATS * v]))
        for v in range(4):
            store_floats(hidden + x + N_FLOATS * v, sums[v])
    hidden[0] = 1  # so that its outputs are the biases
    for x in range(net.n_units):
        lit[n_lit] = x
        n_lit += hidden[x] > 0
    for x in range(0, net.n_scores, 32):
        for v in range(4):
            sums[v] = all_floats(0)
        for row in range(n_lit):
            for v in range(4):
                sums[v] = plus(
                    sums[v], scaled(hidden[lit[row]], &net.outputs[lit[row], x + N_FLOATS * v])
                )
        for v in range(4):
            store_floats(scores + x + N_FLOATS * v, sums[v])
    return n_lit


cdef inline void score_words(
    Network net, const int32_t* features, Py_ssize_t n_words, float* scores
) noexcept nogil:
    """Give each word of a sentence its `n_scores`."""
    cdef int32_t[MOST_ROWS + 1] rows
    cdef float[MOST_UNITS] hidden
    cdef int32_t[MOST_UNITS] lit
    cdef Py_ssize_t k, n_rows
    for k in range(n_words):
        n_rows = list_rows(net, features, n_words, k, rows)
        forward(net, rows, n_rows, hidden, lit, scores + k * net.n_scores)
