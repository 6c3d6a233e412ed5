"""Posteriors: simulation-based calibration, and effective draws a second beside PyMC's NUTS."""

import argparse
import logging
import time
from typing import Any

import numpy as np
from scipy import stats

import lifedist as ld
from benchmarks.harness import heading
from tests.bayes.calibration import CASES, ranks, uniformity

PRIORS = {"alpha": (1.0, 1.0), "shape": (1.5, 0.7), "scale": (100.0, 1.0)}
"""Lognormal: the median, and the standard deviation of the logarithm."""


def calibration(replicates: int, draws: int) -> None:
    print(f"Ranks of the truth in {replicates} seeded samples: chi-square p in 20 bins")
    for case in CASES:
        found, converged = zip(*(ranks(case, s, draws) for s in range(replicates)), strict=True)
        each = {name: uniformity([own[name] for own in found], 20) for name in found[0]}
        shown = ", ".join(f"{name} {p:.2f}" for name, p in each.items())
        print(f"{case:12}{sum(converged)} converged; {shown}", flush=True)


def in_pymc(names: list[str], lives: np.ndarray, failed: np.ndarray) -> tuple[Any, float]:
    """Four chains of 1,000 in turn. The seconds are PyMC's own, which leave out compiling."""
    import pymc as pm

    logging.getLogger("pymc").setLevel(logging.ERROR)
    with pm.Model():
        own = {n: pm.LogNormal(n, np.log(PRIORS[n][0]), PRIORS[n][1]) for n in names}
        log_z = own["shape"] * (np.log(lives) - pm.math.log(own["scale"]))
        z = pm.math.exp(log_z)
        logpdf = pm.math.log(own["shape"]) - np.log(lives[failed]) + (log_z - z)[failed]
        logsf = -z[~failed]
        if "alpha" in own:
            log_cdf = pm.math.log1mexp(-z)
            logpdf += pm.math.log(own["alpha"]) + (own["alpha"] - 1) * log_cdf[failed]
            logsf = pm.math.log1mexp(own["alpha"] * log_cdf[~failed])
        pm.Potential("loglik", logpdf.sum() + logsf.sum())
        quiet = {"progressbar": False, "compute_convergence_checks": False}
        found = pm.sample(1000, chains=4, cores=1, random_seed=0, **quiet)
    return found, found.posterior.attrs["sampling_time"]


def speed() -> None:
    import arviz

    heading("thousand effective draws a second (least bulk ESS)", theirs="PyMC")
    for model, alpha in ("weibull", 1.0), ("exponentiated_weibull", 2.0):
        rng, names = np.random.default_rng(0), list(ld.model(model).param_names)
        life = stats.exponweib(alpha, 1.5, scale=100).rvs(100, random_state=rng)
        end = rng.uniform(0, 400, 100)
        lives, failed = np.minimum(life, end), life <= end
        priors = {n: stats.lognorm(PRIORS[n][1], scale=PRIORS[n][0]) for n in names}
        theirs, their_seconds = in_pymc(names, lives, failed)
        # Imports are left out, as PyMC's compiling is.
        ld.posterior(model, lives, draws=100)
        start = time.perf_counter()
        ours = ld.posterior(model, ld.Data.right_censored(lives, failed), priors=priors, rng=0)
        seconds = time.perf_counter() - start
        for name in names:
            logs = np.log(ours.samples[name]), np.log(theirs.posterior[name].to_numpy())
            assert abs(logs[0].mean() - logs[1].mean()) < 0.2 * logs[0].std(), name
        ess = [min(float(arviz.ess(d)[n]) for n in names) for d in (ours.to_arviz(), theirs)]
        rates = ess[0] / seconds / 1000, ess[1] / their_seconds / 1000
        work = f"{model}: {seconds:.2f} s and {their_seconds:.1f} s"
        print(f"{work:58}{rates[0]:10.2f}{rates[1]:10.2f}{rates[0] / rates[1]:8.1f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--only", choices=("speed", "calibration"))
    options = parser.parse_args()
    ld.set_threads(1)
    if options.only != "calibration":
        speed()
    if options.only != "speed":
        calibration(options.replicates, options.draws)
