"""Studies of Bayes estimates, against the exponential's conjugate gamma posterior."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._studies import replicates, simulation

TRUTH = ld.model("exponential")(rate=2)
N, COUNT = 4, 24
DESIGN = {
    "sizes": N,
    "replicates": COUNT,
    "methods": ("mle", "bayes"),
    "scheme": "type1",
    "censoring": 0.7,
    "level": 0.9,
    "priors": {"rate": stats.gamma(3, scale=1 / 2)},
    "rng": 5,
}
SMALL = {"sizes": N, "replicates": 3, "methods": "bayes", "workers": 1}


@pytest.fixture(scope="module")
def study():
    return ld.simulate(TRUTH, workers=1, **DESIGN)


def test_each_replicate_has_the_conjugate_posterior_of_the_shared_sample(study):
    seeds = (np.random.SeedSequence(5, spawn_key=(N, r)) for r in range(COUNT))
    lives = np.array([-np.log1p(-np.random.default_rng(s).random(N)) / 2 for s in seeds])
    end = -np.log(0.7) / 2
    failures, total = (lives <= end).sum(axis=1), np.minimum(lives, end).sum(axis=1)
    exact, found = (
        stats.gamma(3 + failures, scale=1 / (2 + total)),
        study.replicates(N, method="bayes"),
    )
    for key, share in {"params": 0.5, "lower": 0.05, "upper": 0.95}.items():
        errors = (exact.cdf(found[key]["rate"]) - share) / np.sqrt(share * (1 - share) / 500)
        assert np.abs(errors).max() < 4
        assert abs(errors.mean()) < 4 / np.sqrt(COUNT)

    mle, bayes = study.to_dict()["results"]
    assert mle["counts"]["failed"] == np.count_nonzero(failures == 0) > 1
    assert bayes["counts"]["interior"] == bayes["parameters"]["rate"]["intervals"] == COUNT
    some = failures > 0
    assert study.replicates(N)["params"]["rate"][some] == pytest.approx((failures / total)[some])
    # These have the same data, so only a stream of its own tells each apart.
    assert len(set(found["params"]["rate"][~some])) == np.count_nonzero(~some)


def test_a_checkpoint_resumes_only_with_its_own_priors(tmp_path, monkeypatch):
    def run(priors):
        return ld.simulate(TRUTH, priors=priors, checkpoint=tmp_path / "study.jsonl", **SMALL)

    def named_alike(family):
        frozen = family(2)
        frozen.dist.name = "own"
        return {"rate": frozen}

    first = run(named_alike(stats.gamma))
    monkeypatch.setattr(simulation, "fit_batch", lambda *_: pytest.fail("it was fitted again"))
    assert run(named_alike(stats.gamma)).to_dict() == first.to_dict()
    for other in (None, {"rate": (1, 3)}, named_alike(stats.weibull_min)):
        with pytest.raises(ld.ParameterError, match="different study: it has prior"):
            run(other)


def test_a_posterior_that_has_not_converged_is_counted_and_shown(monkeypatch):
    sample, verdicts = replicates.posterior_draws, iter([True, False, True])
    monkeypatch.setattr(
        replicates, "posterior_draws", lambda *a: replace(sample(*a), converged=next(verdicts))
    )
    study = ld.simulate(TRUTH, **SMALL)
    (cell,), found = study.to_dict()["results"], study.replicates(N)
    assert found["status"].tolist() == ["interior", "unconverged", "interior"]
    assert cell["counts"]["unconverged"] == 1
    rates, accuracy = found["params"]["rate"], cell["parameters"]["rate"]
    assert accuracy["mean"] == pytest.approx(rates.mean())
    assert accuracy["interior_bias"] == pytest.approx(rates[::2].mean() - 2)
    assert "In 1 of the 3 samples the sampler did not converge" in " ".join(str(study).split())
    heads, row = (line.split(",") for line in study.table(format="csv").splitlines())
    assert dict(zip(heads, row, strict=True))["unconverged"] == "1"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "mle", "priors": {"shape": (1, 3)}}, 'only the method "bayes"'),
        ({"priors": {"shap": (1, 3)}}, 'Did you mean "shape"'),
        ({"priors": {"shape": (1, 3)}, "fixed": {"shape": 2}}, "is fixed"),
        ({"priors": {"scale": (1, 3), "B10": (1, 3)}}, "stands in for the scale"),
        ({"level": 0.9999}, "the most is 0.999"),
        ({"interval": "profile"}, "credible"),
        ({"scheme": "type2", "censoring": 0.95}, "0 failure times"),
    ],
)
def test_a_study_that_cannot_work_is_refused(options, message):
    with pytest.raises(ld.ParameterError, match=message):
        ld.simulate(ld.model("weibull")(shape=2, scale=1), **SMALL | options)


def test_the_shell_takes_priors():
    priors = {"shape": (1, 3), "B10": "gamma(2, 4)"}
    ours = ld.simulate(ld.model("weibull")(shape=2, scale=1), priors=priors, **SMALL)
    command = [sys.executable, "-m", "lifedist", "simulate", "weibull", "--json"]
    command += ["--param", "shape=2,scale=1", "--sizes", str(N), "--replicates", "3"]
    command += ["--methods", "bayes", "--prior", "shape=1:3", "--prior", "B10=gamma(2, 4)"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == ours.to_dict()
