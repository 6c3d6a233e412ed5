"""Fitting splines: the knots, the best fit whose hazard is never negative, and what follows."""

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._models import serialization
from tests import monotone
from tests.catalogue import EFFORT, seeded
from tests.cli.shell import run, strict
from tests.inference.test_model_spec import COLUMNS, DATA

_rng = seeded("splines")
TWO_WAVES = np.append(_rng.weibull(6, 60), 8 * _rng.weibull(9, 60))
"""No failures between the waves, where a free spline falls."""


def knots_of(fit):
    return np.array(fit.model._chain.spline.knots)


def gammas_of(fit):
    return np.array([value for name, value in fit.params.items() if name.startswith("gamma")])


def observed(kind, times, unit=1.0):
    rng = seeded(kind)
    if kind == "outliers":
        times = np.append(times, [1e-4, 1e4])
    if kind in ("complete", "outliers"):
        return ld.Data(unit * times)
    if kind == "intervals":
        looks = np.concatenate([[0], np.quantile(times, np.linspace(0.05, 0.95, 14)), [np.inf]])
        after = looks.searchsorted(times)
        return ld.Data.intervals(unit * looks[after - 1], unit * looks[after])
    end = np.quantile(times, rng.uniform(0.6, 1, len(times)))
    entry = times.min() / 2 + rng.random(len(times)) * np.minimum(times, end) / 2
    return ld.Data.right_censored(
        unit * np.minimum(times, end), times < end, entry=unit * entry if kind == "late" else None
    )


def test_knots_are_even_quantiles_of_the_log_failure_times():
    lower, upper = [1, 2, 0, 4, 5, 7, 9, 30], [1, 2, 3, 6, np.inf, 7, 13, np.inf]
    count = [1, 3, 2, 1, 4, 2, 1, 1]
    fit = ld.fit("spline(k=2)", ld.Data.intervals(lower, upper, count=count))
    failures = np.repeat([1, 2, 1.5, 5, 7, 11], [1, 3, 2, 1, 2, 1])
    expected = np.exp(np.quantile(np.log(failures), [0, 1 / 3, 2 / 3, 1]))
    assert knots_of(fit) == pytest.approx(expected, rel=1e-14)
    assert ld.model(fit.model.name) == fit.model


def test_tied_knots_are_spread_over_the_distinct_times():
    times = np.repeat([1, 2, 3, 5, 8, 9], [40, 5, 4, 3, 2, 1])
    fit = ld.fit("spline(k=1)", times)
    assert knots_of(fit) == pytest.approx([1, np.sqrt(15), 9])
    assert any("distinct times" in note for note in fit.notes)
    assert ld.compare(times, "spline(k=1)")[0].notes == fit.notes


def test_one_failure_time_has_no_knots():
    data = ld.Data.right_censored([3, 3, 5, 6], [1, 1, 0, 0])
    with pytest.raises(ld.DataError, match="nowhere to put the knots"):
        ld.fit("spline", data)
    assert list(ld.compare(data, "exponential, spline").failures) == ["spline(k=2, scale=hazard)"]


@pytest.mark.parametrize(
    ("scale", "plain"), [("hazard", "weibull"), ("odds", "loglogistic"), ("normal", "lognormal")]
)
def test_with_no_inner_knot_it_is_a_classic_model(scale, plain):
    ours, theirs = (
        ld.fit(model, DATA, covariates=COLUMNS) for model in (f"spline(k=0, scale={scale})", plain)
    )
    assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-7)
    assert ours.coef_se == pytest.approx(theirs.coef_se, rel=1e-4)
    at = dict.fromkeys(COLUMNS, 0.5)
    assert ours.quantile(0.1, at=at) == pytest.approx(theirs.quantile(0.1, at=at), rel=1e-4)


@pytest.mark.parametrize("kind", ["complete", "censored", "late", "intervals", "outliers"])
@pytest.mark.parametrize("trial", range(2 * EFFORT))
def test_the_fit_is_the_best_that_rises_in_any_unit(kind, trial):
    rng = seeded(kind, trial)
    times = TWO_WAVES * rng.lognormal(0, 0.05, 120) if trial % 2 else rng.gamma(2, size=80)
    scale = rng.choice(list(monotone.LAWS))
    spec, data = f"spline(k={2 + 2 * (trial % 2)}, scale={scale})", observed(kind, times)
    fit, other = ld.fit(spec, data), ld.fit(spec, observed(kind, times, 3e7))
    knots, gammas = knots_of(fit), gammas_of(fit)
    assert (monotone.basis(knots, monotone.grid(knots, 3000), slope=True) @ gammas).min() > 0
    assert fit.loglik == pytest.approx(monotone.likelihood(knots, scale, data)(gammas), abs=1e-7)
    assert fit.loglik > monotone.best(knots, scale, data, gammas) - 1e-5
    assert other.status == fit.status
    exact = np.count_nonzero(data.lower == data.upper)
    assert other.loglik + exact * np.log(3e7) == pytest.approx(fit.loglik, abs=1e-5)


