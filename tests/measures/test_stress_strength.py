"""Bounds on P(strength > stress), against exact intervals and SciPy's optimiser."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lifedist as ld

STRENGTHS, STRESSES = np.array([40.0, 9, 140, 71, 23]), np.array([1.0, 2, 6, 3.5])


def exponentials(factor=1.0):
    return ld.fit("exponential", factor * STRENGTHS), ld.fit("exponential", STRESSES)


def odds_by_f(factor, tails):
    return factor * STRENGTHS.mean() / STRESSES.mean() * stats.f.ppf(tails, 8, 10)


@pytest.mark.parametrize("factor", [0.05, 1e9])
@pytest.mark.parametrize(("method", "rtol"), [(None, 5e-3), ("exact", 1e-9)])
def test_two_exponentials_have_the_f_interval(factor, method, rtol):
    strength, stress = exponentials(factor)
    odds = odds_by_f(factor, [0.025, 0.975])
    _, *ends = ld.stress_strength(strength, stress, method=method)
    assert_allclose(ends, odds / (1 + odds), rtol=rtol)
    _, *ends = ld.stress_strength(stress, strength, method=method)
    assert_allclose(ends, 1 / (1 + odds[::-1]), rtol=rtol)


def test_one_side():
    odds = odds_by_f(1, 0.1)
    found = ld.stress_strength(*exponentials(), level=0.9, side="lower")
    assert_allclose(found[1:], [odds / (1 + odds), 1], rtol=1e-3)


def test_wald_and_bootstrap_bounds():
    centre = np.log(STRENGTHS.mean() / STRESSES.mean())
    wald = centre + stats.norm.ppf([0.5, 0.025, 0.975]) * np.sqrt(1 / 5 + 1 / 4)
    assert_allclose(ld.stress_strength(*exponentials(), method="wald"), special.expit(wald), 1e-6)
    _, *ends = ld.stress_strength(*exponentials(), method="bootstrap", level=0.8, workers=1)
    assert_allclose(special.logit(ends), np.log(odds_by_f(1, [0.1, 0.9])), atol=0.15)


def test_a_fit_against_known_distributions():
    rates = np.array([0.5, 3])
    found = ld.stress_strength(exponentials()[0], ld.model("exponential")(rate=rates))
    own = stats.gamma.ppf([[0.975], [0.025]], 5) / STRENGTHS.sum()
    assert_allclose(special.logit(found[1:]), np.log(rates / own), atol=5e-3)


def test_the_profile_of_two_censored_lognormals_agrees_with_scipy():
    rng = np.random.default_rng(3)
    x, y = np.minimum(rng.normal(2, 0.5, 15), 2.3), rng.normal(0.5, 0.3, 12)
    strength = ld.fit("lognormal", ld.Data.right_censored(np.exp(x), x < 2.3))
    stress = ld.fit("lognormal", np.exp(y))

    def deviance(free, chance):
        mu, (s, t) = free[0], np.exp(free[1:])
        own = stats.norm(mu + special.ndtri(chance) * np.hypot(s, t), s)
        loglik = np.where(x < 2.3, own.logpdf(x) - x, own.logsf(x)).sum()
        loglik += (stats.norm.logpdf(y, mu, t) - y).sum()
        return 2 * (strength.loglik + stress.loglik - loglik)

    for end in ld.stress_strength(strength, stress, method="profile")[1:]:
        least = optimize.minimize(deviance, [0.5, -0.7, -1.2], args=(end,)).fun
        assert least == pytest.approx(stats.chi2.ppf(0.95, 1), abs=5e-3)


def test_one_regression_on_both_sides_shares_its_parameters():
    times, kind = np.append(STRENGTHS, STRESSES), ["strength"] * 5 + ["stress"] * 4
    fit = ld.fit("exponential", times, covariates={"kind": kind})
    at = {"strength_at": {"kind": ["strength", "stress"]}, "stress_at": {"kind": "stress"}}
    _, lower, upper = ld.stress_strength(fit, fit, **at)
    assert_allclose(
        special.logit([lower[0], upper[0]]), np.log(odds_by_f(1, [0.025, 0.975])), atol=0.01
    )
    assert_allclose([lower[1], upper[1]], 0.5)
    with pytest.raises(ld.ParameterError, match="strength_at="):
        ld.stress_strength(fit, fit)


def test_posteriors_with_one_seed_are_paired_independently():
    prior = {"rate": stats.gamma(2, scale=1)}
    a, b = (ld.posterior("exponential", x, priors=prior, rng=0) for x in (STRENGTHS, STRESSES))
    ratio = (6 / (1 + STRESSES.sum())) / (7 / (1 + STRENGTHS.sum()))
    _, *ends = ld.stress_strength(a, b, level=0.8)
    assert_allclose(special.logit(ends), np.log(ratio * stats.f.ppf([0.1, 0.9], 12, 14)), atol=0.08)
    with pytest.raises(ld.ParameterError, match="do not mix"):
        ld.stress_strength(a, exponentials()[1])


def test_the_bounds_for_two_small_weibull_samples_cover():
    rng, truth, inside = np.random.default_rng(0), 1 / (1 + 4.0**-5), 0
    for _ in range(25):
        fits = (ld.fit("weibull", scale * rng.weibull(5, 6)) for scale in (4, 1))
        estimate, lower, upper = ld.stress_strength(*fits, level=0.8, replicates=100)
        assert 0 < lower < estimate < upper <= 1
        inside += lower < truth < upper
    assert 17 <= inside <= 23


def test_bounds_are_calibrated_where_the_profile_has_two_maxima():
    rng, pair = np.random.default_rng(10), (stats.weibull_min(8, scale=4), stats.weibull_min(3))
    x, y = [own.rvs(10, random_state=rng) for _ in range(6) for own in pair][-2:]
    fits = ld.fit("weibull", x), ld.fit("weibull", y)
    calibrated, profile = (ld.stress_strength(*fits, method=m) for m in ("calibrated", "profile"))
    # The fitted shapes are too large on average, so the correction lowers the lower bound.
    assert 0.99 < calibrated.lower < profile.lower


def test_what_cannot_be_done_is_refused():
    strength, stress = exponentials()
    with pytest.raises(ld.ParameterError, match="stress is of type list"):
        ld.stress_strength(strength, [1, 2])
    with pytest.raises(ld.ParameterError, match="level is 95"):
        ld.stress_strength(strength, stress, level=95)
    with pytest.raises(ld.ParameterError, match="proportional hazards"):
        ld.stress_strength(strength, ld.fit("rayleigh", STRESSES), method="exact")
    with pytest.raises(ld.ParameterError, match="no failures"):
        ld.stress_strength(ld.fit("exponential", ld.Data.right_censored([5, 6], [0, 0])), stress)
