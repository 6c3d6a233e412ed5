"""`lifedist moments`."""

import json
from typing import Annotated

import typer

from lifedist._cli.options import AsJson, assignments
from lifedist._errors import ConvergenceError, ParameterError


def command(
    spec: Annotated[
        str, typer.Argument(metavar="SPEC", help='A model: ngew, or "kumaraswamy(weibull)".')
    ],
    param: Annotated[
        list[str] | None,
        typer.Option("--param", metavar="NAME=VALUE", help="Repeat it, or separate by commas."),
    ] = None,
    orders: Annotated[
        str, typer.Option("--orders", metavar="R,R,...", help="Any real numbers.")
    ] = "1,2,3,4",
    as_json: AsJson = False,
) -> None:
    """Print moments by series beside quadrature.

    Exits with 1 if the two disagree.

    \b
    Example:
      lifedist moments few --param a=0.3 --param b=1.2 --param c=0.8
    """
    from lifedist._api.model import model
    from lifedist._api.validation import validate_moments

    distribution = model(spec)(**assignments("--param", param))
    validation = validate_moments(distribution, orders=_numbers(orders))
    print(json.dumps(validation.to_dict(), indent=2) if as_json else validation)
    wrong = [f"{row.order:g}" for row in validation.rows if row.verdict == "disagree"]
    if wrong:
        raise ConvergenceError(f"series and quadrature disagree at order {', '.join(wrong)}.")


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ParameterError(
            f'--orders got "{text}"; it takes numbers, as in --orders 1,2,0.5.'
        ) from None
