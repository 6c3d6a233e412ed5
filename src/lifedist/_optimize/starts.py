"""Starting points: an even spread of shapes, each with its scale and spread matched to the data."""

import math
from functools import lru_cache

import numpy as np

from lifedist._kernel.fitting import log_stretch, match_spread
from lifedist._models.catalogue.baselines import ONE_MAXIMUM
from lifedist._models.chain import Chain
from lifedist._models.evaluate import kernel_function
from lifedist._models.parameters import Domain, Parameter
from lifedist._models.relatives import Relative
from lifedist._optimize.coordinates import SHAPE_LIMIT, Coordinates
from lifedist._optimize.population_starts import population_starts
from lifedist._optimize.problem import Problem
from lifedist._typing import Floats, Indices

# By the number of parameters that matching leaves open: (regions, candidates in each).
_EFFORT = ((1, 1), (4, 3), (8, 6), (32, 6), (32, 12))
_TOWARDS_LIMIT = np.array([3.0, 7.0, 16.0])
_FAILURES_FOR_EACH = 30


def has_one_maximum(problem: Problem) -> bool:
    chain, spec, samples = problem.chain, problem.spec, problem.sample_set.samples
    if not (chain.composition in ONE_MAXIMUM and chain.scalable) and not _is_plain_spline(problem):
        return False
    least = 0
    if spec.regression:
        predictors = zip(spec.regression.predictors, spec.folds, strict=True)
        if not all(fold or (p.target == "time" and not chain.spline) for p, fold in predictors):
            return False
        # A spread that differs by unit can shrink on a few failures, which makes other maxima.
        least = _FAILURES_FOR_EACH * problem.coordinates.size * bool(spec.regression.on_parameters)
    return all(
        s.entry is None and s.cutoff is None and s.background is None and s.n_events >= least
        for s in samples
    )


def _is_plain_spline(problem: Problem) -> bool:
    """Its likelihood is concave in the gammas, and in any coefficients that add to them."""
    return bool(problem.chain.spline) and len(problem.chain.layers) == 1


def count_starts(problem: Problem) -> int:
    if problem.chain.parts:
        return population_starts(problem).shape[1]
    return len(_candidates(problem.chain, has_one_maximum(problem)))


def screened_starts(problem: Problem) -> Floats:
    """The best candidate from each region of the design, as (samples, starts, coordinates)."""
    if problem.chain.parts:
        return population_starts(problem)
    coordinates = problem.coordinates
    design = _candidates(problem.chain, has_one_maximum(problem))
    points = np.empty((len(problem.sample_set.samples), *design.shape[:2], coordinates.size))
    points[..., : coordinates.k] = design
    if coordinates.size > coordinates.k:
        guess = problem.sample_set.descriptives.coefficients * coordinates.deviation
        points[..., coordinates.k :] = guess[:, None, None]
    for j in coordinates.thresholds:
        # Times that are far from 0 beside their spread need thresholds that much nearer the first.
        first, *_, last = problem.sample_set.descriptives.times.T
        nearer = np.log((10 * (last / first - 1)).clip(1e-12, 1))[:, None, None]
        points[..., j] += nearer * (points[..., j] < -0.2)
    if problem.chain.has_structure:
        _below_plateau(problem, points)
    return _best_matched(problem, points)


def _below_plateau(problem: Problem, points: Floats) -> None:
    """In place: the odds of a cure become a share of those of outlasting the last failure."""
    cumhazard = problem.sample_set.descriptives.cumhazard[:, 3]
    odds = (1 / np.minimum(-np.expm1(-cumhazard) / 0.85, 0.98) - 1)[:, None, None]
    for j, parameter in enumerate(problem.chain.parameters):
        if parameter.domain.is_share:
            points[..., j] = np.log(odds) - np.logaddexp(0, -1 - points[..., j])


def towards_limit(problem: Problem, limit: Relative, its_points: Floats) -> Floats:
    """For each sample, the best of a few points on the way to the fit of a limiting model."""
    chain, coordinates = problem.chain, problem.coordinates
    name, goal = next(iter(limit.at.items()))
    points = np.empty((len(its_points), len(_TOWARDS_LIMIT), coordinates.size))
    points[:, :, : coordinates.k] = _candidates(chain, True)
    points[:, :, coordinates.k :] = its_points[:, None, len(limit.chain.names) :]
    for ours, theirs in limit.shared.items():
        points[:, :, chain.names.index(ours)] = its_points[:, None, limit.chain.names.index(theirs)]
    points[:, :, chain.names.index(name)] = _TOWARDS_LIMIT if goal == math.inf else -_TOWARDS_LIMIT
    return _best_matched(problem, points[:, None])[:, 0]


def _best_matched(problem: Problem, candidates: Floats) -> Floats:
    """From (samples, regions, candidates, coordinates), the best of each region once matched."""
    samples, regions, each, size = candidates.shape
    which = np.arange(samples).repeat(regions * each)
    points = _matched(problem.coordinates, candidates.reshape(len(which), size), which)
    if monotone := problem.monotone:
        points = monotone.entered(points, which, *problem.bounds(which))
    if each > 1:
        best = problem(points, which, False)[0].reshape(-1, each).argmax(axis=1)
        points = points[best + each * np.arange(len(best))]
    return points.reshape(samples, regions, size)


