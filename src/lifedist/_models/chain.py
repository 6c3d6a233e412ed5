"""A model as data: a baseline inside generators, with names for their parameters."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from lifedist._kernel import Formula
from lifedist._models.callable_map import CallableMap
from lifedist._models.formula_definition import Definition
from lifedist._models.parameters import Domain, Parameter
from lifedist._models.spline import Spline
from lifedist._models.steps import Steps


@dataclass(frozen=True, eq=False)
class Stage:
    """A catalogue entry for a baseline (time to probability) or a generator (F to G)."""

    name: str
    cdf: str
    parameters: tuple[Parameter, ...]
    steps: Steps
    source: str = ""
    neutral: Mapping[str, float] | None = None
    """Generators: the values, perhaps infinite, at which G = F."""
    shift: str | None = None
    """The parameter that is subtracted from the time."""
    ceiling: str | None = None
    """Baselines: the parameter at which the support ends."""
    start: float = 0.0
    width: float | None = None
    """Baselines: where a fixed support starts, and how long it is if it ends."""
    improper: bool = False
    """Whether at some values of its parameters a share of the units never fails."""
    callable_map: CallableMap | None = None
    """For a stage written in Python: the user's functions, which are one of its steps."""
    formula: Definition | None = None
    """For a stage that was typed as a formula, or traced to one."""
    density: Formula | None = None
    """For one that is given by its density: that alone, which needs no integral."""
    remark: str = ""
    """How its text was read, where that may surprise."""
    spline: Spline | None = None
    is_cure: bool = False
    join: str = ""
    """For a baseline that is made of `parts`: "mixture" or "competing"."""
    parts: "tuple[Chain, ...]" = ()
    shared: tuple[str, ...] = ()
    """The parameters that are one and the same in every part."""
    causes: tuple[str, ...] = ()
    """One for each part, if the data say which part each failure came from."""

    @property
    def shares(self) -> tuple[str, ...]:
        """The parameters that weigh a mixture's parts. The last part has what they leave."""
        return tuple(f"share_{i}" for i in range(1, len(self.parts)) if self.join == "mixture")

    def names_in_part(self, i: int) -> dict[str, str]:
        """For each parameter of a part, this stage's name for it."""
        suffix = f"_{i + 1}" if self.parts[1:] else ""
        return {n: n if n in self.shared else n + suffix for n in self.parts[i].names}


@dataclass(frozen=True)
class Layer:
    """A stage in a chain. Each of its parameters is bound to a name of the model's, or a number."""

    stage: Stage
    binding: Mapping[str, str | float] = field(hash=False)


@dataclass(frozen=True, eq=False)
class Chain:
    name: str
    layers: tuple[Layer, ...]
    """The baseline first."""
    names: tuple[str, ...]
    """The parameters' names, in the order shown to users."""
    asked_as: str = ""
    """The name that it had before data placed its knots."""

    @property
    def label(self) -> str:
        """For tables and sentences, where a list of knots would not fit."""
        if self.causes and len({part.name for part in self.parts}) == 1:
            return self.parts[0].name
        return self.asked_as or self.name

    @property
    def parts(self) -> "tuple[Chain, ...]":
        """Those of its baseline, each under its own names."""
        return self.layers[0].stage.parts

    @property
    def causes(self) -> tuple[str, ...]:
        return self.layers[0].stage.causes

    @cached_property
    def has_structure(self) -> bool:
        """Whether it divides the units or the failures into kinds that the data do not name."""
        if self.causes:
            return any(part.has_structure for part in self.parts)
        return bool(self.parts) or any(layer.stage.is_cure for layer in self.layers)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        found = {p.name: p for layer in self.layers for p in _bound_parameters(layer)}
        return tuple(found[name] for name in self.names)

    @cached_property
    def composition(self) -> str:
        """Such as "exponentiated(weibull)", whatever the model is called."""
        return composition_of(self.layers)

    @cached_property
    def shifts(self) -> tuple[str | float, ...]:
        start = self.layers[0].stage.start if self.layers else 0.0
        own = (layer.binding[layer.stage.shift] for layer in self.layers if layer.stage.shift)
        return (*[start] * bool(start), *own)

    @cached_property
    def fixed_shift(self) -> float:
        """The total of the shifts that are held at numbers."""
        return sum(shift for shift in self.shifts if isinstance(shift, float))

    @cached_property
    def ceiling(self) -> str | float | None:
        binding, stage = self.layers[0].binding, self.layers[0].stage
        return binding[stage.ceiling] if stage.ceiling else stage.width

    @property
    def spline(self) -> Spline | None:
        return self.layers[0].stage.spline

    @cached_property
    def gammas(self) -> tuple[str | float, ...]:
        """What each of a spline's gammas is bound to."""
        return tuple(self.layers[0].binding[g] for g in self.spline.gammas) if self.spline else ()

    @cached_property
    def improper(self) -> bool:
        """Whether the CDF may stop short of 1. Where it does, sf(inf) says by how much."""
        return any(layer.stage.improper for layer in self.layers)

    @cached_property
    def callable_maps(self) -> tuple[CallableMap, ...]:
        """Those of its stages that are written in Python, innermost first."""
        own = (layer.stage.callable_map for layer in self.layers if layer.stage.callable_map)
        return (*(found for part in self.parts for found in part.callable_maps), *own)

    @cached_property
    def formula_stages(self) -> tuple[Stage, ...]:
        own = (layer.stage for layer in self.layers if layer.stage.formula)
        return (*(found for part in self.parts for found in part.formula_stages), *own)

    @cached_property
    def scalable(self) -> bool:
        """Whether the family is the same in every unit of time."""
        if not all(part.scalable for part in self.parts):
            return False
        return any(p.unit for p in self.layers[0].stage.parameters) and all(
            isinstance(layer.binding[p.name], str) or layer.binding[p.name] == p.domain.low
            for layer in self.layers
            for p in layer.stage.parameters
            if p.unit
        )

    @cached_property
    def location_and_spread(self) -> tuple[int | None, int | None]:
        """The parameters that set those of log T, where there are such."""
        if not self.scalable:
            return None, None
        numbered = list(enumerate(self.parameters))
        scales = [j for j, p in numbered if p.unit and p.domain is not Domain.THRESHOLD]
        location = min(scales, key=lambda j: self.parameters[j].signed)
        own = self.layers[0].binding.values()
        return location, next((j for j, p in numbered if p.precision_power and p.name in own), None)


