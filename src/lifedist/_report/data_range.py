"""The range of ages in the data, and the cautions for results that lie outside it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from lifedist._data.empirical import empirical_survival, last_seen
from lifedist._data.follow_up import Plateau, fewest_at_risk, plateau
from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._inference.residuals import adjusted
from lifedist._report.advice import never_failing
from lifedist._report.bounds_tables import Bounds, life_label, survival_label
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.sampling_cautions import sampling_cautions
from lifedist._report.table import Above, as_life, rounded, rounded_with_bounds
from lifedist._typing import Floats
from lifedist._wording import listed

_ABSURD = 100
"""A life more than this many times the oldest age in the data is not printed."""


@dataclass(frozen=True, eq=False)
class DataRange:
    """The ages that the data cover. With covariates, each unit's are adjusted to `at`."""

    first: float
    """The age by which the first unit had failed."""
    last: float
    at: CovariatePattern | None
    outside: bool
    """Whether `at` is beyond the values at which units failed."""
    levels_off: bool
    improper: bool
    """Whether the model lets some units never fail."""

    def quoted(self, life: float) -> float:
        """The same number, which prints as "more than ..." if it is far beyond the data."""
        if life == math.inf and self.improper:
            return as_life(life)
        longest = self.last * (1 if self.levels_off else _ABSURD)
        hidden = life > longest and (self.levels_off or life < math.inf)
        return Above(life, float(f"{longest:.4g}")) if hidden else life

    def texts(self, life: Floats) -> tuple[str, ...]:
        """An estimate and its two bounds, as they are printed."""
        estimate, lower, upper = map(self.quoted, life.tolist())
        return rounded_with_bounds(estimate, lower, upper)

    def life_rows(self, shares: Sequence[float], found: Floats) -> list[Bounds]:
        """From rows of (estimate, lower, upper)."""
        return [
            (life_label(p), self.quoted(life), self.quoted(lower), self.quoted(upper))
            for p, (life, lower, upper) in zip(shares, found.tolist(), strict=True)
        ]

    def is_extrapolated(self, age: float) -> bool:
        return self.outside or not self.first <= age <= self.last

    def cautions(
        self, lives: Sequence[tuple[Any, ...]], times: Sequence[float] = ()
    ) -> Iterator[str]:
        """Which of the `lives`, rows of (label, life, ...), and `times` are extrapolations."""
        ages = {row[0]: row[1] for row in lives} | {survival_label(t): t for t in times}
        if self.at and self.outside:
            yield (
                f"{self.at.label} is outside the range at which units failed, so every figure "
                "there is extrapolated."
            )
            return
        moved = f" (adjusted to {self.at.label})" if self.at else ""
        if early := [name for name, age in ages.items() if 0 < age < self.first]:
            first = age_text(self.first)
            yield f"{_are(early)} extrapolated: the first failure was recorded at {first}{moved}."
        if never := [row[0] for row in lives if row[1] == math.inf]:
            yield f"{_are(never)} never reached: too few units are expected ever to fail."
        if late := [name for name, age in ages.items() if age > self.last and name not in never]:
            why = "not reached" if self.levels_off else "extrapolated"
            yield f"{_are(late)} {why}: the data end at {age_text(self.last)}{moved}."


def data_range(estimate: Estimate, sample: Sample, at: CovariatePattern | None) -> DataRange:
    """`sample` must hold only informative rows."""
    moved = adjusted(estimate, sample, at.design if at else None)
    last = last_seen(moved).max()
    outside = False
    if at is not None and sample.design is not None and sample.n_events:
        # A covariate value at which nothing failed shows only that life there is long.
        failed = sample.design[:, sample.failed]
        outside = bool(((at.design < failed.min(1)) | (at.design > failed.max(1))).any())
    ages = float(moved.upper.min()), float(last)
    return DataRange(*ages, at, outside, bool(plateau(sample)), estimate.chain.improper)


def follow_up_cautions(estimate: Estimate, sample: Sample) -> Iterator[str]:
    """Cautions about how the units were observed. `sample` must hold only informative rows."""
    yield from sampling_cautions(estimate, sample)
    if not estimate.n_events or sample.cutoff is not None or sample.background is not None:
        return
    if flat := plateau(sample):
        yield _plateau_caution(flat, estimate)
    if sample.entry is None or sample.records:
        return
    moved = adjusted(estimate, sample, sample.mean_design)
    curve, where = empirical_survival(moved), " (at the mean covariates)" * bool(estimate.coef)
    assert moved.entry is not None
    if curve.origin > moved.entry.min() * (1 + 1e-6):
        yield (
            "Every unit at risk had failed before the later ones entered, which would take the "
            f"{curve.kind} curve to 0. So that curve and the KS distance are conditional on "
            f"survival to {age_text(curve.origin)}{where}; earlier ages rest on the model alone."
        )
    elif few := fewest_at_risk(moved):
        yield (
            f"Only {few[1]} units were at risk at the failure at {age_text(few[0])}{where}, so "
            f"the whole {curve.kind} curve, and the KS distance from it, is uncertain."
        )


def _plateau_caution(flat: Plateau, estimate: Estimate) -> str:
    name = estimate.chain.name
    doubt = f"but {name} has every unit fail in the end"
    if never_failing(estimate):
        doubt = f"as {name} allows, but no data can show that the rest never will"
    return (
        f"Failures level off near {rounded(100 * flat.share, 2)}%: of the {flat.at_risk:,} units "
        f"working at {age_text(flat.since)}, {flat.failed or 'none'} had failed when the data end "
        f"at {age_text(flat.until)}. Perhaps only that share can fail in this way, {doubt}, so "
        "take no life beyond the data from it."
    )


def age_text(time: float) -> str:
    text = rounded(time, 4)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _are(names: list[str]) -> str:
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"
