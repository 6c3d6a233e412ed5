"""A CDF in which the variable occurs once, as the kernel's own primitives where that is possible.

The walk goes outwards from the variable. At each point the expression so far is
offset + factor·f(z), where z is what the steps so far compute and f is one of four functions.
"""

from collections.abc import Callable
from fractions import Fraction

from lifedist._models.formulas.graph import (
    ONE,
    ZERO,
    Node,
    exp,
    factors_of,
    is_positive,
    log,
    number,
    split_product,
    split_sum,
)
from lifedist._models.formulas.text import VARIABLE
from lifedist._models.steps import Argument, Representation, Step, Steps, interpret_as, step

_PLAIN, _LOG, _RISING, _FALLING = "z", "log z", "exp(z)", "exp(-z)"
_UNDONE_BY = {
    "expm1": "log1p",
    "log1p": "expm1",
    "complement": "complement",
    "reciprocal": "reciprocal",
}
_CONSTANT_POWERS = {Fraction(2): "square", Fraction(1, 2): "square_root"}


class _NoPrimitiveError(Exception):
    pass


def lowered(cdf: Node, real: frozenset[str], before: tuple[Step, ...]) -> Steps | None:
    """`before` are the steps that give the variable."""
    walk = _Walk(real, list(before))
    try:
        walk.reach(cdf)
        is_complement = walk.offset is ONE and walk.factor is -ONE
        if not is_complement:
            walk.remove_offset()
        if walk.form != _FALLING or not (is_complement or walk.factor is ONE):
            return None
    except _NoPrimitiveError:
        return None
    last = Representation.HAZARD if is_complement else Representation.REVERSED
    return (*(walk.steps or [step("multiply", 1.0)]), interpret_as(last))


class _Walk:
    def __init__(self, real: frozenset[str], steps: list[Step]) -> None:
        self.real, self.steps = real, steps
        self.offset, self.factor, self.form = ZERO, ONE, _PLAIN

    def reach(self, own: Node) -> None:
        if own.operation == "symbol":
            return
        if own.operation == "sum":
            free, terms = split_sum(own, VARIABLE)
            if len(terms) > 1:
                raise _NoPrimitiveError
            factor, varying = split_product(terms[0], VARIABLE)
            self.reach(varying)
            self.offset, self.factor = self.offset * factor + free, self.factor * factor
            return
        if own.operation == "product":
            self._product(own)
            return
        self.reach(own.operands[0])
        if own.operation == "exp":
            self._exp()
        elif own.operation == "log":
            self._log()
        elif own.operation in ("normal_hazard", "gamma_hazard") and self.form == _LOG:
            self._exp()
            self._scale(self.factor)
            self._apply(own.operation.partition("_")[0], *map(self._argument, own.operands[1:]))
            self._become(_PLAIN)
        else:
            raise _NoPrimitiveError

    def _product(self, own: Node) -> None:
        factor, varying = split_product(own, VARIABLE)
        (base, n), *more = factors_of(varying)[1]
        if more:
            raise _NoPrimitiveError
        self.reach(base)
        if n != 1:
            self._log()
            self.offset, self.factor = self.offset * n, self.factor * n
            self._exp()
        self.offset, self.factor = self.offset * factor, self.factor * factor

    def _become(self, form: str, factor: Node = ONE, offset: Node = ZERO) -> None:
        self.form, self.factor, self.offset = form, factor, offset

    def remove_offset(self) -> None:
        if self.offset is ZERO:
            return
        ratio = self.factor / self.offset
        if self.form == _PLAIN:
            self._scale(ratio)
            self._apply("log1p")
            self._become(_RISING, self.offset)
        elif ratio is -ONE and self.form == _FALLING:
            self._apply("complement")
            self._become(_FALLING, self.offset)
        elif ratio is -ONE and self.form == _RISING:
            self._apply("expm1")
            self._become(_PLAIN, self.factor)
        else:
            raise _NoPrimitiveError

    def _log(self) -> None:
        self.remove_offset()
        if self.form == _PLAIN:
            self._scale(self.factor)
            self._become(_LOG)
        elif self.form == _LOG:
            raise _NoPrimitiveError
        else:
            self._become(_PLAIN, ONE if self.form == _RISING else -ONE, log(self.factor))

    def _exp(self) -> None:
        if self.form in (_RISING, _FALLING):
            self.remove_offset()
        sign = 1 if is_positive(self.factor, self.real) else -1
        if self.form == _PLAIN:
            self._scale(self.factor * sign)
            self._become(_RISING if sign > 0 else _FALLING, exp(self.offset))
        elif self.form == _LOG:
            location = -self.offset / self.factor
            if location.operation == "symbol" and location.data in self.real:
                self._apply("divide_by_exp", location.data)
                self.offset = ZERO
            self._by_factors(self.factor * sign, "power", "root", _CONSTANT_POWERS.get)
            if sign < 0:
                self._apply("reciprocal")
            self._become(_PLAIN, exp(self.offset))
        else:
            raise _NoPrimitiveError

    def _scale(self, by: Node) -> None:
        self._by_factors(by, "multiply", "divide", lambda _: None)

    def _by_factors(
        self, by: Node, above: str, below: str, special: Callable[[Fraction], str | None]
    ) -> None:
        factor, factors = factors_of(by)
        if factor <= 0 or any(abs(n) > 2 for _, n in factors):
            raise _NoPrimitiveError
        for base, n in factors:
            for _ in range(abs(n)):
                self._apply(above if n > 0 else below, self._argument(base))
        if name := special(factor):
            self._apply(name)
        elif factor != 1:
            self._apply(above, self._argument(number(factor)))

    def _argument(self, own: Node) -> Argument:
        if own.operation not in ("symbol", "number") or not is_positive(own, self.real):
            raise _NoPrimitiveError
        return own.data if own.operation == "symbol" else float(own.data)

    def _apply(self, primitive: str, *arguments: Argument) -> None:
        if self.steps and _UNDONE_BY.get(self.steps[-1].primitive) == primitive:
            self.steps.pop()
        else:
            self.steps.append(step(primitive, *arguments))
