# Intervals for the parameters, and tests.

# A bootstrap takes its seed from R's generator, so that set.seed rules it.
resampling <- function(replicates, needed = replicates != 0) {
  check_single(list(replicates = replicates), "numeric")
  list(replicates = replicates, rng = if (needed) seed_from_r())
}

interval_options <- function(fit, level, method, side, replicates, ...) {
  if (...length()) {
    stop("unused argument ", paste(names(list(...)), collapse = ", "), call. = FALSE)
  }
  check_single(list(level = level), "numeric")
  check_single(list(method = method, side = side), "character")
  no_errors <- inherits(fit, "ld_fit") && fit$method %in% c("rrx", "rry", "pce")
  c(
    list(level = level, method = method, side = side),
    resampling(replicates, no_errors || any(method %in% c("bootstrap", "calibrated")))
  )
}

chosen_names <- function(object, parm) {
  names <- names(coef(object))
  chosen <- if (is.numeric(parm)) names[parm] else parm
  if (!all(chosen %in% names)) {
    stop(
      "parm is ",
      deparse1(parm),
      "; the fit has ",
      paste(names, collapse = ", "),
      ".",
      call. = FALSE
    )
  }
  chosen
}

confint.ld_fit <- function(
  object,
  parm,
  level = 0.95,
  method = NULL,
  side = "both",
  replicates = 1000L,
  ...
) {
  names <- names(coef(object))
  chosen <- if (missing(parm)) names else chosen_names(object, parm)
  options <- interval_options(object, level, method, side, replicates, ...)
  bounds <- do.call(
    rbind,
    unname(request("confint", recipe = recipe_of(object, or_posterior = TRUE), options = options))
  )
  below <- switch(side, both = (1 - level) / 2, lower = 1 - level, upper = 0)
  ends <- paste(signif(100 * (below + c(0, level)), 6L), "%")
  # The shortest interval's ends are at no set shares.
  is_shortest <- identical(method, "hpd") && side == "both"
  dimnames(bounds) <- list(names, if (is_shortest) c("lower", "upper") else ends)
  bounds[chosen, , drop = FALSE]
}

ld_gof <- function(fit, replicates = 0L) {
  reply <- request("gof", recipe = recipe_of(fit), options = resampling(replicates))
  tests <- c("ks", "cvm", "ad", "w_star", "a_star")
  table <- data.frame(
    statistic = unlist(reply[tests]),
    p = unlist(reply[paste0(tests, "_p")]),
    row.names = tests
  )
  as_test(
    table,
    c(if (reply$replicates) paste("p is from", reply$replicates, "bootstrap refits."), reply$notes)
  )
}

anova.ld_fit <- function(object, other, replicates = 0L, ...) {
  if (missing(other)) {
    return(sequential_tests(object))
  }
  if (!inherits(replicates, "ld_fit") && !...length()) {
    reply <- likelihood_ratio(object, other, replicates)
    table <- data.frame(
      reply[c("statistic", "df", "p", "reference")], row.names = "likelihood ratio"
    )
    return(as_test(table, reply$notes))
  }
  fits <- c(list(object, other), if (inherits(replicates, "ld_fit")) list(replicates), list(...))
  replicates <- if (inherits(replicates, "ld_fit")) 0L else replicates
  tests <- Map(likelihood_ratio, fits[-length(fits)], fits[-1L], replicates)
  labels <- vapply(fits, function(fit) paste(fit$model, deparse1(fit$study$formula[-2L])), "")
  deviance_table(fits, tests, make.unique(sub(" NULL$", "", labels)))
}

likelihood_ratio <- function(one, other, replicates) {
  request(
    "lr_test",
    recipe = recipe_of(one),
    other = recipe_of(other),
    options = resampling(replicates)
  )
}

# As anova.survreg lays it out.
deviance_table <- function(fits, tests, labels) {
  column <- function(items, name) vapply(items, function(item) as.double(item[[name]]), 0)
  step <- diff(column(fits, "df"))
  table <- data.frame(
    Df = c(NA, step),
    Deviance = c(NA, ifelse(step < 0, -1, 1) * column(tests, "statistic")),
    `Resid. Df` = column(fits, "n") - column(fits, "df"),
    `-2*LL` = -2 * column(fits, "loglik"),
    `Pr(>Chi)` = c(NA, column(tests, "p")),
    row.names = labels,
    check.names = FALSE
  )
  structure(table, heading = "Analysis of Deviance Table\n", class = c("anova", "data.frame"))
}

# The coefficients of each term of the main formula.
coefficients_by_term <- function(fit) {
  block <- fit$study$blocks[[fit$study$target]]
  labels <- attr(block$terms, "term.labels")
  names <- if (fit$study$target == "time") "%s" else paste0(fit$study$target, "(%s)")
  split(sprintf(names, block$columns), factor(labels[block$assign], labels))
}

# The fit with these coefficients held at 0.
without_effects <- function(fit, names) {
  recipe <- recipe_of(fit)
  recipe$fixed[names] <- 0
  recipe$start <- recipe$key <- NULL
  as_fit(do.call(request, c("fit", recipe)), fit$study, fit$call)
}

sequential_tests <- function(fit) {
  terms <- if (!is.null(fit$study$blocks)) coefficients_by_term(fit)
  if (!length(terms)) {
    stop("give two nested fits to the same data, as in anova(simpler, larger).", call. = FALSE)
  }
  fits <- lapply(seq_along(terms), function(i) without_effects(fit, unlist(terms[i:length(terms)])))
  fits <- c(fits, list(fit))
  tests <- Map(likelihood_ratio, fits[-length(fits)], fits[-1L], 0L)
  deviance_table(fits, tests, c("NULL", names(terms)))
}

has_likelihood <- function(fit) !any(c("weight", "cluster") %in% names(fit$study$lifetimes))

term_test <- function(fit, names) request("term_test", recipe = recipe_of(fit), names = names)

drop1.ld_fit <- function(object, scope, ...) {
  if (has_likelihood(object)) {
    return(NextMethod())
  }
  terms <- coefficients_by_term(object)
  if (missing(scope)) {
    scope <- stats::drop.scope(object$study$blocks[[object$study$target]]$terms)
  } else if (!is.character(scope)) {
    scope <- attr(stats::terms(stats::update.formula(formula(object), scope)), "term.labels")
  }
  if (!all(scope %in% names(terms))) {
    stop("scope is not a subset of term labels", call. = FALSE)
  }
  tests <- lapply(terms[scope], term_test, fit = object)
  table <- data.frame(lapply(c("df", "statistic", "p"), function(n) vapply(tests, `[[`, 0, n)))
  structure(
    stats::setNames(table, c("Df", "Wald", "Pr(>Chi)")),
    heading = "Single term deletions, by Wald's test with the robust covariance\n",
    class = c("anova", "data.frame")
  )
}

as_test <- function(table, notes) {
  structure(table, notes = notes, class = c("ld_test", "data.frame"))
}

print.ld_test <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print(as.data.frame(x), digits = digits, ...)
  print_notes(attr(x, "notes"))
  invisible(x)
}
