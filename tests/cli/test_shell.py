import csv
import io
import math
import os
import subprocess
import sys

import pytest

import lifedist as ld
from lifedist._cli.app import COMMANDS
from lifedist._errors import ConvergenceError
from tests.cli.shell import run, spawn, strict

TIMES = (12.0, 30.5, 41.0, 77.25, 96.0, 150.0, 208.0)
FAILED = (1, 1, 0, 1, 1, 0, 1)
RATE = sum(FAILED) / sum(TIMES)
PUMPS = "time,event\n" + "".join(f"{t},{e}\n" for t, e in zip(TIMES, FAILED, strict=True))
FIT = ("fit", "pumps.csv", "--model", "exponential")
STUDY = ("simulate", "exponential", "--param", "rate=2")
LONG = "exponentiated(marshall_olkin(transmuted(topp_leone(exponential))))"


@pytest.fixture(autouse=True)
def pumps(tmp_path, monkeypatch):
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(os.path.abspath, filter(None, paths))))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pumps.csv").write_text(PUMPS)
    return tmp_path / "pumps.csv"


@pytest.mark.parametrize(
    "arguments",
    [
        ("--help",),
        *((name, "--help") for name in COMMANDS),
        ("models",),
        ("fit", "glass_fibre", "--model", "ngew"),
        ("fit", "kevlar", "--model", LONG),
        ("compare", "kevlar", "--models", f"weibull,weibull3,few,{LONG}"),
    ],
    ids=" ".join,
)
def test_output_fits_80_columns(arguments):
    code, out, err = run(*arguments)
    assert code == 0
    assert out
    assert [line for line in (out + err).splitlines() if len(line) > 80] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples(name):
    assert f"  lifedist {name}" in run(name, "--help").out


def test_the_version_is_shown():
    assert run("--version").out == f"lifedist {ld.__version__}\n"


def test_help_does_not_wait_for_numpy():
    script = (
        "import sys; from lifedist._cli.app import build; build();"
        "print({'numpy', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_pipes_get_no_colour_or_progress_and_results_alone_on_stdout():
    code, out, err = spawn(
        "compare", "pumps.csv", "--models", "weibull,gamma", env={"TERM": "xterm"}
    )
    assert code == 0
    assert "\x1b" not in out + err
    assert err.startswith("Read pumps.csv: 7 units")
    assert "weibull" in out
    assert "weibull" not in err
    assert "Read" not in out


def test_standard_input():
    code, out, err = spawn("fit", "-", "--model", "exponential", "--json", input=PUMPS)
    assert code == 0
    assert "standard input" in err
    assert strict(out)["params"]["rate"] == pytest.approx(RATE, rel=1e-7)


def test_json_is_strict_where_numbers_are_missing():
    result = strict(run("compare", "glass_fibre", "--models", "weibull,lomax", "--json").out)
    assert [fit["model"] for fit in result["fits"]] == ["weibull", "lomax"]
    assert result["fits"][1]["status"] == "boundary"
    assert None in result["fits"][1]["se"].values()
    assert result["failures"] == []


def test_csv_is_one_table_with_every_digit():
    code, out, _ = run("compare", "pumps.csv", "--models", "exponential", "--format", "csv")
    (row,) = csv.DictReader(io.StringIO(out))
    assert code == 0
    assert float(row["loglik"]) == pytest.approx(sum(FAILED) * (math.log(RATE) - 1), rel=1e-12)


def test_csv_does_not_hide_the_verdict():
    _, out, err = run("fit", "glass_fibre", "--model", "lomax", "--format", "csv")
    assert len({len(row) for row in csv.reader(io.StringIO(out))}) == 1
    assert "boundary" in err


@pytest.mark.parametrize(("name", "mark"), [("markdown", "| rate "), ("LaTeX", "rate & $")])
def test_other_formats(name, mark):
    assert mark in run(*FIT, "--format", name).out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("fit", "absent.csv", "--model", "weibull"), "absent.csv"),
        (("fit", ".", "--model", "weibull"), "is a folder"),
        (("fit", "", "--model", "weibull"), "empty"),
        (("fit", "kevlr", "--model", "weibull"), "bundled set kevlar"),
        ((*FIT, "--save", "a.html", "--report", "./a.html"), "both name"),
        ((*STUDY, "--plot", "a.png", "--checkpoint", "./a.png"), "both name"),
        ((*STUDY, "--sizes", "1e30"), "the most"),
        ((*STUDY, "--sizes", "2.5"), "whole numbers"),
        ((*FIT, "--survival", "1,000"), "as 1000"),
        ((*FIT, "--survival", "nan"), "--survival"),
        ((*FIT, "--b-life", ""), "--b-life"),
        ((*FIT, "--side", "lower"), "--b-life"),
        ((*FIT, "--level", "0.9"), "--intervals"),
        ((*FIT, "--gof", "--seed", "-1"), "--seed"),
        ((*FIT, "--covariates", "event"), "--event none"),
        (("fit", "pumps.csv"), "--model"),
        (("fit", "pumps.csv", "--model", "weibul"), '"weibull"'),
        (("fit", "pumps.csv", "--model", "beta(weibull"), "beta(weibull"),
        ((*FIT, "--fix", "rate"), "name=number"),
        ((*FIT, "--fix", "rate=-1"), "positive"),
        ((*FIT, "--fix", "shape=1"), "shape"),
        ((*FIT, "--method", "guess"), "guess"),
        ((*FIT, "--time", "hours"), "hours"),
        ((*FIT, "--format", "pdf"), "markdown"),
        ((*FIT, "--format", "csv", "--json"), "--json"),
        ((*FIT, "--report", "absent/out.html"), "no folder"),
        ((*FIT, "--report", "."), "folder"),
        ((*FIT, "--report", "out.pdf"), ".html"),
        ((*FIT, "--colour"), "--colour"),
        (("compare", "pumps.csv", "--by", "luck"), "bic"),
        (("compare", "kevlar", "--time", "2"), "bundled"),
        (("fly",), "fly"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, tuple) else "",
)
def test_a_mistake_gets_a_message_and_exit_code_2(arguments, words):
    code, out, err = run(*arguments)
    assert (code, out) == (2, "")
    assert words in " ".join(err.split())


