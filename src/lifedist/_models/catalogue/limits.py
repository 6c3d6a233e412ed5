"""What is known about the likelihood surfaces of particular compositions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf


@dataclass(frozen=True)
class Limit:
    """As its parameters run to `goes`, the composition `of` tends to `becomes`.

    That carries over to any model built around it. A generator that tends to the identity needs
    no entry, since its `neutral` values say so.
    """

    of: str
    goes: Mapping[str, float]
    """The parameter that leads the way comes first."""
    becomes: str
    keeps: Mapping[str, str] = field(default_factory=dict)
    """Parameters that live on in the limit, with their names there."""


_SHAPE = {"shape": "shape"}

LIMITS = (
    Limit("lomax", {"shape": inf, "scale": inf}, "exponential"),
    Limit("power_lomax", {"b": inf, "d": inf}, "weibull", {"c": "shape"}),
    Limit("gompertz", {"shape": 0}, "exponential", {"rate": "rate"}),
    Limit("exponentiated(weibull)", {"alpha": inf, "shape": 0, "scale": 0}, "frechet"),
    Limit("exponentiated(weibull)", {"alpha": 0, "shape": inf}, "power_function"),
    Limit("flexible(weibull)", {"a": 0, "shape": 0, "scale": 0}, "frechet"),
    Limit("flexible(weibull_rate)", {"a": inf}, "weibull", _SHAPE),
    Limit("flexible(weibull_rate)", {"a": 0, "rate": inf, "shape": 0}, "frechet"),
    Limit("kp(weibull)", {"k": 1, "scale": inf}, "loglogistic", _SHAPE),
    Limit("kp(weibull_rate)", {"k": inf}, "weibull", _SHAPE),
    Limit("kp(weibull_rate)", {"k": 1, "rate": 0}, "loglogistic", _SHAPE),
    Limit("marshall_olkin(weibull)", {"tilt": 0, "scale": inf}, "loglogistic", _SHAPE),
    Limit("gompertz_g(inverse_rayleigh)", {"lam": 0, "gamma": 0}, "weibull"),
    Limit(
        "gompertz_g(inverse_rayleigh)",
        {"beta": 0},
        "lehmann_ii(inverse_rayleigh)",
        {"gamma": "b", "lam": "lam"},
    ),
    Limit("burr_xii", {"k": inf, "scale": inf}, "weibull", {"c": "shape"}),
    Limit("inverse_gaussian", {"mean": inf}, "levy"),
    Limit("generalized_gamma", {"k": inf, "shape": 0, "scale": 0}, "lognormal"),
    Limit("generalized_gamma", {"k": 0, "shape": inf}, "power_function"),
    Limit("gamma_g(weibull)", {"a": inf, "shape": 0, "scale": 0}, "lognormal"),
    Limit("gamma_g(weibull)", {"a": 0, "shape": inf}, "power_function"),
    Limit("exponential_lomax", {"lam": 0, "scale": 0}, "weibull", _SHAPE),
    Limit("exponential_lomax", {"lam": inf, "shape": 0}, "lomax", {"scale": "scale"}),
    Limit("exponential_lomax", {"shape": inf, "scale": inf}, "gompertz"),
    Limit("exponentiated(lomax)", {"alpha": inf, "scale": 0}, "frechet", _SHAPE),
    Limit("exponentiated(loglogistic)", {"alpha": inf, "scale": 0}, "frechet", _SHAPE),
    Limit("exponentiated(loglogistic)", {"alpha": 0, "shape": inf}, "power_function"),
    Limit("topp_leone(weibull)", {"theta": inf, "shape": 0, "scale": 0}, "frechet"),
    Limit("topp_leone(weibull)", {"theta": 0, "shape": inf}, "power_function"),
    Limit("lehmann_ii(loglogistic)", {"b": inf, "scale": inf}, "weibull", _SHAPE),
    Limit("kumaraswamy(exponential)", {"b": inf, "rate": 0}, "weibull", {"a": "shape"}),
    Limit("odd_weibull(exponential)", {"a": inf, "rate": 0}, "weibull", {"b": "shape"}),
    Limit("beta(exponential)", {"b": inf, "rate": 0}, "gamma", {"a": "shape"}),
    Limit("beta(weibull)", {"b": inf, "scale": inf}, "generalized_gamma", {"a": "k", **_SHAPE}),
    Limit("beta(loglogistic)", {"b": inf, "scale": inf}, "generalized_gamma", {"a": "k", **_SHAPE}),
    Limit("marshall_olkin(weibull_rate)", {"tilt": 0, "rate": 0}, "loglogistic", _SHAPE),
    Limit(
        "marshall_olkin(logistic_exponential)",
        {"tilt": 0, "lam": 0},
        "loglogistic",
        {"alpha": "shape"},
    ),
)

ONE_MAXIMUM = frozenset(
    {
        "exponential",
        "frechet",
        "gamma",
        "gompertz",
        "inverse_exponential",
        "inverse_gamma",
        "inverse_rayleigh",
        "loglogistic",
        "lognormal",
        "power_function",
        "rayleigh",
        "weibull",
        "weibull_rate",
    }
)
"""Compositions whose likelihood has a single maximum, so that one climb finds it."""
