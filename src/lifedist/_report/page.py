"""The report: one HTML page that needs nothing else."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lifedist._data.design import Design
from lifedist._data.empirical import last_seen
from lifedist._data.sample import Sample
from lifedist._inference.bounds.profile import Profile
from lifedist._inference.comparison.selection import can_recommend
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._report import markup
from lifedist._report.bounds_tables import bounds_title
from lifedist._report.caveats import assumptions, caveats, extrapolated, fixed_caveat, misfit
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.data_range import DataRange, data_range
from lifedist._report.decisions import Answers, Confidence
from lifedist._report.document import document
from lifedist._report.fit_bounds import LIVES, FitBounds, point_lives
from lifedist._report.headline import Headline
from lifedist._report.markup import bullets, element, wrapped
from lifedist._report.page_figures import (
    fit_figures,
    life_stress_figures,
    population_figures,
    profile_figures,
    regression_figures,
)
from lifedist._report.page_tables import data_table, parameters_table
from lifedist._report.plot_builder import PlotBuilder
from lifedist._report.populations import causes_table, structure_in_words, suffixes_in_words
from lifedist._report.posterior_page import PosteriorPage
from lifedist._report.probability_plots import paper_for
from lifedist._report.ranking import verdict
from lifedist._report.summaries import describe_sample
from lifedist._report.summary_page import SummaryPage
from lifedist._report.table import Column, Table, rounded
from lifedist._typing import Floats

_OPEN_RANKS = 15
_OPEN_NOTES = 8
_MEANINGS = ("1% have failed", "10% have failed", "half have failed", "MTTF")


@dataclass(frozen=True, eq=False)
class PageContents:
    title: str
    source: str
    remarks: tuple[str, ...]
    cautions: tuple[str, ...]
    """About the data themselves."""
    as_read: Sample
    covariates: Design
    sample: Sample
    """As fitted: its informative rows, with the design."""
    unit: str | None
    shown: tuple[Estimate, ...]
    """The fit that the page is about, and then those drawn beside it."""
    likelihood: Profile
    """What the first of them rests on."""
    headline: Headline | None
    """For a comparison: its B-lives over all the models."""
    advice: tuple[str, ...]
    ranking: Table | None
    answers: Answers
    """To any further questions that were put to the fit."""
    confidence: Confidence
    at: CovariatePattern | None
    groups: tuple[CovariatePattern, ...]
    made_by: str
    command: str
    posterior: PosteriorPage | None = None
    """If the page is of a posterior. `shown` then has its most probable draw."""

    @property
    def level(self) -> float:
        return self.confidence.level

    @property
    def summary(self) -> SummaryPage:
        shown = self.shown[0], self.sample, self.at, self.unit
        draws = self.posterior.draws if self.posterior else None
        return SummaryPage(self.answers, self.confidence, *shown, draws)


def render(contents: PageContents) -> str:
    """A page that holds a decision leads with it, and folds the analysis away."""
    answers, has_failures = contents.answers, contents.shown[0].n_events > 0
    tables = _section("Further results", *map(markup.table, answers.tables))
    if posterior := contents.posterior:
        sections = _posterior_analysis(contents, posterior, tables)
    else:
        sections = _analysis(contents, tables) if has_failures else [tables]
    sections.append(_section("The data as read", _data(contents)))
    if answers.judgements or answers.findings or not (has_failures or posterior):
        folded = wrapped("details", element("summary", "The analysis in full"), *sections)
        sections = [contents.summary.markup(contents.cautions), folded]
        described = f"{contents.sample.n:,} units, of which {contents.sample.n_events:,} failed"
    else:
        described = describe_sample(contents.as_read)
    about = f"{contents.source}: " if contents.source else ""
    body = [
        wrapped("header", element("h1", contents.title), element("p", f"{about}{described}.")),
        *([posterior.verdict()] if posterior else []),
        *sections,
        wrapped("footer", element("p", contents.made_by), element("code", contents.command)),
    ]
    return document(contents.title, body)


def _analysis(contents: PageContents, tables: str) -> list[str]:
    chosen, at = contents.shown[0], contents.at
    builder = PlotBuilder(contents.sample, contents.unit or "time")
    bounds = FitBounds(chosen, contents.likelihood, contents.level, contents.confidence.method)
    plot = builder.fits(contents.shown, at, contents.level)
    grouped = builder.groups(chosen, contents.groups, contents.level) if contents.groups else None
    covered, headline = data_range(chosen, contents.sample, at), contents.headline
    lives = headline.lives.overall if headline and headline.lives else bounds.lives(at)
    warnings = [
        *contents.cautions,
        *((*headline.disagreements(), *headline.left_out()) if headline else ()),
        *caveats(chosen, contents.sample, lives[:, 0], plot, covered),
        assumptions(contents.sample, compared=headline is not None),
    ]
    flags = extrapolated(lives[:, 0], plot, covered)
    tiles = map(partial(_tile, covered), LIVES, _MEANINGS, lives, flags)
    paper, label = paper_for(chosen.chain.name), builder.time_label
    return [
        _verdict(contents, bounds, wrapped("dl", *tiles, kind="tiles"), covered),
        _section("Before you quote these figures", bullets(warnings)),
        tables,
        _section(
            "Life against stress",
            life_stress_figures(chosen, contents.as_read, contents.covariates, at, label),
        ),
        _section("The parts of the population", *_parts(contents, builder)),
        _section("The fit against the data", fit_figures(replace(plot, parts=()), grouped, paper)),
        _section(
            "Effects and residuals",
            regression_figures(chosen, contents.as_read, contents.covariates, contents.level),
        ),
        _section("Ranking", _ranking(contents)),
        _section("Lives", *_life_tables(contents, bounds)),
        _section(
            f"Parameters of {chosen.chain.name}",
            markup.table(parameters_table(bounds)),
            profile_figures(bounds),
        ),
    ]


def _posterior_analysis(contents: PageContents, posterior: PosteriorPage, tables: str) -> list[str]:
    chosen, at, sample = contents.shown[0], contents.at, contents.sample
    builder = PlotBuilder(sample, contents.unit or "time", posterior.draws)
    plot = builder.fits([chosen], at, contents.level)
    grouped = builder.groups(chosen, contents.groups, contents.level) if contents.groups else None
    covered, lives = data_range(chosen, sample, at), posterior.lives
    flags = map(covered.is_extrapolated, lives[:, 0])
    tiles = map(partial(_tile, covered), LIVES, _MEANINGS, lives, flags)
    warnings = [*contents.cautions, *fixed_caveat(chosen), *(misfit(plot) if plot.data else ())]
    if sample.n_events:
        warnings += covered.cautions(list(zip(LIVES, lives[:, 0].tolist(), strict=False)))
    warnings.append(assumptions(sample, compared=False))
    wording = (
        f"{_unit_in_words(contents)}. Each is a posterior median, with "
        f"{bounds_title(contents.level, contents.confidence.method)}, which rest on the priors as "
        "well as on the data."
    )
    return [
        _section(
            "Lives and survival",
            wrapped("dl", *tiles, kind="tiles"),
            element("p", wording, "aside"),
            markup.table(posterior.survival),
        ),
        _section("Before you quote these figures", bullets(warnings)),
        tables,
        _section("The priors, and what the data add", *posterior.priors()),
        _section("The posterior against the data", posterior.figures(grouped or plot)),
        _section(f"Parameters of {chosen.chain.name}", markup.table(posterior.parameters)),
    ]


def _unit_in_words(contents: PageContents) -> str:
    unit = f"The unit is {contents.unit}" if contents.unit else "Lives are in the unit of the data"
    return unit + (f", at {contents.at.label}" if contents.at else "")


def _section(title: str, *parts: str) -> str:
    return wrapped("section", element("h2", title), *parts) if any(parts) else ""


def _verdict(contents: PageContents, bounds: FitBounds, tiles: str, covered: DataRange) -> str:
    chosen = contents.shown[0]
    unexplained = covered.levels_off and not any(structure_in_words(chosen, contents.sample))
    trusted = (can_recommend if contents.ranking else is_sound)(chosen) and not unexplained
    if trusted:
        heading = f"{'Recommended' if contents.ranking else 'Fitted'} model: {chosen.chain.label}"
    else:
        doubt = "failures level off" if unexplained else verdict(chosen)
        heading = f"Use with care: {chosen.chain.label} ({doubt})"
    unit = _unit_in_words(contents)
    model = element("h2", heading) + element("p", "".join(contents.advice[:1]))
    if contents.headline is None:
        parts = [model, tiles, element("p", f"{unit}. {bounds.wording}", "aside")]
    else:
        method = (
            f"Bounds are two-sided at {100 * contents.level:g}% confidence. They take in every "
            "model that fits nearly as well as the best, and the estimates weigh the models by AIC."
        )
        parts = [element("h2", "Lives, allowing for not knowing the model"), tiles]
        parts += [element("p", f"{unit}. {method}", "aside"), model]
    advice = bullets(words for words in contents.advice[1:] if words not in contents.cautions)
    return wrapped("section", *parts, advice, kind="verdict" if trusted else "verdict doubtful")


def _tile(covered: DataRange, name: str, meaning: str, life: Floats, extrapolated: bool) -> str:
    value, low, high = covered.texts(life)
    if name == LIVES[-1]:
        value, low, high = (text.replace("never", "∞") for text in (value, low, high))
    unreached = covered.levels_off and life[0] > covered.last
    return wrapped(
        "div",
        wrapped("dt", element("b", name), " ", element("span", meaning)),
        element("dd", "not reached" if unreached else value, "value"),
        element("dd", "" if unreached or np.isnan(life[1:]).all() else f"{low} to {high}"),
        element("dd", "extrapolated" * (extrapolated and not unreached), "flag"),
    )


def _parts(contents: PageContents, builder: PlotBuilder) -> Iterator[str]:
    chosen, sample = contents.shown[0], contents.sample
    if not (chosen.chain.has_structure or chosen.chain.causes):
        return
    yield bullets([*suffixes_in_words(chosen), *structure_in_words(chosen, sample)])
    yield population_figures(builder.fits([chosen], contents.at, contents.level), chosen, sample)
    if chosen.chain.causes:
        yield markup.table(causes_table(chosen, sample, contents.at))


def _ranking(contents: PageContents) -> str:
    if (table := contents.ranking) is None:
        return ""
    name = contents.shown[0].chain.label
    rest = table.rows[_OPEN_RANKS:] if len(table.rows) > _OPEN_RANKS + 5 else ()
    first = table.rows[: len(table.rows) - len(rest)]
    first += tuple(row for row in rest if row[0] == name and name not in (r[0] for r in first))[:1]
    notes = [note for note in table.notes if note not in (*contents.advice, *contents.cautions)]
    key = (
        "Best first. k counts the free parameters, diff is how far a model trails the best, and "
        "KS is the largest gap between its curve and the data's. interior is a regular maximum "
        "of the likelihood."
    )
    more = wrapped(
        "details",
        element("summary", f"The other {len(rest)} models, ranked from {_OPEN_RANKS + 1}"),
        markup.table(Table(table.columns, rest), chosen=name),
    )
    top = replace(table, rows=first, notes=(key, *notes[:_OPEN_NOTES]))
    further = wrapped(
        "details", element("summary", "More notes"), bullets(notes[_OPEN_NOTES:], "aside")
    )
    return markup.table(top, chosen=name) + further * (len(notes) > _OPEN_NOTES) + more * bool(rest)


def _life_tables(contents: PageContents, bounds: FitBounds) -> Iterator[str]:
    chosen, where = contents.shown[0], f", at {contents.at.label}" if contents.at else ""

    def with_bounds(at: CovariatePattern | None) -> Iterator[str]:
        covered = data_range(chosen, contents.sample, at)
        for life in bounds.lives(at):
            yield "{} ({} to {})".format(*covered.texts(life)) + " *" * covered.outside

    columns = tuple(map(Column, LIVES))
    if contents.groups:
        rows = tuple((group.label, *with_bounds(group)) for group in contents.groups)
        starred = any(row[-1].endswith("*") for row in rows)
        notes = ("* Extrapolated: beyond the range at which units failed.",) * starred
        title = f"In each group of the data, with bounds that take {chosen.chain.label} as right"
        yield markup.table(Table((Column("group"), *columns), rows, title, notes))
    if contents.headline:
        quoted = data_range(chosen, contents.sample, contents.at).quoted
        others = (
            (e.chain.label, *(rounded(quoted(life)) for life in point_lives(e, contents.at)))
            for e in contents.shown[1:]
        )
        rows = ((chosen.chain.label, *with_bounds(contents.at)), *others)
        note = f"The bounds here take {chosen.chain.label} as right. {bounds.wording}"
        table = Table((Column("model"), *columns), rows, f"By the leading models{where}", (note,))
        yield markup.table(table, chosen=rows[0][0])


def _data(contents: PageContents) -> str:
    sample = contents.as_read
    times = last_seen(sample)[sample.weights > 0]
    span = f"Times run from {times.min():,.6g} to {times.max():,.6g}."
    facts = [f"{describe_sample(sample)}.", span, *contents.remarks]
    table = markup.table(data_table(sample, contents.covariates, contents.unit))
    return wrapped("div", wrapped("div", bullets(facts)), wrapped("div", table), kind="columns")
