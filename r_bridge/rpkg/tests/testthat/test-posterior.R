Surv <- survival::Surv
units <- data.frame(
  time = c(2, 5, 3, 9, 12, 7, 1, 4, 2.5, 6, 1.5, 3),
  status = c(1, 1, 1, 0, 0, 1, 1, 1, 1, 0, 1, 1),
  arm = rep(c("a", "b"), each = 6)
)
rate_prior <- list(rate = "gamma(2, 10)")
conjugate <- ld_posterior(Surv(time, status) ~ 1, "exponential", units, rate_prior, seed = 1)
a <- 2 + sum(units$status)
b <- 10 + sum(units$time)
shares <- c(0.5, 0.025, 0.975)
answer <- function(frame) unlist(frame[c("estimate", "lower", "upper")], use.names = FALSE)

# On the scale of probability the Monte Carlo error is known, whatever the quantity.
expect_shares <- function(found, wanted = shares) {
  expect_lt(max(abs(found - wanted) / sqrt(wanted * (1 - wanted) / 2000)), 4)
}

test_that("the exponential's posterior is the conjugate gamma", {
  expect_true(conjugate$converged)
  expect_shares(pgamma(c(coef(conjugate), confint(conjugate)), a, b))
  expect_close(vcov(conjugate), a / b^2, 0.12)
  expect_close(vcov(conjugate, transformed = TRUE), trigamma(a), 0.12)
  expect_equal(coef(conjugate, transformed = TRUE), log(coef(conjugate)))
  evidence <- 2 * log(10) - lgamma(2) + lgamma(a) - a * log(b)
  expect_lt(abs(conjugate$log_evidence - evidence), 0.05)
  width <- function(p) qgamma(p + 0.95, a, b) - qgamma(p, a, b)
  shortest <- confint(conjugate, method = "hpd")
  expect_close(diff(shortest[1, ]), optimize(width, c(0, 0.05))$objective, 0.06)
  expect_lt(diff(shortest[1, ]), diff(confint(conjugate)[1, ]))
  expect_identical(colnames(shortest), c("lower", "upper"))
  expect_identical(dim(as.data.frame(conjugate)), c(4000L, 1L))
  expect_true(all(ld_draws(conjugate, 50)$rate %in% as.matrix(conjugate)))
})

test_that("every type of prediction is the gamma's", {
  of <- function(...) answer(predict(conjugate, ...))
  falling <- function(rates) expect_shares(pgamma(rates, a, b, lower.tail = FALSE))
  expect_shares(pgamma(of(times = 3, type = "hazard"), a, b))
  expect_shares(pgamma(of(times = 3, type = "cumhaz") / 3, a, b))
  falling(1 / of(type = "mean"))
  falling(1 / of(type = "response"))
  falling(exp(-of(type = "lp")))
  falling(-log(0.9) / answer(quantile(conjugate, 0.1)))
  rates <- qgamma(1 - shares, a, b)
  expect_close(of(times = 3, type = "rmst"), -expm1(-3 * rates) / rates, 0.02)
  expect_close(of(times = 3), c((b / (b + 3))^a, exp(-3 * rates[-1])), 0.04)
  expect_identical(of(type = "mean", side = "upper")[2], 0)
  expected <- ld_forecast(conjugate, 3, ages = 0, count = 100)$estimate
  expect_close(expected, 100 * (1 - (b / (b + 3))^a), 0.02)
})

test_that("no failures, with a prior on a life, match a grid", {
  priors <- list(shape = c(1.5, 3), B10 = "lognormal(6, 1)")
  none <- ld_posterior(Surv(rep(500, 20), rep(0, 20)), "weibull", priors = priors, seed = 2)
  even <- (1:400 - 0.5) / 400
  grid <- expand.grid(
    shape = qlnorm(even, log(4.5) / 2, log(2) / 2 / qnorm(0.995)),
    life = qlnorm(even, 6, 1)
  )
  weight <- 0.9^(20 * (500 / grid$life)^grid$shape)
  below <- function(life) sum(weight[grid$life <= life]) / sum(weight)
  expect_shares(vapply(answer(quantile(none, 0.1)), below, 0))
  expect_lt(abs(none$log_evidence - log(mean(weight))), 0.05)
  expect_output(print(none), "0 failed: converged.*log evidence.*No unit has failed.*B10: lognormal")
})

