"""Every stage's CDF in mpmath, written from its definition and sharing nothing with the kernel.

A baseline maps x, and a generator (F, S), to (CDF, 1 - CDF). Both are given to full relative
precision, since no working precision would let 1 - F reach a tail of 1e-30000.
"""

import mpmath as mp


def log_of(p, rest):
    return mp.log(p) if p < rest else mp.log1p(-rest)


def from_cumhazard(h):
    return -mp.expm1(-h), mp.exp(-h)


def from_log_cdf(log_cdf):
    return mp.exp(log_cdf), -mp.expm1(log_cdf)


def normalised(f, s):
    return f / (f + s), s / (f + s)


def power(f, s, a):
    return from_log_cdf(a * log_of(f, s))


def dual_power(f, s, b):
    return from_cumhazard(-b * log_of(s, f))


def power_garima(f, s, alpha, beta, lam):
    p, rest = power(f, s, alpha)
    z = beta * (p / rest) ** lam
    return from_cumhazard(z - mp.log1p(z / (2 + beta)))


def gamma(z, a):
    if z < a:
        f = mp.gammainc(a, 0, z, regularized=True)
        return f, 1 - f
    s = mp.gammainc(a, z, mp.inf, regularized=True)
    return 1 - s, s


def beta(f, s, a, b):
    if f * (b + 1) > s * (a + 1):
        return beta(s, f, b, a)[::-1]
    g = f**a * s**b * mp.hyp2f1(a + b, 1, a + 1, f) / (a * mp.beta(a, b))
    return g, 1 - g


BASELINES = {
    "exponential": lambda x, rate: from_cumhazard(rate * x),
    "weibull": lambda x, shape, scale: from_cumhazard((x / scale) ** shape),
    "weibull_rate": lambda x, rate, shape: from_cumhazard(rate * x**shape),
    "rayleigh": lambda x, b: from_cumhazard(b * x**2),
    "gamma": lambda x, shape, rate: gamma(rate * x, shape),
    "lognormal": lambda x, mu, sigma: (
        mp.ncdf((mp.log(x) - mu) / sigma),
        mp.ncdf((mu - mp.log(x)) / sigma),
    ),
    "loglogistic": lambda x, shape, scale: normalised((x / scale) ** shape, 1),
    "gompertz": lambda x, shape, rate: from_cumhazard(rate / shape * mp.expm1(shape * x)),
    "lomax": lambda x, shape, scale: from_cumhazard(shape * mp.log1p(x / scale)),
    "power_lomax": lambda x, b, c, d: from_cumhazard(b * mp.log1p(x**c / d)),
    "frechet": lambda x, shape, scale: from_log_cdf(-((x / scale) ** -shape)),
    "inverse_rayleigh": lambda x, lam: from_log_cdf(-((lam / x) ** 2)),
    "power_function": lambda x, shape, scale: from_log_cdf(shape * min(mp.log(x / scale), 0)),
}

GENERATORS = {
    "shifted": lambda f, s, loc: (f, s),  # the shift itself is applied to x
    "exponentiated": lambda f, s, alpha: power(f, s, alpha),
    "marshall_olkin": lambda f, s, tilt: normalised(f, tilt * s),
    "kp": lambda f, s, k: (k * f / (k - 1 + f), (k - 1) * s / (k - 1 + f)),
    "kumaraswamy": lambda f, s, a, b: dual_power(*power(f, s, a), b),
    "beta": beta,
    "transmuted": lambda f, s, lam: (f * (f + (1 + lam) * s), s * (s + (1 - lam) * f)),
    "topp_leone": lambda f, s, theta: power(f * (1 + s), s**2, theta),
    "topp_leone_ii": lambda f, s, a: dual_power(f**2, s * (1 + f), a),
    "flexible": lambda f, s, a: from_log_cdf(log_of(f, s) - s / a),
    "gompertz_g": lambda f, s, gamma, beta: from_cumhazard(
        gamma / beta * mp.expm1(-beta * log_of(s, f))
    ),
    "power_garima": power_garima,
}
