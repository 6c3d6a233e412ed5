"""Kinds of model, of data and of regression, crossed; and every question put to each result.

Each combination answers in a way that checks out, or is one of the refusals listed here. Every pair
of kinds is covered, and with LIFEDIST_TEST_EFFORT above 1 every triple.
"""

import itertools
import re

import numpy as np
import pytest
from scipy import integrate

import lifedist as ld
from lifedist._models import registry
from tests.catalogue import EFFORT, seeded

UNITS = 90
MODELS = {
    "classic": "lognormal",
    "composed": "marshall_olkin(weibull)",
    "threshold": "shifted(rayleigh)",
    "typed": "crossing_burr",
    "spline": "spline(k=1)",
    "cure": "cure(weibull)",
    "mixture": "mixture(exponential, rayleigh)",
    "competing": "competing(exponential, rayleigh)",
}
KINDS = (
    "exact",
    "right",
    "intervals",
    "counts",
    "entry",
    "cutoff",
    "weight",
    "background",
    "cause",
)
REGRESSIONS = ("none", "time", "hazard", "odds", "parameter", "group")
PARAMETERS = {
    "classic": "sigma", "composed": "tilt", "threshold": "b", "typed": "c", "spline": "gamma1",
    "cure": "cured", "mixture": "share_1", "competing": "rate_1",
}  # fmt: skip
AT = {"lot": "b", "load": 0.5}


def combinations():
    # Here one group's failures outlast any that the average unit has, which once upset their order.
    if EFFORT == 1:
        yield "cure", "entry", "group"
    for (i, model), (j, kind) in itertools.product(enumerate(MODELS), enumerate(KINDS)):
        for k, regression in enumerate(REGRESSIONS):
            if EFFORT > 1 or (i + j) % len(REGRESSIONS) == k:
                yield model, kind, regression


def refusal(model, kind, regression):
    """What the error must say, for a combination that has no meaning."""
    if (model, kind) == ("spline", "cause"):
        return "spline cannot be one of several parts"
    if (model, regression) == ("threshold", "group"):
        return "end of the support"
    return None


@pytest.fixture(autouse=True, scope="module")
def typed_model():
    ld.define_baseline("crossing_burr", "1 - (1 + (x/s)^c)^-2")
    yield
    del registry.DEFINED["crossing_burr"]


def simulated(model, kind, rng):
    """The rows as plain arrays, and their covariates."""
    columns = {"lot": np.resize(["a", "b"], UNITS), "load": rng.uniform(0, 1, UNITS)}
    early = rng.random(UNITS) < 0.4 * (model in ("mixture", "competing"))
    life = np.where(early, rng.exponential(25, UNITS), 5 + 100 * rng.weibull(2, UNITS))
    life *= np.exp(0.3 * (columns["lot"] == "b") - 0.3 * columns["load"])
    end = np.full(UNITS, np.inf) if kind in ("exact", "cutoff") else rng.uniform(80, 400, UNITS)
    if model == "cure" and np.isfinite(end).all():
        life[rng.random(UNITS) < 0.3] = np.inf
    failed = life <= end
    rows = {"lower": np.minimum(life, end), "upper": np.where(failed, life, np.inf)}
    if kind == "intervals":
        rows["lower"] = np.where(failed, 15 * np.floor(rows["lower"] / 15), end)
        rows["upper"] = np.where(failed, rows["lower"] + 15, np.inf)
    extras = {
        "counts": {"count": rng.integers(1, 3, UNITS)},
        "entry": {"entry": np.resize([0, 0, 0.4], UNITS) * np.minimum(rows["lower"], 50)},
        "cutoff": {"cutoff": np.maximum(rows["lower"], 250)},
        "weight": {"weight": rng.uniform(0.5, 2, UNITS)},
        "background": {"background": np.full(UNITS, 2e-4)},
        "cause": {"cause": np.where(failed, rng.choice(["surge", "wear"], UNITS), "")},
    }
    return rows | extras.get(kind, {}), columns


def regressed(model, kind, regression, columns):
    if regression == "none":
        return {}, None
    if regression == "group":
        return {"covariates": columns, "group": "lot"}, {"lot": "b"}
    if regression == "parameter":
        is_split = kind == "cause" and model != "competing"
        target = PARAMETERS[model] + "_1" * is_split
        return {"covariates": columns, "formula": {target: "lot"}}, {"lot": "b"}
    return {"covariates": columns, "formula": {regression: "lot + load"}}, AT


