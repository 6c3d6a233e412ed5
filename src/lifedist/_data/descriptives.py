"""A few rough figures about a sample, to which starting values are matched."""

import math
from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._kernel.fitting import describe_failures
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
    time, not_entered = sample.typical_times, None
    if sample.entry is not None:
        by_entry = sample.entry.argsort()
        not_yet = np.append(sample.weights[by_entry][::-1].cumsum()[::-1], 0)
        not_entered = not_yet[sample.entry[by_entry].searchsorted(time)]
    weights = None if sample.multipliers is None else sample.weights
    times, cumhazard, total, first_gap = describe_failures(
        time, time.argsort(), sample.upper, weights, not_entered, own_share, shares
    )
    first = sample.first_failure if sample.cutoff is None else sample.failed_by.min()
    return Descriptives(
        np.array([first, *times, sample.last_alive]),
        np.array([1e-3 / total, *cumhazard, math.log(total) + 3]),
        np.array(first_gap),
        coefficients,
    )


def at_zero(sample: Sample, regression: Regression, coefficients: Floats) -> Sample:
    """With each time moved to covariates of 0 by their effects on time alone."""
    if sample.design is None:
        return sample
    speed = np.exp(-regression.log_stretch(coefficients[None], sample.design)[0].clip(-300, 300))
    return sample.with_times(lambda time: time * speed)
