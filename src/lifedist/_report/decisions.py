"""Requirements, forecasts and replacement, as tables and in plain words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from lifedist._decisions.requirements import Judgement, Requirement
from lifedist._report.bounds_tables import CREDIBLE, bounds_title, life_label, survival_label
from lifedist._report.table import Column, Table, digits_of_chance, rounded, rounded_with_bounds
from lifedist._typing import Floats


class Figure(NamedTuple):
    """A life at some share failed, or the chance of lasting to some time, with its bounds."""

    of_life: bool
    argument: float
    estimate: float
    lower: float
    upper: float

    @property
    def label(self) -> str:
        return (life_label if self.of_life else survival_label)(self.argument)


@dataclass(frozen=True)
class Answers:
    """To the questions asked: as tables, as fields for the JSON, and for the top of a page."""

    tables: tuple[Table, ...] = ()
    fields: Mapping[str, Any] = field(default_factory=dict)
    findings: tuple[str, ...] = ()
    judgements: tuple[Judgement, ...] = ()
    assumptions: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()
    probabilities: tuple[str, ...] = ()
    """For a posterior, a sentence for each judgement."""

    def __add__(self, other: "Answers") -> "Answers":
        return Answers(
            self.tables + other.tables,
            {**self.fields, **other.fields},
            self.findings + other.findings,
            self.judgements + other.judgements,
            self.assumptions + other.assumptions,
            self.figures + other.figures,
            self.probabilities + other.probabilities,
        )


class Confidence(NamedTuple):
    level: float = 0.95
    side: str = "both"
    method: str = "profile"


def figure_of(judged: Judgement) -> Figure:
    asked = judged.requirement
    return Figure(asked.of_life, asked.share if asked.of_life else asked.time, *judged[1:])


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def sureness(level: float, method: str) -> str:
    return f"{percent(level)} {'posterior probability' if method in CREDIBLE else 'confidence'}"


def probability_in_words(chance: float, draws: int) -> str:
    """With no more digits than the draws can tell."""
    least = 0.001 if draws >= 3000 else 0.01 if draws >= 300 else 0.03
    words = f"{chance:.0%}" if 0.02 < chance < 0.98 else f"{chance:.1%}"
    if not least < chance < 1 - least:
        words = f"under {percent(least)}" if chance < 0.5 else f"over {percent(1 - least)}"
    return f"The posterior probability that it is met is {words}."


def chance_in_words(chance: float) -> str:
    """With enough digits to show how far it is from 100%."""
    digits = max(3, digits_of_chance(chance)) if 0 <= chance < 1 else 3
    return f"{rounded(100 * chance, digits)}%"


def requirement_in_words(asked: Requirement, unit: str | None) -> str:
    time = f"{asked.time:,.10g} {unit or ''}".strip()
    if asked.of_life:
        return f"at most {percent(asked.share)} fail by {time}"
    return f"at least {percent(1 - asked.share)} last to {time}"


def judgement_in_words(judged: Judgement, level: float, unit: str | None, method: str) -> str:
    asked = judged.requirement
    if asked.of_life:
        what = f"the age by which {percent(asked.share)} fail"
        texts = rounded_with_bounds(*judged[1:], least=4)
        estimate, lower, upper = (f"{text} {unit or ''}".strip() for text in texts)
    else:
        what = "the share that last so long"
        estimate, lower, upper = map(chance_in_words, judged[1:])
    sure = f"With {sureness(level, method)}, {what} is"
    if math.isnan(judged.lower):
        return f"These data set no bounds on {what}."
    if judged.lower == math.inf:
        return f"With {sureness(level, method)}, by this model so many never fail."
    if judged.verdict == "met":
        return f"{sure} at least {lower}."
    if judged.verdict == "not met":
        return f"{sure} at most {upper}."
    if judged.upper == (math.inf if asked.of_life else 1):
        return f"{sure} at least {lower}, which is too little. More units or time could show more."
    side = "meets" if judged.estimate >= asked.least else "falls short of"
    basis = "the priors and the data" if method in CREDIBLE else "the data"
    return (
        f"The best estimate of {what}, {estimate}, {side} the requirement, but {basis} allow "
        f"anything from {lower} to {upper}. It takes more data to settle this."
    )


def requirements_table(
    judgements: Sequence[Judgement],
    level: float,
    method: str,
    unit: str | None,
    where: str,
    probabilities: Sequence[str] = (),
) -> Table:
    numbers = (Column(title, ".6g") for title in ("required", "estimate", "lower", "upper"))
    return Table(
        (Column(""), Column("verdict"), *numbers),
        tuple((figure_of(j).label, j.verdict, j.requirement.least, *j[1:]) for j in judgements),
        f"Requirements, by {bounds_title(level, method, one_sided=True)}{where}",
        tuple(
            f"{j.verdict.capitalize()}: {requirement_in_words(j.requirement, unit)}. "
            + f"{judgement_in_words(j, level, unit, method)} {probability}".strip()
            for j, probability in zip(judgements, chain(probabilities, repeat("")), strict=False)
        ),
    )


def forecast_in_words(
    total: Floats, units: int, horizon: float, limit: float | None, sure: str, unit: str | None
) -> str:
    """`sure` is from `sureness`."""
    expected, low, high = total.tolist()
    cover = f", before their cover ends at an age of {limit:,.10g}" if limit else ""
    span = f"{horizon:,.10g} {unit}" if unit else f"{horizon:,.10g} units of time"
    if not expected:
        return (
            f"Of the {units:,} units still in service, at most {high:,.0f} will fail in the next "
            f"{span}{cover}, with {sure}."
        )
    return (
        f"Of the {units:,} units still in service, about {rounded(expected)} are expected to fail "
        f"in the next {span}{cover}: from {low:,.0f} to {high:,.0f}, with {sure}."
    )


FORECAST_ASSUMES = (
    "The forecast takes every unit that has not failed to be still in service, and all to be used "
    "at the same rate. It counts no new units, and no failures of replacements."
)


def forecast_table(ends: Floats, rows: Floats, level: float, finding: str) -> Table:
    """`rows` are each period's (expected, lower, upper), and then the same for all so far."""
    titles = "expected", "lower", "upper"
    formats = ".4g", ".0f", ".0f"
    columns = [Column("up to", ".6g"), *map(Column, titles, formats)]
    if len(ends) > 1:
        columns += map(Column, ("so far", *titles[1:]), formats)
    cells = tuple(
        (end, *row)[: len(columns)] for end, *row in np.column_stack([ends, rows]).tolist()
    )
    title = f"Failures to come, with {percent(level)} prediction intervals"
    return Table(tuple(columns), cells, title, (finding, FORECAST_ASSUMES))


def replacement_in_words(best: Any, unit: str | None, *, averaged: bool = False) -> str:
    """`averaged` is for costs that are means over a posterior."""
    basis = "on average over the posterior" if averaged else "if the fitted life is right"
    if best.age == math.inf:
        return "Run each unit until it fails: at these costs, no earlier replacement pays."
    age = f"{rounded(best.age)} {unit or ''}".strip()
    return (
        f"Replace each unit at an age of {age}. That costs {rounded(100 * best.saving, 2)}% less "
        f"than running it to failure, {basis}."
    )


def replacement_table(best: Any, notes: Sequence[str]) -> Table:
    columns = Column("age", ".5g"), Column("cost per unit of time", ".4g"), Column("saving", ".1%")
    return Table(columns, (tuple(best),), "Replacement", tuple(notes))
