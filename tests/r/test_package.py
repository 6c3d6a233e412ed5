import math
import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import lifedist as ld
from lifedist._models.catalogue.named import PUBLISHED
from lifedist.r._locate import PACKAGE, r_program
from tests import oracle
from tests.catalogue import draw_parameters, seeded
from tests.r.programs import lifedist, rscript, run

ROOT = Path(__file__).parents[2]
FUNCTIONS = {
    "pdf": "d{}(x, {})",
    "logpdf": "d{}(x, {}, log = TRUE)",
    "cdf": "p{}(x, {})",
    "sf": "p{}(x, {}, lower.tail = FALSE)",
    "logcdf": "p{}(x, {}, log.p = TRUE)",
    "logsf": "p{}(x, {}, lower.tail = FALSE, log.p = TRUE)",
    "hazard": "h{}(x, {})",
    "loghazard": "h{}(x, {}, log = TRUE)",
    "cumhazard": "H{}(x, {})",
    "logcumhazard": "H{}(x, {}, log = TRUE)",
    "ppf": "q{}(u, {})",
    "isf": "q{}(u, {}, lower.tail = FALSE)",
    "ilogcdf": "q{}(-x, {}, log.p = TRUE)",
    "ilogsf": "q{}(-x, {}, lower.tail = FALSE, log.p = TRUE)",
}


def test_r_cmd_check_is_clean_and_runs_testthat(r, tmp_path):
    program = r_program("R")
    run(program, "CMD", "build", PACKAGE, cwd=tmp_path, RETICULATE_PYTHON=sys.executable)
    (tarball,) = tmp_path.glob("lifedist_*.tar.gz")
    done = run(
        *(program, "CMD", "check", "--as-cran", "--no-manual", tarball),
        cwd=tmp_path,
        RETICULATE_PYTHON=sys.executable,
        _R_CHECK_TESTS_NLINES_=0,
        # These two need the network.
        _R_CHECK_CRAN_INCOMING_REMOTE_="false",
        _R_CHECK_SYSTEM_CLOCK_="false",
        # Looking for cycles would fetch the index of a package repository.
        R_PROFILE_USER=profile_without_repositories(tmp_path),
    )
    # The package has no maintainer's address, which is a note from the checks for a submission.
    notes = re.findall(r"^\* checking (.*?) \.\.\..*(?:NOTE|WARNING|ERROR)$", done.stdout, re.M)
    assert set(notes) <= {"CRAN incoming feasibility"}, done.stdout
    assert re.search("Status: (OK|1 NOTE)", done.stdout), done.stdout
    log = (tmp_path / "lifedist.Rcheck" / "tests" / "testthat.Rout").read_text()
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP 0 \| PASS [1-9]", log), log


def profile_without_repositories(folder):
    index = folder / "repository" / "src" / "contrib" / "PACKAGES"
    index.parent.mkdir(parents=True)
    index.touch()
    profile = folder / "profile.R"
    profile.write_text(f'options(repos = c(CRAN = "{index.parents[2].as_uri()}"))\n')
    return profile


def test_testthat_passes_through_rpy2_with_no_package_installed(rpy2, tmp_path):
    shutil.copytree(PACKAGE / "tests" / "testthat", tmp_path / "tests")
    script = """
        library(lifedist)
        testthat::test_dir("tests", filter = "peers", invert = TRUE, reporter = "check")
        stopifnot(!isNamespaceLoaded("reticulate"))
    """
    done = lifedist("r", "-", feed=script, cwd=tmp_path, TESTTHAT_EDITION=3)
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP 0 \| PASS [1-9]", done.stdout)


def test_values_equal_pythons_to_the_last_bit(run_r, tmp_path):
    x = np.concatenate([[0, 1e-200, 1e200, np.inf], np.geomspace(1e-3, 1e2, 36)])
    u = np.concatenate([[0, 1e-300, 1 - 1e-16, 1], np.linspace(0.01, 0.99, 36)])
    numbers, expected = [x, u], []
    lines = [
        'library(lifedist); ld_expose("beta(gamma)")',
        'given <- file("given", "rb"); found <- file("found", "wb")',
        'take <- function(n) readBin(given, "double", n); x <- take(40); u <- take(40)',
    ]
    for spec in [*(entry.name for entry in PUBLISHED), "beta(gamma)"]:
        rng, name = seeded(spec), spec.replace("(", "_").rstrip(")")
        for size in (1, len(x)):
            draws = [draw_parameters(spec, rng) for _ in range(size)]
            params = {key: np.squeeze([draw[key] for draw in draws]) for key in draws[0]}
            numbers += [np.ravel(values) for values in params.values()]
            lines.append(f"v <- lapply(1:{len(params)}, function(j) take({size}))")
            named = ", ".join(f"{key} = v[[{j}]]" for j, key in enumerate(params, 1))
            for function, call in FUNCTIONS.items():
                at = u if "(u," in call else -x if "(-x," in call else x
                expected.append(getattr(ld.model(spec)(**params), function)(at))
                lines.append(f"writeBin({call.format(name, named)}, found)")
    np.concatenate(numbers).tofile(tmp_path / "given")
    run_r("\n".join([*lines, "close(given); close(found)"]))
    np.testing.assert_array_equal(np.fromfile(tmp_path / "found"), np.concatenate(expected))


