"""A simulation study against the sample size."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from lifedist._errors import ParameterError
from lifedist._report import palette
from lifedist._report.axes import new_figure
from lifedist._report.study_tables import study_title
from lifedist._studies.plan import BAYES, Plan
from lifedist._studies.summary import Scenario

# For each row of panels: its label, its figure, and that figure's standard error.
_COVERAGE = ("Coverage", "coverage", "coverage_se")
_MEANS = (("Bias", "bias", "bias_se"), ("MSE", "mse", "mse_se"), _COVERAGE)
_MEDIANS = (
    ("Median bias", "median_bias", "median_se"),
    ("Median absolute error", "median_abs_error", "median_abs_error_se"),
    _COVERAGE,
)


def plot_study(
    plans: Sequence[Plan], scenarios: Sequence[Scenario], axes: Any, robust: bool | None
) -> Any:
    """Bias, error and coverage in three rows for each setting, and a column for each parameter."""
    irregular = any(s.interior_share < 1 for s in scenarios)
    rows = _MEDIANS if (irregular if robust is None else robust) else _MEANS
    shape = len(rows) * len(plans), max(len(plan.truth) for plan in plans)
    grid = _new_axes(plans, shape) if axes is None else _checked(axes, shape)
    settings = dict.fromkeys(s.setting for s in scenarios)
    for setting, plan, block in zip(settings, plans, np.split(grid, len(plans)), strict=True):
        own = [s for s in scenarios if s.setting == setting]
        prefix = f"Set {setting}: " if plans[1:] else ""
        _draw_setting(block[:, : len(plan.truth)], plan, own, rows, irregular, prefix)
        for ax in block[:, len(plan.truth) :].flat:
            ax.set_visible(False)
    if axes is None:
        handles, labels = grid[2, 0].get_legend_handles_labels()
        across = min(len(labels), 2 * shape[1], 3 if irregular else 6)
        grid[0, 0].figure.legend(
            handles, labels, loc="outside lower center", ncols=across, frameon=False
        )
    else:
        grid[2, 0].legend(fontsize="small", frameon=False)
    return grid


def _draw_setting(
    grid: Any,
    plan: Plan,
    scenarios: Sequence[Scenario],
    rows: Sequence[tuple[str, str, str]],
    irregular: bool,
    prefix: str,
) -> None:
    for column, (name, true) in zip(grid.T, plan.truth.items(), strict=True):
        for index, method in enumerate(plan.methods):
            own = sorted((s for s in scenarios if s.method == method), key=lambda s: s.n)
            # Side by side, so that one estimator's bars do not hide another's.
            sizes = np.array([s.n for s in own]) * 1.015 ** (index - (len(plan.methods) - 1) / 2)
            style, marker = palette.line_style(index), palette.MARKERS[index % len(palette.MARKERS)]
            for ax, (_, figure, error) in zip(column, rows, strict=True):
                values, errors = (
                    np.array([getattr(s.parameters[name], field) for s in own])
                    for field in (figure, error)
                )
                _curve(ax, sizes, values, 2 * errors, method, marker, style)
            if irregular:
                shares = [s.interior_share for s in own]
                label = f"{method}: share {'converged' if method == BAYES else 'of interior fits'}"
                column[2].plot(sizes, shares, "x", color=style["color"], label=label)
        column[0].set_title(f"{prefix}{name} = {true:.6g}", fontsize="medium")
        _finish(column, plan)
    for ax, (label, _, _) in zip(grid[:, 0], rows, strict=True):
        ax.set_ylabel(label)


def _new_axes(plans: Sequence[Plan], shape: tuple[int, int]) -> Any:
    width = max(6.0, 0.6 + 3.0 * shape[1])
    figure = new_figure(width, 1.5 + 6.5 * len(plans))
    title = textwrap.fill(study_title(plans), int(11 * width))
    figure.suptitle(f"{title}\nBars reach two Monte Carlo standard errors.", fontsize="medium")
    return figure.subplots(*shape, squeeze=False)


def _checked(axes: Any, shape: tuple[int, int]) -> Any:
    grid = np.asarray(axes, dtype=object)
    grid = grid[:, None] if grid.ndim == 1 else grid
    if grid.shape != shape or not all(hasattr(ax, "errorbar") for ax in grid.flat):
        raise ParameterError(
            f"axes must be {shape[0]} rows of {shape[1]} Matplotlib axes, a column for each "
            f"parameter, as from plt.subplots{shape}; its shape is {np.shape(axes)}."
        )
    return grid


def _curve(
    ax: Any,
    sizes: Any,
    values: Any,
    half_width: Any,
    label: str,
    marker: str,
    style: dict[str, Any],
) -> None:
    values, half_width = (np.where(np.abs(a) < 1e300, a, np.nan) for a in (values, half_width))
    ax.errorbar(
        sizes, values, half_width, label=label, marker=marker, markersize=4, elinewidth=0.8, **style
    )


def _finish(column: Any, plan: Plan) -> None:
    bias, error, coverage = column
    bias.axhline(0, color=palette.MUTED, linewidth=0.8)
    coverage.axhline(plan.level, color=palette.MUTED, linewidth=0.8)
    heights = np.concatenate([line.get_ydata() for line in error.lines]).astype(float)
    if len(heights := heights[heights > 0]):
        # From the points alone: a bar that reaches 0 would stretch a log axis without end.
        error.set(ylim=(heights.min() / 1.6, heights.max() * 1.6), yscale="log")
        if heights.max() < 10 * heights.min():
            error.yaxis.set_major_formatter("{x:g}")
            error.yaxis.set_minor_formatter(_one_two_five)
    for ax in column:
        ax.set_xscale("log")
        ax.set_xlim(min(plan.sizes) / 1.2, max(plan.sizes) * 1.2)
        ax.set_xticks(_spaced(plan.sizes), [str(n) for n in _spaced(plan.sizes)])
        ax.set_xticks([], minor=True)
        ax.grid(color=palette.FAINT)
        ax.spines[["top", "right"]].set_visible(False)
    coverage.set_xlabel("Records" if plan.scheme == "records" else "Sample size n")


def _one_two_five(value: float, _: int) -> str:
    """Label only the minor ticks at 2 and 5 times a power of ten."""
    return f"{value:g}" if f"{value:e}"[0] in "25" else ""


def _spaced(sizes: Sequence[int]) -> list[int]:
    """The sample sizes whose tick labels do not overlap."""
    least_step = (max(sizes) / min(sizes)) ** (1 / 7)
    kept = [min(sizes)]
    for n in sorted(sizes)[1:]:
        if n >= kept[-1] * least_step:
            kept.append(n)
    return kept
