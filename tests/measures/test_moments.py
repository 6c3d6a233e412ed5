"""Raw and incomplete moments, by every method, against mpmath and closed forms."""

import json
import math
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import lifedist as ld
from lifedist._measures.series import mixture_sum, panel_sum
from tests.catalogue import EFFORT, EVERY_MODEL, LONGER_CHAINS, PUBLISHED, draw_parameters, seeded
from tests.oracle import tails
from tests.oracle.moments import integrals, moments

ORDERS = (1.0, 2.0, 3.0, 4.0)
METHODS = ("auto", "series", "quadrature")
HEADLINE = json.loads(Path(__file__).with_name("headline_fits.json").read_text())


def check(spec, params, orders=ORDERS, t=math.inf):
    """Assert every claim. For each moment that a double holds, say whether the series gave it."""
    d = ld.model(spec)(**params)
    answered = []
    for r, exact in zip(orders, moments(spec, params, orders, t), strict=True):
        where = (spec, params, r, t)
        if exact > np.finfo(float).max:
            assert d.incomplete_moment(r, t) == math.inf, where
            continue
        for method in ("auto", "quadrature"):
            assert abs(d.incomplete_moment(r, t, method=method) / exact - 1) < 1e-10, where
        for tried in (mixture_sum(d._frozen, r, t), panel_sum(d._frozen, r, t)):
            if tried is not None and not tried.failure:
                assert abs(tried.value / exact - 1) <= tried.bound, (where, tried)
        try:
            assert abs(d.incomplete_moment(r, t, method="series") / exact - 1) < 1e-8, where
            answered.append(True)
        except ld.ConvergenceError:
            answered.append(False)
    return answered


@pytest.mark.parametrize("spec", PUBLISHED)
def test_the_published_models_match_mpmath_on_a_grid(spec):
    """An effort of 100 gives 200 parameter sets for each model."""
    rng = seeded("moment grid", spec)
    answered = []
    for _ in range(2 * EFFORT):
        answered += check(spec, draw_parameters(spec, rng, (0.2, 5)))
    assert np.mean(answered) >= 0.9


@pytest.mark.parametrize("spec", PUBLISHED)
def test_incomplete_moments_of_real_order_match_mpmath(spec):
    rng = seeded("incomplete", spec)
    for p in (1e-9, 0.3, 0.999) * EFFORT:
        params = draw_parameters(spec, rng, (0.5, 5))
        t = ld.model(spec)(**params).ppf(p)
        if t > params.get("gamma", 0) * (1 + 1e-4) or spec != "ngew":
            assert all(check(spec, params, (-0.1, 0.5, 2.0), t))


@pytest.mark.parametrize("fit", HEADLINE, ids=lambda fit: f"{fit['data']}-{fit['origin']}")
def test_moments_at_the_printed_and_the_best_known_parameters(fit):
    assert len(check(fit["model"], fit["params"])) == 4


@pytest.mark.parametrize(("data", "spec"), sorted({(f["data"], f["model"]) for f in HEADLINE}))
def test_moments_at_our_own_fits(data, spec):
    assert len(check(spec, ld.fit(spec, ld.datasets.load(data)).params)) == 4


@pytest.mark.parametrize("spec", EVERY_MODEL + LONGER_CHAINS)
def test_series_and_quadrature_never_disagree(spec):
    rng = seeded("agreement", spec)
    for span in (None, (1e-3, 1e3), (1e-8, 1e8)) * EFFORT:
        d = ld.model(spec)(**draw_parameters(spec, rng, span))
        verdicts = {row.verdict for row in ld.validate_moments(d, orders=(-0.5, 1, 4)).rows}
        assert verdicts <= {"agree", "infinite", "no series"}, d


@pytest.mark.parametrize("generator", ["beta", "gamma_g", "sine", "alpha_power", "logarithmic"])
def test_compositions_have_series(generator):
    spec = f"{generator}(lognormal)"
    params = draw_parameters(spec, seeded(spec), (0.5, 1.5))
    assert all(check(spec, params, (1.5,)))


@pytest.mark.parametrize("method", METHODS)
def test_a_tail_that_turns_heavy_late_still_counts(method):
    params = {"alpha": 0.0466228, "beta": 35.9167, "a": 0.0619495, "b": 0.0422357, "d": 905.302}
    with mp.workdps(30):
        # x^4 S(x) falls by more than 1e30 before it rises to its real peak.
        exact = float(late_peak_moment(params))
    assert_allclose(ld.model("garima_tll")(**params).moment(4, method=method), exact, rtol=1e-10)


