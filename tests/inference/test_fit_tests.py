"""Fit statistics, the samples that the bootstrap draws, and likelihood-ratio tests."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import lifedist as ld
from lifedist._inference.resampling import Replicator

KEVLAR = ld.datasets.load("kevlar")


def test_complete_samples_get_the_textbook_statistics():
    fit = ld.fit("weibull", KEVLAR)
    tests, x, cdf = fit.gof(), KEVLAR.lower, fit.distribution.cdf
    u, n = np.sort(cdf(x)), len(x)
    assert tests.ks == pytest.approx(stats.kstest(x, cdf).statistic)
    assert tests.cvm == pytest.approx(stats.cramervonmises(x, cdf).statistic)
    assert tests.ad == pytest.approx(-n - (2 * np.arange(n) + 1) @ np.log(u * (1 - u[::-1])) / n)
    assert math.isnan(tests.ks_p)


def test_starred_statistics_standardise_the_normal_scores():
    fit = ld.fit("lomax", KEVLAR)
    tests, n = fit.gof(), KEVLAR.n
    scores = stats.zscore(stats.norm.ppf(fit.distribution.cdf(KEVLAR.lower)), ddof=1)
    assert tests.w_star == pytest.approx(
        stats.cramervonmises(scores, "norm").statistic * (1 + 0.5 / n)
    )
    plain = stats.anderson(scores, method="interpolate").statistic
    assert tests.a_star == pytest.approx(plain * (1 + 0.75 / n + 2.25 / n**2))


def test_censored_statistics_are_integrals_of_the_gap_to_kaplan_meier():
    time, event = np.array([2, 3, 5, 7, 8, 11.0]), np.array([1, 0, 1, 1, 0, 0]) == 1
    fit = ld.fit("weibull", ld.Data.right_censored(time, event))
    law, tests = fit.distribution, fit.gof()
    curve = stats.ecdf(stats.CensoredData.right_censored(time, ~event)).cdf.evaluate

    def integral(weight):
        def integrand(t):
            return (curve(t) - law.cdf(t)) ** 2 * weight(t) * law.pdf(t)

        return 6 * integrate.quad(integrand, 0, 11, points=time[:-1])[0]

    grid = np.concatenate([time, time - 1e-10])
    assert (
        tests.ks == pytest.approx(np.abs(curve(grid) - law.cdf(grid)).max()) == fit.to_dict()["ks"]
    )
    assert tests.cvm == pytest.approx(integral(lambda t: 1))
    assert tests.ad == pytest.approx(integral(lambda t: 1 / (law.cdf(t) * law.sf(t))))
    assert math.isnan(tests.w_star)


def observed(scheme, rng, n):
    """Weibull lives of shape 2, and their covariates."""
    life, other = rng.weibull(2, (2, n))
    if scheme == "withdrawn":
        return ld.Data.right_censored(np.minimum(life, other), life < other), None
    if scheme == "one end":
        return ld.Data.right_censored(np.minimum(life, 0.7), life < 0.7), None
    if scheme == "late entry":
        entry = other * (np.arange(n) % 2)
        return ld.Data(np.hypot(life, entry), entry=entry), None
    if scheme == "one look":
        early = life < other
        return ld.Data.intervals(np.where(early, 0, other), np.where(early, other, np.inf)), None
    if scheme == "detection limit":
        return ld.Data.intervals(life * (life > 0.5), np.maximum(life, 0.5)), None
    if scheme == "schedule":
        cell, count = np.unique(np.minimum(np.floor(4 * life), 5), return_counts=True)
        upper = np.where(cell < 5, cell + 1, np.inf)
        return ld.Data.intervals(cell / 4, upper / 4, count=count), None
    if scheme == "own periods":
        period = rng.choice([0.2, 0.3, 0.5], n)
        return ld.Data.intervals(life // period * period, (life // period + 1) * period), None
    if scheme == "records":
        return ld.Data.records((life**2).cumsum() ** 0.5), None
    return ld.Data(life * np.exp(other)), {"x": other}


SCHEMES = ["withdrawn", "one end", "late entry", "one look", "detection limit", "schedule"]
SCHEMES += ["own periods", "records", "covariate"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_replicate_is_observed_like_the_data_and_follows_the_fit(scheme):
    data, covariates = observed(scheme, np.random.default_rng(0), 4000)
    fit = ld.fit("weibull", data, covariates=covariates)
    real = fit._profile.sample
    drawn = Replicator(fit._estimate, real).draw(np.random.default_rng(1))

    def kinds(sample):
        return [sample.n, *map(sample.total, (sample.exact, sample.failed, sample.lower == 0))]

    assert kinds(drawn) == pytest.approx(kinds(real), abs=120)
    refit = ld.fit("weibull", ld.Data._of(drawn)._regressed_on(fit.data._design))
    assert refit.params["shape"] == pytest.approx(fit.params["shape"], abs=3.5 * fit.se["shape"])
    assert refit.se["shape"] == pytest.approx(fit.se["shape"], rel=0.1)
    assert refit.coef == pytest.approx(fit.coef, abs=0.06)


@pytest.mark.parametrize("scheme", [s for s in SCHEMES if s != "records"])
def test_the_bootstrap_rejects_a_wrong_model_and_not_the_right_one(scheme):
    data, covariates = observed(
        scheme, np.random.default_rng(2), 1000 if scheme == "one look" else 150
    )
    right, wrong = (
        ld.fit(model, data, covariates=covariates).gof(replicates=24, rng=0, workers=1)
        for model in ("weibull", "exponential")
    )
    assert wrong.cvm_p == 1 / 25 < right.cvm_p


def test_a_regular_null_is_referred_to_chi_square():
    small, large = ld.fit("exponential", KEVLAR), ld.fit("gamma", KEVLAR)
    test = small.lr_test(large)
    assert test == large.lr_test(small)
    assert (test.df, test.reference) == (1, "chi-square")
    assert test.p == pytest.approx(stats.chi2.sf(2 * (large.loglik - small.loglik), 1))


def test_a_null_on_an_edge_halves_p_as_the_bootstrap_confirms():
    times = np.random.default_rng(4).exponential(size=400) ** 0.96
    small, large = ld.fit("exponential", times), ld.fit("gompertz", times)
    test = small.lr_test(large)
    assert test.p == pytest.approx(stats.chi2.sf(test.statistic, 1) / 2)
    assert small.lr_test(large, replicates=600, rng=0, workers=1).p == pytest.approx(
        test.p, abs=0.05
    )


def test_a_threshold_needs_the_bootstrap():
    small, large = ld.fit("weibull", KEVLAR), ld.fit("weibull3", KEVLAR)
    assert math.isnan(small.lr_test(large).p)
    assert small.lr_test(large, replicates=39, rng=0, workers=1).p > 0.1


def test_a_covariate_can_be_tested():
    columns = dict(zip("xy", np.random.default_rng(0).normal(size=(2, KEVLAR.n)), strict=True))
    small = ld.fit("weibull", KEVLAR, covariates={"y": columns["y"]})
    large = ld.fit("weibull", KEVLAR, covariates=columns)
    drawn = small.lr_test(large, replicates=500, rng=0, workers=1)
    assert drawn.p == pytest.approx(small.lr_test(large).p, abs=0.07)
    with pytest.raises(ld.ParameterError, match='covariate "y"'):
        small.lr_test(ld.fit("exponentiated_weibull", KEVLAR, covariates={"x": columns["x"]}))


@pytest.mark.parametrize(
    ("model", "data", "method", "words"),
    [
        ("exponentiated_weibull", KEVLAR, "mle", "not a special case"),
        ("weibull", KEVLAR, "mle", "both have 2"),
        ("exponential", KEVLAR.lower * 2, "mle", "different data"),
        ("exponential", KEVLAR, "ls", 'is by "ls"'),
    ],
)
def test_fits_that_are_not_nested_are_refused(model, data, method, words):
    with pytest.raises(ld.LifedistError, match=words):
        ld.fit("gamma", KEVLAR).lr_test(ld.fit(model, data, method=method))
