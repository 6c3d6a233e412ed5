"""These tests run against real R. Without it they are skipped, or under CI they fail."""

import os
import subprocess
import sys

import pytest

from lifedist.r import RUnavailableError
from lifedist.r._locate import r_home
from tests.r.programs import lifedist, rscript

PACKAGES = ("fitdistrplus", "flexsurv", "knitr", "LambertW", "reticulate", "survival", "testthat")
UNTESTED = "NOT TESTED WITH R"


def unavailable(cause):
    message = f"{UNTESTED}: {cause} Run the tests through tools/with-r.sh."
    if os.environ.get("CI", "").lower() not in ("", "0", "false"):
        pytest.fail(message, pytrace=False)
    pytest.skip(message)


def pytest_terminal_summary(terminalreporter):
    reasons = [str(report.longrepr[2]) for report in terminalreporter.stats.get("skipped", ())]
    if ours := [reason for reason in reasons if UNTESTED in reason]:
        terminalreporter.write_sep("!", f"{len(ours)} tests of R were skipped", red=True, bold=True)
        terminalreporter.write_line(ours[0])


@pytest.fixture(scope="session")
def r():
    try:
        r_home()
    except RUnavailableError as error:
        unavailable(error)
    found = rscript("cat(.packages(all.available = TRUE))").stdout.split()
    if missing := [name for name in PACKAGES if name not in found]:
        unavailable(f"R lacks {', '.join(missing)}.")


@pytest.fixture(scope="session")
def rpy2(r):
    trial = "from lifedist.r._embedded import rinterface; rinterface()"
    done = subprocess.run([sys.executable, "-c", trial], capture_output=True, text=True)
    if done.returncode:
        unavailable(done.stderr.strip().rpartition("\n")[2])


@pytest.fixture(scope="session")
def installed(r, tmp_path_factory):
    """The environment of an R user who has run `lifedist r --install`, and nothing more."""
    library = tmp_path_factory.mktemp("library")
    lifedist("r", "--install", "--library", library)
    libraries = os.pathsep.join(filter(None, (str(library), os.environ.get("R_LIBS"))))
    return {"R_LIBS": libraries, "RETICULATE_PYTHON": None, "VIRTUAL_ENV": None}


@pytest.fixture(params=["Rscript", "lifedist r"])
def run_r(request, tmp_path):
    """Runs R code by each of the two routes."""
    if request.param == "Rscript":
        environment = request.getfixturevalue("installed")
        return lambda code: rscript(code, cwd=tmp_path, **environment)
    request.getfixturevalue("rpy2")
    return lambda code: lifedist("r", "-", feed=code, cwd=tmp_path)
