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


@pytest.mark.parametrize("method", ["mps", *DISTANCES])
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


@pytest.mark.parametrize(("method", "power"), [("cvm", 0), ("ad", 1)])
def test_the_sandwich_of_an_exponential_is_the_double_integral(method, power):
    def slope(p):
        return -(1 - p) * np.log1p(-p)

    def weighted(p):
        return slope(p) / (p * (1 - p)) ** power

    bread = integrate.quad(lambda p: slope(p) * weighted(p), 0, 1)[0]
    half = integrate.dblquad(
        lambda q, p: weighted(p) * weighted(q) * q * (1 - p), 0, 1, 0, lambda p: p, epsabs=1e-6
    )[0]
    f = ld.fit("exponential", TIMES, method=method)
    expected = np.sqrt(2 * half / len(TIMES)) / bread
    assert f.se["rate"] / f.params["rate"] == pytest.approx(expected, rel=0.01)
