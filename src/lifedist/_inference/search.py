"""The best point that is not a spike: many starts, thinned out as they climb."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifedist._inference.climb import climb, derivatives, sprint
from lifedist._inference.problem import Problem
from lifedist._inference.sketch import is_summarised_well
from lifedist._inference.spikes import is_spike
from lifedist._inference.starts import count_starts, has_one_maximum, screened_starts, towards_limit
from lifedist._inference.workspace import Workspace
from lifedist._models.chain import Chain
from lifedist._models.relatives import Relative, identity, limits, stage_order, sub_models
from lifedist._typing import Flags, Floats, Indices


class _Effort(NamedTuple):
    rounds: tuple[tuple[int, float], ...]
    """(iterations, the share of the starts that takes part)."""
    finalists: int
    last: Mapping[str, float]
    """The options of the last climb."""


_FULL = _Effort(((8, 1), (16, 1 / 2), (40, 1 / 4)), 2, {"iterations": 150, "precise": True})
_POLISH = _Effort(((12, 1),), 1, {"iterations": 48, "tolerance": 1e-7})
_MOST_STARTS_CLIMBED, _MOST_ROWS_CLIMBED = 12, 250_000
"""Screened starts, and those times the rows: beyond either a full search takes many seconds."""
_CLEARLY = 1.0
"""A lead in log-likelihood that pays for one parameter in AIC."""


@dataclass(frozen=True, eq=False)
class Peaks:
    """One row for each sample."""

    problem: Problem
    points: Floats
    heights: Floats
    spiked: Flags
    """Every climb ended in a spike, or far below the way to one."""
    set_aside: Flags
    """A higher climb ended in a spike."""


@np.errstate(all="ignore")
def search(chain: Chain, workspace: Workspace, given: Floats | None = None) -> Peaks:
    """`given` adds starts: rows of parameters and coefficients, with NaN for those left open."""
    problem, key = Problem(chain, workspace), identity(chain)
    if given is None and key in workspace.found:
        known: Peaks = workspace.found[key]
        order = _columns(known.problem, problem)
        return Peaks(problem, known.points[:, order], known.heights, known.spiked, known.set_aside)
    peaks = search_within(problem, None if given is None else _completed(problem, given))
    if given is None:
        workspace.found[key] = peaks
    return peaks


def search_within(problem: Problem, extra: Floats | None) -> Peaks:
    """Search the problem's own bounds. `extra` adds starts, as (samples, starts, coordinates)."""
    if extra is None and (has_one_maximum(problem) or not problem.coordinates.size):
        return _only_maximum(problem)
    quick = _needs_summary(problem)
    starts = _suggested_by_summary(problem) if quick else screened_starts(problem)
    return _search(problem, starts, extra, _POLISH if quick else _FULL)


def _needs_summary(problem: Problem) -> bool:
    """A summary blurs covariates and late entry, so such data go without it where they can."""
    workspace = problem.workspace
    if workspace.rough is workspace:
        return False
    rows = max(len(sample.lower) for sample in workspace.samples)
    return all(map(is_summarised_well, workspace.samples)) or (
        rows * count_starts(problem) > _MOST_ROWS_CLIMBED
        or count_starts(problem) > _MOST_STARTS_CLIMBED
    )


def _only_maximum(problem: Problem) -> Peaks:
    workspace, which = problem.workspace, np.arange(len(problem.workspace.samples))
    if workspace.rough is workspace or not problem.coordinates.size:
        points, heights = _only_peak(problem, screened_starts(problem)[:, 0])
    else:
        rough = search(problem.chain, workspace.rough)
        bend = derivatives(rough.problem, rough.points, which, problem.bounds(which)[1])[2]
        points, heights = _only_peak(problem, rough.points, bend)
    never = np.zeros(len(which), dtype=bool)
    return Peaks(problem, points, heights, never, never)


