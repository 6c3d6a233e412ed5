"""Priors are what they say, normalised, and independent of units."""

import re

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._inference.bayes.space import Positions

RNG = np.random.default_rng(3)
TIME, LOAD, LOT = 50 * RNG.weibull(1.5, 40), RNG.normal(20, 3, 40), RNG.choice(list("ab"), 40)
COLUMNS = {"load": LOAD, "lot": LOT}
SHAPES = {
    "weibull_rate": {},
    "weibull3": {"formula": "load"},
    "power_function": {"formula": "lot"},
    "gengamma": {"group": "lot"},
    "gompertz_real": {"formula": {"shape": "load"}},
    "transmuted(weibull)": {"formula": {"hazard": "load"}},
    "cure(loglogistic)": {"formula": {"cured": "lot", "odds": "load"}},
    "spline(k=1)": {"group": "lot"},
    "mixture(exponential, exponential, exponential)": {},
    "mixture(weibull3, exponential)": {},
    "lindley": {},
}


@pytest.fixture
def flat_likelihood(monkeypatch):
    monkeypatch.setattr(Positions, "log_likelihood", lambda _, rows: np.where(rows, 0.0, -np.inf))


@pytest.mark.usefixtures("flat_likelihood")
@pytest.mark.parametrize("model", SHAPES)
def test_the_default_prior_has_a_mass_of_one(model):
    columns = COLUMNS if SHAPES[model] else None
    found = ld.posterior(model, TIME, covariates=columns, draws=2000, rng=0, **SHAPES[model])
    assert found.log_evidence == pytest.approx(0, abs=0.1)


@pytest.mark.usefixtures("flat_likelihood")
@pytest.mark.parametrize(
    ("model", "priors"),
    [
        ("weibull_rate", {"rate": (1e-3, 0.1), "shape": (1, 2), "load": (-0.1, 0.05)}),
        ("gompertz_real", {"shape": (-0.01, 0.03), "load": (-0.02, 0.02)}),
        ("kpw", {"k": (2, 9)}),
        ("cure(weibull3)", {"cured": (0.1, 0.4), "loc": (0.001, 0.01), "load": (-0.01, 0.01)}),
        ("spline(k=1)", {"gamma0": (-7, -4), "gamma1": (1, 2), "gamma2": (-1e-3, 1e-3)}),
        ("mixture(exponential, gamma, lognormal)", {"share_1": (0.1, 0.3), "share_2": (0.2, 0.4)}),
    ],
)
def test_a_pair_holds_99_percent_on_the_free_scale(model, priors):
    columns = {"load": LOAD} if "load" in priors else None
    found = ld.posterior(model, TIME, priors=priors, covariates=columns, draws=2000, rng=0)
    assert found.log_evidence == pytest.approx(0, abs=0.1)
    for name, ends in priors.items():
        words = found.priors[name]
        free = {"normal,": lambda x: x, "lognormal,": np.log, "logit-normal,": stats.logistic.ppf}
        scale = free.get(words.split()[0], lambda x: np.log(x - 1))
        low, high = scale(np.array(ends))
        scores = (
            stats.norm.ppf(0.995) * (2 * scale(found.samples[name]) - low - high) / (high - low)
        )
        assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.12), name


@pytest.mark.usefixtures("flat_likelihood")
@pytest.mark.parametrize("model", ["weibull", "gamma", "lognormal", "lindley", "spline(k=1)"])
def test_a_prior_on_a_life_is_that_lifes_distribution(model):
    found = ld.posterior(model, TIME, priors={"B50": (20, 80)}, rng=0)
    assert found.quantile(0.5, level=0.9) == pytest.approx((40, 25.7, 62.3), rel=0.04)


@pytest.mark.usefixtures("flat_likelihood")
def test_the_defaults_are_as_printed():
    found = ld.posterior("weibull", TIME, draws=20000, rng=0)
    for name, words in found.priors.items():
        ends = np.log([float(x) for x in re.search(r"from (\S+) to (\S+)", words).groups()])
        spread = np.ptp(ends) / 2 / stats.norm.ppf(0.995)
        scores = (np.log(found.samples[name]) - ends.mean()) / spread
        assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.04)


