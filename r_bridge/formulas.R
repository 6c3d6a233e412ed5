# The models in plain R, from their formulas, or by R's own functions. Nothing here calls lifedist.
# Each gives log f and log F at x > 0, and takes its parameters in lifedist's order.

log1mexp <- function(z) {
  result <- log1p(-exp(-z))
  small <- which(z < log(2))
  result[small] <- log(-expm1(-z[small]))
  result
}

patched <- function(value, where, by) {
  where <- which(where)
  value[where] <- by[where]
  value
}

# From u = log(-log p): log(1 - p), and log(-log(1 - p)).
log_rest <- function(u) patched(log1mexp(exp(u)), u < -37, u)
flip <- function(u) patched(log(-log_rest(u)), u > 3.7, -exp(u))

log1pexp <- function(u) -stats::plogis(-u, log.p = TRUE)
log_expm1 <- function(u) exp(u) + log_rest(u)

# A sum, or NaN where its terms cancel so far that an optimiser could climb on the rounding.
total <- function(...) {
  sum <- size <- 0
  for (term in list(...)) {
    sum <- sum + term
    size <- size + abs(term)
  }
  sum[size > 1e6 * (1 + abs(sum))] <- NaN
  sum
}

law <- function(density, cdf) list(density = density, cdf = cdf)

own <- function(d, p) function(x, ...) law(d(x, ..., log = TRUE), p(x, ..., log.p = TRUE))

models <- list(
  exponential = own(stats::dexp, stats::pexp),
  weibull = own(stats::dweibull, stats::pweibull),
  gamma = own(stats::dgamma, stats::pgamma),
  lognormal = own(stats::dlnorm, stats::plnorm),
  weibull3 = function(x, shape, scale, loc) models$weibull(x - loc, shape, scale),
  exponentiated_weibull = function(x, alpha, shape, scale) models$ngew(x, alpha, shape, scale, 0),
  loglogistic = function(x, shape, scale) {
    logistic <- own(stats::dlogis, stats::plogis)(log(x), log(scale), 1 / shape)
    law(logistic$density - log(x), logistic$cdf)
  },
  gompertz = function(x, shape, rate) {
    cumhazard <- rate / shape * expm1(shape * x)
    law(log(rate) + shape * x - cumhazard, log1mexp(cumhazard))
  },
  gompertz_real = function(x, shape, rate) {
    if (isTRUE(shape == 0)) models$exponential(x, rate) else models$gompertz(x, shape, rate)
  },
  # Within 1e-8 of q = 0 the gamma variable has fewer digits left than the lognormal has wrong.
  gengamma = function(x, mu, sigma, q) {
    if (isTRUE(abs(q) < 1e-8)) return(models$lognormal(x, mu, sigma))
    log_u <- q * (log(x) - mu) / sigma - 2 * log(abs(q))
    law(
      stats::dgamma(exp(log_u), q^-2, log = TRUE) + log_u + log(abs(q) / (sigma * x)),
      stats::pgamma(exp(log_u), q^-2, lower.tail = q > 0, log.p = TRUE)
    )
  },
  lomax = function(x, shape, scale) {
    law(log(shape / scale) - (shape + 1) * log1p(x / scale), log1mexp(shape * log1p(x / scale)))
  },

  # F = (1 - exp(-z))^alpha, z = ((x - gamma)/theta)^beta
  ngew = function(x, alpha, beta, theta, gamma) {
    y <- pmax(x - gamma, 0)
    log_z <- beta * (log(y) - log(theta))
    log_g <- log_rest(log_z)
    law(
      total(log(alpha) + log(beta) - log(y), log_z - log_g, -exp(log_z), alpha * log_g),
      alpha * log_g
    )
  },

  # F = G exp(-exp(-z)/a), G = 1 - exp(-z), z = b x^c
  few = function(x, a, b, c) {
    log_z <- log(b) + c * log(x)
    z <- exp(log_z)
    damping <- -exp(-z) / a
    law(total(log(c / x), log_z, -z, damping, log1p(-expm1(-z) / a)), log_rest(log_z) + damping)
  },

  # S = (k - 1) exp(-z) / (k - exp(-z)), z = lam x^beta
  kpw = function(x, k, lam, beta) {
    log_z <- log(lam) + beta * log(x)
    g <- -expm1(-exp(log_z))
    cumhazard <- exp(log_z) + log1p(g / (k - 1))
    law(total(log(k * beta / x), log_z, -log(k - 1 + g), -cumhazard), log1mexp(cumhazard))
  },

  # S = (1 + z/(2 + beta)) exp(-z), z = beta (P/(1 - P))^lam, P = G^alpha,
  # G = 1 - (1 - H^2)^a, H = 1 - (1 + y)^-b, y = x^c/d
  pgtlpl = function(x, alpha, beta, lam, a, b, c, d) {
    log_y <- c * log(x) - log(d)
    lomax <- log(b) + patched(log(log1pexp(log_y)), log_y < -37, log_y)
    squared <- flip(log(2) + flip(lomax))
    log_g <- log_rest(log(a) + squared)
    log_q <- log_rest(log(alpha) + flip(log(a) + squared))
    log_z <- log(beta) + lam * (alpha * log_g - log_q)
    z <- exp(log_z)
    density <- total(
      log(2 * a * b * c / x) + log(lam * alpha),
      -log1pexp(-log_y),
      -exp(lomax),
      log_rest(lomax),
      (1 - a) * exp(squared),
      -log_g,
      -log_q,
      log_z,
      -z,
      log((1 + beta + z) / (2 + beta))
    )
    law(density, log1mexp(z - log1p(z / (2 + beta))))
  },

  # F = (1 - (1 - G^alpha)^2)^theta, G = 1 - exp(-H), H = (gamma/beta)(v^-beta - 1),
  # v = 1 - exp(-w), w = (lam/x)^2
  tlegoira = function(x, theta, alpha, gamma, beta, lam) {
    log_w <- 2 * (log(lam) - log(x))
    log_h <- log(gamma) - log(beta) + log_expm1(log(beta) + flip(log_w))
    powered <- log(alpha) + flip(log_h)
    log_t <- log_rest(log(2) + flip(powered))
    density <- total(
      log(4 * theta * alpha / x) + log(gamma),
      log_w,
      -exp(log_w),
      -(beta + 1) * log_rest(log_w),
      -exp(log_h),
      (alpha - 1) * log_rest(log_h),
      log_rest(powered),
      (theta - 1) * log_t
    )
    law(density, theta * log_t)
  }
)

