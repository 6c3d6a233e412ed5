"""Distributions in which some units never fail, against closed forms and SciPy's quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifedist as ld
from lifedist._models import parser, registry
from lifedist._models.parser import GENERATORS
from tests import oracle
from tests.catalogue import draw_parameters, seeded

INF = np.inf
gompertz = ld.model("gompertz_real")
D = gompertz(shape=-2, rate=0.7)
NEVER = np.exp(-0.35)


def area(function, upper):
    return integrate.quad(function, 0, upper, epsabs=0, epsrel=1e-12, limit=200)[0]


def test_the_functions_at_infinity():
    found = [D.sf(INF), D.cdf(INF), D.cumhazard(INF), D.logcdf(INF)]
    assert_allclose(found, [NEVER, 1 - NEVER, 0.35, np.log1p(-NEVER)], rtol=1e-15)
    assert D.hazard(INF) == D.pdf(INF) == D.reversed_hazard(INF) == 0
    assert D.loghazard(1e5) == pytest.approx(np.log(0.7) - 2e5, rel=1e-15)
    assert D.ppf([0.3, 1]).tolist() == D.isf([0.7, 0]).tolist() == [INF, INF]
    assert D.ppf(0.29) == pytest.approx(np.log1p(np.log1p(-0.29) / 0.35) / -2, rel=1e-13)


@pytest.mark.parametrize("shape", [0.0, 5e-324, -1e-300, 1e-17, -1e-9])
def test_no_digits_are_lost_near_the_exponential(shape):
    d, x = gompertz(shape=shape, rate=3), np.array([1e-200, 0.1, 200])
    assert_allclose(d.cumhazard(x), 3 * x * (1 + shape * x / 2 + (shape * x) ** 2 / 6), rtol=1e-15)
    assert_allclose(d.ilogsf(d.logsf(x)), x, rtol=1e-15)
    assert d.logsf(INF) == pytest.approx(3 / shape if shape < 0 else -INF, rel=1e-13)


@pytest.mark.parametrize("generator", GENERATORS)
def test_every_generator_carries_the_share_through_beside_proper_rows(generator):
    spec = f"{generator}(gompertz_real)"
    params = {**draw_parameters(spec, seeded(spec), (0.7, 1.5)), "shape": -1.5}
    d = ld.model(spec)(**{**params, "shape": [-1.5, 0, 2]})
    failing, rest = map(float, oracle.tails(spec, params, 1e3))
    assert_allclose([d.cdf(INF), d.sf(INF)], [[failing, 1, 1], [rest, 0, 0]], rtol=1e-12)
    assert np.isinf(d.ppf(failing + rest / 2)).tolist() == [True, False, False]
    assert d.hazard(INF)[0] == 0


def test_a_generator_written_in_python_carries_it_too():
    ld.define_generator("squared_cdf", cdf=lambda f: f**2)
    try:
        d = ld.model("squared_cdf(gompertz_real)")(shape=[-2, 1], rate=0.7)
    finally:
        del registry.DEFINED["squared_cdf"]
        parser._parse.cache_clear()
    assert_allclose(d.cdf(INF), [(1 - NEVER) ** 2, 1], rtol=1e-12)
    assert d.ppf(0.5)[0] == INF


def test_random_lives_and_order_statistics():
    lives = D.rvs(4000, rng=0)
    assert stats.binomtest(int(np.isinf(lives).sum()), 4000, NEVER).pvalue > 1e-3
    assert stats.kstest(lives[lives < INF], lambda x: D.cdf(x) / (1 - NEVER)).pvalue > 1e-3
    assert D.order_statistic(2, 5).sf(INF) == pytest.approx(stats.binom.cdf(1, 5, 1 - NEVER))


@pytest.mark.parametrize("d", [D, gompertz(shape=-1e-4, rate=1), gompertz(shape=-3, rate=1e-9)])
def test_measures_of_the_whole_life_are_infinite(d):
    assert d.mean() == d.var() == d.moment(0.01) == d.mgf(1e-3) == INF
    assert d.mean_residual_life(1) == d.restricted_mean(INF) == INF
    assert np.isnan([d.skewness(), d.ttt(1e-12)]).all()
    assert (d.moment(0), d.mode(), d.hazard_shape().kind) == (1, 0, "decreasing")
    for t in (0.01, 2, 40):
        assert d.restricted_mean(t) == pytest.approx(area(d.sf, t), rel=1e-11)
        assert d.mean_past_life(t) == pytest.approx(area(d.cdf, t) / d.cdf(t), rel=1e-11)
    expected = area(lambda x: x**2 * d.pdf(x), 80)
    assert_allclose(d.incomplete_moment(2, [1e9, INF]), expected, rtol=1e-11)
    assert d.mgf(-1) == pytest.approx(area(lambda x: np.exp(-x) * d.pdf(x), 80), rel=1e-10)


def test_measures_of_what_is_left_and_of_two_lives():
    assert D.restricted_mean(1e30) == pytest.approx(1e30 * NEVER, rel=1e-12)
    assert_allclose(D.conditional_sf(INF, [1, INF]), [NEVER / D.sf(1), 1], rtol=1e-14)
    other = ld.model("weibull")(shape=2, scale=1)
    expected = area(lambda x: other.pdf(x) * D.sf(x), 9)
    found = [ld.stress_strength(D, other), 1 - ld.stress_strength(other, D)]
    assert_allclose(found, expected, rtol=1e-10)
    assert ld.availability(D, other) == 1


@pytest.mark.parametrize(
    "ask",
    [
        D.entropy,
        lambda: ld.stress_strength(D, D),
        lambda: D.to_scipy().expect(),
        lambda: ld.simulate(D, sizes=[50], replicates=5),
        lambda: ld.simulate(D, sizes=[50], replicates=5, scheme="type1", censoring=0.5),
    ],
)
def test_what_has_no_meaning_is_refused(ask):
    with pytest.raises(ld.ParameterError, match=r"never fail"):
        ask()
