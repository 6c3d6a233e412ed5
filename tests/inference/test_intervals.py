"""Intervals against closed forms, and against profiles that SciPy finds another way."""

import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld
from lifedist._inference.bounds.intervals import profile_bounds
from lifedist._inference.functionals import Mean, Quantile

RNG = np.random.default_rng(5)
LIFE, WATCH = 50 * RNG.weibull(1.8, (2, 60))
TIME, EVENT = np.minimum(LIFE, WATCH), LIFE < WATCH
DATA = ld.Data.right_censored(TIME, EVENT)
DROP = stats.chi2.ppf(0.95, 1) / 2


def weibull_loglik(shape, scale):
    z = (TIME / scale) ** shape
    return (EVENT * np.log(shape * z / TIME) - z).sum()


def best_over_shape(scale_for):
    def loss(shape):
        return -weibull_loglik(shape, scale_for(shape))

    return -optimize.minimize_scalar(loss, bounds=(0.3, 8), options={"xatol": 1e-9}).fun


@pytest.fixture(scope="module")
def fit():
    return ld.fit("weibull", DATA)


def test_profile_bounds_lie_where_the_likelihood_has_dropped_enough(fit):
    scales = [
        *(lambda k, v=v: v for v in fit.confint()["scale"]),
        *(lambda k, v=v: v / (-math.log(0.9)) ** (1 / k) for v in fit.quantile(0.1)[1:]),
        *(lambda k, v=v: 70 / (-math.log(v)) ** (1 / k) for v in fit.survival(70)[1:]),
        *(
            lambda k, v=v: v / math.gamma(1 + 1 / k)
            for v in profile_bounds(fit._profile, Mean())[0, 1:]
        ),
    ]
    assert [fit.loglik - best_over_shape(scale) for scale in scales] == pytest.approx(
        [DROP] * 8, abs=1e-5
    )


def test_each_item_can_have_a_root_of_its_own(fit):
    shares, roots = np.array([0.01, 0.1, 0.6]), np.array([2.5, 0.7, 1.6])
    lives = np.exp(fit._profile.bounds(Quantile(shares), roots))
    for share, root, ends in zip(shares, roots, lives, strict=True):
        for life in ends:
            held = best_over_shape(lambda k, v=life, p=share: v / (-math.log1p(-p)) ** (1 / k))
            assert fit.loglik - held == pytest.approx(root**2 / 2, abs=1e-5)


def test_the_mean_is_open_above_if_a_tail_without_one_fits_well_enough():
    fit = ld.fit("loglogistic", np.exp(np.random.default_rng(1).logistic(size=30) / 1.2))
    assert fit.confint()["shape"][0] < 1 < fit.params["shape"]
    ((mean, lower, upper),) = profile_bounds(fit._profile, Mean())
    assert lower < mean == pytest.approx(fit.distribution.mean())
    assert upper == math.inf


def test_the_profile_curve_is_the_best_likelihood_at_each_value(fit):
    values, heights = fit._profile.curve("scale", points=9)
    assert heights == pytest.approx([best_over_shape(lambda _, v=v: v) for v in values], abs=1e-6)
    assert max(heights[0], heights[-1]) < fit.loglik - DROP


@pytest.mark.parametrize("model", ["exponentiated_weibull", "kpw", "few", "gamma", "lognormal"])
def test_refitting_at_a_bound_loses_just_enough_likelihood(model):
    data = ld.datasets.load("kevlar")
    fit = ld.fit(model, data)
    for name, bounds in fit.confint().items():
        for bound in set(bounds) - {0, 1, math.inf}:
            held = ld.fit(model, data, fixed={name: bound})
            assert fit.loglik - (held.limit or held).loglik == pytest.approx(DROP, abs=2e-3), name


def test_wald_bounds_of_an_exponential_have_a_closed_form():
    fit = ld.fit("exponential", DATA)
    rates = EVENT.sum() / TIME.sum() * np.exp(stats.norm.ppf([0.05, 0.95]) / EVENT.sum() ** 0.5)
    how = {"level": 0.9, "method": "wald"}
    assert fit.confint(**how)["rate"] == pytest.approx(rates)
    assert fit.quantile(0.5, **how)[1:] == pytest.approx(math.log(2) / rates[::-1])
    assert fit.survival(30, **how)[1:] == pytest.approx(np.exp(-30 * rates[::-1]))


