"""What a definition says: its parameters, and its function in terms of the kernel's numbers."""

import math
from dataclasses import dataclass

from lifedist._errors import SpecError
from lifedist._models.formula_definition import Definition
from lifedist._models.formulas.graph import ONE, Node, exp, number, substituted, symbol
from lifedist._models.formulas.text import VARIABLE, parse_formula
from lifedist._models.parameters import Domain, Parameter, parameter_within
from lifedist._wording import listed, pointing_at

Z = symbol(VARIABLE)
"""The number that the kernel passes to the formula's step. It rises from 0 to infinity."""


@dataclass(frozen=True)
class Reading:
    definition: Definition
    parameters: tuple[Parameter, ...]
    printed: Node
    """In the printed variable, and the parameters as the kernel takes them."""
    uses_euler: bool

    @property
    def real(self) -> dict[str, bool]:
        return {p.name: not p.domain.logarithmic for p in self.parameters}

    @property
    def start(self) -> Node:
        return number(self.definition.support[0])

    @property
    def width(self) -> Node | None:
        end = self.definition.support[1]
        return None if end == math.inf else number(end) - self.start

    @property
    def variable(self) -> Node:
        """The printed variable in terms of Z.

        For a probability, Z is its cumulative hazard. For a time it is the age past the start of
        the support, or -1/log of that age's share of a finite support.
        """
        if self.definition.is_generator or self.definition.kind == "quantile":
            return ONE - exp(-Z)
        return self.start + (Z if self.width is None else self.width * exp(-ONE / Z))

    def in_z(self, own: Node) -> Node:
        return substituted(own, {VARIABLE: self.variable})


def read(definition: Definition) -> Reading:
    name, text = definition.name, definition.text
    bounds = {own: (low, high) for own, low, high in definition.bounds}
    variables = {own: ONE - Z if own == "S" else Z for own in definition.variables}
    try:
        parsed = parse_formula(text, variables, "e" in bounds or "e" in definition.order)
        if VARIABLE not in parsed.expression.symbols and not definition.is_integrated:
            wanted = listed(definition.variables).replace(" and ", " or ")
            raise pointing_at(text, 0, f"the formula must depend on {wanted}, its variable.")
    except SpecError as error:
        raise SpecError(f"{name}: {error}") from None
    names = definition.order or parsed.names
    if unknown := [own for own in bounds if own not in names]:
        raise SpecError(
            f"{name}: bounds names {unknown[0]!r}, but it has {listed(names) or 'none'}."
        )
    parameters = tuple(parameter_within(own, *bounds.get(own, (0, math.inf))) for own in names)
    natural = {p.name: _from_kernel(p.domain, symbol(p.name)) for p in parameters}
    return Reading(
        definition, parameters, substituted(parsed.expression, natural), parsed.uses_euler
    )


def _from_kernel(domain: Domain, value: Node) -> Node:
    if not domain.logarithmic:
        return value
    if domain.high == math.inf:
        return number(domain.low) + value
    if domain.low == -math.inf:
        return number(domain.high) - ONE / value
    return number(domain.low) + (number(domain.high) - number(domain.low)) * value / (value + 1)
