"""Fits of cure models, mixtures and competing risks, against SciPy, closed forms and the truth."""

import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import lifedist as ld
from tests.catalogue import EFFORT
from tests.population_cases import plain_weibull, two_parts

MIXTURE, COMPETING = "mixture(weibull, weibull)", "competing(weibull, weibull)"
RNG, N = np.random.default_rng(1), 300
X, END = RNG.normal(size=N), RNG.uniform(6, 20, N)
EARLY = RNG.random(N) < 0.35
BATCHES = np.where(EARLY, RNG.weibull(1.5, N), 8 * RNG.weibull(4, N))
SOME_FAIL = np.where(EARLY, RNG.weibull(1.5, N), np.inf)
BATHTUB = np.minimum(30 * RNG.weibull(0.6, N), 7 * RNG.weibull(6, N))


def watched(life, end=END, **columns):
    return ld.Data.right_censored(np.minimum(life, end), life < end, **columns)


def weibulls(p):
    return stats.weibull_min(
        [[p["shape_1"]], [p["shape_2"]]], scale=[[p["scale_1"]], [p["scale_2"]]]
    )


def by_part(p, data):
    laws, shares = weibulls(p), np.array([[p["share_1"]], [1 - p["share_1"]]])
    return shares * np.where(data.upper < np.inf, laws.pdf(data.lower), laws.sf(data.lower))


@pytest.mark.parametrize("seed", range(20 * EFFORT))
def test_no_fit_loses_to_the_truth(seed):
    case = two_parts(seed, n=150)
    assert ld.fit(case.model, case.data).loglik >= case.true_loglik


def test_a_mixture_has_scipys_likelihood_and_memberships_and_its_parts_in_order():
    fit = ld.fit(MIXTURE, data := watched(BATCHES), start={"scale_1": 8, "scale_2": 1})
    each = by_part(fit.params, data)
    assert fit.loglik == pytest.approx(np.log(each.sum(axis=0)).sum(), rel=1e-12)
    assert_allclose(fit.membership(), (each / each.sum(axis=0)).T, atol=1e-12)
    # At a maximum, a share is the mean of its memberships.
    assert fit.params["share_1"] == pytest.approx(fit.membership()[:, 0].mean(), abs=1e-6)
    first, second = fit.distribution.parts
    assert list(first.params) == ["shape", "scale"]
    assert first.median() < 2 < second.median()


def test_a_shares_bounds_are_those_of_scipys_profile():
    fit = ld.fit(MIXTURE, data := watched(BATCHES))
    others = list(fit.params)[1:]

    def deviance(logs, share):
        p = dict(zip(others, np.exp(logs), strict=True)) | {"share_1": share}
        return 2 * (fit.loglik - np.log(by_part(p, data).sum(axis=0)).sum())

    start = np.log([fit.params[name] for name in others])
    for share in fit.confint()["share_1"]:
        assert optimize.minimize(deviance, start, (share,)).fun == pytest.approx(3.8415, abs=0.01)
    wald, profile = (fit.confint(method=how)["share_1"] for how in ("wald", "profile"))
    assert_allclose(wald, profile, atol=0.003)
    assert (np.abs(fit.draws(500, rng=0).params["share_1"] - 0.5) < 0.5).all()


def test_three_far_parts_get_their_own_shares_and_moments():
    kind = np.repeat([2, 0, 1], [90, 150, 60])
    logs = 10 * kind + X
    fit = ld.fit("mixture(lognormal, lognormal, lognormal)", np.exp(logs))
    own = [moment(logs[kind == i]) for i in range(3) for moment in (np.mean, np.std)]
    assert_allclose(list(fit.params.values()), [0.5, 0.2, *own], atol=1e-5)
    assert_allclose(
        [fit.se["share_1"], fit.se["share_2"]], np.sqrt([0.25 / N, 0.16 / N]), rtol=1e-3
    )


