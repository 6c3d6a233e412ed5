"""`lifedist moments`."""

from typing import Annotated

from lifedist._cli.definitions import DefinitionOptions
from lifedist._cli.options import (
    AsJson,
    Parameters,
    Spec,
    assignments,
    numbers,
    option,
    with_groups,
)
from lifedist._cli.printing import print_json
from lifedist._errors import ConvergenceError


@with_groups(own=DefinitionOptions)
def command(
    spec: Spec,
    *,
    param: Parameters = None,
    orders: Annotated[
        list[str] | None, option("R,R", "Any real numbers. [default: 1,2,3,4]")
    ] = None,
    own: DefinitionOptions,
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

    own.apply()
    distribution = model(spec)(**assignments("--param", param))
    validation = validate_moments(distribution, orders=numbers("--orders", orders or ["1,2,3,4"]))
    if as_json:
        print_json(validation.to_dict())
    else:
        print(validation)
    wrong = [f"{row.order:g}" for row in validation.rows if row.verdict == "disagree"]
    if wrong:
        raise ConvergenceError(f"series and quadrature disagree at order {', '.join(wrong)}.")
