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
    """Outside the support the density is 0. NaN gives NaN, as does a probability outside [0, 1]."""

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
        """The density f(x)."""
        return self._evaluate("pdf", x)

    def logpdf(self, x: ArrayLike) -> Numbers:
        """log f(x), also where f underflows."""
        return self._evaluate("logpdf", x)

    def cdf(self, x: ArrayLike) -> Numbers:
        """The probability F(x) of failing by x."""
        return self._evaluate("cdf", x)

    def logcdf(self, x: ArrayLike) -> Numbers:
        """log F(x), also where F underflows or rounds to 1."""
        return self._evaluate("logcdf", x)

    def sf(self, x: ArrayLike) -> Numbers:
        """The probability S(x) of surviving past x: the reliability."""
        return self._evaluate("sf", x)

    def logsf(self, x: ArrayLike) -> Numbers:
        """log S(x), also where S underflows or rounds to 1."""
        return self._evaluate("logsf", x)

    def hazard(self, x: ArrayLike) -> Numbers:
        """The failure rate f(x)/S(x), also where both underflow."""
        return self._evaluate("hazard", x)

    def loghazard(self, x: ArrayLike) -> Numbers:
        """The logarithm of the hazard."""
        return self._evaluate("loghazard", x)

    def cumhazard(self, x: ArrayLike) -> Numbers:
        """The cumulative hazard -log S(x)."""
        return self._evaluate("cumhazard", x)

    def logcumhazard(self, x: ArrayLike) -> Numbers:
        """log(-log S(x)), the ordinate of Weibull paper."""
        return self._evaluate("logcumhazard", x)

    def reversed_hazard(self, x: ArrayLike) -> Numbers:
        """f(x)/F(x)."""
        return self._evaluate("reversed_hazard", x)

    def ppf(self, p: ArrayLike) -> Numbers:
        """The quantile: the x with F(x) = p. `ppf(0.1)` is the B10 life."""
        return self._evaluate("ppf", p)

    def isf(self, p: ArrayLike) -> Numbers:
        """The x with S(x) = p."""
        return self._evaluate("isf", p)

    def ilogcdf(self, logp: ArrayLike) -> Numbers:
        """The x with log F(x) = logp."""
        return self._evaluate("ilogcdf", logp)

    def ilogsf(self, logp: ArrayLike) -> Numbers:
        """The x with log S(x) = logp."""
        return self._evaluate("ilogsf", logp)

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Numbers:
        """Random lifetimes, by inversion. Without `size`, one for each set of parameters."""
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
        """The least and the greatest possible lifetime."""
        ends = support(self._frozen.chain, self._frozen.values)
        if self._frozen.shape:
            ends = (ends[0] + np.zeros(self._frozen.shape), ends[1] + np.zeros(self._frozen.shape))
        return ends
