"""Each shell example in the README and the docs gives what its command and flags promise.

Lines that install or test the project are what CI itself runs. The worked jobs, whose output
is on their page, are in test_docs_jobs.py.
"""

import json
import re
import shlex

import numpy as np
import pytest
from scipy import stats

from tests.oracle.compositions import NAMED
from tests.oracle.moments import moments
from tests.oracle.stages import BASELINES, GENERATORS
from tests.pages import (
    DECISIONS,
    DEFAULT_MODELS,
    PAGES,
    PUBLISHED,
    Weibull,
    assert_ranking,
    blocks,
    columns,
    numbers,
    row,
    run,
)

BLOCKS = [block for page in PAGES if page != DECISIONS for block in blocks(page, "sh")]
LINES = [line for block in BLOCKS for line in block.replace("\\\n", "").split("\n")]
COMMANDS = [line for line in LINES if re.search(r"(^|\| )lifedist ", line)]
COMMANDS = list(dict.fromkeys(line for line in COMMANDS if "--install" not in line))


class Example:
    """A command that has been run."""

    def __init__(self, command, folder):
        done = run(folder, command, "sh", "-ec")
        self.words, self.folder = shlex.split(command, comments=True), folder
        self.out, self.err = done.stdout, done.stderr
        if ">" in self.words:
            self.out = self.written(">").decode()

    def values(self, flag):
        given = (self.words[i + 1] for i, word in enumerate(self.words) if word == flag)
        return [value for listed in given for value in listed.split(",")]

    def pairs(self, flag):
        return {name: float(value) for name, value in (v.split("=") for v in self.values(flag))}

    def written(self, flag):
        return (self.folder / self.values(flag)[0]).read_bytes()


def check_reading_and_report(example):
    name = example.words[2]
    _, failed, *_ = columns(name)
    counts = [len(failed)] if failed.all() else [len(failed), sum(failed), sum(~failed)]
    assert numbers(re.search(rf"^Read {name}: (.*)", example.err, re.M)[1]) == counts
    if example.values("--report"):
        # The footer repeats the command, and so every flag.
        page, _ = example.written("--report").decode().split("<footer")
        assert "<img" in page
        for text in ("B10", "weibull", *example.values("--title"), *example.values("--unit")):
            assert text in page


def check_compare(example):
    check_reading_and_report(example)
    text = example.out
    if example.values("--format") == ["latex"]:
        assert text.startswith(r"\begin{table}")
        text = re.sub(r"\\parbox\[t\]\S+ |\\allowbreak\{\}|\\strut\}|[$&\\]", "", text)
    else:
        lives = [f"B{percent}" for percent in example.values("--b-life") or (10, 50)]
        for label in (*lives, *(f"S({time})" for time in example.values("--survival"))):
            estimate, *bounds = row(text, label)
            above = [False] if example.values("--side") == ["lower"] else [False, True]
            assert [end > estimate for end in bounds] == above
    assert_ranking(text, example.values("--models") or DEFAULT_MODELS, example.words[2])
    assert (" CV " in text) == bool(example.values("--folds"))


def check_posterior(example):
    """A Weibull posterior, by quadrature over the logarithms. The wide defaults count as flat."""
    time, failed, *_ = columns(example.words[2])
    shape, scale = np.meshgrid(np.geomspace(0.3, 8, 150), time.max() * np.geomspace(0.1, 300, 600))
    z = (time / scale[..., None]) ** shape[..., None]
    log_density = (failed * np.log(shape[..., None] * z) - z).sum(axis=-1)

    def values(name):
        named = {"shape": shape, "scale": scale}
        return (
            named[name]
            if name in named
            else scale * (-np.log1p(-float(name[1:]) / 100)) ** (1 / shape)
        )

    for name, ends in (prior.split("=") for prior in example.values("--prior")):
        low, high = np.log([float(end) for end in ends.split(":")])
        spread = (high - low) / 2 / stats.norm.ppf(0.995)
        log_density += stats.norm.logpdf(np.log(values(name)), (low + high) / 2, spread)
    weights = np.exp(log_density - log_density.max())
    assert ": converged" in example.out
    for name in (f"B{percent}" for percent in example.values("--b-life")):
        found = row(example.out.partition("credible bounds")[2], name)
        below = [weights[values(name) <= life].sum() / weights.sum() for life in found]
        assert below == pytest.approx([0.5, 0.025, 0.975], abs=0.03)