def late_peak_moment(params):
    def integrand(u):
        return [4 * mp.exp(4 * u) * tails("garima_tll", params, mp.exp(u))[1]]

    return integrals(integrand, [mp.mpf(u) for u in range(0, 3001, 250)])[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-60, 1e-6, 1.0, 1e60])
def test_weibull_at_any_scale_and_real_order(method, scale):
    r = np.array([-0.149, -0.1, 0, 0.5, 1, 4])
    got = ld.model("weibull")(shape=0.15, scale=scale).moment(r, method=method)
    assert_allclose(got, scale**r * special.gamma(1 + r / 0.15), rtol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_heavy_tails_up_to_their_index(method):
    r = np.array([-0.999, -0.5, 1, 2.5, 2.999])
    lomax = ld.model("lomax")(shape=3, scale=2)
    exact = 2**r * special.gamma(1 + r) * special.gamma(3 - r) / 2
    assert_allclose(lomax.moment(r, method=method), exact, rtol=1e-11)
    lognormal = ld.model("lognormal")(mu=-3, sigma=8)
    assert_allclose(lognormal.moment(4, method=method), math.exp(500), rtol=1e-10)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("spec", "params", "orders"),
    [
        ("lomax", {"shape": 3, "scale": 1e-9}, [3, 3.0001, 50, -1, -2]),
        ("loglogistic", {"shape": 1, "scale": 1e9}, [1, -1]),
        ("inverse_rayleigh", {"lam": 2}, [2]),
        ("kumaraswamy(lomax)", {"a": 2, "b": 0.5, "shape": 4, "scale": 1}, [2, -2]),
        ("weibull_x(lomax)", None, [0.001]),
        ("ngew", {"alpha": 0.5, "beta": 2, "theta": 1, "gamma": 0}, [-1]),
        ("few", {"a": 1, "b": 1, "c": 0.5}, [-0.5]),
    ],
)
def test_a_moment_that_does_not_exist_is_infinite(method, spec, params, orders):
    model = ld.model(spec)
    d = model(**(params or dict.fromkeys(model.param_names, 0.99)))
    assert np.all(d.moment(orders, method=method) == math.inf)
    assert d.moment(orders[0], method=method) == math.inf


@pytest.mark.parametrize("method", METHODS)
def test_incomplete_moments_at_the_edges(method):
    t = np.array([-1, 0, 1e-100, 1, 1e100, np.inf, np.nan])
    got = ld.model("exponential")(rate=2).incomplete_moment(1, t, method=method)
    assert_allclose(got, special.gammainc(2, 2 * np.maximum(t, 0)) / 2, rtol=1e-12)
    no_mean = ld.model("lomax")(shape=1, scale=1).incomplete_moment(1, 1e200, method=method)
    assert_allclose(no_mean, math.log(1e200) - 1, rtol=1e-11)


@pytest.mark.parametrize("method", METHODS)
def test_a_narrow_peak_far_beyond_the_doubles_overflows(method):
    d = ld.model("weibull")(shape=2e-8, scale=1)
    assert d.moment(4, method=method) == d.var() == math.inf


def test_a_shift_gives_every_negative_moment():
    d = ld.model("weibull3")(shape=1, scale=1, loc=2)
    for method in METHODS:
        assert_allclose(d.moment(-3, method=method), math.exp(2) * special.expn(3, 2) / 4, 1e-12)


def test_a_stage_without_a_series_is_named_and_then_integrated():
    d = ld.model("exponentiated(power_function)")(alpha=2, shape=1.5, scale=2)
    with pytest.raises(ld.ConvergenceError, match="no power-series rule for the stage power_func"):
        d.moment(2, method="series")
    assert_allclose(d.moment(2), 4 * 3 / 5, rtol=1e-13)


def test_the_binomial_sum_is_accelerated_and_gives_way_when_it_cancels():
    model = ld.model("exponentiated_weibull")
    slow = mixture_sum(model(alpha=0.3, shape=1.5, scale=1)._frozen, 1.0, math.inf)
    assert slow.terms < 50
    assert slow.bound < 1e-13
    assert mixture_sum(model(alpha=50.5, shape=1.5, scale=1)._frozen, 1.0, math.inf).bound > 1e-8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.moment(1, method="exact"), "method is 'exact'"),
        (lambda d: d.moment([1, math.inf]), r"r\[1\] is inf"),
        (lambda d: d.moment("2"), "r is '2'"),
        (lambda d: d.incomplete_moment([1, 2], [1, 2, 3]), "do not broadcast"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ld.ParameterError, match=message):
        call(ld.model("exponential")(rate=1))