# Each takes log F and log S, and gives the logarithms of dG/dF and of G.
generators <- list(
  exponentiated = function(cdf, sf, alpha) law(log(alpha) + (alpha - 1) * cdf, alpha * cdf),
  marshall_olkin = function(cdf, sf, tilt) {
    log_g <- -log1pexp(log(tilt) + sf - cdf)
    law(total(log(tilt), 2 * log_g, -2 * cdf), log_g)
  },
  kumaraswamy = function(cdf, sf, a, b) {
    rest <- log1mexp(-a * cdf)
    law(total(log(a * b), (a - 1) * cdf, (b - 1) * rest), log1mexp(-b * rest))
  },
  topp_leone = function(cdf, sf, theta) {
    rest <- log1mexp(-2 * sf)
    law(total(log(2 * theta), sf, (theta - 1) * rest), theta * rest)
  },
  beta = function(cdf, sf, a, b) {
    lower <- stats::pbeta(exp(cdf), a, b, log.p = TRUE)
    upper <- stats::pbeta(exp(sf), b, a, lower.tail = FALSE, log.p = TRUE)
    law(total((a - 1) * cdf, (b - 1) * sf, -lbeta(a, b)), patched(lower, cdf > sf, upper))
  },
  transmuted = function(cdf, sf, lam) {
    law(log1p(lam * (exp(sf) - exp(cdf))), cdf + log1p(lam * exp(sf)))
  }
)

# A function of x and a vector of parameters, for the named stages, outermost first.
compose <- function(stages) {
  if (length(stages) == 1L) {
    model <- models[[stages]]
    return(function(x, values) do.call(model, c(list(x), values)))
  }
  generator <- generators[[stages[1L]]]
  inner <- compose(stages[-1L])
  mine <- seq_len(length(formals(generator)) - 2L)
  function(x, values) {
    within <- inner(x, values[-mine])
    outer <- do.call(generator, c(list(within$cdf, log1mexp(-within$cdf)), values[mine]))
    law(total(within$density, outer$density), outer$cdf)
  }
}

# The quantiles that need Lambert's W, as the formulas have them. Each also gives W's argument, and
# the factor by which it magnifies an error in W.
lambert_quantiles <- list(
  few = function(u, a, b, c) {
    z <- u * exp(1 / a) / a
    g <- a * LambertW::W(z)
    list(x = (-log1p(-g) / b)^(1 / c), z = z, gain = g / ((g - 1) * log1p(-g) * c))
  },
  pgtlpl = function(u, alpha, beta, lam, a, b, c, d) {
    from <- function(w) {
      log_g <- -log1pexp((log(beta) - log(-w - 2 - beta)) / lam) / alpha
      h <- sqrt(-expm1(log1mexp(-log_g) / a))
      (d * expm1(-log1p(-h) / b))^(1 / c)
    }
    z <- -(1 - u) * (2 + beta) * exp(-2 - beta)
    w <- LambertW::W(z, branch = -1)
    # Near 1, h has lost digits of its own.
    x <- from(w)
    x[(1 + x^c / d)^-b < 1e-3] <- NaN
    list(x = x, z = z, gain = abs(from(w * (1 + 1e-9)) / x - 1) / 1e-9)
  }
)
