"""What all plots share: the frame, the ticks and the legend."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifedist._report.overlay import remember, widened
from lifedist._report.palette import FAINT, MUTED
from lifedist._report.table import plain, wrap

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LEGEND_ROWS = 12
"""A legend with more entries than this would hide the plot."""
_LEGEND = {"fontsize": "small", "edgecolor": "none", "framealpha": 0.8, "labelspacing": 0.3}


def new_figure(width: float, height: float) -> Figure:
    """Through pyplot, so that a notebook or `show` displays it."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def given_or_new(ax: Axes | None) -> Axes:
    return new_figure(6.0, 4.2).add_subplot() if ax is None else ax


def literal(text: str, width: int = 34) -> str:
    """Text that matplotlib neither reads as mathematics nor drops from a legend."""
    text = "\n".join(wrap(plain(text), width)).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def finish(ax: Axes, x: str, y: str, styles: int, where: str = "best") -> None:
    """The last step of a plot that used `styles` line styles: labels, grid and legend."""
    remember(ax, styles)
    ax.set_xlabel(literal(x, 52))
    ax.set_ylabel(literal(y, 40))
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(which="both", color=MUTED)
    ax.grid(True, color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    handles, labels = ax.get_legend_handles_labels()
    if 0 < len(handles) <= LEGEND_ROWS:
        ax.legend(handles, labels, loc=where, **_LEGEND)  # type: ignore[call-overload, unused-ignore]


def tick_label(value: float, _position: object = None) -> str:
    """A tick's label."""
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return f"{value:,.10g}"
    mantissa, exponent = f"{value:.8e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def scale(ax: Axes, xy: str, low: float, high: float, *, log: bool = False) -> None:
    """Set the range of the "x" or "y" axis, with ticks in plain numbers. See `widened`."""
    from lifedist._report.ticks import set_ticks

    low, high, log = widened(ax, xy, low, high, log)
    ax.set(**{f"{xy}scale": "log" if log else "linear"})
    ax.set(**{f"{xy}lim": (low, high)})
    set_ticks(getattr(ax, f"{xy}axis"), low, high, log, tick_label)


def axis_top(*heights: np.ndarray, share: float = 0.97) -> float:
    """A top for the vertical axis, from a quantile of each curve, since it may tend to infinity."""
    tops = [
        min(finite.max(), 1.5 * np.quantile(finite, share))
        for finite in (h[np.isfinite(h)] for h in heights)
        if len(finite)
    ]
    return 1.08 * float(max(tops, default=0)) or 1.0
