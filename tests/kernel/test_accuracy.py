"""The kernel against mpmath, for probabilities from 1e-300 to 1 - 1e-300."""

import mpmath as mp
import numpy as np
import pytest

import lifedist as ld
from tests import oracle
from tests.catalogue import EFFORT, EVERY_MODEL, LONGER_CHAINS, PUBLISHED, draw_parameters, seeded

TOLERANCE = 1e-12
SHAPES = (1e-2, 1e2)


def cases(spec):
    """(params, distribution, whether the upper tail, that tail's probability)."""
    rng = seeded(spec)
    for _ in range(EFFORT * (16 if spec in PUBLISHED else 3)):
        params = draw_parameters(spec, rng, SHAPES)
        d = ld.model(spec)(**params)
        for upper in (False, True):
            for p in (1e-300, 10 ** -rng.uniform(20, 300), 10 ** -rng.uniform(1, 20)):
                yield params, d, upper, p
            yield params, d, upper, rng.uniform(0.1, 0.5)


def is_inside(d, x):
    low, high = d.support()
    return max(low * (1 + 1e-15), 1e-305) < x < min(high * (1 - 1e-15), 1e305)


@pytest.mark.parametrize("spec", EVERY_MODEL + LONGER_CHAINS)
def test_log_functions_match_mpmath(spec):
    checked = 0
    for params, d, upper, p in cases(spec):
        x = d.isf(p) if upper else d.ppf(p)
        if not is_inside(d, x):
            continue
        for name, floor in (("logpdf", 1), ("loghazard", 1), ("logcdf", 1e-305), ("logsf", 1e-305)):
            function = getattr(oracle, name)
            expected = function(spec, params, x)
            error = abs(getattr(d, name)(x) - expected)
            if not error <= TOLERANCE * max(floor, abs(expected)):
                allowed = 10 * oracle.rounding_effect(function, spec, params, x)
                assert error <= allowed, (name, params, x)
            checked += 1
    assert checked


def logit(spec, params, x):
    f, s = oracle.tails(spec, params, x)
    return mp.log(f) - mp.log(s)


@pytest.mark.parametrize("spec", EVERY_MODEL + LONGER_CHAINS)
def test_quantiles_match_mpmath(spec):
    for params, d, upper, p in cases(spec):
        with mp.workdps(oracle.DIGITS):
            target = mp.log(p / (1 - mp.mpf(p))) * (-1 if upper else 1)
            x = d.isf(p) if upper else d.ppf(p)
            # The true quantile lies between these two if the target does.
            below = min(x * (1 - TOLERANCE), 1e305) if x > 1e-305 else 0
            above = max(x * (1 + TOLERANCE), 1e-305) if x < 1e305 else mp.inf
            if not logit(spec, params, below) <= target <= logit(spec, params, above):
                allowed = oracle.rounding_effect(logit, spec, params, x) + 2 * oracle.ROUNDING
                assert abs(logit(spec, params, x) - target) <= 10 * allowed, (params, upper, p)


@pytest.mark.parametrize("spec", PUBLISHED)
@pytest.mark.parametrize("log_p", [-1e5, -800.0, -3.0, -1e-9, -1e-200])
def test_quantiles_of_log_probabilities_match_mpmath(spec, log_p):
    params = draw_parameters(spec, seeded(spec, log_p))
    d = ld.model(spec)(**params)
    x = d.ilogsf(log_p)
    assert oracle.logsf(spec, params, max(x * (1 + TOLERANCE), 1e-305)) <= log_p
    assert oracle.logsf(spec, params, x * (1 - TOLERANCE) * (x > 1e-305)) >= log_p
    x = d.ilogcdf(log_p)
    assert oracle.logcdf(spec, params, max(x * (1 + TOLERANCE), 1e-305)) >= log_p
    assert oracle.logcdf(spec, params, x * (1 - TOLERANCE) * (x > 1e-305)) <= log_p


@pytest.mark.parametrize(
    ("spec", "params", "x"),
    [
        ("ngew", {"alpha": 1.36e27, "beta": 0.0868, "theta": 2.85e-21, "gamma": 0}, 1.5),
        ("exponentiated_weibull", {"alpha": 1e-12, "shape": 1e12, "scale": 2}, 0.7),
        ("few", {"a": 7e-28, "b": 60, "c": 0.09}, 1.5),
        ("kpw", {"k": 1 + 1e-12, "lam": 1e-12, "beta": 3}, 1.2),
        ("tlegoira", {"theta": 1e-8, "alpha": 1e8, "gamma": 2e-88, "beta": 30, "lam": 1}, 29),
        ("pgtll", {"alpha": 1e8, "beta": 0.07, "lam": 0.04, "a": 16, "b": 1e8, "d": 1e8}, 6),
        ("lomax", {"shape": 1e12, "scale": 1e13}, 20),
        ("weibull", {"shape": 100, "scale": 3e-298}, 3.01e-298),
    ],
)
def test_extreme_parameters_are_ordinary(spec, params, x):
    expected = float(oracle.logpdf(spec, params, x))
    assert ld.model(spec)(**params).logpdf(x) == pytest.approx(expected, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("spec", ["exponentiated_weibull", "marshall_olkin(weibull)"])
@pytest.mark.parametrize("x", [1e10, 1e140, 1e200, 1e300])
def test_the_hazard_outlives_the_cumulative_hazard(spec, x):
    """Far out both models have their Weibull's hazard, 2 x."""
    model = ld.model(spec)
    d = model(**{model.param_names[0]: 7.5}, shape=2, scale=1)
    assert d.hazard(x) == pytest.approx(2 * x, rel=1e-12)
    assert d.logcumhazard(x) == pytest.approx(2 * np.log(x), rel=1e-14)
