"""Features of the follow-up that matter for any model: a plateau, and a tiny risk set."""

from typing import NamedTuple

import numpy as np

from lifedist._data.empirical import empirical_survival, last_seen, units_from
from lifedist._data.sample import Sample

_LEAST_EXPECTED = 10
"""With fewer failures expected in the later half, seeing none could be chance."""
_LEAST_RATE_RATIO = 20
"""A plateau has at least this many times fewer failures than the earlier rate predicts."""


class Plateau(NamedTuple):
    """Failures all but stop, though many units are still at risk."""

    share: float
    """The share of units that have failed by the end."""
    since: float
    until: float
    at_risk: int
    failed: int
    """The units that were working at `since`, and how many of them then failed."""


def plateau(sample: Sample) -> Plateau | None:
    """Compare the failure rate in the later half of the ages with that in the earlier half.

    None with covariates, where a lower rate may only mean that the longest-lived group is left.
    None too with cutoffs or a background, which change how many failures are seen at each age.
    """
    if sample.cutoff is not None or sample.background is not None:
        return None
    if sample.design is not None or sample.records or sample.failed.all():
        return None
    entry = np.zeros(1) if sample.entry is None else sample.entry
    last = float(sample.lower.max())
    half = (entry.min() + last) / 2
    early = sample.weights @ (np.minimum(sample.lower, half) - np.minimum(entry, half))
    late = sample.weights @ (np.maximum(sample.lower, half) - np.maximum(entry, half))
    failed = sample.total(sample.failed & (sample.upper > half))
    at_risk = sample.total(sample.lower >= half)
    expected = (sample.n_events - failed) * late / early if early else 0.0
    if expected < max(_LEAST_EXPECTED, _LEAST_RATE_RATIO * failed) or at_risk < 10 * max(failed, 1):
        return None
    return Plateau(1 - float(empirical_survival(sample).survival[-1]), half, last, at_risk, failed)


def fewest_at_risk(sample: Sample) -> tuple[float, int] | None:
    """The last failure age before the median entry with very few at risk, and their number.

    Each factor 1 - d/n multiplies all of the curve after it, so a tiny n makes all of it uncertain.
    """
    if sample.entry is None or sample.records:
        return None
    ages = np.unique(sample.upper[sample.upper < np.median(sample.entry)])
    at_risk = units_from(last_seen(sample), sample.count, ages)
    at_risk -= units_from(sample.entry, sample.count, ages)
    (few,) = (at_risk < min(5, sample.n / 10)).nonzero()
    return (float(ages[few[-1]]), round(at_risk[few[-1]])) if len(few) else None
