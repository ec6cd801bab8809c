# The vectors of `lanes.h`. Each module makes `Vector` of those that it uses.

cdef extern from "lanes.h" nogil:
    ctypedef struct Bounds "pf_bounds":  # 16 losses under (min, +)
        pass
    ctypedef struct Doubles "pf_doubles":  # 4 mantissas under (+, *)
        pass
    ctypedef struct Floats "pf_floats":  # 8 of them
        pass
    void prefetch "pf_prefetch"(const void* address)
    Bounds pf_bounds_all(uint32_t twice)
    Bounds pf_bounds_plus(Bounds a, Bounds b)
    Bounds pf_bounds_times(Bounds a, Bounds b)
    Doubles pf_doubles_all(double value)
    Doubles pf_doubles_plus(Doubles a, Doubles b)
    Doubles pf_doubles_times(Doubles a, Doubles b)
    Floats pf_floats_all(float value)
    Floats pf_floats_load(const float* unaligned)
    void pf_floats_store(float* unaligned, Floats value)
    float pf_floats_sum(Floats a)
    int pf_floats_above(Floats a, float limit)
    Floats pf_floats_plus(Floats a, Floats b)
    Floats pf_floats_times(Floats a, Floats b)

ctypedef uint16_t lanes_t  # a set of lanes, a bit for each

cdef enum:
    MOST_LANES = 16
    VECTOR_BYTES = 32
