"""The distribution of a population whose units have different covariates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.distribution import Distribution
from lifedist._api.functions import Numbers
from lifedist._api.measure_arguments import plain
from lifedist._errors import ParameterError
from lifedist._measures.mixtures import mixture_quantile
from lifedist._models.frozen import as_floats
from lifedist._typing import Floats

_MEANS = ("pdf", "cdf", "sf", "restricted_mean", "moment", "incomplete_moment", "mgf", "mean")


class AveragedDistribution:
    """The mean of several survival curves. It has a `Distribution`'s commoner methods."""

    def __init__(self, units: Distribution, weights: Floats) -> None:
        """The units are along the last axis of the parameters."""
        self._units, self._shares = units, weights / weights.sum()

    def __getattr__(self, name: str) -> Any:
        if name in _MEANS:
            return lambda *arguments: plain(self._each(name, *arguments) @ self._shares)
        if name in ("logpdf", "logcdf", "logsf"):
            logs = np.log(self._shares)
            return lambda x: plain(np.logaddexp.reduce(self._each(name, x) + logs, axis=-1))
        if not name.startswith("_") and hasattr(Distribution, name):
            raise ParameterError(f"a distribution that is averaged over the rows has no {name}.")
        raise AttributeError(name)

    def _each(self, name: str, *arguments: ArrayLike) -> Floats:
        given = (as_floats(x, f"the argument of {name}")[..., None] for x in arguments)
        found = getattr(self._units, name)(*given)
        return np.broadcast_to(found, np.broadcast_shapes(np.shape(found), self._shares.shape))

    def cumhazard(self, x: ArrayLike) -> Numbers:
        failed = np.minimum(self.cdf(x), 0.5)
        return plain(np.where(failed < 0.5, -np.log1p(-failed), -self.logsf(x)))

    def hazard(self, x: ArrayLike) -> Numbers:
        return plain(np.exp(self.logpdf(x) - self.logsf(x)))

    def conditional_sf(self, t: ArrayLike, age: ArrayLike) -> Numbers:
        return plain(np.exp(self.logsf(np.add(age, t)) - self.logsf(age)))

    def mean_residual_life(self, t: ArrayLike) -> Numbers:
        # In logarithms, since every unit's survival may underflow.
        relative = np.exp(self._each("logsf", t) - np.expand_dims(self.logsf(t), -1))
        left = np.where(relative == 0, 0, self._each("mean_residual_life", t))
        return plain((relative * left) @ self._shares)

    def var(self) -> Numbers:
        spread = self._each("mean") - np.expand_dims(self.mean(), -1)
        return plain((self._each("var") + spread**2) @ self._shares)

    def std(self) -> Numbers:
        return self.var() ** 0.5

    def ppf(self, p: ArrayLike) -> Numbers:
        return plain(_quantile(self.cdf, self.sf, p, self._each("ppf", p)))

    @np.errstate(divide="ignore", over="ignore")
    def isf(self, p: ArrayLike) -> Numbers:
        """By the quantile of 1/X, since 1 - p has lost the digits of a small p."""
        tails = (lambda t: self.sf(1 / t)), (lambda t: self.cdf(1 / t))
        return plain(1 / _quantile(*tails, p, 1 / self._each("isf", p)))

    def median(self) -> Numbers:
        return self.ppf(0.5)


def _quantile(
    cdf: Callable[[Floats], Floats], sf: Callable[[Floats], Floats], p: ArrayLike, own: Floats
) -> Floats:
    """`own` has each unit's quantile on its last axis."""
    p, least = np.asarray(p), own.min(-1)
    return np.where(p == 0, least, mixture_quantile(cdf, sf, p, least, own.max(-1)))
