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
  causes <- function() c("", attr(x, "states"))[status + 1]
  switch(
    type,
    right = list(time = x[, 1L], event = status),
    counting = list(entry = x[, 1L], time = x[, 2L], event = status),
    mright = list(time = x[, 1L], event = status > 0, cause = causes()),
    mcounting = list(entry = x[, 1L], time = x[, 2L], event = status > 0, cause = causes()),
    left = list(lower = ifelse(status == 1, x[, 1L], 0), upper = x[, 1L]),
    # 0 is right-censored, 1 exact, 2 left-censored and 3 an interval.
    interval = list(
      lower = ifelse(status == 2, 0, x[, 1L]),
      upper = ifelse(status == 0, Inf, ifelse(status == 3, x[, 2L], x[, 1L]))
    ),
    stop('a Surv object of type "', type, '" is not supported.', call. = FALSE)
  )
}
