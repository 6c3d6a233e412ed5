import csv
import io
import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._studies import replicates
from lifedist._studies.sampling import draw
from lifedist._studies.summary import _mean, _median

EXPONENTIAL = ld.model("exponential")(rate=2)
WEIBULL = ld.model("weibull")(shape=1.5, scale=10)


def first_cell(study):
    return study.to_dict()["results"][0]


@pytest.mark.parametrize(
    ("options", "failures"),
    [({}, 20), ({"scheme": "type2", "censoring": 0.4}, 12), ({"scheme": "records"}, 20)],
)
def test_exponential_rate_has_its_exact_bias_mse_and_coverage(options, failures):
    # Under each scheme the estimate is rate * r / G, with G a gamma variate of shape r.
    count, r = 2000, failures
    law = stats.invgamma(r, scale=2 * r)
    reach = math.exp(stats.norm.ppf(0.975) / math.sqrt(r))
    coverage = law.cdf(2 * reach) - law.cdf(2 / reach)
    study = ld.simulate(EXPONENTIAL, sizes=20, replicates=count, workers=1, **options)
    got = first_cell(study)["parameters"]["rate"]

    assert abs(got["bias"] - (law.mean() - 2)) < 3.5 * got["bias_se"]
    assert abs(got["mse"] - law.expect(lambda x: (x - 2) ** 2)) < 3.5 * got["mse_se"]
    assert abs(got["coverage"] - coverage) < 3.5 * got["coverage_se"]
    assert abs(got["median"] - law.median()) < 3.5 * got["median_se"]
    assert got["bias_se"] == pytest.approx(law.std() / math.sqrt(count), rel=0.1)
    assert got["iqr"] == pytest.approx(law.ppf(0.75) - law.ppf(0.25), rel=0.1)


def test_monte_carlo_errors_are_the_spread_over_repeated_studies():
    draws = np.random.default_rng(0).gamma(3, size=(1500, 200))
    for summary in (_mean, _median):
        values, errors = np.array([summary(row) for row in draws]).T
        assert errors.mean() == pytest.approx(values.std(), rel=0.06)


def test_a_runaway_estimate_does_not_overflow_its_standard_error():
    assert _mean(np.array([0, 2e200])) == pytest.approx((1e200, 1e200))


@pytest.mark.parametrize("method", ["mle", "mps", "ls", "wls", "cvm", "ad", "rtad", "ltad", "pce"])
def test_a_replicate_is_the_fit_of_its_documented_sample(method):
    study = ld.simulate(WEIBULL, sizes=(15, 30), replicates=4, methods=method, rng=7)
    fit = ld.fit(
        "weibull", WEIBULL.rvs(30, rng=np.random.SeedSequence(7, spawn_key=(30, 3))), method=method
    )
    got = study.replicates(30)
    for name, (low, high) in fit.confint(method="wald").items():
        found = [got[key][name][3] for key in ("params", "lower", "upper")]
        assert found == pytest.approx([fit.params[name], low, high], rel=1e-4, nan_ok=True)


def test_profile_intervals_lie_where_the_exponential_likelihood_has_dropped():
    study = ld.simulate(EXPONENTIAL, sizes=10, replicates=3, interval="profile", level=0.9)
    got = study.replicates(10)
    for end in ("lower", "upper"):
        ratio = got[end]["rate"] / got["params"]["rate"]
        assert 20 * (ratio - 1 - np.log(ratio)) == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-3)


@pytest.mark.parametrize("scheme", ["random", "type1", "type2"])
def test_censoring_takes_the_share_asked_for_and_leaves_the_law_alone(scheme):
    study = ld.simulate(WEIBULL, sizes=1000, replicates=20, scheme=scheme, censoring=0.3)
    times, failed = draw(study._plan, 1000, range(20))
    assert 1 - failed.mean() == pytest.approx(0.3, abs=0.012)
    if scheme == "type1":
        assert times[~failed] == pytest.approx(stats.weibull_min.isf(0.3, 1.5, scale=10))
    if scheme == "type2":
        assert (failed.sum(axis=1) == 700).all()
    for got in first_cell(study)["parameters"].values():
        assert abs(got["bias"]) < 4 * got["bias_se"]


def test_samples_with_no_failures_are_counted_and_explained():
    study = ld.simulate(EXPONENTIAL, sizes=3, replicates=300, scheme="type1", censoring=0.8)
    seeds = (np.random.SeedSequence(0, spawn_key=(3, r)) for r in range(300))
    barren = np.array([np.random.default_rng(seed).random(3).min() > 0.2 for seed in seeds])
    assert ((study.replicates(3)["status"] == "failed") == barren).all()
    assert first_cell(study)["parameters"]["rate"]["intervals"] == 300 - barren.sum()
    assert f"{barren.sum()} failed: there are no failures" in str(study)


def test_a_study_in_which_everything_fails_still_reports():
    study = ld.simulate(ld.model("weibull")(shape=1e-4, scale=1), sizes=30, replicates=5)
    assert first_cell(study)["counts"]["failed"] == 5
    assert first_cell(study)["parameters"]["shape"]["mean"] is None
    assert "rounds to 0 or to infinity" in str(study)


