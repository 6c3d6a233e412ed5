"""Which compositions contain which, as special cases or as limits.

A generator that can equal or tend to the identity needs no entry: its `neutral` values say so. Nor
does anything that follows from two entries.
"""

# ruff: noqa: C408

from collections.abc import Callable, Mapping
from math import e, inf
from typing import Any, NamedTuple

import numpy as np

ParameterMap = Callable[..., Mapping[str, Any]]

FAR = 1e8
"""A finite stand-in for infinity. It is the edge of a fit's search region."""


class Relation(NamedTuple):
    """`of` contains `becomes`. That holds inside any generators, and around any model if neither
    has a baseline.
    """

    of: str
    goes: Mapping[str, float]
    """For a limit: where the parameters of `of` run to. The search moves along the first."""
    becomes: str
    keeps: Mapping[str, str] = {}
    """The parameters of `of` that remain, with their names in `becomes`."""
    at: ParameterMap | None = None
    """From the parameters of `becomes` to those of `of`; for a limit, to a point close to it."""


def _prentice(shape: Any, scale: Any, k: Any) -> dict[str, Any]:
    """For (x/scale)^shape that has the gamma distribution of shape k. `shape` may be negative."""
    q = np.sign(shape) / np.sqrt(k)
    return dict(mu=np.log(scale) + np.log(k) / shape, sigma=q / shape, q=q)


def _generalized_f(a: Any, b: Any, shape: Any, scale: Any) -> dict[str, Any]:
    """For (x/scale)^shape that is the odds of a beta variable."""
    delta = np.sqrt(1 / a + 1 / b)
    mu = np.log(scale) + np.log(a / b) / shape
    return dict(mu=mu, sigma=delta / shape, q=(1 / a - 1 / b) / delta, p=2 / (a + b))


