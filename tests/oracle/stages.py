"""Every stage's CDF in mpmath, written from its definition and sharing nothing with the kernel.

A baseline maps x, and a generator (F, S), to (CDF, 1 - CDF). Both are given to full relative
precision, since no working precision would let 1 - F reach a tail of 1e-30000.
"""

import functools
import itertools

import mpmath as mp

# A tower of exponentials is cut off here, far past anything a double can tell apart.
LARGEST_EXPONENT = mp.mpf(10) ** 1000


def exp(t):
    return mp.exp(min(max(t, -LARGEST_EXPONENT), LARGEST_EXPONENT))


def expm1(t):
    return mp.expm1(t) if abs(t) < 1 else exp(t) - 1


def log_of(p, rest):
    return mp.log(p) if p < rest else mp.log1p(-rest)


def from_cumhazard(h):
    return -expm1(-h), exp(-h)


def from_log_cdf(log_cdf):
    return exp(log_cdf), -expm1(log_cdf)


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
    if z > 1e40:
        s = exp((a - 1) * mp.log(z) - z - mp.loggamma(a)) * (1 + (a - 1) / z)
        return 1 - s, s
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


def normal(score):
    """mpmath's own gives up far out, where three terms of the asymptotic series are exact."""
    if abs(score) < 1e15:
        return mp.ncdf(score), mp.ncdf(-score)
    tail = exp(-(score**2) / 2) / mp.sqrt(2 * mp.pi) / abs(score) * (1 - score**-2 + 3 * score**-4)
    return (tail, 1 - tail) if score < 0 else (1 - tail, tail)


def log_concave_tails(log_density, w, slope):
    """For a density with its mode at 0 and a spread near 1: the far tail, by Gauss's rule."""
    side, here = (1 if w > 0 else -1), log_density(w)
    width = 1 / (1 + abs(slope))
    edges = [width * 4 * i for i in range(9)] + [width * 16 * i for i in range(3, 12)]
    area = mp.fsum(
        (b - a) / 2 * weight * exp(log_density(w + side * (a + (b - a) * (1 + x) / 2)) - here)
        for a, b in itertools.pairwise(edges)
        for x, weight in _gauss_nodes()
    )
    tail = area * exp(here)
    return (1 - tail, tail) if w > 0 else (tail, 1 - tail)


@functools.cache
def _gauss_nodes():
    return mp.calculus.quadrature.GaussLegendre(mp.mp).calc_nodes(4, 250)


def gengamma(x, mu, sigma, q):
    """mpmath's incomplete gamma function gives up near the mode of a huge shape."""
    w = (mp.log(x) - mu) / sigma
    if q == 0:
        return normal(w)
    with mp.extradps(int(2 * max(-mp.log10(abs(q)), 0))):
        a = q**-2
        if a < 2000 or abs(q * w) > 1:
            return gamma(a * exp(q * w), a)[:: 1 if q > 0 else -1]
        height = mp.log(abs(q)) + a * mp.log(a) - mp.loggamma(a)
        return log_concave_tails(
            lambda v: height + a * (q * v - exp(q * v)), w, mp.expm1(q * w) / q
        )


def genf(x, mu, sigma, q, p):
    w = (mp.log(x) - mu) / sigma
    with mp.extradps(int(2 * max(-mp.log10(p), 0))):
        delta = mp.sqrt(q**2 + 2 * p)
        a, b = 2 / (delta * (delta + q)), 2 / (delta * (delta - q))
        if min(a, b) < 2000 or abs(delta * w) > 1:
            return beta(*normalised(a * exp(delta * w), b), a, b)
        height = mp.log(delta / mp.beta(a, b)) + a * mp.log(a / b)
        return log_concave_tails(
            lambda v: height + a * delta * v - (a + b) * mp.log1p(a / b * exp(delta * v)), w, w
        )


def gompertz_real(x, shape, rate):
    return from_cumhazard(rate * (expm1(shape * x) / shape if shape else x))


def inverse_gaussian(x, mean, shape):
    with mp.extradps(int(abs(mp.log10(x / mean)) + abs(mp.log10(x / shape)))):
        root = mp.sqrt(shape / x)
        f, s = normal(root * (x / mean - 1))
        reflected = exp(2 * shape / mean) * normal(-root * (x / mean + 1))[0]
        return f + reflected, s - reflected


def lindley(z, theta):
    return from_cumhazard(z - mp.log1p(z / (1 + theta)))


def exponential_tilt(f, s, t):
    """(exp(t F) - 1)/(exp(t) - 1)."""
    return normalised(expm1(t * f), exp(t * f) * expm1(t * s)) if t else (f, s)


def sine(f, s):
    return mp.sinpi(f / 2), 2 * mp.sinpi(s / 4) ** 2


def odd_weibull(f, s, a, b):
    return from_cumhazard(a * (f / s) ** b)


def half_logistic(f, s, lam):
    g, rest = dual_power(f, s, lam)
    return g / (1 + rest), 2 * rest / (1 + rest)


