"""The steps from which a stage is built. Each acts on one positive number z.

A `Step` applies a primitive of the kernel. `convert_to` changes z to another representation of the
same probability. `interpret_as` leaves z alone, and declares which representation it now is.
"""

import enum
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifedist._kernel import Formula
from lifedist._typing import Floats


class Representation(enum.Enum):
    """A function of a probability from which both F and S follow without cancellation."""

    HAZARD = "-log S"
    REVERSED = "-log F"
    ODDS = "F/S"
    ODDS_AGAINST = "S/F"


@dataclass(frozen=True)
class Derivation:
    """A primitive's argument, as a function of q: a parameter as the kernel takes it."""

    value: Callable[[Floats], Floats]
    elasticity: Callable[[Floats], Floats]
    """The derivative in log q: of the argument's log, or of the argument if it may be negative."""


@dataclass(frozen=True)
class Derived:
    parameter: str
    derivation: Derivation


Argument = str | float | Derived | Formula


@dataclass(frozen=True)
class Step:
    primitive: str
    arguments: tuple[Argument, ...] = ()


@dataclass(frozen=True)
class Recast:
    """From here on z is in this representation. `convert` keeps the probability, and changes z."""

    representation: Representation
    convert: bool


Steps = tuple[Step | Recast, ...]


def step(primitive: str, *arguments: Argument) -> Step:
    return Step(primitive, arguments)


def convert_to(representation: Representation) -> Recast:
    return Recast(representation, convert=True)


def interpret_as(representation: Representation) -> Recast:
    return Recast(representation, convert=False)


def multiply(by: Argument) -> Step:
    return step("multiply", by)


def divide(by: Argument) -> Step:
    return step("divide", by)


def raise_to(exponent: Argument) -> Step:
    return step("power", exponent)


def power(exponent: Argument) -> Steps:
    """G = F^exponent."""
    return convert_to(Representation.REVERSED), multiply(exponent)


def dual_power(exponent: Argument) -> Steps:
    """G = 1 - S^exponent."""
    return convert_to(Representation.HAZARD), multiply(exponent)


def conversion(source: Representation, target: Representation) -> tuple[Step, ...]:
    """The shortest way from one representation to another."""
    return tuple(map(Step, _CONVERSIONS[source, target])) if source is not target else ()


_H, _R, _O, _A = Representation
_CONVERSIONS = {
    (_H, _R): ("complement",),
    (_R, _H): ("complement",),
    (_H, _O): ("expm1",),
    (_R, _A): ("expm1",),
    (_O, _H): ("log1p",),
    (_A, _R): ("log1p",),
    (_O, _A): ("reciprocal",),
    (_A, _O): ("reciprocal",),
    (_H, _A): ("expm1", "reciprocal"),
    (_R, _O): ("expm1", "reciprocal"),
    (_O, _R): ("reciprocal", "log1p"),
    (_A, _H): ("reciprocal", "log1p"),
}


# Named functions rather than lambdas, so that a chain can be pickled.
def _one_plus(q: Floats) -> Floats:
    return 1 + q


def _share(q: Floats) -> Floats:
    return q / (1 + q)


def _rest(q: Floats) -> Floats:
    return np.reciprocal(1.0 + q)


def _same(q: Floats) -> Floats:
    return q


def _minus_log(q: Floats) -> Floats:
    return -np.log(q)


def _minus_log_share(q: Floats) -> Floats:
    return np.log1p(np.reciprocal(q))


def _minus_log_share_elasticity(q: Floats) -> Floats:
    return -_rest(q) / _minus_log_share(q)


def _minus_one(q: Floats) -> Floats:
    return np.full_like(q, -1.0)


ONE_PLUS = Derivation(_one_plus, elasticity=_share)
SHARE = Derivation(_share, elasticity=_rest)
MINUS_LOG_SHARE = Derivation(_minus_log_share, elasticity=_minus_log_share_elasticity)
# For an argument that may be negative.
AS_REAL = Derivation(_same, elasticity=_same)
MINUS_LOG = Derivation(_minus_log, elasticity=_minus_one)
