# A model of the user's own, from a formula in text.

ld_define <- function(name, cdf = NULL, sf = NULL, hazard = NULL, cumhazard = NULL, pdf = NULL,
                      quantile = NULL, support = c(0, Inf), bounds = NULL, improper = FALSE) {
  given <- Filter(
    Negate(is.null),
    list(cdf = cdf, sf = sf, hazard = hazard, cumhazard = cumhazard, pdf = pdf, quantile = quantile)
  )
  if (length(given) != 1L) {
    stop("give one of cdf, sf, hazard, cumhazard, pdf and quantile.", call. = FALSE)
  }
  check_single(c(list(name = name), given), "character")
  bounds <- as.list(bounds)
  is_pair <- function(ends) is.numeric(ends) && length(ends) == 2L && !anyNA(ends)
  if (!is_pair(support)) {
    stop("support must be two numbers, as in c(0, 1).", call. = FALSE)
  }
  is_named <- length(names(bounds)) == length(bounds) && all(nzchar(names(bounds)))
  if (!is_named || !all(vapply(bounds, is_pair, NA))) {
    stop("bounds must give two numbers for each name, as in list(p = c(0, 1)).", call. = FALSE)
  }
  reply <- request(
    "define",
    name = name,
    kind = names(given),
    text = given[[1L]],
    improper = isTRUE(improper),
    support = support,
    bounds = if (length(bounds)) bounds
  )
  if (reply$generator) invisible(reply$name) else ld_model(reply$name)
}
