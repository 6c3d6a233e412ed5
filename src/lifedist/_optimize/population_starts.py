"""Starts for a model of several parts. Each part is matched to a stretch of the failures.

The stretches are cut at shares of the failures, and may overlap, so ties cannot empty one.
"""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from lifedist._data.causes import from_causes
from lifedist._data.descriptives import descriptives
from lifedist._data.sample import Sample
from lifedist._models.chain import Chain
from lifedist._models.folding import stretched
from lifedist._models.frozen import FrozenModel
from lifedist._models.parameters import Domain, Parameter
from lifedist._models.parts import are_alike, parts_of, share_bindings
from lifedist._optimize.problem import Problem
from lifedist._typing import Floats

_GRID = np.linspace(0.002, 0.998, 201)
_BODY = [30, 100, 170]
"""The places in the grid at which a part is matched."""
_CUTS = (0.03, 0.1, 0.25, 0.5, 0.75, 0.92)
_INSETS = ((0.0, 0.15), (0.05, 0.35), (0.25, 0.55), (0.45, 0.75), (0.65, 0.95), (0.85, 1.0))
"""Where a narrow part of a mixture may lie, with a wide one all round it."""
_NARROWEST = 0.03
"""Of a part's spread in log time, as a share of the whole's."""

Values = dict[str, Floats]
"""For each parameter: (curves, starts)."""


class _Curves(NamedTuple):
    """Rough cumulative hazards, as (curves, places in the grid)."""

    log_time: Floats
    cumhazard: Floats
    least_spread: Floats


def population_starts(problem: Problem) -> Floats:
    """As (samples, starts, coordinates)."""
    chain, coordinates, sample_set = problem.chain, problem.coordinates, problem.sample_set
    guess = sample_set.descriptives.coefficients
    reference = coordinates.log_reference - (guess * coordinates.stretch_centre).sum(axis=1)

    def curves(samples: list[Sample]) -> _Curves:
        each = [descriptives(sample, sample_set.regression, _GRID) for sample in samples]
        log_time = np.log([own.times[1:-1] for own in each]) - reference[:, None]
        spread = _NARROWEST * np.ptp(log_time[:, _BODY], axis=1)
        cumhazard = np.array([own.cumhazard[1:-1] for own in each])
        return _Curves(log_time, cumhazard, np.where(spread > 0, spread, 0.1))

    samples = list(sample_set.binned.samples)
    if chain.causes:
        found: Values = {}
        for i, part in enumerate(parts_of(chain)):
            found |= _matched(part, curves([from_causes(s, [i]) for s in samples]), False)
    else:
        found = _matched(chain, curves(samples), False, bool(sample_set.regression.on_parameters))
    count = max((values.shape[1] for values in found.values()), default=1)
    theta = np.ones((len(samples), count, coordinates.k))
    for j, name in enumerate(chain.names):
        theta[:, :, j] = _cycled(found[name], count)
    which = np.arange(len(samples)).repeat(count)
    points = coordinates.from_unit_free(theta.reshape(len(which), -1))
    points[:, coordinates.k :] = (guess * coordinates.deviation)[which]
    return points.clip(*problem.bounds(which)).reshape(len(samples), count, -1)


def _cycled(values: Floats, count: int) -> Floats:
    return values[:, np.arange(count) % values.shape[1]]


def _matched(chain: Chain, curves: _Curves, nested: bool, told_apart: bool = False) -> Values:
    neutral = {
        layer.binding[name]: value
        for layer in chain.layers
        for name, value in (layer.stage.neutral or {}).items()
    }
    size = len(curves.log_time), 1
    found = {p.name: np.full(size, _usual(p, neutral.get(p.name))) for p in chain.parameters}
    for layer in reversed(chain.layers):
        if layer.stage.is_cure:
            failed = -np.expm1(-curves.cumhazard)
            failing = np.minimum(1.1 * failed[:, -1:], (1 + failed[:, -1:]) / 2).clip(max=0.999)
            curves = curves._replace(cumhazard=_cumhazard(failed / failing))
            found |= {b: 1 - failing for b in layer.binding.values() if isinstance(b, str)}
    if chain.parts:
        return found | _by_parts(chain, curves, nested, told_apart)
    cures = {b for layer in chain.layers if layer.stage.is_cure for b in layer.binding.values()}
    uncured = {name: np.full(size, 1e-9) if name in cures else v for name, v in found.items()}
    return _located(chain, uncured, curves) | {name: found[name] for name in found if name in cures}


