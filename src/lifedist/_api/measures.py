"""Moments and the other measures of a distribution."""

import math
import numbers
import sys
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.functions import DistributionFunctions, Numbers
from lifedist._errors import ParameterError
from lifedist._measures import mgf_entropy, reliability, shape
from lifedist._measures.integrated import central_measure
from lifedist._measures.moments import moment
from lifedist._measures.rows import flatten, take
from lifedist._models.chain import rebind
from lifedist._models.frozen import FrozenModel, as_floats, check_broadcast
from lifedist._models.parser import GENERATORS, wrapped
from lifedist._typing import Flags, Floats

Method = Literal["auto", "series", "quadrature"]
_METHODS = ("auto", "series", "quadrature")


class HazardShape(NamedTuple):
    """The result of `Distribution.hazard_shape`. Array parameters give object arrays.

    Attributes
    ----------
    kind : {"increasing", "decreasing", "constant", "bathtub", "unimodal", "other"}
    turning_points : tuple of float
        The times of the hazard's peaks and troughs, in order.

    Examples
    --------
    >>> ld.model("weibull")(shape=2, scale=100).hazard_shape()
    HazardShape(kind='increasing', turning_points=())
    """

    kind: Any
    turning_points: Any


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


def plain(result: Any) -> Numbers:
    return result if isinstance(result, np.ndarray) and result.ndim else float(result)


def require(name: str, values: Floats, valid: Callable[[Floats], Flags], wording: str) -> None:
    bad = ~(valid(values) | np.isnan(values))
    if bad.any():
        at = [int(i) for i in np.argwhere(bad)[0]]
        raise ParameterError(
            f"{name}{at or ''} is {float(values[tuple(at)])!r}; it must be {wording}."
        )


