"""From the priors that a user gives to their distributions and their words."""

import difflib
import math
import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lifedist._errors import ParameterError
from lifedist._inference.bayes.defaults import normal_in, range_in_words
from lifedist._inference.bayes.marginals import Normal, OfValue
from lifedist._inference.bayes.terms import Stated
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain

_B_LIFE = re.compile(r"B(\d+(?:\.\d+)?)")
_CALL = re.compile(r"\s*(\w+)\s*\((.*)\)\s*")
FAMILIES = {
    "normal": ("mean", "sd"),
    "lognormal": ("meanlog", "sdlog"),
    "gamma": ("shape", "rate"),
    "inverse_gamma": ("shape", "scale"),
    "exponential": ("rate",),
    "beta": ("a", "b"),
    "uniform": ("low", "high"),
}
"""Those that can be given as text, with their arguments in order."""


def stated_priors(spec: ModelSpec, priors: Any) -> dict[str, Stated]:
    if priors is None:
        return {}
    if not isinstance(priors, Mapping):
        raise ParameterError(
            f'priors is {priors!r:.60}; it must map names to priors, as in {{"shape": (1.5, 3)}}.'
        )
    domains = dict.fromkeys(spec.names, Domain.REAL) | {
        p.name: p.domain for p in spec.chain.parameters
    }
    found = {}
    for name, given in priors.items():
        if name in spec.fixed:
            raise ParameterError(f"{name} is fixed, so it cannot have a prior too.")
        share = None if name in domains else _share_of_life(spec, name)
        found[name] = _stated(name, given, domains.get(name, Domain.POSITIVE))._replace(share=share)
    if len(lives := [name for name, own in found.items() if own.share]) > 1:
        raise ParameterError(
            f"there are priors on {lives[0]} and {lives[1]}, but only one life can stand in for "
            "the scale. Put the other's knowledge into a prior on the shape."
        )
    return found


def _share_of_life(spec: ModelSpec, name: Any) -> float:
    if (life := _B_LIFE.fullmatch(str(name))) and 0 < float(life[1]) < 100:
        return float(life[1]) / 100
    nearest = difflib.get_close_matches(str(name), spec.names, n=1)
    raise ParameterError(
        f'{spec.chain.name}: there is no "{name}" to have a prior. A prior is on one of '
        f"{', '.join(spec.free.names)}, or on a life such as B10."
        + "".join(f' Did you mean "{near}"?' for near in nearest)
    )


@np.errstate(all="ignore")
def _stated(name: str, given: Any, domain: Domain) -> Stated:
    if isinstance(given, str):
        return _from_text(name, given, domain)
    if isinstance(given, tuple | list | np.ndarray) and np.shape(given) == (2,):
        return _from_pair(name, given[0], given[1], domain)
    if hasattr(given, "dist") and all(hasattr(given, m) for m in ("logpdf", "cdf", "ppf")):
        arguments = [*(_short(a) for a in given.args)]
        arguments += [f"{key}={_short(value)}" for key, value in given.kwds.items()]
        return _from_scipy(name, given, f"{given.dist.name}({', '.join(arguments)})", domain)
    raise ParameterError(
        f"the prior of {name} is {given!r:.60}; it must be a pair (low, high), a frozen continuous "
        'SciPy distribution, or text such as "gamma(2, 1)". To hold a value, use fixed=.'
    )


def _short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, numbers.Real) else str(value)


def _from_pair(name: str, low: Any, high: Any, domain: Domain) -> Stated:
    if not all(isinstance(end, numbers.Real) for end in (low, high)) or not low < high:
        raise ParameterError(
            f"the prior of {name} is ({low}, {high}); a pair is two numbers, the lower first."
        )
    if not domain.low < low or not high < domain.high:
        raise ParameterError(
            f"the prior of {name} is ({low:g}, {high:g}), but a pair holds 99% of the prior, so "
            f"both must lie strictly between {domain.low:g} and {domain.high:g}. For a flat prior "
            'give "uniform(low, high)".'
        )
    normal = Normal.holding(*domain.to_free(np.array([low, high], dtype=np.float64)).tolist())
    return Stated(normal, f"{normal_in(domain, name)}, {range_in_words(low, high, 6)}")


def _from_text(name: str, text: str, domain: Domain) -> Stated:
    call = _CALL.fullmatch(text)
    try:
        values = [float(part) for part in (call[2].split(",") if call else text.split(":"))]
    except ValueError:
        values = []
    if not call and len(values) == 2:
        return _from_pair(name, values[0], values[1], domain)
    if not call or call[1] not in FAMILIES or len(values) != len(FAMILIES[call[1]]):
        known = ", ".join(f"{family}({', '.join(own)})" for family, own in FAMILIES.items())
        raise ParameterError(
            f'the prior of {name} is "{text}"; as text it is LOW:HIGH, which holds 99%, or one of '
            f"{known}, with numbers in that order."
        )
    named = ", ".join(f"{a}={v:g}" for a, v in zip(FAMILIES[call[1]], values, strict=True))
    return _from_scipy(name, _frozen(call[1], *np.array(values)), f"{call[1]}({named})", domain)


def _frozen(family: str, first: float, second: float = math.nan) -> Any:
    from scipy import stats  # Late, because it is slow to load.

    return {
        "normal": lambda: stats.norm(first, second),
        "lognormal": lambda: stats.lognorm(second, scale=np.exp(first)),
        "gamma": lambda: stats.gamma(first, scale=1 / second),
        "inverse_gamma": lambda: stats.invgamma(first, scale=second),
        "exponential": lambda: stats.expon(scale=1 / first),
        "beta": lambda: stats.beta(first, second),
        "uniform": lambda: stats.uniform(first, second - first),
    }[family]()


def _from_scipy(name: str, frozen: Any, words: str, domain: Domain) -> Stated:
    quartiles = frozen.ppf([[0.25], [0.75]])
    is_one = np.shape(frozen.cdf(1.0)) == () and hasattr(frozen.dist, "logpdf")
    if not is_one or np.isnan(quartiles).any():
        raise ParameterError(
            f"the prior of {name}, {words}, is not one valid continuous distribution."
        )
    marginal = OfValue(frozen, domain)
    if not marginal.inside > 0.01:
        raise ParameterError(
            f"the prior of {name}, {words}, has next to nothing where {name} can be: it must be "
            f"{domain.wording}."
        )
    ends = domain.from_free(marginal.ppf(np.array([0.005, 0.995])))
    return Stated(marginal, f"{words}, {range_in_words(*ends)}")