@lru_cache(maxsize=2048)
def _candidates(chain: Chain, single: bool) -> Floats:
    """Unmatched candidates, as (regions, candidates, parameters)."""
    parameters = chain.parameters
    centre = np.array([_coordinate(p, np.array(0.5)) for p in parameters])
    if single or set(chain.names) <= set(chain.gammas):
        return centre.reshape(1, 1, len(parameters))
    open_ones = [j for j in range(len(parameters)) if j not in chain.location_and_spread]
    open_ones = [j for j in open_ones if chain.names[j] not in chain.gammas]
    # Under truncation the matched start can be poor, so a two-parameter model gets several too.
    open_ones = open_ones or list(range(len(parameters)))
    regions, each = _EFFORT[min(len(open_ones), len(_EFFORT) - 1)]
    uniform = _in_regions(_even_sequence(regions * each, len(open_ones)), regions)
    design = np.tile(centre, (regions, each, 1))
    for column, j in enumerate(open_ones):
        design[:, :, j] = _coordinate(parameters[j], uniform[:, :, column])
    # A closed end of a range often has a local maximum of its own, so it gets starts of its own.
    spread = design.reshape(-1, len(parameters))[regions // 2 :: regions]
    ends = [
        np.where(np.arange(len(parameters)) == j, end, spread)[None]
        for j, parameter in enumerate(parameters)
        if parameter.domain is Domain.WITHIN_ONE
        for end in (-1.0, 1.0)
    ]
    return np.concatenate([design, *ends])


def _coordinate(parameter: Parameter, uniform: Floats) -> Floats:
    """Half of the candidates fall in the typical range; the rest reach far beyond it."""
    if parameter.domain is Domain.THRESHOLD:
        return -5 * uniform**2
    if parameter.domain.closed:
        return np.interp(uniform, (0, 1), parameter.typical)
    low, high = np.log(parameter.typical) if parameter.domain.logarithmic else parameter.typical
    if parameter.signed:
        low, high = np.arcsinh([low, high])
    spread = np.sinh(3.2 * (2 * uniform - 1)) / math.sinh(1.6)
    return np.clip((low + high + (high - low) * spread) / 2, -SHAPE_LIMIT, SHAPE_LIMIT)


def _even_sequence(count: int, dimensions: int) -> Floats:
    """Roberts' additive recurrence, a low-discrepancy sequence in the unit cube."""
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps: Floats = np.power(root, -np.arange(1.0, dimensions + 1))
    return (0.5 + np.outer(np.arange(count), steps)) % 1


def _in_regions(points: Floats, regions: int) -> Floats:
    """Halve the set along one axis after another, so that the best of each part stay diverse."""
    parts = points[None]
    for level in range(regions.bit_length() - 1):
        order = parts[:, :, level % points.shape[1]].argsort(axis=1)
        parts = np.take_along_axis(parts, order[:, :, None], axis=1)
        parts = parts.reshape(2 * len(parts), -1, points.shape[1])
    return parts


def _straight_splines(coordinates: Coordinates) -> Floats:
    """For each sample, a line that climbs gently through all the times, so that every one is
    possible however far out it lies.
    """
    axes, described = coordinates.spline_axes, coordinates.sample_set.descriptives
    assert axes
    x = axes.spline.log_knots
    ends = [(s.upper.min(), s.lower.max()) for s in coordinates.sample_set.samples]
    first, last = np.log(ends).T
    span = np.maximum(last, x[-1]) - np.minimum(first, x[0])
    middle = np.clip(coordinates.log_reference, x[0], x[-1])
    level = np.log(described.cumhazard[:, 2]).clip(-8, 0)
    rise = 5.0
    if coordinates.chain.has_structure:
        # The cured account for the late survivors, so the line need only span the failures.
        span, level = np.full(len(span), x[-1] - x[0]), np.full(len(span), np.log(0.7))
    if axes.spline.scale == "normal":
        level, rise = level / 2, 3.0
    return (level[:, None] + rise * (x - middle[:, None]) / span[:, None]) @ axes.from_values


def _matched(coordinates: Coordinates, points: Floats, which: Indices) -> Floats:
    chain, described = coordinates.chain, coordinates.sample_set.descriptives
    lower, upper = coordinates.bounds(which)
    location, spread = chain.location_and_spread
    if coordinates.spline_axes:
        points[:, coordinates.gammas] = _straight_splines(coordinates)[which]
    if location is None:
        return points.clip(lower, upper)
    times, reference = described.times.take(which, axis=0), coordinates.log_reference[which]
    if chain.shifts or coordinates.size > coordinates.k:
        # Several thresholds share the room that one would have.
        points[:, coordinates.thresholds[1:]] = 0
        log_theta = coordinates.log_theta(points, which)
        times = times - coordinates.shift(log_theta)[:, None]
        times = np.maximum(times, 0.1 * times[:, :1])
        reference = coordinates.reference(log_theta, which)
    observed = np.log(times) - reference[:, None]
    log_sf = -described.cumhazard.take(which, axis=0).ravel()
    quantile = kernel_function(chain, "ilogsf", log_time=True, for_fit=True)

    def log_quantiles() -> Floats:
        values = coordinates.scales.natural(coordinates.unit_free_log_theta(points), times.shape[1])
        own = [values[j] for j in range(coordinates.k)]
        own += [derivation.value(own[source]) for source, derivation in coordinates.derivations]
        found = np.empty(times.shape)
        quantile.array(log_sf, tuple(own), found.ravel())
        return found

    if spread is not None:
        power = chain.parameters[spread].precision_power
        match_spread(points, spread, power, log_quantiles(), observed, lower, upper)
    coordinates.scales.stretch(points, log_stretch(log_quantiles(), observed, chain.improper))
    if coordinates.ceiling is not None:
        points[:, coordinates.ceiling] = np.maximum(
            points[:, coordinates.ceiling] - observed[:, 4], 0.01
        )
    return np.minimum(np.maximum(points, lower), upper)
