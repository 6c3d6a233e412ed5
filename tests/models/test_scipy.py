"""`to_scipy` against SciPy's own distributions."""

import pickle

import numpy as np
import pytest
from scipy import stats

import lifedist as ld

PAIRS = [
    ("weibull3", {"shape": 1.7, "scale": 30, "loc": 4}, stats.weibull_min(1.7, 4, 30)),
    ("gamma", {"shape": 2.5, "rate": 0.25}, stats.gamma(2.5, scale=4)),
    ("inverse_gamma", {"shape": 6, "scale": 2}, stats.invgamma(6, scale=2)),
    ("generalized_gamma", {"shape": 0.8, "scale": 3, "k": 2}, stats.gengamma(2, 0.8, scale=3)),
    ("inverse_gaussian", {"mean": 3, "shape": 5}, stats.invgauss(3 / 5, scale=5)),
    ("birnbaum_saunders", {"shape": 0.6, "scale": 9}, stats.fatiguelife(0.6, scale=9)),
    ("burr_xii", {"c": 3, "k": 2, "scale": 7}, stats.burr12(3, 2, scale=7)),
    ("inverse_weibull", {"shape": 6, "scale": 2}, stats.invweibull(6, scale=2)),
    ("power_function", {"shape": 2, "scale": 5}, stats.powerlaw(2, scale=5)),
    ("beta(power_function)", {"a": 2, "b": 3, "shape": 1, "scale": 1}, stats.beta(2, 3)),
]


@pytest.mark.parametrize(("spec", "params", "theirs"), PAIRS, ids=[pair[0] for pair in PAIRS])
def test_it_is_the_law_that_scipy_knows(spec, params, theirs):
    ours = ld.model(spec)(**params).to_scipy()
    assert isinstance(ours.dist, stats.rv_continuous)
    p = np.linspace(0.01, 0.99, 9)
    x = np.concatenate([[-1, np.nan], theirs.ppf(p)])
    for name in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"):
        given = p if name in ("ppf", "isf") else x
        np.testing.assert_allclose(getattr(ours, name)(given), getattr(theirs, name)(given), 1e-10)
    assert ours.support() == theirs.support()
    np.testing.assert_allclose(ours.stats("mvsk"), theirs.stats("mvsk"), rtol=1e-8)
    assert ours.moment(3) == pytest.approx(theirs.moment(3), rel=1e-8)
    assert ours.entropy() == pytest.approx(theirs.entropy(), rel=1e-7)
    assert ours.expect(np.sqrt) == pytest.approx(theirs.expect(np.sqrt), rel=1e-7)


def test_scipy_takes_it_as_a_distribution():
    ours, theirs = ld.model("gamma")(shape=3, rate=0.5).to_scipy(), stats.gamma(3, scale=2)
    x = ours.rvs(300, random_state=1)
    assert stats.kstest(x, ours.cdf).pvalue == pytest.approx(stats.kstest(x, theirs.cdf).pvalue)
    assert stats.kstest(x, theirs.cdf).pvalue > 0.01
    np.testing.assert_allclose(stats.probplot(x, dist=ours)[1], stats.probplot(x, dist=theirs)[1])
    assert pickle.loads(pickle.dumps(ours)).interval(0.9) == pytest.approx(theirs.interval(0.9))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_expect_is_right_in_any_unit(unit):
    d = ld.model("exponential")(rate=1 / unit).to_scipy()
    assert d.expect() / unit == pytest.approx(1)
    assert d.expect(lambda x: x - unit) / unit == pytest.approx(0, abs=1e-8)
    assert d.expect(ub=unit) / unit == pytest.approx(1 - 2 / np.e)
    assert d.expect(lb=100 * unit, conditional=True) / unit == pytest.approx(101)


def test_array_parameters_broadcast():
    shapes = np.array([0.5, 1, 4])
    ours = ld.model("weibull")(shape=shapes, scale=2).to_scipy()
    theirs = stats.weibull_min(shapes, scale=2)
    x = [[-1], [1], [3]]
    np.testing.assert_allclose(ours.cdf(x), theirs.cdf(x))
    np.testing.assert_allclose(ours.std(), theirs.std())
    assert ours.rvs((5, 3), random_state=0).shape == (5, 3)


def test_a_moment_that_does_not_exist_is_infinite():
    d = ld.model("lomax")(shape=1.5, scale=1).to_scipy()
    assert (d.mean(), d.var()) == (pytest.approx(2), np.inf)


def test_scipy_fits_it():
    x = stats.weibull_min(1.7, scale=3).rvs(200, random_state=0)
    family = ld.model("weibull")(shape=1, scale=1).to_scipy().dist
    found = stats.fit(family, x, {"shape_": (0.1, 9), "scale_": (0.1, 9)}).params
    shape, _, scale = stats.weibull_min.fit(x, floc=0)
    assert found[:2] == pytest.approx((shape, scale), rel=1e-3)


@pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="new in SciPy 1.15")
@pytest.mark.parametrize(("spec", "params", "theirs"), PAIRS, ids=[pair[0] for pair in PAIRS])
def test_scipy_makes_a_random_variable_of_it(spec, params, theirs):
    family = stats.make_distribution(ld.model(spec)(**params).to_scipy().dist)
    ours = family(**{f"{name}_": value for name, value in params.items()})
    x = theirs.ppf([0.1, 0.6])
    assert ours.support() == theirs.support()
    np.testing.assert_allclose([ours.pdf(x), ours.ccdf(x)], [theirs.pdf(x), theirs.sf(x)], 1e-10)
    np.testing.assert_allclose(ours.icdf([0.1, 0.6]), x, 1e-10)
    found = ours.mean(), ours.variance(), ours.skewness(), ours.entropy()
    np.testing.assert_allclose(found, [*theirs.stats("mvs"), theirs.entropy()], 1e-7)
    assert np.isnan(family(**{f"{name}_": -1.0 for name in params}).cdf(1))


@pytest.mark.parametrize("conditional", [False, True])
def test_the_ends_are_treated_as_scipy_treats_them(conditional):
    ours, theirs = ld.model("gamma")(shape=3, rate=0.5).to_scipy(), stats.gamma(3, scale=2)
    assert (ours.dist.a, ours.dist.b) == (theirs.dist.a, theirs.dist.b)
    ends = {"lb": 9, "ub": 2, "conditional": conditional}
    assert ours.expect(np.sqrt, **ends) == pytest.approx(theirs.expect(np.sqrt, **ends))
