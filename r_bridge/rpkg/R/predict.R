# Predictions, as long data frames: a row for each model, each unit and each time or share.

prediction_types <- c(
  "survival", "cumhaz", "hazard", "rmst", "incidence", "quantile", "mean", "lp", "response"
)

# What is asked: `points` has the column of times or shares, if the type takes any.
question_of <- function(type, times, p, cause = NULL, without = NULL) {
  type <- match.arg(type, prediction_types)
  points <- switch(type,
    quantile = list(p = p),
    mean = , lp = , response = NULL,
    list(time = times)
  )
  if (!is.null(points) && is.null(points[[1L]])) {
    stop(
      "give the times at which to predict, as in times = 100; or use quantile(), or another type.",
      call. = FALSE
    )
  }
  if (!is.null(points) && !is.numeric(points[[1L]])) {
    stop(names(points), " is a ", class(points[[1L]])[1L], "; it must be numeric.", call. = FALSE)
  }
  if (is.null(points$time) && !is.null(times)) {
    stop('type = "', type, '" takes no times.', call. = FALSE)
  }
  if ((type == "incidence") != (length(cause) == 1L)) {
    stop('type = "incidence" goes with one cause, as in cause = "wear".', call. = FALSE)
  }
  text <- function(labels) if (length(labels)) as.character(labels)
  list(type = type, points = points, cause = text(cause), without = text(without))
}

# The part of a request that names a fit, or the fits of a comparison taken together.
subject_of <- function(object) {
  if (!inherits(object, "ld_comparison")) {
    return(list(recipes = list(fit = recipe_of(object, or_posterior = TRUE))))
  }
  list(recipes = lapply(unclass(object), recipe_of), by = attr(object, "by"))
}

study_in <- function(object) (if (inherits(object, "ld_comparison")) object[[1L]] else object)$study

asked <- function(name, object, question, ...) {
  reply <- do.call(request, c(
    list(name, what = question$type, x = question$points[[1L]], ...),
    subject_of(object),
    question[c("cause", "without")]
  ))
  data.frame(reply)
}

# Beside each row of `found`, its unit and its point. Units with a missing value get NA.
long_frame <- function(units, points, found, interval = TRUE) {
  each <- if (is.null(points)) 1L else length(points[[1L]])
  rows <- rep(seq_along(units$complete), each = each)
  place <- ifelse(units$complete[rows], cumsum(units$complete[rows]), NA)
  if (is.null(units$at)) {
    place <- (place - 1L) %% each + 1L
  }
  found <- found[place, c("estimate", if (interval) c("lower", "upper")), drop = FALSE]
  columns <- c(units$shown[rows, , drop = FALSE], lapply(points, rep_len, length(rows)), found)
  data.frame(columns, row.names = NULL, check.names = FALSE)
}

predicted <- function(object, question, units, options, interval) {
  found <- if (any(units$complete)) {
    asked("predict", object, question, at = units$at, options = options, interval = interval)
  } else {
    data.frame(estimate = NA_real_, lower = NA_real_, upper = NA_real_)
  }
  long_frame(units, question$points, found, interval)
}

predict.ld_fit <- function(
  object,
  newdata = NULL,
  times,
  level = 0.95,
  method = NULL,
  side = "both",
  replicates = 1000L,
  ...,
  type = "survival",
  p = c(0.1, 0.5),
  interval = TRUE,
  cause = NULL,
  without = NULL
) {
  options <- interval_options(object, level, method, side, replicates, ...)
  question <- question_of(type, if (!missing(times)) times, p, cause, without)
  predicted(object, question, units_in(object$study, newdata), options, isTRUE(interval))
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
  predict.ld_fit(
    x,
    newdata,
    level = level,
    method = method,
    side = side,
    replicates = replicates,
    ...,
    type = "quantile",
    p = probs
  )
}

# One answer for the models together, or each model's, best first.
for_models <- function(ranked, combined, answer) {
  if (isTRUE(combined)) {
    return(answer(ranked))
  }
  irregular <- Filter(function(fit) fit$status != "interior", unclass(ranked))
  if (length(irregular)) {
    warning(
      "these fits are not interior, so read their notes: ",
      paste(names(irregular), collapse = ", "),
      ".",
      call. = FALSE
    )
  }
  frames <- lapply(unname(unclass(ranked)), answer)
  model <- factor(rep(names(ranked), vapply(frames, nrow, 0L)), names(ranked))
  data.frame(model, do.call(rbind, frames), row.names = NULL, check.names = FALSE)
}

