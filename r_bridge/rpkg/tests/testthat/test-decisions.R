skip_if_not_installed("survival")

field <- data.frame(
  time = c(35, 60, 72, 95, 110, 140, 50, 80, 120, 150),
  status = rep(1:0, c(6, 4)),
  lot = rep(c("a", "b"), 5)
)
lives <- survival::Surv(time, status) ~ 1
fit <- ld_fit(lives, "weibull", field)

seeded <- function(expression) {
  set.seed(1)
  expression
}

test_that("a forecast sums each unit's conditional chance", {
  sf <- function(t) pweibull(t, coef(fit)[["shape"]], coef(fit)[["scale"]], lower.tail = FALSE)
  ages <- field$time[field$status == 0]
  found <- seeded(ld_forecast(fit, c(10, 40), replicates = 39))
  expect_named(found, c("horizon", "estimate", "lower", "upper"))
  expect_close(found$estimate, sapply(c(10, 40), \(h) sum(1 - sf(ages + h) / sf(ages))), 1e-9)
  expect_identical(seeded(ld_forecast(fit, c(10, 40), replicates = 39)), found)
  covered <- ld_forecast(fit, 40, c(0, 50), c(100, 40), limit = 60, replicates = 39)
  expect_close(covered$estimate, 100 * (1 - sf(40)) + 40 * (1 - sf(60) / sf(50)), 1e-9)
  expect_error(ld_forecast(fit, "10"), "horizon must be numbers")
})

test_that("newdata gives the units' covariates", {
  by_lot <- ld_fit(survival::Surv(time, status) ~ lot, "weibull", field)
  b <- data.frame(lot = "b")
  own <- c(shape = coef(by_lot)[[1]], scale = coef(by_lot)[[2]] * exp(coef(by_lot)[[3]]))
  found <- ld_forecast(by_lot, 30, 0, 100, newdata = b, level = 0.8, replicates = 19)
  expect_close(found$estimate, 100 * pweibull(30, own[[1]], own[[2]]), 1e-9)
  expect_error(ld_forecast(by_lot, 30, ages = 0), "newdata")
  expect_close(
    ld_replacement_age(by_lot, 1, 5, newdata = b)$age,
    ld_replacement_age("weibull", 1, 5, own)$age,
    1e-6
  )
})

test_that("a plan is the least that shows the reliability", {
  n <- ld_plan(0.9, 1000, level = 0.9, failures = 2)$units
  expect_true(pbinom(2, n, 0.1) <= 0.1 && pbinom(2, n - 1, 0.1) > 0.1)
  found <- ld_plan(0.9, 1000, level = 0.9, shape = 2, units = 10)
  expect_close(found$duration, 1000 * sqrt(log(0.1) / (10 * log(0.9))), 1e-9)
  expect_error(ld_plan(0.9, 1000, units = 10), "shape is needed")
})

test_that("the replacement age has the least cost rate", {
  sf <- function(t) pweibull(t, 2.5, 1000, lower.tail = FALSE)
  best <- optimize(\(t) (5 - 4 * sf(t)) / integrate(sf, 0, t)$value, c(1, 3000))
  found <- ld_replacement_age("weibull", 1, 5, list(shape = 2.5, scale = 1000))
  expect_close(c(found$age, found$cost_rate), unlist(best), 1e-5)
  expect_equal(ld_replacement_age(fit, 1, 5), ld_replacement_age("weibull", 1, 5, coef(fit)))
  expect_identical(ld_replacement_age("weibull", 1, 5, c(shape = 0.8, scale = 1))$age, Inf)
})

test_that("exact bounds are chi-square's, with or without failures", {
  total <- sum(field$time^2)
  known <- ld_fit(lives, "weibull", field, fixed = list(shape = 2))
  expected <- sqrt(2 * total / qchisq(c(0.975, 0.025), c(14, 12)))
  expect_close(confint(known, "scale", method = "exact")[1, ], expected, 1e-9)

  survivors <- transform(field, status = 0)
  expect_warning(none <- ld_fit(lives, "weibull", survivors, fixed = list(shape = 2)), "No unit")
  b10 <- quantile(none, 0.1, side = "lower")
  expect_identical(c(b10$estimate, b10$upper), c(Inf, Inf))
  expect_close(b10$lower, qweibull(0.1, 2, sqrt(2 * total / qchisq(0.95, 2))), 1e-9)
  expect_identical(quantile(none, 0.1, interval = FALSE)$estimate, Inf)
  expect_identical(ld_forecast(none, 50)$estimate, 0)
  expect_error(predict(none, type = "mean", interval = FALSE), "no failures")
  expect_error(ld_replacement_age(none, 1, 5), "no failures")
})

test_that("calibrated bounds follow set.seed", {
  bounds <- function() seeded(quantile(fit, 0.1, method = "calibrated", replicates = 39))
  expect_identical(bounds(), bounds())
})

test_that("rank regression is lm on Weibull paper, with bounds that follow set.seed", {
  times <- field$time[1:6]
  line <- unname(coef(lm(log(times) ~ log(qexp((1:6 - 0.3) / 6.4)))))
  ranked <- ld_fit(times, "weibull", method = "rrx")
  expect_close(coef(ranked), c(1 / line[2], exp(line[1])), 1e-10)
  bounds <- function() seeded(confint(ranked, replicates = 39))
  expect_identical(bounds(), bounds())
  expect_error(confint(ranked, method = "wald"), "bootstrap")
  expect_output(print(ranked), "RRX")
})