@pytest.mark.parametrize("model", ["weibull", "few", "gompertz_real", "weibull3", "spline(k=1)"])
def test_defaults_do_not_depend_on_the_unit_of_time_or_of_a_covariate(model):
    one, other = (
        ld.posterior(
            model,
            TIME[:12] * unit,
            covariates={"x": x[:12]},
            draws=2000,
            rng=0,
            formula={"hazard" if "spline" in model else "time": "x"},
        )
        for unit, x in ((1, LOAD), (3600, 1.8 * LOAD + 32))
    )
    assert other.log_evidence + 12 * np.log(3600) == pytest.approx(one.log_evidence, abs=0.06)
    lives = one.quantile(0.5, at={"x": 20}, level=0.8), other.quantile(0.5, at={"x": 68}, level=0.8)
    assert np.divide(lives[1], 3600) == pytest.approx(lives[0], rel=0.05)


def test_the_vague_gamma_of_the_papers_works():
    found = ld.posterior("exponential", TIME, priors={"rate": "gamma(0.001, 0.001)"}, rng=0)
    exact = stats.gamma(40.001, scale=1 / (TIME.sum() + 0.001))
    assert found.confint()["rate"] == pytest.approx(exact.interval(0.95), rel=0.03)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"shpe": (1, 2)}, 'no "shpe".*Did you mean "shape"'),
        ({"shape": (3, 1.5)}, "the lower first"),
        ({"shape": (0, 2)}, "strictly between 0 and inf"),
        ({"shape": 2}, "use fixed="),
        ({"shape": stats.gamma}, "frozen continuous"),
        ({"shape": stats.poisson(2)}, "frozen continuous|continuous distribution"),
        ({"shape": stats.gamma([1, 2])}, "not one valid"),
        ({"shape": "gamma(-1, 1)"}, "not one valid"),
        ({"shape": "gamma(1)"}, r"gamma\(shape, rate\)"),
        ({"shape": stats.norm(-9, 1)}, "must be positive"),
        ({"scale": (1, 9), "B10": (1, 9)}, "scale has a prior already"),
        ({"B1": (1, 9), "B10": (1, 9)}, "only one life"),
        ({"B100": (1, 9)}, 'no "B100"'),
        ([1, 2], "must map names"),
    ],
)
def test_a_bad_prior_is_refused_with_its_cause(priors, message):
    with pytest.raises(ld.ParameterError, match=message):
        ld.posterior("weibull", TIME, priors=priors)


def test_what_has_no_posterior_is_refused():
    with pytest.raises(ld.ParameterError, match="no true one"):
        ld.posterior("weibull", ld.Data(TIME, cluster=LOT))
    with pytest.raises(ld.ParameterError, match="shape is fixed"):
        ld.posterior("weibull", TIME, priors={"shape": (1, 2)}, fixed={"shape": 2})
    with pytest.raises(ld.ParameterError, match="every parameter is fixed"):
        ld.posterior("exponential", TIME, fixed={"rate": 2})
    with pytest.raises(ld.DataError, match="Give the knots"):
        ld.posterior("spline", ld.Data.right_censored([5], [0]))
    with pytest.raises(ld.ParameterError, match="draws is 10"):
        ld.posterior("weibull", TIME, draws=10)
    with pytest.raises(ld.ParameterError, match="data are impossible"):
        ld.posterior("weibull3", TIME, priors={"loc": "uniform(500, 600)"}, rng=0)


@pytest.mark.usefixtures("flat_likelihood")
@pytest.mark.parametrize("stated", [["share_1", "share_2"], ["share_2"]])
def test_priors_on_shares_are_scaled_up_where_they_overfill_the_whole(stated):
    """Of two uniform shares, half add up to more than 1. The first default is a beta(1, 2)."""
    model, priors = "mixture(exponential, gamma, lognormal)", dict.fromkeys(stated, "beta(1, 1)")
    found = ld.posterior(model, TIME, priors=priors, draws=2000, rng=0)
    assert found.log_evidence == pytest.approx(0, abs=0.1)
    assert found.samples["share_1"].mean() == pytest.approx(1 / (5 - len(stated)), abs=0.03)
