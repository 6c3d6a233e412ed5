"""A comparison's own estimates and bounds, against profiles worked out with SciPy alone."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld
from benchmarks import headline
from tests.cli.shell import run, strict

_rng = np.random.default_rng(5)
_LIVES, _ENDS = 100 * _rng.weibull(1.6, 40), 150 * _rng.random(40)
TIME, FAILED = np.minimum(_LIVES, _ENDS), _LIVES < _ENDS
DATA = ld.Data.right_censored(TIME, FAILED)
FAMILIES = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "loglogistic": stats.fisk,
    "gamma": stats.gamma,
}


def deviance_through(family, time, failing):
    """The least -2 log L among the laws by which the share `failing` has failed at `time`."""

    def deviance(log_shape):
        shape = np.exp(log_shape)
        scale = time / family.ppf(failing, shape)
        density = family.logpdf(TIME[FAILED], shape, scale=scale).sum()
        return -2 * (density + family.logsf(TIME[~FAILED], shape, scale=scale).sum())

    return optimize.minimize_scalar(deviance, bounds=(-2, 3), options={"xatol": 1e-7}).fun


@pytest.fixture(scope="module")
def laws():
    censored = stats.CensoredData.right_censored(TIME, ~FAILED)
    fitted = [family(*family.fit(censored, floc=0)) for family in FAMILIES.values()]
    logliks = [d.logpdf(TIME[FAILED]).sum() + d.logsf(TIME[~FAILED]).sum() for d in fitted]
    return fitted, -2 * np.array(logliks)


@pytest.fixture(scope="module")
def compared():
    return ld.compare(DATA, list(FAMILIES))


def excess(laws, time, failing):
    return min(deviance_through(f, time, failing) for f in FAMILIES.values()) - laws[1].min()


@pytest.mark.parametrize("p", [0.01, 0.5, 0.95])
def test_at_each_bound_on_a_life_the_best_model_is_chi_square_behind(compared, laws, p):
    _, lower, upper = compared.quantile(p, level=0.9)
    found = [excess(laws, bound, p) for bound in (lower, upper)]
    assert found == pytest.approx([stats.chi2.ppf(0.9, 1)] * 2, abs=2e-3)


def test_one_bound_on_survival_takes_twice_the_tail(compared, laws):
    _, lower, upper = compared.survival(200, side="lower")
    assert excess(laws, 200, 1 - lower) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=2e-3)
    assert upper == 1
    assert compared.quantile(0.1, side="upper").lower == 0


def test_the_estimate_is_the_akaike_mean_and_the_life_inverts_it(compared, laws):
    shares = np.exp(-(laws[1] - laws[1].min()) / 2)
    times = np.array([0, 5, 60, 300])
    expected = np.average([law.sf(times) for law in laws[0]], axis=0, weights=shares)
    assert compared.survival(times).estimate == pytest.approx(expected, rel=1e-3)
    p = np.array([[1e-9, 0.1], [0.5, 1 - 1e-9]])
    lives = compared.quantile(p).estimate
    for function, share in (("cdf", p), ("sf", 1 - p)):
        parts = [
            w * getattr(compared[m].distribution, function)(lives)
            for m, w in compared.weights.items()
        ]
        assert sum(parts) == pytest.approx(share, rel=1e-6)


def test_the_criterion_of_the_ranking_makes_no_difference():
    by_aic, by_bic = (ld.compare(DATA, "exponential,weibull", by=by) for by in ("aic", "bic"))
    assert by_bic.quantile(0.1) == pytest.approx(by_aic.quantile(0.1))


def test_the_estimate_lies_within_the_bounds_where_only_a_poor_model_has_a_tail():
    lives = stats.weibull_min.ppf(np.linspace(0.01, 0.99, 99), 3)
    estimate, lower, upper = ld.compare(lives, "weibull,loglogistic").survival(10)
    assert 0 <= lower <= estimate <= upper
    assert estimate > 1e-12


def test_an_unbounded_fit_is_left_out_and_named():
    lives = 10 + stats.weibull_min.ppf(np.linspace(0.03, 0.97, 20), 0.5)
    both = ld.compare(lives, "weibull3,lognormal")
    assert both.quantile(0.1) == pytest.approx(ld.fit("lognormal", lives).quantile(0.1), rel=1e-4)
    assert "leave out weibull3" in str(both)
    alone = ld.compare(lives, "weibull3")
    assert "unbounded" in str(alone)
    with pytest.raises(ld.ConvergenceError, match="cannot be weighed"):
        alone.quantile(0.1)


def test_covariates_broadcast_and_must_be_given():
    load = np.resize([1.0, 2.0, 3.0], 40)
    data = ld.Data.right_censored(TIME * np.exp(-load), FAILED)
    compared = ld.compare(data, "weibull,lognormal", covariates={"load": load})
    lives = compared.quantile([[0.1], [0.5]], at={"load": [0.0, 2.0, 4.0]})
    assert lives.lower.shape == (2, 3)
    survival = compared.survival(lives.estimate[0], at={"load": [0.0, 2.0, 4.0]})
    assert survival.estimate == pytest.approx(0.9)
    best = compared[0].quantile([[0.1], [0.5]], at={"load": [0.0, 2.0, 4.0]})
    assert ((lives.lower <= best.lower * 1.0001) & (best.upper <= lives.upper * 1.0001)).all()
    with pytest.raises(ld.ParameterError, match="say at which values"):
        compared.quantile(0.1)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"p": 10}, "p is 10"),
        ({"p": 0.1, "level": 95}, "level is 95"),
        ({"p": 0.1, "side": "x"}, "side is"),
    ],
)
def test_bad_questions_are_named(compared, asked, words):
    with pytest.raises(ld.ParameterError, match=words):
        compared.quantile(**asked)


@pytest.mark.parametrize("population", [2, 8])
def test_seeded_bounds_hold_a_life_outside_the_data(population):
    truth = headline.POPULATIONS[population]
    share = truth.shares[population == 8]
    life = ld.model(truth.model)(**truth.params).ppf(share)
    samples = (headline.draw(truth, np.random.default_rng(seed)) for seed in range(30))
    bounds = [ld.compare(d, "exponential,weibull,lognormal,gamma").quantile(share) for d in samples]
    assert sum(b.lower <= life <= b.upper for b in bounds) >= 26


def test_the_shell_leads_with_the_lives_and_takes_questions(tmp_path, laws):
    path = tmp_path / "pumps.csv"
    np.savetxt(path, np.c_[TIME, FAILED], "%.17g", ",", header="time,event", comments="")
    command = ("compare", path, "--models", ",".join(FAMILIES))
    text = run(*command).out
    assert text.startswith("95% bounds that allow for not knowing the model")
    assert text.index("B10") < text.index("AIC")
    assert "B50" not in run(*command, "--format", "csv").out

    asked = ("--b-life", "1", "--survival", "400", "--level", "0.9", "--side", "lower")
    bounds = strict(run(*command, *asked, "--json").out)["bounds"]
    (life,) = bounds["quantiles"]
    assert excess(laws, life["lower"], 0.01) == pytest.approx(stats.chi2.ppf(0.8, 1), abs=2e-3)
    assert (life["upper"], bounds["survival"][0]["upper"]) == (None, 1)
    words = " ".join(run(*command, *asked).out.split())
    assert "The plausible models disagree about S(400)" in words
    assert "S(400) is extrapolated" in words
    assert "disagree" not in run(*command, "--b-life", "30").out
    assert run(*command, "--side", "both ways").code == 2
