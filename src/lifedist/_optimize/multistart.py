"""Newton's method from many starts, with the less promising ones dropped on the way."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from lifedist._optimize.problem import Problem
from lifedist._typing import Flags, Floats, Indices

Reject = Callable[[Floats, Indices, Flags], Flags]
"""Takes (points, which sample, whether the run has ended); marks the points that must not win."""
_HOPELESS = 1000.0
"""A run that trails the best by more is on a plateau, where it would take most of the time."""
_CLEAR = 50.0
"""A run is dropped for its hopes only while it trails by more than this."""


class Effort(NamedTuple):
    rounds: tuple[tuple[int, float], ...]
    """For each: its iterations, and the share of the starts that takes part."""
    finalists: int
    final_options: Mapping[str, float]


THOROUGH = Effort(((8, 1), (16, 1 / 2), (40, 1 / 4)), 2, {"iterations": 150, "precise": True})
POLISH = Effort(((12, 1),), 1, {"iterations": 48, "tolerance": 1e-7})


class Runs:
    """Every run of Newton's method in a search, as (samples, starts)."""

    def __init__(self, problem: Problem, starts: Floats, reject: Reject) -> None:
        self.problem, self.points, self.reject = problem, starts, reject
        self.values = np.full(starts.shape[:2], -np.inf)
        self.rejected = np.zeros(starts.shape[:2], dtype=bool)
        self.converged = np.zeros(starts.shape[:2], dtype=bool)
        self.merged = np.zeros(starts.shape[:2], dtype=bool)
        """Stopped on meeting a higher run. It is taken up again only if that is rejected."""

    def advance(self, moving: Flags, *, final: bool = False, **options: float) -> None:
        which = moving.nonzero()[0]
        if not len(which):
            return
        unfinished, merged = np.zeros((2, len(which)), dtype=bool)
        marks = {"unfinished": unfinished, "merged": None if final else merged}
        points, self.values[moving] = self.problem.maximize(
            self.points[moving], which, **marks, **options
        )
        self.points[moving], self.converged[moving] = points, ~unfinished
        self.merged[moving] = merged
        self.rejected[moving] = self.reject(points, which, final | ~(unfinished | merged))

    def drop_outrun(self, hopes: Floats | float) -> None:
        reached = np.where(self.converged & ~self.rejected, self.values, -np.inf)
        outrun = np.maximum(hopes, self.values + _CLEAR) < reached.max(axis=1, keepdims=True)
        self.values[outrun], self.converged[outrun] = -np.inf, True

    def ranking(self) -> Indices:
        """The highest first; then those rejected; then those with no finite value."""
        return np.lexsort(
            (self.merged, -self.values, self.rejected, ~np.isfinite(self.values)), axis=1
        )

    def leaders(self, count: int) -> Flags:
        """The highest that are not rejected. Runs that reach the same value count once, and one
        that has merged counts only if it is the highest of all.
        """
        ranked = np.arange(len(self.values))[:, None], self.ranking()
        values = self.values[ranked]
        eligible = ~self.rejected[ranked] & np.isfinite(values)
        eligible &= values > values[:, :1] - _HOPELESS
        eligible[:, 1:] &= (values[:, :-1] - values[:, 1:] > 1e-5) & ~self.merged[ranked][:, 1:]
        chosen = np.empty_like(eligible)
        chosen[ranked] = eligible & (eligible.cumsum(axis=1) <= count)
        return chosen


def multistart(
    problem: Problem, starts: Floats, effort: Effort, reject: Reject, hopes: Floats | float = np.inf
) -> Runs:
    """Takes the starts as (samples, starts, coordinates).

    `hopes` is for each run a value that it cannot be expected to pass. It is dropped once another
    has converged above that.
    """
    runs, count = Runs(problem, starts, reject), effort.finalists
    for iterations, share in effort.rounds:
        kept = max(2, round(starts.shape[1] * share))
        running = runs.leaders(kept) if share < 1 else ~runs.rejected
        runs.advance(running & ~runs.converged, iterations=iterations, tolerance=1e-6)
        runs.drop_outrun(hopes)
        if runs.converged[running].all():
            break
    # A leader can still be rejected at its end, and then the next best is finished in its place.
    finished = np.zeros_like(runs.rejected)
    while (undecided := (runs.leaders(1) & ~finished).any(axis=1, keepdims=True)).any():
        finalists = runs.leaders(count) & undecided & ~finished
        runs.advance(finalists, final=True, **effort.final_options)
        finished, count = finished | finalists, 4 * count
    return runs
