"""Splines against flexsurv, on its own data on breast cancer."""

import io

import numpy as np
import pytest

import lifedist as ld
from tests.r.programs import rscript

SCRIPT = """
library(flexsurv)
bc$entry <- bc$recyrs * (seq_len(nrow(bc)) %% 3) / 4
show <- function(formula, k, scale) {
  fit <- flexsurvspline(formula, data = bc, k = k, scale = scale, control = list(reltol = 1e-14))
  unit <- data.frame(group = "Good")
  at <- function(type) summary(fit, unit, type = type, t = 5, ci = FALSE)[[1]]$est
  figures <- c(fit$loglik, at("survival"), at("hazard"), at("rmst"), exp(fit$knots))
  cat(format(c(figures, fit$res[, "est"], fit$res[, "se"]), digits = 15), "\\n")
}
show(Surv(recyrs, censrec) ~ group, 2, "hazard")
show(Surv(recyrs, censrec) ~ group + gamma1(group), 1, "odds")
show(Surv(recyrs, censrec) ~ 1, 1, "normal")
show(Surv(entry, recyrs, censrec) ~ 1, 1, "hazard")
rows <- with(bc, cbind(recyrs, censrec, entry, group == "Medium", group == "Poor"))
write.table(rows, row.names = FALSE, col.names = FALSE)
"""


def test_splines_match_flexsurv(r):
    *lines, rows = rscript(SCRIPT).stdout.split("\n", 4)
    time, failed, entry, medium, poor = np.loadtxt(io.StringIO(rows)).T
    data = ld.Data.right_censored(time, failed)
    terms, columns = "medium + poor", {"medium": medium, "poor": poor}
    fits = [
        ld.fit("spline(k=2)", data, formula={"hazard": terms}, covariates=columns),
        ld.fit(
            "spline(k=1, scale=odds)",
            data,
            formula={"odds": terms, "gamma1": terms},
            covariates=columns,
        ),
        ld.fit("spline(k=1, scale=normal)", data),
        ld.fit("spline(k=1)", ld.Data.right_censored(time, failed, entry=entry)),
    ]
    for fit, line in zip(fits, lines, strict=True):
        figures, knots, rest = np.split(np.array(line.split(), float), [4, 4 + len(fit.params)])
        estimates, errors = np.split(rest, 2)
        d = fit.distribution
        assert fit.status == "interior"
        assert fit.model._chain.spline.knots == pytest.approx(knots, rel=1e-12)
        assert fit.loglik == pytest.approx(figures[0], abs=1e-5)
        assert [d.sf(5), d.hazard(5), d.restricted_mean(5)] == pytest.approx(figures[1:], rel=1e-3)
        assert [*fit.params.values(), *fit.coef.values()] == pytest.approx(estimates, abs=2e-3)
        assert [*fit.se.values(), *fit.coef_se.values()] == pytest.approx(errors, rel=3e-3)
