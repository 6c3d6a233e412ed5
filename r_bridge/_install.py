"""Install the R package that ships with this library."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from lifedist.r._locate import PACKAGE, RUnavailableError, missing_package, r_home

_LIBRARY_QUERY = """
writable <- .libPaths()[file.access(.libPaths(), 2L) == 0L]
own <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1L]]
cat("", nzchar(system.file(package = "reticulate")), path.expand(c(writable, own)[1L]), sep = "\\n")
"""


def install_package(library: Path | None = None) -> Path:
    """Install it, bound to this Python, and return the R library that it went into."""
    programs = r_home() / "bin"
    has_reticulate, usual = _run(programs / "Rscript", "-", feed=_LIBRARY_QUERY).splitlines()[-2:]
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
        _run(programs / "R", "CMD", "INSTALL", "-l", library, _with_vignettes(programs, copy))
    return library


def _with_vignettes(programs: Path, source: Path) -> Path:
    """The built package; or its source, if R lacks a package that the vignettes need."""
    built = subprocess.run(
        [programs / "R", "CMD", "build", source],
        cwd=source.parent,
        capture_output=True,
        check=False,
    )
    return source if built.returncode else next(source.parent.glob("lifedist_*.tar.gz"))


def _run(*command: str | Path, feed: str = "") -> str:
    done = subprocess.run(command, input=feed, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RUnavailableError(f"R could not install the package:\n{done.stderr.strip()}")
    return done.stdout
