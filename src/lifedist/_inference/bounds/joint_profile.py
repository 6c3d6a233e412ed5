"""Profile-likelihood bounds on a number that depends on several fits to independent samples.

Their log-likelihoods add. As in `profile_solver`, the maximum of that sum less a quadratic penalty
on the number lies on its profile curve, and Newton's method finds where the root of the deviance,
r, is as large as wanted. For small samples r is replaced by r* = r + log(u/r)/r, which is much
nearer to normal. The u is Skovgaard's, with its covariances taken over simulated samples.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._inference.bounds.profile import Profile
from lifedist._inference.fitting.spikes import is_spike
from lifedist._inference.resampling import Replicator
from lifedist._likelihood.log_likelihood import Objective
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.model_spec import ModelSpec
from lifedist._optimize.newton import derivatives, maximize
from lifedist._typing import Floats, Indices

JointLink = Callable[[Sequence[tuple[ModelSpec, Floats]]], Floats]
"""Takes each fit's spec, and its theta as a column for each set. Gives each set's number."""

_WEIGHT = 40.0
"""Of the penalty, in units of the profile's own curvature."""
_STEPS = 40
_CLOSE = 3e-3
"""In the root of the deviance. The last Newton step squares it."""
_FAR = 300.0
"""A number that moves this many standard errors with the fit still good enough is unbounded."""
_LEAST_ROOT = 0.25
"""Below this, log(u/r)/r is lost in rounding."""
_FLATTEST = 0.5
"""The share of its curvature that a profile may lose to the bend of the number's contours."""
_ONE = np.zeros(1, np.intp)


def simulated_likelihood(profile: Profile, replicates: int, rng: np.random.Generator) -> Objective:
    """Of samples drawn from the fit. They are never fitted, so they cost little."""
    replicator, spec = Replicator(profile.estimate, profile.sample), profile.problem.spec
    samples = [replicator.draw(rng) for _ in range(replicates)]
    return SampleSet(samples, spec.regression).objectives(spec)


