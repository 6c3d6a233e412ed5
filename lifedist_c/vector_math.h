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

/* u = mantissa_of(u, n) · 2^n for n = exponent_in(u), with the mantissa between 1/√2 and √2. */
#if defined(__AVX512F__)
BINARY(times_two_to, (reg)_mm512_scalef_pd(x, y))
#define two_to(n) times_two_to(splat(1.0), n)
UNARY(exponent_in, reg_min((reg)_mm512_getexp_pd(x * M_SQRT2), 1024.0))
#define mantissa_of(u, n) times_two_to(u, -(n))
#else
UNARY(two_to, (reg)((reg_bits)(x + (ROUNDER + 1023)) << 52))

/* Two steps, so that n may reach twice the range of an exponent. */
INLINE vec times_two_to(vec a, vec n) {
    vec half = (n * 0.5 + ROUNDER) - ROUNDER;
    return a * two_to(half) * two_to(n - half);
}

#define ONE_BITS 0x3ff0000000000000ULL
#define BIASED(x) (((reg_bits)(x) + (ONE_BITS - 0x3fe6a09e667f3bcdULL)) >> 52)
UNARY(exponent_in, (reg)(BIASED(x) | 0x4330000000000000ULL) - (0x1p52 + 1023))
UNARY(mantissa_in, (reg)((reg_bits)x - (BIASED(x) << 52) + ONE_BITS))
#define mantissa_of(u, n) mantissa_in(u)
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

/* e^x - 1 for x <= 708. */
INLINE vec vexpm1(vec x) {
    vec unused;
    return expm1_and_exp(vmax(x, -708.0), &unused);
}

/* 2 atanh(s) = 2 s + s · result. */
INLINE vec atanh_remainder(vec s) { return s * s * polynomial(s * s, LOG_TERMS); }

/* log((1 + f) · 2^n). */
INLINE vec log_of_parts(vec f, vec n) {
    vec s = f / (2.0 + f);
    return n * LN2_HIGH + (f - (s * (f - atanh_remainder(s)) - n * LN2_LOW));
}

/* log u for a positive, finite u that is not subnormal. */
INLINE vec log_normal(vec u) {
    vec n = exponent_in(u);
    return log_of_parts(mantissa_of(u, n) - 1.0, n);
}

/* log u, given such a u and u - 1, each to full relative precision. */
INLINE vec log_pair(vec u, vec u_less_one) {
    vec n = exponent_in(u);
    return log_of_parts(where(ne(n, 0.0), mantissa_of(u, n) - 1.0, u_less_one), n);
}

/* log x for any x. */
INLINE vec vlog(vec x) {
    mask subnormal = lt(x, 0x1p-1022);
    vec u = where(subnormal, x * 0x1p54, x), n = exponent_in(u);
    vec result = log_of_parts(mantissa_of(u, n) - 1.0, where(subnormal, n - 54.0, n));
    result = where(lt(x, HUGE_VAL), result, x);
    return where(le(x, 0.0), where(lt(x, 0.0), (double)NAN, -HUGE_VAL), result);
}

/* log(1 + x) for a finite x > -1. */
INLINE vec vlog1p(vec x) { return log_pair(1.0 + x, x); }

/* 1 - log(1 + x)/x for a finite x > -1. */
INLINE vec log1p_gap(vec x) {
    vec series = (x - atanh_remainder(x / (2.0 + x))) / (2.0 + x);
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
