# What R expects of a fitted model, after the manner of survreg.

needs_formula <- function(fit, part) {
  if (is.null(fit$study[[part]])) {
    stop("this needs a fit that was made from a formula, as in time ~ 1.", call. = FALSE)
  }
  fit$study[[part]]
}

formula.ld_fit <- function(x, ...) {
  given <- needs_formula(x, "formula")
  if ("." %in% all.vars(given)) stats::formula(x$study$model_terms) else given
}

terms.ld_fit <- function(x, ...) needs_formula(x, "model_terms")

model.frame.ld_fit <- function(formula, ...) needs_formula(formula, "frame")

update.ld_fit <- function(object, formula., ..., evaluate = TRUE) {
  call <- object$call
  if (!missing(formula.)) {
    call$x <- stats::update.formula(formula(object), formula.)
  }
  changes <- match.call(expand.dots = FALSE)$...
  if (length(changes) && (is.null(names(changes)) || !all(nzchar(names(changes))))) {
    stop("name each argument that is to change.", call. = FALSE)
  }
  call <- as.list(call)
  call[names(changes)] <- changes
  if (evaluate) eval(as.call(call), parent.frame()) else as.call(call)
}

extractAIC.ld_fit <- function(fit, scale = 0, k = 2, ...) {
  c(fit$df, k * fit$df - 2 * as.numeric(logLik(fit)))
}

deviance.ld_fit <- function(object, ...) -2 * as.numeric(logLik(object))

df.residual.ld_fit <- function(object, ...) object$n - object$df

# One value for each row that was fitted, named as the rows are.
by_row <- function(fit, name, ...) {
  values <- request(name, recipe = recipe_of(fit), ...)$values
  stats::setNames(values, rownames(fit$study$frame))
}

fitted.ld_fit <- function(object, ...) {
  stats::napredict(object$na.action, by_row(object, "fitted_lives"))
}

residuals.ld_fit <- function(
  object,
  type = c("response", "deviance", "cox_snell", "martingale", "quantile"),
  ...
) {
  type <- match.arg(type)
  seed <- if (type == "quantile") seed_from_r() else 0
  stats::naresid(object$na.action, by_row(object, "residuals", kind = type, seed = seed))
}

simulate.ld_fit <- function(object, nsim = 1, seed = NULL, ...) {
  check_single(list(nsim = nsim), "numeric")
  if (!exists(".Random.seed", globalenv(), inherits = FALSE)) {
    stats::runif(1L)
  }
  state <- get(".Random.seed", globalenv())
  if (!is.null(seed)) {
    before <- state
    on.exit(assign(".Random.seed", before, globalenv()))
    set.seed(seed)
    state <- structure(seed, kind = as.list(RNGkind()))
  }
  size <- length(object$study$lifetimes[[1L]])
  lives <- request(
    "lives", recipe = recipe_of(object), cumhazards = stats::rexp(size * nsim)
  )$values
  names <- list(rownames(object$study$frame), paste0("sim_", seq_len(nsim)))
  structure(as.data.frame(matrix(lives, size, dimnames = names)), seed = state)
}
