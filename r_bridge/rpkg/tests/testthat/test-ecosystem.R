skip_if_not_installed("fitdistrplus")
skip_if_not_installed("flexsurv")

# fitdistrplus tries bad parameters on purpose, with warnings switched off. With no regular maximum
# it may also warn of its own negative variances. Any other warning is a fault of ours.
expect_no_shown_warning <- function(code) {
  shown <- character()
  withCallingHandlers(code, warning = function(w) {
    of_variances <- grepl("^(sqrt|cov2cor)\\(", deparse1(conditionCall(w)))
    if (getOption("warn") >= 0 && !of_variances) {
      shown <<- c(shown, conditionMessage(w))
    }
    invokeRestart("muffleWarning")
  })
  expect_identical(shown, character())
}

x <- sample_of("few", 150)

test_that("fitdist, gofstat and bootdist work", {
  ours <- ld_fit(x, "few")
  expect_no_shown_warning({
    fit <- fitdistrplus::fitdist(x, "few", start = ld_start("few", x))
    statistics <- fitdistrplus::gofstat(fit)
    set.seed(2)
    serial <- fitdistrplus::bootdist(fit, niter = 10)
    set.seed(2)
    forked <- fitdistrplus::bootdist(fit, niter = 10, parallel = "multicore", ncpus = 2)
  })
  expect_close(fit$estimate, coef(ours), 1e-3)
  expect_close(fit$sd, ours$se, 0.01)
  expect_close(c(statistics$ks, statistics$cvm, statistics$ad), ld_gof(ours)$statistic[1:3], 1e-3)
  expect_gt(sum(serial$converg == 0), 5)
  expect_identical(forked$estim, serial$estim)
})

test_that("fitdistcens works", {
  rows <- data.frame(left = pmin(x, 2), right = ifelse(x > 2, NA, x))
  rows[x < 0.2, ] <- list(NA, 0.2)
  expect_no_shown_warning(
    fit <- fitdistrplus::fitdistcens(rows, "few", start = ld_start("few", rows))
  )
  expect_lt(abs(fit$loglik - ld_fit(rows, "few")$loglik), 1e-5)
})

test_that("fitdist runs for every published model", {
  for (model in names(examples)) {
    times <- sample_of(model, 200)
    times <- times / median(times)
    expect_no_shown_warning(
      fit <- fitdistrplus::fitdist(times, model, start = suppressMessages(ld_start(model, times)))
    )
    expect_gt(
      fit$loglik,
      sum(at_example("d", model, sample_of(model, 200), log = TRUE)) +
        200 * log(median(sample_of(model, 200)))
    )
  }
})

test_that("ld_start warns of a tiny rate and names the cure, and ld_fit needs none", {
  near_one <- sample_of("kpw", 150)
  hours <- 5000 * near_one
  expect_warning(start <- ld_start("kpw", hours), "lam = .*Divide the times by their median")
  expect_error(
    capture.output(suppressWarnings(fitdistrplus::fitdist(hours, "kpw", start = start))),
    "code 100"
  )
  expect_equal(
    ld_fit(hours, "kpw")$loglik + 150 * log(5000),
    ld_fit(near_one, "kpw")$loglik,
    tolerance = 1e-8
  )
})

test_that("ld_start leaves out what is held", {
  start <- ld_start("ngew", x, fixed = list(gamma = 0))
  fit <- fitdistrplus::fitdist(x, "ngew", start = start, fix.arg = list(gamma = 0))
  expect_lt(abs(fit$loglik - ld_fit(x, "exponentiated_weibull")$loglik), 1e-5)
})

test_that("flexsurvreg works, with covariates and with a composition", {
  rows <- data.frame(
    group = gl(2, 200),
    time = pmin(sample_of("few", 400) * rep(1:2, each = 200), 5)
  )
  formula <- survival::Surv(time, time < 5) ~ group
  for (spec in c("few", "exponentiated(loglogistic)")) {
    model <- ld_model(spec)
    expect_no_shown_warning(suppressMessages({
      fit <- flexsurv::flexsurvreg(
        formula,
        data = rows,
        dist = model,
        dfns = if (spec != "few") model,
        control = list(reltol = 1e-12)
      )
      hazard <- summary(fit, type = "hazard", t = 1, ci = FALSE, tidy = TRUE)
    }))
    expect_lt(abs(fit$loglik - ld_fit(formula, model, rows)$loglik), 1e-4)
    expect_gt(hazard$est[1L], hazard$est[2L])
  }
})
