"""A posterior in ArviZ's form."""

from typing import Any

import numpy as np

from lifedist._data.sample import Sample, informative
from lifedist._inference.bayes.diagnostics import CHAINS, as_chains
from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._likelihood.log_likelihood import log_likelihood

_MOST_CELLS = 20_000_000
"""Draws times rows. With more, the rows' log-likelihoods are left out."""


@np.errstate(all="ignore")
def exported(draws: PosteriorDraws, data: Sample) -> Any:
    try:
        import arviz
    except ImportError:
        raise ImportError("to_arviz needs ArviZ; install it with: pip install arviz") from None
    names, sample = draws.spec.names, informative(data)
    free = [(j, name) for j, name in enumerate(names) if name not in draws.spec.fixed]
    groups: dict[str, Any] = {
        "posterior": {name: as_chains(draws.theta[:, j]) for j, name in free},
        "prior": {name: draws.prior_theta[None, :, j] for j, name in free},
        "sample_stats": {"lp": as_chains(draws.log_posterior)},
    }
    if len(draws.theta) * len(sample.lower) <= _MOST_CELLS:
        objective = log_likelihood([sample])(draws.spec)
        kept = draws.theta[: len(draws.theta) // CHAINS * CHAINS]
        rows = np.array([objective.pointwise(theta)[0] for theta in kept])
        groups["log_likelihood"] = {"life": rows.reshape(CHAINS, -1, rows.shape[1])}
    is_old = arviz.__version__.startswith("0.")
    return arviz.from_dict(**groups) if is_old else arviz.from_dict(groups)
