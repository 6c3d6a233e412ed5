"""Measures of two distributions."""

from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist._api.distribution import Distribution
from lifedist._api.functions import Numbers, Seed
from lifedist._api.measure_arguments import plain
from lifedist._errors import ParameterError
from lifedist._measures import reliability
from lifedist._models.frozen import FrozenModel

if TYPE_CHECKING:
    from lifedist._api.fit import Fit
    from lifedist._api.posterior import Posterior
    from lifedist._api.predictions import Bounds


def stress_strength(
    strength: "Distribution | Fit | Posterior",
    stress: "Distribution | Fit | Posterior",
    *,
    strength_at: Any = None,
    stress_at: Any = None,
    level: float = 0.95,
    side: str = "both",
    method: str | None = None,
    replicates: int = 1000,
    rng: Seed = 0,
    workers: int | None = None,
) -> "Numbers | Bounds":
    """P(strength > stress) for independent variables, with bounds if either was estimated.

    It has full precision however small it is. So for a tiny probability of failure, exchange the
    arguments rather than subtract from 1.

    Parameters
    ----------
    strength, stress : Distribution, Fit or Posterior
        A distribution counts as known. Two fits, or two posteriors, must be from independent
        samples; or one may stand on both sides, at different covariates.
    strength_at, stress_at : mapping or data frame, optional
        Values of the covariates, if there are any. They and any array parameters broadcast.
    level, side, replicates, rng, workers
        As for `Fit.confint`, but seeded by default.
    method : {"calibrated", "profile", "wald", "bootstrap", "exact"}, optional
        The default is "calibrated" for regular fits with under 200 failures, and otherwise the
        fits' own. For posteriors it is "equal", the default, or "hpd".

    Returns
    -------
    float, ndarray or Bounds
        ``(estimate, lower, upper)``, unless both are distributions.

    Raises
    ------
    ParameterError
        If the arguments are of another kind or do not broadcast, or `method` does not suit them.
    ConvergenceError
        If the fits give no bounds, as when their distributions do not overlap.

    Examples
    --------
    >>> exponential = ld.model("exponential")
    >>> round(ld.stress_strength(exponential(rate=1), exponential(rate=3)), 4)
    0.75
    >>> strength, stress = ld.fit(exponential, [4, 9, 14]), ld.fit(exponential, [1, 2, 6])
    >>> [round(chance, 2) for chance in ld.stress_strength(strength, stress)]
    [0.75, 0.34, 0.95]
    """
    known = isinstance(strength, Distribution) and isinstance(stress, Distribution)
    if known and strength_at is None and stress_at is None:
        return plain(reliability.stress_strength(*_broadcastable(strength=strength, stress=stress)))
    from lifedist._api.stress_strength_bounds import estimated_bounds

    given = {"strength": (strength, strength_at), "stress": (stress, stress_at)}
    return estimated_bounds(given, level, side, method, replicates, rng, workers)


def availability(life: Distribution, repair: Distribution) -> Numbers:
    """The long-run share of time that a repaired unit works: MTTF/(MTTF + MTTR).

    Parameters
    ----------
    life, repair : Distribution
        Of the time to failure, and of the time to repair. Their parameters broadcast.

    Returns
    -------
    float or ndarray

    Raises
    ------
    ParameterError
        If either is not a distribution, or their shapes do not broadcast.

    Examples
    --------
    >>> exponential = ld.model("exponential")
    >>> round(ld.availability(exponential(rate=1 / 990), exponential(rate=1 / 10)), 4)
    0.99
    """
    return plain(reliability.availability(*_broadcastable(life=life, repair=repair)))


def frozen_of(given: object, name: str) -> FrozenModel:
    if not isinstance(given, Distribution):
        raise ParameterError(
            f"{name} is of type {type(given).__name__}; it must be a distribution, such as "
            'ld.model("weibull")(shape=2, scale=9) or a fit\'s .distribution.'
        )
    return given._frozen


def _broadcastable(**given: object) -> list[FrozenModel]:
    dists = {name: frozen_of(value, name) for name, value in given.items()}
    try:
        np.broadcast_shapes(*(dist.shape for dist in dists.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {dist.shape}" for name, dist in dists.items())
        raise ParameterError(f"the parameters' shapes do not broadcast: {shapes}.") from None
    return list(dists.values())
