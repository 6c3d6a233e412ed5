examples <- list(
  ngew = list(alpha = 2, beta = 1.5, theta = 1, gamma = 0.3),
  few = list(a = 0.3, b = 1.9, c = 0.8),
  kpw = list(k = 1.2, lam = 0.2, beta = 3),
  pgtlpl = list(alpha = 2, beta = 1.5, lam = 1.2, a = 0.5, b = 1, c = 2, d = 3),
  tlegoira = list(theta = 0.9, alpha = 1.2, gamma = 0.3, beta = 0.3, lam = 0.5)
)

at_example <- function(letter, model, x, ...) {
  do.call(paste0(letter, model), c(list(x), examples[[model]], list(...)))
}

sample_of <- function(model, n) {
  set.seed(1)
  at_example("r", model, n)
}

# expect_equal averages over the elements, and turns absolute near 0.
expect_close <- function(actual, expected, relative) {
  expect_length(actual, length(expected))
  expect_lt(max(abs(actual / expected - 1)), relative)
}

data_set <- function(name, package) {
  holder <- new.env()
  utils::data(list = name, package = package, envir = holder)
  holder[[name]]
}
