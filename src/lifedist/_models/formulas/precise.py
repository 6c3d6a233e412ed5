"""Expressions and kernel programs in as much precision as they need, by mpmath."""

import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from lifedist._models.formulas.functions import HAZARDS, TAYLOR
from lifedist._models.formulas.graph import Node

Number = Any
_PRECISIONS = (256, 1400, 4096)
"""The last is not tried with a gamma function, which takes mpmath many seconds there."""
_STEP_BITS = 56
_NUDGE_BITS = 90
_LOCK = threading.RLock()


@cache
def context() -> Any:
    """One of our own, so that a user's precision is left alone."""
    import mpmath

    return mpmath.mp.clone()


@contextmanager
def precision(bits: int) -> Iterator[Any]:
    with _LOCK, context().workprec(bits):
        yield context()


def _exp(u: Number) -> Number:
    """Beyond any use, the exponent is compressed, which keeps only the order of the results."""
    mp = context()
    if mp.isfinite(u) and mp.mag(u) > 700:
        u = mp.sign(u) * mp.ldexp(mp.log(abs(u), 2) / 699, 700)
    return mp.exp(u)


def _hazard(share: Number, is_upper: bool) -> Number:
    return -context().log(share) if is_upper else -context().log1p(-share)


def _normal_hazard(score: Number) -> Number:
    mp = context()
    if mp.mag(score) > 64 + mp.prec / 2:
        return score**2 / 2 if score > 0 else _exp(-(score**2) / 2) / -score / mp.sqrt(2 * mp.pi)
    # The upper incomplete gamma function has no limit on its argument, as erfc has.
    tail = mp.gammainc(0.5, score**2 / 2, regularized=True) if abs(score) > 1e3 else None
    return _hazard((mp.erfc(abs(score) / mp.sqrt(2)) if tail is None else tail) / 2, score > 0)


def _gamma_hazard(log_u: Number, a: Number) -> Number:
    mp, u = context(), _exp(log_u)
    if a <= 0:
        return mp.nan
    if abs(log_u) > 2 * mp.prec:
        return u if log_u > 0 else _hazard(_exp(a * log_u - mp.loggamma(a + 1)), False)
    limits = (u, mp.inf) if u > a else (0, u)
    return _hazard(mp.gammainc(a, *limits, regularized=True), u > a)


def _beta_hazard(log_odds: Number, a: Number, b: Number) -> Number:
    mp = context()
    if min(a, b) <= 0:
        return mp.nan
    if is_upper := log_odds > mp.log(a / b):
        log_odds, a, b = -log_odds, b, a
    if log_odds < -2 * mp.prec:
        return _hazard(_exp(a * log_odds) / (a * mp.beta(a, b)), is_upper)
    return _hazard(mp.betainc(a, b, 0, 1 / (1 + mp.exp(-log_odds)), regularized=True), is_upper)


def _gauss(u: Number) -> Number:
    mp = context()
    return mp.sqrt(mp.pi) / 2 * (mp.erf(u) if abs(u) < mp.prec else mp.sign(u))


def _if_moderate(name: str) -> Callable[[Number], Number]:
    return lambda u: getattr(context(), name)(u) if abs(u) < 1e100 else context().nan


_FUNCTIONS: dict[str, Callable[..., Number]] = {
    "exp": _exp,
    "expm1": lambda u: context().expm1(u) if abs(u) < 1 else _exp(u) - 1,
    "log": lambda u: context().log(u) if u > 0 else context().nan,
    "log1p": lambda u: context().log1p(u) if u > -1 else context().nan,
    "sin": _if_moderate("sin"),
    "cos": _if_moderate("cos"),
    "atan": lambda u: context().atan(u),
    "gauss": _gauss,
    "reciprocal": lambda u: 1 / u,
    "log_gamma": lambda u: context().loggamma(u) if u > 0 else context().nan,
    "normal_hazard": _normal_hazard,
    "gamma_hazard": _gamma_hazard,
    "beta_hazard": _beta_hazard,
}


def _called(name: str, *operands: Number) -> Number:
    """NaN where there is no real value, or mpmath finds none."""
    mp = context()
    try:
        found = _FUNCTIONS[name](*operands) if all(map(mp.isfinite, operands)) else mp.nan
    except (ArithmeticError, ValueError, mp.NoConvergence):
        return mp.nan
    return found if isinstance(found, mp.mpf) else mp.nan


def exact(value: Fraction | float) -> Number:
    if isinstance(value, Fraction):
        return context().mpf(value.numerator) / value.denominator
    return context().mpf(value)


class Evaluator:
    """Expressions at one point, in the present precision. `stand_in` may replace a node first."""

    def __init__(
        self, values: Mapping[str, Number], stand_in: Callable[[Node], Node] = lambda own: own
    ) -> None:
        self.values, self.stand_in, self.known = values, stand_in, dict[Node, Number]()

    def __call__(self, own: Node) -> Number:
        if own not in self.known:
            self.known[own] = self._value(self.stand_in(own))
        return self.known[own]

    def _value(self, own: Node) -> Number:
        mp, operation = context(), own.operation
        if not own.operands:
            if operation == "symbol":
                return mp.mpf(self.values[own.data])
            return +mp.pi if operation == "pi" else exact(own.data)
        operands = [self(operand) for operand in own.operands]
        if operation == "sum":
            return sum(exact(w) * term for w, term in zip(own.data, operands, strict=True))
        if operation == "product":
            pairs = zip(operands, own.data, strict=True)
            return mp.fprod(base**n if base or n > 0 else mp.nan for base, n in pairs)
        if operation == "remainder":
            return _remainder(own.data[0], own.data[1], operands[0])
        return operands[0] if operation == "estimate" else _called(operation, *operands)


