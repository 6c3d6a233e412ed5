"""The profile likelihood of one parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.bounds.profile import Profile
from lifedist._report.axes import frame, legend, scale, tick_label
from lifedist._report.palette import COLOURS, INK, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_profile(ax: Axes, profile: Profile, name: str, level: float) -> None:
    z = deviate(level)
    cut = -(z**2) / 2
    values, logliks = profile.curve(name, root=1.45 * z)
    values, logliks = values[np.isfinite(values)], logliks[np.isfinite(values)]
    drops = logliks - logliks.max(initial=-np.inf)
    estimate, runaway = profile.estimate.values[name], profile.estimate.runaway.get(name)
    if runaway is not None and runaway != estimate:
        # Beyond the estimate the curve would be shaped by the search's bounds, not by the model.
        near = np.sign(runaway - estimate) * (values - estimate) <= 0.01 * abs(estimate)
        values, drops = values[near], drops[near]
    colour = COLOURS[0 if runaway is None else 1]
    ax.plot(values, drops, color=colour, linewidth=2)
    ax.fill_between(
        values,
        cut,
        drops,
        where=list(drops >= cut),
        interpolate=True,
        color=colour,
        alpha=0.12,
        lw=0,
    )
    ax.axhline(cut, color=MUTED, linestyle="--", linewidth=1, label=f"{100 * level:g}% limit")
    if runaway is None:
        words = f"estimate, {tick_label(float(f'{estimate:.4g}'))}"
        ax.plot([estimate], [0], "o", color=INK, markersize=5, label=words, clip_on=False)
    else:
        goal = tick_label(float(f"{runaway:.4g}")) if np.isfinite(runaway) else f"{runaway}inity"
        rising = runaway > (values.min(initial=estimate) if runaway == estimate else estimate)
        ax.plot(
            [estimate], [0], ">" if rising else "<", color=colour, markersize=9,
            label=f"boundary: best towards {goal}", clip_on=False,
        )  # fmt: skip
    low, high = values.min(initial=estimate), values.max(initial=estimate)
    if low < high:
        scale(ax, "x", low, high, log=low > 0 and high > 8 * low)
    scale(ax, "y", 2.4 * cut, -0.25 * cut)
    fit = profile.estimate
    by_spacings = fit.method == "mps" or fit.status == "unbounded"
    frame(ax, name, f"{'log spacings' if by_spacings else 'log-likelihood'}, less the best")
    legend(ax, "lower center")
