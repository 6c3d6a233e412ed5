"""Which pairs of fits a likelihood-ratio test takes, and what it says of them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._api.fit import Fit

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
