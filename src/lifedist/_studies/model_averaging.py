"""Put one question to all the models of a comparison, on all cores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._inference.envelope import averaged, member_levels, members
from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Quantile, Survival
from lifedist._inference.sample import Sample
from lifedist._studies.runner import run_tasks
from lifedist._typing import Floats


@dataclass(frozen=True, eq=False)
class Consensus:
    """Each array has a row of (estimate, lower, upper) for each item asked about."""

    overall: Floats
    by_model: Mapping[Estimate, Floats]
    """For each plausible model, best first: its own estimate, and its part of the bounds."""
    left_out: tuple[Estimate, ...]
    """Fits that the search region held back, whose bounds would be wrong."""


@np.errstate(all="ignore")
def consensus(
    estimates: Sequence[Estimate],
    sample: Sample,
    functional: Quantile | Survival,
    root: float,
    workers: int | None = None,
) -> Consensus:
    """The averaged estimates, within the envelope of the models' profile bounds."""
    plausible = members(estimates, root)
    if not plausible:
        raise ConvergenceError(
            "none of these fits has a maximum of the likelihood, so they cannot be weighed against "
            "each other. Add a model with no threshold, such as weibull."
        )
    work = partial(member_levels, sample, functional)
    found = dict(run_tasks(work, plausible, workers=workers if len(plausible) > 20 else 1))
    by_model = {
        member.estimate: functional.natural(levels)
        for i, member in enumerate(plausible)
        if (levels := found[i]) is not None
    }
    left_out = tuple(m.estimate for m in plausible if m.estimate not in by_model)
    if plausible[0].estimate in left_out:
        raise ConvergenceError(
            f"{left_out[0].chain.name}: the best fit stopped at the edge of the search region with "
            "the likelihood still rising steeply, so bounds from it would be wrong. If the times "
            "differ little beside their size, subtract a starting time from them all."
        )
    overall = _with_extremes(np.column_stack([averaged(estimates, functional), *by_model.values()]))
    return Consensus(overall, {e: _with_extremes(rows) for e, rows in by_model.items()}, left_out)


def _with_extremes(rows: Floats) -> Floats:
    """The first of each row, and then its least and its greatest."""
    return np.column_stack([rows[:, 0], np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)])
