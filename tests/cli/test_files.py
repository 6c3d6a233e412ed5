"""The flags for reading, and outputs that must not destroy data."""

import os

import pytest

import lifedist as ld
from tests.cli.shell import run, strict

DATA = "hours,status,n\n5,1,3\n7,0,2\n9,2,4\n12,1,2\n"
FIT = ("fit", "kevlar", "--model", "exponential")
STUDY = ("simulate", "exponential", "--param", "rate=1", "--sizes", 5, "--replicates", 2)


@pytest.fixture
def other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.csv").write_text(DATA)
    return tmp_path / "other.csv"


def test_ignore_and_left_censored(other):
    command = ("fit", other, "--model", "exponential", "--failed", 1, "--left-censored", 2)
    code, _, err = run(*command)
    assert (code, "--ignore n" in err) == (2, True)
    fit = strict(run(*command, "--ignore", "n", "--json").out)
    same = ld.fit("exponential", ld.Data.intervals([5, 7, 0, 12], [5, float("inf"), 9, 12]))
    assert fit["loglik"] == pytest.approx(same.loglik)


@pytest.mark.parametrize(
    "command",
    [
        (*FIT, "--save", "other.csv"),
        (*FIT, "--save", "other.json"),
        (*FIT, "--report", "other.html"),
        (*STUDY, "--plot", "other.svg"),
        (*STUDY, "--checkpoint", "other.csv"),
    ],
)
def test_no_output_replaces_a_file_of_data(other, command):
    target = other.rename(command[-1])
    code, _, err = run(*command)
    assert (code, target.read_text()) == (2, DATA)
    assert f"{target} " in err or f"{target}: it exists" in err


def test_nor_does_a_fit_saved_from_python(other):
    with pytest.raises(ld.ParameterError, match="not a saved fit"):
        ld.fit("exponential", [1, 2]).save(other)
    assert other.read_text() == DATA


@pytest.mark.usefixtures("other")
def test_an_output_replaces_an_earlier_one():
    outputs = ("--save", "fit.txt", "--report", "page.html")
    assert run("fit", "kevlar", "--model", "weibull", *outputs).code == 0
    assert run(*FIT, *outputs).code == 0
    assert ld.load_fit("fit.txt").model.name == "exponential"


@pytest.mark.usefixtures("other")
@pytest.mark.parametrize(
    "command",
    [(*FIT, "--save", "a.json"), (*FIT, "--report", "a.html"), (*STUDY, "--checkpoint", "a")],
)
def test_a_failed_write_is_a_failure_and_not_bad_input(command, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    code, _, err = run(*command)
    assert (code, "No space left" in err) == (1, True)