def test_the_unit_of_time_changes_nothing():
    one, other = (ld.fit(MIXTURE, watched(BATCHES * unit, END * unit)) for unit in (1, 1e9))
    assert_allclose(other.distribution.sf(1e9 * END), one.distribution.sf(END), rtol=1e-5)


def test_tied_times_give_a_proper_fit():
    fit = ld.fit(MIXTURE, np.ceil(2 * BATCHES) / 2)
    assert fit.status == "interior"
    assert fit.params["share_1"] == pytest.approx(EARLY.mean(), abs=0.05)
    assert max(fit.params["shape_1"], fit.params["shape_2"]) < 10


def test_a_part_does_not_collapse_on_one_time_or_on_a_chance_cluster():
    life = stats.weibull_min(2).ppf((np.arange(60) + 0.5) / 60)
    for added in ([life[20]] * 2, life[20] * (1 + 1e-3 * np.arange(1, 3))):
        fit = ld.fit(MIXTURE, np.append(life, added))
        assert max(fit.params["shape_1"], fit.params["shape_2"]) < 100


def test_probing_a_ridge_does_not_end_on_a_chance_cluster():
    life = 3 * np.random.default_rng(5).weibull(1.7, 25)
    fit = ld.fit("competing(weibull, weibull)", life)
    single = stats.weibull_min.fit(life, floc=0)
    assert fit.status == "boundary"
    assert fit.loglik == pytest.approx(-stats.weibull_min.nnlf(single, life), abs=1e-4)


@pytest.mark.parametrize(
    ("model", "life", "limit"),
    [
        ("mixture(exponential, exponential)", BATCHES[~EARLY], "exponential"),
        ("competing(weibull, weibull)", np.exp(X), "weibull"),
        ("cure(weibull)", BATCHES[~EARLY] / 3, "weibull"),
        (MIXTURE, SOME_FAIL, "cure(weibull)"),
    ],
)
def test_a_part_that_is_not_needed_is_a_boundary(model, life, limit):
    fit = ld.fit(model, data := watched(life, 100))
    assert (fit.status, fit.limit.model.name) == ("boundary", limit)
    assert fit.loglik == pytest.approx(ld.fit(limit, data).loglik, abs=1e-4)
    assert "use that" in fit.notes[0]


def test_a_cure_counts_the_cured_in_every_censored_term():
    fit = ld.fit("cure(exponential)", watched(SOME_FAIL, 1e3))
    assert_allclose(
        list(fit.params.values()), [1 - EARLY.mean(), 1 / SOME_FAIL[EARLY].mean()], 1e-6
    )
    assert fit.survival(np.inf).estimate == pytest.approx(fit.params["cured"])
    assert_allclose(fit.survival(np.inf)[1:], fit.confint()["cured"], rtol=1e-4)
    assert_allclose(fit.membership()[:, 1], ~EARLY, atol=1e-12)
    assert fit.quantile(0.9) == (np.inf, np.inf, np.inf)
    assert np.isinf(fit.distribution.rvs(4000, rng=0)).mean() == pytest.approx(0.65, abs=0.05)
    assert f"About {100 * (1 - EARLY.mean()):.2g}% of units seem never to fail" in fit.summary()


def test_a_share_is_not_quoted_from_short_follow_up():
    long, short = (ld.fit("cure(weibull)", watched(SOME_FAIL, end)) for end in (5, 0.9))
    assert not any("too short" in note for note in long.notes)
    assert any("too short to show a plateau" in note for note in short.notes)
    assert "never to fail" not in short.summary()
    assert ld.compare(short.data).recommended.model.name != "cure(weibull)"


