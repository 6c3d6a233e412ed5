"""Seeded samples from populations, drawn and scored by SciPy."""

from typing import NamedTuple

import numpy as np
from scipy import stats

import lifedist as ld

MODELS = ("mixture(weibull, weibull)", "competing(weibull, weibull)", "cure(weibull)")
MODELS += ("mixture(lognormal, weibull)",)
KINDS = ("right", "complete", "right", "interval", "entry")


class Case(NamedTuple):
    model: str
    data: ld.Data
    true_loglik: float


def two_parts(seed, n=None):
    rng, model = np.random.default_rng([15, seed]), MODELS[seed % len(MODELS)]
    kind, n = KINDS[seed % len(KINDS)], n or rng.choice([40, 100, 300, 2000])
    unit, share = 10 ** rng.uniform(-3, 6), rng.uniform(0.08, 0.92)
    shapes, scale = np.exp(rng.uniform(-0.6, 2, 2)), unit * np.exp(rng.uniform(0, 3))
    first, second = (
        stats.weibull_min(shapes[0], scale=unit),
        stats.weibull_min(shapes[1], scale=scale),
    )
    if "lognormal" in model:
        first = stats.lognorm(1 / shapes[0], scale=scale**2 / unit if seed % 8 == 3 else unit)

    def sf(t):
        if model.startswith("competing"):
            return first.sf(t) * second.sf(t)
        return share * first.sf(t) + (1 - share) * (1 if model.startswith("cure") else second.sf(t))

    def pdf(t):
        if model.startswith("competing"):
            return first.pdf(t) * second.sf(t) + first.sf(t) * second.pdf(t)
        return share * first.pdf(t) + (1 - share) * (not model.startswith("cure")) * second.pdf(t)

    one, other = (law.rvs(n, random_state=rng) for law in (first, second))
    life = np.where(rng.random(n) < share, one, np.inf if model.startswith("cure") else other)
    life = np.minimum(one, other) if model.startswith("competing") else life
    late = np.quantile(life[life < np.inf], 0.9) if (life < np.inf).any() else unit
    end = late * rng.uniform(0.5, 3, n) * (1e3 if kind == "complete" else 1)
    entry = late * rng.uniform(0, 0.1, n) * (kind == "entry")
    life, end, entry = (column[life > entry] for column in (life, end, entry))
    lower, upper = np.minimum(life, end), np.where(life < end, life, np.inf)
    if kind == "interval":
        step = late * rng.uniform(0.02, 0.1, len(life))
        lower = step * np.floor(lower / step)
        upper = np.where(life < step * np.floor(end / step), lower + step, np.inf)
    with np.errstate(all="ignore"):
        chance = np.where(upper == np.inf, sf(lower), sf(lower) - sf(upper))
        each = np.log(np.where(lower == upper, pdf(lower), chance) / sf(entry))
    return Case(model, ld.Data.intervals(lower, upper, entry=entry), each.sum())


def plain_weibull(seed):
    rng = np.random.default_rng([16, seed])
    n, censored = rng.choice([20, 50, 100, 300, 1000]), rng.choice([0, 0.2, 0.5, 0.8])
    law = stats.weibull_min(np.exp(rng.uniform(-0.5, 1.5)), scale=100)
    life, end = (
        law.rvs(n, random_state=rng),
        law.isf(censored) * (rng.uniform(0.3, 1.7, n) if seed % 2 else 1),
    )
    return ld.Data.right_censored(np.minimum(life, end), life < end)
