# Our fits match or beat those of flexsurv and survival, on their own data.
skip_if_not_installed("fitdistrplus")
skip_if_not_installed("flexsurv")
Surv <- survival::Surv

wheels <- survival::turbine
wheels <- with(
  wheels,
  data.frame(
    left = c(rep(NA, length(hours)), hours),
    right = c(hours, rep(NA, length(hours))),
    units = c(failed, inspected - failed)
  )
)
studies <- list(
  genfan = list(Surv(hours, status) ~ 1, survival::genfan),
  turbine = list(Surv(left, right, type = "interval2") ~ 1, wheels[wheels$units > 0, ]),
  lung = list(Surv(time, status) ~ 1, survival::lung),
  myeloma = list(Surv(entry, futime, death) ~ 1, subset(survival::myeloma, futime > entry)),
  bc = list(Surv(rectime, censrec) ~ 1, flexsurv::bc),
  salinity = list(Surv(left, right, type = "interval2") ~ 1, data_set("salinity", "fitdistrplus")),
  `imotor by temperature` = list(Surv(time, status) ~ temp, survival::imotor),
  `bc by group` = list(Surv(rectime, censrec) ~ group, flexsurv::bc)
)

by_flexsurv <- function(formula, rows, model) {
  dist <- c(weibull = "weibull", lognormal = "lnorm", gamma = "gamma", loglogistic = "llogis")[[
    model
  ]]
  size <- 1L + ncol(model.matrix(formula, rows))
  fit <- suppressWarnings(flexsurv::flexsurvreg(
    formula,
    data = rows,
    weights = units,
    dist = dist,
    control = list(reltol = 1e-15, maxit = 2000, ndeps = rep(1e-6, size))
  ))
  # There the gamma's covariates act on its rate.
  sign <- c(1, 1, rep(if (model == "gamma") -1 else 1, size - 2L))
  list(loglik = fit$loglik, estimate = sign * fit$res[, "est"], se = fit$res[, "se"])
}

by_survreg <- function(formula, rows, model) {
  fit <- survival::survreg(
    formula,
    rows,
    weights = units,
    dist = model,
    control = list(rel.tolerance = 1e-13)
  )
  beta <- coef(fit)
  se <- sqrt(diag(vcov(fit)))
  effects <- seq_along(beta)[-1L]
  of_log_scale <- se[length(se)]
  own <- if (model == "lognormal") {
    cbind(c(beta[1L], fit$scale), c(se[1L], fit$scale * of_log_scale))
  } else {
    cbind(c(1 / fit$scale, exp(beta[1L])), c(of_log_scale / fit$scale, exp(beta[1L]) * se[1L]))
  }
  list(
    loglik = fit$loglik[2L],
    estimate = c(own[, 1L], beta[effects]),
    se = c(own[, 2L], se[effects])
  )
}

for (name in names(studies)) {
  for (model in c("weibull", "lognormal", "gamma", "loglogistic")) {
    test_that(paste(model, "on", name, "is as good as the peers' fits"), {
      formula <- studies[[name]][[1L]]
      rows <- studies[[name]][[2L]]
      if (is.null(rows$units)) {
        rows$units <- 1
      }
      ours <- ld_fit(formula, model, rows, weights = units)
      peers <- list(by_flexsurv(formula, rows, model))
      # survreg has no gamma, and no late entry.
      if (model != "gamma" && name != "myeloma") {
        peers <- c(peers, list(by_survreg(formula, rows, model)))
      }
      for (peer in peers) {
        expect_gt(ours$loglik, peer$loglik - 1e-5)
        expect_close(coef(ours), peer$estimate, 1e-3)
        expect_close(ours$se, peer$se, 0.01)
      }
    })
  }
}

test_that("anova takes a line within a spline, as survreg does", {
  formulas <- c(
    survival::Surv(time, status) ~ age,
    survival::Surv(time, status) ~ splines::ns(age, 3)
  )
  ours <- lapply(formulas, function(formula) ld_fit(formula, "weibull", survival::lung))
  theirs <- vapply(formulas, function(f) survival::survreg(f, survival::lung)$loglik[2L], 0)
  test <- anova(ours[[1L]], ours[[2L]])
  expect_equal(c(test$statistic, test$df), c(2 * diff(theirs), 2), tolerance = 1e-5)
})

test_that("times that differ by rounding are tied, as in survfit", {
  lives <- survival::Surv(c(0.1 + 0.2, 0.3, 2015.8 - 2015.1, 0.7, 1, 2), c(1, 0, 0, 1, 1, 0))
  curve <- request("curves", recipe = recipe_of(ld_fit(lives, "weibull")))[[1L]]$empirical
  expect_equal(unique(curve$survival), c(1, summary(survival::survfit(lives ~ 1))$surv))
})
