"""Priors of one number, each a density on that number's free scale."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from lifedist._models.parameters import Domain
from lifedist._typing import Floats

HALF_RANGE = 2.5758293035489004
"""The standard deviations on each side of its mean that hold 99% of a normal."""


class Marginal(Protocol):
    def logpdf(self, free: Floats) -> Floats: ...

    def cdf(self, free: Floats) -> Floats: ...

    def ppf(self, share: Floats) -> Floats: ...


@dataclass(frozen=True)
class Normal:
    mean: float
    deviation: float

    @classmethod
    def holding(cls, low: float, high: float) -> "Normal":
        """With 99% between these."""
        return cls((low + high) / 2, (high - low) / (2 * HALF_RANGE))

    def logpdf(self, free: Floats) -> Floats:
        constant = math.log(self.deviation * math.sqrt(2 * math.pi))
        return -0.5 * ((free - self.mean) / self.deviation) ** 2 - constant

    def cdf(self, free: Floats) -> Floats:
        from scipy import special

        return special.ndtr((free - self.mean) / self.deviation)

    def ppf(self, share: Floats) -> Floats:
        from scipy import special

        return self.mean + self.deviation * special.ndtri(share)


@dataclass(frozen=True)
class FlatShare:
    """The logit of one share, when every way to divide a whole with `others` is as likely."""

    others: int = 1

    def logpdf(self, free: Floats) -> Floats:
        return math.log(self.others) + free - (self.others + 1) * np.logaddexp(0, free)

    def cdf(self, free: Floats) -> Floats:
        return -np.expm1(-self.others * np.logaddexp(0, free))

    def ppf(self, share: Floats) -> Floats:
        return np.log(np.expm1(-np.log1p(-share) / self.others))


@dataclass(frozen=True, eq=False)
class OfValue:
    """A frozen SciPy distribution of the value itself, cut to its domain and scaled up again."""

    frozen: Any
    domain: Domain

    @cached_property
    def below(self) -> float:
        return float(self.frozen.cdf(self.domain.low))

    @cached_property
    def inside(self) -> float:
        """The share of the distribution that lies in the domain."""
        return float(self.frozen.cdf(self.domain.high)) - self.below

    def ends(self, side: float) -> bool:
        """Whether it stops short of the domain's end on the side that has this sign."""
        low, high = self.frozen.support()
        return bool(high < self.domain.high if side > 0 else low > self.domain.low)

    def logpdf(self, free: Floats) -> Floats:
        value = self.domain.from_free(free)
        return self.frozen.logpdf(value) + np.log(free_slope(self.domain, value) / self.inside)

    def cdf(self, free: Floats) -> Floats:
        return (self.frozen.cdf(self.domain.from_free(free)) - self.below) / self.inside

    def ppf(self, share: Floats) -> Floats:
        return self.domain.to_free(self.frozen.ppf(self.below + share * self.inside))


def free_slope(domain: Domain, value: Floats) -> Floats:
    """The derivative of a value in its free scale."""
    if domain is Domain.WITHIN_ONE:
        return (1 - value**2) / 2
    return value if domain is Domain.THRESHOLD else domain.slope(value)
