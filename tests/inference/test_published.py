"""The nine headline fits of the five papers, found with no hints and in any unit."""

import functools
import math

import pytest

import lifedist as ld
from tests import oracle

# (model, data, the printed -log L, the value to reach)
HEADLINES = [
    ("ngew", "glass_fibre", 20.377, 20.12),
    ("few", "covid_pakistan", 1190.461, 1190.3572),
    ("few", "kevlar", 120.837, 120.8241),
    ("kpw", "egypt_tax", 190.395, 190.3976),
    ("kpw", "brake_pads", 457.6, 457.5964),
    ("pgtlpl", "breast_cancer", 578.9611, 574.5402),
    ("pgtlpl", "turbocharger", 81.4453, 78.1061),
    ("tlegoira", "carbon_fibre", 48.81, 48.7128),
    ("tlegoira", "covid_mexico", 265.12, 264.8984),
]
every_headline = pytest.mark.parametrize(("model", "data", "printed", "target"), HEADLINES)
every_unit = pytest.mark.parametrize("unit", [1, 1e-6, 1e6])


@functools.cache
def fitted(model, data, unit):
    return ld.fit(model, ld.datasets.load(data).lower * unit)


@every_unit
@every_headline
def test_the_target_is_reached_and_mpmath_confirms_it(model, data, printed, target, unit):
    f = fitted(model, data, unit)
    nll = -f.loglik - f.n * math.log(unit)
    assert nll <= target
    assert nll < printed or model == "kpw"
    assert f.loglik == pytest.approx(float(oracle.loglik(model, f.params, f.data.lower)), abs=1e-7)


@every_unit
@pytest.mark.parametrize(("model", "data"), [row[:2] for row in HEADLINES[1:5]])
def test_few_and_kp_weibull_have_regular_maxima(model, data, unit):
    f = fitted(model, data, unit)
    assert (f.status, f.runaway, f.unidentified, f.limit) == ("interior", {}, [], None)
    assert all(0 < error < math.inf for error in f.se.values())


@every_unit
def test_ngew_on_glass_fibres_runs_to_its_frechet_limit(unit):
    f = fitted("ngew", "glass_fibre", unit)
    assert f.status == "boundary"
    assert f.runaway.items() >= {"alpha": math.inf, "beta": 0, "theta": 0}.items()
    assert all(math.isnan(f.se[name]) for name in f.runaway)
    assert f.limit.model.name == "shifted(frechet)"
    assert -f.limit.loglik - f.n * math.log(unit) == pytest.approx(20.06386, abs=1e-5)
    assert "frechet" in " ".join(f.notes)


@every_unit
@pytest.mark.parametrize("data", ["breast_cancer", "turbocharger"])
def test_pg_tlpl_is_not_identified_by_its_data(data, unit):
    f = fitted("pgtlpl", data, unit)
    assert f.unidentified
    assert all(math.isnan(f.se[name]) for group in f.unidentified for name in group)
    assert "do not identify" in " ".join(f.notes)
