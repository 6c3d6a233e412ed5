"""Whether one printed formula describes the distribution that another defines."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from lifedist._checking.distribution import NO_VALUE, Point, PrintedDistribution
from lifedist._checking.expression import BITS, UndefinedError, UnresolvedError
from lifedist._checking.findings import assigned, told_apart
from lifedist._checking.manuscript import FORMULAS
from lifedist._checking.trials import EXTREME, Params
from lifedist._models.formulas.precise import Number, precision

_ENOUGH = 3
"""Points that must agree before a formula is said to."""


@dataclass(frozen=True)
class Agreement:
    agrees: bool | None
    """None if it cannot be decided."""
    words: str
    evidence: dict[str, Any] = field(default_factory=dict)


def agreement(dist: PrintedDistribution, kind: str, trials: Sequence[Params]) -> Agreement:
    if kind == "mean":
        return _of_mean(dist, trials)
    pairs = ((params, point) for params in trials for point in dist.points(params))
    return _at_points(dist, kind, list(pairs))


def mirrors(dist: PrintedDistribution, kind: str, trials: Sequence[Params]) -> bool:
    """Whether a formula was derived from this one, which need not be a CDF."""
    times = ((p, float(dist.rough_time(p, t))) for p in trials[:3] for t in (-1.5, -0.5, 0.5))
    points = ((params, dist.point(params, x)) for params, x in times)
    pairs = [(p, own) for p, own in points if own and (kind != "quantile" or 0 < own.cdf < 1)]
    return kind != "mean" and bool(_at_points(dist, kind, pairs).agrees)


def _tolerance(dist: PrintedDistribution, kind: str) -> float:
    return max(1e-7, dist.expression.tolerance, dist.model.formulas[kind].tolerance)


def _implied(kind: str, point: Point) -> Number:
    if kind == "hazard":
        return point.pdf / (1 - point.cdf)
    return {"cdf": point.cdf, "sf": 1 - point.cdf, "pdf": point.pdf, "quantile": point.x}[kind]


def _at_points(
    dist: PrintedDistribution, kind: str, pairs: Sequence[tuple[Params, Point]]
) -> Agreement:
    variable = dist.model.probability if kind == "quantile" else "x"
    count, doubts, tolerance = 0, 0, _tolerance(dist, kind)
    for params, point in pairs:
        at = point.cdf if kind == "quantile" else point.x
        with precision(BITS):
            try:
                implied = _implied(kind, point)
                printed = dist.model.formulas[kind].precise({**params, variable: at}, 1e-100)
            except UndefinedError:
                printed = None
            except (UnresolvedError, ZeroDivisionError):
                continue
            # A rounded constant's effect grows without limit in a tail.
            slack = tolerance * (1 if tolerance <= 1e-7 else abs(1 / (1 - point.cdf + 1e-9)))
            if printed is not None and abs(printed - implied) <= slack * abs(implied):
                count += 1
                continue
        if dist.confirms(params, point):
            return _witness(dist, kind, params, printed, implied, {variable: float(at)})
        if (doubts := doubts + 1) > 2:
            break
    if count < _ENOUGH or doubts:
        return Agreement(None, "too few of its values could be computed with certainty")
    return Agreement(True, f"at {count} points", {"points": count})


def _witness(
    dist: PrintedDistribution,
    kind: str,
    params: Params,
    printed: Number | None,
    implied: Number,
    at: dict[str, float],
) -> Agreement:
    value = math.nan if printed is None else float(printed)
    ours, theirs = told_apart(float(implied), value)
    found = "has no real value" if printed is None else f"is {theirs}"
    words = (
        f"At {assigned({**params, **at}, 8) or 'its only setting'}, the printed {FORMULAS[kind]} "
        f"{found}, but the {FORMULAS[dist.kind]} implies {ours}."
    )
    evidence = {"params": dict(params), **at, "printed": value, "implied": float(implied)}
    return Agreement(False, words, evidence)


def _of_mean(dist: PrintedDistribution, trials: Sequence[Params]) -> Agreement:
    """It is compared only where the mean exists, since a paper's formula has that condition."""
    formula, tolerance = dist.model.formulas["mean"], 10 * _tolerance(dist, "mean")
    count, suspects = 0, []
    for params in trials if trials and dist.chain else trials[:6]:
        implied = _rough_mean(dist, params) if dist.chain else dist.mean(params)
        try:
            printed = formula.precise(params, 1e-100)
        except UndefinedError:
            printed = None
        except UnresolvedError:
            continue
        if printed is not None and abs(printed - implied) <= tolerance * implied:
            count += 1
        elif math.isfinite(implied):
            suspects.append((params, printed))
    if count and not suspects:
        return Agreement(True, f"at {count} sets of parameters at which the mean exists")
    if count:
        where = assigned(suspects[0][0])
        return Agreement(None, f"it is right at some parameters, but seems not to be at {where}")
    for params, printed in sorted(suspects, key=lambda own: own[1] is None)[:4]:
        implied = dist.mean(params)
        if math.isfinite(implied) and (printed is None or abs(printed / implied - 1) > tolerance):
            return _witness(dist, "mean", params, printed, implied, {})
    many = *trials, *dist.trials(EXTREME, 40)
    if not suspects and trials and all(_has_no_mean(dist, params) for params in many):
        words = (
            f"The mean is infinite at all {len(many)} sets of parameters tried, such as "
            f"{assigned(trials[0])}: x times the survival function does not fall towards 0."
        )
        return Agreement(False, words, {"params": dict(trials[0]), "implied": math.inf})
    return Agreement(
        None, "the mean could not be integrated with certainty at any parameters tried"
    )


@np.errstate(all="ignore")
def _rough_mean(dist: PrintedDistribution, params: Params) -> float:
    """The integral of the quantile function over the log odds. NaN unless it has converged."""
    u, frozen = np.linspace(-5, 5, 321), dist.frozen(params)
    odds = np.sinh(u)
    tail = special.expit(-np.abs(odds))
    x = np.where(odds < 0, frozen("ppf", tail), frozen("isf", tail))
    terms = x * tail * (1 - tail) * np.cosh(u) * (u[1] - u[0])
    total = float(terms.sum())
    is_sure = terms[-1] < 1e-12 * total and abs(2 * terms[::2].sum() - total) < 1e-8 * total
    return total if is_sure else math.nan


def _has_no_mean(dist: PrintedDistribution, params: Params) -> bool:
    # A rounded constant can leave the survival function just above 0 for ever.
    if (
        dist.is_explicit
        and dist.support[1] == math.inf
        and not dist.expression.has_rounded_constant
    ):
        with suppress(*NO_VALUE):
            near, far = (x * dist.sf(params, x) for x in (1e25, 1e50))
            return bool(near > 0 and far > near * (1 - 1e-9))
    return False
