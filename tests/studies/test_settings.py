"""Several settings in one study, the lengths of intervals, and the ranks of the estimators."""

import csv
import io
import json
import math
import pickle
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._studies import simulation
from lifedist._studies.ranks import ranks
from tests.cli.shell import run, strict

WEIBULL = ld.model("weibull")
SETTINGS = [WEIBULL(shape=0.8, scale=1e-4), ld.model("exponential")(rate=2)]
METHODS = ("mle", "rtad", "pce")
DESIGN = {"sizes": (10, 25), "replicates": 30, "methods": METHODS, "workers": 1}


@pytest.fixture(scope="module")
def study():
    return ld.simulate(SETTINGS, **DESIGN)


def test_each_setting_gets_the_results_of_a_study_of_its_own(study):
    whole = pickle.loads(pickle.dumps(study)).to_dict()
    assert whole["settings"][1] == {"model": "exponential", "params": {"rate": 2}}
    assert "params" not in whole
    for number, truth in enumerate(SETTINGS, 1):
        alone = ld.simulate(truth, **DESIGN).to_dict()["results"]
        own = [cell for cell in whole["results"] if cell["setting"] == number]
        assert own == [cell | {"setting": number} for cell in alone]
    with pytest.raises(ld.ParameterError, match="setting is 0; it must be one of 1, 2"):
        study.replicates(10, setting=0)


def test_ranks_are_scipys_of_the_errors_of_the_replicates(study):
    partial = []
    for number, truth in enumerate(SETTINGS, 1):
        for n in DESIGN["sizes"]:
            rows = []
            for name, true in truth.params.items():
                found = [study.replicates(n, method=m, setting=number) for m in METHODS]
                errors = np.array([own["params"][name] for own in found]) - true
                rows += [abs(errors.mean(1)), (errors**2).mean(1), abs(errors / true).mean(1)]
            partial.append(stats.rankdata(stats.rankdata(rows, axis=1).sum(axis=0)))
    overall = stats.rankdata(np.sum(partial, axis=0))
    found = study.to_dict()["ranks"]["means"]
    assert [list(own["ranks"].values()) for own in found["partial"]] == np.array(partial).tolist()
    assert list(found["overall"].values()) == overall.tolist()
    last = list(csv.DictReader(io.StringIO(study.table(format="csv"))))[-1]
    assert (last["setting"], last["model"], last["method"]) == ("2", "exponential", "pce")
    assert float(last["partial_rank"]) == partial[-1][-1]
    assert float(last["mre"]) == pytest.approx(rows[-1][-1])
    for columns in ("default", "paper"):
        (line,) = re.findall(r"^ +overall .*", study.table(columns=columns), re.MULTILINE)
        assert list(map(float, line.split()[1:])) == overall.tolist()


def test_ties_share_their_ranks_and_no_estimate_comes_last():
    values = {"a": 2.0, "b": math.nan, "c": 1.0, "d": 2.0}
    assert ranks(values) == {"a": 2.5, "b": 4, "c": 1, "d": 2.5}


def test_ranks_by_medians_are_added_where_a_parameter_runs_away(study):
    truth = ld.model("lomax")(shape=20, scale=1)
    ragged = ld.simulate(truth, sizes=15, replicates=10, methods=("mle", "mps"))
    assert "by median bias" in ragged.table(columns="paper")
    assert "by median bias" not in study.table(columns="paper")


def test_the_mean_length_is_that_of_the_exponentials_wald_intervals(study):
    rates = study.replicates(25, setting=2)["params"]["rate"]
    lengths = rates * 2 * np.sinh(stats.norm.ppf(0.975) / 5)
    mle, _, pce = (cell["parameters"]["rate"] for cell in study.to_dict()["results"][-3:])
    assert mle["mean_length"] == pytest.approx(lengths.mean(), rel=1e-4)
    assert mle["mean_length_se"] == pytest.approx(stats.sem(lengths), rel=1e-4)
    assert (pce["intervals"], pce["coverage"], pce["mean_length"]) == (0, None, None)


