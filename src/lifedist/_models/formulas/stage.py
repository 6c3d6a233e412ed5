"""From a definition to a stage."""

import itertools
import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lifedist import _kernel
from lifedist._errors import SpecError
from lifedist._models.chain import Stage
from lifedist._models.formula_definition import Definition
from lifedist._models.formulas import integrals
from lifedist._models.formulas.compiler import compile_formula
from lifedist._models.formulas.graph import (
    ONE,
    Node,
    descendants,
    exp,
    log,
    split_product,
    terms_of,
    with_fractions_joined,
)
from lifedist._models.formulas.lowering import lowered
from lifedist._models.formulas.precise import Evaluator, precision
from lifedist._models.formulas.reading import Reading, Z, read
from lifedist._models.formulas.text import VARIABLE
from lifedist._models.formulas.units import with_units
from lifedist._models.formulas.validity import check_valid, typical_trials
from lifedist._models.parameters import Parameter
from lifedist._models.registry import known_stage
from lifedist._models.steps import (
    Representation,
    Step,
    Steps,
    convert_to,
    divide,
    interpret_as,
    step,
)

_EULER = "In {name}, e is Euler's number. To make it a parameter, name it in bounds=."
_FIRST_STEPS = {"complement": Representation.REVERSED, "expm1": Representation.ODDS}
"""A generator that starts with one of these steps may as well be given its result."""


@lru_cache(maxsize=256)
def formula_stage(definition: Definition, *, validate: bool = True) -> Stage:
    """Or a SpecError, if the text has a mistake or is not the function that it is said to be.

    A caller that does not `validate` must itself keep to parameters at which the formula holds.
    """
    try:
        return known_stage(_stage(read(definition), validate))
    except (ZeroDivisionError, OverflowError, RecursionError) as error:
        fault = "divides by 0" if isinstance(error, ZeroDivisionError) else "is too large"
        raise SpecError(f"{definition.name}: the formula {fault}.") from None


def _stage(reading: Reading, validate: bool) -> Stage:
    definition, trials = reading.definition, typical_trials(reading.parameters)

    def compiled(root: Node, is_density: bool = False) -> _kernel.Formula:
        return compile_formula(
            root, reading.real, trials, improper=definition.improper, is_density=is_density
        )

    root, total = _root(reading)
    formula = compiled(with_fractions_joined(root))
    if validate:
        check_valid(reading, formula, compiled(total) if total else None)
    start, end = definition.support
    stage = Stage(
        definition.name,
        definition.text,
        reading.parameters,
        _steps(reading, root, formula),
        definition.source,
        improper=definition.improper,
        formula=definition,
        start=start,
        width=None if end == math.inf else end - start,
        density=compiled(_per_log_z(reading), True) if definition.kind == "pdf" else None,
        remark=_EULER.format(name=definition.name) * reading.uses_euler,
    )
    if definition.is_generator:
        return replace(stage, neutral=_neutral(reading))
    parameters = reading.parameters
    if parameters and definition.support == (0, math.inf):
        parameters = with_units(stage, np.array([list(trial.values()) for trial in trials]))
    if not any(p.unit for p in parameters):
        parameters = _with_any_size(reading)
    return replace(stage, parameters=parameters)


def _root(reading: Reading) -> tuple[Node, Node | None]:
    """The cumulative hazard in terms of Z, or for a quantile function the reverse; and the whole
    integral of a density.
    """
    kind, given = reading.definition.kind, reading.in_z(reading.printed)
    if kind == "quantile":
        age = given - reading.start
        return age if reading.width is None else -ONE / log(age / reading.width), None
    if kind == "hazard":
        if closed := integrals.antiderivative(reading.printed, reading.start):
            return reading.in_z(closed), None
        return integrals.integral(_per_log_z(reading), integrals.DOWN), None
    if kind == "pdf":
        below, above = (
            integrals.integral(_per_log_z(reading), d) for d in (integrals.DOWN, integrals.UP)
        )
        used = None if reading.definition.improper else above
        return integrals.hazard_of_density(below, used), below + above
    return given if kind == "cumhazard" else -log(given if kind == "sf" else ONE - given), None


def _per_log_z(reading: Reading) -> Node:
    """A hazard or a density, for each unit of log Z."""
    age = reading.variable - reading.start
    return reading.in_z(reading.printed) * (age if reading.width is None else age / Z)


def _steps(reading: Reading, root: Node, formula: _kernel.Formula) -> Steps:
    definition, before = reading.definition, tuple[Step, ...]()
    if reading.width is not None:
        before = divide(float(reading.width.data)), step("minus_log"), step("reciprocal")
    real = frozenset(name for name, is_real in reading.real.items() if is_real)
    may_lower = definition.kind != "quantile" and not definition.improper
    steps = (
        lowered(ONE - exp(-root), real, typical_trials(reading.parameters), before)
        if may_lower
        else None
    )
    if steps is None:
        names: list[str | float] = [*reading.real, *[0.0] * (len(reading.real) % 2)]
        steps = (
            *before,
            step("inverse_formula" if definition.kind == "quantile" else "formula", formula),
            *(step("formula_operands", *names[j : j + 2]) for j in range(0, len(names), 2)),
            interpret_as(Representation.HAZARD),
        )
    if not definition.is_generator:
        return steps
    first = _FIRST_STEPS.get(steps[0].primitive) if isinstance(steps[0], Step) else None
    return (convert_to(first), *steps[1:]) if first else (convert_to(Representation.HAZARD), *steps)


def _neutral(reading: Reading) -> dict[str, float] | None:
    """The values, among 1 and 0, at which the generator does nothing."""
    choices = [[v for v in (1.0, 0.0) if p.domain.contains(v)] for p in reading.parameters]
    is_sf = reading.definition.kind == "sf"
    for values in itertools.islice(itertools.product(*choices), 32 if choices else 0):
        with precision(300) as mp:
            # Just beside them, in case the singularity there is removable.
            given = {
                p.name: p.domain.to_kernel(value) + mp.ldexp(j + 1, -80)
                for j, (p, value) in enumerate(zip(reading.parameters, values, strict=True))
            }
            found = {f: Evaluator({**given, VARIABLE: f})(reading.printed) for f in (0.1, 0.4, 0.8)}
            if all(abs(own - (1 - f if is_sf else f)) < 1e-13 for f, own in found.items()):
                return dict(zip(reading.real, values, strict=True))
    return None


def _with_any_size(reading: Reading) -> tuple[Parameter, ...]:
    """In a family with no scale, the coefficients of the time take up its unit, and so may have
    any size. Its exponents are shapes like any other.
    """
    exponents = set[str]()
    for own in descendants(reading.printed):
        for _, term in terms_of(own.operands[0]) if own.operation == "exp" else ():
            factor, varying = split_product(term, VARIABLE)
            exponents |= factor.symbols if varying.operation == "log" else set()
        if own.operation.endswith("_hazard"):
            exponents.update(*(shape.symbols for shape in own.operands[1:]))
    return tuple(
        replace(p, any_size=p.domain.low == 0 and p.name not in exponents and reading.width is None)
        if p.domain.high == math.inf
        else p
        for p in reading.parameters
    )
