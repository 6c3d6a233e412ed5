"""Life against one stress, on axes that make its law a straight line."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifedist._data.design import Design
from lifedist._data.sample import Sample
from lifedist._data.stresses import Stress
from lifedist._inference.estimate import Estimate
from lifedist._report.axes import finish, scale, tick_label
from lifedist._report.bounds_tables import life_label
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.palette import MUTED, line_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHARES = (0.5, 0.1, 0.01)
_MOST_DOTS = 2000


def draw_life_stress(
    ax: Axes,
    estimate: Estimate,
    design: Design,
    as_read: Sample,
    stress: Stress,
    at: CovariatePattern,
    time_label: str = "time",
) -> None:
    """The lines reach `at`, to whose other covariates each unit's time is adjusted."""
    name, own = stress.covariate.name, stress.covariate.values
    held = {key: np.array([value]) for key, value in at.values.items()}
    moved = estimate.given(design.matrix(held | {name: own})).stretch
    times = as_read.typical_times * moved / estimate.given(as_read.design).stretch
    # Stress rises to the right, though the Arrhenius term falls with temperature.
    sign = -1 if stress.law == "arrhenius" else 1
    shown = (as_read.counts > 0) & (times > 0)
    kinds = (as_read.failed, "failed", "o", "black"), (~as_read.failed, "still working", "^", MUTED)
    for rows, label, marker, ink in kinds:
        (chosen,) = (rows & shown).nonzero()
        if len(chosen := chosen[:: 1 + len(chosen) // _MOST_DOTS]):
            x = sign * stress.transformed(own[chosen])
            style = {"color": ink, "markerfacecolor": "none", "markersize": 4.5, "zorder": 3}
            ax.plot(x, times[chosen], marker, label=label, **style)  # type: ignore[arg-type]
    levels = np.unique(np.append(own, at.values[name]))
    grid = np.linspace(levels[0], levels[-1], 40)
    lives = estimate.given(design.matrix(held | {name: grid}))("ppf", np.array(_SHARES)[:, None])
    for i, (share, life) in enumerate(zip(_SHARES, lives, strict=True)):
        ax.plot(sign * stress.transformed(grid), life, label=life_label(share), **line_style(i))

    places = sign * stress.transformed(levels)
    ticks: dict[float, float] = {}
    for place, level in zip(places.tolist(), levels.tolist(), strict=True):
        if all(abs(place - other) > np.ptp(places) / 12 for other in ticks):
            ticks[place] = level
    ax.set_xticks(list(ticks), [tick_label(float(f"{v:.4g}")) for v in ticks.values()])
    heights = np.append(lives, times[shown])
    heights = heights[(heights > 0) & (heights < np.inf)]
    scale(ax, "y", heights.min() / 1.5, heights.max() * 1.5, log=True)
    others = ", ".join(
        f"{key} = {v if isinstance(v, str) else format(v, 'g')}"
        for key, v in at.values.items()
        if key != name
    )
    kind = "Arrhenius" if stress.law == "arrhenius" else "logarithmic"
    y = time_label + f", adjusted to {others}" * bool(others)
    finish(ax, f"{name}, on the {kind} scale", y, len(_SHARES))
