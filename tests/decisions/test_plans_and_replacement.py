"""Demonstration tests against the binomial law, and replacement against a fine grid."""

import numpy as np
import pytest
from scipy import integrate, stats

import lifedist as ld

GOAL = {"reliability": 0.9, "life": 1000, "level": 0.9, "shape": 2}


@pytest.mark.parametrize("failures", [0, 1, 7])
@pytest.mark.parametrize("duration", [10, 1000, 3000])
def test_a_plan_has_the_fewest_units(failures, duration):
    units = ld.plan(**GOAL, failures=failures, duration=duration).units
    fewer, enough = stats.binom.cdf(failures, [units - 1, units], 1 - 0.9 ** (duration**2 / 1e6))
    assert enough <= 0.1 < fewer


@pytest.mark.parametrize("failures", [0, 1, 7])
@pytest.mark.parametrize("units", [8, 10, 23, 500])
def test_a_plans_duration_just_suffices(failures, units):
    duration = ld.plan(**GOAL, failures=failures, units=units).duration
    assert stats.binom.cdf(failures, units, 1 - 0.9 ** (duration**2 / 1e6)) == pytest.approx(0.1)
    assert ld.plan(**GOAL, failures=failures, duration=duration).units == units


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reliability": 90}, "0.9 for 90%"),
        ({"level": 1}, "level is 1"),
        ({"life": np.inf}, "life is inf"),
        ({"shape": None, "units": 5}, "shape is needed"),
        ({"units": 5, "duration": 5}, "not both"),
        ({"units": 2, "failures": 2}, "from 3 up"),
        ({"failures": 0.5}, "whole number"),
        ({"duration": "long"}, "duration is 'long'"),
        ({"duration": 1e-300, "life": 1e300}, "Lengthen"),
        ({"units": 1, "shape": 1e-5}, "no duration"),
    ],
)
def test_a_bad_plan_is_explained(options, words):
    with pytest.raises(ld.ParameterError, match=words):
        ld.plan(**{**GOAL, **options})


def two_weibulls(model, *values):
    model = ld.model(model)
    return model(**dict(zip(model.param_names, values, strict=True)))


@pytest.mark.parametrize(
    ("dist", "failure"),
    [
        (ld.model("weibull")(shape=2.5, scale=1000), 5),
        (ld.model("lognormal")(mu=6, sigma=0.5), 10),
        (ld.model("loglogistic")(shape=3, scale=100), 20),
        (ld.model("shifted(weibull)")(shape=0.7, scale=300, loc=200), 10),
        (two_weibulls("competing(weibull, weibull)", 0.5, 9000, 4, 1000), 5),
        *(
            (two_weibulls("mixture(weibull, weibull)", 0.5, 20, 100, 20, 1000), failure)
            for failure in (3, 9.6, 10, 11, 11.5, 12, 30)
        ),
    ],
)
def test_replacement_finds_the_least_cost(dist, failure):
    ages = np.linspace(0, 2000, 200_001)
    sf = dist.sf(ages)
    rates = (failure - (failure - 1) * sf[1:]) / integrate.cumulative_trapezoid(sf, ages)
    found = dist.replacement_age(planned=1, failure=failure)
    assert found.age == pytest.approx(ages[1 + rates.argmin()], abs=0.02)
    assert found.cost_rate == pytest.approx(rates.min(), rel=1e-5)
    assert found.saving == pytest.approx(1 - rates.min() * dist.mean() / failure, rel=1e-4)


def test_replacement_holds_in_any_unit_of_time():
    units = np.array([1e-100, 1e-6, 1, 1e100])
    found = ld.model("weibull")(shape=2.5, scale=1000 * units).replacement_age(planned=1, failure=5)
    assert found.age / units == pytest.approx(493.046958)
    assert found.cost_rate * units == pytest.approx(0.00346204274)


@pytest.mark.parametrize(
    ("dist", "planned", "mean"),
    [
        (ld.model("exponential")(rate=0.5), 1, 2),
        (ld.model("weibull")(shape=0.5, scale=10), 1, 20),
        (ld.model("weibull")(shape=2, scale=2), 5, np.sqrt(np.pi)),
        (ld.model("loglogistic")(shape=0.8, scale=10), 1, np.inf),
        (ld.model("loglogistic")(shape=1.1, scale=1), 1, stats.fisk(1.1).mean()),
        (ld.model("cure(weibull)")(shape=3, scale=10, cured=0.1), 1, np.inf),
    ],
)
def test_some_units_are_best_run_to_failure(dist, planned, mean):
    assert dist.replacement_age(planned=planned, failure=5) == pytest.approx((np.inf, 5 / mean, 0))


@pytest.mark.parametrize("planned", [0, -1, np.inf, "cheap"])
def test_a_bad_cost_is_explained(planned):
    with pytest.raises(ld.ParameterError, match="planned"):
        ld.model("exponential")(rate=1).replacement_age(planned=planned, failure=5)
