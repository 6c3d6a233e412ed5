"""Populations: those in which some units never fail, and those that are made of several parts.

A cure is a generator. A mixture, or a set of competing risks, is a baseline whose steps fork.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from lifedist._errors import SpecError
from lifedist._models.chain import Chain, Layer, Stage
from lifedist._models.parameters import Domain, Parameter
from lifedist._models.program import compiled
from lifedist._models.steps import (
    MINUS_LOG_SHARE,
    ONE_PLUS,
    Argument,
    Derived,
    Representation,
    Step,
    convert_to,
    interpret_as,
    multiply,
    step,
)

MAX_PARTS = 12
JOINS = {
    "mixture": "share_1*F_1 + share_2*F_2 + ...",
    "competing": "1 - S_1*S_2*...",
}
"""With their CDFs."""

_AGAINST, _HAZARD = convert_to(Representation.ODDS_AGAINST), interpret_as(Representation.HAZARD)

CURES = (
    Stage(
        name="cure",
        cdf="(1 - cured)*F",
        parameters=(Parameter("cured", Domain.BELOW_ONE, typical=(0.2, 5)),),
        steps=(_AGAINST, multiply(Derived("cured", ONE_PLUS)), step("add", "cured")),
        neutral={"cured": 0},
        improper=True,
        is_cure=True,
        source="Boag (1949)",
    ),
    Stage(
        name="promotion_cure",
        cdf="1 - cured^F",
        parameters=(Parameter("cured", Domain.INSIDE_UNIT, typical=(0.2, 5)),),
        # One more than the odds against is 1/F.
        steps=(
            *(_AGAINST, step("add", 1.0), step("reciprocal")),
            *(multiply(Derived("cured", MINUS_LOG_SHARE)), _HAZARD),
        ),
        improper=True,
        is_cure=True,
        source="Yakovlev and Tsodikov (1996)",
    ),
)


def population(
    join: str, parts: Sequence[Chain], shared: tuple[str, ...] = (), causes: tuple[str, ...] = ()
) -> Stage:
    """The same parts give the same stage, since stages are compared by identity.

    A parameter in `shared` is one and the same in every part. With `causes`, the data say which
    part each failure came from.
    """
    return _population(join, tuple((p.name, p.layers, p.names) for p in parts), shared, causes)


@lru_cache(maxsize=4096)
def _population(
    join: str,
    contents: tuple[tuple[str, tuple[Layer, ...], tuple[str, ...]], ...],
    shared: tuple[str, ...],
    causes: tuple[str, ...],
) -> Stage:
    parts = tuple(Chain(*own) for own in contents)
    name = f"{join}({', '.join(part.name for part in parts)})" if parts[1:] else parts[0].name
    if len(parts) > MAX_PARTS:
        raise SpecError(f"{join} takes at most {MAX_PARTS} parts, not {len(parts)}.")
    if any(part.spline for part in parts):
        raise SpecError(
            f"a spline cannot be one of several parts, as in {name}: its knots and its check for a "
            "negative hazard belong to the whole. Fit it alone, with more knots if need be."
        )
    improper = (any if join == "mixture" else all)(part.improper for part in parts)
    stage = Stage(name, JOINS[join], (), (), improper=improper)
    stage = replace(stage, join=join, parts=parts, shared=shared, causes=causes)
    own = [p for i in range(len(parts)) for p in _part_parameters(stage, i)]
    parameters = [Parameter(share, Domain.UNIT, (0.3, 3)) for share in stage.shares]
    parameters += [p for p in own if p.name not in shared]
    if len({p.name for p in parameters}) < len(parameters):
        raise SpecError(f'{name}: a part has a parameter called "share"; rename it.')
    parameters += {p.name: p for p in own if p.name in shared}.values()
    steps = [own for i in range(len(parts)) for own in _part_steps(stage, i)]
    return replace(
        stage, parameters=tuple(parameters), steps=(step("fork"), *steps, step(join), _HAZARD)
    )


def _part_parameters(stage: Stage, i: int) -> Iterator[Parameter]:
    """A part's threshold need not come before the first failure, so it is searched for as any
    time is that may be 0.
    """
    names = stage.names_in_part(i)
    for p in stage.parts[i].parameters:
        exponent, is_threshold = p.exponent and names[p.exponent], p.domain is Domain.THRESHOLD
        yield replace(p, name=names[p.name], exponent=exponent, signed=p.signed or is_threshold)


def _part_steps(stage: Stage, i: int) -> Iterator[Step]:
    part, names = stage.parts[i], list(stage.names_in_part(i).values())
    code = compiled(part)
    values: list[Argument] = [*names, *(Derived(names[j], how) for j, how in code.derivations)]
    ends = [("threshold", (shift,)) for shift in code.shifts]
    ends += [] if code.ceiling is None else [("ceiling", (code.ceiling,))]
    yield step("part", stage.shares[i] if i < len(stage.shares) else 1.0)
    for primitive, slots in (*ends, *code.ending_in(Representation.HAZARD)):
        yield step(primitive, *(values[slot] if isinstance(slot, int) else slot for slot in slots))
