"""Distributions as rows: each measure works on flat arrays, with a row for each parameter set.

A scalar distribution is one whose parameters are all floats. Throughout the measures, `log_age`
is log(t - start), where `start` is the lower end of the support.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from lifedist._measures.extrapolation import warn_if_extrapolated
from lifedist._models.evaluate import support
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Floats

_ROWS = 512
"""Rows at a time: each takes several hundred nodes of quadrature."""


def rowwise(measure: Callable[..., Floats]) -> Callable[..., Floats]:
    """Broadcast the arguments of `measure`, and call it on blocks of rows. NaN gives NaN.

    The measure is given flat arrays, and distributions whose parameters are floats or flat arrays.
    """

    def broadcast(*given: Any, **options: Any) -> Floats:
        shape = np.broadcast_shapes(*(np.shape(item) for item in given))
        flat = [flatten(item, shape) for item in given]
        result = np.full(shape, np.nan).reshape(-1)
        known = np.ones(result.size, dtype=bool)
        for item in flat:
            known &= isinstance(item, FrozenModel) or ~np.isnan(item)
        rows = np.flatnonzero(known)
        with np.errstate(all="ignore"):
            for first in range(0, rows.size, _ROWS):
                part = rows[first : first + _ROWS]
                own = (take(a, part) if isinstance(a, FrozenModel) else a[part] for a in flat)
                result[part] = measure(*own, **options)
        return result.reshape(shape)

    @functools.wraps(measure)
    def checked(*given: Any, **options: Any) -> Floats:
        result = broadcast(*given, **options)
        warn_if_extrapolated(functools.partial(broadcast, **options), given, result)
        return result

    return checked


def flatten(item: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(item, FrozenModel):
        params = (p if isinstance(p, float) else flatten(p, shape) for p in item.params)
        return FrozenModel(item.chain, tuple(params)) if item.shape else item
    return np.broadcast_to(item, shape).reshape(-1)


def take(dist: FrozenModel, rows: Any) -> FrozenModel:
    """These rows of a flat distribution. A single index gives a scalar distribution."""
    if not dist.shape:
        return dist
    params = (p if isinstance(p, float) else p[rows] for p in dist.params)
    return FrozenModel(dist.chain, tuple(p if np.ndim(p) else float(p) for p in params))


def row_zeros(dist: FrozenModel) -> Floats:
    """A zero for each row."""
    return np.zeros(dist.shape or 1)


def start_of(dist: FrozenModel) -> Any:
    return support(dist.chain, dist.values)[0]


def log_age_at(dist: FrozenModel, t: Floats, unit: Floats) -> Floats:
    """log((t - start)/unit), which is -inf up to the start of the support."""
    return log_ratio(np.maximum(t - start_of(dist), 0.0), unit)


def log_ratio(a: Floats, b: Floats) -> Floats:
    """log(a/b), also where the quotient overflows or underflows."""
    direct = np.log(a / b)
    return np.where(np.abs(direct) < 700, direct, np.log(a) - np.log(b))


def log_lifetime(dist: FrozenModel, log_age: Floats) -> Floats:
    """log t, from log(t - start)."""
    return np.logaddexp(np.log(start_of(dist)), log_age) if dist.chain.shifts else log_age


def log_median(dist: FrozenModel) -> Floats:
    """Of the units that fail."""
    if not dist.chain.improper:
        return dist("ppf", row_zeros(dist) + 0.5, log_time=True)
    return dist("ilogcdf", row_zeros(dist) + dist("logcdf", np.inf) - np.log(2), log_time=True)


def rescaled(dist: FrozenModel) -> tuple[FrozenModel, Floats]:
    """The distribution in a unit of time near its median, or equal to its ceiling; and that unit.

    Doubles are densest near 0, so log times near 0 resolve a relative spread of 1e-12, and the last
    1e-300 of a bounded support. Rounding the new parameters only changes the scale by 1e-16.
    A model such as rate·x^shape is left as it is: with a tiny spread its median is near 1 already.
    """
    chain = dist.chain
    dimensioned = [p for p in chain.parameters if p.unit and p.name not in chain.shifts]
    if not chain.scalable or any(p.absorbs_exponent for p in dimensioned):
        return dist, row_zeros(dist) + 1
    given = dict(zip(chain.names, dist.params, strict=True))
    if isinstance(chain.ceiling, str):
        unit = given[chain.ceiling] + row_zeros(dist)
    else:
        median = log_median(dist)
        in_range = np.abs(median) * max(abs(p.unit) for p in dimensioned) < 700
        unit = np.exp(np.where(in_range, median, np.clip(median, -300, 300)))
    usable = np.ones(unit.shape, dtype=bool)
    changed = {}
    for p in dimensioned:
        new = p.in_unit(given[p.name], unit)
        usable &= p.domain.contains(new)
        changed[p.name] = new
    for name, new in changed.items():
        new = np.where(usable, new, given[name])
        given[name] = new if dist.shape else new.item()
    return FrozenModel(chain, tuple(given.values())), np.where(usable, unit, 1.0)


def described(dist: FrozenModel) -> str:
    """The name and parameters of a scalar distribution, for messages."""
    pairs = zip(dist.chain.names, dist.params, strict=True)
    return f"{dist.chain.name} at {', '.join(f'{name}={value:.6g}' for name, value in pairs)}"
