"""What kind of point the search has found, and which parameters it determines.

A parameter's size alone proves nothing, so a flat direction is probed: the parameter is pushed
each way, the others are refitted, and the likelihood either falls or it does not.
"""

from dataclasses import dataclass, replace

import numpy as np

from lifedist._inference.fitting.representable import beyond_doubles
from lifedist._inference.fitting.search import Maxima
from lifedist._kernel.fitting import absolute_inverse, are_regular
from lifedist._models.redundancy import linked_groups, redundancy
from lifedist._optimize.coordinates import SHAPE_LIMIT
from lifedist._optimize.newton import derivatives
from lifedist._optimize.problem import Problem
from lifedist._optimize.starts import has_one_maximum
from lifedist._typing import Flags, Floats, Indices

_LARGE_ERROR = 4.0
"""A coordinate with a larger standard error than this is probed."""
_PUSH = 3.0
_FLAT = 1e-6
"""A change of the log-likelihood smaller than this is none."""
_FLAT_TO_EDGE = 1e-3
"""A maximum this little above a nearby edge of the search region is a point on a ridge to it."""
_RISING = 2e-3
"""Twice the gain that Newton's method may still expect at a maximum."""
_UNIDENTIFIED = 10.0
"""A combination of log-parameters with a larger standard error than this is not identified."""
_FOLLOWS = 0.02
"""A parameter runs away too if its log moves by this much for each unit of the first one's."""


@dataclass(frozen=True, eq=False)
class Verdict:
    point: Floats
    loglik: float
    covariance: Floats
    """Of the coordinates, with those on an edge and the redundant ones held fixed."""
    direction: Floats
    """For each parameter: -1 or 1 if it runs away, or lies at an end, in that direction."""
    confounded: list[list[int]]
    stalled: bool = False
    """The likelihood is still rising, though no parameter has reached an edge."""
    held_back: tuple[int, ...] = ()
    """The coordinates that are `stopped_by_edge`."""

    @property
    def is_regular(self) -> bool:
        return not (
            self.confounded or self.stalled or self.held_back or any(self.direction.tolist())
        )


def diagnose(maxima: Maxima) -> list[Verdict]:
    verdicts = _diagnose(maxima)
    if not maxima.problem.chain.spline:
        return verdicts
    for s in np.flatnonzero(_early_hazard_runs_away(maxima.problem, verdicts)):
        direction = verdicts[s].direction.copy()
        direction[maxima.problem.coordinates.gammas[0]] = 1
        verdicts[s] = replace(verdicts[s], direction=direction, stalled=False)
    return verdicts


def _early_hazard_runs_away(problem: Problem, verdicts: list[Verdict]) -> Flags:
    """Whether a spline fits as well with much more hazard spent before anyone entered.

    That ridge, on which gamma0 rises as the slope falls, bends too sharply for a probe to follow.
    """
    axes, columns = problem.coordinates.spline_axes, problem.coordinates.gammas
    late = np.array([s.entry is not None and s.entry.all() for s in problem.sample_set.samples])
    if axes is None or axes.spline.scale != "hazard" or not axes.is_free.all() or not late.any():
        return np.zeros(len(verdicts), dtype=bool)
    points = np.array([verdict.point for verdict in verdicts])
    log_cumhazard = axes.free_gammas(points[:, columns]) @ axes.spline.basis_at_knots().T
    raised = np.logaddexp(log_cumhazard, log_cumhazard[:, -1:] + _PUSH)
    points[:, columns] = raised @ axes.from_values
    found = problem(points, np.arange(len(points)), False)[0]
    return late & (found > np.array([verdict.loglik for verdict in verdicts]) - _FLAT_TO_EDGE)


def _diagnose(maxima: Maxima) -> list[Verdict]:
    problem, points, logliks = maxima.problem, maxima.points.copy(), maxima.logliks.copy()
    samples, size = points.shape
    if not size:
        empty = Verdict(points[0], 0.0, np.empty((0, 0)), np.empty(0), [])
        return [replace(empty, loglik=float(loglik)) for loglik in logliks]
    lower, upper = _edges(problem, np.arange(samples))
    spare_names = redundancy(problem.chain).spare
    pending = np.arange(samples)
    # On a large sample with one maximum, forward differences are accurate enough.
    large = problem.sample_set.binned is not problem.sample_set
    central = not (large and has_one_maximum(problem))
    gradient, information = _derivatives(problem, points, pending, central)
    if not spare_names:
        covariance = _inverse(information)
        if are_regular(points, lower, upper, gradient, covariance, _LARGE_ERROR**2, _RISING):
            steady = np.zeros(size)
            return [
                Verdict(points[s], loglik, covariance[s], steady, [])
                for s, loglik in enumerate(logliks.tolist())
            ]
    spare = np.zeros(size, dtype=bool)
    spare[[problem.chain.names.index(name) for name in spare_names]] = True
    return _diagnose_by_probing(
        replace(maxima, points=points, logliks=logliks), spare, gradient, information
    )


