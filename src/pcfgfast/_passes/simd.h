/* Vectors of 32 bytes, and their arithmetic, which simd.pxd names for Cython. A vector is made of
 * parts: the widest registers that this build may use, or else scalars. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__AVX__)
#include <immintrin.h> /* which takes longer to compile than a small module */
#elif defined(__x86_64__) || defined(_M_X64)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#if defined(__GNUC__) && defined(__AVX2__)
#define PF_PART(type, name) typedef type name __attribute__((vector_size(32), may_alias))
#define PF_ADD_UP_TO_TOP(a, b) _mm256_adds_epu16((__m256i)(a), (__m256i)(b))
#define PF_SMALLER(a, b) _mm256_min_epu16((__m256i)(a), (__m256i)(b))
#define PF_TWICE_IN_EACH(bits) _mm256_set1_epi32((int)(bits))
#elif defined(__GNUC__) && defined(__x86_64__)
#define PF_PART(type, name) typedef type name __attribute__((vector_size(16), may_alias))
#define PF_ADD_UP_TO_TOP(a, b) _mm_adds_epu16((__m128i)(a), (__m128i)(b))
#define PF_SMALLER(a, b) _mm_sub_epi16((__m128i)(a), _mm_subs_epu16((__m128i)(a), (__m128i)(b)))
#define PF_TWICE_IN_EACH(bits) _mm_set1_epi32((int)(bits))
#elif defined(__GNUC__) && defined(__aarch64__)
#define PF_PART(type, name) typedef type name __attribute__((vector_size(16), may_alias))
#define PF_ADD_UP_TO_TOP(a, b) vqaddq_u16((uint16x8_t)(a), (uint16x8_t)(b))
#define PF_SMALLER(a, b) vminq_u16((uint16x8_t)(a), (uint16x8_t)(b))
#define PF_TWICE_IN_EACH(bits) vdupq_n_u32(bits)
#else
#define PF_PART(type, name) typedef type name
#define PF_ADD_UP_TO_TOP(a, b) ((a) + (b) < 65535 ? (a) + (b) : 65535)
#define PF_SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define PF_TWICE_IN_EACH(bits) (bits)
#endif

/* GCC would read a vector again for each product that it is in, to save one instruction. */
#if defined(__GNUC__) && defined(__AVX2__)
#define PF_KEEP_IN_REGISTER(part) __asm__("" : "+x"(part))
#else
#define PF_KEEP_IN_REGISTER(part)
#endif

