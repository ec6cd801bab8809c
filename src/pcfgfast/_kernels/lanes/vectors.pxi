# The three arithmetics of the lanes.
#
# A bound is kept as its loss, ONE less the value of `bounds/weights.pxi`, so that a product is one
# saturating addition.
#
# Needs
#   types.pxi: VECTOR_BYTES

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


cdef inline Vector weight_of(Vector* kind, const void* weights, Py_ssize_t rule) noexcept nogil:
    """The same in every lane. Only the type of `kind` counts."""
    if Vector is Bounds:
        return pf_bounds_all((<const uint32_t*>weights)[rule])
    elif Vector is Doubles:
        return pf_doubles_all((<const double*>weights)[rule])
    else:
        return pf_floats_all((<const float*>weights)[rule])


cdef inline Vector floored(Vector value, double floor) noexcept nogil:
    """As in `guard.pxi`, which only doubles have."""
    if Vector is Doubles:
        return pf_doubles_plus(value, pf_doubles_all(floor))
    else:
        return value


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


cdef inline Py_ssize_t n_lanes(const Vector* kind) noexcept nogil:
    if Vector is Bounds:
        return 16
    elif Vector is Doubles:
        return 4
    else:
        return 8


cdef inline Vector* at(Vector* kind, const char* cell, Py_ssize_t slot) noexcept nogil:
    return <Vector*>(cell + slot)


cdef inline void add_product(Vector* target, Vector a, Vector b) noexcept nogil:
    target[0] = plus(target[0], times(a, b))


cdef inline Vector zero(Vector* kind) noexcept nogil:
    if Vector is Bounds:
        return pf_bounds_all(0xFFFFFFFFU)
    elif Vector is Doubles:
        return pf_doubles_all(0)
    else:
        return pf_floats_all(0)


cdef inline void fill(Vector* target, Vector value, Py_ssize_t n_bytes) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(n_bytes // VECTOR_BYTES):
        target[d] = value


cdef inline lanes_t filled_lanes(const Vector* vector) noexcept nogil:
    """At least those that are not zero."""
    cdef uint64_t[4] bits
    cdef Py_ssize_t lane
    cdef lanes_t lanes = 0
    memcpy(bits, vector, VECTOR_BYTES)
    for lane in range(4):
        if Vector is Bounds:
            lanes |= (~bits[lane] != 0) * (0xF << 4 * lane)
        elif Vector is Doubles:
            lanes |= (bits[lane] != 0) << lane
        else:
            lanes |= (bits[lane] != 0) * (3 << 2 * lane)
    return lanes
