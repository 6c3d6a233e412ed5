# A posterior is a plain list that holds its draws, so saveRDS keeps them. It does not inherit from
# ld_fit: it shares the methods that mean the same, and the others must not answer for it.

ld_posterior <- function(
  x,
  model,
  data,
  priors = NULL,
  draws = 4000L,
  seed = NULL,
  weights,
  entry,
  subset,
  fixed = NULL,
  records = FALSE,
  target = "time",
  anc = NULL,
  group = NULL,
  bhazard,
  rtrunc
) {
  call <- match.call()
  study <- study_of(x, call, parent.frame(), records, target, anc, group)
  check_single(list(draws = draws, seed = seed), "numeric")
  if (!is.null(seed) && !(is.finite(seed) && seed >= 0 && seed == round(seed))) {
    stop("seed is ", seed, "; it must be a whole number from 0 up.", call. = FALSE)
  }
  check_priors(priors)
  reply <- request(
    "posterior",
    model = models_of(model, study),
    lifetimes = study$lifetimes,
    regression = regression_of(study),
    priors = if (length(priors)) as.list(priors),
    fixed = named_numbers(fixed, "fixed"),
    options = list(
      draws = if (is.null(draws)) 4000L else draws,
      rng = if (is.null(seed)) seed_from_r() else seed
    )
  )
  found <- as_posterior(reply, study, call)
  if (!found$converged) {
    warning(found$model, ": ", found$notes[1L], call. = FALSE)
  }
  found
}

check_priors <- function(priors) {
  names <- names(priors)
  if (length(priors) && (is.null(names) || !all(nzchar(names)) || anyDuplicated(names))) {
    stop("priors must name each prior once, as in list(shape = c(1.5, 3)).", call. = FALSE)
  }
  for (name in names) {
    own <- priors[[name]]
    is_pair <- is.numeric(own) && length(own) == 2L
    if (!(is_pair || (is.character(own) && length(own) == 1L)) || anyNA(own)) {
      stop(
        "the prior of ", name, " is ", deparse1(own), "; in a list, give a pair such as c(1.5, 3) ",
        'or text such as "gamma(2, 1)". To hold a value, use fixed =.',
        call. = FALSE
      )
    }
  }
}

as_posterior <- function(reply, study, call) {
  estimates <- c(unlist(reply$params), unlist(reply$coef))
  named <- function(values) stats::setNames(replace(values, is.nan(values), NA), names(estimates))
  square <- function(values) {
    values[is.nan(values)] <- NA
    matrix(values, length(estimates), dimnames = list(names(estimates), names(estimates)))
  }
  found <- list(
    model = reply$model,
    params = unlist(reply$params),
    effects = unlist(reply$coef),
    fixed = unlist(reply$fixed),
    draws = do.call(cbind, reply$draws),
    prior_draws = do.call(cbind, reply$prior_draws),
    mean = named(reply$mean),
    sd = named(reply$sd),
    cov = square(reply$cov),
    ess = unlist(reply$ess),
    rhat = unlist(reply$rhat),
    converged = reply$converged == 1,
    log_evidence = reply$log_evidence,
    log_evidence_se = reply$log_evidence_se,
    priors = unlist(reply$priors),
    default_priors = reply$default_priors,
    n = reply$n,
    n_events = reply$n_events,
    causes = reply$causes,
    notes = reply$notes,
    na.action = study$na.action,
    call = call,
    study = study,
    saved = reply$saved,
    as_fitted = estimates,
    free = named(reply$free),
    free_cov = square(reply$free_cov),
    logarithmic = named(reply$logarithmic == 1)
  )
  structure(found, class = "ld_posterior")
}

coef.ld_posterior <- function(object, ..., transformed = FALSE) {
  if (isTRUE(transformed)) object$free else c(object$params, object$effects)
}

vcov.ld_posterior <- function(object, ..., transformed = FALSE) {
  if (isTRUE(transformed)) object$free_cov else object$cov
}

as.matrix.ld_posterior <- function(x, ...) x$draws

as.data.frame.ld_posterior <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(x$draws, row.names = row.names, check.names = FALSE)
}

confint.ld_posterior <- confint.ld_fit
formula.ld_posterior <- formula.ld_fit
model.frame.ld_posterior <- model.frame.ld_fit
nobs.ld_posterior <- nobs.ld_fit
terms.ld_posterior <- terms.ld_fit
update.ld_posterior <- update.ld_fit

# These two are defined in a file that is read after this one.
predict.ld_posterior <- function(object, ...) predict.ld_fit(object, ...)
quantile.ld_posterior <- function(x, ...) quantile.ld_fit(x, ...)

