"""Plots, reports and the shell, for weighted, clustered, truncated and excess-hazard data."""

import numpy as np
import pytest

import lifedist as ld
from lifedist import plots
from tests.cli.shell import run, strict
from tests.inference.test_sampling import KINDS, study


def written(kind, folder):
    data, columns = study(kind, 80)
    table = np.column_stack([data.lower, data.upper < np.inf, getattr(data, kind), columns["x"]])
    path = folder / "lives.csv"
    np.savetxt(path, table, "%.17g", ",", header=f"time,event,{kind},x", comments="")
    return data, path


@pytest.mark.parametrize("kind", KINDS)
def test_a_column_is_read_only_when_named(kind, tmp_path):
    data, path = written(kind, tmp_path)
    assert ld.read(path)._sample.named_columns == ()
    assert np.array_equal(getattr(ld.read(path, **{kind: kind}), kind), getattr(data, kind))
    done = run("fit", path, "--model", "weibull", f"--{kind}", kind, "--b-life", "10", "--json")
    found, fit = strict(done.out), ld.fit("weibull", data)
    assert found["loglik"] == pytest.approx(fit.loglik)
    assert found["bounds"]["quantiles"][0]["lower"] == pytest.approx(fit.quantile(0.1).lower)


def test_a_file_may_hold_long_identifiers_and_empty_cutoffs(tmp_path):
    path = tmp_path / "lives.csv"
    path.write_text("time,who,by\n1,90071992547409921,4\n2,90071992547409922,\n")
    data = ld.read(path, cluster="who", cutoff="by")
    assert data.cluster.tolist() == [90071992547409921, 90071992547409922]
    assert data.cutoff.tolist() == [4, np.inf]
    path.write_text("time,by\n1,4\n5,3\n")
    with pytest.raises(ld.DataError, match=r'line 3.*"by".* is 3'):
        ld.read(path, cutoff="by")


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("cluster", "no bounds over all the models"),
        ("cutoff", "curve is of the lives that end by"),
        ("background", "The plots show no data"),
    ],
)
def test_a_comparison_and_its_report_say_what_is_missing(kind, words, tmp_path):
    path, page = written(kind, tmp_path)[1], tmp_path / "report.html"
    options = "--models", "weibull,gamma", "--covariates", "x", f"--{kind}", kind
    done = run("compare", path, *options, "--report", page)
    assert done.code == 0, done.err
    assert words in page.read_text(encoding="utf-8")
    assert ("not knowing the model" in done.out) == (kind != "cluster")


def test_the_truncated_curve_is_drawn_on_the_scale_of_the_fit():
    rng = np.random.default_rng(0)
    life, cutoff = 5 * rng.weibull(2, 4000), rng.uniform(1, 6, 4000)
    data = ld.Data(life[life < cutoff], cutoff=cutoff[life < cutoff])
    fit = ld.fit("weibull", data, fixed={"shape": 2.0, "scale": 5.0})
    (line,) = (line for line in plots.survival(fit).lines if line.get_label() == "Lynden-Bell")
    assert line.get_ydata() == pytest.approx(np.exp(-((line.get_xdata() / 5) ** 2)), abs=0.06)
    assert "given failure by" in plots.survival(data).get_xlabel()


def test_an_excess_hazard_is_drawn_without_the_deaths_of_all_causes():
    fit = ld.fit("weibull", study("background", 80)[0])
    for draw in plots.survival, plots.weibull_paper:
        assert [line.get_label() for line in draw(fit).lines] == ["weibull"]
    with pytest.raises(ld.DataError, match="failures are of all causes"):
        plots.pp(fit)