class Measures(DistributionFunctions):
    """The methods of `Distribution` that summarise it."""

    __slots__ = ()

    def _arguments(self, **given: ArrayLike) -> list[Floats]:
        dist = self._frozen
        arrays = {name: as_floats(value, name) for name, value in given.items()}
        check_broadcast(dist.chain, arrays | dict(zip(dist.chain.names, dist.params, strict=True)))
        return list(arrays.values())

    def _moment(self, r: Any, t: Any, method: str) -> Numbers:
        if not isinstance(method, str) or method not in _METHODS:
            raise ParameterError(
                f'method is {method!r}; it must be "auto", "series" or "quadrature".'
            )
        if type(r) in (int, float) and type(t) is float and abs(r) < 1e300:
            return plain(moment(self._frozen, float(r), t, method=method))
        r, t = self._arguments(r=r, t=t)
        require("r", r, np.isfinite, "finite")
        return plain(moment(self._frozen, r, t, method=method))

    def moment(self, r: ArrayLike, *, method: Method = "auto") -> Numbers:
        """The raw moment E X^r.

        Parameters
        ----------
        r : array_like
            Any finite real orders.
        method : {"auto", "series", "quadrature"}
            "auto" takes a series whose error bound is at most 1e-11, and otherwise integrates.

        Returns
        -------
        float or ndarray
            inf where the moment does not exist.

        Raises
        ------
        ConvergenceError
            If with "series" no series reaches 1e-8, or if an integral does not settle.

        Examples
        --------
        >>> ld.model("weibull")(shape=2, scale=100).moment([1, 2, -2]).round(2).tolist()
        [88.62, 10000.0, inf]
        """
        return self._moment(r, math.inf, method)

    def incomplete_moment(self, r: ArrayLike, t: ArrayLike, *, method: Method = "auto") -> Numbers:
        """The integral of x^r f(x) up to t.

        Parameters
        ----------
        r : array_like
            Any finite real orders.
        t : array_like
            The upper limits.
        method : {"auto", "series", "quadrature"}
            As for `moment`.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ConvergenceError
            As for `moment`.

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).incomplete_moment(1, 100), 2)
        37.89
        """
        if self._frozen.chain.improper:
            # The units that never fail have no density, so they are no part of this integral.
            (t,) = self._arguments(t=t)
            t = np.where(self.logsf(math.inf) > -math.inf, np.minimum(t, sys.float_info.max), t)
        return self._moment(r, t, method)

    def mean(self) -> Numbers:
        """E X: the mean time to failure, or to repair.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).mean(), 2)
        88.62
        """
        return self.moment(1)

    def var(self) -> Numbers:
        """The variance, also where it is tiny beside the square of the mean.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).var(), 2)
        2146.02
        """
        return plain(central_measure(self._frozen, order=2))

    def std(self) -> Numbers:
        """The standard deviation.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).std(), 2)
        46.33
        """
        return plain(central_measure(self._frozen, order=2, root=True))

    def skewness(self) -> Numbers:
        """The third central moment over the cube of the standard deviation.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).skewness(), 4)
        0.6311
        """
        return plain(central_measure(self._frozen, order=3))

    def kurtosis(self, *, excess: bool = False) -> Numbers:
        """The fourth central moment over the square of the variance.

        Parameters
        ----------
        excess : bool
            Whether to subtract 3, the normal distribution's value.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("exponential")(rate=1).kurtosis(excess=True), 4)
        6.0
        """
        return plain(central_measure(self._frozen, order=4)) - (3.0 if excess else 0.0)

    def median(self) -> Numbers:
        """The B50 life.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).median(), 2)
        83.26
        """
        return self.ppf(0.5)

    def mode(self) -> Numbers:
        """The highest peak of the density. An infinite end counts only if there is no other.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).mode(), 2)
        70.71
        """
        return plain(shape.mode(self._frozen))

    def bowley_skewness(self) -> Numbers:
        """(Q3 + Q1 - 2 Q2)/(Q3 - Q1) of the quartiles.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).bowley_skewness(), 4)
        0.0759
        """
        return plain(shape.bowley_skewness(self._frozen))

    def moors_kurtosis(self) -> Numbers:
        """(E7 - E5 + E3 - E1)/(E6 - E2) of the octiles; 1.233 for a normal distribution.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).moors_kurtosis(), 3)
        1.204
        """
        return plain(shape.moors_kurtosis(self._frozen))

    def mgf(self, t: ArrayLike) -> Numbers:
        """The moment generating function E exp(t X).

        Parameters
        ----------
        t : array_like
            Any real numbers.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).mgf(0.01), 4)
        2.7302
        """
        return plain(mgf_entropy.mgf(self._frozen, *self._arguments(t=t)))

    def entropy(self, *, order: ArrayLike = 1) -> Numbers:
        """Shannon's entropy in nats, or Rényi's.

        Parameters
        ----------
        order : array_like
            1 for Shannon's; any other gives Rényi's of that order.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ParameterError
            If an order is below 1e-6 or infinite.

        Examples
        --------
        >>> ld.model("exponential")(rate=1).entropy(order=[1, 2]).round(4).tolist()
        [1.0, 0.6931]
        """
        (orders,) = self._arguments(order=order)
        require(
            "order",
            orders,
            lambda s: (s >= 1e-6) & (s < np.inf),
            "positive (1e-6 or more) and finite",
        )
        return plain(mgf_entropy.entropy(self._frozen, orders))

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

    def premium(self, loading: ArrayLike) -> Numbers:
        """(1 + loading) E X: the insurance premium by the expected value principle.

        Parameters
        ----------
        loading : array_like
            The margin, as a share of the mean.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ParameterError
            If a loading is negative.

        Examples
        --------
        >>> round(ld.model("exponential")(rate=0.01).premium(0.2), 2)
        120.0
        """
        (loadings,) = self._arguments(loading=loading)
        require("loading", loadings, lambda w: w >= 0, "zero or positive")
        with np.errstate(over="ignore", invalid="ignore"):
            return plain((1 + loadings) * self.mean())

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

    def hazard_shape(self) -> HazardShape:
        """The kind of hazard and its turning points.

        Returns
        -------
        HazardShape
            ``(kind, turning_points)``.

        Examples
        --------
        >>> kind, (peak,) = ld.model("loglogistic")(shape=2, scale=100).hazard_shape()
        >>> kind, round(peak, 2)
        ('unimodal', 100.0)
        """
        dist = self._frozen
        if not dist.shape:
            return HazardShape(*shape.hazard_shape(dist))
        flat = flatten(dist, dist.shape)
        kinds, turns = np.empty(dist.shape, dtype=object), np.empty(dist.shape, dtype=object)
        for row, at in enumerate(np.ndindex(dist.shape)):
            kinds[at], turns[at] = shape.hazard_shape(take(flat, row))
        return HazardShape(kinds, turns)

    def order_statistic(self, k: int, n: int) -> Self:
        """The distribution of the k-th smallest of n independent lifetimes.

        Parameters
        ----------
        k : int
            The rank: 1 gives the life of units in series, and `n` in parallel.
        n : int
            The number of units.

        Returns
        -------
        Distribution

        Raises
        ------
        ParameterError
            Unless both are whole numbers, with 1 <= k <= n.

        Examples
        --------
        >>> round(ld.model("exponential")(rate=0.01).order_statistic(1, 4).mean(), 2)
        25.0
        """
        for name, value in (("n", n), ("k", k)):
            most = 1e300 if name == "n" else n
            if not (isinstance(value, numbers.Real) and 1 <= value <= most and value % 1 == 0):
                top = "up" if name == "n" else f"to n = {n}"
                raise ParameterError(
                    f"{name} is {value!r}; it must be a whole number from 1 {top}."
                )
        dist = self._frozen
        chain = wrapped(GENERATORS["beta"], dist.chain, use_spare=True)
        ranks = dict(zip(chain.names, (float(k), float(n - k + 1)), strict=False))
        name = f"order statistic {int(k)} of {int(n)} from {dist.chain.name}"
        return type(self)(FrozenModel(rebind(chain, name, ranks), dist.params))
