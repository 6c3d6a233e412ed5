"""Whether one fitted model lies within another, and where: inside it, or on its edge."""

from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.fit import Request, fit_all
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain
from lifedist._models.frozen import freeze
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._models.parser import parse
from lifedist._models.relatives import identity, limits, sub_models

_UNITS = 1e5
_SAME = 1e-12
"""Two laws whose Kullback-Leibler divergence is below this are one."""


class Nesting(NamedTuple):
    nested: bool
    edges: tuple[str, ...] = ()
    """The larger model's parameters that are at an edge, or lost, where it equals the smaller."""
    one_plain_edge: bool = False
    """Just one is, and it is not a threshold, so the statistic is 0 half of the time."""


@np.errstate(all="ignore")
def nesting(smaller: Estimate, larger: Estimate) -> Nesting:
    """Fits the larger model to the smaller one's own probabilities.

    That needs no table of special cases, and its verdict tells what kind of point the null is.
    """
    if smaller.chain.name == larger.chain.name and smaller.fixed == larger.fixed:
        return Nesting(True)
    ends = np.unique(smaller.dist("ilogsf", -np.logaddexp(0, np.linspace(-9, 9, 41))))
    ends = np.concatenate([[0], ends[(ends > 0) & (ends < np.inf)], [np.inf]])
    shares = np.diff(smaller.dist("cdf", ends))
    ideal = Sample(ends[:-1], ends[1:], count=_UNITS * shares).take(shares > 0)
    (copy,) = fit_all(Request(ModelSpec(larger.chain, fixed=larger.fixed)), SampleSet([ideal]))
    if not isinstance(copy, Estimate):
        return Nesting(False)

    divergence = np.nansum(shares * np.log(shares)) - best_loglik(copy) / _UNITS
    if divergence > _SAME and not _related(smaller.free_chain, larger.free_chain):
        return Nesting(False)
    lost = [
        name for group in copy.unidentified if group not in larger.unidentified for name in group
    ]
    edges = tuple(dict.fromkeys([*copy.runaway, *lost]))
    domains = {parameter.name: parameter.domain for parameter in larger.chain.parameters}
    plain = bool(copy.runaway) and all(domains[name] is not Domain.THRESHOLD for name in edges)
    return Nesting(True, edges, plain and larger.df - smaller.df == 1)


def _related(smaller: Chain, larger: Chain, depth: int = 4) -> bool:
    if identity(smaller) == identity(larger):
        return True
    inside = (*sub_models(larger), *limits(larger)) if depth else ()
    return any(_related(smaller, relative.chain, depth - 1) for relative in inside)


def deviance(smaller: Estimate, larger: Estimate) -> float:
    return max(2 * (best_loglik(larger) - best_loglik(smaller)), 0.0)


def chi_square_sf(statistic: float, df: int) -> float:
    return float(freeze(parse("gamma"), {"shape": df / 2, "rate": 0.5})("sf", statistic))


def best_loglik(estimate: Estimate) -> float:
    """The supremum, which for a boundary fit may be its limit's."""
    return max(estimate.loglik, best_loglik(estimate.limit)) if estimate.limit else estimate.loglik
