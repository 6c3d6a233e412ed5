"""Plots on which a good fit, or a constant hazard, is a straight line."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lifedist._report.axes import finish, literal, scale, tick_label
from lifedist._report.overlay import data_colour, once, styles_used, widened
from lifedist._report.palette import MARKERS, MUTED, colour
from lifedist._report.plot_data import PlotData
from lifedist._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REQUIRED = "#b3261e"
_PERCENTS = (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 10, 50, 90, 99.9)
_MORE_PERCENTS = (0.002, 0.005, 0.02, 0.05, 0.2, 0.5, 2, 5, 20, 30, 70, 99)


def draw_pp(ax: Axes, plot: PlotData) -> None:
    top = 0.0
    for i, (curve, observed) in enumerate(plot.pairs()):
        t, failed = observed.points()
        fitted = curve.dist("cdf", t)
        ax.plot(failed, fitted, label=literal(curve.label), **_dots(ax, i, len(t)))
        top = max(top, failed.max(initial=0), fitted.max(initial=0))
    _square(ax, 0, min(1.0, 1.1 * top) or 1.0)
    finish(ax, "share failed, in the data", "share failed, by the model", plot.styles, "upper left")


def draw_qq(ax: Axes, plot: PlotData) -> None:
    ends: list[Floats] = []
    for i, (curve, observed) in enumerate(plot.pairs()):
        t, failed = observed.points()
        fitted = curve.dist("ppf", failed)
        ax.plot(t, fitted, label=literal(curve.label), **_dots(ax, i, len(t)))
        ends += [t, fitted] if i == 0 else []
    low, high, log = plot.span(ax)
    values = np.concatenate(ends)
    if len(values := values[(values > 0) & (values < np.inf)]):
        margin = 1.3 if log else 1 + 0.05 * np.ptp(values) / values.max() + 1e-9
        low, high = min(low, values.min() / margin), margin * values.max()
    _square(ax, low, high, log=log and low > 0)
    finish(
        ax, f"{plot.time_label}, in the data", "quantile of the model", plot.styles, "upper left"
    )


def draw_ttt(ax: Axes, plot: PlotData) -> None:
    """Both axes are scaled at the last failure, so a constant hazard is the diagonal even
    when the data are censored.
    """
    horizon = np.inf
    if observed := plot.observed:
        x, survival = observed.path()
        horizon = observed.end[-1]
        share, exposure = _time_on_test(x[x <= horizon], survival[x <= horizon])
        # The path's corners come in pairs, and the second of each is after the failure.
        corners = np.concatenate([[0], 1 + np.flatnonzero(np.diff(share) > 0)])
        ink = data_colour(ax)
        ax.plot(share[corners], exposure[corners], color=ink, linewidth=1, label="data", zorder=3)
    for i, curve in enumerate(plot.curves):
        reached = min(float(curve.dist("cdf", horizon)), (1 - 1e-9) * curve.failing)
        failed = reached * np.sin(np.linspace(0, np.pi / 2, 400)) ** 2
        t = np.concatenate([[0], curve.dist("ppf", failed)])
        plot.draw_curve(ax, i, *_time_on_test(t, 1 - np.concatenate([[0], failed])))
    _square(ax, 0, 1, label=once(ax, "constant hazard"))
    finish(ax, "share of the failures", "share of the total time on test", plot.styles)


def _time_on_test(t: Floats, survival: Floats) -> tuple[Floats, Floats]:
    exposure = np.concatenate([[0], np.cumsum(np.diff(t) * (survival[1:] + survival[:-1]) / 2)])
    with np.errstate(all="ignore"):
        return (1 - survival) / (1 - survival[-1]), exposure / exposure[-1]


class Paper(NamedTuple):
    name: str
    of_log_cumhazard: Callable[[Floats], Floats]
    """The vertical coordinate."""

    def height(self, failed: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.of_log_cumhazard(np.log(-np.log1p(-failed)))


def _probit(log_cumhazard: Floats) -> Floats:
    from scipy.special import ndtri_exp

    return -ndtri_exp(-np.exp(np.minimum(log_cumhazard, 700)))


WEIBULL, LOGNORMAL = Paper("Weibull", np.asarray), Paper("lognormal", _probit)


def paper_for(model: str) -> Paper:
    return LOGNORMAL if model == "lognormal" else WEIBULL


class Mark(NamedTuple):
    """A point to single out. With three times and shares, the last two are the ends of a bar."""

    label: str
    times: Floats
    shares: Floats


def draw_weibull_paper(ax: Axes, plot: PlotData) -> None:
    draw_paper(ax, plot, WEIBULL)


def draw_paper(ax: Axes, plot: PlotData, paper: Paper, marks: Sequence[Mark] = ()) -> None:
    """The vertical axis is labelled in percent failed."""
    points = [observed.points() for observed in plot.samples]
    times = np.concatenate([[], *(t for t, _ in points)])
    shares = np.concatenate([[], *(failed for _, failed in points)])
    shares = np.concatenate([shares, *(part.points[1] for part in plot.parts if part.points)])
    if plot.ages is not None:
        times = np.array([plot.ages.min(), plot.ages.max()])
        times[0] = min(times[0], times[1] / 10) if plot.none_failed else times[0]
        shares = plot.curves[0].dist("cdf", times).clip(1e-12, 0.999)
        if plot.credible and (band := plot.curves[0].band):
            # The median may be the prior's, far below the band's edge that the data set.
            worst = (1 - band(times)[0]).clip(1e-12, 0.999)
            shares = np.append(shares.clip(worst.max() / 1000), worst.max())
    elif not len(times):
        shares = np.array([0.01, 0.99])
        times = np.concatenate([[], *(curve.failed_by(shares) for curve in plot.curves)])
        shares = np.outer([curve.failing for curve in plot.curves] or [1], shares).ravel()
    times = np.concatenate([times, [observed.last for observed in plot.samples]])
    for mark in marks:
        # A bar's near end and its estimate are kept in view; its far end may run off.
        times = np.append(times, mark.times[:2])
        shares = np.append(shares, [s for s in mark.shares[:2] if 0 < s < 1])
    times = times[(times > 0) & (times < np.inf)]
    margin = (times.max() / times.min()) ** 0.1 if np.ptp(times) else 2.0
    t = np.geomspace(times.min() / margin, times.max() * margin, 160)
    # Extend the axis to 1% and 50% failed, where those are not far from the data.
    ends = np.clip([0.013, 0.5], [shares.min() / 8, shares.max()], [shares.min(), 4 * shares.max()])
    low, high = paper.height(ends) + np.array([-0.5, 0.4])
    low, high, _ = widened(ax, "y", low, high)
    far = low - 50, high + 50

    for i, (x, failed) in enumerate(points):
        dots = _dots(ax, i, len(x))
        if not plot.grouped:
            dots.update(color=data_colour(ax), label="data")
        ax.plot(x, paper.height(failed), **dots)
    for i, curve in enumerate(plot.curves):
        height = np.clip(paper.of_log_cumhazard(curve.dist("logcumhazard", t)), *far)
        plot.draw_curve(ax, i, t, height)
    for i, part in enumerate(plot.parts):
        plot.draw_part(ax, i, t, np.clip(paper.height(part.failed(t)), *far))
        if part.points:
            x, failed = part.points
            ax.plot(x, paper.height(failed), **_dots(ax, len(plot.curves) + i, len(x)))
    plot.draw_plateau(ax, lambda survival: paper.height(1 - survival))
    plot.draw_bands(ax, t, lambda survival: np.clip(paper.height(1 - survival), *far))

    _draw_marks(ax, marks, paper, t, np.array(far))

    ticks: dict[float, float] = {}
    for percent in (*_PERCENTS, *_MORE_PERCENTS):
        at = float(paper.height(np.array(percent / 100)))
        if low <= at <= high and all(abs(at - other) > (high - low) / 16 for other in ticks):
            ticks[at] = percent
    scale(ax, "x", t[0], t[-1], log=True)
    ax.set_yticks(list(ticks), [tick_label(percent) for percent in ticks.values()])
    ax.set_ylim(low, high)
    finish(
        ax,
        plot.time_label,
        f"percent failed, on the {paper.name} scale",
        plot.styles + len(plot.parts),
    )


def _draw_marks(ax: Axes, marks: Sequence[Mark], paper: Paper, t: Floats, far: Floats) -> None:
    for mark in marks:
        x, y = mark.times.clip(t[0] / 10, t[-1] * 10), paper.height(mark.shares).clip(*far)
        if len(x) == 1:
            label = None if mark.label in ax.get_legend_handles_labels()[1] else mark.label
            ax.plot(x, y, "*", color=_REQUIRED, markersize=13, zorder=5, label=label)
            continue
        ax.plot(x[1:], y[1:], "-", marker="|" if y[1] == y[2] else "_", color="black", zorder=4)
        ax.plot(x[0], y[0], "s", color="black", markersize=4, zorder=4)
        # With no failures the estimate is off the plot, so the label goes by the bound.
        at = 0 if x[0] < t[-1] and y[0] > far[0] else 1
        offset = {"xytext": (-5, 5), "textcoords": "offset points", "ha": "right"}
        ax.annotate(literal(mark.label), (x[at], y[at]), fontsize="small", **offset)  # type: ignore[arg-type]


def _dots(ax: Axes, index: int, count: int) -> dict[str, Any]:
    index += styles_used(ax)
    return {
        "color": colour(index),
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": "none",
        "markersize": 4.5 if count <= 40 else 3.2 if count <= 150 else 2.2,
        "markerfacecolor": "none",
        "markeredgewidth": 0.9,
        "zorder": 3 - index / 1000,
    }


def _square(ax: Axes, low: float, high: float, log: bool = False, label: str | None = None) -> None:
    """Equal ranges on both axes, and the diagonal."""
    low, high, log = widened(ax, "x", low, high, log)
    ax.plot([low, high], [low, high], color=MUTED, linewidth=0.8, zorder=1, label=label)
    for axis in "xy":
        scale(ax, axis, low, high, log=log)
