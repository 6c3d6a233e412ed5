"""A quantity with its bounds, over the models of a comparison."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from lifedist._data.sample import Sample, check_true_likelihood
from lifedist._errors import ConvergenceError
from lifedist._inference.bounds.intervals import deviate, fitted_link, on_own_scale
from lifedist._inference.comparison.envelope import (
    Member,
    averaged,
    member_link_bounds,
    members,
    weighted_median,
)
from lifedist._inference.comparison.selection import ranked, weights
from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Computed, Quantile, Survival
from lifedist._studies.runner import run_tasks
from lifedist._typing import Floats

_PLAUSIBLE_Z = deviate(0.95)
"""Models are compared at 95% at least, so that a low level does not hide their disagreement."""


@dataclass(frozen=True, eq=False)
class ModelAverage:
    overall: Floats
    best: Floats
    """Over all the models, and by the best alone: rows of (estimate, lower, upper)."""
    by_model: Mapping[Estimate, Floats]
    """Each plausible model's own estimates."""
    left_out: tuple[Estimate, ...]
    """Fits that stopped at the edge of the search region, whose bounds would be wrong."""


@np.errstate(all="ignore")
def model_average(
    estimates: Sequence[Estimate],
    sample: Sample,
    functional: Quantile | Survival,
    z: float,
    workers: int | None = None,
) -> ModelAverage:
    """The averaged estimates, within the envelope of the models' profile bounds."""
    plausible = _plausible(estimates, sample, z)
    work = partial(member_link_bounds, sample, functional)
    found = dict(run_tasks(work, plausible, workers=workers if len(plausible) > 20 else 1))
    bounds = {
        member.estimate: functional.inverse_link(link_bounds)
        for i, member in enumerate(plausible)
        if (link_bounds := found[i]) is not None
    }
    left_out = tuple(m.estimate for m in plausible if m.estimate not in bounds)
    if plausible[0].estimate in left_out:
        raise _held_back(left_out[0])
    overall = _with_extremes(np.column_stack([averaged(estimates, functional), *bounds.values()]))
    own = {
        member.estimate: functional.inverse_link(fitted_link(member.estimate, functional))
        for member in members(estimates, max(z, _PLAUSIBLE_Z))
    }
    return ModelAverage(overall, _with_extremes(bounds[plausible[0].estimate]), own, left_out)


def _with_extremes(rows: Floats) -> Floats:
    """The first of each row, and then its least and its greatest."""
    return np.column_stack([rows[:, 0], np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)])


@np.errstate(all="ignore")
def model_median(
    estimates: Sequence[Estimate],
    sample: Sample,
    functional_for: Callable[[Estimate], Computed],
    z: float,
) -> Floats:
    """Rows of the models' median by Akaike weight, and the envelope's lower and upper bounds."""
    bounds = []
    for member in _plausible(estimates, sample, z):
        functional = on_own_scale(member.estimate, functional_for(member.estimate))
        if (link := member_link_bounds(sample, functional, member)) is not None:
            bounds.append(functional.inverse_link(link))
        elif not bounds:
            raise _held_back(member.estimate)
    field = ranked(estimates, "aic")
    own = [(f := functional_for(e)).inverse_link(fitted_link(e, f)) for e in field]
    return _with_extremes(
        np.column_stack([weighted_median(np.array(own), weights(field, "aic")), *bounds])
    )


def _plausible(estimates: Sequence[Estimate], sample: Sample, z: float) -> list[Member]:
    check_true_likelihood(sample, "bounds over several models", "Ask one fit for its Wald bounds.")
    if not (found := members(estimates, z)):
        raise ConvergenceError(
            "none of these fits has a maximum of the likelihood, so they cannot be weighed against "
            "each other. Add a model with no threshold, such as weibull."
        )
    return found


def _held_back(estimate: Estimate) -> ConvergenceError:
    return ConvergenceError(
        f"{estimate.chain.name}: the best fit stopped at the edge of the search region with "
        "the likelihood still rising steeply, so bounds from it would be wrong. If the times "
        "differ little beside their size, subtract a starting time from them all."
    )
