"""Newton's method inside a box, for many starting points at once.

A likelihood on 100 points costs the kernel under a microsecond, and a NumPy call costs more than
that. So every call here advances all the rows at once.
"""

from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np

from lifedist._typing import Flags, Floats, Indices


class Surface(Protocol):
    """A function to maximise. `which` labels each point, for a surface that has several parts."""

    @property
    def block_size(self) -> int:
        """How many coordinates, at the end, have a block of the Hessian that it can supply."""

    def __call__(self, points: Floats, which: Indices, gradient: bool, /) -> tuple[Floats, Floats]:
        """Its values and, if asked, their gradients."""

    def hessian_block(self, points: Floats, which: Indices, /) -> Floats: ...


_TRIES = np.array([1.0, 3.0, 0.25])
"""Multiples of the trust region's radius, all tried in one call."""
_OVERSHOOT = np.maximum(_TRIES, 1)[:, None]
_LONGEST = 64.0
NUDGE = 1e-7
"""The usual step of a forward difference."""


def derivatives(
    surface: Surface,
    points: Floats,
    which: Indices,
    upper: Floats | float,
    lower: Floats | None = None,
    nudge: float = NUDGE,
) -> tuple[Floats, Floats, Floats]:
    """Values, gradients and negated Hessians, from differences of the analytic gradient.

    Given `lower`, the differences are central: twice the cost, and a thousandth of the error.
    """
    k = points.shape[1]
    m = k - surface.block_size
    values, gradient, neg_hessian = differences(surface, points, which, upper, lower, nudge, m)
    if m < k:
        last = np.concatenate(
            [neg_hessian[:, :, m:].swapaxes(1, 2), -surface.hessian_block(points, which)], axis=2
        )
        neg_hessian = np.concatenate([neg_hessian, last], axis=1)
    return values, gradient, (neg_hessian + neg_hessian.swapaxes(1, 2)) / 2


def differences(
    function: Callable[[Floats, Indices, bool], tuple[Floats, Floats]],
    points: Floats,
    which: Indices,
    upper: Floats | float,
    lower: Floats | None,
    nudge: float,
    m: int,
) -> tuple[Floats, Floats, Floats]:
    """Values, gradients, and the first m rows of the negated Hessians."""
    rows, k = points.shape
    directions = _directions(k)[: m + 1]
    if lower is None:
        step = np.where(points + nudge > upper, -nudge, nudge)
        stencil = points[:, None, :] + directions * step[:, None, :]
    else:
        ahead, behind = np.minimum(upper - points, 1e-5), np.minimum(points - lower, 1e-5)
        step = np.maximum(ahead + behind, 1e-300)
        offsets = directions * ahead[:, None, :], directions[1:] * -behind[:, None, :]
        stencil = points[:, None, :] + np.concatenate(offsets, axis=1)
    width = stencil.shape[1]
    values, gradients = function(stencil.reshape(-1, k), which.repeat(width), True)
    gradients = gradients.reshape(rows, width, k)
    base = gradients[:, :1] if lower is None else gradients[:, m + 1 :]
    return values[::width], gradients[:, 0], (base - gradients[:, 1 : m + 1]) / step[:, :m, None]


@cache
def _directions(k: int) -> Floats:
    return np.eye(k + 1, k, -1)


@np.errstate(all="ignore")
def maximize(
    surface: Surface,
    starts: Floats,
    which: Indices,
    lower: Floats,
    upper: Floats,
    *,
    iterations: int = 200,
    tolerance: float = 1e-9,
    precise: bool = False,
    nudge: float = NUDGE,
    unfinished: Flags | None = None,
) -> tuple[Floats, Floats]:
    """Each row's nearest maximum between its `lower` and `upper`, and the value there.

    `which` is passed on to the surface, row for row. A coordinate with equal bounds is held.
    A row stops when Newton's method expects to gain less than `tolerance`; those that run out
    of iterations first are marked in `unfinished`.
    """
    found, found_values = starts.clip(lower, upper), np.full(len(starts), -np.inf)
    if not found.size:
        return found, surface(found, which, False)[0] if len(found) else found_values
    alive, points = np.arange(len(starts)), found.copy()
    radius, stalls = np.ones(len(starts)), np.zeros(len(starts))

    for _ in range(iterations):
        values, gradient, neg_hessian = derivatives(
            surface, points, which, upper, lower if precise else None, nudge
        )
        axes, inverse, slope = _newton_system(points, gradient, neg_hessian, lower, upper)
        newton = slope * inverse
        length = np.abs(newton).max(axis=1)
        gain = 0.5 * (slope * newton.clip(-4, 4)).sum(axis=1)
        enough = tolerance + 2e-15 * np.abs(values)
        done = ~(gain > enough)

        if done.all() or length.max() < 0.5 * radius.min():
            # Close to a maximum a plain step will do, and the last needs no check.
            trusted = ~done | (length < 1e-3)
            step = (axes @ newton[:, :, None])[:, :, 0] * trusted[:, None]
            moved = np.minimum(np.maximum(points + step, lower), upper)
            reached = values + gain * trusted if done.all() else surface(moved, which, False)[0]
            better = reached >= values
            radius = np.where(better, radius, length / 4)
        else:
            moved, reached, stretch = _best_step(
                surface, points, which, lower, upper, axes, inverse, newton, radius
            )
            better = reached > values
            used = np.minimum(length, radius)
            radius = np.where(stretch < 1, used, radius) * np.where(stretch == 1, 1.5, stretch)
            radius = np.where(better, np.minimum(radius, _LONGEST), used / 16)
        points = np.where(better[:, None], moved, points)
        stalls = np.where(reached > values + enough, 0, stalls + 1)
        found[alive], found_values[alive] = points, np.where(better, reached, values)

        going = ~done & (stalls < 6)
        if not going.all():
            if not going.any():
                break
            alive, points, which = alive[going], points[going], which[going]
            lower, upper, radius, stalls = lower[going], upper[going], radius[going], stalls[going]
    else:
        if unfinished is not None:
            unfinished[alive] = True
    return found, found_values


