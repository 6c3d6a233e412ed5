# A comparison is a list of fits, best first.

ld_compare <- function(
  x,
  models = NULL,
  data,
  weights,
  entry,
  subset,
  by = "aic",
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
  check_single(list(by = by), "character")
  if (inherits(models, "ld_model")) {
    models <- list(models)
  }
  if (!is.null(models)) {
    models <- vapply(models, spec_of, "")
  }
  reply <- request(
    "compare",
    models = models,
    lifetimes = study$lifetimes,
    regression = regression_of(study),
    by = by
  )
  # Each fit has the call that would make it alone, for update() and its kin.
  alone <- function(found) {
    own <- call[!names(call) %in% c("models", "by")]
    own[[1L]] <- if (is.call(call[[1L]])) quote(lifedist::ld_fit) else quote(ld_fit)
    own$model <- found$model
    as_fit(found, study, own)
  }
  structure(
    lapply(reply$fits, alone),
    failures = unlist(reply$failures),
    by = by,
    class = "ld_comparison"
  )
}

print.ld_comparison <- function(x, ...) {
  # The bounds at its head cost more than the fits, so they wait until they are wanted.
  text <- attr(x, "text")
  if (is.null(text)) {
    failures <- list(failures = as.list(attr(x, "failures")))
    text <- do.call(request, c("ranking", subject_of(x), failures))$text
  }
  writeLines(text)
  invisible(x)
}

summary.ld_comparison <- function(object, ...) {
  column <- function(name, type) vapply(object, `[[`, type, name)
  criteria <- t(vapply(object, `[[`, numeric(4L), "criteria"))
  score <- criteria[, attr(object, "by")]
  evidence <- exp((score[1L] - score) / 2)
  data.frame(
    model = column("model", ""),
    df = column("df", 0),
    loglik = column("loglik", 0),
    criteria,
    weight = evidence / sum(evidence, na.rm = TRUE),
    status = column("status", ""),
    row.names = NULL
  )
}

as.data.frame.ld_comparison <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(summary(x), row.names = row.names, optional = optional, ...)
}
