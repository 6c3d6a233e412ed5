"""Accelerated failure time regression, and the columns that it takes."""

import datetime
import math

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import optimize, stats

import lifedist as ld

RNG = np.random.default_rng(0)
HEAT, GROUP = RNG.uniform(20, 80, 90), RNG.choice(["new", "old", "worn"], 90)
DESIGN = np.column_stack([np.ones(90), HEAT, GROUP == "old", GROUP == "worn"])
TIME = np.exp(DESIGN @ [6, -0.03, -0.2, -0.7]) * (0.3 + RNG.weibull(2.5, 90))
COLUMNS = {"heat": HEAT, "group": GROUP}


def test_a_lognormal_regression_is_least_squares_on_the_logs():
    fit = ld.fit("lognormal", TIME, covariates=COLUMNS)
    solution, (squares,), *_ = np.linalg.lstsq(DESIGN, np.log(TIME))
    covariance = squares / 90 * np.linalg.inv(DESIGN.T @ DESIGN)
    assert list(fit.coef) == ["heat", "group[old]", "group[worn]"]
    assert [fit.params["mu"], *fit.coef.values()] == pytest.approx(solution, rel=1e-6)
    assert list(fit.coef_se.values()) == pytest.approx(covariance.diagonal()[1:] ** 0.5, rel=1e-5)

    row, at = np.array([1, 50, 0, 1]), {"heat": 50, "group": "worn"}
    se = (row @ covariance @ row) ** 0.5
    reach = se * (90 * math.expm1(stats.chi2.ppf(0.95, 1) / 90)) ** 0.5
    median = fit.quantile(0.5, at=at)
    assert np.log(median) == pytest.approx(row @ solution + [0, -reach, reach], abs=1e-6)
    assert np.log(fit.quantile(0.5, at=at, method="wald").upper) == pytest.approx(
        row @ solution + 1.959964 * se
    )
    assert fit.survival(median.lower, at=at).lower == pytest.approx(0.5, abs=1e-6)
    boot = fit.quantile(0.5, at=at, method="bootstrap", replicates=400, rng=0, workers=1)
    assert boot == pytest.approx(median, rel=0.03)


@pytest.mark.parametrize("model", ["weibull", "gamma", "gompertz", "weibull3", "kpw"])
def test_every_kind_of_row_enters_the_likelihood_rightly(model):
    kind = np.arange(90) % 5
    lower = np.select([kind == 1, kind == 2, kind == 3], [0.8 * TIME, 0, 0.9 * TIME], TIME)
    upper = np.select([kind == 1, kind == 2, kind == 3], [np.inf, 1.5 * TIME, 1.1 * TIME], TIME)
    entry, count = 0.6 * lower * (np.arange(90) % 2), 1 + np.arange(90) % 3
    data = ld.Data.intervals(lower, upper, entry=entry, count=count)
    fit = ld.fit(model, data, covariates={"heat": HEAT - 50})

    def loglik(values):
        law = fit.model(**dict(zip(fit.params, values, strict=False)))
        speed = np.exp(-values[-1] * (HEAT - 50))
        chance = law.sf(lower * speed) - law.sf(upper * speed)
        chance = np.where(lower == upper, law.pdf(lower * speed) * speed, chance)
        return count @ np.log(chance / law.sf(entry * speed))

    found = np.array([*fit.params.values(), *fit.coef.values()])
    assert fit.loglik == pytest.approx(loglik(found))
    polished = optimize.minimize(
        lambda change: -loglik(found * np.exp(change)),
        np.zeros(len(found)),
        method="Powell",
        bounds=[(0 if model == "kpw" else -0.01, 0.01), *[(-0.01, 0.01)] * (len(found) - 1)],
    )
    assert -polished.fun < fit.loglik + 1e-6


def test_a_category_with_no_failures_has_an_open_effect():
    fit = ld.fit("weibull", ld.Data.right_censored(TIME, GROUP != "worn"), covariates=COLUMNS)
    bounds = fit.confint()
    assert fit.status == "boundary"
    assert bounds.pop("group[worn]")[1] == math.inf
    assert np.isfinite(list(bounds.values())).all()


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_give_what_arrays_give(frame):
    table = frame(COLUMNS)
    fit, plain = (ld.fit("weibull", TIME, covariates=given) for given in (table, COLUMNS))
    assert fit.coef == plain.coef
    lives = fit.quantile(0.1, at=table[:3]).estimate
    speeds = np.exp(DESIGN[:3, 1:] @ list(fit.coef.values()))
    assert lives == pytest.approx(fit.distribution.ppf(0.1) * speeds)


