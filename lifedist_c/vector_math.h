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
INLINE reg reg_polynomial(reg x, const double *terms, const int count) {
    reg square = x * x, upper = reg_splat(terms[count - 1]), lower = reg_splat(terms[count - 2]);
    _Pragma("GCC unroll 16") for (int j = count - 3; j >= 0; j -= 2) {
        upper = upper * square + terms[j];
        if (j > 0) lower = lower * square + terms[j - 1];
    }
    return count % 2 ? lower * x + upper : upper * x + lower;
}
#define polynomial(x, terms) reg_polynomial(x, terms, sizeof(terms) / sizeof(double))

#if defined(__AVX512F__)
#define reg_ldexp(a, n) ((reg)_mm512_scalef_pd(reg_splat(a), n))
#define reg_power_of_two(n) reg_ldexp(1.0, n)

/* u = mantissa · 2^exponent, with the mantissa between 1/√2 and √2. */
INLINE reg reg_split(reg u, reg *exponent) {
    *exponent = reg_min((reg)_mm512_getexp_pd(u * M_SQRT2), 1024.0);
    return reg_ldexp(u, -*exponent);
}
#else
INLINE reg reg_power_of_two(reg n) { return (reg)((reg_bits)(n + (ROUNDER + 1023)) << 52); }

/* Two steps, so that n may reach twice the range of an exponent. */
INLINE reg reg_ldexp(reg a, reg n) {
    reg half = (n * 0.5 + ROUNDER) - ROUNDER;
    return a * reg_power_of_two(half) * reg_power_of_two(n - half);
}

INLINE reg reg_split(reg u, reg *exponent) {
    const uint64_t one = 0x3ff0000000000000ULL, root_half = 0x3fe6a09e667f3bcdULL;
    reg_bits biased = ((reg_bits)u + (one - root_half)) >> 52;
    *exponent = (reg)(biased | 0x4330000000000000ULL) - (0x1p52 + 1023);
    return (reg)((reg_bits)u - (biased << 52) + one);
}
#endif

/* e^x = 2^n (1 + result). */
INLINE reg reg_reduced_expm1(reg x, reg *n) {
    *n = (x * M_LOG2E + ROUNDER) - ROUNDER;
    reg r = (x - *n * LN2_HIGH) - *n * LN2_LOW;
    return r * r * polynomial(r, EXP_TERMS) + r;
}

INLINE reg reg_scaled_exp(reg factor, reg x) {
    reg n, excess = reg_reduced_expm1(reg_min(reg_max(x, -1400.0), 1400.0), &n);
    return reg_ldexp(factor * excess + factor, n);
}

/* 2 atanh(s) = 2 s + s · result. */
INLINE reg reg_atanh_remainder(reg s) { return s * s * polynomial(s * s, LOG_TERMS); }

INLINE reg reg_log_of_parts(reg f, reg exponent) {
    reg s = f / (2.0 + f);
    return exponent * LN2_HIGH + (f - (s * (f - reg_atanh_remainder(s)) - exponent * LN2_LOW));
}

INLINE reg reg_log_normal(reg u) {
    reg exponent, mantissa = reg_split(u, &exponent);
    return reg_log_of_parts(mantissa - 1.0, exponent);
}

INLINE reg reg_log_pair(reg u, reg u_less_one) {
    reg exponent, mantissa = reg_split(u, &exponent);
    return reg_log_of_parts(reg_where(reg_ne(exponent, 0.0), mantissa - 1.0, u_less_one), exponent);
}

INLINE reg reg_log(reg u) {
    reg_mask subnormal = reg_lt(u, 0x1p-1022);
    reg exponent, mantissa = reg_split(reg_where(subnormal, u * 0x1p54, u), &exponent);
    reg result = reg_log_of_parts(mantissa - 1.0, reg_where(subnormal, exponent - 54.0, exponent));
    result = reg_where(reg_lt(u, HUGE_VAL), result, u);
    return reg_where(reg_le(u, 0.0), reg_where(reg_lt(u, 0.0), (double)NAN, -HUGE_VAL), result);
}

INLINE reg reg_log1p_gap(reg y) {
    reg series = (y - reg_atanh_remainder(y / (2.0 + y))) / (2.0 + y);
    reg direct = 1.0 - reg_log_pair(1.0 + y, y) / y;
    return reg_where(reg_lt(reg_abs(y - 0.06), 0.35), series, direct);
}

/* factor · e^x, for any x and a factor between 1e-250 and 1e250. */
BINARY(scaled_exp, reg_scaled_exp(x, y))
/* e^x for any x. */
UNARY(vexp, reg_scaled_exp(reg_splat(1.0), x))
/* log x for any x. */
UNARY(vlog, reg_log(x))
/* log x for a positive, finite x that is not subnormal. */
UNARY(log_normal, reg_log_normal(x))
/* log x, given such an x and x - 1, each to full relative precision. */
BINARY(log_pair, reg_log_pair(x, y))
/* log(1 + x) for a finite x > -1. */
UNARY(vlog1p, reg_log_pair(1.0 + x, x))
/* 1 - log(1 + x)/x for a finite x > -1. */
UNARY(log1p_gap, reg_log1p_gap(x))
/* The standard normal's upper tail over its density, for a finite x >= 0. */
UNARY(mills_ratio, polynomial((x - MILLS_PIVOT) / (x + MILLS_PIVOT), MILLS_TERMS) / (1.0 + x))

/* Returns e^x - 1 and stores e^x, for |x| <= 708. */
INLINE vec expm1_and_exp(vec x, vec *exponential) {
    parts in = {x}, less_one, whole;
    EACH_REGISTER {
        reg n, excess = reg_reduced_expm1(in.part[i], &n), scale = reg_power_of_two(n);
        less_one.part[i] = scale * excess + (scale - 1.0);
        whole.part[i] = scale * excess + scale;
    }
    *exponential = whole.whole;
    return less_one.whole;
}

/* e^x - 1 for x <= 708. */
INLINE vec vexpm1(vec x) {
    vec unused;
    return expm1_and_exp(vmax(x, -708.0), &unused);
}

#endif
