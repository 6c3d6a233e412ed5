"""Proportional hazards against survreg, whose Weibull is the same model in other parameters."""

import io

import numpy as np
import pytest

import lifedist as ld
from tests.inference.test_model_spec import fit_on
from tests.r.programs import rscript

SCRIPT = """
library(survival)
fit <- survreg(Surv(time, status) ~ age + sex + ph.ecog, lung, x = TRUE)
b <- coef(fit)[-1]
slopes <- cbind(0, -diag(3), b) / fit$scale
errors <- sqrt(diag(slopes %*% vcov(fit) %*% t(slopes)))
unit <- data.frame(age = 60, sex = 2, ph.ecog = 1)
b10 <- predict(fit, unit, type = "uquantile", p = 0.1, se.fit = TRUE)
bounds <- exp(b10$fit + c(0, -1, 1) * qnorm(0.975) * b10$se.fit)
cat(format(c(logLik(fit), -b / fit$scale, errors, bounds), digits = 15), "\\n")
write.table(cbind(as.matrix(fit$y), fit$x[, -1]), row.names = FALSE, col.names = FALSE)
"""


def test_a_weibull_matches_survreg(r):
    figures, _, rows = rscript(SCRIPT).stdout.partition("\n")
    loglik, coef, se, b10 = np.split(np.array(figures.split(), dtype=float), [1, 4, 7])
    time, failed, *columns = np.loadtxt(io.StringIO(rows)).T
    names = ("age", "sex", "ecog")
    data = ld.Data.right_censored(time, failed)
    fit = fit_on("hazard", "weibull", data, dict(zip(names, columns, strict=True)))
    assert fit.status == "interior"
    assert fit.loglik == pytest.approx(loglik[0], abs=1e-6)
    assert list(fit.coef.values()) == pytest.approx(coef, rel=1e-5)
    assert list(fit.coef_se.values()) == pytest.approx(se, rel=1e-4)
    ours = fit.quantile(0.1, at={"age": 60, "sex": 2, "ecog": 1}, method="wald")
    assert ours == pytest.approx(b10, rel=1e-4)
