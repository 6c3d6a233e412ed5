"""The least and greatest value of a quantity where the deviance is at most root².

This is an augmented Lagrangian method. The maximum of  loglik - weight/2 · (quantity - centre)²
lies on the quantity's profile curve, whatever the centre and the weight, and the penalty's slope
there is the curve's. So any smooth quantity can be profiled without solving for a parameter, and a
safeguarded Newton iteration finds where the root of the deviance equals `root`. A point is *inside*
if its deviance is at most root². All the quantities, sides and starts advance together.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from lifedist._inference.fitting.spikes import is_spike
from lifedist._optimize.coordinates import SHAPE_LIMIT, Coordinates
from lifedist._optimize.newton import NUDGE, derivatives, differences
from lifedist._optimize.problem import Problem
from lifedist._typing import Flags, Floats, Indices

Quantity = Callable[[Coordinates, Floats, Indices], tuple[Floats, Floats]]
"""Takes (coordinates, points, items); gives each point's quantity and its gradient."""

_WEIGHT = 40.0
"""Of the penalty, in units of the profile's own curvature."""
_STEPS = 40
_CLOSE = 2e-4
"""In the root of the deviance. The last Newton step squares it."""
_FOLLOWS = 0.02
"""A bound that moves this much for each unit of a log-shape depends on that shape's limit."""


class Endpoints(NamedTuple):
    """One row for each start."""

    value: Floats
    """Infinite where the quantity went further than `far` and was still inside."""
    point: Floats
    """The furthest one found inside."""
    at_edge: Flags
    """What stopped the quantity was not the data, but an edge of the search region or a ridge."""
    spiked: Flags
    """The path led into a spike, so the value means nothing."""


@dataclass(frozen=True, eq=False)
class ProfileSolver:
    problem: Problem
    quantity: Quantity
    best: float
    """The log-likelihood at a deviance of 0."""
    noisy: bool = False
    """Whether the quantity's gradient is itself a difference, too rough to be differenced again."""

    @np.errstate(all="ignore")
    def endpoints(
        self, starts: Floats, items: Indices, sides: Floats, far: Floats, deviates: float | Floats
    ) -> Endpoints:
        """From starts that are inside, find each item's lower (side -1) or upper (side 1) bound.

        `deviates` are the roots that are wanted. Values are multiplied by their side, and `inner`
        and `outer` bracket the bound.
        """
        rows, goal = len(starts), np.broadcast_to(deviates, len(starts))
        inside, point = starts.copy(), starts.copy()
        first, gradient = self.quantity(self.problem.coordinates, starts, items)
        inner = sides * first
        value, outer = inner.copy(), np.full(rows, np.inf)
        root, width = self._roots(starts), self._widths(starts, gradient)
        target, multiplier = inner + np.maximum(goal - root, 0.1) * width, goal / width
        stalls, at_edge, spiked = np.zeros(rows), np.zeros(rows, bool), np.zeros(rows, bool)
        result = inner.copy()
        (alive,) = (np.isfinite(inner) & np.isfinite(root)).nonzero()
        # Rounding limits the steps in a life such as 1e9 + 1, and the precision of a huge loglik.
        resolution = np.spacing(np.abs(first)) / np.abs(gradient).max(axis=1)
        nudge = min(1e3 * resolution[resolution < 1e-3].max(initial=NUDGE / 1e3), 1e-2)
        close = max(_CLOSE, 8 * np.spacing(abs(self.best)))

        for _ in range(_STEPS):
            if not len(alive):
                break
            a, side = alive, sides[alive]
            weight = _WEIGHT / width[a] ** 2
            centre = target[a] + multiplier[a] / weight
            point[a] = self.penalised_maxima(point[a], items[a], side * centre, weight, nudge)
            value[a] = side * self.quantity(self.problem.coordinates, point[a], items[a])[0]
            root[a] = self._roots(point[a])
            spiked[a] = is_spike(self.problem, point[a], np.zeros_like(a))
            slope = np.maximum(weight * (centre - value[a]), 0) / np.maximum(root[a], 1e-3)
            newton = (goal[a] - root[a]) / slope

            above = root[a] <= goal[a]
            asked, gained = target[a] - inner[a], value[a] - inner[a]
            stalls[a] = np.where(above & ~(gained > 0.01 * asked), stalls[a] + 1, 0)
            forward = a[above & (gained > 0)]
            inside[forward], inner[forward] = point[forward], value[forward]
            outer[a] = np.where(above, outer[a], np.fmin(outer[a], np.fmax(value[a], inner[a])))
            # An inner solve that stopped early looks like a point outside. Drop it once disproved.
            doubtful = above & (inner[a] + newton > outer[a] + 8 * (outer[a] - inner[a]))
            outer[a[doubtful | (outer[a] <= inner[a])]] = np.inf

            longest = np.where(above, 3 * np.maximum(asked, gained), asked / 2)
            wanted = np.fmin(value[a] + newton, inner[a] + longest + ~above * asked / 2)
            within = (wanted > inner[a]) & (wanted < outer[a])
            halfway = inner[a] + np.fmin((outer[a] - inner[a]) / 2, longest)
            target[a] = np.where(within, wanted, halfway)
            near = np.abs(root[a] - goal[a]) < 0.3
            point[a[~near]] = inside[a[~near]]
            width[a] = np.clip(1 / slope, width[a] / 4, width[a] * 3)
            width[a] = np.where(np.isfinite(width[a]), width[a], asked / 2)
            multiplier[a] = np.where(near, slope * goal[a], np.fmin(slope, 1 / width[a]) * goal[a])

            # A stall this near the goal is the inner solve's own tolerance, and no edge.
            allowed = np.where(stalls[a] >= 2, 10 * close, close)
            met = (np.abs(root[a] - goal[a]) < allowed) & (
                np.abs(newton) < max(0.01, close) * width[a]
            )
            gone = inner[a] > side * first[a] + far[a]
            at_edge[a] = (stalls[a] >= 2) & ~met
            result[a] = np.select(
                [met, gone, at_edge[a] | near & above],
                [value[a] + newton, np.inf, inner[a]],
                outer[a],
            )
            inside[a[met]] = point[a[met]]
            alive = a[~(met | gone | at_edge[a] | spiked[a])]
        at_edge[alive] = True
        at_edge |= self._set_by_edge(inside, items, sides)
        return Endpoints(sides * result, inside, at_edge, spiked)

    def _set_by_edge(self, points: Floats, items: Indices, sides: Floats) -> Flags:
        """Whether the bound would follow a shape that the search region is holding back."""
        which = np.zeros(len(points), np.intp)
        lower, upper = self.problem.bounds(which)
        on_edge = (points <= lower) | (points >= upper)
        held_back = on_edge & (upper == SHAPE_LIMIT)
        if not held_back.any():
            return np.zeros(len(points), dtype=bool)
        fall = -self.problem(points, which, True)[1]
        rise = sides[:, None] * self.quantity(self.problem.coordinates, points, items)[1]
        # At a bound the two gradients are parallel, in all the coordinates that are free.
        rate = (fall * rise * ~on_edge).sum(axis=1) / (fall**2 * ~on_edge).sum(axis=1)
        follows = (rise - rate[:, None] * fall) * np.sign(points) > _FOLLOWS
        return np.count_nonzero(follows & held_back, axis=1) > 0

    def _roots(self, points: Floats) -> Floats:
        logliks = self.problem(points, np.zeros(len(points), np.intp), False)[0]
        return np.sqrt(2 * np.maximum(self.best - logliks, 0))

    def _widths(self, points: Floats, gradient: Floats) -> Floats:
        """Standard errors, but with no direction taken to be flatter than a variance of 1."""
        which = np.zeros(len(points), np.intp)
        information = derivatives(self.problem, points, which, self.problem.bounds(which)[1])[2]
        curvature, axes = np.linalg.eigh(np.nan_to_num(information, posinf=0, neginf=0))
        slopes = (gradient[:, None, :] @ axes)[:, 0]
        widths = np.sqrt((slopes**2 / np.maximum(np.abs(curvature), 1)).sum(axis=1))
        return np.where(np.isfinite(widths) & (widths > 0), widths, 1.0)

    def penalised_maxima(
        self,
        starts: Floats,
        items: Indices,
        centre: Floats,
        weight: Floats,
        nudge: float = NUDGE,
    ) -> Floats:
        rows = np.arange(len(starts))
        penalised = partial(Penalised, self.noisy, self.quantity, items, 0 * rows, centre, weight)
        options = {"iterations": 25, "nudge": nudge}
        return self.problem.maximize_surface(penalised, starts, rows, 0 * rows, **options)[0]


