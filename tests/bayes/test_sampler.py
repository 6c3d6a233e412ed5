"""The draws are calibrated and repeatable, and their checks say what is wrong."""

import json
import os
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import signal, stats

import lifedist as ld
from lifedist._inference.bayes import sampler
from lifedist._inference.bayes.diagnostics import ess_and_rhat, tail_index
from tests.bayes.calibration import CASES, ranks, uniformity

KEVLAR = ld.datasets.load("kevlar")
FEW = ld.Data.right_censored([400, 1500], [1, 0], count=[1, 9])


@pytest.fixture(scope="module")
def arviz():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz
    return arviz


@pytest.mark.parametrize("case", CASES)
def test_the_truth_has_a_uniform_rank_among_the_draws(case):
    found = [ranks(case, seed, draws=200)[0] for seed in range(100)]
    for name in found[0]:
        assert uniformity([own[name] for own in found], 4) > 0.002, name


def test_one_seed_gives_the_same_draws_on_any_number_of_threads():
    script = (
        "import hashlib, numpy as np, lifedist as ld\n"
        "big = np.random.default_rng(0).weibull(2, 70_000)\n"
        "for model, data, draws in ('exponential', big, 100), ('few', big[:50], 4000):\n"
        "    own = ld.posterior(model, data, draws=draws, rng=5).samples\n"
        "    print(hashlib.sha256(np.array(list(own.values())).tobytes()).hexdigest())"
    )
    one, several = (
        subprocess.check_output(
            [sys.executable, "-c", script],
            env=os.environ | {"LIFEDIST_THREADS": threads, "OPENBLAS_NUM_THREADS": threads},
        )
        for threads in ("1", "3")
    )
    assert one == several
    assert len(set(one.split())) == 2


@pytest.mark.parametrize(("memory", "shift"), [(0.3, 0), (0.9, 0), (0.5, 0.6)])
def test_the_checks_are_arvizs(arviz, memory, shift):
    noise = np.random.default_rng(0).standard_t(3, (4, 1000))
    chains = signal.lfilter([1], [1, -memory], noise) + shift * np.arange(4)[:, None]
    ess, rhat = ess_and_rhat(chains.ravel())
    assert ess == pytest.approx(arviz.ess(chains), rel=0.05)
    assert rhat == pytest.approx(arviz.rhat(chains), abs=1e-3)


@pytest.mark.parametrize("index", [0.2, 1.0])
def test_the_tail_index_is_a_paretos(index):
    draws = stats.genpareto(index).rvs(40000, random_state=0)
    assert tail_index(-draws) == pytest.approx(index, abs=0.15)


def test_chains_that_do_not_mix_are_reported(monkeypatch):
    monkeypatch.setattr(sampler, "_LONGEST_THINNING", (1,))
    found = ld.posterior("pgtlpl", KEVLAR, draws=1600, rng=0)
    assert not found.converged
    assert "has not converged" in found.notes[0]
    assert "NOT CONVERGED" in found.summary()


def test_an_improper_posterior_is_reported():
    """Forty ties at the first failure give the threshold a spike that cannot be integrated."""
    found = ld.posterior("weibull3", ld.Data([1, 2, 3, 5], count=[40, 20, 9, 3]), draws=400, rng=0)
    assert not found.converged
    assert "loc reach the edge" in found.notes[0]


def test_a_posterior_that_a_double_cuts_short_is_reported():
    found = ld.posterior(
        "weibull_rate", 1e6 * stats.weibull_min(51).ppf(np.arange(0.5, 30) / 30), rng=0
    )
    assert not found.converged
    assert "rate reach the edge" in found.notes[0]


def test_notes_say_whose_answer_it_is():
    def notes(data, **priors):
        return " ".join(ld.posterior("weibull", data, priors=priors, draws=1000, rng=0).notes)

    assert notes(KEVLAR) == notes(KEVLAR, shape=(0.5, 4)) == ""
    assert "shape is mostly the prior's" in notes(FEW, shape=(1.5, 3))
    assert "default prior shapes the bounds" in notes(FEW)
    running = ld.Data.right_censored([9], [0])
    assert "too hopeful" in notes(running)
    assert "too hopeful" not in notes(running, B10=(1, 90))
    assert "conflict with the prior of B10" in notes(KEVLAR, B10=(500, 50000))
    assert "shape is pressed against an end" in notes(KEVLAR, shape="uniform(2, 3)")
    assert "2.3% of the prior of shape" in notes(KEVLAR, shape="normal(2, 1)")
    ridge = ld.posterior("exponentiated(frechet)", KEVLAR, draws=1000, rng=0)
    assert "mostly the prior's" in " ".join(ridge.notes)


