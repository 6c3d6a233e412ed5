"""Designs side by side: a row for each, the ratio of their lives, and whether they differ."""

import math
from collections.abc import Sequence
from operator import methodcaller
from typing import Any

import numpy as np

from lifedist._api.fit import Fit
from lifedist._api.level_tests import (
    OWN_MODELS,
    OWN_SCALES,
    POOLED,
    LevelTest,
    Refits,
    tests_fields,
    tests_table,
)
from lifedist._api.posterior import Posterior
from lifedist._errors import ConvergenceError
from lifedist._inference.logrank import logrank
from lifedist._report.bounds_tables import bounds_title, life_label
from lifedist._report.decisions import Answers
from lifedist._report.table import Column, Table, as_life, rounded
from lifedist._typing import Indices


def has_groups(fit: Fit | Posterior) -> bool:
    """Whether its only covariate is a group."""
    design = fit.data._design
    return bool(design.group) and not (design.formula or fit.data._sample.causes)


def group_answers(fit: Fit | Posterior, shares: Sequence[float], how: dict[str, Any]) -> Answers:
    """The first share's life gives the verdict."""
    (column,), sample = fit.data._design.covariates, fit.data._sample
    names, how = list(column.categories or ()), how | {"side": "both"}
    index = np.argmax(column.values == np.array(names)[:, None], axis=0)
    at, others = {column.name: names}, {column.name: names[1:]}
    members = [index == g for g in range(len(names))]
    sizes = [(sample.total(rows), sample.total(sample.failed & rows)) for rows in members]
    lives: list[tuple[Any, ...]] = []
    ratios: list[tuple[Any, ...]] = []
    for p in shares:
        found = np.transpose(fit.quantile(p, at=at, **how)).tolist()
        lives += [(n, *sizes[g], life_label(p), *found[g]) for g, n in enumerate(names)]
        first = {column.name: names[0]}
        try:
            life = methodcaller("ppf", p)
            ratio = np.transpose(
                fit.estimate(life, at=others, relative_to=first, contrast="ratio", **how)
            )
        except ConvergenceError:
            if isinstance(fit, Fit):
                raise
            # In some draws neither group reaches that life.
            ratio = np.full((len(names) - 1, 3), math.nan)
        pairs = zip(names[1:], ratio.tolist(), strict=True)
        ratios += [(name, names[0], life_label(p), *row) for name, row in pairs]

    if isinstance(fit, Posterior):
        tests, verdict = {}, _posterior_verdict(ratios[: len(names) - 1], how["level"])
    else:
        tests = _tests(fit, index)
        verdict = _verdict(ratios[: len(names) - 1], tests, how["level"])
    ends = "estimate", "lower", "upper"
    numbers = [Column(title, ".5g") for title in ends]
    counts = Column("units", "d"), Column("failures", "d")
    tables = [
        Table(
            (Column(column.name), *counts, Column("life"), *numbers),
            tuple((*row[:4], *map(as_life, row[4:])) for row in lives),
            f"Each group, with {bounds_title(how['level'], how['method'])}",
        ),
        Table(
            (Column("ratio"), Column("life"), *numbers),
            tuple((f"{one} / {other}", *rest) for one, other, *rest in ratios),
            notes=(verdict,),
        ),
        tests_table([test for test in tests.values() if test.df]),
    ]
    keys = ("group", "units", "failures", "life", *ends), ("group", "relative_to", "life", *ends)
    fields = {
        "column": column.name,
        "lives": [dict(zip(keys[0], row, strict=True)) for row in lives],
        "ratios": [dict(zip(keys[1], row, strict=True)) for row in ratios],
        "tests": tests_fields(tests),
        "verdict": verdict,
    }
    return Answers(tuple(table for table in tables if table.rows), {"groups": fields})


def _tests(fit: Fit, index: Indices) -> dict[str, LevelTest]:
    from scipy.special import chdtrc

    refits = Refits(fit._estimate, fit.data, index, np.ones(len(index), dtype=bool))
    ranks = logrank(fit.data._sample, index)
    return {
        "equal_shape": refits.test("equal shapes", OWN_SCALES, OWN_MODELS),
        "equal_life": refits.test("equal lives, given one shape", POOLED, OWN_SCALES),
        "equal_distribution": refits.test("one distribution for all", POOLED, OWN_MODELS),
        "log_rank": LevelTest(
            "one distribution, by log-rank",
            *((*ranks, float(chdtrc(*ranks[::-1]))) if ranks else ()),
        ),
    }


def _posterior_verdict(ratios: Sequence[tuple[Any, ...]], level: float) -> str:
    if len(ratios) > 1:
        return "Each ratio's credible bounds stand alone; they are not a test of all the groups."
    name, first, life, ratio, low, high = ratios[0]
    if math.isnan(ratio):
        return f"The {life} lives of {name} and {first} have no ratio: both may be infinite."
    span = (
        f"{rounded(ratio)} times that of {first} ({100 * level:g}% credible interval "
        f"{rounded(low)} to {rounded(high)})"
    )
    if low > 1 or high < 1:
        longer, shorter = (name, first) if low > 1 else (first, name)
        return f"{longer} outlasts {shorter} at {life}: the life of {name} is {span}."
    return (
        f"The posterior does not show which has the longer {life} life: that of {name} is {span}."
    )


def _verdict(ratios: Sequence[tuple[Any, ...]], tests: dict[str, LevelTest], level: float) -> str:
    name, first, life, ratio, low, high = ratios[0]
    differ = tests["equal_distribution"].p < 1 - level
    unlike = ", and their shapes differ, so that depends on the life compared"
    unlike *= tests["equal_shape"].p < 1 - level
    if len(ratios) > 1:
        p = rounded(tests["equal_distribution"].p, 2)
        if math.isnan(tests["equal_distribution"].p):
            return "The groups cannot be tested together; each ratio's bounds stand alone."
        return f"The data {'' if differ else 'do not '}show that the groups differ (p = {p})."
    if math.isnan(low + high):
        return f"These data set no bounds on the ratio of the {life} lives."
    span = f"{rounded(ratio)} times that of {first} ({rounded(low)} to {rounded(high)})"
    if low > 1 or high < 1:
        longer, shorter = (name, first) if low > 1 else (first, name)
        return f"{longer} outlasts {shorter} at {life}: the life of {name} is {span}{unlike}."
    elsewhere = ", but the two do differ at other ages" * differ
    return (
        f"The data do not show which has the longer {life} life: that of {name} is "
        f"{span}{elsewhere or unlike}."
    )