def spline(t, **given):
    """Royston and Parmar's s(log t), from knot0, knot1, ... and as many gammas."""
    x, (first, *inner, last) = (
        mp.log(t),
        (mp.log(given[f"knot{j}"]) for j in range(len(given) // 2)),
    )
    s = given["gamma0"] + given["gamma1"] * x
    for j, knot in enumerate(inner, 2):
        share = (last - knot) / (last - first)
        own, early, late = (max(x - k, 0) ** 3 for k in (knot, first, last))
        s += given[f"gamma{j}"] * (own - share * early - (1 - share) * late)
    return s


SPLINES = {
    "hazard_spline": lambda t, **given: from_cumhazard(exp(spline(t, **given))),
    "odds_spline": lambda t, **given: normalised(exp(spline(t, **given)), 1),
    "normal_spline": lambda t, **given: normal(spline(t, **given)),
}

BASELINES = {
    "exponential": lambda x, rate: from_cumhazard(rate * x),
    "weibull": lambda x, shape, scale: from_cumhazard((x / scale) ** shape),
    "weibull_rate": lambda x, rate, shape: from_cumhazard(rate * x**shape),
    "rayleigh": lambda x, b: from_cumhazard(b * x**2),
    "gamma": lambda x, shape, rate: gamma(rate * x, shape),
    "lognormal": lambda x, mu, sigma: normal((mp.log(x) - mu) / sigma),
    "loglogistic": lambda x, shape, scale: normalised((x / scale) ** shape, 1),
    "gompertz": lambda x, shape, rate: from_cumhazard(rate / shape * expm1(shape * x)),
    "lomax": lambda x, shape, scale: from_cumhazard(shape * mp.log1p(x / scale)),
    "power_lomax": lambda x, b, c, d: from_cumhazard(b * mp.log1p(x**c / d)),
    "frechet": lambda x, shape, scale: from_log_cdf(-((x / scale) ** -shape)),
    "inverse_rayleigh": lambda x, lam: from_log_cdf(-((lam / x) ** 2)),
    "power_function": lambda x, shape, scale: from_log_cdf(shape * min(mp.log(x / scale), 0)),
    "inverse_exponential": lambda x, lam: from_log_cdf(-lam / x),
    "inverse_gamma": lambda x, shape, scale: gamma(scale / x, shape)[::-1],
    "generalized_gamma": lambda x, shape, scale, k: gamma((x / scale) ** shape, k),
    "gengamma": gengamma,
    "genf": genf,
    "gompertz_real": gompertz_real,
    "inverse_gaussian": inverse_gaussian,
    "birnbaum_saunders": lambda x, shape, scale: normal((x - scale) / mp.sqrt(x * scale) / shape),
    "burr_xii": lambda x, c, k, scale: from_cumhazard(k * mp.log1p((x / scale) ** c)),
    "burr_hatke": lambda x, lam: from_cumhazard(lam * x + mp.log1p(x)),
    "lindley": lambda x, theta: lindley(theta * x, theta),
    "logistic_exponential": lambda x, alpha, lam: normalised(expm1(lam * x) ** alpha, 1),
    "flexible_weibull": lambda x, a, b: from_cumhazard(exp(b * x - a / x)),
    "inverse_flexible_weibull": lambda x, a, b: from_log_cdf(-exp(a / x - b * x)),
    "exponential_lomax": lambda x, lam, shape, scale: from_cumhazard(
        lam * expm1(shape * mp.log1p(x / scale))
    ),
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
        gamma / beta * expm1(-beta * log_of(s, f))
    ),
    "power_garima": power_garima,
    "garima": lambda f, s, alpha, beta: power_garima(f, s, alpha, beta, 1),
    "lehmann_ii": dual_power,
    "exponentiated_generalized": lambda f, s, theta, alpha: power(*dual_power(f, s, theta), alpha),
    "topp_leone_exponentiated": lambda f, s, theta, alpha: power(
        *dual_power(*power(f, s, alpha), 2), theta
    ),
    "kyurkchiev": lambda f, s: (2 * f / (1 + f), s / (1 + f)),
    "half_logistic": half_logistic,
    "alpha_power": lambda f, s, alpha: exponential_tilt(f, s, mp.log(alpha)),
    "truncated_exponentiated_exponential": lambda f, s, theta, alpha: power(
        *exponential_tilt(f, s, -theta), alpha
    ),
    "dus": lambda f, s: exponential_tilt(f, s, 1),
    "generalized_dus": lambda f, s, alpha: exponential_tilt(*power(f, s, alpha), 1),
    "kavya_manoharan": lambda f, s: exponential_tilt(f, s, -1),
    "kavya_manoharan_weibull": lambda f, s, a, b: exponential_tilt(*odd_weibull(f, s, a, b), -1),
    "logarithmic": lambda f, s: (-mp.log1p(-f / 2) / mp.ln2, mp.log1p(s) / mp.ln2),
    "sine": sine,
    "new_sine": lambda f, s: sine(f * (f + 1) / 2, s * (f + 2) / 2),
    "tangent": lambda f, s: normalised(mp.sinpi(f / 4), mp.sqrt(2) * mp.sinpi(s / 4)),
    "minimum_guarantee": lambda f, s: from_log_cdf(-s / f),
    "weibull_x": lambda f, s, theta, alpha: from_cumhazard((-log_of(s, f) / alpha) ** theta),
    "gamma_g": lambda f, s, a: gamma(-log_of(s, f), a),
    "odd_weibull": odd_weibull,
    "odd_exponential": lambda f, s, a: from_cumhazard(a * f / s),
    "odd_lindley": lambda f, s, a: lindley(a * f / s, a),
    "odd_loglogistic": lambda f, s, a: normalised(f**a, s**a),
}
