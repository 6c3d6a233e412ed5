"""Whether a fit owes its likelihood to piling density on one observation."""

import numpy as np

from lifedist._inference.problem import Problem
from lifedist._inference.sketch import at_baseline
from lifedist._models.evaluate import jacobian
from lifedist._typing import Flags, Floats, Indices

TOWER = 5.0
"""A spike: the density of log T at an observation is this many times its mean in both gaps."""
TOUCHING = 1e-4
"""Or: a threshold is within this share of the first gap, and the density is falling from it."""


@np.errstate(all="ignore")
def is_spike(
    problem: Problem, points: Floats, which: Indices, stopped: Flags | bool = False
) -> Flags:
    """`stopped` marks points whose climb has ended: those count if on their way to a spike."""
    workspace, coordinates = problem.workspace, problem.coordinates
    # It takes a third parameter, or a movable end, to serve one observation and the rest apart.
    flexible = coordinates.k > 2 or coordinates.thresholds or coordinates.ceiling is not None
    if not flexible or not workspace.exact_times.shape[1]:
        return np.zeros(len(points), dtype=bool)
    levels = coordinates.levels(points, which)
    times, shift = _exact_times(problem, levels, which), coordinates.shift(levels)[:, None]
    values = coordinates.values(levels)[:, : coordinates.k + len(coordinates.links)].copy()

    def at(function: str, x: Floats) -> tuple[Floats, Floats]:
        """A function and its derivative in the logarithm of the time past the threshold."""
        result, slopes = jacobian(problem.chain, function, x, values, coordinates.logged)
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
    spike = (log_density - beside > np.log(TOWER)).any(axis=1)

    if coordinates.thresholds:
        # As shares of the first time, since the coefficients rescale the times at covariates of 0.
        marks = workspace.landmarks
        first_gap = (marks.first_gap / marks.times[:, 0])[which]
        touching = (1 - shift / times)[:, 0] < TOUCHING * first_gap
        falling = at("logpdf", times[:, :1])[1][:, 0] < -1e-3
        if (falling & stopped).any():
            pull = problem(points, which, True)[1][:, coordinates.thresholds].min(axis=1)
            touching |= stopped & (pull < -0.01)
        spike |= touching & falling
    return spike


def _exact_times(problem: Problem, levels: Floats, which: Indices) -> Floats:
    """Each row's distinct exact times at covariates of 0, in order and padded with NaN."""
    workspace, k = problem.workspace, problem.coordinates.k
    if problem.coordinates.size == k:
        return workspace.exact_times[which]
    times = np.full((len(levels), max(len(s.lower) for s in workspace.samples)), np.nan)
    for row, s, coefficients in zip(times, which, levels[:, k:], strict=True):
        sample = workspace.samples[s]
        distinct = np.unique(at_baseline(sample, coefficients).lower[sample.exact])
        row[: len(distinct)] = distinct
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
