/* Branch-free exp, log and their relatives on a block, to about one unit in the last place. */
#ifndef LIFEDIST_VECTOR_MATH_H
#define LIFEDIST_VECTOR_MATH_H

#include "polynomials.h"
#include "simd.h"

/* log 2 in two parts; the first has enough trailing zeros that its multiples are exact. */
#define LN2_HIGH 0x1.62e42fee00000p-1
#define LN2_LOW 0x1.a39ef35793c76p-33
/* Adding this rounds to an integer and leaves it in the low bits. */
#define ROUNDER 0x1.8p52

/* Even and odd terms apart: two chains of half the length. */
INLINE vec sum_of_terms(vec x, const double *terms, const int count) {
    vec square = x * x, upper = splat(terms[count - 1]), lower = splat(terms[count - 2]);
    UNROLLED for (int j = count - 3; j >= 0; j -= 2) {
        upper = upper * square + terms[j];
        if (j > 0) lower = lower * square + terms[j - 1];
    }
    return count % 2 ? lower * x + upper : upper * x + lower;
}
#define polynomial(x, terms) sum_of_terms(x, terms, sizeof(terms) / sizeof(double))

#if defined(__AVX512F__)
BINARY(times_two_to, (reg)_mm512_scalef_pd(x, y))
#define two_to(n) times_two_to(splat(1.0), n)
#define minus_two_to(n) times_two_to(splat(-1.0), n)
#else
UNARY(two_to, (reg)((reg_bits)(x + (ROUNDER + 1023)) << 52))
#define minus_two_to(n) (-two_to(n))

/* Two steps, so that n may reach twice the range of an exponent. */
INLINE vec times_two_to(vec a, vec n) {
    vec half = (n * 0.5 + ROUNDER) - ROUNDER;
    return a * two_to(half) * two_to(n - half);
}
#endif

/* e^x = 2^n (1 + result). */
INLINE vec reduced_expm1(vec x, vec *n) {
    *n = (x * M_LOG2E + ROUNDER) - ROUNDER;
    vec r = (x - *n * LN2_HIGH) - *n * LN2_LOW;
    return r * r * polynomial(r, EXP_TERMS) + r;
}

/* factor · e^x, for any x and a factor between 1e-250 and 1e250. */
INLINE vec scaled_exp(vec factor, vec x) {
    vec n, excess = reduced_expm1(vmin(vmax(x, -1400.0), 1400.0), &n);
    return times_two_to(factor * excess + factor, n);
}

/* e^x for any x. */
INLINE vec vexp(vec x) { return scaled_exp(splat(1.0), x); }

/* Returns e^x - 1 and stores e^x, for |x| <= 708. */
INLINE vec expm1_and_exp(vec x, vec *exponential) {
    vec n, excess = reduced_expm1(x, &n), scale = two_to(n);
    *exponential = scale * excess + scale;
    return scale * excess + (scale - 1.0);
}

/* Returns 1 - e^-x and stores -e^-x, which is that less 1, for |x| <= 708. */
INLINE vec one_less_exp(vec x, vec *less_one) {
    vec n, excess = reduced_expm1(-x, &n), scale = minus_two_to(n);
    *less_one = scale * excess + scale;
    return scale * excess + (scale + 1.0);
}

/* e^x - 1 for x <= 708. */
INLINE vec vexpm1(vec x) {
    vec unused;
    return expm1_and_exp(vmax(x, -708.0), &unused);
}

/* 2 atanh(s) = 2 s + s · result. */
INLINE vec atanh_remainder(vec s) { return s * s * polynomial(s * s, LOG_TERMS); }

/* Three logarithms of a positive, finite u:
 *   log_normal(u) if it is not subnormal;
 *   log_pair(u, u - 1) likewise, given each to full relative precision;
 *   log_positive(u) for any. */
#if defined(__AVX512F__)
/* u = m · 2^n with m from 3/4 to 3/2, and log m = log(m c) - log c for a c near 1/m. A table of 16
 * fits in two registers, and saves the division. */
