"""Raw and incomplete moments: by series where its bound allows, otherwise by quadrature."""

import math
from typing import Any

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._measures.integrated import is_infinite, partial_moment
from lifedist._measures.rows import described, rowwise, take
from lifedist._measures.series import GOOD_ENOUGH, SeriesSum, mixture_sum, panel_sum
from lifedist._models.frozen import FrozenModel
from lifedist._models.parts import beneath, parts_of, share_bindings, shares_of
from lifedist._models.registry import CURES
from lifedist._typing import Floats

TOLERANCE = {"auto": 1e-11, "series": 1e-8}
"""The largest relative bound at which each method accepts a series."""


def moment(dist: FrozenModel, r: Any, t: Any = math.inf, *, method: str = "auto") -> Any:
    """E[X^r; X <= t], broadcast over the parameters, r and t."""
    if method == "quadrature":
        return partial_moment(dist, r, t)
    if type(r) is float and type(t) is float and not dist.shape:
        # Fast path: a mixture's positive moments all exist, and cost less than broadcasting does.
        mixture = mixture_sum(dist, r, t)
        if mixture is not None and r >= 0 and not math.isnan(t):
            best = mixture if mixture.bound <= GOOD_ENOUGH else panel_sum(dist, r, t)
            if best.bound <= GOOD_ENOUGH:
                return best.value
    return _by_series(dist, r, t, method=method)


def sums_tried(dist: FrozenModel, r: float, t: float) -> list[SeriesSum]:
    """The series tried for a finite moment of a scalar distribution, the smallest bound first."""
    if weighted := _weighted_parts(dist):
        return [_sum_of_parts(weighted, r, t)]
    mixture = mixture_sum(dist, r, t)
    if mixture is None:
        return [panel_sum(dist, r, t)]
    if mixture.bound <= GOOD_ENOUGH:
        return [mixture]
    return sorted([mixture, panel_sum(dist, r, t)], key=lambda tried: tried.bound)


def _weighted_parts(dist: FrozenModel) -> list[tuple[float, FrozenModel]]:
    """The parts of a mixture with their shares, or the uncured with theirs."""
    chain, params = dist.chain, dict(zip(dist.chain.names, dist.params, strict=True))
    if chain.layers[-1].stage is CURES["cure"]:
        cured = chain.layers[-1].binding["cured"]
        uncured = dist.within(beneath(chain, len(chain.layers) - 1))
        return [(1 - (params[cured] if isinstance(cured, str) else cured), uncured)]
    if len(chain.layers) > 1 or not share_bindings(chain) or "time_ratio" in params:
        return []
    pairs = zip(shares_of(chain, params), parts_of(chain), strict=True)
    return [(share, dist.within(part)) for share, part in pairs if share > 0]


def _sum_of_parts(weighted: list[tuple[float, FrozenModel]], r: float, t: float) -> SeriesSum:
    """Every term is positive, so the relative error is at most the largest of the parts'."""
    sums = [sums_tried(part, r, t)[0] for _, part in weighted]
    total = sum(share * own.value for (share, _), own in zip(weighted, sums, strict=True))
    worst = max(sums, key=lambda own: own.bound)
    # The cured count in no moment but that of order 0.
    total = 1.0 if r == 0 and t == math.inf else total
    return worst._replace(value=total, terms=sum(own.terms for own in sums))


def why_rejected(sums: list[SeriesSum]) -> str:
    return ", and ".join(tried.why_rejected() for tried in sums)


@rowwise
def _by_series(dist: FrozenModel, r: Floats, t: Floats, *, method: str) -> Floats:
    result = np.where(is_infinite(dist, r, t), np.inf, np.nan)
    for row in np.flatnonzero(np.isnan(result)):
        own, order = take(dist, row), float(r[row])
        sums = sums_tried(own, order, float(t[row]))
        if sums[0].bound <= TOLERANCE[method]:
            result[row] = sums[0].value
        elif method == "series":
            raise ConvergenceError(
                f"{described(own)}: no series gives the moment of order {order:g} to "
                f'{TOLERANCE[method]:g}: {why_rejected(sums)}. method="auto" integrates instead.'
            )
    left = np.isnan(result)
    if left.any():
        result[left] = partial_moment(take(dist, left), r[left], t[left])
    return result
