"""Exact and calibrated bounds, and fits with no failures, against chi-squares and SciPy."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld
from lifedist._inference.functionals import Quantile
from lifedist._inference.resampling import Replicator
from lifedist._studies.calibration import _signed_roots

TIME, FAILED = np.array([30.0, 55, 80, 100, 140]), np.array([1, 0, 1, 1, 0])
ENTRY, COUNT = np.array([0.0, 20, 0, 60, 100]), np.array([1, 4, 1, 2, 9])
CALIBRATED = {"method": "calibrated", "level": 0.8, "replicates": 399, "rng": 0, "workers": 1}
B10 = -np.log(0.9)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("late", [0, 1])
@pytest.mark.parametrize(
    ("model", "fixed", "shape"),
    [("exponential", {}, 1), ("rayleigh", {}, 2), ("weibull", {"shape": 3.5}, 3.5)],
)
def test_exact_bounds_are_chi_squares(model, fixed, shape, late, unit):
    time, entry = TIME * unit, ENTRY * unit * late
    fit = ld.fit(model, ld.Data.right_censored(time, FAILED, entry=entry, count=COUNT), fixed=fixed)
    total = COUNT @ (time**shape - entry**shape)
    rates = np.array([8, stats.chi2.ppf(0.95, 10), stats.chi2.ppf(0.05, 8)]) / (2 * total)
    lives, how = (B10 / rates) ** (1 / shape), {"method": "exact", "level": 0.9}
    np.testing.assert_allclose(fit.quantile(0.1, **how), lives, rtol=1e-6)
    np.testing.assert_allclose(
        fit.survival(time[2], **how), np.exp(-rates * time[2] ** shape), 1e-6
    )
    median = fit.estimate(lambda d: d.median(), **how)
    np.testing.assert_allclose(median, (np.log(2) / rates) ** (1 / shape), rtol=1e-6)
    one_sided = fit.quantile(0.1, method="exact", side="lower")
    np.testing.assert_allclose(one_sided[1:], [lives[1], np.inf], rtol=1e-6)
    if fixed:
        np.testing.assert_allclose(fit.confint(**how)["scale"], rates[1:] ** (-1 / shape))


@pytest.mark.parametrize(
    ("model", "data", "options"),
    [
        ("weibull", TIME, {}),
        ("weibull", TIME, {"fixed": {"scale": 90}}),
        ("exponential", ld.Data.intervals(TIME, TIME + 5), {}),
        ("exponential", ld.Data(TIME, cutoff=TIME + 500), {}),
        ("exponential", ld.Data(TIME, weight=COUNT / 3), {}),
        ("exponential", TIME, {"covariates": {"x": COUNT}}),
        ("loglogistic", TIME, {"fixed": {"shape": 8}}),
        # Far out in a tail, these do multiply the hazard.
        ("loglogistic", TIME * 1e-9, {"fixed": {"shape": 8}}),
        ("gamma", TIME * 1e15, {"fixed": {"shape": 3}}),
    ],
)
def test_exact_bounds_are_refused_where_they_do_not_hold(model, data, options):
    with pytest.raises(ld.ParameterError, match='"exact" bounds need'):
        ld.fit(model, data, **options).confint(method="exact")


@pytest.fixture(scope="module")
def unfailed():
    return ld.fit("weibull", ld.Data.right_censored(TIME, 0 * FAILED), fixed={"shape": 2})


def test_no_failures_give_lower_bounds_only(unfailed, tmp_path):
    rate = -np.log(0.05) / np.sum(TIME**2)
    unfailed.save(tmp_path / "fit.json")
    for fit in unfailed, ld.load_fit(tmp_path / "fit.json"):
        assert fit.status == "boundary"
        assert fit.quantile(0.1, side="lower") == pytest.approx(
            (np.inf, np.sqrt(B10 / rate), np.inf)
        )
        assert fit.survival(50, side="lower") == pytest.approx((1, np.exp(-rate * 2500), 1))
        assert fit.confint(level=0.9)["scale"] == pytest.approx((rate**-0.5, np.inf))


def test_no_failures_show_no_stand_in_for_the_scale(unfailed):
    assert unfailed.params == {"shape": 2, "scale": np.inf}
    assert unfailed.to_dict()["params"] == {"shape": 2, "scale": None}
    assert "e+" not in unfailed.summary()
    assert ld.fit("exponential", unfailed.data).params == {"rate": 0}


@pytest.mark.parametrize(
    "ask",
    [
        lambda f: f.distribution,
        lambda f: f.given(None),
        lambda f: f.estimate(lambda d: d.mean()),
        lambda f: f.draws(5),
        lambda f: f.residuals(),
        lambda f: f.gof(),
        lambda f: f.lr_test(f),
        lambda f: f.plot(),
        lambda f: f.quantile(0.1, method="profile"),
        lambda f: f.confint(method="calibrated"),
        lambda f: ld.fit("weibull", f.data),
        lambda f: ld.fit("loglogistic", f.data, fixed={"shape": 2}),
    ],
)
def test_what_needs_a_failure_says_so(unfailed, ask):
    with pytest.raises(ld.LifedistError, match="no failures"):
        ask(unfailed)


def stopped(n, r, seed=0):
    life = np.sort(100 * np.random.default_rng(seed).weibull(2, n))
    return ld.Data.right_censored(np.minimum(life, life[r - 1]), np.arange(n) < r)


def weibull_loglik(sample, log_shape, log_b10):
    shape = np.exp(log_shape)
    logs = np.log(B10) + shape * (np.log(sample.lower) - log_b10)
    return np.sum((log_shape + logs)[sample.failed]) - np.exp(logs).sum()


def highest(f, low, high):
    return optimize.minimize_scalar(lambda x: -f(x), bounds=(low, high), options={"xatol": 1e-9})


def test_signed_roots_match_a_brute_force_profile():
    fit, rng = ld.fit("weibull", stopped(20, 3)), np.random.default_rng(0)
    replicator = Replicator(fit._estimate, fit.data._sample)
    samples = [replicator.draw(rng) for _ in range(30)]
    true = np.log(fit.params["scale"] * B10 ** (1 / fit.params["shape"]))
    roots = _signed_roots(fit._estimate, Quantile(np.array([0.1]), None), samples)
    for sample, (root,) in zip(samples, roots, strict=True):
        assert sample.n_events == 3
        assert (sample.lower[~sample.failed] == sample.lower[sample.failed].max()).all()

        def best_b10(log_shape, t=sample.lower):
            shape = np.exp(log_shape)
            return np.log(t.max() * (B10 * np.sum((t / t.max()) ** shape) / 3) ** (1 / shape))

        with np.errstate(all="ignore"):
            free = highest(lambda k, s=sample: weibull_loglik(s, k, best_b10(k)), -4, 6)
            held = highest(lambda k, s=sample: weibull_loglik(s, k, true), -4, 6)
        expected = np.sign(best_b10(free.x) - true) * np.sqrt(2 * (held.fun - free.fun))
        assert root == pytest.approx(expected, abs=0.01)


def assert_tails(rates, total, failures, expected=(0.1, 0.9)):
    """A rate times the total time on test is a gamma, when a test stops at a failure."""
    assert stats.gamma(failures).cdf(np.multiply(rates, total)) == pytest.approx(expected, abs=0.04)


def test_calibrated_bounds_find_the_exponentials_pivot():
    fit = ld.fit("exponential", stopped(10, 2))
    total = fit.data.lower.sum()
    rates = np.array(fit.confint(**CALIBRATED)["rate"])
    assert_tails(rates, total, 2)
    assert fit.quantile(0.1, **CALIBRATED)[1:] == pytest.approx(B10 / rates[::-1], rel=5e-3)
    mean = fit.estimate(lambda d: d.mean(), **CALIBRATED)
    assert mean[1:] == pytest.approx(1 / rates[::-1], rel=5e-3)
    low, high = np.exp(-20 * rates[::-1])
    for side, expected in ("lower", (low, 1)), ("upper", (0, high)):
        found = fit.survival(20, **{**CALIBRATED, "level": 0.9}, side=side)
        assert found[1:] == pytest.approx(expected, rel=5e-3)
    assert fit.survival(0, **CALIBRATED) == (1, 1, 1)


def test_calibrated_bounds_on_a_ratio_follow_the_f_distribution():
    fit = ld.fit("exponential", [2, 7, 1, 2, 3, 9], covariates={"lot": list("aabbbb")})
    bounds = np.exp(fit.confint(**CALIBRATED)["lot[b]"])
    assert stats.f(4, 8).cdf(bounds * 4.5 / 3.75) == pytest.approx([0.1, 0.9], abs=0.04)
    lives = fit.quantile(0.1, at={"lot": ["a", "b"]}, **CALIBRATED)
    for j, (total, r) in enumerate([(9, 2), (15, 4)]):
        assert_tails([B10 / lives.upper[j], B10 / lives.lower[j]], total, r)


def test_calibrated_bounds_on_one_cause_near_the_profiles_with_many_failures():
    time = np.random.default_rng(0).exponential(50, 90)
    data = ld.Data(time, cause=["a"] * 30 + ["b"] * 50 + [""] * 10)
    part = ld.fit("exponential", data).without("b")
    profile = part.quantile(0.1, level=0.8)
    assert part.quantile(0.1, **CALIBRATED) == pytest.approx(profile, rel=0.05)


def test_an_infinite_life_keeps_the_profiles_lower_bound():
    """Its root cannot be simulated, but the data still allow a finite life."""
    data = ld.Data.right_censored([1, 2, 3, 5, 8, 60], [1] * 5 + [0], count=[2] * 5 + [12])
    fit = ld.fit("cure(exponential)", data)
    profile = fit.quantile(0.5, level=0.8)
    assert profile.lower < profile.estimate == np.inf
    assert fit.quantile(0.5, **{**CALIBRATED, "replicates": 49}) == pytest.approx(profile)
