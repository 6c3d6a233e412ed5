# A comparison is a list of fits, best first.

ld_compare <- function(
  x,
  models = NULL,
  data,
  weights,
  entry,
  subset,
  by = "aic",
  records = FALSE
) {
  call <- match.call()
  study <- study_of(x, call, parent.frame(), records)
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
    covariates = study$covariates,
    by = by
  )
  structure(
    lapply(reply$fits, as_fit, study, call),
    failures = unlist(reply$failures),
    by = by,
    text = reply$text,
    class = "ld_comparison"
  )
}

print.ld_comparison <- function(x, ...) {
  writeLines(attr(x, "text"))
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
