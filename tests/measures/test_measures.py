"""Every other measure, against a closed form or mpmath."""

import json
import math
import pickle
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lifedist as ld
from tests import oracle
from tests.catalogue import EVERY_MODEL, PUBLISHED, draw_parameters, failed_by, seeded
from tests.oracle.moments import moments

TABLES = json.loads(Path(__file__).with_name("printed_tables.json").read_text())
weibull, lomax, exponential = map(ld.model, ("weibull", "lomax", "exponential"))


@pytest.mark.parametrize("row", TABLES, ids=lambda row: f"{row['model']}-{row['quantity']}")
def test_the_papers_tables(row):
    d = ld.model(row["model"])(**row["params"])
    got = d.ppf(row["u"]) if row["quantity"] == "quantile" else getattr(d, row["quantity"])()
    assert_allclose(got, row["correct"], rtol=1e-12)


def central(raw):
    m1, m2, m3, m4 = raw
    var = m2 - m1**2
    third, fourth = m3 - 3 * m1 * var - m1**3, m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
    return [float(v) for v in (var, mp.sqrt(var), third / var**1.5, fourth / var**2)]


@pytest.mark.parametrize("spec", PUBLISHED)
@mp.workdps(30)
def test_central_moments(spec):
    params = draw_parameters(spec, seeded("central", spec), (0.5, 3))
    d = ld.model(spec)(**params)
    exact = central(moments(spec, params, (1, 2, 3, 4)))
    assert_allclose([d.var(), d.std(), d.skewness(), d.kurtosis()], exact, rtol=1e-11)
    assert d.kurtosis(excess=True) == d.kurtosis() - 3


@pytest.mark.parametrize(
    ("shape", "scale", "loc"), [(2, 1e-6, 1e12), (1e8, 1e6, 0), (1e12, 1e-30, 5), (0.05, 1, 0)]
)
@mp.workdps(120)
def test_the_variance_survives_a_large_location_and_a_tiny_spread(shape, scale, loc):
    d = ld.model("weibull3")(shape=shape, scale=scale, loc=loc)
    exact = central([mp.mpf(scale) ** r * mp.gamma(1 + mp.mpf(r) / shape) for r in (1, 2, 3, 4)])
    assert_allclose([d.var(), d.std(), d.skewness(), d.kurtosis()], exact, rtol=1e-11)


def test_a_narrow_lognormal_keeps_its_variance():
    assert_allclose(ld.model("lognormal")(mu=20, sigma=1e-10).std(), math.exp(20) * 1e-10, 1e-12)


def test_the_variance_survives_a_median_that_no_double_holds():
    shape = np.array([1e-3, 1e-8, 1e-20, 1e-100])
    d = ld.model("gamma")(shape=shape, rate=2)
    assert_allclose(d.var(), shape / 4, rtol=1e-11)
    assert_allclose(d.skewness(), 2 / np.sqrt(shape), rtol=1e-11)


@pytest.mark.parametrize("scale", [1e-280, 1e200])
def test_a_tiny_spread_is_resolved_in_any_unit(scale):
    assert_allclose(weibull(shape=1e13, scale=scale).std(), scale * np.pi / 6**0.5 / 1e13, 1e-9)


def test_conditional_survival_at_an_infinite_age_is_its_limit():
    assert_allclose(exponential(rate=2).conditional_sf([0, 3], np.inf), [1, np.exp(-6)])
    assert lomax(shape=2, scale=1).conditional_sf(5, np.inf) == 1


def test_order_statistics_beyond_the_limits_are_refused():
    d = exponential(rate=1)
    with pytest.raises(ld.ParameterError, match="whole number"):
        d.order_statistic(1, 10**400)
    for _ in range(11):
        d = d.order_statistic(2, 3)
    with pytest.raises(ld.SpecError, match="at most 10 generators"):
        d.order_statistic(2, 3)


def test_central_moments_that_do_not_exist():
    d = lomax(shape=[0.5, 2, 3, 4, 5], scale=1)
    assert_allclose(d.var(), [np.inf, np.inf, 0.75, 2 / 9, 5 / 48], rtol=1e-12)
    assert_allclose(d.kurtosis(), [np.nan, np.nan, np.inf, np.inf, 73.8], rtol=1e-12)


