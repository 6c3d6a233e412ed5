"""Rows of every kind as the kinds of term that the kernel sums."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._models.steps import Representation
from lifedist._typing import Flags, Floats, Indices

_PIECE = 1 << 16
"""Rows summed in one go. It is fixed, so that a sum does not depend on the number of threads."""


class Group(NamedTuple):
    """Terms of one kind. Those of sample s run from bounds[s] to bounds[s + 1]."""

    kind: str
    representation: Representation | None
    """None where either tail's representation will do."""
    time: Floats
    until: Floats | None
    weight: Floats | None
    bounds: Indices
    rows: Flags
    """Those that the terms come from."""
    log_background: Floats | None = None
    cause: int | None = None
    """The cause whose hazard and density these are, if not those of all."""


@dataclass(frozen=True, eq=False)
class Terms:
    """Of several samples end to end, or of a piece of one. A row may give several terms."""

    sample: Sample
    n_samples: int
    groups: Sequence[Group]

    @cached_property
    def rows(self) -> Indices:
        return np.concatenate([np.flatnonzero(group.rows) for group in self.groups])

    @cached_property
    def design(self) -> Floats:
        """Each term's covariates. For several samples it is (samples, coefficients, terms)."""
        assert self.sample.design is not None
        columns = self.sample.design.take(self.rows, axis=1)
        if self.n_samples == 1:
            return columns
        each = np.arange(self.n_samples)
        owner = np.concatenate([each.repeat(np.diff(group.bounds)) for group in self.groups])
        counts, order = np.bincount(owner, minlength=len(each)), owner.argsort(kind="stable")
        places = np.arange(len(owner)) - (counts.cumsum() - counts).repeat(counts)
        padded = np.zeros((len(each), len(columns), counts.max()))
        padded[owner[order], :, places] = columns.T[order]
        return padded

    def design_for(self, which: Indices) -> Floats:
        return self.design if self.n_samples == 1 else self.design[which]

    def blank(self, shape: tuple[int, ...]) -> Floats:
        """For results by term. The kernel leaves alone the places past a shorter sample's end."""
        return np.empty(shape) if self.n_samples == 1 else np.zeros(shape)

    def by_row(self, by_term: Floats) -> Floats:
        return np.bincount(self.rows, by_term, len(self.sample.lower)).astype(np.float64)


def terms_of(samples: Sequence[Sample]) -> list[Terms]:
    """One large sample comes in pieces, which threads can share."""
    if len(samples) > 1:
        joined, ends = _joined(samples), np.cumsum([0, *(len(s.lower) for s in samples)])
        return [Terms(joined, len(samples), _groups(joined, ends))]
    starts = range(0, len(samples[0].lower), _PIECE)
    parts = [samples[0].take(slice(at, at + _PIECE)) for at in starts] if starts[1:] else samples
    return [Terms(part, 1, _groups(part, np.array([0, len(part.lower)]))) for part in parts]


def _groups(sample: Sample, bounds: Indices) -> list[Group]:
    lower, upper, entry, exact = sample.lower, sample.failed_by, sample.entry, sample.exact
    groups, multipliers = [], sample.multipliers

    def add(
        kind: str,
        representation: Representation | None,
        rows: Flags,
        time: Floats,
        until: Floats | None = None,
        weight: Floats | None = multipliers,
        background: Floats | None = None,
        cause: int | None = None,
    ) -> None:
        (at,) = rows.nonzero()
        if not len(at):
            return
        ends = None if until is None else until[at]
        own = None if weight is None else weight[at]
        added = None if background is None else _log_or_minus_infinity(background[at])
        places = at.searchsorted(bounds)
        groups.append(Group(kind, representation, time[at], ends, own, places, rows, added, cause))

    def add_by_cause(kind: str, representation: Representation | None, rows: Flags) -> None:
        if not sample.by_cause:
            add(kind, representation, rows, lower, background=sample.background)
        for i in range(-1, len(sample.causes)) if sample.by_cause else ():
            own = rows & (sample.cause_index == i)
            add(kind, representation, own, lower, cause=None if i < 0 else i)

    if sample.complete:
        add_by_cause("density", None, exact)
        return groups
    from_birth = np.True_ if entry is None else entry == 0
    # A background is added to the hazard, so then that is a term of its own.
    by_density = exact & (from_birth & (sample.background is None))
    add_by_cause("density", None, by_density)
    lived, interval = lower > 0, (upper < np.inf) & ~exact
    add("tail", Representation.HAZARD, ~by_density & lived & from_birth, lower)
    add("tail", Representation.REVERSED, interval & ~lived, upper)
    # Only a coarsened sample has intervals with a background, and they are short.
    gained = sample.background
    if gained is not None:
        gained = gained * np.where(interval, upper - lower, 0)
    add("failed", Representation.HAZARD, interval & lived, lower, upper, background=gained)
    add_by_cause("rate", Representation.HAZARD, exact & ~by_density)
    divides = sample.by_cause or sample.cutoff is not None
    negative = -(sample.counts if multipliers is None else multipliers) if divides else None
    if sample.by_cause:
        # The cause's share of the interval's chance, as a ratio in which the rule's errors cancel.
        for i in range(len(sample.causes)):
            add("mean_density", None, interval & (sample.cause_index == i), lower, upper, cause=i)
        add("mean_density", None, interval & (sample.cause_index >= 0), lower, upper, negative)
    if entry is not None:
        # As a hazard and a span, because log f(t) - log S(entry) cancels late in life.
        add("survived", Representation.HAZARD, ~from_birth & (lower > entry), entry, lower)
    if (cutoff := sample.cutoff) is not None:
        # Each row is divided by its chance of failing in time to be seen.
        truncated = cutoff < np.inf
        add("tail", Representation.REVERSED, truncated & from_birth, cutoff, None, negative)
        if entry is not None:
            add("failed", Representation.HAZARD, truncated & ~from_birth, entry, cutoff, negative)
    return groups


@np.errstate(divide="ignore")
def _log_or_minus_infinity(values: Floats) -> Floats:
    return np.log(values)


def _joined(samples: Sequence[Sample]) -> Sample:
    def column(name: str, neutral: float) -> Floats | None:
        parts = [getattr(s, name) for s in samples]
        if all(part is None for part in parts):
            return None
        pairs = zip(samples, parts, strict=True)
        return np.concatenate(
            [np.full(len(s.lower), neutral) if c is None else c for s, c in pairs]
        )

    designs = [s.design for s in samples if s.design is not None]
    causes = [s.cause for s in samples if s.cause is not None]
    return Sample(
        np.concatenate([s.lower for s in samples]),
        np.concatenate([s.upper for s in samples]),
        column("entry", 0.0),
        column("multipliers", 1.0),
        np.concatenate(designs, axis=1) if designs else None,
        cutoff=column("cutoff", np.inf),
        background=column("background", 0.0),
        cause=np.concatenate(causes) if causes else None,
        causes=samples[0].causes,
    )