_EXACT: tuple[tuple[str, str, ParameterMap], ...] = (
    # Baselines.
    ("weibull", "exponential", lambda rate: dict(shape=1, scale=1 / rate)),
    ("weibull", "rayleigh", lambda b: dict(shape=2, scale=b**-0.5)),
    ("weibull", "weibull_rate", lambda rate, shape: dict(shape=shape, scale=rate ** (-1 / shape))),
    ("weibull_rate", "weibull", lambda shape, scale: dict(rate=scale**-shape, shape=shape)),
    ("gamma", "exponential", lambda rate: dict(shape=1, rate=rate)),
    ("burr_xii", "lomax", lambda shape, scale: dict(c=1, k=shape, scale=scale)),
    ("burr_xii", "power_lomax", lambda b, c, d: dict(c=c, k=b, scale=d ** (1 / c))),
    ("power_lomax", "burr_xii", lambda c, k, scale: dict(b=k, c=c, d=scale**c)),
    ("frechet", "inverse_exponential", lambda lam: dict(shape=1, scale=lam)),
    ("frechet", "inverse_rayleigh", lambda lam: dict(shape=2, scale=lam)),
    ("inverse_gamma", "inverse_exponential", lambda lam: dict(shape=1, scale=lam)),
    ("logistic_exponential", "exponential", lambda rate: dict(alpha=1, lam=rate)),
    ("exponential_lomax", "exponential", lambda rate: dict(lam=1, shape=1, scale=1 / rate)),
    ("gompertz_real", "exponential", lambda rate: dict(shape=0, rate=rate)),
    ("gompertz_real", "gompertz", lambda **p: p),
    ("gengamma", "lognormal", lambda **p: dict(p, q=0)),
    ("gengamma", "generalized_gamma", _prentice),
    ("gengamma", "frechet", lambda shape, scale: _prentice(-shape, scale, 1)),
    ("gengamma", "inverse_gamma", lambda shape, scale: _prentice(-1, scale, shape)),
    ("genf", "beta(loglogistic)", _generalized_f),
    # Generators.
    ("kumaraswamy", "topp_leone_ii", lambda a: dict(a=2, b=a)),
    ("beta", "exponentiated", lambda alpha: dict(a=alpha, b=1)),
    ("beta", "lehmann_ii", lambda b: dict(a=1, b=b)),
    ("exponentiated_generalized", "topp_leone", lambda theta: dict(theta=2, alpha=theta)),
    ("marshall_olkin", "kp", lambda k: dict(tilt=(k - 1) / k)),
    ("kp", "kyurkchiev", lambda: dict(k=2)),
    ("power_garima", "garima", lambda **p: dict(p, lam=1)),
    ("alpha_power", "dus", lambda: dict(alpha=e)),
    ("alpha_power", "kavya_manoharan", lambda: dict(alpha=1 / e)),
    ("generalized_dus", "dus", lambda: dict(alpha=1)),
    ("truncated_exponentiated_exponential", "kavya_manoharan", lambda: dict(theta=1, alpha=1)),
    ("weibull_x", "lehmann_ii", lambda b: dict(theta=1, alpha=1 / b)),
    ("odd_weibull", "odd_exponential", lambda a: dict(a=a, b=1)),
    ("gompertz_g", "odd_exponential", lambda a: dict(gamma=a, beta=1)),
    # Compositions.
    ("gamma_g(exponential)", "gamma", lambda shape, rate: dict(a=shape, rate=rate)),
    (
        "weibull_x(exponential)",
        "weibull",
        lambda shape, scale: dict(theta=shape, alpha=1, rate=1 / scale),
    ),
    (
        "odd_loglogistic(exponential)",
        "logistic_exponential",
        lambda alpha, lam: dict(a=alpha, rate=lam),
    ),
    (
        "odd_exponential(exponential)",
        "gompertz",
        lambda shape, rate: dict(a=rate / shape, rate=shape),
    ),
    ("odd_exponential(loglogistic)", "weibull", lambda **p: dict(p, a=1)),
    ("odd_exponential(lomax)", "exponential_lomax", lambda lam, **p: dict(p, a=lam)),
    # Baselines that are closed under proportional hazards, S^b.
    ("exponential", "lehmann_ii(exponential)", lambda b, rate: dict(rate=b * rate)),
    ("rayleigh", "lehmann_ii(rayleigh)", lambda b_2, b: dict(b=b_2 * b)),
    (
        "weibull",
        "lehmann_ii(weibull)",
        lambda b, shape, scale: dict(shape=shape, scale=scale * b ** (-1 / shape)),
    ),
    ("gompertz", "lehmann_ii(gompertz)", lambda b, rate, **p: dict(p, rate=b * rate)),
    ("gompertz_real", "lehmann_ii(gompertz_real)", lambda b, rate, **p: dict(p, rate=b * rate)),
    ("lomax", "lehmann_ii(lomax)", lambda b, shape, **p: dict(p, shape=b * shape)),
    ("burr_xii", "lehmann_ii(burr_xii)", lambda b, k, **p: dict(p, k=b * k)),
)

_SHAPE, _SCALE, _ALPHA = {"shape": "shape"}, {"scale": "scale"}, {"alpha": "alpha"}

# Two ways to write one family, and how the names of their parameters correspond.
_SAME = (
    ("kumaraswamy", "lehmann_ii(exponentiated)", {"a": "alpha", "b": "b"}),
    ("exponentiated_generalized", "exponentiated(lehmann_ii)", {"theta": "b", **_ALPHA}),
    ("topp_leone_exponentiated", "topp_leone(exponentiated)", {"theta": "theta", **_ALPHA}),
    ("burr_xii", "lehmann_ii(loglogistic)", {"c": "shape", "k": "b", **_SCALE}),
    ("generalized_gamma", "gamma_g(weibull)", {"k": "a", **_SHAPE, **_SCALE}),
)

SPECIAL_CASES = (
    *(Relation(of, {}, becomes, at=at) for of, becomes, at in _EXACT),
    *(Relation(one, {}, other, names) for one, other, names in _SAME),
    *(Relation(other, {}, one, {b: a for a, b in names.items()}) for one, other, names in _SAME),
    Relation("gompertz_g", {"beta": 0}, "lehmann_ii", {"gamma": "b"}),
    Relation("truncated_exponentiated_exponential", {"theta": 0}, "exponentiated", _ALPHA),
)
"""The exact cases, and the limits of generators alone."""