#define PF_BINARY(name, operation, formula)                                                        \
    static inline name name##_##operation(name left, name right)                                   \
    {                                                                                              \
        name result;                                                                               \
        for (unsigned k = 0; k < 32 / sizeof(name##_part); k++) {                                  \
            name##_part a = left.part[k], b = right.part[k];                                       \
            result.part[k] = (name##_part)(formula);                                               \
        }                                                                                          \
        return result;                                                                             \
    }

#define PF_VECTOR(type, name, scalar, spread, sum, product)                                        \
    PF_PART(type, name##_part);                                                                    \
    typedef struct { name##_part part[32 / sizeof(name##_part)]; } name;                           \
    static inline name name##_all(scalar a)                                                        \
    {                                                                                              \
        name result;                                                                               \
        const name##_part zero = {0};                                                              \
        for (unsigned k = 0; k < 32 / sizeof(name##_part); k++)                                    \
            result.part[k] = (spread) - zero; /* unlike a sum, this leaves -0.0 as it is */        \
        return result;                                                                             \
    }                                                                                              \
    static inline name name##_load(const void *unaligned)                                          \
    {                                                                                              \
        name result;                                                                               \
        for (unsigned k = 0; k < 32 / sizeof(name##_part); k++) {                                  \
            name##_part part;                                                                      \
            memcpy(&part, (const char *)unaligned + k * sizeof(part), sizeof(part));               \
            result.part[k] = part;                                                                 \
        }                                                                                          \
        return result;                                                                             \
    }                                                                                              \
    static inline name name##_held(name value)                                                     \
    {                                                                                              \
        PF_KEEP_IN_REGISTER(value.part[0]);                                                        \
        return value;                                                                              \
    }                                                                                              \
    static inline void name##_store(void *unaligned, name value)                                   \
    {                                                                                              \
        for (unsigned k = 0; k < 32 / sizeof(name##_part); k++) {                                  \
            name##_part part = value.part[k];                                                      \
            memcpy((char *)unaligned + k * sizeof(part), &part, sizeof(part));                     \
        }                                                                                          \
    }                                                                                              \
    PF_BINARY(name, plus, sum)                                                                     \
    PF_BINARY(name, times, product)

PF_VECTOR(double, pf_doubles, double, a, a + b, a * b)
PF_VECTOR(float, pf_floats, float, a, a + b, a * b)
/* A scalar comes twice in 32 bits, which a load can spread without a shuffle. */
PF_VECTOR(uint16_t, pf_bounds, uint32_t, (pf_bounds_part)PF_TWICE_IN_EACH(a), PF_SMALLER(a, b),
          PF_ADD_UP_TO_TOP(a, b))

static inline pf_bounds pf_bounds_of(uint16_t a)
{
    pf_bounds result;
    const pf_bounds_part zero = {0};
    for (unsigned k = 0; k < 32 / sizeof(pf_bounds_part); k++)
        result.part[k] = zero + a;
    return result;
}

#if defined(__GNUC__) && defined(__AVX2__)
static inline float pf_floats_sum(pf_floats a)
{
    __m128 half = _mm256_castps256_ps128(a.part[0]) + _mm256_extractf128_ps(a.part[0], 1);
    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
}

/* The set of the lanes that are above a limit. */
static inline int pf_floats_above(pf_floats a, float limit)
{
    return _mm256_movemask_ps((__m256)(a.part[0] > limit));
}
#else
static inline float pf_floats_sum(pf_floats a)
{
    float x[8];
    pf_floats_store(x, a);
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

static inline int pf_floats_above(pf_floats a, float limit)
{
    float x[8];
    int lanes = 0;
    pf_floats_store(x, a);
    for (int k = 0; k < 8; k++)
        lanes |= (x[k] > limit) << k;
    return lanes;
}
#endif

/* Add the sum of each of four vectors to one of four scalars. */
#if defined(__GNUC__) && defined(__AVX2__)
static inline void pf_floats_add_sums(void *target, const pf_floats *four)
{
    __m256 a = four[0].part[0], b = four[1].part[0], c = four[2].part[0], d = four[3].part[0];
    __m256 ab = _mm256_unpacklo_ps(a, b) + _mm256_unpackhi_ps(a, b);
    __m256 cd = _mm256_unpacklo_ps(c, d) + _mm256_unpackhi_ps(c, d);
    __m256 all = _mm256_shuffle_ps(ab, cd, 0x44) + _mm256_shuffle_ps(ab, cd, 0xEE);
    __m128 sums = _mm256_castps256_ps128(all) + _mm256_extractf128_ps(all, 1);
    _mm_storeu_ps(target, _mm_loadu_ps(target) + sums);
}

static inline void pf_doubles_add_sums(void *target, const pf_doubles *four)
{
    __m256d a = four[0].part[0], b = four[1].part[0], c = four[2].part[0], d = four[3].part[0];
    __m256d ab = _mm256_unpacklo_pd(a, b) + _mm256_unpackhi_pd(a, b);
    __m256d cd = _mm256_unpacklo_pd(c, d) + _mm256_unpackhi_pd(c, d);
    __m256d sums = _mm256_permute2f128_pd(ab, cd, 0x21) + _mm256_blend_pd(ab, cd, 0xC);
    _mm256_storeu_pd(target, _mm256_loadu_pd(target) + sums);
}
#else
static inline void pf_floats_add_sums(void *target, const pf_floats *four)
{
    for (int k = 0; k < 4; k++)
        ((float *)target)[k] += pf_floats_sum(four[k]);
}

static inline void pf_doubles_add_sums(void *target, const pf_doubles *four)
{
    for (int k = 0; k < 4; k++) {
        double x[4];
        pf_doubles_store(x, four[k]);
        ((double *)target)[k] += (x[0] + x[1]) + (x[2] + x[3]);
    }
}
#endif

/* target = max(target, addend + source) on four doubles. Compilers vectorise sums and products
 * reliably, but a maximum only when they may assume that no value is infinite. */
static inline void pf_max_plus4(double *target, double addend, const double *source)
{
#if defined(__AVX__)
    __m256d sum = _mm256_add_pd(_mm256_set1_pd(addend), _mm256_loadu_pd(source));
    _mm256_storeu_pd(target, _mm256_max_pd(sum, _mm256_loadu_pd(target)));
#elif defined(__x86_64__) || defined(_M_X64)
    for (int k = 0; k < 4; k += 2) {
        __m128d sum = _mm_add_pd(_mm_set1_pd(addend), _mm_loadu_pd(source + k));
        _mm_storeu_pd(target + k, _mm_max_pd(sum, _mm_loadu_pd(target + k)));
    }
#else
    for (int k = 0; k < 4; k++)
        target[k] = fmax(addend + source[k], target[k]);
#endif
}

#ifdef __GNUC__
#define PF_INLINED_VOID __attribute__((always_inline)) void
static inline void pf_prefetch(const void *address) { __builtin_prefetch(address, 0, 2); }
#else
#define PF_INLINED_VOID void
static inline void pf_prefetch(const void *address) { (void)address; }
#endif
