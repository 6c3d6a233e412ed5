"""Formulas and the answers of a regression, against closed forms, SciPy and the truth."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifedist as ld
from tests.r.programs import lifedist
from tests.regression_cases import KINDS, LAWS, faults, make_case

RNG = np.random.default_rng(5)
ARM, AGE = np.repeat(["a", "b"], 40), RNG.uniform(40, 80, 80)
LIFE = RNG.exponential(size=80) * np.where(ARM == "a", 2, 3)
COLUMNS = {"arm": ARM, "age": AGE, "oil temp": RNG.uniform(50, 90, 80), "unused": [None] * 80}
MEANS = LIFE[:40].mean(), LIFE[40:].mean()
B_LESS_A = {"at": {"arm": "b"}, "relative_to": {"arm": "a"}}


def fitted(formula, model="weibull", **options):
    return ld.fit(model, LIFE, formula=formula, covariates=COLUMNS, **options)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize(("seed", "law"), list(enumerate(LAWS)))
def test_no_fit_loses_to_the_truth_or_depends_on_units_and_origins(seed, law):
    assert faults(make_case(*law, KINDS[seed % len(KINDS)], 300, seed)) == ("interior", [])


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        ("arm + weight", "weight"),
        ("sin(age)", "sin"),
        ("age - 1", "1"),
        ("__import__('os').getpid()", "__import__"),
        ("arm +", "end"),
        ("log(arm)", "arm"),
        ("log(age - 60)", "log"),
        ("age + I(2 * age)", "age"),
        ("(" * 100 + "age" + ")" * 100, "deep"),
        ({"tempo": "age"}, "tempo"),
        ({"time": "age", "hazard": "age"}, "age"),
    ],
)
def test_a_mistake_in_a_formula_is_named(formula, named):
    with pytest.raises(ld.LifedistError, match=named):
        fitted(formula)


def test_any_text_is_fitted_or_refused():
    pieces = ["age", "arm", "`oil temp`", *"+-*:(),^~", "2", "log(", "ns(", "C(", "I(", "offset("]
    rng, fits = np.random.default_rng(0), 0
    for _ in range(1500):
        try:
            fits += np.isfinite(fitted(" ".join(rng.choice(pieces, rng.integers(1, 7)))).loglik)
        except ld.LifedistError:
            continue
    assert fits > 30


def test_predictions_name_what_is_unknown_or_missing():
    fit = fitted("arm + age")
    for at, named in ({"arm": "c", "age": 50}, "c"), ({"arm": "a"}, "age"):
        with pytest.raises(ld.LifedistError, match=f"[\"']{named}[\"']"):
            fit.given(at)


def test_the_arrhenius_coefficient_is_in_electronvolts():
    plain = ld.fit("weibull", LIFE, covariates={"x": 1 / (COLUMNS["oil temp"] + 273.15)})
    (energy,) = fitted("arrhenius(`oil temp`)").coef.values()
    assert energy == pytest.approx(plain.coef["x"] * 8.617333e-5, rel=1e-5)


def test_a_group_is_a_separate_fit_for_each():
    fit = ld.fit("lognormal", LIFE, group="arm", covariates=COLUMNS)
    logs = np.log(LIFE).reshape(2, 40)
    found = fit.given({"arm": ["a", "b"]}).params
    assert_allclose([found["mu"], found["sigma"]], [logs.mean(axis=1), logs.std(axis=1)], rtol=1e-6)


def test_a_fixed_coefficient_is_a_change_of_the_times():
    fit = fitted("arm", "exponential", fixed={"arm[b]": np.log(2)})
    assert fit.df == 1
    assert fit.distribution.mean() == pytest.approx((MEANS[0] + MEANS[1] / 2) / 2)


def test_an_effect_that_does_not_fold_becomes_a_parameter():
    fit = fitted({"hazard": "arm"}, "lognormal")
    unit, ratio = fit.given({"arm": "b"}), np.exp(fit.coef["hazard(arm[b])"])
    assert unit.params["hazard_ratio"] == pytest.approx(ratio)
    base = stats.lognorm(fit.params["sigma"], scale=np.exp(fit.params["mu"]))
    assert pickle.loads(pickle.dumps(unit)).sf(2) == pytest.approx(base.sf(2) ** ratio)


def test_bounds_on_a_difference_are_the_profiles_and_the_delta_methods():
    fit, gain = fitted("arm", "exponential"), MEANS[1] - MEANS[0]

    def drop(difference):
        def deviance(a):
            ratios = np.divide(MEANS, [a, a + difference])
            return 80 * np.sum(ratios - 1 - np.log(ratios))

        return optimize.minimize_scalar(deviance, bounds=(max(0, -difference) + 0.1, 9)).fun

    ends = [
        optimize.brentq(lambda d: drop(d) - stats.chi2.ppf(0.95, 1), gain, gain + side * 3)
        for side in (-1, 1)
    ]
    assert_allclose(fit.estimate(lambda d: d.mean(), **B_LESS_A), [gain, *ends], atol=1e-4)
    half = 1.959964 * np.hypot(*MEANS) / np.sqrt(40)
    wald = fit.estimate(lambda d: d.mean(), method="wald", **B_LESS_A)
    assert_allclose(wald, [gain, gain - half, gain + half], atol=1e-4)
    ratio = fit.estimate(lambda d: d.mean(), method="wald", contrast="ratio", **B_LESS_A)
    spread = np.exp(np.array([0, -1, 1]) * 1.959964 * np.sqrt(2 / 40))
    assert_allclose(ratio, MEANS[1] / MEANS[0] * spread, rtol=1e-4)
    alone = ld.compare(LIFE, "exponential", formula="arm", covariates=COLUMNS)
    assert_allclose(alone.estimate(lambda d: d.mean(), **B_LESS_A), [gain, *ends], atol=1e-4)


def test_an_average_is_of_the_survival_curves():
    def survival(t):
        return np.mean(np.exp(-t / np.array(MEANS)))

    fit = fitted("arm", "exponential")
    median = fit.estimate(lambda d: d.median(), average=True, method="wald")
    assert median.estimate == pytest.approx(optimize.brentq(lambda t: survival(t) - 0.5, 0, 9))
    assert median.lower < median.estimate < median.upper


def test_draws_have_the_fits_spread_and_match_between_calls():
    fit = fitted("arm", "exponential")
    both = np.log(fit.draws(20_000, at={"arm": ["a", "b"]}, rng=1).mean())
    assert_allclose(both.mean(axis=0), np.log(MEANS), atol=0.005)
    assert_allclose(np.cov(both.T), np.eye(2) / 40, atol=0.001)
    assert_allclose(np.log(fit.draws(20_000, at={"arm": "b"}, rng=1).mean()), both[:, 1])


def test_no_drawn_spline_has_a_negative_hazard():
    drawn = ld.fit("spline(k=3)", LIFE[:25]).draws(2000, rng=0)
    assert (np.diff(drawn.cumhazard(np.geomspace(1e-4, 100, 200)[:, None]), axis=0) > 0).all()


def test_clustered_terms_are_tested_by_the_robust_errors():
    data = ld.Data(LIFE, cluster=np.arange(80) // 2)
    test = ld.fit("exponential", data, formula="arm", covariates=COLUMNS).term_tests()["arm"]
    scores = (LIFE / np.repeat(MEANS, 40) - 1).reshape(40, 2).sum(axis=1)
    statistic = np.log(MEANS[1] / MEANS[0]) ** 2 / np.sum((scores / 40) ** 2)
    assert test.reference == "wald"
    assert (test.statistic, test.p) == pytest.approx((statistic, stats.chi2.sf(statistic, 1)), 1e-4)


def test_quantile_residuals_are_normal_despite_censoring():
    case = make_case("weibull", "time shape", "interval", 2000, 0)
    assert stats.kstest(case.fit().residuals("quantile"), "norm").pvalue > 0.05


def test_nesting_is_by_the_spans_of_the_designs():
    assert fitted("poly(age, 2)").lr_test(fitted("age")).df == 1
    assert fitted({"hazard": "arm + age"}).lr_test(fitted("age")).df == 1
    with pytest.raises(ld.ParameterError, match="not nested"):
        fitted("arm + log(age)").lr_test(fitted("age"))


def test_a_saved_formula_predicts_as_before(tmp_path):
    fit = fitted({"time": "ns(age, 2) + offset(log(age))", "shape": "arm"})
    fit.save(tmp_path / "fit.json")
    at = {"age": [30, 95], "arm": "b"}
    assert_allclose(ld.load_fit(tmp_path / "fit.json").survival(2, at=at), fit.survival(2, at=at))


def test_the_shell_gives_a_difference_of_restricted_means(tmp_path):
    rows = "".join(f"{time},{arm},{age}\n" for time, arm, age in zip(LIFE, ARM, AGE, strict=True))
    (tmp_path / "trial.csv").write_text("time,arm,age\n" + rows)
    asked = "--model exponential --group arm --restricted-mean 2 --at arm=b --relative-to arm=a"
    printed = lifedist("fit", tmp_path / "trial.csv", *asked.split(), "--json").stdout
    a, b = (mean * -np.expm1(-2 / mean) for mean in MEANS)
    numbers = []
    json.loads(printed, parse_float=lambda text: numbers.append(float(text)))
    assert np.isclose(numbers, b - a, rtol=1e-6).any()
