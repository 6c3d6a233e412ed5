"""Age replacement: renew a unit at failure or at a set age, whichever comes first."""

import math
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar

from lifedist._measures.reliability import restricted_mean
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Floats

_LOG_CUMHAZARDS = np.concatenate([np.arange(-40, -8), np.arange(-8, 3.2, 0.1)])
_LEAST_SAVING = 1e-8
"""A smaller one cannot be told from the error of the integrals."""


@np.errstate(all="ignore")
def best_replacement(dist: FrozenModel, planned: float, failure: float) -> tuple[float, ...]:
    """The age, the cost per unit of time, and the share saved beside running to failure."""
    rate = partial(_cost_rate, dist, planned, failure)
    never = float(failure / restricted_mean(dist, np.array(math.inf)))
    if planned >= failure or not never > 0:
        return math.inf, never, 0.0
    # A hazard with several peaks gives the cost several minima, so a grid picks the least.
    ages = np.unique(dist("ilogcumhazard", _LOG_CUMHAZARDS))
    ages = ages[(ages > 0) & (ages < math.inf)]
    rates = rate(ages)
    best = int(np.nanargmin(rates))
    age, least = float(ages[best]), float(rates[best])
    left, right = ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)]
    found = minimize_scalar(
        lambda u: float(rate(np.array(left + u * (right - left)))) / least,
        bounds=(0, 1),
        options={"xatol": 1e-9},
    )
    if found.fun < 1:
        age, least = float(left + found.x * (right - left)), float(found.fun * least)
    saving = 1 - least / never
    return (age, least, saving) if saving > _LEAST_SAVING else (math.inf, never, 0.0)


def _cost_rate(dist: FrozenModel, planned: float, failure: float, age: Floats) -> Floats:
    """A cycle's expected cost over its expected length."""
    return (planned + (failure - planned) * dist("cdf", age)) / restricted_mean(dist, age)
