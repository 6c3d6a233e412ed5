"""Residuals, and the forest plot of a fit's effects."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifedist._data.design import Covariate
from lifedist._data.sample import Sample
from lifedist._errors import ParameterError
from lifedist._inference.estimate import Estimate
from lifedist._inference.residuals import cox_snell, residuals
from lifedist._report.axes import finish, literal, scale
from lifedist._report.effects import ratios
from lifedist._report.observed import NEGLIGIBLE, observe
from lifedist._report.overlay import once, styles_used, widened
from lifedist._report.palette import INK, MUTED, colour
from lifedist._report.smoothing import local_mean

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 1500


def draw_cox_snell(ax: Axes, estimate: Estimate, sample: Sample) -> None:
    """The residuals' own cumulative hazard, which is the diagonal if the model is right."""
    on_hazard = cox_snell(estimate, sample)
    if sample.records:
        # Each record's gain in cumulative hazard is a residual of its own.
        gains = np.diff(on_hazard.lower, prepend=0)
        on_hazard = Sample(gains, gains)
    observed = observe(on_hazard)
    observed = observed.given(float(np.exp(-observed.origin)))
    alive = observed.after > NEGLIGIBLE * observed.before
    x, height = observed.end[alive], -np.log(observed.after[alive])
    top = 1.05 * max(x.max(initial=0), height.max(initial=0)) or 1.0
    top, own = widened(ax, "x", 0, top)[1], colour(styles_used(ax))
    if band := observed.band(0.95):
        low, high = (-np.log(side[alive].clip(1e-300)) for side in band)
        label = once(ax, "95% band of the residuals")
        ax.fill_between(x, low, high, step="post", color=own, alpha=0.16, lw=0, label=label)
    ax.plot([0, top], [0, top], color=MUTED, linewidth=0.8, label=once(ax, "a perfect fit"))
    ax.step(x, height, where="post", color=own, linewidth=1.4, label=literal(estimate.chain.label))
    scale(ax, "x", 0, top)
    scale(ax, "y", 0, top)
    finish(ax, "Cox-Snell residual", "cumulative hazard of the residuals", 1, "upper left")


def draw_residuals_against(
    ax: Axes, estimate: Estimate, sample: Sample, covariate: Covariate, kind: str
) -> None:
    """With their local mean, which for martingale residuals is near 0 if the term is right."""
    rng, counted = np.random.default_rng(0), sample.weights > 0
    y, weights = residuals(estimate, sample, kind, rng)[counted], sample.weights[counted]
    values, failed = covariate.values[counted], sample.failed[counted]
    if covariate.categories:
        places = np.arange(len(covariate.categories))
        members = [values == category for category in covariate.categories]
        x = np.select(members, list(places)) + rng.uniform(-0.2, 0.2, len(y))
        means = [np.average(y[m], weights=weights[m]) if m.any() else np.nan for m in members]
        ax.hlines(means, places - 0.3, places + 0.3, colour(1), lw=2, label="mean", zorder=4)
        ax.set_xticks(places, [literal(category, 12) for category in covariate.categories])
    else:
        x = values.astype(float)
        ax.plot(*local_mean(x, y, weights), color=colour(1), lw=2, label="local mean", zorder=4)
    drawn = rng.permutation(len(y)) < _MOST_POINTS
    for rows, label, fill in ((failed, "failed", colour(0)), (~failed, "censored", "none")):
        if (shown := rows & drawn).any():
            marks = {"markersize": 3, "mew": 0.6, "mec": colour(0), "mfc": fill, "alpha": 0.5}
            ax.plot(x[shown], y[shown], "o", label=label, **marks)  # type: ignore[arg-type, unused-ignore]
    if kind != "cox_snell":
        ax.axhline(0, color=INK, linewidth=0.8)
    finish(ax, covariate.name, f"{kind.replace('cox_snell', 'Cox-Snell')} residual", 1)


def draw_forest(ax: Axes, estimate: Estimate, level: float) -> None:
    """Each estimated ratio with its Wald bounds, on a logarithmic axis."""
    found = estimated_ratios(estimate, level)
    if not found:
        raise ParameterError(
            f"this fit of {estimate.chain.label} has no estimated coefficient that stands for a "
            "ratio, so a forest plot has nothing to show. Fit it with formula= or group=."
        )
    rows = np.array(list(found.values())).clip(1e-12, 1e12)
    # A second fit's effects go below the first's.
    earlier = [tick.get_text() for tick in ax.get_yticklabels()] if styles_used(ax) else []
    names, own = [*earlier, *(literal(name, 28) for name in found)], colour(styles_used(ax))
    places = np.arange(len(earlier), len(names))
    ax.axvline(1, color=MUTED, linewidth=1)
    ax.hlines(places, rows[:, 1], rows[:, 2], own, linewidth=1.6)
    ax.plot(rows[:, 0], places, "s", color=own, markersize=5)
    low, high = min(np.nanmin(rows), 1), max(np.nanmax(rows), 1)
    margin = (high / low) ** 0.06 if high > low else 2
    scale(ax, "x", *widened(ax, "x", low / margin, high * margin)[:2], log=True)
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)
    targets = set(estimate.spec.regression.targets)
    what = f"{targets.pop()} ratio" if len(targets) == 1 else "ratio"
    finish(ax, f"{what}, with {100 * level:g}% Wald bounds", "", 1)


def estimated_ratios(estimate: Estimate, level: float) -> dict[str, tuple[float, ...]]:
    return {n: row for n, row in ratios(estimate, level).items() if n not in estimate.fixed}
