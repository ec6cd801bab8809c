/* Vectors of 32 bytes with one sentence in each lane, and their arithmetic. No parsing logic lives
 * here. A vector is made of parts: the widest registers that this build may use, or else scalars. */
#include <stdint.h>

#if defined(__x86_64__) || defined(_M_X64)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#if defined(__GNUC__) && defined(__AVX2__)
#define PF_PART(type, name) typedef type name __attribute__((vector_size(32), may_alias))
#define PF_MINUS_TO_ZERO(a, b) _mm256_subs_epu16((__m256i)(a), (__m256i)(b))
#define PF_LARGER(a, b) _mm256_max_epu16((__m256i)(a), (__m256i)(b))
#elif defined(__GNUC__) && defined(__x86_64__)
#define PF_PART(type, name) typedef type name __attribute__((vector_size(16), may_alias))
#define PF_MINUS_TO_ZERO(a, b) _mm_subs_epu16((__m128i)(a), (__m128i)(b))
#define PF_LARGER(a, b) _mm_adds_epu16(PF_MINUS_TO_ZERO(a, b), (__m128i)(b))
#elif defined(__GNUC__) && defined(__aarch64__)
#define PF_PART(type, name) typedef type name __attribute__((vector_size(16), may_alias))
#define PF_MINUS_TO_ZERO(a, b) vqsubq_u16((uint16x8_t)(a), (uint16x8_t)(b))
#define PF_LARGER(a, b) vmaxq_u16((uint16x8_t)(a), (uint16x8_t)(b))
#else
#define PF_PART(type, name) typedef type name
#define PF_MINUS_TO_ZERO(a, b) ((a) > (b) ? (a) - (b) : 0)
#define PF_LARGER(a, b) ((a) > (b) ? (a) : (b))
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

#define PF_VECTOR(type, name, sum, product)                                                        \
    PF_PART(type, name##_part);                                                                    \
    typedef struct { name##_part part[32 / sizeof(name##_part)]; } name;                           \
    static inline name name##_all(type value)                                                      \
    {                                                                                              \
        name result;                                                                               \
        name##_part zero = {0};                                                                    \
        for (unsigned k = 0; k < 32 / sizeof(name##_part); k++)                                    \
            result.part[k] = value - zero; /* unlike a sum, this is no operation for -0.0 */       \
        return result;                                                                             \
    }                                                                                              \
    PF_BINARY(name, plus, sum)                                                                     \
    PF_BINARY(name, times, product)

PF_VECTOR(double, pf_doubles, a + b, a * b)
PF_VECTOR(float, pf_floats, a + b, a * b)
/* The bounds of bounds/semiring.pxi: a + b - 65535, stopping at zero, is b - ~a. */
PF_VECTOR(uint16_t, pf_bounds, PF_LARGER(a, b), PF_MINUS_TO_ZERO(b, (pf_bounds_part)~a))
