# R's d/p/q/r conventions around the kernel.

# The function `fn` of a model, with its arguments recycled as dweibull recycles them.
evaluate <- function(spec, fn, x, parameters, call = sys.call(-1L)) {
  arguments <- c(list(x), parameters)
  for (argument in arguments) {
    if (!is.numeric(argument) && !is.logical(argument)) {
      stop(simpleError("Non-numeric argument to mathematical function", call))
    }
  }
  sizes <- lengths(arguments)
  if (min(sizes) == 0L) {
    return(numeric())
  }
  n <- max(sizes)
  recycled <- function(value) {
    if (length(value) == n) as.double(value) else rep_len(as.double(value), n)
  }
  if (max(sizes[-1L]) > 1L) {
    parameters <- lapply(parameters, recycled)
  }

  result <- backend()$evaluate(
    spec,
    fn,
    recycled(x),
    as.double(unlist(parameters, use.names = FALSE))
  )
  if (is.character(result)) {
    stop(simpleError(result, call))
  }
  if (anyNA(result)) {
    result <- with_missing(result, lapply(arguments, recycled), call)
  }
  kept <- attributes(arguments[[which.max(sizes)]])
  if (!is.null(kept)) {
    attributes(result) <- kept
  }
  result
}

# NA gives NA and NaN gives NaN. Any other NaN is new, and earns a warning.
with_missing <- function(result, arguments, call) {
  anywhere <- function(test) Reduce(`|`, lapply(arguments, test))
  lost <- is.na(result)
  result[lost] <- NaN
  result[anywhere(function(value) is.na(value) & !is.nan(value))] <- NA_real_
  if (any(lost & !anywhere(is.na))) {
    warning(simpleWarning("NaNs produced", call))
  }
  result
}

draw <- function(spec, n, parameters, call = sys.call(-1L)) {
  if (length(n) != 1L) {
    n <- length(n)
  }
  numbers <- vapply(parameters, function(value) is.numeric(value) || is.logical(value), NA)
  if (!is.numeric(n) || !is.finite(n) || n < 0 || !all(numbers)) {
    stop(simpleError("invalid arguments", call))
  }
  # runif has 32 bits, which would give ties in a large sample.
  uniform <- (floor(2^21 * stats::runif(n)) + stats::runif(n)) / 2^21
  parameters <- lapply(parameters, function(value) {
    if (length(value) == 1L) {
      as.double(value)
    } else {
      as.double(value)[rep_len(seq_len(max(1L, length(value))), n)]
    }
  })
  result <- suppressWarnings(evaluate(spec, "ppf", uniform, parameters, call))
  if (anyNA(result)) {
    warning(simpleWarning("NAs produced", call))
  }
  result
}

# d, p, q, r, h and H, with the parameters as named arguments, which fitdistrplus reads.
distribution_functions <- function(spec, names) {
  taken <- intersect(names, c("x", "q", "p", "n", "log"))
  if (length(taken)) {
    stop(
      spec,
      ": R's distribution functions cannot have a parameter called ",
      taken[1L],
      call. = FALSE
    )
  }
  required <- function(names) stats::setNames(rep(list(quote(expr = )), length(names)), names)
  define <- function(first, flags, body) {
    as.function(c(required(c(first, names)), flags, body), envir = environment(evaluate))
  }
  values <- as.call(c(quote(list), lapply(names, as.name)))
  logged <- function(plain, log) {
    define(
      "x",
      list(log = FALSE),
      bquote(evaluate(.(spec), if (log) .(log) else .(plain), x, .(values)))
    )
  }
  tailed <- function(first, lower, upper, log_lower, log_upper) {
    fn <- bquote(
      if (lower.tail) {
        (if (log.p) .(log_lower) else .(lower))
      } else if (log.p) {
        .(log_upper)
      } else {
        .(upper)
      }
    )
    flags <- list(lower.tail = TRUE, log.p = FALSE)
    define(first, flags, bquote(evaluate(.(spec), .(fn), .(as.name(first)), .(values))))
  }
  list(
    d = logged("pdf", "logpdf"),
    p = tailed("q", "cdf", "sf", "logcdf", "logsf"),
    q = tailed("p", "ppf", "isf", "ilogcdf", "ilogsf"),
    r = define("n", NULL, bquote(draw(.(spec), n, .(values)))),
    h = logged("hazard", "loghazard"),
    H = logged("cumhazard", "logcumhazard")
  )
}

define_functions <- function(functions, name, envir) {
  names(functions) <- paste0(names(functions), name)
  list2env(functions, envir)
}

# Listed here, so that installing and loading the package need no Python.
published <- list(
  ngew = c("alpha", "beta", "theta", "gamma"),
  few = c("a", "b", "c"),
  kpw = c("k", "lam", "beta"),
  pgtlpl = c("alpha", "beta", "lam", "a", "b", "c", "d"),
  tlegoira = c("theta", "alpha", "gamma", "beta", "lam")
)

local({
  for (name in names(published)) {
    define_functions(distribution_functions(name, published[[name]]), name, environment(evaluate))
  }
})
