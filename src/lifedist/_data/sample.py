"""Lifetime data in one form, and the checks that make it so."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifedist._errors import DataError, ParameterError
from lifedist._models.catalogue.populations import MAX_PARTS
from lifedist._typing import Flags, Floats, Indices

Locate = Callable[[int, str], str]
"""Names the place of a value for a message, from its row (counted from 0) and its role."""

NAMED_COLUMNS = ("weight", "cluster", "cutoff", "background", "cause")
"""Those that are never guessed from a file's headings."""
COLUMNS = ("lower", "upper", "entry", "count", *NAMED_COLUMNS)
"""The fields of a Sample that have one value for each row."""
UNKNOWN = "unknown"
"""As a cause, it is the same as none."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Row i failed in (lower, upper], or at that time if they are equal, given that it was alive
    at `entry`. A record value is a failure that entered at the record before it.
    """

    lower: Floats
    upper: Floats
    entry: Floats | None = None
    count: Floats | None = None
    design: Floats | None = None
    """Covariates, one row for each."""
    records: bool = False
    idle: int = 0
    """Units that were left out because they add nothing to a likelihood. They count in n."""
    weight: Floats | None = None
    """Sampling weights. Unlike counts, they say nothing of how much was observed."""
    cluster: NDArray[Any] | None = None
    """Labels. Rows that share one are not independent."""
    cutoff: Floats | None = None
    """The row is in the sample only because it failed by then."""
    background: Floats | None = None
    """The hazard of other causes at the row's time. The model is the excess over it."""
    cause: NDArray[np.str_] | None = None
    """Of each failure. It is empty for a unit that has not failed, and where it is unknown."""
    causes: tuple[str, ...] = ()
    """All of them in order, including any that these rows lack."""

    @cached_property
    def exact(self) -> Flags:
        return self.lower == self.upper

    @cached_property
    def failed(self) -> Flags:
        return self.upper < np.inf

    @cached_property
    def complete(self) -> bool:
        """Whether every time is exact, none is truncated, and all are the model's own failures."""
        plain = self.entry is None and self.cutoff is None and self.background is None
        return plain and np.count_nonzero(self.exact) == len(self.lower)

    @cached_property
    def first_failure(self) -> float:
        """The least `upper`."""
        return self.upper.item(self.upper.argmin())

    @cached_property
    def last_alive(self) -> float:
        """The greatest `lower`."""
        return self.lower.item(self.lower.argmax())

    @cached_property
    def has_idle_rows(self) -> bool:
        return bool(np.count_nonzero(idle_rows(self)))

    @property
    def pseudo_likelihood(self) -> bool:
        """Whether differences in the log-likelihood are no measure of evidence."""
        return self.weight is not None or self.cluster is not None

    @property
    def named_columns(self) -> tuple[str, ...]:
        return tuple(name for name in NAMED_COLUMNS if getattr(self, name) is not None)

    @property
    def failed_by(self) -> Floats:
        """`upper`, or the cutoff where that is sooner."""
        return self.upper if self.cutoff is None else np.minimum(self.upper, self.cutoff)

    @property
    def counts(self) -> Floats:
        return np.ones(len(self.lower)) if self.count is None else self.count

    @property
    def multipliers(self) -> Floats | None:
        """Of each row's log-likelihood."""
        return self.count if self.weight is None else self.counts * self.weight

    @property
    def weights(self) -> Floats:
        """Each row's part in the population, scaled to add up to the number of units."""
        return self.counts if self.weight is None else self.counts * self._relative_weight

    @property
    def normalised(self) -> "Sample":
        """With a mean weight of 1, so that the log-likelihood has its usual size."""
        return self if self.weight is None else replace(self, weight=self._relative_weight)

    @cached_property
    def _relative_weight(self) -> Floats:
        assert self.weight is not None
        if not self.counts.any():
            return self.weight
        weight = self.weight / self.weight.max()
        return weight / np.average(weight, weights=self.counts)

    @cached_property
    def cluster_index(self) -> Indices:
        """The clusters, numbered from 0."""
        assert self.cluster is not None
        return np.unique(self.cluster, return_inverse=True)[1]

    @cached_property
    def cause_index(self) -> Indices:
        """Each row's place in `causes`, or -1."""
        found = np.full(len(self.lower), -1, dtype=np.intp)
        for i, name in enumerate(self.causes):
            found[self.cause == name] = i
        return found

    @property
    def by_cause(self) -> bool:
        """Whether its model has a part for each cause."""
        return len(self.causes) > 1

    @property
    def n_clusters(self) -> int:
        return int(self.cluster_index.max(initial=-1)) + 1

    @property
    def typical_times(self) -> Floats:
        """One time for each row: for an interval, its middle on a log scale."""
        if self.complete:
            return self.lower
        interval = self.failed & ~self.exact
        lower, upper, time = self.lower[interval], self.upper[interval], self.lower.copy()
        time[interval] = np.sqrt(np.where(lower > 0, lower, upper / 4)) * np.sqrt(upper)
        return time

    @property
    def excess_share(self) -> float:
        """Roughly, of the failures, those that the background does not account for."""
        if self.background is None:
            return 1.0
        exposure = self.lower - (0 if self.entry is None else self.entry)
        expected = self.weights @ (self.background * exposure)
        return max(1 - float(expected / self.weights[self.failed].sum()), 0.1)

    @property
    def mean_design(self) -> Floats | None:
        """The covariates of an average unit."""
        return None if self.design is None else self.design @ self.weights / self.weights.sum()

    @cached_property
    def n(self) -> int:
        return self.idle + (len(self.lower) if self.count is None else round(self.count.sum()))

    @cached_property
    def n_events(self) -> int:
        return self.total(self.failed)

    def total(self, rows: Flags) -> int:
        return int(np.count_nonzero(rows)) if self.count is None else round(self.count[rows].sum())

    def with_times(self, convert: Callable[[Floats], Floats]) -> "Sample":
        """With each time converted to a scale on which the covariates have no effect."""
        entry, cutoff = (None if t is None else convert(t) for t in (self.entry, self.cutoff))
        moved = replace(self, lower=convert(self.lower), upper=convert(self.upper), design=None)
        return replace(moved, entry=entry, cutoff=cutoff, records=False, idle=0)

    def take(self, rows: Indices | Flags | slice) -> "Sample":
        taken = {name: c[rows] for name in COLUMNS if (c := getattr(self, name)) is not None}
        return replace(self, **taken, design=None if self.design is None else self.design[:, rows])

    def has_rows_of(self, other: "Sample") -> bool:
        """Whether the two differ in nothing but covariates."""
        parts = ("counts" if name == "count" else name for name in COLUMNS)
        return all(np.array_equal(getattr(self, part), getattr(other, part)) for part in parts)


