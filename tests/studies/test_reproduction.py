import csv
import io
import json
import math
from decimal import Decimal

import numpy as np
import pytest
from typer.testing import CliRunner

import lifedist as ld
from lifedist._api.papers import chosen_papers, reproduce_all
from lifedist._checking.manuscript import PrintedFit, PrintedValue, floats
from lifedist._checking.reproduction import fit_verdict, value_verdict
from lifedist._checking.rows import Row
from lifedist._checking.tables import recomputed
from lifedist._cli.app import build
from lifedist._data.sample import Sample
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.parser import parse

# The verdicts that are not "agrees", from fits that were confirmed in 50-digit arithmetic.
GOIRA = "tlegoira teegoira begoira kugoira eggoira wegoira"
BETTER = {
    "glass_fibre": "ngew",
    "covid_pakistan": "few weibull_rate apie aifw",
    "kevlar": "few apie",
    "egypt_tax": "mo_logistic_exponential",
    "brake_pads": "logistic_exponential kumaraswamy_lomax exponentiated_lomax",
    "breast_cancer": "pgtlpl pgtll",
    "turbocharger": "pgtlpl pgtll",
    "carbon_fibre": GOIRA,
    "covid_mexico": GOIRA,
}
NOT_REPRODUCIBLE = {
    "bladder-cancer records": "ngew",
    "covid_pakistan": "exponential_weibull",
    "kevlar": "weibull_rate exponential_weibull",
    "brake_pads": "weibull_lomax",
}


@pytest.fixture(scope="module")
def everything():
    return reproduce_all(chosen_papers(None), workers=1)


def entries(everything, kind):
    return [entry for paper in everything.to_dict()["papers"] for entry in paper[kind]]


def test_every_printed_fit_gets_its_known_verdict(everything):
    fits = entries(everything, "fits")
    assert len(fits) == 56
    for verdict, known in (("better optimum", BETTER), ("not reproducible", NOT_REPRODUCIBLE)):
        found = {(fit["data"], fit["model"]) for fit in fits if fit["verdict"] == verdict}
        assert found == {(data, model) for data in known for model in known[data].split()}
    assert all(fit["reason"] for fit in fits if fit["verdict"] != "agrees")


def test_the_printed_estimates_give_the_printed_likelihoods(everything):
    fits = [fit for fit in entries(everything, "fits") if fit["at_printed"]]
    wrong = [(f["data"], f["model"]) for f in fits if abs(f["at_printed"] - f["printed"]) > 0.03]
    assert len(fits) == 36
    assert wrong == [("covid_pakistan", "apie"), ("kevlar", "weibull_rate"), ("kevlar", "apie")]


def test_the_papers_as_printed_give_their_errata(everything):
    found = {
        (paper["model"], own["check"], own["evidence"].get("model"), own["evidence"].get("data"))
        for paper in everything.to_dict()["papers"]
        for own in paper["findings"]
    }
    assert {own for own in found if own[1] != "optimum"} == {
        ("few", "cdf", None, None),
        ("few", "loglik", "apie", "covid_pakistan"),
        ("few", "loglik", "apie", "kevlar"),
        ("few", "loglik", "weibull_rate", "kevlar"),
        ("kpw", "novelty", "marshall_olkin(weibull)", None),
        ("kpw", "arithmetic", "lomax", "egypt_tax"),
        ("kpw", "arithmetic", "logistic_exponential", "brake_pads"),
        ("pgtlpl", "quantile", None, None),
        ("pgtlpl", "arithmetic", "pgtlpl", "breast_cancer"),
        ("pgtlpl", "arithmetic", "pgtlpl", "turbocharger"),
        ("tlegoira", "identifiability", "eggoira", None),
        ("tlegoira", "identifiability", "wegoira", None),
        ("tlegoira", "loglik", "kugoira", "carbon_fibre"),
        ("tlegoira", "loglik", "eggoira", "carbon_fibre"),
        ("tlegoira", "loglik", "wegoira", "covid_mexico"),
    }
    better = {(model, data) for data in BETTER for model in BETTER[data].split()}
    # That fit stops 0.04 short on a ridge, which is no error.
    better.remove(("mo_logistic_exponential", "egypt_tax"))
    assert {own[2:] for own in found if own[1] == "optimum"} == better