INLINE reg reg_look_up(const double *table, reg index) {
    const unaligned_reg *halves = (const unaligned_reg *)table;
    return _mm512_permutex2var_pd(halves[0], (__m512i)index, halves[1]);
}
UNARY(log_factor, reg_look_up(LOG_FACTORS, x))
UNARY(log_high, reg_look_up(LOG_HIGH, x))
UNARY(log_low, reg_look_up(LOG_LOW, x))
UNARY(mantissa_in, _mm512_getmant_pd(x, _MM_MANT_NORM_p75_1p5, _MM_MANT_SIGN_zero))
UNARY(floor_log2, _mm512_getexp_pd(x))
BINARY(product_less_one, _mm512_fmsub_pd(x, y, reg_splat(1.0)))

INLINE vec log_by_table(vec u, vec u_less_one, const int paired) {
    vec m = mantissa_in(u), n = floor_log2(u) - floor_log2(m);
    vec bin = m * LOG_BINS + ROUNDER, c = log_factor(bin);
    vec r = choose(
        paired, where(ne(n, 0.0), m - 1.0, u_less_one) * c + (c - 1.0), product_less_one(m, c));
    vec small = r * r * polynomial(r, LOG1P_TERMS) + (n * LN2_LOW + log_low(bin));
    return (n * LN2_HIGH + log_high(bin)) + (r + small);
}

INLINE vec log_normal(vec u) { return log_by_table(u, u, 0); }
INLINE vec log_pair(vec u, vec u_less_one) { return log_by_table(u, u_less_one, 1); }
INLINE vec log_positive(vec u) { return log_normal(u); }
#else
/* u = mantissa_in(u) · 2^exponent_in(u), with the mantissa between 1/√2 and √2. */
#define ONE_BITS 0x3ff0000000000000ULL
#define BIASED(x) (((reg_bits)(x) + (ONE_BITS - 0x3fe6a09e667f3bcdULL)) >> 52)
UNARY(exponent_in, (reg)(BIASED(x) | 0x4330000000000000ULL) - (0x1p52 + 1023))
UNARY(mantissa_in, (reg)((reg_bits)x - (BIASED(x) << 52) + ONE_BITS))

/* log((1 + f) · 2^n). */
INLINE vec log_of_parts(vec f, vec n) {
    vec s = f / (2.0 + f);
    return n * LN2_HIGH + (f - (s * (f - atanh_remainder(s)) - n * LN2_LOW));
}

INLINE vec log_normal(vec u) { return log_of_parts(mantissa_in(u) - 1.0, exponent_in(u)); }

INLINE vec log_pair(vec u, vec u_less_one) {
    vec n = exponent_in(u);
    return log_of_parts(where(ne(n, 0.0), mantissa_in(u) - 1.0, u_less_one), n);
}

INLINE vec log_positive(vec x) {
    mask subnormal = lt(x, 0x1p-1022);
    vec u = where(subnormal, x * 0x1p54, x), n = exponent_in(u);
    return log_of_parts(mantissa_in(u) - 1.0, where(subnormal, n - 54.0, n));
}
#endif

/* log x for any x. */
INLINE vec vlog(vec x) {
    vec result = where(lt(x, HUGE_VAL), log_positive(x), x);
    return where(le(x, 0.0), where(lt(x, 0.0), (double)NAN, -HUGE_VAL), result);
}

/* log(1 + x) for a finite x > -1. */
INLINE vec vlog1p(vec x) { return log_pair(1.0 + x, x); }

/* 1 - log(1 + x)/x for a finite x > -1. */
INLINE vec log1p_gap(vec x) {
    vec series = quotient(x - atanh_remainder(quotient(x, 2.0 + x)), 2.0 + x);
    return where(lt(vabs(x - 0.06), 0.35), series, 1.0 - vlog1p(x) / x);
}

/* The normal score whose upper tail is e^(-t²/2) <= 1/2: within 1e-9 up to a t of SCORE_REACH, and
 * within 1e-2 beyond. */
INLINE vec normal_score(vec t) {
    vec near = vmin(t, SCORE_REACH);
    return t - polynomial((near - SCORE_PIVOT) / (near + SCORE_PIVOT), SCORE_TERMS) / t;
}

/* The standard normal's upper tail over its density, for a finite x >= 0. */
INLINE vec mills_ratio(vec x) {
    return polynomial((x - MILLS_PIVOT) / (x + MILLS_PIVOT), MILLS_TERMS) / (1.0 + x);
}

#endif
