"""Requirements, forecasts, plans, groups and accelerated tests from the shell, against SciPy."""

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import lifedist as ld
from lifedist._data.sample import Sample
from lifedist._inference.logrank import logrank
from tests.cli.shell import run, strict
from tests.pages import Weibull, columns

EXAMPLES = Path(__file__).parents[2] / "examples"
QUICK = "--replicates", 199, "--workers", 1


def fitted(name, *flags, model="weibull"):
    done = run("fit", EXAMPLES / name, "--model", model, "--json", *QUICK, *flags)
    assert done.code == 0, done.err
    return strict(done.out)


def verdicts(found):
    return [row["verdict"] for row in found["requirements"]]


@pytest.fixture(scope="module")
def pumps():
    return Weibull(*columns("pumps.csv"))


def profile_deviance(weibull, share, life):
    def minus(log_shape):
        shape = np.exp(log_shape)
        return -weibull._loglik(shape, life / (-np.log1p(-share)) ** (1 / shape))

    return 2 * (weibull.loglik + optimize.minimize_scalar(minus, (0, 1)).fun)


def test_a_requirement_is_judged_by_one_sided_bounds_in_either_form(pumps):
    (row,) = fitted("pumps.csv", "--require", "B10=1000", "--level", 0.9)["requirements"]
    for end in ("lower", "upper"):
        assert profile_deviance(pumps, 0.1, row[end]) == pytest.approx(1.28155**2, abs=1e-3)
    times = 0.99 * row["lower"], 1.01 * row["lower"], 0.99 * row["upper"], 1.01 * row["upper"]
    for form in ("B10={}", "S({})=0.9", "R({}) >= 90%"):
        flags = [word for time in times for word in ("--require", form.format(time))]
        found = fitted("pumps.csv", *flags, "--level", 0.9)
        assert verdicts(found) == ["met", "not shown", "not shown", "not met"]


def test_few_failures_get_calibrated_bounds_with_a_fixed_seed_unless_told_otherwise():
    first, again = (fitted("fleet.csv", "--require", "B10=2000")["requirements"] for _ in "ab")
    assert first == again
    assert first[0]["method"] == "calibrated"
    told = fitted("fleet.csv", "--require", "B10=2000", "--intervals", "profile")
    assert told["requirements"][0]["method"] == "profile"
    notes = fitted("fleet.csv", "--b-life", 10)["bounds"]["notes"]
    assert any("--intervals calibrated" in note for note in notes)


def test_no_failures_meet_a_requirement_only_with_a_known_shape():
    found = fitted("survivors.csv", "--fix", "shape=2", "--require", "B10=900")
    total = 15 * 800**2 + 10 * 1200**2
    least = np.sqrt(-np.log(0.9) * total / -np.log(0.05))
    assert found["requirements"][0]["lower"] == pytest.approx(least)
    assert verdicts(found) == ["met"]
    assert verdicts(fitted("survivors.csv", "--fix", "shape=2", "--require", "B10=1e6")) == [
        "not shown"
    ]
    free = run("fit", EXAMPLES / "survivors.csv", "--model", "weibull")
    assert (free.code, "--fix shape=2" in free.err) == (2, True)


def test_a_comparison_judges_by_its_own_bounds():
    models = ["weibull", "lognormal"]
    flags = "--models", ",".join(models), "--require", "B10=500", "--json"
    (row,) = strict(run("compare", EXAMPLES / "pumps.csv", *flags).out)["requirements"]
    ranked = ld.compare(ld.read(EXAMPLES / "pumps.csv"), models)
    assert row["lower"] == pytest.approx(ranked.quantile(0.1, side="lower").lower, rel=1e-4)
    assert (row["verdict"], row["method"]) == ("met", "envelope")


def test_a_forecast_by_period_under_a_warranty(pumps):
    found = fitted("pumps.csv", "--forecast", 1000, "--every", 400, "--warranty", 4000)["forecast"]
    ages, life = pumps.time[~pumps.failed & (pumps.time < 4000)], pumps.at()
    assert found["units"] == len(ages)
    assert [period["to"] for period in found["periods"]] == [400, 800, 1000]
    for period in found["periods"]:
        start, end = (life.sf(np.minimum(ages + period[key], 4000)) for key in ("from", "to"))
        assert period["estimate"] == pytest.approx(((start - end) / life.sf(ages)).sum(), rel=1e-4)
        assert period["lower"] <= period["estimate"] <= period["upper"] <= len(ages)
    assert found["estimate"] == pytest.approx(sum(p["estimate"] for p in found["periods"]))