def test_the_printed_tables_agree(everything):
    assert [value["verdict"] for value in entries(everything, "values")] == ["agrees"] * 47


def test_the_tables_show_both_sides_and_a_changed_ranking(everything):
    text = everything.table()
    assert max(map(len, text.splitlines())) <= 80
    words = " ".join(text.split())
    assert "few 120.837 120.8370 120.8231 better optimum" in words
    assert "kpw as printed, but logistic_exponential after refitting" in words
    rows = list(csv.DictReader(io.StringIO(everything.table(format="csv"))))
    assert len(rows) == 56 + 47


@pytest.mark.parametrize(
    ("figure", "printed", "rate", "verdict", "reason"),
    [
        ("-log L", "5.079", "0.500", "agrees", ""),
        ("-log L", "5.1", "0.5", "agrees", ""),
        ("AIC", "12.16", "0.500", "agrees", ""),
        ("-log L", "6.000", "1.000", "better optimum", "-log L is lower by 0.921"),
        ("-log L", "5.000", None, "not reproducible", "0.079 below"),
        ("-log L", "5.079", "1.000", "not reproducible", "estimates give 6.000"),
    ],
)
def test_verdicts_follow_from_the_figures(figure, printed, rate, verdict, reason):
    # On these times the best rate is 1/2, where -log L is 3 + 3 log 2.
    times = np.array([1.0, 2.0, 3.0])
    estimates = {"rate": Decimal(rate)} if rate else {}
    row = PrintedFit("exponential", estimates=estimates, figures={figure: Decimal(printed)})
    sample_set = SampleSet([Sample(times, times)])
    check = fit_verdict(Row("three", row, parse("exponential"), sample_set), figure)
    assert check.verdict == verdict
    assert reason in check.reason
    assert check.estimate.loglik == pytest.approx(-3 - 3 * math.log(2))


@pytest.mark.parametrize(("printed", "verdict"), [("0.69315", "agrees"), ("0.6941", "not repro")])
def test_a_wrong_quantile_is_caught(printed, verdict):
    row = PrintedValue({"rate": Decimal(1)}, Decimal("0.5"), Decimal(printed))
    assert value_verdict(recomputed(parse("exponential"), row)).verdict.startswith(verdict)


def test_every_monte_carlo_design_is_a_distribution():
    designs = [(p.model, design) for p in chosen_papers(None) for design in p.designs]
    assert len(designs) == 12
    assert all(ld.model(model)(**floats(d.params)).median() > 0 for model, d in designs)


def shell(*words):
    return CliRunner().invoke(build(), [*map(str, words)], catch_exceptions=False).stdout


def test_the_shell_runs_a_papers_designs(tmp_path):
    words = ["reproduce", "FEW", "--simulation", "--replicates", 2, "--json"]
    (paper,) = json.loads(shell(*words, "--checkpoint", tmp_path / "few"))["papers"]
    law = ld.model("few")(a=29, b=15, c=8)
    expected = ld.simulate(law, sizes=(100, 200, 400, 700), replicates=2)
    assert paper["simulations"][1] == expected.to_dict()
    assert len(list((tmp_path / "few").iterdir())) == 2


def test_the_shell_prints_and_plots_a_study(tmp_path):
    import matplotlib.pyplot as plt

    words = ["simulate", "exponential", "--param", "rate=2", "--replicates", 9, "--censoring", 0.2]
    output = shell(*words, "--format", "latex", "--plot", tmp_path / "study.png")
    plt.close("all")
    study = ld.simulate(ld.model("exponential")(rate=2), replicates=9, censoring=0.2)
    assert output == study.table(format="latex") + "\n"
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("reproduce weibull", "no paper has the model"),
        ("reproduce --replicates 5", "add --simulation"),
        ("reproduce --format pdf", "must be one of text"),
        ("simulate exponential --param rate=1 --sizes ten", "takes a number"),
        ("simulate exponential --param rate=1 --plot study.txt", "must end in"),
        ("simulate exponential --param rate=1 --json --format csv", "give one of them"),
    ],
)
def test_the_shell_refuses_bad_options(words, message):
    with pytest.raises(ld.ParameterError, match=message):
        shell(*words.split())