def _remainder(function: str, order: int, u: Number) -> Number:
    coefficient = TAYLOR[function]
    if abs(u) < 1e-10:
        return sum(exact(coefficient(k)) * u**k for k in range(order, order + 12))
    return _called(function, u) - sum(exact(coefficient(k)) * u**k for k in range(order))


class Instruction(NamedTuple):
    operation: str
    operands: tuple[int, ...] = ()
    constants: tuple[Fraction, ...] = ()


@dataclass(frozen=True, eq=False)
class PreciseProgram:
    """What the kernel calls where its own error bound is too large: see `_kernel.Formula`."""

    instructions: Sequence[Instruction]
    variable: int
    root: int
    is_density: bool

    def __call__(self, numbers: tuple[tuple[float, float], ...]) -> tuple[float, ...]:
        return _resolved(self, numbers)


@lru_cache(maxsize=4096)
def _resolved(
    program: PreciseProgram, numbers: tuple[tuple[float, float], ...]
) -> tuple[float, ...]:
    found = (math.nan,) * 4
    if not all(math.isfinite(factor + power) for factor, power in numbers):
        return found
    has_gamma = any(own.operation in (*HAZARDS, "log_gamma") for own in program.instructions)
    for bits in _PRECISIONS[: 3 - has_gamma]:
        with precision(bits) as mp:
            at, *parameters = (factor * _exp(mp.mpf(power)) for factor, power in numbers)
            # Off any removable singularity, by far less than a double can show.
            leaves = {
                j: own + (own or 1) * mp.ldexp(j + 1, -_NUDGE_BITS - 40 * (not own))
                for j, own in enumerate(parameters)
            }
            step = mp.ldexp(1, -_STEP_BITS)
            (low, low_error), (high, high_error) = (
                _Run(program, {**leaves, program.variable: at * (1 + side * step)})(program.root)
                for side in (-1, 1)
            )
            error = (low_error + high_error) / abs(low) if low else mp.nan
            if not error < 1e-15:
                continue
            if not (low > 0 and high > 0):
                return (math.nan,) * 4
            log_z, rise = (mp.log(low) + mp.log(high)) / 2, mp.log(high / low)
            power = 0.0 if abs(log_z) < 100 else float(log_z)
            value = (float(mp.exp(log_z - power)) if abs(power) < 1e15 else 1.0), power
            if program.is_density or abs(rise) > 1e13 * error:
                return *value, float(mp.sign(rise)), float(mp.log(abs(rise) / (2 * step)))
            # A slope that stays below the rounding of the highest precision is 0.
            found = (*value, 0.0 if error < mp.ldexp(1, -bits // 2) else math.nan, 0.0)
    return found


class _Run:
    """Each instruction's value, and a bound on its error."""

    def __init__(self, program: PreciseProgram, leaves: Mapping[int, Number]) -> None:
        self.instructions, self.unit = program.instructions, context().ldexp(4, -context().prec)
        self.known = {i: (value, abs(value) * self.unit) for i, value in leaves.items()}

    def __call__(self, index: int) -> tuple[Number, Number]:
        if index not in self.known:
            value, error = self._computed(*self.instructions[index])
            self.known[index] = value, error + abs(value) * self.unit
        return self.known[index]

    def _computed(
        self, operation: str, operands: tuple[int, ...], constants: tuple[Fraction, ...]
    ) -> tuple[Number, Number]:
        mp = context()
        if not operands:
            return +mp.pi if operation == "pi" else exact(constants[0]), mp.zero
        a, a_error = self(operands[0])
        if operation == "best" and a_error < abs(a) * mp.ldexp(1, -3 * mp.prec // 4):
            return a, a_error
        if operation == "series":
            if not abs(a) < 0.5:
                return mp.nan, mp.inf
            terms = [exact(c) * a**k for k, c in enumerate(constants)]
            return sum(terms), 4 * (abs(terms[-2]) + abs(terms[-1]) + a_error)
        if operation in _FUNCTIONS:
            return self._function(operation, [self(i) for i in operands])
        b, b_error = self(operands[1])
        if operation == "add":
            return a + exact(constants[0]) * b, a_error + b_error
        if operation == "multiply":
            return a * b, (abs(a) + a_error) * b_error + abs(b) * a_error
        if operation == "estimate":
            return a, a_error + abs(a - b)
        is_better = b_error < a_error or not a_error < mp.inf
        return (b, b_error) if is_better else (a, a_error)

    def _function(self, name: str, operands: list[tuple[Number, Number]]) -> tuple[Number, Number]:
        mp = context()
        (a, error), *_ = operands
        value = _called(name, *(own for own, _ in operands))
        if name in ("exp", "expm1") and a < -2 * error - 2 * mp.prec and error > 0.25:
            # Negligible beside 1, though it has no digits of its own.
            return value, _exp(a + error)
        room = {"log": abs(a), "reciprocal": abs(a), "log1p": 1 + a}.get(name, 1 + abs(a) / 1e6)
        if not error < room / 4 or (name == "exp" and (error > 0.25 or mp.mag(a) > 700)):
            return value, mp.inf
        return value, 2 * abs(_called(name, *(own + more for own, more in operands)) - value)
