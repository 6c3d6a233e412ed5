"""Ticks whose labels do not overlap. Import it late: Matplotlib is slow to load."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis

_DIGIT, _GAP = 0.64, 0.6
"""In ems: the width of a digit, and the least space between two labels."""


def set_ticks(
    axis: Axis, low: float, high: float, log: bool, label: Callable[[float, object], str]
) -> None:
    """Less than about a decade gets evenly spaced values, even on a logarithmic scale."""
    decades = math.log10(high) - math.log10(low) if log else 0.0
    choices: list[ticker.Locator]
    if decades < 0.8:
        choices = [ticker.MaxNLocator(n, steps=[1, 2, 5, 10]) for n in range(7, 1, -1)]
        axis.set_minor_locator(ticker.NullLocator())
    else:
        multiples = [(1, 2, 5), (1, 3)] if decades < 2.3 else []
        choices = [ticker.LogLocator(subs=subs, numticks=7) for subs in multiples]
        choices += [ticker.LogLocator(numticks=n) for n in (7, 5, 4, 3)]
        axis.set_minor_formatter(ticker.NullFormatter())
    axis.set_major_locator(Uncrowded(choices))
    axis.set_major_formatter(ticker.FuncFormatter(label))


class Uncrowded(ticker.Locator):
    """The first choice whose labels have room. It is made at drawing, when the width is known."""

    def __init__(self, choices: Sequence[ticker.Locator]) -> None:
        self.choices = choices

    def set_axis(self, axis: Any) -> None:
        super().set_axis(axis)
        for choice in self.choices:
            choice.set_axis(axis)

    def set_params(self, **options: Any) -> None:
        for choice in self.choices:
            choice.set_params(**options)

    def __call__(self) -> Sequence[float]:
        for choice in self.choices:
            if self._have_room(ticks := choice()):
                break
        return ticks

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        return self.choices[0].tick_values(vmin, vmax)

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return self.choices[0].nonsingular(v0, v1)

    def _have_room(self, ticks: Sequence[float]) -> bool:
        axis: Any = self.axis
        if axis.axis_name == "y":
            return True
        low, high = sorted(axis.get_view_interval())
        shown = [tick for tick in ticks if low <= tick <= high]
        pixels = axis.axes.get_xaxis_transform().transform(np.outer(shown, [1, 0]))[:, 0]
        ems = pixels * 72 / axis.axes.figure.dpi / axis.majorTicks[0].label1.get_fontsize()
        widths = map(_width, axis.get_major_formatter().format_ticks(shown))
        labels = pairwise(zip(ems, widths, strict=True))
        return all(abs(b - a) >= (left + right) / 2 + _GAP for (a, left), (b, right) in labels)


def _width(label: str) -> float:
    return _DIGIT * (len(label) - (label.count(",") + label.count(".")) / 2)
