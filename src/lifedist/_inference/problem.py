"""A model on the samples of a workspace, as a surface to climb."""

import copy
from collections.abc import Callable
from typing import Any

from lifedist._inference.climb import NUDGE, Surface, climb
from lifedist._inference.coordinates import Coordinates
from lifedist._inference.workspace import Workspace
from lifedist._models.chain import Chain
from lifedist._typing import Floats, Indices


class Problem:
    def __init__(self, chain: Chain, workspace: Workspace) -> None:
        self.chain, self.workspace = chain, workspace
        self.coordinates = Coordinates(chain, workspace)
        self.objective = workspace.objectives(chain)

    def __call__(self, points: Floats, which: Indices, gradient: bool) -> tuple[Floats, Floats]:
        coordinates = self.coordinates
        levels = coordinates.levels(points, which)
        heights, slopes = self.objective(
            coordinates.values(levels), coordinates.logged, which, gradient
        )
        return heights, coordinates.pull_back(slopes, points, levels, which) if gradient else slopes

    def bounds(self, which: Indices) -> tuple[Floats, Floats]:
        return self.coordinates.lower[which], self.coordinates.upper[which]

    def climb(self, starts: Floats, which: Indices, **options: Any) -> tuple[Floats, Floats]:
        return self.climb_surface(lambda problem: problem, starts, which, which, **options)

    def climb_surface(
        self,
        surface_of: Callable[["Problem"], Surface],
        starts: Floats,
        labels: Indices,
        which: Indices,
        **options: Any,
    ) -> tuple[Floats, Floats]:
        """Climb a surface made from this problem, which knows its rows by their `labels`.

        Newton's method stalls on a crease, so from there it climbs ever less smoothed surfaces.
        """
        surface, coordinates = surface_of(self), self.coordinates
        points, heights = climb(surface, starts, labels, *self.bounds(which), **options)
        if coordinates.size == coordinates.k:
            return points, heights
        (rows,) = coordinates.on_crease(points, which).nonzero()
        if len(rows):
            smooth, moved, box = copy.copy(self), points[rows], self.bounds(which[rows])
            for smoothing in (1e-2, 1e-3, 1e-4, 1e-6, 1e-8):
                smooth.coordinates = coordinates.smoothed(smoothing)
                steps: dict[str, Any] = {"iterations": 20, "nudge": min(NUDGE, smoothing / 100)}
                moved, _ = climb(surface_of(smooth), moved, labels[rows], *box, **steps)
            reached = surface(moved, labels[rows], False)[0]
            better = reached > heights[rows]
            points[rows[better]], heights[rows[better]] = moved[better], reached[better]
        return points, heights
