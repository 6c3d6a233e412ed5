"""Turn a Chain into programs for the kernel.

The kernel sees *values*: one for each parameter (see `Domain.to_kernel`), followed by one for each
argument that is derived from a parameter.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from lifedist import _kernel
from lifedist._errors import SpecError
from lifedist._models.chain import Chain, Layer
from lifedist._models.steps import Argument, Derivation, Derived, Recast, Representation, conversion
from lifedist._typing import Floats

Instruction = tuple[str, tuple[Any, ...]]
"""A primitive's name and its arguments: constants, indices of values, or a typed formula."""


@dataclass(frozen=True, eq=False)
class Compiled:
    instructions: tuple[Instruction, ...]
    """From the shifted time to `representation`."""
    representation: Representation
    derivations: tuple[tuple[int, Derivation], ...]
    """For each value after the parameters': the parameter it comes from, and how."""
    n_values: int
    shifts: tuple[int | float, ...]
    ceiling: int | float | None

    @property
    def cheapest(self) -> Representation:
        """Whichever of -log S and -log F takes fewer steps to reach."""
        rising = self.representation in (Representation.HAZARD, Representation.ODDS)
        return Representation.HAZARD if rising else Representation.REVERSED

    def ending_in(self, representation: Representation) -> tuple[Instruction, ...]:
        last = conversion(self.representation, representation)
        return (*self.instructions, *((step.primitive, ()) for step in last))


@lru_cache(maxsize=2048)
def compiled(chain: Chain) -> Compiled:
    if chain.spline:
        chain.spline.check_placed()
    derivations: list[tuple[int, Derivation]] = []
    instructions: list[Instruction] = []
    representation = Representation.HAZARD
    for layer in chain.layers:
        for item in layer.stage.steps:
            if isinstance(item, Recast):
                steps = conversion(representation, item.representation) if item.convert else ()
                instructions += [(step.primitive, ()) for step in steps]
                representation = item.representation
            else:
                arguments = tuple(_resolve(a, layer, chain, derivations) for a in item.arguments)
                instructions.append((item.primitive, arguments))

    def slot(bound: str | float) -> int | float:
        return chain.names.index(bound) if isinstance(bound, str) else bound

    return Compiled(
        tuple(instructions),
        representation,
        tuple(derivations),
        len(chain.names) + len(derivations),
        tuple(map(slot, chain.shifts)),
        None if chain.ceiling is None else slot(chain.ceiling),
    )


@lru_cache(maxsize=4096)
def program(chain: Chain, representation: Representation) -> _kernel.Program:
    code = compiled(chain)
    steps = _fused(code.ending_in(representation))
    try:
        return _kernel.Program(steps, code.n_values, code.shifts, code.ceiling, chain.improper)
    except ValueError as error:
        raise SpecError(f"{chain.name[:200]} is too large: {error}. Use fewer parts.") from None


@lru_cache(maxsize=4096)
def density_program(chain: Chain) -> _kernel.Program:
    """A program for the cheapest representation, of which only the density may be used."""
    code = compiled(chain)
    *steps, (last, arguments) = code.ending_in(code.cheapest)
    baseline, *generators = (layer.stage for layer in chain.layers)
    if baseline.density and not any(stage.steps for stage in generators):
        stand_in = "formula_density", (baseline.density,)
        steps = [stand_in if own[0] == "formula" else own for own in code.instructions]
        return _kernel.Program(steps, code.n_values, code.shifts, code.ceiling)
    if last not in ("gamma", "gengamma", "log1p"):
        return program(chain, code.cheapest)
    steps.append((f"{last}_density", arguments))
    return _kernel.Program(_fused(steps), code.n_values, code.shifts, code.ceiling)


def values_of(chain: Chain, params: Sequence[Any]) -> tuple[Any, ...]:
    """The kernel's values for valid parameters, each a float or an array, in the chain's order."""
    values = [p.domain.to_kernel(param) for p, param in zip(chain.parameters, params, strict=True)]
    return (
        *values,
        *(derivation.value(values[source]) for source, derivation in compiled(chain).derivations),
    )


def kernel_rows(chain: Chain, natural: Floats) -> Floats:
    """Rows of parameters and then coefficients as the kernel takes them, with nothing logged."""
    k = len(chain.names)
    columns = [*values_of(chain, list(natural.T[:k])), *natural.T[k:]]
    return np.column_stack(columns) if columns else natural


def _fused(instructions: Sequence[Instruction]) -> tuple[Instruction, ...]:
    """The same map, with one primitive for each run of them that the kernel has a shortcut for."""
    result: list[Instruction] = []
    for instruction in instructions:
        result.append(instruction)
        match result:
            # An int would be the index of a value.
            case [*_, ("complement", _), ("multiply", (float(2.0),)), ("complement", _)]:
                result[-3:] = [("square_other_tail", ())]
    return tuple(result)


def _resolve(
    argument: Argument, layer: Layer, chain: Chain, derivations: list[tuple[int, Derivation]]
) -> int | float | _kernel.Formula:
    if isinstance(argument, _kernel.Formula):
        return argument
    if not isinstance(argument, str | Derived):
        return float(argument)
    own = argument.parameter if isinstance(argument, Derived) else argument
    bound = layer.binding[own]
    if isinstance(bound, str):
        if not isinstance(argument, Derived):
            return chain.names.index(bound)
        derivations.append((chain.names.index(bound), argument.derivation))
        return len(chain.names) + len(derivations) - 1
    domain = next(p.domain for p in layer.stage.parameters if p.name == own)
    value = domain.to_kernel(bound)
    return (
        float(argument.derivation.value(np.asarray(value)))
        if isinstance(argument, Derived)
        else value
    )