@mp.workdps(60)
def test_mean_residual_and_past_life_in_both_far_tails():
    d = weibull(shape=2, scale=3)
    t = np.array([1e-9, 0.1, 3, 20, 100, 1e4, 1e12])
    z = [mp.mpf(x) / 3 for x in t]
    ahead = [1.5 * mp.sqrt(mp.pi) * mp.erfc(x) * mp.exp(x * x) for x in z]
    behind = [3 * (x - mp.sqrt(mp.pi) / 2 * mp.erf(x)) / -mp.expm1(-x * x) for x in z]
    assert_allclose(d.mean_residual_life(t), np.array(ahead, dtype=float), rtol=1e-12)
    assert_allclose(d.mean_past_life(t), np.array(behind, dtype=float), rtol=1e-12)
    assert_allclose(d.restricted_mean(t), 1.5 * math.sqrt(math.pi) * special.erf(t / 3), rtol=1e-12)

    # F is exp(-1e20) here, and the failure was a moment ago.
    assert_allclose(ld.model("inverse_rayleigh")(lam=1).mean_past_life(1e-10), 0.5e-30, 1e-12)
    assert_allclose(lomax(shape=1.01, scale=2).mean_residual_life(1e200), 1e202, rtol=1e-11)


def test_conditional_means_outside_the_support():
    d = ld.model("shifted(power_function)")(loc=2, shape=1, scale=4)
    t = [-1, 2, 4, 6, 9, np.inf, np.nan]
    assert_allclose(d.mean_residual_life(t), [5, 2, 1, 0, 0, 0, np.nan], rtol=1e-12)
    assert_allclose(d.mean_past_life(t), [0, 0, 1, 2, 5, np.inf, np.nan], rtol=1e-12)
    assert_allclose(d.restricted_mean(t), [-1, 2, 3.5, 4, 4, 4, np.nan], rtol=1e-12)
    assert_allclose(d.conditional_sf(1, t), [1, 0.75, 0.5, 0, 0, 0, np.nan], rtol=1e-12)
    assert lomax(shape=1, scale=1).mean_residual_life(3) == math.inf


@pytest.mark.parametrize("spec", EVERY_MODEL)
def test_the_parts_of_a_lifetime_add_up(spec):
    d = ld.model(spec)(**draw_parameters(spec, seeded("parts", spec)))
    t = failed_by(d, [0.01, 0.5, 0.999])
    lived = d.restricted_mean(t)
    assert_allclose(lived + d.cdf(t) * d.mean_past_life(t), t, rtol=1e-11)
    assert_allclose(lived + d.sf(t) * d.mean_residual_life(t), d.mean(), rtol=1e-11)
    if d.sf(np.inf) == 0:
        assert_allclose(ld.stress_strength(d, d), 0.5, rtol=1e-11)


def test_conditional_survival_where_the_hazards_cancel():
    age = np.array([0, 1, 1e3, 1e10, 1e150, 1e200])
    t = 1 / (1 + age)
    got = weibull(shape=2, scale=1).conditional_sf(t, age)
    assert_allclose(got, np.exp(-t * (2 * age + t)), rtol=1e-12)
    assert_allclose(exponential(rate=1).conditional_sf([-1, 0, np.inf], 5), [1, 1, 0])


def test_mgf():
    t = np.array([-1e12, -3, -1e-9, 0, 1, 1.999])
    d = ld.model("gamma")(shape=2.5, rate=2)
    assert_allclose(d.mgf(t), (1 - t / 2) ** -2.5, rtol=1e-11)
    assert list(d.mgf([2, 2.001, np.inf, -np.inf])) == [np.inf, np.inf, np.inf, 0]
    shifted = ld.model("weibull3")(shape=1, scale=1, loc=3)
    assert_allclose(shifted.mgf([-2, 0.5]), [math.exp(-6) / 3, 2 * math.exp(1.5)], rtol=1e-12)
    rayleigh = 1 + 10 * math.sqrt(math.pi) * math.exp(100) * (1 + math.erf(10))
    assert_allclose(weibull(shape=2, scale=1).mgf(20), rayleigh, rtol=1e-12)
    assert weibull(shape=0.999, scale=1).mgf(1e-6) == math.inf
    assert ld.model("lognormal")(mu=0, sigma=0.01).mgf(1e-6) == math.inf


@pytest.mark.parametrize(("shape", "scale"), [(0.6, 1e-20), (1, 1), (3, 7), (1e9, 1e20)])
@mp.workdps(40)
def test_entropies_of_the_weibull(shape, scale):
    d = weibull(shape=shape, scale=scale)
    shannon = np.euler_gamma * (1 - 1 / shape) + math.log(scale / shape) + 1
    assert_allclose(d.entropy(), shannon, rtol=1e-12)
    for order in (0.1, 0.5, 1 - 1e-9, 1.005, 1.02, 2):
        s = mp.mpf(order)
        e = s - (s - 1) / shape
        exact = math.log(scale / shape) + (mp.loggamma(e) - e * mp.log(s)) / (1 - s)
        assert_allclose(d.entropy(order=order), float(exact), rtol=1e-11)


