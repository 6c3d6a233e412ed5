"""Many Metropolis-Hastings chains that move together, each step in one call of the kernel."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifedist._inference.bayes.proposal import Evaluated, Proposal
from lifedist._typing import Floats, Indices

_FORGOTTEN = 0.1
"""A chain has forgotten its start once their correlation is below this."""


class Particles(NamedTuple):
    positions: Floats
    log_prior: Floats
    loglik: Floats

    def take(self, rows: Indices | slice) -> "Particles":
        return Particles(*(own[rows].copy() for own in self))


Target = Callable[[Floats], Particles]


def together(parts: list[Particles]) -> Particles:
    return Particles(*map(np.concatenate, zip(*parts, strict=True)))


class Chains:
    """They sample the prior times the likelihood to a `power`.

    A step is a fresh draw from the proposal, which crosses between modes, or a short one, which
    still moves where the proposal fits poorly.
    """

    def __init__(
        self,
        target: Target,
        start: Particles,
        proposal: Proposal,
        rng: np.random.Generator,
        power: float = 1.0,
    ) -> None:
        self.target, self.proposal, self.rng, self.power = target, proposal, rng, power
        self.state, self.evaluated = start.take(slice(None)), proposal.evaluate(start.positions)
        self.log_weights = self._log_weights(self.state, self.evaluated)
        self.fresh: list[tuple[Particles, Floats]] = []
        """Every fresh draw and its log importance weight."""
        self.steps, self.size, self.needs_short_steps = 0, 0.5, False

    def _log_weights(self, state: Particles, evaluated: Evaluated) -> Floats:
        return state.log_prior + self.power * state.loglik - evaluated.log_density

    def step(self, *, tune: bool = False) -> None:
        count, rng = len(self.log_weights), self.rng
        is_short = self.needs_short_steps and self.steps % 2 == 1
        if is_short:
            sizes = np.minimum(self.size * np.exp(rng.uniform(-1, 1, count)), 1)
            new = self.target(self.proposal.near(self.state.positions, self.evaluated, sizes, rng))
        else:
            new = self.target(self.proposal.draw(count, rng))
        evaluated = self.proposal.evaluate(new.positions)
        log_weights = self._log_weights(new, evaluated)
        (moved,) = (-rng.standard_exponential(count) < log_weights - self.log_weights).nonzero()
        for own, other in zip((*self.state, self.log_weights), (*new, log_weights), strict=True):
            own[moved] = other[moved]
        for own, other in zip(self.evaluated, evaluated, strict=True):
            own[..., moved] = other[..., moved]
        if not is_short:
            self.fresh.append((new, log_weights))
        if tune and is_short:
            self.size = min(self.size * np.exp(3 * (len(moved) / count - 0.35)), 1.5)
        elif tune and not self.steps:
            self.needs_short_steps = len(moved) < 0.4 * count
        self.steps += 1

    def run_until_mixed(self, most: int, correlation: float = _FORGOTTEN) -> int:
        """Tune the steps. Gives how many it took for the chains to forget where they began."""
        start = self._features()
        # The largest of several correlations is this far from 0 by chance alone.
        noise = np.sqrt(2 * np.log(len(start)) / start.shape[1])
        for taken in range(1, most + 1):
            self.step(tune=True)
            if (start * self._features()).mean(axis=1).max() < correlation + noise / 2:
                return taken
        return most

    def _features(self) -> Floats:
        found = np.vstack([self.state.positions.T, self.log_weights])
        found -= found.mean(axis=1, keepdims=True)
        found = np.arcsinh(found / (np.abs(found).mean(axis=1, keepdims=True) + 1e-300))
        found -= found.mean(axis=1, keepdims=True)
        return found / (found.std(axis=1, keepdims=True) + 1e-300)


def relative(log_weights: Floats) -> Floats:
    """Weights that add up to 1."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def effective_share(log_weights: Floats) -> float:
    """Of weighted draws: what they are worth, as a share of as many independent ones."""
    return float(1 / np.square(relative(log_weights)).sum() / len(log_weights))


def resampled(weights: Floats, count: int, rng: np.random.Generator) -> Indices:
    """Systematic resampling."""
    ends = weights.cumsum()
    return ends.searchsorted((np.arange(count) + 1 - rng.random()) / count * ends[-1] * (1 - 1e-15))
