"""The README and the docs: their examples, how to run one, and a Weibull fit to check them by."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DECISIONS = ROOT / "docs" / "decisions.md"
NEEDS_R = re.compile(r"lifedist (r|crosscheck)\b|lifedist\.r\b")
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d*)?(?:e[-+]?\d+)?")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def numbers(text):
    return [float(number) for number in NUMBER.findall(text)]


def row(text, label):
    """The numbers in the first row of a table that begins with this label."""
    return numbers(re.search(rf"^ *{re.escape(label)}  (.*)", text, re.M)[1])


def run(folder, script, *interpreter):
    """Beside the files of examples/."""
    if NEEDS_R.search(script) and not shutil.which("Rscript"):
        pytest.skip("these examples need R")
    shutil.copytree(ROOT / "examples", folder, dirs_exist_ok=True)
    environment = {**os.environ, "MPLBACKEND": "agg"}
    environment["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    result = subprocess.run(
        [*interpreter, script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr[-3000:]
    return result


def columns(name):
    """Of a file of examples/, or of a bundled data set: times, whether failed, and covariates."""
    if name.endswith(".csv"):
        time, event, *others = np.loadtxt(ROOT / "examples" / name, delimiter=",", skiprows=1).T
        return time, event == 1, *others
    time = np.loadtxt(ROOT / "src/lifedist/_io/data" / f"{name}.csv", skiprows=1)
    return time, np.ones(len(time), dtype=bool)


class Weibull:
    """A right-censored Weibull regression by SciPy alone."""

    def __init__(self, time, failed, *covariates):
        self.time, self.failed = time, failed
        design = np.reshape(covariates, (len(covariates), len(time))).T

        def minus_loglik(point):
            scale = np.exp(point[1] + (design - design.mean(axis=0)) @ point[2:])
            return -self._loglik(np.exp(point[0]), scale)

        start = [0, np.log(time.mean()), *np.zeros(len(covariates))]
        options = {"xatol": 1e-9, "fatol": 1e-11, "maxfev": 5000, "maxiter": 5000}
        best = optimize.minimize(minus_loglik, start, method="Nelder-Mead", options=options)
        self.loglik, self.shape, self.coef = -best.fun, np.exp(best.x[0]), best.x[2:]
        self.scale = np.exp(best.x[1] - design.mean(axis=0) @ self.coef)

    def _loglik(self, shape, scale):
        gained = (self.time / scale) ** shape
        return np.log(shape * gained / self.time)[self.failed].sum() - gained.sum()

    def at(self, *covariates):
        return stats.weibull_min(self.shape, scale=self.scale * np.exp(self.coef @ covariates))

    def deviate(self, time, share):
        """The root of the profile deviance, for the claim that this share has failed by then."""
        best = optimize.minimize_scalar(
            lambda shape: -self._loglik(shape, time / (-np.log1p(-share)) ** (1 / shape)),
            bounds=(0.3, 10),
        )
        return np.sqrt(2 * (self.loglik + best.fun))

    def assert_life(self, share, estimate, *bounds):
        """With one 95% profile bound, or two."""
        assert estimate == pytest.approx(self.at().ppf(share), rel=1e-5)
        self._assert_bounds(estimate, bounds, [self.deviate(end, share) for end in bounds])

    def assert_survival(self, time, estimate, *bounds):
        assert estimate == pytest.approx(self.at().sf(time), rel=1e-5)
        self._assert_bounds(estimate, bounds, [self.deviate(time, 1 - end) for end in bounds])

    @staticmethod
    def _assert_bounds(estimate, bounds, deviates):
        assert [end > estimate for end in bounds] in ([False], [False, True])
        normal = stats.norm.isf(0.05 / len(bounds))
        assert deviates == pytest.approx([normal] * len(bounds), abs=2e-3)


def ranking_rows(text):
    """(model, k, loglik, AIC). A population's name is cut at its first space."""
    return re.findall(r"^([a-z]\S*)(?: \w+\))? +(\d+) +(-\d+\.\d\d) +(\d+\.\d\d) ", text, re.M)


def assert_ranking(text, models, name):
    """A printed comparison has these models, in order of an AIC that follows from each row."""
    rows = ranking_rows(text)
    if models is DEFAULT_MODELS:
        models = [*models, "mixture(weibull,", "competing(weibull,"]
        models += ["cure(weibull)"] * name.endswith("pumps.csv")
    assert sorted(model for model, *_ in rows) == sorted(models)
    k, loglik, aic = np.array([figures for _, *figures in rows], dtype=float).T
    assert aic == pytest.approx(2 * k - 2 * loglik, abs=0.02)
    assert list(aic) == sorted(aic)
    weibull = loglik[[model for model, *_ in rows].index("weibull")]
    assert weibull == pytest.approx(Weibull(*columns(name)).loglik, abs=0.006)
    assert re.search(r"Use (\S+):", text)[1] in models


PUBLISHED = ["ngew", "few", "kpw", "pgtlpl", "tlegoira"]
DEFAULT_MODELS = [
    *PUBLISHED,
    *("exponential", "weibull", "weibull3", "exponentiated_weibull", "gamma"),
    *("lognormal", "loglogistic", "gompertz", "lomax", "gengamma", "gompertz_real"),
]