def test_entropies_that_diverge_and_of_a_bounded_law():
    assert list(weibull(shape=0.5, scale=1).entropy(order=[2, 3])) == [-np.inf, -np.inf]
    assert list(lomax(shape=1, scale=1).entropy(order=[0.4, 0.5])) == [np.inf, np.inf]
    d = ld.model("beta(power_function)")(a=2, b=0.5, shape=1, scale=3)
    assert_allclose(d.entropy(), stats.beta(2, 0.5, scale=3).entropy(), rtol=1e-11)
    assert d.entropy(order=2) == -np.inf


@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_an_entropy_out_of_reach_is_not_called_infinite(order):
    """Nearly all the mass lies within e^-800 of the ceiling."""
    d = ld.model("gamma_g(power_function)")(a=875, shape=30, scale=1)
    with pytest.raises(ld.ConvergenceError, match="closer to the end of the support"):
        d.entropy(order=order)


def test_renyi_entropy_of_kpw_matches_its_series():
    k, lam, beta, s = 1.7, 0.4, 2.2, 3.0
    e, i = s - (s - 1) / beta, np.arange(300)
    series = np.sum(special.binom(2 * s + i - 1, i) * k**-i * (i + s) ** -e) * math.gamma(e)
    exact = math.log((1 - 1 / k) ** s * (beta * lam ** (1 / beta)) ** (s - 1) * series) / (1 - s)
    assert_allclose(ld.model("kpw")(k=k, lam=lam, beta=beta).entropy(order=s), exact, rtol=1e-12)


def test_modes():
    shape = np.array([1.001, 1.5, 4, 1e7])
    exact = 5 * (1 - 1 / shape) ** (1 / shape)
    assert_allclose(weibull(shape=shape, scale=5).mode(), exact, rtol=1e-9)
    assert list(ld.model("weibull3")(shape=[0.5, 1], scale=1, loc=2).mode()) == [2, 2]
    assert_allclose(ld.model("lognormal")(mu=1, sigma=6).mode(), math.exp(-35), rtol=1e-9)
    assert ld.model("power_function")(shape=2, scale=3).mode() == 3


def turning_point(function, spec, params, near):
    def slope(x):
        return function(spec, params, x * (1 + 1e-12)) - function(spec, params, x * (1 - 1e-12))

    with mp.workdps(70):
        return float(mp.findroot(slope, (near * 0.9, near * 1.1), solver="anderson", tol=1e-50))


def test_a_peak_inside_the_support_beats_an_infinite_start():
    params = {"a": 0.1, "b": 1.2, "c": 0.8}
    exact = turning_point(oracle.logpdf, "few", params, 1.85)
    assert_allclose(ld.model("few")(**params).mode(), exact, rtol=1e-9)


@pytest.mark.parametrize(
    ("spec", "params", "kind", "turns"),
    [
        ("ngew", {"alpha": 2, "beta": 2, "theta": 1e6, "gamma": 1}, "increasing", 0),
        ("ngew", {"alpha": 0.5, "beta": 0.5, "theta": 1, "gamma": 1}, "decreasing", 0),
        ("ngew", {"alpha": 0.2, "beta": 2, "theta": 1e-6, "gamma": 0}, "bathtub", 1),
        ("ngew", {"alpha": 5, "beta": 0.5, "theta": 1, "gamma": 1}, "unimodal", 1),
        ("ngew", {"alpha": 1, "beta": 1, "theta": 3, "gamma": 1}, "constant", 0),
        ("gamma", {"shape": 1.001, "rate": 1}, "increasing", 0),
        ("lognormal", {"mu": 0, "sigma": 0.05}, "unimodal", 1),
        ("kpw", {"k": 1.001, "lam": 0.1, "beta": 1.5}, "other", 2),
    ],
)
def test_hazard_shapes(spec, params, kind, turns):
    shape = ld.model(spec)(**params).hazard_shape()
    assert (shape.kind, len(shape.turning_points)) == (kind, turns)
    for t in shape.turning_points:
        assert_allclose(t, turning_point(oracle.loghazard, spec, params, t), rtol=1e-8)


def test_hazard_shapes_follow_the_known_regions_of_the_exponentiated_weibull():
    alpha, beta = np.exp(seeded("regions").uniform(-2, 2, (2, 60)))
    kinds = ld.model("exponentiated_weibull")(alpha=alpha, shape=beta, scale=1).hazard_shape().kind
    regions = np.array([["decreasing", "unimodal"], ["bathtub", "increasing"]])
    assert list(kinds) == list(regions[1 * (beta > 1), 1 * (alpha * beta > 1)])


