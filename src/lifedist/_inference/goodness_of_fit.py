"""How far a fitted distribution lies from the data.

Each statistic compares the fitted CDF with the empirical one over the time that the data cover.
For a complete sample these are the textbook statistics.
"""

import math
from typing import NamedTuple

import numpy as np

from lifedist._data.empirical import empirical_survival
from lifedist._data.sample import Sample, informative
from lifedist._inference.residuals import STANDARD_LOGNORMAL, UNIT_EXPONENTIAL
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Floats


class Statistics(NamedTuple):
    ks: float
    cvm: float
    ad: float
    w_star: float
    a_star: float
    """Chen and Balakrishnan's two are NaN unless the sample is complete."""


def ks_distance(dist: FrozenModel, sample: Sample) -> float:
    """The largest gap between the two CDFs. Takes what `residuals.pooled` gives."""
    cumhazard, empirical = _corners(dist, sample)
    return _largest_gap(cumhazard, empirical, np.ones(1))


def textbook_ks_p(distance: float, n: int) -> float:
    """From the exact distribution for known parameters, so too large if they were fitted."""
    from scipy.stats import kstwo

    return float(kstwo.sf(distance, n))


def statistics(dist: FrozenModel, sample: Sample, *, weighted: bool = False) -> Statistics:
    """Takes what `residuals.pooled` gives. A test should use the `weighted` ones."""
    cumhazard, empirical = _corners(dist, sample)
    weight_of_gap = _hall_wellner_weights(sample) if weighted else np.ones(1)
    cvm, ad = _integrals(cumhazard, empirical, weight_of_gap**2)
    starred = _starred(dist, informative(sample)) if sample.complete else (math.nan, math.nan)
    ks = _largest_gap(cumhazard, empirical, weight_of_gap)
    return Statistics(ks, sample.n * cvm, sample.n * ad, *starred)


@np.errstate(all="ignore")
def _hall_wellner_weights(sample: Sample) -> Floats:
    """Hall and Wellner's weight for each step of Kaplan and Meier's curve: 1 if none is censored.

    Without it, the noise where few units are left would hide any misfit where there are many.
    """
    if sample.complete or sample.records or (sample.failed & ~sample.exact).any():
        return np.ones(1)
    curve = empirical_survival(sample)
    weight_of_gap = np.append(1, 1 / (curve.survival * (1 + sample.n * curve.variance)))
    return weight_of_gap[
        np.maximum.accumulate(np.isfinite(weight_of_gap) * np.arange(len(weight_of_gap)))
    ]


@np.errstate(all="ignore")
def _corners(dist: FrozenModel, sample: Sample) -> tuple[Floats, Floats]:
    """The fitted cumulative hazard and the empirical CDF at the ends of each flat stretch."""
    if sample.records:
        # The cumulative hazard rises by a unit exponential from each record to the next.
        gains = np.diff(dist("cumhazard", sample.lower), prepend=0)
        dist, sample = UNIT_EXPONENTIAL, Sample(gains, gains)
    curve = empirical_survival(sample)
    survival = np.append(1, curve.survival)
    end = np.inf if survival[-1] < 1e-12 else curve.end
    times = np.column_stack([np.append(curve.origin, curve.time), np.append(curve.start, end)])
    cumhazard = dist("cumhazard", times)
    return cumhazard - cumhazard[0, 0], 1 - survival * (survival >= 1e-12)


def _largest_gap(cumhazard: Floats, empirical: Floats, weight_of_gap: Floats) -> float:
    return float((np.abs(np.expm1(-cumhazard) + empirical[:, None]) * weight_of_gap[:, None]).max())


@np.errstate(all="ignore")
def _integrals(cumhazard: Floats, empirical: Floats, weight: Floats) -> tuple[float, float]:
    """Of the squared gap over the fitted CDF u: plain, and divided by u(1 - u)."""
    cdf = -np.expm1(-cumhazard)
    gap = cdf - empirical[:, None]
    cvm = (weight * np.diff(gap**3)[:, 0]).sum() / 3
    early = np.where(empirical > 0, empirical**2 * np.diff(np.log(cdf))[:, 0], 0)
    late = np.where(empirical < 1, (1 - empirical) ** 2 * np.diff(cumhazard)[:, 0], 0)
    # NaN is inf - inf, from a stretch of no length at an end of the support.
    ad = np.nansum(weight * np.array([early, late, -np.diff(cdf)[:, 0]]))

    # Turnbull's curve does not say where in an interval it falls, so there it follows the fit.
    width = cdf[1:, 0] - cdf[:-1, 1]
    if (wide := width > 0).any():
        nodes, weights = np.polynomial.legendre.leggauss(12)
        along = (nodes[:, None] + 1) / 2
        u = cdf[:-1, 1][wide] + along * width[wide]
        squares = ((1 - along) * gap[:-1, 1][wide] + along * gap[1:, 0][wide]) ** 2 * width[wide]
        cvm += (weights @ squares).sum() / 2
        ad += np.nansum(weights @ (squares / (u * (1 - u)))) / 2
    return float(cvm), float(ad)


@np.errstate(all="ignore")
def _starred(dist: FrozenModel, sample: Sample) -> tuple[float, float]:
    """The same two integrals for the standardised normal scores, with small-sample factors."""
    n, weights = sample.n, sample.weights
    normal = STANDARD_LOGNORMAL
    scores = normal("ilogcumhazard", dist("logcumhazard", sample.lower), log_time=True)
    scores -= weights @ scores / n
    scores /= np.sqrt(weights @ scores**2 / (n - 1))
    if not np.isfinite(scores).all():
        return math.nan, math.nan
    gains = normal("cumhazard", scores, log_time=True)
    cvm, ad = _integrals(
        *_corners(UNIT_EXPONENTIAL, Sample(gains, gains, count=sample.count)), np.ones(1)
    )
    return n * cvm * (1 + 0.5 / n), n * ad * (1 + 0.75 / n + 2.25 / n**2)
