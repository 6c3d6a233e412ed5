"""lifedist compare."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from lifedist._cli.decisions import RequirementOptions
from lifedist._cli.definitions import DefinitionOptions
from lifedist._cli.options import Workers, option, with_groups
from lifedist._cli.output import OutputOptions
from lifedist._cli.printing import remark
from lifedist._cli.questions import PredictionOptions
from lifedist._cli.regression import RegressionOptions
from lifedist._cli.source import InputOptions


@with_groups(
    own=DefinitionOptions,
    asked=PredictionOptions,
    required=RequirementOptions,
    regression=RegressionOptions,
    source=InputOptions,
    output=OutputOptions,
)
def command(
    *,
    models: Annotated[
        list[str] | None,
        option("A,B", "The models, all or tsd14. [default: published and classic]"),
    ] = None,
    own: DefinitionOptions,
    asked: PredictionOptions,
    required: RequirementOptions,
    by: Annotated[str, option("NAME", "aic, aicc, bic or hqic.")] = "aic",
    folds: Annotated[int | None, option("K", "Also cross-validate, in K folds.")] = None,
    columns: Annotated[
        str, option("KIND", "default, or paper: estimates, criteria and tests of fit.")
    ] = "default",
    replicates: Annotated[
        int | None, option("N", "For the paper's bootstrap p. [default: 199]", min=0)
    ] = None,
    seed: Annotated[int, option("N", "Of the folds, and of the bootstrap.", min=0)] = 0,
    workers: Workers = None,
    regression: RegressionOptions,
    output: OutputOptions,
    source: InputOptions,
) -> None:
    """Fit many models, and give lives with bounds that allow for the choice among them.

    \b
    Examples:
      lifedist compare kevlar
      lifedist compare pumps.csv --b-life 1,10 --survival 500 --side lower
      lifedist compare pumps.csv --models weibull,few,"kumaraswamy(weibull)"
      lifedist compare pumps.csv --models all --folds 5
      lifedist compare kevlar --columns paper --format latex
    """
    own.apply()
    from lifedist._api.comparison import compare
    from lifedist._api.paper_statistics import wants_paper
    from lifedist._errors import ConvergenceError
    from lifedist._inference.bounds.intervals import deviate
    from lifedist._report.decisions import Answers, Confidence

    for_paper = wants_paper(columns, replicates)
    deviate(asked.level, asked.side)
    required.requirements(asked.level)
    confidence = Confidence(asked.level, asked.side, "envelope")
    source, unasked = regression.with_columns(source), not (asked.predicts or required.require)
    question = asked if asked.shares or asked.times else replace(asked, b_life=["10", "50"])
    output.check(source, predicts=True)
    specs = ",".join(models) if models else None
    ranked = compare(
        source.load(), specs, by=by, folds=folds, rng=seed, workers=workers, **regression.keywords()
    )
    emit = partial(output.emit, paper=ranked._paper(replicates, seed) if for_paper else None)
    # The paper's tables stand alone, unless something else needs the lives.
    alone = for_paper and not (output.as_json or output.report or output.plot)
    if unasked and (alone or ranked[0].data._sample.pseudo_likelihood):
        emit(ranked, source, Answers(), confidence)
        return
    how = {"level": asked.level, "side": asked.side}
    at = output.covariate_values()
    headline = ranked._headline(at, shares=question.shares, times=question.times, **how)
    try:
        table = headline.table()
    except ConvergenceError as error:
        if not unasked:
            raise
        remark(f"There are no lives to give: {error}")
        emit(ranked, source, Answers(), confidence)
        return
    rows = headline.life_rows(), headline.survival_rows()
    where = headline.at and headline.at.values
    fields = {**how, "method": "envelope", **question.fields(*rows), "at": where}
    lives = Answers(
        () if asked == PredictionOptions(level=asked.level) else (table,),
        {"bounds": fields | {"notes": table.notes}},
        figures=question.figures(*rows) if asked.predicts or not required.require else (),
    )
    contrasts = asked.contrasts(ranked[0], ranked.estimate, "envelope", at)
    found = required.judged(ranked, headline.at, how, output.unit) + lives + contrasts
    emit(ranked, source, found, confidence, headline=table)
