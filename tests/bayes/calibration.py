"""Simulation-based calibration: with the truth drawn from the prior, its rank is uniform.

The lives come from quantile functions written here, so a fault in a likelihood would show too.
"""

import numpy as np
from scipy import special, stats

import lifedist as ld

RANKS = 100


def lognormal(median, spread):
    return stats.lognorm(spread, scale=median)


def weibull_lives(rng, n, shape, scale):
    return scale * rng.standard_exponential(n) ** (1 / shape)


def few_lives(rng, n, a, b, c):
    """F = W exp(-(1 - W)/a) is solved for the Weibull's W by Lambert's function."""
    inner = a * special.wrightomega(np.log(rng.random(n) / a) + 1 / a).real
    return (-np.log1p(-inner) / b) ** (1 / c)


def cure_lives(rng, n, cured, shape, scale):
    return np.where(rng.random(n) < cured, np.inf, weibull_lives(rng, n, shape, scale))


def regression_lives(rng, n, shape, scale, **coefficients):
    effect = sum(value * COVARIATES[name] for name, value in coefficients.items())
    return np.exp(effect) * weibull_lives(rng, n, shape, scale)


UNITS = 30
COVARIATES = {"treated": np.arange(UNITS) % 2.0, "load": np.linspace(1, 4, UNITS)}
WEIBULL = {"shape": lognormal(1.5, 0.5), "scale": lognormal(1, 0.7)}
CASES = {
    "weibull": ("weibull", WEIBULL, weibull_lives, {}),
    "few": (
        "few",
        {"a": lognormal(1, 1), "b": lognormal(1, 0.7), "c": lognormal(1.5, 0.5)},
        few_lives,
        {},
    ),
    "cure": ("cure(weibull)", {"cured": stats.beta(2, 3), **WEIBULL}, cure_lives, {}),
    "regression": (
        "weibull",
        {**WEIBULL, "treated": stats.norm(0, 0.7), "load": stats.norm(0, 0.3)},
        regression_lives,
        COVARIATES,
    ),
}


def ranks(case, seed, draws=1000):
    """From 0 to RANKS - 1: of each parameter, and of the chance of lasting to time 1."""
    model, priors, lives, covariates = CASES[case]
    rng = np.random.default_rng([list(CASES).index(case), seed])
    truth = {name: prior.rvs(random_state=rng) for name, prior in priors.items()}
    life, end = lives(rng, UNITS, **truth), rng.uniform(0.2, 4, UNITS)
    data = ld.Data.right_censored(np.minimum(life, end), life <= end)
    found = ld.posterior(model, data, priors=priors, covariates=covariates, draws=draws, rng=rng)
    kept = np.linspace(0, draws - 1, RANKS - 1).astype(int)
    samples = {name: own[kept] for name, own in found.samples.items()}
    own = found.model.param_names
    # A function of all the parameters shows a wrong dependence, which their own ranks cannot.
    samples["S(1)"], truth["S(1)"] = (
        found.model(**{name: values[name] for name in own}).sf(1.0) for values in (samples, truth)
    )
    return {name: int((samples[name] < truth[name]).sum()) for name in truth}, found.converged


def uniformity(found, bins):
    """The p-value of the chi-square test."""
    return stats.chisquare(np.bincount(np.array(found) * bins // RANKS, minlength=bins)).pvalue
