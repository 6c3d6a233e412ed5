"""All the parameters that round to the printed estimates, and what they give."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np
from scipy import optimize

from lifedist._checking.digits import rounding
from lifedist._data.sample import Sample
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._models.chain import Chain
from lifedist._models.model_spec import ModelSpec
from lifedist._models.program import kernel_rows
from lifedist._typing import Floats

_IMPOSSIBLE = 1e20


@dataclass(frozen=True, eq=False)
class NegLoglik:
    """-log L for rows of parameters. It is infinite where they make the data impossible."""

    chain: Chain
    sample: Sample

    @cached_property
    def _objective(self) -> Callable[..., tuple[Floats, Floats]]:
        return log_likelihood([self.sample])(ModelSpec(self.chain))

    @np.errstate(all="ignore")
    def __call__(self, rows: Floats) -> Floats:
        values = np.ascontiguousarray(kernel_rows(self.chain, rows))
        found = -self._objective(values, 0, np.zeros(len(rows), dtype=np.intp), False)[0]
        return np.where(np.abs(found) < _IMPOSSIBLE, found, np.inf)


@dataclass(frozen=True, eq=False)
class RoundingBox:
    neg_loglik: NegLoglik
    centre: Floats
    low: Floats
    high: Floats

    @cached_property
    def corners(self) -> Floats:
        """The printed estimates, and then the corners."""
        pairs = itertools.product(*zip(self.low, self.high, strict=True))
        return np.array([self.centre, *pairs])

    @cached_property
    def _at_corners(self) -> Floats:
        return self.neg_loglik(self.corners)

    @property
    def at_printed(self) -> float:
        return float(self._at_corners[0])

    @property
    def most(self) -> float:
        return float(self._at_corners.max())

    @cached_property
    def least(self) -> float:
        """A ridge of the likelihood can cross the box far from any corner."""
        width, start = self.high - self.low, self.corners[self._at_corners.argmin()]
        found = descend(
            lambda shares: self.neg_loglik(self.low + width * shares.clip(0, 1)),
            (start - self.low) / np.maximum(width, 1e-300),
            [(1e-6, 1 - 1e-6)] * len(width),
        )
        return min(found, float(self._at_corners.min()))

    def holds(self, params: Floats) -> bool:
        return bool(((self.low <= params) & (params <= self.high)).all())


def rounding_box(neg_loglik: NegLoglik, estimates: Mapping[str, Decimal]) -> RoundingBox | None:
    """None unless every parameter has an estimate within its domain."""
    ends = []
    for parameter in neg_loglik.chain.parameters:
        domain, printed = parameter.domain, estimates.get(parameter.name)
        if printed is None or not domain.contains(value := float(printed)):
            return None
        unit = rounding(printed, estimates.values(), 2)
        # Rounding to the nearest never takes a number more than halfway from an open end.
        low = max(value - unit, domain.low if domain.closed else (domain.low + value) / 2)
        high = min(value + unit, domain.high if domain.closed else (domain.high + value) / 2)
        ends.append((value, low, high))
    return RoundingBox(neg_loglik, *np.array(ends).T) if ends else None


def descend(
    function: Callable[[Floats], Floats], start: Floats, bounds: list[tuple[float, float]]
) -> float:
    """The least value that a local search finds. The function takes rows of points."""
    k, least = len(start), [np.inf]
    steps = 1e-6 * np.vstack([np.zeros(k), np.eye(k), -np.eye(k)])

    def with_slopes(point: Floats) -> tuple[float, Floats]:
        found = function(point + steps)
        least[0] = min(least[0], found.min())
        if not np.isfinite(found).all():
            return min(least[0], _IMPOSSIBLE) + 10, np.zeros(k)
        return found[0], (found[1 : k + 1] - found[k + 1 :]) / 2e-6

    options = {"ftol": 1e-13, "gtol": 1e-6, "maxfun": 300}
    optimize.minimize(
        with_slopes, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return float(least[0])
