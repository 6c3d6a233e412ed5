"""gengamma, genf and gompertz_real against flexsurv: their functions and their fits."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifedist as ld
from tests.r.programs import rscript

X, P = [0.05, 0.7, 2.0, 9.0], [0.01, 0.2, 0.5, 0.99]
SETTINGS = [
    ("gengamma", "gengamma", (0.3, 0.8, -1.7)),
    ("gengamma", "gengamma", (0.3, 0.8, 0)),
    ("gengamma", "gengamma", (0.3, 0.8, 0.05)),
    ("gengamma", "gengamma", (1, 1.4, 2.5)),
    ("genf", "genf", (0.3, 0.8, -0.6, 1.5)),
    ("genf", "genf", (0.3, 0.8, 1.2, 0.1)),
    ("gompertz_real", "gompertz", (0.4, 0.3)),
    ("gompertz_real", "gompertz", (0, 0.3)),
    ("gompertz_real", "gompertz", (-0.8, 0.3)),
]
MODELS = ("gengamma", "genf", "gompertz_real")

# flexsurv's covariates multiply a Gompertz's rate alone. To act on time they must divide both
# parameters, so that fit is of a distribution built from its functions.
FITS = """
stretched <- list(
  name = "stretched", pars = c("shape", "rate", "stretch"), location = "stretch",
  transforms = c(identity, log, log), inv.transforms = c(identity, exp, exp)
)
dstretched <- function(x, shape, rate, stretch, ...) {
  dgompertz(x, shape / stretch, rate / stretch, ...)
}
pstretched <- function(q, shape, rate, stretch, ...) {
  pgompertz(q, shape / stretch, rate / stretch, ...)
}
d <- with(survival::lung, data.frame(t = time / 365, e = status - 1, a = sex - 1, b = age / 10 - 6))
tight <- list(reltol = 1e-13, maxit = 1000)
for (terms in c(Surv(t, e) ~ 1, Surv(t, e) ~ a + b)) for (dist in c("gengamma", "genf", "")) {
  fit <- if (nzchar(dist)) flexsurvreg(terms, data = d, dist = dist, control = tight) else {
    flexsurvreg(
      terms, data = d, dist = stretched, inits = c(0.1, 0.1, 1), fixedpars = 3, control = tight
    )
  }
  kept <- rownames(fit$res) != "stretch"
  show(c(fit$loglik, fit$res[kept, "est"], fit$res[kept, "se"]))
}
write.table(d, row.names = FALSE, col.names = FALSE)
"""


def listed(numbers):
    return ", ".join(map(repr, numbers))


@pytest.fixture(scope="module")
def printed(r):
    """One run of R: a line for each setting, one for each fit, and then the data."""
    script = 'library(flexsurv)\nshow <- function(x) cat(format(x, digits = 16), "\\n")\n'
    for _, name, values in SETTINGS:
        calls = (
            f"{kind}{name}(c({listed(P if kind == 'q' else X)}), {listed(values)})"
            for kind in "dphHq"
        )
        script += f"show(c({', '.join(calls)}, p{name}(Inf, {listed(values)})))\n"
    return rscript(script + FITS).stdout.splitlines()


@pytest.mark.parametrize("line", range(len(SETTINGS)))
def test_the_functions_are_flexsurvs(printed, line):
    name, _, values = SETTINGS[line]
    model = ld.model(name)
    d = model(**dict(zip(model.param_names, values, strict=True)))
    ours = [*d.pdf(X), *d.cdf(X), *d.hazard(X), *d.cumhazard(X), *d.ppf(P), d.cdf(np.inf)]
    # flexsurv forms some small probabilities as 1 - p.
    assert_allclose(ours, np.array(printed[line].split(), dtype=float), rtol=1e-8, atol=1e-15)


@pytest.mark.parametrize("with_covariates", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_the_fits_are_flexsurvs(printed, name, with_covariates):
    fits = printed[len(SETTINGS) :]
    loglik, *figures = map(float, fits[3 * with_covariates + MODELS.index(name)].split())
    values, errors = np.split(np.array(figures), 2)
    time, failed, a, b = np.loadtxt(io.StringIO("\n".join(fits[6:]))).T
    covariates = {"a": a, "b": b} if with_covariates else None
    fit = ld.fit(name, ld.Data.right_censored(time, failed), covariates=covariates)
    assert fit.status == "interior"
    assert -1e-7 < fit.loglik - loglik < 1e-4
    assert (np.abs([*fit.params.values(), *fit.coef.values()] - values) < 0.01 * errors).all()
    assert_allclose([*fit.se.values(), *fit.coef_se.values()], errors, rtol=0.01)
