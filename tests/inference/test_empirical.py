"""Kaplan-Meier and Turnbull, against SciPy and the conditions for a maximum."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_and_its_band_match_scipy():
    rng = np.random.default_rng(0)
    time, event = np.ceil(20 * rng.weibull(1.5, 80)), rng.random(80) < 0.6
    time, event = np.append(time, 99), np.append(event, False)
    curve = ld.Data.right_censored(time, event).empirical_survival(level=0.9)
    theirs = stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf
    band = theirs.confidence_interval(0.9, method="log-log")
    assert curve.survival == pytest.approx(theirs.evaluate(curve.time))
    assert curve.lower == pytest.approx(band.low.evaluate(curve.time))
    assert curve.upper == pytest.approx(band.high.evaluate(curve.time))


def test_a_unit_is_at_risk_only_after_it_enters():
    data = ld.Data.right_censored(
        [2, 4, 5, 6], [1, 1, 0, 1], entry=[0, 2, 0, 3], count=[1, 2, 3, 1]
    )
    assert data.empirical_survival().survival == pytest.approx([3 / 4, 3 / 4 * 4 / 6, 0])


def test_one_look_at_each_unit_gives_the_isotonic_regression():
    rng = np.random.default_rng(1)
    look = np.sort(rng.uniform(0, 2, 120))
    failed = rng.weibull(2, 120) < look
    data = ld.Data.intervals(np.where(failed, 0, look), np.where(failed, look, np.inf))
    curve = data.empirical_survival()
    ours = 1 - np.append(1, curve.survival)[curve.time.searchsorted(look, "right")]

    assert ours == pytest.approx(optimize.isotonic_regression(failed).x, abs=1e-7)


@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_no_mass_anywhere_would_raise_turnbulls_likelihood(seed, truncated):
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 15, 60).astype(float)
    upper = lower + rng.choice([0, 1, 3, 6, np.inf], 60)
    lower[0], upper[0], upper[upper == 0] = 22, np.inf, 2
    entry = np.floor(lower * rng.random(60)) * (rng.random(60) < 0.5) * truncated
    curve = ld.Data.intervals(lower, upper, entry=entry).empirical_survival()

    grid = np.arange(0.5, 25, 0.5)
    mass = np.zeros(len(grid))
    mass[grid.searchsorted(curve.time)] = -np.diff(curve.survival, prepend=1)
    mass[-1] = curve.survival[-1]
    holds = (grid <= upper[:, None]) & ((grid > lower[:, None]) | (grid == upper[:, None]))
    visible = grid > entry[:, None]
    slope = (1 / (holds @ mass)) @ holds - (1 / (visible @ mass)) @ visible
    assert slope.max() < 1e-4
    assert slope[mass > 1e-4] == pytest.approx(0, abs=1e-4)


def test_many_exact_times_among_intervals_recover_the_truth():
    rng = np.random.default_rng(0)
    life, reach = rng.weibull(2, 3000), rng.choice([0.0, 0.3, 0.7], 3000)
    lower = life - np.where(reach > 0, life % np.maximum(reach, 0.1), 0)
    curve = ld.Data.intervals(lower, lower + reach).empirical_survival()
    assert curve.survival == pytest.approx(np.exp(-(curve.time**2)), abs=0.035)


def test_records_are_taken_from_a_series_and_have_no_curve():
    data = ld.Data.records_of([3, 1, 3, 5, 4, 9, 2])
    assert data.lower.tolist() == [3, 5, 9]
    assert ld.fit("exponential", data).params["rate"] == pytest.approx(3 / 9)
    with pytest.raises(ld.DataError, match="no empirical"):
        data.empirical_survival()
    with pytest.raises(ld.DataError, match=r"series\[1\] is nan"):
        ld.Data.records_of([1, np.nan, 2])


@pytest.mark.parametrize("unit", [2.0**-60, 1, 2.0**60])
def test_times_that_differ_by_rounding_are_tied(unit):
    late, early, one, two = unit * np.array([0.1 + 0.2, 0.3, 1, 2])
    censored = ld.Data.right_censored([late, early, one, two], [1, 0, 1, 0])
    assert censored.empirical_survival().survival == pytest.approx([3 / 4, 3 / 8])
    entering = ld.Data([late, one, two], entry=[0, 0, early])
    assert entering.empirical_survival().survival == pytest.approx([1 / 2, 1 / 4, 0])
    touching = ld.Data.intervals([0, early], [late, one])
    assert touching.empirical_survival().survival == pytest.approx([1 / 2, 0])


@pytest.mark.parametrize("times", [[1e-30, 1e-20, 1e-10, 1], 1e9 + np.arange(4)])
def test_times_that_are_tiny_or_far_from_zero_stay_apart(times):
    assert ld.Data(times).empirical_survival().time.tolist() == list(times)


@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.parametrize(("width", "exact"), [(0.002, 0), (0.05, 0), (0.5, 0.3)])
@pytest.mark.parametrize("most", [1, 1e4])
def test_turnbulls_curve_is_the_maximum_with_hundreds_of_steps(most, width, exact, truncated):
    rng, n = np.random.default_rng(0), 2000
    life = 1 + rng.weibull(1.5, n)
    lower, upper = life - width * rng.random(n), life + width * rng.random(n)
    known = rng.random(n) < exact
    lower[known] = upper[known] = life[known]
    entry = lower * rng.random(n) * (rng.random(n) < 0.5) * truncated
    count = np.ceil(most ** rng.random(n))
    curve = ld.Data.intervals(lower, upper, entry=entry, count=count).empirical_survival()
    assert len(curve.time) > 100

    grid = np.union1d(upper, entry[entry > 0])
    mass = np.zeros(len(grid))
    mass[grid.searchsorted(curve.time)] = -np.diff(curve.survival, prepend=1)
    holds = (grid <= upper[:, None]) & ((grid > lower[:, None]) | (grid == upper[:, None]))
    visible = grid > entry[:, None]
    slope = (count / (holds @ mass)) @ holds - (count / (visible @ mass)) @ visible
    slope /= count.sum()
    assert slope.max() < 1e-6
    assert slope[mass > 0] == pytest.approx(0, abs=1e-6)
