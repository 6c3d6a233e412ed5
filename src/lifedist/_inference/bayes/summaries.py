"""Estimates and credible bounds from draws, which lie along the first axis."""

import math
import numbers
from typing import Any

import numpy as np

from lifedist._errors import ParameterError
from lifedist._inference.bayes.diagnostics import tail_index
from lifedist._typing import Flags, Floats

Loss = str | tuple[str, float]

METHODS = ("equal", "hpd")
_NO_MEAN = 0.7
"""A tail index beyond which no practical number of draws finds a mean, even if there is one."""


def check_method(method: str | None) -> str:
    if method not in (None, *METHODS):
        raise ParameterError(
            f'method is {method!r}; a posterior\'s bounds are "equal" (equal tails) or "hpd" (the '
            "shortest)."
        )
    return method or "equal"


def check_loss(loss: Any) -> tuple[str, float]:
    """Its name, and its constant if it has one."""
    if isinstance(loss, str) and loss in ("absolute", "squared"):
        return loss, 0.0
    name, c = loss if isinstance(loss, tuple | list) and len(loss) == 2 else ("", 0)
    if (
        name in ("linex", "entropy")
        and isinstance(c, numbers.Real)
        and 0 < abs(float(c)) < math.inf
    ):
        return name, float(c)
    raise ParameterError(
        f'loss is {loss!r}; it must be "absolute", "squared", ("linex", c) or ("entropy", c), '
        "where c is a number other than 0."
    )


def quantiles(draws: Floats, shares: list[float]) -> Floats:
    """Each is one of the draws, so it is right for infinite ones and on any monotone scale."""
    return np.quantile(draws, shares, axis=0, method="inverted_cdf")


@np.errstate(all="ignore")
def credible_bounds(draws: Floats, level: float, side: str, method: str) -> Floats:
    """As (items, 2). With one side, both ends are one-sided bounds."""
    if method == "equal" or side != "both":
        tail = (1 - level) / (2 if side == "both" else 1)
        return quantiles(draws, [tail, 1 - tail]).T
    ordered, held = np.sort(draws, axis=0), math.ceil(level * len(draws))
    widths = np.nan_to_num(ordered[held - 1 :] - ordered[: len(draws) - held + 1], nan=0.0)
    first, items = widths.argmin(axis=0), np.arange(draws.shape[1])
    return np.column_stack([ordered[first, items], ordered[first + held - 1, items]])


@np.errstate(all="ignore")
def point_estimates(draws: Floats, loss: tuple[str, float]) -> tuple[Floats, Flags]:
    """Those of least expected loss; and the items for which that expectation does not exist."""
    from scipy import special

    name, constant = loss
    if name == "absolute":
        return quantiles(draws, [0.5])[0], np.zeros(draws.shape[1], dtype=bool)
    if name == "squared":
        found, averaged = draws.mean(axis=0), draws
    else:
        if name == "entropy" and (draws < 0).any():
            raise ParameterError("the entropy loss is for a number that is never negative.")
        exponents = -constant * (np.log(draws) if name == "entropy" else draws)
        found = (math.log(len(draws)) - special.logsumexp(exponents, axis=0)) / constant
        found = np.exp(found) if name == "entropy" else found
        averaged = np.exp(exponents - exponents.max(axis=0))
    # A chance has a mean, however uneven its draws.
    is_chance = (name == "squared") & ((draws >= 0) & (draws <= 1)).all(axis=0)
    lacking = np.array([lacks_mean(own) for own in averaged.T], dtype=bool) & ~is_chance
    return np.where(lacking & ~np.isinf(found), np.nan, found), lacking


@np.errstate(all="ignore")
def lacks_mean(draws: Floats) -> bool:
    """Whether a tail is that heavy, and its draws matter to the mean."""
    if not np.isfinite(draws).all():
        return True
    low, middle, high = np.quantile(draws, [0.01, 0.5, 0.99])
    excess = np.abs(draws - draws.clip(low, high)).mean()
    if not excess > 0.01 * np.abs(draws.clip(low, high) - middle).mean():
        return False
    return draws.max() > 0.5 * np.abs(draws).sum() or tail_index(draws) > _NO_MEAN
