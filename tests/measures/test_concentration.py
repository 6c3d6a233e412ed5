"""Lorenz, Gini, mean deviations, weighted moments, the tail's mean and Tsallis's entropy."""

from unittest import mock

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifedist as ld
from lifedist._models import registry
from tests.catalogue import EFFORT, EVERY_MODEL, draw_parameters, seeded
from tests.oracle.moments import concentration

weibull, lomax, exponential = map(ld.model, ("weibull", "lomax", "exponential"))


def measures(d, p):
    deviations = d.mean_deviation(), d.mean_deviation(about="median")
    return [d.lorenz(p), d.tvar(p), d.gini(), *deviations, d.pwm(1, 2)]


def from_integrals(t, mean, spread, cubed, to_t, to_mean, to_median, p, median):
    below = t * p - to_t
    about_median = mean - median + 2 * to_median
    exact = below / mean, (mean - below) / (1 - p), spread / mean, 2 * to_mean, about_median
    return [float(value) for value in (*exact, cubed / 3)]


# The oracle is slow, so the whole catalogue is walked only in a longer sweep.
@pytest.mark.parametrize("spec", EVERY_MODEL[:: 1 if EFFORT > 1 else 9])
@mp.workdps(30)
def test_the_catalogue_agrees_with_mpmath(spec):
    rng = seeded("concentration", spec)
    for _ in range(20):
        params = draw_parameters(spec, rng, (1.5, 4))
        try:
            d = ld.model(spec)(**params)
        except ld.ParameterError:
            continue
        if d.moment(1.5) < np.inf:
            break
    if d.mean() == np.inf:
        assert d.tvar(0.3) == d.mean_deviation() == d.pwm(1, 2) == np.inf
        with pytest.raises(ld.ParameterError, match="no meaning"):
            d.gini()
        return
    t = d.ppf(0.3)
    found = concentration(spec, params, t, d.mean())
    assert_allclose(measures(d, float(found[-2])), from_integrals(t, *found), rtol=1e-9)


@pytest.mark.parametrize("shape", [0.02, 0.3, 7, 1e6, 1e11])
@mp.workdps(60)
def test_narrow_and_wide_weibulls_keep_their_digits_at_extreme_p(shape):
    d, a = weibull(shape=shape, scale=1e5), 1 + 1 / mp.mpf(shape)
    p = [1e-200 if shape > 5 else 1e-5, 0.5, 1 - 1e-15]
    z, mean = [-mp.log1p(-mp.mpf(own)) for own in p], mp.gamma(a)
    assert_allclose(d.lorenz(p), [float(mp.gammainc(a, 0, x) / mean) for x in z], rtol=1e-9)
    assert_allclose(d.tvar(p), [float(1e5 * mp.gammainc(a, x) * mp.exp(x)) for x in z], rtol=1e-9)
    assert_allclose(d.gini(), float(1 - 2 ** (1 - a)), rtol=1e-9)
    x = mean**shape
    about_mean = 2 * (mp.gammainc(a, x) - mean * mp.exp(-x))
    assert_allclose(d.mean_deviation(), float(1e5 * about_mean), rtol=1e-9)
    about_median = 2 * mp.gammainc(a, mp.log(2)) - mean
    assert_allclose(d.mean_deviation("median"), float(1e5 * about_median), rtol=1e-9)


def test_a_tail_that_barely_has_a_mean():
    a, p = np.array([1.0001, 1.05, 3]), np.array([[0], [0.9], [1 - 1e-14]])
    d = lomax(shape=a, scale=1)
    assert_allclose(d.tvar(p), a / (a - 1) * (1 - p) ** (-1 / a) - 1, rtol=1e-9)
    assert_allclose(d.gini(), a / (2 * a - 1), rtol=1e-9)
    assert_allclose(d.mean_deviation(), 2 * (a / (a - 1)) ** (1 - a) / (a - 1), rtol=1e-9)


def test_a_large_threshold_costs_no_digits():
    d = ld.model("weibull3")(shape=1, scale=1e-6, loc=1e9)
    assert_allclose([d.gini(), d.mean_deviation()], [0.5e-15, 2e-6 / np.e], rtol=1e-9)


