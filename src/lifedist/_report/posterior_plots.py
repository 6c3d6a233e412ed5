"""Each parameter's prior against its posterior."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._inference.bayes.summaries import quantiles
from lifedist._models.parameters import Domain
from lifedist._report.axes import finish, new_figure, scale
from lifedist._report.palette import colour
from lifedist._report.plot_data import PlotData
from lifedist._report.time_plots import draw_tail
from lifedist._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDEST = 4
"""The axis takes in the prior only up to so many times the posterior's own range."""


def posterior_figure(draws: PosteriorDraws, survival: PlotData) -> Figure:
    names = draws.spec.free.names
    count = len(names) + 1
    columns = 2 if count == 4 else min(count, 3 if count <= 9 else 4)
    rows = math.ceil(count / columns)
    figure = new_figure(4.2 * columns, 3.4 * rows)
    for i, name in enumerate(names, 1):
        draw_prior_and_posterior(figure.add_subplot(rows, columns, i), draws, name)
    draw_tail(figure.add_subplot(rows, columns, count), survival, "sf")
    if not draws.converged:
        figure.suptitle("The sampler has not converged: do not rely on this plot")
    return figure


def draw_prior_and_posterior(ax: Axes, draws: PosteriorDraws, name: str) -> None:
    """On a logarithmic axis the densities are of the logarithm, so that areas are probabilities."""
    j = draws.spec.names.index(name)
    domain = {p.name: p.domain for p in draws.spec.chain.parameters}.get(name, Domain.REAL)
    log = domain.low >= 0 and domain.high == math.inf and domain is not Domain.THRESHOLD
    posterior, prior = (
        np.log(own.clip(1e-150, 1e150)) if log else own
        for own in (draws.theta[:, j], draws.prior_theta[:, j])
    )
    first, last = quantiles(posterior, [0.002, 0.998]).tolist()
    width = (last - first) or 1e-3 * (abs(first) or 1)
    low, high = first - 0.2 * width, last + 0.2 * width
    reach = (_WIDEST - 1) * width / 2
    ends = quantiles(prior, [0.005, 0.995])
    if first - reach <= ends[0] and ends[1] <= last + reach:
        low, high = min(low, ends[0]), max(high, ends[1])
    if not log:
        low, high = max(low, domain.low), min(high, domain.high)
    shown = np.exp if log else np.asarray

    bins = int(np.clip(np.sqrt(len(posterior)) / 1.8, 10, 60))
    counts, edges = np.histogram(posterior, bins, (first, first + width))
    heights = counts / len(posterior) / np.diff(edges)
    ax.stairs(heights, shown(edges), fill=True, color=colour(0), alpha=0.55, label="posterior")
    x = np.linspace(low, high, 200)
    density = _smoothed(prior, x)
    label = "default prior" if name in draws.defaults else "prior"
    label += "" if name in draws.priors else ", implied by the others"
    ax.plot(shown(x), density, "--", color=colour(1), lw=1.6, label=label, clip_on=False, zorder=3)
    scale(ax, "x", float(shown(low)), float(shown(high)), log=log)
    scale(ax, "y", 0, 1.25 * max(heights.max(), density.max()))
    finish(ax, name, "density of the logarithm" if log else "density", 2)


def _smoothed(draws: Floats, x: Floats) -> Floats:
    """By a normal kernel, since few of a wide prior's draws fall in view.

    It is reflected at the outermost draws, which keeps a bounded prior's edges sharp.
    """
    least, lower, upper, most = quantiles(draws, [0, 0.25, 0.75, 1])
    width = 0.9 * ((upper - lower) / 1.34 or np.ptp(x) / 20) * len(draws) ** -0.2
    centres = np.concatenate([draws, 2 * least - draws, 2 * most - draws])
    distances = np.abs(x[:, None] - centres).clip(0, 30 * width) / width
    density = np.exp(-(distances**2) / 2).sum(axis=1) / (len(draws) * width * math.tau**0.5)
    return np.where((least <= x) & (x <= most), density, 0.0)
