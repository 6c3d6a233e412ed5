"""Measures of a distribution in which some units never fail.

Its quantiles become infinite at a probability short of 1, and have no digits just before that. So
these integrals run over log time, and quantiles only divide the range into panels.
"""

import numpy as np

from lifedist._errors import ParameterError
from lifedist._measures.quadrature import LogIntegrand, checked_log, integrate
from lifedist._measures.rows import described, log_lifetime, row_zeros, start_of, take
from lifedist._models.frozen import FrozenModel
from lifedist._typing import Flags, Floats, Indices

_LOG_SHARES = -np.array([700, 200, 60, 20, 6, 2, 0.7, 0.2, 1e-2, 1e-4, 1e-8])
"""Of the units that fail in the range, the shares at which its panels end."""
_BEYOND = 2.0 ** np.arange(-1, 12)
"""Further ends, in log time past the last of those."""


def never_fail(dist: FrozenModel) -> Flags:
    """For each row, whether some units never fail, however few."""
    if not dist.chain.improper:
        return row_zeros(dist) != 0
    return dist("logsf", row_zeros(dist) + np.inf) > -np.inf


def require_proper(dist: FrozenModel, what: str, where: Flags | bool = True) -> None:
    if (improper := never_fail(dist) & where).any():
        own = take(dist, int(improper.argmax()))
        raise ParameterError(
            f"{described(own)}: {what} has no meaning, since some units never fail (a share of "
            f"{float(own('sf', np.inf)):.3g})."
        )


def log_moment_of_failures(dist: FrozenModel, r: Floats, t: Floats) -> Floats:
    """The log of the integral of x^r f(x) up to t, for r > 0. It is finite at t = inf too."""

    def log_integrand(own: FrozenModel, rows: Indices, log_age: Floats) -> Floats:
        return r[rows] * log_lifetime(own, log_age) + own("logpdf", log_age, log_time=True)

    return _integral_up_to(dist, t, log_integrand, "a moment")


def mean_time_since_failure(dist: FrozenModel, t: Floats) -> Floats:
    """E[t - X | X <= t] for a finite t, which is the area under the CDF over its height at t."""

    def log_integrand(own: FrozenModel, _: Indices, log_age: Floats) -> Floats:
        return log_age + own("logcdf", log_age, log_time=True)

    area = _integral_up_to(dist, t, log_integrand, "a conditional mean")
    return np.exp(area - dist("logcdf", t))


def _integral_up_to(dist: FrozenModel, t: Floats, log_integrand: LogIntegrand, what: str) -> Floats:
    """The log of an integral over log(x - start)."""
    each = take(dist, np.arange(len(t))[:, None])
    edges = each("ilogcdf", dist("logcdf", t)[:, None] + _LOG_SHARES, log_time=True)
    edges = np.hstack([edges, edges[:, -1:] + _BEYOND])
    edges = np.minimum(edges, np.log(t - start_of(dist))[:, None])
    integral = integrate(lambda rows, x: log_integrand(take(dist, rows), rows, x), edges)
    return checked_log(integral, dist, what)
