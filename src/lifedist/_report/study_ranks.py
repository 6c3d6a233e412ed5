"""A study as papers print it: a column for each estimator, with ranks."""

from collections.abc import Mapping, Sequence
from typing import Any

from lifedist._report.table import Column, Table
from lifedist._studies.ranks import MEANS, MEDIANS, Ranking, ranking
from lifedist._studies.summary import Scenario

_LABELS = {
    "abs_bias": "|bias|",
    "mse": "MSE",
    "mre": "MRE",
    "abs_median_bias": "|bias|",
    "median_abs_error": "error",
}
_OF_MEANS = (
    "|bias| is the absolute value of the bias, and MRE is the mean of |estimate - truth|/|truth|."
)
_OF_MEDIANS = "|bias| is |median - truth|, and error is the median of |estimate - truth|."
_BRACKETS = (
    "The figure in brackets is the rank in its row, from 1 for the least; ties share their ranks."
)
_BY_CHANCE = "Ranks ignore Monte Carlo error, so close ones can change with the seed."


class WithRank(float):
    """A number that is shown with its rank. CSV has the number itself."""

    rank: float

    def __new__(cls, value: float, rank: float = 0.0) -> "WithRank":
        number = super().__new__(cls, value)
        number.rank = rank
        return number

    def __format__(self, spec: str) -> str:
        return f"{float(self):{spec}} ({self.rank:g})"


class _Sum(WithRank):
    """A sum of ranks, which needs all its digits."""

    def __format__(self, spec: str) -> str:
        return super().__format__("g")


def runs_away(scenarios: Sequence[Scenario]) -> bool:
    """Whether some means may measure the edge of the search."""
    return any(s.counts["boundary"] or s.counts["unbounded"] for s in scenarios)


def error_tables(scenarios: Sequence[Scenario], title: str, notes: Sequence[str]) -> list[Table]:
    """The errors with their ranks. Their medians follow if the means may mislead."""
    tables = [_errors(ranking(scenarios, MEANS), title, [_OF_MEANS, *notes])]
    if runs_away(scenarios):
        title = "Medians, which a few wild estimates do not move"
        tables.append(_errors(ranking(scenarios, MEDIANS), title, [_OF_MEDIANS]))
    return tables


def rank_tables(scenarios: Sequence[Scenario]) -> list[Table]:
    """None for a lone estimator."""
    if len({s.method for s in scenarios}) < 2:
        return []
    caution = ["Some fits are not interior, and can decide these ranks: read those by medians."]
    by_means = _ranks(
        ranking(scenarios, MEANS),
        "|bias|, MSE and mean relative error",
        caution * runs_away(scenarios),
    )
    if not runs_away(scenarios):
        return [by_means]
    return [by_means, _ranks(ranking(scenarios, MEDIANS), "median bias and median error", [])]


def _errors(found: Ranking, title: str, notes: Sequence[str]) -> Table:
    compared = len(found.overall) > 1

    def cells(values: Mapping[str, float], ranks: Mapping[str, float]) -> list[float]:
        return [WithRank(v, ranks[m]) if compared else v for m, v in values.items()]

    rows: list[tuple[Any, ...]] = []
    for own in found.partial:
        keys = own.setting, own.n
        rows += [
            (*keys, _LABELS[e.measure], e.parameter, *cells(e.values, e.ranks)) for e in own.errors
        ]
        rows += [
            (*keys, "ranks", "sum", *(_Sum(v, own.ranks[m]) for m, v in own.sums.items()))
        ] * compared
    columns = Column("measure"), Column("param"), *(Column(m, ".3g") for m in found.overall)
    return _table(found, columns, rows, title, [_BRACKETS] * compared + [*notes])


def _ranks(found: Ranking, measures: str, notes: Sequence[str]) -> Table:
    rows: list[tuple[Any, ...]] = [
        (own.setting, own.n, "partial", *own.ranks.values()) for own in found.partial
    ]
    rows += [("", "", "sum", *found.sums.values()), ("", "", "overall", *found.overall.values())]
    how = (
        "A partial rank orders the sums of the ranks over those measures and the parameters, and "
        f"the overall rank orders the sums of the partial ranks. 1 is best. {_BY_CHANCE}"
    )
    columns = Column("rank"), *(Column(method, "g") for method in found.overall)
    return _table(found, columns, rows, f"Ranks of the estimators by {measures}", [how, *notes])


def _table(
    found: Ranking,
    columns: Sequence[Column],
    rows: Sequence[tuple[Any, ...]],
    title: str,
    notes: Sequence[str],
) -> Table:
    """The rows begin with the setting, which is left out if there is only one, and the size."""
    first = 0 if found.partial[-1].setting > 1 else 1
    headings = (Column("set", "d"), Column("n", "d"), *columns)
    keys = len(headings) - first - len(found.overall)
    return Table(headings[first:], tuple(row[first:] for row in rows), title, tuple(notes), keys)
