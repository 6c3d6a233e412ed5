"""The measures of a distribution's shape, joined to all the others."""

import numbers
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.functions import Numbers
from lifedist._api.life_measures import LifeMeasures
from lifedist._api.measure_arguments import plain, require
from lifedist._api.risk_measures import RiskMeasures
from lifedist._errors import ParameterError
from lifedist._measures import mgf_entropy, shape
from lifedist._measures.rows import flatten, take
from lifedist._models.chain import rebind
from lifedist._models.frozen import FrozenModel
from lifedist._models.parser import GENERATORS, wrapped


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


class Measures(RiskMeasures, LifeMeasures):
    """The methods of `Distribution` that summarise it."""

    __slots__ = ()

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

    def entropy(
        self, *, order: ArrayLike = 1, kind: Literal["renyi", "tsallis"] = "renyi"
    ) -> Numbers:
        """Shannon's entropy in nats, or Rényi's, or Tsallis's.

        Parameters
        ----------
        order : array_like
            1 for Shannon's; any other gives the entropy of that order and kind.
        kind : {"renyi", "tsallis"}
            With I the integral of f^order, log(I)/(1 - order) or (1 - I)/(order - 1).

        Returns
        -------
        float or ndarray

        Raises
        ------
        ParameterError
            If an order is below 1e-6 or infinite, or the kind is unknown.

        Examples
        --------
        >>> ld.model("exponential")(rate=1).entropy(order=[1, 2]).round(4).tolist()
        [1.0, 0.6931]
        """
        if not isinstance(kind, str) or kind not in ("renyi", "tsallis"):
            raise ParameterError(f'kind is {kind!r}; it must be "renyi" or "tsallis".')
        (orders,) = self._arguments(order=order)
        require(
            "order",
            orders,
            lambda s: (s >= 1e-6) & (s < np.inf),
            "positive (1e-6 or more) and finite",
        )
        measure = mgf_entropy.entropy if kind == "renyi" else mgf_entropy.tsallis_entropy
        return plain(measure(self._frozen, orders))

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
