"""Own stages are checked against SciPy and closed forms, and their fits against built-in twins.

np.asarray keeps a function from being traced, so that the kernel calls it as it is.
"""

import pickle

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._models import parser, registry
from lifedist._models.evaluate import PUBLIC_FUNCTIONS

TIMES = 100 * np.random.default_rng(0).weibull(1.5, 60)
inf = np.inf


def weibull_cdf(x, shape, scale):
    return -np.expm1(-((np.asarray(x) / scale) ** shape))


def weibull_sf(x, shape, scale):
    return np.exp(-((np.asarray(x) / scale) ** shape))


@pytest.fixture(scope="module", autouse=True)
def definitions():
    before = dict(registry.DEFINED)
    ld.define_baseline("rough", lambda x, shape, scale: 1 - weibull_sf(x, shape, scale))
    ld.define_baseline("careful", weibull_cdf, sf=weibull_sf)
    ld.define_baseline("naka", stats.nakagami)
    ld.define_generator("tilted", lambda F, tilt: np.asarray(F) / (F + tilt * (1 - F)))
    yield
    registry.DEFINED.clear()
    registry.DEFINED.update(before)
    parser._parse.cache_clear()


def test_a_composition_takes_your_names():
    model = ld.define_model(
        "KW",
        "kumaraswamy(weibull)",
        rename={"a": "b", "b": "a", "scale": "eta"},
        fixed={"shape": 1},
    )
    assert model == ld.model("kw")
    assert model.param_names == ("b", "a", "eta")
    assert model(a=2, b=3, eta=4).sf(5) == pytest.approx((1 - (1 - np.exp(-5 / 4)) ** 3) ** 2)
    assert ld.model("exponentiated(kw)").df == 4


def test_a_name_may_be_defined_again_and_the_old_model_lives_on():
    old, new = ld.define_model("mine", "weibull"), ld.define_model("mine", "lomax")
    assert ld.model("mine") == new != old
    assert old(shape=2, scale=1).sf(2) == pytest.approx(np.exp(-4))
    with pytest.raises(ld.SpecError, match="two different models"):
        ld.compare(TIMES, [old, new])


@pytest.mark.parametrize(("name", "rtol"), [("rough", 1e-7), ("careful", 1e-9)])
def test_every_function_agrees_with_scipy(name, rtol):
    ours = ld.model(name)(shape=[[0.5], [2.5], [40]], scale=3e6)
    theirs = stats.weibull_min([[0.5], [2.5], [40]], scale=3e6)
    p = np.array([1e-5, 0.1, 0.5, 0.99, 1 - 1e-5])
    x = theirs.ppf(p)
    derived = {
        "hazard": theirs.pdf(x) / theirs.sf(x),
        "loghazard": theirs.logpdf(x) - theirs.logsf(x),
        "cumhazard": -theirs.logsf(x),
        "logcumhazard": np.log(-theirs.logsf(x)),
        "reversed_hazard": theirs.pdf(x) / theirs.cdf(x),
    }
    inverted = {"ppf": p, "isf": 1 - p, "ilogcdf": np.log(p), "ilogsf": np.log1p(-p)}
    for function in PUBLIC_FUNCTIONS:
        found = getattr(ours, function)(inverted.get(function, x))
        own = derived.get(function)
        expected = (
            x if function in inverted else getattr(theirs, function)(x) if own is None else own
        )
        np.testing.assert_allclose(found, expected, rtol=rtol, err_msg=function)


def test_the_ends_of_the_support():
    d = ld.model("shifted(careful)")(loc=1, shape=[[0.5], [1], [2]], scale=2)
    np.testing.assert_array_equal(d.cdf([-inf, 0, 1, inf, np.nan])[0], [0, 0, 0, 1, np.nan])
    np.testing.assert_allclose(d.pdf([0, 1, inf]), [[0, inf, 0], [0, 0.5, 0], [0, 0, 0]])
    np.testing.assert_array_equal(d.ppf([0, 1, 2, np.nan])[0], [1, inf, np.nan, np.nan])
    assert d.sf([]).shape == (3, 0)


def test_a_far_tail_is_exact_with_sf_and_a_warned_guess_without():
    assert ld.model("careful")(shape=2, scale=1).logsf(20) == pytest.approx(-400, rel=1e-13)
    rough = ld.model("rough")(shape=2, scale=1)
    with pytest.warns(RuntimeWarning, match="at 20 is extrapolated"):
        assert rough.logsf(20) == pytest.approx(-400, rel=1e-5)
    with pytest.warns(RuntimeWarning, match="extrapolated"):
        assert rough.ilogsf(-400) == pytest.approx(20, rel=1e-5)
    assert rough.cdf(20) == 1
    with pytest.warns(RuntimeWarning, match="extrapolated"):
        ld.model("lehmann_ii(rough)")(b=1e-3, shape=2, scale=1).cdf(20)