def _edges(problem: Problem, which: Indices) -> tuple[Floats, Floats]:
    """The search region, ending early where a shape has as good as reached its limit."""
    lower, upper = problem.bounds(which)
    for j, parameter in enumerate(problem.chain.parameters):
        if parameter.limiting == np.inf:
            continue
        end = (np.arcsinh if parameter.signed else np.log)(parameter.limiting)
        upper[:, j] = np.minimum(upper[:, j], end)
        if parameter.signed:
            lower[:, j] = np.maximum(lower[:, j], -end)
    return lower, upper


def _derivatives(
    problem: Problem, points: Floats, which: Indices, central: bool
) -> tuple[Floats, Floats]:
    """The gradient and the information. A spline is held wherever its slope has come down to 0."""
    lower, upper = problem.bounds(which)
    monotone = problem.monotone
    _, gradient, information = derivatives(
        problem, points, which, upper, lower if central or monotone else None
    )
    if monotone and (rows := monotone.touches(points, which)).any():
        gradient[rows], information[rows] = monotone.derivatives(
            problem, points[rows], which[rows], lower[rows], upper[rows]
        )
    return gradient, information


def _diagnose_by_probing(
    maxima: Maxima, spare: Flags, gradient: Floats, information: Floats
) -> list[Verdict]:
    """Probe every flat direction, and go on from any probe that finds a higher likelihood."""
    problem, points, logliks = maxima.problem, maxima.points, maxima.logliks
    samples, size = points.shape
    pending = np.arange(samples)
    lower, upper = _edges(problem, pending)
    open_side = np.zeros_like(points)
    for attempts_left in (2, 1, 0):
        np.nan_to_num(information, copy=False, posinf=0, neginf=0)
        on_edge = (points <= lower) | (points >= upper)
        flat_ones = _flat_coordinates(problem, information[pending], on_edge[pending] | spare)
        flat_ones[maxima.spiked[pending]] = False
        if not flat_ones.any():
            open_side[pending] = 0
            break
        open_side[pending], level_side, moved, gained = _probe(
            maxima, points[pending], logliks[pending], pending, information[pending], flat_ones
        )
        pending, moved, level_side = pending[gained], moved[gained], level_side[gained]
        if not len(pending) or not attempts_left:
            break
        moved, reached = problem.maximize(moved, pending, iterations=100, precise=True)
        sound = ~maxima.rejects(moved, pending)
        if problem.chain.parts:
            # A rise towards a part that the search refuses is no way out of a maximum.
            open_side[pending[~sound]] = level_side[~sound]
        sound &= ~beyond_doubles(problem.coordinates, moved, pending).any(axis=1)
        pending = pending[sound]
        points[pending], logliks[pending] = moved[sound], reached[sound]
        if not len(pending):
            break
        gradient[pending], information[pending] = _derivatives(
            problem, points[pending], pending, True
        )

    leading = np.where(on_edge, np.where(points >= upper, 1.0, -1.0), open_side)
    covariance = _inverse(information, (leading != 0) | spare)
    newton = (covariance @ gradient[:, :, None])[:, :, 0]
    stalled = ~((gradient * np.clip(newton, -1, 1)).sum(axis=1) < _RISING)
    weakest = covariance.diagonal(axis1=1, axis2=2).max(axis=1)
    plain = ~leading.any(axis=1) & ~stalled & (weakest < _UNIDENTIFIED**2 / size)

    stopped = stopped_by_edge(problem, points, gradient)

    verdicts = []
    for s in range(samples):
        verdict = Verdict(points[s], float(logliks[s]), covariance[s], leading[s], [])
        if not plain[s]:
            verdict = _explained(
                problem, s, verdict, information[s], spare, newton[s] if stalled[s] else None
            )
        verdicts.append(replace(verdict, held_back=tuple(np.flatnonzero(stopped[s]).tolist())))
    return verdicts


def stopped_by_edge(problem: Problem, points: Floats, gradient: Floats) -> Flags:
    """Shapes at the edge of the search region, with the likelihood still rising steeply."""
    is_shape = problem.coordinates.region[1] == SHAPE_LIMIT
    return is_shape & (np.abs(points) > SHAPE_LIMIT - 1e-6) & (gradient * np.sign(points) > 1)


def _inverse(information: Floats, held: Flags | None = None) -> Floats:
    """Inverse curvature over the coordinates not held. A flat direction gets a huge variance."""
    if held is not None:
        free = ~held[:, :, None] & ~held[:, None, :]
        return _inverse(np.where(free, information, np.eye(information.shape[1]))) * free
    return absolute_inverse(information)


