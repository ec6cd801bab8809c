/* The few processor facilities that Cython cannot name. No parsing logic lives here. */
#include <stdint.h>

enum { PF_UNDERFLOW = 1, PF_OVERFLOW = 2 };

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
typedef unsigned int pf_fp_state;
static inline void pf_fp_save(pf_fp_state *state) { *state = _mm_getcsr(); }
static inline void pf_fp_restore(pf_fp_state *state) { _mm_setcsr(*state); }
/* Clear the flags, mask the traps, and flush denormal results, which are slow, to zero. */
static inline void pf_fp_watch(void) { _mm_setcsr(_MM_MASK_MASK | _MM_FLUSH_ZERO_ON); }
static inline int pf_fp_raised(void)
{
    unsigned int flags = _mm_getcsr();
    return (flags & _MM_EXCEPT_UNDERFLOW ? PF_UNDERFLOW : 0)
        | (flags & (_MM_EXCEPT_OVERFLOW | _MM_EXCEPT_INVALID) ? PF_OVERFLOW : 0);
}
#else
#include <fenv.h>
typedef fenv_t pf_fp_state;
static inline void pf_fp_save(pf_fp_state *state) { fegetenv(state); }
static inline void pf_fp_restore(pf_fp_state *state) { fesetenv(state); }
static inline void pf_fp_watch(void) { feclearexcept(FE_ALL_EXCEPT); }
static inline int pf_fp_raised(void)
{
    return (fetestexcept(FE_UNDERFLOW) ? PF_UNDERFLOW : 0)
        | (fetestexcept(FE_OVERFLOW | FE_INVALID) ? PF_OVERFLOW : 0);
}
#endif

#ifdef _MSC_VER
#include <immintrin.h>
#include <intrin.h>
static inline int pf_lowest_bit(uint64_t bits)
{
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
}
static inline int pf_highest_bit(uint64_t bits)
{
    unsigned long index;
    _BitScanReverse64(&index, bits);
    return (int)index;
}
#else
static inline int pf_lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }
static inline int pf_highest_bit(uint64_t bits) { return 63 - __builtin_clzll(bits); }
#endif

static inline int pf_has_avx2(void)
{
#if defined(__x86_64__) && defined(__GNUC__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")
        && __builtin_cpu_supports("bmi");
#elif defined(_M_X64)
    /* /arch:AVX2 may use FMA, BMI1 and BMI2, and the system must save the wide registers. */
    const int fma_xsave_avx = 1 << 12 | 1 << 27 | 1 << 28, bmi_avx2_bmi2 = 1 << 3 | 1 << 5 | 1 << 8;
    int highest[4], basic[4], extended[4];
    __cpuid(highest, 0);
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    return highest[0] >= 7 && (basic[2] & fma_xsave_avx) == fma_xsave_avx
        && (extended[1] & bmi_avx2_bmi2) == bmi_avx2_bmi2 && (_xgetbv(0) & 6) == 6;
#else
    return 0;
#endif
}

/* Whether this build's vectors are as wide as those that BLAS will use. */
static inline int pf_has_widest_vectors(int blas_stops_at_avx2)
{
#if defined(__FMA__) && defined(__GNUC__)
    return blas_stops_at_avx2 || !__builtin_cpu_supports("avx512f");
#else
    return 0;
#endif
}
