"""Warn when a measure depends on the extrapolated tails of a stage written in Python.

The measure is computed again with the extrapolation begun nearer the median. The two results agree
if the tails do not matter, or if the extrapolation is exact.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._models.chain import Chain, Layer
from lifedist._models.frozen import FrozenModel
from lifedist._models.user.interpreter import warn_caller
from lifedist._typing import Floats

_DEPTH_SHARE = 0.7
_AGREEMENT = 1e-5
"""Relative. The first result's own error is usually well under a tenth of the difference."""


def shallower(dist: FrozenModel) -> FrozenModel:
    """The same distribution, with each Python function's tails extrapolated from further in."""
    return replace(dist, chain=_shallower_chain(dist.chain)) if dist.chain.callable_maps else dist


def warn_if_extrapolated(
    measure: Callable[..., Floats], given: Sequence[Any], result: Floats
) -> None:
    """`result` is measure(*given). As NumPy's warnings do, this one heeds `np.errstate`."""
    names = [d.chain.name for d in given if isinstance(d, FrozenModel) and d.chain.callable_maps]
    if not names or np.geterr()["invalid"] == "ignore":
        return
    with np.errstate(all="ignore"):
        try:
            other = measure(*(shallower(i) if isinstance(i, FrozenModel) else i for i in given))
        except ConvergenceError:
            other = np.full(result.shape, np.nan)
        differs = ~np.isclose(other, result, rtol=_AGREEMENT, atol=0, equal_nan=True)
    if differs.any():
        warn_caller(
            f"{names[0]}: the result {result[differs][0]:.8g} depends on an extrapolated tail; "
            f"extrapolated from further in, it is {other[differs][0]:.8g}. A definition with "
            "both cdf and sf resolves the tails furthest."
        )


@lru_cache(maxsize=256)
def _shallower_chain(chain: Chain) -> Chain:
    return replace(chain, layers=tuple(map(_shallower_layer, chain.layers)))


def _shallower_layer(layer: Layer) -> Layer:
    formula = layer.stage.callable_map
    if formula is None:
        return layer
    lower, upper = (_DEPTH_SHARE * depth for depth in formula.depths)
    formula = replace(formula, depths=(lower, upper))
    return replace(layer, stage=replace(layer.stage, callable_map=formula))
