"""The `lifedist` program."""

import importlib
import os
import sys
from typing import Annotated

import typer

from lifedist._errors import ConvergenceError, LifedistError

COMMANDS = ("compare", "fit", "models", "moments", "simulate", "reproduce", "crosscheck", "r")


def _show_version(wanted: bool) -> None:
    if wanted:
        from lifedist._api.config import version

        print(f"lifedist {version()}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fit, rank and judge lifetime distributions.

    \b
    Examples:
      lifedist compare kevlar
      lifedist compare pumps.csv --report pumps.html
      lifedist fit pumps.csv --model weibull
    """


def build() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_program)
    for name in COMMANDS:
        module = importlib.import_module(f"lifedist._cli.{name}")
        settings = getattr(module, "CONTEXT_SETTINGS", None)
        app.command(name, context_settings=settings)(module.command)
    return app


def main() -> None:
    """Exit with 0 on success, 2 for bad input and 1 for a failure."""
    # The matrices here are tiny, and OpenBLAS's idle threads would only compete for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        build()(prog_name="lifedist")
    except LifedistError as error:
        print(f"lifedist: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, ConvergenceError) else 2)
