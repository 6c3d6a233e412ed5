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


def targets(method: str, sample: Sample) -> Targets:
    """A row that counts several units stands for their ranks together, up to a constant.

    The weights are scaled so that each distance curves about as much as a log-likelihood,
    which is what the search's tolerances expect.
    """
    order = sample.lower.argsort()
    time, count = sample.lower[order], sample.weights[order]
    last = count.cumsum()
    n, middle = last[-1], last - (count - 1) / 2
    if method == "ls":
        return Targets(time, middle / (n + 1), 6 * count)
    if method == "cvm":
        return Targets(time, (middle - 0.5) / n, 6 * count)
    if method == "ad":
        return Targets(time, (middle - 0.5) / n, 2 * count)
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
    each = [targets(method, sample) for sample in samples]
    width = max(len(own.time) for own in each)
    stacked = np.empty((3, len(each), width))
    for s, own in enumerate(each):
        used = len(own.time)
        stacked[:, s, :used] = own
        stacked[:, s, used:] = [[own.time[0]], [0.5], [0.0]]
    terms = _cross_entropy if method == "ad" else _squares
    rows_at_once = max(1, _AT_ONCE // width)

    def for_model(spec: ModelSpec) -> Objective:
        @np.errstate(all="ignore")
        def objective(
            values: Floats, logged: int, which: Indices, _: bool
        ) -> tuple[Floats, Floats]:
            logliks, gradient = np.empty(len(values)), np.empty(values.shape)
            for at in range(0, len(values), rows_at_once):
                rows = slice(at, at + rows_at_once)
                time, position, weight = stacked[:, which[rows]]
                log_cumhazard, slopes = jacobian(
                    spec.chain, "logcumhazard", time, values[rows], logged
                )
                gain, by_log_cumhazard = terms(log_cumhazard, position)
                logliks[rows] = (weight * gain).sum(axis=1)
                gradient[rows] = (slopes[:, :-1] @ (weight * by_log_cumhazard)[:, :, None])[:, :, 0]
            return np.where(np.isfinite(logliks), logliks, -np.inf), gradient

        return objective

    return for_model


def _squares(log_cumhazard: Floats, position: Floats) -> tuple[Floats, Floats]:
    """Each point's term and its derivative in `log_cumhazard`, which is log(-log S)."""
    cumhazard = np.exp(np.minimum(log_cumhazard, 700))
    gap = -np.expm1(-cumhazard) - position
    return -(gap**2), -2 * gap * cumhazard * np.exp(-cumhazard)


def _cross_entropy(log_cumhazard: Floats, position: Floats) -> tuple[Floats, Floats]:
    """Anderson and Darling's terms, less their best value so that the sum stays small."""
    cumhazard, tiny = np.exp(log_cumhazard), log_cumhazard < -40
    log_cdf = np.where(tiny, log_cumhazard, np.log(-np.expm1(-cumhazard)))
    by_log_cumhazard = np.where(tiny, 1.0, cumhazard / np.expm1(cumhazard))
    rest = 1 - position
    gain = position * (log_cdf - np.log(position)) - rest * (cumhazard + np.log(rest))
    return gain, position * by_log_cumhazard - rest * cumhazard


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
    if method in ("wls", "ad"):
        weight /= shares * (1 - shares)
    # Standardised, so that the unit of a threshold cannot decide what counts as singular.
    sizes = np.maximum(np.abs(cdf_slopes).max(axis=1, keepdims=True), 1e-300)
    slopes = cdf_slopes / sizes
    weighted = slopes * weight
    response = np.linalg.pinv(weighted @ slopes.T, rcond=1e-14, hermitian=True) @ weighted / sizes
    bridge = np.minimum.outer(shares, shares) - np.outer(shares, shares)
    return response @ bridge @ response.T / n