def test_total_time_on_test_premium_and_availability():
    p = np.array([0, 1e-30, 0.3, 0.99, 1, 2])
    with np.errstate(all="ignore"):
        exact = special.gammainc(0.5, -np.log1p(-p))
    assert_allclose(weibull(shape=2, scale=7).ttt(p), exact, rtol=1e-12)
    assert_allclose(exponential(rate=0.5).premium([0, 0.25]), [2, 2.5], rtol=1e-14)
    repair = exponential(rate=[1, 0.25])
    assert_allclose(ld.availability(exponential(rate=1 / 96), repair), [96 / 97, 0.96], rtol=1e-14)
    assert_allclose(ld.availability(lomax(shape=1, scale=1), repair), 1)


def test_stress_strength():
    ratio = np.array([1e-60, 0.5, 1, 3, 1e60])
    got = ld.stress_strength(weibull(shape=3, scale=ratio), weibull(shape=3, scale=1))
    assert_allclose(got, 1 / (1 + ratio**-3), rtol=1e-12)
    lognormal = ld.model("lognormal")
    got = ld.stress_strength(lognormal(mu=0, sigma=0.003), lognormal(mu=[0.001, 0.1], sigma=0.004))
    assert_allclose(got, stats.norm.cdf([-0.2, -20]), rtol=1e-11)
    late, early = ld.model("weibull3")(shape=1, scale=1, loc=30), exponential(rate=1)
    assert_allclose(ld.stress_strength(early, late), math.exp(-30) / 2, rtol=1e-12)
    assert_allclose(1 - ld.stress_strength(late, exponential(rate=0.1)), math.exp(-3) / 1.1, 1e-11)
    bounded = ld.model("power_function")(shape=1, scale=2)
    assert ld.stress_strength(bounded, late) == 0
    assert_allclose(ld.stress_strength(late, bounded), 1, rtol=1e-14)


def test_order_statistics():
    third = exponential(rate=2).order_statistic(3, 10)
    gaps = 1 / (2 * np.array([10, 9, 8]))
    assert_allclose([third.mean(), third.var()], [gaps.sum(), (gaps**2).sum()], rtol=1e-12)
    x = np.array([1e-20, 0.2, 30])
    f, s = -np.expm1(-2 * x), np.exp(-2 * x)
    assert_allclose(third.pdf(x), 360 * 2 * s * f**2 * s**7, rtol=1e-12)
    assert pickle.loads(pickle.dumps(third)).cdf(0.2) == third.cdf(0.2)

    # The parent's own a and b must not be taken for the ranks.
    parent = ld.model("few")(a=0.5, b=2, c=1.5)
    assert parent.order_statistic(1, 5).params == parent.params
    assert_allclose(parent.order_statistic(1, 5).logsf(x), 5 * parent.logsf(x), rtol=1e-12)
    assert_allclose(lomax(shape=0.5, scale=1).order_statistic(1, 4).mean(), 1, rtol=1e-12)


MEASURES = {
    **dict.fromkeys(("mean", "var", "std", "skewness", "kurtosis", "mode", "entropy"), ()),
    **dict.fromkeys(("bowley_skewness", "moors_kurtosis"), ()),
    **dict.fromkeys(("moment", "mgf", "ttt", "premium", "restricted_mean"), (0.7,)),
    **dict.fromkeys(("mean_residual_life", "mean_past_life"), (1.7,)),
    **dict.fromkeys(("incomplete_moment", "conditional_sf"), (0.5, 4.0)),
}


@pytest.mark.parametrize(("name", "arguments"), MEASURES.items())
def test_measures_broadcast(name, arguments):
    model, alphas, shifts = ld.model("ngew"), [0.5, 3, 200], [0.0, 1.0]

    def measure(alpha, gamma, arguments=arguments):
        return getattr(model(alpha=alpha, beta=1.5, theta=2, gamma=gamma), name)(*arguments)

    singly = [[measure(alpha, gamma) for alpha in alphas] for gamma in shifts]
    assert type(singly[0][0]) is float
    assert_allclose(measure(alphas, np.c_[shifts]), singly, rtol=1e-11)
    assert measure([], 0).shape == (0,)
    if arguments:
        deep = [np.full((4, 1, 1), a) for a in arguments]
        assert_allclose(measure(alphas, np.c_[shifts], deep), [singly] * 4, rtol=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.entropy(order=0), "order is 0.0; it must be positive"),
        (lambda d: d.premium([0, -1]), r"loading\[1\] is -1.0"),
        (lambda d: d.order_statistic(4, 3), "k is 4; .* from 1 to n = 3"),
        (lambda d: d.order_statistic(1, 2.5), "n is 2.5"),
        (lambda d: d.mean_residual_life("soon"), "t is 'soon'"),
        (lambda d: ld.stress_strength(d, 3.0), "stress is of type float"),
        (lambda d: ld.availability(exponential(rate=[1, 2, 3]), d), "do not broadcast"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ld.ParameterError, match=message):
        call(exponential(rate=[1, 2]))