def check_fit(example):
    if "--bayes" in example.words:
        check_posterior(example)
        return
    if "--define" in example.words:
        assert numbers(example.out.partition("log-likelihood")[2])[0] == pytest.approx(
            -227.155, abs=1e-3
        )
        return
    check_reading_and_report(example)
    time, failed, *covariates = columns(example.words[2])
    if example.values("--model") == ["ngew"]:
        found = json.loads(example.out)
        alpha, beta, gamma, theta = stats.exponweib.fit(time, floc=example.pairs("--fix")["gamma"])
        expected = {"alpha": alpha, "beta": beta, "theta": theta, "gamma": gamma}
        assert found["params"] == pytest.approx(expected, rel=1e-3)
        return
    terms, at = example.values("--covariates"), list(example.pairs("--at").values())
    if example.values("--formula") == ["arrhenius(temp)"]:
        # In electronvolts, and less a constant so that SciPy's search is well scaled.
        covariates, at = ([11604.518 / (x + 273.15) - 27 for x in xs] for xs in (covariates, at))
        weibull = Weibull(time, failed, *covariates)
        assert row(example.out, "arrhenius(temp)")[0] == pytest.approx(weibull.coef[0], rel=1e-4)
        assert row(example.out, "B10")[0] == pytest.approx(weibull.at(*at).ppf(0.1), rel=1e-4)
        return
    text, weibull = example.out, Weibull(time, failed, *covariates)
    assert numbers(text.partition("log-likelihood")[2])[0] == pytest.approx(weibull.loglik)
    estimates = [row(text, name)[0] for name in ("shape", "scale", *terms)]
    assert estimates == pytest.approx([weibull.shape, weibull.scale, *weibull.coef], rel=1e-4)
    assert ("one-sided" in text) == bool(example.values("--side"))
    for percent in example.values("--b-life"):
        share, found = float(percent) / 100, row(text, f"B{percent}")
        if at:
            assert found[0] == pytest.approx(weibull.at(*at).ppf(share), rel=1e-5)
        else:
            weibull.assert_life(share, *found)
    for age in example.values("--survival"):
        weibull.assert_survival(float(age), *row(text, f"S({age})"))
    if example.values("--intervals"):
        estimate, lower, upper = row(text.partition("bounds")[2], "shape")
        assert lower < estimate < upper
    if "--gof" in example.words:
        distance, p = row(text, "Kolmogorov-Smirnov")
        curve = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).cdf
        gaps = [curve.evaluate(t) - weibull.at().cdf(time) for t in (time, time * (1 - 1e-12))]
        assert distance == pytest.approx(np.abs(gaps).max(), abs=1e-4)
        assert 0 < p < 1


def check_models(example):
    assert {*NAMED, *BASELINES, *GENERATORS} <= set(example.out.split())


def check_moments(example):
    orders = example.values("--orders")
    exact = moments(example.words[2], example.pairs("--param"), orders)
    for order, value in zip(orders, exact, strict=True):
        assert row(example.out, order)[:2] == pytest.approx([float(value)] * 2, rel=1e-11)
    assert example.out.count("  agree") == len(orders)


def check_simulate(example):
    shape = example.pairs("--param")["shape"]
    rows = re.findall(r"^shape +(\d+)  (\w+) (.*)", example.out.partition("Medians")[0], re.M)
    asked = [(n, m) for n in example.values("--sizes") for m in example.values("--methods")]
    assert [(n, method) for n, method, _ in rows] == asked
    for n, method, figures in rows:
        mean, bias, se, *_ = numbers(figures)
        assert bias == pytest.approx(mean - shape, abs=2e-3)
        if method == "mle":
            # The first-order bias of a Weibull shape's maximum-likelihood estimate.
            assert bias == pytest.approx(1.38 * shape / int(n), abs=3 * se)
    if example.values("--plot"):
        assert example.written("--plot").startswith(b"\x89PNG")


def check_reproduce(example):
    assert set(re.findall(r"^(\w+): .* \(", example.out, re.M)) == set(PUBLISHED)
    printed, recomputed, ours = row(example.out.partition("glass_fibre")[2], "weibull")
    best = -Weibull(*columns("glass_fibre")).loglik
    assert [printed, recomputed, ours] == pytest.approx([best] * 3, abs=1e-3)
    for verdict in ("agrees", "better optimum", "not reproducible"):
        assert f"  {verdict}\n" in example.out


def check_crosscheck(example):
    outcomes = re.findall(r'(?:"outcome": "|beside R, .*: )([\w ]+)', example.out)
    assert outcomes == ["passed"] * len(example.values("--models"))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_shell_example_gives_what_it_asks_for(command, tmp_path):
    example = Example(command, tmp_path)
    globals()[f"check_{example.words[1]}"](example)
