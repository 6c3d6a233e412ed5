"""The `lifedist` program."""

import errno
import importlib
import io
import os
import sys
import warnings
from typing import Annotated, NoReturn

import typer

from lifedist._errors import ConvergenceError, LifedistError, WriteError

COMMANDS = (
    "compare",
    "fit",
    "plan",
    "models",
    "moments",
    "simulate",
    "check",
    "reproduce",
    "crosscheck",
    "r",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from lifedist._api.config import version

        print(f"lifedist {version()}")
        raise typer.Exit


def _program(
    context: typer.Context,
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
    # R's commands must load R before NumPy, which the kernel imports.
    if os.environ.get("LIFEDIST_THREADS") and context.invoked_subcommand not in ("crosscheck", "r"):
        from lifedist._kernel import threads

        threads.limit()  # Refuses a bad setting now, whether or not threads will be needed.


def build() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        context_settings={"help_option_names": ["-h", "--help"]},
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
    _prepare_streams()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            try:
                # On Windows, Typer would expand the * and ~ of a formula as if it were a path.
                build()(prog_name="lifedist", windows_expand_args=False)
            finally:
                sys.stdout.flush()
    except LifedistError as error:
        _stop(str(error), 1 if isinstance(error, ConvergenceError | WriteError) else 2)
    except ImportError as error:
        _stop(str(error), 1)
    except MemoryError:
        _stop("there is not enough memory for this.", 1)
    except OSError as error:
        # Python would flush the unwritten results again as it exits, and complain again.
        sys.stdout = io.StringIO()
        if _is_closed_pipe(error):
            sys.exit(1)
        _stop(str(error), 1)


def _is_closed_pipe(error: OSError) -> bool:
    as_on_windows = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and as_on_windows)


def _prepare_streams() -> None:
    # Windows would write to a file or a pipe in a legacy code page, which lacks Greek or accents.
    to_utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if to_utf8 else None, errors="backslashreplace")
    # A closed stream is None, and print(file=None) would mix remarks into the results.
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, io.StringIO())


def _say(words: str) -> None:
    print(f"lifedist: {words}", file=sys.stderr)


def _stop(words: str, status: int) -> NoReturn:
    _say(words)
    sys.exit(status)