@np.errstate(all="ignore")
def textbook_loglik(units, rows):
    """From each unit's density and survival, by another route than the fused likelihood."""
    lower, upper = rows["lower"], rows["upper"]
    if "cause" in rows:
        hazards = np.where(rows["cause"] == "surge", *(part.hazard(lower) for part in units.parts))
        exact = hazards * units.sf(lower)
    else:
        exact = units.pdf(lower) + rows.get("background", 0) * units.sf(lower)
    between = np.where(np.isinf(upper), units.sf(lower), units.cdf(upper) - units.cdf(lower))
    chance = np.where(lower == upper, exact, between) / units.sf(rows.get("entry", 0))
    if "cutoff" in rows:
        chance /= units.cdf(rows["cutoff"])
    return np.sum(np.log(chance) * rows.get("count", 1) * rows.get("weight", 1))


def assert_ordered(bounds):
    assert bounds.lower <= bounds.estimate <= bounds.upper


def check_fit(fit, rows, every, at):
    unit = fit.given(at)
    assert fit.loglik == pytest.approx(textbook_loglik(fit.given(every), rows), rel=1e-6)
    life, chance = fit.quantile(0.2, at=at), fit.survival(60, at=at, method="wald")
    assert [unit.cdf(life.estimate), chance.estimate] == pytest.approx([0.2, unit.sf(60)])
    mean = fit.estimate(lambda d: d.restricted_mean(90), at=at, method="wald")
    assert mean.estimate == pytest.approx(integrate.quad(unit.sf, 0, 90)[0], rel=1e-5)
    if np.isfinite(fit.cov).all():
        for bounds in (life, chance, mean):
            assert_ordered(bounds)
    elif not np.isnan(life.lower):
        assert_ordered(life)
    if fit.status != "interior" or fit.unidentified:
        assert fit.notes
    elif "weight" not in rows:
        # Profile bounds on a life and on survival are one region, seen from two sides.
        least = fit.survival(life.lower or life.estimate / 100, at=at).lower
        assert least == pytest.approx(0.8, abs=0.005) if life.lower else least < 0.8
    return chance


def check_posterior(posterior, at):
    draws = posterior.draws(len(next(iter(posterior.samples.values()))), at=at, rng=0)
    life, chance = posterior.quantile(0.2, at=at), posterior.survival(60, at=at)
    assert chance.estimate == pytest.approx(draws.sf(60).mean())
    assert (draws.cdf(life.lower) > 0.2 + 1e-9).mean() == pytest.approx(0.025, abs=0.011)
    assert_ordered(life)
    assert posterior.converged or posterior.notes
    return chance


def check_forecast(result, plausible, rows, at, **more):
    options = {"ages": [40], "count": [50], "at": at, "level": 0.8, "rng": 0, **more}
    if "background" in rows:
        with pytest.raises(ld.DataError, match="background hazard"):
            result.forecast(30, **options)
        return
    found = result.forecast(30, **options)
    assert found.estimate == pytest.approx(50 * np.mean(1 - plausible.conditional_sf(30, 40)))
    assert_ordered(found)


@pytest.mark.parametrize(("model", "kind", "regression"), list(combinations()))
def test_a_combination_answers_rightly_or_says_why_not(model, kind, regression, tmp_path):
    rows, columns = simulated(model, kind, seeded(model, kind, regression))
    data, path = ld.Data.intervals(**rows), tmp_path / "saved.json"
    options, at = regressed(model, kind, regression, columns)
    if why := refusal(model, kind, regression):
        for method in (ld.fit,) if kind == "weight" else (ld.fit, ld.posterior):
            with pytest.raises(ld.LifedistError, match=why):
                method(MODELS[model], data, **options)
        return

    fit = ld.fit(MODELS[model], data, **options)
    chance = check_fit(fit, rows, at and {name: columns[name] for name in at}, at)
    check_forecast(fit, fit.given(at), rows, at, replicates=9, workers=1)
    fit.save(path)
    again = ld.load_fit(path)
    assert again.to_dict() == fit.to_dict()
    np.testing.assert_equal(again.survival(60, at=at, method="wald"), chance)

    if kind == "weight":
        with pytest.raises(ld.ParameterError, match=re.escape("no true one")):
            ld.posterior(MODELS[model], data, **options)
        return
    posterior = ld.posterior(MODELS[model], data, draws=100, rng=0, **options)
    believed = check_posterior(posterior, at)
    check_forecast(posterior, posterior.draws(100, at=at), rows, at)
    if fit.status == "interior" and np.isfinite(chance).all():
        # With so many failures the default priors say little.
        assert believed.lower < chance.upper
        assert chance.lower < believed.upper
    posterior.save(path)
    assert ld.load_fit(path).survival(60, at=at) == believed
