"""Measures of remaining life, and of one distribution against another."""

import numpy as np

from lifedist._measures.improper import mean_time_since_failure, never_fail, require_proper
from lifedist._measures.integrated import is_infinite, log_distance, partial_moment
from lifedist._measures.moments import moment
from lifedist._measures.quadrature import (
    LOWER,
    UPPER,
    Integral,
    Tail,
    checked_log,
    expectation,
    integrate,
    is_settled,
)
from lifedist._measures.rows import log_age_at, log_ratio, rescaled, rowwise, start_of, take
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Floats, Indices

_STEEP = 5.0
"""A tail is steep where log(t · hazard) exceeds this: X is then so near t that X - t cancels."""


@rowwise
def mean_residual_life(dist: FrozenModel, t: Floats) -> Floats:
    """E[X - t | X > t]: 0 past the end of a bounded support, and 1/hazard in the limit."""
    result = np.where(t == np.inf, 1 / dist("hazard", t), 0.0)
    infinite = is_infinite(dist, np.ones(t.shape), np.full(t.shape, np.inf))
    rows = ~infinite & (dist(UPPER.loglog, t) < np.inf)
    if rows.any():
        result[rows] = _mean_distance(take(dist, rows), UPPER, t[rows])
    return np.where(infinite, np.inf, result + np.maximum(start_of(dist) - t, 0.0))


@rowwise
def mean_past_life(dist: FrozenModel, t: Floats) -> Floats:
    """E[t - X | X <= t]: 0 up to the start of the support."""
    result = np.where(t == np.inf, np.inf, 0.0)
    rows = (t < np.inf) & (dist(LOWER.loglog, t) < np.inf)
    if (improper := rows & never_fail(dist)).any():
        result[improper] = mean_time_since_failure(take(dist, improper), t[improper])
        rows &= ~improper
    if rows.any():
        result[rows] = _mean_distance(take(dist, rows), LOWER, t[rows])
    return result


def _mean_distance(dist: FrozenModel, tail: Tail, t: Floats) -> Floats:
    """E[|X - t| given that X is on this side of t].

    Where the tail is steep, x - t cancels. By parts the mean is also that of 1/hazard (or of
    1/reversed hazard), which does not.
    """
    dist, unit = rescaled(dist)
    origin = log_age_at(dist, t, unit)
    steep = dist(tail.log_rate, origin, log_time=True) > _STEEP

    def log_g(own: FrozenModel, rows: Indices, log_age: Floats) -> Floats:
        at = origin[rows]
        direct = np.where(at > -np.inf, log_distance(log_age, at), log_age)
        if not steep.any():
            return direct
        by_parts = log_age - own(tail.log_rate, log_age, log_time=True)
        return np.where(steep[rows], np.where(np.isnan(by_parts), -np.inf, by_parts), direct)

    loglog = dist(tail.loglog, origin, log_time=True)
    mean = checked_log(expectation(dist, tail, log_g, loglog), dist, "a conditional mean")
    return np.exp(mean + np.log(unit))


@rowwise
def restricted_mean(dist: FrozenModel, t: Floats) -> Floats:
    """E min(X, t)."""
    survivors = np.where(t > 0, np.exp(np.log(t) + dist("logsf", t)), t)
    survivors = np.where(t <= start_of(dist), t, survivors)
    return partial_moment(dist, 1.0, t) + np.where(t < np.inf, survivors, 0.0)


@rowwise
def total_time_on_test(dist: FrozenModel, p: Floats) -> Floats:
    """The restricted mean at the p-quantile over the mean; NaN if the mean is infinite."""
    mean = partial_moment(dist, 1.0, np.inf)
    return np.where(mean < np.inf, restricted_mean(dist, dist("ppf", p)) / mean, np.nan)


@rowwise
def conditional_sf(dist: FrozenModel, t: Floats, age: Floats) -> Floats:
    """S(age + t)/S(age). Where the cumulative hazards would cancel, the hazard is integrated."""
    lived = age - start_of(dist)
    before, after = (
        dist("cumhazard", np.log(np.maximum(y, 0.0)), log_time=True) for y in (lived, lived + t)
    )
    gained = np.where(after == np.inf, np.inf, after - before)
    rows = (before > 4) & ~(after > 2 * before) & (t > 0) & (lived + t < np.inf)
    rows &= dist.chain.ceiling is None or after < np.inf
    if rows.any():
        own, first, span = take(dist, rows), np.log(lived[rows]), np.log1p(t / lived)[rows]
        log_span = np.where(span > 1e-20, np.log(span), log_ratio(t, lived)[rows])

        def log_hazard(at: Indices, share: Floats) -> Floats:
            return take(own, at)("loghazard", first[at] + span[at] * share, log_time=True)

        mean = integrate(log_hazard, np.tile([0.0, 1.0], (first.size, 1)))
        gained[rows] = np.exp(checked_log(mean, own, "the conditional survival") + log_span)
    if dist.chain.ceiling is None and (age == np.inf).any():
        gained = np.where(age == np.inf, t * dist("hazard", age), gained)
        gained[(age == np.inf) & never_fail(dist)] = 0.0
    return np.where(t <= 0, 1.0, np.exp(-np.maximum(gained, 0.0)))


@rowwise
def stress_strength(strength: FrozenModel, stress: FrozenModel) -> Floats:
    """P(strength > stress)."""
    integral = _chance_of_exceeding(strength, stress)
    return np.minimum(np.exp(checked_log(integral, stress, "the stress-strength reliability")), 1.0)


@rowwise
def stress_strength_logit(strength: FrozenModel, stress: FrozenModel) -> Floats:
    """Its log odds, with all their digits at either end. NaN if an integral does not settle."""

    def log_odds(first: FrozenModel, second: FrozenModel) -> Floats:
        integral = _chance_of_exceeding(first, second)
        logs = np.where(is_settled(integral), np.minimum(integral.log, 0.0), np.nan)
        return logs - np.log(-np.expm1(logs))

    odds = log_odds(strength, stress)
    if (near_one := odds > 2).any():
        odds[near_one] = -log_odds(take(stress, near_one), take(strength, near_one))
    return odds


def _chance_of_exceeding(strength: FrozenModel, stress: FrozenModel) -> Integral:
    """The mean of the strength's survival function at the stress."""
    n = np.broadcast_shapes(strength.shape, stress.shape, (1,))
    require_proper(stress, "comparing two infinite lives", never_fail(strength))
    (strength, unit), (stress, stress_unit) = rescaled(strength), rescaled(stress)
    offset = start_of(stress) - start_of(strength) + np.zeros(n)
    log_offset = log_ratio(np.abs(offset), unit)
    change_of_unit = log_ratio(stress_unit, unit) + np.zeros(n)

    def log_survival(_: FrozenModel, rows: Indices, log_age: Floats) -> Floats:
        gap, log_age = log_offset[rows], log_age + change_of_unit[rows]
        behind = np.where(log_age > gap, log_distance(log_age, gap), -np.inf)
        seen = np.where(offset[rows] < 0, behind, np.logaddexp(log_age, gap))
        return take(strength, rows)("logsf", seen, log_time=True)

    return expectation(stress, LOWER, log_survival, np.full(n, -np.inf))


@rowwise
def availability(life: FrozenModel, repair: FrozenModel) -> Floats:
    """MTTF/(MTTF + MTTR); NaN if both are infinite."""
    return 1 / (1 + moment(repair, 1.0) / moment(life, 1.0))
