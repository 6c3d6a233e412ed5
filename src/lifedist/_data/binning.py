"""Quick descriptions of a sample: a small stand-in for a large one, and landmarks for starts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._models.model_spec import Regression
from lifedist._typing import Flags, Floats, Indices

LARGE = 1200
"""Above this many rows, a summary suggests the starts from which the whole is climbed."""
_BINS = 384
MOST_SORTED = 1 << 15
_LEVELS = np.array([0.15, 0.5, 0.85])


def binned_sample(sample: Sample) -> Sample:
    """A few hundred weighted rows with nearly the same likelihood."""
    if len(sample.lower) <= LARGE:
        return sample
    kinds = [sample.exact, ~sample.failed, sample.failed & ~sample.exact]
    kinds = [rows for rows in kinds if rows.any()]
    picks = [_representatives(sample, rows, _BINS // len(kinds)) for rows in kinds]
    rows, weights = map(np.concatenate, zip(*picks, strict=True))
    return replace(sample.take(rows), count=weights)


def is_binned_well(sample: Sample) -> bool:
    """The summary bins all the rows by one time, which says all only if there is nothing else."""
    plain = sample.design is None and sample.entry is None
    return plain and len(sample.lower) <= MOST_SORTED and bool(sample.exact[sample.failed].all())


def _representatives(sample: Sample, kind: Flags, bins: int) -> tuple[Indices, Floats]:
    """The middle row of each of some bins that narrow towards both ends, and the bin's weight."""
    (rows,) = kind.nonzero()
    # These bound a threshold and the end of a support, so the summary must have them.
    ends = rows[[sample.upper[rows].argmin(), sample.lower[rows].argmax()]]
    if len(rows) > MOST_SORTED:
        # Not a stride, which could keep time with a pattern in the rows.
        rows = rows[np.random.default_rng(0).integers(len(rows), size=MOST_SORTED)]
    rows = rows[_typical(sample.take(rows)).argsort()]
    weights = np.ones(len(rows)) if sample.count is None else sample.count[rows]
    if len(rows) > bins:
        cuts = np.sin(np.linspace(0, np.pi / 2, bins)) ** 2 * len(rows)
        cuts = np.union1d(cuts.round().astype(np.intp), [1, len(rows) - 1])
        before = np.concatenate([[0], weights.cumsum()])[cuts]
        middle = weights.cumsum().searchsorted((before[:-1] + before[1:]) / 2)
        rows, weights = rows[middle], np.diff(before)
    missing = np.setdiff1d(ends, rows)
    rows, weights = np.append(rows, missing), np.append(weights, [weights.min()] * len(missing))
    return rows, weights * (sample.total(kind) / weights.sum())


class Descriptives(NamedTuple):
    """Of one sample; or of several, stacked."""

    times: Floats
    """The first failure, three through the body, and the last time anything was alive."""
    cumhazard: Floats
    """Its rough value at the three; at the ends, a value that no sensible start goes past."""
    first_gap: Floats
    """From the first failure to the next distinct one."""
    coefficients: Floats


def descriptives(sample: Sample, regression: Regression) -> Descriptives:
    coefficients = np.empty(0)
    if sample.design is not None:
        coefficients = regression.rough_coefficients(sample.design, np.log(_typical(sample)))
        speed = np.exp(-regression.log_stretch(coefficients, sample.design).clip(-300, 300))
        sample = sample.with_times(lambda time: time * speed)
    time = _typical(sample)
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
    jumps = weights / np.maximum(at_risk - 0.4 * (weights - 1), weights * 0.6)
    failures = weights.cumsum()
    at = failures.searchsorted(_LEVELS * failures[-1])
    later = time[min(time.searchsorted(time[0], "right"), len(time) - 1)]
    return Descriptives(
        np.array([sample.upper.min(), *time[at], sample.lower.max()]),
        np.array([1e-3 / total, *(jumps.cumsum() - jumps / 2)[at], np.log(total) + 3]),
        later - time[0] or time[0],
        coefficients,
    )


def _typical(sample: Sample) -> Floats:
    """One time for each row: for an interval, its middle on a log scale."""
    if sample.complete:
        return sample.lower
    interval = sample.failed & ~sample.exact
    lower, upper = sample.lower[interval], sample.upper[interval]
    time = sample.lower.copy()
    time[interval] = np.sqrt(np.where(lower > 0, lower, upper / 4)) * np.sqrt(upper)
    return time
