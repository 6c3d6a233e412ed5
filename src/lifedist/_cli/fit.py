"""lifedist fit."""

from typing import Annotated

import typer

from lifedist._cli.options import assignments, with_groups
from lifedist._cli.output import Output
from lifedist._cli.source import Source


@with_groups(source=Source, output=Output)
def command(
    *,
    model: Annotated[str, typer.Option(metavar="SPEC", help="A name or a composition.")],
    method: Annotated[str, typer.Option(metavar="NAME", help="The estimator.")] = "mle",
    fix: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Hold a parameter.")
    ] = None,
    output: Output,
    source: Source,
) -> None:
    """Fit one model, and say whether the fit can be trusted.

    \b
    Examples:
      lifedist fit kevlar --model few
      lifedist fit pumps.csv --model ngew --fix gamma=0 --json
    """
    from lifedist._api.fitting import fit

    fixed = assignments("--fix", fix)
    output.check(source)
    output.emit(fit(model, source.load(), method=method, fixed=fixed), source)
