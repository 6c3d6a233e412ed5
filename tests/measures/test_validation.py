"""`validate_moments` and `lifedist moments`."""

import json
import math

import pytest

import lifedist as ld
from lifedist._cli.app import main
from lifedist._measures import validation

FEW = ("few", "--param", "a=0.02", "--param", "b=1.2,c=0.8")


@pytest.fixture
def shell(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["lifedist", "moments", *arguments])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, *capsys.readouterr()

    return run


def test_rows_hold_both_values_and_say_which_series():
    result = ld.validate_moments(ld.model("lomax")(shape=2.5, scale=3), orders=(1, 3))
    mean, third = result.rows
    assert result.ok
    assert (mean.verdict, mean.kind, third.verdict) == ("agree", "panel", "infinite")
    assert abs(mean.series / 2 - 1) <= mean.bound < 1e-12
    assert mean.quadrature == pytest.approx(2, rel=1e-13)
    assert third.series == third.quadrature == math.inf
    assert "<table>" in result._repr_html_()


def test_a_moment_that_only_one_method_gave_is_not_validated():
    result = ld.validate_moments(ld.model("power_function")(shape=1, scale=1), orders=1)
    assert not result.ok
    assert result.rows[0].verdict == "no series"
    assert "power_function" in result.rows[0].note


def test_a_disagreement_is_reported(monkeypatch, shell):
    honest = validation.partial_moment
    monkeypatch.setattr(validation, "partial_moment", lambda *given: honest(*given) * (1 + 1e-9))
    assert not ld.validate_moments(ld.model("exponential")(rate=1)).ok
    code, out, err = shell(*FEW)
    assert (code, out.count("disagree")) == (1, 4)
    assert "disagree at order 1, 2, 3, 4" in err


def test_the_shell_prints_a_table_or_json(shell):
    code, out, _ = shell(*FEW)
    assert code == 0
    assert out.count("5.29480955605") == 2
    assert "cancel" in out
    assert max(map(len, out.splitlines())) <= 80

    code, out, _ = shell(*FEW, "--orders", "4,-1", "--json")
    fourth, missing = json.loads(out)["moments"]
    assert fourth["series"] == pytest.approx(1709.88210892, rel=1e-11)
    assert (missing["series"], missing["verdict"]) == (None, "infinite")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("few", "--param", "a=1"), "no value for b, c"),
        ((*FEW, "--orders", "one"), '--orders got "one"'),
        ((*FEW, "--orders", "nan"), "finite numbers"),
    ],
)
def test_the_shell_rejects_bad_input(shell, arguments, message):
    code, out, err = shell(*arguments)
    assert (code, out) == (2, "")
    assert message in err


def test_array_parameters_are_refused():
    with pytest.raises(ld.ParameterError, match="one set at a time"):
        ld.validate_moments(ld.model("exponential")(rate=[1, 2]))
