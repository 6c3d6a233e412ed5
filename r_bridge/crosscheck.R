# R's side of the cross-check. Requests and replies are lists of double and character vectors.

# fitdist's steps are absolute, so it is given each parameter on the whole real line.
link_for <- function(domain, room) {
  switch(
    domain,
    POSITIVE = list(to = log, from = exp, slope = exp),
    ABOVE_ONE = list(to = function(x) log(x - 1), from = function(t) 1 + exp(t), slope = exp),
    REAL = list(to = identity, from = identity, slope = function(t) 1),
    WITHIN_ONE = list(to = atanh, from = tanh, slope = function(t) 1 / cosh(t)^2),
    THRESHOLD = list(
      to = function(x) stats::qlogis(x / room),
      from = function(t) room * stats::plogis(t),
      slope = function(t) room * stats::dlogis(t)
    )
  )
}

fit_in_r <- function(request) {
  old <- options(warn = -1L)
  on.exit(options(old))
  links <- lapply(request$domains, link_for, room = min(request$upper))
  through <- function(direction, values) {
    for (j in seq_along(links)) {
      values[j] <- links[[j]][[direction]](values[j])
    }
    unname(values)
  }
  law <- compose(request$stages)
  complete <- all(request$lower == request$upper)
  fit <- if (complete) {
    function(name, ...) fitdistrplus::fitdist(request$lower, name, ...)
  } else {
    open <- data.frame(
      left = replace(request$lower, request$lower == 0, NA),
      right = replace(request$upper, request$upper == Inf, NA)
    )
    function(name, ...) fitdistrplus::fitdistcens(open, name, ...)
  }
  as_start <- function(values) as.list(stats::setNames(values, paste0("t", seq_along(links))))

  # fitdistrplus finds functions by name on the search path.
  found <- attach(NULL, name = "lifedist:crosscheck")
  on.exit(detach("lifedist:crosscheck"), add = TRUE)
  define_for_fitdist(found, "linked", length(links), function(x, t) law(x, through("from", t)))
  define_for_fitdist(found, "plain", length(links), law)

  # One start knows nothing of our answer. The other is well away from it in every parameter.
  away <- pmin(pmax(through("to", request$ours), -700), 700)
  closed <- request$domains %in% c("THRESHOLD", "WITHIN_ONE")
  away[closed] <- pmin(pmax(away[closed], -3), 3)
  starts <- list(neutral = 0 * away, displaced = away + 0.5 * (-1)^seq_along(away))
  runs <- lapply(starts, function(start) {
    result <- quietly(fit("linked", start = as_start(start), custom.optim = thorough_optim))
    if (is.null(result)) {
      return(list(loglik = NaN))
    }
    sd <- if (length(result$sd) == length(links)) result$sd else NaN
    list(
      params = through("from", result$estimate),
      loglik = result$loglik,
      se = as.double(sd * through("slope", result$estimate))
    )
  })

  stay <- function(fn, par, ...) {
    list(
      par = par,
      value = usable(fn(par, ...), NaN),
      convergence = 0L,
      hessian = diag(length(par))
    )
  }
  at_ours <- quietly(fit("plain", start = as_start(request$ours), custom.optim = stay))
  statistics <- if (complete && !is.null(at_ours)) {
    # The chi-squared cells are not wanted, and the default ones fail on ties.
    quietly(fitdistrplus::gofstat(at_ours, chisqbreaks = stats::median(request$lower)))
  }
  or_nan <- function(value) if (is.null(value)) NaN else as.double(value)
  list(
    runs = runs,
    at_ours = lapply(
      list(loglik = at_ours$loglik, ks = statistics$ks, cvm = statistics$cvm, ad = statistics$ad),
      or_nan
    ),
    version = as.character(utils::packageVersion("fitdistrplus"))
  )
}

# NULL for an error. fitdistrplus prints some of its complaints.
quietly <- function(expression) {
  utils::capture.output(
    result <- tryCatch(suppressWarnings(expression), error = function(error) NULL)
  )
  result
}

