"""From an expression such as "kumaraswamy(weibull)" to a Chain. Nothing in it is evaluated."""

import difflib
import itertools
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, lru_cache

from lifedist._errors import SpecError
from lifedist._models.catalogue.populations import JOINS, population
from lifedist._models.catalogue.splines import spline_stage, with_standard_knots
from lifedist._models.chain import Chain, Stage, rebind, wrap
from lifedist._models.program import compiled, program
from lifedist._models.registry import BASELINES, DEFINED, FORMULAS, GENERATORS, NAMED, WRAPPERS
from lifedist._models.spline import Spline
from lifedist._models.spline_options import spline_from
from lifedist._models.steps import Representation
from lifedist._wording import pointing_at, printable, split_list

__all__ = ["BASELINES", "GENERATORS", "NAMED", "built_in", "define", "parse", "split", "wrapped"]

MAX_GENERATORS = 10
"""Built-in stages fit the kernel at any depth up to this, with an order statistic around them."""
MAX_VALUES = 64
"""The kernel's room for parameters and the arguments derived from them."""

_TOO_DEEP = f"a model may have at most {MAX_GENERATORS} generators."
_TOKEN = re.compile(r"\w+|\S")
_SPLINE = re.compile(r"\bspline\s*(\(([^()]*)\))", re.IGNORECASE)
_JOIN = re.compile(rf"\b({'|'.join(JOINS)})\s*\(", re.IGNORECASE)


def parse(expression: str) -> Chain:
    if not isinstance(expression, str):
        shown = " ".join(repr(expression).split())[:60]
        raise SpecError(f'a model is named by a string such as "weibull", not by {shown}.')
    return _parse(expression)


def split(expressions: str) -> list[str]:
    """The expressions in a list such as "weibull, few". Commas inside brackets are kept."""
    return split_list(expressions)


def define(name: str, definition: Chain | Stage) -> None:
    """Name a model (a chain) or a generator (a stage), in place of any with that name."""
    DEFINED[name] = definition
    _parse.cache_clear()


def wrapped(generator: Stage, inner: Chain, *, use_spare: bool = False) -> Chain:
    """`wrap`, or a SpecError if the result is too large.

    Room for one stage of two parameters is kept spare, so that every model has order statistics.
    """
    if len(inner.layers) > MAX_GENERATORS + use_spare:
        raise SpecError(_TOO_DEEP)
    if generator.is_cure and inner.ceiling is not None:
        # The cured live on past that end, so it is a part's and no longer the whole model's.
        inner = wrap(population("competing", [inner]))
    chain = wrap(generator, inner)
    sized = with_standard_knots(chain)
    is_own = chain.callable_maps or chain.formula_stages
    if is_own and compiled(sized).n_values > MAX_VALUES - (0 if use_spare else 2):
        raise SpecError(f"{len(chain.names)} parameters are too many for one model.")
    if chain.formula_stages and not chain.callable_maps:
        program(sized, Representation.HAZARD)
    return chain


@lru_cache(maxsize=4096)
def _parse(expression: str) -> Chain:
    joined, options = _population_in(expression)
    spline, options = (None, options) if joined else _spline_in(expression)
    *outer, (innermost, at) = _names_in(expression, options)
    models = [
        *BASELINES,
        *NAMED,
        *FORMULAS,
        *(n for n, own in DEFINED.items() if isinstance(own, Chain)),
    ]
    models += ["spline"] if spline else []
    models += [joined.join] if joined else []
    generators = WRAPPERS | {n: own for n, own in DEFINED.items() if isinstance(own, Stage)}
    for name, place in outer:
        if name in models and name not in generators:
            problem = f'"{name}" is not a generator, so it can only be innermost.'
            hint = f' Did you mean "{name}_g"?' if f"{name}_g" in generators else ""
            raise pointing_at(expression, place, problem + hint)
        if name not in generators:
            raise pointing_at(expression, place, _unknown("generator", name, generators))
    if innermost not in models:
        problem = f'"{innermost}" is a generator; give it a baseline, as in "{innermost}(weibull)".'
        if innermost in JOINS and innermost not in generators:
            problem = f'"{innermost}" needs its parts, as in "{innermost}(weibull, weibull)".'
        elif innermost not in generators:
            problem = _as_composition(innermost, generators, models) or _unknown(
                "model or baseline", innermost, models
            )
        raise pointing_at(expression, at, problem)

    own = DEFINED.get(innermost)
    if spline and innermost == "spline":
        chain = wrap(spline_stage(spline))
    elif joined and innermost == joined.join:
        chain = wrap(joined)
    else:
        chain = own if isinstance(own, Chain) else built_in(innermost)
    for name, at in reversed(outer):
        try:
            chain = wrapped(generators[name], chain)
        except SpecError as error:
            raise pointing_at(expression, at, str(error)) from None
    if chain.parts and not chain.callable_maps:
        program(chain, Representation.HAZARD)
    return chain


