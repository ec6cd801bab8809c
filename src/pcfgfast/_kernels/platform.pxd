from libc.stdint cimport uint16_t, uint64_t


cdef extern from "platform.h" nogil:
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
    void max_plus4 "pf_max_plus4"(double* target, double addend, const double* source)
    bint cpu_has_avx2 "pf_has_avx2"()
    void max_minus16 "pf_max_minus16"(uint16_t* target, uint16_t loss, const uint16_t* source)
    bint has_widest_vectors "pf_has_widest_vectors"()