define_for_fitdist <- function(envir, name, size, law) {
  parameters <- paste0("t", seq_len(size))
  required <- stats::setNames(rep(list(quote(expr = )), size), parameters)
  values <- as.call(c(quote(c), lapply(parameters, as.name)))
  scaled <- function(value, log) if (log) value else exp(value)
  sided <- function(cdf, lower) if (lower) cdf else log1mexp(-cdf)
  envir[[paste0("d", name)]] <- as.function(c(
    alist(x = ),
    required,
    list(log = FALSE),
    bquote(scaled(law(x, .(values))$density, log))
  ))
  envir[[paste0("p", name)]] <- as.function(c(
    alist(q = ),
    required,
    list(lower.tail = TRUE, log.p = FALSE),
    bquote(scaled(sided(law(q, .(values))$cdf, lower.tail), log.p))
  ))
}

# fitdistrplus puts the largest integer in place of an infinity.
usable <- function(value, otherwise) {
  if (is.finite(value) && value < .Machine$integer.max) value else otherwise
}

# optim's defaults stop 0.5% short, and it treats running out of steps as a failure.
thorough_optim <- function(fn, par, ...) {
  objective <- function(t) usable(fn(t, ...), otherwise = 1e10)
  size <- length(par)
  best <- list(par = par, value = objective(par))
  for (round in 1:3) {
    before <- best$value
    if (size > 1L) {
      best <- stats::optim(best$par, objective, control = list(maxit = 150L * size, reltol = 1e-10))
    }
    best <- stats::optim(
      best$par,
      objective,
      method = "BFGS",
      control = list(maxit = 100L, reltol = 1e-15, ndeps = rep(1e-5, size))
    )
    if (before - best$value < 1e-9) break
  }
  if (best$value == 1e10) {
    stop("no parameters were found under which the data are possible")
  }
  list(
    par = best$par,
    value = best$value,
    convergence = 0L,
    hessian = balanced_hessian(best$par, objective)
  )
}

# A second pass along the axes of the first, since one step cannot suit a ridge and its sides.
balanced_hessian <- function(par, objective) {
  axes <- eigen(stats::optimHess(par, objective), symmetric = TRUE)
  lengths <- 1 / sqrt(pmax(abs(axes$values), 1e-3))
  along <- stats::optimHess(
    0 * par,
    function(u) objective(par + drop(axes$vectors %*% (lengths * u))),
    control = list(ndeps = rep(2e-4, length(par)))
  )
  axes$vectors %*% (along / outer(lengths, lengths)) %*% t(axes$vectors)
}

lambert_in_r <- function(request) {
  quantiles <- lapply(request$params, function(values) {
    suppressWarnings(do.call(lambert_quantiles[[request$model]], c(list(request$u), values)))
  })
  list(
    upper = LambertW::W(request$upper),
    lower = LambertW::W(request$lower, branch = -1),
    quantiles = quantiles,
    version = as.character(utils::packageVersion("LambertW"))
  )
}

# The reply, or the message of an error.
answer <- function(task, package, request, files) {
  tryCatch(
    if (requireNamespace(package, quietly = TRUE)) {
      get(task)(request)
    } else {
      in_another_r(task, request, files)
    },
    error = conditionMessage
  )
}

# A package that is installed may yet not load in this process, if Python got there first with an
# older C++ runtime. An R of its own has no such trouble.
in_another_r <- function(task, request, files) {
  exchange <- tempfile(fileext = ".rds")
  on.exit(unlink(exchange))
  saveRDS(request, exchange)
  script <- paste(
    "given <- commandArgs(TRUE); for (file in given[-(1:2)]) source(file);",
    "saveRDS(get(given[1])(readRDS(given[2])), given[2])"
  )
  said <- suppressWarnings(system2(
    file.path(R.home("bin"), "Rscript"),
    shQuote(c("-e", script, task, exchange, files)),
    stdout = TRUE,
    stderr = TRUE
  ))
  if (!is.null(attr(said, "status"))) {
    stop(paste(said, collapse = "\n"))
  }
  readRDS(exchange)
}
