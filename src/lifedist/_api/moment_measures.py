"""The moments of a distribution."""

import math
import sys
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.functions import Numbers
from lifedist._api.measure_arguments import MeasureArguments, plain, require
from lifedist._errors import ParameterError
from lifedist._measures import mgf_entropy
from lifedist._measures.integrated import central_measure, weighted_moment
from lifedist._measures.moments import moment

Method = Literal["auto", "series", "quadrature"]
_METHODS = ("auto", "series", "quadrature")


class MomentMeasures(MeasureArguments):
    """The methods of `Distribution` that give moments."""

    __slots__ = ()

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

    def pwm(self, r: ArrayLike, s: ArrayLike) -> Numbers:
        """The probability-weighted moment E[X^r F(X)^s].

        Parameters
        ----------
        r : array_like
            Any finite real orders.
        s : array_like
            Powers of the CDF, above -1.

        Returns
        -------
        float or ndarray
            inf where the moment does not exist.

        Raises
        ------
        ParameterError
            If `r` or `s` is out of range.

        Examples
        --------
        >>> ld.model("exponential")(rate=1).pwm(1, [0, 1]).round(4).tolist()
        [1.0, 0.75]
        """
        orders, powers = self._arguments(r=r, s=s)
        require("r", orders, np.isfinite, "finite")
        require("s", powers, lambda s: (s > -1) & (s < np.inf), "finite and above -1")
        return plain(weighted_moment(self._frozen, orders, powers))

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
