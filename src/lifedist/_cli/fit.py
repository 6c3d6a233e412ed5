"""lifedist fit."""

from dataclasses import replace
from typing import Annotated

import typer

from lifedist._cli.bayes import BayesOptions
from lifedist._cli.causes import CauseOptions, model_for_each
from lifedist._cli.decisions import DecisionOptions
from lifedist._cli.definitions import DefinitionOptions
from lifedist._cli.options import assignments, option, with_groups
from lifedist._cli.output import OutputOptions
from lifedist._cli.questions import InferenceOptions, covariates_of
from lifedist._cli.regression import RegressionOptions
from lifedist._cli.source import InputOptions


@with_groups(
    own=DefinitionOptions,
    bayes=BayesOptions,
    questions=InferenceOptions,
    decisions=DecisionOptions,
    causes=CauseOptions,
    regression=RegressionOptions,
    source=InputOptions,
    output=OutputOptions,
)
def command(
    *,
    model: Annotated[str, option("SPEC", "A name or a composition; or CAUSE=SPEC,...")],
    own: DefinitionOptions,
    method: Annotated[
        str | None,
        option("NAME", "mle, mps, ls, wls, cvm, ad, rtad, ltad, pce, rrx or rry. [default: mle]"),
    ] = None,
    fix: Annotated[list[str] | None, option("NAME=VALUE", "Hold a parameter.")] = None,
    records: Annotated[
        bool, typer.Option("--records", help="Fit the upper records of the series in FILE.")
    ] = False,
    bayes: BayesOptions,
    questions: InferenceOptions,
    decisions: DecisionOptions,
    causes: CauseOptions,
    save: Annotated[str | None, option("PATH", "Write the fit, for ld.load_fit.")] = None,
    regression: RegressionOptions,
    output: OutputOptions,
    source: InputOptions,
) -> None:
    """Fit one model, and say whether the fit can be trusted.

    \b
    Examples:
      lifedist fit kevlar --model few
      lifedist fit pumps.csv --model ngew --fix gamma=0 --json
      lifedist fit pumps.csv --model weibull --b-life 1,10 --gof
      lifedist fit pumps.csv --model weibull --require B10=500 --forecast 100
      lifedist fit pumps.csv --model weibull --bayes --prior shape=1.5:3
      lifedist fit motors.csv --model weibull --covariates temp \\
          --b-life 10 --at temp=130
    """
    from lifedist._api.bayes import posterior
    from lifedist._api.data import Data
    from lifedist._api.fit import Fit
    from lifedist._api.fitting import fit
    from lifedist._api.population_answers import DESIGNED_OUT
    from lifedist._api.posterior import Posterior
    from lifedist._api.report import design_answers
    from lifedist._api.subjects import pattern_of
    from lifedist._errors import DataError
    from lifedist._io.atomic import SAVED_FIT, check_destination, check_distinct
    from lifedist._report.decisions import Answers, Confidence

    has_replicates = questions.replicates != InferenceOptions.replicates
    bayes.check(
        {
            "--method": method,
            "--gof": questions.gof or None,
            "--versus": questions.versus,
            "--replicates": questions.replicates if has_replicates else None,
            "--workers": questions.workers,
            "--without": causes.without or None,
            "--weight": source.weight,
            "--cluster": source.cluster,
        }
    )
    own.apply()
    source = regression.with_columns(source)
    fixed = assignments("--fix", fix)
    causes.check(source.cause)
    # A group's own table has the B-lives.
    by_group = bool(regression.group) and not (regression.formula or source.cause or output.at)
    general = replace(questions, b_life=None) if by_group else questions
    at_a_point = general.predicts or bool(causes.incidence or decisions.require or decisions.costs)
    more = at_a_point or decisions.asked or bool(regression.group or regression.formula)
    questions.check(source, output, more, at_a_point, bayes.bayes)
    decisions.check(questions.level)
    if save is not None:
        check_destination(save, kind=SAVED_FIT, never_over=source.paths)
    check_distinct({"--save": save, "--report": output.report, "--plot": output.plot})
    data = source.load()
    if records:
        sample = data._sample
        extra = sample.count is not None or sample.named_columns or data._covariates
        if extra or not sample.complete:
            raise DataError("--records takes a plain series, with no censoring or other columns.")
        data = Data.records_of(data.lower)
    chosen = model_for_each(model) if source.cause else model
    keywords = {"fixed": fixed, **regression.keywords()}
    whole: Fit | Posterior
    if bayes.bayes:
        whole = posterior(chosen, data, rng=questions.seed, **bayes.keywords(), **keywords)
    else:
        whole = fit(chosen, data, method="mle" if method is None else method, **keywords)
    result = causes.applied(whole) if isinstance(whole, Fit) else whole
    at = output.covariate_values() or {}
    if save is not None:
        result.save(save)
    how = questions.how(result, bool(decisions.require or output.report or output.plot))
    lacks_at = bool(result.data._design) and not at
    if not (result.n_events or general.predicts or decisions.require or lacks_at):
        general = replace(general, b_life=["10"])
    values = covariates_of(result, at)
    where, unit = pattern_of(result, at) if at else None, output.unit
    answers = decisions.judged(result, where, how, unit)
    answers += general.answers(result, at, how)
    answers += causes.answers(result, values, how)
    answers += Answers(assumptions=tuple(n for n in result.notes if DESIGNED_OUT in n))
    answers += decisions.forecasts(result, whole.data._sample, how, unit)
    answers += decisions.replacement(result, where, unit)
    answers += design_answers(result, at, questions.shares, how)
    output.emit(result, source, answers, Confidence(how["level"], how["side"], how["method"]))
