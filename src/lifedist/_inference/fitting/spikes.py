"""Whether a fit owes its likelihood to piling density on one observation."""

import numpy as np

from lifedist._models.parts import parts_of
from lifedist._optimize.problem import Problem
from lifedist._typing import Flags, Floats, Indices

SPIKE_RATIO = 5.0
"""A spike: the density of log T at an observation is this many times its mean in both gaps."""
TOUCHING_SHARE = 1e-4
"""Or: a threshold is within this share of the first gap, and the density is falling from it."""
_COLLAPSED = 1e6
"""Or: covariates make one unit's own density of log T this large, at its time."""
_NARROW, _BY_CHANCE = 20.0, 10.0
"""A cluster is this many times narrower than the failures, and gains less log-likelihood."""


@np.errstate(all="ignore")
def is_spike(
    problem: Problem, points: Floats, which: Indices, stopped: Flags | bool = False
) -> Flags:
    """`stopped` marks points whose run has ended. Those count if they were heading for one."""
    sample_set, coordinates = problem.sample_set, problem.coordinates
    # It takes a third parameter, or a movable end, to serve one observation and the rest apart.
    # A background serves the rest by itself. A rising spline cannot pile up density between fixed
    # knots, so it counts as two.
    parameters = coordinates.k - max(len(coordinates.gammas) - 2, 0)
    has_background = sample_set.samples[0].background is not None
    flexible = parameters > 2 - has_background or coordinates.moving_ends
    if not (flexible or sample_set.regression.on_parameters) or not sample_set.exact_times.size:
        return np.zeros(len(points), dtype=bool)
    log_theta = coordinates.log_theta(points, which)
    values, typical = coordinates.values(log_theta), sample_set.mean_design[which]
    (times, collapsed), shift = (
        _exact_times(problem, values, which),
        coordinates.shift(log_theta)[:, None],
    )
    if not flexible:
        return collapsed
    if regression := sample_set.regression:
        shift = shift * np.exp(
            regression.log_stretch(log_theta[:, coordinates.k :], typical[:, :, None])
        )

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
        if touching.any() and sample_set.samples[0].cutoff is not None:
            # Given failure by a cutoff at the first time, even a rising density has a pole there.
            falling |= (
                problem(points, which, True)[1][:, coordinates.thresholds].min(axis=1) < -0.01
            )
        spike |= touching & falling
    return spike | collapsed


@np.errstate(all="ignore")
def is_chance_cluster(problem: Problem, points: Floats, which: Indices, floor: Floats) -> Flags:
    """Whether a part has closed in on a few neighbouring failures, and gains little by it.

    Any sample has such clusters. `floor` is each sample's log-likelihood with one part fewer.
    """
    coordinates, sample_set = problem.coordinates, problem.sample_set
    theta = coordinates.theta(coordinates.log_theta(points, which)).T[:, :, None]
    unit = problem.spec.distribution(theta, sample_set.mean_design[which].T[:, :, None]).unstretched
    body = np.ptp(np.log(sample_set.descriptives.times[which, 1:4]), axis=1)
    narrow = np.zeros(len(points), dtype=bool)
    for part in map(unit.within, parts_of(unit.chain)):
        ends = np.log(part("ppf", part("cdf", np.inf) * np.array([0.15, 0.85])))
        narrow |= _NARROW * np.ptp(ends, axis=-1) < body
    if narrow.any():
        narrow &= problem(points, which, False)[0] < floor[which] + _BY_CHANCE
    return narrow


def _exact_times(problem: Problem, values: Floats, which: Indices) -> tuple[Floats, Flags]:
    """Each set's distinct exact times, in order and padded with NaN; and whether some unit's own
    distribution has collapsed on its time.

    With covariates, each time is that at which a typical unit has the same residual.
    """
    sample_set, spec, collapsed = problem.sample_set, problem.spec, np.zeros(len(values), bool)
    if not sample_set.regression:
        return sample_set.exact_times[which], collapsed
    times = np.full((len(values), max(s.exact.sum() for s in sample_set.samples)), np.nan)
    for s in np.unique(which):
        failures, sets = sample_set.samples[s].take(sample_set.samples[s].exact), which == s
        assert failures.design is not None
        theta = spec.theta(values[sets], problem.coordinates.logged)[:, :, None]
        own = spec.equivalent_times(
            failures.lower, theta, failures.design, sample_set.mean_design[s]
        )
        own = np.sort(np.broadcast_to(own, (sets.sum(), len(failures.lower))), axis=1)
        own[:, 1:][own[:, 1:] == own[:, :-1]] = np.nan
        times[sets, : own.shape[1]] = np.sort(own, axis=1)
        if spec.regression.on_parameters:
            density = spec.distribution(theta, failures.design)("pdf", failures.lower)
            collapsed[sets] = (density * failures.lower > _COLLAPSED).any(axis=1)
    return times, collapsed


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