@pytest.mark.parametrize("model", ["kpw", "few", "lognormal", "weibull3", "transmuted(weibull)"])
def test_wald_bounds_follow_the_delta_method(model):
    fit = ld.fit(model, ld.datasets.load("kevlar"))
    values = np.array(list(fit.params.values()))

    def log_b10(values):
        return math.log(fit.model(**dict(zip(fit.params, values, strict=True))).ppf(0.1))

    slopes = optimize.approx_fprime(values, log_b10, 1e-7 * np.abs(values))
    found = fit.quantile(0.1, method="wald")
    assert math.log(found.upper / found.estimate) == pytest.approx(
        1.959964 * (slopes @ fit.cov @ slopes) ** 0.5, rel=1e-3
    )


def test_bootstrap_bounds_of_an_exponential_are_near_the_exact_ones():
    fit = ld.fit("exponential", LIFE)
    exact = stats.gamma.ppf([0.025, 0.975], len(LIFE)) / LIFE.sum()
    found = fit.confint(method="bootstrap", replicates=3000, rng=1, workers=1)
    assert found["rate"] == pytest.approx(exact, rel=0.03)


def test_a_bootstrap_depends_on_its_seed_but_not_on_the_workers():
    def bounds(rng, workers):
        return ld.fit("weibull", DATA).confint(
            method="bootstrap", replicates=100, rng=rng, workers=workers
        )

    assert bounds(1, 1) == bounds(np.random.default_rng(1), 2) != bounds(2, 1)


def test_a_bootstrap_that_loses_many_replicates_is_refused():
    fit = ld.fit("exponential", ld.Data.right_censored([1, 9], [1, 0], count=[1, 50]))
    with pytest.raises(ld.ConvergenceError, match="too few failures"):
        fit.confint(method="bootstrap", replicates=200, rng=0, workers=1)


@pytest.mark.parametrize("method", ["profile", "wald", "bootstrap"])
def test_a_one_sided_bound_is_one_end_of_a_narrower_interval(fit, method):
    how = {"method": method, "replicates": 100, "rng": 0, "workers": 1}
    b10, survival = fit.quantile(0.1, level=0.9, **how), fit.survival(30, level=0.9, **how)
    assert fit.quantile(0.1, side="lower", **how) == pytest.approx((*b10[:2], math.inf))
    assert fit.survival(30, side="lower", **how) == pytest.approx((*survival[:2], 1))
    assert fit.survival(30, side="upper", **how) == pytest.approx((survival[0], 0, survival[2]))
    upper = fit.confint(level=0.9, **how)["shape"][1]
    assert fit.confint(side="upper", **how)["shape"] == pytest.approx((0, upper))


def test_a_boundary_fit_has_open_parameters_and_bounded_lives():
    fit = ld.fit("lomax", LIFE)
    assert fit.status == "boundary"
    assert [bounds[1] for bounds in fit.confint().values()] == [math.inf, math.inf]
    ours, limit = fit.quantile(0.1), fit.limit.quantile(0.1)
    assert 0.9 * limit.lower < ours.lower <= limit.lower * (1 + 1e-6)
    assert ours.upper == pytest.approx(limit.upper, rel=1e-4)
    assert math.isnan(fit.quantile(0.1, method="wald").lower)


def test_a_side_is_open_if_the_limit_on_that_side_fits_well_enough():
    times = np.random.default_rng(2).exponential(size=30) ** 1.4
    fit = ld.fit("lomax", times)
    assert fit.status == "interior"
    assert fit.loglik - ld.fit("exponential", times).loglik < DROP
    assert [bounds[1] for bounds in fit.confint().values()] == [math.inf, math.inf]


def test_survival_before_the_fitted_threshold_is_not_certain():
    fit = ld.fit("weibull3", 100 + LIFE)
    early = (fit.confint()["loc"][0] + fit.params["loc"]) / 2
    estimate, lower, upper = fit.survival(early)
    assert estimate == upper == 1
    assert fit.quantile(1 - lower).lower == pytest.approx(early, rel=1e-4)


def test_an_unbounded_fit_gets_bounds_from_its_spacings():
    fit = ld.fit("weibull3", [212.0, 219.0, 241.0, 305.0, 468.0, 930.0])
    estimate, lower, upper = fit.quantile(0.5)
    assert 200 < lower < estimate < upper < 2000


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_bounds_do_not_depend_on_the_unit(fit, unit):
    other = ld.fit("weibull", ld.Data.right_censored(TIME * unit, EVENT))
    assert np.array(other.quantile(0.1)) / unit == pytest.approx(fit.quantile(0.1), rel=1e-6)