def by_index(row: int, role: str) -> str:
    return f"{role}[{row}]"


def make_sample(
    lower: Floats,
    upper: Floats,
    entry: Floats | None = None,
    count: Floats | None = None,
    weight: Floats | None = None,
    cluster: NDArray[Any] | None = None,
    cutoff: Floats | None = None,
    background: Floats | None = None,
    cause: NDArray[np.str_] | None = None,
    *,
    locate: Locate = by_index,
    roles: tuple[str, str] = ("lower", "upper"),
) -> Sample:
    """Check that these one-dimensional arrays are lifetimes. `roles` names lower and upper."""
    if not len(lower):
        raise DataError("there are no data: a fit needs at least one failure time.")
    others = upper, entry, count, weight, cluster, cutoff, background, cause
    for role, column in zip((roles[1], *COLUMNS[2:]), others, strict=True):
        if column is not None and len(column) != len(lower):
            raise DataError(f"{role} has {len(column)} values but {roles[0]} has {len(lower)}.")

    def refuse(bad: Flags, role: str, column: Floats, cause: str) -> None:
        if bad.any():
            row, others = int(bad.argmax()), int(np.count_nonzero(bad)) - 1
            also = f" The same goes for {others} more row{'s' * (others > 1)}." if others else ""
            raise DataError(f"{locate(row, role)} is {column[row]:.15g}; {cause}{also}")

    def check_times(role: str, column: Floats, if_infinite: str) -> None:
        refuse(np.isnan(column), role, column, "a time cannot be missing. Fill it in or drop it.")
        refuse(column < 0, role, column, "a time cannot be negative.")
        refuse(column == np.inf, role, column, if_infinite)

    # One quick pass settles the usual case. A NaN counts as both the least and the greatest.
    least, greatest = lower.item(lower.argmin()), lower.item(lower.argmax())
    if not (least > 0 and greatest < np.inf and (upper is lower or (upper >= lower).all())):
        check_times(roles[0], lower, "give a unit that has not failed its age, as right-censored.")
        refuse(np.isnan(upper), roles[1], upper, "for a unit that has not failed, give inf.")
        refuse(upper < lower, roles[1], upper, "an interval cannot end before it begins.")
        refuse(
            upper == 0,
            roles[1],
            upper,
            "a failure at exactly 0 has a density of 0 or infinity. If it failed before the "
            "first reading, record it as left-censored: lower 0, upper that reading's time.",
        )
    if count is not None:
        whole = (count >= 0) & (count < 2**53) & (count == np.floor(count))
        refuse(~whole, "count", count, "a count must be a whole number from 0 up.")
        if not count.any():
            raise DataError("there are no data: every count is 0.")
    if entry is not None:
        check_times("entry", entry, "a unit must enter at a finite age.")
        interval = (lower < upper) & (upper < np.inf)
        late = np.where(interval, entry >= upper, entry > lower)
        refuse(late, "entry", entry, "a unit must enter before it fails or is last seen.")
        lower = np.maximum(lower, entry)
    if weight is not None:
        usable = (weight > 0) & (weight < np.inf)
        refuse(~usable, "weight", weight, "a weight must be a finite number above 0.")
    if cutoff is not None:
        refuse(np.isnan(cutoff), "cutoff", cutoff, "for a unit that had no cutoff, give inf.")
        early = np.where(lower == upper, cutoff < lower, cutoff <= lower)
        refuse(early, "cutoff", cutoff, "a unit is listed only if it failed by its cutoff.")
        if entry is not None:
            refuse(cutoff == entry, "cutoff", cutoff, "a cutoff must come after the entry.")
        cutoff = cutoff if cutoff.min() < np.inf else None
    if background is not None:
        usable = (background >= 0) & (background < np.inf)
        refuse(~usable, "background", background, "a hazard must be a finite number from 0 up.")
        refuse(
            (lower < upper) & (upper < np.inf),
            "background",
            background,
            "that row failed in an interval, whose chance would need the population's hazard all "
            "through it. With a background, rows must be exact or right-censored.",
        )
        background = background if background.any() else None
    if cutoff is not None and background is not None:
        raise DataError(
            "cutoff and background cannot be used together: the chance of failing by a cutoff "
            "needs the population's hazard at every age, and background gives it at only one."
        )
    entry = entry if entry is not None and entry.any() else None
    sample = Sample(
        lower, upper, entry, count,
        weight=weight, cluster=cluster, cutoff=cutoff, background=background,
    )  # fmt: skip
    return sample if cause is None else _with_causes(sample, cause, locate)


