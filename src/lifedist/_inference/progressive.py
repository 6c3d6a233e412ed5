"""Progressive Type II censoring: `removed[i]` survivors are withdrawn at the i-th failure."""

import numpy as np

from lifedist._data.sample import Sample
from lifedist._typing import Flags, Floats, Indices


def progressive_sample(times: Floats, removed: Floats) -> Sample:
    """A row for each failure, followed by one that counts those withdrawn then, if any were."""
    upper = np.column_stack([times, np.full(len(times), np.inf)]).ravel()
    count = np.column_stack([np.ones(len(times)), removed]).ravel()
    return Sample(times.repeat(2), upper, count=count).take(count > 0)


def removals(sample: Sample) -> Indices | None:
    """The scheme, if every survivor left at the time of a failure.

    Rounded times can agree by chance, so tied failures count only in the rows of
    `progressive_sample`, which also say at which of them each survivor left.
    """
    failed, counts = sample.failed, sample.counts
    if failed.all() or not failed.any() or not (sample.exact & (counts == 1))[failed].all():
        return None
    times, left = np.sort(sample.lower[failed]), sample.lower[~failed]
    if (np.diff(times) > 0).all():
        at = times.searchsorted(left, "right") - 1
    elif sample.count is not None and (np.diff(sample.lower) >= 0).all():
        at = failed.cumsum()[~failed] - 1
    else:
        return None
    if (at < 0).any() or (times[at] != left).any():
        return None
    return np.bincount(at, counts[~failed], len(times)).astype(np.intp)


def cumulative_hazards(exponentials: Floats, removed: Indices) -> tuple[Floats, Flags]:
    """At which each unit leaves the test, and whether it fails: the failures first, in order.

    Takes a unit exponential for each failure, along the last axis. On this scale lives have no
    memory, so the wait for the next failure is one of those over the number still running.
    """
    running = (removed + 1)[::-1].cumsum()[::-1]
    failures = (exponentials / running).cumsum(axis=-1)
    everyone = np.concatenate([failures, failures.repeat(removed, axis=-1)], axis=-1)
    return everyone, np.arange(running[0]) < len(removed)
