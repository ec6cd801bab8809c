# Loops over floats, whose number is a multiple of N_FLOATS. The step of a `range` has to be written
# as a number, so it is 8 wherever these are used.

from pcfgfast._passes.simd cimport Floats, all_floats, load_floats, store_floats, sum_floats
from pcfgfast._passes.vectors cimport plus, times


cdef inline Floats scaled(float factor, const float* values) noexcept nogil:
    return times(all_floats(factor), load_floats(values))


cdef inline void add_to(float* target, Floats addend) noexcept nogil:
    store_floats(target, plus(load_floats(target), addend))


cdef inline float dot(const float* a, const float* b, Py_ssize_t width) noexcept nogil:
    cdef Floats total = times(load_floats(a), load_floats(b))
    cdef Py_ssize_t x
    for x in range(8, width, 8):
        total = plus(total, times(load_floats(a + x), load_floats(b + x)))
    return sum_floats(total)


cdef inline float sum_of(const float* values, Py_ssize_t count) noexcept nogil:
    cdef Floats total = load_floats(values)
    cdef Py_ssize_t x
    for x in range(8, count, 8):
        total = plus(total, load_floats(values + x))
    return sum_floats(total)
