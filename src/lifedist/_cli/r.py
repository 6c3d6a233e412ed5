"""`lifedist r`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from lifedist._cli.options import option
from lifedist._errors import ParameterError

# Whatever follows the script belongs to the script.
CONTEXT_SETTINGS = {"allow_interspersed_args": False}


def command(
    script: Annotated[
        str | None, typer.Argument(help="An R script, or - for standard input.", show_default=False)
    ] = None,
    arguments: Annotated[
        list[str] | None, typer.Argument(help="For the script's commandArgs().", show_default=False)
    ] = None,
    model: Annotated[
        list[str] | None, option("SPEC", "Define d/p/q/r/h/H for this model too. Repeatable.")
    ] = None,
    install: Annotated[
        bool, typer.Option("--install", help="Install the R package, for Rscript and RStudio.")
    ] = False,
    library: Annotated[Path | None, option("DIR", "The R library to install it in.")] = None,
) -> None:
    """Run an R script with lifedist's functions defined, or install the R package.

    The exit status is the script's.

    \b
    Examples:
      lifedist r analysis.R pumps.csv
      lifedist r --model "kumaraswamy(weibull)" analysis.R
      lifedist r --install
    """
    if install:
        if script is not None or model:
            raise ParameterError("--install takes no script and no --model; run those separately.")
        from lifedist.r._install import install_package

        print(f"Installed in {install_package(library)}. In R: library(lifedist)")
        return
    if library is not None:
        raise ParameterError("--library goes with --install.")
    if script is None:
        raise ParameterError("give an R script to run, or --install to install the R package.")
    if script != "-" and (os.path.isdir(script) or not os.access(script, os.R_OK)):
        raise ParameterError(f"{script} is not a file that can be read; give an R script.")

    from lifedist.r._locate import restart_with_rs_openssl

    restart_with_rs_openssl()
    from lifedist.r._script import run_script

    run_script(script, arguments or (), model or ())
