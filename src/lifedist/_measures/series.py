"""Which series a chain has, and the best of them for one moment."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from lifedist._kernel.series import Series, has_rule
from lifedist._models.chain import Chain
from lifedist._models.evaluate import kernel_function
from lifedist._models.frozen import FrozenModel
from lifedist._models.program import compiled
from lifedist._models.steps import Representation, Step

GOOD_ENOUGH = 1e-12
"""If a mixture's relative error bound is below this, the panel series is not tried."""

_WEIBULL = ("multiply", "divide", "divide_by_exp", "power", "root", "square", "square_root")
# What follows the Weibull hazard in each family of mixtures, on the way back to -log S.
_FAMILIES = {
    "binomial": "(complement( multiply| divide)+ complement)?",
    "flexible": "complement flexible complement",
    "geometric": "expm1( multiply| divide)+ log1p",
}


class SeriesSum(NamedTuple):
    value: float
    terms: int
    bound: float
    """On the relative error: truncation, and rounding as cancellation magnifies it."""
    failure: str
    """Why there is no value; empty if there is one."""
    series: str

    def why_rejected(self) -> str:
        reason = self.failure or f"rounding leaves a relative error of up to {self.bound:.0e}"
        return f"the {self.series} series fails because {reason}"


class _Mixture(NamedTuple):
    family: str
    n_affine: int
    kernel: Series


def mixture_sum(dist: FrozenModel, r: float, t: float) -> SeriesSum | None:
    """E[X^r; X <= t] for a scalar distribution that is a mixture of Weibulls; otherwise None."""
    mixture = _mixture_of(dist.chain)
    if mixture is None:
        return None
    family, n_affine, kernel = mixture
    return SeriesSum(*kernel.mixture(family, n_affine, r, t, _floats(dist)), family)


def panel_sum(dist: FrozenModel, r: float, t: float) -> SeriesSum:
    """E[X^r; X <= t] for a scalar distribution. The moment must exist."""
    kernel = _panels_of(dist.chain)
    if kernel is None:
        stages = " or ".join(_stages_without_rules(dist.chain))
        failure = f"there is no power-series rule for the stage {stages}"
        return SeriesSum(math.nan, 0, math.inf, failure, "panel")
    values = _floats(dist)
    log_median = kernel_function(dist.chain, "ppf", True).scalar(0.5, values)
    return SeriesSum(*kernel.panels(r, t, values, log_median), "panel")


def _floats(dist: FrozenModel) -> tuple[float, ...]:
    return tuple(map(float, dist.values))


@lru_cache(maxsize=2048)
def _mixture_of(chain: Chain) -> _Mixture | None:
    code = compiled(chain)
    steps = code.ending_in(Representation.HAZARD)
    names = [name for name, _ in steps]
    n_affine = next((i for i, name in enumerate(names) if name not in _WEIBULL), len(names))
    for family, pattern in _FAMILIES.items():
        if re.fullmatch(pattern, " ".join(names[n_affine:])):
            return _Mixture(family, n_affine, Series(steps, code.n_values, code.shifts, True))
    return None


@lru_cache(maxsize=2048)
def _panels_of(chain: Chain) -> Series | None:
    code = compiled(chain)
    steps = code.ending_in(code.cheapest)
    if code.ceiling is not None or not all(has_rule(name) for name, _ in steps):
        return None
    return Series(steps, code.n_values, code.shifts, code.cheapest is Representation.HAZARD)


def _stages_without_rules(chain: Chain) -> list[str]:
    stages = (layer.stage for layer in chain.layers)
    return [
        stage.name
        for stage in stages
        if stage.ceiling
        or not all(has_rule(step.primitive) for step in stage.steps if isinstance(step, Step))
    ]
