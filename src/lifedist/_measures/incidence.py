"""The chance of failing from one of several competing risks."""

import numpy as np

from lifedist._measures.quadrature import checked_log, integrate
from lifedist._measures.rows import log_lifetime, rowwise, take
from lifedist._models.frozen import FrozenModel
from lifedist._models.parts import from_cause, parts_of
from lifedist._typing import Floats, Indices

_GAINS = np.array([-700, -100, -30, -10, -3, -1, 0, 1, 2, 3, 4.5, 6.5])
"""Panels end where a cumulative hazard has grown by e to these powers."""
_FAR = 2.0 ** np.arange(0, 12)


@rowwise
def log_incidence(dist: FrozenModel, start: Floats, end: Floats, *, part: int) -> Floats:
    """Of failing from that part between two times. It is an integral over log time."""
    each = take(dist, np.arange(len(start))[:, None])
    low, high = np.log(start)[:, None], np.log(end)[:, None]
    own = each.within(parts_of(dist.chain)[part])
    edges = np.hstack([_log_times_of_gains(d, start[:, None]) for d in (each, own)])
    # Where some never fail, the last panels have no quantile to end at.
    last = np.where(np.isfinite(edges), edges, -np.inf).max(axis=1, keepdims=True)
    edges = np.hstack([edges, last + _FAR, high - 50])
    edges = np.sort(np.where(np.isfinite(edges), edges, last).clip(low, high), axis=1)
    cause = FrozenModel(from_cause(dist.chain, part), dist.params)

    def log_density(rows: Indices, log_time: Floats) -> Floats:
        return take(cause, rows)("logpdf", log_time, log_time=True)

    wanted = end > start
    edges[~wanted] = np.arange(edges.shape[1])
    integral = integrate(log_density, edges)
    return np.where(wanted, checked_log(integral, dist, "an incidence"), -np.inf)


def _log_times_of_gains(dist: FrozenModel, start: Floats) -> Floats:
    reached = np.logaddexp(dist("logcumhazard", start), _GAINS)
    return log_lifetime(dist, dist("ilogcumhazard", reached, log_time=True))
