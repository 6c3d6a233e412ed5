# From the ways R holds lifetimes to the library's one: each row failed in (lower, upper].

as_lifetimes <- function(x) {
  if (inherits(x, "Surv")) {
    return(from_surv(x))
  }
  if (is.data.frame(x) && is.numeric(x[["left"]]) && !is.null(x[["right"]])) {
    open <- function(end, value) ifelse(is.na(end), value, end)
    return(list(lower = open(x$left, 0), upper = open(x$right, Inf)))
  }
  if (!is.numeric(x) || NCOL(x) != 1L) {
    stop(
      "x is a ",
      class(x)[1L],
      "; it must be a numeric vector, a Surv object, a formula, or a data ",
      "frame with the columns left and right.",
      call. = FALSE
    )
  }
  list(time = as.double(x))
}

from_surv <- function(x) {
  type <- attr(x, "type")
  x <- unclass(x)
  status <- x[, ncol(x)]
  if (anyNA(status)) {
    stop(
      "the status in row ",
      which(is.na(status))[1L],
      " is missing. Fill it in or drop the row.",
      call. = FALSE
    )
  }
  switch(
    type,
    right = list(time = x[, 1L], event = status),
    counting = list(entry = x[, 1L], time = x[, 2L], event = status),
    left = list(lower = ifelse(status == 1, x[, 1L], 0), upper = x[, 1L]),
    # 0 is right-censored, 1 exact, 2 left-censored and 3 an interval.
    interval = list(
      lower = ifelse(status == 2, 0, x[, 1L]),
      upper = ifelse(status == 0, Inf, ifelse(status == 3, x[, 2L], x[, 1L]))
    ),
    stop(
      'a Surv object of type "',
      type,
      '" has several kinds of event; give a status that is TRUE ',
      "for the one to be modelled.",
      call. = FALSE
    )
  )
}

# The data that a call to ld_fit or ld_compare names, and what is needed to code new rows alike.
study_of <- function(x, call, envir, records) {
  if (inherits(x, "formula")) {
    study <- from_formula(x, call, envir)
  } else {
    if (!is.null(call$data) || !is.null(call$subset)) {
      stop("data and subset go with a formula, as in Surv(time, status) ~ 1.", call. = FALSE)
    }
    study <- list(
      lifetimes = as_lifetimes(x),
      count = eval(call$weights, envir),
      entry = eval(call$entry, envir)
    )
  }
  if (!is.null(study$entry) && !is.null(study$lifetimes$entry)) {
    stop(
      "the entry times are given twice: in Surv(start, stop, status) and as entry.",
      call. = FALSE
    )
  }
  extras <- Filter(Negate(is.null), study[c("count", "entry")])
  if (!all(vapply(extras, is.numeric, NA))) {
    stop("weights and entry must be numeric.", call. = FALSE)
  }
  study$lifetimes <- c(study$lifetimes, extras, if (isTRUE(records)) list(records = TRUE))
  study[setdiff(names(study), c("count", "entry"))]
}

from_formula <- function(formula, call, envir) {
  call <- call[c(1L, match(c("data", "weights", "entry", "subset"), names(call), 0L))]
  call[[1L]] <- quote(stats::model.frame)
  call$formula <- formula
  call$drop.unused.levels <- TRUE
  frame <- eval(call, envir)
  terms <- attr(frame, "terms")
  check_terms(terms)
  check_levels(terms, frame)
  design <- stats::model.matrix(terms, frame)
  omitted <- attr(frame, "na.action")
  lifetimes <- as_lifetimes(stats::model.response(frame))
  lifetimes$rows <- if (length(omitted) || !is.null(call$subset)) rownames(frame)
  list(
    lifetimes = lifetimes,
    count = stats::model.weights(frame),
    entry = frame[["(entry)"]],
    covariates = columns_of(design),
    terms = stats::delete.response(terms),
    xlevels = stats::.getXlevels(terms, frame),
    contrasts = attr(design, "contrasts"),
    na.action = omitted
  )
}

check_terms <- function(terms) {
  if (!attr(terms, "response")) {
    stop(
      "the formula needs the lifetimes on its left, as in Surv(time, status) ~ 1.",
      call. = FALSE
    )
  }
  if (!attr(terms, "intercept")) {
    stop("the formula must keep its intercept, which is the model's own scale.", call. = FALSE)
  }
  # model.matrix would drop these, or take them for ordinary covariates.
  variables <- vapply(as.list(attr(terms, "variables"))[-1L], deparse1, "")
  special <- grep(
    "^(\\w+::)?(offset|strata|cluster|frailty[.a-z]*|pspline|ridge|tt)\\(",
    variables,
    value = TRUE
  )
  if (length(special)) {
    stop(
      special[1L],
      " is not supported; the formula may have only ordinary covariates.",
      call. = FALSE
    )
  }
}

# The library sees only columns of 0 and 1, and would take an empty level for collinearity.
check_levels <- function(terms, frame) {
  weights <- stats::model.weights(frame)
  levels <- if (is.numeric(weights)) stats::.getXlevels(terms, frame)
  for (name in names(levels)) {
    empty <- setdiff(levels[[name]], as.character(frame[[name]][weights != 0]))
    if (length(empty)) {
      stop(
        name,
        ' has no units at the level "',
        empty[1L],
        '": each of its rows has a weight of 0. Drop those rows.',
        call. = FALSE
      )
    }
  }
}

columns_of <- function(design) {
  names <- colnames(design)[-1L]
  if (length(names)) {
    lapply(stats::setNames(seq_along(names) + 1L, names), function(j) as.vector(design[, j]))
  }
}

# The covariates of new rows, coded as they were in the fit.
covariates_at <- function(study, newdata) {
  if (is.null(study$covariates)) {
    if (!is.null(newdata)) {
      stop("the fit has no covariates, so newdata does not apply.", call. = FALSE)
    }
    return(NULL)
  }
  if (is.null(newdata)) {
    stop(
      "give newdata, with values for ",
      paste(all.vars(study$terms), collapse = ", "),
      ".",
      call. = FALSE
    )
  }
  frame <- stats::model.frame(
    study$terms,
    newdata,
    xlev = study$xlevels,
    na.action = stats::na.fail
  )
  stats::.checkMFClasses(attr(study$terms, "dataClasses"), frame)
  columns_of(stats::model.matrix(study$terms, frame, contrasts.arg = study$contrasts))
}
