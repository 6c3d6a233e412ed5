"""Measures of risk and of inequality."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.functions import Numbers
from lifedist._api.measure_arguments import plain, require
from lifedist._api.moment_measures import MomentMeasures
from lifedist._errors import ParameterError
from lifedist._measures import concentration


class RiskMeasures(MomentMeasures):
    """The methods of `Distribution` that actuaries and economists use."""

    __slots__ = ()

    def tvar(self, p: ArrayLike) -> Numbers:
        """The tail value at risk, E[X | X > ppf(p)], which is also called expected shortfall.

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or ndarray
            inf if the mean is.

        Examples
        --------
        >>> round(ld.model("exponential")(rate=1).tvar(0.99), 4)
        5.6052
        """
        return plain(concentration.tail_value_at_risk(self._frozen, *self._arguments(p=p)))

    def lorenz(self, p: ArrayLike) -> Numbers:
        """The Lorenz curve: the share of the mean that comes from the lowest share `p` of units.

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ParameterError
            If the mean is infinite.

        Examples
        --------
        >>> round(ld.model("exponential")(rate=1).lorenz(0.5), 4)
        0.1534
        """
        return plain(concentration.lorenz(self._frozen, *self._arguments(p=p)))

    def gini(self) -> Numbers:
        """Gini's index: the mean distance between two units, over twice the mean.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ParameterError
            If the mean is infinite.

        Examples
        --------
        >>> round(ld.model("exponential")(rate=1).gini(), 4)
        0.5
        """
        return plain(concentration.gini(self._frozen))

    def mean_deviation(self, about: Literal["mean", "median"] = "mean") -> Numbers:
        """The mean distance from the mean, or from the median.

        Parameters
        ----------
        about : {"mean", "median"}
            The centre.

        Returns
        -------
        float or ndarray
            inf if the mean is.

        Raises
        ------
        ParameterError
            For any other centre.

        Examples
        --------
        >>> round(ld.model("exponential")(rate=1).mean_deviation(about="median"), 4)
        0.6931
        """
        if not isinstance(about, str) or about not in ("mean", "median"):
            raise ParameterError(f'about is {about!r}; it must be "mean" or "median".')
        return plain(concentration.mean_deviation(self._frozen, about_mean=about == "mean"))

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
