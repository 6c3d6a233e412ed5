"""A CDF in which the variable occurs once, as the kernel's own primitives where that is possible.

The walk goes outwards from the variable. At each point the expression so far is
offset + factor·f(z), where z is what the steps so far compute and f is one of four functions.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from lifedist._models.catalogue.generators import SINE
from lifedist._models.formulas.functions import cos, sin
from lifedist._models.formulas.graph import (
    ONE,
    PI,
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
from lifedist._models.formulas.precise import Evaluator, precision
from lifedist._models.formulas.text import VARIABLE
from lifedist._models.steps import (
    AS_REAL,
    MINUS_LOG,
    Argument,
    Derived,
    Recast,
    Representation,
    Step,
    Steps,
    interpret_as,
    step,
)

_PLAIN, _LOG, _RISING, _FALLING = "z", "log z", "exp(z)", "exp(-z)"
_BITS = 400
_UNDONE_BY = {
    "expm1": "log1p",
    "log1p": "expm1",
    "complement": "complement",
    "reciprocal": "reciprocal",
}
_CONSTANT_POWERS = {Fraction(2): "square", Fraction(1, 2): "square_root"}


class _NoPrimitiveError(Exception):
    pass


def lowered(
    cdf: Node, real: frozenset[str], trials: Sequence[Mapping[str, float]], before: Sequence[Step]
) -> Steps | None:
    """`trials` are values of the parameters. `before` are the steps that give the variable."""
    with precision(_BITS):
        walk = _Walk(real, [Evaluator(trial) for trial in trials], list(before))
        try:
            walk.reach(cdf)
            is_survival = walk.is_line(ONE, -ONE)
            if walk.form != _FALLING or not (is_survival or walk.is_line(ZERO, ONE)):
                return None
        except _NoPrimitiveError:
            return None
    last = Representation.HAZARD if is_survival else Representation.REVERSED
    if walk.steps and walk.steps[-1].primitive == "log1p":
        walk.steps.pop()
        last = Representation.ODDS if is_survival else Representation.ODDS_AGAINST
    return (*(walk.steps or [step("multiply", 1.0)]), interpret_as(last))


class _Walk:
    def __init__(self, real: frozenset[str], trials: list[Evaluator], steps: list[Step]) -> None:
        self.real, self.trials, self.steps = real, trials, steps
        self.offset, self.factor, self.form = ZERO, ONE, _PLAIN

    def _are_equal(self, one: Node, other: Node) -> bool:
        return all(abs(at(one) - at(other)) < 2.0 ** (100 - _BITS) for at in self.trials)

    def is_line(self, offset: Node, factor: Node) -> bool:
        return self._are_equal(self.offset, offset) and self._are_equal(self.factor, factor)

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
        elif own.operation in ("sin", "cos"):
            self._of_angle(SINE[1:], PI / 2, own.operation == "cos")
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
        angle = base.operands[0] if base.operands else base
        if varying is sin(angle) / cos(angle):
            self.reach(angle)
            self._of_angle([step("tangent")], PI / 4, False)
        elif more:
            raise _NoPrimitiveError
        else:
            self.reach(base)
        if n != 1 and not more:
            self._log()
            self.offset, self.factor = self.offset * n, self.factor * n
            self._exp()
        self.offset, self.factor = self.offset * factor, self.factor * factor

    def _become(self, form: str, factor: Node = ONE, offset: Node = ZERO) -> None:
        self.form, self.factor, self.offset = form, factor, offset

    def remove_offset(self) -> None:
        if self._are_equal(self.offset, ZERO):
            self.offset = ZERO
            return
        ratio = self.factor / self.offset
        ratio = -ONE if self._are_equal(ratio, -ONE) else ratio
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
        self.factor = ONE if self._are_equal(self.factor, ONE) else self.factor
        if self.form == _PLAIN:
            self._scale(self.factor)
            self._become(_LOG)
        elif self.form == _LOG:
            raise _NoPrimitiveError
        else:
            self._become(_PLAIN, ONE if self.form == _RISING else -ONE, log(self.factor))

    def _exp(self) -> None:
        if self.form == _FALLING:
            self._exp_of_probability()
            return
        if self.form == _RISING:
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

    def _on_odds(self, steps: Sequence[Step | Recast], of_complement: bool) -> None:
        """Apply a generator's steps to the probability exp(-z), or else to 1 minus that."""
        if self.steps and self.steps[-1].primitive == "complement":
            self.steps.pop()
            self._apply("expm1")
            self._apply("reciprocal")
        else:
            self._apply("expm1")
        turn = [] if of_complement else [step("reciprocal")]
        for own in (*turn, *steps, *turn, step("log1p")):
            assert isinstance(own, Step)
            self._apply(own.primitive, *own.arguments)

    def _exp_of_probability(self) -> None:
        """exp(k u) is a line in (exp(k u) - 1)/(exp(k) - 1), which is a truncated exponential."""
        k, of_complement = self.factor, self._rate(-self.factor) is None
        if (rate := self._rate(k if of_complement else -k)) is None:
            raise _NoPrimitiveError
        self._on_odds([step("truncated_exponential", rate)], of_complement)
        self._become(_FALLING, exp(self.offset) * (exp(k) - 1), exp(self.offset))

    def _rate(self, own: Node) -> Argument | None:
        if own.operation == "number":
            return float(own.data)
        if own.operation == "symbol":
            return own.data if own.data in self.real else Derived(own.data, AS_REAL)
        inside = (-own).operands[0] if (-own).operation == "log" else ONE
        is_plain = inside.operation == "symbol" and inside.data not in self.real
        return Derived(inside.data, MINUS_LOG) if is_plain else None

    def _of_angle(self, steps: Sequence[Step | Recast], turn: Node, is_cosine: bool) -> None:
        """For a function that rises from 0 to 1 as its angle goes from 0 to `turn`."""
        if is_cosine:
            self.offset, self.factor = turn - self.offset, -self.factor
        of_complement = self.is_line(turn, -turn)
        if self.form != _FALLING or not (of_complement or self.is_line(ZERO, turn)):
            raise _NoPrimitiveError
        self._on_odds(steps, of_complement)
        self._become(_FALLING, *((-ONE, ONE) if of_complement else (ONE, ZERO)))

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
        last = self.steps[-1].primitive if self.steps else ""
        if _UNDONE_BY.get(last) == primitive:
            self.steps.pop()
        elif (last, primitive) == ("log1p", "complement"):
            # From one tail to the other, the odds need only be turned over.
            self.steps.pop()
            self._apply("reciprocal")
            self._apply("log1p")
        else:
            self.steps.append(step(primitive, *arguments))
