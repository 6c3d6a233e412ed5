"""A parameter: its domain, its usual size, and how it changes with the unit of time."""

import enum
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifedist._typing import Flags, Floats


class Domain(enum.Enum):
    """A range: its ends, whether it includes the finite ones, and its wording in messages."""

    POSITIVE = (0.0, math.inf, False, "positive and finite")
    ABOVE_ONE = (1.0, math.inf, False, "greater than 1 and finite")
    REAL = (-math.inf, math.inf, False, "finite")
    THRESHOLD = (0.0, math.inf, True, "zero or positive, and finite")
    WITHIN_ONE = (-1.0, 1.0, True, "between -1 and 1")
    # Shares. A search stays inside them, though some of their ends are valid values.
    UNIT = (0.0, 1.0, False, "from 0 to 1")
    BELOW_ONE = (0.0, 1.0, False, "at least 0 and less than 1")
    INSIDE_UNIT = (0.0, 1.0, False, "greater than 0 and less than 1")

    def __init__(self, low: float, high: float, closed: bool, wording: str) -> None:
        self.low, self.high, self.closed, self.wording = low, high, closed, wording
        # The kernel is given such a parameter as its distance above `low`, or a share as its
        # odds, and differentiates in the logarithm of that.
        self.logarithmic = not closed and math.isfinite(low)
        self.is_share = (low, high) == (0, 1)

    def contains(self, value: float | Floats) -> bool | Flags:
        if self is Domain.BELOW_ONE:
            return (value >= 0) & (value < 1)
        if self.closed or self is Domain.UNIT:
            return (value >= self.low) & (value <= self.high) & (value < math.inf)
        return (value > self.low) & (value < self.high)

    def to_kernel(self, value: Any) -> Any:
        if self.is_share:
            with np.errstate(divide="ignore"):
                odds = np.divide(value, 1 - value)
            return float(odds) if isinstance(value, float) else odds
        return value - 1.0 if self is Domain.ABOVE_ONE else value

    def from_kernel(self, value: Any) -> Any:
        if self.is_share:
            return np.minimum(1 / (1 + np.reciprocal(value)), np.nextafter(1, 0))
        return value + 1.0 if self is Domain.ABOVE_ONE else value

    def slope(self, value: Any) -> Any:
        """Its derivative in what the kernel differentiates in."""
        if self.is_share:
            return value * (1 - value)
        return value - self.low if self.logarithmic else np.ones_like(value)

    def moved(self, value: Any, step: Any) -> Any:
        """After a step in that."""
        if self.logarithmic:
            return self.from_kernel(self.to_kernel(value) * np.exp(step))
        return value + step

    def to_free(self, value: float | Floats) -> Floats:
        """On the whole line: the logit of its place in a finite range, or log(value - low)."""
        if self is Domain.WITHIN_ONE:
            return 2 * np.arctanh(np.clip(value, 2e-12 - 1, 1 - 2e-12))
        return np.asarray(value) if self is Domain.REAL else np.log(self.to_kernel(value))

    def from_free(self, free: Floats) -> Floats:
        if self is Domain.WITHIN_ONE:
            return np.tanh(free / 2)
        return free if self is Domain.REAL else self.from_kernel(np.exp(np.clip(free, -705, 705)))


@dataclass(frozen=True)
class Parameter:
    name: str
    domain: Domain = Domain.POSITIVE
    typical: tuple[float, float] = (0.2, 5.0)
    """Where starts are densest and tests draw, for times near 1 (as the kernel takes it)."""
    unit: float = 0.0
    """Its dimension as a power of time. A real parameter is the logarithm of such a quantity."""
    exponent: str | None = None
    """For a scale: the parameter to whose power the time is raised."""
    absorbs_exponent: bool = False
    """Whether it stands outside that power, as in rate·x^shape, and so has it in its unit."""
    precision_power: int = 0
    """1 if the standard deviation of log T is inversely proportional to it; -1 if proportional."""
    limiting: float = math.inf
    """A size past which the model is its limit with a corner, on which a search stalls."""
    signed: bool = False
    """For one that may be 0: it is itself a shape, a rate or a time, and no logarithm of one."""

    def in_unit(self, value: Any, unit: Any) -> Any:
        """Its value when time is measured in `unit`, unless it absorbs an exponent."""
        if self.domain is Domain.REAL and not self.signed:
            return value - self.unit * np.log(unit)
        return value / unit**self.unit

    def typical_value(self, position: Floats) -> Floats:
        """The kernel's value at positions from 0 to 1 along the typical range."""
        if self.domain.logarithmic:
            return np.exp(np.interp(position, (0, 1), np.log(self.typical)))
        return np.interp(position, (0, 1), self.typical)


def shape(name: str, typical: tuple[float, float] = (0.2, 5.0)) -> Parameter:
    return Parameter(name, typical=typical)


def time_exponent(name: str) -> Parameter:
    return Parameter(name, typical=(0.3, 5.0), precision_power=1)


def scale(name: str, exponent: str | None = None) -> Parameter:
    return Parameter(name, unit=1, exponent=exponent)


def rate(name: str) -> Parameter:
    return Parameter(name, unit=-1)
