"""Rank regression against NumPy's polyfit on ranks worked by Johnson's rule."""

import json

import numpy as np
import pytest
from scipy import stats

import lifedist as ld

# Eight units: F 10, S 20, F 30, F 30, S 30, F 50, S 60, S 60.
DATA = ld.Data.right_censored(
    [60, 30, 10, 30, 20, 50], [0, 0, 1, 1, 0, 1], count=[2, 1, 1, 2, 1, 1]
)
X = np.log([10, 30, 30, 50])
POSITIONS = (np.cumsum([1, 8 / 7, 8 / 7, 10 / 7]) - 0.3) / 8.4
PAPERS = {
    "weibull": stats.gumbel_l,
    "lognormal": stats.norm,
    "loglogistic": stats.logistic,
    "frechet": stats.gumbel_r,
}


@pytest.mark.parametrize("method", ["rrx", "rry"])
@pytest.mark.parametrize("model", PAPERS)
def test_the_fit_is_the_line(model, method):
    y = PAPERS[model].ppf(POSITIONS)
    slope, intercept = np.polyfit(y, X, 1) if method == "rrx" else np.polyfit(X, y, 1)
    logs = intercept + slope * y if method == "rrx" else (y - intercept) / slope
    fit = ld.fit(model, DATA, method=method)
    assert fit.distribution.ppf(POSITIONS) == pytest.approx(np.exp(logs), rel=1e-11)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
@pytest.mark.parametrize("power", [0.01, 5])
def test_any_unit_and_slope(unit, power):
    times = unit * np.array([1.0, 2, 4, 7]) ** power
    slope, intercept = np.polyfit(stats.gumbel_l.ppf(np.arange(0.7, 4) / 4.4), np.log(times), 1)
    found = ld.fit("weibull", times, method="rrx").params
    assert found == pytest.approx({"shape": 1 / slope, "scale": np.exp(intercept)}, rel=1e-8, abs=0)


@pytest.mark.parametrize("method", ["rrx", "rry"])
@pytest.mark.parametrize(("model", "fixed"), [("exponential", {}), ("weibull", {"shape": 2})])
def test_a_known_slope(model, fixed, method):
    scale = np.exp(np.mean(X - stats.gumbel_l.ppf(POSITIONS) / fixed.get("shape", 1)))
    fit = ld.fit(model, DATA, method=method, fixed=fixed)
    assert fit.distribution.cumhazard(scale) == pytest.approx(1, rel=1e-11)


@pytest.mark.parametrize(
    ("model", "fixed"),
    [("gamma", {}), ("lomax", {}), ("exponentiated(weibull)", {}), ("weibull", {"scale": 50})],
)
def test_other_models_are_refused(model, fixed):
    with pytest.raises(ld.ParameterError, match="straight line"):
        ld.fit(model, DATA, method="rrx", fixed=fixed)


def test_other_data_are_refused():
    with pytest.raises(ld.DataError, match="covariates"):
        ld.fit("weibull", [1, 2, 3, 4], method="rrx", covariates={"x": [0, 1, 0, 1]})
    with pytest.raises(ld.DataError, match="interval-censored"):
        ld.fit("weibull", ld.Data.intervals([1, 2, 4], [2, 3, 4]), method="rrx")
    with pytest.raises(ld.DataError):
        ld.fit("weibull", ld.Data.right_censored([1, 1, 4], [1, 1, 0]), method="rry")


def test_bounds_are_by_bootstrap_only():
    fit = ld.fit("weibull", ld.datasets.load("kevlar"), method="rry")
    assert np.isnan(list(fit.se.values())).all()
    life = fit.quantile(0.1, replicates=99, rng=0)
    assert life.lower < life.estimate < life.upper
    assert life == fit.quantile(0.1, method="bootstrap", replicates=99, rng=0)
    for method in ("profile", "wald", "calibrated", "exact"):
        with pytest.raises(ld.ParameterError, match="bootstrap"):
            fit.confint(method=method)


def test_it_prints_and_saves(tmp_path):
    fit = ld.fit("weibull", DATA, method="rrx")
    assert "rank regression on X" in repr(fit)
    json.dumps(fit.to_dict(), allow_nan=False)
    fit.save(tmp_path / "fit.json")
    assert repr(ld.load_fit(tmp_path / "fit.json")) == repr(fit)
