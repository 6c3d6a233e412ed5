"""From an expression to the kernel's Formula, with other forms wherever digits may be lost."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from lifedist import _kernel
from lifedist._errors import SpecError
from lifedist._models.formulas.expansion import BITS, Expansion
from lifedist._models.formulas.functions import SERIES_TERMS, TAYLOR, gauss_by_hazard, remainder
from lifedist._models.formulas.graph import (
    ONE,
    ZERO,
    Node,
    descendants,
    factors_of,
    is_positive,
    split_product,
    split_sum,
    terms_of,
)
from lifedist._models.formulas.precise import Instruction, PreciseProgram, precision
from lifedist._models.formulas.text import VARIABLE

_MOST_INSTRUCTIONS = 5000
_ORDERS = (6, 3, 1, 0)
"""How many leading terms in a row may cancel. A large formula falls back on the later ones."""


class _TooLargeError(Exception):
    pass


def compile_formula(
    root: Node,
    real: Mapping[str, bool],
    trials: Sequence[Mapping[str, float]],
    *,
    improper: bool = False,
    is_density: bool = False,
) -> _kernel.Formula:
    """`real` says of each parameter, in order, whether it may be negative."""
    for orders in _ORDERS:
        try:
            with precision(BITS):
                writer = _Writer(real, trials, orders)
                return _assembled(writer, writer.written(root, None), improper, is_density)
        except (_TooLargeError, RecursionError, OverflowError):
            continue
    raise SpecError(
        f"the formula is too large: it needs more than {_MOST_INSTRUCTIONS} operations."
    )


class _Writer:
    """Writes instructions, each after its operands. The parameters, then two leaves, come first."""

    def __init__(
        self, real: Mapping[str, bool], trials: Sequence[Mapping[str, float]], orders: int
    ) -> None:
        self.real, self.orders = frozenset(name for name in real if real[name]), orders
        self.names = list(real)
        self.trials = [{**trial, VARIABLE: 0.61 + 0.23 * i} for i, trial in enumerate(trials)]
        self.dummy, self.variable = len(real), len(real) + 1
        self.instructions = [Instruction("leaf")] * (len(real) + 2)
        self.levels = [0] * len(real) + [1, 2]
        """0 for what depends on the parameters alone, 1 on the dummy, and 2 on the variable."""
        self.indices: dict[Instruction, int] = {}
        self.done: dict[Node, int] = {}
        self.printed: set[Node] = set()
        """The nodes that are no part of another form, and so may lose digits at any end."""
        self.integrates = False
        self.expansions: dict[str, list[Expansion]] = {}
        self.divisors: dict[int, frozenset[str]] = {}

    def put(self, operation: str, *operands: int, constants: Sequence[Fraction] = ()) -> int:
        instruction = Instruction(operation, operands, tuple(constants))
        if instruction not in self.indices:
            if len(self.instructions) == _MOST_INSTRUCTIONS:
                raise _TooLargeError
            self.indices[instruction] = len(self.instructions)
            self.instructions.append(instruction)
            self.levels.append(max((self.levels[i] for i in operands), default=0))
        return self.indices[instruction]

    def _expansions_in(self, name: str) -> list[Expansion]:
        """The sign of a real parameter can decide what happens at an end, so both are tried."""
        if name not in self.expansions:
            turned = [{n: -v if n in self.real else v for n, v in self.trials[0].items()}]
            firsts = [[], turned] if self.real - {name} else [[]]
            sides = (-1,) if name in self.real else (-1, 1)
            self.expansions[name] = [
                Expansion(name, side, first + self.trials, self.orders)
                for first in firsts
                for side in sides
            ]
        return self.expansions[name]

    def _expansions_for(self, own: Node, within: Expansion | None) -> list[Expansion]:
        names = [VARIABLE] if VARIABLE in own.symbols else sorted(own.symbols)
        if within and within.name in names and own not in self.printed:
            return [within]
        if self.integrates and any(below.operation == "integral" for below in descendants(own)):
            return []
        return [expansion for name in names for expansion in self._expansions_in(name)]

    def written(self, own: Node, within: Expansion | None) -> int:
        """`within` is the expansion whose other form this is a part of."""
        if own in self.done:
            return self.done[own]
        if within is None and own not in self.printed:
            self.printed.update(descendants(own))
            self.integrates |= any(below.operation == "integral" for below in descendants(own))
        forms = self._other_forms(own, within)
        first = next((form for form in forms if self._is_never_worse(own, form)), None)
        if first is None:
            self.done[own] = self._as_it_stands(own, within)
        else:
            self.done[own] = self.written(first, forms[first])
        for form, expansion in forms.items() if first is None else ():
            self.done[own] = self.put("best", self.done[own], self.written(form, expansion))
        return self.done[own]

    def _other_forms(self, own: Node, within: Expansion | None) -> dict[Node, Expansion]:
        # A product loses digits only at a depth that matters when they are summed up to it.
        if len(factors_of(own)[1]) > 1 and not self.integrates:
            return {}
        forms = ((e.other_form(own), e) for e in self._expansions_for(own, within))
        return {form: e for form, e in forms if form is not None and form is not own}

    def _is_never_worse(self, own: Node, form: Node) -> bool:
        """expm1(u) for exp(u) - 1, and log1p(u) for log(1 + u)."""
        if form.operation == "log1p" and own.operation == "log":
            (u,) = own.operands
            return form.operands[0] + 1 is u and not self._other_forms(u, None)
        _, factors = factors_of(form)
        is_plain = [base.operation for base, _ in factors] == ["expm1"]
        terms = {term.operation for _, term in terms_of(own)}
        return is_plain and terms == {"number", "exp"} and own not in descendants(form)

    def _as_it_stands(self, own: Node, within: Expansion | None) -> int:
        operation = own.operation
        if operation == "symbol":
            return self.variable if own.data == VARIABLE else self.names.index(own.data)
        if operation in ("number", "pi"):
            return self.put(operation, constants=[own.data] * (operation == "number"))
        if operation == "sum" and len(own.operands) > 1:
            return self._sum(own, within)
        if operation in ("sum", "product"):
            return self._product(own, within)
        if operation == "gauss":
            (u,) = own.operands
            forms = gauss_by_hazard(u), remainder(operation, 1, u)
            return self.put("best", *(self._as_it_stands(form, within) for form in forms))
        operands = [self.written(operand, within) for operand in own.operands]
        if operation == "remainder":
            function, order = own.data
            coefficients = [TAYLOR[function](order + k) for k in range(SERIES_TERMS)]
            series = self.put("series", *operands, constants=coefficients)
            return self.put("multiply", series, self._power(operands[0], order))
        if operation == "integral":
            on_dummy = self._on_dummy(operands[0], {self.variable: self.dummy})
            index = self.put(operation, *operands, on_dummy, constants=[Fraction(own.data)])
            self.levels[index] = 2
            return index
        return self.put(operation, *operands)

    def _sum(self, own: Node, within: Expansion | None) -> int:
        free, terms = split_sum(own, VARIABLE)
        if not terms:
            terms = [term * weight for weight, term in terms_of(own)]
        elif free is not ZERO:
            terms.append(free)
        signs = {term: -1 if factors_of(term)[0] == -1 else 1 for term in terms}
        first, *others = sorted(terms, key=lambda term: -signs[term])
        total = self.written(first, within)
        for term in others:
            addend = self.written(term * signs[term], within)
            total = self.put("add", total, addend, constants=[Fraction(signs[term])])
        return total

    def _product(self, own: Node, within: Expansion | None) -> int:
        free, varying = split_product(own, VARIABLE)
        if free is not ONE and varying is not ONE:
            return self.put("multiply", self.written(varying, within), self.written(free, within))
        factor, factors = factors_of(own)
        above = [self.put("number", constants=[factor])] if factor != 1 else []
        below: list[int] = []
        for base, n in factors:
            index = self.written(base, within)
            (above if n > 0 else below).append(self._power(index, abs(n)))
            if (
                n < 0
                and base.symbols
                and not self.levels[index]
                and not is_positive(base, self.real)
            ):
                self.divisors[index] = base.symbols
        above += [self.put("reciprocal", self._multiplied(below))] if below else []
        return self._multiplied(above)

    def _multiplied(self, indices: list[int]) -> int:
        *others, last = indices
        return self.put("multiply", self._multiplied(others), last) if others else last

    def _power(self, index: int, n: int) -> int:
        if n == 1:
            return index
        half = self._power(index, n // 2)
        return self._multiplied([half, half, *[index] * (n % 2)])

    def _on_dummy(self, index: int, copies: dict[int, int]) -> int:
        if self.levels[index] and index not in copies:
            operation, operands, constants = self.instructions[index]
            moved = (self._on_dummy(i, copies) for i in operands)
            copies[index] = self.put(operation, *moved, constants=constants)
        return copies.get(index, index)


def _assembled(writer: _Writer, root: int, improper: bool, is_density: bool) -> _kernel.Formula:
    if writer.levels[root] < 2:
        # A constant, such as a uniform density, must still come after the variable.
        none = writer.put("multiply", writer.variable, writer.put("number", constants=[ZERO.data]))
        root = writer.put("add", root, none, constants=[ONE.data])
    order = sorted(range(len(writer.levels)), key=writer.levels.__getitem__)
    place = {old: new for new, old in enumerate(order)}
    instructions = [
        own._replace(operands=tuple(place[i] for i in own.operands))
        for own in map(writer.instructions.__getitem__, order)
    ]
    singular = frozenset().union(*writer.divisors.values())
    return _kernel.Formula(
        [_for_kernel(instruction, place[writer.dummy]) for instruction in instructions],
        [name in writer.real for name in writer.names],
        place[writer.dummy],
        place[writer.variable],
        place[root],
        [place[index] for index in writer.divisors],
        [name in singular for name in writer.names],
        PreciseProgram(instructions, place[writer.variable], place[root], is_density),
        improper,
        is_density,
    )


def _for_kernel(
    instruction: Instruction, n_constant: int
) -> tuple[str, tuple[int, ...], list[float]]:
    operation, operands, constants = instruction
    if operation == "multiply" and operands[1] < n_constant:
        return "scale", operands, []
    if operation in ("number", "pi"):
        value = float(constants[0]) if constants else math.pi
        is_exact = bool(constants) and constants[0] == Fraction(value)
        return "constant", (), [value, 0.0 if is_exact else math.ulp(value) / 2]
    if operation in ("sin", "cos"):
        return "sine", operands, [float(operation == "cos")]
    return operation, operands, list(map(float, constants))
