"""Sequential Monte Carlo from the prior to the posterior, which finds ridges and separate modes."""

import numpy as np

from lifedist._inference.bayes.chains import (
    Chains,
    Particles,
    Target,
    effective_share,
    relative,
    resampled,
)
from lifedist._inference.bayes.proposal import fitted_proposal
from lifedist._typing import Floats

_KEPT = 0.4
"""The share of the effective draws that each rise in the power leaves."""
_MOST_STAGES = 400


def tempered(target: Target, start: Particles, count: int, rng: np.random.Generator) -> Particles:
    """From draws of the prior under which the data are possible, to `count` of the posterior."""
    state, power = start, 0.0
    for stage in range(_MOST_STAGES):
        rise = _rise(state.loglik, 1 - power) if stage < _MOST_STAGES - 1 else 1 - power
        power, weights = (1.0 if rise == 1 - power else power + rise), relative(rise * state.loglik)
        proposal = fitted_proposal(state.positions, weights, rng, rounds=4, most=10)
        chains = Chains(target, state.take(resampled(weights, count, rng)), proposal, rng, power)
        chains.run_until_mixed(6 + state.positions.shape[1], correlation=0.35)
        state = chains.state
        if power == 1:
            break
    return state


def _rise(loglik: Floats, most: float) -> float:
    """By bisection in its logarithm, since draws from a wide prior differ by many orders."""
    if effective_share(most * loglik) >= _KEPT:
        return most
    low, high = np.log(most) - 64, np.log(most)
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if effective_share(np.exp(middle) * loglik) >= _KEPT else (low, middle)
        )
    return float(np.exp(low))