@dataclass(frozen=True, eq=False)
class Penalised:
    """The Surface of the log-likelihood less a penalty. Each row has a penalty of its own."""

    noisy: bool
    quantity: Quantity
    items: Indices
    which: Indices
    centre: Floats
    weight: Floats
    problem: Problem

    @property
    def block_size(self) -> int:
        return self.problem.coordinates.size if self.noisy else self.problem.block_size

    def __call__(self, points: Floats, rows: Indices, sloped: bool) -> tuple[Floats, Floats]:
        logliks, gradient = self.problem(points, self.which[rows], sloped)
        penalty, slopes = self._penalty(points, rows, sloped)
        logliks = logliks - penalty
        gradient = gradient - slopes if sloped else gradient
        return np.where(np.isnan(logliks), -np.inf, logliks), gradient

    def hessian_block(self, points: Floats, rows: Indices) -> Floats:
        if self.noisy:
            # Gauss and Newton's approximation, which leaves out the quantity's own curvature.
            which = self.which[rows]
            slopes = self.quantity(self.problem.coordinates, points, self.items[rows])[1]
            outer = self.weight[rows, None, None] * slopes[:, :, None] * slopes[:, None]
            return (
                -derivatives(self.problem, points, which, self.problem.bounds(which)[1])[2] - outer
            )
        size, first = points.shape[1], points.shape[1] - self.block_size
        penalty = differences(self._penalty, points, rows, np.inf, None, NUDGE, size)[2]
        return self.problem.hessian_block(points, self.which[rows]) + penalty[:, first:, first:]

    def _penalty(self, points: Floats, rows: Indices, _: bool) -> tuple[Floats, Floats]:
        value, slopes = self.quantity(self.problem.coordinates, points, self.items[rows])
        miss, weight = value - self.centre[rows], self.weight[rows]
        return weight * miss**2 / 2, (weight * miss)[:, None] * slopes
