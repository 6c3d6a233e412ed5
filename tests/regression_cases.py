"""Seeded regressions of every kind, whose true parameters are known.

The lives are drawn by SciPy, and the truth's log-likelihood comes from SciPy too.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

import lifedist as ld


def gengamma(mu, sigma, q):
    return stats.gengamma(q**-2, q / sigma, scale=np.exp(mu) * (q * q) ** (sigma / q))


# Each law takes the linear predictor. All are closed under their effects, so that a covariate's
# origin is no part of the model.
LAWS = {
    ("weibull", "time"): lambda u: stats.weibull_min(1.4, scale=np.exp(u)),
    ("weibull", "hazard"): lambda u: stats.weibull_min(1.4, scale=np.exp(-u / 1.4)),
    ("weibull", "shape"): lambda u: stats.weibull_min(1.4 * np.exp(u / 2)),
    ("weibull", "time shape"): lambda u: stats.weibull_min(1.4 * np.exp(u / 2), scale=np.exp(u)),
    ("lognormal", "mu sigma"): lambda u: stats.lognorm(0.8 * np.exp(u / 2), scale=np.exp(u)),
    ("loglogistic", "odds"): lambda u: stats.fisk(2, scale=np.exp(-u / 2)),
    ("gamma", "shape"): lambda u: stats.gamma(2 * np.exp(u), scale=0.5),
    ("gengamma", "time"): lambda u: gengamma(u, 0.7, -0.5),
    ("gengamma", "time sigma"): lambda u: gengamma(u, 0.7 * np.exp(u / 2), 0.8),
    ("gompertz_real", "hazard"): lambda u: stats.gompertz(0.5 * np.exp(u)),
    ("gompertz_real", "shape"): lambda u: stats.gompertz(0.5 / (1 + u / 4), scale=1 / (1 + u / 4)),
    ("exponentiated_weibull", "time"): lambda u: stats.exponweib(2, 1.2, scale=np.exp(u)),
    ("exponentiated_weibull", "alpha"): lambda u: stats.exponweib(2 * np.exp(u), 1.2),
    ("burr_xii", "hazard"): lambda u: stats.burr12(2.5, np.exp(u)),
    ("spline(k=1)", "hazard"): lambda u: stats.weibull_min(1.4, scale=np.exp(-u / 1.4)),
    ("spline(k=2, scale=odds)", "odds"): lambda u: stats.fisk(2, scale=np.exp(-u / 2)),
}
KINDS = ("right", "interval", "entry", "cutoff", "weight")


class Case(NamedTuple):
    model: str
    formula: dict[str, str]
    lower: np.ndarray
    upper: np.ndarray
    columns: dict[str, np.ndarray]
    x: np.ndarray
    arm: np.ndarray
    true_loglik: float

    def fit(self, unit=1.0, origin=0.0, scale=1.0):
        columns = {k: v if k == "weight" else v * unit for k, v in self.columns.items()}
        data = ld.Data.intervals(self.lower * unit, self.upper * unit, **columns)
        covariates = {"x": origin + scale * self.x, "arm": self.arm}
        return ld.fit(self.model, data, formula=self.formula, covariates=covariates)


def make_case(model, targets, kind, n, seed):
    rng = np.random.default_rng(seed)
    x, arm = rng.uniform(-1, 1, n), rng.choice(["a", "b"], n)
    law, columns = LAWS[model, targets](0.6 * x - 0.5 * (arm == "b")), {}
    least, most = np.zeros(n), np.ones(n)
    if kind == "entry":
        columns["entry"] = law.ppf(least := rng.uniform(0, 0.3, n))
    if kind == "cutoff":
        columns["cutoff"] = law.ppf(most := rng.uniform(0.7, 0.999, n))
    lower = upper = law.ppf(rng.uniform(least, most))
    if kind == "interval":
        step = rng.uniform(0.2, 0.5, n)
        lower = step * np.floor(upper / step)
        upper = lower + step
    elif kind != "cutoff":
        end = columns.get("entry", 0) + rng.exponential(4, n)
        lower, upper = np.minimum(lower, end), np.where(upper < end, upper, np.inf)
    with np.errstate(divide="ignore"):
        each = np.where(lower == upper, law.logpdf(lower), np.log(law.sf(lower) - law.sf(upper)))
    if kind == "weight":
        columns["weight"] = rng.uniform(0.5, 2, n)
    loglik = np.sum(columns.get("weight", 1) * (each - np.log(most - least)))
    formula = dict.fromkeys(targets.split(), "x + arm")
    return Case(model, formula, lower, upper, columns, x, arm, loglik)


def faults(case):
    """The fit's verdict, and what is wrong with it."""
    fit, found = case.fit(), []
    if fit.status == "interior" and fit.loglik < case.true_loglik - 1e-6:
        found.append(f"loses to the truth by {case.true_loglik - fit.loglik:.3g}")
    times, x = np.array([[0.5], [1.5]]), np.array([-0.5, 0.7])
    for change in {"unit": 3600.0}, {"origin": 40.0, "scale": 7.0}:
        other = case.fit(**change)
        if other.status != fit.status:
            found.append(f"{change} turns {fit.status} into {other.status}")
        elif fit.status == "interior":
            moved = change.get("origin", 0) + change.get("scale", 1) * x
            theirs = other.given({"x": moved, "arm": "b"}).sf(times * change.get("unit", 1))
            gap = np.abs(fit.given({"x": x, "arm": "b"}).sf(times) - theirs).max()
            if not gap < 1e-4:
                found.append(f"{change} moves survival by {gap:.3g}")
    return fit.status, found
