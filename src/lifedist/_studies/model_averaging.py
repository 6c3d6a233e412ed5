"""A quantile or a survival probability, averaged over the models of a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError
from lifedist._inference.bounds.intervals import deviate, fitted_link
from lifedist._inference.comparison.envelope import averaged, member_link_bounds, members
from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Quantile, Survival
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
    plausible = members(estimates, z)
    if not plausible:
        raise ConvergenceError(
            "none of these fits has a maximum of the likelihood, so they cannot be weighed against "
            "each other. Add a model with no threshold, such as weibull."
        )
    work = partial(member_link_bounds, sample, functional)
    found = dict(run_tasks(work, plausible, workers=workers if len(plausible) > 20 else 1))
    bounds = {
        member.estimate: functional.inverse_link(link_bounds)
        for i, member in enumerate(plausible)
        if (link_bounds := found[i]) is not None
    }
    left_out = tuple(m.estimate for m in plausible if m.estimate not in bounds)
    if plausible[0].estimate in left_out:
        raise ConvergenceError(
            f"{left_out[0].chain.name}: the best fit stopped at the edge of the search region with "
            "the likelihood still rising steeply, so bounds from it would be wrong. If the times "
            "differ little beside their size, subtract a starting time from them all."
        )
    overall = _with_extremes(np.column_stack([averaged(estimates, functional), *bounds.values()]))
    own = {
        member.estimate: functional.inverse_link(fitted_link(member.estimate, functional))
        for member in members(estimates, max(z, _PLAUSIBLE_Z))
    }
    return ModelAverage(overall, _with_extremes(bounds[plausible[0].estimate]), own, left_out)


def _with_extremes(rows: Floats) -> Floats:
    """The first of each row, and then its least and its greatest."""
    return np.column_stack([rows[:, 0], np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)])
