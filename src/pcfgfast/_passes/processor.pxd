# The processor's floating-point flags and mode, and what else `processor.h` has.

from libc.stdint cimport uint64_t


cdef extern from "processor.h" nogil:
    enum:
        UNDERFLOWED "PF_UNDERFLOW"
        OVERFLOWED "PF_OVERFLOW"
    ctypedef struct FpState "pf_fp_state":
        pass
    void fp_save "pf_fp_save"(FpState* state)
    void fp_restore "pf_fp_restore"(FpState* state)
    void fp_watch "pf_fp_watch"()
    int fp_raised "pf_fp_raised"()
    int lowest_bit "pf_lowest_bit"(uint64_t bits)
    int highest_bit "pf_highest_bit"(uint64_t bits)
    bint cpu_has_avx2 "pf_has_avx2"()
    bint has_widest_vectors "pf_has_widest_vectors"(bint blas_stops_at_avx2)
