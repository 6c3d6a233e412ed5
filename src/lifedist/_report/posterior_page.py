"""The parts of the report that only a posterior has."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._report import markup
from lifedist._report.markup import bullets, element, wrapped
from lifedist._report.plot_data import PlotData
from lifedist._report.posterior_plots import draw_prior_and_posterior
from lifedist._report.posterior_tables import priors_table
from lifedist._report.probability_plots import draw_paper, paper_for
from lifedist._report.table import Table
from lifedist._report.time_plots import draw_hazard, draw_tail
from lifedist._typing import Floats

_MOST_PANELS = 24


@dataclass(frozen=True, eq=False)
class PosteriorPage:
    draws: PosteriorDraws
    notes: tuple[str, ...]
    parameters: Table
    lives: Floats
    """Rows of (median, lower, upper), for B1, B10 and B50."""
    survival: Table

    def verdict(self) -> str:
        """It leads the page, even above a decision."""
        draws = self.draws
        heading = f"Posterior of {draws.spec.chain.label}: the sampler converged"
        if not draws.converged:
            heading = "Do not rely on this page: the sampler has not converged"
        free = [draws.spec.names.index(name) for name in draws.spec.free.names]
        checks = (
            f"The {len(draws.theta):,} draws are worth at least {draws.ess[free].min():,.0f} "
            f"independent ones, and the largest R-hat is {draws.rhat[free].max():.3f}. That checks "
            "the computation, and not the model or the priors."
        )
        kind = "doubtful" if self.notes else ""
        parts = element("h2", heading), element("p", checks), bullets(self.notes)
        kind = f"verdict {kind if draws.converged else 'not-met'}".strip()
        return wrapped("section", *parts, kind=kind)

    def priors(self) -> Iterator[str]:
        yield markup.table(replace(priors_table(self.draws), title=""))
        names = self.draws.spec.free.names
        draw = partial(draw_prior_and_posterior, draws=self.draws)
        yield markup.small_figures(
            [(partial(draw, name=n), f"Prior and posterior of {n}") for n in names[:_MOST_PANELS]]
        )
        explanation = (
            "Where the posterior looks like the prior, the data have added little. A prior much "
            "wider than the posterior shows as a low, level line."
        )
        if len(names) > _MOST_PANELS:
            explanation += f" These are the first {_MOST_PANELS} of {len(names)}."
        yield element("p", explanation, "aside")

    def figures(self, plot: PlotData) -> str:
        paper = paper_for(self.draws.spec.chain.name)
        band = f"The line is the posterior median, in its pointwise {plot.percent} credible band."
        panels: list[tuple[markup.Draw, str, str]] = [
            (partial(draw_tail, plot=plot, function="sf"), "Survival", band),
            (
                partial(draw_paper, plot=plot, paper=paper),
                f"{paper.name.capitalize()} probability plot",
                "Early failures, which set B1 and B10, are at the lower left.",
            ),
            (
                partial(draw_hazard, plot=plot),
                "Hazard",
                "A rising curve means wear-out, and a falling one early failures.",
            ),
        ]
        return markup.figures(panels)
