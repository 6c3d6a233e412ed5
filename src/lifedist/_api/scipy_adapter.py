"""A chain as a `scipy.stats.rv_continuous`. Import it late: SciPy is slow to load."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate, stats

from lifedist._api.measures import Measures
from lifedist._models.chain import Chain
from lifedist._models.law import Law


def _delegate(function: str) -> Callable[..., Any]:
    def method(self: "Adapter", x: Any, *params: Any) -> Any:
        return getattr(self._at(params), function)(x)

    return method


class Adapter(stats.rv_continuous):  # type: ignore[misc]
    """The model's parameters are SciPy's shapes, each with "_" added to keep clear of SciPy's own
    `loc` and `scale`.
    """

    def __init__(self, chain: Chain, **options: Any) -> None:
        self._chain = chain
        shapes = ", ".join(f"{name}_" for name in chain.names)
        super().__init__(**{"name": chain.name, "shapes": shapes or None, **options})

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "chain": self._chain}

    def _at(self, params: tuple[Any, ...]) -> Measures:
        arrays = (np.asarray(param, dtype=np.float64) for param in params)
        return Measures(Law(self._chain, tuple(a if a.ndim else float(a) for a in arrays)))

    def _argcheck(self, *params: Any) -> Any:
        valid: Any = np.True_
        for parameter, value in zip(self._chain.parameters, params, strict=True):
            valid = valid & parameter.domain.contains(value)
        return valid

    def _get_support(self, *params: Any) -> Any:
        return self._at(params).support()

    _pdf = _delegate("pdf")
    _logpdf = _delegate("logpdf")
    _cdf = _delegate("cdf")
    _logcdf = _delegate("logcdf")
    _sf = _delegate("sf")
    _logsf = _delegate("logsf")
    _ppf = _delegate("ppf")
    _isf = _delegate("isf")
    _munp = _delegate("moment")

    def _stats(self, *params: Any, moments: str = "mv") -> tuple[Any, ...]:
        d = self._at(params)
        return (
            d.mean() if "m" in moments else None,
            d.var() if "v" in moments else None,
            d.skewness() if "s" in moments else None,
            d.kurtosis(excess=True) if "k" in moments else None,
        )

    def _entropy(self, *params: Any) -> Any:
        return self._at(params).entropy()

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        args: tuple[Any, ...] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> float:
        """SciPy's `expect`, integrated over the probability in each tail.

        SciPy's own integral, over time, misses the upper tail in a large or small unit.
        """
        d = self._at(args)
        low = -np.inf if lb is None else (lb - loc) / scale
        high = np.inf if ub is None else (ub - loc) / scale
        halves = [
            (quantile, start, min(stop, 0.5))
            for quantile, start, stop in (
                (d.ppf, d.cdf(low), d.cdf(high)),
                (d.isf, d.sf(high), d.sf(low)),
            )
            if start < min(stop, 0.5)
        ]

        def integrand(p: float, quantile: Callable[[float], float]) -> float:
            x = loc + scale * quantile(p)
            return x if func is None else func(x)

        options = {"epsabs": 0.0, "limit": 200, **options}
        total = sum(integrate.quad(integrand, a, b, (q,), **options)[0] for q, a, b in halves)
        mass = sum(b - a for _, a, b in halves) if conditional else 1.0
        return total / mass if mass else np.nan
