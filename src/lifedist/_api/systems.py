"""Measures of two distributions."""

import numpy as np

from lifedist._api.distribution import Distribution
from lifedist._api.functions import Numbers
from lifedist._api.measures import plain
from lifedist._errors import ParameterError
from lifedist._measures import reliability
from lifedist._models.frozen import FrozenModel


def stress_strength(strength: Distribution, stress: Distribution) -> Numbers:
    """P(strength > stress) for independent variables, to full precision however small it is.

    For a tiny probability of failure, exchange the arguments rather than subtract from 1.

    Parameters
    ----------
    strength, stress : Distribution
        Their parameters broadcast against each other.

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
    >>> round(ld.stress_strength(exponential(rate=1), exponential(rate=3)), 4)
    0.75
    """
    return plain(reliability.stress_strength(*_broadcastable(strength=strength, stress=stress)))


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
