"""The data's own survival curve, cut down to what a plot can show."""

from dataclasses import dataclass, replace

import numpy as np

from lifedist._data.empirical import Empirical, empirical_survival
from lifedist._data.sample import Sample
from lifedist._typing import Floats, Indices

NEGLIGIBLE = 1e-6
"""Turnbull's iteration may leave this much survival where there is none."""

_STEPS = 360
_MARKS = 90
_MOST_BINS = 40


@dataclass(frozen=True, eq=False)
class Observed:
    """Survival falls from `before` to `after` somewhere between `start` and `end`.

    For exact times those two are equal. `before` is the previous `after` unless steps were
    dropped to keep a large sample small.
    """

    start: Floats
    end: Floats
    before: Floats
    after: Floats
    curve: Empirical
    """The whole curve. Only the steps `kept` are drawn."""
    kept: Indices
    censored: Floats
    failures: int
    complete: bool
    at_origin: float = 1.0
    """Survival at `origin`."""
    in_window: float = 1.0
    """The share that fails between `origin` and the curve's horizon."""

    @property
    def origin(self) -> float:
        """The earliest age at which any unit was under observation."""
        return self.curve.origin

    @property
    def last(self) -> float:
        return self.curve.end

    @property
    def all_exact(self) -> bool:
        return bool((self.start == self.end).all())

    @property
    def has_survivors(self) -> bool:
        """Whether some units were still working when the data end."""
        return bool(self.after[-1] > NEGLIGIBLE * self.before[-1])

    def given(self, share: float, beyond: float = 0.0) -> "Observed":
        """Under truncation the curve is conditional. A model's survival to the origin, and beyond
        the horizon, turn it into S(t).
        """
        scaled = replace(self, at_origin=share, in_window=share - beyond)
        return replace(scaled, before=scaled._scaled(self.before), after=scaled._scaled(self.after))

    def _scaled(self, conditional: Floats) -> Floats:
        return (self.at_origin - self.in_window) + self.in_window * conditional

    def band(self, level: float) -> tuple[Floats, Floats] | None:
        """Pointwise bounds on `after`, if the estimate has any."""
        low, high = (self._scaled(side[self.kept]) for side in self.curve.band(level))
        return (low, high) if np.isfinite(low).any() else None

    def path(self, after: Floats | None = None) -> tuple[Floats, Floats]:
        """The corners of the curve, or of one with other heights after each step."""
        heights = np.concatenate([[self.at_origin], self.after if after is None else after])
        inner = np.column_stack([self.start, self.end]).ravel()
        return np.concatenate([[self.origin], inner, [self.last]]), heights.repeat(2)

    def survival_at(self, t: Floats) -> Floats:
        x, survival = self.path()
        if len(self.kept) < len(self.curve.time):
            return np.interp(t, x[::2], survival[::2])
        return np.interp(t, x, survival)

    def points(self) -> tuple[Floats, Floats]:
        """Times and shares failed, strictly between 0 and 1, for a probability plot.

        An exact time is put at the middle of its step, and an interval at its end.
        """
        failed = 1 - np.where(self.start == self.end, (self.before + self.after) / 2, self.after)
        inside = (
            (failed > 0)
            & ((self.start == self.end) | (self.after > NEGLIGIBLE * self.before))
            & (failed < 1)
        )
        return self.end[inside], failed[inside]

    def bin_edges(self, *, log: bool) -> Floats:
        """Edges for a histogram, none of them inside an interval of unknown failure times."""
        first, last = self.start[0], self.end[-1]
        if self.has_survivors:
            first, last = first if log or first > 0.6 * self.last else self.origin, self.last
        if log and first == 0:
            first = self.end[0] / 10
        bins = int(np.clip(2.2 * self.failures ** (1 / 3), 4, _MOST_BINS))
        if first == last:
            return np.array([0.95 * first, 1.05 * last])
        if log:
            edges = np.geomspace(first / 1.001, last, bins + 1)
        else:
            low = self.origin if first - self.origin < (last - first) / bins else first
            edges = np.linspace(np.nextafter(low, 0), last, bins + 1)
        cuts = edges[1:]
        step = np.minimum(self.end.searchsorted(cuts), len(self.end) - 1)
        inside = (self.start[step] < cuts) & (cuts < self.end[step])
        return np.unique([edges[0], *np.where(inside, self.end[step], cuts)])


def observe(sample: Sample) -> Observed:
    """The empirical curve of all the units, whatever their covariates."""
    is_censored = ~sample.failed & (sample.lower > 0) & (sample.weights > 0)
    if sample.records:
        # The cumulative hazard at the k-th record is a sum of k standard exponentials.
        t, survival = sample.lower, np.exp(-np.arange(1.0, len(sample.lower) + 1))
        undefined = np.full(len(t), np.nan)
        curve = Empirical("Nelson-Aalen", t, t, survival, undefined, 0.0, t[-1])
    else:
        curve = empirical_survival(sample)
    before = np.concatenate([[1], curve.survival[:-1]])
    kept = _thinned_steps(1 - curve.survival, curve.time)
    return Observed(
        start=curve.start[kept],
        end=curve.time[kept],
        before=before[kept],
        after=curve.survival[kept],
        curve=curve,
        kept=kept,
        censored=thinned_times(sample.lower[is_censored]),
        failures=sample.n_events,
        complete=sample.complete,
    )


def _thinned_steps(failed: Floats, t: Floats) -> Indices:
    """About _STEPS of the steps, spaced evenly in F, in log odds and in time."""
    if len(t) <= _STEPS:
        return np.arange(len(t))
    log_odds = np.log(failed + 1e-12) - np.log(1 + 1e-12 - np.minimum(failed, failed[-2]))
    picks = [
        axis.searchsorted(np.linspace(axis[0], axis[-1], _STEPS // share))
        for axis, share in ((failed, 2), (log_odds, 4), (t, 4))
    ]
    return np.unique(np.minimum(np.concatenate([*picks, [len(t) - 1]]), len(t) - 1))


def thinned_times(times: Floats) -> Floats:
    times = np.unique(times)
    if len(times) <= _MARKS:
        return times
    return times[np.linspace(0, len(times) - 1, _MARKS).astype(int)]