def test_a_mixture_of_parts_far_apart():
    d = ld.model("mixture(lognormal, lognormal)")(
        share_1=0.4, mu_1=0, sigma_1=0.1, mu_2=3, sigma_2=0.2
    )

    def cdf(x):
        return 0.4 * stats.lognorm._cdf(x, 0.1) + 0.6 * stats.lognorm._cdf(x / np.exp(3), 0.2)

    def area(function, end=300.0):
        points = [x for x in (0.5, 1, 2, 10, 20, 40) if x < end]
        return integrate.quad(function, 0, end, points=points, epsabs=0, epsrel=1e-12)[0]

    mean, t, median = 0.4 * np.exp(0.005) + 0.6 * np.exp(3.02), 1.1, d.median()
    whole = area(lambda x: cdf(x) * (1 - cdf(x))), area(lambda x: 1 - cdf(x) ** 3)
    parts = (area(cdf, end) for end in (t, mean, median))
    exact = from_integrals(t, mean, *whole, *parts, cdf(t), median)
    assert_allclose(measures(d, cdf(t)), exact, rtol=1e-9)


def test_a_typed_formula():
    with mock.patch.dict(registry.DEFINED):
        d = ld.define_baseline("typed_rate", "1 - exp(-a*x)")(a=2)
    exact = [0.5 - np.log(2) / 2, (1 + np.log(2)) / 2, 0.5, 1 / np.e, np.log(2) / 2, 11 / 36]
    assert_allclose(measures(d, 0.5), exact, rtol=1e-9)


def test_weighted_moments_of_any_real_order():
    s = np.array([-0.9, 0, 2.5, 1e9])
    exact = [float(mp.harmonic(mp.mpf(own) + 1) / (own + 1)) for own in s]
    assert_allclose(exponential(rate=1).pwm(1, s), exact, rtol=1e-9)
    assert_allclose(exponential(rate=1).pwm(0, s), 1 / (s + 1), rtol=1e-12)
    assert_allclose(exponential(rate=1).pwm(-1, [0, 1]), [np.inf, np.log(2)], rtol=1e-9)


@mp.workdps(40)
def test_tsallis_entropy_passes_through_shannons():
    orders = [0.3, 1 - 1e-12, 1 + 1e-7, 2, 40]
    exact = [float((1 - mp.mpf(3) ** (q - 1) / q) / (q - 1)) for q in map(mp.mpf, orders)]
    found = exponential(rate=3).entropy(order=[*orders, 1], kind="tsallis")
    assert_allclose(found, [*exact, 1 - np.log(3)], rtol=1e-9)
    assert weibull(shape=0.4, scale=1).entropy(order=2, kind="tsallis") == -np.inf
    assert lomax(shape=1, scale=1).entropy(order=0.4, kind="tsallis") == np.inf


def test_the_ends_and_what_lies_beyond_them():
    d, p = exponential(rate=1), [0, 1, -0.1, 1.1, np.nan]
    assert_allclose(d.lorenz(p), [0, 1, np.nan, np.nan, np.nan])
    assert_allclose(d.tvar(p), [1, np.inf, np.nan, np.nan, np.nan])
    assert weibull(shape=[1, 2], scale=1).lorenz([[0.1], [0.2], [0.3]]).shape == (3, 2)


@pytest.mark.parametrize(
    "d", [lomax(shape=[3, 1], scale=1), ld.model("cure(exponential)")(cured=[0, 0.2], rate=1)]
)
def test_without_a_mean_they_are_infinite_or_refused(d):
    for found in d.tvar(0.1), d.mean_deviation(), d.mean_deviation("median"), d.pwm(1, 1):
        assert np.isinf(found).tolist() == [False, True]
    for measure in d.gini, lambda: d.lorenz(0.5):
        with pytest.raises(ld.ParameterError, match="has no meaning"):
            measure()


def test_bad_arguments_are_named():
    d = exponential(rate=1)
    with pytest.raises(ld.ParameterError, match=r"s is -1\.0"):
        d.pwm(1, -1)
    with pytest.raises(ld.ParameterError, match="about is 'mode'"):
        d.mean_deviation("mode")
    with pytest.raises(ld.ParameterError, match="kind is 'x'"):
        d.entropy(kind="x")
