# Every vector type of the kernels, its width, and its arithmetic. `simd.h` has the instructions.
#
# A function that takes a `Vector` is compiled once for each type. Where the values do not tell the
# type, a pointer called `kind` does, which is never read.

from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy


cdef extern from "simd.h" nogil:
    ctypedef struct Bounds "pf_bounds":  # 16-bit losses under (min, +); see `weights.pxd`
        pass
    ctypedef struct Doubles "pf_doubles":  # mantissas under (+, *)
        pass
    ctypedef struct Floats "pf_floats":
        pass
    Bounds all_bounds "pf_bounds_of"(uint16_t loss)
    Bounds pf_bounds_all(uint32_t loss_twice)
    Bounds load_bounds "pf_bounds_load"(const void* unaligned)
    void store_bounds "pf_bounds_store"(void* unaligned, Bounds value)
    Bounds pf_bounds_plus(Bounds a, Bounds b)
    Bounds pf_bounds_times(Bounds a, Bounds b)
    Doubles all_doubles "pf_doubles_all"(double value)
    Doubles load_doubles "pf_doubles_load"(const void* unaligned)
    void store_doubles "pf_doubles_store"(void* unaligned, Doubles value)
    Doubles pf_doubles_plus(Doubles a, Doubles b)
    Doubles pf_doubles_times(Doubles a, Doubles b)
    void max_plus_doubles "pf_max_plus4"(double* target, double addend, const double* source)
    Floats all_floats "pf_floats_all"(float value)
    Floats load_floats "pf_floats_load"(const void* unaligned)
    void store_floats "pf_floats_store"(void* unaligned, Floats value)
    float sum_floats "pf_floats_sum"(Floats a)
    int pf_floats_above(Floats a, float limit)
    Floats pf_floats_plus(Floats a, Floats b)
    Floats pf_floats_times(Floats a, Floats b)
    void prefetch "pf_prefetch"(const void* address)

ctypedef fused Vector:
    Bounds
    Doubles
    Floats

ctypedef fused Mantissas:
    Doubles
    Floats

cdef enum:
    VECTOR_BYTES = 32
    N_BOUNDS = 16  # in one vector
    N_DOUBLES = 4
    N_FLOATS = 8
    MOST_LANES = 16

ctypedef uint16_t lanes_t  # a set of lanes, a bit for each


cdef inline Py_ssize_t n_lanes(const Vector* kind) noexcept nogil:
    if Vector is Bounds:
        return N_BOUNDS
    elif Vector is Doubles:
        return N_DOUBLES
    else:
        return N_FLOATS


cdef inline Vector plus(Vector a, Vector b) noexcept nogil:
    if Vector is Bounds:
        return pf_bounds_plus(a, b)
    elif Vector is Doubles:
        return pf_doubles_plus(a, b)
    else:
        return pf_floats_plus(a, b)


cdef inline Vector times(Vector a, Vector b) noexcept nogil:
    if Vector is Bounds:
        return pf_bounds_times(a, b)
    elif Vector is Doubles:
        return pf_doubles_times(a, b)
    else:
        return pf_floats_times(a, b)


cdef inline void add_product(Vector* target, Vector a, Vector b) noexcept nogil:
    target[0] = plus(target[0], times(a, b))


cdef inline Vector zero(const Vector* kind) noexcept nogil:
    if Vector is Bounds:
        return all_bounds(0xFFFF)
    elif Vector is Doubles:
        return all_doubles(0)
    else:
        return all_floats(0)


cdef inline Vector in_all_lanes(
    const Vector* kind, const void* scalars, Py_ssize_t index
) noexcept nogil:
    """One of an array of scalars. A loss is stored twice in 32 bits, which a load can spread."""
    if Vector is Bounds:
        return pf_bounds_all((<const uint32_t*>scalars)[index])
    elif Vector is Doubles:
        return all_doubles((<const double*>scalars)[index])
    else:
        return all_floats((<const float*>scalars)[index])


cdef inline double lane_of(const Vector* vector, Py_ssize_t lane) noexcept nogil:
    if Vector is Bounds:
        return (<const uint16_t*>vector)[lane]
    elif Vector is Doubles:
        return (<const double*>vector)[lane]
    else:
        return (<const float*>vector)[lane]


cdef inline void set_lane(Vector* vector, Py_ssize_t lane, double value) noexcept nogil:
    if Vector is Bounds:
        (<uint16_t*>vector)[lane] = <uint16_t>value
    elif Vector is Doubles:
        (<double*>vector)[lane] = value
    else:
        (<float*>vector)[lane] = <float>value


cdef inline void fill(Vector* target, Vector value, Py_ssize_t n_bytes) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(n_bytes // VECTOR_BYTES):
        target[d] = value


cdef inline lanes_t filled_lanes(const Vector* vector) noexcept nogil:
    """At least those that are not zero. It looks at 64 bits at a time."""
    cdef uint64_t[4] bits
    cdef Py_ssize_t quarter
    cdef lanes_t lanes = 0
    memcpy(bits, vector, VECTOR_BYTES)
    for quarter in range(4):
        if Vector is Bounds:
            lanes |= (~bits[quarter] != 0) * (0xF << 4 * quarter)
        elif Vector is Doubles:
            lanes |= (bits[quarter] != 0) << quarter
        else:
            lanes |= (bits[quarter] != 0) * (3 << 2 * quarter)
    return lanes


cdef inline lanes_t lanes_above(Mantissas values, double threshold) noexcept nogil:
    cdef Py_ssize_t lane
    cdef lanes_t lanes = 0
    if Mantissas is Floats:
        return pf_floats_above(values, threshold)
    else:
        for lane in range(N_DOUBLES):
            lanes |= (lane_of(&values, lane) > threshold) << lane
        return lanes