def _suggested_by_summary(problem: Problem) -> Floats:
    """Starts for large samples: the summary's maximum and, since a poor summary can put that on a
    ridge or on the wrong hill, the screened start that is best on all the rows.
    """
    workspace = problem.workspace
    rough = search(problem.chain, workspace.rough)
    if all(map(is_summarised_well, workspace.samples)):
        return rough.points[:, None]
    return np.stack([rough.points, _highest(problem, screened_starts(rough.problem))], axis=1)


def _highest(problem: Problem, points: Floats) -> Floats:
    """From (samples, points, coordinates), each sample's best."""
    samples, each, size = points.shape
    heights = problem(points.reshape(-1, size), np.arange(samples).repeat(each), False)[0]
    return points[np.arange(samples), heights.reshape(samples, each).argmax(axis=1)]


def _search(problem: Problem, starts: Floats, extra: Floats | None, effort: _Effort) -> Peaks:
    each_sample = np.arange(len(starts))
    inner = [_embedded(problem, relative) for relative in sub_models(problem.chain)]
    outer = [
        towards_limit(problem, limit, search(limit.chain, problem.workspace).points)
        for limit in limits(problem.chain)
        if not any(
            limit.at.items() <= relative.at.items() for relative in sub_models(problem.chain)
        )
    ]
    related = [points[:, None] for points in inner + outer]
    if effort is _POLISH and related:
        # Only one that already beats the summary's maximum shows that the summary has misled.
        related = [_highest(problem, np.concatenate([starts[:, :1], *related], axis=1))[:, None]]
        related *= not np.array_equal(related[0], starts[:, :1])
    entries = [starts, *([] if extra is None else [extra]), *related]
    field = _Field(problem, np.concatenate(entries, axis=1))
    entrants, count = len(field.heights.T), effort.finalists
    for iterations, share in effort.rounds:
        running = field.leaders(max(2, round(entrants * share))) if share < 1 else ~field.spiked
        field.advance(running & ~field.settled, iterations=iterations, tolerance=1e-6)
        if field.settled[running].all():
            break
    # A leader can still end in a spike, and then the next in line gets its turn.
    polished = np.zeros_like(field.spiked)
    while (undecided := (field.leaders(1) & ~polished).any(axis=1, keepdims=True)).any():
        finalists = field.leaders(count) & undecided & ~polished
        field.advance(finalists, last=True, **effort.last)
        polished, count = polished | finalists, 4 * count

    best = each_sample, field.ranking()[:, 0]
    points, heights, spiked = field.points[best], field.heights[best], field.spiked[best]
    for fallback in inner:
        # The climb from a sub-model can end in a spike, and no model may score below its own.
        floor = problem(fallback, each_sample, False)[0]
        below = ~spiked & (floor > heights + 1e-6)
        if below.any():
            below &= ~is_spike(problem, fallback, each_sample)
            points[below], heights[below] = fallback[below], floor[below]
    spikes = np.where(field.spiked, field.heights, -np.inf)
    set_aside = spikes.max(axis=1) > heights
    (doubtful,) = (set_aside & ~spiked).nonzero()
    if problem.coordinates.thresholds and len(doubtful):
        tallest = field.points[doubtful, spikes[doubtful].argmax(axis=1)]
        spiked[doubtful] = _beside_spike(problem, tallest, doubtful) > heights[doubtful] + _CLEARLY
    return Peaks(problem, points, heights, spiked, set_aside)


def _beside_spike(problem: Problem, spikes: Floats, which: Indices) -> Floats:
    """The best height near each spike with the threshold a whole gap before the first failure.

    No one observation makes that height, so a maximum far below it is not the fit of these data.
    """
    marks, j = problem.workspace.landmarks, problem.coordinates.thresholds[0]
    lower, upper = problem.bounds(which)
    upper[:, j] = lower[:, j] = np.log(marks.first_gap / marks.times[:, 0]).clip(max=0)[which]
    points, heights = climb(problem, spikes, which, lower, upper, iterations=15, tolerance=1e-3)
    return np.where(is_spike(problem, points, which), -np.inf, heights)