def _flat_coordinates(problem: Problem, information: Floats, held: Flags) -> Flags:
    """One coordinate for each flat direction: with these held, the rest are well determined."""
    flat_ones, rows = np.zeros_like(held), np.arange(len(held))
    # A scale changes along every ridge, so it is probed only if no shape is flat.
    priority = np.ones(held.shape[1])
    priority[[j for j, p in enumerate(problem.chain.parameters) if p.unit]] = 1e-30
    for _ in range(held.shape[1]):
        variance = _inverse(information, held | flat_ones).diagonal(axis1=1, axis2=2)
        worst = (variance * priority * (variance > _LARGE_ERROR**2)).argmax(axis=1)
        weak = variance[rows, worst] > _LARGE_ERROR**2
        if not weak.any():
            break
        flat_ones[rows[weak], worst[weak]] = True
    return flat_ones


def _probe(
    maxima: Maxima,
    points: Floats,
    logliks: Floats,
    which: Indices,
    information: Floats,
    flat_ones: Flags,
) -> tuple[Floats, Floats, Floats, Flags]:
    """The side on which each suspect is open; the same, leaving out those on which the likelihood
    rises; the best point met; and whether that is higher.
    """
    problem = maxima.problem
    rows, columns = (index.repeat(2) for index in flat_ones.nonzero())
    probes, side = np.arange(len(rows)), np.resize([-1.0, 1.0], len(rows))
    lower, upper = problem.bounds(which[rows])
    here = points[rows, columns]
    there = np.clip(here + side * _PUSH, lower[probes, columns], upper[probes, columns])
    held = flat_ones[rows] | (points[rows] <= lower) | (points[rows] >= upper)
    follow = -(_inverse(information[rows], held) @ information[rows, columns][:, :, None])[:, :, 0]
    starts = points[rows] + follow * (there - here)[:, None]
    lower[probes, columns] = upper[probes, columns] = there
    reached, found = problem.maximize_within(
        starts, which[rows], lower, upper, iterations=25, tolerance=1e-8
    )
    change = np.where(maxima.rejects(reached, which[rows]), -np.inf, found - logliks[rows])

    # Refitting far out along a ridge is itself only good to a few decimals.
    slack = np.where(np.abs(here) > 4 * _PUSH, 100 * _FLAT, _FLAT) + 1e-14 * np.abs(logliks[rows])
    slack[np.abs(there) == SHAPE_LIMIT] += _FLAT_TO_EDGE
    is_open, rises = change > -slack, change > 10 * _FLAT
    # Far along a ridge both sides are flat. The ridge then leads away from the origin.
    outward = np.sign(here[::2]) * (np.abs(here[::2]) > 2 * _PUSH)
    sides = np.zeros((2, *points.shape))
    for own, each in zip(sides, (is_open, is_open & ~rises), strict=True):
        flat = each.reshape(-1, 2)
        own[flat_ones] = np.where(flat.all(axis=1), outward, flat[:, 1] * 1.0 - flat[:, 0])

    best, gain = points.copy(), np.zeros(len(points))
    for probe in change.argsort():
        best[rows[probe]], gain[rows[probe]] = reached[probe], change[probe]
    return sides[0], sides[1], best, gain > 10 * _FLAT


def _explained(
    problem: Problem,
    s: int,
    verdict: Verdict,
    information: Floats,
    spare: Flags,
    newton: Floats | None,
) -> Verdict:
    """Find the parameters that run away with those at an edge, and the confounded groups."""
    coordinates, point, leading = problem.coordinates, verdict.point, verdict.direction
    size = len(point)
    nudges = 1e-6 * np.eye(size)
    around = coordinates.uncentred(point + np.vstack([nudges, -nudges]), np.full(2 * size, s))
    ahead, behind = np.split(coordinates.unit_free_log_theta(around), 2)
    by_point = (ahead - behind).T / 2e-6
    # These end at a value that belongs to the domain, so nothing need follow them.
    closed = coordinates.closed

    direction = np.where(closed, leading, 0.0)
    held = (leading != 0) | spare
    held |= _flat_coordinates(problem, information[None], held[None])[0]
    steady = _inverse(information[None], held[None])[0]
    ways = [
        (np.eye(size)[j] - steady @ information[j]) * leading[j]
        for j in np.flatnonzero(leading * ~closed)
    ]
    if newton is not None and not ways:
        ways = [np.nan_to_num(newton / np.abs(newton).max())]
    for way in ways:
        moves = by_point @ way
        unit = np.abs(moves[(leading != 0) & (way != 0)]).max(initial=0) or np.abs(moves).max()
        runs = (np.abs(moves) > _FOLLOWS * unit) & (direction == 0) & ~closed
        direction[runs] = np.sign(moves[runs])
    leaders = (leading != 0) & ~closed
    direction[leaders] = (leading * np.sign(by_point.diagonal()))[leaders]

    free = np.flatnonzero(~spare & ~(closed & (leading != 0)))
    curvature, axes = np.linalg.eigh(information[np.ix_(free, free)])
    loadings = np.abs(by_point[:, free] @ axes[:, np.abs(curvature) < _UNIDENTIFIED**-2])
    involved = loadings > 0.05 * loadings.max(axis=0, initial=0)
    groups = [g for g in linked_groups(involved @ involved.T) if len(g) > 1]
    return replace(verdict, direction=direction, confounded=groups, stalled=newton is not None)
