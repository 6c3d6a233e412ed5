"""Bounds and tests from `lifedist fit`."""

import numpy as np
import pytest

import lifedist as ld
from tests.cli.shell import run, strict


@pytest.fixture
def motors(tmp_path):
    times = 100 * np.random.default_rng(0).weibull(2, 24)
    rows = (f"{t:.1f},{int(t < 120)},{150 + i % 3 * 10},{'ab'[i % 2]}" for i, t in enumerate(times))
    path = tmp_path / "motors.csv"
    path.write_text("\n".join(["time,event,temp,lot", *rows]))
    return path


def test_the_shell_gives_what_python_gives(motors, tmp_path):
    flags = "--model weibull --covariates temp,lot --intervals profile --b-life 1,B10 --survival 50"
    flags += " --at temp=140 --at lot=b --level 0.9 --gof --versus exponential --replicates 50"
    result = run("fit", motors, *flags.split(), "--json", "--save", tmp_path / "fit.json")
    printed, fit = strict(result.out), ld.load_fit(tmp_path / "fit.json")
    how = {"at": {"temp": 140, "lot": "b"}, "level": 0.9}
    assert printed["coef"] == ld.fit("weibull", ld.read(motors, covariates=["temp", "lot"])).coef
    assert printed["bounds"]["params"]["temp"] == pytest.approx(fit.confint(level=0.9)["temp"])
    assert printed["bounds"]["quantiles"][1] == pytest.approx(
        {"p": 0.1, **fit.quantile(0.1, **how)._asdict()}
    )
    assert printed["bounds"]["survival"][0]["lower"] == pytest.approx(fit.survival(50, **how).lower)
    assert printed["gof"] == fit.gof(replicates=50, rng=0).to_dict()
    assert printed["lr_test"]["df"] == 1


def test_an_open_side_is_said_in_words():
    result = run("fit", "kevlar", "--model", "lomax", "--intervals", "profile", "--b-life", "10")
    assert "open above for shape and scale" in result.out
    assert "B10" in result.out


def test_records_are_taken_from_a_series(tmp_path):
    path = tmp_path / "floods.txt"
    path.write_text("3\n1\n5\n4\n9\n")
    printed = strict(run("fit", path, "--model", "exponential", "--records", "--json").out)
    assert printed["params"]["rate"] == pytest.approx(3 / 9)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--b-life 100", "10 for B10"),
        ("--survival soon", "takes a number"),
        ("--level 95", "0.95 for 95%"),
        ("--intervals best", "profile, wald or bootstrap"),
        ("--covariates temp --b-life 10", "--at NAME=VALUE"),
        ("--covariates temp --b-life 10 --at heat=3", 'no covariate "heat"'),
        ("--b-life 10 --at temp=3", "--covariates"),
        ("--method ls", "censored"),
        ("--records", "plain series"),
        ("--save FILE", "input file"),
    ],
)
def test_bad_options_are_explained(motors, flags, words):
    given = [motors if flag == "FILE" else flag for flag in flags.split()]
    result = run("fit", motors, "--model", "weibull", *given)
    assert (result.code, result.out) == (2, "")
    assert words in result.err


def test_a_prediction_beyond_the_covariates_observed_says_so(motors):
    asked = ("fit", motors, "--model", "weibull", "--covariates", "temp", "--b-life", 10)
    assert "extrapolated" in run(*asked, "--at", "temp=-40").out
