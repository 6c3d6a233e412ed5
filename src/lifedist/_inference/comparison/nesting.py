"""Whether one fitted model lies within another, and where: inside it, or on its edge."""

from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.fit import Request, fit_all
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.containment import contains
from lifedist._models.frozen import freeze
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._models.parser import parse

_UNITS = 1e5
_SAME = 1e-12
"""Two distributions whose Kullback-Leibler divergence is below this count as equal."""


class Nesting(NamedTuple):
    nested: bool
    edges: tuple[str, ...] = ()
    """The larger model's parameters that are at an edge or unidentified under the null."""
    one_plain_edge: bool = False
    """One constraint, at an edge that is not a threshold's: the statistic is 0 half of the time."""


def nesting(smaller: Estimate, larger: Estimate) -> Nesting:
    """The rules of containment decide, and a fit that reproduces the smaller model is the fallback
    for what they cannot know, such as a model written in Python.

    The edges are that fit's, since a null need not be one point: the Fréchet is its own
    transmutation both at lam = 0 and, with another scale, at the edge lam = -1.
    """
    if smaller.chain.name == larger.chain.name and smaller.fixed == larger.fixed:
        return Nesting(True)
    null, divergence = _closest(larger, smaller)
    pair = larger.free_chain, smaller.free_chain, smaller.params
    if null is None or (divergence > _SAME and not contains(*pair)):
        return Nesting(False)
    lost = [n for group in null.unidentified if group not in larger.unidentified for n in group]
    edges = tuple(dict.fromkeys([*null.runaway, *lost]))
    domains = {parameter.name: parameter.domain for parameter in larger.chain.parameters}
    plain = bool(null.runaway) and all(domains[name] is not Domain.THRESHOLD for name in edges)
    return Nesting(True, edges, plain and larger.df - smaller.df == 1)


@np.errstate(all="ignore")
def _closest(larger: Estimate, smaller: Estimate) -> tuple[Estimate | None, float]:
    """The larger model fitted to the smaller fit's own probabilities, and their divergence."""
    ends = np.unique(smaller.dist("ilogsf", -np.logaddexp(0, np.linspace(-9, 9, 41))))
    ends = np.concatenate([[0], ends[(ends > 0) & (ends < np.inf)], [np.inf]])
    shares = np.diff(smaller.dist("cdf", ends))
    ideal = Sample(ends[:-1], ends[1:], count=_UNITS * shares).take(shares > 0)
    (fit,) = fit_all(Request(ModelSpec(larger.chain, fixed=larger.fixed)), SampleSet([ideal]))
    if not isinstance(fit, Estimate):
        return None, np.inf
    return fit, np.nansum(shares * np.log(shares)) - best_loglik(fit) / _UNITS


def deviance(smaller: Estimate, larger: Estimate) -> float:
    return max(2 * (best_loglik(larger) - best_loglik(smaller)), 0.0)


def chi_square_sf(statistic: float, df: int) -> float:
    return float(freeze(parse("gamma"), {"shape": df / 2, "rate": 0.5})("sf", statistic))


def best_loglik(estimate: Estimate) -> float:
    """The supremum, which for a boundary fit may be its limit's."""
    return max(estimate.loglik, best_loglik(estimate.limit)) if estimate.limit else estimate.loglik