@pytest.mark.parametrize("target", ["time", "hazard", "odds"])
def test_covariates_act_on_each_part_and_on_the_uncured(target):
    def acted_on(law, u, t):
        s = law.sf(t / np.exp(u)) if target == "time" else law.sf(t)
        return {"time": s, "hazard": s ** np.exp(u), "odds": s / (s + (1 - s) * np.exp(u))}[target]

    options, t = {"formula": {target: "x"}, "covariates": {"x": X}}, np.array([0.5, 4, np.inf])
    cure = ld.fit("cure(lognormal)", watched(SOME_FAIL * np.exp(0.3 * X)), **options)
    p, (u,) = cure.params, cure.coef.values()
    uncured = acted_on(stats.lognorm(p["sigma"], scale=np.exp(p["mu"])), 2 * u, t)
    assert_allclose(cure.given({"x": 2}).sf(t), p["cured"] + (1 - p["cured"]) * uncured)

    fit = ld.fit(MIXTURE, watched(BATCHES * np.exp(0.3 * X)), **options)
    p, (u,) = fit.params, fit.coef.values()
    each = acted_on(weibulls(p), 2 * u, t)
    unit = pickle.loads(pickle.dumps(fit.given({"x": 2})))
    assert_allclose(unit.sf(t), [p["share_1"], 1 - p["share_1"]] @ each, atol=1e-14)
    assert_allclose([part.sf(t) for part in unit.parts], each, atol=1e-14)


def test_covariates_on_the_cured_share_are_a_logistic_regression_when_all_is_seen():
    arm = X > 0
    fit = ld.fit(
        "cure(weibull)", watched(SOME_FAIL, 1e3), formula={"cured": "arm"}, covariates={"arm": arm}
    )
    found = fit.given({"arm": [0, 1]}).sf(np.inf)
    assert_allclose(found, [1 - EARLY[~arm].mean(), 1 - EARLY[arm].mean()], rtol=1e-6)


@pytest.mark.parametrize("model", ["cure(spline(k=1))", "cure(weibull3)", "cure(gengamma)"])
def test_a_cure_of_a_wider_model_fits_at_least_as_well(model):
    data = watched(SOME_FAIL)
    assert ld.fit(model, data).loglik > ld.fit("cure(weibull)", data).loglik - 1e-6


def test_parts_written_in_python_are_their_built_in_twins():
    ld.define_baseline("own_exponential", lambda x, rate: -np.expm1(-rate * np.asarray(x)))
    x = np.array([1e-3, 0.7, 9])
    for spec, params in [
        ("cure({})", {"cured": 0.3, "rate": 2}),
        ("mixture({}, weibull)", {"share_1": 0.3, "rate_1": 2, "shape_2": 3, "scale_2": 5}),
        ("competing(shifted({}), exponential)", {"loc_1": 0.5, "rate_1": 2, "rate_2": 0.1}),
    ]:
        own, twin = (ld.model(spec.format(n))(**params) for n in ("own_exponential", "exponential"))
        assert_allclose(own.pdf(x), twin.pdf(x), rtol=1e-6)
        assert_allclose(own.ppf([0.1, 0.6, 0.9]), twin.ppf([0.1, 0.6, 0.9]), rtol=1e-8)
        assert own.sf(np.inf) == pytest.approx(twin.sf(np.inf))


def test_the_number_of_parts_is_tested_by_the_bootstrap():
    two, one = (ld.fit(model, BATCHES[:60]) for model in (MIXTURE, "weibull"))
    test = two.lr_test(one, replicates=19, rng=0)
    assert (test.reference, test.p, test.df) == ("bootstrap", 0.05, 3)
    plain = stats.expon.ppf((np.arange(30) + 0.5) / 30)
    unasked = ld.fit("mixture(exponential, exponential)", plain).lr_test(
        ld.fit("exponential", plain)
    )
    assert unasked.reference == "bootstrap"
    assert unasked.p > 0.2


@pytest.mark.parametrize(
    ("life", "model", "words"),
    [
        (SOME_FAIL, "cure(weibull)", "seem never to fail"),
        (BATCHES, MIXTURE, "of 2 kinds"),
        (BATHTUB, COMPETING, "wear-out"),
    ],
)
def test_a_comparison_finds_the_structure_unasked(life, model, words):
    comparison = ld.compare(watched(life), workers=1)
    assert comparison.recommended.model.name == model
    assert words in comparison.to_dict()["advice"][0]


