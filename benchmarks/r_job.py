"""A health economist's job in R, beside the same with flexsurv.

Seven distributions are fitted to each arm. Then come survival to 30 years and a difference in
restricted means, each with its intervals, and 1,000 draws of the parameters.
"""

import tempfile
from pathlib import Path

from benchmarks.harness import heading, report
from benchmarks.r_bridge import FASTEST
from lifedist.r._install import install_package
from tests.r.programs import rscript

JOB = """
library(lifedist); library(survival)
trials <- list(
  bc = with(flexsurv::bc, data.frame(years = recyrs, status = censrec, arm = group)),
  gbsg = with(gbsg, data.frame(years = rfstime / 365.25, status, arm = factor(hormon))),
  colon = with(subset(colon, etype == 2), data.frame(years = time / 365.25, status, arm = rx))
)
ours <- function(trial) {
  arms <- levels(trial$arm)
  ranked <- ld_compare(Surv(years, status) ~ 1, "tsd14", trial, group = ~arm)
  predict(ranked, times = 0:30)
  lapply(ranked, ld_draws, 1000)
  gains <- ld_contrast(ranked, list(arm = arms[2]), list(arm = arms[1]), "rmst", times = 30)
  gains$estimate[order(as.character(gains$model))]
}
theirs <- function(trial) {
  vapply(c("exp", "gamma", "gengamma", "gompertz", "llogis", "lnorm", "weibull"), function(dist) {
    fit <- function(rows) flexsurv::flexsurvreg(Surv(years, status) ~ 1, data = rows, dist = dist)
    fits <- lapply(split(trial, trial$arm), fit)
    lapply(fits, summary, t = 0:30)
    drawn <- lapply(fits, flexsurv::normboot.flexsurvreg, 1000)
    rmst <- function(fit, sets) do.call(fit$dfns$rmst, c(list(30), as.data.frame(sets)))
    quantile(rmst(fits[[2]], drawn[[2]]) - rmst(fits[[1]], drawn[[1]]), c(0.025, 0.975))
    rmst(fits[[2]], t(fits[[2]]$res[, "est", drop = FALSE])) -
      rmst(fits[[1]], t(fits[[1]]$res[, "est", drop = FALSE]))
  }, 0)
}
for (name in names(trials)) {
  trial <- trials[[name]]
  calls <- lapply(list(ours, theirs), function(job) function() suppressWarnings(job(trial)))
  stopifnot(max(abs(calls[[1]]() - calls[[2]]())) < 0.02)
  cat(name, fastest(calls, 2, 1), "\\n")
}
"""


def main() -> None:
    heading("The whole job, s", "lifedist", "flexsurv")
    with tempfile.TemporaryDirectory() as library:
        install_package(Path(library))
        for line in rscript(FASTEST + JOB, R_LIBS=library).stdout.splitlines():
            name, ours, theirs = line.split()
            report(name, float(ours), float(theirs), at_least=5)


if __name__ == "__main__":
    main()
