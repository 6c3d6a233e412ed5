"""Lifetime data in one form, and the checks that make it so."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifedist._errors import DataError
from lifedist._typing import Flags, Floats, Indices

Locate = Callable[[int, str], str]
"""Names the place of a value for a message, from its row (counted from 0) and its role."""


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

    @cached_property
    def exact(self) -> Flags:
        return self.lower == self.upper

    @cached_property
    def failed(self) -> Flags:
        return self.upper < np.inf

    @cached_property
    def complete(self) -> bool:
        """Whether every time is exact and none is truncated."""
        return self.entry is None and bool(self.exact.all())

    @property
    def weights(self) -> Floats:
        return np.ones(len(self.lower)) if self.count is None else self.count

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
        entry = None if self.entry is None else convert(self.entry)
        return Sample(convert(self.lower), convert(self.upper), entry, self.count)

    def take(self, rows: Indices | Flags | slice) -> "Sample":
        return replace(
            self,
            lower=self.lower[rows],
            upper=self.upper[rows],
            entry=None if self.entry is None else self.entry[rows],
            count=None if self.count is None else self.count[rows],
            design=None if self.design is None else self.design[:, rows],
        )


def by_index(row: int, role: str) -> str:
    return f"{role}[{row}]"


def make_sample(
    lower: Floats,
    upper: Floats,
    entry: Floats | None = None,
    count: Floats | None = None,
    *,
    locate: Locate = by_index,
    roles: tuple[str, str] = ("lower", "upper"),
) -> Sample:
    """Check that these one-dimensional arrays are lifetimes. `roles` names lower and upper."""
    if not len(lower):
        raise DataError("there are no data: a fit needs at least one failure time.")
    for role, column in ((roles[1], upper), ("entry", entry), ("count", count)):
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

    # One quick pass settles the usual case.
    if not (
        lower.min() > 0 and lower.max() < np.inf and (upper is lower or (upper >= lower).all())
    ):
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
    return Sample(lower, upper, entry if entry is not None and entry.any() else None, count)


def informative(sample: Sample) -> Sample:
    """Without the rows that add nothing to a likelihood."""
    idle = ~sample.failed & (sample.lower == (0 if sample.entry is None else sample.entry))
    if sample.count is not None:
        idle |= sample.count == 0
    return replace(sample.take(~idle), idle=sample.total(idle)) if idle.any() else sample