def composition_of(layers: tuple[Layer, ...]) -> str:
    return "(".join(layer.stage.name for layer in reversed(layers)) + ")" * (len(layers) - 1)


def wrap(stage: Stage, inner: Chain | None = None) -> Chain:
    """A baseline alone, or a generator around a chain. An outer name that clashes gets a suffix."""
    inner_names = inner.names if inner else ()
    binding = {p.name: _unused(p.name, inner_names) for p in stage.parameters}
    return Chain(
        f"{stage.name}({inner.name})" if inner else stage.name,
        (*(inner.layers if inner else ()), Layer(stage, binding)),
        (*binding.values(), *inner_names),
    )


def rebind(chain: Chain, name: str, changes: Mapping[str, str | float]) -> Chain:
    """The same stages as a model called `name`, with parameters renamed or set to numbers."""

    def changed(bound: str | float) -> str | float:
        new = changes.get(bound, bound) if isinstance(bound, str) else bound
        return new if isinstance(new, str) else float(new)

    layers = tuple(
        Layer(layer.stage, {own: changed(bound) for own, bound in layer.binding.items()})
        for layer in chain.layers
    )
    return Chain(name, layers, tuple(n for n in map(changed, chain.names) if isinstance(n, str)))


def with_fixed(chain: Chain, fixed: Mapping[str, float]) -> Chain:
    return _with_fixed(chain, tuple(sorted(fixed.items()))) if fixed else chain


@lru_cache(maxsize=1024)
def _with_fixed(chain: Chain, fixed: tuple[tuple[str, float], ...]) -> Chain:
    return rebind(chain, chain.name, dict(fixed))


def unheld(chain: Chain) -> tuple[Chain, dict[str, float]]:
    """The chain with every parameter free, and the values at which it holds them."""
    free = wrap(chain.layers[0].stage)
    for layer in chain.layers[1:]:
        free = wrap(layer.stage, free)
    return free, held_values(free.layers, chain.layers)


def bindings(layers: Iterable[Layer]) -> list[str | float]:
    """The name or number that each parameter is bound to, stage by stage."""
    return [bound for layer in layers for bound in layer.binding.values()]


def held_values(named: Iterable[Layer], held: Iterable[Layer]) -> dict[str, float]:
    """The numbers in `held`, under the names that the same stages have in `named`."""
    pairs = zip(bindings(named), bindings(held), strict=True)
    return {str(name): bound for name, bound in pairs if isinstance(bound, float)}


def identity(chain: Chain) -> tuple[object, ...]:
    """Equal for chains that differ only in their names."""
    numbers = (bound if isinstance(bound, float) else None for bound in bindings(chain.layers))
    return (*(layer.stage for layer in chain.layers), *numbers)


def stage_order(chain: Chain) -> list[str]:
    """The free parameters, in an order that is the same for all chains of one identity."""
    return [bound for bound in bindings(chain.layers) if isinstance(bound, str)]


def _unused(name: str, taken: tuple[str, ...]) -> str:
    candidates = itertools.chain([name], (f"{name}_{i}" for i in itertools.count(2)))
    return next(candidate for candidate in candidates if candidate not in taken)


def _bound_parameters(layer: Layer) -> list[Parameter]:
    bound = []
    for parameter in layer.stage.parameters:
        name = layer.binding[parameter.name]
        if not isinstance(name, str):
            continue
        exponent = layer.binding[parameter.exponent] if parameter.exponent else None
        if isinstance(exponent, float):
            unit = parameter.unit * (exponent if parameter.absorbs_exponent else 1)
            parameter = replace(parameter, unit=unit, absorbs_exponent=False)
            exponent = None
        bound.append(replace(parameter, name=name, exponent=exponent))
    return bound
