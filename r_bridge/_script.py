"""Run an R script as Rscript would, but in this process, with the models defined."""

import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from lifedist.r._embedded import import_rpy2, start
from lifedist.r._expose import expose


def run_script(script: str, arguments: Sequence[str], models: Sequence[str]) -> NoReturn:
    """R reads the script ("-" is standard input) and ends the process with its own status."""
    r = import_rpy2()
    file = [] if script == "-" else [f"--file={script}"]
    options = ["R", "--no-echo", "--no-restore", "--no-save", *file]
    options += ["--args", *arguments] if arguments else []
    r.embedded.set_initoptions(tuple(map(_Argument, options)))
    if sys.platform == "win32":
        _source(script, models)
    else:
        _run_main_loop(models)


def _run_main_loop(models: Sequence[str]) -> NoReturn:
    r = import_rpy2()
    # Without rpy2's callbacks, R keeps its own console and its own quit().
    start(interactive=False, _want_setcallbacks=False)
    # rpy2 has cleared this, which would send R's messages to standard output.
    r.openrlib.rlib.R_Consolefile = r.openrlib.ffi.cast("FILE *", sys.stderr)
    expose(*models)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.stdout.flush()
    r.openrlib.rlib.run_Rmainloop()
    raise AssertionError("R's main loop never returns")


def _source(script: str, models: Sequence[str]) -> NoReturn:
    """For Windows, where an embedded R has no console but rpy2's, and so no main loop to run."""
    r = import_rpy2()
    callbacks: Any = importlib.import_module("rpy2.rinterface_lib.callbacks")
    callbacks.consolewrite_warnerror = sys.stderr.write  # Otherwise each message is logged.
    start(interactive=False)
    expose(*models)
    file = r.baseenv["file"]("stdin") if script == "-" else script
    try:
        r.baseenv["source"](file, **{"print.eval": True})
    except r.embedded.RRuntimeError:
        sys.exit(1)  # R has printed the error.
    sys.exit(0)


class _Argument(str):
    """rpy2 encodes R's command line as ASCII, which a file's name need not be."""

    def encode(self, encoding: str = "", errors: str = "") -> bytes:
        return os.fsencode(str(self))
