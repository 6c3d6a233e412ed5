"""Forecasts, against closed forms and exact convolutions."""

import numpy as np
import pytest
from scipy import stats

import lifedist as ld

QUICK = {"replicates": 99, "rng": 0, "workers": 1}
AGES, COUNT = np.array([0.0, 40, 90]), np.array([30, 20, 10])


def law(fit):
    return stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])


def chances(sf, ages, horizon, limit=np.inf):
    return np.maximum(1 - sf(np.minimum(ages + horizon, limit)) / sf(ages), 0)


def field(n, seed=0, **columns):
    rng = np.random.default_rng(seed)
    life, end = 100 * rng.weibull(2, n), rng.uniform(20, 150, n)
    return ld.Data.right_censored(np.minimum(life, end), life < end, **columns)


@pytest.fixture(scope="module")
def fit():
    return ld.fit("weibull", field(40))


def test_the_default_fleet_is_the_survivors(fit):
    ages = fit.data.lower[np.isinf(fit.data.upper)]
    found = fit.forecast([0, 30, np.inf], **QUICK)
    assert found.estimate == pytest.approx([0, chances(law(fit).sf, ages, 30).sum(), len(ages)])
    assert found.lower[[0, 2]].tolist() == found.upper[[0, 2]].tolist() == [0, len(ages)]


@pytest.mark.parametrize("limit", [20, 60, 100])
def test_failures_past_the_limit_are_not_counted(fit, limit):
    found = fit.forecast(30, ages=AGES, count=COUNT, limit=limit, **QUICK)
    assert found.estimate == pytest.approx(COUNT @ chances(law(fit).sf, AGES, 30, limit))


def test_a_fleet_out_of_cover_has_no_claims(fit):
    assert fit.forecast(30, ages=[50, 60], limit=50, **QUICK) == (0, 0, 0)


@pytest.mark.parametrize("horizon", [1, 10, 50, 150])
def test_known_parameters_leave_a_sum_of_binomials(horizon):
    known = ld.fit("weibull", field(40), fixed={"shape": 2, "scale": 100})
    pmf = np.ones(1)
    for n, p in zip(COUNT, chances(law(known).sf, AGES, horizon), strict=True):
        pmf = np.convolve(pmf, stats.binom.pmf(np.arange(n + 1), n, p))
    found = known.forecast(horizon, ages=AGES, count=COUNT, level=0.9, **QUICK)
    assert list(found[1:]) == pmf.cumsum().searchsorted([0.05, 0.95]).tolist()


@pytest.mark.parametrize("n", [30, 400], ids=["refits", "normal"])
def test_the_parameters_error_widens_the_interval(n):
    """A refitted rate is the estimate times n over a gamma."""
    life = np.random.default_rng(1).exponential(100, n)
    fit, size = ld.fit("exponential", life), 100_000
    found = fit.forecast(10, ages=0, count=size, level=0.8, replicates=600, rng=0, workers=1)
    rates = n / life.sum() * n / stats.gamma(n).ppf((np.arange(500) + 0.5) / 500)
    below = stats.binom.cdf(np.array(found[1:])[:, None], size, -np.expm1(-10 * rates))
    assert below.mean(axis=1) == pytest.approx([0.1, 0.9], abs=0.04)


@pytest.mark.parametrize("n", [40, 600], ids=["refits", "normal"])
def test_each_unit_has_its_own_covariates(n):
    rng = np.random.default_rng(2)
    lot, end = np.resize(["a", "b"], n), 120
    life = rng.exponential(np.where(lot == "a", 50, 150))
    time, failed = np.minimum(life, end), life < end
    fit = ld.fit("exponential", ld.Data.right_censored(time, failed), covariates={"lot": lot})
    a, b = (-np.expm1(-20 * failed[lot == k].sum() / time[lot == k].sum()) for k in "ab")
    for options, expected in [
        ({}, np.where(lot == "a", a, b)[~failed].sum()),
        ({"at": {"lot": "b"}}, b * np.sum(~failed)),
        ({"ages": [0, 5], "count": [70, 30], "at": {"lot": ["b", "a"]}}, 70 * b + 30 * a),
    ]:
        found = fit.forecast(20, **options, **QUICK)
        assert found.estimate == pytest.approx(expected, rel=1e-5)
        assert found.lower < expected < found.upper
    with pytest.raises(ld.ParameterError):
        fit.forecast(20, ages=[0])
    with pytest.raises(ld.ParameterError, match="as many as the others"):
        fit.forecast(20, ages=[0, 1, 2], at={"lot": ["a", "b"]})


