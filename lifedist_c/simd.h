/* A block of doubles that behaves like one double.
 *
 * `vec` spans several SIMD registers, so that every step of a formula is several independent
 * instructions and the floating-point units stay busy while each waits for its last result.
 * Arithmetic comes from the compiler's vector extension. Comparisons, selects and bit
 * manipulation are spelled out per register, because GCC would do those lane by lane.
 */
#ifndef LIFEDIST_SIMD_H
#define LIFEDIST_SIMD_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if !defined(__GNUC__) && !defined(__clang__)
#error "lifedist needs GCC or Clang (on Windows, clang-cl or MinGW-w64) for vector extensions"
#endif

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define REGISTER_LANES 8
#elif defined(__AVX2__)
#define REGISTER_LANES 4
#else
#define REGISTER_LANES 2
#endif
#define REGISTERS 4
#define LANES (REGISTERS * REGISTER_LANES)

#ifndef INLINE
#define INLINE static inline __attribute__((always_inline, unused))
#endif
#if defined(__clang__)
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 16")
#endif
#define EACH_REGISTER UNROLLED for (int i = 0; i < REGISTERS; i++)

typedef double reg __attribute__((vector_size(8 * REGISTER_LANES)));
typedef double unaligned_reg __attribute__((vector_size(8 * REGISTER_LANES), aligned(8)));
typedef uint64_t reg_bits __attribute__((vector_size(8 * REGISTER_LANES)));
typedef double vec __attribute__((vector_size(8 * LANES), aligned(8 * REGISTER_LANES)));
typedef union { vec whole; reg part[REGISTERS]; } parts;

/* reg_splat and splat take a number or a vector. Subtracting +0 changes no value, not even -0. */
#define reg_splat(x) ((x) - (reg){0})

INLINE vec broadcast(double x) {
    parts out;
    reg one = reg_splat(x);
#if defined(__SSE2__)
    /* Hide that it is a constant, or GCC stores the block lane by lane and stalls the next load. */
    __asm__("" : "+v"(one));
#endif
    EACH_REGISTER out.part[i] = one;
    return out.whole;
}
INLINE vec unchanged(vec x) { return x; }
#define splat(x) _Generic((x), vec: unchanged, default: broadcast)(x)

#if defined(__AVX512F__)
typedef __mmask8 reg_mask;
#define reg_lt(a, b) _mm512_cmp_pd_mask(a, reg_splat(b), _CMP_LT_OQ)
#define reg_le(a, b) _mm512_cmp_pd_mask(a, reg_splat(b), _CMP_LE_OQ)
#define reg_ne(a, b) _mm512_cmp_pd_mask(a, reg_splat(b), _CMP_NEQ_UQ)
#define reg_where(m, a, b) ((reg)_mm512_mask_blend_pd(m, reg_splat(b), reg_splat(a)))
#define reg_any(m) ((m) != 0)
#define reg_all_zero(a) (_mm512_test_epi64_mask((__m512i)(a), (__m512i)(a)) == 0)
#define reg_min(a, b) ((reg)_mm512_min_pd(reg_splat(b), a))
#define reg_max(a, b) ((reg)_mm512_max_pd(reg_splat(b), a))
#define reg_sqrt(a) ((reg)_mm512_sqrt_pd(a))
#else
typedef reg_bits reg_mask;
#define reg_lt(a, b) ((reg_mask)((a) < reg_splat(b)))
#define reg_le(a, b) ((reg_mask)((a) <= reg_splat(b)))
#define reg_ne(a, b) ((reg_mask)((a) != reg_splat(b)))
#if defined(__AVX2__)
#define reg_where(m, a, b) ((reg)_mm256_blendv_pd(reg_splat(b), reg_splat(a), (reg)(m)))
#define reg_any(m) (_mm256_movemask_pd((reg)(m)) != 0)
#define reg_all_zero(a) _mm256_testz_si256((__m256i)(a), (__m256i)(a))
#define reg_min(a, b) ((reg)_mm256_min_pd(reg_splat(b), a))
#define reg_max(a, b) ((reg)_mm256_max_pd(reg_splat(b), a))
#define reg_sqrt(a) ((reg)_mm256_sqrt_pd(a))
#else
INLINE reg reg_blend(reg_mask m, reg a, reg b) {
    return (reg)((m & (reg_bits)a) | (~m & (reg_bits)b));
}
#define reg_where(m, a, b) reg_blend(m, reg_splat(a), reg_splat(b))
#define reg_any(m) (((m)[0] | (m)[1]) != 0)
#define reg_all_zero(a) (!reg_any(a))
#define reg_min(a, b) reg_where(reg_lt(reg_splat(b), a), b, a)
#define reg_max(a, b) reg_where(reg_lt(a, b), b, a)
#define reg_sqrt(a) ((reg){sqrt((a)[0]), sqrt((a)[1])})
#endif
#endif
#define reg_abs(a) ((reg)((reg_bits)(a) & 0x7fffffffffffffffULL))

