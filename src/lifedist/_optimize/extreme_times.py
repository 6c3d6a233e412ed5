"""The first failure and the last time alive, from which a threshold and a ceiling are measured.

With covariates, which unit has the extreme time depends on the coefficients. Where two units share
it, the log-likelihood has a crease in the coordinates. *Smoothing* removes the creases: it replaces
the extreme by a power mean of the times, which lies beyond it by about that share.
"""

import numpy as np

from lifedist._likelihood.sample_set import SampleSet
from lifedist._typing import Flags, Floats, Indices

_IN_CACHE = 1 << 17
"""Sets times rows, taken at once."""


def extreme_time(
    sample_set: SampleSet, coefficients: Floats, which: Indices, last: bool, smoothing: float
) -> tuple[Floats, Floats]:
    """For each set of coefficients: the time at covariates of 0, and minus its log's gradient."""
    regression, side = sample_set.regression, 1.0 if last else -1.0
    times = sample_set.descriptives.times[which, -1 if last else 0]
    covariates = np.empty(coefficients.shape)
    for s in np.unique(which) if regression else ():
        design, log_time = sample_set.log_ends[s][last]
        (sets,), run = (which == s).nonzero(), 1 + _IN_CACHE // len(log_time)
        for part in (sets[first : first + run] for first in range(0, len(sets), run)):
            signed = side * (log_time - regression.log_stretch(coefficients[part], design))
            at = signed.argmax(axis=1)
            extreme, covariates[part] = (
                signed[np.arange(len(part)), at],
                design.T[at][:, regression.rows],
            )
            if smoothing:
                # Only the rows near the extreme have any share in the mean.
                signed -= extreme[:, None]
                (near,) = (signed.max(axis=0) > -40 * smoothing).nonzero()
                shares = np.exp(signed[:, near] / smoothing)
                total = shares.sum(axis=1)
                extreme += smoothing * np.log(total)
                covariates[part] = shares @ design.T[near][:, regression.rows] / total[:, None]
            times[part] = np.exp(side * extreme)
    return times, covariates * regression.stretches


def is_shared(sample_set: SampleSet, coefficients: Floats, which: Indices, last: bool) -> Flags:
    """Whether units with different covariates have the extreme time, to about four digits."""
    own, mixed = (extreme_time(sample_set, coefficients, which, last, s)[1] for s in (0, 1e-4))
    differ = np.abs(own - mixed) > 1e-2 * sample_set.covariate_spread[1][which]
    return np.count_nonzero(differ, axis=1) > 0
