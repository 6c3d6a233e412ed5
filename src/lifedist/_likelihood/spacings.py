"""The product of spacings, as the likelihood of a coarser sample."""

from dataclasses import replace

import numpy as np

from lifedist._data.sample import Sample, informative


def spacings(sample: Sample) -> Sample:
    """Exact times become the gaps between them, with one more after the last.

    A repeat of a time has no gap and counts by its density. Censored rows stay as they are.
    Takes a sample with no truncation and no covariates.
    """
    exact = sample.exact
    if not exact.any():
        return sample
    times, position = np.unique(sample.lower[exact], return_inverse=True)
    repeats = np.bincount(position, sample.weights[exact]) - 1
    tied = repeats > 0
    return Sample(
        np.concatenate([[0.0], times, times[tied], sample.lower[~exact]]),
        np.concatenate([times, [np.inf], times[tied], sample.upper[~exact]]),
        count=np.concatenate([np.ones(len(times) + 1), repeats[tied], sample.weights[~exact]]),
    )


def has_spacings(sample: Sample) -> bool:
    """Whether the rows are independent lives from one distribution."""
    return sample.entry is None and sample.design is None and not sample.named_columns


def coarsened(sample: Sample) -> Sample:
    """A sample whose likelihood only a spike on a tie can raise without limit: the spacings.

    Rows with their own entry times or covariates have no common gaps, so there each exact time
    becomes the end of an interval as long, in log time, as the mean gap.
    """
    if has_spacings(sample):
        return spacings(sample)
    times = sample.lower[sample.exact]
    gap = np.exp(max(np.ptp(np.log(times)), 1e-6) / len(times))
    lower = np.where(sample.exact, sample.lower / gap, sample.lower)
    return replace(sample, lower=lower if sample.entry is None else np.maximum(lower, sample.entry))


def without_densities(sample: Sample) -> Sample:
    """The same, with a repeated time spread halfway to its neighbours: no spike can help it."""
    coarse = coarsened(sample)
    if not coarse.exact.any():
        return coarse
    times = np.unique(sample.lower[sample.exact])
    ends = np.concatenate([[0], (times[1:] + times[:-1]) / 2, [np.inf]])
    cell = times.searchsorted(coarse.lower[coarse.exact])
    lower, upper = coarse.lower.copy(), coarse.upper.copy()
    lower[coarse.exact], upper[coarse.exact] = ends[cell], ends[cell + 1]
    return informative(replace(coarse, lower=lower, upper=upper))
