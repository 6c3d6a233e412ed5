# Intervals, predictions and tests.

# A bootstrap takes its seed from R's generator, so that set.seed rules it.
resampling <- function(replicates, needed = replicates != 0) {
  check_single(list(replicates = replicates), "numeric")
  list(replicates = replicates, rng = if (needed) sample.int(.Machine$integer.max, 1L))
}

interval_options <- function(level, method, side, replicates, ...) {
  if (...length()) {
    stop("unused argument ", paste(names(list(...)), collapse = ", "), call. = FALSE)
  }
  check_single(list(level = level), "numeric")
  check_single(list(method = method, side = side), "character")
  c(
    list(level = level, method = method, side = side),
    resampling(replicates, identical(method, "bootstrap"))
  )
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
  chosen <- if (missing(parm)) {
    names
  } else if (is.numeric(parm)) {
    names[parm]
  } else {
    parm
  }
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
  options <- interval_options(level, method, side, replicates, ...)
  bounds <- do.call(
    rbind,
    unname(request("confint", recipe = recipe_of(object), options = options))
  )
  below <- switch(side, both = (1 - level) / 2, lower = 1 - level, upper = 0)
  dimnames(bounds) <- list(names, paste(signif(100 * (below + c(0, level)), 6L), "%"))
  bounds[chosen, , drop = FALSE]
}

quantile.ld_fit <- function(
  x,
  probs = c(0.1, 0.5),
  newdata = NULL,
  level = 0.95,
  method = NULL,
  side = "both",
  replicates = 1000L,
  ...
) {
  predicted(
    x,
    "quantile",
    list(p = probs),
    newdata,
    interval_options(level, method, side, replicates, ...)
  )
}

predict.ld_fit <- function(
  object,
  newdata = NULL,
  times,
  level = 0.95,
  method = NULL,
  side = "both",
  replicates = 1000L,
  ...
) {
  if (missing(times)) {
    stop(
      "give the times at which to predict survival, as in times = 100; or use quantile().",
      call. = FALSE
    )
  }
  predicted(
    object,
    "survival",
    list(time = times),
    newdata,
    interval_options(level, method, side, replicates, ...)
  )
}

# One row for each row of newdata and each of the points.
predicted <- function(fit, what, points, newdata, options) {
  x <- points[[1L]]
  if (!is.numeric(x)) {
    stop(names(points), " is a ", class(x)[1L], "; it must be numeric.", call. = FALSE)
  }
  if (is.list(newdata)) {
    newdata <- as.data.frame(newdata, optional = TRUE)
  }
  at <- covariates_at(fit$study, newdata)
  bounds <- request(
    "predict",
    recipe = recipe_of(fit),
    what = what,
    x = x,
    at = at,
    options = options
  )
  result <- data.frame(lapply(points, rep_len, length(bounds$estimate)), bounds)
  if (is.null(at)) {
    return(result)
  }
  rows <- rep(seq_len(nrow(newdata)), each = length(x))
  shown <- newdata[rows, intersect(names(newdata), all.vars(fit$study$terms)), drop = FALSE]
  data.frame(shown, result, row.names = NULL, check.names = FALSE)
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
  if (missing(other) || inherits(replicates, "ld_fit")) {
    stop("give two nested fits to the same data, as in anova(simpler, larger).", call. = FALSE)
  }
  reply <- request(
    "lr_test",
    recipe = recipe_of(object),
    other = recipe_of(other),
    options = resampling(replicates)
  )
  as_test(
    data.frame(reply[c("statistic", "df", "p", "reference")], row.names = "likelihood ratio"),
    reply$notes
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
