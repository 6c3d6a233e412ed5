"""Likelihood-ratio tests of how a model differs between the levels of a study."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from lifedist._api.data import Data
from lifedist._api.regression import model_spec, with_design
from lifedist._api.significance import likelihood_ratio
from lifedist._data.sample import Sample, informative
from lifedist._errors import LifedistError
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.estimability import check_estimable
from lifedist._inference.fitting.fit import Request, fit_one
from lifedist._likelihood.sample_set import SampleSet
from lifedist._report.table import Column, Table
from lifedist._typing import Flags, Indices

LEVEL = "level of the study"
POOLED: dict[str, Any] = {}
OWN_SCALES: dict[str, Any] = {"formula": f"C(`{LEVEL}`)"}
OWN_MODELS: dict[str, Any] = {"group": LEVEL}


class LevelTest(NamedTuple):
    hypothesis: str
    statistic: float = math.nan
    df: int | None = None
    p: float = math.nan


class Refits:
    """Fits of one model to some rows, with the levels acting in several ways."""

    def __init__(self, estimate: Estimate, data: Data, level: Indices, rows: Flags) -> None:
        self._spec, self._formula = estimate.spec, data._design.formula
        self._data = Data._of(replace(data._sample.take(rows), design=None))
        self._columns = {c.name: c.values[rows] for c in data._design} | {LEVEL: level[rows]}
        self._done: dict[str, tuple[Estimate, Sample]] = {}

    def test(self, hypothesis: str, smaller: dict[str, Any], larger: dict[str, Any]) -> LevelTest:
        """NaN if the rows cannot determine both fits, or the two are one model."""
        try:
            found = likelihood_ratio(*self._refit(larger), *self._refit(smaller), 0, None, 1)
        except LifedistError:
            return LevelTest(hypothesis)
        return LevelTest(hypothesis, found.statistic, found.df, found.p)

    def _refit(self, how: dict[str, Any]) -> tuple[Estimate, Sample]:
        if (key := repr(how)) not in self._done:
            data = with_design(self._data, self._columns, **how) if how else self._data
            as_fitted = "formula" in how and how["formula"] == self._formula
            fixed = self._spec.fixed if as_fitted else self._spec.fixed_parameters
            spec, sample = model_spec(self._spec.chain, data, fixed), informative(data._sample)
            check_estimable(spec.free.chain, sample)
            estimate = fit_one(Request(spec), SampleSet([sample], spec.free.regression))
            self._done[key] = estimate, sample
        return self._done[key]


def tests_table(tests: list[LevelTest], *notes: str) -> Table:
    columns = Column("test of"), Column("chi-square", ".4g"), Column("df", "d"), Column("p", ".3g")
    return Table(
        columns, tuple(tests), "Tests: a small p is evidence against what is tested", notes
    )


def tests_fields(tests: dict[str, LevelTest]) -> dict[str, Any]:
    return {key: {"statistic": t.statistic, "df": t.df, "p": t.p} for key, t in tests.items()}
