# The generics and the formulas, beside survreg's.
skip_if_not_installed("survival")
Surv <- survival::Surv
strata <- survival::strata
cluster <- survival::cluster
lung <- survival::lung
survreg <- function(...) {
  call <- match.call()
  call[[1L]] <- quote(survival::survreg)
  eval(call, parent.frame())
}
same <- function(ours, theirs, tolerance = 1e-4) {
  expect_equal(ours, theirs, tolerance = tolerance, ignore_attr = TRUE)
}

for (model in c("weibull", "lognormal", "loglogistic", "exponential")) {
  test_that(paste("fitted values and residuals of the", model), {
    formula <- Surv(time, status) ~ age + ph.ecog
    ours <- ld_fit(formula, model, lung)
    theirs <- survreg(formula, lung, dist = model)
    same(fitted(ours), fitted(theirs))
    expect_identical(names(residuals(ours)), names(residuals(theirs)))
    same(residuals(ours), residuals(theirs))
    same(residuals(ours, "deviance"), residuals(theirs, "deviance"))
    same(predict(ours, type = "lp", interval = FALSE)$estimate, predict(theirs, type = "lp"))
    failed <- survival::psurvreg(theirs$y[, 1L], predict(theirs, type = "lp"), theirs$scale, model)
    same(residuals(ours, "cox_snell"), -log1p(-failed))
  })
}

test_that("a deviance residual is twice what a row could gain, for any kind of row", {
  lives <- Surv(c(NA, 2, 3, 4, 1, 6), c(1.5, 2, 5, NA, 3, 6), type = "interval2")
  fit <- ld_fit(lives ~ 1, "lognormal")
  mu <- coef(fit)[["mu"]]
  sigma <- coef(fit)[["sigma"]]
  seen <- diff(plnorm(c(3, 5), mu, sigma))
  best <- diff(plnorm(c(3, 5), log(15) / 2, sigma))
  expected <- c(
    -sqrt(-2 * plnorm(1.5, mu, sigma, log.p = TRUE)),
    (log(2) - mu) / sigma,
    sqrt(2 * log(best / seen))
  )
  same(residuals(fit, "deviance")[1:3], expected, 1e-6)
})

test_that("the formula, its terms and its frame come back, and can be updated", {
  ours <- ld_fit(Surv(time, status) ~ age + ph.ecog, "weibull", lung)
  theirs <- survreg(Surv(time, status) ~ age + ph.ecog, lung)
  same(formula(ours), formula(theirs))
  expect_identical(labels(terms(ours)), labels(terms(theirs)))
  same(model.frame(ours), model.frame(theirs))
  expect_identical(na.action(ours), na.action(theirs))
  same(logLik(update(ours, . ~ . - age + sex)), logLik(update(theirs, . ~ . - age + sex)))
  same(AIC(update(ours, model = "lnorm")), AIC(update(theirs, dist = "lognormal")))
  same(deviance(ours), -2 * theirs$loglik[2L])
  ranked <- ld_compare(Surv(time, status) ~ age, c("weibull", "lnorm"), lung)
  expect_identical(update(ranked$lognormal, . ~ sex)$model, "lognormal")
})

test_that("rows that are left out are padded under na.exclude", {
  old <- options(na.action = "na.exclude")
  on.exit(options(old))
  ours <- ld_fit(Surv(time, status) ~ wt.loss, "weibull", lung)
  same(residuals(ours), residuals(survreg(Surv(time, status) ~ wt.loss, lung)))
  same(is.na(fitted(ours)), is.na(lung$wt.loss))
})

test_that("drop1 and anova give survreg's tables", {
  rows <- na.omit(lung[c("time", "status", "age", "sex", "ph.ecog")])
  formula <- Surv(time, status) ~ age + sex + factor(ph.ecog)
  ours <- ld_fit(formula, "weibull", rows)
  theirs <- do.call(survival::survreg, list(formula, rows))
  same(drop1(ours, test = "Chisq"), drop1(theirs, test = "Chisq"))
  same(anova(ours), anova(theirs))
  smaller <- function(fit) list(update(fit, . ~ 1), update(fit, . ~ age), fit)
  columns <- c("Df", "Deviance", "Resid. Df", "-2*LL", "Pr(>Chi)")
  same(do.call(anova, smaller(ours))[columns], do.call(anova, smaller(theirs))[columns])
})

