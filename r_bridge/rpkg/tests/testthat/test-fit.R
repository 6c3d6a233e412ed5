skip_if_not_installed("survival")
Surv <- survival::Surv
lung <- survival::lung
fans <- ld_fit(Surv(hours, status) ~ 1, "weibull", survival::genfan)

test_that("every kind of Surv gives the likelihood written out by hand", {
  a <- c(1, 2, 2.5, 3, 4, 6)
  f <- function(fit, x) dweibull(x, fit$params[["shape"]], fit$params[["scale"]])
  S <- function(fit, x) {
    pweibull(x, fit$params[["shape"]], fit$params[["scale"]], lower.tail = FALSE)
  }
  seen <- c(1, 1, 0, 1, 1, 0) == 1

  fit <- ld_fit(Surv(a, seen), "weibull")
  expect_equal(fit$loglik, sum(log(ifelse(seen, f(fit, a), S(fit, a)))))
  fit <- ld_fit(Surv(a, seen, type = "left"), "weibull")
  expect_equal(fit$loglik, sum(log(ifelse(seen, f(fit, a), 1 - S(fit, a)))))
  fit <- ld_fit(Surv(a / 4, a, seen), "weibull")
  expect_equal(fit$loglik, sum(log(ifelse(seen, f(fit, a), S(fit, a)) / S(fit, a / 4))))
  expect_equal(coef(ld_fit(Surv(a, seen), "weibull", entry = a / 4)), coef(fit))
  fit <- ld_fit(Surv(c(NA, 2, 3, 4), c(1.5, 2, 5, NA), type = "interval2"), "weibull")
  expect_equal(fit$loglik, log((1 - S(fit, 1.5)) * f(fit, 2) * (S(fit, 3) - S(fit, 5)) * S(fit, 4)))
  fit <- ld_fit(a, "weibull", records = TRUE)
  expect_equal(fit$loglik, sum(log(f(fit, a))) - sum(log(S(fit, a[-6L]))))
})

test_that("weights are counts", {
  weighted <- ld_fit(time ~ 1, "gamma", data.frame(time = c(1, 2, 4), k = c(3, 1, 2)), weights = k)
  repeated <- ld_fit(c(1, 1, 1, 2, 4, 4), "gamma")
  expect_equal(vcov(weighted), vcov(repeated), tolerance = 1e-5)
  expect_equal(BIC(weighted), BIC(repeated))
})

test_that("a formula is read as survreg reads it, for the fit and for new rows", {
  formula <- Surv(time, status) ~ poly(age, 2) + factor(sex) * ph.ecog
  ours <- ld_fit(formula, "weibull", lung, subset = time > 10)
  theirs <- survival::survreg(formula, lung, subset = time > 10)
  expect_equal(ours$effects, coef(theirs)[-1L], tolerance = 1e-5)
  expect_equal(c(AIC(ours), nobs(ours)), c(AIC(theirs), nobs(theirs)))

  rows <- data.frame(age = c(50, 70), sex = 2, ph.ecog = 0:1)
  expected <- predict(theirs, rows, type = "uquantile", p = c(0.1, 0.5), se.fit = TRUE)
  found <- quantile(ours, c(0.1, 0.5), rows, method = "wald")
  expect_identical(found$age, c(50, 50, 70, 70))
  expect_close(found$estimate, exp(c(t(expected$fit))), 1e-5)
  expect_close(found$upper, exp(c(t(expected$fit + qnorm(0.975) * expected$se.fit))), 1e-3)
  expect_close(predict(ours, rows[2L, ], times = found$estimate[3:4])$estimate, c(0.9, 0.5), 1e-9)
})

test_that("profile bounds are where the likelihood has fallen far enough", {
  for (shape in confint(fans, "shape", level = 0.9)) {
    held <- survival::survreg(Surv(hours, status) ~ 1, survival::genfan, scale = 1 / shape)
    expect_equal(2 * (fans$loglik - held$loglik[2L]), qchisq(0.9, 1), tolerance = 1e-4)
  }
  expect_identical(colnames(confint(fans)), c("2.5 %", "97.5 %"))
  expect_equal(
    c(confint(fans, 1, side = "lower")),
    c(confint(fans, 1, level = 0.9)[1L], Inf),
    tolerance = 1e-6
  )
  expect_identical(
    round(unlist(quantile(fans, 0.1)[-1L])),
    c(estimate = 3137, lower = 1420, upper = 5662)
  )
})

test_that("the bootstrap follows set.seed, and is near the profile in a large sample", {
  fit <- ld_fit(sample_of("few", 400), "weibull")
  seeded <- function(seed) {
    set.seed(seed)
    confint(fit, method = "bootstrap", replicates = 200)
  }
  expect_identical(seeded(1), seeded(1))
  expect_false(identical(seeded(1), seeded(2)))
  expect_close(seeded(1), confint(fit), 0.05)
})

test_that("the estimators minimise what they say", {
  x <- sort(sample_of("few", 40))
  i <- seq_along(x)
  criteria <- list(
    mps = function(u) -sum(log(diff(c(0, u, 1)))),
    ls = function(u) sum((u - i / 41)^2),
    wls = function(u) sum((u - i / 41)^2 / (i * (41 - i))),
    cvm = function(u) sum((u - (2 * i - 1) / 80)^2),
    ad = function(u) -sum((2 * i - 1) * (log(u) + log1p(-rev(u)))),
    rtad = function(u) -2 * sum(u) - sum((2 * i - 1) * log1p(-rev(u))) / 40,
    ltad = function(u) 2 * sum(u) - sum((2 * i - 1) * log(u)) / 40
  )
  for (method in names(criteria)) {
    best <- optim(
      c(0, 0),
      function(t) criteria[[method]](pweibull(x, exp(t[1L]), exp(t[2L]))),
      control = list(reltol = 1e-15)
    )
    expect_close(coef(ld_fit(x, "weibull", method = method)), exp(best$par), 1e-4)
  }
  squares <- function(t) sum((x - qweibull(i / 41, exp(t[1L]), exp(t[2L])))^2)
  best <- optim(c(0, 0), squares, control = list(reltol = 1e-15))
  expect_close(coef(ld_fit(x, "weibull", method = "pce")), exp(best$par), 1e-4)
})

