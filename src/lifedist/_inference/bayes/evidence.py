"""The marginal likelihood, by Meng and Wong's bridge between the proposal and the posterior."""

import numpy as np

from lifedist._typing import Floats


def bridge_sampling(of_proposals: Floats, of_draws: Floats) -> tuple[float, float]:
    """The log evidence and its standard error, from the log importance weights of independent
    proposals and of posterior draws. The latter are (chains, draws), and the chains independent.
    """
    from scipy import special

    odds = np.log(of_draws.size / len(of_proposals))
    found = float(np.median(of_draws))
    for _ in range(200):
        forward = special.expit(of_proposals - found + odds)
        backward = special.expit(found - of_draws - odds)
        step = float(np.log(forward.sum() / backward.sum()))
        found += step
        if not abs(step) > 1e-4:
            break
    by_chain = backward.mean(axis=1)
    variance = sum(own.var(ddof=1) / own.mean() ** 2 / len(own) for own in (forward, by_chain))
    # The bridge discounts mass that only a few proposals have found, and their plain mean does not.
    plain = special.logsumexp(of_proposals) - np.log(len(of_proposals))
    return found, float(np.sqrt(variance + max(plain - found, 0) ** 2))
