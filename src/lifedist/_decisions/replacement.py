"""Age replacement: renew a unit at failure or at a set age, whichever comes first.

Each search gives the age, the cost per unit of time, and the share saved beside running to failure.
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from lifedist._measures.reliability import restricted_mean
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Floats

# Values of log(-log S) at which the cost is first tried. Many draws can afford only a few.
_FINE = np.concatenate([np.arange(-40, -8), np.arange(-8, 3.2, 0.1)])
_COARSE = np.concatenate([[-16, -12, -9, -7], np.arange(-5.5, 2.1, 0.5)])
_MOST_MINIMA = 3


@np.errstate(all="ignore")
def best_replacement(dist: FrozenModel, planned: float, failure: float) -> tuple[float, ...]:
    ages = dist("ilogcumhazard", _FINE)
    # A smaller saving cannot be told from the error of the integrals.
    return _least_cost(dist, planned, failure, ages, tolerance=1e-9, least_saving=1e-8)


@np.errstate(all="ignore")
def best_on_average(draws: FrozenModel, planned: float, failure: float) -> tuple[float, ...]:
    """For the mean cost over a posterior, given as a distribution with an element for each draw."""
    # A wide posterior can put the best age far from the median life's, on either side.
    lives = np.sort(draws("ilogcumhazard", _COARSE[:, None]), axis=1)
    count = lives.shape[1]
    ages = np.append(lives[:, count // 2], lives[-1, count // 2 :: max(1, count // 10)])
    # A smaller saving may rest on a handful of draws.
    return _least_cost(draws, planned, failure, ages, tolerance=1e-3, least_saving=1e-3)


def _least_cost(
    dist: FrozenModel,
    planned: float,
    failure: float,
    ages: Floats,
    *,
    tolerance: float,
    least_saving: float,
) -> tuple[float, ...]:
    """Refine the lowest minima on a grid of ages. A hazard with several peaks gives several."""

    def rate(age: Floats | float) -> Floats:
        """A cycle's expected cost over its expected length."""
        at = np.asarray(age)[..., None]
        cost = planned + (failure - planned) * dist("cdf", at)
        return (cost / restricted_mean(dist, at)).mean(axis=-1)

    never, ages = float(rate(math.inf)), np.unique(ages[(ages > 0) & (ages < math.inf)])
    if planned >= failure or not never > 0 or not len(ages):
        return math.inf, never, 0.0
    rates = np.pad(np.fmin(rate(ages) / never, math.inf), 1, constant_values=math.inf)
    ages = np.pad(ages, 1, mode="edge")
    minima = 1 + np.flatnonzero((rates[1:-1] < rates[:-2]) & (rates[1:-1] <= rates[2:]))

    def refined(i: int) -> tuple[float, float]:
        def between(u: float) -> float:
            return float(ages[i - 1] ** (1 - u) * ages[i + 1] ** u)

        found = minimize_scalar(
            lambda u: float(rate(between(u))) / never, bounds=(0, 1), options={"xatol": tolerance}
        )
        return min((float(found.fun), between(found.x)), (float(rates[i]), float(ages[i])))

    lowest = minima[rates[minima].argsort()[:_MOST_MINIMA]]
    least, age = min(map(refined, lowest), default=(1.0, math.inf))
    return (age, least * never, 1 - least) if 1 - least > least_saving else (math.inf, never, 0.0)
