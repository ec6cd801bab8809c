# From expected counts to weights. All arrays of floats are laid out like a refinement's weights.

from libc.math cimport log
from libc.stdint cimport int32_t

from pcfgfast._parser.model.floats cimport add_to, dot, scaled, sum_of
from pcfgfast._parser.model.tables cimport Refined
from pcfgfast._passes.simd cimport load_floats, store_floats
from pcfgfast._passes.vectors cimport times

ctypedef struct Backoff:  # by lexical rule, as `lexicon_training.py` describes them
    Py_ssize_t first_rule
    const int32_t* wider
    const float* passed_on
    const float* borrowed
    const float* mass


cdef inline void back_off(
    Backoff backoff, Refined refined, float* counts, Py_ssize_t first, Py_ssize_t last,
    Py_ssize_t width,
) noexcept nogil:
    """A tag's rare words give their counts to their classes, and borrow from them."""
    cdef Py_ssize_t rule, x
    cdef float* narrow
    cdef float* wider
    cdef float factor
    for rule in range(last - 1, first, -1):
        narrow = counts + refined.places[rule]
        wider = counts + refined.places[backoff.wider[rule - backoff.first_rule]]
        for x in range(0, width, 8):
            add_to(wider + x, scaled(backoff.passed_on[rule - backoff.first_rule], narrow + x))
    for rule in range(first, last):
        narrow = counts + refined.places[rule]
        wider = counts + refined.places[backoff.wider[rule - backoff.first_rule]]
        if rule > first:
            for x in range(0, width, 8):
                add_to(narrow + x, scaled(backoff.borrowed[rule - backoff.first_rule], wider + x))
        factor = 1 / sum_of(narrow, width)
        for x in range(0, width, 8):
            store_floats(narrow + x, scaled(factor, narrow + x))
    for rule in range(first, last):
        narrow = counts + refined.places[rule]
        for x in range(0, width, 8):
            store_floats(narrow + x, scaled(backoff.mass[rule - backoff.first_rule], narrow + x))


cdef inline void normalize(
    float* rows, Py_ssize_t n_rows, Py_ssize_t size, Py_ssize_t width, float smoothing, float prior
) noexcept nogil:
    """Make each column sum to one, and move it towards the mean of the columns."""
    cdef double[256] totals
    cdef float[256] kept, common, mean
    cdef double certainty, all_certainty = 0
    cdef float shared
    cdef float* values
    cdef Py_ssize_t row, x
    for x in range(width):
        totals[x] = kept[x] = common[x] = mean[x] = 0
    for row in range(n_rows):
        for x in range(width):
            totals[x] += rows[row * width + x]
    for x in range(size):
        all_certainty += totals[x] / (totals[x] + prior)
    for x in range(size):
        certainty = totals[x] / (totals[x] + prior)
        kept[x] = (1 - smoothing) / (totals[x] + prior)
        common[x] = 1 - (1 - smoothing) * certainty
        mean[x] = 1 / ((totals[x] + prior) * all_certainty)
    for row in range(n_rows):
        values = rows + row * width
        shared = dot(values, mean, width)
        for x in range(0, width, 8):
            store_floats(values + x, times(load_floats(values + x), load_floats(kept + x)))
            add_to(values + x, scaled(shared, common + x))


cdef inline void add_losses(
    const float* inside, const float* outside, Py_ssize_t n_pairs, const double* shares,
    double* losses,
) noexcept nogil:
    """Of one node, if each pair of its subsymbols were merged."""
    cdef Py_ssize_t k
    cdef double apart, merged
    for k in range(n_pairs):
        apart = inside[2 * k] * outside[2 * k] + inside[2 * k + 1] * outside[2 * k + 1]
        merged = shares[k] * inside[2 * k] + (1 - shares[k]) * inside[2 * k + 1]
        merged *= outside[2 * k] + outside[2 * k + 1]
        losses[k] -= log(max(1 - apart + merged, 1e-7))
