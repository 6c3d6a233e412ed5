"""Formulas, targets and their answers, against live survival and flexsurv."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lifedist as ld
from tests.r.programs import rscript

AT = {"arm": "b", "karno": 60, "cell": "large", "age": 55}
SURVREG = [
    ("weibull", "arm * karno + cell + log(age)"),
    ("lognormal", "poly(karno, 2) + ns(age, 3) + arm"),
    ("loglogistic", "(arm + cell):karno + I(age^2 / 100) + offset(sqrt(age) / 10)"),
    ("weibull", "arm * cell + karno - arm:cell"),
    ("lognormal", "cell + cell:arm"),
]
FLEXSURV = [
    ("weibull", {"time": "karno", "shape": "cell"}, 'karno, anc = list(shape = ~cell), "weibull"'),
    ("lognormal", {"mu": "karno", "sigma": "arm"}, 'karno, anc = list(sdlog = ~arm), "lnorm"'),
    ("weibull", {"hazard": "karno + cell"}, 'karno + cell, "weibullPH"'),
    ("loglogistic", {"odds": "karno + cell"}, 'karno + cell, "llogis"'),
    ("gompertz_real", {"hazard": "karno + arm"}, 'karno + arm, "gompertz"'),
    ("gengamma", {"time": "karno + cell"}, 'karno + cell, "gengamma"'),
    ("gamma", {"rate": "karno", "shape": "arm"}, 'karno, anc = list(shape = ~arm), "gamma"'),
    ("spline(k=2)", {"hazard": "karno + cell"}, "karno + cell, k = 2"),
    ("spline(k=1, scale=odds)", {"odds": "karno"}, 'karno, k = 1, scale = "odds"'),
]
SCRIPT = """
suppressMessages({library(flexsurv); library(splines)})
d <- with(survival::veteran, data.frame(
  time = time / 100, event = status, arm = c("a", "b")[trt], karno, age,
  cell = as.character(celltype)
))
d$arm <- factor(d$arm); d$cell <- factor(d$cell)
write.csv(d, commandArgs(TRUE)[1], row.names = FALSE)
at <- data.frame(arm = "b", karno = 60, cell = "large", age = 55)
show <- function(...) cat("[", paste(format(c(...), digits = 15), collapse = ","), "]\\n")
by_survreg <- function(terms, dist) {
  fit <- eval(bquote(survreg(.(terms), d, dist = .(dist))))
  tests <- drop1(fit)
  z <- (log(d$time) - fit$linear.predictors) / fit$scale
  show(fit$loglik[2], fit$df, tests$AIC[-1] - tests$AIC[1] + 2 * tests$Df[-1])
  show(-log(1 - psurvreg(d$time, fit$linear.predictors, fit$scale, dist)))
}
by_flexsurv <- function(fit) {
  ask <- function(type) summary(fit, at, type = type, t = 2, ci = FALSE, tidy = TRUE)$est
  show(fit$loglik, fit$npars, ask("survival"), ask("hazard"), ask("rmst"))
}
tight <- list(reltol = 1e-13, maxit = 2000)
"""


@pytest.fixture(scope="module")
def trial(r, tmp_path_factory):
    """The data, and each line of numbers that R printed."""
    file = tmp_path_factory.mktemp("regression") / "veteran.csv"
    script = SCRIPT.replace("commandArgs(TRUE)[1]", json.dumps(str(file)))
    for dist, terms in SURVREG:
        script += f'by_survreg(Surv(time, event) ~ {terms}, "{dist}")\n'
    for model, _, call in FLEXSURV:
        spline = model.startswith("spline")
        call = call if spline else ", dist =".join(call.rsplit(",", 1))
        fitter = "flexsurvspline" if spline else "flexsurvreg"
        script += f"by_flexsurv({fitter}(Surv(time, event) ~ {call}, data = d, control = tight))\n"
    lines = list(map(json.loads, rscript(script).stdout.splitlines()))
    frame = pd.read_csv(file)
    return ld.Data.right_censored(frame.time, frame.event), frame, lines


@pytest.mark.parametrize("i", range(len(SURVREG)))
def test_terms_and_residuals_are_survregs(trial, i):
    data, frame, lines = trial
    (loglik, df, *dropped), spent = lines[2 * i : 2 * i + 2]
    fit = ld.fit(SURVREG[i][0], data, formula=SURVREG[i][1], covariates=frame)
    assert (fit.status, fit.df) == ("interior", df)
    assert fit.loglik == pytest.approx(loglik, abs=1e-6)
    assert_allclose(fit.residuals(), spent, rtol=1e-4)
    martingale = frame.event - np.array(spent)
    assert_allclose(fit.residuals("martingale"), martingale, atol=1e-4)
    deviance = np.sign(martingale) * np.sqrt(-2 * (martingale + frame.event * np.log(spent)))
    assert_allclose(fit.residuals("deviance"), deviance, atol=1e-3)
    if ":karno +" not in SURVREG[i][1]:
        # Dropping one of those two, R recodes the other, so its test is of another model.
        assert_allclose([t.statistic for t in fit.term_tests().values()], dropped, atol=1e-5)


@pytest.mark.parametrize("i", range(len(FLEXSURV)))
def test_every_target_gives_flexsurvs_predictions(trial, i):
    data, frame, lines = trial
    loglik, df, *predicted = lines[2 * len(SURVREG) + i]
    fit = ld.fit(FLEXSURV[i][0], data, formula=FLEXSURV[i][1], covariates=frame)
    assert (fit.status, fit.df) == ("interior", df)
    assert loglik - 1e-6 < fit.loglik < loglik + 1e-3
    unit = fit.given(AT)
    assert_allclose([unit.sf(2), unit.hazard(2), unit.restricted_mean(2)], predicted, rtol=3e-3)
