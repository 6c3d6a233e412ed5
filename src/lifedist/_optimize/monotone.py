"""Newton's method among the splines that rise.

A spline's slope at any time is linear in the coordinates, so the points whose slope is nowhere
below a floor form a convex set. Each step maximises the quadratic model over that set, found by
adding the times at which the slope is least as linear constraints until none is broken. Every point
between two of the set is in it, so shortening a step keeps the hazard positive.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifedist._models.spline import Spline
from lifedist._optimize.newton import NUDGE, Surface, derivatives, maximize
from lifedist._typing import Flags, Floats, Indices

_FLOOR = 1e-8
"""The least slope of a fit, as a rise between the outer knots."""
_CLEARANCE = 1e-4
"""A difference of gradients is taken this far inside, since a likelihood can bend at the edge."""
_SHARES = np.array([1, 0.5, 0.2, 0.05, 0.01, 1e-3])
"""Of a step, all tried in one call."""
_AROUND = np.array([0, *(side * 4.0**-n for n in range(1, 7) for side in (-1, 1))])
"""New constraints near a dip, in shares of the gap between its knots."""
_ROUNDS = 30
_FREE_ITERATIONS = 12


@dataclass(frozen=True, eq=False)
class Monotone:
    """The points at which a spline rises."""

    spline: Spline
    gammas: Callable[[Floats, Indices], Floats]
    """Takes (points, which sample); gives (points, units, gammas). It is linear in the points."""
    rounding: float
    """The error that rounding the gammas leaves in the spline."""

    @property
    def nudge(self) -> float:
        """The step of a difference that this much rounding allows."""
        return max(NUDGE, math.sqrt(self.rounding) / 10)

    def least(self, points: Floats, which: Indices) -> Floats:
        """Each point's least slope, as a rise between the outer knots."""
        slopes = self.spline.least_slopes(self.gammas(points, which))[0]
        return self._span * slopes.min(axis=(1, 2))

    def holds(self, points: Floats, which: Indices) -> Flags:
        return self.least(points, which) > self._floor / 2

    def touches(self, points: Floats, which: Indices) -> Flags:
        return self.least(points, which) < 10 * self._floor

    def flat_places(self, point: Floats, sample: int) -> list[tuple[str, float]]:
        """Where the slope is at its floor: "before", "near" or "after" each of some times."""
        (gammas,), knots = self.gammas(point[None], np.array([sample])), self.spline.knots
        slopes, places = self.spline.least_slopes(gammas)
        outer = gammas @ self.spline.slope_basis(self.spline.log_knots[[0, -1]]).T
        early, late = self._span * outer.min(axis=0) < 10 * self._floor
        flat = self._span * slopes.min(axis=0) < 10 * self._floor
        flat[0] &= not early
        flat[-1] &= not late
        times = np.exp(places[slopes.argmin(axis=0), np.arange(len(flat))])[flat]
        near = [("near", time) for time in dict.fromkeys(float(f"{t:.4g}") for t in times)]
        return [("before", knots[0])] * int(early) + near + [("after", knots[-1])] * int(late)

    @np.errstate(all="ignore")
    def maximize(
        self,
        surface: Surface,
        starts: Floats,
        labels: Indices,
        which: Indices,
        lower: Floats,
        upper: Floats,
        *,
        iterations: int = 200,
        unfinished: Flags | None = None,
        merged: Flags | None = None,
        **options: Any,
    ) -> tuple[Floats, Floats]:
        """As `newton.maximize`. The value is -inf where no spline within the bounds rises.

        Most maxima are inside the set, so a row goes on without constraints while it stays there.
        None is `merged`, since the row that it would follow may be outside the set.
        """
        options["nudge"] = max(options.get("nudge", 0), self.nudge)
        points = self.entered(starts.clip(lower, upper), which, lower, upper)
        values, going = np.full(len(points), -np.inf), self.holds(points, which)
        free, left = going & ~self.touches(points, which), iterations
        while left > 0 and free.any():
            rows, more = np.flatnonzero(free), np.zeros(np.count_nonzero(free), dtype=bool)
            steps = {"iterations": min(left, _FREE_ITERATIONS), "unfinished": more, **options}
            moved, reached = maximize(
                surface, points[rows], labels[rows], lower[rows], upper[rows], **steps
            )
            inside = self.holds(moved, which[rows])
            points[rows[inside]], values[rows[inside]] = moved[inside], reached[inside]
            going[rows], free[rows] = more | ~inside, more & inside
            left -= _FREE_ITERATIONS
        if len(rows := np.flatnonzero(going & ~free)):
            given = points[rows], labels[rows], which[rows], lower[rows], upper[rows]
            points[rows], values[rows], going[rows] = self._climb(
                surface, *given, iterations, options.get("tolerance", 1e-9), options["nudge"]
            )
        if unfinished is not None:
            unfinished |= going
        return points, values

    def entered(self, points: Floats, which: Indices, lower: Floats, upper: Floats) -> Floats:
        """Those outside the set are moved well inside it, if the bounds allow."""
        points = points.copy()
        for i in np.flatnonzero(~self.holds(points, which)):
            for floor in (0.3, 1e-3, self._floor):
                step = self._nearest(points[i], which[i], lower[i], upper[i], floor)
                if step is not None:
                    points[i] += step
                    break
        return points

    def derivatives(
        self, surface: Surface, points: Floats, which: Indices, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        """Gradients and negated Hessians at points that touch, with the slope held where it does.

        It is held by a curvature across the edge that dwarfs the likelihood's own.
        """
        cleared = self._cleared(points, which, lower, upper)
        information = derivatives(surface, cleared, which, upper, lower)[2]
        gradient = surface(points, which, True)[1]
        for i, point in enumerate(points):
            gammas, by_point = self._linear(point, which[i])
            slopes, places = self.spline.least_slopes(gammas)
            units, gaps = (self._span * slopes < 10 * self._floor).nonzero()
            at, step = places[units, gaps], 1e-3 * np.diff(self.spline.log_knots)[gaps]
            (early, low), (normals, middle), (late, high) = (
                self._constraints(gammas, by_point, units, at + side * step) for side in (-1, 0, 1)
            )
            # A dip between knots slides as the point moves, which bends the edge.
            pulls = np.linalg.lstsq(normals.T, -np.nan_to_num(gradient[i]), rcond=None)[0]
            bends, turns = low + high - 2 * middle, (late - early) / 2
            slides = ~np.isin(at, self.spline.log_knots) & (bends > 0) & (pulls > 0)
            information[i] += turns[slides].T * (pulls / bends)[slides] @ turns[slides]
            normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
            information[i] += 1e6 * max(np.abs(information[i]).max(), 1) * normals.T @ normals
        return gradient, information

    @property
    def _floor(self) -> float:
        return max(_FLOOR, 100 * self.rounding)

    @property
    def _clearance(self) -> float:
        return max(_CLEARANCE, 10 * self._floor)

    @property
    def _span(self) -> float:
        return float(self.spline.log_knots[-1] - self.spline.log_knots[0])

    def _climb(
        self,
        surface: Surface,
        points: Floats,
        labels: Indices,
        which: Indices,
        lower: Floats,
        upper: Floats,
        iterations: int,
        tolerance: float,
        nudge: float,
    ) -> tuple[Floats, Floats, Flags]:
        """From points of the set: where they end, the values there, and which are unfinished."""
        values, radius = np.full(len(points), -np.inf), np.full(len(points), 4.0)
        alive = np.arange(len(points))
        for _ in range(iterations):
            a, here = alive, points[alive]
            values[a], gradient = surface(here, labels[a], True)
            cleared = self._cleared(here, which[a], lower[a], upper[a])
            hessians = derivatives(surface, cleared, labels[a], upper[a], None, nudge)[2]
            steps = np.zeros(here.shape)
            for row, i in enumerate(a):
                if np.isfinite(values[i] + gradient[row].sum() + hessians[row].sum()):
                    model = _Quadratic.of(
                        gradient[row], hessians[row], radius[i], lower[i], upper[i]
                    )
                    step = self._best_step(
                        model, points[i], which[i], lower[i], upper[i], self._floor
                    )
                    steps[row] = 0 if step is None else step
            tries = here[:, None] + _SHARES[:, None] * steps[:, None]
            tries = tries.clip(lower[a, None], upper[a, None])
            flat = tries.reshape(-1, here.shape[1])
            reached = surface(flat, labels[a].repeat(len(_SHARES)), False)[0]
            reached = np.where(self.holds(flat, which[a].repeat(len(_SHARES))), reached, -np.inf)
            reached = np.nan_to_num(reached, nan=-np.inf, neginf=-np.inf).reshape(len(a), -1)
            best = np.arange(len(a)), reached.argmax(axis=1)
            better = reached[best] > values[a]
            enough = tolerance + 2e-15 * np.abs(values[a])
            points[a[better]], values[a[better]] = tries[best][better], reached[best][better]
            length = np.abs(steps).max(axis=1)
            shorter = np.where(better, 2 * _SHARES[best[1]], _SHARES[-1]) * length
            radius[a] = np.where(better & (best[1] == 0), np.minimum(2 * radius[a], 64), shorter)
            alive = a[((gradient * steps).sum(axis=1) > 2 * enough) & (radius[a] > 1e-10)]
            if not len(alive):
                break
        return points, values, np.isin(np.arange(len(points)), alive)

    def _cleared(self, points: Floats, which: Indices, lower: Floats, upper: Floats) -> Floats:
        points = points.copy()
        for i in np.flatnonzero(self.least(points, which) < self._clearance / 2):
            step = self._nearest(points[i], which[i], lower[i], upper[i], self._clearance)
            points[i] += 0 if step is None else step
        return points.clip(lower, upper)

    def _nearest(
        self, point: Floats, sample: int, lower: Floats, upper: Floats, floor: float
    ) -> Floats | None:
        """The shortest step to a slope of `floor`."""
        model = _Quadratic(np.zeros(len(point)), np.eye(len(point))[:, lower < upper])
        return self._best_step(model, point, sample, lower, upper, floor)

    def _best_step(
        self,
        model: "_Quadratic",
        point: Floats,
        sample: int,
        lower: Floats,
        upper: Floats,
        floor: float,
    ) -> Floats | None:
        """None if no step within the bounds brings the slope up to `floor`."""
        gammas, by_point = self._linear(point, sample)
        identity, room = np.eye(len(point)), np.concatenate([point - lower, upper - point])
        bounded = np.isfinite(room) & np.tile(lower < upper, 2)
        normals, needed = np.vstack([identity, -identity])[bounded], -room[bounded]
        widths = np.diff(self.spline.log_knots)
        for _ in range(_ROUNDS):
            step = model.maximum(normals, needed)
            if step is None:
                return None
            slopes, places = self.spline.least_slopes(gammas + by_point @ step)
            (gaps,) = (self._span * slopes.min(axis=0) < 0.75 * floor).nonzero()
            if not len(gaps):
                return step
            units = slopes.argmin(axis=0)[gaps]
            times = places[units, gaps, None] + widths[gaps, None] * _AROUND
            new, now = self._constraints(
                gammas, by_point, units.repeat(len(_AROUND)), times.ravel()
            )
            normals, needed = np.vstack([normals, new]), np.append(needed, floor - now)
        # Rounding kept it from settling. The caller checks the point before taking it.
        return step

    def _linear(self, point: Floats, sample: int) -> tuple[Floats, Floats]:
        """The gammas as (units, gammas), and their derivatives along one more axis."""
        size = len(point)
        around = self.gammas(point + np.eye(size + 1, size, -1), np.full(size + 1, sample))
        return around[0], np.moveaxis(around[1:] - around[0], 0, -1)

    def _constraints(
        self, gammas: Floats, by_point: Floats, units: Indices, log_times: Floats
    ) -> tuple[Floats, Floats]:
        """The gradients of these units' slopes at these times, and the slopes."""
        basis = self._span * self.spline.slope_basis(log_times)
        return np.einsum("cg,cgp->cp", basis, by_point[units]), (basis * gammas[units]).sum(axis=1)


@dataclass(frozen=True, eq=False)
class _Quadratic:
    """A model that falls by |y|²/2 at the step `peak + axes @ y`."""

    peak: Floats
    axes: Floats

    @classmethod
    def of(
        cls, gradient: Floats, neg_hessian: Floats, radius: float, lower: Floats, upper: Floats
    ) -> "_Quadratic":
        """Each axis is made steep enough that its step is within the radius."""
        free = np.eye(len(gradient))[:, lower < upper]
        curvature, axes = np.linalg.eigh(free.T @ neg_hessian @ free)
        axes = free @ axes
        slope = gradient @ axes
        curvature = np.maximum(np.abs(curvature), np.abs(slope) / radius)
        curvature += 1e-9 + 1e-12 * curvature.max(initial=0)
        return cls(axes @ (slope / curvature), axes / np.sqrt(curvature))

    def maximum(self, normals: Floats, needed: Floats) -> Floats | None:
        """Among the steps with normals @ step >= needed, if there are any.

        The least such y comes from the non-negative least squares of its dual.
        """
        shortfall = needed - normals @ self.peak
        if not (shortfall > 0).any():
            return self.peak
        from scipy.optimize import nnls

        rows = normals @ self.axes
        lengths = np.linalg.norm(rows, axis=1)
        movable = lengths > 1e-12 * lengths.max()
        if (shortfall[~movable] > 0).any() or not np.isfinite(lengths.sum() + shortfall.sum()):
            return None
        rows, distances = (
            rows[movable] / lengths[movable, None],
            shortfall[movable] / lengths[movable],
        )
        unit = distances.max()
        system = np.vstack([rows.T, distances / unit])
        target = np.eye(len(system))[-1]
        try:
            residual = system @ nnls(system, target, maxiter=50 * len(rows))[0] - target
        except (RuntimeError, np.linalg.LinAlgError):
            return None
        if residual[-1] > -1e-12:
            return None
        return self.peak - self.axes @ residual[:-1] * (unit / residual[-1])
