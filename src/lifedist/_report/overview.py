"""The scene that shows fits beside their data, and the figure of its standard panels."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from lifedist._data.design import Covariate
from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._report import probability_plots, time_plots
from lifedist._report.axes import new_figure
from lifedist._report.scene import Scene
from lifedist._report.scene_builder import SceneBuilder
from lifedist._report.settings import groups, setting

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FitsToDraw(NamedTuple):
    estimates: Sequence[Estimate]
    covariates: Sequence[Covariate]
    sample: Sample

    def scene(self, at: Any, level: float | None, by_group: bool = False) -> Scene:
        """With `by_group`, one fit with few distinct covariate values is shown for each of them."""
        builder, single = SceneBuilder(self.sample), len(self.estimates) == 1
        if by_group and at is None and single and (found := groups(self.covariates, self.sample)):
            return builder.groups(self.estimates[0], found, level)
        return builder.fits(self.estimates, setting(self.covariates, self.sample, at), level)

    def overview(self, at: Any, level: float | None) -> "Figure":
        pooled = self.scene(at, level)
        grouped = self.scene(at, level, by_group=True) if self.covariates else pooled
        figure = new_figure(12.6, 7.2)
        panels = figure.subplots(2, 3).ravel()
        time_plots.draw_tail(panels[0], grouped, "sf")
        probability_plots.draw_weibull_paper(panels[3], grouped)
        time_plots.draw_density(panels[1], pooled)
        time_plots.draw_hazard(panels[4], pooled)
        probability_plots.draw_pp(panels[2], pooled)
        probability_plots.draw_qq(panels[5], pooled)
        return figure
