"""Raw, incomplete and central moments by quadrature, on flat rows."""

import math

import numpy as np

from lifedist._measures.improper import log_moment_of_failures, never_fail, require_proper
from lifedist._measures.quadrature import LOWER, UPPER, LogIntegrand, Tail, checked_log, expectation
from lifedist._measures.rows import (
    log_lifetime,
    log_median,
    rescaled,
    row_zeros,
    rowwise,
    start_of,
    take,
)
from lifedist._measures.tails import diverges
from lifedist._models.frozen import FrozenModel
from lifedist._models.parser import GENERATORS, wrapped
from lifedist._typing import Flags, Floats, Indices

MEDIAN_LOGLOG = math.log(math.log(2))


def _log_power(r: Floats) -> LogIntegrand:
    return lambda dist, rows, log_age: r[rows] * log_lifetime(dist, log_age)


def is_infinite(dist: FrozenModel, r: Floats, t: Floats) -> Flags:
    """Whether E[X^r; X <= t] does not exist."""
    infinite = np.zeros(r.shape, dtype=bool)
    begun = t > start_of(dist)
    for tail, rows in ((UPPER, (r > 0) & (t == np.inf)), (LOWER, (r < 0) & begun)):
        if rows.any():
            own, order = take(dist, rows), r[rows]
            infinite[rows] = diverges(own, tail, _log_power(order), order.size, "the moment")
    return infinite | never_fail(dist) & (r > 0) & (t == np.inf)


@rowwise
def partial_moment(dist: FrozenModel, r: Floats, t: Floats) -> Floats:
    """E[X^r; X <= t]. Each sign of r is integrated towards the end at which x^r is large.

    A unit that never fails has X = inf, so it counts at t = inf.
    """
    infinite = is_infinite(dist, r, t)
    logs = np.where(infinite, np.inf, -np.inf)
    wanted = ~infinite & (t > start_of(dist))
    if (rows := wanted & (r > 0) & never_fail(dist)).any():
        logs[rows] = log_moment_of_failures(take(dist, rows), r[rows], t[rows])
        wanted &= ~rows
    for tail, rows in ((UPPER, wanted & (r > 0)), (LOWER, wanted & (r < 0))):
        if not rows.any():
            continue
        own, log_g = take(dist, rows), _log_power(r[rows])
        loglog = own(tail.loglog, t[rows])
        if tail is UPPER:
            whole = np.full(loglog.shape, -np.inf)
            integral = expectation(own, tail, log_g, whole, top=loglog)
            logs[rows] = checked_log(integral, own, "a moment")
        else:
            given = checked_log(expectation(own, tail, log_g, loglog), own, "a moment")
            logs[rows] = np.where(loglog < np.inf, given - np.exp(loglog), -np.inf)
    return np.where(r == 0, np.where(t == np.inf, 1.0, dist("cdf", t)), np.exp(logs))


@rowwise
def weighted_moment(dist: FrozenModel, r: Floats, s: Floats) -> Floats:
    """E[X^r F(X)^s], which is the moment of the distribution F^(s + 1), over s + 1."""
    require_proper(dist, "the mean of a power of F(X)", (r == 0) & (s != 0))
    chain = wrapped(GENERATORS["exponentiated"], dist.chain, use_spare=True)
    return partial_moment(FrozenModel(chain, (s + 1, *dist.params)), r, np.inf) / (s + 1)


def log_distance(a: Floats, b: Floats) -> Floats:
    """log |e^a - e^b|."""
    return np.maximum(a, b) + np.log(-np.expm1(-np.abs(a - b)))


@rowwise
def central_measure(dist: FrozenModel, *, order: int, root: bool = False) -> Floats:
    """The variance (or its root), the skewness or the kurtosis.

    The powers are integrated about the median, on each side of it. That is within one standard
    deviation of the mean, so moving them to the mean cancels nothing. A ratio is infinite if only
    its numerator is, and NaN if the variance is too.
    """
    dist, unit = rescaled(dist)
    zeros = row_zeros(dist)
    result = zeros + np.inf
    if order > 2:
        result[is_infinite(dist, zeros + 2, zeros + np.inf)] = np.nan
    rows = ~is_infinite(dist, zeros + order, zeros + np.inf)
    if not rows.any():
        return result
    dist = take(dist, rows)
    median = log_median(dist)
    # At a tiny shape the median is e^-1e20, and a ratio to it would have no digits.
    log_size = np.maximum(median, -700.0)
    above, below = (_half_moments(dist, tail, median, log_size, order) for tail in (UPPER, LOWER))
    log_spread = np.logaddexp(above[1], below[1]) / 2
    powers = np.arange(1, order + 1)[:, None]
    about_median = np.exp(above - powers * log_spread)
    about_median += (-1.0) ** powers * np.exp(below - powers * log_spread)
    m = [np.ones(median.shape), *about_median]
    central = sum(math.comb(order, j) * m[j] * (-m[1]) ** (order - j) for j in range(order + 1))
    if order == 2:
        log_std = np.log(central) / 2 + log_spread + log_size + np.log(unit[rows])
        result[rows] = np.exp(log_std if root else 2 * log_std)
    else:
        ratio = central / (m[2] - m[1] ** 2) ** (order / 2)
        result[rows] = np.where(np.isinf(m[order]), np.inf, ratio)
    return result


def _half_moments(
    dist: FrozenModel, tail: Tail, median: Floats, log_size: Floats, order: int
) -> Floats:
    """log E[(|Y - median|/size)^k; Y on this side], with a row for each k from 1 to `order`."""
    powers, source = np.divmod(np.arange(order * median.size), median.size)

    def log_g(_: FrozenModel, rows: Indices, log_age: Floats) -> Floats:
        centre, size = median[source[rows]], log_size[source[rows]]
        return (powers[rows] + 1) * log_distance(log_age - size, centre - size)

    own = take(dist, source)
    halves = expectation(own, tail, log_g, np.full(source.shape, MEDIAN_LOGLOG))
    return checked_log(halves, own, "a central moment").reshape(order, -1) - math.log(2)
