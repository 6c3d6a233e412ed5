"""Posteriors against closed forms, and against quadrature of SciPy's densities."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import lifedist as ld

RNG = np.random.default_rng(7)
LIFE, END = 100 * RNG.weibull(1.6, 14), RNG.uniform(30, 200, 14)
TIME, FAILED = np.minimum(LIFE, END), LIFE <= END
DATA = ld.Data.right_censored(TIME, FAILED)
LOAD = np.linspace(10, 12, 14)
SHAPE, SCALE = stats.lognorm(0.5, scale=1.5), stats.lognorm(0.8, scale=120)
weibull = stats.weibull_min


def censored(logpdf, logsf):
    """Takes functions of a time."""
    return sum(logpdf(t) if failed else logsf(t) for t, failed in zip(TIME, FAILED, strict=True))


def of(frozen):
    return censored(frozen.logpdf, frozen.logsf)


def ordered_exponentials(share_1, rate_1, rate_2):
    def mixed(first, second):
        return np.log(share_1 * first + (1 - share_1) * second)

    found = censored(
        lambda t: mixed(rate_1 * np.exp(-rate_1 * t), rate_2 * np.exp(-rate_2 * t)),
        lambda t: mixed(np.exp(-rate_1 * t), np.exp(-rate_2 * t)),
    )
    # The two rates have one prior, so half of it is in order. The diagonal is half in.
    return found + np.log(1 + np.sign(rate_1 - rate_2))


def with_b10(shape, B10):
    return of(weibull(shape, scale=B10 / (-math.log(0.9)) ** (1 / shape)))


def with_b10_at_the_mean(shape, B10, load):
    middle = B10 / (-math.log(0.9)) ** (1 / shape)
    return with_load(shape, middle * np.exp(-load * LOAD.mean()), load)


def with_load(shape, scale, load):
    units = (weibull(shape, scale=scale * np.exp(load * x)) for x in LOAD)
    rows = zip(units, TIME, FAILED, strict=True)
    return sum(unit.logpdf(t) if failed else unit.logsf(t) for unit, t, failed in rows)


def cured_weibull(cured, shape, scale):
    own = weibull(shape, scale=scale)
    return censored(
        lambda t: np.log1p(-cured) + own.logpdf(t), lambda t: np.log1p(-(1 - cured) * own.cdf(t))
    )


def transmuted_exponential(lam, rate):
    return censored(
        lambda t: np.log(rate * (1 - lam + 2 * lam * np.exp(-rate * t))) - rate * t,
        lambda t: np.log(1 - lam + lam * np.exp(-rate * t)) - rate * t,
    )


def signed_gompertz(shape, rate):
    def logsf(t):
        return -rate * t * special.exprel(shape * t)

    return censored(lambda t: np.log(rate) + shape * t + logsf(t), logsf)


RATE, FIRST = stats.lognorm(0.7, scale=0.01), TIME[FAILED].min()
CASES = {
    "weibull": (
        "weibull",
        {"shape": SHAPE, "scale": SCALE},
        lambda shape, scale: of(weibull(shape, scale=scale)),
    ),
    "b10": (
        "weibull",
        {"shape": stats.gamma(4, scale=0.5), "B10": stats.lognorm(0.6, scale=30)},
        with_b10,
    ),
    "rate": (
        "weibull_rate",
        {"rate": stats.lognorm(1, scale=1e-3), "shape": stats.uniform(1, 1)},
        lambda rate, shape: of(weibull(shape, scale=rate ** (-1 / shape))),
    ),
    "lognormal": (
        "lognormal",
        {"mu": stats.norm(4, 1), "sigma": stats.invgamma(4, scale=3)},
        lambda mu, sigma: of(stats.lognorm(sigma, scale=np.exp(mu))),
    ),
    "threshold beyond the first failure": (
        "weibull3",
        {"shape": stats.uniform(1.2, 2), "scale": SCALE, "loc": stats.uniform(0, 2 * FIRST)},
        lambda shape, scale, loc: of(weibull(shape, loc, scale)),
    ),
    "end of the support": (
        "power_function",
        {"shape": SHAPE, "scale": stats.uniform(TIME.max(), 200)},
        lambda shape, scale: of(stats.powerlaw(shape, scale=scale)),
    ),
    "signed share": (
        "transmuted(exponential)",
        {"lam": stats.uniform(-1, 2), "rate": RATE},
        transmuted_exponential,
    ),
    "signed rate": ("gompertz_real", {"shape": stats.norm(0, 0.01), "rate": RATE}, signed_gompertz),
    "cure": (
        "cure(weibull)",
        {"cured": stats.beta(2, 5), "shape": SHAPE, "scale": SCALE},
        cured_weibull,
    ),
    "mixture": (
        "mixture(exponential, exponential)",
        {"share_1": stats.beta(2, 2), "rate_1": RATE, "rate_2": RATE},
        ordered_exponentials,
    ),
    "regression": (
        "weibull",
        {"shape": SHAPE, "scale": SCALE, "load": stats.norm(0, 0.05)},
        with_load,
    ),
    "b10 of a regression": (
        "weibull",
        {"shape": SHAPE, "B10": stats.lognorm(0.6, scale=30), "load": stats.norm(0, 0.5)},
        with_b10_at_the_mean,
    ),
}


@np.errstate(all="ignore")
def by_quadrature(priors, loglik):
    """The midpoint rule in each prior's shares. Gives the nodes, their weights and the evidence."""
    size = 400 if len(priors) < 3 else 60
    axes = (prior.ppf((np.arange(size) + 0.5) / size) for prior in priors.values())
    nodes = dict(zip(priors, np.meshgrid(*axes, sparse=True), strict=True))
    logs = np.nan_to_num(loglik(**nodes), nan=-np.inf, neginf=-np.inf)
    return nodes, special.softmax(logs), special.logsumexp(logs) - math.log(logs.size)


