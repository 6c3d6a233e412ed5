"""Estimators that bring the fitted CDF close to the ranks of a complete sample."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._likelihood.log_likelihood import Objective
from lifedist._models.evaluate import jacobian
from lifedist._models.model_spec import ModelSpec
from lifedist._typing import Floats, Indices

_AT_ONCE = 1 << 16
"""Rows times points in one call of the kernel, which bounds the memory for derivatives."""
_SHARES = 64


class Targets(NamedTuple):
    """At each time in order: what the CDF should be, and how much that matters."""

    time: Floats
    position: Floats
    weight: Floats


Summands = Callable[[ModelSpec, Floats, int, Targets], tuple[Floats, Floats, Floats]]
"""Takes (spec, values, logged, targets). Gives the terms as (sets, points), their derivatives in
some fitted quantity, and that quantity's in the values, as (sets, values, points).
"""


def targets(method: str, sample: Sample) -> Targets:
    """A row that counts several units stands for their ranks together, up to a constant.

    The weights are scaled so that each distance curves about as much as a log-likelihood,
    which is what the search's tolerances expect.
    """
    order = sample.lower.argsort()
    time, count = sample.lower[order], sample.weights[order]
    last = count.cumsum()
    n, middle = last[-1], last - (count - 1) / 2
    if method != "wls":
        position = middle / (n + 1) if method == "ls" else (middle - 0.5) / n
        return Targets(time, position, _CRITERIA[method].scale * count)
    # The weight of rank i is proportional to 1/i + 1/(n + 1 - i).
    if sample.count is None:
        early, late = 1 / last, 1 / (n + 1 - last)
    else:
        from scipy.special import digamma

        early = digamma(last + 1) - digamma(last - count + 1)
        late = digamma(n - last + count + 1) - digamma(n - last + 1)
    return Targets(time, late / (early + late), (n + 1) * (early + late))


def distance(method: str, samples: Sequence[Sample]) -> Callable[[ModelSpec], Objective]:
    """The negated distance: an ObjectiveFactory, once it is given its method."""

    def terms(
        spec: ModelSpec, values: Floats, logged: int, own: Targets
    ) -> tuple[Floats, Floats, Floats]:
        log_cumhazard, slopes = jacobian(spec.chain, "logcumhazard", own.time, values, logged)
        gain, by_log_cumhazard = _CRITERIA[method].terms(log_cumhazard, own.position)
        return own.weight * gain, own.weight * by_log_cumhazard, slopes[:, :-1]

    return summed([targets(method, sample) for sample in samples], terms)


def summed(each: Sequence[Targets], terms: Summands) -> Callable[[ModelSpec], Objective]:
    """The sum of the terms over each sample's targets."""
    width = max(len(own.time) for own in each)
    stacked = np.empty((3, len(each), width))
    for s, own in enumerate(each):
        used = len(own.time)
        stacked[:, s, :used] = own
        stacked[:, s, used:] = [[own.time[0]], [0.5], [0.0]]
    rows_at_once = max(1, _AT_ONCE // width)

    def for_model(spec: ModelSpec) -> Objective:
        @np.errstate(all="ignore")
        def objective(
            values: Floats, logged: int, which: Indices, _: bool
        ) -> tuple[Floats, Floats]:
            logliks, gradient = np.empty(len(values)), np.empty(values.shape)
            for at in range(0, len(values), rows_at_once):
                rows = slice(at, at + rows_at_once)
                own = Targets(*stacked[:, which[rows]])
                gain, by_fitted, slopes = terms(spec, values[rows], logged, own)
                logliks[rows] = gain.sum(axis=1)
                gradient[rows] = (slopes @ by_fitted[:, :, None])[:, :, 0]
            return np.where(np.isfinite(logliks), logliks, -np.inf), gradient

        return objective

    return for_model


def _squares(log_cumhazard: Floats, position: Floats) -> tuple[Floats, Floats]:
    """Each point's term and its derivative in `log_cumhazard`, which is log(-log S)."""
    cumhazard = np.exp(np.minimum(log_cumhazard, 700))
    gap = -np.expm1(-cumhazard) - position
    return -(gap**2), -2 * gap * cumhazard * np.exp(-cumhazard)


def _left_tail(log_cumhazard: Floats, position: Floats) -> tuple[Floats, Floats]:
    """p log F - F, less its best value so that the sum stays small."""
    cumhazard, tiny = np.exp(np.minimum(log_cumhazard, 700)), log_cumhazard < -40
    cdf = -np.expm1(-cumhazard)
    log_cdf, gap = np.where(tiny, log_cumhazard, np.log(cdf)), position - cdf
    by_log_cumhazard = np.where(tiny, 1.0, cumhazard / np.expm1(cumhazard))
    return position * (log_cdf - np.log(position)) + gap, gap * by_log_cumhazard


def _right_tail(log_cumhazard: Floats, position: Floats) -> tuple[Floats, Floats]:
    """(1 - p) log S + F, less its best value."""
    cumhazard, rest = np.exp(log_cumhazard), 1 - position
    gap = position + np.expm1(-cumhazard)
    return -rest * (cumhazard + np.log(rest)) - gap, gap * cumhazard


def _cross_entropy(log_cumhazard: Floats, position: Floats) -> tuple[Floats, Floats]:
    """Anderson and Darling's terms, less their best value so that the sum stays small."""
    cumhazard, tiny = np.exp(log_cumhazard), log_cumhazard < -40
    log_cdf = np.where(tiny, log_cumhazard, np.log(-np.expm1(-cumhazard)))
    by_log_cumhazard = np.where(tiny, 1.0, cumhazard / np.expm1(cumhazard))
    rest = 1 - position
    gain = position * (log_cdf - np.log(position)) - rest * (cumhazard + np.log(rest))
    return gain, position * by_log_cumhazard - rest * cumhazard


class _Criterion(NamedTuple):
    terms: Callable[[Floats, Floats], tuple[Floats, Floats]]
    scale: float
    """Of each term, so that the sum curves about as much as a log-likelihood."""
    emphasis: tuple[int, int]
    """Near the best fit it is least squares with weights 1/(p^a (1 - p)^b). These are a and b."""


_CRITERIA = {
    "ls": _Criterion(_squares, 6, (0, 0)),
    "wls": _Criterion(_squares, 1, (1, 1)),
    "cvm": _Criterion(_squares, 6, (0, 0)),
    "ad": _Criterion(_cross_entropy, 2, (1, 1)),
    "rtad": _Criterion(_right_tail, 4, (0, 1)),
    "ltad": _Criterion(_left_tail, 4, (1, 0)),
}


def sandwich_shares(n: int) -> Floats:
    """Probabilities from the first rank's to the last's, evenly spaced in their log odds."""
    log_odds = np.linspace(-1, 1, _SHARES) * math.log(2 * n + 1)
    return 1 / (1 + np.exp(-log_odds))


def sandwich(method: str, cdf_slopes: Floats, n: int) -> Floats:
    """The estimator's asymptotic covariance.

    `cdf_slopes` are the CDF's derivatives at the fitted quantiles of `sandwich_shares`, as
    (parameters, levels). To first order each estimator is a weighted regression of the uniform
    order statistics, whose covariance is that of a Brownian bridge over n.
    """
    shares = sandwich_shares(n)
    weight = np.diff((shares[1:] + shares[:-1]) / 2, prepend=0, append=1)
    early, late = _CRITERIA[method].emphasis
    weight /= shares**early * (1 - shares) ** late
    # Standardised, so that the unit of a threshold cannot decide what counts as singular.
    sizes = np.maximum(np.abs(cdf_slopes).max(axis=1, keepdims=True), 1e-300)
    slopes = cdf_slopes / sizes
    weighted = slopes * weight
    response = np.linalg.pinv(weighted @ slopes.T, rcond=1e-14, hermitian=True) @ weighted / sizes
    bridge = np.minimum.outer(shares, shares) - np.outer(shares, shares)
    return response @ bridge @ response.T / n
