# The methods of broom's three generics.

as_tidy <- function(table) {
  rownames(table) <- NULL
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

tidy.ld_fit <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  # A shape or a scale of 0 is no hypothesis.
  z <- ifelse(seq_along(x$se) > length(x$params) & x$se > 0, coef(x) / x$se, NA_real_)
  table <- data.frame(
    term = names(coef(x)),
    estimate = coef(x),
    std.error = x$se,
    statistic = z,
    p.value = 2 * stats::pnorm(-abs(z))
  )
  tidy_terms(table, x, conf.int, conf.level, ...)
}

tidy.ld_posterior <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  table <- data.frame(
    term = names(coef(x)),
    estimate = coef(x),
    std.error = x$sd,
    ess = x$ess,
    rhat = x$rhat
  )
  tidy_terms(table, x, conf.int, conf.level, ...)
}

tidy_terms <- function(table, x, conf.int, conf.level, ...) {
  if (conf.int) {
    table[c("conf.low", "conf.high")] <- confint(x, level = conf.level, ...)
  }
  as_tidy(table)
}

glance.ld_posterior <- function(x, ...) {
  as_tidy(data.frame(
    x[c("model", "log_evidence", "log_evidence_se")],
    draws = nrow(x$draws),
    nobs = x$n,
    converged = x$converged
  ))
}

glance.ld_fit <- function(x, ...) {
  tested <- setdiff(names(x$effects), names(x$fixed))
  test <- if (length(tested)) term_test(x, tested) else list(statistic = NA_real_, p = NA_real_)
  as_tidy(data.frame(
    model = x$model,
    df = x$df,
    statistic = test$statistic,
    logLik = as.numeric(logLik(x)),
    AIC = stats::AIC(x),
    BIC = stats::BIC(x),
    df.residual = df.residual.ld_fit(x),
    nobs = x$n,
    p.value = test$p,
    status = x$status
  ))
}

augment.ld_fit <- function(
  x,
  data = model.frame(x),
  newdata = NULL,
  type.predict = c("response", "lp"),
  type.residuals = "response",
  ...
) {
  type <- match.arg(type.predict)
  table <- as.data.frame(if (is.null(newdata)) data else newdata)
  units <- units_in(x$study, newdata)
  if (is.null(newdata)) {
    size <- length(x$study$lifetimes[[1L]])
    if (nrow(table) > size) {
      table <- table[rownames(x$study$frame), , drop = FALSE]
    }
    units <- list(shown = table[0L], complete = rep(TRUE, size), at = x$study$covariates)
  }
  # Wald's bounds at this level are one standard error from the estimate, on the scale of lp.
  options <- interval_options(x, 2 * stats::pnorm(1) - 1, "wald", "both", 0L)
  found <- predicted(x, question_of(type, NULL), units, options, TRUE)
  table$.fitted <- found$estimate
  table$.se.fit <- if (type == "lp") {
    found$upper - found$estimate
  } else {
    found$estimate * log(found$upper / found$estimate)
  }
  if (is.null(newdata)) {
    x$na.action <- NULL
    table$.resid <- unname(residuals.ld_fit(x, type.residuals))
  }
  as_tidy(table)
}
