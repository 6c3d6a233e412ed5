# Forecasts of failures, demonstration tests and replacement ages.

check_numbers <- function(values) {
  for (name in names(values)) {
    value <- values[[name]]
    if (!is.null(value) && (!is.numeric(value) || !length(value) || anyNA(value))) {
      stop(name, " must be numbers, with none missing.", call. = FALSE)
    }
  }
}

complete_units <- function(fit, newdata) {
  units <- units_in(fit$study, newdata, distinct = TRUE)
  if (!all(units$complete)) {
    stop("newdata must have no missing values.", call. = FALSE)
  }
  units
}

ld_forecast <- function(
  fit,
  horizon,
  ages = NULL,
  count = NULL,
  limit = NULL,
  newdata = NULL,
  level = 0.95,
  replicates = 1000L
) {
  recipe <- recipe_of(fit, or_posterior = TRUE)
  check_numbers(list(horizon = horizon, ages = ages, count = count))
  check_single(list(limit = limit, level = level), "numeric")
  # Without newdata, the units of the data would be paired with ages that are not theirs.
  if (!is.null(ages) && is.null(newdata) && !is.null(fit$effects)) {
    stop("this fit has covariates, so give those of the units as newdata.", call. = FALSE)
  }
  found <- request(
    "forecast",
    recipe = recipe,
    horizon = horizon,
    ages = ages,
    count = count,
    at = if (!is.null(newdata)) complete_units(fit, newdata)$at,
    options = c(list(limit = limit, level = level), resampling(replicates, TRUE))
  )
  data.frame(horizon = as.vector(horizon), found[c("estimate", "lower", "upper")])
}

ld_plan <- function(
  reliability,
  life,
  level = 0.95,
  shape = NULL,
  failures = 0L,
  units = NULL,
  duration = NULL
) {
  options <- list(
    reliability = reliability,
    life = life,
    level = level,
    shape = shape,
    failures = failures,
    units = units,
    duration = duration
  )
  check_single(options, "numeric")
  data.frame(request("plan", options = options))
}

ld_replacement_age <- function(object, planned, failure, params = NULL, newdata = NULL) {
  check_single(list(planned = planned, failure = failure), "numeric")
  best <- function(...) {
    data.frame(request("replacement_age", planned = planned, failure = failure, ...))
  }
  is_fit <- inherits(object, c("ld_fit", "ld_posterior"))
  if (!is.null(if (is_fit) params else newdata)) {
    stop("params goes with a model, and newdata with a fit.", call. = FALSE)
  }
  if (!is_fit) {
    return(best(model = spec_of(object), params = named_numbers(params, "params")))
  }
  units <- complete_units(object, newdata)
  found <- best(recipe = recipe_of(object), at = units$at)
  if (is.null(units$at)) {
    return(found)
  }
  data.frame(units$shown, found, row.names = NULL, check.names = FALSE)
}
