# Arithmetic for every vector type of `simd.pxd`.
#
# A function that takes a `Vector` is compiled once for each type. Where the values do not tell the
# type, a pointer called `kind` does, which is never read.

from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from pcfgfast._passes.simd cimport (
    N_BOUNDS, N_DOUBLES, N_FLOATS, VECTOR_BYTES, Bounds, Doubles, Floats, all_bounds, all_doubles,
    all_floats, lanes_t, load_doubles, load_floats, pf_bounds_all, pf_bounds_plus, pf_bounds_times,
    pf_doubles_add_sums, pf_doubles_held, pf_doubles_plus, pf_doubles_times, pf_floats_above,
    pf_floats_add_sums, pf_floats_held, pf_floats_plus, pf_floats_times, store_doubles,
    store_floats,
)

ctypedef fused Vector:
    Bounds
    Doubles
    Floats

ctypedef fused Mantissas:
    Doubles
    Floats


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


cdef inline void* scalar_at(
    const Mantissas* kind, const void* scalars, Py_ssize_t index
) noexcept nogil:
    return <char*>scalars + index * (VECTOR_BYTES // n_lanes(kind))


cdef inline Mantissas load(
    const Mantissas* kind, const void* scalars, Py_ssize_t index
) noexcept nogil:
    """From any place in an array of scalars, into a register."""
    if Mantissas is Doubles:
        return pf_doubles_held(load_doubles(scalar_at(kind, scalars, index)))
    else:
        return pf_floats_held(load_floats(scalar_at(kind, scalars, index)))


cdef inline void store(void* scalars, Py_ssize_t index, Mantissas values) noexcept nogil:
    if Mantissas is Doubles:
        store_doubles(scalar_at(&values, scalars, index), values)
    else:
        store_floats(scalar_at(&values, scalars, index), values)


cdef inline void add_sums(void* scalars, const Mantissas* four) noexcept nogil:
    """Add the sum of each of four vectors to one of four scalars."""
    if Mantissas is Doubles:
        pf_doubles_add_sums(scalars, four)
    else:
        pf_floats_add_sums(scalars, four)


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


cdef inline Mantissas sum_of(const Mantissas* values, Py_ssize_t n_bytes) noexcept nogil:
    """Four at a time, so that no addition waits for the one before."""
    cdef Py_ssize_t d, n = n_bytes // VECTOR_BYTES
    cdef Mantissas total = zero(values)
    for d in range(0, n - 3, 4):
        total = plus(
            total, plus(plus(values[d], values[d + 1]), plus(values[d + 2], values[d + 3]))
        )
    for d in range(n - n % 4, n):
        total = plus(total, values[d])
    return total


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


cdef inline Vector* place(Vector* cell, Py_ssize_t slot) noexcept nogil:
    """cell + slot, where the slot counts bytes to spare a hot loop the shift."""
    return <Vector*>(<char*>cell + slot)


cdef inline Vector value(const Vector* cell, Py_ssize_t slot) noexcept nogil:
    """cell[slot], likewise."""
    return (<const Vector*>(<const char*>cell + slot))[0]
