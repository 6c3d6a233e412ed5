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
)

ONE_MAXIMUM = frozenset(
    {
        "exponential",
        "frechet",
        "gamma",
        "gompertz",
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