test_that("a regression on the hazard matches a grid", {
  priors <- c(rate_prior, `hazard(armb)` = "normal(0, 1)")
  found <- ld_posterior(
    Surv(time, status) ~ arm, "weibull_rate", units, priors,
    seed = 3, target = "hazard", fixed = list(shape = 1)
  )
  # The rate is integrated out.
  effect <- seq(-4, 4, by = 0.001)
  total <- tapply(units$time, units$arm, sum)
  weight <- dnorm(effect) * exp(5 * effect) / (10 + total[["a"]] + total[["b"]] * exp(effect))^a
  below <- approxfun(effect, cumsum(weight) / sum(weight))
  expect_shares(below(answer(predict(found, list(arm = "b"), type = "lp"))))
  ratio <- ld_contrast(found, list(arm = "b"), list(arm = "a"), "hazard", 1, contrast = "ratio")
  expect_shares(below(log(answer(ratio))))
  tidied <- generics::tidy(found, conf.int = TRUE)
  expect_shares(below(unlist(tidied[3, c("estimate", "conf.low", "conf.high")])))
  expect_identical(unname(vcov(found)["shape", ]), c(0, 0, 0))
  expect_identical(nrow(predict(found, times = 1:2)), 24L)
  expect_output(print(summary(found)), "shape +1 +fixed")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(found))
  expect_error(plot(found, "shape"), "fixed")
})

test_that("set.seed rules the draws when no seed is given", {
  drawn <- function(seed) {
    set.seed(seed)
    as.matrix(ld_posterior(units$time, "exponential", draws = 1000))
  }
  expect_identical(drawn(1), drawn(1))
  expect_false(identical(drawn(1), drawn(2)))
})

test_that("a sampler that has not converged warns, and says so in print", {
  real <- environment(ld_posterior)$backend()
  doubtful <- function(name, arguments) {
    reply <- real$serve(name, arguments)
    if (name == "posterior") reply[c("converged", "notes")] <- list(0, "It has not converged.")
    reply
  }
  before <- options(lifedist.backend = list(serve = doubtful))
  on.exit(options(before))
  expect_warning(found <- update(conjugate, draws = 1000), "not converged")
  expect_output(print(found), "NOT CONVERGED")
})

test_that("what has no meaning for a posterior is refused", {
  for (method in c(fitted, residuals, logLik, AIC, deviance, df.residual, anova)) {
    expect_error(method(conjugate), "a posterior has many draws")
  }
  for (method in c(ld_gof, ld_membership, function(x) ld_replacement_age(x, 1, 5))) {
    expect_error(method(conjugate), "needs the result of ld_fit")
  }
  for (method in c(simulate, drop1, extractAIC, generics::augment)) {
    expect_error(method(conjugate))
  }
  expect_error(confint(conjugate, method = "wald"), "hpd")
  expect_error(predict(conjugate, times = 1, without = "wear"), "cannot leave a cause out")
  expect_error(update(conjugate, seed = 1.5), "seed is 1.5")
  expect_error(update(conjugate, priors = list(rate = 2)), "the prior of rate is 2")
  expect_error(update(conjugate, priors = list(c(1, 2))), "name each prior")
  expect_error(update(conjugate, priors = list(rat = 1:2)), 'Did you mean "rate"')
})

test_that("a fit with no failures gives its limit or refuses, and never a stand-in", {
  none <- ld_fit(Surv(rep(500, 20), rep(0, 20)), "weibull", fixed = list(shape = 2)) |>
    suppressWarnings()
  # As in a later session, where the library has to make it again.
  none$key <- "unknown"
  expect_identical(coef(none, transformed = TRUE), c(shape = log(2), scale = Inf))
  expect_false(is.finite(vcov(none, transformed = TRUE)["scale", "scale"]))
  expect_error(fitted(none), "no failures")
  for (type in c("response", "deviance", "cox_snell", "martingale", "quantile")) {
    expect_error(residuals(none, type), "no failures")
  }
  expect_error(ld_draws(none), "no failures")
  expect_error(simulate(none), "no failures")
})
