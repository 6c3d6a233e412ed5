"""A model's objective on a set of samples, as a function of the search's coordinates."""

import copy
from collections.abc import Callable
from typing import Any

from lifedist._likelihood.log_likelihood import LogLikelihood
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain
from lifedist._models.model_spec import ModelSpec
from lifedist._optimize.coordinates import Coordinates
from lifedist._optimize.newton import NUDGE, Surface, maximize
from lifedist._typing import Floats, Indices


class Problem:
    def __init__(self, chain: Chain, sample_set: SampleSet, smoothing: float = 0.0) -> None:
        self.chain, self.sample_set = chain, sample_set
        self.coordinates = Coordinates(chain, sample_set, smoothing)
        self.spec = ModelSpec(chain, sample_set.regression)
        self.objective = sample_set.objectives(self.spec)
        # A threshold or a ceiling moves with the coefficients, which X'WX does not allow for.
        count, passes = len(self.spec.regression.coefficients), 2 * len(self.spec.varying)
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
        found = objective.coefficient_hessian(values, coordinates.logged, which, coordinates.centre)
        deviation = coordinates.deviation[which]
        return found / deviation[:, None] / deviation[:, :, None]

    def bounds(self, which: Indices) -> tuple[Floats, Floats]:
        return self.coordinates.lower[which], self.coordinates.upper[which]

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
        points, logliks = maximize(surface, starts, labels, *self.bounds(which), **options)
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
                moved, _ = maximize(surface_of(smooth), moved, labels[rows], *box, **steps)
            reached = surface(moved, labels[rows], False)[0]
            better = reached > logliks[rows]
            points[rows[better]], logliks[rows[better]] = moved[better], reached[better]
        return points, logliks
