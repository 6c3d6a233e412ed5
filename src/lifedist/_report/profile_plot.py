"""The profile likelihood of one parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.bounds.profile import Profile
from lifedist._report.axes import finish, scale, tick_label
from lifedist._report.fit_bounds import names_in
from lifedist._report.overlay import data_colour, styles_used
from lifedist._report.palette import MUTED, colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_profile(ax: Axes, profile: Profile, name: str, level: float) -> None:
    z, own = deviate(level), names_in(profile)[name]
    cut = -(z**2) / 2
    values, logliks = profile.curve(own, root=1.45 * z)
    values, logliks = values[np.isfinite(values)], logliks[np.isfinite(values)]
    drops = logliks - logliks.max(initial=-np.inf)
    estimate, runaway = profile.estimate.values[own], profile.estimate.runaway.get(own)
    if runaway is not None and runaway != estimate:
        # Beyond the estimate the curve would be shaped by the search's bounds, not by the model.
        near = np.sign(runaway - estimate) * (values - estimate) <= 0.01 * abs(estimate)
        values, drops = values[near], drops[near]
    # Alone on the axes, a fit at a boundary has the second colour, as a warning.
    skipped = int(runaway is not None and not styles_used(ax))
    ink = colour(styles_used(ax) + skipped)
    ax.plot(values, drops, color=ink, linewidth=2)
    inside = list(drops >= cut)
    ax.fill_between(values, cut, drops, where=inside, interpolate=True, color=ink, alpha=0.12, lw=0)
    if (label := f"{100 * level:g}% limit") not in ax.get_legend_handles_labels()[1]:
        ax.axhline(cut, color=MUTED, linestyle="--", linewidth=1, label=label)
    if runaway is None:
        words = f"estimate, {tick_label(float(f'{estimate:.4g}'))}"
        ax.plot(
            [estimate], [0], "o", color=data_colour(ax), markersize=5, label=words, clip_on=False
        )
    else:
        goal = tick_label(float(f"{runaway:.4g}")) if np.isfinite(runaway) else f"{runaway}inity"
        rising = runaway > (values.min(initial=estimate) if runaway == estimate else estimate)
        ax.plot(
            [estimate], [0], ">" if rising else "<", color=ink, markersize=9,
            label=f"boundary: best towards {goal}", clip_on=False,
        )  # fmt: skip
    low, high = values.min(initial=estimate), values.max(initial=estimate)
    if low < high:
        scale(ax, "x", low, high, log=low > 0 and high > 8 * low)
    scale(ax, "y", 2.4 * cut, -0.25 * cut)
    fit = profile.estimate
    by_spacings = fit.method == "mps" or fit.status == "unbounded"
    objective = "log spacings" if by_spacings else "log-likelihood"
    finish(ax, name, f"{objective}, less the best", skipped + 1, "lower center")