class _Field:
    """Every climb of a search, as (samples, climbs)."""

    def __init__(self, problem: Problem, starts: Floats) -> None:
        self.problem, self.points = problem, starts
        self.heights = np.full(starts.shape[:2], -np.inf)
        self.spiked = np.zeros(starts.shape[:2], dtype=bool)
        self.settled = np.zeros(starts.shape[:2], dtype=bool)

    def advance(self, moving: Flags, *, last: bool = False, **options: float) -> None:
        which = moving.nonzero()[0]
        if not len(which):
            return
        unfinished = np.zeros(len(which), dtype=bool)
        points, heights = self.problem.climb(
            self.points[moving], which, unfinished=unfinished, **options
        )
        self.points[moving], self.heights[moving], self.settled[moving] = (
            points,
            heights,
            ~unfinished,
        )
        self.spiked[moving] = is_spike(self.problem, points, which, stopped=last | ~unfinished)

    def ranking(self) -> Indices:
        """The highest first, with spikes and then hopeless climbs after all the others."""
        return np.lexsort((-self.heights, self.spiked, ~np.isfinite(self.heights)), axis=1)

    def leaders(self, count: int) -> Flags:
        """The highest that are no spikes, and not at the same height as a higher one."""
        ranked = np.arange(len(self.heights))[:, None], self.ranking()
        heights = self.heights[ranked]
        eligible = ~self.spiked[ranked] & np.isfinite(heights)
        eligible[:, 1:] &= heights[:, :-1] - heights[:, 1:] > 1e-5
        chosen = np.empty_like(eligible)
        chosen[ranked] = eligible & (eligible.cumsum(axis=1) <= count)
        return chosen


def _only_peak(
    problem: Problem, starts: Floats, bend: Floats | None = None
) -> tuple[Floats, Floats]:
    which = np.arange(len(starts))
    if problem.coordinates.ceiling is not None or not starts.size:
        return problem.climb(starts, which)
    points, heights, arrived = sprint(problem, starts, which, bend)
    arrived &= ((points >= problem.coordinates.lower) & (points <= problem.coordinates.upper)).all(
        axis=1
    )
    if not arrived.all():
        points[~arrived], heights[~arrived] = problem.climb(starts[~arrived], which[~arrived])
    return points, heights


def _columns(source: Problem, target: Problem) -> list[int]:
    """Where each of the target's coordinates is in a source of the same identity."""
    theirs = dict(zip(stage_order(target.chain), stage_order(source.chain), strict=True))
    columns = [source.chain.names.index(theirs[name]) for name in target.chain.names]
    return [*columns, *range(len(columns), target.coordinates.size)]


def _embedded(problem: Problem, relative: Relative) -> Floats:
    """The fit of a sub-model, as points of the model."""
    inner = search(relative.chain, problem.workspace)
    coordinates, which = problem.coordinates, np.arange(len(inner.points))
    held = [relative.at.get(name, 2.0) for name in problem.chain.names]
    held += [0.0] * (coordinates.size - coordinates.k)
    levels = coordinates.from_natural(np.tile(held, (len(which), 1))).clip(-700, 700)
    columns = [problem.chain.names.index(name) for name in relative.chain.names]
    columns += range(coordinates.k, coordinates.size)
    levels[:, columns] = inner.problem.coordinates.levels(inner.points, which)
    return coordinates.points(levels, which)


def _completed(problem: Problem, given: Floats) -> Floats:
    """The caller's starts for every sample, with their gaps filled from a screened one."""
    coordinates, screened = problem.coordinates, screened_starts(problem)
    samples, size = len(screened), coordinates.size
    which = np.arange(samples).repeat(len(given))
    levels = coordinates.from_natural(np.tile(given, (samples, 1)))
    filling = coordinates.levels(screened[which, screened.shape[1] // 2], which)
    points = coordinates.points(np.where(np.isnan(levels), filling, levels), which)
    return points.reshape(samples, len(given), size)
