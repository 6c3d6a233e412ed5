"""The log-rank test that groups share one distribution, which needs no model."""

import numpy as np

from lifedist._data.sample import Sample
from lifedist._typing import Floats, Indices


def logrank(sample: Sample, group: Indices) -> tuple[float, int] | None:
    """Its chi-square and degrees of freedom, or None unless the rows are exact or right-censored.

    Groups are numbered from 0. Late entry and counts are allowed for.
    """
    other = sample.pseudo_likelihood or sample.cutoff is not None or sample.background is not None
    if other or not (sample.exact | ~sample.failed).all():
        return None
    times, size = np.unique(sample.lower[sample.exact]), group.max() + 1

    def tally(places: Indices, counts: Floats) -> Floats:
        cells = np.bincount(places * size + group, counts, (len(times) + 1) * size)
        return cells.reshape(-1, size).astype(np.float64)

    failed = tally(times.searchsorted(sample.lower), sample.counts * sample.exact)[:-1]
    entry = np.zeros(len(group)) if sample.entry is None else sample.entry
    # A unit that fails at the age at which it enters is at risk then.
    entry = np.where(entry == sample.lower, np.nextafter(entry, -1), entry)
    joined, left = (
        tally(times.searchsorted(t, "right"), sample.counts) for t in (entry, sample.lower)
    )
    at_risk = (joined - left).cumsum(axis=0)[:-1]
    deaths, total = failed.sum(axis=1), at_risk.sum(axis=1)
    shares = at_risk / np.maximum(total, 1)[:, None]
    spread = deaths * (total - deaths) / np.maximum(total - 1, 1)
    excess = failed.sum(axis=0) - deaths @ shares
    variance = np.diag(spread @ shares) - shares.T @ (spread[:, None] * shares)
    df = int(np.linalg.matrix_rank(variance, 1e-10 * variance.max()))
    return (float(excess @ np.linalg.pinv(variance, 1e-10) @ excess), df) if df else None