def test_infinite_and_missing_intervals_are_counted(monkeypatch):
    real = simulation.fit_batch
    upper = np.array([[2], [4], [np.inf], [np.nan]])
    monkeypatch.setattr(
        simulation, "fit_batch", lambda *task: replace(real(*task), lower=upper**0, upper=upper)
    )
    study = ld.simulate(SETTINGS[1], sizes=5, replicates=4)
    (row,) = csv.DictReader(io.StringIO(study.table(format="csv")))
    names = ("intervals", "infinite_intervals", "mean_length", "median_length")
    assert [float(row[name]) for name in names] == [3, 1, math.inf, 3]
    assert re.search(r"given  open\n.*\n.* inf .* 3 +1\n", study.table())


def test_the_plot_has_three_rows_for_each_setting(study):
    axes = study.plot()
    assert [ax.get_visible() for ax in axes[:, 1]] == [True] * 3 + [False] * 3
    assert axes[3, 0].get_title() == "Set 2: rate = 2"
    bias = [study.replicates(n, setting=2)["params"]["rate"].mean() - 2 for n in (10, 25)]
    for ax in (axes[3, 0], study.plot(setting=2)[0, 0]):
        assert list(ax.lines[0].get_ydata()) == pytest.approx(bias)


def test_a_checkpoint_resumes_each_setting_with_bayes_too(tmp_path, monkeypatch):
    path, truths = tmp_path / "study", [ld.model("exponential")(rate=rate) for rate in (1, 50)]
    design = {"removed": [2, 0, 1], "replicates": 2, "methods": ("mle", "bayes"), "workers": 1}
    whole = ld.simulate(truths, checkpoint=path, **design).to_dict()
    lines = path.read_bytes().splitlines(keepends=True)
    assert json.loads(lines[0])["version"] == 2
    path.write_bytes(b"".join(lines[:-1]))
    seen, real = [], simulation.fit_batch
    monkeypatch.setattr(simulation, "fit_batch", lambda plan, b: seen.append(b) or real(plan, b))
    assert ld.simulate(truths, checkpoint=path, **design).to_dict() == whole
    assert [(batch.setting, batch.method) for batch in seen] == [(2, "bayes")]
    for other, words in ((truths[0], "has 2 settings"), (truths[::-1], "setting 1 it has params")):
        with pytest.raises(ld.ParameterError, match=words):
            ld.simulate(other, checkpoint=path, **design)


def test_one_setting_is_still_written_as_version_1(tmp_path):
    ld.simulate(SETTINGS[1:], sizes=5, replicates=2, checkpoint=tmp_path / "study")
    header, line = map(json.loads, (tmp_path / "study").read_text().splitlines())
    assert (header["version"], header["study"]["model"]) == (1, "exponential")
    assert line["batch"] == {"n": 5, "method": "mle", "first": 0, "count": 2}


def test_the_shell_takes_settings_and_schemes():
    words = "simulate weibull --param scale=9 --setting shape=1 --setting shape=2,scale=3"
    words += " --removed 2,0*3,1 --removed 0*7,3 --stop 20 --replicates 4 --methods MLE,mps"
    truths = [WEIBULL(shape=1, scale=9), WEIBULL(shape=2, scale=3)]
    removed = [[2, 0, 0, 0, 1], [0] * 7 + [3]]
    study = ld.simulate(truths, removed=removed, stop=20, replicates=4, methods=("mle", "mps"))
    assert strict(run(*words.split(), "--json").out) == study.to_dict()
    assert run(*words.split(), "--columns", "paper").out == study.table(columns="paper") + "\n"
    for flags in (("--removed", "1,x"), ("--columns", "few")):
        refused = run(*words.split(), *flags)
        assert refused.code
        assert flags[0] in refused.err


def test_long_and_wide_tables_fit_the_terminal_and_the_page(tmp_path):
    methods = ("mle", "mps", "ls", "wls", "cvm", "ad", "rtad", "ltad", "pce")
    truths = [WEIBULL(shape=2, scale=scale) for scale in (1e-7, 1, 1e9)]
    study = ld.simulate(truths, sizes=(10, 20, 1000), replicates=4, methods=methods, workers=1)
    layouts = ("default", "paper")
    assert max(len(line) for c in layouts for line in study.table(columns=c).splitlines()) <= 80
    body = "\n".join(study.table(format="latex", columns=columns) for columns in layouts)
    assert len(re.findall(r"\([\d.]+\)\$", body)) == 3 * 3 * 7 * len(methods)
    text = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "main.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert not re.findall(r"Overfull.*|Float too large.*", log)
