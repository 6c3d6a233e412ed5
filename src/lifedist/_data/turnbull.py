"""Turnbull's nonparametric maximum likelihood estimate, by an active-set Newton method.

A cell is one of the innermost intervals, which alone can hold mass. In the increments of the
cumulative hazard over the cells the log-likelihood is concave, late entry included:

    Σ rows weight · log(1 - exp(-increment over the row's cells)) - Σ cells survivors · increment

Few increments are positive at the maximum. Each step frees some cells whose gradient is positive,
and drops those that reach 0. EM, the usual method, needs thousands of steps; this needs about ten.
"""

from typing import NamedTuple

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._typing import Flags, Floats, Indices

_MOST_DENSE = 150
"""With more free cells than this, the Newton step comes from conjugate gradients."""
_RIDGES = (1e-10, 1e-3, 0.03, 0.3, 3, 100, 1e4, 1e6)
"""Shares of the diagonal to add, in turn. Never 0: two cells may be covered by the same rows."""


class Spans(NamedTuple):
    """Row i covers the cells from first[i] to before stop[i], out of `size`."""

    first: Indices
    stop: Indices
    size: int

    def sums(self, by_cell: Floats) -> Floats:
        """For each row, the sum over its cells."""
        running = np.append(0, by_cell.cumsum())
        return running[self.stop] - running[self.first]

    def covering(self, by_row: Floats) -> Floats:
        """For each cell, the sum over the rows that cover it."""
        begun, ended = (np.bincount(at, by_row, self.size + 1) for at in (self.first, self.stop))
        return (begun - ended).cumsum()[:-1].astype(np.float64)

    def among(self, kept: Flags) -> "Spans":
        """The same rows, with only the cells that are `kept`."""
        before = np.append(0, kept.cumsum())
        return Spans(before[self.first], before[self.stop], int(before[-1]))

    def merged(self, by_row: Floats) -> tuple["Spans", Floats]:
        """The distinct rows, and the total for each."""
        keys, kind = np.unique(self.first * (self.size + 1) + self.stop, return_inverse=True)
        first, stop = np.divmod(keys, self.size + 1)
        return Spans(first, stop, self.size), np.bincount(kind, by_row).astype(np.float64)


@np.errstate(all="ignore")
def hazard_increments(failures: Spans, weight: Floats, survivors: Floats) -> Floats:
    """The cumulative hazard's increment in each cell; infinite if no unit outlasts the cell."""
    certain = survivors < 1e-9
    informative = failures.sums(certain.astype(np.float64)) == 0
    spans = Spans(failures.first[informative], failures.stop[informative], failures.size)
    weight, survivors = weight[informative], np.where(certain, 1.0, survivors)

    def loglik(increment: Floats) -> float:
        return float(weight @ np.log(-np.expm1(-spans.sums(increment))) - survivors @ increment)

    support = _smallest_support(spans)
    deaths = spans.covering(weight / spans.sums(support.astype(np.float64)))
    increment = np.where(support, deaths / (deaths + survivors), 0)
    for _ in range(200):
        odds = 1 / np.expm1(spans.sums(increment))
        gradient = spans.covering(weight * odds) - survivors
        if (np.where(increment > 0, np.abs(gradient), gradient) < 1e-9 * survivors).all():
            break
        free = (increment > 0) | _steepest_in_each_gap(gradient, increment > 0)
        rows, information = spans.among(free).merged(weight * odds * (1 + odds))
        step = np.zeros(len(increment))
        step[free] = _step(rows, information, gradient[free], increment[free])
        before, gain = loglik(increment), gradient @ step
        rounding = 1e-13 * (1 + abs(before))
        for share in 0.5 ** np.arange(50):
            if loglik(increment + share * step) >= before + share * gain / 10 - rounding:
                break
        increment = increment + share * step
        if gain < rounding:
            break
    else:
        raise ConvergenceError("Turnbull's estimate of survival did not converge on these data.")
    return np.where(certain, np.inf, increment)


def _smallest_support(spans: Spans) -> Flags:
    """The fewest cells such that every row covers one."""
    soonest = np.full(spans.size + 1, spans.size + 1)
    np.minimum.at(soonest, spans.first, spans.stop)
    following = np.minimum.accumulate(soonest[::-1])[::-1].tolist()
    chosen, at = np.zeros(spans.size, dtype=bool), following[0]
    while at <= spans.size:
        chosen[at - 1], at = True, following[at]
    return chosen


def _steepest_in_each_gap(gradient: Floats, support: Flags) -> Flags:
    """Between each two cells of the support, the cell with the largest positive gradient."""
    gap = support.cumsum()
    steepest = np.zeros(len(gradient) + 1)
    np.maximum.at(steepest, gap[~support], gradient[~support])
    return (gradient == steepest[gap]) & (gradient > 0)


def _step(spans: Spans, information: Floats, gradient: Floats, increment: Floats) -> Floats:
    """The Newton step, with every increment that it would make negative held at 0.

    They are all held at once, so a few linear solves suffice. If the step then gains nothing, a
    larger ridge turns it towards the gradient, along which the likelihood always rises.
    """

    def gain(step: Floats) -> float:
        return float(gradient @ step - information @ spans.sums(step) ** 2 / 2)

    for ridge in _RIDGES:
        kept = np.ones(len(increment), dtype=bool)
        while kept.any():
            step = np.where(kept, 0, -increment)
            residual = gradient - spans.covering(information * spans.sums(step))
            step[kept] = _solve(spans.among(kept), information, residual[kept], ridge)
            if not (most := gain(step)) > 0:
                break
            if gain(clipped := np.maximum(step, -increment)) >= 0.9 * most:
                return clipped
            kept = kept & (step >= -increment)
    return np.zeros(len(increment))


def _solve(spans: Spans, information: Floats, residual: Floats, ridge: float) -> Floats:
    """Solve (H + ridge · diag H) x = residual, where H is the negative Hessian."""
    size = spans.size
    if size <= _MOST_DENSE:
        # H[j, k] is the sum of `information` over the rows that cover both j and k.
        rows = np.bincount(spans.first * (size + 1) + spans.stop, information, (size + 1) ** 2)
        ties = rows.reshape(size + 1, -1).cumsum(axis=0)[:-1, :0:-1].cumsum(axis=1)[:, ::-1]
        above = np.triu(ties, 1)
        return np.linalg.solve(above + above.T + np.diag(ties.diagonal() * (1 + ridge)), residual)
    from lifedist._data.laplacian import solve_laplacian  # Late: SciPy is slow to load.

    # In terms of the cumulative hazard, a row involves only its two ends: H is a graph Laplacian.
    cells, covers = np.arange(size), spans.first < spans.stop
    cumhazard = solve_laplacian(
        np.concatenate([spans.first[covers], cells]),
        np.concatenate([spans.stop[covers], cells + 1]),
        np.concatenate([information[covers], ridge * np.abs(spans.covering(information))]),
        -np.diff(residual, append=0),
    )
    return np.diff(cumhazard, prepend=0)
