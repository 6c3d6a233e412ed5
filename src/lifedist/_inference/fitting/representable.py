"""Keep a fit's parameters within the range of a double.

The search works in logarithms and is the same in every unit. But the rate of rate·x^shape can be
1e-2000 for a steep model in a large unit, and a user must be able to type the parameters back in.
"""

import math
from dataclasses import replace

import numpy as np

from lifedist._errors import DataError
from lifedist._inference.fitting.search import Maxima, search_within
from lifedist._optimize.coordinates import Coordinates
from lifedist._typing import Flags, Floats, Indices

_LARGEST = 700.0
"""The largest logarithm of a parameter."""
_OWN_SHARE = 100.0
"""Of that, what a scale with an absorbed exponent may use at the reference time."""


def beyond_doubles(coordinates: Coordinates, points: Floats, which: Indices) -> Flags:
    return coordinates.is_logged & (np.abs(coordinates.log_theta(points, which)) > _LARGEST + 1)


def within_doubles(maxima: Maxima) -> tuple[Maxima, list[dict[str, float]]]:
    """The best points that doubles can hold, and for each the parameters that were held back."""
    problem, coordinates = maxima.problem, maxima.problem.coordinates
    each_sample = np.arange(len(maxima.points))
    beyond = beyond_doubles(coordinates, maxima.points, each_sample)
    held_back: list[dict[str, float]] = [{} for _ in range(len(each_sample))]
    if not np.count_nonzero(beyond):
        return maxima, held_back
    if any(beyond[:, fold.parameter].any() for fold, _ in coordinates.folds):
        raise DataError(
            f"{problem.chain.name}: the covariates lie so far from 0 that the parameters there are "
            "beyond the range of numbers. Subtract a typical value from them."
        )
    log_theta = coordinates.log_theta(maxima.points, each_sample)
    for s, j in zip(*beyond.nonzero(), strict=True):
        held_back[s][problem.chain.names[j]] = math.inf if log_theta[s, j] > 0 else 0.0

    affected, references = beyond.sum(axis=1) > 0, coordinates.reference(log_theta, each_sample)
    for s in each_sample[affected]:
        _narrow(coordinates, s, maxima.points[s], references[s])
    again = search_within(problem, maxima.points[:, None])
    return replace(
        maxima,
        points=np.where(affected[:, None], again.points, maxima.points),
        logliks=np.where(affected, again.logliks, maxima.logliks),
        spiked=np.where(affected, again.spiked, maxima.spiked),
    ), held_back


def _narrow(coordinates: Coordinates, s: int, point: Floats, log_reference: float) -> None:
    """Shrink a sample's search region to a box whose every point is representable."""
    lower, upper = coordinates.lower[s], coordinates.upper[s]
    for j in np.flatnonzero(coordinates.units * coordinates.is_logged[: coordinates.k]).tolist():
        offset = coordinates.units[j] * log_reference
        lower[j], upper[j] = -_LARGEST - offset, _LARGEST - offset
    for j, exponent, unit in coordinates.paired:
        if unit:
            lower[j] = -_OWN_SHARE if unit * log_reference < 0 else -_LARGEST
            upper[j] = _OWN_SHARE if unit * log_reference > 0 else _LARGEST
            steepest = (_LARGEST - _OWN_SHARE) / max(abs(unit * log_reference), 1e-300)
            upper[exponent] = min(upper[exponent], math.log(steepest))
        else:
            upper[j] = abs(point[j]) + 1
            lower[j] = -upper[j]
            lower[exponent] = math.log(upper[j] / max(_LARGEST - abs(log_reference), 1))
