"""Large samples, and thresholds under covariates or heavy censoring."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld
from benchmarks import large_samples


@pytest.mark.parametrize(("seed", "n"), [(22, 5000), (3, 5000), (0, 70_000), (1, 70_000)])
def test_a_heavily_censored_regression_beats_a_fixed_shape(seed, n):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    lives = rng.pareto(2, n) * np.exp(x)
    end = np.quantile(lives, 0.1)
    time, failed = np.minimum(lives, end), lives < end
    fit = ld.fit("lomax", ld.Data.right_censored(time, failed), covariates={"x": x})

    def loss(point):
        law = stats.lomax(np.exp(point[0]), scale=np.exp(point[1] + point[2] * x))
        return -np.where(failed, law.logpdf(time), law.logsf(time)).sum()

    assert fit.loglik >= -optimize.minimize(loss, [0.7, 0, 1], method="L-BFGS-B").fun - 1e-3


def test_late_entry_and_covariates_on_many_rows_reach_the_higher_of_two_maxima():
    rng, law = np.random.default_rng(13), stats.fatiguelife(3)
    gone, x = rng.uniform(0.5, 0.95, 4000), rng.normal(size=4000)
    time, entry = (
        law.isf((1 - gone) * rng.uniform(size=4000)) * np.exp(x),
        law.ppf(gone) * np.exp(x),
    )
    fit = ld.fit("birnbaum_saunders", ld.Data(time, entry=entry), covariates={"x": x})

    def loss(point):
        law = stats.fatiguelife(np.exp(point[0]), scale=np.exp(point[1] + point[2] * x))
        return (law.logsf(entry) - law.logpdf(time)).sum()

    assert fit.loglik >= -optimize.minimize(loss, [1.1, 0, 1], method="Nelder-Mead").fun - 1e-3


@pytest.mark.parametrize("model", ["gompertz", "lomax", "inverse_gaussian", "burr_xii"])
def test_seeded_large_fits_lose_neither_to_the_truth_nor_to_the_full_search(model):
    assert max(large_samples.shortfalls((model, 100))[:2]) <= large_samples.TOLERANCE


@pytest.mark.parametrize("columns", [1, 3])
@pytest.mark.parametrize("seed", [4, 5, 6])
def test_a_threshold_regression_reaches_its_corner_and_quotes_no_errors_there(seed, columns):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(columns, 100))
    time = (50 + rng.exponential(100, 100)) * np.exp(0.5 * x.sum(axis=0))
    fit = ld.fit("shifted(exponential)", time, covariates={f"x{j}": c for j, c in enumerate(x)})

    def loss(point):
        log_life = point[1:] @ x
        return (
            100 * (np.log((time / np.exp(log_life)).mean() - np.exp(point[0])) + 1) + log_life.sum()
        )

    before_each = optimize.LinearConstraint(np.c_[np.ones(100), x.T], ub=np.log(time))
    best = optimize.minimize(loss, [3.9] + [0.5] * columns, constraints=before_each, method="SLSQP")
    assert fit.status == "boundary"
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-3)
    assert np.isnan(list(fit.coef_se.values())).all()


def test_a_ceiling_regression_solves_its_linear_programme():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(2, 80))
    log_time = np.log(rng.power(2, 80)) + 0.5 * x.sum(axis=0)
    fit = ld.fit("power_function", np.exp(log_time), covariates={"a": x[0], "b": x[1]})
    terms = np.c_[np.ones(80), x.T]
    best = optimize.linprog(terms.sum(axis=0), -terms, -log_time, bounds=(None, None))
    assert list(fit.coef.values()) == pytest.approx(best.x[1:], abs=1e-4)
    assert np.isnan(list(fit.coef_se.values())).all()


@pytest.mark.parametrize("seed", range(3))
def test_infant_mortality_past_a_threshold_is_not_taken_for_wear(seed):
    rng, law = np.random.default_rng(seed), stats.weibull_min(0.5, 300, 1000)
    lives, ends = law.rvs(1000, random_state=rng), law.ppf(rng.uniform(0, 0.03, 1000))
    fit = ld.fit("weibull3", ld.Data.right_censored(np.minimum(lives, ends), lives < ends))
    assert fit.status == "unbounded"
    assert fit.params["shape"] < 1


@pytest.mark.parametrize("seed", [7, 11, 19])
def test_a_threshold_regression_does_not_depend_on_the_origin_of_a_covariate(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=60)
    time = (50 + 100 * rng.weibull(1.5, 60)) * np.exp(0.15 * x)
    found = []
    for origin in (0, 2015):
        fit = ld.fit("weibull3", time, covariates={"year": origin + 3 * x})
        assert fit.status == "interior"
        found.append([fit.loglik, *fit.quantile(0.1, at={"year": origin}), *fit.confint()["shape"]])
    assert found[1] == pytest.approx(found[0], rel=2e-3)
