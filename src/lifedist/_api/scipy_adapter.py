"""A chain as a `scipy.stats.rv_continuous`. Import it late: SciPy is slow to load."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate, stats
from scipy.stats._distn_infrastructure import _ShapeInfo

from lifedist._api.measures import Measures
from lifedist._measures.improper import require_proper
from lifedist._models.chain import Chain
from lifedist._models.frozen import FrozenModel, is_admissible


def _delegate(function: str) -> Callable[..., Any]:
    def method(self: "Adapter", x: Any, *params: Any, **named: Any) -> Any:
        return self._if_valid(lambda d: getattr(d, function)(x), params, named)

    return method


class Adapter(stats.rv_continuous):  # type: ignore[misc]
    """The model's parameters are SciPy's shapes, each with "_" added to keep clear of SciPy's own
    `loc` and `scale`.
    """

    def __init__(self, chain: Chain, **options: Any) -> None:
        self._chain = chain
        shapes = ", ".join(f"{name}_" for name in chain.names)
        # `a` and `b` hold the support at any parameters; `support` gives it at particular ones.
        own = {"name": chain.name, "shapes": shapes or None, "a": float(chain.fixed_shift)}
        super().__init__(**own | options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "chain": self._chain}

    def _shape_info(self) -> list[Any]:
        """The parameters' ranges, which `stats.fit` and `stats.make_distribution` ask for."""
        domains = {f"{p.name}_": p.domain for p in self._chain.parameters}
        return [
            _ShapeInfo(name, False, (d.low, d.high), (d.closed, d.closed and d.high < np.inf))
            for name, d in domains.items()
        ]

    def _if_valid(
        self, measure: Callable[[Measures], Any], params: tuple[Any, ...], named: dict[str, Any]
    ) -> Any:
        """`stats.make_distribution` passes parameters by name, and relies on NaN for bad ones."""
        if not named:
            return measure(self._at(params))
        params = tuple(named[f"{name}_"] for name in self._chain.names)
        valid = self._argcheck(*params)
        usable = tuple(
            np.where(valid, value, parameter.domain.from_kernel(1.0))
            for parameter, value in zip(self._chain.parameters, params, strict=True)
        )
        return np.where(valid, measure(self._at(usable)), np.nan)

    def _at(self, params: tuple[Any, ...]) -> Measures:
        arrays = (np.asarray(param, dtype=np.float64) for param in params)
        return Measures(FrozenModel(self._chain, tuple(a if a.ndim else float(a) for a in arrays)))

    def _argcheck(self, *params: Any) -> Any:
        valid: Any = is_admissible(self._chain, params)[()]
        for parameter, value in zip(self._chain.parameters, params, strict=True):
            valid = valid & parameter.domain.contains(value)
        return valid

    def _get_support(self, *params: Any, **named: Any) -> Any:
        return (
            self._if_valid(lambda d: d.support()[0], params, named),
            self._if_valid(lambda d: d.support()[1], params, named),
        )

    _pdf = _delegate("pdf")
    _logpdf = _delegate("logpdf")
    _cdf = _delegate("cdf")
    _logcdf = _delegate("logcdf")
    _sf = _delegate("sf")
    _logsf = _delegate("logsf")
    _ppf = _delegate("ppf")
    _isf = _delegate("isf")
    _munp = _delegate("moment")

    def _stats(self, *params: Any, moments: str = "mv", **named: Any) -> tuple[Any, ...]:
        measures: dict[str, Callable[[Measures], Any]] = {
            "m": Measures.mean,
            "v": Measures.var,
            "s": Measures.skewness,
            "k": lambda d: d.kurtosis(excess=True),
        }
        return tuple(
            self._if_valid(measure, params, named) if letter in moments else None
            for letter, measure in measures.items()
        )

    def _entropy(self, *params: Any, **named: Any) -> Any:
        return self._if_valid(Measures.entropy, params, named)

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
        if np.inf in (ub, lb) or ub is None:
            require_proper(d._frozen, "an integral over every lifetime")
        low = -np.inf if lb is None else (lb - loc) / scale
        high = np.inf if ub is None else (ub - loc) / scale
        # As in any integral, reversed ends change the sign: of the conditioning mass too.
        sign, (low, high) = -1.0 if low > high and not conditional else 1.0, sorted((low, high))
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
        return sign * total / mass if mass else np.nan
