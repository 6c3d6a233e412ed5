# A health economist's job, and the wider models, beside flexsurv.
skip_if_not_installed("flexsurv")
Surv <- survival::Surv
bc <- flexsurv::bc
same <- function(ours, theirs, tolerance = 1e-3) {
  expect_equal(ours, theirs, tolerance = tolerance, ignore_attr = TRUE)
}
theirs <- function(formula, rows, dist, ...) {
  control <- list(reltol = 1e-14, maxit = 2000)
  suppressWarnings(flexsurv::flexsurvreg(formula, data = rows, dist = dist, control = control, ...))
}
summarised <- function(fit, type, t, ...) {
  summary(fit, type = type, t = t, ci = FALSE, tidy = TRUE, ...)$est
}

trials <- list(
  bc = with(bc, data.frame(years = recyrs, status = censrec, arm = group)),
  gbsg = with(survival::gbsg, data.frame(years = rfstime / 365.25, status, arm = factor(hormon))),
  colon = with(
    subset(survival::colon, etype == 2),
    data.frame(years = time / 365.25, status, arm = rx)
  )
)
seven <- c(
  exponential = "exp",
  weibull = "weibull",
  gompertz_real = "gompertz",
  lognormal = "lnorm",
  loglogistic = "llogis",
  gamma = "gamma",
  gengamma = "gengamma"
)

for (name in names(trials)) {
  test_that(paste("seven distributions on every arm of", name), {
    trial <- trials[[name]]
    arms <- levels(trial$arm)
    ranked <- ld_compare(Surv(years, status) ~ 1, "tsd14", trial, group = ~arm)
    curves <- predict(ranked, times = c(0, 5, 30))
    gains <- ld_contrast(ranked, list(arm = arms[2L]), list(arm = arms[1L]), "rmst", times = 30)
    expect_named(curves, c("model", "arm", "time", "estimate", "lower", "upper"))
    expect_identical(as.data.frame(ranked)$model, levels(curves$model))
    for (model in names(seven)) {
      peers <- lapply(
        split(trial, trial$arm), theirs, formula = Surv(years, status) ~ 1, seven[[model]]
      )
      same(AIC(ranked[[model]]), sum(vapply(peers, AIC, 0)), 1e-7)
      survival <- lapply(peers, summarised, "survival", c(0, 5, 30))
      expect_lt(max(abs(curves$estimate[curves$model == model] - unlist(survival))), 2e-4)
      rmst <- vapply(peers, summarised, 0, "rmst", 30)
      gain <- gains[gains$model == model, ]
      expect_lt(abs(gain$estimate - (rmst[[2L]] - rmst[[1L]])), 3e-3)

      # The draws have flexsurv's spread on flexsurv's scales, and the bounds hold most of theirs.
      set.seed(1)
      drawn <- ld_draws(ranked[[model]], 2000)
      first <- drawn[drawn$arm == arms[1L], -(1:2), drop = FALSE]
      free <- Map(function(own, link) link(own), first, peers[[1L]]$dlist$transforms)
      same(vapply(free, sd, 0), peers[[1L]]$res.t[, "se"], 0.06)
      means <- lapply(peers[1:2], function(fit) {
        sets <- as.data.frame(flexsurv::normboot.flexsurvreg(fit, 400))
        grid <- rep(seq(0.25, 30, by = 0.5), each = 400)
        rowSums(matrix(1 - do.call(fit$dfns$p, c(list(grid), sets)), 400)) / 2
      })
      difference <- means[[2L]] - means[[1L]]
      expect_gt(mean(difference > gain$lower & difference < gain$upper), 0.88)
      expect_lt(gain$upper - gain$lower, 5 * sd(difference))
    }
  })
}

