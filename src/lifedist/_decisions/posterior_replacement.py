"""The replacement age whose cost per unit of time is least on average over a posterior."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from lifedist._decisions.replacement import _cost_rate
from lifedist._models.frozen import FrozenModel

_LOG_CUMHAZARDS = np.concatenate([[-16, -12, -9, -7], np.arange(-5.5, 2.1, 0.5)])
_MOST_DIPS = 3
_LEAST_SAVING = 1e-3
"""A smaller one may rest on a handful of draws."""


@np.errstate(all="ignore")
def best_on_average(draws: FrozenModel, planned: float, failure: float) -> tuple[float, ...]:
    """As `best_replacement`, for a distribution with one element for each draw."""

    def rate(age: float) -> float:
        return float(_cost_rate(draws, planned, failure, np.full(draws.shape, age)).mean())

    never = rate(math.inf)
    if planned >= failure or not never > 0:
        return math.inf, never, 0.0
    # A wide posterior can put the best age far from the median life's, on either side.
    lives = np.sort(draws("ilogcumhazard", _LOG_CUMHAZARDS[:, None]), axis=1)
    count = lives.shape[1]
    ages = np.unique([*lives[:, count // 2], *lives[-1, count // 2 :: max(1, count // 10)]])
    logs = np.log(ages[(ages > 0) & (ages < math.inf)])
    if not len(logs):
        return math.inf, never, 0.0
    rates = np.array([math.inf, *(rate(math.exp(u)) for u in logs), math.inf])
    logs = np.pad(logs, 1, mode="edge")
    # The grid is coarse, so its lowest point need not lie in the deepest dip.
    dips = 1 + np.flatnonzero((rates[1:-1] < rates[:-2]) & (rates[1:-1] <= rates[2:]))
    least, log_age = never, math.inf
    for i in dips[rates[dips].argsort()[:_MOST_DIPS]]:
        around = logs[i - 1], logs[i + 1]
        found = minimize_scalar(lambda u: rate(math.exp(u)), bounds=around, options={"xatol": 1e-3})
        least, log_age = min((least, log_age), (float(found.fun), float(found.x)))
    saving = 1 - least / never
    return (math.exp(log_age), least, saving) if saving > _LEAST_SAVING else (math.inf, never, 0.0)