def test_fixed_parameters_have_no_width():
    fit = ld.fit("weibull", DATA, fixed={"shape": 1})
    assert fit.confint()["shape"] == (1, 1)
    assert fit.quantile(0.1) == pytest.approx(ld.fit("exponential", DATA).quantile(0.1), rel=1e-6)
    known = ld.fit("weibull", DATA, fixed={"shape": 1, "scale": 2})
    assert known.survival(2) == pytest.approx([math.exp(-1)] * 3)


def test_arrays_keep_their_shape_and_the_ends_of_time_are_certain(fit):
    assert fit.quantile([[0.1], [0.5]]).upper.shape == (2, 1)
    assert fit.quantile([]).lower.shape == (0,)
    for method in "profile", "wald":
        assert np.array(fit.survival([0, np.inf], method=method)).tolist() == [[1, 0]] * 3


def test_a_fit_can_be_pickled_after_it_has_been_profiled(fit):
    bounds = fit.confint()
    assert pickle.loads(pickle.dumps(fit)).confint() == bounds


@pytest.mark.parametrize(
    ("p", "options", "words"),
    [
        (10, {}, "0.1 for B10"),
        (0.1, {"level": 95}, "0.95 for 95%"),
        (0.1, {"side": "left"}, "both, lower, upper"),
        (0.1, {"method": "fiducial"}, "profile, wald or bootstrap"),
        (0.1, {"method": "exact"}, "only free parameter"),
        (0.1, {"at": {"x": 1}}, "has none"),
        (0.1, {"method": "bootstrap", "replicates": 10}, "from 39 up"),
        (0.1, {"method": "bootstrap", "rng": "a"}, "rng is 'a'"),
    ],
)
def test_a_bad_question_is_explained(fit, p, options, words):
    with pytest.raises(ld.ParameterError, match=words):
        fit.quantile(p, **options)


@pytest.mark.parametrize("held", [False, True])
def test_a_threshold_near_1e9_only_shifts_the_answers(held):
    near, far = (
        ld.fit("weibull3", start + LIFE / 25, fixed={"loc": start} if held else None)
        for start in (100, 1e9)
    )
    assert (far.status, far.unidentified) == ("interior", [])
    assert far.se == pytest.approx(near.se, rel=0.05)
    np.testing.assert_allclose(
        np.array(far.quantile(0.1)) - 1e9, np.array(near.quantile(0.1)) - 100, atol=1e-3
    )


def test_the_profile_of_a_vast_sample_is_walds():
    f = ld.fit("weibull", ld.Data(LIFE, count=np.full(60, 1e12)))
    reach = (np.array(f.confint()["shape"]) - f.params["shape"]) / f.se["shape"]
    np.testing.assert_allclose(reach, [-1.96, 1.96], rtol=0.03)


def test_a_life_whose_estimate_is_all_but_0_still_has_its_upper_bound():
    """Fewer had failed at the later inspection, so the best shape is 0."""
    data = ld.Data.intervals([0, 0, 5, 10], [5, 10, np.inf, np.inf], count=[5, 3, 5, 7])
    _, lower, upper = ld.fit("weibull", data).quantile(0.1)

    def loss(shape):
        failed = 1 - 0.9 ** ((np.array([5, 10]) / upper) ** shape)
        return -([5, 3] @ np.log(failed) + [5, 7] @ np.log1p(-failed))

    best = 8 * math.log(0.4) + 12 * math.log(0.6)
    assert lower == 0
    assert best + optimize.minimize_scalar(loss, bounds=(0.01, 2)).fun == pytest.approx(
        DROP, abs=0.02
    )


@pytest.mark.parametrize("method", ["mle", "ad"])
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_wald_bounds_hold_where_a_variance_is_no_double(method, unit):
    plain, scaled = (
        ld.fit("weibull", LIFE * u, method=method).quantile(0.1, method="wald") for u in (1, unit)
    )
    np.testing.assert_allclose(np.array(scaled) / unit, plain, rtol=1e-5)


def test_a_tiny_level_gives_the_estimate(fit):
    assert fit.confint(level=1e-9)["shape"] == pytest.approx([fit.params["shape"]] * 2, rel=1e-3)
