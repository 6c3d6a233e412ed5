"""Like parts can change places with no change in the likelihood, so they are put in order."""

import itertools
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from lifedist._models.chain import Chain, stage_order
from lifedist._models.frozen import FrozenModel
from lifedist._models.parts import are_alike, parts_of, populations_in, share_bindings
from lifedist._optimize.problem import Problem
from lifedist._typing import Flags, Floats, Indices


def in_order(problem: Problem, points: Floats, which: Indices) -> Floats:
    """The same fits, with like parts sorted by their medians at the mean covariates."""
    coordinates = problem.coordinates
    for chain, i, j, swap in _exchangeable(problem):
        log_theta = coordinates.log_theta(points, which)
        unit = _typical_unit(problem, log_theta, which)
        late = _median(unit, parts_of(chain)[i]) > _median(unit, parts_of(chain)[j])
        if np.any(late):
            swapped = _with_shares_swapped(problem, chain, i, j, log_theta[:, swap])
            points = np.where(late[:, None], coordinates.points(swapped, which), points)
    return points


def is_in_order(problem: Problem, log_theta: Floats, which: Indices) -> Flags:
    """Where `in_order` would change nothing."""
    found = np.ones(len(log_theta), dtype=bool)
    if pairs := list(_exchangeable(problem)):
        median = cache(partial(_median, _typical_unit(problem, log_theta, which)))
        for chain, i, j, _ in pairs:
            found &= ~(median(parts_of(chain)[i]) > median(parts_of(chain)[j]))
    return found


def _exchangeable(problem: Problem) -> Iterator[tuple[Chain, int, int, list[int]]]:
    """Pairs of like parts, innermost first, each with the order of theta that exchanges them."""
    for chain in reversed(list(populations_in(problem.chain))):
        for i, j in itertools.combinations(range(len(chain.parts)), 2):
            if (swap := _swap(problem, chain, i, j)) is not None:
                yield chain, i, j, swap


def _typical_unit(problem: Problem, log_theta: Floats, which: Indices) -> FrozenModel:
    theta, design = problem.coordinates.theta(log_theta), problem.sample_set.mean_design[which]
    return problem.spec.distribution(theta.T, design.T).unstretched


def _median(unit: FrozenModel, part: Chain) -> Floats:
    """Of those that fail, as a logarithm."""
    own = unit.within(part)
    half = own("logcdf", np.inf) - np.log(2)
    return np.log(own("ilogcdf", half)) if part.shifts else own("ilogcdf", half, log_time=True)


def _swap(problem: Problem, chain: Chain, i: int, j: int) -> list[int] | None:
    """The order of theta with two parts exchanged, or None if that would be another fit."""
    if not are_alike(chain, i, j) or not parts_of(chain)[i].names:
        return None
    pairs = list(zip(*(stage_order(parts_of(chain)[k]) for k in (i, j)), strict=True))
    regression, names = problem.spec.regression, problem.spec.names
    predictors = {predictor.target: predictor for predictor in regression.predictors}
    for a, b in pairs.copy():
        one, other = predictors.get(a), predictors.get(b)
        if one and other and one.first_row == other.first_row:
            pairs += zip(one.coefficients, other.coefficients, strict=True)
        elif one or other:
            return None
    on_shares = (predictors[s] for s in share_bindings(chain) if s in predictors)
    needed = {*itertools.chain(*pairs, *(predictor.coefficients for predictor in on_shares))}
    if not needed <= set(names):
        return None
    partner = dict(pairs) | {b: a for a, b in pairs}
    return [names.index(partner.get(name, name)) for name in names]


def _with_shares_swapped(
    problem: Problem, chain: Chain, i: int, j: int, log_theta: Floats
) -> Floats:
    shares, spec = share_bindings(chain), problem.spec
    if not shares:
        return log_theta
    first = spec.names.index(str(shares[i]))
    if len(shares) == 1:
        own = (p.coefficients for p in spec.regression.predictors if p.target == shares[0])
        log_theta[:, [first, *map(spec.names.index, itertools.chain(*own))]] *= -1
    elif j < len(shares):
        second = spec.names.index(str(shares[j]))
        log_theta[:, [first, second]] = log_theta[:, [second, first]]
    else:
        theta = problem.coordinates.theta(log_theta)
        taken = sum(theta[:, spec.names.index(s)] if isinstance(s, str) else s for s in shares)
        log_theta[:, first] = np.log(np.clip(1 - taken, 1e-300, 1) / taken)
    return log_theta
