"""A parameter: its domain, its usual size, and how it changes with the unit of time."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np

from lifedist._typing import Flags, Floats


@dataclass(frozen=True, eq=False)
class Domain:
    """A range: its ends, whether it includes the finite ones, and its wording in messages.

    There is one object for each, so they are compared by identity.
    """

    name: str
    low: float
    high: float
    closed: bool
    wording: str

    POSITIVE: ClassVar["Domain"]
    ABOVE_ONE: ClassVar["Domain"]
    REAL: ClassVar["Domain"]
    THRESHOLD: ClassVar["Domain"]
    WITHIN_ONE: ClassVar["Domain"]
    # Shares. A search stays inside them, though some of their ends are valid values.
    UNIT: ClassVar["Domain"]
    BELOW_ONE: ClassVar["Domain"]
    INSIDE_UNIT: ClassVar["Domain"]

    def __reduce__(self) -> tuple[Any, ...]:
        if hasattr(Domain, self.name):
            return getattr, (Domain, self.name)
        return domain_between, (self.low, self.high)

    @cached_property
    def logarithmic(self) -> bool:
        """Whether the kernel is given a positive number for it, and differentiates in the
        logarithm of that: its distance above `low`, the odds of its place between finite ends, or
        one over its distance below `high`.
        """
        return not self.closed and (math.isfinite(self.low) or math.isfinite(self.high))

    @cached_property
    def is_share(self) -> bool:
        return (self.low, self.high) == (0, 1)

    def contains(self, value: float | Floats) -> bool | Flags:
        if self is Domain.BELOW_ONE:
            return (value >= 0) & (value < 1)
        if self.closed or self is Domain.UNIT:
            return (value >= self.low) & (value <= self.high) & (value < math.inf)
        return (value > self.low) & (value < self.high)

    def to_kernel(self, value: Any) -> Any:
        if self is Domain.POSITIVE or not self.logarithmic:
            return value
        if self.high == math.inf:
            return value - self.low
        with np.errstate(divide="ignore"):
            odds = np.divide(value - self.low if self.low > -math.inf else 1.0, self.high - value)
        return float(odds) if isinstance(value, float) else odds

    def from_kernel(self, value: Any) -> Any:
        if self is Domain.POSITIVE or not self.logarithmic:
            return value
        if self.high == math.inf:
            return value + self.low
        if self.low == -math.inf:
            found = self.high - np.reciprocal(value)
        else:
            found = self.low + (self.high - self.low) / (1 + np.reciprocal(value))
        return np.minimum(found, np.nextafter(self.high, -math.inf))

    def slope(self, value: Any) -> Any:
        """Its derivative in what the kernel differentiates in."""
        if not self.logarithmic:
            return np.ones_like(value)
        if math.isinf(self.high - self.low):
            return value - self.low if self.high == math.inf else self.high - value
        return (value - self.low) * (self.high - value) / (self.high - self.low)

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


Domain.POSITIVE = Domain("POSITIVE", 0.0, math.inf, False, "positive and finite")
Domain.ABOVE_ONE = Domain("ABOVE_ONE", 1.0, math.inf, False, "greater than 1 and finite")
Domain.REAL = Domain("REAL", -math.inf, math.inf, False, "finite")
Domain.THRESHOLD = Domain("THRESHOLD", 0.0, math.inf, True, "zero or positive, and finite")
Domain.WITHIN_ONE = Domain("WITHIN_ONE", -1.0, 1.0, True, "between -1 and 1")
Domain.UNIT = Domain("UNIT", 0.0, 1.0, False, "from 0 to 1")
Domain.BELOW_ONE = Domain("BELOW_ONE", 0.0, 1.0, False, "at least 0 and less than 1")
Domain.INSIDE_UNIT = Domain("INSIDE_UNIT", 0.0, 1.0, False, "greater than 0 and less than 1")


@cache
def domain_between(low: float, high: float) -> Domain:
    """The domain of a user's parameter. Only (-1, 1) includes its ends."""
    usual = Domain.POSITIVE, Domain.ABOVE_ONE, Domain.REAL, Domain.WITHIN_ONE, Domain.INSIDE_UNIT
    if found := [domain for domain in usual if (domain.low, domain.high) == (low, high)]:
        return found[0]
    above = f"greater than {low:.15g}" if low > -math.inf else ""
    below = f"less than {high:.15g}" if high < math.inf else ""
    wording = f"{above or below} and {below if above and below else 'finite'}"
    return Domain("OTHER", float(low), float(high), False, wording)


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
    any_size: bool = False
    """Whether it takes up the unit of time in a family with no scale, as Lindley's theta does."""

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


def parameter_within(name: str, low: float, high: float) -> Parameter:
    domain = domain_between(low, high)
    typical = {Domain.REAL: (-2.0, 2.0), Domain.WITHIN_ONE: (-1.0, 1.0)}
    return Parameter(name, domain, typical.get(domain, (0.2, 5.0)))
