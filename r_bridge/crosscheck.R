# R's side of the cross-check. Requests and replies are lists of double and character vectors.

# fitdist's steps are absolute, so it is given each parameter on the whole real line.
link_for <- function(low, high) {
  if (is.finite(low) && is.finite(high)) {
    list(
      to = function(x) stats::qlogis((x - low) / (high - low)),
      from = function(t) low + (high - low) * stats::plogis(t),
      slope = function(t) (high - low) * stats::dlogis(t)
    )
  } else if (is.finite(low)) {
    list(to = function(x) log(x - low), from = function(t) low + exp(t), slope = exp)
  } else if (is.finite(high)) {
    list(to = function(x) log(high - x), from = function(t) high - exp(t), slope = exp)
  } else {
    list(to = identity, from = identity, slope = function(t) 1)
  }
}

# A function that applies each parameter's link, in one direction.
links_of <- function(request) {
  links <- Map(link_for, request$lows, request$highs)
  function(direction, values) {
    for (j in seq_along(links)) {
      values[j] <- links[[j]][[direction]](values[j])
    }
    unname(values)
  }
}

law_of <- function(request) {
  if (is.null(request$code)) compose(request$stages) else from_printed(request$code)
}

# One start knows nothing of our answer. The other is well away from it in every parameter.
starts_of <- function(request, linked) {
  away <- pmin(pmax(linked("to", request$ours), -700), 700)
  closed <- request$closed != 0
  away[closed] <- pmin(pmax(away[closed], -3), 3)
  list(neutral = 0 * away, displaced = away + request$displacement * (-1)^seq_along(away))
}

fit_in_r <- function(request) {
  old <- options(warn = -1L)
  on.exit(options(old))
  linked <- links_of(request)
  size <- length(request$ours)
  law <- law_of(request)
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
  as_start <- function(values) as.list(stats::setNames(values, paste0("t", seq_len(size))))

  # fitdistrplus finds functions by name on the search path.
  found <- attach(NULL, name = "lifedist:crosscheck")
  on.exit(detach("lifedist:crosscheck"), add = TRUE)
  define_for_fitdist(found, "linked", size, function(x, t) law(x, linked("from", t)))
  define_for_fitdist(found, "plain", size, law)

  runs <- lapply(starts_of(request, linked), function(start) {
    result <- quietly(fit("linked", start = as_start(start), custom.optim = thorough_optim))
    if (is.null(result)) {
      return(list(loglik = NaN))
    }
    sd <- if (length(result$sd) == size) result$sd else NaN
    list(
      params = linked("from", result$estimate),
      loglik = result$loglik,
      se = as.double(sd * linked("slope", result$estimate))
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

# For late entry, right truncation, a background hazard or covariates, which act on log time.
fit_by_flexsurv <- function(request) {
  old <- options(warn = -1L)
  on.exit(options(old))
  linked <- links_of(request)
  law <- law_of(request)
  size <- length(request$lows)
  rows <- data.frame(request[c("lower", "upper")])
  rows$lives <- if (is.null(request$entry)) {
    left <- replace(rows$lower, rows$lower == 0, NA)
    survival::Surv(left, replace(rows$upper, rows$upper == Inf, NA), type = "interval2")
  } else {
    survival::Surv(request$entry, rows$lower, rows$upper < Inf)
  }
  rows$background <- if (is.null(request$background)) 0 else request$background
  rows$cutoff <- if (is.null(request$cutoff)) Inf else request$cutoff
  rows[names(request$covariates)] <- request$covariates
  formula <- stats::reformulate(c("1", names(request$covariates)), "lives")

  # The last parameter, which is held at 0, carries the covariates.
  parameters <- c(paste0("t", seq_len(size)), "log_stretch")
  stretched <- function(x, given, from, part) {
    values <- from(vapply(given[parameters[seq_len(size)]], `[`, 0, 1L))
    log_stretch <- rep_len(given$log_stretch, length(x))
    found <- rep_len(-Inf, length(x))
    found[x == Inf] <- if (part == "cdf") 0 else -Inf
    inside <- x > 0 & x < Inf
    found[inside] <- law(x[inside] * exp(-log_stretch[inside]), values)[[part]]
    if (part == "cdf") found else found - log_stretch
  }
  # flexsurv looks for this from here, where only base R is in sight.
  model.frame <- stats::model.frame
  fit <- function(start, from = function(t) linked("from", t), held = size + 1L, ...) {
    same <- rep(list(identity), size + 1L)
    flexsurv::flexsurvreg(
      formula,
      data = rows,
      bhazard = background,
      rtrunc = cutoff,
      dist = list(
        name = "crosscheck",
        pars = parameters,
        location = "log_stretch",
        transforms = same,
        inv.transforms = same
      ),
      dfns = list(
        d = function(x, ..., log = FALSE) {
          (if (log) identity else exp)(stretched(x, list(...), from, "density"))
        },
        p = function(q, ..., lower.tail = TRUE, log.p = FALSE) {
          cdf <- stretched(q, list(...), from, "cdf")
          (if (log.p) identity else exp)(if (lower.tail) cdf else log1mexp(-cdf))
        }
      ),
      inits = append(start, 0, size),
      fixedpars = held,
      ...
    )
  }
  runs <- lapply(starts_of(request, linked), function(start) {
    best <- NULL
    for (method in c(if (length(start) > 1L) "Nelder-Mead", "BFGS", "BFGS")) {
      control <- list(reltol = 1e-14, maxit = 500L, ndeps = rep(1e-5, length(start)))
      found <- quietly(fit(start, method = method, control = control, hessian = method == "BFGS"))
      if (!is.null(found) && is.finite(found$loglik)) {
        best <- found
        start <- unname(best$res.t[-(size + 1L), "est"])
      }
    }
    if (is.null(best)) {
      return(list(loglik = NaN))
    }
    se <- as.double(best$res.t[-(size + 1L), "se"])
    slopes <- replace(linked("slope", start), -seq_len(size), 1)
    list(params = linked("from", start), loglik = best$loglik, se = se * slopes)
  })
  at_ours <- quietly(fit(request$ours, from = unname, held = TRUE))
  list(
    runs = runs,
    at_ours = list(loglik = if (is.null(at_ours)) NaN else at_ours$loglik),
    version = as.character(utils::packageVersion("flexsurv"))
  )
}

# NULL for an error. fitdistrplus prints some of its complaints.
quietly <- function(expression) {
  utils::capture.output(
    result <- tryCatch(suppressMessages(suppressWarnings(expression)), error = function(error) NULL)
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
