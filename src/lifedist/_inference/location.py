"""A unit's place on the scale of log time, and how far from it a row fell, as survreg has them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import DataError
from lifedist._inference.estimate import Estimate
from lifedist._models.frozen import FrozenModel
from lifedist._models.parameters import Domain
from lifedist._typing import Floats

_SHARES = np.linspace(-9, 9, 37)
"""The log odds of the quantiles among which the best place for a row is first sought."""
_GOLDEN = (math.sqrt(5) - 1) / 2


def characteristic_life(dist: FrozenModel) -> Any:
    """The one scale of a plain baseline, as a time; for any other model the median."""
    chain, params = dist.chain, dict(zip(dist.chain.names, dist.params, strict=True))
    timed = [p for p in chain.parameters if p.unit]
    if len(timed) != 1 or len(chain.layers) > 1 or chain.parts or not chain.scalable:
        return dist("ppf", 0.5)
    (scale,) = timed
    unit = scale.unit * (params[scale.exponent] if scale.absorbs_exponent and scale.exponent else 1)
    value = params[scale.name]
    return np.exp((value if scale.domain is Domain.REAL else np.log(value)) / unit)


@np.errstate(all="ignore")
def location_residuals(estimate: Estimate, sample: Sample, kind: str) -> Floats:
    """The "response" is a row's time less its characteristic life. The "deviance" is the signed
    root of twice what its log-likelihood would gain if its distribution alone were stretched.
    """
    dist = estimate.spec.frozen(estimate.theta, sample.design)
    life, lower, upper = characteristic_life(dist), sample.lower, sample.upper
    right, left, exact = upper == np.inf, lower == 0, lower == upper
    centre = np.where(right | exact, lower, np.where(left, upper, np.sqrt(lower * upper)))
    if kind == "response" and (right | left | exact).all():
        return centre - life
    if kind == "deviance" and any(
        own is not None for own in (sample.entry, sample.cutoff, sample.background)
    ):
        raise DataError(
            "deviance residuals do not allow for truncation or a background. Use martingale ones."
        )

    def loglik(log_stretch: Floats | float) -> Floats:
        early, late = (end * np.exp(-log_stretch) for end in (lower, upper))
        before, after = dist("logsf", early), dist("logsf", late)
        within = before + np.log(-np.expm1(after - before))
        return np.nan_to_num(
            np.where(exact, dist("logpdf", early) + np.log(early), within), nan=-np.inf
        )

    shares = dist("cdf", np.inf) / (1 + np.exp(_SHARES[:, None]))
    best = _maximum(loglik, np.log(centre / dist("ppf", shares)))
    if kind == "response":
        return np.where(right | left | exact, centre, life * np.exp(best)) - life
    # A censored row gains until it is certain.
    gain = np.where(right | left, 0.0, loglik(best)) - loglik(0.0)
    return np.where(right, 1, np.where(left, -1, np.sign(best))) * np.sqrt(2 * gain.clip(0))


def _maximum(function: Callable[[Floats], Floats], grid: Floats) -> Floats:
    """For each column of a rising grid: golden sections about its best point."""
    top, columns = function(grid).argmax(axis=0), np.arange(grid.shape[1])
    low, high = (grid[(top + side).clip(0, len(grid) - 1), columns] for side in (-1, 1))
    for _ in range(40):
        first, second = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        rises = function(first) < function(second)
        low, high = np.where(rises, first, low), np.where(rises, high, second)
    return (low + high) / 2