@pytest.mark.parametrize("case", CASES)
def test_the_posterior_and_its_evidence_are_those_of_quadrature(case):
    model, priors, loglik = CASES[case]
    covariates = {"load": LOAD} if "load" in priors else None
    found = ld.posterior(model, DATA, priors=priors, covariates=covariates, rng=0)
    nodes, weights, evidence = by_quadrature(priors, loglik)
    assert found.converged
    assert found.log_evidence == pytest.approx(evidence, abs=0.05)
    for name in priors.keys() & found.samples.keys():
        scale = np.log if nodes[name].min() > 0 else np.asarray
        mean = (weights * scale(nodes[name])).sum()
        spread = math.sqrt((weights * (scale(nodes[name]) - mean) ** 2).sum())
        assert scale(found.samples[name]).mean() == pytest.approx(mean, abs=0.08 * spread), name
        assert scale(found.samples[name]).std() == pytest.approx(spread, rel=0.07), name


def test_no_failures_are_a_sample():
    data, priors = ld.Data.right_censored([150], [0], count=[8]), {"shape": SHAPE, "scale": SCALE}
    found = ld.posterior("weibull", data, priors=priors, rng=0)

    def loglik(shape, scale):
        return 8 * weibull.logsf(150, shape, scale=scale)

    nodes, weights, evidence = by_quadrature(priors, loglik)
    assert found.log_evidence == pytest.approx(evidence, abs=0.03)
    chance = (weights * weibull.sf(300, nodes["shape"], scale=nodes["scale"])).sum()
    assert found.survival(300).estimate == pytest.approx(chance, abs=0.015)
    assert "No unit has failed" in found.notes[0]


def test_with_no_failures_a_threshold_may_lie_beyond_every_time():
    data, prior = ld.Data.right_censored([10], [0], count=[5]), stats.uniform(0, 40)
    found = ld.posterior(
        "shifted(exponential)", data, priors={"loc": prior}, fixed={"rate": 1}, rng=0
    )
    mass = 30 + -math.expm1(-50) / 5
    assert found.log_evidence == pytest.approx(math.log(mass / 40), abs=0.02)
    assert found.params["loc"] == pytest.approx(40 - mass / 2, abs=1)