@pytest.mark.parametrize(
    ("column", "terms"),
    [
        (pd.Series(pd.Categorical(GROUP, ["worn", "unused", "old", "new"])), ["g[old]", "g[new]"]),
        (pl.Series(GROUP, dtype=pl.Enum(["worn", "old", "new"])), ["g[old]", "g[new]"]),
        (pl.Series(GROUP, dtype=pl.Categorical), ["g[old]", "g[worn]"]),
        (pd.Series(np.where(HEAT > 50, 150, 100), dtype="category"), ["g[150]"]),
        (pd.Series(HEAT > 50, dtype="boolean"), ["g"]),
        (pd.Series(HEAT.round(), dtype="Int64"), ["g"]),
    ],
)
def test_a_column_type_decides_its_terms(column, terms):
    assert list(ld.fit("weibull", TIME, covariates={"g": column}).coef) == terms


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"heat": HEAT, "one": np.ones(90)}, '"one" is constant'),
        ({"lot": ["a"] * 90}, '"lot" is constant'),
        ({"c": HEAT, "g": GROUP, "f": 1.8 * HEAT + 32}, '"f" is collinear with "c":'),
        ({"g": GROUP, "new": GROUP == "new"}, r'"new" is collinear with "g\[old\]" and "g\[worn'),
        ({"heat": HEAT[:5]}, "5 values but the data have 90"),
        ({"heat": pd.array([1, None] * 45, dtype="Int64")}, r'"heat"\[1\] is nan'),
        ({"g": pl.Series(["a", "b", None] * 30)}, r'"g"\[2\] is missing'),
        ({"id": HEAT.astype(str)}, "90 different labels"),
        ({"shape": HEAT}, "name of a parameter"),
        ({"heat": HEAT + 1e6}, "Subtract a typical value"),
    ],
)
def test_an_unusable_column_is_named(columns, words):
    with pytest.raises(ld.DataError, match=words):
        ld.fit("weibull", TIME, covariates=columns)


@pytest.mark.parametrize(
    ("at", "words"),
    [
        (None, "say at which values"),
        ({"heat": 1}, 'no value for "group"'),
        ({"heat": 1, "group": "odd"}, 'the data had only "new"'),
        ({"heat": [1, 2], "group": ["new"] * 3}, "do not broadcast"),
    ],
)
def test_a_prediction_needs_known_values_of_every_covariate(at, words):
    with pytest.raises(ld.LifedistError, match=words):
        ld.fit("weibull", TIME, covariates=COLUMNS).quantile(0.1, at=at)


def test_nullable_and_boolean_columns_are_taken_as_they_come():
    for time, event in [
        (pd.array([3, 5, 8], dtype="Int64"), pd.array([True, False, True], dtype="boolean")),
        (pl.Series([3, 5, 8], dtype=pl.Decimal(5, 1)), pl.Series([True, False, True])),
    ]:
        assert ld.Data.right_censored(time, event).upper.tolist() == [3, math.inf, 8]


@pytest.mark.parametrize(
    ("time", "event", "words"),
    [
        (pd.array([3, None], dtype="Float64"), [1, 1], r"time\[1\] is nan"),
        ([3, 4], pd.array([True, None], dtype="boolean"), r"event\[1\] is nan"),
        ([3, 4], pl.Series([True, None]), r"event\[1\] is nan"),
        ([3, "n/a"], [1, 1], r"time\[1\] is the text 'n/a'"),
        (pd.Series(pd.to_timedelta([1, 2], "D")), [1, 1], "durations"),
        (pl.Series([datetime.timedelta(1)] * 2), [1, 1], "durations"),
        ([datetime.timedelta(1)] * 2, [1, 1], "durations"),
        (pd.Series(pd.date_range("2020", periods=2, tz="UTC")), [1, 1], "dates"),
    ],
)
def test_a_column_that_is_not_numbers_is_explained(time, event, words):
    with pytest.raises(ld.DataError, match=words):
        ld.Data.right_censored(time, event)


def test_a_stretch_keeps_the_width_of_a_narrow_interval():
    rng = np.random.default_rng(0)
    x = rng.normal(size=40)
    lower = 100 * rng.weibull(1.5, 40) * np.exp(0.3 * x)
    upper = lower * (1 + 1e-12)
    fit = ld.fit("weibull", ld.Data.intervals(lower, upper), covariates={"x": x})
    scale = fit.params["scale"] * np.exp(fit.coef["x"] * x)
    density = stats.weibull_min.logpdf(lower, fit.params["shape"], scale=scale)
    assert fit.loglik == pytest.approx((density + np.log(upper - lower)).sum(), abs=1e-8)
