"""What a call from R costs, by reticulate and by rpy2, beside the same formula in plain R."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.harness import heading, report
from lifedist.r import RUnavailableError
from lifedist.r._install import install_package
from lifedist.r._locate import r_home

# As harness.fastest: the least CPU time of each call, taking turns.
FASTEST = """
fastest <- function(calls, repeats, loops) {
  best <- rep(Inf, length(calls))
  for (round in seq_len(repeats)) for (i in seq_along(calls)) {
    call <- calls[[i]]
    spent <- system.time(for (k in seq_len(loops)) call(), gcFirst = FALSE)
    best[i] <- min(best[i], sum(spent[1:2]) / loops)
  }
  best
}
"""

DENSITIES = """
library(lifedist)
plain <- list(
  ngew = function(x, alpha, beta, theta, gamma) {
    y <- x - gamma; z <- (y / theta)^beta; e <- exp(-z)
    alpha * beta * z / y * e * (1 - e)^(alpha - 1)
  },
  few = function(x, a, b, c) {
    z <- b * x^c; e <- exp(-z)
    c * z / x * e * exp(-e / a) * (1 + (1 - e) / a)
  },
  kpw = function(x, k, lam, beta) {
    z <- lam * x^beta; e <- exp(-z)
    k * (k - 1) * beta * z / x * e / (k - e)^2
  },
  pgtlpl = function(x, alpha, beta, lam, a, b, c, d) {
    y <- x^c / d; s <- (1 + y)^-b; D <- s * (2 - s); Da <- D^a; G <- 1 - Da; P <- G^alpha
    z <- beta * (P / (1 - P))^lam
    g <- 2 * a * b * c * y * s * (1 - s) * Da / (D * x * (1 + y))
    (1 + beta + z) / (2 + beta) * exp(-z) * z * lam * alpha * g / (G * (1 - P))
  },
  tlegoira = function(x, theta, alpha, gamma, beta, lam) {
    w <- (lam / x)^2; e <- exp(-w); v <- 1 - e; p <- v^-beta; S <- exp(-gamma / beta * (p - 1))
    G <- 1 - S; Ga <- G^alpha
    4 * theta * alpha * gamma * w / x * e * p / v * S * Ga / G * (1 - Ga) *
      (1 - (1 - Ga)^2)^(theta - 1)
  }
)
params <- list(
  ngew = list(2.5, 1.5, 1, 0.1), few = list(0.3, 1.9, 0.8), kpw = list(1.2, 0.2, 3.1),
  pgtlpl = list(2.2, 1.5, 1.2, 0.5, 1.1, 2.1, 3), tlegoira = list(0.9, 1.2, 0.3, 0.3, 0.5)
)
side_by_side <- function(model, n, loops) {
  x <- do.call(paste0("q", model), c(list(runif(n, 0.001, 0.999)), params[[model]]))
  calls <- lapply(list(get(paste0("d", model)), plain[[model]]), function(f) {
    call <- as.call(c(f, quote(x), params[[model]]))
    function() eval(call)
  })
  stopifnot(max(abs(calls[[1]]() / calls[[2]]() - 1)) < 1e-8)
  cat(model, n, fastest(calls, 7, loops), "\\n")
}
set.seed(1)
for (n in c(1, 100)) side_by_side("few", n, 2000)
for (model in names(plain)) side_by_side(model, 1e6, 2)
"""

SURVREG = """
library(survival)
arguments <- commandArgs(TRUE)
columns <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), ncol = 2)
time <- columns[, 1]; event <- columns[, 2]
fit <- NULL
call <- function() fit <<- survreg(Surv(time, event) ~ 1, dist = "weibull")
seconds <- fastest(list(call), as.integer(arguments[2]), ceiling(1e4 / length(time)))
cat(sprintf("%.17g", c(seconds, fit$loglik[1])))
"""


def time_survreg(
    time: ArrayLike, event: ArrayLike | None = None, *, repeats: int = 3
) -> tuple[float, float]:
    """The least CPU seconds of survreg's Weibull fit, and its log-likelihood. It needs only R.

    Raises `lifedist.r.RUnavailableError` without R.
    """
    failed = np.ones(np.size(time)) if event is None else event
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "sample"
        np.array([time, failed], dtype=np.float64).tofile(file)
        printed = run_r([r_home() / "bin" / "Rscript", "-", file, str(repeats)], SURVREG)
    seconds, loglik = map(float, printed.split())
    return seconds, loglik


def run_r(command: list[str | Path], script: str, **variables: str) -> str:
    return subprocess.run(
        command,
        input=FASTEST + script,
        env={**os.environ, **variables},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        try:
            library = install_package(Path(scratch))
        except RUnavailableError as error:
            print(f"The R benchmark is SKIPPED: {error}")
            return
        libraries = os.pathsep.join(filter(None, (str(library), os.environ.get("R_LIBS"))))
        routes: dict[str, list[str | Path]] = {
            "Rscript and reticulate": [r_home() / "bin" / "Rscript", "-"],
            "lifedist r and rpy2": [sys.executable, "-m", "lifedist", "r", "-"],
        }
        for route, command in routes.items():
            heading(f"A density from {route}, one thread", theirs="plain R")
            printed = run_r(command, DENSITIES, R_LIBS=libraries, LIFEDIST_THREADS="1")
            for model, *figures in map(str.split, printed.splitlines()):
                n, ours, theirs = map(float, figures)
                if n < 1e6:
                    report(f"d{model}, n = {n:.0f} (µs a call)", 1e6 * ours, 1e6 * theirs)
                else:
                    report(f"d{model}, n = 1e6 (ms)", 1e3 * ours, 1e3 * theirs, at_least=3)


if __name__ == "__main__":
    main()
