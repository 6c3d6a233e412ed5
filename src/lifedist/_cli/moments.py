"""`lifedist moments`."""

import itertools
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from lifedist._cli.definitions import DefinitionOptions
from lifedist._cli.options import Spec, assignments, items, numbers, option, with_groups
from lifedist._cli.printing import PrintOptions, print_json, remark
from lifedist._errors import ConvergenceError, ParameterError


@with_groups(own=DefinitionOptions, output=PrintOptions)
def command(
    spec: Spec,
    *,
    param: Annotated[
        list[str] | None, option("NAME=VALUE", "A parameter; for a table, NAME=V,V,V. Repeat it.")
    ] = None,
    orders: Annotated[
        list[str] | None, option("R,R", "Any real numbers. [default: 1,2,3,4]")
    ] = None,
    measures: Annotated[
        list[str] | None, option("A,B", 'A table of these: mean,var,"ppf(0.25)",gini.')
    ] = None,
    grid: Annotated[
        bool, typer.Option("--grid", help="A row for every combination of the values.")
    ] = False,
    own: DefinitionOptions,
    output: PrintOptions,
) -> None:
    """Print moments by series beside quadrature, or a table of measures.

    Exits with 1 if the two disagree.

    \b
    Examples:
      lifedist moments few --param a=0.3 --param b=1.2 --param c=0.8
      lifedist moments gamma --param shape=1,2,4,rate=1 --measures mean,var
    """
    from lifedist._api.measure_tables import measure_table
    from lifedist._api.model import model
    from lifedist._api.validation import validate_moments
    from lifedist._report.table import FORMATS, strict_json

    own.apply()
    output.check_format()
    distribution = model(spec)(**_parameter_sets(param, grid))
    powers = numbers("--orders", orders or ([] if measures else ["1,2,3,4"]))
    wrong, content = [], {}
    if measures or distribution._frozen.shape:
        moments = [f"moment({power:.15g})" for power in powers]
        table = measure_table(distribution, [*moments, *items(measures)])
        held = {name: p for name, p in distribution.params.items() if isinstance(p, float)}
        titles = [column.title for column in table.columns]
        rows = [held | dict(zip(titles, row, strict=True)) for row in table.rows]
        content = strict_json({"model": model(spec).name, "rows": rows, "notes": table.notes})
    else:
        validation = validate_moments(distribution, orders=powers)
        table, content = validation._table(), validation.to_dict()
        wrong = [f"{row.order:g}" for row in validation.rows if row.verdict == "disagree"]
    if output.as_json:
        print_json(content)
    else:
        print(FORMATS[output.kind](table))
    if output.kind == "csv":
        for words in (table.title, *table.notes):
            remark(words)
    if wrong:
        raise ConvergenceError(f"series and quadrature disagree at order {', '.join(wrong)}.")


def _parameter_sets(groups: Sequence[str] | None, grid: bool) -> dict[str, Any]:
    """A number with no name is a further value of the parameter before it."""
    named, further = [], []
    for group in groups or ():
        for i, item in enumerate(items([group])):
            if "=" in item or not i:
                named.append(item)
                further.append([item.partition("=")[2]])
            else:
                further[-1].append(item)
    found: dict[str, Any] = assignments("--param", named)
    several = {
        name: numbers("--param", [",".join(texts)])
        for name, texts in zip(found, further, strict=True)
        if len(texts) > 1
    }
    if grid:
        combinations = zip(*itertools.product(*several.values()), strict=True)
        return found | dict(zip(several, combinations, strict=True))
    if len(set(map(len, several.values()))) > 1:
        counts = ", ".join(f"{len(values)} of {name}" for name, values in several.items())
        raise ParameterError(
            f"--param gives {counts}. Give as many values of each, or add --grid for every "
            "combination."
        )
    return found | several
