"""Saved fits: lossless, readable for ever, and clear about what is wrong with a file."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import lifedist as ld

VERSION_1 = Path(__file__).with_name("fit_version_1.json")
TIMES = 40 * np.random.default_rng(0).weibull(2, 30)
COLUMNS = {"load": np.arange(30) / 7, "lot": ["a", "é", "b"] * 10}
MIXED = ld.Data.intervals(
    TIMES, TIMES * np.resize([1, 1.2, 1, np.inf], 30), entry=TIMES / 4, count=np.arange(30) % 4 + 1
)


@pytest.mark.parametrize(
    ("model", "data", "options"),
    [
        ("weibull", MIXED, {"covariates": COLUMNS}),
        ("lomax", TIMES, {}),
        ("ngew", TIMES, {"fixed": {"gamma": 0}, "method": "ad"}),
        ("weibull3", [212.0, 219.0, 241.0, 305.0, 468.0, 930.0], {}),
        ("exponentiated(exponentiated(exponential))", TIMES, {}),
        ("weibull", ld.Data.records(np.sort(TIMES)), {}),
    ],
)
def test_a_fit_comes_back_as_it_was(tmp_path, model, data, options):
    fit, path = ld.fit(model, data, **options), tmp_path / "fit.json"
    fit.save(path)
    json.loads(path.read_text(), parse_constant=pytest.fail)
    loaded = ld.load_fit(path)
    assert loaded.to_dict() == fit.to_dict()
    assert repr(loaded.data) == repr(fit.data)
    np.testing.assert_equal((loaded.cov, loaded.confint()), (fit.cov, fit.confint()))


def test_version_1_still_loads():
    """The file is of two groups of exponential lives, with means of 4 and 20."""
    fit = ld.load_fit(VERSION_1)
    assert fit.params == pytest.approx({"shape": 1, "scale": 4})
    assert fit.coef == pytest.approx({"lot[b]": np.log(5)})
    np.testing.assert_allclose(fit.cov, [[0, 0, 0], [0, 8, -2], [0, -2, 5 / 6]], rtol=1e-6)
    assert fit.survival(20, at={"lot": "b"}).estimate == pytest.approx(np.exp(-1))


def test_version_1_of_a_boundary_fit_still_loads_whole():
    """Five failures in 24 units of exposure, whose Lomax fit turns into the exponential."""
    fit = ld.load_fit(VERSION_1.with_name("fit_version_1_boundary.json"))
    assert (fit.status, fit.runaway) == ("boundary", {"shape": np.inf, "scale": np.inf})
    assert (fit.n, fit.df, fit.data.entry.tolist()) == (5, 2, [0, 1, 0, 2])
    assert np.isnan(fit.cov).all()
    assert "turns into exponential" in fit.notes[0]
    assert fit.limit.params["rate"] == pytest.approx(5 / 24)
    assert fit.limit.aic == pytest.approx(2 - 10 * (np.log(5 / 24) - 1))


def test_the_stored_figures_stand_whatever_this_release_would_compute(tmp_path):
    content = json.loads(VERSION_1.read_text())
    content["fit"] |= {"loglik": -17.0, "order": ["lot[b]", "scale", "shape"], "se": [1, 2, 0]}
    text = json.dumps([content["fit"], content["data"]], separators=(",", ":"), sort_keys=True)
    content["sha256"] = hashlib.sha256(text.encode()).hexdigest()
    (path := tmp_path / "fit.json").write_text(json.dumps(content, sort_keys=True))
    fit = ld.load_fit(path)
    assert (fit.loglik, fit.se, fit.coef_se) == (-17, {"shape": 0, "scale": 2}, {"lot[b]": 1})


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:200], "cut short"),
        (lambda text: "", "not a saved fit"),
        (lambda text: "[" * 100_000, "not a saved fit"),
        (lambda text: '{"schema": 1}', "not a saved fit"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "Upgrade"),
        (lambda text: text.replace('"version": 1', '"version": "x"'), "damaged"),
        (lambda text: text.replace('"df": 2', '"df": 3'), "checksum"),
        (lambda text: text.replace('"data"', '"dat"'), "'data' is missing"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, damage, words):
    path = tmp_path / "fit.json"
    path.write_text(damage(VERSION_1.read_text()))
    with pytest.raises(ld.DataError, match=words):
        ld.load_fit(path)


def test_a_missing_file_is_explained(tmp_path):
    with pytest.raises(ld.DataError, match="cannot read"):
        ld.load_fit(tmp_path / "absent.json")


def loaded_after_defining(path, definitions):
    """In a new process: the fit's log-likelihood, or the error, after each definition."""
    script = """if True:
        import sys, numpy as np, lifedist as ld
        for definition in sys.argv[2:]:
            try:
                exec(definition)
                fit = ld.load_fit(sys.argv[1])
                print(f"{fit.distribution.logpdf(fit.data.lower).sum():.4f}")
            except ld.SpecError as error:
                print(error)
    """
    command = [sys.executable, "-c", script, path, *definitions]
    return subprocess.check_output(command, text=True).splitlines()


