"""A stage from whatever a user gives: a formula, Python functions or a SciPy distribution."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lifedist._errors import SpecError
from lifedist._models.callable_map import UserFunction
from lifedist._models.chain import Stage, wrap
from lifedist._models.evaluate import evaluate
from lifedist._models.formula_definition import KINDS, Definition
from lifedist._models.formulas.stage import formula_stage
from lifedist._models.formulas.tracing import traced
from lifedist._models.formulas.validity import typical_trials
from lifedist._models.program import values_of
from lifedist._models.user.definitions import keywords_of, make_stage, parameters_for
from lifedist._wording import listed

_LEVELS = np.array([0.02, 0.2, 0.5, 0.8, 0.98])


def own_stage(blank: Definition, functions: Mapping[str, Any]) -> Stage:
    """`blank` has all of the definition but its text. `functions` has None for those not given."""
    name, given = blank.name, {kind: own for kind, own in functions.items() if own is not None}
    if not given:
        raise SpecError(f"{name}: give {listed(functions).replace(' and ', ' or ')}.")
    if any(isinstance(own, str) for own in given.values()):
        if len(given) > 1:
            raise SpecError(f"{name}: one formula says everything, but {listed(given)} are given.")
        ((kind, text),) = given.items()
        return formula_stage(replace(blank, text=text, kind=kind))
    if hasattr(given.get("cdf"), "cdf"):
        scipy = given["cdf"]
        if len(given) > 1:
            raise SpecError(f"{name}: a SciPy distribution brings its own sf and pdf.")
        keywords = _scipy_keywords(name, scipy)
        return _called(blank, {"cdf": scipy.cdf, "sf": scipy.sf, "pdf": scipy.pdf}, keywords, None)
    keywords = _shared_keywords(name, given)
    try:
        stage = _traced(blank, given, keywords)
    except SpecError as refusal:
        return _called(blank, given, keywords, refusal)
    return stage or _called(blank, given, keywords, None)


def _traced(
    blank: Definition, given: Mapping[str, UserFunction], keywords: tuple[str, ...]
) -> Stage | None:
    """None if the first function cannot be traced, or the result is not what all of them say."""
    kind = next(kind for kind in KINDS if kind in given)
    definition = replace(blank, kind=kind, order=keywords)
    variable = "S" if blank.is_generator and kind == "sf" else definition.variables[0]
    if not {*definition.variables, "pi"}.isdisjoint(keywords):
        return None
    if (text := traced(given[kind], variable, keywords)) is None:
        return None
    stage = formula_stage(replace(definition, text=text))
    return stage if all(_agrees(stage, *own) for own in given.items()) else None


@np.errstate(all="ignore")
def _agrees(stage: Stage, kind: str, function: UserFunction) -> bool:
    assert stage.formula
    is_generator = stage.formula.is_generator
    # A generator's steps act on a cumulative hazard, which the time then stands for.
    chain, name = wrap(stage), "ppf" if kind == "quantile" else kind
    for trial in typical_trials(stage.parameters):
        natural = [float(p.domain.from_kernel(trial[p.name])) for p in stage.parameters]
        values = values_of(chain, natural)
        reach = evaluate(chain, "cdf", np.array(np.inf), values)
        at = _LEVELS if kind == "quantile" else evaluate(chain, "ppf", _LEVELS * reach, values)
        argument = at if not is_generator else np.exp(-at) if kind == "sf" else -np.expm1(-at)
        params = {n: np.full(len(at), own) for n, own in zip(chain.names, natural, strict=True)}
        try:
            theirs = np.asarray(function(argument, **params), dtype=np.float64)
            close = np.isclose(theirs, evaluate(chain, name, at, values), rtol=1e-6, atol=0)
        except Exception:
            return False
        # The function as it is written may have no digits left at some of these.
        if close.mean() < 0.5:
            return False
    return True


def _called(
    blank: Definition,
    given: Mapping[str, UserFunction],
    keywords: tuple[str, ...],
    refusal: SpecError | None,
) -> Stage:
    """A stage that calls the functions. `refusal` is what was wrong with them as a formula."""
    is_plain = blank.support == (0, math.inf) and not blank.improper
    if not (is_plain and given.keys() <= {"cdf", "sf", "pdf"} and given.keys() & {"cdf", "sf"}):
        raise refusal or SpecError(
            f"{blank.name}: its Python functions cannot be traced to one formula, and so it needs "
            "cdf or sf, the support (0, inf), and a CDF that reaches 1. Give a formula as text."
        )
    parameters = parameters_for(blank.name, keywords, blank.bounds)
    functions = {kind: given.get(kind) for kind in ("cdf", "sf", "pdf")}
    return make_stage(blank.name, parameters, is_generator=blank.is_generator, **functions)


def _shared_keywords(name: str, functions: Mapping[str, UserFunction]) -> tuple[str, ...]:
    found = {role: keywords_of(name, f) for role, f in functions.items()}
    if len(set(map(frozenset, found.values()))) > 1:
        each = "; ".join(f"{role} has {', '.join(own) or 'none'}" for role, own in found.items())
        raise SpecError(f"{name}: its functions must have the same parameters, but {each}.")
    return next(iter(found.values()))


def _scipy_keywords(name: str, distribution: Any) -> tuple[str, ...]:
    """Its shapes and its scale; none if it is frozen."""
    from scipy.stats import rv_continuous

    family = getattr(distribution, "dist", distribution)
    if not isinstance(family, rv_continuous):
        raise SpecError(
            f"{name}: a {type(family).__name__} is not a scipy.stats.rv_continuous, such as "
            "scipy.stats.nakagami. Give its functions instead."
        )
    frozen = family is not distribution
    start, end = distribution.support() if frozen else (family.a, family.b)
    if (start, end) != (0, math.inf):
        raise SpecError(
            f"{name}: the support of {family.name} is ({start:g}, {end:g}); it must be (0, inf). "
            'A threshold is added by the generator "shifted".'
        )
    return () if frozen else (*re.findall(r"\w+", family.shapes or ""), "scale")