@pytest.mark.parametrize(("model", "name"), [("ngew", "glass_fibre"), ("pgtlpl", "breast_cancer")])
def test_fitdist_gets_through_where_there_is_no_regular_maximum(installed, tmp_path, model, name):
    x = ld.datasets.load(name).lower
    x /= np.median(x)
    x.tofile(tmp_path / "times")
    script = f"""
        library(lifedist)
        x <- readBin("times", "double", {len(x)})
        cat(fitdistrplus::fitdist(x, "{model}", start = ld_start("{model}", x))$loglik)
    """
    done = rscript(script, cwd=tmp_path, **installed)
    assert "no regular maximum" in done.stderr
    assert float(done.stdout) > ld.fit("weibull", x).loglik


def test_the_manuals_examples_run(installed, tmp_path):
    blocks = re.findall(r"```r\n(.*?)```", (ROOT / "docs" / "r.md").read_text(), re.S)
    assert blocks
    beside_survreg = """
        theirs <- survreg(Surv(time, status) ~ age + factor(sex), lung)
        stopifnot(all.equal(as.numeric(logLik(fit)), theirs$loglik[2]))
        cat(sprintf("\\n%.2f", survreg(Surv(hours, status) ~ 1, genfan)$loglik[2]))
    """
    done = rscript("\n".join([*blocks, beside_survreg]), cwd=tmp_path, **installed)
    assert "Warning message" not in done.stderr, done.stderr
    printed, _, fans_loglik = done.stdout.rpartition("\n")
    assert re.search(rf"^ *weibull .* {fans_loglik} ", printed, re.M), printed
    logsf = float(oracle.logsf("few", {"a": 0.3, "b": 1.9, "c": 0.8}, 40))
    b10 = 100 * (-math.log1p(-math.sqrt(1 - 0.9 ** (1 / 3)))) ** (1 / 1.5)
    assert f"[1] {logsf:.7g}\n[1] {b10:.7g}\n" in printed


def test_loading_starts_no_python_and_a_wrong_one_is_explained(installed, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare")
    script = """
        library(lifedist)
        stopifnot(!isNamespaceLoaded("reticulate"))
        dfew(1, 1, 1, 1)
    """
    bare = {**installed, "RETICULATE_PYTHON": tmp_path / "bare/bin/python", "PYTHONPATH": None}
    assert "lifedist r --install" in rscript(script, status=1, **bare).stderr


def test_a_python_that_has_gone_is_named_and_no_environment_is_built(installed, tmp_path):
    library = installed["R_LIBS"].split(os.pathsep)[0]
    package = shutil.copytree(Path(library, "lifedist"), tmp_path / "library" / "lifedist")
    (package / "python-path").write_text(f"{tmp_path}/gone/python\n")
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare")
    # reticulate builds its environments with uv, and checks an existing one by a dry run.
    uv, calls = tmp_path / "uv", tmp_path / "calls"
    calls.touch()
    uv.write_text(f'#!/bin/sh\necho "$@" >>{calls}; echo uv 99.0.0\n')
    uv.chmod(0o755)
    variables = {
        **installed,
        "R_LIBS": os.pathsep.join([str(package.parent), installed["R_LIBS"]]),
        "PATH": os.pathsep.join([str(tmp_path / "bare" / "bin"), os.environ["PATH"]]),
        "PYTHONPATH": None,
        "RETICULATE_UV": uv,
        "WORKON_HOME": tmp_path,
    }
    done = rscript("lifedist::dfew(1, 1, 1, 1)", cwd=tmp_path, status=1, **variables)
    assert "gone/python, is gone" in done.stderr
    assert [call for call in calls.read_text().splitlines() if "--dry-run" not in call] == []


def test_the_installed_package_shares_the_embedded_backend(rpy2, installed):
    script = 'cat(lifedist::pkpw(log(2), 2, 1, 1), isNamespaceLoaded("reticulate"))'
    value, started = lifedist("r", "-", feed=script, **installed).stdout.split()
    assert (float(value), started) == (pytest.approx(2 / 3), "FALSE")


def test_the_two_packages_have_one_version():
    version = re.search(r'^version = "(.+)"', (ROOT / "pyproject.toml").read_text(), re.M)[1]
    assert f"Version: {version}\n" in (PACKAGE / "DESCRIPTION").read_text()


def test_the_package_has_a_front_page_a_citation_and_vignettes(installed):
    script = """
        stopifnot(length(help("lifedist", "lifedist")) == 1L)
        cat(citation("lifedist")$year, sort(vignette(package = "lifedist")$results[, "Item"]))
    """
    assert rscript(script, **installed).stdout == "2026 extrapolation fitdistrplus"
