"""Each moment's series beside its quadrature."""

import math
from dataclasses import dataclass

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._measures.integrated import is_infinite, partial_moment
from lifedist._measures.moments import TOLERANCE, sums_tried, why_rejected
from lifedist._models.frozen import FrozenModel

QUADRATURE_ALLOWANCE = 1e-11
"""The part of a difference that may be the quadrature's."""


@dataclass(frozen=True)
class MomentCheck:
    """One order. The bound and the difference are relative; what is missing is NaN."""

    order: float
    verdict: str
    """One of "agree", "disagree", "infinite", "no series" and "no quadrature"."""
    series: float = math.nan
    quadrature: float = math.nan
    kind: str = ""
    """The series that was summed: "binomial", "flexible", "geometric" or "panel"."""
    terms: int = 0
    bound: float = math.nan
    difference: float = math.nan
    note: str = ""


def check_moment(dist: FrozenModel, r: float) -> MomentCheck:
    """Compare the series and the quadrature for E[X^r] of a scalar distribution."""
    with np.errstate(all="ignore"):
        if is_infinite(dist, np.array([r]), np.array([np.inf]))[0]:
            return MomentCheck(r, "infinite", math.inf, math.inf, note="the moment does not exist")
    best, *others = sums = sums_tried(dist, r, math.inf)
    try:
        integral, note = float(partial_moment(dist, r, math.inf)), why_rejected(others)
    except ConvergenceError as error:
        integral, note = math.nan, str(error)
    if not best.bound <= TOLERANCE["series"]:
        return MomentCheck(r, "no series", quadrature=integral, note=why_rejected(sums))

    larger = max(best.value, integral, np.finfo(float).tiny)
    difference = 0.0 if best.value == integral else abs(best.value - integral) / float(larger)
    verdict = "agree" if difference <= best.bound + QUADRATURE_ALLOWANCE else "disagree"
    if math.isnan(integral):
        verdict = "no quadrature"
    elif best.value in (0.0, math.inf):
        note = "the moment exists, but is beyond the range of a double"
    return MomentCheck(
        r, verdict, best.value, integral, best.series, best.terms, best.bound, difference, note
    )
