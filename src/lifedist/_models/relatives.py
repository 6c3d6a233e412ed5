"""The models that a chain contains, and those that it tends to."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from lifedist._models.catalogue import named
from lifedist._models.catalogue.limits import LIMITS, Limit
from lifedist._models.chain import Chain, Layer, rebind, spec_of, wrap
from lifedist._models.parameters import Domain
from lifedist._models.parser import parse

_MOST_LAYERS_TO_UNWRAP = 4
"""Past this only the outermost generator is taken off, or the fits would double with each one."""


@dataclass(frozen=True, eq=False)
class Relative:
    chain: Chain
    at: Mapping[str, float]
    """Where the parent's parameters must be, or run to."""
    shared: Mapping[str, str] = field(default_factory=dict)
    """For a limit: the parent's names for the generators that live on, and the limit's."""
    replaced: tuple[str, ...] = ()
    """For a limit: the parameters of the stages that turn into something else."""


def identity(chain: Chain) -> tuple[object, ...]:
    """Equal for chains that differ only in their names."""
    return tuple(
        (layer.stage, *(b if isinstance(b, float) else None for b in layer.binding.values()))
        for layer in chain.layers
    )


def stage_order(chain: Chain) -> list[str]:
    """The free parameters, in an order that is the same for all chains of one identity."""
    return [b for layer in chain.layers for b in layer.binding.values() if isinstance(b, str)]


def with_fixed(chain: Chain, fixed: Mapping[str, float]) -> Chain:
    return _with_fixed(chain, tuple(sorted(fixed.items()))) if fixed else chain


@lru_cache(maxsize=1024)
def _with_fixed(chain: Chain, fixed: tuple[tuple[str, float], ...]) -> Chain:
    return rebind(chain, chain.name, dict(fixed))


@lru_cache(maxsize=2048)
def sub_models(chain: Chain) -> tuple[Relative, ...]:
    """The largest models inside this one. They use the chain's own names for what they share."""
    found = [
        Relative(Chain(spec_of(rest), rest, tuple(n for n in chain.names if n not in at)), at)
        for rest, at in _unwrapped(chain)
    ]
    for entry in named.OTHERS:
        held = {name: float(v) for name, v in entry.changes.items() if not isinstance(v, str)}
        if (
            held
            # The search is sure to cover a sub-model with two parameters.
            and len(chain.names) - len(held) > 2
            and parse(entry.spec).spec == chain.spec
            and held.keys() <= {p.name for p in chain.parameters if not p.unit}
        ):
            found.append(Relative(with_fixed(chain, held), held))
    return tuple(found)


@lru_cache(maxsize=2048)
def limits(chain: Chain) -> tuple[Relative, ...]:
    found = [relative for limit in LIMITS if (relative := _apply(limit, chain))]
    domains = {p.name: p.domain for p in chain.parameters}
    for rest, at in _unwrapped(chain):
        edges = {n: value for n, value in at.items() if value in (domains[n].low, math.inf)}
        if edges and not any(relative.at == edges for relative in found):
            found.append(Relative(_rebuilt(rest[1:], wrap(rest[0].stage), rest[0]), edges))
    return tuple(found)


def _unwrapped(chain: Chain) -> Iterator[tuple[tuple[Layer, ...], dict[str, float]]]:
    """The layers without one generator, and the values at which that generator does nothing."""
    first = 1 if len(chain.layers) <= _MOST_LAYERS_TO_UNWRAP else len(chain.layers) - 1
    for i in range(first, len(chain.layers)):
        layer = chain.layers[i]
        pairs = [(layer.binding[own], value) for own, value in (layer.stage.neutral or {}).items()]
        at = {bound: float(value) for bound, value in pairs if isinstance(bound, str)}
        if at and all(isinstance(bound, str) or bound == value for bound, value in pairs):
            yield chain.layers[:i] + chain.layers[i + 1 :], at


def _apply(limit: Limit, chain: Chain) -> Relative | None:
    pattern = parse(limit.of)
    # A shift commutes with every generator, so it may sit anywhere.
    shifts = [layer for layer in chain.layers if layer.stage.shift]
    others = [layer for layer in chain.layers if not layer.stage.shift]
    inner, outer = others[: len(pattern.layers)], others[len(pattern.layers) :]
    if [layer.stage for layer in inner] != [layer.stage for layer in pattern.layers]:
        return None
    bound = {
        str(theirs.binding[own]): ours.binding[own]
        for ours, theirs in zip(inner, pattern.layers, strict=True)
        for own in ours.binding
    }
    held = {name: value for name, value in bound.items() if isinstance(value, float)}
    if not held.keys() <= limit.keeps.keys():
        return None
    becomes = with_fixed(parse(limit.becomes), {limit.keeps[n]: v for n, v in held.items()})
    at = {str(bound[name]): float(value) for name, value in limit.goes.items()}
    rebuilt = _rebuilt((*outer, *shifts), becomes)
    shared = {
        name: str(theirs.binding[own])
        for ours, theirs in zip(
            (*outer, *shifts), rebuilt.layers[len(becomes.layers) :], strict=False
        )
        for own, name in ours.binding.items()
        if isinstance(name, str) and ours.stage is theirs.stage
    }
    return Relative(rebuilt, at, shared, tuple(b for b in bound.values() if isinstance(b, str)))


def _rebuilt(layers: tuple[Layer, ...], inner: Chain, baseline: Layer | None = None) -> Chain:
    """Layers wrapped afresh, so that the result has the names its spec would give it."""
    chain = inner if baseline is None else _holding(inner, baseline)
    for layer in layers:
        idle = all(
            p.domain is Domain.THRESHOLD and layer.binding[p.name] == 0
            for p in layer.stage.parameters
        )
        if not (layer.stage.shift and idle):
            chain = _holding(wrap(layer.stage, chain), layer)
    return chain


def _holding(chain: Chain, like: Layer) -> Chain:
    names = chain.layers[-1].binding
    return with_fixed(
        chain, {str(names[own]): v for own, v in like.binding.items() if isinstance(v, float)}
    )


def unheld(chain: Chain) -> tuple[Chain, dict[str, float]]:
    """The chain with every parameter free, and the values that it holds them at."""
    free = wrap(chain.layers[0].stage)
    for layer in chain.layers[1:]:
        free = wrap(layer.stage, free)
    held = {
        str(theirs.binding[own]): value
        for ours, theirs in zip(chain.layers, free.layers, strict=True)
        for own, value in ours.binding.items()
        if isinstance(value, float)
    }
    return free, held