def _usual(parameter: Parameter, neutral: float | None) -> float:
    if parameter.domain is Domain.THRESHOLD:
        return 0.0
    if neutral is not None and parameter.domain.low < neutral < parameter.domain.high:
        return float(neutral)
    return float(parameter.domain.from_kernel(parameter.typical_value(np.array(0.5))))


def _located(chain: Chain, values: Values, curves: _Curves) -> Values:
    """With the spread and the middle of log T matched to the curves."""
    location, spread = chain.location_and_spread
    if location is None:
        return values
    observed, log_sf = curves.log_time[:, _BODY], -curves.cumhazard[:, _BODY]
    params = [values[name] for name in chain.names]
    if spread is not None:
        model = FrozenModel(chain, tuple(params))("ilogsf", log_sf, log_time=True)
        ratio = np.ptp(model, axis=1) / np.maximum(np.ptp(observed, axis=1), curves.least_spread)
        ratio = np.where((ratio > 0) & (ratio < np.inf), ratio, 1)[:, None]
        params[spread] = params[spread] * ratio ** chain.parameters[spread].precision_power
    dist = FrozenModel(chain, tuple(params))
    gap = observed[:, 1:2] - dist("ilogsf", log_sf[:, 1:2], log_time=True)
    moved = stretched(dist, np.exp(np.where(np.isfinite(gap), gap, 0).clip(-300, 300)))
    return dict(zip(chain.names, moved.params, strict=True))


def _by_parts(chain: Chain, curves: _Curves, nested: bool, told_apart: bool) -> Values:
    parts, shares = parts_of(chain), share_bindings(chain)
    alike = not told_apart and all(are_alike(chain, 0, i) for i in range(len(parts)))
    layouts = _layouts(len(parts), bool(shares), alike, nested)
    found, masses = [], []
    for part, ends in zip(parts, layouts.swapaxes(0, 1), strict=True):
        places = ((ends[:, :1] + np.diff(ends) * _GRID) * (len(_GRID) - 1)).round().astype(int)
        cumhazard = curves.cumhazard[:, places]
        before = np.where(ends[:, :1] > 0, 0.999 * cumhazard[:, :, :1], 0)
        own = cumhazard - before
        if shares:
            # The last stretch also takes the units that have not failed.
            reached = np.where(ends[:, 1:] < 1, -np.expm1(-1.001 * own[:, :, -1:]), 1)
            masses.append((np.exp(-before) * reached)[:, :, 0])
            own = _cumhazard(-np.expm1(-own) / reached)
        log_time, own = (c.reshape(-1, len(_GRID)) for c in (curves.log_time[:, places], own))
        least = curves.least_spread.repeat(len(ends))
        found.append(_matched(part, _Curves(log_time, own, least), True))
    weights = (mass.reshape(-1, 1) / sum(masses).reshape(-1, 1) for mass in masses)  # type: ignore[union-attr]
    room = 1 - sum(share for share in shares if isinstance(share, float))
    found.append({s: room * w for s, w in zip(shares, weights, strict=False) if isinstance(s, str)})
    merged = {name: values for own_values in found for name, values in own_values.items()}
    count = max((values.shape[1] for values in merged.values()), default=1)
    return {n: _cycled(v, count).reshape(len(curves.log_time), -1) for n, v in merged.items()}


def _cumhazard(failed: Floats) -> Floats:
    return -np.log1p(-failed.clip(max=0.999))


@cache
def _layouts(count: int, is_mixture: bool, alike: bool, nested: bool) -> Floats:
    """As (starts, parts, 2): the shares of the failures between which each part lies."""
    rng, cuts = np.random.default_rng(0), np.array(_CUTS[1::2] if nested else _CUTS)[:, None]
    if count > 2:
        cuts = rng.dirichlet(np.full(count, 1.5), 4 if nested else 8 * count).cumsum(axis=1)[:, :-1]
    edges = np.pad(cuts if count > 1 else cuts[:1, :0], ((0, 0), (1, 1)), constant_values=(0, 1))
    layouts = np.stack([edges[:, :-1], edges[:, 1:]], axis=2)
    if is_mixture and not nested:
        inset = np.array([[ends, (0, 1)] for ends in _INSETS])
        if count > 2:
            inset = layouts[::2].copy()
            inset[np.arange(len(inset)), rng.integers(count, size=len(inset))] = 0, 1
        layouts = np.concatenate([layouts, inset])
    if alike:
        return layouts
    if count == 2:
        return np.concatenate([layouts[:, order] for order in itertools.permutations(range(2))])
    return np.array([rng.permutation(layout) for layout in np.concatenate([layouts] * 2)])
