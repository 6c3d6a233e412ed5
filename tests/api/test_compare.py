import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._inference.comparison import joint_fitting
from lifedist._inference.comparison.selection import choose
from lifedist._report.advice import recommendation

TIMES = 100 * np.random.default_rng(0).weibull(1.5, 100)


def flowing(comparison):
    return " ".join(str(comparison).split())


@pytest.fixture(scope="module")
def kevlar():
    return ld.compare(ld.datasets.load("kevlar"))


def test_fits_come_best_first_and_by_name(kevlar):
    assert len(kevlar) == 18
    assert [f.aic for f in kevlar] == sorted(f.aic for f in kevlar)
    assert kevlar[" Weibull"].model.name == "weibull"
    with pytest.raises(KeyError, match="not among"):
        kevlar["frechet"]


def test_weights_and_b10_are_the_textbook_ones():
    comparison = ld.compare(TIMES, "exponential, lognormal", by="BIC")
    logs, n = np.log(TIMES), len(TIMES)
    laws = stats.expon(scale=TIMES.mean()), stats.lognorm(logs.std(), scale=np.exp(logs.mean()))
    support = [np.exp(d.logpdf(TIMES).sum() - k * np.log(n) / 2) for k, d in enumerate(laws, 1)]
    rows = {row["model"]: row for row in comparison.to_dict()["fits"]}
    for name, law, share in zip(("exponential", "lognormal"), laws, support, strict=True):
        assert comparison.weights[name] == pytest.approx(share / sum(support))
        assert rows[name]["b10"] == pytest.approx(law.ppf(0.1))


def test_the_table_fits_a_screen_and_names_limits(kevlar):
    assert max(map(len, str(kevlar).splitlines())) <= 80
    assert "lomax tends to exponential" in flowing(kevlar)
    assert "ngew tends to exponentiated_weibull" in flowing(kevlar)
    assert "CV" not in str(kevlar)
    assert "<table>" in kevlar._repr_html_()


def test_results_are_strict_json_and_pickle(kevlar):
    stored = json.loads(json.dumps(kevlar.to_dict(), allow_nan=False))
    assert stored["recommended"] == kevlar.recommended.model.name == "weibull"
    assert str(pickle.loads(pickle.dumps(kevlar))) == str(kevlar)


def test_idle_parameters_are_pointed_out():
    comparison = ld.compare(TIMES, ["weibull", "kumaraswamy(weibull)"])
    assert comparison.recommended.model.name == "weibull"
    assert "its 2 extra parameters are not earning their keep" in flowing(comparison)
    assert "earning" not in flowing(ld.compare(TIMES, ["weibull", "exponential"]))


def test_a_limit_is_recommended_for_the_model_that_turns_into_it():
    comparison = ld.compare(TIMES, ["lomax"])
    assert comparison.recommended.params == pytest.approx({"rate": 1 / TIMES.mean()})
    assert "Use exponential" in flowing(comparison)


def test_a_shape_picked_from_many_counts_as_a_parameter():
    comparison = ld.compare(TIMES, "weibull,new_sine(exponential),gamma")
    assert comparison["new_sine(exponential)"].aic < comparison["weibull"].aic + 2
    assert comparison.recommended.model.name == "weibull"


@pytest.mark.parametrize(
    ("lead", "changes", "expected"),
    [
        (1.9, {}, "weibull"),
        (2.1, {}, "few"),
        (9.9, {"status": "boundary"}, "weibull"),
        (9.9, {"unidentified": (("a", "b"),)}, "weibull"),
        (10.1, {"status": "boundary"}, "few"),
        (99.0, {"status": "unbounded"}, "weibull"),
    ],
)
def test_a_larger_model_must_win_clearly_and_an_unsound_one_decisively(
    kevlar, lead, changes, expected
):
    simple = kevlar["weibull"]._estimate
    larger = replace(kevlar["few"]._estimate, loglik=simple.loglik + 1 + lead / 2, **changes)
    assert choose([larger, simple], "aic").chosen.chain.name == expected
    unsound, sample = expected == "few" and changes, kevlar["weibull"]._profile.sample
    opening = f"No sound fit comes close to {expected}" if unsound else f"Use {expected}"
    assert recommendation([larger, simple], "aic", sample)[0].startswith(opening)


