"""The density, tails, hazards and quantiles that every distribution has."""

import contextlib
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


def _checked_out(out: Any, shape: tuple[int, ...]) -> Floats:
    """`out` as a plain array, if it can take a result of this shape."""
    if not isinstance(out, np.ndarray) or hasattr(out, "mask"):
        raise ParameterError(
            f"out is of type {type(out).__name__}; it must be a NumPy array with no mask."
        )
    if out.dtype != np.float64:
        raise ParameterError(f"out has the dtype {out.dtype}; it must be float64.")
    if not out.flags.writeable:
        raise ParameterError("out is read-only; it must be writeable.")
    if not _broadcasts(shape, out.shape):
        raise ParameterError(
            f"out has the shape {out.shape}; it must have the result's, {shape}, or one to which "
            "that broadcasts."
        )
    return np.asarray(out)


def _broadcasts(shape: tuple[int, ...], target: tuple[int, ...]) -> bool:
    pairs = zip(reversed(shape), reversed(target), strict=False)
    return len(shape) <= len(target) and all(own in (1, other) for own, other in pairs)


class DistributionFunctions:
    """The methods of `Distribution` that the kernel evaluates point by point."""

    __slots__ = ("_frozen", "_scalar_functions")
    _frozen: FrozenModel
    _scalar_functions: dict[str, _kernel.Function]

    def __init__(self, dist: FrozenModel) -> None:
        self._frozen = dist
        self._scalar_functions = {}

    def _evaluate(self, name: str, x: Any, out: Floats | None = None) -> Numbers:
        dist = self._frozen
        if isinstance(x, (float, int)) and not dist.shape and out is None:
            function = self._scalar_functions.get(name)
            if function is None:
                function = self._scalar_functions[name] = kernel_function(dist.chain, name)
            return function.scalar(x, dist.values)
        points = as_floats(x, f"the argument of {name}")
        shape = points.shape
        if dist.shape:
            params = dict(zip(dist.chain.names, dist.params, strict=True))
            check_broadcast(dist.chain, {"the argument": points, **params})
            shape = np.broadcast_shapes(shape, dist.shape)
        if out is not None:
            evaluate(dist.chain, name, points, dist.values, out=_checked_out(out, shape))
            return out
        # A converted copy is ours to overwrite.
        spare = isinstance(x, np.ndarray) and not np.may_share_memory(x, points)
        spare = spare and points.shape == shape and points.flags.carray
        result = evaluate(dist.chain, name, points, dist.values, out=points if spare else None)
        return result if result.ndim else float(result)

    def pdf(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The density f(x).

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).pdf(50), 5)
        0.00779
        """
        return self._evaluate("pdf", x, out)

    def logpdf(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """log f(x), also where f underflows.

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).logpdf(1e4), 2)
        -9999.31
        """
        return self._evaluate("logpdf", x, out)

    def cdf(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The probability F(x) of failing by x.

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).cdf(100), 4)
        0.6321
        """
        return self._evaluate("cdf", x, out)

    def logcdf(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """log F(x), also where F underflows or rounds to 1.

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).logcdf(1e-200), 2)
        -930.24
        """
        return self._evaluate("logcdf", x, out)

    def sf(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The probability S(x) of surviving past x: the reliability.

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).sf(100), 4)
        0.3679
        """
        return self._evaluate("sf", x, out)

    def logsf(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """log S(x), also where S underflows or rounds to 1.

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).logsf(1e4), 2)
        -10000.0
        """
        return self._evaluate("logsf", x, out)

    def hazard(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The failure rate f(x)/S(x), also where both underflow.

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).hazard(1e4), 4)
        2.0
        """
        return self._evaluate("hazard", x, out)

    def loghazard(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The logarithm of the hazard.

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).loghazard(50), 4)
        -4.6052
        """
        return self._evaluate("loghazard", x, out)

    def cumhazard(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The cumulative hazard -log S(x).

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).cumhazard(300), 4)
        9.0
        """
        return self._evaluate("cumhazard", x, out)

    def logcumhazard(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """log(-log S(x)), the ordinate of Weibull paper.

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).logcumhazard(300), 4)
        2.1972
        """
        return self._evaluate("logcumhazard", x, out)

    def reversed_hazard(self, x: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """f(x)/F(x).

        Parameters
        ----------
        x : array_like
            Times.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `x` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).reversed_hazard(100), 4)
        0.0116
        """
        return self._evaluate("reversed_hazard", x, out)

    def ppf(self, p: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The quantile: the x with F(x) = p. `ppf(0.1)` is the B10 life.

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `p` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).ppf(0.1), 2)
        32.46
        """
        return self._evaluate("ppf", p, out)

    def isf(self, p: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The x with S(x) = p.

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `p` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).isf(1e-300), 2)
        2628.26
        """
        return self._evaluate("isf", p, out)

    def ilogcdf(self, logp: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The x with log F(x) = logp.

        Parameters
        ----------
        logp : array_like
            Logarithms of probabilities, up to 0.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `logp` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).ilogcdf(-4), 2)
        13.6
        """
        return self._evaluate("ilogcdf", logp, out)

    def ilogsf(self, logp: ArrayLike, *, out: Floats | None = None) -> Numbers:
        """The x with log S(x) = logp.

        Parameters
        ----------
        logp : array_like
            Logarithms of probabilities, up to 0.
        out : ndarray, optional
            An array of float64 to fill and return. It may be `logp` itself.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ld.model("weibull")(shape=2, scale=100).ilogsf(-1e4), 2)
        10000.0
        """
        return self._evaluate("ilogsf", logp, out)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        *,
        rng: Seed = None,
        out: Floats | None = None,
    ) -> Numbers:
        """Random lifetimes, by inversion.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. By default, one value for each set of parameters.
        rng : int or numpy.random.Generator, optional
            A seed, or the generator to draw from.
        out : ndarray, optional
            An array of float64 to fill and return. Its shape stands for `size`.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ParameterError
            If the parameters do not broadcast to `size`, or `out` has another shape.

        Examples
        --------
        >>> ld.model("weibull")(shape=2, scale=100).rvs(3, rng=0).round(1).tolist()
        [100.7, 56.1, 20.5]
        """
        generator = generator_from(rng)
        dist = self._frozen
        if out is None:
            uniform = result = self._uniforms(generator, size)
        else:
            result = _checked_out(out, dist.shape)
            if size is not None and not np.array_equal(np.ravel(size), result.shape):
                raise ParameterError(
                    f"size is {size!r} and out has the shape {result.shape}; they must agree."
                )
            uniform = generator.random(result.shape, out=result if result.flags.carray else None)
        evaluate(dist.chain, "ppf", uniform, dist.values, out=result)
        if out is not None:
            return out
        return result if result.ndim else float(result)

    def _uniforms(
        self, generator: np.random.Generator, size: int | tuple[int, ...] | None
    ) -> Floats:
        shape = self._frozen.shape
        with contextlib.suppress(TypeError, ValueError):
            uniform: Floats = generator.random(shape if size is None else size)
            if _broadcasts(shape, uniform.shape):
                return uniform
        raise ParameterError(
            f"size is {size!r}; it must be a whole number from 0 up, or a tuple of them, to "
            f"which the parameters' shape {shape} broadcasts."
        )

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
