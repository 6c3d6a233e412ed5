"""Other ways for covariates to act, through the one record that knows about them."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import lifedist as ld
from lifedist._data.sample import Sample
from lifedist._inference.residuals import adjusted, cox_snell
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models import registry
from lifedist._models.regression import Predictor, Regression
from lifedist._optimize.newton import derivatives
from lifedist._optimize.problem import Problem

_rng = np.random.default_rng(2)
X = _rng.normal(size=(3, 120))
_LIVES, _ENDS = 5 * _rng.weibull(1.7, 120) * np.exp([0.4, -0.3, 0] @ X), _rng.exponential(12, 120)
TIME, FAILED = np.minimum(_LIVES, _ENDS), _LIVES < _ENDS
DATA = ld.Data.right_censored(TIME, FAILED)
COLUMNS = dict(zip("xyz", X, strict=True))
AT = {"x": 0.5, "y": -1.0, "z": 0.2}


def fit_on(target, model, data=DATA, columns=COLUMNS):
    return ld.fit(model, data, formula={target: " + ".join(columns)}, covariates=columns)


def assert_same_answers(one, other):
    assert one.loglik == pytest.approx(other.loglik, abs=1e-7)
    for method in ("profile", "wald"):
        for ask, x in (("quantile", 0.1), ("survival", 6.0)):
            found = [getattr(fit, ask)(x, at=AT, method=method) for fit in (one, other)]
            assert found[0] == pytest.approx(found[1], rel=2e-4)
    assert one.gof().ad == pytest.approx(other.gof().ad, rel=1e-4)


def test_proportional_hazards_on_a_weibull_are_accelerated_life():
    hazards, life = fit_on("hazard", "weibull"), ld.fit("weibull", DATA, covariates=COLUMNS)
    assert_same_answers(hazards, life)
    drawn = [
        f.quantile(0.1, at=AT, method="bootstrap", replicates=60, rng=0) for f in (hazards, life)
    ]
    assert drawn[0] == pytest.approx(drawn[1], rel=1e-4)
    assert "multiplies the hazard" in " ".join(hazards.summary().split())
    moved = [adjusted(f._estimate, f.data._sample, np.ones(3)).lower for f in (hazards, life)]
    assert moved[0] == pytest.approx(moved[1], rel=1e-4)


def test_proportional_odds_on_a_loglogistic_are_accelerated_life():
    ours, life = fit_on("odds", "loglogistic"), ld.fit("loglogistic", DATA, covariates=COLUMNS)
    assert_same_answers(ours, life)
    assert ours.coef["odds(x)"] == pytest.approx(-life.params["shape"] * life.coef["x"], rel=1e-5)


def lognormal_hazards(theta, columns=X):
    """Each row's log-likelihood, where the hazard is not that of any lognormal."""
    base, log_ratio = stats.lognorm(theta[1], scale=np.exp(theta[0])), theta[2:] @ columns
    log_hazard = log_ratio + base.logpdf(TIME) - base.logsf(TIME)
    return FAILED * log_hazard + np.exp(log_ratio) * base.logsf(TIME)


@pytest.mark.parametrize("in_python", [False, True])
def test_proportional_hazards_outside_the_family_match_scipy(in_python, monkeypatch):
    model = "lognormal"
    if in_python:
        monkeypatch.setitem(registry.DEFINED, "typed", None)
        model = ld.define_baseline(
            "typed",
            cdf=lambda x, mu, sigma: stats.norm.cdf((np.log(x) - mu) / sigma),
            sf=lambda x, mu, sigma: stats.norm.sf((np.log(x) - mu) / sigma),
            bounds={"mu": (-np.inf, np.inf)},
        )
    fit = fit_on("hazard", model, columns={"x": X[0]})
    best = optimize.minimize(
        lambda t: -lognormal_hazards(t, X[:1]).sum(), [1, 1, 0], method="Nelder-Mead", tol=1e-9
    )
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert fit._estimate.theta == pytest.approx(best.x, abs=1e-4)


