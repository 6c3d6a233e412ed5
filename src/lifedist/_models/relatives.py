"""The sub-models and limits one rewrite away from a chain. Its fit starts from theirs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from lifedist._models.catalogue import named
from lifedist._models.chain import (
    Chain,
    Layer,
    bindings,
    composition_of,
    held_values,
    with_fixed,
    wrap,
)
from lifedist._models.containment import Rule, form_of, rewrites, shifts_last
from lifedist._models.parser import parse
from lifedist._models.parts import are_alike, first_cure, parts_of, share_bindings, with_parts
from lifedist._models.registry import CURES

_MOST_LAYERS_TO_UNWRAP = 4
"""Past this only the outermost generator is taken off, or the fits would double with each one."""


@dataclass(frozen=True, eq=False)
class Relative:
    chain: Chain
    at: Mapping[str, float]
    """Where the parent's parameters must be, or run to."""
    shared: Mapping[str, str] = field(default_factory=dict)
    """For a limit: the parent's names for the generators that remain, and the limit's."""
    replaced: tuple[str, ...] = ()
    """For a limit: the parameters of the stages that turn into something else."""
    dropped: int | None = None
    """The index of the part that a population does without, or that never fails. All the limit's
    parameters are then in `shared`, but for the share that is cured in that part's place.
    """


@lru_cache(maxsize=2048)
def sub_models(chain: Chain) -> tuple[Relative, ...]:
    """The largest models inside this one. They use the chain's own names for what they share."""
    found = [
        Relative(
            Chain(composition_of(rest), rest, tuple(n for n in chain.names if n not in at)), at
        )
        for rule, _, rest, at in _applicable(chain)
        if not rule.smaller.layers
    ]
    for entry in named.OTHERS:
        held = {name: float(v) for name, v in entry.changes.items() if not isinstance(v, str)}
        if (
            held
            # The search is sure to cover a sub-model with two parameters.
            and len(chain.names) - len(held) > 2
            and parse(entry.composition).composition == chain.composition
            and held.keys() <= {p.name for p in chain.parameters if not p.unit}
        ):
            found.append(Relative(with_fixed(chain, held), held))
    return tuple(found)


@lru_cache(maxsize=2048)
def limits(chain: Chain) -> tuple[Relative, ...]:
    """The models that this one tends to. They have the names that parsing would give them."""
    found: list[Relative] = []
    edges = {p.name: (p.domain.low, math.inf) for p in chain.parameters}
    for rule, bound, rest, goes in _applicable(chain):
        at = {name: to for name, to in goes.items() if to in edges[name]}
        rest = tuple(x for x in rest if not (x.stage.shift and x.binding[x.stage.shift] == 0))
        if rule.smaller.layers:
            held = {rule.relation.keeps[own]: b for own, b in bound.items() if isinstance(b, float)}
            limit = _rewrapped(with_fixed(rule.smaller, held), rest)
            outer = limit.layers[len(rule.smaller.layers) :]
            names = zip(bindings(rest), bindings(outer), strict=True)
            shared = {ours: str(theirs) for ours, theirs in names if isinstance(ours, str)}
            replaced = tuple(b for b in bound.values() if isinstance(b, str))
            found.append(Relative(limit, at, shared, replaced))
        elif at and all(at != relative.at for relative in found):
            found.append(Relative(_rewrapped(None, rest), at))
    # The cured outlive a ceiling, which a chain cannot hold.
    found = [r for r in found if r.chain.ceiling is None or not first_cure(r.chain)]
    return (*found, *_with_fewer_parts(chain))


def _with_fewer_parts(chain: Chain) -> Iterator[Relative]:
    """A share may go to 0, or a part may stop failing. In a mixture, that leaves a cure model."""
    parts, shares = parts_of(chain), share_bindings(chain)
    if len(parts) < 2 or chain.causes or any(isinstance(share, float) for share in shares):
        return
    for i, part in reversed(list(enumerate(parts))):
        if any(are_alike(chain, i, j) for j in range(i + 1, len(parts))):
            continue
        rest, names = with_parts(chain, tuple(j for j in range(len(parts)) if j != i))
        never = _never_failing(part)
        ways = [(rest, never)] if never else []
        if shares:
            gone = {str(shares[i]): 0.0} if i < len(shares) else {str(shares[0]): 1.0}
            ways = [(rest, gone if i < len(shares) or len(shares) == 1 else {})]
            if never and len(parts) == 2 and not rest.improper and rest.ceiling is None:
                ways.append((wrap(CURES["cure"], rest), never))
        for inner, at in ways:
            limit = _rewrapped(inner, chain.layers[1:])
            outer = bindings(chain.layers[1:]), bindings(limit.layers[len(inner.layers) :])
            shared = {ours: theirs for theirs, ours in names.items()}
            shared |= {a: str(b) for a, b in zip(*outer, strict=True) if isinstance(a, str)}
            yield Relative(limit, at, shared, part.names, i)


def _never_failing(chain: Chain) -> dict[str, float]:
    """Where its scales go as every life grows without end."""
    scales = (p for p in chain.parameters if p.unit and not p.signed and chain.scalable)
    return {p.name: math.inf if p.unit > 0 else p.domain.low for p in scales}


def _applicable(
    chain: Chain,
) -> Iterator[tuple[Rule, dict[str, str | float], tuple[Layer, ...], dict[str, float]]]:
    """The removals of a generator, and the limits of the baseline, that the fixed values allow.

    With each: what its parameters are bound to, the other layers, and where the free ones go.
    """
    layers = shifts_last(chain)
    for i, rule, _ in rewrites(form_of(chain)):
        part = layers[i : i + len(rule.larger.layers)]
        bound = dict(zip(map(str, bindings(rule.larger.layers)), bindings(part), strict=True))
        _, goes, _, keeps, _ = rule.relation
        at = {name: float(to) for own, to in goes.items() if isinstance(name := bound[own], str)}
        held = held_values(rule.larger.layers, part)
        if not at or any(own not in keeps and goes.get(own) != held[own] for own in held):
            continue
        if i == 0:
            yield rule, bound, tuple(layers[len(part) :]), at
        elif not rule.smaller.layers and (
            len(layers) <= _MOST_LAYERS_TO_UNWRAP or part[0] is chain.layers[-1]
        ):
            yield rule, bound, tuple(x for x in chain.layers if x is not part[0]), at


def _rewrapped(inner: Chain | None, layers: Iterable[Layer]) -> Chain:
    for layer in layers:
        inner = wrap(layer.stage, inner)
        inner = with_fixed(inner, held_values(inner.layers[-1:], [layer]))
    assert inner
    return inner
