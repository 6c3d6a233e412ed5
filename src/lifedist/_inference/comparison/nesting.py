"""Whether one fitted model lies within another, and where: inside it, or on its edge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifedist._data.design_checks import outside_span
from lifedist._data.sample import Sample
from lifedist._inference.causes import of_causes
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.fit import Request, fit_all
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain, identity
from lifedist._models.containment import contains
from lifedist._models.frozen import freeze
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._models.parser import parse
from lifedist._models.relatives import limits
from lifedist._typing import Floats

_UNITS = 1e5
_SAME = 1e-12
"""Two distributions whose Kullback-Leibler divergence is below this count as equal."""


class Nesting(NamedTuple):
    nested: bool
    edges: tuple[str, ...] = ()
    """The larger model's parameters that are at an edge or unidentified under the null."""
    one_plain_edge: bool = False
    """One constraint, at an edge that is not a threshold's: the statistic is 0 half of the time."""
    fewer_parts: bool = False
    """The missing part's parameters then mean nothing, and only a bootstrap gives a p-value."""


def nesting(smaller: Estimate, larger: Estimate) -> Nesting:
    """The rules of containment decide, and a fit that reproduces the smaller model is the fallback
    for what they cannot know, such as a model written in Python.

    The edges are that fit's, since a null need not be one point: the Fréchet is its own
    transmutation both at lam = 0 and, with another scale, at the edge lam = -1.
    """
    if (
        smaller.chain.name == larger.chain.name
        and smaller.spec.fixed_parameters == larger.spec.fixed_parameters
    ):
        return Nesting(True)
    if causes := range(len(larger.chain.causes)):
        each = [nesting(of_causes(smaller, (i,)), of_causes(larger, (i,))) for i in causes]
        edges = tuple(edge for own in each for edge in own.edges)
        plain = larger.df - smaller.df == 1 and any(own.one_plain_edge for own in each)
        return Nesting(all(own.nested for own in each), edges, plain)
    if larger.chain.parts[1:] and _drops_parts(larger.free_chain, smaller):
        return Nesting(True, ("the number of parts",), fewer_parts=True)
    null, divergence = _closest(larger, smaller)
    pair = larger.free_chain, smaller.free_chain, smaller.params
    if null is None or (divergence > _SAME and not contains(*pair)):
        return Nesting(False)
    lost = [n for group in null.unidentified if group not in larger.unidentified for n in group]
    edges = tuple(dict.fromkeys([*null.runaway, *lost]))
    domains = {parameter.name: parameter.domain for parameter in larger.chain.parameters}
    plain = bool(null.runaway) and all(domains[name] is not Domain.THRESHOLD for name in edges)
    return Nesting(True, edges, plain and larger.df - smaller.df == 1)


def _drops_parts(larger: Chain, smaller: Estimate) -> bool:
    fewer = (limit.chain for limit in limits(larger) if limit.dropped is not None)
    return any(
        identity(chain) == identity(smaller.free_chain)
        or (not chain.parts and contains(chain, smaller.free_chain, smaller.params))
        or _drops_parts(chain, smaller)
        for chain in fewer
    )


def outside_regression(smaller: Estimate, small: Sample, larger: Estimate, large: Sample) -> str:
    """A covariate of the smaller fit whose effect the larger cannot reproduce, if there is one.

    Effects are matched by their targets, or by the parameter that both amount to.
    """
    ours, theirs = (_effects(*fit) for fit in ((smaller, small), (larger, large)))
    # Where the smaller has no effect at all, the larger must be able to have none.
    unmatched = (other for other in theirs if not any(other.keys & own.keys for own in ours))
    for effect in ours + [
        e._replace(names=(), rows=e.rows[:0], held=0 * e.held) for e in unmatched
    ]:
        matches = [other for other in theirs if other.keys & effect.keys]
        basis = np.vstack([effect.rows[:0], *(other.rows for other in matches)])
        held = effect.held - sum(other.held for other in matches)
        names, rows = effect.names, effect.rows
        if np.ptp(held) > 1e-12 * np.abs(effect.held).max():
            names, rows = (*names, "a fixed coefficient or an offset"), np.vstack([rows, held])
        intercept = all(other.has_intercept for other in matches)
        if names and (
            outside := outside_span(rows, basis if len(basis) else None, constant=intercept)
        ):
            return names[outside[0]]
    return ""


class _Effect(NamedTuple):
    keys: set[str]
    names: tuple[str, ...]
    rows: Floats
    """Of the coefficients that are estimated."""
    held: Floats
    """What the other coefficients add to each unit."""
    has_intercept: bool


def _effects(estimate: Estimate, sample: Sample) -> list[_Effect]:
    spec, design = estimate.spec.free, sample.design
    if design is None:
        return []
    regression, found = spec.regression, []
    held = regression.effects(np.zeros((1, len(regression.rows))), design)[:, 0]
    for i, (target, absorber) in enumerate(zip(regression.targets, spec.absorbers, strict=True)):
        (own,) = (regression.owners == i).nonzero()
        names = tuple(regression.coefficients[j] for j in own)
        has_intercept = absorber in spec.chain.names or (target == "time" and spec.chain.scalable)
        found.append(
            _Effect({target, absorber}, names, design[regression.rows[own]], held[i], has_intercept)
        )
    return found


@np.errstate(all="ignore")
def _closest(larger: Estimate, smaller: Estimate) -> tuple[Estimate | None, float]:
    """The larger model fitted to the smaller fit's own probabilities, and their divergence."""
    ends = np.unique(smaller.dist("ilogsf", -np.logaddexp(0, np.linspace(-9, 9, 41))))
    ends = np.concatenate([[0], ends[(ends > 0) & (ends < np.inf)], [np.inf]])
    shares = np.diff(smaller.dist("cdf", ends[:-1]), append=1)
    ideal = Sample(ends[:-1], ends[1:], count=_UNITS * shares).take(shares > 0)
    (fit,) = fit_all(
        Request(ModelSpec(larger.chain, fixed=larger.spec.fixed_parameters)), SampleSet([ideal])
    )
    if not isinstance(fit, Estimate):
        return None, np.inf
    return fit, np.nansum(shares * np.log(shares)) - best_loglik(fit) / _UNITS


def deviance(smaller: Estimate, larger: Estimate) -> float:
    return max(2 * (best_loglik(larger) - best_loglik(smaller)), 0.0)


def chi_square_sf(statistic: float, df: int) -> float:
    return float(freeze(parse("gamma"), {"shape": df / 2, "rate": 0.5})("sf", statistic))


def wald_statistic(estimate: Estimate, names: Sequence[str]) -> float:
    """For the hypothesis that these coefficients are all 0. NaN if one has no standard error."""
    at = [list(estimate.values).index(name) for name in names]
    z, correlation = estimate.theta[at] / estimate.se[at], estimate.correlation[np.ix_(at, at)]
    if not np.isfinite(correlation).all() or np.linalg.matrix_rank(correlation, 1e-10) < len(at):
        return np.nan
    return float(z @ np.linalg.solve(correlation, z))


def best_loglik(estimate: Estimate) -> float:
    """The supremum, which for a boundary fit may be its limit's."""
    return max(estimate.loglik, best_loglik(estimate.limit)) if estimate.limit else estimate.loglik
