"""Measures of the life that is left, and of when to end it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.functions import Numbers
from lifedist._api.measure_arguments import MeasureArguments, plain, require
from lifedist._measures import reliability
from lifedist._measures.rows import flatten, take


class Replacement(NamedTuple):
    """The result of `Distribution.replacement_age`.

    Attributes
    ----------
    age : float or ndarray
        inf if running to failure costs least.
    cost_rate : float or ndarray
        The cost per unit of time, in the long run.
    saving : float or ndarray
        As a share of the cost of running to failure.

    Examples
    --------
    >>> ld.model("exponential")(rate=0.5).replacement_age(planned=1, failure=5).age
    inf
    """

    age: Numbers
    cost_rate: Numbers
    saving: Numbers


class LifeMeasures(MeasureArguments):
    """The methods of `Distribution` that depend on an age."""

    __slots__ = ()

    def mean_residual_life(self, t: ArrayLike) -> Numbers:
        """E[X - t | X > t]: the life left to a unit that has reached t.

        Parameters
        ----------
        t : array_like
            Ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).mean_residual_life(100), 2)
        37.89
        """
        return plain(reliability.mean_residual_life(self._frozen, *self._arguments(t=t)))

    def mean_past_life(self, t: ArrayLike) -> Numbers:
        """E[t - X | X <= t]: the mean waiting time since a failure that is found at t.

        Parameters
        ----------
        t : array_like
            Times of inspection.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).mean_past_life(100), 2)
        40.05
        """
        return plain(reliability.mean_past_life(self._frozen, *self._arguments(t=t)))

    def restricted_mean(self, t: ArrayLike) -> Numbers:
        """E min(X, t): the area under the survival curve up to t.

        Parameters
        ----------
        t : array_like
            Time limits.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).restricted_mean(100), 2)
        74.68
        """
        return plain(reliability.restricted_mean(self._frozen, *self._arguments(t=t)))

    def conditional_sf(self, t: ArrayLike, age: ArrayLike) -> Numbers:
        """S(age + t)/S(age): the chance that a unit of this age lasts a further t.

        Parameters
        ----------
        t : array_like
            The further time, counted from `age`.
        age : array_like
            The age that it has reached.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).conditional_sf(10, age=100), 4)
        0.8106
        """
        return plain(reliability.conditional_sf(self._frozen, *self._arguments(t=t, age=age)))

    def ttt(self, p: ArrayLike) -> Numbers:
        """The scaled total time on test: the restricted mean at the p-quantile, over the mean.

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).ttt(0.5), 4)
        0.761
        """
        return plain(reliability.total_time_on_test(self._frozen, *self._arguments(p=p)))

    def replacement_age(self, *, planned: ArrayLike, failure: ArrayLike) -> Replacement:
        """The age at which renewing a working unit costs least in the long run.

        Parameters
        ----------
        planned, failure : array_like
            The whole cost of a renewal at that age, and of one after a failure.

        Returns
        -------
        Replacement
            ``(age, cost_rate, saving)``.

        Examples
        --------
        >>> best = ld.model("weibull")(shape=2.5, scale=1000).replacement_age(planned=1, failure=5)
        >>> round(best.age), round(best.saving, 2)
        (493, 0.39)
        """
        from lifedist._decisions.replacement import best_replacement

        costs = self._arguments(planned=planned, failure=failure)
        for name, cost in zip(("planned", "failure"), costs, strict=True):
            require(name, cost, lambda c: (c > 0) & (c < math.inf), "a finite cost above 0")
        size = np.broadcast_shapes(self._frozen.shape, *(cost.shape for cost in costs))
        flat, found = flatten(self._frozen, size), np.full((3, *size), np.nan)
        for row, at in enumerate(np.ndindex(size)):
            low, high = (float(np.broadcast_to(cost, size)[at]) for cost in costs)
            if not math.isnan(low + high):
                found[:, *at] = best_replacement(take(flat, row), low, high)
        return Replacement(*map(plain, found))