test_that("effects on the hazard, the odds and a shape", {
  formula <- Surv(recyrs, censrec) ~ group
  arms <- data.frame(group = levels(bc$group))
  ours <- ld_fit(formula, "weibull", bc, target = "hazard", anc = list(shape = ~group))
  same(ours$loglik, theirs(formula, bc, "weibullPH", anc = list(shape = ~group))$loglik, 1e-8)
  ours <- ld_fit(formula, "weibull", bc, target = "hazard")
  peer <- theirs(formula, bc, "weibullPH")
  same(ours$effects, coef(peer)[3:4])
  same(predict(ours, arms, type = "lp")$upper, c(0, confint(peer)[3:4, 2L]))
  for (type in c("survival", "hazard", "cumhaz", "rmst")) {
    found <- predict(ours, arms, c(2, 9), type = type)
    same(found$estimate, summarised(peer, type, c(2, 9), newdata = arms))
    expect_true(all(found$lower < found$estimate & found$estimate < found$upper))
    same(predict(ours, arms, c(2, 9), type = type, interval = FALSE), found[1:3], 1e-9)
  }
  same(predict(ours, arms, type = "mean")$estimate, summarised(peer, "mean", NULL, newdata = arms))
  same(unlist(predict(ours, arms[1L, , drop = FALSE], 0, type = "rmst")[-1L]), c(0, 0, 0, 0))
  spline <- ld_fit(formula, "spline(k=2, scale=odds)", bc, target = "odds")
  peer <- flexsurv::flexsurvspline(formula, data = bc, k = 2, scale = "odds")
  same(spline$effects, coef(peer)[5:6])
  same(vcov(spline, transformed = TRUE), vcov(peer), 0.01)
})

test_that("the transformed covariance is flexsurv's", {
  formula <- Surv(recyrs, censrec) ~ group
  ours <- ld_fit(formula, "gengamma", bc)
  peer <- theirs(formula, bc, "gengamma")
  same(coef(ours, transformed = TRUE), coef(peer))
  same(vcov(ours, transformed = TRUE), vcov(peer), 0.01)
})

test_that("a background hazard and right truncation", {
  rows <- transform(bc, rate = 0.01 + recyrs / 500)
  ours <- ld_fit(Surv(recyrs, censrec) ~ group, "lnorm", rows, bhazard = rate)
  peer <- flexsurv::flexsurvreg(
    Surv(recyrs, censrec) ~ group, data = rows, bhazard = rate, dist = "lnorm"
  )
  same(coef(ours, transformed = TRUE), coef(peer))
  rows <- transform(bc[bc$censrec == 1, ], last = 7.5)
  ours <- ld_fit(Surv(recyrs, censrec) ~ 1, "llogis", rows, rtrunc = last)
  # Under right truncation its default method stops short of the maximum.
  peer <- flexsurv::flexsurvreg(
    Surv(recyrs, censrec) ~ 1,
    data = rows,
    rtrunc = last,
    dist = "llogis",
    method = "Nelder-Mead",
    control = list(reltol = 1e-14)
  )
  same(coef(ours, transformed = TRUE), coef(peer))
})

test_that("a contrast may be a ratio, or an average over the rows", {
  rows <- transform(survival::lung, sex = factor(sex))
  fit <- ld_fit(Surv(time, status) ~ sex * age, "weibull", rows)
  peer <- survival::survreg(Surv(time, status) ~ sex * age, rows)
  scales <- function(...) predict(peer, transform(rows, ...))
  mean_survival <- function(...) {
    mean(pweibull(365, 1 / peer$scale, scales(...), lower.tail = FALSE))
  }
  found <- ld_contrast(fit, list(sex = "2"), list(sex = "1"), times = 365, average = TRUE)
  same(found$estimate, mean_survival(sex = "2") - mean_survival(sex = "1"))
  expect_named(found, c("estimate", "lower", "upper"))
  found <- ld_contrast(
    fit, list(sex = "2", age = c(50, 70)), list(sex = "1"), "mean", contrast = "ratio"
  )
  same(found$estimate, exp(coef(peer)[[2L]] + c(50, 70) * coef(peer)[[4L]]))
  expect_error(ld_contrast(fit, list(sx = "2"), list(sex = "1"), times = 1), "no variable sx")
  expect_error(ld_contrast(fit, list(sex = "2"), list(sex = "1"), times = 1), "no value for age")
})

test_that("a comparison's own bounds enclose those of its best model", {
  ranked <- ld_compare(
    Surv(recyrs, censrec) ~ 1, c("weibull", "llogis", "gamma"), bc, group = ~group
  )
  together <- predict(ranked, times = 10, combined = TRUE)
  each <- predict(ranked, times = 10, method = "profile")
  weights <- rep(summary(ranked)$weight, each = 3)
  same(together$estimate, rowsum(weights * each$estimate, each$group, reorder = FALSE))
  expect_true(
    all(together$lower <= each$lower[1:3] + 1e-6 & together$upper >= each$upper[1:3] - 1e-6)
  )
  expect_named(quantile(ranked, 0.1), c("group", "p", "estimate", "lower", "upper"))
  gain <- function(...) {
    ld_contrast(ranked, list(group = "Poor"), list(group = "Good"), "rmst", 10, ...)
  }
  expect_lte(gain(combined = TRUE)$lower, gain(method = "profile")$lower[1L] + 1e-6)
})

