"""Whether an expectation exists, judged by evaluating the model far out in a tail.

With z = -log of the tail's probability, E g(X) is the integral of exp(log g - z) over z. It
exists if log g grows more slowly than z. The kernel reaches z = 1e100, where log g / z has
converged to its limit, so no stage needs a rule of its own.
"""

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._measures.quadrature import LogIntegrand, Tail
from lifedist._measures.rows import described, take
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Flags, Floats

_DEPTHS = np.array([1e4, 1e8, 1e50, 1e100])
_NOISE = 1e-12
_LEAST_TREND = 1e-9
_FITTED_NOISE = 1e-5
"""The relative error in the index of an extrapolated tail. A case within it counts as divergent."""


def diverges(
    dist: FrozenModel, tail: Tail, log_g: LogIntegrand, n: int, what: str, *, cancels: bool = False
) -> Flags:
    """For each of n rows, whether E g(X) is infinite on this side.

    `cancels` says that log g is a difference of numbers as large as z, so a tiny growth is noise.
    """
    noise = _FITTED_NOISE if dist.chain.callable_maps else _NOISE
    rows = np.arange(n)[:, None]
    own = take(dist, rows)
    log_age = own(tail.inverse, np.log(_DEPTHS) + np.zeros((n, 1)), log_time=True)
    logs = log_g(own, rows, log_age)
    near, far = (logs[:, 2:] / _DEPTHS[2:]).T
    rising = (far > noise * cancels) & (far > near * (1 + _LEAST_TREND)) & (near > 0)
    falling = far < near * (1 - _LEAST_TREND)
    infinite = rising | (far == np.inf) | (~falling & (far > 1 - noise))

    # Where log g / z tends to exactly 1, the integrand behaves as a power of z.
    marginal = infinite & (np.abs(far - 1) < _NOISE)
    undecided = np.isnan(far) | (marginal & (_remaining_power(logs) < -1.01))
    if undecided.any():
        row = int(np.argmax(undecided))
        reason = (
            "converges too slowly to compute: it lies exactly at the index of a tail"
            if marginal[row]
            else "may not exist: the model cannot be evaluated far enough into its tail to tell"
        )
        raise ConvergenceError(f"{described(take(dist, row))}: {what} {reason}.")
    return infinite


def _remaining_power(logs: Floats) -> Floats:
    """The p for which the integrand exp(log g - z) behaves as z^p. It converges if p < -1."""
    rest = logs[:, :2] - _DEPTHS[:2]
    return (rest[:, 1] - rest[:, 0]) / np.log(_DEPTHS[1] / _DEPTHS[0])