typedef struct { reg_mask part[REGISTERS]; } mask;
#define NO_LANES ((mask){{(reg_mask){0}}})

/* Defines name(a, b) from an expression in the registers x and y. */
#define COMPARISON(name, expression) \
    INLINE mask name(vec a, vec b) { \
        parts pa = {a}, pb = {b}; \
        mask m; \
        EACH_REGISTER { reg x = pa.part[i], y = pb.part[i]; m.part[i] = expression; } \
        return m; \
    }
#define BINARY(name, expression) \
    INLINE vec name(vec a, vec b) { \
        parts pa = {a}, pb = {b}, out; \
        EACH_REGISTER { reg x = pa.part[i], y = pb.part[i]; out.part[i] = expression; } \
        return out.whole; \
    }
#define UNARY(name, expression) \
    INLINE vec name(vec a) { \
        parts pa = {a}, out; \
        EACH_REGISTER { reg x = pa.part[i]; out.part[i] = expression; } \
        return out.whole; \
    }

COMPARISON(vec_lt, reg_lt(x, y))
COMPARISON(vec_le, reg_le(x, y))
COMPARISON(vec_ne, reg_ne(x, y))
BINARY(vec_min, reg_min(x, y))
BINARY(vec_max, reg_max(x, y))
UNARY(vabs, reg_abs(x))
UNARY(vsqrt, reg_sqrt(x))

/* a / b, for a finite quotient and a b that is finite and neither 0 nor subnormal. */
#if defined(__AVX512F__)
/* Dividing a whole register can take as long as 32 multiplications. This refines a reciprocal of
 * 14 bits to 42, and the quotient to 84 before it is rounded. */
INLINE reg reg_quotient(reg a, reg b) {
    reg rough = _mm512_rcp14_pd(b), miss = _mm512_fnmadd_pd(b, rough, reg_splat(1.0));
    reg reciprocal = _mm512_fmadd_pd(rough, _mm512_fmadd_pd(miss, miss, miss), rough);
    reg first = a * reciprocal;
    return _mm512_fmadd_pd(reciprocal, _mm512_fnmadd_pd(first, b, a), first);
}
BINARY(vec_quotient, reg_quotient(x, y))
#else
BINARY(vec_quotient, x / y)
#endif
#define quotient(a, b) vec_quotient(splat(a), splat(b))

INLINE vec vec_where(mask m, vec a, vec b) {
    parts pa = {a}, pb = {b}, out;
    EACH_REGISTER out.part[i] = reg_where(m.part[i], pa.part[i], pb.part[i]);
    return out.whole;
}

INLINE mask both(mask a, mask b) { EACH_REGISTER a.part[i] &= b.part[i]; return a; }
INLINE mask either(mask a, mask b) { EACH_REGISTER a.part[i] |= b.part[i]; return a; }
INLINE mask negation(mask a) { EACH_REGISTER a.part[i] = ~a.part[i]; return a; }

INLINE int some(mask m) {
    reg_mask found = m.part[0];
    EACH_REGISTER found |= m.part[i];
    return reg_any(found);
}

#define lt(a, b) vec_lt(splat(a), splat(b))
#define le(a, b) vec_le(splat(a), splat(b))
#define gt(a, b) lt(b, a)
#define ge(a, b) le(b, a)
#define ne(a, b) vec_ne(splat(a), splat(b))
#define eq(a, b) negation(ne(a, b))
#define where(m, a, b) vec_where(m, splat(a), splat(b))
/* A NaN in the first argument comes through. */
#define vmin(a, b) vec_min(splat(a), splat(b))
#define vmax(a, b) vec_max(splat(a), splat(b))

