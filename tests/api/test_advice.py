"""Advice on the kinds of field data where the best AIC misleads."""

import re

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from tests.cli.shell import run

CLASSIC = "exponential,weibull,exponentiated_weibull,gamma,lognormal,loglogistic,gompertz,lomax"


def flowing(result):
    return " ".join(str(result).split())


def evenly(n):
    return (np.arange(n) + 0.5) / n


def stopped(lives, end):
    return ld.Data.right_censored(np.minimum(lives, end), lives <= end)


@pytest.mark.parametrize("by", ["aic", "bic"])
def test_too_few_failures_to_reject_a_constant_hazard_do_not_choose_it(by):
    lives = stats.weibull_min.ppf(evenly(2000), 1.3)
    compared = ld.compare(stopped(lives, lives[5] * 1.05), CLASSIC, by=by)
    assert compared[0].model.name == "exponential"
    assert compared.recommended.model.name == "weibull"
    assert "6 failures cannot establish" in flowing(compared)


@pytest.mark.parametrize(("n", "expected"), [(10, "gamma"), (1000, "exponential")])
def test_many_failures_can_establish_a_constant_hazard(n, expected):
    compared = ld.compare(stats.expon.ppf(evenly(n)), "exponential,gamma")
    assert compared.recommended.model.name == expected


@pytest.mark.parametrize(
    ("models", "n", "expected"),
    [
        ("gamma,lognormal,weibull", 20, "weibull"),
        ("gamma,lognormal", 20, "lognormal"),
        ("gamma,lognormal,weibull", 2000, "gamma"),
    ],
)
def test_the_usual_models_are_preferred_until_the_data_tell_them_apart(models, n, expected):
    compared = ld.compare(stats.gamma.ppf(evenly(n), 4), models)
    assert compared[0].model.name == "gamma"
    assert compared.recommended.model.name == expected


@pytest.mark.parametrize("rival", ["power_function", "exponentiated_weibull"])
def test_a_ceiling_that_the_data_never_reached_is_not_recommended(rival):
    compared = ld.compare(stopped(np.sqrt(evenly(80)), 0.85), [rival, "gamma"])
    assert compared[0].model.name == rival
    assert compared.recommended.model.name == "gamma"


def test_a_ceiling_that_wins_decisively_comes_with_a_warning():
    compared = ld.compare(stopped(np.sqrt(evenly(3000)), 0.85), "power_function,gamma")
    assert "Use power_function" not in flowing(compared)
    assert "ceiling on life that the data never reached" in flowing(compared)


def test_failures_that_level_off_are_said_to_and_no_absurd_life_is_printed(tmp_path):
    lives = np.append(stats.weibull_min.ppf(evenly(30), 0.5, scale=20), np.full(2970, np.inf))
    data = stopped(lives, 1500)
    compared = ld.compare(data, CLASSIC)
    ld.write_report(compared, tmp_path / "out.html")
    page = re.sub(
        r"<style>.*</style>|<[^>]*>", " ", (tmp_path / "out.html").read_text(), flags=re.S
    )
    for words in (flowing(compared), page):
        assert "Failures level off near 1.0%" in words
        assert "not reached" in words
        assert not re.search(r"\de\+?\d| \d{6}|,\d{3},\d{3}|\binf\b|Quote B50|Use lomax", words)
    assert "level off" in flowing(ld.fit("weibull", data))


@pytest.mark.parametrize("law", [stats.weibull_min(0.5), stats.lognorm(3), stats.lomax(0.5)])
@pytest.mark.parametrize("failing", [0.02, 0.5, 0.999])
def test_a_falling_hazard_is_no_plateau(law, failing):
    for seed in range(5):
        data = stopped(law.rvs(2000, random_state=seed), law.ppf(failing))
        assert "level off" not in " ".join(ld.fit("weibull", data).notes)


def test_a_life_a_hundred_times_beyond_the_data_is_not_printed():
    data = ld.Data.right_censored([100, 500, 900, 1000], [1, 1, 1, 0], count=[1, 1, 1, 10**6])
    compared = ld.compare(data, "exponential")
    assert compared.quantile(0.5).estimate == pytest.approx(np.log(2) * 1e9 / 3, rel=1e-4)
    assert re.search(r"B50 +>100000 +>100000 +>100000", str(compared))


@pytest.mark.parametrize("command", ["fit --model weibull", "compare --models weibull,gamma"])
def test_a_level_at_which_nothing_failed_is_outside_the_data(tmp_path, command):
    celsius = np.repeat([10, 60, 80], 20)
    lives = np.tile(stats.weibull_min.ppf(evenly(20), 2), 3) * np.exp(13 - celsius / 12)
    rows = np.c_[np.minimum(lives, 5000), lives < 5000, celsius]
    np.savetxt(tmp_path / "a.csv", rows, "%g", ",", header="time,event,celsius", comments="")
    asked = (*command.split(), tmp_path / "a.csv", "--covariates", "celsius", "--b-life", "50")
    assert "outside the range at which units failed" in flowing(
        run(*asked, "--at", "celsius=10").out
    )
    assert "extrapolated" not in run(*asked, "--at", "celsius=70").out


def test_an_early_empty_risk_set_gives_a_later_curve_and_a_caution():
    later = stats.weibull_min.isf(evenly(60) * np.exp(-0.25), 2)
    data = ld.Data(np.append([0.1, 0.2], later), entry=np.append([0.05, 0.05], np.full(60, 0.5)))
    curve = data.empirical_survival()
    assert curve.time == pytest.approx(np.sort(later))
    assert curve.survival == pytest.approx(1 - np.arange(1, 61) / 60)
    fit = ld.fit("weibull", data)
    assert "conditional on survival to 0.5" in flowing(fit)
    law = fit.distribution
    expected = stats.kstest(later, lambda t: 1 - law.sf(t) / law.sf(0.5)).statistic
    assert fit.to_dict()["ks"] == pytest.approx(expected)


def test_a_failure_among_few_early_entrants_gets_a_caution():
    later = stats.weibull_min.isf(evenly(60) * np.exp(-0.25), 2)
    data = ld.Data(np.append([0.1, 0.9], later), entry=np.append([0.05, 0.05], np.full(60, 0.5)))
    assert "Only 2 units were at risk" in flowing(ld.fit("weibull", data))
    assert "at risk" not in flowing(ld.fit("weibull", ld.Data(later, entry=np.full(60, 0.5))))
