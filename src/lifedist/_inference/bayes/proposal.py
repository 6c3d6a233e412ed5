"""A mixture of Student's t distributions that is fitted to the posterior, and proposes moves."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifedist._typing import Floats, Indices

_MOST_COMPONENTS = 24
_WIDE_SHARE, _WIDE_SCALE = 0.03, 2.5
"""One component covers all the draws, widened, so that no tail is left without proposals."""


class Evaluated(NamedTuple):
    log_density: Floats
    cumulative: Floats
    """Each position's chance of being from each component, added up, as (components, positions)."""
    distances: Floats
    """Squared, from each component."""


@dataclass(frozen=True, eq=False)
class Proposal:
    shares: Floats
    means: Floats
    factors: Floats
    """The Cholesky factor of each component's scale matrix."""

    @classmethod
    def around(cls, mean: Floats, covariance: Floats) -> "Proposal":
        return cls(np.ones(1), mean[None], np.asarray(np.linalg.cholesky(covariance[None]), float))

    @property
    def degrees(self) -> float:
        """Of freedom. Heavy tails cost more with each dimension, so they are lighter in many."""
        return 6.0 + 2 * self.means.shape[1]

    def joined(self, other: "Proposal", share: float) -> "Proposal":
        return Proposal(
            np.concatenate([self.shares * (1 - share), other.shares * share]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.factors, other.factors]),
        )

    @cached_property
    def _whitening(self) -> tuple[Floats, Floats, Floats]:
        inverse, size = np.asarray(np.linalg.inv(self.factors), float), self.means.shape[1]
        constant = math.lgamma((self.degrees + size) / 2) - math.lgamma(self.degrees / 2)
        constant -= size / 2 * math.log(self.degrees * math.pi)
        log_volumes = np.log(self.factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
        offsets = (inverse @ self.means[:, :, None]).reshape(-1, 1)
        return inverse.reshape(-1, size), offsets, np.log(self.shares) + constant - log_volumes

    def _parts(self, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-density, each component's share in it, and the squared distances."""
        inverse, offsets, log_constants = self._whitening
        whitened = inverse @ positions.T
        whitened -= offsets
        distances = np.square(whitened, out=whitened).reshape(*self.means.shape, -1).sum(axis=1)
        logs = np.log1p(distances / self.degrees)
        logs *= -(self.degrees + self.means.shape[1]) / 2
        logs += log_constants[:, None]
        top = logs.max(axis=0)
        logs -= top
        total = np.exp(logs, out=logs).sum(axis=0)
        return top + np.log(total), logs / total, distances

    def evaluate(self, positions: Floats) -> Evaluated:
        log_density, shares, distances = self._parts(positions)
        return Evaluated(log_density, shares.cumsum(axis=0), distances)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        component = self.shares.cumsum()[:-1].searchsorted(rng.random(count))
        spread = np.sqrt(self.degrees / rng.chisquare(self.degrees, count))
        return self.means[component] + self._noise(component, spread, rng)

    def near(
        self, positions: Floats, evaluated: Evaluated, sizes: Floats, rng: np.random.Generator
    ) -> Floats:
        """A Crank-Nicolson step within a component, of a size between 0 and 1.

        It leaves the mixture unchanged, so it is accepted by the same ratio as a fresh draw is.
        """
        count, size = positions.shape
        component = (evaluated.cumulative[:-1] < rng.random(count)).sum(axis=0)
        distance = evaluated.distances[component, np.arange(count)]
        spread = np.sqrt((self.degrees + distance) / rng.chisquare(self.degrees + size, count))
        means = self.means[component]
        kept = np.sqrt(1 - sizes**2)[:, None] * (positions - means)
        return means + kept + self._noise(component, spread * sizes, rng)

    def _noise(self, component: Indices, spread: Floats, rng: np.random.Generator) -> Floats:
        normal = rng.standard_normal((len(spread), self.means.shape[1])) * spread[:, None]
        return np.einsum("nij,nj->ni", self.factors[component], normal)


def fitted_proposal(
    positions: Floats, weights: Floats, rng: np.random.Generator, rounds: int, most: int
) -> Proposal:
    """By `rounds` of EM, with as many components as the draws can determine, up to `most`."""
    weights, size = weights / weights.sum(), positions.shape[1]
    effective = 1 / np.square(weights).sum()
    whole = _from_shares(positions, weights[None], np.zeros((size, size)), effective)
    wide = Proposal(whole.shares, whole.means, whole.factors * _WIDE_SCALE)
    count = int(min(effective / (size**2 + 8 * size + 20), most, _MOST_COMPONENTS))
    if count < 2:
        return whole.joined(wide, _WIDE_SHARE)
    centres = positions[rng.choice(len(positions), count, p=weights)]
    found = Proposal(np.full(count, 1 / count), centres, whole.factors.repeat(count, 0) / 2)
    floor = 1e-8 * whole.factors[0] @ whole.factors[0].T
    for _ in range(rounds):
        found = _from_shares(positions, found._parts(positions)[1] * weights, floor, effective)
    return found.joined(wide, _WIDE_SHARE)


def _from_shares(positions: Floats, weights: Floats, floor: Floats, effective: float) -> Proposal:
    """The M step, for weights as (components, positions). A component with few draws is dropped."""
    size, shares = positions.shape[1], weights.sum(axis=1)
    kept = (shares * effective > size + 3) | (shares == shares.max())
    weights, shares = weights[kept] / shares[kept, None], shares[kept]
    means = np.einsum("kn,ni->ki", weights, positions)
    centred = positions.T - means[:, :, None]
    covariances = (centred * weights[:, None]) @ centred.swapaxes(1, 2) + floor
    # A covariance from few draws is too thin in some direction.
    slack = size / (shares * effective)[:, None, None]
    variances = covariances * np.eye(size)
    covariances += slack * covariances + (1e-10 + np.minimum(slack, 1) ** 4) * variances
    covariances += 1e-26 * np.eye(size) * (1 + means[:, None] ** 2)
    return Proposal(shares / shares.sum(), means, np.linalg.cholesky(covariances))
