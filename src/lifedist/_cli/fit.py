"""lifedist fit."""

from typing import Annotated

import typer

from lifedist._cli.causes import CauseOptions, model_for_each
from lifedist._cli.definitions import DefinitionOptions
from lifedist._cli.options import assignments, option, with_groups
from lifedist._cli.output import OutputOptions
from lifedist._cli.questions import InferenceOptions, covariates_of
from lifedist._cli.regression import RegressionOptions
from lifedist._cli.source import InputOptions


@with_groups(
    own=DefinitionOptions,
    questions=InferenceOptions,
    causes=CauseOptions,
    regression=RegressionOptions,
    source=InputOptions,
    output=OutputOptions,
)
def command(
    *,
    model: Annotated[str, option("SPEC", "A name or a composition; or CAUSE=SPEC,...")],
    own: DefinitionOptions,
    method: Annotated[str, option("NAME", "The estimator: mle, mps, ls, wls, cvm or ad.")] = "mle",
    fix: Annotated[list[str] | None, option("NAME=VALUE", "Hold a parameter.")] = None,
    records: Annotated[
        bool, typer.Option("--records", help="Fit the upper records of the series in FILE.")
    ] = False,
    questions: InferenceOptions,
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
      lifedist fit motors.csv --model weibull --covariates temp \\
          --b-life 10 --at temp=130
    """
    from lifedist._api.data import Data
    from lifedist._api.fitting import fit
    from lifedist._errors import DataError
    from lifedist._io.atomic import SAVED_FIT, check_destination, check_distinct

    own.apply()
    source = regression.with_columns(source)
    fixed = assignments("--fix", fix)
    causes.check(source.cause)
    questions.check(source, output, bool(causes.incidence))
    if save is not None:
        check_destination(save, kind=SAVED_FIT, never_over=source.paths)
    check_distinct({"--save": save, "--report": output.report})
    data = source.load()
    if records:
        sample = data._sample
        extra = sample.count is not None or sample.named_columns or data._covariates
        if extra or not sample.complete:
            raise DataError("--records takes a plain series, with no censoring or other columns.")
        data = Data.records_of(data.lower)
    chosen = model_for_each(model) if source.cause else model
    result = causes.applied(fit(chosen, data, method=method, fixed=fixed, **regression.keywords()))
    at = output.covariate_values() or {}
    tables, fields = questions.answers(result, at)
    more, more_fields = causes.answers(result, covariates_of(result, at), questions.how(result))
    tables, fields = tables + more, fields | more_fields
    if save is not None:
        result.save(save)
    output.emit(result, source, tables=tables, fields=fields, level=questions.level)
