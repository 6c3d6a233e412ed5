"""Progressive and hybrid censoring, against the exact results for the exponential."""

import numpy as np
import pytest
from scipy import integrate, stats

import lifedist as ld
from lifedist._inference.resampling import Replicator
from lifedist._studies.sampling import draw

EXPONENTIAL = ld.model("exponential")(rate=2)
TIMES = np.array([0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.50, 7.35])
REMOVED = np.array([0, 0, 3, 0, 3, 0, 0, 5])
TOTAL = TIMES @ (REMOVED + 1)


def replicates_of(fit, count):
    replicator, rng = Replicator(fit._estimate, fit.data._sample), np.random.default_rng(0)
    return [replicator.draw(rng) for _ in range(count)]


def scheme_of(sample):
    failures = np.sort(sample.lower[sample.failed])
    return [sample.total(~sample.failed & (sample.lower == time)) for time in failures]


def test_the_exponential_rate_is_the_failures_over_the_total_time_on_test():
    fit = ld.fit("exponential", ld.Data.progressive(TIMES, REMOVED))
    assert (fit.n, fit.n_events) == (19, 8)
    assert fit.params["rate"] == pytest.approx(8 / TOTAL)
    assert fit.se["rate"] == pytest.approx(np.sqrt(8) / TOTAL, rel=1e-5)


@pytest.mark.parametrize(
    "data",
    [
        ld.Data.progressive(TIMES, REMOVED),
        ld.Data.progressive([1, 2, 3, 3, 3, 4, 5, 6], REMOVED),
        ld.Data.right_censored([*TIMES.repeat(REMOVED), *TIMES], [0] * 11 + [1] * 8),
    ],
    ids=["plain", "tied", "row by row"],
)
def test_a_bootstrap_of_a_saved_fit_withdraws_as_the_test_did(data, tmp_path):
    ld.fit("exponential", data).save(tmp_path / "fit.json")
    fit = ld.load_fit(tmp_path / "fit.json")
    drawn = replicates_of(fit, 500)
    assert all(scheme_of(sample) == REMOVED.tolist() for sample in drawn[:20])
    pivots = [2 * fit.params["rate"] * (sample.lower @ sample.counts) for sample in drawn]
    assert stats.kstest(pivots, stats.chi2(16).cdf).pvalue > 0.01


def test_rounded_times_are_not_taken_for_a_progressive_test():
    data = ld.Data.right_censored([1, 1, 1, 2, 2, 3, 3, 4], [1, 1, 0, 1, 0, 1, 0, 1])
    assert len({s.n_events for s in replicates_of(ld.fit("exponential", data), 30)}) > 1


def test_calibrated_bounds_are_the_exact_ones():
    times, removed = [1.0, 2.5, 4.0], [6, 0, 3]
    fit = ld.fit("exponential", ld.Data.progressive(times, removed))
    bounds = fit.confint(method="calibrated", level=0.8, replicates=3000, rng=0, workers=1)
    exact = stats.chi2(6).ppf([0.1, 0.9]) / (2 * (7 + 2.5 + 16))
    assert bounds["rate"] == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize(
    ("time", "removed", "message"),
    [
        ([1, 2], [1], "removed has 1 values but time has 2"),
        ([1, 2], [1, -1], r"removed\[1\] is -1"),
        ([1, 2], [0.5, 1], r"removed\[0\] is 0.5"),
        ([2, 1], [0, 1], r"time\[1\] is 1, after 2"),
        ([0, 1], [0, 1], r"time\[0\] is 0"),
    ],
)
def test_bad_progressive_data_are_refused(time, removed, message):
    with pytest.raises(ld.DataError, match=message):
        ld.Data.progressive(time, removed)


def test_a_study_has_the_exact_distribution_of_the_exponential_estimate():
    study = ld.simulate(EXPONENTIAL, removed=[REMOVED, [4, 0, 0, 0, 0, 0]], replicates=600)
    design = study.to_dict()
    assert (design["scheme"], design["sizes"]) == ("progressive", [19, 10])
    for n, m in ((19, 8), (10, 6)):
        pivots = 2 * m * 2 / study.replicates(n)["params"]["rate"]
        assert stats.kstest(pivots, stats.chi2(2 * m).cdf).pvalue > 0.01


