"""The density, tails, hazards and quantiles that every distribution has."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist import _kernel
from lifedist._errors import ParameterError
from lifedist._models.evaluate import evaluate, kernel_function, support
from lifedist._models.law import Law, as_floats, check_broadcast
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

    __slots__ = ("_law", "_scalar_functions")
    _law: Law
    _scalar_functions: dict[str, _kernel.Function]

    def __init__(self, law: Law) -> None:
        self._law = law
        self._scalar_functions = {}

    def _evaluate(self, name: str, x: Any, overwrite: bool = False) -> Numbers:
        law = self._law
        if isinstance(x, (float, int)) and not law.shape:
            function = self._scalar_functions.get(name)
            if function is None:
                function = self._scalar_functions[name] = kernel_function(law.chain, name)
            return function.scalar(x, law.values)
        points = as_floats(x, f"the argument of {name}")
        if law.shape:
            params = dict(zip(law.chain.names, law.params, strict=True))
            check_broadcast(law.chain, {"the argument": points, **params})
        converted = isinstance(x, np.ndarray) and not np.may_share_memory(x, points)
        result = evaluate(law.chain, name, points, law.values, overwrite=overwrite or converted)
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
        wanted = self._law.shape if size is None else size
        try:
            uniform: Floats = generator.random(wanted)
            fits = np.broadcast_shapes(uniform.shape, self._law.shape) == uniform.shape
        except (TypeError, ValueError):
            fits = False
        if not fits:
            raise ParameterError(
                f"size is {size!r}; it must be a whole number from 0 up, or a tuple of them, to "
                f"which the parameters' shape {self._law.shape} broadcasts."
            )
        return self._evaluate("ppf", uniform, overwrite=True)

    def support(self) -> tuple[Numbers, Numbers]:
        """The least and the greatest possible lifetime."""
        ends = support(self._law.chain, self._law.values)
        if self._law.shape:
            ends = (ends[0] + np.zeros(self._law.shape), ends[1] + np.zeros(self._law.shape))
        return ends