@np.errstate(all="ignore")
def plain_newton(
    surface: Surface, starts: Floats, which: Indices, neg_hessian: Floats | None = None
) -> tuple[Floats, Floats, Flags]:
    """Plain Newton steps with no safeguards, at half the cost of `maximize`.

    Returns the points, their values, and which rows arrived at a maximum; the others are back
    at their starts. Given `neg_hessian`, it stands in for the negated Hessian at every step.
    """
    points, previous = starts, np.full(len(starts), -np.inf)
    arrived, lost = np.zeros(len(starts), dtype=bool), np.zeros(len(starts), dtype=bool)
    for _ in range(8):
        if neg_hessian is None:
            values, gradient, curvature = derivatives(surface, points, which, np.inf)
        else:
            (values, gradient), curvature = surface(points, which, True), neg_hessian
        try:
            step = np.linalg.solve(curvature, gradient[:, :, None])[:, :, 0]
        except np.linalg.LinAlgError:
            step = np.nan * gradient
        gain, length = 0.5 * (gradient * step).sum(axis=1), np.abs(step).max(axis=1)
        # A row that has arrived stays put, so that it does not depend on how long the others take.
        moving = ~(arrived | lost)
        sound = moving & (values > previous - 1e-9) & (gain >= 0) & (length < 2)
        lost |= moving & ~sound
        arrived |= sound & (gain < 1e-7) & (length < 2e-5)
        points = np.where(sound[:, None], points + step, points)
        previous = np.where(sound, values, previous)
        if (arrived | lost).all():
            break
    return np.where(arrived[:, None], points, starts), previous, arrived


def _newton_system(
    points: Floats, gradient: Floats, neg_hessian: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    """The principal axes over the coordinates free to move, 1/|curvature|, and the slopes."""
    if not np.isfinite(neg_hessian.sum()):
        broken = ~np.isfinite(neg_hessian.sum(axis=(1, 2)))
        gradient[broken], neg_hessian[broken] = 0, 0
    at_lower, at_upper = points <= lower, points >= upper
    if not (at_lower.any() or at_upper.any()):
        return _eigensystem(gradient, neg_hessian)

    def against_bound(direction: Floats) -> Flags:
        return (at_lower & (direction <= 0)) | (at_upper & (direction >= 0))

    held = against_bound(gradient)
    axes, inverse, slope = _eigensystem(gradient, neg_hessian, held)
    # On a ridge the gradient can point into the box while the Newton step points out of it.
    more = against_bound((axes @ (slope * inverse)[:, :, None])[:, :, 0]) & ~held
    return (
        _eigensystem(gradient, neg_hessian, held | more) if more.any() else (axes, inverse, slope)
    )


def _eigensystem(
    gradient: Floats, neg_hessian: Floats, held: Flags | None = None
) -> tuple[Floats, Floats, Floats]:
    if held is not None:
        free = ~held
        diagonal = held[:, :, None] * _directions(held.shape[1])[1:]
        neg_hessian = np.where(free[:, :, None] & free[:, None, :], neg_hessian, diagonal)
    curvature, axes = np.linalg.eigh(neg_hessian)
    if held is not None:
        axes *= free[:, :, None]
    # With the absolute curvature, the step moves away from a saddle instead of towards it.
    return axes, 1 / (np.abs(curvature) + 1e-12), (gradient[:, None, :] @ axes)[:, 0]


def _best_step(
    surface: Surface,
    points: Floats,
    which: Indices,
    lower: Floats,
    upper: Floats,
    axes: Floats,
    inverse: Floats,
    newton: Floats,
    radius: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The best of a few steps, its value, and which multiple it was."""
    rows, k = points.shape
    here, low, high = points[:, None, :], lower[:, None, :], upper[:, None, :]
    # Each axis is limited on its own, so that a flat one does not hold back the steep ones.
    longest = (radius[:, None] * _TRIES)[:, :, None]
    along = (newton[:, None, :] * _OVERSHOOT).clip(-longest, longest)
    back = axes.transpose(0, 2, 1)
    steps = along @ back
    # Stop at the first bound: clipping one coordinate alone would leave the ridge.
    room = np.where(steps > 0, high - here, low - here) / steps
    share = np.where(room > 0, room, 1).min(axis=2, keepdims=True)
    tries = np.clip(here + steps * np.minimum(share * (1 + 1e-12), 1), low, high)
    each = which.repeat(len(_TRIES))
    values, gradients = surface(tries.reshape(-1, k), each, True)

    # A straight step leaves a curved ridge, so a second step along the steep axes returns to it.
    slopes = gradients.reshape(tries.shape) @ axes
    damped = inverse[:, None, :] / (1 + inverse[:, None, :] * np.abs(slopes) / (0.3 * longest))
    steep = np.abs(newton[:, None, :]) < longest
    corrected = np.clip(
        tries + np.where(steep & np.isfinite(damped * slopes), damped * slopes, 0) @ back, low, high
    )
    values = np.concatenate(
        [
            values.reshape(rows, -1),
            surface(corrected.reshape(-1, k), each, False)[0].reshape(rows, -1),
        ],
        axis=1,
    )
    best = np.arange(rows), values.argmax(axis=1)
    return (
        np.concatenate([tries, corrected], axis=1)[best],
        values[best],
        _TRIES[best[1] % len(_TRIES)],
    )