def test_measures_agree_with_scipy():
    ours, theirs = ld.model("naka")(nu=1.7, scale=3), stats.nakagami(1.7, scale=3)
    for measure in ("mean", "var", "median", "entropy"):
        assert getattr(ours, measure)() == pytest.approx(getattr(theirs, measure)(), rel=1e-9)
    assert stats.kstest(ours.rvs(500, rng=0), theirs.cdf).pvalue > 0.01
    assert ld.stress_strength(ours, ours) == pytest.approx(0.5)
    with pytest.raises(ld.ConvergenceError, match="naka"):
        ours.moment(2, method="series")


@pytest.mark.parametrize("family", [stats.mielke, stats.exponweib], ids=lambda f: f.name)
def test_scipys_own_lapses_far_out_are_no_obstacle(family):
    model = ld.define_baseline("borrowed", family)
    d, p = model(**dict(zip(model.param_names, (1.2, 3, 2), strict=True))), [1e-6, 0.5, 0.9999]
    np.testing.assert_allclose(d.ppf(p), family(1.2, 3, scale=2).ppf(p), rtol=1e-8)
    assert d.cdf(1e200) == 1


def test_a_power_tail_keeps_its_infinite_moments():
    d = ld.define_baseline("heavy", sf=lambda x, a, s: (1 + np.asarray(x) / s) ** -a)(a=2.5, s=3)
    assert d.mean() == pytest.approx(2)
    assert d.var() == pytest.approx(20)
    assert d.moment(3) == inf


@pytest.mark.parametrize("shape", [0.4, 3.0, 12.0])
def test_a_tail_like_the_gammas_has_an_mgf_up_to_its_rate(shape):
    d = ld.define_baseline("own_gamma", stats.gamma)(a=shape, scale=2)
    t = np.array([-1, 1e-3, 0.4])
    np.testing.assert_allclose(d.mgf(t), (1 - 2 * t) ** -shape, rtol=1e-9)
    assert d.mgf(0.52) == inf
    assert d.hazard_shape() == ("decreasing" if shape < 1 else "increasing", ())


def test_rounding_in_a_formula_makes_no_turns_and_no_infinities():
    lomax = ld.define_baseline("own_lomax", lambda x, k, s: 1 - (1 + np.asarray(x) / s) ** -k)(
        k=3, s=2
    )
    assert (lomax.hazard_shape(), lomax.mode()) == (("decreasing", ()), 0)
    gompertz = ld.define_baseline(
        "own_gompertz", sf=lambda x, a, b: np.exp(-b * np.expm1(a * np.asarray(x)))
    )
    d, twin = gompertz(a=0.1, b=0.1), ld.model("gompertz")(shape=0.1, rate=0.01)
    assert d.hazard_shape() == ("increasing", ())
    assert d.entropy(order=0.3) == pytest.approx(twin.entropy(order=0.3), rel=1e-6)
    with np.errstate(all="ignore"):
        assert d.moment(-1) == inf
    bathtub = ld.model("exponentiated(rough)")(alpha=0.2, shape=2, scale=9).hazard_shape()
    expected = ld.model("exponentiated_weibull")(alpha=0.2, shape=2, scale=9).hazard_shape()
    assert bathtub == ("bathtub", pytest.approx(expected.turning_points, rel=1e-5))


def test_a_measure_warns_if_it_rests_on_a_guessed_tail():
    def cdf(x, sigma):
        return stats.norm.cdf(np.log(x) / sigma)

    with pytest.warns(RuntimeWarning, match="depends on an extrapolated tail") as caught:
        ld.define_baseline("short", cdf)(sigma=2).moment(4)
    assert [warning.filename for warning in caught] == [__file__]
    long = ld.define_baseline("long", cdf, sf=lambda x, sigma: cdf(1 / x, sigma))
    assert long(sigma=2).moment(4) == pytest.approx(np.exp(32), rel=1e-10)


def test_the_life_left_just_under_a_ceiling():
    d = ld.model("tilted(power_function)")(tilt=1, shape=2, scale=1)
    assert d.mean_residual_life(1 - 1e-7) == pytest.approx(5e-8, rel=1e-5)


