"""The number of failures still to come among units in service.

Its predictive distribution is the mean, over sets of parameters that carry the fit's error, of its
distribution at each set. That is a sum of unlike binomials, for which one shifted binomial with the
same first three moments stands in: exact for one age, and Poisson when the chances are small.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifedist._errors import ConvergenceError, ParameterError
from lifedist._models.model_spec import ModelSpec
from lifedist._typing import Floats

CumulativeHazard = Callable[[Floats, Floats | None], Floats]
"""Takes (times, units) of ages and those units' design; gives (times, sets, units)."""

_CELLS = 2_000_000
"""Of one call of a cumulative hazard."""


@dataclass(frozen=True, eq=False)
class Fleet:
    age: Floats
    count: Floats
    design: Floats | None
    limit: float
    """Failures beyond this age are not counted."""

    @classmethod
    def grouped(cls, age: Floats, count: Floats, design: Floats | None, limit: float) -> "Fleet":
        """With like units counted together, and none that is past the limit."""
        covered = (age < limit) & (count > 0)
        keys = np.vstack([age, *(() if design is None else design)])[:, covered]
        keys, group = np.unique(keys, axis=1, return_inverse=True)
        count = np.bincount(group.ravel(), count[covered], keys.shape[1]).astype(np.float64)
        return cls(keys[0], count, None if design is None else keys[1:], limit)


def cumhazard_of_sets(
    spec: ModelSpec, theta: Floats, ages: Floats, design: Floats | None
) -> Floats:
    """With a row of theta for each set."""
    return spec.distribution(theta.T[:, :, None], design)("cumhazard", ages[:, None])


@np.errstate(all="ignore")
def chance_sums(
    cumhazard: CumulativeHazard, sets: int, fleet: Fleet, starts: Floats, ends: Floats
) -> Floats:
    """The sums over units of p, p²(1 - p) and p(1 - p)², as (3, windows, sets).

    p is the chance of failing in a window of further use.
    """
    offsets, place = np.unique(np.concatenate([[0], starts, ends]), return_inverse=True)
    first, last = np.split(place[1:], 2)
    sums, step = np.zeros((3, len(ends), sets)), max(1, _CELLS // (sets * len(offsets)))
    for rows in (slice(at, at + step) for at in range(0, len(fleet.age), step)):
        ages = np.minimum(fleet.age[rows] + offsets[:, None], fleet.limit)
        spent = cumhazard(ages, None if fleet.design is None else fleet.design[:, rows])
        if sets == 1 and (beyond := np.isinf(spent[0, 0])).any():
            raise ParameterError(
                f"a unit is aged {ages[0, beyond][0]:.6g}, but under this fit none lives so long."
            )
        # Parameters under which a unit should be dead already have it fail at once.
        spent = np.where(np.isinf(spent[0]), np.where(offsets > 0, np.inf, 0)[:, None, None],
                         spent - spent[0])  # fmt: skip
        chance = np.exp(-spent[first]) * -np.expm1(spent[first] - spent[last])
        chance[np.isinf(spent[first])] = 0
        variance = chance * (1 - chance)
        sums += np.stack([chance, variance * chance, variance * (1 - chance)]) @ fleet.count[rows]
    if np.isnan(sums).any():
        raise ConvergenceError("some plausible parameters give these units no distribution.")
    return sums


@np.errstate(all="ignore")
def predictive_quantile(sums: Floats, share: float, most: float) -> Floats:
    """For each window, the least number that is not exceeded with a chance of `share`."""
    from scipy import special

    mean, variance = sums[0], sums[1] + sums[2]
    # The third cumulant is sums[2] - sums[1], and a binomial's is its variance times 1 - 2p.
    chance = np.nan_to_num(sums[1] / variance).clip(1e-13, 1 - 1e-13)
    size, shift = variance / (chance * (1 - chance)), mean - variance / (1 - chance)
    below, above = np.full(len(mean), -1.0), np.full(len(mean), most)
    while (above - below > 1).any():
        middle = np.ceil((below + above) / 2)
        k = middle[:, None] - shift
        exceeded = np.select([k <= -1, k < size], [1, special.betainc(k + 1, size - k, chance)], 0)
        reached = 1 - exceeded.mean(axis=1) >= share
        below, above = np.where(reached, below, middle), np.where(reached, middle, above)
    return above
