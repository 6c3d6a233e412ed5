"""Profile-likelihood bounds: the extremes of a quantity over the parameters that fit well enough.

That set can be curved, unbounded or in pieces, so it is explored from several points in it, and
the known limit of a boundary fit counts as part of it.
"""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from lifedist._data.sample import Sample, check_true_likelihood
from lifedist._inference.bounds.inversion import by_inversion
from lifedist._inference.bounds.profile_solver import Endpoints, ProfileSolver
from lifedist._inference.causes import OfCauses, of_causes
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.fitting.spikes import is_spike
from lifedist._inference.fitting.verdict import stopped_by_edge
from lifedist._inference.functionals import Computed, Functional, Mean, Quantile, Survival
from lifedist._likelihood.estimators import objective_factory_for
from lifedist._likelihood.sample_set import SampleSet
from lifedist._likelihood.spacings import without_densities
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._optimize.coordinates import Coordinates
from lifedist._optimize.ordering import in_order
from lifedist._optimize.problem import Problem
from lifedist._optimize.starts import has_one_maximum, screened_starts
from lifedist._typing import Flags, Floats, Indices

_FAR = 100.0
"""A logarithm that moves this far with the fit still good enough is unbounded."""
_SIDES = np.array([-1.0, 1.0])
_OTHER_MAXIMA = 2


def check_can_profile(sample: Sample) -> None:
    check_true_likelihood(sample, "a profile likelihood", 'Use "wald" or "bootstrap" bounds.')


