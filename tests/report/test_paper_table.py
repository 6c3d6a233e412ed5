"""The paper's tables of fits and of measures."""

import csv
import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifedist as ld
from tests.cli.shell import run, strict

TIMES = 3 * np.random.default_rng(4).weibull(1.6, 40)
TESTS = ("W*", "A*", "KS", "textbook p (too generous)", "bootstrap p")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def paper(c, **options):
    rows = rows_of(c.table(columns="paper", format="csv", **options))
    return {row["model"]: row for row in rows}, " ".join(
        c.table(columns="paper", **options).split()
    )


def test_every_figure_of_a_lognormal_agrees_with_scipy():
    row = paper(ld.compare(TIMES, "lognormal, gamma", workers=1))[0]["lognormal"]
    logs, n = np.log(TIMES), len(TIMES)
    mu, sigma = logs.mean(), logs.std()
    minus = -(stats.norm.logpdf(logs, mu, sigma) - logs).sum()
    scores, ks = stats.zscore(logs, ddof=1), stats.kstest(logs, "norm", (mu, sigma))
    u, i = stats.norm.cdf(np.sort(scores)), np.arange(1, n + 1)
    ad = -n - ((2 * i - 1) * (np.log(u) + np.log1p(-u[::-1]))).mean()
    exact = {
        "estimate 1": mu,
        "std. error 1": sigma / n**0.5,
        "std. error 2": sigma / (2 * n) ** 0.5,
        "minus log L": minus,
        "AIC": 2 * minus + 4,
        "AICc": 2 * minus + 4 + 12 / (n - 3),
        "BIC": 2 * minus + 2 * np.log(n),
        "HQIC": 2 * minus + 4 * np.log(np.log(n)),
        "W*": stats.cramervonmises(scores, "norm").statistic * (1 + 0.5 / n),
        "A*": ad * (1 + 0.75 / n + 2.25 / n**2),
        "KS": ks.statistic,
        "textbook p (too generous)": ks.pvalue,
    }
    assert_allclose([float(row[name]) for name in exact], list(exact.values()), rtol=1e-5)
    null = stats.norm.cdf(
        np.sort(stats.zscore(np.random.default_rng(0).normal(size=(n, 9999))), 0).T
    )
    lilliefors = (np.maximum(i / n - null, null - (i - 1) / n).max(axis=1) > ks.statistic).mean()
    error = np.sqrt(lilliefors * (1 - lilliefors) / 199)
    assert abs(float(row["bootstrap p"]) - lilliefors) < 3 * error + 0.005


def test_a_models_p_depends_on_the_seed_and_not_on_the_others():
    def p(models, rng):
        rows, _ = paper(ld.compare(TIMES, models, workers=1), replicates=99, rng=rng)
        return rows["weibull"]["bootstrap p"]

    assert p("weibull", 1) == p("exponential, weibull, rayleigh", 1) != p("weibull", 2)


def test_parameters_that_the_data_do_not_fix_are_blank():
    rows, text = paper(ld.compare(TIMES, "lomax, lehmann_ii(weibull)"))
    assert rows["lomax"]["estimate 1"] == rows["lomax"]["bootstrap p"] == ""
    blank = [rows["lehmann_ii(weibull)"][f"estimate {i}"] == "" for i in (1, 2, 3)]
    assert blank == [True, False, True]
    assert "tends to exponential" in text
    assert "do not determine b and scale" in text
    assert "too generous" in text


def test_an_unbounded_fit_has_no_figures():
    c = ld.compare(5 + np.random.default_rng(1).weibull(0.5, 30), "weibull3, exponential")
    assert c["weibull3"].status == "unbounded"
    rows, text = paper(c, replicates=0)
    assert not any(rows["weibull3"][name] for name in ("AIC", "minus log L", "estimate 1", *TESTS))
    assert "no maximum" in text


@pytest.mark.parametrize(
    ("data", "options", "filled", "words"),
    [
        (ld.Data.right_censored(np.minimum(TIMES, 4), TIMES < 4), {}, (2, 4), "complete sample"),
        (ld.Data(TIMES), {"covariates": {"x": np.arange(40) % 2}}, (0, 1, 2, 4), "Cox-Snell"),
        (ld.Data(TIMES, weight=1 + np.arange(40) % 3), {}, (), "no true likelihood"),
    ],
)
def test_tests_that_do_not_hold_are_blank(data, options, filled, words):
    rows, text = paper(ld.compare(data, "weibull", **options), replicates=19)
    assert tuple(i for i, name in enumerate(TESTS) if rows["weibull"][name]) == filled
    assert bool(rows["weibull"]["AIC"]) == bool(filled)
    assert words in text


@pytest.mark.parametrize("kind", ["text", "markdown", "latex", "csv", "html"])
def test_the_shell_prints_what_python_does(kind):
    c = ld.compare(ld.datasets.load("kevlar"), "weibull, gamma")
    words = "compare", "kevlar", "--models", "weibull,gamma", "--format", kind
    done = run(*words, "--columns", "paper", "--replicates", 19, "--seed", 3)
    assert done.out == c.table(columns="paper", format=kind, replicates=19, rng=3) + "\n"
    assert "249.0" in c.table(format=kind)


def test_json_has_the_papers_figures():
    done = run("compare", "kevlar", "--models", "weibull", "--columns", "paper", "--json")
    (row,) = strict(done.out)["paper"]["rows"]
    assert row["ks_p"] < row["ks_p_textbook"]


@pytest.mark.parametrize(
    "options",
    [{"columns": "x"}, {"format": "x"}, {"replicates": 9}, {"columns": "paper", "replicates": -1}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ld.ParameterError, match=list(options)[-1]):
        ld.compare(TIMES, "weibull").table(**options)


def test_measures_over_a_grid_agree_with_scipy():
    d = ld.model("gamma")(shape=[[1], [2.5]], rate=[1, 4])
    rows = rows_of(d.table("mean, kurtosis(excess=true), quantile(0.25), entropy", format="csv"))
    assert len(rows) == 4
    for shape, rate, *found in ([*map(float, row.values())] for row in rows):
        own = stats.gamma(shape, scale=1 / rate)
        assert_allclose(found, [*own.stats("mk"), own.ppf(0.25), own.entropy()], rtol=1e-9)


def test_a_row_without_a_measure_is_blank_with_the_reason():
    d = ld.model("lomax")(shape=[0.5, 3], scale=1)
    wanted = {"G": "gini", "CV": lambda own: own.std() / own.mean()}
    first, second = rows_of(d.table(wanted, format="csv"))
    assert (first["G"], first["CV"]) == ("", "")
    assert_allclose([float(second["G"]), float(second["CV"])], [0.6, 3**0.5])
    assert "the mean is infinite" in " ".join(d.table(wanted).split())


@pytest.mark.parametrize(
    "wanted", ["", "meen", "ppf", "ppf(1, 2)", "_moment", "entropy(kind=x)", [len]]
)
def test_bad_measures_are_refused(wanted):
    with pytest.raises(ld.ParameterError):
        ld.model("weibull")(shape=[1, 2], scale=1).table(wanted)


def test_the_shell_tabulates_sets_of_parameters():
    words = "moments", "gamma", "--param", "shape=1,2,rate=1,2,4", "--measures", "var"
    assert "--grid" in run(*words).err
    rows = strict(run(*words, "--grid", "--orders", 1, "--json").out)["rows"]
    exact = [(a, b, a / b, a / b**2) for a in (1, 2) for b in (1, 2, 4)]
    assert_allclose([list(row.values()) for row in rows], exact)
