"""Kernel smoothers, for curves that are drawn beside a fit."""

import numpy as np

from lifedist._report.observed import Observed
from lifedist._typing import Floats

_CELLS = 300
_NEIGHBOURS = 10
_NOISY_STEPS = 4


def smoothed_hazard(observed: Observed, *, log: bool) -> tuple[Floats, Floats]:
    """Times, and there the smoothed share failing over the smoothed time at risk.

    As a ratio it needs no correction at the ends, and stays steady where few units are left. With
    `log`, the kernel's width is constant in the logarithm of time.
    """
    ends = observed.end
    if observed.failures < _NEIGHBOURS or len(ends) < 2:
        return np.empty(0), np.empty(0)
    # The last few steps rest on a handful of units, and would swamp the rest.
    first, last = ends[0], ends[-_NOISY_STEPS - 1] if len(ends) > 4 * _NOISY_STEPS else ends[-1]
    start = max(observed.origin, first / 1.3) if log else observed.origin
    edges = (np.geomspace if log else np.linspace)(start, last, _CELLS + 1)
    survival, t = observed.survival_at(edges), (edges[1:] + edges[:-1]) / 2
    failing, at_risk = -np.diff(survival), np.diff(edges) * (survival[1:] + survival[:-1]) / 2
    x = np.log(t) if log else t
    shown, steps = t >= first, np.log(ends) if log else ends
    # Where failures are sparse, the kernel widens to take in enough of them.
    distances = np.sort(np.abs(x[shown, None] - steps), axis=1)
    reach = distances[:, min(_NEIGHBOURS, len(steps) // 2)]
    widths = np.hypot(_bandwidth(x, failing, observed.failures), reach / 2)
    kernel = _kernel(x[shown], x, widths[:, None])
    return t[shown], (kernel @ failing) / (kernel @ at_risk)


def local_mean(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Points across the middle 96% of x, and the kernel-weighted mean of y at each."""
    mass, edges = np.histogram(x, _CELLS, weights=weights)
    total, middles = np.histogram(x, edges, weights=weights * y)[0], (edges[1:] + edges[:-1]) / 2
    low, high = np.quantile(x, [0.02, 0.98])
    grid = np.linspace(low, high, 60)
    kernel = _kernel(grid, middles, _bandwidth(middles, mass, len(x))) + 1e-300
    return grid, (kernel @ total) / (kernel @ mass)


def _bandwidth(x: Floats, mass: Floats, count: int) -> float:
    """The normal reference rule, and never narrower than a cell."""
    spread = np.sqrt(np.average((x - np.average(x, weights=mass)) ** 2, weights=mass))
    return float(max(1.06 * spread * count**-0.2, x[1] - x[0]))


def _kernel(at: Floats, x: Floats, width: Floats | float) -> Floats:
    return np.exp(-(((at[:, None] - x) / width) ** 2) / 2)
