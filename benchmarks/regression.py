"""Regressions with ten covariates, beside flexsurv and lifelines."""

import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import lifedist as ld
from benchmarks.harness import check_same, fastest, heading, peak_bytes, report
from benchmarks.r_bridge import run_r
from lifedist.r import RUnavailableError
from lifedist.r._locate import r_home

COLUMNS = [f"x{j}" for j in range(10)]
TERMS = " + ".join(COLUMNS)
MODELS = {"weibull": "time", "gengamma": "time", "spline(k=2)": "hazard"}
FLEXSURV = """
suppressMessages(library(flexsurv))
given <- commandArgs(TRUE)
d <- read.csv(given[1])
terms <- reformulate(paste0("x", 0:9), quote(Surv(time, event)))
best <- Inf
for (i in seq_len(as.integer(given[3]))) {
  took <- system.time(fit <- if (given[2] == "spline(k=2)") flexsurvspline(terms, data = d, k = 2)
    else flexsurvreg(terms, data = d, dist = given[2]))
  best <- min(best, took[["user.self"]] + took[["sys.self"]])
}
cat(best, format(fit$loglik, digits = 15))
"""


def trial(n: int) -> pd.DataFrame:
    """Generalised gamma lives, of which about a third are censored."""
    rng = np.random.default_rng(n)
    frame = pd.DataFrame(rng.normal(size=(n, 10)), columns=COLUMNS)
    life = ld.model("gengamma")(mu=0, sigma=0.7, q=0.6).rvs(n, rng=rng)
    life, end = life * np.exp(0.15 * frame.sum(axis=1)), rng.exponential(2.5, n)
    return frame.assign(time=np.minimum(life, end), event=(life < end).astype(int))


def ours(frame: pd.DataFrame, model: str, *targets: str) -> float:
    data = ld.Data.right_censored(frame.time, frame.event)
    formula = dict.fromkeys(targets or [MODELS[model]], TERMS)
    return ld.fit(model, data, formula=formula, covariates=frame).loglik


def by_lifelines(frame: pd.DataFrame, model: str) -> Callable[[], float]:
    import lifelines

    knots = np.exp(np.quantile(np.log(frame.time[frame.event == 1]), [0, 1 / 3, 2 / 3, 1]))
    make, options = {
        "weibull": (lifelines.WeibullAFTFitter, {}),
        "gengamma": (
            lifelines.GeneralizedGammaRegressionFitter,
            {"regressors": {"mu_": TERMS, "sigma_": "1", "lambda_": "1"}},
        ),
        "spline(k=2)": (
            partial(lifelines.CoxPHFitter, baseline_estimation_method="spline", knots=knots),
            {},
        ),
    }[model]
    return lambda: make().fit(frame, "time", "event", **options).log_likelihood_


def by_flexsurv(frame: pd.DataFrame, model: str, repeats: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        frame.to_csv(file := Path(scratch) / "trial.csv", index=False)
        printed = run_r([r_home() / "bin" / "Rscript", "-", file, model, str(repeats)], FLEXSURV)
    seconds, loglik = map(float, printed.split())
    return seconds, loglik


def beside_peers(n: int, repeats: int) -> None:
    frame = trial(n)
    for model in MODELS:
        loglik, logliks, theirs = ours(frame, model), [], by_lifelines(frame, model)
        (own,) = fastest(partial(ours, frame, model), repeats=3 * repeats)
        (peer,) = fastest(lambda: logliks.append(theirs()), repeats=repeats)  # noqa: B023
        check_same(f"{model} by lifelines", loglik, logliks[0], rtol=1e-3)
        report(f"{model}, n = {n:g}; lifelines", own * 1e3, peer * 1e3, at_least=5)
        try:
            peer, their_loglik = by_flexsurv(frame, model, repeats)
        except RUnavailableError as error:
            print(f"flexsurv is SKIPPED: {error}")
            continue
        check_same(f"{model} by flexsurv", loglik, their_loglik, rtol=1e-5)
        report(f"{model}, n = {n:g}; flexsurv", own * 1e3, peer * 1e3, at_least=10)
    on_time, on_shape, on_both = fastest(
        *(partial(ours, frame, "weibull", *t) for t in (["time"], ["shape"], ["time", "shape"])),
        repeats=3,
    )
    report(f"weibull, n = {n:g}: on the shape; on time", on_shape * 1e3, on_time * 1e3, within=3)
    report("the same: on both; on time", on_both * 1e3, on_time * 1e3, within=np.inf)


def growth() -> None:
    large, small = (trial(n) for n in (1_000_000, 100_000))
    for model in MODELS:
        calls = [partial(ours, frame, model) for frame in (large, small)]
        seconds, sizes = fastest(*calls, repeats=1), [peak_bytes(call) / 1e6 for call in calls]
        report(f"{model}: n = 1e6; 1e5", seconds[0] * 1e3, seconds[1] * 1e3, within=13)
        report("its peak memory, MB", *sizes, within=13)


def main() -> None:
    ld.set_threads(1)
    warnings.simplefilter("ignore")
    heading("Regression on 10 covariates, ms")
    beside_peers(1000, repeats=3)
    beside_peers(100_000, repeats=1)
    growth()


if __name__ == "__main__":
    main()
