"""Newton's method inside a box, for many starting points in lockstep.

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
        """Its heights and, if asked, their gradients."""

    def hessian_block(self, points: Floats, which: Indices, /) -> Floats: ...


_TRIES = np.array([1.0, 3.0, 0.25])
"""Multiples of the trusted step, all tried in one call."""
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
    """Heights, gradients and negated Hessians, from differences of the analytic gradient.

    Given `lower`, the differences are central: twice the cost, and a thousandth of the error.
    """
    k = points.shape[1]
    m = k - surface.block_size
    logliks, gradient, information = differences(surface, points, which, upper, lower, nudge, m)
    if m < k:
        last = np.concatenate(
            [information[:, :, m:].swapaxes(1, 2), -surface.hessian_block(points, which)], axis=2
        )
        information = np.concatenate([information, last], axis=1)
    return logliks, gradient, (information + information.swapaxes(1, 2)) / 2


def differences(
    function: Callable[[Floats, Indices, bool], tuple[Floats, Floats]],
    points: Floats,
    which: Indices,
    upper: Floats | float,
    lower: Floats | None,
    nudge: float,
    m: int,
) -> tuple[Floats, Floats, Floats]:
    """Heights, gradients, and the first m rows of the negated Hessians."""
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
    logliks, gradients = function(stencil.reshape(-1, k), which.repeat(width), True)
    gradients = gradients.reshape(rows, width, k)
    base = gradients[:, :1] if lower is None else gradients[:, m + 1 :]
    return logliks[::width], gradients[:, 0], (base - gradients[:, 1 : m + 1]) / step[:, :m, None]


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
    """Each row's nearest maximum between its `lower` and `upper`, and the height there.

    `which` is passed on to the surface, row for row. A coordinate with equal bounds is held.
    A row stops when Newton's method expects to gain less than `tolerance`; those that run out
    of iterations first are marked in `unfinished`.
    """
    found, found_logliks = starts.clip(lower, upper), np.full(len(starts), -np.inf)
    if not found.size:
        return found, surface(found, which, False)[0] if len(found) else found_logliks
    alive, points = np.arange(len(starts)), found.copy()
    radius, crawls = np.ones(len(starts)), np.zeros(len(starts))

    for _ in range(iterations):
        logliks, gradient, information = derivatives(
            surface, points, which, upper, lower if precise else None, nudge
        )
        axes, inverse, slope = _newton(points, gradient, information, lower, upper)
        newton = slope * inverse
        length = np.abs(newton).max(axis=1)
        gain = 0.5 * (slope * newton.clip(-4, 4)).sum(axis=1)
        enough = tolerance + 2e-15 * np.abs(logliks)
        done = ~(gain > enough)

        if done.all() or length.max() < 0.5 * radius.min():
            # Close to a maximum a plain step will do, and the last needs no check.
            trusted = ~done | (length < 1e-3)
            step = (axes @ newton[:, :, None])[:, :, 0] * trusted[:, None]
            moved = np.minimum(np.maximum(points + step, lower), upper)
            reached = logliks + gain * trusted if done.all() else surface(moved, which, False)[0]
            better = reached >= logliks
            radius = np.where(better, radius, length / 4)
        else:
            moved, reached, stretch = _best_try(
                surface, points, which, lower, upper, axes, inverse, newton, radius
            )
            better = reached > logliks
            used = np.minimum(length, radius)
            radius = np.where(stretch < 1, used, radius) * np.where(stretch == 1, 1.5, stretch)
            radius = np.where(better, np.minimum(radius, _LONGEST), used / 16)
        points = np.where(better[:, None], moved, points)
        crawls = np.where(reached > logliks + enough, 0, crawls + 1)
        found[alive], found_logliks[alive] = points, np.where(better, reached, logliks)

        going = ~done & (crawls < 6)
        if not going.all():
            if not going.any():
                break
            alive, points, which = alive[going], points[going], which[going]
            lower, upper, radius, crawls = lower[going], upper[going], radius[going], crawls[going]
    else:
        if unfinished is not None:
            unfinished[alive] = True
    return found, found_logliks


@np.errstate(all="ignore")
def plain_newton(
    surface: Surface, starts: Floats, which: Indices, information: Floats | None = None
) -> tuple[Floats, Floats, Flags]:
    """Plain Newton steps with no safeguards, at half the cost of `maximize`.

    Returns the points, their heights, and which rows arrived at a maximum; the others are back
    at their starts. Given `information`, it stands in for the negated Hessian at every step.
    """
    points, previous = starts, np.full(len(starts), -np.inf)
    arrived, lost = np.zeros(len(starts), dtype=bool), np.zeros(len(starts), dtype=bool)
    for _ in range(8):
        if information is None:
            logliks, gradient, curvature = derivatives(surface, points, which, np.inf)
        else:
            (logliks, gradient), curvature = surface(points, which, True), information
        try:
            step = np.linalg.solve(curvature, gradient[:, :, None])[:, :, 0]
        except np.linalg.LinAlgError:
            step = np.nan * gradient
        gain, length = 0.5 * (gradient * step).sum(axis=1), np.abs(step).max(axis=1)
        # A row that has arrived stays put, so that it does not depend on how long the others take.
        moving = ~(arrived | lost)
        sound = moving & (logliks > previous - 1e-9) & (gain >= 0) & (length < 2)
        lost |= moving & ~sound
        arrived |= sound & (gain < 1e-7) & (length < 2e-5)
        points = np.where(sound[:, None], points + step, points)
        previous = np.where(sound, logliks, previous)
        if (arrived | lost).all():
            break
    return np.where(arrived[:, None], points, starts), previous, arrived


def _newton(
    points: Floats, gradient: Floats, information: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    """The principal axes over the coordinates free to move, 1/|curvature|, and the slopes."""
    if not np.isfinite(information.sum()):
        broken = ~np.isfinite(information.sum(axis=(1, 2)))
        gradient[broken], information[broken] = 0, 0
    at_lower, at_upper = points <= lower, points >= upper
    if not (at_lower.any() or at_upper.any()):
        return _principal(gradient, information)

    def against_bound(direction: Floats) -> Flags:
        return (at_lower & (direction <= 0)) | (at_upper & (direction >= 0))

    held = against_bound(gradient)
    axes, inverse, slope = _principal(gradient, information, held)
    # On a ridge the slope can point inwards while the way along the ridge leads out.
    more = against_bound((axes @ (slope * inverse)[:, :, None])[:, :, 0]) & ~held
    return _principal(gradient, information, held | more) if more.any() else (axes, inverse, slope)


def _principal(
    gradient: Floats, information: Floats, held: Flags | None = None
) -> tuple[Floats, Floats, Floats]:
    if held is not None:
        free = ~held
        diagonal = held[:, :, None] * _directions(held.shape[1])[1:]
        information = np.where(free[:, :, None] & free[:, None, :], information, diagonal)
    curvature, axes = np.linalg.eigh(information)
    if held is not None:
        axes *= free[:, :, None]
    # With the absolute value, a saddle repels.
    return axes, 1 / (np.abs(curvature) + 1e-12), (gradient[:, None, :] @ axes)[:, 0]


def _best_try(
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
    """The best of a few steps, its height, and which multiple it was."""
    rows, k = points.shape
    here, low, high = points[:, None, :], lower[:, None, :], upper[:, None, :]
    # Each axis is limited on its own, so that a flat one does not hold back the steep ones.
    reach = (radius[:, None] * _TRIES)[:, :, None]
    along = (newton[:, None, :] * _OVERSHOOT).clip(-reach, reach)
    back = axes.transpose(0, 2, 1)
    steps = along @ back
    # Stop at the first bound: clipping one coordinate alone would leave the ridge.
    room = np.where(steps > 0, high - here, low - here) / steps
    share = np.where(room > 0, room, 1).min(axis=2, keepdims=True)
    tries = np.clip(here + steps * np.minimum(share * (1 + 1e-12), 1), low, high)
    each = which.repeat(len(_TRIES))
    logliks, gradients = surface(tries.reshape(-1, k), each, True)

    # A straight step leaves a curved ridge. Step back onto it, along the steep axes only.
    slopes = gradients.reshape(tries.shape) @ axes
    damped = inverse[:, None, :] / (1 + inverse[:, None, :] * np.abs(slopes) / (0.3 * reach))
    steep = np.abs(newton[:, None, :]) < reach
    corrected = np.clip(
        tries + np.where(steep & np.isfinite(damped * slopes), damped * slopes, 0) @ back, low, high
    )
    logliks = np.concatenate(
        [
            logliks.reshape(rows, -1),
            surface(corrected.reshape(-1, k), each, False)[0].reshape(rows, -1),
        ],
        axis=1,
    )
    best = np.arange(rows), logliks.argmax(axis=1)
    return (
        np.concatenate([tries, corrected], axis=1)[best],
        logliks[best],
        _TRIES[best[1] % len(_TRIES)],
    )
