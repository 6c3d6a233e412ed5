"""From a first population of draws to equally weighted ones, their evidence and their checks.

A proposal is fitted to the population and then held fixed, so the chains that follow are exact
Metropolis-Hastings chains, whatever that population was. If they mix poorly, or fresh draws find
mass that they lack, it is fitted again to all that has been seen.
"""

import math
from typing import NamedTuple

import numpy as np

from lifedist._inference.bayes.chains import (
    Chains,
    Particles,
    Target,
    relative,
    resampled,
    together,
)
from lifedist._inference.bayes.diagnostics import CHAINS, ess_and_rhat
from lifedist._inference.bayes.evidence import bridge_sampling
from lifedist._inference.bayes.proposal import Proposal, fitted_proposal
from lifedist._typing import Floats

_LONGEST_THINNING = (8, 16, 24, 60)
"""For each attempt."""
_LENGTH = 10
"""Draws from each chain, at the least."""
MOST_MISSED, LARGEST_ERROR = 0.1, 0.3


class Run(NamedTuple):
    draws: Particles
    """Chain after chain."""
    log_evidence: float
    error: float
    missed: float
    """The share of the posterior that fresh proposals found where the draws have hardly any."""


def is_converged(run: Run, ess: float, rhat: float, count: int) -> bool:
    """Takes the least effective sample size and the largest R-hat."""
    mixed = ess >= min(400, count / 4) and rhat <= 1 + max(0.01, 16 / count)
    return bool(mixed and run.missed <= MOST_MISSED and run.error <= LARGEST_ERROR)


def sample(
    target: Target,
    population: Particles,
    count: int,
    rng: np.random.Generator,
    first: Proposal | None = None,
    hint: Proposal | None = None,
) -> Run:
    """`first` is a proposal that is known to be good. `hint` is one for a mode that may be lost."""
    evidences = []
    for attempt, longest in enumerate(_LONGEST_THINNING):
        weights = np.ones(len(population.loglik))
        proposal = first or fitted_proposal(population.positions, weights, rng, 12, 8 << attempt)
        proposal, first = proposal.joined(hint, 0.03) if hint else proposal, None
        run, fresh, log_weights = _run(target, population, proposal, count, longest, rng)
        evidences.append(run.log_evidence)
        ess, rhat = np.transpose([ess_and_rhat(own) for own in run.draws.positions.T])
        # If the last attempt still found more, then so might another.
        run = run._replace(error=math.hypot(run.error, float(np.ptp(evidences[-2:]))))
        # The aim is higher than the bar, so that a hard posterior does not pass by luck.
        strict = run._replace(missed=3 * run.missed, error=3 * run.error)
        if ess.min() > count / 3 and is_converged(strict, ess.min(), rhat.max(), count):
            break
        found = fresh.take(resampled(relative(log_weights), len(run.draws.loglik) // 2, rng))
        # A few proposals with great weights are spread out by steps of their own.
        spread = Chains(target, found, proposal, rng)
        spread.needs_short_steps, spread.steps = True, 1
        for _ in range(5):
            spread.step(tune=True)
        population = together([run.draws, spread.state])
    return run._replace(draws=run.draws.take(slice(count)))


def _run(
    target: Target,
    population: Particles,
    proposal: Proposal,
    count: int,
    longest: int,
    rng: np.random.Generator,
) -> tuple[Run, Particles, Floats]:
    """With the fresh proposals and their log weights."""
    number = CHAINS * int(np.clip(count // (CHAINS * _LENGTH), 25, 250))
    start = population.take(np.resize(rng.permutation(len(population.loglik)), number))
    # Chains are reported in four groups. With like starts in one group, R-hat shows any that stay.
    component = (proposal.evaluate(start.positions).cumulative < 0.5).sum(axis=0)
    start = start.take(np.lexsort((start.positions[:, 0], component)))
    chains = Chains(target, start, proposal, rng)
    thinning = chains.run_until_mixed(longest)
    for _ in range(thinning):
        chains.step()
    kept, kept_weights = [], []
    for _ in range(math.ceil(count / number)):
        for _ in range(thinning):
            chains.step()
        kept.append(chains.state.take(slice(None)))
        kept_weights.append(chains.log_weights.copy())
    order = np.arange(len(kept) * number).reshape(len(kept), number).T.ravel()
    fresh = together([own for own, _ in chains.fresh])
    log_weights = np.concatenate([own for _, own in chains.fresh])
    of_draws = np.transpose(kept_weights)
    beyond = relative(log_weights)[log_weights > np.quantile(of_draws, 0.99) + 1e-6].sum()
    run = Run(together(kept).take(order), *bridge_sampling(log_weights, of_draws), beyond - 0.01)
    return run, fresh, log_weights