def _population_in(expression: str) -> tuple[Stage | None, range]:
    """The outermost mixture or competing risks in this expression, and the positions of its parts.

    A user's own definition takes either name.
    """
    match = next((m for m in _JOIN.finditer(expression) if m[1].lower() not in DEFINED), None)
    if match is None:
        return None, range(0)
    join, depth, cuts = match[1].lower(), 0, [match.end() - 1]
    for at in range(cuts[0], len(expression)):
        depth += (expression[at] in "([") - (expression[at] in ")]")
        if depth > MAX_GENERATORS:
            raise pointing_at(expression, at, _TOO_DEEP)
        if depth == 0 or (depth == 1 and expression[at] == ","):
            if not expression[cuts[-1] + 1 : at].strip():
                raise pointing_at(
                    expression, at, f"expected a name, found {_shown(expression[at])}."
                )
            cuts.append(at)
        if depth == 0:
            break
    if depth or expression[cuts[-1]] != ")":
        raise pointing_at(expression, len(expression), 'expected ")", found the end.')
    if len(cuts) < 3:
        problem = f'{join} needs two or more parts, as in "{join}(weibull, weibull)".'
        raise pointing_at(expression, cuts[-1], problem)
    parts = [_parse(expression[a + 1 : b].strip()) for a, b in itertools.pairwise(cuts)]
    return population(join, parts), range(cuts[0], cuts[-1] + 1)


def _spline_in(expression: str) -> tuple[Spline | None, range]:
    """What "spline" stands for in this expression, and the positions of its options.

    A user's own definition takes the bare name. With options it can only be the built-in one.
    """
    shadowed, match = "spline" in DEFINED, _SPLINE.search(expression)
    if match is None or ("=" not in match[2] and (shadowed or match[2].strip().isidentifier())):
        return None if shadowed else Spline(), range(0)
    try:
        return spline_from(match[2]), range(*match.span(1))
    except SpecError as error:
        raise pointing_at(expression, match.start(2), str(error)) from None


@cache
def built_in(name: str) -> Chain:
    """A baseline or a named model of the catalogue, even if the user has shadowed its name."""
    if name in BASELINES:
        return wrap(BASELINES[name])
    if name in FORMULAS:
        from lifedist._models.formulas.stage import formula_stage

        return wrap(formula_stage(FORMULAS[name]))
    entry = NAMED[name]
    chain = rebind(parse(entry.composition), name, entry.changes)
    return replace(chain, names=entry.order) if entry.order else chain


def _as_composition(name: str, generators: Iterable[str], models: list[str]) -> str:
    """Papers write "Kumaraswamy Weibull" for kumaraswamy(weibull)."""
    for generator in generators:
        if name.startswith(f"{generator}_") and (inner := name[len(generator) + 1 :]) in models:
            return f'no model or baseline "{name}". Did you mean "{generator}({inner})"?'
    return ""


def _names_in(expression: str, skipped: range) -> list[tuple[str, int]]:
    """The names in a(b(c)), outermost first, each with its position."""
    tokens = (
        (m.group(), m.start()) for m in _TOKEN.finditer(expression) if m.start() not in skipped
    )
    end = ("", len(expression))
    names: list[tuple[str, int]] = []
    while True:
        token, at = next(tokens, end)
        if not token.isidentifier():
            raise pointing_at(expression, at, f"expected a name, found {_shown(token)}.")
        if len(names) > MAX_GENERATORS:
            raise pointing_at(expression, at, _TOO_DEEP)
        names.append((token.lower(), at))
        token, at = next(tokens, end)
        if token != "(":
            break
    if token == "-" or token.isidentifier():
        hint = 'Join words with "_", and compose as in "marshall_olkin(weibull)".'
        raise pointing_at(
            expression, at, f"a name is one word, but {_shown(token)} follows. {hint}"
        )
    if token in ("=", ",") and len(names) > 1:
        raise pointing_at(
            expression, at, "a generator takes one model and no values; give those by name later."
        )
    for _ in names[1:]:
        if token != ")":
            raise pointing_at(expression, at, f'expected ")", found {_shown(token)}.')
        token, at = next(tokens, end)
    if token:
        raise pointing_at(expression, at, f"expected the end, found {_shown(token)}.")
    return names


def _shown(token: str) -> str:
    return f'"{printable(token[:40])}"' if token else "the end"


def _unknown(kind: str, name: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(name[:40], list(known), n=1)
    hint = f'Did you mean "{nearest[0]}"?' if nearest else "`lifedist models` lists them."
    return f"no {kind} {_shown(name)}. {hint}"