def test_intervals_late_entry_and_cutoffs_enter_the_likelihood():
    lower, upper, entry, cutoff = [20, 0, 90, 60], [50, 40, 90, 200], [10, 0, 30, 0], [300] * 4
    data, priors = (
        ld.Data.intervals(lower, upper, entry=entry, cutoff=cutoff),
        {"shape": SHAPE, "scale": SCALE},
    )

    def loglik(shape, scale):
        d = weibull(shape, scale=scale)
        seen = (
            d.pdf(a) if a == b else d.cdf(b) - d.cdf(a) for a, b in zip(lower, upper, strict=True)
        )
        return sum(np.log(p / (d.cdf(300) - d.cdf(e))) for p, e in zip(seen, entry, strict=True))

    found = ld.posterior("weibull", data, priors=priors, rng=0)
    assert found.log_evidence == pytest.approx(by_quadrature(priors, loglik)[2], abs=0.03)


def test_two_separate_modes_get_their_own_weights():
    """A prior with heavy tails and data far from it leave a mode at each."""
    prior, lives = stats.t(4, 0, 0.1), np.exp([7.5, 8.0, 8.5])
    found = ld.posterior("lognormal", lives, priors={"mu": prior}, fixed={"sigma": 2.4}, rng=0)
    mu = np.linspace(-10, 20, 30001)
    density = prior.pdf(mu) * stats.lognorm.pdf(lives[:, None], 2.4, scale=np.exp(mu)).prod(axis=0)
    far = density[mu > 2].sum() / density.sum()
    assert 0.1 < far < 0.9
    assert (found.samples["mu"] > 2).mean() == pytest.approx(far, abs=0.03)
    assert found.log_evidence == pytest.approx(math.log(density.sum() / 1000), abs=0.03)


def test_a_long_curved_ridge_keeps_its_share():
    """On Aarset's data the exponentiated Weibull runs towards the power function."""
    time = ld.datasets.load("aarset").lower
    wide = stats.lognorm(1.5)
    priors = {"alpha": wide, "shape": wide, "scale": stats.lognorm(3, scale=50)}
    found = ld.posterior("exponentiated_weibull", time, priors=priors, rng=0)
    shape, product = np.meshgrid(np.linspace(-1, 8, 46), np.linspace(-1.2, 1.2, 41), indexing="ij")
    steps = np.sinh(np.linspace(-6, 6, 81))
    width = 0.2 * np.exp(-np.maximum(shape, 0) / 1.5)[..., None]
    logs = np.broadcast_arrays((product - shape)[..., None], shape[..., None], 4.46 + width * steps)
    a, k, scale = np.exp(logs)
    total = sum(prior.logpdf(np.exp(x)) + x for prior, x in zip(priors.values(), logs, strict=True))
    with np.errstate(all="ignore"):
        for t in time:
            z = k * np.log(t / scale)
            log_cdf = np.where(z < -30, z, np.log(-np.expm1(-np.exp(z))))
            total = total + np.log(a * k / t) + z - np.exp(z) + (a - 1) * log_cdf
    total = np.nan_to_num(total, nan=-np.inf) + np.log(
        width * np.hypot(1, steps) * 0.15 * 0.2 * 0.06
    )
    assert found.log_evidence == pytest.approx(special.logsumexp(total), abs=0.03)
    far = special.softmax(total)[logs[1] > 3.1].sum()
    assert (np.log(found.samples["shape"]) > 3.1).mean() == pytest.approx(far, abs=0.03)


@pytest.fixture(scope="module")
def conjugate():
    """A gamma prior on an exponential's rate, and the gamma posterior."""
    found = ld.posterior("exponential", DATA, priors={"rate": "gamma(2, 150)"}, draws=20000, rng=1)
    return found, 2 + FAILED.sum(), 150 + TIME.sum()


