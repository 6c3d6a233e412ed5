"""Functions of time: the density, the two tails and the hazard."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifedist._report.axes import axis_top, finish, scale
from lifedist._report.observed import NEGLIGIBLE, Observed, thinned_times
from lifedist._report.overlay import data_colour, is_log, once, styles_used
from lifedist._report.palette import FAINT, MUTED
from lifedist._report.plot_data import PlotData
from lifedist._report.smoothing import smoothed_hazard
from lifedist._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 240
_TAILS = {"sf": "share surviving", "cdf": "share failed"}


def draw_density(ax: Axes, plot: PlotData) -> None:
    from matplotlib.colors import to_rgba

    t, log = _time_axis(ax, plot)
    # On a logarithmic axis only the density of the logarithm has areas that are probabilities.
    heights = [curve.dist("pdf", t) * (t if log else 1) for curve in plot.curves]
    top = axis_top(*heights) if heights else 0.0
    if observed := plot.observed:
        edges = observed.bin_edges(log=log)
        bars = -np.diff(observed.survival_at(edges)) / np.diff(np.log(edges) if log else edges)
        label = "data" if observed.complete else f"data, by {observed.curve.kind}"
        # Later bars are translucent, so that the earlier ones show through.
        fill = to_rgba(data_colour(ax), 0.2) if styles_used(ax) else FAINT
        ax.bar(
            edges[:-1], bars, np.diff(edges), align="edge", fc=fill, ec=MUTED, lw=0.5, label=label
        )
        # A rival's peak may widen the axis, but not so far as to flatten the data.
        own = max(axis_top(*heights[:1]) if heights else 0.0, 1.08 * bars.max(initial=0))
        top = min(max(top, own), 1.5 * own)
    _curves(ax, plot, t, heights)
    for i, part in enumerate(plot.parts):
        plot.draw_part(ax, i, t, part.density(t) * (t if log else 1))
    scale(ax, "y", 0, top or 1)
    label = "density of log time" if log else "density"
    finish(ax, plot.time_label, label, plot.styles + len(plot.parts))


def draw_tail(ax: Axes, plot: PlotData, function: str) -> None:
    """`function` is "sf" or "cdf"."""
    t, _ = _time_axis(ax, plot)

    def shown(survival: Floats) -> Floats:
        return survival if function == "sf" else 1 - survival

    lowest, crowded = 1.0, False
    for i, observed in enumerate(plot.samples):
        ink = data_colour(ax, i, plot.grouped)
        x, survival = observed.path()
        label = None if plot.grouped else observed.curve.kind
        ax.plot(x, shown(survival), color=ink, linewidth=1, label=label, zorder=3)
        if not observed.all_exact:
            # Inside these intervals the data do not say when the failures came.
            rise = shown(observed.after) - shown(observed.before)
            ax.bar(
                observed.start, rise, observed.end - observed.start, shown(observed.before),
                align="edge", fc=ink, alpha=0.12, linewidth=0,
            )  # fmt: skip
        if len(marks := observed.censored):
            height = shown(observed.survival_at(marks))
            label = None if plot.grouped else once(ax, "censored")
            ax.plot(marks, height, "|", color=ink, markersize=6, mew=0.8, label=label, zorder=3)
        if plot.level and not plot.grouped and (band := observed.band(plot.level)):
            low, high = (shown(observed.path(side)[1]) for side in band)
            label = once(ax, f"{plot.percent} band of the data")
            ax.fill_between(x, low, high, color=MUTED, alpha=0.16, linewidth=0, label=label)
            crowded = len(plot.curves) > 1
            lowest = min(lowest, float(np.nanmin(band[0])))
        lowest = min(lowest, survival.min())

    if plot.none_failed and plot.ages is not None:
        ages, ink = thinned_times(plot.ages), data_colour(ax)
        level = shown(np.ones(len(ages) + 1))
        ax.plot([t[0], *ages], level, color=ink, linewidth=1, label="data: none failed", zorder=3)
        ax.plot(ages, level[1:], "|", color=ink, markersize=6, mew=0.8, label=once(ax, "censored"))

    _curves(ax, plot, t, [curve.dist(function, t) for curve in plot.curves])
    plot.draw_plateau(ax, shown)
    if not crowded:
        plot.draw_bands(ax, t, shown)

    # Under heavy censoring the whole range from 0 to 1 would be nearly empty.
    lowest = min([lowest, *(float(curve.dist("sf", t[-1])) for curve in plot.curves)])
    if plot.credible:
        # With few failures or none, the band is the answer, so it must stay in view.
        lowest = min([lowest, *(float(c.band(t[-1:])[0][0]) for c in plot.curves if c.band)])
    failed = min(1.0, 1.25 * (1 - lowest)) or 1.0
    ends = (1 - failed, 1 + 0.02 * failed) if function == "sf" else (0, 1.02 * failed)
    scale(ax, "y", *ends)
    finish(ax, plot.time_label, _TAILS[function], plot.styles)


def draw_hazard(ax: Axes, plot: PlotData) -> None:
    t, log = _time_axis(ax, plot)
    heights = [curve.dist("hazard", t) for curve in plot.curves]
    _curves(ax, plot, t, heights)
    shown = heights[:1] if plot.observed and not plot.grouped else heights
    plot.draw_bands(ax, t, lambda rate: rate.clip(1e-300, 1e300), hazard=True)
    if not plot.data:
        shown = [*shown, *(c.hazard_band(t)[1] for c in plot.curves if c.hazard_band)]
    for i, observed in enumerate(plot.samples):
        ink = data_colour(ax, i, plot.grouped)
        edges, rates = _binned_hazard(observed, t[0])
        x, smooth = smoothed_hazard(observed, log=log)
        # Several groups' bins would hide each other.
        if len(rates) and not (plot.grouped and len(x)):
            label = None if plot.grouped else "data, in bins"
            ax.stairs(rates, edges, baseline=None, color=ink, lw=0.8, alpha=0.5, label=label)
            shown = [*shown, rates]
        if len(x):
            label = "data, smoothed" if i == len(plot.samples) - 1 else None
            ax.plot(x, smooth, color=ink, lw=2, linestyle=(0, (1, 1)), label=label, zorder=3)
            shown = [*shown, smooth]
    positive = np.concatenate([[], *(h[(h > 0) & (h < np.inf)] for h in shown)])
    if is_log(ax, "y", log) and len(positive):
        scale(ax, "y", np.quantile(positive, 0.02) / 2, positive.max() * 2, log=True)
    else:
        # A rival's hazard may widen the axis, but not so far as to flatten the first.
        scale(ax, "y", 0, min(axis_top(*heights, *shown), 2 * axis_top(*shown)))
    finish(ax, plot.time_label, "hazard: failure rate of survivors", plot.styles)


def _binned_hazard(observed: Observed, first: float) -> tuple[Floats, Floats]:
    """The mean hazard in bins that hold about equally many failures."""
    usable = observed.after > NEGLIGIBLE * observed.before
    ends, failed = observed.end[usable], 1 - observed.after[usable]
    if not len(ends):
        return ends, ends
    bins = int(np.clip(np.sqrt(observed.failures) / 1.2, 2, 24))
    shares = np.linspace(1 - observed.before[0], failed[-1], bins + 1)[1:]
    cuts = ends[np.minimum(failed.searchsorted(shares), len(ends) - 1)]
    if observed.has_survivors:
        cuts[cuts == ends[-1]] = observed.last
    edges = np.unique([min(max(observed.origin, first), cuts[0]), *cuts])
    return edges, -np.diff(np.log(observed.survival_at(edges))) / np.diff(edges)


def _time_axis(ax: Axes, plot: PlotData) -> tuple[Floats, bool]:
    low, high, log = plot.span(ax)
    scale(ax, "x", low, high, log=log)
    if log:
        return np.geomspace(low, high, _POINTS), True
    # Denser at the start, where a curve may have a pole.
    return low + (high - low) * np.linspace(0.004, 1, _POINTS) ** 1.3, False


def _curves(ax: Axes, plot: PlotData, t: Floats, heights: list[Floats]) -> None:
    for i, height in enumerate(heights):
        plot.draw_curve(ax, i, t, np.where(np.abs(height) < 1e300, height, np.nan))
