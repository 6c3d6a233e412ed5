"""Keep a fit's parameters within the range of a double.

The search works in logarithms and is the same in every unit. But the rate of rate·x^shape can be
1e-2000 for a steep law in a large unit, and a user must be able to type the parameters back in.
"""

import math
from dataclasses import replace

import numpy as np

from lifedist._inference.climb import climb
from lifedist._inference.search import Peaks

_LARGEST = 690.0


def within_doubles(peaks: Peaks) -> tuple[Peaks, list[dict[str, float]]]:
    """The best points that doubles can hold, and for each the parameters that were held back."""
    problem, coordinates = peaks.problem, peaks.problem.coordinates
    points, heights = peaks.points.copy(), peaks.heights.copy()
    each_sample = np.arange(len(points))
    logged = np.array([coordinates.logged >> j & 1 for j in range(coordinates.size)], dtype=bool)
    lower, upper = problem.bounds(each_sample)
    held_back: list[dict[str, float]] = [{} for _ in each_sample]
    exponents = {j: (exponent, unit) for j, exponent, unit in coordinates.paired}

    for _ in range(12):
        levels = coordinates.levels(points, each_sample)
        beyond = logged & (np.abs(levels) > _LARGEST)
        if not beyond.any():
            break
        for s, j in zip(*beyond.nonzero(), strict=True):
            held_back[s][problem.chain.names[j]] = math.inf if levels[s, j] > 0 else 0.0
            excess = math.log(abs(levels[s, j]) / (0.95 * _LARGEST))
            exponent, absorbed = exponents.get(j, (None, 0.0))
            if exponent is not None and absorbed and abs(points[s, j]) < _LARGEST / 2:
                upper[s, exponent] = points[s, exponent] - excess
            elif exponent is not None and not absorbed:
                lower[s, exponent] = points[s, exponent] + excess
            else:
                bound = points[s, j] - levels[s, j] * -math.expm1(-excess)
                (upper if levels[s, j] > 0 else lower)[s, j] = bound
        (rows,) = beyond.any(axis=1).nonzero()
        points[rows], heights[rows] = climb(problem, points[rows], rows, lower[rows], upper[rows])
        coordinates.lower, coordinates.upper = lower, upper
    return replace(peaks, points=points, heights=heights), held_back
