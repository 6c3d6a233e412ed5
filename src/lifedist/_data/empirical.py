"""The survival curve with no model: Kaplan and Meier's, or Turnbull's for intervals."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from lifedist._data.robust_variance import robust_variance
from lifedist._data.sample import Sample, informative
from lifedist._data.truncation import efron_petrosian, reversed_in_time
from lifedist._data.turnbull import Spans, hazard_increments
from lifedist._errors import DataError
from lifedist._typing import Floats

WITHOUT_POPULATION = (
    "for data with a background: the failures are of all causes and the model is of the excess, "
    "and to compare them would take the population's hazard at every age."
)
_TIED = 1.5e-8
"""The relative difference below which two times are one, as in R's survival::aeqSurv."""
_TIED_ENDS = 1e-11
"""Smaller for intervals: in a large sample some truly overlap by less than _TIED."""


@dataclass(frozen=True, eq=False)
class Empirical:
    """Survival falls to `survival[j]` somewhere in (start[j], time[j]], and is flat between.

    For an exact failure the two are equal. Under truncation the curve is conditional on
    survival to `origin`: the first entry, or a later one if the risk set empties early.
    """

    kind: str
    """Kaplan-Meier, Turnbull, Lynden-Bell or Efron-Petrosian."""
    start: Floats
    time: Floats
    survival: Floats
    variance: Floats
    """Greenwood's, of log S. NaN for Turnbull's estimate, which is not asymptotically normal."""
    origin: float
    end: float
    """The last time about which the data say anything."""
    horizon: float = np.inf
    """Under right truncation the curve is conditional on failure by this time."""

    @np.errstate(all="ignore")
    def band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise lower and upper bounds, from log(-log S); NaN where they are not defined."""
        z = NormalDist().inv_cdf((1 + level) / 2)
        spread = np.exp(-z * np.sqrt(self.variance) / np.log(self.survival))
        return self.survival**spread, self.survival ** (1 / spread)


_CACHE: WeakKeyDictionary[Sample, Empirical] = WeakKeyDictionary()
"""Every model in a comparison is measured against the same curve."""


def empirical_survival(sample: Sample) -> Empirical:
    """Covariates are ignored: see `residuals`. Record values have no such curve."""
    if sample.records:
        raise DataError(
            "record values have no empirical survival curve, since they are not a sample of lives."
        )
    if sample.background is not None:
        raise DataError(f"there is no empirical curve {WITHOUT_POPULATION}")
    if sample not in _CACHE:
        _CACHE[sample] = _estimated(with_ties(informative(sample)))
    return _CACHE[sample]


def _estimated(sample: Sample) -> Empirical:
    """The curve, restarted if late entry makes it fall to 0 before most failures have entered."""
    if sample.cutoff is not None:
        return _right_truncated(sample)
    while True:
        curve = _turnbull(sample) if _has_intervals(sample) else kaplan_meier(sample)
        if sample.entry is None or not (curve.survival == 0).any():
            return curve
        later = sample.entry >= curve.time[(curve.survival == 0).argmax()]
        if 2 * sample.total(later & sample.failed) <= sample.n_events or later.all():
            return curve
        sample = sample.take(later)


@np.errstate(all="ignore")
def _right_truncated(sample: Sample) -> Empirical:
    assert sample.cutoff is not None
    origin, last = _span(sample)
    if sample.entry is not None and sample.entry.any():
        time, mass = efron_petrosian(sample)
        survival = np.append(mass[:0:-1].cumsum()[::-1], 0)
        undefined, horizon = np.full(len(time), np.nan), float(sample.cutoff.max())
        return Empirical("Efron-Petrosian", time, time, survival, undefined, origin, last, horizon)
    mirrored, times = reversed_in_time(sample)
    curve = _estimated(mirrored)
    # The mirrored curve is the share failed, and its level before a step is ours after it.
    failed = np.append(1, curve.survival[:-1])[::-1]
    variance = np.append(0, curve.variance[:-1])[::-1] * (failed / (1 - failed)) ** 2
    start, time = (times[places[::-1].astype(np.intp)] for places in (curve.time, curve.start))
    kept = (failed > 0) & (time < np.inf)
    kind = "Turnbull" if curve.kind == "Turnbull" else "Lynden-Bell"
    horizon = float(times[int(curve.origin)])
    steps = start[kept], time[kept], 1 - failed[kept], variance[kept]
    return Empirical(kind, *steps, 0.0, max(min(last, horizon), time[kept].max(initial=0)), horizon)


def _has_intervals(sample: Sample) -> bool:
    return bool((sample.failed & ~sample.exact).any())


def with_ties(sample: Sample) -> Sample:
    """With times that differ only by rounding replaced by the least of them.

    A gap is judged against the time itself, so that the unit does not matter, or against the range
    of the times if that is less, so that readings far from 0 stay apart.
    """
    names = ("lower", "upper", "entry", "cutoff")
    columns = {name: c for name in names if (c := getattr(sample, name)) is not None}
    times = np.unique(np.concatenate(list(columns.values())))
    times = times[(times > 0) & (times < np.inf)]
    if len(times) < 2:
        return sample
    tolerance = _TIED_ENDS if _has_intervals(sample) else _TIED
    tied = np.diff(times) <= tolerance * np.minimum(times[1:], np.ptp(times)) + 1e-15 * times[1:]
    if not tied.any():
        return sample
    least = np.maximum.accumulate(np.where(np.append(False, tied), 0, times))
    moved, target = times[1:][tied], least[1:][tied]

    def rounded(column: Floats) -> Floats:
        at = moved.searchsorted(column).clip(max=len(moved) - 1)
        return np.where(moved[at] == column, target[at], column)

    changed: dict[str, Any] = {name: rounded(column) for name, column in columns.items()}
    return replace(sample, **changed)


def last_seen(sample: Sample) -> Floats:
    """For each row, the age by which it had failed, or at which it was censored."""
    return np.where(sample.failed, sample.upper, sample.lower)


def _span(sample: Sample) -> tuple[float, float]:
    """The first entry and the last age observed."""
    origin = 0.0 if sample.entry is None else sample.entry.min(initial=np.inf)
    last = last_seen(sample).max(initial=0)
    return float(min(origin, last)), float(last)


def units_from(times: Floats, count: Floats | None, at: Floats) -> Floats:
    """The number of units whose time is at least each of `at`."""
    if count is None:
        return len(times) - np.sort(times).searchsorted(at).astype(np.float64)
    order = times.argsort()
    return np.append(count[order][::-1].cumsum()[::-1], 0)[times[order].searchsorted(at)]


@np.errstate(all="ignore")
def kaplan_meier(sample: Sample) -> Empirical:
    """Of exact and right-censored rows, with times tied only if they are equal."""
    failures = sample.lower[sample.exact]
    time = np.unique(failures)
    weights = None if sample.multipliers is None else sample.weights
    count = None if weights is None else weights[sample.exact]
    deaths = -np.diff(units_from(failures, count, time), append=0)
    at_risk = units_from(sample.lower, weights, time)
    if sample.entry is not None:
        # A unit that fails as it enters was at risk at that moment.
        entry = np.minimum(sample.entry, np.nextafter(sample.upper, 0))
        at_risk -= units_from(entry, weights, time)
    if sample.weight is not None:
        # Sums of fractions round, and must not leave a survivor where there is none.
        at_risk = np.where(at_risk - deaths < 1e-12 * sample.n, deaths, at_risk)
    if sample.pseudo_likelihood:
        variance = robust_variance(sample, time, deaths, at_risk)
    else:
        variance = (deaths / (at_risk * (at_risk - deaths))).cumsum()
    survival = (1 - deaths / at_risk).cumprod()
    return Empirical("Kaplan-Meier", time, time, survival, variance, *_span(sample))


def _turnbull(sample: Sample) -> Empirical:
    sample = sample.take(sample.lower.argsort())  # Searches in order stay in the cache.
    # Ranks 2i and 2i + 1 stand for just before the i-th distinct time and for the time itself.
    entry = np.zeros(len(sample.lower)) if sample.entry is None else sample.entry
    times = np.unique(np.concatenate([sample.lower, sample.upper, entry]))
    left = 2 * times.searchsorted(sample.lower) + ~sample.exact
    right = 2 * times.searchsorted(sample.upper) + 1
    entered = np.minimum(2 * times.searchsorted(entry) + 1, left)

    # Mass can lie only between a left end and a right end, or an entry, that follows at once.
    lefts, rights = np.unique(left), np.union1d(right, entered)
    after = rights[rights.searchsorted(lefts, "right")]
    innermost = after <= np.append(lefts[1:], after[-1])
    begins, ends = lefts[innermost], after[innermost]
    size, first = len(begins), begins.searchsorted(left)
    survivors = Spans(begins.searchsorted(entered), first, size).covering(sample.weights)
    failures = Spans(first[sample.failed], ends.searchsorted(right[sample.failed], "right"), size)
    increment = hazard_increments(*failures.merged(sample.weights[sample.failed]), survivors)

    start, time = times[begins // 2], times[ends // 2]
    drops = (increment > 1e-12) & (time < np.inf)
    survival = np.exp(-increment[drops].cumsum())
    undefined = np.full(len(survival), np.nan)
    return Empirical("Turnbull", start[drops], time[drops], survival, undefined, *_span(sample))
