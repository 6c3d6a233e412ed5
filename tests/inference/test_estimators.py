"""Each estimator against its textbook formula, minimised by SciPy."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import lifedist as ld
from lifedist._data.sample import Sample
from lifedist._inference.fitting.estimators import estimate_all
from lifedist._inference.fitting.fit import Request
from lifedist._likelihood.estimators import DISTANCES
from lifedist._models.model_spec import ModelSpec

TIMES = np.sort(30 * np.random.default_rng(3).weibull(1.7, 40))


def textbook(method, u):
    n = len(u)
    i = np.arange(1, n + 1)
    return {
        "mps": lambda: -np.log(np.diff(u, prepend=0, append=1)).sum(),
        "ls": lambda: ((u - i / (n + 1)) ** 2).sum(),
        "wls": lambda: ((n + 1) ** 2 * (n + 2) / (i * (n - i + 1)) * (u - i / (n + 1)) ** 2).sum(),
        "cvm": lambda: ((u - (2 * i - 1) / (2 * n)) ** 2).sum(),
        "ad": lambda: -((2 * i - 1) * (np.log(u) + np.log1p(-u[::-1]))).sum() / n,
        "rtad": lambda: n / 2 - 2 * u.sum() - ((2 * i - 1) * np.log1p(-u[::-1])).sum() / n,
        "ltad": lambda: -3 * n / 2 + 2 * u.sum() - ((2 * i - 1) * np.log(u)).sum() / n,
    }[method]()


def minimised(loss, start):
    options = {"xatol": 1e-8, "fatol": 1e-13}
    found = optimize.minimize(
        lambda logs: loss(*np.exp(logs)), np.log(start), method="Nelder-Mead", options=options
    )
    return np.exp(found.x)


@pytest.mark.parametrize("method", ["mps", *DISTANCES])
def test_estimate_minimises_the_textbook_criterion(method):
    def loss(shape, rate):
        if method == "pce":
            return ((TIMES - stats.gamma.ppf(np.arange(1, 41) / 41, shape) / rate) ** 2).sum()
        return textbook(method, stats.gamma.cdf(TIMES * rate, shape))

    fit = ld.fit("gamma", TIMES[::-1], method=method)
    assert list(fit.params.values()) == pytest.approx(minimised(loss, [2, 0.1]), rel=1e-4)
    assert fit.loglik == pytest.approx(fit.distribution.logpdf(TIMES).sum())


@pytest.mark.parametrize("method", ["mps", *DISTANCES])
def test_counts_are_the_same_as_repeats(method):
    rounded = np.ceil(TIMES / 5)
    times, count = np.unique(rounded, return_counts=True)
    grouped = ld.fit("weibull", ld.Data(times, count=count), method=method)
    assert grouped.params == pytest.approx(
        ld.fit("weibull", rounded, method=method).params, rel=1e-5
    )


def test_spacings_count_a_tie_by_its_density():
    def loss(shape, scale):
        law = stats.weibull_min(shape, scale=scale)
        return textbook("mps", law.cdf(TIMES)) - 2 * law.logpdf(TIMES[5])

    fit = ld.fit("weibull", [*TIMES, TIMES[5], TIMES[5]], method="mps")
    assert list(fit.params.values()) == pytest.approx(minimised(loss, [2, 30]), rel=1e-4)


@pytest.mark.parametrize("method", ["mps", *(m for m in DISTANCES if m != "pce")])
def test_standard_errors_match_the_spread_of_estimates(method):
    draws = np.random.default_rng(0).weibull(2, (600, 200))
    request = Request(ModelSpec(ld.model("weibull")._chain), method=method)
    estimates = estimate_all(request, [Sample(row, row) for row in draws])
    spread = np.std([list(e.params.values()) for e in estimates], axis=0)
    assert np.mean([e.se for e in estimates], axis=0) == pytest.approx(spread, rel=0.09)


@pytest.mark.parametrize("method", ["mps", *DISTANCES])
def test_a_large_sample_gives_the_true_parameters(method):
    fit = ld.fit("weibull", 1e-6 * np.random.default_rng(1).weibull(2, 20_000), method=method)
    assert fit.params == pytest.approx({"shape": 2, "scale": 1e-6}, rel=0.02)


@pytest.mark.parametrize(
    ("method", "data", "covariates", "words"),
    [
        ("ls", ld.Data.right_censored(TIMES, TIMES < 40), None, 'censored.*"mle" or "mps"'),
        ("ad", ld.Data.records(TIMES), None, "record values"),
        ("mps", ld.Data(TIMES, entry=TIMES / 2), None, "left-truncated"),
        ("mps", TIMES, {"x": np.arange(40) % 2}, "covariates"),
    ],
)
def test_a_method_says_what_it_cannot_take(method, data, covariates, words):
    with pytest.raises(ld.DataError, match=words):
        ld.fit("weibull", data, method=method, covariates=covariates)


def test_a_distance_has_no_profile():
    fit = ld.fit("weibull", TIMES, method="cvm")
    assert fit.confint() == fit.confint(method="wald")
    with pytest.raises(ld.ParameterError, match="no likelihood"):
        fit.confint(method="profile")


@pytest.mark.parametrize(
    ("method", "early", "late"), [("cvm", 0, 0), ("ad", 1, 1), ("rtad", 0, 1), ("ltad", 1, 0)]
)
def test_the_sandwich_of_an_exponential_is_the_double_integral(method, early, late):
    def slope(p):
        return -(1 - p) * np.log1p(-p)

    def weighted(p):
        return slope(p) / (p**early * (1 - p) ** late)

    bread = integrate.quad(lambda p: slope(p) * weighted(p), 0, 1)[0]
    half = integrate.dblquad(
        lambda q, p: weighted(p) * weighted(q) * q * (1 - p), 0, 1, 0, lambda p: p, epsabs=1e-6
    )[0]
    f = ld.fit("exponential", TIMES, method=method)
    expected = np.sqrt(2 * half / len(TIMES)) / bread
    assert f.se["rate"] / f.params["rate"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_percentiles_fit_three_parameters_in_any_unit(unit):
    def loss(a, c, scale):
        fitted = stats.exponweib.ppf(np.arange(1, 41) / 41, a, c, scale=scale)
        return ((TIMES - fitted) ** 2).sum()

    a, c, scale = minimised(loss, [1, 2, 30])
    fit = ld.fit("exponentiated(weibull)", TIMES * unit, method="pce")
    shares = [0.01, 0.5, 0.99]
    expected = stats.exponweib.ppf(shares, a, c, scale=scale * unit)
    assert fit.status == "interior"
    assert fit.distribution.ppf(shares) == pytest.approx(expected, rel=1e-3)


def test_percentiles_have_no_standard_errors_and_say_so():
    fit = ld.fit("weibull", TIMES, method="pce", fixed={"shape": 2})
    # With a known shape it is a regression through the origin.
    unit = stats.weibull_min.ppf(np.arange(1, 41) / 41, 2)
    assert fit.params["scale"] == pytest.approx(TIMES @ unit / (unit @ unit), rel=1e-6)
    assert np.isnan(fit.se["scale"])
    assert "bootstrap" in fit.notes[-1]


def test_percentiles_refuse_more_counted_units_than_they_can_rank():
    with pytest.raises(ld.DataError, match="count 3000000"):
        ld.fit("weibull", ld.Data([1, 2, 3], count=[10**6] * 3), method="pce")


@pytest.mark.parametrize("method", ["rtad", "ltad", "pce"])
def test_a_saved_fit_bootstraps_by_its_own_method(method, tmp_path):
    ld.fit("exponential", TIMES, method=method).save(tmp_path / "fit.json")
    fit = ld.load_fit(tmp_path / "fit.json")
    lower, upper = fit.confint(method="bootstrap", level=0.8, replicates=600, rng=0)["rate"]

    def estimate(x):
        if method == "pce":
            unit = -np.log1p(-np.arange(1, 41) / 41)
            return unit @ unit / (x @ unit)
        loss = lambda rate: textbook(method, -np.expm1(-rate * x))  # noqa: E731
        return optimize.minimize_scalar(loss, bounds=(0.3, 2.5)).x

    draws = np.sort(np.random.default_rng(1).exponential(size=(600, 40)))
    low, high = np.quantile([estimate(x) for x in draws], [0.1, 0.9])
    assert fit.method == method
    assert np.log(upper / lower) == pytest.approx(np.log(high / low), rel=0.15)


def test_methods_may_be_spelled_as_in_papers():
    spellings = {"MLE": "mle", "OLSE": "ls", "WLSE": "wls", "RADE": "rtad", "PCE": "pce"}
    assert {s: ld.fit("weibull", TIMES, method=s).method for s in spellings} == spellings
