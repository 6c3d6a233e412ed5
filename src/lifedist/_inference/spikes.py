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
    if workspace.exact_times.shape[1] == 0:
        return np.zeros(len(points), dtype=bool)
    levels = coordinates.levels(points, which)
    if coordinates.size == coordinates.k:
        times = workspace.exact_times[which]
    else:
        times = np.full((len(points), max(len(s.lower) for s in workspace.samples)), np.nan)
        for row, s, own in zip(times, which, levels[:, coordinates.k :], strict=True):
            sample = workspace.samples[s]
            distinct = np.unique(at_baseline(sample, own).lower[sample.exact])
            row[: len(distinct)] = distinct
    values = np.ascontiguousarray(
        coordinates.values(levels)[:, : coordinates.k + len(coordinates.links)]
    )
    elapsed = times - coordinates.shift(levels)[:, None]

    # With u = log(-log S), the density of log T is u' exp(u - e^u).
    u, slopes = jacobian(problem.chain, "logcumhazard", times, values, coordinates.logged)
    cumhazard = np.exp(u)
    log_density = np.log(slopes[:, -1] * elapsed / times) + u - cumhazard
    gained = u[:, 1:] + np.log(-np.expm1(u[:, :-1] - u[:, 1:]))
    log_mass = (
        np.where(gained < -30, gained, np.log(-np.expm1(-np.exp(gained)))) - cumhazard[:, :-1]
    )
    widths = np.diff(np.log(elapsed), axis=1)
    # Across a very narrow gap the mass is lost in rounding, and the density is its own mean.
    log_mean = np.where(widths < 1e-9, log_density[:, 1:], log_mass - np.log(widths))
    none = np.full((len(points), 1), np.nan)
    beside = np.fmax(np.hstack([none, log_mean]), np.hstack([log_mean, none]))
    spike = (log_density - beside > np.log(TOWER)).any(axis=1)

    if coordinates.thresholds:
        touching = elapsed[:, 0] < TOUCHING * workspace.landmarks.first_gap[which]
        first = jacobian(problem.chain, "logpdf", times[:, :1], values, coordinates.logged)[1]
        falling = first[:, -1, 0] * elapsed[:, 0] / times[:, 0] < -1e-3
        if (falling & stopped).any():
            pull = problem(points, which, True)[1][:, coordinates.thresholds].min(axis=1)
            touching |= stopped & (pull < -0.01)
        spike |= touching & falling
    return spike