def test_a_model_that_cannot_be_fitted_leaves_the_others_standing():
    comparison = ld.compare([1.0, 2.0, 4.0], ["weibull", "pgtlpl"], by="aicc")
    assert [f.model.name for f in comparison] == ["weibull"]
    assert "too few distinct values" in comparison.failures["pgtlpl"]
    assert "too few distinct values" in flowing(comparison)
    assert comparison.recommended is None
    assert "AICC" not in str(comparison).splitlines()[0]


def test_a_spike_at_the_end_of_a_support_is_never_ranked():
    comparison = ld.compare(ld.datasets.load("kevlar"), "weibull,lehmann_ii(power_function)")
    assert comparison[0].loglik < -100


def test_covariates_give_least_squares_for_the_lognormal():
    rng = np.random.default_rng(1)
    load = rng.uniform(1, 3, 80)
    logs = 5 - 0.8 * load + 0.3 * rng.normal(size=80)
    comparison = ld.compare(
        np.exp(logs), "lognormal,weibull", covariates={"load": load}, folds=4, rng=0
    )
    slope, intercept = np.polyfit(load, logs, 1)
    spread = np.std(logs - intercept - slope * load)
    (row,) = (r for r in comparison.to_dict()["fits"] if r["model"] == "lognormal")
    assert row["coef"] == pytest.approx({"load": slope}, rel=1e-5)
    assert row["b10"] == pytest.approx(np.exp(logs.mean() + spread * stats.norm.ppf(0.1)), rel=1e-5)
    assert row["loglik"] - 10 < row["cv_loglik"] < row["loglik"]
    assert "at the mean of the covariates" in flowing(comparison)


def test_leaving_one_out_matches_the_exponentials_closed_form():
    times, counts = np.array([1.0, 2.5, 4.0, 9.0]), np.array([3, 1, 2, 1])
    units = np.repeat(times, counts)
    means = (units.sum() - units) / (len(units) - 1)
    for data in (units, ld.Data(times, count=counts)):
        found = ld.compare(data, "exponential", folds=len(units)).cv_loglik["exponential"]
        assert found == pytest.approx(-(np.log(means) + units / means).sum(), rel=1e-6)


def test_folds_share_out_the_failures_and_follow_the_seed():
    data = ld.Data.right_censored(TIMES, np.arange(100) < 10, count=1 + np.arange(100) % 2)
    held = joint_fitting.split(data._sample, 5, np.random.default_rng(0))
    np.testing.assert_array_equal(held.sum(axis=0), data.count)
    np.testing.assert_array_equal(held[:, :10].sum(axis=1), 3)
    scores = [ld.compare(data, "weibull", folds=5, rng=s).cv_loglik for s in (1, 1, 2)]
    assert scores[0] == scores[1] != scores[2]
    assert math.isfinite(scores[0]["weibull"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "r2"}, "one of aic"),
        ({"models": []}, "models is empty"),
        ({"models": "weibull,fwe"}, 'Did you mean "few"'),
        ({"models": 3}, "named by a string"),
        ({"folds": 1}, "from 2 up"),
        ({"folds": 101}, "number of failures"),
        ({"folds": 2.5}, "whole number"),
        ({"folds": 2, "rng": "x"}, "rng is"),
        ({"workers": 0}, "workers is 0"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(ld.LifedistError, match=words):
        ld.compare(TIMES, **options)


def test_a_comparison_finds_a_fit_by_its_model_or_name():
    c = ld.compare([3, 5, 6, 9, 14], "weibull, gamma")
    assert c[ld.model("gamma")] is c["Gamma"]
    assert ["weibull" in c, c[0] in c, "lomax" in c] == [True, True, False]
