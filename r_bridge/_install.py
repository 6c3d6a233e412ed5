"""Install the R package that ships with this library."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from lifedist.r._locate import PACKAGE, RUnavailableError, missing_package, r_program

_LIBRARY_QUERY = """
writable <- .libPaths()[file.access(.libPaths(), 2L) == 0L]
own <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1L]]
cat("", nzchar(system.file(package = "reticulate")), path.expand(c(writable, own)[1L]), sep = "\\n")
"""


def install_package(library: Path | None = None) -> Path:
    """Install it, bound to this Python, and return the R library that it went into."""
    has_reticulate, usual = _run(r_program("Rscript"), "-", feed=_LIBRARY_QUERY).splitlines()[-2:]
    if has_reticulate != "TRUE":
        raise missing_package("reticulate")
    library = (library or Path(usual)).absolute()
    try:
        library.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RUnavailableError(
            f"cannot make the R library {library} ({error.strerror}); choose one with --library."
        ) from None
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(shutil.copytree(PACKAGE, Path(scratch) / "lifedist"))
        (copy / "inst").mkdir(exist_ok=True)
        (copy / "inst" / "python-path").write_text(sys.executable + "\n", encoding="utf-8")
        _run(r_program("R"), "CMD", "INSTALL", "-l", library, _with_vignettes(copy))
    return library


def _with_vignettes(source: Path) -> Path:
    """The built package; or its source, if R lacks a package that the vignettes need."""
    built = subprocess.run(
        [r_program("R"), "CMD", "build", source],
        cwd=source.parent,
        capture_output=True,
        check=False,
    )
    return source if built.returncode else next(source.parent.glob("lifedist_*.tar.gz"))


def _run(*command: str | Path, feed: str = "") -> str:
    done = subprocess.run(command, input=feed.encode(), capture_output=True, check=False)
    if done.returncode:
        complaint = done.stderr.decode(errors="replace").strip()
        raise RUnavailableError(f"R could not install the package:\n{complaint}")
    # Not text=True: on Windows that means a legacy code page, and R writes UTF-8.
    return os.fsdecode(done.stdout)