@pytest.mark.parametrize("masked", [0, 4])
def test_a_cause_designed_out_adds_no_failures(masked):
    time = np.random.default_rng(3).exponential(50, 40)
    cause = ["a"] * 8 + ["b"] * 24 + [""] * 8
    failed = np.arange(40) < 32 + masked
    fit = ld.fit("exponential", ld.Data.right_censored(time, failed, cause=cause))
    rate = failed.sum() / time.sum()
    assert fit.forecast(10, **QUICK).estimate == pytest.approx(
        (8 - masked) * -np.expm1(-10 * rate), rel=1e-5
    )
    for part, share in (fit.without("b"), 0.25), (fit.causes["b"], 0.75):
        found = part.forecast(10, ages=0, count=1000, **QUICK)
        assert found.estimate == pytest.approx(1000 * -np.expm1(-10 * rate * share), rel=1e-5)
        # The error of the rate, from the failures known to be its own, and that of the count.
        spread = np.sqrt(1 / (32 * share) + 1 / found.estimate)
        assert np.log(found.upper / found.lower) == pytest.approx(2 * 1.96 * spread, rel=0.3)
        assert found.lower < found.estimate < found.upper
        with pytest.raises(ld.ParameterError, match="ages="):
            part.forecast(10)


def test_the_cured_never_fail():
    rng = np.random.default_rng(4)
    life = np.where(rng.random(80) < 0.5, np.inf, rng.exponential(10, 80))
    fit = ld.fit("cure(exponential)", ld.Data.right_censored(np.minimum(life, 60), life < 60))
    rate, cured = fit.params["rate"], fit.params["cured"]
    found = fit.forecast([5, np.inf], ages=AGES, count=COUNT, **QUICK)
    expected = [
        COUNT @ chances(lambda t: cured + (1 - cured) * np.exp(-rate * t), AGES, horizon)
        for horizon in (5, np.inf)
    ]
    assert found.estimate == pytest.approx(expected)
    assert found.upper[1] < 30


def test_inspected_failures_are_not_in_service():
    data = ld.Data.intervals([0, 10, 20, 30], [10, 20, 30, np.inf], count=[3, 6, 9, 82])
    fit = ld.fit("weibull", data)
    found = fit.forecast(10, **QUICK)
    assert found.estimate == pytest.approx(82 * chances(law(fit).sf, 30, 10))
    assert found.lower < found.estimate < found.upper


def test_with_no_failures_the_number_is_geometric():
    """The total hazard so far is a unit exponential, and three times as much is to come."""
    data = ld.Data.right_censored([500], [0], count=[100_000])
    found = ld.fit("weibull", data, fixed={"shape": 2}).forecast(500, level=0.9)
    assert found == (0, 0, stats.nbinom(1, 1 / 4).ppf(0.95))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"horizon": -1}, "horizon is -1"),
        ({"horizon": np.nan}, "horizon is nan"),
        ({"horizon": "soon"}, "horizon"),
        ({"ages": [-1]}, "ages has -1"),
        ({"ages": [np.inf]}, "ages has inf"),
        ({"ages": [1], "count": [1.5]}, "whole numbers"),
        ({"ages": [1, 2], "count": [1, 2, 3]}, "as many as the others"),
        ({"count": 3}, "give ages"),
        ({"limit": 0}, "limit is 0"),
        ({"limit": [1, 2]}, "one age"),
        ({"level": 95}, "0.95 for 95%"),
        ({"replicates": 5}, "from 39 up"),
        ({"rng": "a"}, "rng is 'a'"),
        ({"at": {"x": 1}}, "has none"),
    ],
)
def test_a_bad_question_is_explained(fit, options, words):
    with pytest.raises(ld.ParameterError, match=words):
        fit.forecast(**{"horizon": 10, "workers": 1, **options})


def test_data_with_no_survivors_need_ages():
    with pytest.raises(ld.ParameterError, match="none to forecast"):
        ld.fit("exponential", [1, 2, 3]).forecast(1)


def test_bounds_hold_their_level_where_the_units_chances_differ_widely():
    """Some units are all but sure to fail, beside many that are not."""
    known = ld.fit("weibull", field(40), fixed={"shape": 4, "scale": 100})
    rng = np.random.default_rng(0)
    for _ in range(25):
        ages, count = np.array([0, 60, rng.uniform(150, 250)]), rng.integers(5, [400, 20, 40])
        horizon, pmf = rng.uniform(20, 40), np.ones(1)
        for n, p in zip(count, chances(law(known).sf, ages, horizon), strict=True):
            pmf = np.convolve(pmf, stats.binom.pmf(np.arange(n + 1), n, p))
        _, lower, upper = known.forecast(horizon, ages=ages, count=count, **QUICK)
        assert max(pmf[: int(lower)].sum(), pmf[int(upper) + 1 :].sum()) < 0.028
        assert min(pmf[: int(lower) + 1].sum(), pmf[int(upper) :].sum()) > 0.022
