"""The distribution of right-truncated lives with no model, given that they end by the cutoffs."""

from dataclasses import replace

import numpy as np

from lifedist._data.sample import Sample
from lifedist._data.turnbull import Spans
from lifedist._errors import DataError
from lifedist._typing import Floats, Indices

_MOST_SWEEPS = 5000


def reversed_in_time(sample: Sample) -> tuple[Sample, Floats]:
    """Backwards in time, a cutoff is an entry. Takes a sample with no entry of its own.

    Its times are places in the falling times that come with it. Each of those is there twice, first
    for just after it, so that an interval still includes its own end.
    """
    assert sample.cutoff is not None
    upper = sample.failed_by
    times = np.unique(np.concatenate([sample.lower, upper, sample.cutoff]))[::-1]

    def just_after(time: Floats) -> Floats:
        return 2 * (-times).searchsorted(-time).astype(np.float64)

    mirrored = replace(
        sample,
        lower=just_after(upper) + sample.exact,
        upper=just_after(sample.lower) + sample.exact,
        entry=just_after(sample.cutoff),
        cutoff=None,
    )
    return mirrored, times.repeat(2)


def efron_petrosian(sample: Sample) -> tuple[Floats, Floats]:
    """For rows truncated on both sides: the times of failure, and the share that fails at each.

    Each failure counts inversely to the chance that the units' windows would have shown it.
    """
    assert sample.entry is not None
    assert sample.cutoff is not None
    if not sample.exact.all():
        raise DataError(
            "lifedist has no empirical curve for data that have entry times, cutoffs and censored "
            "rows all together."
        )
    time, place = np.unique(sample.lower, return_inverse=True)
    first = np.minimum(time.searchsorted(sample.entry, "right"), place)
    windows = Spans(first, time.searchsorted(sample.cutoff, "right"), len(time))
    sweeps = _MOST_SWEEPS if _all_linked(windows, place) else 0
    windows, weights = windows.merged(sample.weights)
    deaths = np.bincount(place, sample.weights)
    mass = deaths / deaths.sum()
    with np.errstate(all="ignore"):
        for _ in range(sweeps):
            before, mass = mass, deaths / windows.covering(weights / windows.sums(mass))
            mass /= mass.sum()
            if np.abs(mass / before - 1).max() < 1e-9:
                return time, mass
    raise DataError(
        "the windows from entry to cutoff overlap too little to compare early failures with late "
        "ones, so these data have no empirical curve."
    )


def _all_linked(windows: Spans, place: Indices) -> bool:
    """Whether each gap between failures lies in the window of a failure on either side of it."""
    gaps, ones = windows.size - 1, np.ones(len(place))
    sides = Spans(windows.first, place, gaps), Spans(place, windows.stop - 1, gaps)
    return all((side.covering(ones) > 0).all() for side in sides)
