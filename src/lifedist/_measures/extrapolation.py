"""How far a measure rests on the extrapolated tails of stages written in Python.

The same law with its functions believed less far out gives a second opinion. The two agree where
the tails do not matter, and where the extrapolation is exact.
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

_SHARE_BELIEVED = 0.7
_AGREEMENT = 1e-5
"""Relative. The first opinion's own error is usually well under a tenth of the difference."""


def believed_less(dist: FrozenModel) -> FrozenModel:
    return (
        FrozenModel(_believed_less(dist.chain), dist.params) if dist.chain.callable_maps else dist
    )


def warn_if_extrapolated(
    measure: Callable[..., Floats], given: Sequence[Any], result: Floats
) -> None:
    """`result` is measure(*given). As NumPy's warnings do, this one heeds `np.errstate`."""
    names = [
        item.chain.name
        for item in given
        if isinstance(item, FrozenModel) and item.chain.callable_maps
    ]
    if not names or np.geterr()["invalid"] == "ignore":
        return
    with np.errstate(all="ignore"):
        try:
            other = measure(*(believed_less(i) if isinstance(i, FrozenModel) else i for i in given))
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
def _believed_less(chain: Chain) -> Chain:
    return replace(chain, layers=tuple(map(_shallower, chain.layers)))


def _shallower(layer: Layer) -> Layer:
    formula = layer.stage.callable_map
    if formula is None:
        return layer
    lower, upper = (_SHARE_BELIEVED * depth for depth in formula.depths)
    formula = replace(formula, depths=(lower, upper))
    return replace(layer, stage=replace(layer.stage, callable_map=formula))
