"""The published models' log-densities as a NumPy user would write them: plainly, and in place.

They are rivals in speed only. None of them holds the far tails.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import exp, expm1, log, log1p

from lifedist._typing import Floats


def ngew(x: Floats, alpha: float, beta: float, theta: float, gamma: float) -> Floats:
    log_t = log((x - gamma) / theta)
    z = exp(beta * log_t)
    return log(alpha * beta / theta) + (beta - 1) * log_t - z + (alpha - 1) * log(-expm1(-z))


def ngew_in_place(x: Floats, alpha: float, beta: float, theta: float, gamma: float) -> Floats:
    out = x - gamma
    out *= 1 / theta
    z = log(out, out=out) * beta
    out *= beta - 1
    out -= exp(z, out=z)
    expm1(np.negative(z, out=z), out=z)
    log(np.negative(z, out=z), out=z)
    z *= alpha - 1
    out += z
    out += log(alpha * beta / theta)
    return out


def few(x: Floats, a: float, b: float, c: float) -> Floats:
    log_x = log(x)
    z = b * exp(c * log_x)
    sf = exp(-z)
    return log(b * c / a) + (c - 1) * log_x - z - sf / a + log(a + 1 - sf)


def few_in_place(x: Floats, a: float, b: float, c: float) -> Floats:
    out, z = _weibull_in_place(x, b, c)
    z *= -1 / a
    out += z
    z += 1 + 1 / a
    out += log(z, out=z)
    out += log(b * c)
    return out


def kpw(x: Floats, k: float, lam: float, beta: float) -> Floats:
    log_x = log(x)
    z = lam * exp(beta * log_x)
    return log(k * (k - 1) * lam * beta) + (beta - 1) * log_x - z - 2 * log(k - exp(-z))


def kpw_in_place(x: Floats, k: float, lam: float, beta: float) -> Floats:
    out, z = _weibull_in_place(x, lam, beta)
    log(np.subtract(k, z, out=z), out=z)
    z *= 2
    out -= z
    out += log(k * (k - 1) * lam * beta)
    return out


def _weibull_in_place(x: Floats, rate: float, shape: float) -> tuple[Floats, Floats]:
    """The log-density less its constant, and the survival function."""
    out = log(x)
    z = out * shape
    out *= shape - 1
    exp(z, out=z)
    z *= -rate
    out += z
    return out, exp(z, out=z)


def pgtlpl(
    x: Floats, alpha: float, beta: float, lam: float, a: float, b: float, c: float, d: float
) -> Floats:
    log_x = log(x)
    log_base = log1p(exp(c * log_x) / d)
    lomax = -expm1(-b * log_base)
    log_rest = log1p(-lomax * lomax)
    log_cdf = log(-expm1(a * log_rest))
    log_against = log(-expm1(alpha * log_cdf))
    z = beta * exp(lam * (alpha * log_cdf - log_against))
    return (
        log(2 * alpha * beta * lam * a * b * c / (d * (2 + beta)))
        + (c - 1) * log_x
        - (b + 1) * log_base
        + (a - 1) * log_rest
        + (alpha * lam - 1) * log_cdf
        - (lam + 1) * log_against
        + log(lomax * (1 + beta + z))
        - z
    )


def pgtlpl_in_place(
    x: Floats, alpha: float, beta: float, lam: float, a: float, b: float, c: float, d: float
) -> Floats:
    out = log(x)
    z = out * c
    out *= c - 1
    exp(z, out=z)
    z *= 1 / d
    spare = log1p(z, out=z) * (b + 1)
    out -= spare
    z *= -b
    minus_lomax = expm1(z)
    log1p(np.negative(np.square(minus_lomax, out=z), out=z), out=z)
    out += np.multiply(z, a - 1, out=spare)
    z *= a
    log(np.negative(expm1(z, out=z), out=z), out=z)
    out += np.multiply(z, alpha * lam - 1, out=spare)
    z *= alpha
    z -= log(np.negative(expm1(z, out=spare), out=spare), out=spare)
    spare *= lam + 1
    out -= spare
    z *= lam
    exp(z, out=z)
    z *= -beta
    out += z
    z -= 1 + beta
    z *= minus_lomax
    out += log(z, out=z)
    out += log(2 * alpha * beta * lam * a * b * c / (d * (2 + beta)))
    return out


def tlegoira(
    x: Floats, theta: float, alpha: float, gamma: float, beta: float, lam: float
) -> Floats:
    w = (lam / x) ** 2
    log_sf = log(-expm1(-w))
    cumhazard = gamma / beta * expm1(-beta * log_sf)
    log_cdf = log(-expm1(-cumhazard))
    rest = -expm1(alpha * log_cdf)
    return (
        log(4 * theta * alpha * gamma)
        - w
        - (beta + 1) * log_sf
        - cumhazard
        + (alpha * theta - 1) * log_cdf
        + (theta - 1) * log1p(rest)
        + log(rest * w / x)
    )


def tlegoira_in_place(
    x: Floats, theta: float, alpha: float, gamma: float, beta: float, lam: float
) -> Floats:
    out = np.square(x)
    np.divide(-lam * lam, out, out=out)
    slope = out / x
    z = expm1(out)
    spare = log(np.negative(z, out=z), out=z) * (beta + 1)
    out -= spare
    z *= -beta
    expm1(z, out=z)
    z *= -gamma / beta
    out += z
    log(np.negative(expm1(z, out=z), out=z), out=z)
    out += np.multiply(z, alpha * theta - 1, out=spare)
    z *= alpha
    slope *= expm1(z, out=z)
    out += log(slope, out=slope)
    log1p(np.negative(z, out=z), out=z)
    z *= theta - 1
    out += z
    out += log(4 * theta * alpha * gamma)
    return out


@dataclass(frozen=True)
class CallableMap:
    params: dict[str, float]
    plain: Callable[..., Floats]
    in_place: Callable[..., Floats]
    exps: int
    logs: int
    """How many exponentials and logarithms the formula takes for each point."""


FORMULAS = {
    "ngew": CallableMap(
        {"alpha": 2.5, "beta": 1.7, "theta": 3.0, "gamma": 0.5}, ngew, ngew_in_place, 2, 2
    ),
    "few": CallableMap({"a": 0.3, "b": 1.2, "c": 0.8}, few, few_in_place, 2, 2),
    "kpw": CallableMap({"k": 1.4, "lam": 0.6, "beta": 1.7}, kpw, kpw_in_place, 2, 2),
    "pgtlpl": CallableMap(
        {"alpha": 2.0, "beta": 1.5, "lam": 1.3, "a": 0.8, "b": 1.6, "c": 2.2, "d": 3.0},
        *(pgtlpl, pgtlpl_in_place, 5, 6),
    ),
    "tlegoira": CallableMap(
        {"theta": 0.9, "alpha": 1.2, "gamma": 0.3, "beta": 0.4, "lam": 0.5},
        *(tlegoira, tlegoira_in_place, 4, 4),
    ),
}
