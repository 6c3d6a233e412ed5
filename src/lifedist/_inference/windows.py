"""The distribution of a unit that is known to fail between its entry and its cutoff.

All of it is done in log H, since a fit may put next to none of its lives before the cutoffs.
"""

from dataclasses import replace

import numpy as np

from lifedist._data.sample import Sample
from lifedist._models.model_spec import ConditionalDistribution
from lifedist._typing import Floats

_SMALL = -40.0
"""Below this logarithm, a chance and its cumulative hazard are the same double."""


@np.errstate(all="ignore")
def residuals_in_window(dist: ConditionalDistribution, sample: Sample) -> Sample:
    """Each time as -log S(t | entry < T ≤ cutoff), in a sample that is no longer truncated."""
    window = _log_window(dist, sample)

    def residual(time: Floats) -> Floats:
        share = np.minimum(_log_chance(dist, sample, time) - window, 0)
        return -np.where(share < -1, np.log1p(-np.exp(share)), np.log(-np.expm1(share)))

    lower = residual(sample.lower)
    # Only rounding puts a failure at its cutoff. It is taken to be the last of n.
    lower = np.where(lower == np.inf, np.log(2 * sample.n), lower)
    lower = np.where(sample.exact, lower.clip(min=1e-300), lower)
    upper = np.where(sample.exact, lower, residual(sample.failed_by).clip(min=1e-300))
    upper = np.where(sample.failed_by == np.inf, np.inf, np.maximum(upper, lower))
    return replace(sample, lower=lower, upper=upper, entry=None, cutoff=None, design=None, idle=0)


@np.errstate(all="ignore")
def life_in_window(dist: ConditionalDistribution, sample: Sample, residual: Floats) -> Floats:
    """The inverse of `residuals_in_window`."""
    chance = _log_window(dist, sample) + np.log(-np.expm1(-residual))
    gained = np.where(chance < _SMALL, chance, np.log(-np.log1p(-np.exp(chance))))
    life = dist("ilogcumhazard", np.logaddexp(_at_entry(dist, sample), gained))
    return np.clip(life, sample.entry, sample.cutoff)


def _log_window(dist: ConditionalDistribution, sample: Sample) -> Floats:
    """A unit with no cutoff is in the sample even if it never fails."""
    return np.where(sample.cutoff == np.inf, 0.0, _log_chance(dist, sample, sample.cutoff))


def _at_entry(dist: ConditionalDistribution, sample: Sample) -> Floats:
    return np.array(-np.inf) if sample.entry is None else dist("logcumhazard", sample.entry)


def _log_chance(dist: ConditionalDistribution, sample: Sample, time: Floats | None) -> Floats:
    """Of failing by `time`, for a unit that was alive at its entry."""
    early, late = _at_entry(dist, sample), dist("logcumhazard", time)
    gained = np.where(late > early, late + np.log(-np.expm1(early - late)), -np.inf)
    return np.where(gained < _SMALL, gained, np.log(-np.expm1(-np.exp(gained))))