@pytest.fixture(scope="module")
def dipped():
    return ld.fit("spline(k=4)", TWO_WAVES)


def test_a_fit_whose_hazard_comes_down_to_zero_is_on_a_boundary(dipped):
    assert dipped.status == "boundary"
    (note,) = dipped.notes
    assert "never negative: it falls to 0 near" in note
    assert np.isnan(list(dipped.se.values())).all()
    assert 0 <= dipped.distribution.hazard(np.geomspace(1.5, 6, 5000)).min() < 1e-6


def test_a_hazard_that_ends_at_zero_leaves_survival_level():
    looks = ld.Data.intervals(
        [0, 1, 2, 4, 8, 90], [1, 2, 4, 8, 16, np.inf], count=[9, 9, 5, 1, 1, 99]
    )
    fit = ld.fit("spline(knots=[0.5, 3, 30])", looks)
    assert fit.status == "boundary"
    assert "after 30" in fit.notes[0]
    assert fit.survival(1e4).estimate == pytest.approx(fit.survival(30).estimate, rel=1e-6)
    assert fit.quantile(0.5).upper == np.inf


@pytest.mark.parametrize("unit", [1, 1e6])
def test_late_entry_can_leave_the_early_hazard_without_a_bound(unit):
    """The hazard here falls faster than 1/t, which a rising line can only approach."""
    rng = seeded("ridge")
    entry = 1 + rng.random(200)
    times = entry * np.exp(0.2 * rng.weibull(0.6, 200) * entry**2)
    data = ld.Data.right_censored(unit * times, times > 0, entry=unit * entry)
    fit = ld.fit("spline(k=0)", data)
    assert (fit.status, fit.runaway["gamma0"]) == ("boundary", np.inf)


def test_profile_bounds_keep_to_splines_that_rise(dipped):
    for bound in dipped.survival(3.0)[1:]:
        held = 3.0, np.log(-np.log(bound))
        best = monotone.best(knots_of(dipped), "hazard", dipped.data, gammas_of(dipped), held)
        assert 2 * (dipped.loglik - best) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=2e-3)


def test_the_bootstrap_keeps_the_knots_on_any_number_of_workers():
    fit = ld.fit("spline(k=1)", DATA)
    given = ld.fit(fit.model.name, DATA)
    one, two = (
        f.confint(method="bootstrap", replicates=60, rng=0, workers=n)
        for f, n in ((fit, 1), (given, 2))
    )
    assert one == two
    assert one["gamma1"] == pytest.approx(fit.confint()["gamma1"], rel=0.3)


def test_fixed_gammas_and_starts(dipped):
    line = ld.fit("spline(k=1)", DATA, fixed={"gamma2": 0})
    assert line.loglik == pytest.approx(ld.fit("weibull", DATA).loglik, abs=1e-7)
    held = ld.fit("spline(k=4)", TWO_WAVES, fixed={"gamma3": dipped.params["gamma3"]})
    assert held.loglik == pytest.approx(dipped.loglik, abs=1e-5)
    falling = ld.fit("spline(k=4)", TWO_WAVES, start={"gamma1": -5})
    assert falling.loglik == pytest.approx(dipped.loglik, abs=1e-5)
    with pytest.raises(ld.ConvergenceError, match="fixed values"):
        ld.fit("spline(k=1)", DATA, fixed={"gamma1": -1})


def test_under_a_generator_it_rises_and_fits_no_worse(dipped):
    fit = ld.fit("exponentiated(spline(k=4))", TWO_WAVES)
    assert fit.loglik > dipped.loglik - 1e-6
    fit.model(**fit.params)


def test_hazard_ratios_at_a_boundary_have_the_errors_of_their_profile(dipped):
    fit = ld.fit(dipped.model, TWO_WAVES, formula={"hazard": "x"}, covariates=COLUMNS)
    assert fit.status == "boundary"
    low, high = fit.confint()["hazard(x)"]
    assert high - low == pytest.approx(2 * 1.96 * fit.coef_se["hazard(x)"], rel=0.02)


