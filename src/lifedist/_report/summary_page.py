"""The top of a report for those who decide: verdicts, figures, assumptions and one plot."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist._data.sample import Sample
from lifedist._decisions.requirements import Judgement
from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.bounds.known_shape import known_shape
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._report import markup
from lifedist._report.axes import literal, new_figure
from lifedist._report.caveats import misfit
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.data_range import age_text, data_range
from lifedist._report.decisions import (
    Answers,
    Confidence,
    Figure,
    chance_in_words,
    figure_of,
    judgement_in_words,
    percent,
    requirement_in_words,
    sureness,
)
from lifedist._report.markup import bullets, element, wrapped
from lifedist._report.plot_builder import PlotBuilder
from lifedist._report.plot_data import Curve, PlotData
from lifedist._report.probability_plots import Mark, draw_paper, paper_for
from lifedist._report.table import rounded, rounded_with_bounds
from lifedist._wording import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METHODS = {
    "calibrated": "were checked by simulation, since there are few failures (calibrated profile "
    "likelihood)",
    "exact": "are the chi-square bounds for a known shape",
    "profile": "are by profile likelihood",
    "wald": "are by the normal approximation",
    "bootstrap": "are by the bootstrap",
    "envelope": "take in every model that fits nearly as well as the best",
    "equal": "are credible intervals, which rest on the priors as well as on the data",
    "hpd": "are the shortest credible intervals, which rest on the priors as well as on the data",
}


@dataclass(frozen=True, eq=False)
class SummaryPage:
    answers: Answers
    confidence: Confidence
    estimate: Estimate
    sample: Sample
    at: CovariatePattern | None
    unit: str | None
    draws: PosteriorDraws | None = None

    def markup(self, cautions: Sequence[str]) -> str:
        answers, (level, _, method) = self.answers, self.confidence
        verdicts = [
            wrapped(
                "section",
                element("h2", self._heading(j)),
                element("p", judgement_in_words(j, level, self.unit, method)),
                element("p", "".join(answers.probabilities[i : i + 1])),
                kind=f"verdict {j.verdict.replace(' ', '-')}",
            )
            for i, j in enumerate(answers.judgements)
        ]
        findings = wrapped("section", *map(partial(element, "p"), answers.findings), kind="verdict")
        tiles = wrapped("dl", *map(self._tile, answers.figures), kind="tiles")
        dots = "The dots are the data, and the line is the model. " * bool(self.estimate.n_events)
        basis = "the priors and the data" if self.draws else "the data"
        bars = f"A bar is the range that {basis} allow. " * bool(self._marks)
        star = "Below or right of a star is better than required." * bool(answers.judgements)
        plot = markup.figure(self.draw, "Failures against age", dots + bars + star, size=(5.4, 4))
        notes = element("h3", "What this rests on") + bullets([*self._assumptions(), *cautions])
        both = wrapped("div", plot, wrapped("div", notes), kind="columns")
        return "\n".join([*verdicts, findings, tiles, both])

    def draw(self, ax: Axes) -> None:
        draw_paper(ax, self._plot, paper_for(self.estimate.chain.name), self._marks)

    def slide(self, title: str | None) -> Any:
        """The plot as a figure of its own."""
        figure = new_figure(8.0, 4.5)
        self.draw(ax := figure.add_subplot())
        lines = [title, *map(self._heading, self.answers.judgements)]
        ax.set_title("\n".join(literal(line, 70) for line in lines if line), loc="left")
        return figure

    def _heading(self, judged: Judgement) -> str:
        asked = requirement_in_words(judged.requirement, self.unit)
        return f"{judged.verdict.capitalize()}: {asked}"

    @cached_property
    def _plot(self) -> PlotData:
        """A fit has no band, which would be by another method than the bars."""
        label = self.unit or "time"
        if self.draws:
            builder = PlotBuilder(self.sample, label, self.draws)
            return builder.fits([self.estimate], self.at, self.confidence.level)
        if self.estimate.n_events:
            plot = PlotBuilder(self.sample, label).fits([self.estimate], self.at)
            return replace(plot, curves=(replace(plot.curves[0], label=self.estimate.chain.label),))
        known = known_shape(self.estimate.spec, self.sample)
        assert known is not None
        side = "lower" if self.answers.judgements else self.confidence.side
        (theta,) = known.theta(known.totals(deviate(self.confidence.level, side))[1:])
        worst = Curve(self.estimate.spec.distribution(theta), "the worst that the data allow")
        return PlotData((worst,), time_label=label, ages=self.sample.lower)

    @property
    def _marks(self) -> list[Mark]:
        marks = []
        for figure in (*self.answers.figures, *map(figure_of, self.answers.judgements)):
            found, fixed = np.array(figure[2:]), np.full(3, figure.argument)
            ends = (found, fixed) if figure.of_life else (fixed, 1 - found)
            marks.append(Mark(figure.label, *ends))
        for asked in (judged.requirement for judged in self.answers.judgements):
            marks.append(Mark("required", np.array([asked.time]), np.array([asked.share])))
        return marks

    def _tile(self, figure: Figure) -> str:
        unit = f" {self.unit}" if self.unit and figure.of_life else ""
        if figure.of_life:
            meaning = f"{percent(figure.argument)} have failed"
            value, low, high = rounded_with_bounds(*figure[2:])
            value += unit if figure.estimate < np.inf else ""
        else:
            meaning = "last so long"
            value, low, high = map(chance_in_words, figure[2:])
        span = {"lower": f"at least {low}", "upper": f"at most {high}", "both": f"{low} to {high}"}
        side = self.confidence.side
        if not (self.estimate.n_events or self.draws):
            value, span[side] = span["lower"] + unit, ""
        sure = f"{span[side]} with {sureness(self.confidence.level, self.confidence.method)}"
        heading = wrapped("dt", element("b", figure.label), " ", element("span", meaning))
        return wrapped("div", heading, element("dd", value, "value"), element("dd", sure))

    def _assumptions(self) -> Iterator[str]:
        estimate, answers = self.estimate, self.answers
        held = ", ".join(f"{name} = {value:g}" for name, value in estimate.fixed.items())
        if self.confidence.method == "envelope":
            yield "One of the models that were compared is close to right."
        else:
            yield f"Lives follow the {estimate.chain.label} model; another may answer differently."
        if self.draws:
            given = (n for n in self.draws.priors if n not in self.draws.defaults)
            yield from (f"The prior of {name} is {self.draws.priors[name]}." for name in given)
            if self.draws.defaults:
                yield f"Wide default priors were taken for {listed(self.draws.defaults, most=8)}."
        if held:
            yield f"{held} was assumed, and not estimated. If that is wrong, so are the figures."
        failures = f"{estimate.n_events:,}" if estimate.n_events else "None"
        yield f"{failures} of the {estimate.n:,} units failed."
        if not self.sample.exact.all():
            yield "No unit was taken out of the record because it seemed about to fail."
        if self.at:
            yield f"The figures are for units at {self.at.label}."
        if estimate.n_events or self.draws:
            yield from self._extrapolations()
            if not is_sound(estimate):
                yield "The data do not settle this model's parameters, so use it with care."
            if self._plot.data and any(misfit(self._plot)):
                yield "The model strays from the data, as the plot shows. Try other models."
        yield from answers.assumptions
        if answers.judgements or answers.figures:
            yield f"The ranges {_METHODS[self.confidence.method]}."

    def _extrapolations(self) -> Iterator[str]:
        covered, answers = data_range(self.estimate, self.sample, self.at), self.answers
        ages = [f.estimate if f.of_life else f.argument for f in answers.figures]
        ages += [judged.requirement.time for judged in answers.judgements]
        if covered.outside:
            yield "Nothing was seen to fail in those conditions, so the figures are extrapolated."
        elif (oldest := max(ages, default=0)) > covered.last:
            reach = f"to {rounded(oldest)} " if oldest < np.inf else ""
            yield (
                f"The oldest unit reached {age_text(covered.last)}, so the figures are "
                f"extrapolated {reach}by the model alone."
            )
