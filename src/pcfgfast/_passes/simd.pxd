# Every vector type of the kernels, and its width. `simd.h` has the instructions, and `vectors.pxd`
# the arithmetic that is the same for all types.

from libc.stdint cimport uint16_t, uint32_t


cdef extern from "simd.h" nogil:
    ctypedef void inlined_void "PF_INLINED_VOID"  # for a loop whose sizes must become constants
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
    Doubles pf_doubles_held(Doubles value)
    Doubles pf_doubles_plus(Doubles a, Doubles b)
    Doubles pf_doubles_times(Doubles a, Doubles b)
    void pf_doubles_add_sums(void* target, const Doubles* four)
    void max_plus_doubles "pf_max_plus4"(double* target, double addend, const double* source)
    Floats all_floats "pf_floats_all"(float value)
    Floats load_floats "pf_floats_load"(const void* unaligned)
    void store_floats "pf_floats_store"(void* unaligned, Floats value)
    float sum_floats "pf_floats_sum"(Floats a)
    void pf_floats_add_sums(void* target, const Floats* four)
    int pf_floats_above(Floats a, float limit)
    Floats pf_floats_held(Floats value)
    Floats pf_floats_plus(Floats a, Floats b)
    Floats pf_floats_times(Floats a, Floats b)
    void prefetch "pf_prefetch"(const void* address)

cdef enum:
    VECTOR_BYTES = 32
    N_BOUNDS = 16  # in one vector
    N_DOUBLES = 4
    N_FLOATS = 8
    MOST_LANES = 16

ctypedef uint16_t lanes_t  # a set of lanes, a bit for each