test_that("a cure, a mixture and a formula of one's own", {
  deaths <- trials$colon
  fit <- ld_fit(Surv(years, status) ~ 1, "cure(lnorm)", deaths, anc = list(cured = ~arm))
  cured <- plogis(coef(fit, transformed = TRUE)[[1L]] + c(0, fit$effects))
  same(predict(fit, times = Inf, newdata = list(arm = levels(deaths$arm)))$estimate, cured, 1e-9)
  expect_identical(predict(fit, list(arm = "Obs"), type = "mean")$estimate, Inf)
  same(ld_membership(fit)[deaths$status == 1, 1L] %in% 0:1, rep(TRUE, sum(deaths$status)))

  set.seed(1)
  x <- c(rweibull(60, 3, 1), rweibull(140, 4, 10))
  fit <- ld_fit(x, "mixture(weibull, weibull)")
  same(colMeans(ld_membership(fit)), c(0.3, 0.7), 0.05)

  ld_define("own_llogis", "x^k/(s^k + x^k)", bounds = list(k = c(0.1, 20)))
  fit <- ld_fit(Surv(years, status) ~ arm, "own_llogis", deaths)
  same(fit$loglik, theirs(Surv(years, status) ~ arm, deaths, "llogis")$loglik, 1e-8)
  before <- quantile(fit, 0.2, list(arm = "Obs"))
  ld_define("own_llogis", hazard = "k*x")
  fit$key <- "a formula from another session"
  same(quantile(fit, 0.2, list(arm = "Obs")), before)
  expect_error(ld_define("wrong", "1 - exp(-a x)"), "operator is missing")
  expect_true(all(c("weibull", "xgamma") %in% ld_models()$name))
})

test_that("a multi-state Surv names the causes", {
  rows <- with(survival::mgus2, data.frame(
    months = ifelse(pstat == 1, ptime, futime),
    end = factor(ifelse(pstat == 1, 1, 2 * death), 0:2, c("alive", "pcm", "death"))
  ))
  fit <- ld_fit(Surv(months, end) ~ 1, c(pcm = "weibull", death = "gamma"), rows)
  pcm <- theirs(Surv(months, end == "pcm") ~ 1, rows, "weibull")
  death <- theirs(Surv(months, end == "death") ~ 1, rows, "gamma")
  same(fit$loglik, pcm$loglik + death$loglik, 1e-8)
  same(predict(fit, times = 100, without = "death")$estimate, summarised(pcm, "survival", 100))
  rate <- function(t) {
    dweibull(t, pcm$res[1L], pcm$res[2L]) *
      pgamma(t, death$res[1L], death$res[2L], lower.tail = FALSE)
  }
  incidence <- predict(fit, times = 100, type = "incidence", cause = "pcm")
  same(incidence$estimate, integrate(rate, 0, 100)$value)
  fit$key <- "causes from another session"
  same(predict(fit, times = 100, type = "incidence", cause = "pcm"), incidence)
})

test_that("plots have a curve for each arm, reach as far as is asked, and take lines", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  ranked <- ld_compare(Surv(recyrs, censrec) ~ 1, "tsd14", bc, group = ~group)
  expect_silent(plot(ranked, best = 7, xlim = c(0, 30)))
  expect_silent(lines(ranked$weibull, col = "red"))
  expect_silent(plot(ranked$gamma, "cumhazard", log = "xy"))
  expect_silent(plot(ld_fit(Surv(time, status) ~ age, "weibull", survival::lung)))
})

test_that("flexsurvreg is not started on an edge, and masking is announced", {
  model <- ld_model("kpw")
  fit <- suppressWarnings(suppressMessages(
    flexsurv::flexsurvreg(Surv(recyrs, censrec) ~ 1, data = bc, dist = model, dfns = model)
  ))
  expect_gt(fit$loglik, suppressWarnings(ld_fit(Surv(recyrs, censrec) ~ 1, "kpw", bc))$loglik - 0.1)
  expect_warning(ld_expose("gamma", envir = new.env()), "dgamma, pgamma")
})

test_that("an arm with few failures gets profile bounds in a comparison too", {
  rows <- bc[bc$group != "Good" | seq_len(nrow(bc)) %% 6 == 0, ]
  ranked <- ld_compare(Surv(recyrs, censrec) ~ 1, "weibull", rows, group = ~group)
  expect_identical(predict(ranked, times = 9), predict(ranked, times = 9, method = "profile"))
})