def test_a_spline_for_each_group_is_the_groups_fitted_apart():
    arm = np.arange(len(TWO_WAVES)) % 2 == 0
    fit = ld.fit("spline(k=4)", TWO_WAVES, group="arm", covariates={"arm": np.where(arm, "a", "b")})
    apart = [ld.fit(fit.model, TWO_WAVES[rows]) for rows in (arm, ~arm)]
    assert fit.status == "boundary"
    assert fit.loglik == pytest.approx(sum(one.loglik for one in apart), abs=1e-5)


def test_covariates_on_the_slope_keep_every_unit_rising_and_refuse_those_beyond(tmp_path):
    x, formula = COLUMNS["x"], {"gamma0": "x", "gamma1": "x"}
    near, far = (
        ld.fit("spline(k=4)", TWO_WAVES, formula=formula, covariates={"x": x + origin})
        for origin in (0, 1000)
    )
    assert far.loglik == pytest.approx(near.loglik, abs=1e-5)
    gammas = np.broadcast_arrays(*far.given({"x": x + 1000}).params.values())
    knots = knots_of(far)
    assert (monotone.basis(knots, monotone.grid(knots, 500), slope=True) @ gammas).min() > 0
    far.save(tmp_path / "fit.json")
    assert ld.load_fit(tmp_path / "fit.json").coef == far.coef
    at = {"x": -1000 * np.sign(near.coef["gamma1(x)"])}
    for ask in (
        lambda: near.given(at),
        lambda: near.survival(1, at=at, method="wald"),
        lambda: near.estimate(lambda d: d.sf(1), at=at),
    ):
        with pytest.raises(ld.ParameterError, match="no distribution at these covariates"):
            ask()


def test_gammas_and_their_coefficients_are_judged_whatever_their_size():
    """A power and a unit of time change every gamma, but not the family of distributions."""
    times, arm = seeded("size").gamma(2, size=80), {"arm": ["a", "b"] * 40}
    plain, narrow = (
        ld.fit("spline(k=1)", t, group="arm", covariates=arm) for t in (times, 1e9 * times**0.02)
    )
    assert (narrow.status, narrow.unidentified, narrow.notes) == ("interior", [], [])
    for name in ("gamma2", "gamma2(arm[b])"):
        expected = np.array(plain.confint()[name]) / 0.02**3
        assert narrow.confint()[name] == pytest.approx(expected, rel=1e-3)


def test_a_note_says_when_covariates_carry_the_knots_away():
    for origin in (0, 5):
        fit = ld.fit("spline(k=1)", DATA, covariates={"x": COLUMNS["x"] + origin})
        assert any("stretch a spline's knots" in note for note in fit.notes) == bool(origin)


def test_a_comparison_answers_to_both_names():
    ranked = ld.compare(DATA, "weibull, spline(k=2), spline(knots=[1, 4, 9], scale=odds)")
    fit = ranked["spline(k=2)"]
    assert fit is ranked[fit.model.name] is ranked[fit.model] is ranked["spline"]
    assert "spline(knots=[1,4,9],scale=odds)" in ranked
    assert "spline(k=1)" not in ranked
    assert "spline(k=2, scale=hazard)" in repr(ranked)
    assert fit.lr_test(ranked["weibull"]).df == 2


def test_the_shell_keeps_commas_inside_brackets(tmp_path):
    models = "spline(k=1, scale=odds),spline(knots=[0.1, 1.5, 9]), weibull"
    done = run("compare", "kevlar", "--models", models, "--json", "--report", tmp_path / "a.html")
    assert sorted(fit["df"] for fit in strict(done.out)["fits"]) == [2, 3, 3]
    assert "spline(k=1, scale=odds)" in (tmp_path / "a.html").read_text().replace("<wbr>", "")


def test_a_saved_fit_has_its_knots(dipped, tmp_path):
    path = tmp_path / "fit.json"
    dipped.save(path)
    loaded = ld.load_fit(path)
    assert (loaded.model, loaded.params, loaded.notes) == (
        dipped.model,
        dipped.params,
        dipped.notes,
    )
    data = serialization.to_data(dipped._estimate.spec)
    data["composition"]["spline"]["knots"].reverse()
    with pytest.raises(ValueError, match="knots must increase"):
        serialization.from_data(data)