def test_own_stages_compose_with_each_other_and_with_built_in_ones():
    d = ld.model("exponentiated(tilted(naka))")(alpha=2, tilt=3, nu=1.2, scale=2)
    x, inner = np.array([0.1, 1.0, 4.0]), stats.nakagami(1.2, scale=2)
    below = inner.cdf(x) + 3 * inner.sf(x)
    np.testing.assert_allclose(d.pdf(x), 6 * inner.cdf(x) * inner.pdf(x) / below**3, rtol=1e-8)
    np.testing.assert_allclose(d.ppf((inner.cdf(x) / below) ** 2), x, rtol=1e-10)


def test_bounds_frozen_laws_and_the_result_of_define_generator():
    wrap = ld.define_generator("quad", lambda F, q: F * (1 + q - q * F), bounds={"q": (-1, 1)})
    frozen = ld.define_baseline("unit", stats.expon())
    assert wrap(frozen)(q=-1).cdf(2) == pytest.approx(np.expm1(-2) ** 2)
    ld.define_generator("k_p", lambda F, k: k * F / (k - 1 + F), bounds={"k": (1, inf)})
    assert ld.model("k_p(unit)")(k=2).cdf(np.log(2)) == pytest.approx(2 / 3)


def test_redundancy_is_found_in_own_stages():
    assert ld.model("lehmann_ii(rough)").unidentified == [("b", "scale")]
    assert ld.model("tilted(loglogistic)").df == 2
    assert ld.model("tilted(rough)").df == 3
    assert ld.model("kumaraswamy(naka)").df == 4


