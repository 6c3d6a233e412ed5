"""Fits in which some units never fail: bounds against a grid of the closed-form likelihood."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifedist as ld
from lifedist._data.sample import informative
from lifedist._inference.bounds.intervals import profile_bounds
from lifedist._inference.functionals import Mean
from lifedist._inference.resampling import Replicator
from lifedist._inference.residuals import adjusted
from tests.inference.test_model_spec import fit_on

INF = np.inf


def observed(shape, seed, n=50, end=3):
    rng = np.random.default_rng(seed)
    lives = ld.model("gompertz_real")(shape=shape, rate=1).rvs(n, rng=rng)
    ends = rng.uniform(0, end, n)
    return np.minimum(lives, ends), lives < ends


def fitted(time, failed, **options):
    return ld.fit("gompertz_real", ld.Data.right_censored(time, failed), **options)


def plausible(fit, time, failed):
    """The points of a fine grid that are inside the 95% likelihood region."""
    shape = fit.params["shape"] + fit.se["shape"] * np.linspace(-3, 3, 1200)[:, None]
    rate = fit.params["rate"] * np.exp(np.linspace(-1, 1, 1200))
    exposure = (np.expm1(shape * time) / shape).sum(axis=1, keepdims=True)
    loglik = failed.sum() * np.log(rate) + shape * time[failed].sum() - rate * exposure
    assert loglik.max() == pytest.approx(fit.loglik, abs=1e-4)
    return (grid[loglik > fit.loglik - 1.920729] for grid in np.broadcast_arrays(shape, rate))


@pytest.mark.parametrize(("true_shape", "seed"), [(-1, 0), (-0.5, 1), (0.05, 3)])
def test_profile_bounds_are_the_extremes_of_the_likelihood_region(true_shape, seed):
    time, failed = observed(true_shape, seed)
    time = 1e4 * time
    fit, p = fitted(time, failed), np.array([0.1, 0.5, 0.7, 0.9])
    shape, rate = plausible(fit, time, failed)
    with np.errstate(all="ignore"):
        lives = np.log(np.maximum(1 - shape * np.log1p(-p[:, None]) / rate, 0)) / shape
        never = np.where(shape < 0, np.exp(rate / shape), 0)
    assert_allclose(fit.quantile(p)[1:], [lives.min(axis=1), lives.max(axis=1)], rtol=3e-3)
    assert_allclose(fit.survival(INF)[1:], [never.min(), never.max()], atol=5e-4)
    assert_allclose(fit.confint()["shape"], [shape.min(), shape.max()], atol=fit.se["shape"] / 100)


def test_a_mean_has_no_upper_bound_if_some_may_never_fail():
    fit = fitted(*observed(0.05, 3))
    assert fit.confint()["shape"][0] < 0 < fit.params["shape"]
    ((mean, lower, upper),) = profile_bounds(fit._profile, Mean())
    assert lower < mean < upper == INF


def test_every_method_bounds_a_life_that_is_never_reached():
    fit = fitted(*observed(-1, 0))
    for method in ("wald", "profile"):
        estimate, lower, upper = fit.quantile(0.7, method=method)
        assert estimate == upper == INF
        assert fit.survival(lower, method=method).lower == pytest.approx(0.3, abs=1e-4)
    drawn = fit.quantile(0.7, method="bootstrap", replicates=200, rng=0, workers=1)
    assert drawn == pytest.approx((INF, lower, INF), rel=0.3)


@pytest.mark.parametrize("unit", [1e-150, 3e7])
def test_nothing_depends_on_the_unit_or_on_a_covariates_origin(unit):
    time, failed = observed(-1, 4, n=120)
    x = np.random.default_rng(0).normal(size=120)
    time = time * np.exp(x / 2)
    one = fitted(time, failed, covariates={"x": x})
    other = fitted(time * unit, failed, covariates={"x": x + 40})
    assert one.status == other.status == "interior"
    assert other.loglik + failed.sum() * np.log(unit) == pytest.approx(one.loglik, abs=1e-7)
    expected = unit * np.array(one.quantile([0.2, 0.7], at={"x": 1}))
    assert_allclose(other.quantile([0.2, 0.7], at={"x": 41}), expected, rtol=1e-3)


def test_a_replicate_never_has_a_failure_among_those_that_never_fail():
    time = ld.model("lomax")(shape=1.5, scale=1).ppf((np.arange(40) + 0.5) / 40)
    fit = ld.fit("gompertz_real", time)
    replicator = Replicator(fit._estimate, informative(fit.data._sample))
    drawn = [replicator.draw(np.random.default_rng(seed)) for seed in range(200)]
    survivors = np.mean([~sample.failed for sample in drawn])
    assert survivors == pytest.approx(fit.distribution.sf(INF), rel=0.4)
    for sample in drawn:
        assert (sample.lower[~sample.failed] == max(sample.lower.max(), time.max())).all()
        assert sample.lower.max() < 1e3


def test_times_adjusted_for_hazards_stay_censored_or_failed():
    time, failed = observed(-2, 5, n=150)
    x = np.where(failed, 0.0, 1.0) + np.random.default_rng(0).normal(size=150)
    fit = fit_on("hazard", "gompertz_real", ld.Data.right_censored(time, failed), {"x": x})
    sample = fit._profile.sample
    for at in (-3.0, 3.0):
        moved = adjusted(fit._estimate, sample, np.array([at]))
        assert np.isfinite(moved.lower).all()
        assert (moved.failed == sample.failed).all()


def test_a_comparison_averages_lives_that_some_models_never_reach():
    data = ld.Data.right_censored(*observed(-1, 2, n=80, end=5))
    ranked = ld.compare(data, ["gompertz_real", "lognormal"])
    never = ranked["gompertz_real"].distribution.sf(INF)
    weight = 1 / (1 + np.exp((ranked["gompertz_real"].aic - ranked["lognormal"].aic) / 2))
    assert ranked.survival(INF).estimate == pytest.approx(weight * never)
    late = 1 - never * (1 + weight) / 2
    assert ranked.survival(ranked.quantile(late).estimate).estimate == pytest.approx(1 - late)
    assert ranked.quantile(1 - weight * never / 2)[::2] == (INF, INF)


@pytest.mark.parametrize(
    ("models", "words"),
    [
        ("gompertz_real, weibull", "as gompertz_real allows"),
        ("weibull, exponential", "weibull has every unit fail"),
    ],
)
def test_the_advice_on_a_plateau_is_true_of_the_model(models, words):
    ranked = ld.compare(ld.Data.right_censored(*observed(-3, 0, n=400, end=12)), models)
    text = " ".join(str(ranked).split())
    assert words in text
    assert ("No model here suits" in text) == ("gompertz_real" not in models)


def test_a_row_with_no_cutoff_is_not_taken_to_fail_in_the_end():
    data = ld.Data.right_censored([1, 2, 3, 4], [1, 1, 0, 1], cutoff=[5, np.inf, np.inf, np.inf])
    fit = ld.fit("gompertz_real", data, fixed={"shape": -0.5, "rate": 0.4})
    cumhazard = 0.8 * -np.expm1(-0.5 * np.array([2, 3, 4]))
    np.testing.assert_allclose(fit.residuals()[1:], cumhazard)
