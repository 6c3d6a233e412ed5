"""lifedist compare."""

from typing import Annotated

from lifedist._cli.options import Workers, option, with_groups
from lifedist._cli.output import Output
from lifedist._cli.source import Source


@with_groups(source=Source, output=Output)
def command(
    *,
    models: Annotated[
        list[str] | None, option("A,B", "The models, or all. [default: published and classic]")
    ] = None,
    by: Annotated[str, option("NAME", "aic, aicc, bic or hqic.")] = "aic",
    folds: Annotated[int | None, option("K", "Also cross-validate, in K folds.")] = None,
    seed: Annotated[int, option("N", "Deals the units into folds.", min=0)] = 0,
    workers: Workers = None,
    output: Output,
    source: Source,
) -> None:
    """Fit many models to the data, rank them and judge them.

    \b
    Examples:
      lifedist compare kevlar
      lifedist compare pumps.csv --models weibull,few,"kumaraswamy(weibull)"
      lifedist compare pumps.csv --models all --folds 5
    """
    from lifedist._api.comparison import compare

    output.check(source)
    specs = ",".join(models) if models else None
    ranked = compare(source.load(), specs, by=by, folds=folds, rng=seed, workers=workers)
    output.emit(ranked, source)
