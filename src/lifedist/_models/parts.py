"""The parts of a population, and the models that are made by changing or dropping some of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from lifedist._models.catalogue.populations import population
from lifedist._models.chain import Chain, Layer, Stage, composition_of, identity, rebind, wrap
from lifedist._models.steps import Step, step


@lru_cache(maxsize=2048)
def parts_of(chain: Chain) -> tuple[Chain, ...]:
    """Those of its baseline, under the chain's own names, with what it holds held."""
    stage, binding = chain.layers[0].stage, chain.layers[0].binding
    return tuple(
        rebind(part, part.name, {own: binding[n] for own, n in stage.names_in_part(i).items()})
        for i, part in enumerate(stage.parts)
    )


def populations_in(chain: Chain) -> Iterator[Chain]:
    """The chain if it has parts, and every part that has, outermost first."""
    if chain.parts:
        yield chain
    for part in parts_of(chain):
        yield from populations_in(part)


def share_bindings(chain: Chain) -> list[str | float]:
    """What each share of a mixture but the last is bound to."""
    return [chain.layers[0].binding[share] for share in chain.layers[0].stage.shares]


def shares_of(chain: Chain, params: Mapping[str, Any]) -> list[Any]:
    """Of every part of a mixture."""
    given = [params[b] if isinstance(b, str) else b for b in share_bindings(chain)]
    return [*given, 1 - sum(given)]


def are_alike(chain: Chain, i: int, j: int) -> bool:
    """Whether two parts can change places with no change in the likelihood."""
    parts, shares = parts_of(chain), share_bindings(chain)
    held = any(isinstance(shares[k], float) for k in (i, j) if k < len(shares))
    return identity(parts[i]) == identity(parts[j]) and not held and not chain.causes


@lru_cache(maxsize=2048)
def beneath(chain: Chain, depth: int) -> Chain:
    """The model of its first `depth` stages."""
    layers = chain.layers[:depth]
    kept = {bound for layer in layers for bound in layer.binding.values()}
    return Chain(composition_of(layers), layers, tuple(n for n in chain.names if n in kept))


def first_cure(chain: Chain) -> int | None:
    """The index of its innermost cure, if it has one outside any parts."""
    return next((i for i, layer in enumerate(chain.layers) if layer.stage.is_cure), None)


def with_stage_inside(chain: Chain, stage: Stage) -> Chain:
    """With a generator around each part, and around the uncured; otherwise around the whole.

    Its one parameter is shared by all the parts, and comes last.
    """
    (name,) = (parameter.name for parameter in stage.parameters)
    if chain.parts:
        first, *outer = chain.layers
        old, parts = first.stage, [with_stage_inside(part, stage) for part in chain.parts]
        new = population(old.join, parts, (*old.shared, name), old.causes)
        layers = (Layer(new, {**first.binding, name: name}), *outer)
    else:
        at = first_cure(chain) or len(chain.layers)
        layers = (*chain.layers[:at], Layer(stage, {name: name}), *chain.layers[at:])
    return Chain(chain.name, layers, (*chain.names, name))


def for_causes(parts: Sequence[Chain], causes: tuple[str, ...]) -> Chain:
    """The model of data that name the cause of each failure."""
    return wrap(population("competing", parts, causes=causes))


def without_causes(chain: Chain) -> Chain:
    """The same distribution, as `parse` would give it."""
    return wrap(population("competing", chain.parts)) if chain.causes else chain


@lru_cache(maxsize=2048)
def from_cause(chain: Chain, index: int) -> Chain:
    """Competing risks, with the hazard and the density of failing from one of them alone."""
    first, *outer = chain.layers
    steps, depth, seen = [], 0, 0
    for own in first.stage.steps:
        primitive = own.primitive if isinstance(own, Step) else ""
        depth += (primitive == "fork") - (primitive in ("mixture", "competing"))
        is_own_part = primitive == "part" and depth == 1
        steps.append(step("part", float(seen == index)) if is_own_part else own)
        seen += is_own_part
    stage = replace(first.stage, steps=tuple(steps))
    return replace(chain, layers=(Layer(stage, first.binding), *outer))


@lru_cache(maxsize=2048)
def with_parts(chain: Chain, kept: tuple[int, ...]) -> tuple[Chain, dict[str, str]]:
    """The baseline with only these parts; and for each of its parameters, the chain's name for it.

    A mixture's shares are matched by position, though what they are shares of has changed.
    """
    stage, binding = chain.layers[0].stage, chain.layers[0].binding
    parts = [stage.parts[i] for i in kept]
    if len(kept) == 1:
        smaller, names = parts[0], stage.names_in_part(kept[0])
    else:
        causes = tuple(stage.causes[i] for i in kept) if stage.causes else ()
        smaller = wrap(new := population(stage.join, parts, stage.shared, causes))
        names = dict(zip(new.shares, (stage.shares[i] for i in kept), strict=False))
        for place, i in enumerate(kept):
            names |= dict(
                zip(new.names_in_part(place).values(), stage.names_in_part(i).values(), strict=True)
            )
    held = {own: binding[n] for own, n in names.items() if not isinstance(binding[n], str)}
    free = {own: str(binding[n]) for own, n in names.items() if own not in held}
    return rebind(smaller, smaller.name, held) if held else smaller, free
