"""Weights, clusters, right truncation and a background, against survival and flexsurv."""

import numpy as np
import pytest

import lifedist as ld
from tests.r.programs import rscript

SCRIPT = """
suppressMessages(library(flexsurv))
say <- function(name, ...) cat(name, format(unname(c(...)), digits = 17), "\\n")
set.seed(1)
tight <- list(reltol = 1e-14)

k <- transform(kidney, w = runif(76, 0.5, 3), row = 1:76, entry = time * runif(76, 0, 0.3))
say("kidney", as.matrix(k[c("time", "status", "age", "sex", "w", "id", "row", "entry")]))
for (by in c("id", "row")) {
  k$unit <- k[[by]]
  fit <- survreg(Surv(time, status) ~ age + sex, k, weights = w, cluster = unit, dist = "lognormal")
  say(by, logLik(fit), coef(fit), sqrt(diag(vcov(fit)))[1:3])
  km <- summary(survfit(Surv(entry, time, status) ~ 1, k, weights = w, id = row, cluster = unit,
                        robust = TRUE, conf.type = "log-log"))
  say(paste0("curve_", by), km$surv, km$lower, km$upper)
}

bc$rate <- 0.004 * exp(0.1 * bc$recyrs) * runif(nrow(bc), 0.5, 8)
bc$poor <- as.numeric(bc$group == "Poor")
say("bc", as.matrix(bc[c("recyrs", "censrec", "rate", "poor")]))
fit <- flexsurvreg(Surv(recyrs, censrec) ~ poor, data = bc, bhazard = rate, dist = "llogis",
                   control = tight)
say("excess", fit$res[, c("est", "se")])

d <- data.frame(x = rnorm(400), by = runif(400, 3, 15))
d$t <- rweibull(400, 1.6, 5 * exp(0.4 * d$x))
d <- d[d$t < d$by, ]
say("delays", as.matrix(d))
# With rtrunc, its default method stops short of the maximum, and its errors are not comparable.
fit <- flexsurvreg(Surv(t) ~ x, data = d, rtrunc = by, dist = "weibull", control = tight,
                   method = "Nelder-Mead")
say("truncated", fit$res[, "est"], fit$loglik)
curve <- survfit(Surv(20 - by, 20 - t, rep(1, nrow(d))) ~ 1, d)
say("backwards", curve$surv, curve$std.err)
"""


@pytest.fixture(scope="module")
def theirs(r):
    lines = map(str.split, rscript(SCRIPT).stdout.replace("NA", "nan").splitlines())
    return {name: np.array(numbers, dtype=float) for name, *numbers in lines}


def estimates_and_errors(fit):
    return [v for part in (fit.params, fit.coef, fit.se, fit.coef_se) for v in part.values()]


@pytest.mark.parametrize("by", ["id", "row"])
def test_robust_errors_match_survreg_and_survfit(theirs, by):
    time, failed, age, sex, weight, patient, _, entry = theirs["kidney"].reshape(8, -1)
    columns = {"weight": weight, "cluster": patient if by == "id" else None}
    data = ld.Data.right_censored(time, failed, **columns)
    fit = ld.fit("lognormal", data, covariates={"age": age, "sex": sex})
    ours = [fit.loglik, fit.params["mu"], *fit.coef.values(), fit.se["mu"], *fit.coef_se.values()]
    assert ours == pytest.approx(theirs[by], rel=1e-5)
    curve = ld.Data.right_censored(time, failed, entry=entry, **columns).empirical_survival()
    ours, want = np.array(curve[2:]), theirs[f"curve_{by}"].reshape(3, -1)
    assert ours[:, :-1] == pytest.approx(want[:, :-1], rel=1e-7)


def test_an_excess_hazard_matches_flexsurv(theirs):
    time, failed, rate, poor = theirs["bc"].reshape(4, -1)
    data = ld.Data.right_censored(time, failed, background=rate)
    fit = ld.fit("loglogistic", data, covariates={"poor": poor})
    assert estimates_and_errors(fit) == pytest.approx(theirs["excess"], rel=1e-3)


def test_right_truncation_matches_flexsurv_and_a_curve_backwards_in_time(theirs):
    x, cutoff, time = theirs["delays"].reshape(3, -1)
    data = ld.Data(time, cutoff=cutoff)
    fit = ld.fit("weibull", data, covariates={"x": x})
    assert estimates_and_errors(fit)[:3] == pytest.approx(theirs["truncated"][:-1], rel=1e-5)
    assert fit.loglik == pytest.approx(theirs["truncated"][-1], abs=1e-6)
    failed, error = theirs["backwards"].reshape(2, -1)[:, -2::-1]
    curve, left = data.empirical_survival(level=0.6826894921370859), 1 - failed
    assert curve.survival[:-1] == pytest.approx(left)
    assert curve.lower[:-1] == pytest.approx(left ** np.exp(-error * failed / left / np.log(left)))
