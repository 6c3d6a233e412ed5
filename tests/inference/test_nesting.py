"""Which pairs of fits a likelihood-ratio test takes, and what it says of them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._api.fit import Fit
from lifedist._inference.comparison import nesting

RNG = np.random.default_rng(3)
X, Z, W = RNG.normal(size=(3, 80))
TIME = np.exp(0.5 * X + 0.1 * Z + 0.4 * RNG.normal(size=80))


def regression(fixed=None, **covariates):
    return ld.fit("lognormal", TIME, covariates=covariates, fixed=fixed)


def squared_error(*columns):
    return np.linalg.lstsq(np.column_stack([np.ones(80), *columns]), np.log(TIME), None)[1][0]


def test_covariates_are_nested_by_their_span_whatever_their_names():
    simple, larger = regression(x=X), regression(u=1e3 * (X + Z) + 7, v=X - Z)
    test = simple.lr_test(larger)
    statistic = 80 * np.log(squared_error(X) / squared_error(X, Z))
    assert (test.statistic, test.p) == pytest.approx((statistic, stats.chi2.sf(statistic, 1)), 1e-6)

    options = {"replicates": 200, "rng": 1, "workers": 1}
    exact = stats.f.sf(77 * np.expm1(statistic / 80), 1, 77)
    resampled = simple.lr_test(larger, **options).p
    assert resampled == pytest.approx(exact, abs=0.05)
    assert resampled == simple.lr_test(regression(x=X, z=Z), **options).p


def test_a_shared_name_does_not_make_fits_nested():
    with pytest.raises(ld.ParameterError, match=r'"x".*not nested'):
        regression(x=X).lr_test(regression(x=W, z=Z))


def test_a_fixed_scale_cannot_absorb_a_change_of_origin():
    with pytest.raises(ld.ParameterError, match="not nested"):
        regression({"mu": 0}, x=X).lr_test(regression({"mu": 0}, x=X + 1, z=Z))


@pytest.mark.parametrize("replicates", [0, 50])
def test_a_larger_fit_that_scores_lower_gives_no_p(replicates):
    simple, larger = regression(x=X), regression(x=X, z=Z)
    short = Fit(replace(larger._estimate, loglik=simple.loglik - 0.5), larger.data)
    test = simple.lr_test(short, replicates=replicates)
    assert np.isnan(test.p)
    assert "0.5 lower" in test.notes[0]


@pytest.mark.parametrize("empty", ["a", "b", "c"])
def test_a_category_with_no_units_is_named(empty):
    batch = np.resize(["a", "b", "c"], 80)
    with pytest.raises(ld.DataError, match=f'no units in the category "{empty}"'):
        ld.fit("weibull", ld.Data(TIME, count=batch != empty), covariates={"x": X, "batch": batch})


@pytest.mark.parametrize(
    ("smaller", "larger", "fixed", "reference", "edges"),
    [
        ("rayleigh", "generalized_gamma", None, "chi-square", None),
        ("exponential", "exponentiated_weibull", {"alpha": 1}, "chi-square", None),
        ("weibull", "burr_xii", None, "mixture", "(k and scale)"),
        ("lognormal", "generalized_gamma", None, "mixture", "(shape, scale and k)"),
        ("weibull", "weibull3", None, "none", "(loc)"),
        # At a = 1, only b·rate is identified.
        ("exponential", "kumaraswamy(exponential)", None, "none", "(b and rate)"),
    ],
)
def test_the_rules_alone_find_a_pair_nested(monkeypatch, smaller, larger, fixed, reference, edges):
    monkeypatch.setattr(nesting, "_SAME", -np.inf)
    times = np.random.default_rng(0).weibull(2, 80)
    test = ld.fit(smaller, times).lr_test(ld.fit(larger, times, fixed=fixed))
    assert test.reference == reference
    assert edges in test.notes[1] if edges else len(test.notes) == 1


def test_a_model_written_in_python_is_found_to_contain_a_built_in_one():
    own = ld.define_baseline("own_stretched", sf=lambda x, c, s: np.exp(-((x / s) ** c)))
    larger = ld.fit(own, TIME)
    assert ld.fit("exponential", TIME).lr_test(larger).reference == "chi-square"
    with pytest.raises(ld.ParameterError, match="not a special case"):
        ld.fit("inverse_rayleigh", TIME).lr_test(larger)