def _with_causes(sample: Sample, labels: NDArray[np.str_], locate: Locate) -> Sample:
    """A label that only survivors have, such as 0 or "running", is no cause."""
    if sample.background is not None:
        raise DataError(
            "cause and background cannot be used together: a background stands for causes that "
            "were not recorded. Give the other deaths a cause of their own instead."
        )
    named = sample.failed & (np.char.lower(labels) != UNKNOWN) & (sample.counts > 0)
    cause = np.where(named, labels, "")
    causes = sorted(set(np.unique(cause).tolist()) - {""})
    if (odd := ~sample.failed & np.isin(labels, causes)).any():
        row = int(odd.argmax())
        raise DataError(
            f'{locate(row, "cause")} is "{labels[row]}", but that unit has not failed. Leave the '
            "cause empty for such a unit, or correct its status."
        )
    if not causes:
        raise DataError("no failure has a cause. Leave cause out, or check the status.")
    if len(causes) > MAX_PARTS:
        raise DataError(
            f'cause has {len(causes)} different labels ("{causes[0]}", "{causes[1]}", ...); at '
            f"most {MAX_PARTS} are taken. Put the rare ones together under one label."
        )
    for one, other in itertools.pairwise(sorted(causes, key=_spelling)):
        if _spelling(one) == _spelling(other):
            raise DataError(f'the causes "{one}" and "{other}" look alike; spell them one way.')
    if all(name.isdecimal() for name in causes):
        causes.sort(key=int)
    return replace(sample, cause=cause, causes=tuple(causes))


def _spelling(label: str) -> str:
    return "".join(label.casefold().split())


def check_true_likelihood(sample: Sample, what: str, instead: str) -> None:
    if sample.pseudo_likelihood:
        given = " and ".join(name for name in sample.named_columns if name in ("weight", "cluster"))
        raise ParameterError(
            f"{what} cannot be had for data with {given}, whose log-likelihood is no true one. "
            f"{instead}"
        )


def idle_rows(sample: Sample) -> Flags:
    """Those that add nothing to a likelihood."""
    idle = sample.lower == (0 if sample.entry is None else sample.entry)
    if np.count_nonzero(idle):
        idle &= ~sample.failed
    if sample.count is not None:
        idle |= sample.count == 0
    return idle


def informative(sample: Sample) -> Sample:
    if not sample.has_idle_rows:
        return sample
    idle = idle_rows(sample)
    return replace(sample.take(~idle), idle=sample.total(idle))