@dataclass(frozen=True, eq=False)
class JointProfile:
    """A point is the fits' own points, side by side."""

    profiles: Sequence[Profile]
    link: JointLink
    simulated: Sequence[Objective] = ()
    """For r*: each fit's `simulated_likelihood`."""
    replicates: int = 0

    @np.errstate(all="ignore")
    def bounds(self, root: float) -> Floats:
        """The lower and upper. The known limit of a boundary fit counts as part of it."""
        best = sum(profile.best_loglik for profile in self.profiles)
        choices = ([p] if p.limit is None else [p, p.limit] for p in self.profiles)
        ends = [
            [joint._bound(side, root, best) for side in (-1.0, 1.0)]
            for joint in (replace(self, profiles=own) for own in itertools.product(*choices))
        ]
        return np.array([np.fmin.reduce(ends)[0], np.fmax.reduce(ends)[1]])

    def loglik(self, points: Floats, _: Indices, sloped: bool) -> tuple[Floats, Floats]:
        which = np.zeros(len(points), np.intp)
        each = [p.problem(own, which, sloped) for p, own in self._parts(points)]
        total = np.sum([value for value, _ in each], axis=0)
        return total, np.hstack([slopes for _, slopes in each]) if sloped else total

    def values(self, points: Floats) -> Floats:
        which, fits = np.zeros(len(points), np.intp), []
        for profile, own in self._parts(points):
            coordinates = profile.problem.coordinates
            theta = coordinates.theta(coordinates.log_theta(own, which))
            fits.append((profile.problem.spec, theta.T))
        return self.link(fits)

    def slopes(self, points: Floats) -> tuple[Floats, Floats]:
        """The number at each point, and its gradient by central differences."""
        k, step = points.shape[1], np.diag(1e-4 * self._scales)
        around = (points[:, None] + np.vstack([np.zeros(k), step, -step])).clip(*self._box)
        found = self.values(around.reshape(-1, k)).reshape(len(points), -1)
        spans = (around[:, 1 : k + 1] - around[:, k + 1 :]).diagonal(axis1=1, axis2=2)
        return found[:, 0], (found[:, 1 : k + 1] - found[:, k + 1 :]) / spans.clip(1e-300)

    def information(self, points: Floats) -> Floats:
        k, which = points.shape[1], np.zeros(len(points), np.intp)
        found = np.zeros((len(points), k, k))
        for (profile, own), at in zip(self._parts(points), self._slices, strict=True):
            lower, upper = profile.problem.bounds(which)
            found[:, at, at] = derivatives(profile.problem, own, which, upper, lower)[2]
        return found

    @cached_property
    def _slices(self) -> list[slice]:
        ends = itertools.accumulate((len(p.names) for p in self.profiles), initial=0)
        return list(itertools.starmap(slice, itertools.pairwise(ends)))

    def _parts(self, points: Floats) -> list[tuple[Profile, Floats]]:
        own = (np.ascontiguousarray(points[:, at]) for at in self._slices)
        return list(zip(self.profiles, own, strict=True))

    @cached_property
    def _maximum(self) -> Floats:
        return np.hstack([profile.maximum[0] for profile in self.profiles])

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        lower, upper = zip(*(p.problem.bounds(_ONE) for p in self.profiles), strict=True)
        return np.hstack(lower), np.hstack(upper)

    @cached_property
    def _information(self) -> Floats:
        return np.nan_to_num(self.information(self._maximum)[0], posinf=0, neginf=0)

    @cached_property
    def _scales(self) -> Floats:
        """How far each coordinate can move by itself, which sets the steps of differences."""
        return np.maximum(self._information.diagonal(), 1) ** -0.5

    @cached_property
    def _width(self) -> float:
        """The standard error, but with no direction taken to be flatter than a variance of 1."""
        curvature, axes = np.linalg.eigh(self._information)
        slopes = self.slopes(self._maximum)[1][0] @ axes
        return math.sqrt((slopes**2 / np.maximum(np.abs(curvature), 1)).sum())

    def _bound(self, side: float, root: float, best: float) -> float:
        """From the maximum, and from whichever of the parameters' own extremes goes furthest."""
        if self._root(self._maximum, best) > root:
            return math.nan
        starts = [self._maximum]
        for profile, at in zip(self.profiles, self._slices, strict=True):
            if profile.is_regular:
                continue
            if len(edge := profile.explore(root)[1]):
                points = self._maximum.repeat(len(edge), axis=0)
                points[:, at] = edge
                furthest = np.nan_to_num(side * self.values(points), nan=-np.inf).argmax()
                starts.append(points[[furthest]])
        (first, end), others = self._follow(starts[0], side, root, best), []
        for start in (*starts[1:], *self._other_sides(end)):
            try:
                others.append(self._follow(start, side, root, best)[0])
            except NotRegularError:
                # Such a path may run along an edge, where there is r but no r*.
                others.append(replace(self, simulated=())._follow(start, side, root, best)[0])
        if math.isnan(first):
            raise ConvergenceError(
                "the profile likelihood leads into a spike on one observation, so it gives no "
                'bound. Use method="bootstrap", or a simpler model.'
            )
        return side * float(np.nanmax([first, *others]))

    def _root(self, point: Floats, best: float) -> float:
        return math.sqrt(2 * max(best - float(self.loglik(point, _ONE, False)[0][0]), 0))

    def _follow(self, start: Floats, side: float, root: float, best: float) -> tuple[float, Floats]:
        """The bound times its side, or NaN at a spike; and the last point."""
        first = inner = side * float(self.values(start)[0])
        width, outer, inside, wanted = self._width, math.inf, start, max(root, 2 * _LEAST_ROOT)
        if width == 0 or math.isinf(first):
            return first, start
        target = inner + max(wanted - self._root(start, best), 0.1) * width
        point, slope, known = start, wanted / width, [(first, 0.0)]
        wanted = root
        for _ in range(_STEPS):
            weight = _WEIGHT / width**2
            centre = target + slope / weight
            surface = _Penalised(self, side * centre, weight)
            point, _ = maximize(surface, point, _ONE, *self._box, iterations=40, tolerance=1e-7)
            if any(is_spike(p.problem, own, _ONE)[0] for p, own in self._parts(point)):
                return math.nan, point
            value, r = side * float(self.values(point)[0]), self._root(point, best)
            slope = max(weight * (centre - value), 1e-300)
            correction = 0.0
            if self.simulated and r > _LEAST_ROOT:
                correction = self._correction(point, r)
                wanted = max(root - correction, 0.02) if math.isfinite(correction) else wanted
            step = (wanted - r) * max(r, 1e-3) / slope
            if abs(wanted - r) < _CLOSE and abs(step) < 0.05 * width:
                if math.isfinite(correction):
                    return value + step, point
                raise NotRegularError(
                    "these likelihoods are not regular enough to be calibrated. Use "
                    'method="profile" or "bootstrap".'
                )
            # The wanted root moves with the correction, so the bracket is drawn afresh.
            known.append((value, r))
            inner = max(v for v, own in known if own <= wanted)
            outer = min((v for v, own in known if own > wanted and v > inner), default=math.inf)
            if inner - first > _FAR * max(self._width, 1):
                break
            inside = point if value == inner else inside
            point = point if abs(wanted - r) < 1 else inside
            longest = inner + 3 * max(inner - first, width)
            target = min(value + step, longest)
            if not inner < target < outer:
                target = min((inner + outer) / 2, longest)
            width = min(max(r / slope, width / 4), 3 * width)
            slope = min(slope * wanted / max(r, 1e-3), 2 * wanted / width)
        return outer, inside

    def _curvatures(self, point: Floats) -> tuple[Floats, float, float]:
        """The number's gradient; and determinants of the information where the number is held.

        The first is the Lagrangian's. The second takes that surface to be flat.
        """
        k, step = point.shape[1], 1e-2 * self._scales
        slopes = self.slopes(point + np.vstack([np.zeros(k), np.diag(step), -np.diag(step)]))[1]
        gradient, curvature = slopes[0], (slopes[1 : k + 1] - slopes[k + 1 :]) / (2 * step[:, None])
        scaled, flat = gradient * self._scales**2, self.information(point)[0]
        multiplier = self.loglik(point, _ONE, True)[1][0] @ scaled / (gradient @ scaled)
        curved, plane = (
            -float(np.linalg.det(np.block([[held, gradient[:, None]], [gradient, np.zeros(1)]])))
            for held in (flat + multiplier * (curvature + curvature.T) / 2, flat)
        )
        return gradient, curved, plane

    def _other_sides(self, end: Floats) -> list[Floats]:
        """Far in the tails either fit alone can explain the number, which gives two maxima.

        Where the profile is flat enough to suggest that, these starts move one fit each.
        """
        if len(self.profiles) == 1:
            return []
        _, curved, plane = self._curvatures(end)
        starts = [self._maximum.copy() for _ in self._slices]
        for start, at in zip(starts, self._slices, strict=True):
            start[:, at] = end[:, at]
        return starts if curved < _FLATTEST * plane else []

    def _correction(self, point: Floats, r: float) -> float:
        """log(u/r)/r, at a point on the profile curve. NaN where it is not defined."""
        (top, top_slopes), (here, here_slopes) = self._at_maximum, self._covariances(point)
        if not (np.isfinite(here_slopes).all() and np.linalg.det(here_slopes)):
            return math.nan
        gradient, curved, plane = self._curvatures(point)
        u = abs(gradient @ np.linalg.solve(here_slopes, top - here))
        u *= abs(np.linalg.det(here_slopes) / np.linalg.det(top_slopes))
        # Where two maxima merge, u grows without limit. A floor on the curvature only widens.
        u *= np.sqrt(np.linalg.det(self._information) / max(curved, _FLATTEST * plane))
        return float(np.log(u / r) / r)

    @cached_property
    def _at_maximum(self) -> tuple[Floats, Floats]:
        return self._covariances(self._maximum)

    @cached_property
    def _scores(self) -> list[Floats]:
        return [slopes - slopes.mean(axis=0) for _, slopes in self._simulated_at(self._maximum)]

    def _covariances(self, point: Floats) -> tuple[Floats, Floats]:
        """Of the score at the maximum with the log-likelihood here, and with the score here."""
        k = point.shape[1]
        with_loglik, with_score = np.empty(k), np.zeros((k, k))
        each = zip(self._slices, self._scores, self._simulated_at(point), strict=True)
        for at, scores, (logliks, slopes) in each:
            with_loglik[at], with_score[at, at] = scores.T @ logliks, scores.T @ slopes
        return with_loglik / self.replicates, with_score / self.replicates

    def _simulated_at(self, point: Floats) -> list[tuple[Floats, Floats]]:
        found, samples = [], np.arange(self.replicates)
        for (profile, own), objective in zip(self._parts(point), self.simulated, strict=True):
            coordinates, points = profile.problem.coordinates, own.repeat(len(samples), axis=0)
            log_theta = coordinates.log_theta(points, 0 * samples)
            values = coordinates.values(log_theta)
            logliks, slopes = objective(values, coordinates.logged, samples, True)
            found.append((logliks, coordinates.pull_back(slopes, points, log_theta, 0 * samples)))
        return found


class NotRegularError(ConvergenceError):
    """r* does not exist for these fits, though r may."""


@dataclass(frozen=True, eq=False)
class _Penalised:
    """The Surface of the joint log-likelihood, less a penalty on the number."""

    joint: JointProfile
    centre: float
    weight: float
    block_size: int = 0

    def __call__(self, points: Floats, which: Indices, sloped: bool) -> tuple[Floats, Floats]:
        logliks, gradient = self.joint.loglik(points, which, sloped)
        if sloped:
            # These points are one stencil, far too small for a difference of differences. With
            # the number taken as linear across it, the Hessian is Gauss and Newton's.
            (first,), (slopes,) = self.joint.slopes(points[:1])
            miss = first + (points - points[0]) @ slopes - self.centre
            gradient = gradient - self.weight * miss[:, None] * slopes
        else:
            miss = self.joint.values(points) - self.centre
        logliks = logliks - self.weight * miss**2 / 2
        return np.where(np.isnan(logliks), -np.inf, logliks), gradient

    def hessian_block(self, points: Floats, _: Indices) -> Floats:
        return np.empty((len(points), 0, 0))
