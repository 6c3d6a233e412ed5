"""What the course of a study shows, or cannot show, whatever the model."""

from typing import NamedTuple

import numpy as np

from lifedist._data.empirical import empirical_survival
from lifedist._data.sample import Sample
from lifedist._typing import Floats

_LEAST_EXPECTED = 10
"""With fewer failures expected, a quiet spell is no surprise."""
_LEAST_RATE_RATIO = 20
"""A spell is quiet if it has this many times fewer failures than expected."""


class Plateau(NamedTuple):
    """Failures all but stop, though many units are still watched."""

    share: float
    """Of the units, those that have failed by the end."""
    since: float
    until: float
    at_risk: int
    failed: int
    """The units that were working at `since`, and how many of them then failed."""


def plateau(sample: Sample) -> Plateau | None:
    """Judged by the later half of the ages, against the rate of failure in the earlier half.

    With covariates a quiet spell may only mean that the longest-lived group is left.
    """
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
    """Under late entry: the last age, before most have entered, at which a failure was one of
    only a handful at risk; and their number. Such a failure moves the whole empirical curve.
    """
    if sample.entry is None or sample.records:
        return None
    ages = np.unique(sample.upper[sample.upper < np.median(sample.entry)])
    entered, left = (_units_before(at, sample, ages) for at in (sample.entry, _last_seen(sample)))
    (few,) = (entered - left < min(5, sample.n / 10)).nonzero()
    return (float(ages[few[-1]]), round((entered - left)[few[-1]])) if len(few) else None


def _last_seen(sample: Sample) -> Floats:
    return np.where(sample.failed, sample.upper, sample.lower)


def _units_before(times: Floats, sample: Sample, ages: Floats) -> Floats:
    order = times.argsort()
    return np.append(0, sample.weights[order].cumsum())[times[order].searchsorted(ages)]
