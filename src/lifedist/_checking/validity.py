"""Whether a printed CDF is one. A fault is reported only with a witness in high precision."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lifedist._checking.distribution import GRID, NO_VALUE, PrintedDistribution
from lifedist._checking.expression import BITS, UndefinedError, UnresolvedError
from lifedist._checking.findings import told_apart
from lifedist._checking.manuscript import End
from lifedist._checking.trials import EXTREME, MODERATE, WIDE, Params
from lifedist._models.formulas.precise import Number, context, precision

_STEPS = (0.3, 1, 2, 3, 4.5, 7, 10, 15, 25, 40, 80, 160, 320, 600)
"""The positions on either side at which every trial is evaluated in mpmath."""
_MOST_SUSPECTS = 20


class Fault(NamedTuple):
    params: Params
    words: str
    evidence: dict[str, Any]


def first_fault(dist: PrintedDistribution, printed: Sequence[Params] = ()) -> Fault | None:
    """Over the printed domain, from plain parameters to extreme ones."""
    for params in (*dist.trials(MODERATE, 3), *printed, *dist.trials(WIDE, 3)):
        if fault := fault_at(dist, params):
            return fault
    many = *dist.trials(MODERATE, 40), *dist.trials(WIDE, 100), *dist.trials(EXTREME, 100)
    suspects = ((params, x) for params in many for x in _suspects(dist, params))
    found = (_confirmed(dist, *own) for own in itertools.islice(suspects, _MOST_SUSPECTS))
    return next(filter(None, found), None)


def fault_at(dist: PrintedDistribution, params: Params) -> Fault | None:
    for x in _suspects(dist, params):
        if fault := _confirmed(dist, params, x):
            return fault
    for side in (1, -1):
        walked = _walk(dist, params, side)
        times = [x for x, _ in walked[::side]]
        fault = _out_of_order(dist, params, times, [value for _, value in walked[::side]])
        if fault := fault or _wrong_limit(dist, params, side, walked):
            return fault
    return None


def reaches_both_ends(dist: PrintedDistribution, params: Params) -> bool:
    walks = ((side, _walk(dist, params, side)) for side in (-1, 1))
    near = max(1e-6, dist.expression.tolerance)
    return all(w and w[-1][1] is not None and abs(w[-1][1] - (s > 0)) < near for s, w in walks)


@np.errstate(all="ignore")
def other_support(dist: PrintedDistribution) -> tuple[End, End] | None:
    """One that ends at 1 or at a parameter, and on which the formula rises from 0 to 1."""
    inner: tuple[End, ...] = 1.0, *dist.names
    for start, end in itertools.product((0.0, *inner), (math.inf, *inner)):
        own = replace(dist, support=(start, end))
        if start == end or own.support == dist.support or not (some := own.trials(MODERATE, 2)):
            continue
        first, last = own.rough_cdf(some[0], own.rough_time(some[0], np.array([-25.0, 25.0])))
        if first < -0.1 or first > 0.3 or last > 1.1 or last < 0.7:
            continue
        if all(not fault_at(own, params) and reaches_both_ends(own, params) for params in some):
            return own.support
    return None


@np.errstate(all="ignore")
def ends_by_itself(dist: PrintedDistribution, params: Params) -> bool:
    """Whether it rises from 0 to 1 and has no real value beyond, as 1 - (1 - a*x)^b does."""
    x = dist.rough_time(params, GRID)
    (real,) = np.isfinite(dist.rough_cdf(params, x)).nonzero()
    if len(real) < 3 or np.ptp(real) != len(real) - 1:
        return False
    ends = []
    for inside, outside in x[
        np.clip([real[0] - np.arange(2), real[-1] + np.arange(2)], 0, len(x) - 1)
    ]:
        for _ in range(50):
            middle = (inside + outside) / 2
            is_real = np.isfinite(dist.rough_cdf(params, middle))
            inside, outside = (middle, outside) if is_real else (inside, middle)
        ends.append(inside)
    cdf = dist.rough_cdf(params, np.array([ends[0], *x[real], ends[1]]))
    return bool(abs(cdf[0]) < 1e-3 and abs(cdf[-1] - 1) < 1e-3 and np.diff(cdf).min() > -1e-9)


def _cdf(dist: PrintedDistribution, params: Params, x: Any) -> Number | None:
    """None where it has no real value."""
    try:
        with precision(BITS):
            if dist.kind == "sf":
                return 1 - dist.value(params, x, 1.0)
            with suppress(UnresolvedError):
                return dist.value(params, x)
            return _known_to_be_small(dist.value(params, x, 1.0))
    except UndefinedError:
        return None


def _known_to_be_small(value: Number) -> Number:
    """A value with no digits of its own has no sign either."""
    return value if abs(value) > 1e-25 else context().zero


def _walk(dist: PrintedDistribution, params: Params, side: int) -> list[tuple[Number, Any]]:
    """Times ever further out, and the CDF there, until it has arrived or cannot be resolved."""
    found, misses = [], 0
    for t in _STEPS:
        x = dist.time(params, side * t)
        x = dist.short_time(params, float(x), 2) if t < 20 else x
        try:
            found.append((x, value := _cdf(dist, params, x)))
        except UnresolvedError:
            if (misses := misses + 1) > 2:
                break
            continue
        if value is None or abs(value - (side > 0)) < 1e-60:
            break
    return found


@np.errstate(all="ignore")
def _suspects(dist: PrintedDistribution, params: Params) -> Iterator[list[float]]:
    """Times at which doubles show a fault. Rounding may be its only cause."""
    x = dist.rough_time(params, GRID)
    cdf, (start, end) = dist.rough_cdf(params, x), dist.ends(params)
    cdf = np.where((x - start > 1e-9 * start) & (end - x > 1e-9 * x), cdf, np.inf)
    slack = max(1e-7, dist.expression.tolerance)
    beyond = np.where(np.isfinite(cdf), np.maximum(-cdf, cdf - 1), 0)
    inside = (cdf > 1e-4) & (cdf < 1 - 1e-4)
    undefined = np.isnan(cdf) & (np.roll(inside, 1) | np.roll(inside, -1))
    for flagged in (beyond > 0.05, beyond > slack, undefined):
        if flagged.any():
            i = np.where(flagged, np.abs(GRID), np.inf).argmin()
            yield from ([dist.short_time(params, x[i], digits)] for digits in (2, 6))
            break
    plain = np.where(np.isfinite(cdf) & (beyond <= 0), cdf, np.nan)
    fall = np.nan_to_num(np.fmax.accumulate(plain) - plain)
    if fall.max() > slack:
        after = int((fall > fall.max() / 2).argmax())
        before = np.flatnonzero(plain[:after] > plain[after] + fall[after] / 2)[-1]
        yield [dist.short_time(params, x[i], 4) for i in (before, after)]


def _confirmed(dist: PrintedDistribution, params: Params, times: list[float]) -> Fault | None:
    with suppress(*NO_VALUE):
        return _out_of_order(dist, params, times, [_cdf(dist, params, x) for x in times])
    return None


def _out_of_order(
    dist: PrintedDistribution, params: Params, times: list[Any], values: list[Any]
) -> Fault | None:
    rounded = dist.expression.tolerance if dist.expression.has_rounded_constant else 0.0
    for x, value in zip(times, values, strict=True):
        evidence: dict[str, Any] = {"x": float(x)}
        if value is None:
            return Fault(params, f"it has no real value at x = {float(x):.10g}", evidence)
        if value < -rounded or value - 1 > rounded + 1e-25:
            shown = context().nstr(value, 6)
            shown = f"1 + {float(value - 1):.3g}" if 1 < value < 1.0001 else shown
            words = f"it is {shown} at x = {float(x):.10g}, outside [0, 1]"
            return Fault(params, words, evidence | {"value": float(value)})
    for (x, first), (later, second) in itertools.pairwise(zip(times, values, strict=True)):
        if x < later and first - second > rounded + 1e-13:
            high, low = told_apart(float(first), float(second))
            words = (
                f"it falls from {high} at x = {float(x):.10g} to {low} at x = {float(later):.10g}"
            )
            pair = {"x": [float(x), float(later)], "value": [float(first), float(second)]}
            return Fault(params, words, pair)
    return None


def _wrong_limit(
    dist: PrintedDistribution, params: Params, side: int, walked: list[tuple[Number, Any]]
) -> Fault | None:
    """A slow tail need not have arrived, so only a value that has stopped moving counts."""
    if len(walked) < 4:
        return None
    (_, before), (x, last) = walked[-2:]
    goal, slack = int(side > 0), dist.expression.tolerance
    # At the other end of its range it may not have started to move.
    may_start_later = abs(last - 1 + goal) < 1e-6 and len(walked) < len(_STEPS)
    if abs(last - before) > 1e-24 or abs(last - goal) <= slack or may_start_later:
        return None
    end = dist.support[goal]
    end = end if isinstance(end, str) else f"{end:g}".replace("inf", "infinity")
    words = f"it tends to {told_apart(float(last), goal)[0]} as x tends to {end}, not to {goal}"
    return Fault(params, words, {"x": float(x), "value": float(last)})
