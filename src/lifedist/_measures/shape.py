"""Skewness and kurtosis from quantiles, the mode, and the turning points of the hazard."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifedist._measures.extrapolation import shallower
from lifedist._measures.quadrature import LOWER, UPPER
from lifedist._measures.rows import rescaled, row_zeros, rowwise, start_of, take
from lifedist._models.evaluate import support
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Floats

_LOGLOGS = np.concatenate([np.arange(-0.36, 4, 0.005), np.arange(4, 28, 0.05)])
"""Values of log(-log tail) from the median outwards, at which turns are looked for."""
_LOG_RANGE = 690.0
_NOISE = 1e-11
_DIFFERENCED_NOISE = 1e-7
"""The relative noise of a density that is found by differencing a Python function, and of a far
tail's hazard that is found by integration."""
_STENCIL = np.arange(-3.0, 4.0)
_DERIVATIVE = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_KINDS = {
    (0, 0): "constant",
    (1, 0): "increasing",
    (-1, 0): "decreasing",
    (-1, 1): "bathtub",
    (1, 1): "unimodal",
}


def _octiles(dist: FrozenModel) -> Floats:
    """Q(i/8)/Q(6/8) - 1 past the start, for i from 0 to 7: no location or scale is left."""
    dist, _ = rescaled(dist)
    logs = dist("ppf", np.arange(8)[:, None] / 8 + row_zeros(dist), log_time=True)
    return np.expm1(logs - logs[6])


@rowwise
def bowley_skewness(dist: FrozenModel) -> Floats:
    q = _octiles(dist)
    return (q[6] + q[2] - 2 * q[4]) / (q[6] - q[2])


@rowwise
def moors_kurtosis(dist: FrozenModel) -> Floats:
    q = _octiles(dist)
    return (q[7] - q[5] + q[3] - q[1]) / (q[6] - q[2])


@dataclass(frozen=True)
class _Turns:
    """The turning points of a log-density or log-hazard."""

    first: int
    """1 if it starts by rising, -1 if by falling, 0 if it is constant."""
    times: tuple[float, ...]
    values: tuple[float, ...]
    """At the start, at each turn, and at the end."""


@rowwise
def mode(dist: FrozenModel) -> Floats:
    return np.array([_mode(take(dist, row)) for row in range(row_zeros(dist).size)])


def _mode(dist: FrozenModel) -> float:
    """The highest peak inside the support. An end is taken if it is finite and higher still."""
    turns = _turns_of(dist, "logpdf")
    start, end = support(dist.chain, dist.values)
    places = (start, *turns.times, end)
    peaks = list(range(turns.first > 0, len(places), 2))
    inside = [i for i in peaks if 0 < i < len(places) - 1]
    if inside:
        peaks = [i for i in peaks if i in inside or dist("logpdf", places[i]) < np.inf]
    return places[max(peaks, key=turns.values.__getitem__)]


def hazard_shape(dist: FrozenModel) -> tuple[str, tuple[float, ...]]:
    """For a scalar distribution: the name of the hazard's shape, and its turning points."""
    with np.errstate(all="ignore"):
        turns = _turns_of(dist, "loghazard")
    return _KINDS.get((turns.first, len(turns.times)), "other"), turns.times


def _turns_of(given: FrozenModel, function: str) -> _Turns:
    dist, unit = rescaled(given)

    def curve(log_age: Floats) -> Floats:
        return dist(function, log_age, log_time=True) - log_age

    grid = _grid(dist)
    values = curve(grid)
    usable, noise = np.isfinite(values), _NOISE
    if any(stage.formula and stage.formula.is_integrated for stage in dist.chain.formula_stages):
        noise = _DIFFERENCED_NOISE
    if dist.chain.callable_maps:
        # Leave out the extrapolated tails and their noisy edges, which would give false turns.
        resolved = usable & (shallower(dist)(function, grid, log_time=True) - grid == values)
        usable, noise = resolved if resolved.any() else usable, _DIFFERENCED_NOISE
    grid, values = grid[usable], values[usable]
    first, turns = _extremes(values, noise * (1 + np.abs(grid) + np.abs(values)))
    places = np.array([_refined(curve, grid, i) for i in turns])
    times = start_of(given) + np.exp(places + np.log(unit))
    return _Turns(first, tuple(times.tolist()), (values[0], *curve(places), values[-1]))


def _grid(dist: FrozenModel) -> Floats:
    """Log times: quantiles, and an evenly spaced set to cover stretches with little mass."""
    quantiles = np.concatenate([dist(s.inverse, _LOGLOGS, log_time=True) for s in (LOWER, UPPER)])
    low, high = dist("ilogcdf", np.log([1e-6, 1 - 1e-6]) + dist("logcdf", np.inf), log_time=True)
    if dist.chain.improper:
        # The units that fail may be too few for any of those quantiles to be reached.
        shares = dist("logcdf", np.inf) - np.exp(np.concatenate([_LOGLOGS, -_LOGLOGS]))
        quantiles = np.append(quantiles, dist("ilogcdf", shares, log_time=True))
    grid = np.concatenate([quantiles, np.linspace(low, high, 1001)])
    grid = np.clip(grid[~np.isnan(grid)], min(-_LOG_RANGE, low), max(_LOG_RANGE, high))
    return np.unique(grid if dist.chain.ceiling is None else grid[grid < -1e-280])


def _extremes(values: Floats, noise: Floats) -> tuple[int, list[int]]:
    """The first direction, and the indices of the extremes that stand out from rounding noise."""
    lows, highs = (values - noise).tolist(), (values + noise).tolist()
    first = direction = top = bottom = 0
    turns = []
    for i in range(1, len(lows)):
        top = i if lows[i] > lows[top] else top
        bottom = i if highs[i] < highs[bottom] else bottom
        if direction <= 0 and lows[i] > highs[bottom]:
            turns.append(bottom)
            direction, top = 1, i
        elif direction >= 0 and highs[i] < lows[top]:
            turns.append(top)
            direction, bottom = -1, i
        first = first or direction
    return first, turns[1:]


def _refined(curve: Callable[[Floats], Floats], grid: Floats, i: int) -> float:
    """The zero of the curve's slope near grid[i], by narrowing a bracket."""
    low, high = grid[max(i - 3, 0)], grid[min(i + 3, grid.size - 1)]
    step = (high - low) / 24
    for _ in range(8):
        points = np.linspace(low, high, 33)
        slopes = curve(points[:, None] + step * _STENCIL) @ _DERIVATIVE
        changes = np.flatnonzero(slopes[:-1] * slopes[1:] <= 0)
        if not changes.size:
            break
        nearest = changes[np.argmin(np.abs(points[changes] - grid[i]))]
        low, high = points[nearest : nearest + 2]
    return float((low + high) / 2)