def test_each_row_has_its_own_loglik_score_and_residual():
    fit = fit_on("hazard", "lognormal")
    estimate, sample = fit._estimate, fit.data._sample
    logliks, scores = log_likelihood([sample])(estimate.spec).pointwise(estimate.theta)
    assert logliks == pytest.approx(lognormal_hazards(estimate.theta))
    steps = 1e-6 * np.diag([1, estimate.theta[1], 1, 1, 1])
    changes = [
        lognormal_hazards(estimate.theta + h) - lognormal_hazards(estimate.theta - h) for h in steps
    ]
    assert scores == pytest.approx(np.transpose(changes) / 2e-6, abs=1e-6)
    censored = cox_snell(estimate, sample).lower[~FAILED]
    assert censored == pytest.approx(-lognormal_hazards(estimate.theta)[~FAILED])


@pytest.mark.parametrize("model", ["few", "kpw", "gompertz", "burr_x"])
@pytest.mark.parametrize("sizes", [(40,), (40, 25, 300), (70_000,)], ids=str)
def test_the_hessian_by_rows_equals_second_differences(model, sizes):
    rng, samples = np.random.default_rng(0), []
    for n in sizes:
        time, design = rng.weibull(2, n), rng.normal(1, 1, (6, n))
        samples.append(Sample(time, time * rng.choice([1, 1.3, np.inf], n), time / 3, None, design))
    regression = Regression((Predictor("hazard", tuple("ab")), Predictor("time", tuple("cdef"), 2)))
    problem = Problem(ld.model(model)._chain, SampleSet(samples, regression))
    size, last = problem.coordinates.size, np.array([len(sizes) - 1])
    point, steps = rng.normal(0, 0.05, (1, size)), 1e-3 * np.eye(size)
    assert problem.block_size == 6

    def at(sign, other):
        points = point + sign * steps[:, None] + other * steps
        return problem(points.reshape(-1, size), last.repeat(size**2), False)[0].reshape(size, size)

    expected = (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / 4e-6
    (found,) = derivatives(problem, point, last, np.inf)[2]
    np.testing.assert_allclose(-found, expected, atol=1e-4 * np.abs(expected).max())


def test_any_computed_number_gets_every_kind_of_bound():
    """An exponential's restricted mean rises with its mean, so its bounds are the mean's."""
    fit = ld.fit("exponential", DATA, covariates={"x": X[0]})

    def by_quadrature(median):
        return integrate.quad(lambda t: 0.5 ** (t / median), 0, 4)[0]

    for method, tolerance in (("profile", 1e-5), ("bootstrap", 1e-5), ("wald", 5e-3)):
        how = {"at": {"x": 0.7}, "level": 0.9, "method": method, "replicates": 99, "rng": 0}
        expected = list(map(by_quadrature, fit.quantile(0.5, **how)))
        found = fit.estimate(lambda d: d.restricted_mean(4), **how)
        assert found == pytest.approx(expected, rel=tolerance)


def test_a_saved_fit_keeps_how_its_covariates_act(tmp_path):
    fit = fit_on("hazard", "lognormal")
    fit.save(tmp_path / "fit.json")
    theta = fit._estimate.theta
    expected = stats.lognorm.sf(6, theta[1], scale=np.exp(theta[0])) ** np.exp(
        theta[2:] @ [*AT.values()]
    )
    assert ld.load_fit(tmp_path / "fit.json").survival(6, at=AT).estimate == pytest.approx(expected)


@pytest.mark.parametrize(
    "model", ["weibull", "kpw", "transmuted(lognormal)", "alpha_power(weibull3)", "gompertz"]
)
def test_the_gradient_with_effects_on_every_target_equals_the_numerical_one(model):
    rng, chain = np.random.default_rng(0), ld.model(model)._chain
    time, design = 1 + rng.weibull(2, 50), rng.normal(3, 1, (3, 50))
    sample = Sample(time, time * rng.choice([1, 1.3, np.inf], 50), time / 3, None, design)
    for targets in (["hazard", "odds"], ["time", *(n for n in chain.names if n != "loc")]):
        predictors = tuple(Predictor(t, (f"{t} a", f"{t} b"), i % 2) for i, t in enumerate(targets))
        regression = Regression(predictors, ((f"{targets[-1]} a", 0.1),))
        problem = Problem(chain, SampleSet([sample], regression))
        size = problem.coordinates.size
        point = np.clip(rng.normal(0, 0.1, size), -1, problem.coordinates.upper[0] - 0.1)
        steps, which = 1e-6 * np.eye(size), np.zeros(size, np.intp)
        expected = (
            problem(point + steps, which, False)[0] - problem(point - steps, which, False)[0]
        ) / 2e-6
        (found,) = problem(point[None], which[:1], True)[1]
        np.testing.assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())