WATCHED = np.minimum(TIMES, 120)
DATA = {
    "exact": TIMES,
    "censored and truncated": ld.Data.right_censored(
        WATCHED, TIMES < 120, entry=WATCHED * (np.arange(60) % 3) / 4, count=1 + np.arange(60) % 2
    ),
    "inspected": ld.Data.intervals(40 * (TIMES // 40), 40 * (TIMES // 40) + 40),
    "narrow": ld.Data.intervals(TIMES, TIMES * (1 + 1e-9)),
}


def assert_same_fit(own, twin, data, **options):
    ours, theirs = ld.fit(own, data, **options), ld.fit(twin, data, **options)
    assert ours.status == theirs.status
    assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-4 if "method" in options else 1e-6)
    assert ours.params | ours.coef == pytest.approx(theirs.params | theirs.coef, rel=1e-3)
    assert ours.se | ours.coef_se == pytest.approx(
        theirs.se | theirs.coef_se, rel=0.01, nan_ok=True
    )
    return ours, theirs


@pytest.mark.parametrize("kind", DATA)
def test_fits_match_the_built_in_twin_on_every_kind_of_data(kind):
    assert_same_fit("rough", "weibull", DATA[kind])
    assert_same_fit("careful", "weibull", DATA[kind], covariates={"group": np.arange(60) % 4})


@pytest.mark.parametrize("method", ["mps", "ls", "wls", "cvm", "ad"])
def test_every_estimator_works(method):
    assert_same_fit("rough", "weibull", TIMES, method=method)


@pytest.mark.parametrize(
    ("own", "twin"),
    [
        ("tilted(gamma)", "marshall_olkin(gamma)"),
        ("shifted(careful)", "shifted(weibull)"),
        ("alpha_power(careful)", "alpha_power(weibull)"),
    ],
)
def test_compositions_fit_like_their_twins(own, twin):
    assert_same_fit(own, twin, ld.datasets.load("carbon_fibre"))


def test_a_support_may_end_at_the_last_failure():
    # The density there is that at F = 1, which needs `sf` for all its digits.
    ld.define_generator(
        "tilted_exactly",
        lambda F, tilt: np.asarray(F) / (F + tilt * (1 - F)),
        sf=lambda S, tilt: tilt * S / (1 - S + tilt * S),
    )
    data = ld.datasets.load("carbon_fibre")
    assert_same_fit("tilted_exactly(power_function)", "marshall_olkin(power_function)", data)


def test_intervals_and_the_bootstrap_work():
    ours, theirs = assert_same_fit("careful", "weibull", TIMES)
    assert ours.quantile(0.1) == pytest.approx(theirs.quantile(0.1), rel=1e-4)
    assert ours.gof(replicates=40, rng=0).ks_p == theirs.gof(replicates=40, rng=0).ks_p


@pytest.mark.parametrize(
    ("cdf", "bounds"),
    [
        (lambda x, rate, c: -np.expm1(-rate * x**c), None),
        (lambda x, mu, sigma: stats.norm.cdf((np.log(x) - mu) / sigma), {"mu": (-inf, inf)}),
        (lambda x, a, b: -np.expm1(-a * x - b * x**2), None),
        (lambda x, a, b: -np.expm1(-a * x - b * np.asarray(x) ** 2), None),
        (lambda x, rate, c: -np.expm1(-rate * np.asarray(x) ** c), None),
    ],
)
def test_a_fit_is_the_same_in_any_unit(cdf, bounds):
    model = ld.define_baseline("any_unit", cdf, bounds=bounds)
    logliks = [ld.fit(model, TIMES * unit).loglik + 60 * np.log(unit) for unit in (1e-12, 1, 1e12)]
    assert np.ptp(logliks) < 1e-5


def test_own_models_pickle_and_reach_other_processes():
    model = ld.model("beta(careful)")
    assert pickle.loads(pickle.dumps(model)) == model
    comparison = ld.compare(TIMES, ["rough", "weibull", "tilted(exponential)"], workers=2)
    assert comparison["rough"].model == ld.model("rough")
    assert comparison["rough"].loglik == pytest.approx(comparison["weibull"].loglik, abs=1e-6)


@pytest.mark.parametrize(
    ("functions", "words"),
    [
        ({"cdf": lambda x, a: np.exp(-a * x)}, "it falls"),
        ({"cdf": lambda x, a: a * x}, r"outside \[0, 1\]"),
        ({"cdf": lambda x, a: -0.9 * np.expm1(-a * x)}, r"tends to 0\.9 .* not to 1"),
        ({"cdf": lambda x, a: 1 / (1 + np.exp(-a * x))}, r"tends to 0\.5 .* not to 0"),
        ({"cdf": lambda x, a: 1 - np.exp(-a * x - (x > 1))}, "jumps"),
        ({"cdf": lambda x, a: np.minimum(x / a, 1)}, "support ends"),
        ({"cdf": lambda x, a: np.maximum(1 - x**-a, 0)}, "support starts"),
        ({"cdf": lambda x, a: np.log(-a * x)}, "NaN"),
        ({"cdf": lambda x, a: float(x) / a}, "NumPy arrays"),
        ({"cdf": lambda x, *args: x}, "cannot tell the parameters"),
        ({"cdf": weibull_cdf, "sf": lambda x, shape, scale: np.exp(-x)}, r"cdf \+ sf"),
        ({"cdf": weibull_cdf, "pdf": weibull_sf}, "times the CDF's slope"),
        ({"cdf": weibull_cdf, "sf": lambda x, a: x}, "same parameters"),
        ({"cdf": weibull_cdf, "bounds": {"shape": (1, 0)}}, "must be below the second"),
        ({"cdf": weibull_cdf, "bounds": {"k": (0, inf)}}, "it has shape, scale"),
        ({"cdf": stats.norm}, r"support of norm is \(-inf, inf\)"),
        ({"cdf": stats.poisson}, r"not a scipy\.stats\.rv_continuous"),
        ({}, "give cdf, sf, pdf"),
    ],
)
def test_what_is_no_cdf_is_refused(functions, words):
    with pytest.raises(ld.SpecError, match=words):
        ld.define_baseline("bad", **functions)
    with pytest.raises(ld.SpecError, match="no model"):
        ld.model("bad")


@pytest.mark.parametrize(
    ("cdf", "words"),
    [
        (lambda F, a: (1 - F) ** a, "it falls"),
        (lambda F, a: -np.expm1(-a * F), "not to 1"),
        (lambda F, lam: (1 + lam) * F - lam * F**2, r"with lam=.*outside"),
    ],
)
def test_what_is_no_generator_is_refused(cdf, words):
    with pytest.raises(ld.SpecError, match=words):
        ld.define_generator("bad", cdf)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("Weibull", {}, "built-in"),
        ("all", {}, "built-in"),
        ("my model", {}, "a letter followed by"),
        ("w", {"rename": {"shap": "k"}}, 'Did you mean "shape"'),
        ("w", {"rename": {"shape": "scale"}}, "two parameters"),
        ("w", {"rename": {"shape": "lambda"}}, "must be a name"),
        ("w", {"fixed": {"shape": -1}}, "must be positive"),
    ],
)
def test_bad_names_are_refused(name, options, words):
    with pytest.raises(ld.LifedistError, match=words):
        ld.define_model(name, "weibull", **options)


def test_too_many_parameters_for_the_kernel_are_refused():
    ld.define_generator("six", lambda F, a, b, c, d, e, f: F ** ((a + b + c) / (d + e + f)))
    with pytest.raises(ld.SpecError, match="too many"):
        ld.model("six(" * 10 + "burr_xii" + ")" * 10)
