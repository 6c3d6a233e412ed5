"""A model's objective on a set of samples, as a function of the search's coordinates."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from lifedist._likelihood.log_likelihood import LogLikelihood
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain
from lifedist._models.frozen import gammas_of
from lifedist._models.model_spec import ModelSpec
from lifedist._optimize.coordinates import Coordinates
from lifedist._optimize.monotone import Monotone
from lifedist._optimize.newton import NUDGE, Surface, maximize
from lifedist._typing import Floats, Indices


class Problem:
    def __init__(self, chain: Chain, sample_set: SampleSet, smoothing: float = 0.0) -> None:
        self.chain, self.sample_set = chain, sample_set
        self.coordinates = Coordinates(chain, sample_set, smoothing)
        self.spec = ModelSpec(chain, sample_set.regression)
        self.objective = sample_set.objectives(self.spec)
        # A threshold or a ceiling moves with the coefficients, which X'WX does not allow for.
        count, passes = (
            len(self.spec.regression.coefficients),
            2 * len(self.spec.regression.predictors),
        )
        self.block_size = count if count > passes and not self.coordinates.moving_ends else 0

    def __call__(self, points: Floats, which: Indices, gradient: bool) -> tuple[Floats, Floats]:
        coordinates = self.coordinates
        log_theta = coordinates.log_theta(points, which)
        logliks, slopes = self.objective(
            coordinates.values(log_theta), coordinates.logged, which, gradient
        )
        return logliks, coordinates.pull_back(
            slopes, points, log_theta, which
        ) if gradient else slopes

    def hessian_block(self, points: Floats, which: Indices) -> Floats:
        coordinates, objective = self.coordinates, self.objective
        assert isinstance(objective, LogLikelihood)
        values = coordinates.values(coordinates.log_theta(points, which))
        found = objective.coefficient_hessian(
            values, coordinates.logged, which, coordinates.centre, coordinates.effect_sizes
        )
        deviation = coordinates.deviation[which]
        found, axes = (
            found / deviation[:, None] / deviation[:, :, None],
            coordinates.coefficient_axes,
        )
        return found if axes is None else axes.T @ found @ axes

    def bounds(self, which: Indices) -> tuple[Floats, Floats]:
        return self.coordinates.bounds(which)

    @property
    def monotone(self) -> Monotone | None:
        """For a spline: the points that are distributions."""
        axes = self.coordinates.spline_axes
        return Monotone(axes.spline, self._gammas, axes.rounding) if axes else None

    def _gammas(self, points: Floats, which: Indices) -> Floats:
        """As (points, units, gammas), for the units whose slopes may differ."""
        theta = self.coordinates.theta(self.coordinates.log_theta(points, which))
        found = self._unit_gammas(theta.T[:, :, None], self._units_of_note)
        return found if found.ndim > 1 else np.tile(found, (len(points), 1, 1))

    def _unit_gammas(self, theta: Floats, design: Floats | None) -> Floats:
        dist = self.spec.distribution(theta, design).unstretched
        return gammas_of(dist.chain, dist.params)

    @cached_property
    def _units_of_note(self) -> Floats | None:
        """One unit for each slope that covariates give the spline, in any of the samples."""
        targets = {predictor.target for predictor in self.spec.regression.predictors}
        if targets.isdisjoint(self.chain.gammas[1:]):
            return None
        samples = (self.sample_set.whole or self.sample_set).samples
        design = np.hstack([s.design for s in samples if s.design is not None])
        # Units that differ in a covariate of the slope differ at almost any coefficients.
        theta = np.random.default_rng(0).uniform(0.5, 1, len(self.spec.names))
        slopes = self._unit_gammas(theta, design)[:, 1:].sum(axis=1)
        return design[:, np.unique(slopes, return_index=True)[1]]

    def maximize_within(
        self, starts: Floats, which: Indices, lower: Floats, upper: Floats, **options: Any
    ) -> tuple[Floats, Floats]:
        """Within other bounds than its own, and with no care for creases."""
        return self._climb(self, starts, which, which, lower, upper, **options)

    def _climb(
        self,
        surface: Surface,
        starts: Floats,
        labels: Indices,
        which: Indices,
        lower: Floats,
        upper: Floats,
        **options: Any,
    ) -> tuple[Floats, Floats]:
        if monotone := self.monotone:
            return monotone.maximize(surface, starts, labels, which, lower, upper, **options)
        return maximize(surface, starts, labels, lower, upper, **options)

    def maximize(self, starts: Floats, which: Indices, **options: Any) -> tuple[Floats, Floats]:
        return self.maximize_surface(lambda problem: problem, starts, which, which, **options)

    def maximize_surface(
        self,
        surface_of: Callable[["Problem"], Surface],
        starts: Floats,
        labels: Indices,
        which: Indices,
        **options: Any,
    ) -> tuple[Floats, Floats]:
        """Maximise a function built on this problem, which tells the starts apart by `labels`.

        Newton's method stalls on a crease, so from there it goes on with less and less smoothing.
        """
        surface, coordinates = surface_of(self), self.coordinates
        points, logliks = self._climb(
            surface, starts, labels, which, *self.bounds(which), **options
        )
        (rows,) = coordinates.on_crease(points, which).nonzero()
        if len(rows):
            smooth, moved, box = copy.copy(self), points[rows], self.bounds(which[rows])
            smooth.coordinates = copy.copy(coordinates)
            for smoothing in (1e-2, 1e-3, 1e-4, 1e-6, 1e-8):
                smooth.coordinates.smoothing = smoothing
                steps: dict[str, Any] = {
                    "iterations": 20,
                    "nudge": min(NUDGE, smoothing / 100),
                    "tolerance": 10 * smoothing,
                }
                moved, _ = self._climb(
                    surface_of(smooth), moved, labels[rows], which[rows], *box, **steps
                )
            reached = surface(moved, labels[rows], False)[0]
            better = reached > logliks[rows]
            points[rows[better]], logliks[rows[better]] = moved[better], reached[better]
        return points, logliks