# R's default methods would answer most of these with NULL.
needs_one_estimate <- function(object, ...) {
  stop(
    "this needs the one estimate of ld_fit(), and a posterior has many draws. Use predict() for ",
    "its answers, and its log_evidence to compare models.",
    call. = FALSE
  )
}
anova.ld_posterior <- needs_one_estimate
deviance.ld_posterior <- needs_one_estimate
df.residual.ld_posterior <- needs_one_estimate
fitted.ld_posterior <- needs_one_estimate
logLik.ld_posterior <- needs_one_estimate
residuals.ld_posterior <- needs_one_estimate

print.ld_posterior <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_posterior(x, cbind(median = coef(x), confint(x)), digits)
  invisible(x)
}

summary.ld_posterior <- function(object, level = 0.95, method = NULL, ...) {
  table <- cbind(
    median = coef(object),
    mean = object$mean,
    sd = object$sd,
    confint(object, level = level, method = method, ...),
    ESS = round(object$ess),
    `R-hat` = round(object$rhat, 3L)
  )
  structure(list(posterior = object, coefficients = table), class = "summary.ld_posterior")
}

print.summary.ld_posterior <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  cat("Call: ", deparse1(x$posterior$call), "\n\n", sep = "")
  print_posterior(x$posterior, x$coefficients, digits)
  invisible(x)
}

print_posterior <- function(x, table, digits) {
  cat(sprintf(
    "Posterior of %s on %.0f units, %.0f failed: %s; %d draws\n\n",
    x$model,
    x$n,
    x$n_events,
    if (x$converged) "converged" else "NOT CONVERGED",
    nrow(x$draws)
  ))
  print_estimates(table, x$fixed, digits)
  cat(sprintf("\nlog evidence %.3f, Monte Carlo error %.3f\n", x$log_evidence, x$log_evidence_se))
  print_notes(notes_of(x))
  cat("\nPriors\n")
  source <- ifelse(names(x$priors) %in% x$default_priors, " (default)", "")
  print_notes(paste0(names(x$priors), source, ": ", x$priors))
  if (length(x$default_priors)) {
    cat("Wide defaults lower the evidence, so give your own priors to compare models.\n")
  }
}

plot.ld_posterior <- function(x, parm, ...) {
  chosen <- if (missing(parm)) setdiff(colnames(x$draws), names(x$fixed)) else chosen_names(x, parm)
  for (name in intersect(chosen, names(x$fixed))) {
    stop(name, " is fixed, so it has no posterior.", call. = FALSE)
  }
  panels <- rev(grDevices::n2mfrow(min(length(chosen), 9L)))
  if (length(chosen) > 1L) {
    before <- graphics::par(mfrow = panels, mar = c(4.5, 4.5, 2, 1))
    on.exit(graphics::par(before))
  }
  for (name in chosen) {
    draw_marginal(x$draws[, name], x$prior_draws[, name], name, x$logarithmic[[name]], ...)
    if (name == chosen[1L]) {
      graphics::legend(
        "topright", c("posterior", "prior"), col = palette[c(6L, 2L)], lwd = c(8, 2), bty = "n",
        title = if (!x$converged) "NOT CONVERGED"
      )
    }
  }
  invisible(x)
}

# A histogram of the posterior's draws, under a smooth density of the prior's.
draw_marginal <- function(posterior, prior, name, is_log, ...) {
  scaled <- if (is_log) log else identity
  shown <- if (is_log) exp else identity
  posterior <- scaled(posterior)
  size <- length(prior)
  prior <- Filter(is.finite, scaled(prior))
  bulk <- stats::quantile(posterior, c(0.001, 0.999), names = FALSE)
  breaks <- seq(bulk[1L], bulk[2L], length.out = 31L)
  heights <- tabulate(findInterval(posterior, breaks), 30L) / length(posterior) / diff(breaks)

  # A wide prior is cut off, or the posterior would be a sliver.
  reach <- stats::quantile(prior, c(0.005, 0.995), names = FALSE)
  ends <- range(bulk, pmin(pmax(reach, bulk[1L] - diff(bulk)), bulk[2L] + diff(bulk)))
  grid <- seq(ends[1L], ends[2L], length.out = 200L)
  # Mirrored at its ends, so that a flat prior keeps its edges.
  mirrored <- c(prior, 2 * min(prior) - prior, 2 * max(prior) - prior)
  width <- stats::bw.nrd0(prior)
  density <- vapply(grid, function(at) sum(stats::dnorm(at, mirrored, width)), 0) / size
  density[grid < min(prior) | grid > max(prior)] <- 0

  given <- list(...)
  defaults <- list(
    x = shown(ends),
    y = c(0, 1.2 * max(heights, density)),
    type = "n",
    bty = "l",
    log = if (is_log) "x" else "",
    xlab = name,
    ylab = if (is_log) "Density of the logarithm" else "Density"
  )
  do.call(graphics::plot.default, c(given, defaults[!names(defaults) %in% names(given)]))
  graphics::rect(
    shown(breaks[-31L]), 0, shown(breaks[-1L]), heights, col = palette[6L], border = "white"
  )
  graphics::lines(shown(grid), density, col = palette[2L], lwd = 2)
}
