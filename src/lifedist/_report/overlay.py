"""Several plots on the same axes: a later one takes new colours and keeps the others in view."""

from __future__ import annotations

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from lifedist._report.palette import INK, colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Range = tuple[float, float, bool]
"""The ends of an axis, and whether it is logarithmic."""

_DRAWN: WeakKeyDictionary[object, tuple[int, dict[str, Range]]] = WeakKeyDictionary()
"""The styles used and the range of each axis, by the axes' background, which `clear` replaces."""


def remember(ax: Axes, styles: int) -> None:
    """Record a finished plot that used this many line styles."""
    x, y = (*ax.get_xlim(), ax.get_xscale() == "log"), (*ax.get_ylim(), ax.get_yscale() == "log")
    _DRAWN[ax.patch] = styles_used(ax) + styles, {"x": x, "y": y}


def styles_used(ax: Axes) -> int:
    """By the finished plots on these axes, so 0 while the first is drawn."""
    return _DRAWN[ax.patch][0] if ax.patch in _DRAWN else 0


def is_log(ax: Axes, axis: str, preferred: bool) -> bool:
    """The first plot chooses the scale of the "x" or "y" axis, and later ones keep it."""
    return _DRAWN[ax.patch][1][axis][2] if styles_used(ax) else preferred


def widened(ax: Axes, axis: str, low: float, high: float, log: bool = False) -> Range:
    """The range that also holds the earlier plots, on their scale."""
    if not styles_used(ax):
        return low, high, log
    *earlier, log = _DRAWN[ax.patch][1][axis]
    ends = [end for end in (low, high, *earlier) if end > 0 or not log]
    return min(ends), max(ends), log


def data_colour(ax: Axes, index: int = 0, grouped: bool = False) -> str:
    """Black for the first sample on the axes. Later ones, and groups, match their fitted curves."""
    return colour(styles_used(ax) + index) if grouped or styles_used(ax) else INK


def once(ax: Axes, label: str) -> str | None:
    """A legend entry that only the first plot makes, such as that of a band."""
    return None if styles_used(ax) else label