LIMITS = (
    Relation(
        "lomax",
        {"shape": inf, "scale": inf},
        "exponential",
        at=lambda rate: dict(shape=FAR, scale=FAR / rate),
    ),
    Relation(
        "power_lomax",
        {"b": inf, "d": inf},
        "weibull",
        {"c": "shape"},
        lambda shape, scale: dict(b=FAR, c=shape, d=FAR * scale**shape),
    ),
    Relation(
        "gompertz",
        {"shape": 0},
        "exponential",
        {"rate": "rate"},
        lambda rate: dict(shape=rate / FAR**2, rate=rate),
    ),
    Relation("exponentiated(weibull)", {"alpha": inf, "shape": 0, "scale": 0}, "frechet"),
    Relation("exponentiated(weibull)", {"alpha": 0, "shape": inf}, "power_function"),
    Relation("flexible(weibull)", {"a": 0, "shape": 0, "scale": 0}, "frechet"),
    Relation("flexible(weibull_rate)", {"a": inf}, "weibull", _SHAPE),
    Relation("flexible(weibull_rate)", {"a": 0, "rate": inf, "shape": 0}, "frechet"),
    Relation("kp(weibull)", {"k": 1, "scale": inf}, "loglogistic", _SHAPE),
    Relation("kp(weibull_rate)", {"k": inf}, "weibull", _SHAPE),
    Relation("kp(weibull_rate)", {"k": 1, "rate": 0}, "loglogistic", _SHAPE),
    Relation("marshall_olkin(weibull)", {"tilt": 0, "scale": inf}, "loglogistic", _SHAPE),
    Relation("gompertz_g(inverse_rayleigh)", {"lam": 0, "gamma": 0}, "weibull"),
    Relation(
        "gompertz_g(inverse_rayleigh)",
        {"beta": 0},
        "lehmann_ii(inverse_rayleigh)",
        {"gamma": "b", "lam": "lam"},
    ),
    Relation("burr_xii", {"k": inf, "scale": inf}, "weibull", {"c": "shape"}),
    Relation("inverse_gaussian", {"mean": inf}, "levy"),
    Relation("generalized_gamma", {"k": inf, "shape": 0, "scale": 0}, "lognormal"),
    Relation("generalized_gamma", {"k": 0, "shape": inf}, "power_function"),
    Relation("gengamma", {"q": inf, "sigma": 0}, "power_function"),
    Relation("genf", {"p": 0}, "gengamma", {"mu": "mu", "sigma": "sigma", "q": "q"}),
    Relation("gamma_g(weibull)", {"a": inf, "shape": 0, "scale": 0}, "lognormal"),
    Relation("gamma_g(weibull)", {"a": 0, "shape": inf}, "power_function"),
    Relation("exponential_lomax", {"lam": 0, "scale": 0}, "weibull", _SHAPE),
    Relation("exponential_lomax", {"lam": inf, "shape": 0}, "lomax", _SCALE),
    Relation("exponential_lomax", {"shape": inf, "scale": inf}, "gompertz"),
    Relation("exponentiated(lomax)", {"alpha": inf, "scale": 0}, "frechet", _SHAPE),
    Relation("exponentiated(loglogistic)", {"alpha": inf, "scale": 0}, "frechet", _SHAPE),
    Relation("exponentiated(loglogistic)", {"alpha": 0, "shape": inf}, "power_function"),
    Relation("topp_leone(weibull)", {"theta": inf, "shape": 0, "scale": 0}, "frechet"),
    Relation("topp_leone(weibull)", {"theta": 0, "shape": inf}, "power_function"),
    Relation("lehmann_ii(loglogistic)", {"b": inf, "scale": inf}, "weibull", _SHAPE),
    Relation("kumaraswamy(exponential)", {"b": inf, "rate": 0}, "weibull", {"a": "shape"}),
    Relation("odd_weibull(exponential)", {"a": inf, "rate": 0}, "weibull", {"b": "shape"}),
    Relation("beta(exponential)", {"b": inf, "rate": 0}, "gamma", {"a": "shape"}),
    Relation("beta(weibull)", {"b": inf, "scale": inf}, "generalized_gamma", {"a": "k", **_SHAPE}),
    Relation(
        "beta(loglogistic)", {"b": inf, "scale": inf}, "generalized_gamma", {"a": "k", **_SHAPE}
    ),
    Relation("marshall_olkin(weibull_rate)", {"tilt": 0, "rate": 0}, "loglogistic", _SHAPE),
    Relation(
        "marshall_olkin(logistic_exponential)",
        {"tilt": 0, "lam": 0},
        "loglogistic",
        {"alpha": "shape"},
    ),
)
"""The limits of whole models. Every fit is compared with its own."""
