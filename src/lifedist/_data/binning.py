"""A few hundred weighted rows that stand in for a large sample."""

from dataclasses import replace

import numpy as np

from lifedist._data.sample import Sample
from lifedist._typing import Flags, Floats, Indices

LARGE = 1200
"""Above this many rows, the search may begin on binned rows and only end on all of them."""
_BINS = 384
_THINNED = 4000
MOST_SORTED = 1 << 15


def binned_sample(sample: Sample) -> Sample:
    """A few hundred weighted rows with nearly the same likelihood."""
    if len(sample.lower) <= LARGE:
        return sample
    kinds = [sample.exact, ~sample.failed, sample.failed & ~sample.exact]
    if sample.by_cause:
        kinds = [
            rows & (sample.cause_index == i)
            for rows in kinds
            for i in range(-1, len(sample.causes))
        ]
    kinds = [rows for rows in kinds if rows.any()]
    # These bound a threshold and the end of a support, so they are always kept.
    ends = np.array([sample.failed_by.argmin(), sample.lower.argmax()])
    bins = _BINS // min(len(kinds), 6)
    picks = [_representatives(sample, rows, bins, ends[rows[ends]]) for rows in kinds]
    rows, weights = map(np.concatenate, zip(*picks, strict=True))
    return replace(sample.take(rows), count=weights, weight=None, cluster=None)


def thinned_sample(sample: Sample) -> Sample:
    """Some thousands of rows at random, weighted to stand for all. Unlike bins, they show well
    what the covariates do.
    """
    if len(sample.lower) <= 2 * _THINNED:
        return sample
    rng, rows, counts = np.random.default_rng(0), [], []
    # Failures are drawn apart, since they may be rare.
    for (own,) in (sample.failed.nonzero(), (~sample.failed).nonzero()):
        weights = sample.weights[own]
        kept = rng.integers(len(own), size=_THINNED) if len(own) > _THINNED else slice(None)
        rows.append(own[kept])
        counts.append(weights[kept] * (weights.sum() / (weights[kept].sum() or 1)))
    some = sample.take(np.concatenate(rows))
    return replace(some, count=np.concatenate(counts), weight=None, cluster=None)


def is_binned_well(sample: Sample) -> bool:
    """Bins follow one time alone, so they lose covariates, truncation and intervals' widths."""
    plain = all(c is None for c in (sample.design, sample.entry, sample.cutoff, sample.background))
    return plain and len(sample.lower) <= MOST_SORTED and bool(sample.exact[sample.failed].all())


def _representatives(
    sample: Sample, kind: Flags, bins: int, ends: Indices
) -> tuple[Indices, Floats]:
    """The middle row of each of some bins that narrow towards both ends, and the bin's weight.

    The rows in `ends` are added.
    """
    (rows,) = kind.nonzero()
    total = len(rows) if sample.multipliers is None else sample.weights.take(rows).sum()
    if len(rows) > MOST_SORTED:
        # Not a stride, which could keep time with a pattern in the rows.
        rows = rows[np.random.default_rng(0).integers(len(rows), size=MOST_SORTED)]
    rows = rows[sample.take(rows).typical_times.argsort()]
    weights = np.ones(len(rows)) if sample.multipliers is None else sample.weights[rows]
    if len(rows) > bins:
        cuts = np.sin(np.linspace(0, np.pi / 2, bins)) ** 2 * len(rows)
        cuts = np.union1d(cuts.round().astype(np.intp), [1, len(rows) - 1])
        before = np.concatenate([[0], weights.cumsum()])[cuts]
        middle = weights.cumsum().searchsorted((before[:-1] + before[1:]) / 2)
        rows, weights = rows[middle], np.diff(before)
    missing = np.setdiff1d(ends, rows)
    rows, weights = np.append(rows, missing), np.append(weights, [weights.min()] * len(missing))
    return rows, weights * (total / weights.sum())
