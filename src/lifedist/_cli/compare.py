"""lifedist compare."""

from typing import Annotated

import typer

from lifedist._cli.options import with_groups
from lifedist._cli.output import Output
from lifedist._cli.source import Source


@with_groups(source=Source, output=Output)
def command(
    *,
    models: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="The models, or all. [default: published and classic]"),
    ] = None,
    by: Annotated[str, typer.Option(metavar="NAME", help="aic, aicc, bic or hqic.")] = "aic",
    folds: Annotated[
        int | None, typer.Option(metavar="K", help="Also cross-validate, in K folds.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Deals the units into folds.")] = 0,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes. [default: one for each core]")
    ] = None,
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
    output.emit(
        compare(source.load(), models, by=by, folds=folds, rng=seed, workers=workers), source
    )
