"""The density, tails, hazards and quantiles that every distribution has."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist import _kernel
from lifedist._errors import ParameterError
from lifedist._models.evaluate import evaluate, kernel_function, support
from lifedist._models.frozen import FrozenModel, as_floats, check_broadcast
from lifedist._typing import Floats

Numbers = Any
"""A float when everything given is a scalar; otherwise an array of the broadcast shape."""

Seed = int | np.random.Generator | np.random.SeedSequence | None


def generator_from(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ParameterError(
            f"rng is {rng!r}; it must be a seed (a whole number from 0 up) or a NumPy Generator."
        ) from None


class DistributionFunctions:
    """The methods of `Distribution` that the kernel evaluates point by point."""

    __slots__ = ("_frozen", "_scalar_functions")
    _frozen: FrozenModel
    _scalar_functions: dict[str, _kernel.Function]

    def __init__(self, dist: FrozenModel) -> None:
        self._frozen = dist
        self._scalar_functions = {}

    def _evaluate(self, name: str, x: Any, overwrite: bool = False) -> Numbers:
        dist = self._frozen
        if isinstance(x, (float, int)) and not dist.shape:
            function = self._scalar_functions.get(name)
            if function is None:
                function = self._scalar_functions[name] = kernel_function(dist.chain, name)
            return function.scalar(x, dist.values)
        points = as_floats(x, f"the argument of {name}")
        if dist.shape:
            params = dict(zip(dist.chain.names, dist.params, strict=True))
            check_broadcast(dist.chain, {"the argument": points, **params})
        converted = isinstance(x, np.ndarray) and not np.may_share_memory(x, points)
        result = evaluate(dist.chain, name, points, dist.values, overwrite=overwrite or converted)
        return result if result.ndim else float(result)

    def pdf(self, x: ArrayLike) -> Numbers:
        """The density f(x).

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).pdf(50), 5)
        0.00779
        """
        return self._evaluate("pdf", x)

    def logpdf(self, x: ArrayLike) -> Numbers:
        """log f(x), also where f underflows.

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).logpdf(1e4), 2)
        -9999.31
        """
        return self._evaluate("logpdf", x)

    def cdf(self, x: ArrayLike) -> Numbers:
        """The probability F(x) of failing by x.

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).cdf(100), 4)
        0.6321
        """
        return self._evaluate("cdf", x)

    def logcdf(self, x: ArrayLike) -> Numbers:
        """log F(x), also where F underflows or rounds to 1.

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).logcdf(1e-200), 2)
        -930.24
        """
        return self._evaluate("logcdf", x)

    def sf(self, x: ArrayLike) -> Numbers:
        """The probability S(x) of surviving past x: the reliability.

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).sf(100), 4)
        0.3679
        """
        return self._evaluate("sf", x)

    def logsf(self, x: ArrayLike) -> Numbers:
        """log S(x), also where S underflows or rounds to 1.

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).logsf(1e4), 2)
        -10000.0
        """
        return self._evaluate("logsf", x)

    def hazard(self, x: ArrayLike) -> Numbers:
        """The failure rate f(x)/S(x), also where both underflow.

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).hazard(1e4), 4)
        2.0
        """
        return self._evaluate("hazard", x)

    def loghazard(self, x: ArrayLike) -> Numbers:
        """The logarithm of the hazard.

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).loghazard(50), 4)
        -4.6052
        """
        return self._evaluate("loghazard", x)

    def cumhazard(self, x: ArrayLike) -> Numbers:
        """The cumulative hazard -log S(x).

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).cumhazard(300), 4)
        9.0
        """
        return self._evaluate("cumhazard", x)

    def logcumhazard(self, x: ArrayLike) -> Numbers:
        """log(-log S(x)), the ordinate of Weibull paper.

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).logcumhazard(300), 4)
        2.1972
        """
        return self._evaluate("logcumhazard", x)

    def reversed_hazard(self, x: ArrayLike) -> Numbers:
        """f(x)/F(x).

        Parameters
        ----------
        x : array_like
            Times.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).reversed_hazard(100), 4)
        0.0116
        """
        return self._evaluate("reversed_hazard", x)

    def ppf(self, p: ArrayLike) -> Numbers:
        """The quantile: the x with F(x) = p. `ppf(0.1)` is the B10 life.

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).ppf(0.1), 2)
        32.46
        """
        return self._evaluate("ppf", p)

    def isf(self, p: ArrayLike) -> Numbers:
        """The x with S(x) = p.

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).isf(1e-300), 2)
        2628.26
        """
        return self._evaluate("isf", p)

    def ilogcdf(self, logp: ArrayLike) -> Numbers:
        """The x with log F(x) = logp.

        Parameters
        ----------
        logp : array_like
            Logarithms of probabilities, up to 0.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).ilogcdf(-4), 2)
        13.6
        """
        return self._evaluate("ilogcdf", logp)

    def ilogsf(self, logp: ArrayLike) -> Numbers:
        """The x with log S(x) = logp.

        Parameters
        ----------
        logp : array_like
            Logarithms of probabilities, up to 0.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).ilogsf(-1e4), 2)
        10000.0
        """
        return self._evaluate("ilogsf", logp)

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Numbers:
        """Random lifetimes, by inversion.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. By default, one value for each set of parameters.
        rng : int or numpy.random.Generator, optional
            A seed, or the generator to draw from.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ParameterError
            If the parameters do not broadcast to `size`.

        Examples
        --------
        >>> ld.model("weibull")(shape=2, scale=100).rvs(3, rng=0).round(1).tolist()
        [100.7, 56.1, 20.5]
        """
        generator = generator_from(rng)
        wanted = self._frozen.shape if size is None else size
        try:
            uniform: Floats = generator.random(wanted)
            fits = np.broadcast_shapes(uniform.shape, self._frozen.shape) == uniform.shape
        except (TypeError, ValueError):
            fits = False
        if not fits:
            raise ParameterError(
                f"size is {size!r}; it must be a whole number from 0 up, or a tuple of them, to "
                f"which the parameters' shape {self._frozen.shape} broadcasts."
            )
        return self._evaluate("ppf", uniform, overwrite=True)

    def support(self) -> tuple[Numbers, Numbers]:
        """The least and the greatest possible lifetime.

        Returns
        -------
        lower, upper : float or ndarray

        Examples
        --------
        >>> ld.model("weibull3")(shape=2, scale=100, loc=5).support()
        (5.0, inf)
        """
        ends = support(self._frozen.chain, self._frozen.values)
        if self._frozen.shape:
            ends = (ends[0] + np.zeros(self._frozen.shape), ends[1] + np.zeros(self._frozen.shape))
        return ends
