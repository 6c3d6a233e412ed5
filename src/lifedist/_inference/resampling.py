"""New samples from a fitted distribution, observed in the way that the real one was.

The data show only part of how each unit was watched. The rest is drawn from what the other units
show, and never depends on the new lifetime, so the censoring stays uninformative.

A fit does not say how weights, clusters or a background arise, so such rows are resampled instead.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lifedist._data.empirical import kaplan_meier, last_seen
from lifedist._data.sample import Sample, informative
from lifedist._errors import DataError
from lifedist._inference.estimate import Estimate
from lifedist._inference.membership import part_shares
from lifedist._inference.progressive import cumulative_hazards, removals
from lifedist._inference.windows import life_in_window
from lifedist._models.model_spec import ConditionalDistribution
from lifedist._typing import Floats, Indices

MOST_UNITS = 10_000_000


@dataclass(frozen=True, eq=False)
class Replicator:
    """Takes a sample of informative rows."""

    estimate: Estimate
    sample: Sample

    def __post_init__(self) -> None:
        if self.sample.n > MOST_UNITS:
            raise DataError(
                f"a bootstrap draws every unit, and these data count {self.sample.n}; it takes "
                f"at most {MOST_UNITS}. With so many, profile or Wald intervals are accurate."
            )

    @np.errstate(all="ignore")
    def draw(self, rng: np.random.Generator) -> Sample:
        if self.sample.pseudo_likelihood or self.sample.background is not None:
            return _resampled(self.sample, rng)
        units, dist = self._units, self.estimate.given(self._units.design)
        spent = rng.standard_exponential(len(units.lower))
        if units.records:
            life = dist("ilogsf", -spent.cumsum())
            # No record follows a unit that never fails.
            life = life[life < np.inf] if self.estimate.chain.improper else life
            return Sample(life, life, np.append(0, life)[:-1], records=True)
        if self._removed is not None:
            spent, fails = cumulative_hazards(spent[: len(self._removed)], self._removed)
            life = dist("ilogsf", -spent).clip(1e-300, 1e300)
            return self._recorded(life, life, np.where(fails, life, np.inf), dist, rng)
        if units.cutoff is not None:
            life = life_in_window(dist, units, spent)
        else:
            if units.entry is not None:
                spent += dist("cumhazard", units.entry)
            life = dist("ilogsf", -spent)
        lower, upper = self._observed(life.clip(1e-300, 1e300), rng)
        if self.estimate.chain.improper:
            # Watching stops for those that never fail when there is nothing else left to see.
            last = last_seen(units).max()
            unseen = (life == np.inf) & ((upper < np.inf) | (lower > last))
            end = max(last, lower[~unseen].max(initial=0))
            lower, upper = np.where(unseen, end, lower), np.where(unseen, np.inf, upper)
        if units.entry is not None:
            lower, upper = np.maximum(lower, units.entry), np.maximum(upper, units.entry)
        return self._recorded(life, lower, upper, dist, rng)

    def _recorded(
        self,
        life: Floats,
        lower: Floats,
        upper: Floats,
        dist: ConditionalDistribution,
        rng: np.random.Generator,
    ) -> Sample:
        units, cause = self._units, self._units.cause
        if cause is not None:
            cause = np.where(upper < np.inf, self._causes(life / dist.stretch, dist, rng), "")
        drawn = informative(replace(units, lower=lower, upper=upper, cause=cause))
        return drawn if self.sample.count is None else _grouped(drawn)

    def _causes(
        self, life: Floats, dist: ConditionalDistribution, rng: np.random.Generator
    ) -> NDArray[np.str_]:
        """Each in proportion to its hazard. As large a share as in the data stay unknown."""
        units, chance, index = self._units, rng.random((2, len(life))), np.zeros(len(life), int)
        if units.by_cause:
            index = (chance[0] > part_shares(dist.unstretched, life).cumsum(axis=1)[:, :-1].T).sum(
                0
            )
        unknown = chance[1] < np.mean(units.cause_index[units.failed] < 0)
        return np.where(unknown, "", np.array(units.causes)[index])

    @cached_property
    def _units(self) -> Sample:
        """One row for each."""
        sample = self.sample
        if sample.count is None:
            return sample
        rows = np.arange(len(sample.lower)).repeat(sample.count.astype(np.intp))
        return replace(sample.take(rows), count=None)

    def _observed(self, life: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        units = self._units
        inspected, early = units.failed & ~units.exact, units.lower == 0
        if not units.exact.any() and early[inspected].all():
            # Each unit was looked at once.
            look = np.where(units.failed, units.upper, units.lower)
            return np.where(life <= look, 0, look), np.where(life <= look, look, np.inf)
        if self._is_type_2:
            end = np.partition(life, units.n_events - 1)[units.n_events - 1]
        else:
            end = self._end_of_watch(rng)
        if not inspected.any():
            lower, upper = life, life
        elif early[inspected].all():
            lower, upper = self._with_detection_limits(life, rng)
        else:
            lower, upper = self._between_inspections(life, rng)
        return np.where(life > end, end, lower), np.where(life > end, np.inf, upper.clip(max=end))

    @property
    def stopped_at_a_failure(self) -> bool:
        """Whether the test awaited a set number of failures."""
        return self._is_type_2 or self._removed is not None

    @property
    def _may_await_failures(self) -> bool:
        """That takes like units, which start together and all fail in the end."""
        sample = self.sample
        return sample.entry is None and sample.design is None and not self.estimate.chain.improper

    @cached_property
    def _removed(self) -> Indices | None:
        """The survivors withdrawn at each failure, under progressive censoring."""
        if self._is_type_2 or not self._may_await_failures or self.sample.cutoff is not None:
            return None
        return removals(self.sample)

    @cached_property
    def _is_type_2(self) -> bool:
        """Whether the survivors all left at the last failure."""
        units = self._units
        if units.failed.all() or not units.failed.any() or not self._may_await_failures:
            return False
        if not units.exact[units.failed].all():
            return False
        return bool((units.lower[~units.failed] == units.lower[units.failed].max()).all())

    @cached_property
    def _withdrawal(self) -> tuple[Floats, Floats]:
        """Times at which watching stops, and the chance that it goes on past each."""
        units = self._units
        # A failure comes before a withdrawal at the same time, which it therefore hides.
        seen = np.where(units.failed, np.nextafter(units.upper, 0), units.lower)
        curve = kaplan_meier(Sample(seen, np.where(units.failed, np.inf, seen)))
        return np.append(curve.time, np.inf), np.append(1, curve.survival)

    def _end_of_watch(self, rng: np.random.Generator) -> Floats:
        """A censored unit keeps its own; one that failed draws from those that came later."""
        units = self._units
        if units.failed.all():
            return np.full(len(units.lower), np.inf)
        times, watched = self._withdrawal
        first = times.searchsorted(units.upper)
        drawn = (-watched[1:]).searchsorted(-watched[first] * rng.random(len(first)))
        return np.where(units.failed, times[np.maximum(drawn, first)], units.lower)

    def _with_detection_limits(
        self, life: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """A left-censored unit keeps its limit; any other draws one below its own time."""
        units = self._units
        early = units.lower == 0
        limits = np.append(0, np.sort(units.upper[early]))
        below = limits.searchsorted(units.lower, "right") - 1
        drawn = np.ceil(below * rng.random(len(below))).astype(np.intp)
        limit = np.where(early, units.upper, limits[drawn])
        return np.where(life <= limit, 0, life), np.maximum(life, limit)

    def _between_inspections(self, life: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        units = self._units
        # A unit that never failed is watched like one that did.
        like = np.arange(len(life))
        like[~units.failed] = rng.choice(like[units.failed], np.count_nonzero(~units.failed))
        if self._schedule is not None:
            after = self._schedule.searchsorted(life)
            lower, upper = self._schedule[after - 1], self._schedule[after]
        else:
            period = (units.upper - units.lower)[like]
            periods = np.ceil((life - units.lower) / period)
            lower = np.maximum(units.lower + (periods - 1) * period, 0)
            upper = units.lower + periods * period
        exact = units.exact[like]
        return np.where(exact, life, lower), np.where(exact, life, upper)

    @cached_property
    def _schedule(self) -> Floats | None:
        """The inspections, if all units share them. Otherwise each has a period of its own."""
        units = self._units
        inspected = units.failed & ~units.exact
        lower, upper = units.lower[inspected], units.upper[inspected]
        times = np.unique(np.concatenate([[0, np.inf], lower, upper]))
        shared = (times.searchsorted(upper) == times.searchsorted(lower) + 1).all()
        return times if shared else None


def _resampled(sample: Sample, rng: np.random.Generator) -> Sample:
    """Clusters, or else units, drawn with replacement. The draws become counts."""
    if sample.cluster is None:
        size = round(sample.counts.sum())
        drawn = rng.multinomial(size, sample.counts / size) / sample.counts
    else:
        size = sample.n_clusters
        by_cluster = np.bincount(rng.integers(size, size=size), minlength=size)
        drawn = by_cluster[sample.cluster_index].astype(np.float64)
    return replace(sample, count=sample.weights * drawn, weight=None, cluster=None).take(drawn > 0)


def _grouped(sample: Sample) -> Sample:
    """With like rows counted together."""
    window = [time for time in (sample.entry, sample.cutoff) if time is not None]
    window += [sample.cause_index.astype(np.float64)] if sample.by_cause else []
    keys = np.array(
        [sample.lower, sample.upper, *window, *(() if sample.design is None else sample.design)]
    )
    order = np.lexsort(keys)
    (firsts,) = np.append(True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)).nonzero()
    if not len(order):
        return sample
    return replace(sample.take(order[firsts]), count=np.diff(firsts, append=float(len(order))))
