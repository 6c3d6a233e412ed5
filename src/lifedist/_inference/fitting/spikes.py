"""Whether a fit owes its likelihood to piling density on one observation."""

import numpy as np

from lifedist._optimize.problem import Problem
from lifedist._typing import Flags, Floats, Indices

SPIKE_RATIO = 5.0
"""A spike: the density of log T at an observation is this many times its mean in both gaps."""
TOUCHING_SHARE = 1e-4
"""Or: a threshold is within this share of the first gap, and the density is falling from it."""


@np.errstate(all="ignore")
def is_spike(
    problem: Problem, points: Floats, which: Indices, stopped: Flags | bool = False
) -> Flags:
    """`stopped` marks points whose run has ended. Those count if they were heading for one."""
    sample_set, coordinates = problem.sample_set, problem.coordinates
    # It takes a third parameter, or a movable end, to serve one observation and the rest apart.
    flexible = coordinates.k > 2 or coordinates.moving_ends
    if not flexible or not sample_set.exact_times.shape[1]:
        return np.zeros(len(points), dtype=bool)
    log_theta = coordinates.log_theta(points, which)
    values, typical = coordinates.values(log_theta), sample_set.covariate_spread[0][which]
    times, shift = _exact_times(problem, values, which), coordinates.shift(log_theta)[:, None]
    if regression := sample_set.regression:
        log_stretch = regression.log_stretch(
            log_theta[:, None, coordinates.k :], typical[:, :, None]
        )
        shift = shift * np.exp(log_stretch[:, 0])

    def at(function: str, x: Floats) -> tuple[Floats, Floats]:
        """A function and its derivative in the logarithm of the time past the threshold."""
        result, slopes = problem.spec.jacobian(
            function, x, values, coordinates.logged, typical.T, time_only=True
        )
        return result, slopes[:, -1] * (x - shift) / x

    # The first and last observations get an outer neighbour at the mirror image of the inner one.
    log_times = np.log(times - shift)
    around = _with_mirrored_ends(log_times)
    x = shift + np.exp(around)
    x[:, 1:-1] = np.where(np.isnan(times), x[:, 1:-1], times)
    u, slope = at("logcumhazard", x)
    log_density = np.where(np.isnan(times), np.nan, (np.log(slope) + u - np.exp(u))[:, 1:-1])
    if coordinates.ceiling is not None:
        # At the very end of the support u is infinite, and the density may not be.
        log_density = at("logpdf", times)[0] + log_times
    widths = np.diff(around, axis=1)
    # Across a very narrow gap the mass is lost in rounding, and there is no room for a spike.
    log_mean = np.where(widths < 1e-9, np.inf, _log_masses(u) - np.log(widths))
    beside = np.fmax(log_mean[:, :-1], log_mean[:, 1:])
    spike = (log_density - beside > np.log(SPIKE_RATIO)).any(axis=1)

    if coordinates.thresholds:
        # As shares of the first time, since covariates put the times on another scale.
        described = sample_set.descriptives
        first_gap = (described.first_gap / described.times[:, 0])[which]
        touching = (1 - shift / times)[:, 0] < TOUCHING_SHARE * first_gap
        falling = at("logpdf", times[:, :1])[1][:, 0] < -1e-3
        if (falling & stopped).any():
            pull = problem(points, which, True)[1][:, coordinates.thresholds].min(axis=1)
            touching |= stopped & (pull < -0.01)
        spike |= touching & falling
    return spike


def _exact_times(problem: Problem, values: Floats, which: Indices) -> Floats:
    """Each set's distinct exact times, in order and padded with NaN.

    With covariates, each is the time at which a typical unit has the same residual.
    """
    sample_set, logged = problem.sample_set, problem.coordinates.logged
    if not sample_set.regression:
        return sample_set.exact_times[which]
    times = np.full((len(values), max(s.exact.sum() for s in sample_set.samples)), np.nan)
    for s in np.unique(which):
        failures, sets = sample_set.samples[s].take(sample_set.samples[s].exact), which == s
        assert failures.design is not None
        typical = sample_set.covariate_spread[0][s]
        own = problem.spec.equivalent_times(
            failures.lower, values[sets], logged, failures.design, typical
        )
        own.sort(axis=1)
        own[:, 1:][own[:, 1:] == own[:, :-1]] = np.nan
        times[sets, : own.shape[1]] = np.sort(own, axis=1)
    return times


def _with_mirrored_ends(padded: Floats) -> Floats:
    rows, count = np.arange(len(padded)), (~np.isnan(padded)).sum(axis=1)
    around = np.full((len(padded), padded.shape[1] + 2), np.nan)
    around[:, 1:-1] = padded
    around[:, 0] = 2 * around[:, 1] - around[:, 2]
    around[rows, count + 1] = 2 * around[rows, count] - around[rows, count - 1]
    return around


def _log_masses(u: Floats) -> Floats:
    """The log-probability between neighbours, from u = log(-log S) at each."""
    gained = u[:, 1:] + np.log(-np.expm1(u[:, :-1] - u[:, 1:]))
    return np.where(gained < -30, gained, np.log(-np.expm1(-np.exp(gained)))) - np.exp(u[:, :-1])
