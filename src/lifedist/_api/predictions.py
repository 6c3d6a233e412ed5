"""Check and broadcast the questions that are put to a fit or a comparison."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.columns import check_order_at, design_at
from lifedist._api.data import Data
from lifedist._api.functions import Numbers
from lifedist._errors import ParameterError
from lifedist._inference.bounds.intervals import domains, one_sided
from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Quantile
from lifedist._models.frozen import as_floats
from lifedist._typing import Floats


class Bounds(NamedTuple):
    """An estimate with its confidence bounds.

    Attributes
    ----------
    estimate, lower, upper : float or ndarray
        A side that the data leave open, or that was not asked for, is 0, 1 or inf.

    Examples
    --------
    >>> fit = ld.fit("weibull", ld.datasets.load("kevlar"))
    >>> fit.quantile(0.1, side="lower").upper
    inf
    """

    estimate: Numbers
    lower: Numbers
    upper: Numbers


def checked_shares(p: ArrayLike, at: Any) -> Floats:
    shares = as_floats(p, "p")
    if (bad := ~((shares > 0) & (shares < 1))).any():
        raise ParameterError(
            f"p is {shares[bad][0]:.15g}; it must be between 0 and 1, as in 0.1 for B10."
        )
    check_order_at(at, p=p)
    return shares


def checked_times(t: ArrayLike, at: Any) -> Floats:
    times = as_floats(t, "t")
    if (bad := ~(times >= 0)).any():
        raise ParameterError(f"t is {times[bad][0]:.15g}; it must be a time from 0 up.")
    check_order_at(at, t=t)
    return times


def predicted(
    kind: Callable[[Floats, Floats], Any],
    x: Floats,
    data: Data,
    at: Any,
    side: str,
    bounded: Callable[[Any], Floats],
) -> Bounds:
    """`bounded` gives a row of (estimate, lower, upper) for each item of a functional."""
    design = checked_design(data, at)
    try:
        shape = np.broadcast_shapes(x.shape, design.shape[:-1])
    except ValueError:
        raise ParameterError(
            f"the shape {x.shape} does not broadcast with that of at, {design.shape[:-1]}. "
            "For every combination, pass the first as a column: [[0.1], [0.5]]."
        ) from None
    size, terms = math.prod(shape), design.shape[-1]
    rows = np.broadcast_to(design, (*shape, terms)).reshape(size, terms)
    functional = kind(np.broadcast_to(x, shape).reshape(size), rows.T)
    found = bounded(functional) if size else np.empty((0, 3))
    found = one_sided(found, side, math.inf if kind is Quantile else 1.0)
    return shaped_bounds(found, shape)


def shaped_bounds(rows: Floats, shape: tuple[int, ...]) -> Bounds:
    """From rows of (estimate, lower, upper)."""
    return Bounds(*(c.reshape(shape) if shape else float(c[0]) for c in rows.T))


def named_bounds(estimate: Estimate, rows: Floats, side: str) -> dict[str, tuple[float, float]]:
    """From a row of (lower, upper) for each parameter. A side not asked for is its domain's end."""
    found = {}
    for (name, domain), (low, high) in zip(domains(estimate).items(), rows.tolist(), strict=True):
        free = name not in estimate.fixed
        found[name] = (
            domain.low if free and side == "upper" else low,
            domain.high if free and side == "lower" else high,
        )
    return found


def checked_design(data: Data, at: Any) -> Floats:
    covariates = data._design
    if covariates and at is None:
        example = ", ".join(f'"{c.name}": {c.values[0].item()!r}' for c in covariates)
        raise ParameterError(
            f"this fit has covariates, so say at which values, as in at={{{example}}}."
        )
    if at is not None and not covariates:
        raise ParameterError("at gives values of covariates, but this fit has none.")
    return design_at(covariates, at) if covariates else np.empty(0)
