"""Whether chains have converged, by Vehtari, Gelman, Simpson, Carpenter and Bürkner's measures."""

import numpy as np

from lifedist._typing import Floats

CHAINS = 4


def as_chains(draws: Floats) -> Floats:
    """The draws of one number as (chains, draws), without the few that are left over."""
    return draws[: len(draws) // CHAINS * CHAINS].reshape(CHAINS, -1)


def ess_and_rhat(draws: Floats) -> tuple[float, float]:
    """The bulk effective sample size; and the larger split R-hat, of the ranks or the spread."""
    if (draws == draws[0]).all():
        return 1.0, np.inf
    chains = as_chains(draws)
    half = chains.shape[1] // 2
    halves = np.vstack([chains[:, :half], chains[:, -half:]])
    bulk = _normal_scores(halves)
    return _ess(bulk), max(_rhat(bulk), _rhat(_normal_scores(np.abs(halves - np.median(halves)))))


def _normal_scores(values: Floats) -> Floats:
    from scipy import special

    _, place, ties = np.unique(values.ravel(), return_inverse=True, return_counts=True)
    ranks = ties.cumsum() - (ties - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (values.size + 1 / 4))[place].reshape(values.shape)


def _variances(chains: Floats) -> tuple[float, float]:
    """Within a chain, and in all."""
    length, within = chains.shape[1], chains.var(axis=1, ddof=1).mean()
    return within, within * (length - 1) / length + chains.mean(axis=1).var(ddof=1)


def _rhat(chains: Floats) -> float:
    within, total = _variances(chains)
    return float(np.sqrt(total / within))


def _ess(chains: Floats) -> float:
    """By Geyer's initial monotone sequence of sums of two autocorrelations."""
    length, (within, total) = chains.shape[1], _variances(chains)
    spectrum = np.abs(np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)) ** 2
    covariances = np.fft.irfft(spectrum.mean(axis=0))[: length // 2 * 2] / length
    correlations = 1 - (within - covariances) / total
    correlations[0] = 1
    pairs = np.minimum.accumulate(correlations.reshape(-1, 2).sum(axis=1))
    return float(chains.size / max(2 * pairs[pairs > 0].sum() - 1, 1))


def tail_index(draws: Floats) -> float:
    """The generalised Pareto shape of the farthest draws. From 1 up there is no mean.

    It is Zhang and Stephens's estimate, for whichever tail is the heavier.
    """
    if not np.isfinite(draws).all():
        return np.inf
    # A chain that stays put repeats a draw, which says nothing more about the tail.
    ordered = np.unique(draws)
    count = int(min(len(ordered) / 5, 3 * np.sqrt(len(ordered))))
    if count < 5:
        return 0.0
    tails = ordered[-count:] - ordered[-count - 1], ordered[count] - ordered[count - 1 :: -1]
    return max(map(_pareto_shape, tails))


def _pareto_shape(excess: Floats) -> float:
    from scipy import special

    count, grid = len(excess), 30 + int(np.sqrt(len(excess)))
    excess = excess / excess[int(count / 4 + 0.5) - 1]
    rates = 1 / excess[-1] + (1 - np.sqrt(grid / (np.arange(grid) + 0.5))) / 3
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    logliks = count * (np.log(-rates / shapes) - shapes - 1)
    rate = (special.softmax(logliks) * rates).sum()
    shape = float(np.log1p(-rate * excess).mean())
    return shape if np.isfinite(shape) else np.inf
