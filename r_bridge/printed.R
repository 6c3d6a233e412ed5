# Any model in plain R, from its printed CDF. Nothing here calls lifedist.
#
# A number carries its derivative in x, which gives the density, and a bound on the rounding error
# of each. Where a formula has lost its digits the result is NaN, so no optimiser climbs on them.

unit_roundoff <- .Machine$double.eps / 2

dual <- function(value, slope = 0, error = 0, slope_error = 0) {
  list(
    value = value,
    slope = slope,
    error = error + unit_roundoff * abs(value),
    slope_error = slope_error + unit_roundoff * abs(slope)
  )
}

lift <- function(u) if (is.list(u)) u else dual(u)

dual_sum <- function(a, b, sign) {
  a <- lift(a)
  b <- lift(b)
  dual(
    a$value + sign * b$value,
    a$slope + sign * b$slope,
    a$error + b$error,
    a$slope_error + b$slope_error
  )
}

dual_product <- function(a, b) {
  a <- lift(a)
  b <- lift(b)
  dual(
    a$value * b$value,
    a$slope * b$value + a$value * b$slope,
    abs(a$value) * b$error + (abs(b$value) + b$error) * a$error,
    abs(a$value) * b$slope_error + abs(b$value) * a$slope_error +
      abs(a$slope) * b$error + abs(b$slope) * a$error
  )
}

# A function and its derivative at u. Its error is what u's own does to them.
through <- function(u, f, derivative) {
  if (!is.list(u)) {
    return(f(u))
  }
  value <- f(u$value)
  rate <- derivative(u$value)
  moved <- u$value - sign(u$value - 0.5) * 2 * u$error
  dual(
    value,
    rate * u$slope,
    abs(f(moved) - value),
    abs(rate) * u$slope_error + abs((derivative(moved) - rate) * u$slope)
  )
}

smooth <- function(f, derivative) function(u) through(u, f, derivative)

dual_power <- function(a, b) {
  if (is.list(b)) {
    return(through(dual_product(b, through(a, log, function(u) 1 / u)), exp, exp))
  }
  through(a, function(u) u^b, function(u) b * u^(b - 1))
}

plain_or <- function(plain, dual) {
  function(a, b) if (is.list(a) || is.list(b)) dual(a, b) else plain(a, b)
}

gamma_share <- function(sign) {
  function(a, u) {
    share <- function(u) stats::pgamma(u, a, lower.tail = sign > 0)
    dual_product(gamma(a), through(u, share, function(u) sign * stats::dgamma(u, a)))
  }
}

# The tanh-sinh rule from `start` to x. Its error is what every other node would give.
integral <- function(f, start, x) {
  at <- seq(-4.5, 3, by = 1 / 16)
  share <- stats::plogis(pi * sinh(at))
  width <- x$value - start
  values <- lift(f(start + outer(width, share)))$value
  terms <- width * matrix(values, length(width), length(at)) *
    rep(pi / 16 * cosh(at) * stats::dlogis(pi * sinh(at)), each = length(width))
  terms[start + outer(width, share) == start] <- 0
  total <- rowSums(terms)
  coarse <- 2 * rowSums(terms[, c(TRUE, FALSE), drop = FALSE])
  dual(total, lift(f(x$value))$value * x$slope, (total - coarse)^2 / total + terms[, 1L])
}

# The p at which a quantile function is x, by bisection in its log odds.
inverse <- function(quantile, x) {
  at <- 0 * x$value
  for (step in 40 / 2^(1:58)) {
    at <- at + ifelse(lift(quantile(stats::plogis(at)))$value < x$value, step, -step)
  }
  p <- ifelse(abs(at) < 39, stats::plogis(at), NaN)
  there <- quantile(dual(p, 1))
  dual(p, x$slope / there$slope, there$error / there$slope, there$slope_error / there$slope^2)
}

on_support <- function(x, start, end, cdf) {
  inside <- which(x$value > start & x$value <= end & x$value < Inf)
  whole <- list(value = as.double(x$value > start), slope = 0, error = 0, slope_error = 0)
  within <- lapply(x, function(own) rep_len(own, length(x$value))[inside])
  found <- if (length(inside)) lift(cdf(within))
  for (part in names(whole)) {
    whole[[part]] <- replace(rep_len(whole[[part]], length(x$value)), inside, found[[part]])
  }
  whole
}

notation <- list(
  `+` = plain_or(`+`, function(a, b) dual_sum(a, b, 1)),
  `-` = plain_or(`-`, function(a, b) dual_sum(a, b, -1)),
  `*` = plain_or(`*`, dual_product),
  `/` = plain_or(`/`, function(a, b) dual_product(a, dual_power(b, -1))),
  `^` = dual_power,
  exp = smooth(exp, exp),
  log = smooth(log, function(u) 1 / u),
  ln = smooth(log, function(u) 1 / u),
  sqrt = function(u) dual_power(u, 0.5),
  sin = smooth(sin, cos),
  cos = smooth(cos, function(u) -sin(u)),
  tan = smooth(tan, function(u) 1 / cos(u)^2),
  atan = smooth(atan, function(u) 1 / (1 + u^2)),
  sinh = smooth(sinh, cosh),
  cosh = smooth(cosh, sinh),
  tanh = smooth(tanh, function(u) 1 / cosh(u)^2),
  erf = smooth(function(u) sign(u) * stats::pgamma(u^2, 0.5), function(u) 2 / sqrt(pi) * exp(-u^2)),
  Phi = smooth(stats::pnorm, stats::dnorm),
  gamma = smooth(gamma, function(u) gamma(u) * digamma(u)),
  beta = function(a, b) {
    with(notation, gamma(a) * gamma(b) / gamma(a + b))
  },
  lowergamma = gamma_share(1),
  uppergamma = gamma_share(-1),
  betainc = function(a, b, u) {
    through(u, function(u) stats::pbeta(u, a, b), function(u) stats::dbeta(u, a, b))
  },
  positive_cube = smooth(function(u) pmax(u, 0)^3, function(u) 3 * pmax(u, 0)^2)
)

# As `compose`, from the code of a CDF in x and a vector p of parameters.
from_printed <- function(code) {
  scope <- list2env(notation, parent = environment(dual))
  cdf <- eval(str2lang(paste("function(x, p)", code)), scope)
  function(x, values) {
    found <- cdf(list(value = x, slope = 1, error = 0, slope_error = 0), values)
    kept <- function(value, error, size) ifelse(error <= 1e-9 * size, log(value), NaN)
    law(
      kept(found$slope, found$slope_error, found$slope),
      kept(found$value, found$error, pmin(found$value, 1 - found$value))
    )
  }
}