test_that("strata, offsets, clusters and sampling weights are survreg's", {
  ours <- ld_fit(Surv(time, status) ~ age + strata(sex) + offset(sex / 2), "weibull", lung)
  theirs <- survreg(Surv(time, status) ~ age + strata(sex) + offset(sex / 2), lung)
  same(logLik(ours), logLik(theirs), 1e-8)
  same(ours$params[["shape"]] * exp(c(0, ours$effects[[2L]])), 1 / theirs$scale)
  expect_named(ours$effects, c("age", "shape(strata(sex)sex=2)"))
  expect_identical(rownames(confint(ours, method = "wald")), names(coef(ours)))
  rows <- data.frame(age = 60, sex = 1:2)
  lp <- coef(theirs)[[1L]] + 60 * coef(theirs)[[2L]] + rows$sex / 2
  same(quantile(ours, 0.1, rows)$estimate, qweibull(0.1, 1 / theirs$scale, exp(lp)))

  rows <- transform(lung[!is.na(lung$inst), ], w = age / 50)
  ours <- ld_fit(
    Surv(time, status) ~ age + sex + cluster(inst), "weibull", rows, sampling_weights = w
  )
  theirs <- survreg(Surv(time, status) ~ age + sex + cluster(inst), rows, weights = w)
  same(ours$se[c("age", "sex")], sqrt(diag(vcov(theirs)))[c("age", "sex")])
  same(drop1(ours)$`Pr(>Chi)`, summary(theirs)$table[c("age", "sex"), "p"])
  same(update(ours, . ~ age + sex, cluster = inst)$se, ours$se)
})

test_that("new rows may have missing values, or be given to a fit with no covariates", {
  fit <- ld_fit(Surv(time, status) ~ age, "weibull", lung)
  found <- predict(fit, data.frame(age = c(50, NA, 70, 50)), c(100, 200))
  expect_identical(is.na(found$upper), rep(c(FALSE, TRUE, FALSE, FALSE), each = 2))
  same(found[-(3:4), ], predict(fit, data.frame(age = c(50, 70, 50)), c(100, 200)))
  expect_true(is.na(predict(fit, data.frame(age = NA), 1)$estimate))
  age <- 3
  expect_error(predict(fit, data.frame(sex = 1), 1), "no value for age")
  plain <- update(fit, . ~ 1)
  same(predict(plain, lung[1:3, ], 1:2)$upper, rep(predict(plain, times = 1:2)$upper, 3))
})

test_that("a fit is the same in every run, and cannot be edited unnoticed", {
  make <- function() ld_fit(Surv(lung$time, lung$status), "gamma")
  fit <- make()
  expect_identical(fit, make())
  fit$params[["shape"]] <- 3
  expect_error(predict(fit, times = 1), "edited")
})

test_that("simulated lives follow each row's own distribution, and the seed", {
  fit <- ld_fit(Surv(time, status) ~ sex, "weibull", lung)
  lives <- simulate(fit, 20, seed = 1)
  expect_identical(lives, simulate(fit, 20, seed = 1))
  expect_identical(dim(lives), c(nrow(lung), 20L))
  shares <- pweibull(unlist(lives), coef(fit)[["shape"]], fitted(fit))
  expect_gt(ks.test(shares, "punif")$p.value, 0.01)
})

test_that("broom's generics work", {
  skip_if_not_installed("generics")
  ours <- ld_fit(Surv(time, status) ~ age + ph.ecog, "weibull", lung)
  theirs <- survreg(Surv(time, status) ~ age + ph.ecog, lung)
  table <- as.data.frame(generics::tidy(ours, conf.int = TRUE, method = "wald"))
  same(as.matrix(table[3:4, 2:5]), summary(theirs)$table[2:3, ], 1e-3)
  same(as.matrix(table[3:4, c("conf.low", "conf.high")]), confint(theirs)[2:3, ], 1e-3)
  same(
    unlist(generics::glance(ours)[c("statistic", "AIC", "df.residual")]),
    c(2 * diff(theirs$loglik), AIC(theirs), theirs$df.residual)
  )
  rows <- generics::augment(ours, lung)
  expected <- predict(theirs, se.fit = TRUE)
  same(list(rows$.fitted, rows$.se.fit, rows$.resid), c(expected, list(residuals(theirs))), 1e-3)
  same(generics::augment(ours, newdata = lung[1:2, ])$.fitted, expected$fit[1:2])
})
