# Start values from which fitdistrplus gets through.

# optim takes its Hessian by differences of differences, each with an absolute step of 1e-3.
hessian_reach <- 2e-3

start_candidates <- function(spec, x, fixed) {
  reply <- request(
    "starts",
    model = spec,
    lifetimes = as_lifetimes(x),
    fixed = named_numbers(fixed, "fixed")
  )
  rows <- matrix(
    reply$values,
    ncol = length(reply$names),
    byrow = TRUE,
    dimnames = list(NULL, reply$names)
  )
  reply$candidates <- lapply(seq_len(nrow(rows)), function(i) {
    stats::setNames(rows[i, ], reply$names)
  })
  reply
}

ld_start <- function(model, x, fixed = NULL) {
  model <- ld_model(model)
  starts <- start_candidates(model$spec, x, fixed)
  best <- starts$candidates[[1L]]
  objective <- mean_deviance(model, starts, as.list(fixed))
  if (starts$regular) {
    if (!rehearse(objective, best)$works) {
      warning(fitdist_advice(starts, best), call. = FALSE)
    }
    return(as.list(best))
  }

  rest <- resting_place(objective, starts$candidates[-1L])
  if (is.null(rest)) {
    warning(fitdist_advice(starts, best), call. = FALSE)
    return(as.list(starts$candidates[[2L]]))
  }
  message(
    model$spec,
    " has no regular maximum on these data, so fitdist will stop somewhere on a slope ",
    "and its standard errors will be void. ld_fit() says why."
  )
  as.list(rest)
}

# With no maximum to start from: take up each start where optim left it, until optim comes to rest.
resting_place <- function(objective, queue, attempts = 60L) {
  while (length(queue) && attempts > 0L) {
    outcome <- rehearse(objective, queue[[1L]])
    if (outcome$works) {
      return(queue[[1L]])
    }
    queue <- c(queue[-1L], if (!is.null(outcome$end)) list(outcome$end))
    attempts <- attempts - 1L
  }
  NULL
}

# What fitdist and fitdistcens minimise, to the last bit: on a ridge, rounding decides optim's path.
mean_deviance <- function(model, starts, fixed) {
  lower <- starts$lower
  upper <- starts$upper
  exact <- lower == upper
  left <- lower == 0 & upper < Inf
  right <- upper == Inf
  between <- !(exact | left | right)
  function(par) {
    at <- function(f, x, ...) do.call(f, c(list(x), as.list(par), fixed, ...))
    density <- at(model$d, lower[exact], log = TRUE)
    if (all(exact)) {
      return(if (any(is.infinite(density))) .Machine$integer.max else -mean(density))
    }
    parts <- -c(
      sum(density),
      sum(at(model$p, upper[left], log.p = TRUE)),
      sum(at(model$p, lower[right], lower.tail = FALSE, log.p = TRUE)),
      sum(log(at(model$p, upper[between]) - at(model$p, lower[between])))
    )
    if (any(is.infinite(parts))) .Machine$integer.max else Reduce(`+`, parts) / length(exact)
  }
}

# fitdist's own call of optim: whether it works, and where it ended if it only ran out of steps.
rehearse <- function(objective, start) {
  method <- if (length(start) > 1L) "Nelder-Mead" else "BFGS"
  run <- tryCatch(
    suppressWarnings(stats::optim(start, objective, method = method, hessian = TRUE)),
    error = function(error) NULL
  )
  list(works = !is.null(run) && run$convergence == 0L, end = run$par)
}

fitdist_advice <- function(starts, best) {
  cramped <- best - starts$floor < hessian_reach
  off_scale <- abs(log10(starts$median)) > 0.5
  cause <- if (any(cramped)) {
    paste0(
      paste(names(best)[cramped], "=", signif(best[cramped], 3), collapse = ", "),
      if (sum(cramped) > 1L) " are" else " is",
      " within optim's step of 1e-3 of the edge of the domain"
    )
  } else {
    "optim does not come to rest within its limit of steps and inside the domain"
  }
  at_end <- best == starts$floor
  cure <- if (any(at_end)) {
    held <- paste0("list(", paste(names(best)[at_end], "=", best[at_end], collapse = ", "), ")")
    paste0("Pass fixed = ", held, " here and fix.arg = ", held, " to fitdist")
  } else if (off_scale) {
    paste0("Divide the times by their median, ", signif(starts$median, 4))
  } else if (any(cramped) || !starts$regular) {
    "Hold a parameter, with fixed = here and fix.arg = in fitdist"
  } else {
    "Pass control = list(maxit = 5000) to fitdist"
  }
  paste0(
    "fitdist is about to fail: ",
    cause,
    ". ",
    cure,
    "; or use ld_fit(), which works in any unit."
  )
}
