"""Newton's method inside a box, for many starting points at once.

A likelihood on 100 points costs the kernel under a microsecond, and a NumPy call costs more than
that. So every call here advances all the rows at once, and the steps between the calls are
compiled, in the kernel's `fitting`.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from lifedist._kernel import fitting
from lifedist._typing import Flags, Floats, Indices


class Surface(Protocol):
    """A function to maximise. `which` labels each point, for a surface that has several parts."""

    @property
    def block_size(self) -> int:
        """How many coordinates, at the end, have a block of the Hessian that it can supply."""

    def __call__(self, points: Floats, which: Indices, gradient: bool, /) -> tuple[Floats, Floats]:
        """Its values and, if asked, their gradients."""

    def hessian_block(self, points: Floats, which: Indices, /) -> Floats: ...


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
    return fitting.derivatives(surface, points, which, *_box(points, lower, upper), nudge)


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
    return fitting.differences(function, points, which, *_box(points, lower, upper), nudge, m)


def _box(
    points: Floats, lower: Floats | None, upper: Floats | float
) -> tuple[Floats | None, Floats]:
    """The bounds with a row for each point."""
    return None if lower is None else _rows(lower, points), _rows(upper, points)


def _rows(bound: Floats | float, points: Floats) -> Floats:
    is_whole = isinstance(bound, np.ndarray) and bound.shape == points.shape
    return np.asarray(bound) if is_whole else np.full(points.shape, bound)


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
    merged: Flags | None = None,
) -> tuple[Floats, Floats]:
    """Each row's nearest maximum between its `lower` and `upper`, and the value there.

    `which` is passed on to the surface, row for row. A coordinate with equal bounds is held.
    A row stops when Newton's method expects to gain less than `tolerance`; those that run out
    of iterations first are marked in `unfinished`. Given `merged`, a row also stops, and is
    marked there, once it has come together with a higher one of the same `which`.
    """
    if not starts.size:
        return starts.copy(), surface(starts, which, False)[0] if len(starts) else np.empty(0)
    box = _box(starts, lower, upper)
    points, values, going, stopped = fitting.maximize(
        surface, starts, which, *box, iterations, tolerance, precise, nudge, merged is not None
    )
    if going and unfinished is not None:
        unfinished[going] = True
    if stopped and merged is not None:
        merged[stopped] = True
    return points, values


def plain_newton(
    surface: Surface,
    starts: Floats,
    which: Indices,
    lower: Floats,
    upper: Floats,
    neg_hessian: Floats | None = None,
) -> tuple[Floats, Floats, list[int]]:
    """Plain Newton steps with no safeguards, at half the cost of `maximize`.

    Returns the points, their values, and the rows that arrived at no maximum within the bounds,
    which are back at their starts. Given `neg_hessian`, it stands in for the negated Hessian at
    every step.
    """
    return fitting.plain_newton(surface, starts, which, lower, upper, NUDGE, neg_hessian)
