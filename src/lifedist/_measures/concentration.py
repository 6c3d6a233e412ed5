"""How the mean is shared among the units: Lorenz, Gini, mean deviations and the tail's mean.

Each is an integral of a positive function of the quantiles, between limits that are given as
probabilities. So nothing cancels, and no digits are lost by rounding a quantile to a time.
"""

import math
from collections.abc import Callable

import numpy as np

from lifedist._errors import ParameterError
from lifedist._measures.improper import require_proper
from lifedist._measures.integrated import MEDIAN_LOGLOG, is_infinite, log_distance
from lifedist._measures.quadrature import LOWER, UPPER, Tail, checked_log, expectation
from lifedist._measures.rows import (
    described,
    log_lifetime,
    log_median,
    rescaled,
    row_zeros,
    rowwise,
    start_of,
    take,
)
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Flags, Floats, Indices


@rowwise
def lorenz(dist: FrozenModel, p: Floats) -> Floats:
    """E[X; X <= Q(p)] / E X."""
    _require_mean(dist, "the Lorenz curve")
    result = np.where((p == 0) | (p == 1), p, np.nan)
    if (rows := (p > 0) & (p < 1)).any():
        own, top = take(dist, rows), np.log(-np.log1p(-p[rows]))
        part = _log_mean(own, np.full(top.shape, -np.inf), top)
        result[rows] = np.minimum(np.exp(part - _log_mean(own, row_zeros(own) - np.inf)), p[rows])
    return result


@rowwise
def tail_value_at_risk(dist: FrozenModel, p: Floats) -> Floats:
    """E[X | X > Q(p)]; at p = 1 its limit, the end of the support."""
    infinite = _has_no_mean(dist)
    result = np.where(infinite & (p >= 0) & (p <= 1), np.inf, dist("ppf", p))
    if (rows := ~infinite & (p >= 0) & (p < 1)).any():
        mean = np.exp(_log_mean(take(dist, rows), np.log(-np.log1p(-p[rows]))))
        result[rows] = np.maximum(mean, result[rows])
    return result


@rowwise
def gini(dist: FrozenModel) -> Floats:
    """E[|X - median| |2 F(X) - 1|] / E X."""
    _require_mean(dist, "Gini's index")
    own, unit = rescaled(dist)
    median = log_median(own)

    def log_weight(loglog: Floats) -> Floats:
        return np.log(np.abs(np.expm1(math.log(2) - np.exp(loglog))))

    above, below = _log_half_distances(own, median, log_weight)
    log_mean_age = _log_mean_age(median, *_log_half_distances(own, median))
    log_mean = np.logaddexp(log_mean_age, np.log(start_of(dist)) - np.log(unit))
    return np.minimum(np.exp(np.logaddexp(above, below) - log_mean), 1.0)


@rowwise
def mean_deviation(dist: FrozenModel, *, about_mean: bool) -> Floats:
    """E |X - centre|. About the mean, the two sides are equal, and the lower is integrated."""
    result = row_zeros(dist) + np.inf
    if not (rows := ~_has_no_mean(dist)).any():
        return result
    dist, unit = rescaled(take(dist, rows))
    median = log_median(dist)
    above, below = _log_half_distances(dist, median)
    logs = np.logaddexp(above, below)
    if about_mean:
        mean = _log_mean_age(median, above, below)
        loglog = dist(LOWER.loglog, mean, log_time=True)
        logs = math.log(2) - np.exp(loglog) + _log_distance_from(dist, LOWER, mean, loglog)
    result[rows] = np.exp(logs + np.log(unit))
    return result


def _has_no_mean(dist: FrozenModel) -> Flags:
    return is_infinite(dist, row_zeros(dist) + 1, row_zeros(dist) + np.inf)


def _require_mean(dist: FrozenModel, what: str) -> None:
    require_proper(dist, what)
    if (infinite := _has_no_mean(dist)).any():
        raise ParameterError(
            f"{described(take(dist, int(infinite.argmax())))}: {what} has no meaning, since the "
            "mean is infinite."
        )


def _log_mean(dist: FrozenModel, beyond: Floats, top: Floats | float = np.inf) -> Floats:
    """Of X, with the limits as `expectation` takes them for the upper tail."""
    integral = expectation(dist, UPPER, lambda own, _, age: log_lifetime(own, age), beyond, top=top)
    return checked_log(integral, dist, "a partial mean")


def _log_distance_from(
    dist: FrozenModel,
    tail: Tail,
    centre: Floats,
    loglog: Floats,
    log_weight: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """log E[|X - centre| given that X is on this side], where the side has this `loglog`."""

    def log_g(_: FrozenModel, rows: Indices, log_age: Floats) -> Floats:
        return log_distance(log_age, centre[rows])

    integral = expectation(dist, tail, log_g, loglog, log_weight=log_weight)
    return checked_log(integral, dist, "a mean distance")


def _log_half_distances(
    dist: FrozenModel, median: Floats, log_weight: Callable[[Floats], Floats] | None = None
) -> list[Floats]:
    """log E[|X - median|; X above it], and the same below."""
    half = np.full(median.shape, MEDIAN_LOGLOG)
    return [
        _log_distance_from(dist, tail, median, half, log_weight) - math.log(2)
        for tail in (UPPER, LOWER)
    ]


def _log_mean_age(median: Floats, above: Floats, below: Floats) -> Floats:
    """log(mean - start), as a step from the median, which resolves a tiny spread."""
    step = np.log1p(np.exp(above - median) - np.exp(below - median))
    return np.where(above - median < 50, median + step, above)
