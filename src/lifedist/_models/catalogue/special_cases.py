"""Stages that other stages contain. A generator's `neutral` values need no entry here."""

# ruff: noqa: C408

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple


class SpecialCase(NamedTuple):
    """It holds inside any generators, and, if it has no baseline, around any model."""

    of: str
    case: str
    at: Callable[..., Mapping[str, Any]]
    """From the parameters of the case to those of the stages that contain it."""


_Rows = tuple[tuple[str, str, Callable[..., Mapping[str, Any]]], ...]

_FAR = 1e8
"""Stands for infinity, where the case is a limit. It is the edge of a fit's search region."""


def _same(**params: Any) -> dict[str, Any]:
    return params


def _powered(baseline: str, name: str, exponent: Callable[..., Any]) -> SpecialCase:
    """S^b is in the baseline's own family, with one parameter multiplied by a power of b."""

    def at(**params: Any) -> dict[str, Any]:
        b = params.pop("b_2" if "b_2" in params else "b")
        return {**params, name: params[name] * b ** exponent(**params)}

    return SpecialCase(baseline, f"lehmann_ii({baseline})", at)


_BASELINES: _Rows = (
    ("weibull", "exponential", lambda rate: dict(shape=1, scale=1 / rate)),
    ("weibull", "rayleigh", lambda b: dict(shape=2, scale=b**-0.5)),
    ("weibull", "weibull_rate", lambda rate, shape: dict(shape=shape, scale=rate ** (-1 / shape))),
    ("weibull_rate", "weibull", lambda shape, scale: dict(rate=scale**-shape, shape=shape)),
    ("gamma", "exponential", lambda rate: dict(shape=1, rate=rate)),
    ("generalized_gamma", "weibull", lambda **p: dict(p, k=1)),
    ("generalized_gamma", "gamma", lambda shape, rate: dict(shape=1, scale=1 / rate, k=shape)),
    ("burr_xii", "loglogistic", lambda shape, scale: dict(c=shape, k=1, scale=scale)),
    ("burr_xii", "lomax", lambda shape, scale: dict(c=1, k=shape, scale=scale)),
    ("burr_xii", "power_lomax", lambda b, c, d: dict(c=c, k=b, scale=d ** (1 / c))),
    ("power_lomax", "burr_xii", lambda c, k, scale: dict(b=k, c=c, d=scale**c)),
    ("frechet", "inverse_exponential", lambda lam: dict(shape=1, scale=lam)),
    ("frechet", "inverse_rayleigh", lambda lam: dict(shape=2, scale=lam)),
    ("inverse_gamma", "inverse_exponential", lambda lam: dict(shape=1, scale=lam)),
    ("logistic_exponential", "exponential", lambda rate: dict(alpha=1, lam=rate)),
    ("exponential_lomax", "exponential", lambda rate: dict(lam=1, shape=1, scale=1 / rate)),
    ("gompertz", "exponential", lambda rate: dict(shape=rate / _FAR**2, rate=rate)),
    ("lomax", "exponential", lambda rate: dict(shape=_FAR, scale=_FAR / rate)),
    ("power_lomax", "weibull_rate", lambda rate, shape: dict(b=_FAR, c=shape, d=_FAR / rate)),
)

_GENERATORS: _Rows = (
    ("kumaraswamy", "exponentiated", lambda alpha: dict(a=alpha, b=1)),
    ("kumaraswamy", "lehmann_ii", lambda b: dict(a=1, b=b)),
    ("kumaraswamy", "topp_leone_ii", lambda a: dict(a=2, b=a)),
    ("kumaraswamy", "lehmann_ii(exponentiated)", lambda b, alpha: dict(a=alpha, b=b)),
    ("lehmann_ii(exponentiated)", "kumaraswamy", lambda a, b: dict(b=b, alpha=a)),
    ("beta", "exponentiated", lambda alpha: dict(a=alpha, b=1)),
    ("beta", "lehmann_ii", lambda b: dict(a=1, b=b)),
    ("exponentiated_generalized", "topp_leone", lambda theta: dict(theta=2, alpha=theta)),
    (
        "exponentiated_generalized",
        "exponentiated(lehmann_ii)",
        lambda alpha, b: dict(theta=b, alpha=alpha),
    ),
    (
        "exponentiated(lehmann_ii)",
        "exponentiated_generalized",
        lambda theta, alpha: dict(alpha=alpha, b=theta),
    ),
    ("topp_leone_exponentiated", "topp_leone(exponentiated)", _same),
    ("topp_leone(exponentiated)", "topp_leone_exponentiated", _same),
    ("marshall_olkin", "kp", lambda k: dict(tilt=(k - 1) / k)),
    ("kp", "kyurkchiev", lambda: dict(k=2)),
    ("power_garima", "garima", lambda **p: dict(p, lam=1)),
    ("alpha_power", "dus", lambda: dict(alpha=math.e)),
    ("alpha_power", "kavya_manoharan", lambda: dict(alpha=1 / math.e)),
    ("generalized_dus", "dus", lambda: dict(alpha=1)),
    ("truncated_exponentiated_exponential", "kavya_manoharan", lambda: dict(theta=1, alpha=1)),
    ("truncated_exponentiated_exponential", "exponentiated", lambda **p: dict(p, theta=1 / _FAR)),
    ("weibull_x", "lehmann_ii", lambda b: dict(theta=1, alpha=1 / b)),
    ("odd_weibull", "odd_exponential", lambda a: dict(a=a, b=1)),
    ("gompertz_g", "odd_exponential", lambda a: dict(gamma=a, beta=1)),
    ("gompertz_g", "lehmann_ii", lambda b: dict(gamma=b, beta=1 / _FAR)),
)

_COMPOSITIONS: _Rows = (
    ("lehmann_ii(loglogistic)", "burr_xii", lambda c, k, scale: dict(b=k, shape=c, scale=scale)),
    (
        "burr_xii",
        "lehmann_ii(loglogistic)",
        lambda b, shape, scale: dict(c=shape, k=b, scale=scale),
    ),
    ("gamma_g(exponential)", "gamma", lambda shape, rate: dict(a=shape, rate=rate)),
    ("gamma_g(weibull)", "generalized_gamma", lambda k, **p: dict(p, a=k)),
    ("generalized_gamma", "gamma_g(weibull)", lambda a, **p: dict(p, k=a)),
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
)

SPECIAL_CASES = (
    *(SpecialCase(*row) for row in (*_BASELINES, *_GENERATORS, *_COMPOSITIONS)),
    _powered("exponential", "rate", lambda **_: 1),
    _powered("rayleigh", "b", lambda **_: 1),
    _powered("weibull", "scale", lambda shape, **_: -1 / shape),
    _powered("gompertz", "rate", lambda **_: 1),
    _powered("lomax", "shape", lambda **_: 1),
    _powered("burr_xii", "k", lambda **_: 1),
)