predict.ld_comparison <- function(
  object,
  newdata = NULL,
  times,
  level = 0.95,
  method = NULL,
  side = "both",
  replicates = 1000L,
  ...,
  type = "survival",
  p = c(0.1, 0.5),
  interval = TRUE,
  combined = FALSE
) {
  options <- interval_options(object, level, method, side, replicates, ...)
  options$wald_if_regular <- TRUE
  question <- question_of(type, if (!missing(times)) times, p)
  units <- units_in(study_in(object), newdata, distinct = TRUE)
  for_models(object, combined, function(own) {
    predicted(own, question, units, options, isTRUE(interval))
  })
}

quantile.ld_comparison <- function(x, probs = c(0.1, 0.5), newdata = NULL, ..., combined = TRUE) {
  predict.ld_comparison(x, newdata, ..., type = "quantile", p = probs, combined = combined)
}

ld_contrast <- function(
  fit,
  at,
  relative_to,
  type = "survival",
  times = NULL,
  p = 0.5,
  contrast = c("difference", "ratio"),
  average = FALSE,
  level = 0.95,
  method = NULL,
  side = "both",
  replicates = 1000L,
  combined = FALSE
) {
  options <- interval_options(fit, level, method, side, replicates)
  options$wald_if_regular <- inherits(fit, "ld_comparison")
  question <- question_of(type, times, p)
  contrast <- match.arg(contrast)
  kinds <- c("ld_fit", "ld_posterior", "ld_comparison")
  if (!inherits(fit, kinds) || is.null(study_in(fit)$covariates)) {
    stop("a contrast needs a fit, a posterior or a comparison that has covariates.", call. = FALSE)
  }
  study <- study_in(fit)
  for (name in setdiff(c(names(at), names(relative_to)), all.vars(study$terms))) {
    stop("the fit has no variable ", name, ".", call. = FALSE)
  }
  if (isTRUE(average) && any(lengths(c(at, relative_to)) != 1L)) {
    stop("with average = TRUE, give one value for each variable.", call. = FALSE)
  }
  # What one side leaves out is as on the other; with `average`, as in each row of the data.
  filled <- function(own, other) {
    values <- if (isTRUE(average)) study$variables else as.list(other)
    values[names(own)] <- as.list(own)
    units <- units_in(study, values)
    if (!all(units$complete)) {
      stop("at and relative_to must have no missing values.", call. = FALSE)
    }
    units
  }
  units <- filled(at, relative_to)
  base <- filled(utils::modifyList(as.list(at), as.list(relative_to)), at)
  shown <- if (isTRUE(average)) 1L else seq_len(max(nrow(units$shown), nrow(base$shown)))
  varying <- Filter(function(column) length(unique(column)) > 1L, units$shown)
  rows <- list(
    shown = if (isTRUE(average) || !length(varying)) data.frame(row.names = shown) else varying,
    complete = rep(TRUE, length(shown)),
    at = units$at
  )
  answer <- function(own) {
    found <- asked(
      "contrast",
      own,
      question,
      at = units$at,
      relative_to = base$at,
      contrast = contrast,
      average = isTRUE(average),
      options = options
    )
    long_frame(rows, if (length(question$points[[1L]]) > 1L) question$points, found)
  }
  if (inherits(fit, "ld_comparison")) for_models(fit, combined, answer) else answer(fit)
}

seed_from_r <- function() sample.int(.Machine$integer.max, 1L)

ld_draws <- function(fit, n = 1000L, newdata = NULL) {
  check_single(list(n = n), "numeric")
  recipe <- recipe_of(fit, or_posterior = TRUE)
  units <- units_in(fit$study, newdata, distinct = TRUE)
  if (!all(units$complete)) {
    stop("newdata must have no missing values.", call. = FALSE)
  }
  drawn <- request(
    "draws", recipe = recipe, at = units$at, options = list(n = n, rng = seed_from_r())
  )
  size <- nrow(units$shown)
  if (is.null(units$at)) {
    drawn <- lapply(drawn, rep, each = size)
  }
  columns <- c(
    list(draw = rep(seq_len(n), each = size)),
    units$shown[rep(seq_len(size), n), , drop = FALSE],
    drawn
  )
  data.frame(columns, row.names = NULL, check.names = FALSE)
}

ld_membership <- function(fit) {
  shares <- request("membership", recipe = recipe_of(fit))
  stats::naresid(fit$na.action, do.call(cbind, shares))
}
