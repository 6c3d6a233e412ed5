"""A model on the samples of a workspace, as a surface to climb."""

from typing import Any

from lifedist._inference.climb import climb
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
        return climb(self, starts, which, *self.bounds(which), **options)
