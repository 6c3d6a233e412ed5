"""The space that is sampled: the search's coordinates, with each closed range opened to a line.

A *position* is a row of that space, and a *point* is the same in the search's coordinates. In some
order each parameter depends only on its own coordinate and on earlier ones, so the determinant of
the map is the product of each parameter's slope in its own coordinate.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.functionals import Quantile
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._optimize.ordering import is_in_order
from lifedist._optimize.problem import Problem
from lifedist._typing import Flags, Floats, Indices

_LARGEST_LOG = 700.0
_IMPOSSIBLE = -1e25
"""Outside a part's support the kernel's log-density is finite, but less than this."""


class _Map(NamedTuple):
    point: Callable[[Floats], Floats]
    position: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


def _expit(v: Floats) -> Floats:
    from scipy import special

    return special.expit(v)


_ABOVE_ZERO = _Map(lambda v: np.logaddexp(0, v), lambda u: np.log(np.expm1(u)), _expit)
_BELOW_ZERO = _Map(
    lambda v: -np.logaddexp(0, v), lambda u: np.log(np.expm1(-u)), lambda v: -_expit(v)
)
_WITHIN_ONE = _Map(
    lambda v: np.tanh(v / 2), lambda u: 2 * np.arctanh(u), lambda v: 0.5 / np.cosh(v / 2) ** 2
)
_COMPRESSED = _Map(
    lambda v: 2 * np.sinh(v / 2), lambda u: 2 * np.arcsinh(u / 2), lambda v: np.cosh(v / 2)
)
"""For shape·log(reference/scale). A ridge along which only the shape grows becomes straight."""


class Space:
    """For a model with nothing fixed, on one sample of informative rows."""

    def __init__(self, spec: ModelSpec, sample: Sample, latest_start: float = 0.0) -> None:
        """With no failures, a threshold may lie anywhere up to `latest_start` or the last time."""
        self.spec, self.sample = spec, sample
        described = sample if sample.failed.any() else _as_if_failed(sample, latest_start)
        self.problem = Problem(spec.chain, SampleSet([described], spec.regression))
        self.objective = (
            self.problem.objective if described is sample else log_likelihood([sample])(spec)
        )
        self.coordinates = coordinates = self.problem.coordinates
        self.size = coordinates.size
        self.domains = [p.domain for p in spec.chain.parameters]
        self.domains += [Domain.REAL] * (self.size - coordinates.k)
        self.signed_shares = [j for j, d in enumerate(self.domains) if d is Domain.WITHIN_ONE]
        self.from_zero = [
            j
            for j in np.flatnonzero(coordinates.closed).tolist()
            if j not in (*coordinates.thresholds, *self.signed_shares)
        ]
        """The end of the support, and the thresholds of parts."""
        opened = (
            (coordinates.thresholds, _BELOW_ZERO),
            (self.signed_shares, _WITHIN_ONE),
            (self.from_zero, _ABOVE_ZERO),
            ([j for j, _, _ in coordinates.paired], _COMPRESSED),
        )
        self._maps = [(columns, own) for columns, own in opened if columns]

    def points(self, positions: Floats) -> Floats:
        points = positions.copy()
        for columns, own in self._maps:
            points[:, columns] = own.point(positions[:, columns])
        return points

    def positions(self, points: Floats) -> Floats:
        positions = points.copy()
        for columns, own in self._maps:
            positions[:, columns] = own.position(points[:, columns])
        return positions

    def point_slopes(self, positions: Floats) -> Floats:
        """Of each coordinate of a point, in that of its position."""
        slopes = np.ones(positions.shape)
        for columns, own in self._maps:
            slopes[:, columns] = own.slope(positions[:, columns])
        return slopes


class Positions:
    """Many positions, with what follows from them worked out once."""

    def __init__(self, space: Space, rows: Floats) -> None:
        self.space, self.rows = space, rows
        self.which: Indices = np.zeros(len(rows), np.intp)
        self.points = space.points(rows)
        self.log_theta = space.coordinates.log_theta(self.points, self.which)

    @property
    def theta(self) -> Floats:
        return self.space.coordinates.theta(self.log_theta)

    @cached_property
    def point_slopes(self) -> Floats:
        return self.space.point_slopes(self.rows)

    @cached_property
    def _own_slopes(self) -> Floats:
        own = self.space.coordinates.own_slopes(self.points, self.log_theta, self.which)
        return own * self.point_slopes

    def free_value(self, j: int) -> tuple[Floats, Floats]:
        """A parameter or a coefficient on its free scale, and the slope of that in coordinate j."""
        value, slope, domain = self.log_theta[:, j], self._own_slopes[:, j], self.space.domains[j]
        if domain is Domain.WITHIN_ONE:
            return self.rows[:, j], np.ones(len(value))
        if self.space.coordinates.closed[j]:
            return np.log(value), slope / value
        return value, slope

    def log_life(self, share: float, j: int) -> tuple[Floats, Floats]:
        """The age by which a share has failed at the mean covariates, and its slope likewise."""
        space, coordinates = self.space, self.space.coordinates
        design = space.sample.mean_design
        life = Quantile(np.array([share]), None if design is None else design[:, None])
        values = coordinates.values(self.log_theta)
        found, slopes = life(space.spec, values, coordinates.logged, self.which)
        slopes = coordinates.pull_back(slopes, self.points, self.log_theta, self.which)
        return found, slopes[:, j] * self.point_slopes[:, j]

    def margins(self) -> Floats:
        """How far inside the search region, and the range of a double, each coordinate is."""
        coordinates = self.space.coordinates
        lower, upper = coordinates.lower[0].copy(), coordinates.upper[0].copy()
        # These ends belong to the parameter, and no position reaches them.
        upper[coordinates.thresholds + self.space.signed_shares] = np.inf
        lower[self.space.from_zero + self.space.signed_shares] = -np.inf
        room = _LARGEST_LOG - np.abs(self.log_theta * coordinates.is_logged)
        return np.minimum(np.minimum(self.points - lower, upper - self.points), room)

    def admissible(self) -> Flags:
        """Whether a spline rises, and like parts are in the order of their medians."""
        problem = self.space.problem
        valid = is_in_order(problem, self.log_theta, self.which)
        if monotone := problem.monotone:
            valid &= monotone.holds(self.points, self.which)
        return valid

    def log_likelihood(self, rows: Flags) -> Floats:
        """It is -inf except in these rows."""
        coordinates, found = self.space.coordinates, np.full(len(rows), -np.inf)
        if rows.any():
            values = coordinates.values(self.log_theta[rows])
            objective = self.space.objective
            found[rows] = objective(values, coordinates.logged, self.which[rows], False)[0]
        return np.where((found > _IMPOSSIBLE) & (found < np.inf), found, -np.inf)


def _as_if_failed(sample: Sample, latest_start: float) -> Sample:
    """Coordinates are scaled by the failures, so with none they take the times that were seen."""
    upper = np.maximum(sample.lower, latest_start)
    return replace(sample, upper=upper, entry=None, background=None)