INLINE vec load(const double *from) {
    parts out;
    EACH_REGISTER out.part[i] = ((const unaligned_reg *)from)[i];
    return out.whole;
}

INLINE void store(double *to, vec a) {
    parts pa = {a};
    EACH_REGISTER ((unaligned_reg *)to)[i] = pa.part[i];
}

/* Ask for the block that lies some way on in an array. It may be past the end: nothing is read. */
INLINE void prefetch_ahead(const void *block) {
    UNROLLED for (size_t byte = 0; byte < sizeof(vec); byte += 64)
        __builtin_prefetch((const void *)((uintptr_t)block + 2048 + byte));
}

/* GCC sends a whole vec through the stack when it comes out of a branch or is copied. These two
 * say `condition ? a : b` and `*to = a` register by register. */
#define choose(condition, a, b) __extension__({ \
    parts chosen; \
    if (condition) set_parts(&chosen, splat(a)); else set_parts(&chosen, splat(b)); \
    chosen.whole; \
})
#define keep(to, a) set_parts((parts *)(to), splat(a))
INLINE void set_parts(parts *to, vec a) {
    parts pa = {a};
    EACH_REGISTER ((reg *)to)[i] = pa.part[i];
}

/* Whether every lane is `number` or its negative. */
INLINE int all_equal(vec a, double number) {
    parts pa = {a};
    reg_bits differences = {0};
    EACH_REGISTER differences |= (reg_bits)pa.part[i] ^ (reg_bits)reg_splat(number);
    return reg_all_zero(differences << 1);
}

/* Whether every lane lies from `low` to `high`, which are positive. */
INLINE int all_within(vec a, double low, double high) {
#if defined(__AVX512F__)
    /* Positive doubles are ordered as their bits are, and this leaves the multipliers free. */
    parts pa = {a};
    reg_bits start = (reg_bits)reg_splat(low);
    __m512i most = (__m512i)((reg_bits)pa.part[0] - start);
    for (int i = 1; i < REGISTERS; i++)
        most = _mm512_max_epu64(most, (__m512i)((reg_bits)pa.part[i] - start));
    return !_mm512_cmpgt_epu64_mask(most, (__m512i)((reg_bits)reg_splat(high) - start));
#else
    return !some(negation(both(ge(a, low), le(a, high))));
#endif
}

/* The first `count` numbers, and `spare` in any lanes that are left. */
INLINE reg reg_load_some(const double *from, ptrdiff_t count, double spare) {
    if (count >= REGISTER_LANES) return *(const unaligned_reg *)from;
#if defined(__AVX512F__)
    return _mm512_mask_loadu_pd(reg_splat(spare), (1 << (count > 0 ? count : 0)) - 1, from);
#else
    reg out;
    for (int j = 0; j < REGISTER_LANES; j++) out[j] = j < count ? from[j] : spare;
    return out;
#endif
}

/* Register i reads column[start[i]:stop[i]]. Spare lanes repeat column[stop[i] - 1]. */
INLINE vec load_registers(const double *column, const ptrdiff_t *start, const ptrdiff_t *stop) {
    parts out;
    EACH_REGISTER {
        ptrdiff_t first = start[i] < stop[i] ? start[i] : stop[i];
        out.part[i] = reg_load_some(column + first, stop[i] - first, column[stop[i] - 1]);
    }
    return out.whole;
}

/* The lanes of load_registers that are not spare. */
INLINE mask lanes_loaded(const ptrdiff_t *start, const ptrdiff_t *stop) {
    static const double place[] = {0, 1, 2, 3, 4, 5, 6, 7};
    mask m;
    EACH_REGISTER m.part[i] = reg_lt(*(const unaligned_reg *)place, (double)(stop[i] - start[i]));
    return m;
}

/* Register i holds numbers[i] in every lane. */
INLINE vec spread(const double *numbers) {
    parts out;
    EACH_REGISTER out.part[i] = reg_splat(numbers[i]);
    return out.whole;
}

INLINE double register_sum(const vec *block, int i) {
    const double *lane = (const double *)block + i * REGISTER_LANES;
    double even = lane[0], odd = lane[1];
    for (int j = 2; j < REGISTER_LANES; j += 2) even += lane[j], odd += lane[j + 1];
    return even + odd;
}

#endif