def test_a_forecast_without_a_cause_counts_only_the_units_that_are_running(tmp_path):
    path = tmp_path / "modes.csv"
    rows = [(1, 1, "a"), (2, 1, "a"), (3, 1, "b"), (4, 1, "b"), (5, 0, ""), (5, 0, "")]
    path.write_text("time,event,mode\n" + "".join("{},{},{}\n".format(*row) for row in rows))
    flags = "--cause", "mode", "--without", "b", "--forecast", 3
    found = fitted(path, *flags, model="exponential")["forecast"]
    assert (found["units"], found["estimate"]) == (2, pytest.approx(-2 * np.expm1(-0.3), rel=1e-5))


def test_the_replacement_age_minimises_the_cost(pumps):
    found = fitted("pumps.csv", "--costs", "planned=1,failure=8")["replacement"]
    life = pumps.at()

    def cost(age):
        used = life.expect(lambda t: t, ub=age) + age * life.sf(age)
        return (1 + 7 * life.cdf(age)) / used

    best = optimize.minimize_scalar(cost, bounds=(100, 9000))
    assert [found["age"], found["cost_rate"]] == pytest.approx([best.x, best.fun], rel=1e-3)


def test_a_plan_is_the_least_that_would_do():
    flags = "--reliability", 0.95, "--life", 500, "--shape", 2, "--duration", 1000, "--failures", 1
    units = strict(run("plan", *flags, "--json").out)["units"]
    passing = stats.binom.cdf(1, [units - 1, units], 1 - 0.95**4)
    assert passing[0] > 0.05 >= passing[1]
    assert f"Run {units} units to 1000" in run("plan", *flags).out


def test_two_designs():
    found = fitted("designs.csv", "--group", "design")["groups"]
    table = np.genfromtxt(
        EXAMPLES / "designs.csv", delimiter=",", names=True, dtype=None, encoding="ascii"
    )
    time, failed, old = table["time"] * 1.0, table["event"] == 1, table["design"] == "old"
    own = [Weibull(time[rows], failed[rows]) for rows in (~old, old)]
    lives = [weibull.at().ppf(0.1) for weibull in own]
    assert [row["estimate"] for row in found["lives"]] == pytest.approx(lives, rel=1e-4)
    (ratio,) = found["ratios"]
    assert ratio["estimate"] == pytest.approx(lives[1] / lives[0], rel=1e-4)
    apart, scaled = sum(w.loglik for w in own), Weibull(time, failed, old * 1.0).loglik
    samples = [stats.CensoredData.right_censored(time[r], ~failed[r]) for r in (~old, old)]
    expected = {
        "equal_shape": 2 * (apart - scaled),
        "equal_life": 2 * (scaled - Weibull(time, failed).loglik),
        "equal_distribution": 2 * (apart - Weibull(time, failed).loglik),
        "log_rank": stats.logrank(*samples).statistic ** 2,
    }
    assert {k: t["statistic"] for k, t in found["tests"].items()} == pytest.approx(
        expected, abs=1e-4
    )
    assert ratio["lower"] < 1 < ratio["upper"]
    assert re.match("The data do not show .* B10 .* do differ at other ages", found["verdict"])
    medians = fitted("designs.csv", "--group", "design", "--b-life", 50)["groups"]
    assert medians["ratios"][0]["upper"] < 1
    assert medians["verdict"].startswith("new outlasts old at B50")


def test_the_log_rank_test_with_three_groups_counts_and_late_entry():
    rng = np.random.default_rng(3)
    time, group = rng.integers(2, 12, 40) * 1.0, rng.integers(0, 3, 40)
    failed, count = rng.random(40) < 0.7, rng.integers(1, 4, 40) * 1.0
    entry = np.floor(time * rng.random(40)) * (rng.random(40) < 0.5)
    excess, variance = np.zeros(3), np.zeros((3, 3))
    for t in np.unique(time[failed]):
        n = np.bincount(group, count * ((entry < t) & (t <= time)), 3)
        d = np.bincount(group, count * (failed & (time == t)), 3)
        excess += d - d.sum() * n / n.sum()
        variance += stats.multivariate_hypergeom(n.astype(int), int(d.sum())).cov()
    expected = excess[:2] @ np.linalg.solve(variance[:2, :2], excess[:2])
    sample = Sample(time, np.where(failed, time, np.inf), entry, count)
    assert logrank(sample, group) == (pytest.approx(expected), 2)


