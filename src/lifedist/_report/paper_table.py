"""The tables that a paper prints for several fits: estimates, criteria and tests of fit."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lifedist._data.sample import Sample
from lifedist._inference.estimate import CRITERIA, Estimate
from lifedist._report.advice import catalogue_name
from lifedist._report.ranking import verdict
from lifedist._report.summaries import describe_sample
from lifedist._report.table import Column, Table, shown
from lifedist._wording import listed

_ESTIMATE = Column("parameter"), Column("estimate (s.e.)", "#.4g")
_MODEL = Column("model")
_CRITERIA = {
    "df": Column("k", "d"),
    "neg_loglik": Column("-log L", ".2f"),
    "aic": Column("AIC", ".2f"),
    "aicc": Column("AICc", ".2f"),
    "bic": Column("BIC", ".2f"),
    "hqic": Column("HQIC", ".2f"),
}
_TESTS = {
    "w_star": Column("W*", ".4f"),
    "a_star": Column("A*", ".4f"),
    "ks": Column("KS", ".4f"),
    "ks_p_textbook": Column("textbook p", ".3f"),
    "ks_p": Column("bootstrap p", ".3f"),
}
_NAMED = 8
"""The most models that one note names."""


class _WithError(float):
    error: str

    def __format__(self, spec: str) -> str:
        return f"{float(self):{spec}}".removesuffix(".") + self.error


class _Below(float):
    """A p-value that would be printed as 0."""

    def __format__(self, spec: str) -> str:
        return f"<{0.001:{spec}}"


@dataclass(frozen=True)
class Tested:
    """The tests of one fit. What is missing from `figures` is blank, and `notes` say why."""

    figures: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    replicates: int = 0


@dataclass(frozen=True)
class PaperTables:
    estimates: Sequence[Estimate]
    tests: Sequence[Tested]
    sample: Sample
    failures: Mapping[str, str]
    replicates: int
    seed: int | None

    def tables(self) -> list[Table]:
        """Three, since one would be too wide for a page."""
        records, described = self.records(), describe_sample(self.sample)
        pairs = [
            [_cells(estimate, record, name) for name in estimate.values]
            for estimate, record in zip(self.estimates, records, strict=True)
        ]
        rows, across = [], _pairs_across([pair for own in pairs for pair in own])
        for estimate, own in zip(self.estimates, pairs, strict=True):
            cells = [*own, *[("", "")] * (-len(own) % across if own else across)]
            for at in range(0, len(cells), across):
                line = (cell for pair in cells[at : at + across] for cell in pair)
                rows.append(("" if at else estimate.chain.label, *line))

        def figures(columns: Mapping[str, Column], title: str, notes: Iterator[str]) -> Table:
            rows = tuple(
                (estimate.chain.label, *(_shown(name, record[name]) for name in columns))
                for estimate, record in zip(self.estimates, records, strict=True)
            )
            return Table((_MODEL, *columns.values()), rows, title, tuple(notes))

        return [
            Table(
                (_MODEL, *_ESTIMATE * across),
                tuple(rows),
                f"Maximum-likelihood estimates and standard errors ({described})",
                tuple(self._estimate_notes()),
            ),
            figures(_CRITERIA, "Information criteria; lower is better", self._criteria_notes()),
            figures(_TESTS, "Goodness of fit", self._test_notes()),
        ]

    def flat(self) -> Table:
        """One row for each model, for a spreadsheet."""
        records, columns = self.records(), _CRITERIA | _TESTS
        most = max(len(record["estimates"]) for record in records)
        heading = [_MODEL, *columns.values(), Column("verdict")]
        # A spreadsheet would take a leading minus sign for a formula.
        heading[heading.index(_CRITERIA["neg_loglik"])] = Column("minus log L", ".2f")
        heading[heading.index(_TESTS["ks_p_textbook"])] = Column("textbook p (too generous)", ".3f")
        for i in range(1, most + 1):
            heading += [Column(f"parameter {i}")]
            heading += [Column(f"{title} {i}", ".6g") for title in ("estimate", "std. error")]
        rows = []
        for record in records:
            row = [record[name] for name in ("model", *columns, "verdict")]
            for name, value in record["estimates"].items():
                row += [name, value, record["se"][name]]
            rows.append((*row, *[None] * (len(heading) - len(row))))
        return Table(tuple(heading), tuple(rows), notes=self.notes())

    def notes(self) -> tuple[str, ...]:
        return (*self._estimate_notes(), *self._criteria_notes(), *self._test_notes())

    def records(self) -> list[dict[str, Any]]:
        """Every figure, with NaN for each that would mislead."""
        records = []
        for estimate, tested in zip(self.estimates, self.tests, strict=True):
            void = _void(estimate)
            errors = dict(zip(estimate.values, estimate.se.tolist(), strict=True))
            scores = {"neg_loglik": -estimate.loglik} | {c: estimate.criterion(c) for c in CRITERIA}
            if estimate.status == "unbounded" or self.sample.pseudo_likelihood:
                scores = dict.fromkeys(scores, math.nan)
            records.append(
                {
                    "model": estimate.chain.name,
                    "verdict": verdict(estimate),
                    "estimates": estimate.values | dict.fromkeys(void, math.nan),
                    "se": errors | dict.fromkeys(void, math.nan),
                    "df": estimate.df,
                    **scores,
                    **{name: tested.figures.get(name, math.nan) for name in _TESTS},
                    "replicates": tested.replicates,
                }
            )
        return records

    def _estimate_notes(self) -> Iterator[str]:
        for estimate in self.estimates:
            if words := _verdict_in_words(estimate):
                yield f"{estimate.chain.label}: {words}."
        if any(estimate.status == "boundary" for estimate in self.estimates):
            yield (
                "At a boundary, an estimate is blank if it shows only where the search stopped, "
                "and any standard errors take the parameters at the edge as known."
            )
        if self.estimates[0].coef:
            yield "A model's own parameters are those at covariates of 0. Its coefficients follow."
        if self.sample.pseudo_likelihood:
            yield "With weights or clusters, the standard errors are the robust (sandwich) ones."
        yield from (f"Not fitted: {reason}" for reason in self.failures.values())

    def _criteria_notes(self) -> Iterator[str]:
        if self.sample.pseudo_likelihood:
            yield "Blank: with weights or clusters there is no true likelihood to judge by."
            return
        yield "k counts the parameters that data can determine. Some papers call AICc CAIC."
        groups: dict[str, Callable[[Estimate], object]] = {
            "Blank, since the likelihood has no maximum": lambda e: e.status == "unbounded",
            "At a boundary or not identified, where the penalties are only a guide": lambda e: (
                e.status == "boundary" or (e.status == "interior" and e.unidentified)
            ),
            "Too few units for AICc": lambda e: e.n <= e.df + 1,
        }
        for words, applies in groups.items():
            if names := [e.chain.label for e in self.estimates if applies(e)]:
                yield f"{words}: {listed(names, most=_NAMED)}."

    def _test_notes(self) -> Iterator[str]:
        if any(tested.figures for tested in self.tests):
            yield (
                "W* and A* are Chen and Balakrishnan's statistics, and KS is Kolmogorov and "
                "Smirnov's distance; lower is better. Both p-values are for KS."
            )
        if any("ks_p_textbook" in tested.figures for tested in self.tests):
            yield (
                "The textbook p is too generous: it takes the parameters as known, though they "
                "were fitted to these data, and so it passes models that should fail."
            )
        if any(tested.replicates for tested in self.tests):
            seed = "" if self.seed is None else f" (seed {self.seed})"
            yield (
                f"The bootstrap p allows for the fitting. Each model was refitted to "
                f"{self.replicates} samples drawn from it{seed}, so p is at least "
                f"{1 / (self.replicates + 1):.2g}, and near 0.05 its standard error is "
                f"{math.sqrt(0.05 * 0.95 / self.replicates):.2g}."
            )
        models: dict[str, list[str]] = defaultdict(list)
        for estimate, tested in zip(self.estimates, self.tests, strict=True):
            for note in tested.notes:
                models[note].append(estimate.chain.label)
        for note, names in models.items():
            yield note if len(names) == len(self.tests) else f"{listed(names, _NAMED)}: {note}"


def _void(estimate: Estimate) -> set[str]:
    """The parameters whose values show only where the search stopped."""
    if estimate.status == "unbounded":
        return set(estimate.values) - set(estimate.fixed)
    heading = {name for name, goal in estimate.runaway.items() if estimate.values[name] != goal}
    if heading:
        # Along a ridge the others move too, unless they have standard errors.
        errors = zip(estimate.values, estimate.se, strict=True)
        heading |= {name for name, se in errors if math.isnan(se) and name not in estimate.runaway}
    return heading.union(*estimate.unidentified)


def _verdict_in_words(estimate: Estimate) -> str:
    if estimate.status == "unbounded":
        return "the likelihood has no maximum, so there are no estimates"
    parts = []
    if estimate.status == "boundary":
        edges = listed(
            f"{name} {'is' if estimate.values[name] == goal else 'runs to'} {goal:g}"
            for name, goal in estimate.runaway.items()
        )
        limit = f"; it tends to {catalogue_name(estimate.limit)}" if estimate.limit else ""
        parts.append(f"at a boundary{f', where {edges}' if edges else ''}{limit}")
    parts += [f"the data do not determine {listed(group)}" for group in estimate.unidentified]
    return "; ".join(parts)


def _cells(estimate: Estimate, record: Mapping[str, Any], name: str) -> tuple[str, float]:
    value, error = _WithError(record["estimates"][name]), record["se"][name]
    value.error = f" ({error:#.3g})".replace(".)", ")") if error > 0 else ""
    return name + " (fixed)" * (name in estimate.fixed), value


def _pairs_across(pairs: Sequence[tuple[str, float]]) -> int:
    """Two parameters share a line, if that fits 80 columns and a page."""
    figures = [shown(value, _ESTIMATE[1]) for _, value in pairs]
    name = max((len(name) for name, _ in pairs), default=0)
    # LaTeX writes an exponent out.
    figure = max((len(text) + 3 * text.count("e") for text in figures), default=0)
    return 2 if max(name, 9) + max(figure, 15) <= 29 else 1


def _shown(name: str, value: float) -> float:
    return _Below(value) if name.startswith("ks_p") and value < 0.001 else value
