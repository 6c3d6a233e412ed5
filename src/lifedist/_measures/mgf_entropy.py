"""The moment generating function and the entropies."""

import math

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._measures.improper import require_proper
from lifedist._measures.integrated import MEDIAN_LOGLOG, log_distance
from lifedist._measures.quadrature import LOWER, UPPER, LogIntegrand, Tail, checked_log, expectation
from lifedist._measures.rows import described, rescaled, rowwise, start_of, take
from lifedist._measures.tails import diverges
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Flags, Floats, Indices

_LAST_LOG_TIMES = np.array([-1e-140, -1e-280])
"""Two points just inside a ceiling of 1."""
_NEAR_SHANNON = 0.01


@rowwise
def mgf(dist: FrozenModel, t: Floats) -> Floats:
    """E exp(t X)."""
    logs = np.where(np.isinf(t) | (t > 0), t * np.inf, 0.0)
    finite = np.isfinite(t)
    growing = finite & (t > 0)
    if growing.any():
        own, given = take(dist, growing), t[growing]
        finite[growing] = ~diverges(own, UPPER, _exponent(given), given.size, "the mgf")
    for tail in (UPPER, LOWER):
        rows = finite & (t * tail.direction > 0)
        if rows.any():
            own, given = take(dist, rows), t[rows]
            integral = expectation(own, tail, _exponent(given), np.full(given.shape, -np.inf))
            logs[rows] = checked_log(integral, own, "the mgf") + given * start_of(own)
    return np.exp(logs)


def _exponent(t: Floats) -> LogIntegrand:
    return lambda _, rows, log_age: np.sign(t[rows]) * np.exp(log_age + np.log(np.abs(t[rows])))


@rowwise
def entropy(dist: FrozenModel, order: Floats) -> Floats:
    """Rényi's entropy, log E[f^(order - 1)] / (1 - order), and Shannon's at order 1."""
    require_proper(dist, "the entropy")
    dist, unit = rescaled(dist)
    excess = order - 1
    result = -np.sign(excess) * np.inf
    finite = ~(_is_infinite(dist, UPPER, excess) | _is_infinite(dist, LOWER, excess))
    near = np.abs(excess) < _NEAR_SHANNON
    for rows, method in ((finite & near, _near_shannon), (finite & ~near, _renyi)):
        if rows.any():
            result[rows] = method(take(dist, rows), excess[rows])
    unbounded = ~finite & (excess == 0)
    if unbounded.any():
        result = np.where(unbounded, _infinite_shannon(dist, excess), result)
    return result + np.log(unit)


@rowwise
def tsallis_entropy(dist: FrozenModel, order: Floats) -> Floats:
    """(1 - the integral of f^order)/(order - 1), from Rényi's so that nothing cancels near 1."""
    renyi = entropy(dist, order)
    return np.where(order == 1, renyi, np.expm1((1 - order) * renyi) / (1 - order))


def _log_density(dist: FrozenModel, log_age: Floats) -> Floats:
    if dist.chain.ceiling is not None:
        log_age = np.minimum(log_age, _LAST_LOG_TIMES[-1])
    return dist("logpdf", log_age, log_time=True) - log_age


def _log_density_power(excess: Floats) -> LogIntegrand:
    """log f^excess; for Shannon's entropy, log |log f|."""

    def log_g(dist: FrozenModel, rows: Indices, log_age: Floats) -> Floats:
        log_f = _log_density(dist, log_age)
        return np.where(excess[rows] == 0, np.log(np.abs(log_f)), excess[rows] * log_f)

    return log_g


def _is_infinite(dist: FrozenModel, tail: Tail, excess: Floats) -> Flags:
    log_g = _log_density_power(excess)
    if tail is LOWER or dist.chain.ceiling is None:
        return diverges(dist, tail, log_g, excess.size, "the entropy", cancels=True)
    # Doubles cannot reach the depths that `diverges` uses below a ceiling, so use the last two.
    rows = np.arange(excess.size)[:, None]
    own, last = take(dist, rows), _LAST_LOG_TIMES + np.zeros(rows.shape)
    hazards = own("cumhazard", last, log_time=True)
    decay = np.diff(hazards - log_g(own, rows, last))[:, 0]
    in_tail = hazards[:, 0] > 1
    infinite = in_tail & (decay < 1e-9) & (excess > 0)
    unsettled = ~infinite & ~(in_tail & (decay >= 12))
    if unsettled.any():
        raise ConvergenceError(
            f"{described(take(dist, int(np.argmax(unsettled))))}: the entropy depends on times "
            "closer to the end of the support than a double can resolve."
        )
    return infinite


def _infinite_shannon(dist: FrozenModel, excess: Floats) -> Floats:
    """An infinite Shannon entropy has the sign of the tail in which E |log X| diverges."""
    above, below = (_is_infinite(dist, tail, excess) for tail in (UPPER, LOWER))
    return np.where(above, np.inf, 0.0) - np.where(below, np.inf, 0.0)


def _log_mean(dist: FrozenModel, log_g: LogIntegrand, n: int) -> Floats:
    halves = (expectation(dist, tail, log_g, np.full(n, MEDIAN_LOGLOG)) for tail in (UPPER, LOWER))
    above, below = (checked_log(half, dist, "the entropy") for half in halves)
    return np.logaddexp(above, below) - math.log(2)


def _renyi(dist: FrozenModel, excess: Floats) -> Floats:
    return -_log_mean(dist, _log_density_power(excess), excess.size) / excess


def _near_shannon(dist: FrozenModel, excess: Floats) -> Floats:
    """From the mean of d = ((f/c)^excess - 1)/excess, which tends to log(f/c).

    c is the density at the median. With p = hypot(1, d), the means of p + d/2 and of p are those
    of smooth positive functions, and differ by half that of d.
    """
    centre = _log_density(dist, dist("ppf", np.full(excess.shape, 0.5), log_time=True))

    def log_mean(share: float) -> Floats:
        def log_g(own: FrozenModel, rows: Indices, log_age: Floats) -> Floats:
            gap, e = _log_density(own, log_age) - centre[rows], excess[rows]
            scaled = log_distance(e * gap, np.zeros(1)) - np.log(np.abs(e))
            log_d = np.where(e == 0, np.log(np.abs(gap)), scaled)
            log_p = np.logaddexp(0.0, 2 * log_d) / 2
            return log_p + np.log1p(share * np.sign(gap) * np.exp(np.fmin(log_d - log_p, 0.0)))

        return _log_mean(dist, log_g, excess.size)

    mean = 2 * (np.exp(log_mean(0.5)) - np.exp(log_mean(0.0)))
    return -centre - np.where(excess == 0, mean, np.log1p(excess * mean) / excess)