@dataclass(frozen=True, eq=False)
class Profile:
    """Of an estimate by likelihood or spacings, on its sample of informative rows.

    Each `root` is a normal deviate: 1.96 gives two-sided 95% bounds. Bounds are (items, 2).
    """

    estimate: Estimate
    sample: Sample
    by_spacings: bool = False
    """Use the likelihood of the spacings, which has no spikes."""
    local: bool = False
    """Follow the likelihood from the estimate alone: much quicker, but blind to other maxima."""
    causes: tuple[int, ...] | None = None
    """Functionals are of the life that these causes alone would end."""
    _explored: dict[float, tuple[Endpoints, Floats]] = field(default_factory=dict)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.estimate.spec.free.names

    @cached_property
    def held_back(self) -> bool:
        """Whether the search region stopped the fit well short of where the data want it."""
        if self.estimate.status != "boundary" or self.estimate.limit is not None:
            return False
        with np.errstate(all="ignore"):
            point, which = self.maximum[0], np.zeros(1, np.intp)
            return bool(
                stopped_by_edge(self.problem, point, self.problem(point, which, True)[1]).any()
            )

    @np.errstate(all="ignore")
    def parameter_bounds(self, root: float) -> Floats:
        """For each of `names`. An open side is the end of the parameter's domain."""
        check_can_profile(self.sample)
        if not self.names:
            return np.empty((0, 2))
        endpoints, _ = self.explore(root)
        coordinates = self.problem.coordinates
        shape = (-1, len(self.names), 2)
        open_side = endpoints.at_edge.reshape(shape) & ~coordinates.closed[:, None]
        link, spiked = _extremes(
            np.where(open_side, _SIDES * np.inf, endpoints.value.reshape(shape)),
            endpoints.spiked.reshape(shape),
        )
        if coordinates.ceiling is not None:
            link[coordinates.ceiling] = np.exp(link[coordinates.ceiling])
        for j, size in self._signed_sizes.items():
            link[j] = size * np.sinh(link[j])
        bounds = coordinates.theta(link.T).T
        if spiked.any() and not self.by_spacings:
            bounds = np.where(spiked, self._without_spikes.parameter_bounds(root), bounds)
        # A ridge towards a known limit can be too slow for Newton's method to follow.
        goals = self.estimate.runaway if self.estimate.limit else {}
        for j, name in enumerate(self.names):
            value = self.estimate.values[name]
            bounds[j] = _including(bounds[j], value, goals.get(name, value))
        return bounds

    @np.errstate(all="ignore")
    def bounds(self, functional: Functional, root: float | Floats) -> Floats:
        """The functional's bounds on its link scale. Each item may have a root of its own."""
        check_can_profile(self.sample)
        if isinstance(root, np.ndarray) and (self.estimate.chain.improper or not self.is_regular):
            # The starts then depend on the root, so the items cannot be solved together.
            return np.array([self.bounds(functional, own)[i] for i, own in enumerate(root)])
        link, spiked = self._link_bounds(functional, root, self.best_loglik)
        if self.limit is not None:
            theirs, their_spikes = self.limit._link_bounds(functional, root, self.best_loglik)
            link, spiked = _extremes(np.stack([link, theirs]), np.stack([spiked, their_spikes]))
        if spiked.any() and not self.by_spacings:
            link = np.where(spiked, self._without_spikes.bounds(functional, root), link)
        return link

    @np.errstate(all="ignore")
    def curve(self, name: str, points: int = 41, root: float = 2.8) -> tuple[Floats, Floats]:
        """Values of one parameter or coefficient, and the profile log-likelihood at each.

        They run to where it is root²/2 below its best, or some way along a side that is open.
        """
        check_can_profile(self.sample)
        j, problem = self.names.index(name), self.problem
        coordinates, quantity = problem.coordinates, partial(self._parameter, problem.coordinates)
        items, which = np.full(2, j), np.zeros(2, np.intp)
        here = np.tile(self.maximum[0], (2, 1))
        solver = ProfileSolver(problem, self._parameter, self.best_loglik)
        endpoints = solver.endpoints(here, items, _SIDES, self._far[items], root)
        middle = quantity(here, items)[0]
        far = np.where(
            np.isfinite(endpoints.value) & ~endpoints.at_edge, np.inf, self._far[items] / 12
        )
        spans = np.clip(quantity(endpoints.point, items)[0] - middle, -far, far)
        strides = np.where(spans == 0, 1.0, spans) / (points // 2)
        walk = [here]
        for i in range(1, points // 2 + 1):
            targets = middle + strides * i * (spans != 0)
            walk.append(solver.penalised_maxima(walk[-1], items, targets, 30 / strides**2))
        found, which = np.concatenate(walk), which.repeat(len(walk))
        values = coordinates.theta(coordinates.log_theta(found, which))[:, j]
        logliks = problem(found, which, False)[0]
        proper = np.isfinite(logliks) & ~is_spike(problem, found, which)
        values, first = np.unique(values[proper], return_index=True)
        return values, logliks[proper][first]

    @property
    def _uses_spacings(self) -> bool:
        return self.by_spacings or self.estimate.status == "unbounded"

    @cached_property
    def is_regular(self) -> bool:
        """Whether the estimate is the one maximum, from which every bound can be reached."""
        return has_one_maximum(self.problem) and is_sound(self.estimate)

    @cached_property
    def problem(self) -> Problem:
        estimate, regression = self.estimate, self.estimate.spec.free.regression
        if self._uses_spacings:
            sample_set = SampleSet([without_densities(self.sample)], regression)
        else:
            sample_set = SampleSet(
                [self.sample], regression, objective_factory_for(estimate.method)
            )
        return Problem(estimate.free_chain, sample_set)

    @cached_property
    def _without_spikes(self) -> "Profile":
        return Profile(self.estimate, self.sample, True, self.local, self.causes)

    @cached_property
    def limit(self) -> "Profile | None":
        limit = self.estimate.limit
        return None if limit is None else Profile(limit, self.sample, self.by_spacings, self.local)

    @cached_property
    def maximum(self) -> tuple[Floats, Floats]:
        """The estimate as one row of points, and its log-likelihood."""
        coordinates, which = self.problem.coordinates, np.zeros(1, np.intp)
        theta = np.array([[self.estimate.values[name] for name in self.names]])
        point = coordinates.points(coordinates.to_log_theta(theta), which)
        return self.problem.maximize(point, which, iterations=60 if self._uses_spacings else 1)

    @cached_property
    def best_loglik(self) -> float:
        own = float(self._local_maxima[1].max())
        return own if self.limit is None else max(own, self.limit.best_loglik)

    @cached_property
    def _local_maxima(self) -> tuple[Floats, Floats]:
        """The estimate, and the best of the other local maxima."""
        problem, (point, loglik) = self.problem, self.maximum
        if self.local or has_one_maximum(problem) or not self.names:
            return point, loglik
        binned = Problem(problem.chain, problem.sample_set.binned)
        (starts,) = screened_starts(binned)
        which = np.zeros(len(starts), np.intp)
        found, _ = binned.maximize_within(
            starts, which, *binned.bounds(which), iterations=20, tolerance=1e-4
        )
        found = in_order(binned, found, which)[~is_spike(binned, found, which)]
        logliks = problem(found, which[: len(found)], False)[0]
        chosen = [point[0]]
        # One above the estimate is on its way to a spike, or the search would have kept it.
        lower = (logliks < loglik + 1e-3) & (logliks > loglik - 8)
        for candidate in found[lower][np.argsort(-logliks[lower])]:
            if np.abs(candidate - chosen).max(axis=1).min() > 1.5:
                chosen.append(candidate)
        points = np.array(chosen[: 1 + _OTHER_MAXIMA])
        return points, problem(points, np.zeros(len(points), np.intp), False)[0]

    @cached_property
    def _far(self) -> Floats:
        coordinates = self.problem.coordinates
        closed = [p.domain is Domain.THRESHOLD for p in coordinates.chain.parameters]
        # A scale is quoted at covariates of 0, which may lie far outside the data.
        far = _FAR * (6 if self.estimate.spec.regression else 1)
        found = np.append(np.where(closed, np.inf, far), _FAR / coordinates.deviation[0])
        if coordinates.spline_axes:
            # A gamma's size depends on the knots, so it is far only if its coordinates are.
            point, which = self.maximum[0], np.zeros(1, np.intp)
            (slopes,) = coordinates.jacobian(point, coordinates.log_theta(point, which), which)
            own = [*coordinates.gammas, *range(coordinates.k, coordinates.size)]
            found[own] = _FAR * np.linalg.norm(slopes[own], axis=1)
        return found

    @cached_property
    def _signed_sizes(self) -> dict[int, float]:
        """For each signed parameter, the unit in which its inverse hyperbolic sine is profiled."""
        coordinates, which = self.problem.coordinates, np.zeros(1, np.intp)
        (reference,) = coordinates.reference(coordinates.log_theta(self.maximum[0], which), which)
        return {j: float(np.exp(unit * reference)) for j, unit in coordinates.signed}

    def _parameter(
        self, coordinates: Coordinates, points: Floats, items: Indices
    ) -> tuple[Floats, Floats]:
        which, rows = np.zeros_like(items), np.arange(len(items))
        log_theta = coordinates.log_theta(points, which)
        value, gradient = log_theta[rows, items], coordinates.unit_gradients[items]
        value = np.where(items == coordinates.ceiling, np.log(value), value)
        for j, size in self._signed_sizes.items():
            gradient[items == j] /= np.hypot(size, value[items == j, None])
            value = np.where(items == j, np.arcsinh(value / size), value)
        return value, coordinates.pull_back(gradient, points, log_theta, which)

    def _starts(self, root: float, best: float) -> Floats:
        points, logliks = self._local_maxima
        usable = logliks >= best - root**2 / 2
        return points[usable]

    def explore(self, root: float) -> tuple[Endpoints, Floats]:
        """Each parameter to its bounds from each local maximum, and the points so found."""
        if root not in self._explored:
            starts, size = self._starts(root, self._local_maxima[1].max()), len(self.names)
            items = np.tile(np.arange(size).repeat(2), len(starts))
            best = (
                self.best_loglik
                if len(self._starts(root, self.best_loglik))
                else self._local_maxima[1].max()
            )
            endpoints = ProfileSolver(self.problem, self._parameter, best).endpoints(
                starts.repeat(2 * size, axis=0),
                items,
                np.resize(_SIDES, len(items)),
                self._far[items],
                root,
            )
            self._explored[root] = endpoints, endpoints.point[~endpoints.spiked]
        return self._explored[root]

    def _link_bounds(
        self, functional: Functional, roots: float | Floats, best: float
    ) -> tuple[Floats, Flags]:
        root = float(np.min(roots))
        size, coordinates = len(functional), self.problem.coordinates
        whole = functional if self.causes is None else OfCauses(functional, self.causes)
        subject = self.estimate if self.causes is None else of_causes(self.estimate, self.causes)
        quantity = partial(quantity_at, self.problem.spec, whole)
        maxima = self._starts(root, best)
        items = np.arange(size).repeat(2)
        sides = np.resize(_SIDES, len(items))
        if not len(maxima):
            return np.full((size, 2), np.nan), np.zeros((size, 2), dtype=bool)
        starts = maxima[:, None, :].repeat(len(items), axis=1)
        if not self.names:
            fixed = quantity(coordinates, starts[0], items)[0].reshape(size, 2)
            return fixed, np.zeros((size, 2), dtype=bool)
        # Far out on a ridge the surface is too flat to show the way back to the rest of the set.
        plain = self.local or self.is_regular
        # Nor does an infinite quantity show the way to the parameters at which it is finite.
        improper = subject.chain.improper
        if improper and not isinstance(functional, Quantile):
            plain &= bool(np.isfinite(quantity(coordinates, starts[0], items)[0]).all())
        if not plain and len(edge := self.explore(root)[1]):
            # One more start: of the parameters' own extremes, that which goes furthest.
            seen = quantity(
                coordinates, edge.repeat(len(items), axis=0), np.tile(items, len(edge))
            )[0]
            furthest = np.nan_to_num(seen.reshape(len(edge), -1) * sides, nan=-np.inf).argmax(0)
            starts = np.concatenate([starts, edge[furthest][None]])
        solver = ProfileSolver(self.problem, quantity, best, isinstance(functional, Computed))
        endpoints = solver.endpoints(
            starts.reshape(-1, len(self.names)),
            np.tile(items, len(starts)),
            np.tile(sides, len(starts)),
            np.full(len(items) * len(starts), _FAR),
            np.tile(np.broadcast_to(roots, size)[items], len(starts)),
        )
        if isinstance(functional, Mean):
            ends = coordinates.log_theta(endpoints.point, np.zeros(len(endpoints.point), np.intp))
            heavy = functional.diverges(
                self.problem.spec,
                coordinates.values(ends),
                coordinates.logged,
                np.tile(items, len(starts)),
            )
            endpoints.value[heavy & (np.tile(sides, len(starts)) > 0)] = np.inf
        link, spiked = _extremes(
            endpoints.value.reshape(-1, size, 2), endpoints.spiked.reshape(-1, size, 2)
        )
        if improper and isinstance(functional, Mean):
            link[self._some_never_fail(functional.design, size, root), 1] = np.inf
        elif improper and isinstance(functional, Quantile):
            unmet = endpoints.at_edge.reshape(-1, size, 2)[0]
            unmet |= np.isinf(quantity(coordinates, starts[0], items)[0]).reshape(size, 2) & (
                _SIDES < 0
            )
            link = by_inversion(
                subject,
                functional,
                link,
                unmet & ~spiked,
                lambda survival: self._link_bounds(survival, root, best)[0],
            )
        return link, spiked

    def _some_never_fail(self, design: Floats | None, size: int, root: float) -> Flags:
        """For each of `size` units, whether that is so at any parameter's extreme."""
        edge, final = self.explore(root)[1], Survival(np.full(size, np.inf), design)
        items, problem = np.tile(np.arange(size), len(edge)), self.problem
        link, _ = quantity_at(problem.spec, final, problem.coordinates, edge.repeat(size, 0), items)
        return np.isfinite(link).reshape(-1, size).sum(axis=0) > 0


def quantity_at(
    spec: ModelSpec,
    functional: Functional,
    coordinates: Coordinates,
    points: Floats,
    items: Indices,
    which: Indices | None = None,
) -> tuple[Floats, Floats]:
    which = np.zeros_like(items) if which is None else which
    log_theta = coordinates.log_theta(points, which)
    values = coordinates.values(log_theta)
    value, gradient = functional(spec, values, coordinates.logged, items)
    return value, coordinates.pull_back(gradient, points, log_theta, which)


def _extremes(link: Floats, spiked: Flags) -> tuple[Floats, Flags]:
    """Over the starts, which are the first axis. The first start is the estimate."""
    return _SIDES * np.fmax.reduce(np.where(spiked, np.nan, link) * _SIDES, axis=0), spiked[0]


def _including(bounds: Floats, *values: float) -> Floats:
    return np.array([np.min([bounds[0], *values]), np.max([bounds[1], *values])])