def test_one_sample_that_breaks_the_search_fails_alone(monkeypatch):
    real = replicates.estimate_all
    cursed = WEIBULL.rvs(10, rng=np.random.SeedSequence(0, spawn_key=(10, 2)))

    def fragile(request, samples):
        if any(np.allclose(sample.lower, cursed) for sample in samples):
            raise np.linalg.LinAlgError("singular")
        return real(request, samples)

    monkeypatch.setattr(replicates, "estimate_all", fragile)
    status = ld.simulate(WEIBULL, sizes=10, replicates=4).replicates(10)["status"]
    assert status.tolist() == ["interior", "interior", "failed", "interior"]


@pytest.fixture(scope="module")
def ragged():
    # Half of these samples are less dispersed than an exponential, and run to that limit.
    return ld.simulate(ld.model("lomax")(shape=20, scale=1), sizes=(20, 40), replicates=40)


def test_boundary_fits_are_shown_and_stay_in_the_means(ragged):
    cell, got = first_cell(ragged), ragged.replicates(20)
    shapes, interior = got["params"]["shape"], got["status"] == "interior"
    assert 10 < cell["counts"]["boundary"] == 40 - interior.sum() < 40
    assert cell["parameters"]["shape"]["mean"] == pytest.approx(shapes.mean())
    assert cell["parameters"]["shape"]["interior_bias"] == pytest.approx(
        shapes[interior].mean() - 20
    )
    assert "The interior fits alone" in str(ragged)


def test_lifetimes_that_rounding_ties_are_reported():
    law = ld.model("weibull3")(shape=0.02, scale=1, loc=1)
    study = ld.simulate(law, sizes=30, replicates=3, fixed={"loc": 0})
    assert first_cell(study)["tied"] == 3
    assert list(first_cell(study)["parameters"]) == ["shape", "scale"]
    assert "depend on rounding" in " ".join(str(study).split())


def test_every_form_carries_the_same_figures(ragged):
    content = json.loads(json.dumps(ragged.to_dict(), allow_nan=False))
    row = next(csv.DictReader(io.StringIO(ragged.table(format="csv"))))
    figures = content["results"][0]["parameters"]["shape"]
    assert {name: float(row[name]) for name in figures} == figures
    assert int(row["boundary"]) == content["results"][0]["counts"]["boundary"]
    latex = ragged.table(format="latex")
    assert latex.count(r"\begin{table}") - latex.count("(continued)") == 5
    assert ragged._repr_html_().count("<table>") == 5
    assert pickle.loads(pickle.dumps(ragged)).to_dict() == content


def test_the_plot_draws_on_the_axes_given(ragged):
    from matplotlib.figure import Figure

    results = ragged.to_dict()["results"]
    for robust, figure in ((None, "median_bias"), (False, "bias")):
        axes = Figure().subplots(3, 2)
        assert (ragged.plot(axes=axes, robust=robust) == axes).all()
        expected = [[cell["n"], cell["parameters"]["scale"][figure]] for cell in results]
        assert axes[0, 1].lines[0].get_xydata().tolist() == expected
    with pytest.raises(ld.ParameterError, match="3 rows of 2"):
        ragged.plot(axes=Figure().subplots(2, 2))


def test_seeds_decide_the_samples():
    def run(rng):
        return ld.simulate(WEIBULL, sizes=10, replicates=3, rng=rng).to_dict()

    assert run(1)["results"] != run(2)["results"]
    assert run(np.random.default_rng(5)) == run(np.random.default_rng(5))
    fresh = run(None)
    assert fresh != run(None)
    assert fresh == run(int(fresh["seed"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sizes": ()}, "sizes is empty"),
        ({"sizes": (50, 2.5)}, "a size is 2.5"),
        ({"sizes": 1}, "too few for 2 parameters"),
        ({"sizes": 5, "scheme": "type2", "censoring": 0.95}, "gives 0 failure times"),
        ({"replicates": 0}, "replicates is 0"),
        ({"methods": "moments"}, "must be one of mle"),
        ({"methods": "ls", "censoring": 0.2}, "cannot take censored"),
        ({"methods": "mps", "scheme": "records"}, "cannot take record"),
        ({"methods": "ad", "interval": "profile"}, "no likelihood to profile"),
        ({"scheme": "type1"}, "censoring is None"),
        ({"censoring": 20}, "between 0 and 1"),
        ({"scheme": "records", "censoring": 0.1}, "censors nothing"),
        ({"level": 95}, "level is 95"),
        ({"fixed": {"shape": 1, "scale": 1}}, "every parameter is fixed"),
        ({"rng": -1}, "rng is -1"),
        ({"rng": None, "checkpoint": "unused"}, "give a seed"),
        ({"workers": 0}, "workers is 0"),
        ({"client": "somewhere"}, "must be a Dask client"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, message):
    with pytest.raises(ld.ParameterError, match=message):
        ld.simulate(WEIBULL, **options)


@pytest.mark.parametrize("given", ["weibull", ld.model("exponential")(rate=[1, 2])])
def test_a_study_needs_one_distribution(given):
    with pytest.raises(ld.ParameterError, match="parameters"):
        ld.simulate(given)
