"""A few rough figures about a sample, to which starting values are matched."""

from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._models.regression import Regression
from lifedist._typing import Floats

_SHARES = np.array([0.15, 0.5, 0.85])


class Descriptives(NamedTuple):
    """Of one sample; or of several, stacked."""

    times: Floats
    """The first failure, three through the body, and the last time anything was alive."""
    cumhazard: Floats
    """Its rough value at the three; at the ends, a value that no sensible start goes past."""
    first_gap: Floats
    """From the first failure to the next distinct one."""
    coefficients: Floats


def descriptives(sample: Sample, regression: Regression, shares: Floats = _SHARES) -> Descriptives:
    """`shares` are those of the failures at which the body is described."""
    coefficients, own_share = np.empty(0), sample.excess_share
    if sample.design is not None:
        coefficients = regression.rough_coefficients(sample.design, np.log(sample.typical_times))
        sample = at_zero(sample, regression, coefficients)
    time = sample.typical_times
    order = time.argsort()
    time, weights = time[order], sample.weights[order]
    at_risk = weights[::-1].cumsum()[::-1]
    total = at_risk[0]
    if not sample.complete:
        if sample.entry is not None:
            by_entry = sample.entry.argsort()
            not_yet = np.append(sample.weights[by_entry][::-1].cumsum()[::-1], 0)
            at_risk = at_risk - not_yet[sample.entry[by_entry].searchsorted(time)]
        failed = sample.failed[order]
        time, weights, at_risk = time[failed], weights[failed], at_risk[failed]
    jumps = own_share * weights / np.maximum(at_risk - 0.4 * (weights - 1), weights * 0.6)
    failures = weights.cumsum()
    at = failures.searchsorted(shares * failures[-1])
    later = time[min(time.searchsorted(time[0], "right"), len(time) - 1)]
    return Descriptives(
        np.array([sample.failed_by.min(), *time[at], sample.lower.max()]),
        np.array([1e-3 / total, *(jumps.cumsum() - jumps / 2)[at], np.log(total) + 3]),
        later - time[0] or time[0],
        coefficients,
    )


def at_zero(sample: Sample, regression: Regression, coefficients: Floats) -> Sample:
    """With each time moved to covariates of 0 by their effects on time alone."""
    if sample.design is None:
        return sample
    speed = np.exp(-regression.log_stretch(coefficients[None], sample.design)[0].clip(-300, 300))
    return sample.with_times(lambda time: time * speed)
