"""Cut-offs for profile bounds, by simulating the signed root of the deviance at the true value.

With few failures that root is neither centred nor of unit spread, so each side gets its own.
"""

from collections.abc import Sequence
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.bounds.profile import Profile, quantity_at
from lifedist._inference.bounds.profile_solver import Penalised
from lifedist._inference.causes import OfCauses
from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Computed, Functional
from lifedist._inference.resampling import Replicator
from lifedist._likelihood.estimators import objective_factory_for
from lifedist._likelihood.sample_set import SampleSet
from lifedist._optimize.coordinates import Coordinates
from lifedist._optimize.problem import Problem
from lifedist._studies.bootstrap import FittableReplicator, bootstrap, refits
from lifedist._typing import Floats, Indices

_WEIGHT = 300.0
"""Of the first penalty, in units of the profile's usual curvature."""
_ROUNDS = 5
_SELDOM_NONE = 6
"""Where this many failures are expected, one sample in 400 has none."""
_CLOSE = 0.01
"""In the log-likelihood. What is left is taken up by the profile's slope."""


def calibrated_bounds(
    profile: Profile,
    functional: Functional | None,
    nominal: float,
    side: str,
    replicates: int,
    rng: Any,
    workers: int | None,
) -> Floats:
    """On the functional's link scale; or with none, of the profile's free parameters.

    A side that is not wanted is infinite.
    """
    estimate, sample = profile.estimate, profile.sample
    of_whole = functional
    if functional is not None and profile.causes is not None:
        of_whole = OfCauses(functional, profile.causes)
    statistic = partial(_signed_roots, estimate, of_whole)
    roots = bootstrap(FittableReplicator(estimate, sample), statistic, replicates, rng, workers)
    cut_offs = _cut_offs(roots, nominal)
    if _may_only_widen(estimate, sample):
        cut_offs = cut_offs.clip([nominal, -np.inf], [np.inf, -nominal])
    found, items = np.tile([-np.inf, np.inf], (len(cut_offs), 1)), np.arange(len(cut_offs))
    for end in {"both": (0, 1), "lower": (0,), "upper": (1,)}[side]:
        roots = np.maximum(np.abs(cut_offs[:, end]), 0.02)
        if functional is None:
            bounds = np.array([profile.parameter_bounds(own)[j] for j, own in enumerate(roots)])
        else:
            bounds = profile.bounds(functional, roots)
        found[:, end] = bounds[items, (cut_offs[:, end] < 0).astype(np.intp)]
    return found


def _may_only_widen(estimate: Estimate, sample: Sample) -> bool:
    """Whether a fair share of the samples has no failure, and is drawn again.

    Those would have had the most extreme roots, so without them a cut-off can be far too small.
    """
    if sample.failed.all() or Replicator(estimate, sample).stopped_at_a_failure:
        return False
    return sample.n_events < _SELDOM_NONE


def _cut_offs(roots: Floats, nominal: float) -> Floats:
    """For each column of simulated roots, those of its lower and its upper bound."""
    tail = NormalDist().cdf(-nominal)
    # An estimate above the truth has a positive root, so the large roots set the lower bound.
    cut_offs = np.quantile(roots, [1 - tail, tail], axis=0, method="weibull").T
    # With no roots to go by, as for a life that is estimated as infinite, the profile's stand.
    cut_offs[~roots.any(axis=0)] = nominal, -nominal
    return cut_offs


@np.errstate(all="ignore")
def _signed_roots(
    truth: Estimate, functional: Functional | None, samples: Sequence[Sample]
) -> list[Sequence[float] | None]:
    fits = {s: fit for s, fit in enumerate(refits(truth, samples)) if fit is not None}
    fits = {s: fit for s, fit in fits.items() if fit.status != "unbounded"}
    if not fits:
        return [None] * len(samples)
    free = truth.spec.free
    kept = [samples[s] for s in fits]
    problem = Problem(
        free.chain, SampleSet(kept, free.regression, objective_factory_for(truth.method))
    )
    size = len(free.names) if functional is None else len(functional)
    which, items = np.arange(len(fits)).repeat(size), np.tile(np.arange(size), len(fits))

    def points(estimates: Sequence[Estimate]) -> Floats:
        theta = np.array([[each.values[name] for name in free.names] for each in estimates])
        log_theta = problem.coordinates.to_log_theta(theta.repeat(size, axis=0))
        return problem.coordinates.points(log_theta, which)

    def quantity(coordinates: Coordinates, at: Floats, rows: Indices) -> tuple[Floats, Floats]:
        if functional is not None:
            return quantity_at(problem.spec, functional, coordinates, at, items[rows], which[rows])
        log_theta = coordinates.log_theta(at, which[rows])
        unit = coordinates.unit_gradients[items[rows]]
        slopes = coordinates.pull_back(unit, at, log_theta, which[rows])
        return log_theta[np.arange(len(rows)), items[rows]], slopes

    rows, best, true = np.arange(len(which)), points([*fits.values()]), points([truth] * len(fits))
    target = quantity(problem.coordinates, true, rows)[0]
    error = quantity(problem.coordinates, best, rows)[0] - target
    highest, held = problem(best, which, False)[0], problem(true, which, False)[0]

    # The truth's own deviance is at least the profile's, so this errs towards a light penalty.
    weight = _WEIGHT * np.maximum(np.minimum(highest - held, 1), 0.1) / error**2
    weight = np.where(np.isfinite(error), weight, _WEIGHT).clip(max=1e6 * _WEIGHT)
    weight = np.minimum(weight, 30 * np.median(weight.reshape(-1, size), axis=0)[items])
    centre, found, alive = target.copy(), held.copy(), rows[np.isfinite(target)]
    for _ in range(_ROUNDS):
        if not len(a := alive):
            break
        noisy = isinstance(functional, Computed)
        surface = partial(Penalised, noisy, quantity, rows, which, centre, weight)
        true[a] = problem.maximize_surface(surface, true[a], a, which[a], iterations=30)[0]
        value = quantity(problem.coordinates, true[a], a)[0]
        slope = weight[a] * (value - centre[a])
        rest = slope * (target[a] - value)
        found[a] = problem(true[a], which[a], False)[0] + rest
        weight[a] *= 5
        centre[a] = target[a] - slope / weight[a]
        alive = a[np.abs(rest) > _CLOSE]
    roots = np.sign(error) * np.sqrt(2 * np.maximum(highest - np.fmax(found, held), 0))
    # A quantity at the end of its range, such as S(0), has nothing to calibrate.
    roots = np.where(np.isfinite(target), roots, 0).reshape(-1, size)
    by_sample = {s: row for s, row in zip(fits, roots, strict=True) if not np.isnan(row).any()}
    return [by_sample[s].tolist() if s in by_sample else None for s in range(len(samples))]
