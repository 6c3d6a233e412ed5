"""Bounds on a quantile from bounds on survival, for a life that may never be reached.

Where some units never fail, a quantile becomes infinite at finite parameters, and no solver can
follow it there. Survival at a given time stays smooth. A quantile's lower bound is the time at
which the upper bound on the CDF reaches p, and its upper bound is where the lower one does.
"""

from collections.abc import Callable

import numpy as np

from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Quantile, Survival, link_at
from lifedist._models.program import kernel_rows
from lifedist._typing import Flags, Floats

_STEPS = 60
_CLOSE = 1e-6
"""In log time."""
_SETTLED = 1e-6
"""A bound on log(-log S) that rises less than this in a step outwards has reached its limit."""
_LARGEST_LOG = 700.0


@np.errstate(all="ignore")
def by_inversion(
    estimate: Estimate,
    quantile: Quantile,
    link: Floats,
    wanted: Flags,
    survival_bounds: Callable[[Survival], Floats],
) -> Floats:
    """`link`, the bounds on log time as (items, 2), with those that are `wanted` found afresh."""
    items, sides = wanted.nonzero()
    design = None if quantile.design is None else quantile.design[:, items]
    target = np.log(-np.log1p(-quantile.p[items]))
    here = _starts(estimate, target, design)
    # The log times that bracket each bound, and by how much the CDF's bound misses p at each.
    ends = np.tile([-np.inf, np.inf], (len(items), 1))
    misses, stride, alive = ends.copy(), np.full(len(items), 0.5), np.arange(len(items))
    last = np.full(len(items), -1)
    for _ in range(_STEPS):
        if not len(alive):
            break
        a = alive
        found = survival_bounds(Survival(np.exp(here[a]), None if design is None else design[:, a]))
        miss = found[np.arange(len(a)), 1 - sides[a]] - target[a]
        end = (miss > 0).astype(np.intp)
        settled = (miss < 0) & (ends[a, 1] == np.inf) & ~(miss - misses[a, 0] > _SETTLED)
        # The Illinois rule: an end that is kept twice counts for half.
        misses[a, 1 - end] /= np.where(end == last[a], 2, 1)
        ends[a, end], misses[a, end], last[a] = here[a], miss, end
        (low, high), (short, over) = ends[a].T, misses[a].T
        share = np.where(np.isfinite(over - short), short / (short - over), 0.5)
        outwards = here[a] + np.where(end, -1, 1) * stride[a]
        after = np.where(np.isfinite(high - low), low + share * (high - low), outwards)
        after = np.where(np.abs(after) > _LARGEST_LOG, after * np.inf, after)
        after = np.select([np.isnan(miss), settled], [np.nan, np.inf], after)
        alive = a[np.isfinite(after) & (np.abs(after - here[a]) > _CLOSE)]
        here[a], stride[a] = after, 1.5 * stride[a]
    link = link.copy()
    link[items, sides] = here
    return link


def _starts(estimate: Estimate, target: Floats, design: Floats | None) -> Floats:
    """Each fitted log quantile, or an earlier one where that is near or past the last failure."""
    spec, theta = estimate.spec, estimate.theta[None]
    (final,) = link_at(spec, theta, Survival(np.full(len(target), np.inf), design))
    values = kernel_rows(spec.chain, theta).repeat(len(target), axis=0)
    level = np.minimum(target, final - 0.2)[:, None]
    return spec.log_quantiles("ilogcumhazard", level, values, 0, design)[0][:, 0]
