"""An accelerated test: its life-stress law, each level's acceleration, and checks of both."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lifedist._api.level_tests import (
    OWN_MODELS,
    OWN_SCALES,
    LevelTest,
    Refits,
    tests_fields,
    tests_table,
)
from lifedist._api.posterior import Posterior
from lifedist._api.regression_answers import RegressionAnswers
from lifedist._data.stresses import Stress, levels_of, stresses_of
from lifedist._inference.estimate import is_sound
from lifedist._report.bounds_tables import bounds_title
from lifedist._report.covariate_patterns import pattern_at
from lifedist._report.decisions import Answers
from lifedist._report.table import Column, Table
from lifedist._typing import Floats, Indices

_ENDS = "estimate", "lower", "upper"


def is_accelerated(fit: RegressionAnswers | Posterior) -> bool:
    design, estimate = fit._data._design, fit._estimate
    plain = is_sound(estimate) and not estimate.chain.causes
    return plain and bool(stresses_of(design)) and levels_of(design) is not None


def accelerated_answers(
    fit: RegressionAnswers | Posterior, at: Mapping[str, Any] | None, how: dict[str, Any]
) -> Answers:
    """Factors are relative to `at`, or to the mildest level."""
    design, sample, how = fit._data._design, fit._data._sample, how | {"side": "both"}
    found = levels_of(design)
    assert found is not None
    levels, index = found
    columns = {c.name: [level[c.name] for level in levels] for c in design}
    coef: Mapping[str, float]
    if isinstance(fit, Posterior):
        # The reciprocals of a shortest interval's ends are not the shortest interval.
        how["method"] = "equal"
        lives, coef = fit.estimate(_time_scale, at=columns, **how).estimate, fit.coef
    else:
        lives, coef = _time_scale(fit.given(columns)), fit._estimate.coef
    mildest = levels[int(np.argmax(lives))]
    use = pattern_at(design, {**mildest, **(at or {})})
    assert use is not None
    inverse = fit.estimate(_time_scale, at=columns, relative_to=use.values, contrast="ratio", **how)
    with np.errstate(divide="ignore"):
        factors = (1 / np.transpose(inverse)[:, [0, 2, 1]]).tolist()
    failures = np.bincount(index, sample.counts * sample.failed).astype(int).tolist()
    units = np.bincount(index, sample.counts).astype(int).tolist()
    bounds = fit.confint(**how)
    laws = [_law(s, coef[s.coefficient], *bounds[s.coefficient]) for s in stresses_of(design)]
    tests, notes = ({}, []) if isinstance(fit, Posterior) else _tests(fit, index, how["level"])

    rows = list(zip(levels, units, failures, factors, strict=True))
    numbers = [Column(title, ".4g") for title in _ENDS]
    names = [Column(c.name, None if c.categories else ".6g") for c in design]
    tables = [
        Table(
            (Column(""), *numbers),
            tuple((law["name"], *(law[end] for end in _ENDS)) for law in laws),
            f"The life-stress law, with {bounds_title(how['level'], how['method'])}",
            tuple(dict.fromkeys(_MEANINGS[stress.law] for stress in stresses_of(design))),
        ),
        Table(
            (*names, Column("units", "d"), Column("failures", "d"), *numbers),
            tuple((*level.values(), n, r, *factor) for level, n, r, factor in rows),
            f"Acceleration factors: how many times as fast life is used up as at {use.label}",
        ),
    ]
    if tests:
        tables.append(tests_table(list(tests.values()), *notes))
    else:
        tables[-1] = replace(tables[-1], notes=(_UNTESTED,))
    fields = {
        "laws": laws,
        "relative_to": use.values,
        "factors": [
            {"at": level, "units": n, "failures": r, **dict(zip(_ENDS, factor, strict=True))}
            for level, n, r, factor in rows
        ],
        "tests": tests_fields(tests),
    }
    return Answers(tuple(tables), {"accelerated": fields})


_UNTESTED = (
    "The posterior takes the law, and one shape at all levels, as right. A fit by maximum "
    "likelihood tests both."
)
_MEANINGS = {
    "arrhenius": "The activation energy takes the temperatures to be in degrees Celsius.",
    "log": "Life is inversely proportional to the stress raised to its exponent.",
}


def _time_scale(unit: Any) -> Floats:
    """Any life that is reached, since covariates on time multiply them all alike."""
    return unit.ppf(unit.cdf(np.inf) / 2)


def _law(stress: Stress, value: float, low: float, high: float) -> dict[str, Any]:
    column = stress.covariate.name
    if stress.law == "arrhenius":
        name, ends = f"activation energy in eV, for {column}", (value, low, high)
    else:
        name, ends = f"exponent of {column}", (-value, -high, -low)
    return {
        "name": name,
        "law": stress.law,
        "column": column,
        **dict(zip(_ENDS, ends, strict=True)),
    }


def _tests(
    fit: RegressionAnswers, index: Indices, level: float
) -> tuple[dict[str, LevelTest], list[str]]:
    """A level needs a failure to have a scale of its own, and two unlike ones to have a shape."""
    sample = fit._data._sample
    seen = sample.failed & (sample.counts > 0)
    keys = np.unique(np.array([index, sample.lower, sample.upper])[:, seen], axis=1)
    kinds = np.bincount(keys[0].astype(np.intp), minlength=index.max() + 1)[index]
    law = {"formula": fit._data._design.formula}
    tests = {
        "common_shape": Refits(fit._estimate, fit._data, index, kinds > 1).test(
            "one shape at all levels", OWN_SCALES, OWN_MODELS
        ),
        "law": Refits(fit._estimate, fit._data, index, kinds > 0).test(
            "the life-stress law", law, OWN_SCALES
        ),
    }
    doubts = {
        "common_shape": "The shape changes with stress, which suggests another way of failing",
        "law": "The levels' lives do not follow the law",
    }
    notes = [
        f"{doubts[key]}, so do not rely on an extrapolation from this fit."
        for key, test in tests.items()
        if test.p < 1 - level
    ]
    notes += [
        f"These data, with this model, cannot test {test.hypothesis}."
        for test in tests.values()
        if not test.df
    ]
    if (kinds < 2).any():
        notes.append("Each test leaves out the levels with too few failures to be fitted alone.")
    return tests, notes
