"""Which model contains which: one set of rules, each of which rewrites some of a chain's stages.

The rules are the catalogue's relations and the generators' neutral values. `relatives` applies
them once, for the search. `forms_within` applies them repeatedly. `contains` and `embedded` go back
up, with values for the parameters.
"""

import bisect
import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from lifedist._models.catalogue.relations import FAR, LIMITS, SPECIAL_CASES, Relation
from lifedist._models.chain import Chain, Layer, Stage, bindings, wrap
from lifedist._models.parser import GENERATORS, built_in
from lifedist._typing import Floats

Form = tuple[Stage, ...]
"""A chain's stages, in the order of `shifts_last`."""

Rewrite = tuple[int, "Rule", Form]
"""The index of the first stage rewritten, the rule, and the form on its other side."""

_MOST_FORMS = 5000
"""Where a walk stops: the forms inside a deep chain double with each generator."""


class Rule(NamedTuple):
    larger: Chain
    smaller: Chain
    """It has no stages if the rule removes a generator."""
    relation: Relation


def shifts_last(chain: Chain) -> list[Layer]:
    """A shift commutes with every generator, so its position is no part of a form."""
    return sorted(chain.layers, key=lambda layer: bool(layer.stage.shift))


@lru_cache(maxsize=4096)
def form_of(chain: Chain) -> Form:
    return tuple(layer.stage for layer in shifts_last(chain))


@lru_cache(maxsize=16384)
def rewrites(form: Form) -> tuple[Rewrite, ...]:
    """Every way to make the form smaller by one rule."""
    return tuple(
        (i, rule, form[:i] + form_of(rule.smaller) + form[end:])
        for i, stage in enumerate(form)
        for rule in _rules(stage)
        if form[i : (end := i + len(rule.larger.layers))] == form_of(rule.larger)
    )


@lru_cache(maxsize=2048)
def forms_within(form: Form) -> Mapping[Form, list[Rewrite]]:
    """The form and those inside it, each with the rewrites of larger forms that lead to it."""
    found: dict[Form, list[Rewrite]] = {form: []}
    queue = [form]
    for larger in queue:
        for i, rule, smaller in rewrites(larger):
            # A special case may be written with one stage more than the model that contains it.
            if smaller not in found and len(smaller) <= len(form) + 1 and len(found) < _MOST_FORMS:
                found[smaller] = []
                queue.append(smaller)
            found.get(smaller, []).append((i, rule, larger))
    return found


def contains(chain: Chain, inner: Chain, params: Mapping[str, float]) -> bool:
    """Whether the chain equals `inner` with `params` at some point, or in some limit."""
    return _point(chain, inner, params, True) is not None


def embedded(chain: Chain, inner: Chain, params: Mapping[str, float]) -> dict[str, float] | None:
    """The chain's parameters at which it equals `inner` with `params`, to 1/FAR for a limit.

    None if the rules give no such point, or if it is beyond the range of a double.
    """
    found = _point(chain, inner, params, False)
    if found is None or not all(p.domain.contains(found[p.name]) for p in chain.parameters):
        return None
    return {name: float(found[name]) for name in chain.names}


@np.errstate(all="ignore")
def _point(
    chain: Chain, inner: Chain, params: Mapping[str, float], any_limit: bool
) -> dict[str, float] | None:
    """Undo rewrites, nearest the chain first, until a route agrees with the values it holds."""
    top, ways_up = form_of(chain), forms_within(form_of(chain))
    distance = {form: i for i, form in enumerate(ways_up)}
    given = [params[b] if isinstance(b, str) else b for b in bindings(shifts_last(inner))]
    pending, seen = [(form_of(inner), np.array(given))], set[tuple[Form, bytes]]()
    while pending and len(seen) < _MOST_FORMS:
        form, values = pending.pop()
        if form == top and (found := _named(bindings(shifts_last(chain)), values)) is not None:
            return found
        for i, rule, larger in ways_up.get(form, ()):
            lifted = _lifted(rule, values, sum(len(s.parameters) for s in form[:i]), any_limit)
            # Single precision, so that going round a cycle of rules does not give a new point.
            if lifted is not None and (key := (larger, np.float32(lifted).tobytes())) not in seen:
                seen.add(key)
                bisect.insort(pending, (larger, lifted), key=lambda state: -distance[state[0]])
    return None


def _lifted(rule: Rule, values: Floats, start: int, any_limit: bool) -> Floats | None:
    """The values, with those of the rule's smaller side replaced by its larger side's.

    `any_limit` allows a limit that has no formula. The parameters that it loses become NaN.
    """
    bound, (_, goes, _, keeps, at) = bindings(rule.smaller.layers), rule.relation
    given = _named(bound, values[start : start + len(bound)])
    if given is None or not (any_limit or at or len(keeps) == len(given)):
        return None
    params = dict(at(**given)) if at else {ours: given[theirs] for ours, theirs in keeps.items()}
    for p in rule.larger.parameters:
        to = goes.get(p.name, math.nan)
        params.setdefault(p.name, to if p.domain.contains(to) else np.minimum(to + 1 / FAR, FAR))
    own = [params[str(name)] for name in bindings(rule.larger.layers)]
    return np.concatenate([values[:start], own, values[start + len(bound) :]])


def _named(bound: list[str | float], values: Floats) -> dict[str, float] | None:
    """The values by name, or None if one differs from the number at which it is held."""
    pairs = list(zip(bound, values, strict=True))
    agree = all(isinstance(b, str) or b == value for b, value in pairs)
    return {b: value for b, value in pairs if isinstance(b, str)} if agree else None


@lru_cache(maxsize=1024)
def _rules(stage: Stage) -> list[Rule]:
    """The rules whose larger side starts with this stage."""
    rules = [
        Rule(_side(relation.of), _side(relation.becomes), relation)
        for relation in (*LIMITS, *SPECIAL_CASES)
        if form_of(_side(relation.of))[0] is stage
    ]
    removal = Rule(wrap(stage), Chain("", (), ()), Relation(stage.name, stage.neutral or {}, ""))
    return [removal, *rules] if stage.neutral else rules


@cache
def _side(composition: str) -> Chain:
    """As `parse`, but it need have no baseline."""
    name, _, inner = composition.partition("(")
    if name not in GENERATORS:
        return built_in(name)
    return wrap(GENERATORS[name], _side(inner[:-1]) if inner else None)
