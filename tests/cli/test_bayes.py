"""`lifedist fit --bayes`, held to the conjugate posterior of an exponential rate."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import lifedist as ld
from tests.cli.shell import run, strict
from tests.pages import ROOT

EXAMPLES = ROOT / "examples"
CONJUGATE = "--model", "exponential", "--bayes", "--prior", "rate=gamma(3, 400)"
WEIBULL = "--model", "weibull", "--bayes", "--draws", 1000
FOR_A_FIT = (
    *("--method mle", "--gof", "--versus gamma", "--replicates 9"),
    *("--workers 1", "--without a", "--weight w", "--cluster c"),
)


def written(folder, text):
    (path := folder / "lives.csv").write_text(text)
    return path


@pytest.fixture
def lives(tmp_path):
    """Three failures in 800 hours, so the rate is gamma(6, 1200)."""
    return written(tmp_path, "time,event\n50,1\n100,1\n150,1\n200,0\n300,0\n")


RATE = stats.gamma(6, scale=1 / 1200)


def answers(*arguments):
    done = run("fit", *arguments, "--json")
    assert done.code == 0, done.err
    return strict(done.out)


def ends(row):
    return [row[key] for key in ("estimate", "lower", "upper")]


def test_lives_survival_and_means_are_the_conjugate_posteriors(lives):
    asked = "--b-life", 10, "--survival", 100, "--restricted-mean", 100, "--intervals", "equal"
    found = answers(lives, *CONJUGATE, *asked, "--level", 0.8)
    rates, bounds = RATE.ppf([0.5, 0.9, 0.1]), found["bounds"]
    assert bounds["params"]["rate"] == pytest.approx(rates[:0:-1], rel=0.05)
    assert ends(bounds["quantiles"][0]) == pytest.approx(-np.log(0.9) / rates, rel=0.05)
    survival = [(12 / 13) ** 6, *np.exp(-100 * rates[1:])]
    assert ends(bounds["survival"][0]) == pytest.approx(survival, abs=0.015)
    assert ends(found["estimates"][0]) == pytest.approx(-np.expm1(-100 * rates) / rates, rel=0.015)


def test_the_shortest_interval_and_one_side(lives):
    tail = optimize.minimize_scalar(lambda p: RATE.ppf(p + 0.9) - RATE.ppf(p), bounds=(0, 0.1)).x
    found = answers(lives, *CONJUGATE, "--intervals", "hpd", "--level", 0.9, "--draws", 20000)
    assert found["draws"] == 20000
    assert found["bounds"]["params"]["rate"] == pytest.approx(
        RATE.ppf([tail, tail + 0.9]), abs=2e-4
    )
    (life,) = answers(lives, *CONJUGATE, "--b-life", 10, "--side", "lower")["bounds"]["quantiles"]
    assert life["lower"] == pytest.approx(-np.log(0.9) / RATE.ppf(0.95), rel=0.05)
    assert life["upper"] is None


def test_a_requirement_has_its_probability_and_one_sided_bounds_even_with_hpd(lives):
    asked = "--require", "B10=5", "--require", "S(20)=0.9", "--require", "B10=100"
    rows = answers(lives, *CONJUGATE, *asked, "--intervals", "hpd")["requirements"]
    assert [row["verdict"] for row in rows] == ["met", "not shown", "not met"]
    chances = RATE.cdf(-np.log(0.9) / np.array([5, 20, 100]))
    assert [row["probability"] for row in rows] == pytest.approx(chances, abs=0.03)
    assert ends(rows[0]) == pytest.approx(-np.log(0.9) / RATE.ppf([0.5, 0.95, 0.05]), rel=0.07)


def test_a_forecast_is_predictive_and_ends_with_the_warranty(lives):
    found = answers(lives, *CONJUGATE, "--forecast", 200, "--every", 100, "--warranty", 400)
    by_100, by_200 = 1 - (12 / 13) ** 6, 1 - (12 / 14) ** 6
    expected = [period["estimate"] for period in found["forecast"]["periods"]]
    assert expected == pytest.approx([2 * by_100, by_200 - by_100], rel=0.04)


def test_no_failures(tmp_path):
    path, rate = written(tmp_path, "time,event\n300,0\n500,0\n"), stats.gamma(3, scale=1 / 1200)
    page, picture = tmp_path / "a.html", tmp_path / "a.svg"
    found = answers(path, *CONJUGATE, "--plot", picture, "--report", page, "--forecast", 10)
    lives = -np.log(0.9) / rate.ppf([0.5, 0.975, 0.025])
    assert ends(found["bounds"]["quantiles"][0]) == pytest.approx(lives, rel=0.12)
    assert "95% credible band" in picture.read_text()
    text = page.read_text(encoding="utf-8")
    assert text.index("No unit has failed") < text.index("<details>")
    assert "confidence" not in text


def test_the_replacement_age_has_the_least_expected_cost(lives):
    """With a shape of 3, scale^-3 is conjugate."""
    strength = stats.gamma(3, scale=1 / (np.array([50, 100, 150, 200, 300.0]) ** 3).sum())
    scales = strength.ppf((np.arange(2000) + 0.5) / 2000) ** (-1 / 3)

    def cost(age):
        t = np.linspace(0, age, 201)
        lasting = np.exp(-((t / scales[:, None]) ** 3))
        return np.mean((9 - 8 * lasting[:, -1]) / integrate.simpson(lasting, x=t))

    best = optimize.minimize_scalar(cost, bounds=(20, 400))
    flat = "--fix", "shape=3", "--prior", "scale=lognormal(5, 10)"
    asked = "--model", "weibull", "--bayes", "--costs", "planned=1,failure=9"
    found = answers(lives, *asked, *flat)["replacement"]
    assert [found["age"], found["cost_rate"]] == pytest.approx([best.x, best.fun], rel=0.015)
    assert (
        answers(lives, *CONJUGATE, "--costs", "planned=1,failure=9")["replacement"]["age"] is None
    )


def test_incidence(tmp_path):
    path = written(
        tmp_path, "time,cause\n" + "".join(f"{t},{c}\n" for t, c in enumerate("aaabaaab", 1))
    )
    found = answers(path, *CONJUGATE[:3], "--cause", "cause", "--incidence", 1e6)
    share = stats.beta(6, 2)
    assert ends(found["incidence"][0]) == pytest.approx([0.75, *share.interval(0.95)], abs=0.04)


def test_groups_and_differences(tmp_path):
    """Under wide priors the ratio of two exponential lives is a multiple of an F variable."""
    rows = "".join(f"{t},a\n{3 * t},b\n" for t in range(1, 11))
    path = written(tmp_path, f"time,lot\n{rows}")
    groups = answers(path, *CONJUGATE[:3], "--group", "lot")["groups"]
    ratios = 3 * stats.f(20, 20).ppf([0.5, 0.025, 0.975])
    assert ends(groups["ratios"][0]) == pytest.approx(ratios, rel=0.1)
    assert groups["verdict"].startswith("b outlasts a")
    assert not groups["tests"]
    asked = "--covariates", "lot", "--b-life", 50, "--at", "lot=b", "--relative-to", "lot=a"
    gaps = np.log(2) * (
        np.array([-55, 165]) @ (1 / stats.gamma(10).rvs((2, 100_000), random_state=0))
    )
    found = answers(path, *CONJUGATE[:3], *asked)["estimates"][0]
    assert found["estimate"] == pytest.approx(np.median(gaps), rel=0.05)


def test_names_may_hold_brackets_colons_and_equals_signs(tmp_path):
    rows = "".join(f"{t},{('a', 'x=1')[t % 2]},{t % 3}\n" for t in range(1, 13))
    path, name = written(tmp_path, f"time,arm,karno\n{rows}"), "arm[x=1]:karno"
    priors = "--prior", f"{name}=0.299:0.301,shape=gamma(2,1)"
    found = answers(path, *WEIBULL, "--formula", "arm*karno", *priors)
    assert found["coef"][name] == pytest.approx(0.3, abs=1e-3)
    assert found["priors"]["shape"].startswith("gamma(shape=2, rate=1)")


def test_an_accelerated_test_agrees_with_the_likelihood_when_failures_are_many():
    asked = EXAMPLES / "motors.csv", "--formula", "arrhenius(temp)", "--at", "temp=130"
    found = answers(*asked, *WEIBULL)["accelerated"]
    fitted = answers(*asked, *WEIBULL[:2], "--intervals", "wald")["accelerated"]
    assert ends(found["laws"][0]) == pytest.approx(ends(fitted["laws"][0]), rel=0.04)
    assert ends(found["factors"][0]) == pytest.approx(ends(fitted["factors"][0]), rel=0.04)


def test_records(tmp_path):
    path = written(tmp_path, "time\n100\n50\n300\n200\n800\n")
    median = answers(path, *CONJUGATE, "--records")["params"]["rate"]
    assert median == pytest.approx(RATE.median(), rel=0.04)


def test_the_seed_and_the_saved_posterior(lives, tmp_path):
    first = answers(lives, *CONJUGATE, "--seed", 5, "--save", tmp_path / "p.json")
    assert first == answers(lives, *CONJUGATE, "--seed", 5) != answers(lives, *CONJUGATE)
    assert ld.load_fit(tmp_path / "p.json").params == first["params"]


@pytest.mark.parametrize("kind", ["text", "csv", "markdown", "latex"])
def test_every_format_has_the_priors_and_says_credible(lives, kind):
    asked = "--format", kind, "--require", "B10=5", "--forecast", 9, "--b-life", 10
    done = run("fit", lives, *CONJUGATE, *asked)
    text = " ".join((done.out + done.err).split())
    assert "gamma(shape=3, rate=400)" in text
    assert "credible bounds" in text
    assert "posterior probability that it is met is over" in text
    assert "confidence" not in text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        *(
            (f"--bayes {flag}", f"{flag.split()[0]} does not go with --bayes")
            for flag in [
                "--method mle",
                "--gof",
                "--versus gamma",
                "--replicates 9",
                "--workers 1",
                "--without a",
                "--weight w",
                "--cluster c",
            ]
        ),
        ("--bayes --intervals wald", 'with --bayes it takes "equal"'),
        ("--intervals hpd", "add --bayes"),
        ("--prior shape=1:2", "--prior applies to a posterior"),
        ("--draws 500", "--draws applies to a posterior"),
        ("--bayes --prior shape", "it takes NAME=LOW:HIGH"),
        ("--bayes --prior B10=500:50,000", "Write 1,000 as 1000"),
        ("--bayes --prior shape=1:2 --prior shape=1:3", "gives shape twice"),
        ("--bayes --costs planned=0,failure=1", "a finite cost above 0"),
    ],
)
def test_a_flag_with_no_meaning_is_refused_before_the_file_is_read(flags, words):
    done = run("fit", "missing.csv", "--model", "weibull", *flags.split())
    assert (done.code, done.out) == (2, "")
    assert words in done.err
