"""Median-rank regression: a least-squares line through the failures on probability paper.

A model has such a paper if its free parameters only shift and stretch the logarithms of its
quantiles. That is tried numerically, so no model needs formulas of its own.
"""

from dataclasses import dataclass

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError, DataError, ParameterError
from lifedist._inference.estimate import Estimate, without_errors
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._models.model_spec import ModelSpec
from lifedist._typing import Floats

NOTE = (
    "The line is fitted to Johnson's adjusted ranks at Benard's positions, against log time. It "
    "maximises no likelihood and has no standard errors; bounds are by bootstrap."
)
_MOST_FAILURES = 10_000_000
_SHARES = np.array([0.001, 0.03, 0.2, 0.5, 0.8, 0.99])
"""Where the straightness of a line is judged."""
_TRIALS = np.array([[0.0, 0.0], [0.7, 0.0], [0.0, 0.6], [-0.5, 0.9], [0.4, -0.8]])
"""Values of the free parameters, on their free scales. The first defines the paper."""
_STRAIGHT, _STEP, _ITERATIONS = 1e-8, 1e-5, 40


def median_ranks(sample: Sample) -> tuple[Floats, Floats]:
    """The time and the plotting position of each failed unit."""
    if sample.n_events > _MOST_FAILURES:
        raise DataError(
            f'rank regression places each failure, and takes {_MOST_FAILURES:,} at most. Use "mle".'
        )
    order = np.lexsort((~sample.failed, sample.lower))
    times, counts, failed = sample.lower[order], sample.counts[order], sample.failed[order]
    n, each = float(counts.sum()), counts[failed].astype(np.intp)
    suspended_before = np.repeat(np.cumsum(counts * ~failed)[failed], each)
    at_risk = n - suspended_before - np.arange(each.sum())
    # Johnson's increments leave n + 1 - rank as a product over the failures so far.
    ranks = -(n + 1) * np.expm1(-np.cumsum(np.log1p(1 / at_risk)))
    return np.repeat(times[failed], each), (ranks - 0.3) / (n + 0.4)


@dataclass(frozen=True, eq=False)
class Paper:
    """On it, each of the model's distributions is log t = intercept + slope * height."""

    spec: ModelSpec

    @property
    def size(self) -> int:
        return len(self.spec.names) - len(self.spec.fixed)

    def theta(self, points: Floats) -> Floats:
        """A column for each row of free parameters."""
        fixed, free = self.spec.fixed, iter(points.T)
        return np.array(
            [
                np.full(len(points), fixed[p.name])
                if p.name in fixed
                else p.domain.from_free(next(free))
                for p in self.spec.chain.parameters
            ]
        )

    def log_quantiles(self, points: Floats, shares: Floats) -> Floats:
        return np.log(self.spec.distribution(self.theta(points)[:, :, None])("ppf", shares))

    def heights(self, shares: Floats) -> Floats:
        return np.asarray(self.log_quantiles(np.zeros((1, self.size)), shares)[0])

    def lines(self, points: Floats, heights: Floats) -> tuple[Floats, Floats]:
        """Rows of (intercept, log slope), and the most that each curve strays from its line."""
        logs = self.log_quantiles(points, _SHARES)
        slope = (logs[:, -1] - logs[:, 0]) / (heights[-1] - heights[0])
        intercept = logs[:, 0] - slope * heights[0]
        strays = np.abs(logs - intercept[:, None] - slope[:, None] * heights).max(axis=1)
        return np.column_stack([intercept, np.log(slope)]), strays

    def is_straight(self) -> bool:
        """And whether the parameters reach every line, or with one free, every parallel."""
        chain = self.spec.chain
        if self.size not in (1, 2) or chain.spline or chain.improper or chain.parts:
            return False
        if any(isinstance(v, str) and v not in self.spec.fixed for v in chain.shifts):
            return False
        lines, strays = self.lines(_TRIALS[:, : self.size], self.heights(_SHARES))
        if not ((strays < _STRAIGHT).all() and (np.abs(lines[:, self.size :]) < _STRAIGHT).all()):
            return False
        return bool(abs(np.linalg.det(lines[1 : 1 + self.size, : self.size])) > _STRAIGHT)

    def parameters_of(self, intercept: float, slope: float) -> Floats:
        """By Newton's method."""
        size, heights = self.size, self.heights(_SHARES)
        goal, point = np.array([intercept, np.log(slope)]), np.zeros(size)
        steps = np.vstack([np.zeros(size), _STEP * np.eye(size)])
        close = False
        for _ in range(_ITERATIONS):
            lines, strays = self.lines(point + steps, heights)
            slopes, miss = (lines[1:] - lines[0])[:, :size].T / _STEP, goal - lines[0]
            if not (np.isfinite(lines).all() and np.linalg.det(slopes)):
                break
            # The step after the first close one brings the last digits.
            was_close, close = close, max(*np.abs(miss), strays[0]) < _STRAIGHT
            if was_close and close:
                return np.asarray(self.theta(point[None])[:, 0])
            # The slope is set first, since the intercept may depend on it steeply.
            miss[0] *= abs(miss[1]) < 1e-3
            point = point + np.linalg.solve(slopes, miss[:size])
        raise ConvergenceError(
            f"{self.spec.chain.name}: no parameters were found for the line through these "
            'failures. Try another unit of time, or "mle".'
        )


@np.errstate(all="ignore")
def paper_for(spec: ModelSpec, method: str) -> Paper:
    if not (paper := Paper(spec)).is_straight():
        raise ParameterError(
            f'{spec.chain.name}: method "{method}" needs free parameters that are just the place '
            "and slope of a straight line on probability paper, or its place alone: as in the "
            'weibull, lognormal, loglogistic, frechet or exponential. Use "mle".'
        )
    return paper


@np.errstate(all="ignore")
def rank_regression(paper: Paper, sample: Sample, method: str) -> Estimate:
    spec, (times, positions) = paper.spec, median_ranks(sample)
    x, y, slope = np.log(times), paper.heights(positions), 1.0
    if paper.size == 2:
        if x[0] == x[-1]:
            raise DataError(
                "rank regression needs failures at two different times to draw a line. Fix the "
                'shape, or use "mle".'
            )
        dx, dy = x - x.mean(), y - y.mean()
        slope = dx @ dy / (dy @ dy) if method == "rrx" else dx @ dx / (dx @ dy)
    theta = paper.parameters_of(x.mean() - slope * y.mean(), slope)
    loglik = float(log_likelihood([sample])(spec).at(theta[None])[0])
    return without_errors(spec, method, theta, sample, loglik, (NOTE,))


def refitted_by_ranks(original: Estimate, sample: Sample) -> Estimate | None:
    try:
        return rank_regression(Paper(original.spec), sample, original.method)
    except (DataError, ConvergenceError):
        return None