def test_an_accelerated_test():
    flags = "--formula", "arrhenius(temp)", "--at", "temp=130"
    found = fitted("motors.csv", *flags)["accelerated"]
    time, failed, temp = columns("motors.csv")

    def per_ev(celsius):
        return 11604.518 / (celsius + 273.15) - 27

    law, levels = Weibull(time, failed, per_ev(temp)), np.unique(temp)
    assert found["laws"][0]["estimate"] == pytest.approx(law.coef[0], rel=1e-4)
    gaps = per_ev(130) - per_ev(levels)
    for end in ("estimate", "lower", "upper"):
        expected = np.exp(found["laws"][0][end] * gaps)
        assert [row[end] for row in found["factors"]] == pytest.approx(expected, rel=2e-3)
    scaled = Weibull(time, failed, *(1.0 * (temp == level) for level in levels[1:])).loglik
    apart = sum(Weibull(time[temp == level], failed[temp == level]).loglik for level in levels)
    tests = {key: (test["statistic"], test["df"]) for key, test in found["tests"].items()}
    assert tests == {
        "common_shape": (pytest.approx(2 * (apart - scaled), abs=1e-3), 3),
        "law": (pytest.approx(2 * (scaled - law.loglik), abs=1e-3), 2),
    }


def test_a_law_that_does_not_hold_is_said_not_to_and_its_plot_is_straight():
    volts = np.repeat([10.0, 20, 40], 30)
    lives = np.repeat([900, 800, 20], 30) * np.random.default_rng(1).weibull(3, 90)
    fit = ld.fit("weibull", lives, covariates={"volts": volts}, formula="log(volts)")
    assert "exponent of volts" in fit.summary()
    assert "do not follow the law" in fit.summary()
    ax = ld.plots.life_stress(fit, at={"volts": 5}, ax=Figure().add_subplot())
    x, life = next(line for line in ax.lines if line.get_label() == "B10").get_xydata().T
    oracle = Weibull(lives, lives > 0, np.log(volts))
    assert life == pytest.approx([oracle.at(each).ppf(0.1) for each in x], rel=1e-4)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["5", "10", "20", "40"]


def test_a_lognormal_is_straight_on_its_paper():
    fit = ld.fit("lognormal", ld.datasets.load("kevlar"))
    ax = ld.plots.lognormal_paper(fit, ax=Figure().add_subplot())
    t, height = next(line for line in ax.lines if line.get_label() == "lognormal").get_xydata().T
    assert height == pytest.approx((np.log(t) - fit.params["mu"]) / fit.params["sigma"], abs=1e-8)
    percents = [float(label.get_text()) for label in ax.get_yticklabels()]
    assert 100 * stats.norm.cdf(ax.get_yticks()) == pytest.approx(percents)


@pytest.mark.parametrize(
    ("name", "flags", "verdict"),
    [
        ("pumps.csv", ("--require", "B10=5000", "--forecast", 500, "--survival", 900), "Not met"),
        ("survivors.csv", ("--require", "B10=500", "--fix", "shape=2", "--b-life", 1), "Met"),
    ],
)
def test_a_decision_leads_the_report_in_plain_words(name, flags, verdict, tmp_path):
    page, picture = tmp_path / "page.html", tmp_path / "slide.png"
    fitted(name, *flags, "--report", page, "--plot", picture, "--unit", "hours")
    top = page.read_text().partition("<body>")[2].partition("<details>")[0]
    words = re.sub("<[^>]*>", " ", top)
    assert f"{verdict}: at most 10% fail by" in words
    assert top.count("<img") == 1
    assert not re.search("interior|boundary|censored|AIC|log-likelihood", words)
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--require B10=8,000", '"B10=8,000" cannot be read'),
        ("--require S(100)=90", "cannot be read"),
        ("--require B100=5", "cannot be read"),
        ("--require B10=5 --level 0.4", "level is 0.4"),
        ("--require B10=5 --covariates temp", "--at NAME=VALUE"),
        ("--every 5", "add --forecast"),
        ("--forecast 0", "--forecast got 0"),
        ("--forecast 1000 --every 1", "more than 240 periods"),
        ("--costs planned=1", "planned=1,failure=5"),
        ("--costs planned=-1,failure=5", "planned is -1"),
        ("--plot slide.gif", "must end in"),
    ],
)
def test_bad_options_are_explained(flags, words):
    done = run("fit", EXAMPLES / "motors.csv", "--model", "weibull", *flags.split())
    assert (done.code, done.out) == (2, "")
    assert words in " ".join(done.err.split())


def test_one_failure_in_a_timed_test_never_narrows_the_profile_bounds():
    data = ld.Data.right_censored([1100, 1500], [1, 0], count=[1, 9])
    fit = ld.fit("exponential", data)
    rate = fit.confint(method="calibrated", replicates=199, rng=0, workers=1)["rate"][1]
    expected = rate * (1100 + 9 * 1500)
    assert 2 * (expected - 1 - np.log(expected)) >= stats.chi2.ppf(0.95, 1) - 1e-3


def test_a_requirement_beyond_the_data_is_said_to_be_extrapolated():
    done = run("fit", EXAMPLES / "pumps.csv", "--model", "weibull", "--require", "B90=7000")
    assert "The required 7000 is extrapolated" in done.out
