"""From `covariates`, `formula` and `group` to a checked design, and to a model's spec."""

import difflib
from collections.abc import Mapping
from typing import Any

import numpy as np

from lifedist._api.columns import covariate, named_columns, shared_index
from lifedist._api.data import Data
from lifedist._data.design import Covariate, Design, columns_used, make_design, terms_by_target
from lifedist._data.design_checks import check_categories, check_design, check_origin
from lifedist._data.sample import idle_rows, informative
from lifedist._errors import DataError, ParameterError
from lifedist._inference.fitting.estimability import check_has_failures
from lifedist._models.catalogue.splines import with_standard_knots
from lifedist._models.chain import Chain
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._models.parts import populations_in, share_bindings
from lifedist._models.regression import TARGETS

Formula = str | Mapping[str, str] | None


def with_design(
    data: Data,
    given: Any = None,
    formula: Formula = None,
    group: Any = None,
    *,
    needs_failures: bool = True,
) -> Data:
    """The data with a design: of the columns given, or else of those that came with them."""
    if given is None and formula is None and group is None and not data._covariates:
        return data
    if not isinstance(formula, str | Mapping | None):
        raise ParameterError(
            f"formula is {formula!r:.60}; it must be text, or map targets to text as in "
            '{"hazard": "arm + age"}.'
        )
    if not isinstance(group, str | None):
        raise ParameterError(f"group is a {type(group).__name__}; it must be a column's name.")
    formula = {"time": formula} if isinstance(formula, str) else formula
    texts = None if formula is None else dict(formula)
    if given is None:
        given = data._covariates or {c.name: c for c in data._design.covariates}
    columns = named_columns(given, "covariates")
    used = columns_used(terms_by_target(texts, group, columns))
    for name in used.keys() - columns.keys():
        raise _no_column(name, list(columns))
    shared_index({f'covariate "{name}"': columns[name] for name in used}, data._index)
    covariates = [_covariate(name, columns[name], len(data), used[name]) for name in used]
    data = data._regressed_on(make_design(covariates, data._sample.weights, texts, group))
    if data._design:
        _check(data, needs_failures)
    return data


def _covariate(name: str, given: Any, rows: int, categorical: bool) -> Covariate:
    if isinstance(given, Covariate):
        if given.categories or not categorical:
            return given
        given = given.values
    return covariate(name, given, rows, categorical=categorical)


def _no_column(name: str, known: list[str]) -> DataError:
    nearest = "".join(f' Did you mean "{n}"?' for n in difflib.get_close_matches(name, known, 1))
    have = f"The covariates are {', '.join(known[:20])}." if known else "Give it in covariates=."
    return DataError(f'there is no column "{name}". {have}{nearest}')


def _check(data: Data, needs_failures: bool) -> None:
    sample, design = informative(data._sample), data._design
    assert sample.design is not None
    if sample.records:
        raise DataError("record values come from one series, so they cannot have covariates.")
    if needs_failures:
        check_has_failures(sample)
    check_categories(design.covariates, ~idle_rows(data._sample))
    regression = design.regression()
    for i in np.unique(regression.owners):
        (own,) = (regression.owners == i).nonzero()
        check_design([regression.coefficients[j] for j in own], sample.design[regression.rows[own]])
    if regression.stretches.any():
        check_origin(regression, sample)


def model_spec(chain: Chain, data: Data, fixed: Mapping[str, float] | None = None) -> ModelSpec:
    """An error says why this model cannot take these targets."""
    design, fixed = data._design, fixed or {}
    if not (design or design.formula):
        return ModelSpec(chain, fixed=fixed)
    spec = ModelSpec(chain, design.regression([n for n in chain.names if n not in fixed]), fixed)
    for target in (*(design.formula or ()), *spec.regression.on_parameters):
        if target not in TARGETS or target in chain.names:
            _check_target(chain, target, fixed, design)
    if twice := [name for name in spec.regression.coefficients if spec.names.count(name) > 1]:
        raise DataError(
            f'{chain.name}: the covariate "{twice[0]}" has the name of a parameter or of another '
            "covariate; rename the column."
        )
    free = ModelSpec(with_standard_knots(chain), spec.regression.holding(dict.fromkeys(fixed, 0.0)))
    for absorber in {name for name in free.absorbers if free.absorbers.count(name) > 1}:
        if not set(free.regression.on_parameters) - {absorber}:
            (own,) = (np.array(free.absorbers)[free.regression.owners] == absorber).nonzero()
            rows = informative(data._sample).design
            assert rows is not None
            names = [free.regression.coefficients[j] for j in own]
            check_design(names, rows[free.regression.rows[own]])
    return spec


def _check_target(chain: Chain, target: str, fixed: Mapping[str, float], design: Design) -> None:
    if target not in chain.names:
        known = ", ".join((*TARGETS, *chain.names))
        raise ParameterError(f'{chain.name}: no target "{target}"; a formula can act on {known}.')
    if target in TARGETS:
        problem = f'its parameter "{target}" has the name of a target. Rename that parameter'
    elif target in fixed:
        problem = f"{target} is fixed, so covariates cannot act on it. Leave it free"
    elif design.group and target in (design.formula or ()):
        problem = (
            f'{target} has both a formula and the group. Add "{design.group}" to formulas instead'
        )
    elif (
        target == chain.ceiling
        or chain.parameters[chain.names.index(target)].domain is Domain.THRESHOLD
    ):
        problem = (
            f"{target} is an end of the support, which only covariates on time can move. Give "
            "formulas for time and for the shapes"
        )
    elif any(target in s and len(s) > 1 for s in map(share_bindings, populations_in(chain))):
        problem = (
            f"covariates on {target} could make the shares add up to more than 1. Nest mixtures of "
            "two parts instead, as in mixture(weibull, mixture(weibull, weibull))"
        )
    else:
        return
    raise ParameterError(f"{chain.name}: {problem}.")
