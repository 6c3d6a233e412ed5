# Fits are plain lists, so that saveRDS keeps them. Each holds the request that made it, from which
# the library makes it again in a later session.

ld_fit <- function(
  x,
  model,
  data,
  weights,
  entry,
  subset,
  method = "mle",
  fixed = NULL,
  start = NULL,
  records = FALSE,
  target = "time",
  anc = NULL,
  group = NULL,
  sampling_weights,
  cluster,
  bhazard,
  rtrunc
) {
  call <- match.call()
  study <- study_of(x, call, parent.frame(), records, target, anc, group)
  check_single(list(method = method), "character")
  reply <- request(
    "fit",
    model = models_of(model, study),
    lifetimes = study$lifetimes,
    regression = regression_of(study),
    method = method,
    fixed = named_numbers(fixed, "fixed"),
    start = named_numbers(start, "start")
  )
  fit <- as_fit(reply, study, call)
  if (fit$status != "interior") {
    warning("the fit of ", fit$model, " is ", fit$status, ". ", fit$notes[1L], call. = FALSE)
  }
  fit
}

# One model, or one for each cause.
models_of <- function(model, study) {
  by_cause <- !inherits(model, "ld_model") && !is.null(names(model)) &&
    !is.null(study$lifetimes$cause)
  if (by_cause) lapply(model, spec_of) else spec_of(model)
}

as_fit <- function(reply, study, call) {
  estimates <- c(unlist(reply$params), unlist(reply$coef))
  fit <- list(
    model = reply$model,
    method = reply$method,
    params = unlist(reply$params),
    effects = unlist(reply$coef),
    fixed = unlist(reply$fixed),
    cov = matrix(reply$cov, length(estimates), dimnames = list(names(estimates), names(estimates))),
    se = stats::setNames(reply$se, names(estimates)),
    loglik = reply$loglik,
    df = reply$df,
    n = reply$n,
    n_events = reply$n_events,
    criteria = unlist(reply$criteria),
    status = reply$status,
    runaway = unlist(reply$runaway),
    unidentified = unname(as.list(reply$unidentified)),
    causes = reply$causes,
    limit = if (!is.null(reply$limit)) as_fit(reply$limit, study, call),
    notes = reply$notes,
    na.action = study$na.action,
    call = call,
    study = study,
    key = reply$key,
    composition = reply$composition,
    as_fitted = estimates,
    free = matrix(reply$free, 2L, byrow = TRUE)
  )
  structure(fit, class = "ld_fit")
}

# What the library needs to find a fit again; or a posterior, for a question that one can answer.
recipe_of <- function(fit, or_posterior = FALSE) {
  if (!inherits(fit, c("ld_fit", if (or_posterior) "ld_posterior"))) {
    stop("this needs the result of ld_fit(), not a ", class(fit)[1L], ".", call. = FALSE)
  }
  if (!is.null(fit$as_fitted) && !identical(fit$as_fitted, coef(fit))) {
    stop(
      "this fit's estimates have been edited, and the data no longer support them. For other ",
      "values use the functions of ld_model(), or fit again with fixed =.",
      call. = FALSE
    )
  }
  if (inherits(fit, "ld_posterior")) {
    return(list(posterior = fit$saved))
  }
  list(
    key = fit$key,
    model = fit$model,
    composition = fit$composition,
    lifetimes = fit$study$lifetimes,
    regression = regression_of(fit$study),
    method = fit$method,
    fixed = as.list(fit$fixed),
    # With no failures the estimate is a limit, which is no place to start.
    start = if (fit$n_events) as.list(coef(fit)[!names(coef(fit)) %in% names(fit$fixed)])
  )
}

coef.ld_fit <- function(object, ..., transformed = FALSE) {
  estimates <- c(object$params, object$effects)
  if (!isTRUE(transformed)) {
    return(estimates)
  }
  stats::setNames(free_scale(object)[1L, ], names(estimates))
}

vcov.ld_fit <- function(object, ..., transformed = FALSE) {
  if (isTRUE(transformed)) object$cov / tcrossprod(free_scale(object)[2L, ]) else object$cov
}

# Each estimate on a scale without bounds, and its derivative in that.
free_scale <- function(fit) {
  # A stored fit with no failures may hold a finite stand-in for its limit.
  if (is.null(fit$free) || !fit$n_events) {
    fit$free <- matrix(request("refit", recipe = recipe_of(fit))$free, 2L, byrow = TRUE)
  }
  fit$free
}

nobs.ld_fit <- function(object, ...) object$n

logLik.ld_fit <- function(object, ...) {
  # A likelihood with no maximum must not be ranked by AIC() or BIC().
  value <- if (object$status == "unbounded") NA_real_ else object$loglik
  structure(value, df = object$df, nobs = object$n, class = "logLik")
}

print.ld_fit <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_fit(x, cbind(estimate = coef(x), `std. error` = x$se), x$criteria["aic"], digits)
  invisible(x)
}

summary.ld_fit <- function(object, level = 0.95, method = NULL, ...) {
  table <- cbind(estimate = coef(object), `std. error` = object$se)
  if (object$status != "unbounded") {
    table <- cbind(table, confint(object, level = level, method = method, ...))
  }
  structure(list(fit = object, coefficients = table), class = "summary.ld_fit")
}

print.summary.ld_fit <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  cat("Call: ", deparse1(x$fit$call), "\n\n", sep = "")
  print_fit(x$fit, x$coefficients, x$fit$criteria, digits)
  invisible(x)
}

print_fit <- function(fit, table, criteria, digits) {
  cat(sprintf(
    "%s by %s on %.0f units, %.0f failed: %s\n\n",
    fit$model,
    toupper(fit$method),
    fit$n,
    fit$n_events,
    fit$status
  ))
  print_estimates(table, fit$fixed, digits)
  figures <- c(`log-likelihood` = fit$loglik, stats::setNames(criteria, toupper(names(criteria))))
  figures <- figures[!is.na(figures)]
  cat("\n", paste(names(figures), sprintf("%.2f", figures), collapse = ", "), "\n", sep = "")
  print_notes(notes_of(fit))
}

print_estimates <- function(table, fixed, digits) {
  # Cell by cell, since a rate of 1e-8 may stand beside a shape of 3.
  cells <- array(vapply(table, format, "", digits = digits), dim(table), dimnames(table))
  cells[is.na(table)] <- "-"
  cells[which(rownames(table) %in% names(fixed)), -1L] <- "fixed"
  print(cells, quote = FALSE, right = TRUE)
}

notes_of <- function(fit) {
  targets <- names(regression_of(fit$study)$blocks)
  effects <- c(
    if ("time" %in% targets) {
      "Each covariate's coefficient is its effect on the logarithm of the lifetime."
    },
    if (any(targets != "time") || !is.null(fit$study$group)) {
      paste(
        "A coefficient such as hazard(x) or shape(x) is the effect of x on that target's",
        "logarithm; on its logit for a share, and on itself for a real parameter."
      )
    }
  )
  c(effects, fit$notes, if (length(fit$na.action)) stats::naprint(fit$na.action))
}

print_notes <- function(notes) {
  for (note in notes) {
    writeLines(strwrap(note, width = 80L, initial = "* ", prefix = "  "))
  }
}
