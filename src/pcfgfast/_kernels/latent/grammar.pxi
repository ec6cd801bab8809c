# A base grammar and its refinements, which `_latent/base.py` and `refinement.py` describe.

cdef enum:
    FLOATS = 8  # in a vector; the step of a `range` has to be written as a number


@cython.final
cdef class BaseRules:
    cdef Py_ssize_t n_categories, n_symbols, first_tag, first_binary, first_lexical
    cdef const int32_t[::1] parent, left, right, rule_starts
    cdef const uint8_t[::1] stays

    def __init__(self, base):
        self.n_categories, self.n_symbols = base.n_categories, base.n_symbols
        self.first_tag = base.first_tag
        self.first_binary, self.first_lexical = base.first_binary, base.first_lexical
        self.parent, self.left, self.right = base.parent, base.left, base.right
        self.rule_starts, self.stays = base.rule_starts, base.stays.view(np.uint8)


@cython.final
cdef class Refined:
    """Rule k has the rows from `row_starts[k]`, whose weights begin at `places[k]`."""

    cdef const int32_t[::1] sizes, widths, row_starts
    cdef const int64_t[::1] places
    cdef const uint8_t[::1] lefts, rights
    cdef const float[::1] weights

    def __init__(self, shape, weights):
        self.sizes, self.widths = shape.symbol_sizes, shape.widths
        self.row_starts, self.places = shape.row_starts, shape.places
        self.lefts, self.rights, self.weights = shape.lefts, shape.rights, weights


cdef inline Floats load(const float* values) noexcept nogil:
    return pf_floats_load(values)


cdef inline Floats scaled(float factor, const float* values) noexcept nogil:
    return pf_floats_times(pf_floats_all(factor), load(values))


cdef inline void add_to(float* target, Floats addend) noexcept nogil:
    pf_floats_store(target, pf_floats_plus(load(target), addend))


cdef inline float dot(const float* a, const float* b, Py_ssize_t width) noexcept nogil:
    cdef Floats total = pf_floats_times(load(a), load(b))
    cdef Py_ssize_t x
    for x in range(8, width, 8):
        total = pf_floats_plus(total, pf_floats_times(load(a + x), load(b + x)))
    return pf_floats_sum(total)


cdef inline float sum_of(const float* values, Py_ssize_t count) noexcept nogil:
    cdef Floats total = load(values)
    cdef Py_ssize_t x
    for x in range(8, count, 8):
        total = pf_floats_plus(total, load(values + x))
    return pf_floats_sum(total)
