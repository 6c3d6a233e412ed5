"""`lifedist check`."""

from pathlib import Path
from typing import Annotated

import typer

from lifedist._cli.options import AsJson, option
from lifedist._cli.printing import print_json, remark


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A manuscript, as a TOML file.")],
    *,
    as_json: AsJson = False,
    report: Annotated[
        Path | None, option("PAGE.html", "Also write the findings as a page.")
    ] = None,
) -> None:
    """Check a manuscript's formulas and fits. Exit with 1 if it has an error.

    \b
    Examples:
      lifedist check manuscript.toml
      lifedist check manuscript.toml --report review.html
    """
    from lifedist._api.checking import check
    from lifedist._api.config import version
    from lifedist._io.atomic import PAGE, check_destination, write_atomically
    from lifedist._report.review import as_page

    if report is not None:
        check_destination(report, kind=PAGE, never_over=[file])
    result = check(file)
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)
    if report is not None:
        page = as_page(result._title, result._outcomes, f"Made by lifedist {version()}.")
        write_atomically(report, page, kind=PAGE, never_over=result._inputs)
        remark(f"Wrote {report}.")
    if not result.ok:
        raise typer.Exit(1)
