# What scripts and stored fits from the first release rely on.
skip_if_not_installed("survival")
lung <- survival::lung
fit <- ld_fit(survival::Surv(time, status) ~ age + factor(sex), "weibull", lung)
rows <- data.frame(age = c(70, 50), sex = 1:2, unused = 0)

test_that("arguments keep their order", {
  begins <- function(f, ...) expect_identical(names(formals(f))[seq_len(...length())], c(...))
  begins(
    ld_fit,
    "x", "model", "data", "weights", "entry", "subset", "method", "fixed", "start", "records"
  )
  begins(ld_compare, "x", "models", "data", "weights", "entry", "subset", "by", "records")
  method <- function(generic) getS3method(generic, "ld_fit")
  begins(method("predict"), "object", "newdata", "times", "level", "method", "side", "replicates")
  begins(method("quantile"), "x", "probs", "newdata", "level", "method", "side", "replicates")
  begins(method("confint"), "object", "parm", "level", "method", "side", "replicates")
  begins(method("anova"), "object", "other", "replicates")
})

test_that("results keep their columns and the order of their rows", {
  found <- predict(fit, rows, t = c(300, 100))
  expect_named(found, c("age", "sex", "time", "estimate", "lower", "upper"))
  expect_identical(c(found$age, found$time), c(70, 70, 50, 50, 300, 100, 300, 100))
  expect_named(quantile(fit, 0.5, rows), c("age", "sex", "p", "estimate", "lower", "upper"))
  expect_named(coef(fit), c("shape", "scale", "age", "factor(sex)2"))
  plain <- ld_fit(survival::Surv(lung$time, lung$status), "weibull")
  expect_named(predict(plain, times = 1), c("time", "estimate", "lower", "upper"))
  test <- anova(plain, fit)
  expect_identical(dimnames(test), list("likelihood ratio", c("statistic", "df", "p", "reference")))
  expect_named(
    summary(ld_compare(lung$time, c("weibull", "gamma"))),
    c("model", "df", "loglik", "aic", "aicc", "bic", "hqic", "weight", "status")
  )
})

test_that("a fit as the first release stored it still answers", {
  old <- fit
  old[c("composition", "as_fitted", "free", "causes")] <- NULL
  old$key <- "from the first release"
  old$study <- c(
    fit$study[c("lifetimes", "covariates", "terms", "xlevels")],
    list(contrasts = list(`factor(sex)` = "contr.treatment"))
  )
  expect_equal(predict(old, rows, 100), predict(fit, rows, 100), tolerance = 1e-5)
  expect_equal(vcov(old, transformed = TRUE), vcov(fit, transformed = TRUE), tolerance = 1e-4)
  expect_output(print(old), "logarithm of the lifetime")
})
