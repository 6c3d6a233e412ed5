"""The `lifedist` program."""

import importlib
import importlib.util
import sys

import typer

from lifedist._errors import ConvergenceError, LifedistError

COMMANDS = ("compare", "fit", "models", "moments", "simulate", "reproduce", "crosscheck", "r")


def build() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback(help="Fit, rank and judge lifetime distributions.")(lambda: None)
    for name in COMMANDS:
        if importlib.util.find_spec(f"lifedist._cli.{name}"):
            module = importlib.import_module(f"lifedist._cli.{name}")
            settings = getattr(module, "CONTEXT_SETTINGS", None)
            app.command(name, context_settings=settings)(module.command)
    return app


def main() -> None:
    """Exit with 0 on success, 2 for bad input and 1 for a failure."""
    try:
        build()(prog_name="lifedist")
    except LifedistError as error:
        print(f"lifedist: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, ConvergenceError) else 2)