def test_the_failure_times_are_those_of_a_test_run_unit_by_unit():
    truth, rng = ld.model("weibull")(shape=2, scale=3), np.random.default_rng(0)
    by_hand = np.empty((1000, 8))
    for row in by_hand:
        running = 3 * rng.weibull(2, 19)
        for i, count in enumerate(REMOVED):
            row[i] = running.min()
            running = rng.permutation(np.delete(running, running.argmin()))[count:]
    plan = ld.simulate(truth, removed=REMOVED, replicates=1)._plan
    times, failed = draw(plan, 19, range(1000))
    assert stats.ks_2samp(times[failed].reshape(-1, 8), by_hand).pvalue.min() > 0.002


def test_a_hybrid_test_ends_at_the_stop_or_the_last_failure():
    # The waits for the two failures have the rates 2·5 and 2·2.
    study = ld.simulate(EXPONENTIAL, removed=[2, 1], stop=0.2, replicates=2000, workers=1)
    times, failed = draw(study._plan, 5, range(2000))
    both = integrate.quad(lambda t: 10 * np.exp(-10 * t) * -np.expm1(-4 * (0.2 - t)), 0, 0.2)[0]
    chances = np.array([np.exp(-2), 1 - np.exp(-2) - both, both])
    counts = np.bincount(failed.sum(axis=1))
    assert stats.chisquare(counts, 2000 * chances).pvalue > 0.01
    assert (times.max(axis=1) == 0.2).tolist() == (failed.sum(axis=1) < 2).tolist()
    assert study.to_dict()["results"][0]["counts"]["failed"] == counts[0]
    some = failed.any(axis=1)
    expected = failed.sum(axis=1) / times.sum(axis=1)
    assert study.replicates(5)["params"]["rate"][some] == pytest.approx(expected[some], rel=1e-5)


def test_only_a_hybrid_test_ends_when_some_units_never_fail():
    model = ld.model("cure(exponential)")
    truth = model(**dict.fromkeys(model.param_names, 0.5))
    with pytest.raises(ld.ParameterError, match="never fails"):
        ld.simulate(truth, removed=[0] * 30)
    study = ld.simulate(truth, removed=[0] * 30, stop=100, replicates=1)
    assert draw(study._plan, 30, range(200))[1].mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "progressive"}, "removed is None"),
        ({"removed": 3}, "removed is 3"),
        ({"removed": []}, "removed is empty"),
        ({"removed": [1, -1]}, "removed holds -1"),
        ({"removed": [1, [2]]}, r"removed holds \[2\]"),
        ({"removed": [1, 2], "sizes": 20}, r"removed makes 5 \(2 failed, 3 withdrawn\)"),
        ({"removed": [[1, 2], [2, 1]]}, "both make a size of 5"),
        ({"removed": [[0, 0, 0], [9]]}, "size of 10 gives 1 failure"),
        ({"removed": [1, 2], "scheme": "type2"}, "withdraws no units"),
        ({"removed": [1, 2], "censoring": 0.2}, "Leave censoring out"),
        ({"removed": [1, 2], "scheme": "hybrid"}, "stop is None"),
        ({"removed": [1, 2], "stop": -1}, "stop is -1"),
        ({"removed": [1, 2], "stop": 1, "scheme": "progressive"}, 'only the scheme "hybrid"'),
        ({"removed": [1, 2], "methods": "rtad"}, "cannot take censored"),
    ],
)
def test_a_bad_scheme_is_refused(options, message):
    with pytest.raises(ld.ParameterError, match=message):
        ld.simulate(ld.model("weibull")(shape=2, scale=1), **options)


@pytest.mark.parametrize("change", [{"removed": [1, 2]}, {"stop": 2}])
def test_a_checkpoint_knows_its_scheme(change, tmp_path):
    design = {"removed": [2, 1], "stop": 1, "replicates": 2, "checkpoint": tmp_path / "study"}
    ld.simulate(EXPONENTIAL, **design)
    with pytest.raises(ld.ParameterError, match=f"it has {next(iter(change))}"):
        ld.simulate(EXPONENTIAL, **design | change)