test_that("fit tests reject a wrong model, and the likelihood ratio is survreg's", {
  set.seed(3)
  x <- rlnorm(200)
  expect_lt(ld_gof(ld_fit(x, "weibull"), 200)["ad", "p"], 0.02)
  expect_gt(ld_gof(ld_fit(x, "lognormal"), 200)["ad", "p"], 0.02)
  expect_equal(
    ld_gof(ld_fit(x, "weibull", fixed = c(shape = 1)))["ks", "statistic"],
    unname(ks.test(x, "pexp", 1 / mean(x))$statistic)
  )

  test <- anova(
    ld_fit(Surv(time, status) ~ 1, "weibull", lung),
    ld_fit(Surv(time, status) ~ sex, "weibull", lung)
  )
  gain <- 2 * diff(survival::survreg(Surv(time, status) ~ sex, lung)$loglik)
  expect_close(c(test$statistic, test$p), c(gain, pchisq(gain, 1, lower.tail = FALSE)), 1e-5)
  expect_output(print(test), "likelihood ratio")
})

test_that("a fit that the library has forgotten, as after readRDS, still answers", {
  stored <- unserialize(serialize(fans, NULL))
  stored$key <- "from another session"
  expect_equal(confint(stored), confint(fans), tolerance = 1e-6)
})

test_that("a boundary fit says so and carries its limit", {
  expect_warning(fit <- ld_fit(Surv(time, status) ~ 1, "kpw", lung), "kpw is boundary")
  expect_identical(c(fit$status, fit$limit$model), c("boundary", "weibull"))
  expect_identical(fit$runaway, c(k = Inf))
  expect_output(print(fit), "weibull")
  expect_output(print(summary(fans)), "97.5 %")
})

test_that("a comparison ranks as survreg does", {
  models <- c("lognormal", "weibull", "loglogistic")
  for (formula in c(Surv(time, status) ~ 1, Surv(time, status) ~ factor(sex))) {
    ranked <- ld_compare(formula, models, lung)
    expected <- sort(vapply(models, function(m) AIC(survival::survreg(formula, lung, dist = m)), 0))
    expect_equal(vapply(ranked, AIC, 0), expected)
    expect_equal(sum(summary(ranked)$weight), 1)
  }
  expect_output(print(ranked), "loglogistic")
})

test_that("plots span the data", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(fans))
  expect_gt(graphics::par("usr")[2L], max(survival::genfan$hours))
  expect_silent(plot(
    ld_compare(Surv(lung$time, lung$status), c("weibull", "gamma")),
    "cumhazard",
    log = "xy"
  ))
  expect_gt(graphics::par("usr")[3L], -5)
  expect_silent(plot(ld_fit(Surv(time, status) ~ sex, "weibull", lung), "hazard", main = "lung"))
})

test_that("bad input is named, with rows counted as R counts them", {
  expect_error(ld_fit(c(1, 2, -3), "few"), "time[3] is -3", fixed = TRUE)
  expect_error(ld_fit(t ~ 1, "few", data.frame(t = c(1, NA, 2, -3))), "time[4] is -3", fixed = TRUE)
  expect_error(
    ld_fit(1:5, "weibull", weights = c(1, 0.5, 1, 1, 1)),
    "weights[2] is 0.5",
    fixed = TRUE
  )
  expect_error(ld_fit(letters, "few"), "numeric vector")
  expect_error(ld_fit(Surv(1:3, c(0, 0, 0)), "weibull"), "fail")
  expect_error(
    ld_fit(Surv(time, status) ~ survival::pspline(age), "weibull", lung), "not supported"
  )
  expect_error(ld_fit(Surv(time, status) ~ age * strata(sex), "weibull", lung), "interaction")
  expect_error(ld_fit(Surv(time, status) ~ strata(sex), "exp", lung), "no shape")
  expect_error(ld_fit(Surv(time, status) ~ 1, "weibull", lung, anc = list(shap = ~sex)), "shap")
  expect_error(ld_fit(Surv(time, status) ~ sex, "weibull", lung, target = "risk"), "must be")
  expect_error(ld_fit(1:3, "weibull", bhazard = c(1, -1, 1)), "bhazard[2]", fixed = TRUE)
  expect_error(predict(fans, type = "rmst"), "give the times")
  expect_error(ld_fit(Surv(time, status) ~ age - 1, "weibull", lung), "intercept")
  expect_error(ld_fit(1:5, "weibull", fixed = 2), "one number for each name")
  expect_error(confint(fans, "rate"), "shape, scale")
  expect_error(confint(fans, level = c(0.9, 0.95)), "one number")
  expect_error(quantile(fans, 0.1, levl = 0.9), "unused argument levl")
})

test_that("a level whose weights are all 0 is named", {
  units <- data.frame(life = c(3, 5, 9, 2, 7, 4, 8, 6, 1), batch = c("a", "b", "c"))
  for (empty in c("a", "c")) {
    units$n <- as.numeric(units$batch != empty)
    expect_error(ld_fit(life ~ batch, "weibull", units, weights = n), paste0('level "', empty))
  }
})
