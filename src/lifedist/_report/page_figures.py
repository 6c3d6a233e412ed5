"""The page's figures, each with a line on how to read it, and the same panels as one figure."""

from dataclasses import replace
from functools import partial
from typing import Any

from lifedist._data.design import Design
from lifedist._data.sample import Sample
from lifedist._data.stresses import levels_of, stresses_of
from lifedist._inference.estimate import Estimate
from lifedist._report.axes import new_figure
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.fit_bounds import FitBounds, free_names
from lifedist._report.life_stress_plot import draw_life_stress
from lifedist._report.markup import Draw, element, figures, small_figures
from lifedist._report.plot_builder import FitsToDraw
from lifedist._report.plot_data import PlotData
from lifedist._report.population_plots import draw_incidence
from lifedist._report.probability_plots import (
    Paper,
    draw_paper,
    draw_pp,
    draw_qq,
    draw_ttt,
    draw_weibull_paper,
)
from lifedist._report.profile_plot import draw_profile
from lifedist._report.regression_plots import (
    draw_cox_snell,
    draw_forest,
    draw_residuals_against,
    estimated_ratios,
)
from lifedist._report.time_plots import draw_density, draw_hazard, draw_tail

_MOST_PROFILES = 9
_MOST_COVARIATES = 6


def overview_figure(fits: FitsToDraw, at: Any, level: float | None) -> Any:
    pooled = fits.plot_data(at, level)
    grouped = fits.plot_data(at, level, by_group=True) if fits.covariates else pooled
    top, bottom = (whole := new_figure(12.6, 7.2)).subplots(2, 3)
    draw_tail(top[0], grouped, "sf")
    draw_weibull_paper(bottom[0], grouped)
    draw_density(top[1], pooled)
    draw_hazard(bottom[1], grouped)
    draw_pp(top[2], pooled)
    draw_qq(bottom[2], pooled)
    return whole


def fit_figures(plot: PlotData, grouped: PlotData | None, paper: Paper) -> str:
    first = replace(plot, curves=plot.curves[:1], data=plot.data[:1])
    steps = "The steps are the data, with no model; a good fit runs through them."
    if not plot.data:
        return _without_data(plot, grouped or first)
    if not plot.data[0].all_exact:
        steps += " Inside a shaded box the data do not say when the failures came."
    panels: list[tuple[Draw, str, str]] = [
        (
            partial(draw_paper, plot=grouped or plot, paper=paper),
            f"{paper.name.capitalize()} probability plot",
            f"A {paper.name} distribution is a straight line here. Early failures, which set B1 "
            "and B10, are at the lower left. Bands are pointwise, by the normal approximation.",
        ),
        (partial(draw_tail, plot=grouped or first, function="sf"), "Survival", steps),
        (
            partial(draw_density, plot=plot),
            "Density",
            "Where the failures fall. The bars allow for any censoring.",
        ),
        (
            partial(draw_hazard, plot=grouped or plot),
            "Hazard",
            "A rising curve means wear-out, a falling one early failures, and a level one "
            "failures at random. A dotted curve is the data's, smoothed.",
        ),
        (
            partial(draw_qq, plot=first),
            "Quantile plot",
            "A good fit follows the diagonal. This shows the long lives best.",
        ),
        (
            partial(draw_pp, plot=first),
            "Probability plot",
            "A good fit follows the diagonal. This shows the middle of the data best.",
        ),
        (
            partial(draw_tail, plot=replace(plot, level=None), function="cdf"),
            "Share failed",
            "Read a B-life across from its share.",
        ),
        (
            partial(draw_ttt, plot=first),
            "Total time on test",
            "An arch above the diagonal means a rising hazard, and a sag below it a falling one. "
            "Below and then above is a bathtub.",
        ),
    ]
    return figures(panels)


def _without_data(plot: PlotData, banded: PlotData) -> str:
    alone = "The fit alone, since the data have no curve to set beside it."
    survival = partial(draw_tail, plot=banded, function="sf"), "Survival", alone
    return figures([survival, (partial(draw_hazard, plot=plot), "Hazard", alone)])


def population_figures(plot: PlotData, estimate: Estimate, sample: Sample) -> str:
    """`plot` is of that one fit."""
    panels: list[tuple[Draw, str, str]] = []
    if plot.parts:
        alone = "Each line is one part's own share failed. Together they make the heavy curve."
        panels.append((partial(draw_weibull_paper, plot=plot), "The parts on Weibull paper", alone))
    if estimate.chain.causes:
        draw = partial(draw_incidence, estimate=estimate, sample=sample, time_label=plot.time_label)
        steps = "With every cause at work. A good fit runs through the steps, which need no model."
        panels.append((draw, "Cumulative incidence", steps))
    elif plot.parts:
        where = "Where each part's failures fall."
        panels.append((partial(draw_density, plot=plot), "The parts' densities", where))
    elif plot.cured:
        level = "Trust the plateau only if the data run along it for some time."
        panels.append((partial(draw_tail, plot=plot, function="cdf"), "The plateau", level))
    return figures(panels)


def regression_figures(estimate: Estimate, as_read: Sample, design: Design, level: float) -> str:
    """`as_read` has a row for each value of the covariates, and the design."""
    panels: list[tuple[Draw, str, str]] = []
    if estimated_ratios(estimate, level):
        forest = partial(draw_forest, estimate=estimate, level=level)
        panels.append((forest, "Effects", "A line that crosses 1 is compatible with no effect."))
    if design and as_read.background is None:
        fit: dict[str, Any] = {"estimate": estimate, "sample": as_read}
        diagonal = "A good fit follows the diagonal, within the band."
        panels.append((partial(draw_cox_snell, **fit), "Cox-Snell residuals", diagonal))
        trend = "The mean stays near 0 if this covariate enters the model in the right form."
        for covariate in design.covariates[:_MOST_COVARIATES]:
            draw = partial(draw_residuals_against, **fit, covariate=covariate, kind="martingale")
            panels.append((draw, f"Residuals against {covariate.name}", trend))
    return figures(panels)


def life_stress_figures(
    estimate: Estimate, as_read: Sample, design: Design, at: CovariatePattern | None, label: str
) -> str:
    if at is None or not stresses_of(design) or levels_of(design) is None:
        return ""
    shown: dict[str, Any] = {"estimate": estimate, "design": design, "as_read": as_read, "at": at}
    words = "The law makes each B-life a straight line. Half of a level's lives end below B50."
    draw = partial(draw_life_stress, **shown, time_label=label)
    return figures(
        (partial(draw, stress=stress), f"Life against {stress.covariate.name}", words)
        for stress in stresses_of(design)
    )


def profile_figures(bounds: FitBounds) -> str:
    if not (profile := bounds.profile) or not (free := free_names(profile)):
        return ""
    names = sorted(free, key=lambda name: free[name] not in profile.estimate.runaway)
    draw = partial(draw_profile, profile=profile, level=bounds.level)
    panels = [(partial(draw, name=n), f"Profile likelihood of {n}") for n in names[:_MOST_PROFILES]]
    explanation = (
        "Profile likelihood: how well the model can fit with one parameter held at each value. "
        "Values above the dashed line are inside the bounds. A clear peak means that the data "
        "determine the parameter; a curve that stays level, or rises to the edge, that they do not."
    )
    return small_figures(panels) + element("p", explanation, "aside")