NAMED = 'ld.define_model("saved_model", "weibull", fixed={{"shape": {}}})'.format
TYPED = 'ld.define_baseline("saved_code", sf=lambda x, s: np.exp(-(x.copy() / s) ** {}))'.format


def rayleigh_loglik(times):
    return f"{stats.rayleigh.logpdf(times, scale=np.sqrt(np.mean(np.square(times)) / 2)).sum():.4f}"


def test_a_named_composition_needs_no_definition_and_ignores_a_new_one(tmp_path):
    ld.fit(eval(NAMED(2)), TIMES).save(tmp_path / "fit.json")
    found = loaded_after_defining(tmp_path / "fit.json", ["", NAMED(3)])
    assert found == [rayleigh_loglik(TIMES)] * 2


@pytest.mark.parametrize("version", [1, 2])
def test_what_the_file_cannot_hold_must_be_defined_as_it_was(tmp_path, version):
    path, define, times = VERSION_1.with_name("fit_version_1_own.json"), NAMED, [3, 4, 12]
    if version == 2:
        path, define = tmp_path / "fit.json", TYPED
        ld.fit(eval(TYPED(2)), times).save(path)
    unknown, changed, same = loaded_after_defining(path, ["", define(3), define(2)])
    assert "define it as before" in unknown
    assert "not defined here as it was" in changed
    assert same == rayleigh_loglik(times)


@pytest.mark.parametrize("name", ["fit_version_1.json", "fit_version_1_boundary.json"])
def test_a_migrated_fit_is_saved_whole_as_version_2(tmp_path, name):
    ld.load_fit(VERSION_1.with_name(name)).save(tmp_path / "fit.json")
    old, new = (
        json.loads(path.read_text()) for path in (VERSION_1.with_name(name), tmp_path / "fit.json")
    )
    assert new["version"] == 2
    added = dict.fromkeys(
        ("weight", "cluster", "cutoff", "background", "cause", "formula", "group")
    )
    assert new["data"] == old["data"] | {"cautions": []} | added
    old, new = old["fit"], new["fit"]
    while old:
        assert (new["model"]["name"], list(new["model"]["fixed"])) == (old["model"], old["fixed"])
        kept = old.keys() - {"model", "own", "fixed", "limit"}
        assert {key: new[key] for key in kept} == {key: old[key] for key in kept}
        old, new = old["limit"], new["limit"]


def test_version_2_still_loads():
    """The file is of the lives 3, 4 and 12, and its model is not in the catalogue by name."""
    fit = ld.load_fit(VERSION_1.with_name("fit_version_2.json"))
    assert fit.params == pytest.approx({"scale": np.sqrt(169 / 3)})
    assert fit.survival(13).estimate == pytest.approx(np.exp(-3))


@pytest.mark.parametrize(
    "change",
    [
        {"parameters": ["scale", "other"]},
        {"composition": {"baseline": "weibull", "binding": {"shape": -1, "scale": "scale"}}},
        {"composition": {"generator": "exponentiated", "binding": {"alpha": "scale"}, "of": None}},
        {"predictors": [{"target": "moon", "coefficients": []}]},
        {"predictors": [{"target": "time", "coefficients": ["x"]}]},
        {"fixed": {"other": 1}},
    ],
)
def test_a_model_that_makes_no_sense_is_refused(tmp_path, change):
    content = json.loads(VERSION_1.with_name("fit_version_2.json").read_text())
    content["fit"]["model"] |= change
    text = json.dumps([content["fit"], content["data"]], separators=(",", ":"), sort_keys=True)
    content["sha256"] = hashlib.sha256(text.encode()).hexdigest()
    (path := tmp_path / "fit.json").write_text(json.dumps(content))
    with pytest.raises(ld.DataError, match="damaged"):
        ld.load_fit(path)