def test_a_few_defective_units_are_called_that_and_later_lives_never_come():
    life = np.append(SOME_FAIL[EARLY][:30], np.inf)
    data = watched(life, 200, count=[1] * 30 + [3970])
    printed = " ".join(repr(ld.compare(data, workers=1)).split())
    assert "About 0.75% of units are defective; the rest have not been seen to fail" in printed
    assert re.search(r"cure\(weibull\) 3 [-\d. ]+ never ", printed)


@pytest.mark.parametrize("seed", range(4 * EFFORT))
def test_plain_data_are_given_no_structure(seed):
    models = ["weibull", "lognormal", "cure(weibull)", MIXTURE, COMPETING]
    assert ld.compare(plain_weibull(seed), models).recommended.model.name in models[:2]


def test_moments_come_from_the_parts_series_and_agree_with_quadrature():
    p = {"share_1": 0.3, "shape_1": 0.7, "scale_1": 2, "shape_2": 30, "scale_2": 900}
    d, laws = ld.model(MIXTURE)(**p), weibulls(p)
    for method in ("series", "quadrature"):
        assert d.moment(2, method=method) == pytest.approx([0.3, 0.7] @ laws.moment(2)[:, 0], 1e-10)
    risks = ld.model(COMPETING)(shape_1=0.7, scale_1=2, shape_2=3, scale_2=1)
    exact = integrate.quad(lambda t: np.exp(-((t / 2) ** 0.7) - t**3), 0, 9, epsabs=1e-13)[0]
    assert risks.mean() == pytest.approx(exact, rel=1e-10)
    cure = ld.model("cure(exponential)")(cured=0.4, rate=1)
    assert cure.restricted_mean(2) == pytest.approx(0.8 + 0.6 * (1 - np.exp(-2)))


@pytest.mark.parametrize("model", ["cure(mixture(weibull, few))", "competing(cure(gamma), lomax)"])
def test_a_saved_population_comes_back_whole(tmp_path, model):
    fit = ld.fit(model, watched(BATCHES[:80], END[:80]))
    fit.save(tmp_path / "fit.json")
    loaded = ld.load_fit(tmp_path / "fit.json")
    assert (loaded.model, loaded.params, loaded.notes) == (fit.model, fit.params, fit.notes)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("mixture", "needs its parts"),
        ("mixture(weibull)", "two or more"),
        ("competing(weibull,", 'expected "\\)"'),
        ("mixture(weibull, weibul)", 'Did you mean "weibull"'),
        ("mixture(weibull,,gamma)", "expected a name"),
        ("mixture(spline, weibull)", "a spline cannot be one of several"),
        ("mixture(" * 500, "at most"),
        (f"mixture({'gamma, ' * 12}gamma)", "at most 12 parts"),
    ],
)
def test_a_mistake_in_a_population_is_named(spec, words):
    with pytest.raises(ld.SpecError, match=words):
        ld.model(spec)


def test_impossible_shares_and_requests_are_refused():
    three = ld.model("mixture(exponential, exponential, exponential)")
    rates = {"rate_1": 1, "rate_2": 2, "rate_3": 3}
    with pytest.raises(ld.ParameterError, match=r"add up to 1\.3"):
        three(share_1=0.6, share_2=0.7, **rates)
    assert np.isnan(three.evaluate("pdf", 1, share_1=0.6, share_2=0.7, **rates))
    with pytest.raises(ld.ParameterError, match=r"cured is 1\.0"):
        ld.model("cure(exponential)")(cured=1, rate=1)
    with pytest.raises(ld.ParameterError, match="Nest mixtures"):
        ld.fit(three, BATCHES, formula={"share_1": "x"}, covariates={"x": X})
    with pytest.raises(ld.DataError, match="Fix it"):
        ld.fit("cure(power_function)", watched(SOME_FAIL))
    with pytest.raises(ld.ParameterError, match="has no parts"):
        ld.fit("weibull", BATCHES).membership()