@pytest.mark.parametrize(
    "content", [b"", b"time\n", b"1\n-2\n", b"time\n1\nx\n", bytes(range(256))]
)
def test_a_bad_file_gets_a_message_and_exit_code_2(pumps, content):
    pumps.write_bytes(content)
    code, out, err = run(*FIT)
    assert (code, out) == (2, "")
    assert "pumps.csv" in err


def test_a_failure_exits_with_1(monkeypatch):
    def give_up(*_, **__):
        raise ConvergenceError("no maximum was found.")

    monkeypatch.setattr("lifedist._api.fitting.fit", give_up)
    code, out, err = run(*FIT)
    assert (code, out) == (1, "")
    assert "no maximum was found" in err


def test_a_report_is_written_beside_the_usual_output(tmp_path):
    code, out, err = run(*FIT, "--json", "--report", "my page.html")
    assert code == 0
    assert strict(out)["model"] == "exponential"
    assert "my page.html" in err
    page = (tmp_path / "my page.html").read_text(encoding="utf-8")
    assert "lifedist fit pumps.csv --model exponential --json --report &#x27;my page.html" in page
    assert sorted(os.listdir()) == ["my page.html", "pumps.csv"]


@pytest.mark.parametrize("target", ["pumps.csv", "./pumps.csv", "link.html"])
def test_a_report_never_replaces_the_input(pumps, target):
    os.link(pumps, "link.html")
    code, out, err = run(*FIT, "--report", target)
    assert (code, out) == (2, "")
    assert "input" in err
    assert pumps.read_text() == PUMPS


def test_a_report_never_replaces_redirected_input(pumps):
    source = pumps.rename("pumps.html")
    with source.open() as file:
        code, _, err = spawn("fit", "-", "--model", "weibull", "--report", source, stdin=file)
    assert code == 2
    assert "input" in err
    assert source.read_text() == PUMPS


def test_a_saved_fit_never_replaces_redirected_input(pumps):
    with pumps.open() as file:
        code, _, err = spawn("fit", "-", "--model", "weibull", "--save", pumps, stdin=file)
    assert (code, pumps.read_text()) == (2, PUMPS)
    assert "input" in err


def test_a_report_has_the_level_and_the_answers_that_were_asked_for(tmp_path):
    asked = ("--level", 0.9, "--b-life", 5, "--gof", "--replicates", 20, "--report", "out.html")
    assert run(*FIT, *asked).code == 0
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "two-sided at 90% confidence" in page
    assert "95%" not in page.partition("<body>")[2]
    assert "Anderson-Darling" in page
    assert f">{-math.log(0.95) / RATE:.6g}<" in page


def test_a_list_may_be_given_in_several_options():
    ranked = strict(run("compare", "pumps.csv", "--models=weibull", "--models=gamma", "--json").out)
    assert {fit["model"] for fit in ranked["fits"]} == {"weibull", "gamma"}
    more = ("--sizes=5", "--sizes=6,7", "--methods=mle", "--methods=mps", "--replicates=2")
    study = strict(run(*STUDY, *more, "--json").out)
    assert (study["sizes"], study["methods"]) == ([5, 6, 7], ["mle", "mps"])


def test_a_terminal_without_accents_gets_escapes():
    code, out, _ = spawn("models", env={"PYTHONIOENCODING": "ascii"})
    assert code == 0
    assert r"Fr\xe9chet" in out


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "sink", ["closed pipe", pytest.param("/dev/full", marks=pytest.mark.posix)]
)
def test_output_that_cannot_be_written_is_a_failure_without_a_traceback(sink, unbuffered):
    if sink == "closed pipe":
        reader, writer = os.pipe()
        os.close(reader)
    elif os.path.exists(sink):
        writer = os.open(sink, os.O_WRONLY)
    else:
        pytest.skip("this system has no full device")
    done = subprocess.run(
        [sys.executable, "-m", "lifedist", "--version"],
        stdout=writer,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        check=False,
    )
    os.close(writer)
    assert done.returncode == 1
    assert done.stderr.splitlines() == ["lifedist: [Errno 28] No space left on device"] * (
        sink == "/dev/full"
    )


@pytest.mark.posix
def test_remarks_stay_out_of_the_results_when_standard_error_is_closed():
    code, out, _ = spawn(*FIT, "--json", preexec_fn=lambda: os.close(2))
    assert (code, strict(out)["n"]) == (0, len(TIMES))


def test_an_unknown_instruction_set_is_named():
    code, _, err = spawn(*FIT, env={"LIFEDIST_SIMD": "mmx"})
    assert code == 1
    assert err.startswith("lifedist: LIFEDIST_SIMD is 'mmx'")


def test_a_bad_number_of_threads_is_named(monkeypatch):
    monkeypatch.setenv("LIFEDIST_THREADS", "many")
    code, _, err = run(*FIT)
    assert code == 2
    assert "LIFEDIST_THREADS is 'many'" in err