def test_a_mean_that_does_not_exist_is_no_number():
    """The rate is gamma with a shape under 1, so the mean life has no mean; its root has one."""
    data = ld.Data.right_censored([10], [0])
    found = ld.posterior("exponential", data, priors={"rate": "gamma(0.8, 1)"}, rng=0)
    assert "does not exist for the mean life" in found.notes[-1]
    with pytest.warns(RuntimeWarning, match="does not exist"):
        mean = found.estimate(lambda d: d.mean(), loss="squared")
    assert np.isnan(mean.estimate)
    assert mean.lower == pytest.approx(stats.invgamma(0.8, scale=11).ppf(0.025), rel=0.1)
    root = found.estimate(lambda d: d.mean() ** 0.2, loss="squared").estimate
    assert root == pytest.approx(stats.invgamma(0.8, scale=11).expect(lambda x: x**0.2), rel=0.04)


def test_a_life_that_may_never_come_is_infinite():
    found = ld.posterior("cure(exponential)", FEW, priors={"cured": "beta(5, 5)"}, draws=400, rng=0)
    assert found.quantile(0.5).upper == np.inf
    with pytest.warns(RuntimeWarning, match="does not exist"):
        assert found.estimate(lambda d: d.median(), loss="squared").estimate == np.inf


def test_bounds_beyond_the_draws_are_refused():
    with pytest.raises(ld.ConvergenceError, match="beyond all 100 draws"):
        ld.posterior("weibull", KEVLAR, draws=100, rng=0).quantile(0.1, level=0.999)


def test_a_posterior_is_saved_whole(tmp_path):
    options = {"formula": {"hazard": "x"}, "covariates": {"x": np.arange(76) % 3}, "draws": 203}
    found = ld.posterior("spline(k=1)", KEVLAR, priors={"B10": (0.1, 1)}, rng=0, **options)
    found.save(tmp_path / "p.json")
    for again in (ld.load_fit(tmp_path / "p.json"), pickle.loads(pickle.dumps(found))):
        assert again.to_dict() == found.to_dict()
        assert again.survival(1, at={"x": 2}) == found.survival(1, at={"x": 2})
        assert np.array_equal(again.samples["hazard(x)"], found.samples["hazard(x)"])
    assert len(found.samples["gamma0"]) == 203
    content = json.loads((tmp_path / "p.json").read_text())
    for change, message in ({"version": 2}, "newer lifedist"), ({"sha256": ""}, "damaged"):
        (tmp_path / "p.json").write_text(json.dumps(content | change))
        with pytest.raises(ld.DataError, match=message):
            ld.load_fit(tmp_path / "p.json")


def test_version_1_of_the_saved_form_opens():
    path = Path(__file__).with_name("posterior_version_1.json")
    stored, found = json.loads(path.read_text())["fit"], ld.load_fit(path)
    shape, scale = (np.array(stored["theta"][name]) for name in ("shape", "scale"))
    assert found.survival(900).estimate == pytest.approx(np.exp(-((900 / scale) ** shape)).mean())
    assert (found.log_evidence, found.priors) == (stored["log_evidence"], dict(stored["priors"]))


def test_arviz_gets_the_chains_and_each_rows_likelihood(arviz):
    found = ld.posterior("weibull", KEVLAR, draws=400, rng=0)
    exported = found.to_arviz()
    assert float(arviz.ess(exported)["shape"]) == pytest.approx(found.ess["shape"], rel=0.25)
    shape, scale = (exported.posterior[name].to_numpy()[2, 7] for name in ("shape", "scale"))
    expected = stats.weibull_min.logpdf(KEVLAR.lower, shape, scale=scale)
    assert exported.log_likelihood["life"].to_numpy()[2, 7] == pytest.approx(expected)