def test_each_loss_has_its_closed_form(conjugate):
    found, a, b = conjugate
    expected = {
        "absolute": stats.gamma.median(a) / b,
        "squared": a / b,
        ("linex", 300): a / 300 * math.log1p(300 / b),
        ("linex", -100): a / -100 * math.log1p(-100 / b),
        ("entropy", 2): math.sqrt((a - 1) * (a - 2)) / b,
    }
    for loss, value in expected.items():
        estimate = found.estimate(lambda d: d.params["rate"], loss=loss).estimate
        assert estimate == pytest.approx(value, rel=0.012), loss
    evidence = 2 * math.log(150) + math.lgamma(a) - a * math.log(b)
    assert abs(found.log_evidence - evidence) < 4 * found.log_evidence_se < 0.02


def test_bounds_have_equal_tails_or_are_the_shortest(conjugate):
    found, a, b = conjugate
    exact = stats.gamma(a, scale=1 / b)
    assert found.confint(level=0.9)["rate"] == pytest.approx(exact.interval(0.9), rel=0.02)
    assert found.confint(side="upper")["rate"] == pytest.approx((0, exact.ppf(0.95)), rel=0.02)
    life = stats.invgamma(a, scale=-math.log(0.9) * b)
    assert found.quantile(0.1) == pytest.approx((life.median(), *life.interval(0.95)), rel=0.02)
    start = optimize.minimize_scalar(lambda p: life.ppf(p + 0.95) - life.ppf(p), bounds=(0, 0.05)).x
    shortest = life.ppf([start, start + 0.95])
    assert found.quantile(0.1, method="hpd")[1:] == pytest.approx(shortest, rel=0.04)
    lower = found.survival([50, 100], side="lower")
    assert lower.estimate == pytest.approx((b / (b + np.array([50, 100]))) ** a, rel=0.01)
    assert lower.lower == pytest.approx(np.exp(-exact.ppf(0.95) * np.array([50, 100])), rel=0.03)
    assert lower.upper.tolist() == [1, 1]


def test_a_forecast_is_the_posterior_predictive(conjugate):
    found, a, b = conjugate
    counts, rate = np.arange(201), stats.gamma(a, scale=1 / b)
    below = integrate.quad_vec(
        lambda r: rate.pdf(r) * stats.binom.cdf(counts, 200, -np.expm1(-20 * r)), 0, 0.1
    )[0]
    expected = 200 * (1 - (b / (b + 20)) ** a), *below.searchsorted([0.05, 0.95])
    assert found.forecast(20, ages=[5], count=[200], level=0.9) == pytest.approx(expected, abs=1.01)


def test_contrasts_incidence_and_draws_follow_from_the_samples():
    lot = np.array(list("ab") * 7)
    found = ld.posterior("weibull", DATA, covariates={"lot": lot}, rng=0)
    ratio = np.exp(found.samples["lot[b]"])
    asked = found.estimate(
        lambda d: d.median(), at={"lot": "b"}, relative_to={"lot": "a"}, contrast="ratio"
    )
    assert asked == pytest.approx(np.quantile(ratio, [0.5, 0.025, 0.975]), rel=0.01)
    scales = found.draws(4000, at={"lot": ["a", "b"]}, rng=0).params["scale"]
    assert np.sort(scales[:, 1] / scales[:, 0]) == pytest.approx(np.sort(ratio))
    mean = found.estimate(lambda d: d.sf(80), average=True, loss="squared").estimate
    each = [
        weibull.sf(80, found.samples["shape"], scale=found.samples["scale"] * r) for r in (1, ratio)
    ]
    assert mean == pytest.approx(np.mean(each))

    priors = dict.fromkeys(("rate_1", "rate_2"), "gamma(1, 1)")
    causes = ld.posterior(
        "exponential", ld.Data([1, 2, 3, 4], cause=list("abbb")), priors=priors, rng=0
    )
    share = stats.beta(2, 4)
    assert causes.incidence(np.inf, "a") == pytest.approx(
        (share.mean(), *share.interval(0.95)), abs=0.025
    )
