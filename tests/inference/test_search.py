"""The search on data that it has not been tuned to, with SciPy's optimisers as the oracle."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld
from lifedist._inference.fitting.fit import Request, fit_all
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parser import parse
from tests import oracle
from tests.catalogue import PUBLISHED, draw_parameters, seeded


def scipy_maximum(spec, x, starts):
    model, chain = ld.model(spec), parse(spec)
    floors = np.array([max(p.domain.low, 0) for p in chain.parameters])

    def nll(logs):
        params = dict(zip(chain.names, floors + np.exp(logs.clip(-18, 18)), strict=True))
        total = -model.evaluate("logpdf", x, **params).sum()
        return total if math.isfinite(total) else 1e300

    options = {"xatol": 1e-6, "fatol": 1e-8, "maxfev": 1500}
    logs = [np.log([start[name] for name in chain.names] - floors) for start in starts]
    return -min(optimize.minimize(nll, s, method="Nelder-Mead", options=options).fun for s in logs)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "spec",
    ["few", "kpw", "exponentiated_weibull", "marshall_olkin(weibull)", "gamma", "lomax", "goira"],
)
def test_scipy_finds_nothing_higher_even_from_the_truth(spec, seed):
    rng = seeded(spec, seed)
    truth = draw_parameters(spec, rng)
    x = ld.model(spec)(**truth).rvs(80, rng=rng)
    f = ld.fit(spec, x)
    best = max(f.loglik, f.limit.loglik) if f.limit else f.loglik
    assert best >= scipy_maximum(spec, x, [truth, draw_parameters(spec, rng)]) - 1e-5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spec", ["tlegoira", "pgtlpl"])
def test_the_large_models_beat_the_parameters_that_made_the_data(spec, seed):
    rng = seeded(spec, seed)
    truth = draw_parameters(spec, rng)
    x = ld.model(spec)(**truth).rvs(80, rng=rng)
    f = ld.fit(spec, x)
    assert f.loglik > oracle.loglik(spec, truth, x)
    assert f.loglik == pytest.approx(float(oracle.loglik(spec, f.params, x)), abs=1e-6)


@pytest.mark.parametrize("unit", [1e-100, 1e-6, 3600, 1e100])
@pytest.mark.parametrize("spec", ["weibull3", "few", "kpw", "gompertz", "lognormal", "gamma"])
def test_the_unit_of_time_does_not_matter(spec, unit):
    x = ld.datasets.load("kevlar").lower
    one, other = ld.fit(spec, x), ld.fit(spec, x * unit)
    assert other.loglik + len(x) * math.log(unit) == pytest.approx(one.loglik, abs=1e-7)
    assert other.distribution.ppf(0.1) / unit == pytest.approx(one.distribution.ppf(0.1), rel=1e-5)
    assert other.status == one.status


@pytest.mark.parametrize("data", ["turbocharger", "egypt_tax"])
@pytest.mark.parametrize(
    ("parent", "children"),
    [
        ("ngew", ["exponentiated_weibull", "weibull", "generalized_exponential", "rayleigh"]),
        ("few", ["weibull"]),
        ("kpw", ["weibull", "kp_exponential", "kp_rayleigh"]),
        ("pgtlpl", ["pgtll", "garima_tlpl", "garima_tll"]),
        ("tlegoira", ["tlgoira", "goira"]),
    ],
)
def test_no_model_scores_below_one_that_it_contains(parent, children, data):
    f = ld.fit(parent, ld.datasets.load(data))
    assert f.status != "unbounded"
    for child in children:
        assert f.loglik >= ld.fit(child, ld.datasets.load(data)).loglik - 1e-5, child


def test_a_large_sample_is_polished_on_all_of_its_rows():
    rng = seeded("large")
    life, seen = 3 * rng.weibull(1.7, 200_000), rng.uniform(0, 6, 200_000)
    time, failed = np.minimum(life, seen), life <= seen

    def score(shape):
        powers = time**shape
        return 1 / shape + np.log(time[failed]).mean() - powers @ np.log(time) / powers.sum()

    f = ld.fit("weibull", ld.Data.right_censored(time, failed))
    assert f.params["shape"] == pytest.approx(optimize.brentq(score, 1, 3), rel=1e-7)


def test_a_threshold_on_a_large_sample_stays_below_its_least_value():
    x = 10 + stats.weibull_min.rvs(2.5, size=20_000, random_state=seeded("threshold"))
    f = ld.fit("weibull3", x)
    shape, loc, scale = stats.weibull_min.fit(x, 2.5, loc=10, scale=1)
    assert f.status == "interior"
    assert f.loglik >= stats.weibull_min.logpdf(x, shape, loc, scale).sum() - 1e-6


@pytest.mark.parametrize("spec", PUBLISHED[:3])
def test_samples_fitted_in_lockstep_get_the_fits_they_would_get_alone(spec):
    rng = seeded(spec)
    data = [ld.Data(1 + rng.weibull(2.5, n)) for n in (30, 45, 64, 100)]
    together = fit_all(Request(ModelSpec(parse(spec))), SampleSet([d._sample for d in data]))
    for estimate, d in zip(together, data, strict=True):
        alone = ld.fit(spec, d)
        assert estimate.status == alone.status
        assert estimate.loglik == pytest.approx(alone.loglik, abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_a_maximum_at_either_end_of_a_closed_range_is_found(seed):
    """Transmuting by 1 takes the lesser of two lives, and by -1 the greater."""
    x = np.random.default_rng(seed).weibull(3, 40)
    limit = np.quantile(x, 0.3)
    data = ld.Data.right_censored(np.minimum(x, limit), x < limit)

    def loss(v, lam):
        z = (np.log(data.lower) - v[0]) / np.exp(v[1])
        cdf, log_pdf = stats.norm.cdf(z), stats.norm.logpdf(z) - v[1] - np.log(data.lower)
        failed = log_pdf + np.log(1 + lam - 2 * lam * cdf)
        return -np.where(x < limit, failed, np.log((1 - cdf) * (1 - lam * cdf))).sum()

    ends = [optimize.minimize(loss, [0, 0], (lam,), "Nelder-Mead").fun for lam in (-1, 1)]
    assert ld.fit("transmuted(lognormal)", data).loglik > -min(ends) - 1e-6
