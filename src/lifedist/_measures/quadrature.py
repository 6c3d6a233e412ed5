"""Expectations by quadrature of the quantile function, independent of the series that they check.

Given X > t, -log S(X) + log S(t) is a unit exponential variable, and likewise with F for X < t.
With v its logarithm, E g(X) is the integral of g(x(v)) exp(v - exp(v)) dv, which is free of the
scale. Integrands are handled as logarithms, so heavy tails and huge values do not overflow.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._measures.rows import described, take
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Flags, Floats, Indices

_TOLERANCE = 2e-14
"""A panel is split if its last Chebyshev coefficients exceed this share of the integral."""
_WORST_ERROR = 1e-7
_PARTS = np.linspace(0.0, 1.0, 4)
_ROUNDS = 32
_MOST_PANELS = 150
"""A row with this many unconverged panels is only refining rounding noise, so it stops."""
_EDGES = np.array([-48, -26, -12, -5, -1.5, 0.5, 2, 3.2, 4.5, 7, 12, 20, 30.0])
_LOG_RANGE = 750.0
_LOG_NEGLIGIBLE = 45.0


def _clenshaw_curtis(degree: int) -> tuple[Floats, Floats, Floats]:
    """Nodes on [-1, 1], their weights, and the map from values to the last four coefficients.

    The nodes include the ends, so a peak cannot hide between two panels.
    """
    nodes = -np.cos(np.pi * np.arange(degree + 1) / degree)
    basis = np.polynomial.chebyshev.chebvander(nodes, degree)
    to_coefficients = np.linalg.inv(basis).astype(np.float64)
    even = np.arange(0, degree + 1, 2)
    return nodes, 2 / (1 - even**2) @ to_coefficients[even], to_coefficients[-4:].T


_NODES, _WEIGHTS, _LAST_COEFFICIENTS = _clenshaw_curtis(32)


@dataclass(frozen=True)
class Tail:
    """The upper or lower tail of a distribution, by the names of the kernel's functions for it."""

    loglog: str
    """log(-log of the tail's probability)."""
    inverse: str
    log_rate: str
    direction: int


UPPER = Tail("logcumhazard", "ilogcumhazard", "loghazard", 1)
LOWER = Tail("logcumreversed", "ilogcumreversed", "logreversed", -1)


@dataclass(frozen=True)
class Integral:
    log: Floats
    error: Floats
    """Estimated, and relative."""


LogIntegrand = Callable[[FrozenModel, Indices, Floats], Floats]
"""From the rows' distribution, their indices as a column, and log(x - start), to log g(x)."""


def integrate(log_integrand: Callable[[Indices, Floats], Floats], edges: Floats) -> Integral:
    """For each row of `edges`, the integral of a positive function between its first and last."""
    n = len(edges)
    rows = np.repeat(np.arange(n), edges.shape[1] - 1)
    scale, total, error = np.full(n, -1e300), np.zeros(n), np.zeros(n)
    for rounds_left in range(_ROUNDS, -1, -1):
        low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        wide = high > low
        rows, low, half = rows[wide], low[wide], (high - low)[wide] / 2
        points = low[:, None] + half[:, None] * (1 + _NODES)
        logs = np.minimum(log_integrand(rows[:, None], points), 1e300)

        previous = scale.copy()
        np.maximum.at(scale, rows, logs.max(axis=1))
        shrink = np.exp(previous - scale)
        total, error = total * shrink, error * shrink
        values = np.exp(logs - scale[rows, None])
        areas = half * (values @ _WEIGHTS)
        errors = half * np.abs(values @ _LAST_COEFFICIENTS).max(axis=1)

        tolerance = _TOLERANCE * (1 + np.abs(scale) / 100) * (total + np.bincount(rows, areas, n))
        split = (errors > tolerance[rows]) | (_hidden_peaks(logs) > scale[rows] - _LOG_NEGLIGIBLE)
        split &= (np.bincount(rows, split, n)[rows] < _MOST_PANELS) & (rounds_left > 0)
        total += np.bincount(rows, np.where(split, 0.0, areas), n)
        error += np.bincount(rows, np.where(split, 0.0, errors), n)
        if not split.any():
            break
        edges = low[split, None] + 2 * half[split, None] * _PARTS
        rows = np.repeat(rows[split], len(_PARTS) - 1)
    # The total is 0 only if the integrand is, or if its logarithm is so large as to have no digits.
    lost = total == 0
    return Integral(
        np.where(lost & (scale > _LOG_RANGE), scale, scale + np.log(total)),
        np.where(lost, np.where(np.abs(scale) > _LOG_RANGE, 0.0, np.inf), error / total),
    )


def _hidden_peaks(logs: Floats) -> Floats:
    """For each panel, how high the logarithm may rise at a peak too narrow for its nodes."""
    steps = np.diff(logs, axis=1)
    rise, fall = steps[:, :-1], -steps[:, 1:]
    drop = np.maximum(rise, fall)
    narrow = (np.minimum(rise, fall) >= 0) & (drop > 3) & (drop < np.inf)
    return np.where(narrow, logs[:, 1:-1] + 2 * drop, -np.inf).max(axis=1)


def expectation(
    dist: FrozenModel,
    tail: Tail,
    log_g: LogIntegrand,
    beyond: Floats,
    *,
    top: Any = np.inf,
    log_weight: Callable[[Floats], Floats] | None = None,
) -> Integral:
    """For each row, E[g(X) | X in the tail], where the tail has log(-log probability) `beyond`.

    -inf is no condition. g may be unbounded only in that tail, and counts as 0 where v > `top`.
    `log_weight` takes log(-log probability), and gives the log of a further factor of g.
    """

    def log_integrand(rows: Indices, v: Floats) -> Floats:
        own = take(dist, rows)
        loglog = np.logaddexp(beyond[rows], v)
        logs = log_g(own, rows, own(tail.inverse, loglog, log_time=True)) + (v - np.exp(v))
        return logs if log_weight is None else logs + log_weight(loglog)

    top = np.broadcast_to(top, beyond.shape)[:, None]
    edges = np.minimum(_EDGES + np.clip(top, -1e15, 0.0), top)
    integral = integrate(log_integrand, edges)
    left_over = np.exp(log_integrand(np.arange(len(top))[:, None], edges[:, -1:]))[:, 0]
    unfinished = (top[:, 0] > _EDGES[-1]) & (left_over > 0)
    return replace(integral, error=np.where(unfinished, np.inf, integral.error))


def is_settled(integral: Integral) -> Flags:
    return (integral.error <= _WORST_ERROR) | (np.abs(integral.log) > _LOG_RANGE)


def checked_log(integral: Integral, dist: FrozenModel, what: str) -> Floats:
    """The integral's logarithm, or a ConvergenceError if its error is too large."""
    fine = is_settled(integral)
    if not fine.all():
        row = int(np.argmin(fine))
        error = integral.error[row]
        reason = (
            f"its relative error may be {error:.0e}, and {_WORST_ERROR:.0e} is the most accepted"
            if np.isfinite(error)
            else "the tail cannot be followed far enough"
        )
        raise ConvergenceError(
            f"{described(take(dist, row))}: the integral for {what} did not settle: {reason}."
        )
    return integral.log
