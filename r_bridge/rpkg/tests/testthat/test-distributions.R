test_that("a model keeps every convention of dweibull", {
  ours <- ld_model("weibull")
  outcome <- function(f, arguments) {
    said <- character()
    value <- withCallingHandlers(do.call(f, arguments), warning = function(w) {
      said <<- c(said, conditionMessage(w))
      invokeRestart("muffleWarning")
    })
    list(value = value, nan = is.nan(value), said = said)
  }
  cases <- list(
    list(c(0.1, 0.5, 0.9), c(1, 2), 3),
    list(0.5, 2, c(a = 1, b = 2)),
    list(matrix(1:4 / 5, 2, dimnames = list(c("u", "v"), NULL)), 2L, TRUE),
    list(numeric(), 2, 1),
    list(0.5, numeric(), 1),
    list(c(0.5, NA, NaN), 2, 1),
    list(0.5, c(2, NA, NaN), 1),
    list(NA, 2, 1),
    list(NA_integer_, -2, 1),
    list(c(0.2, 0.5), c(2, -1), 1),
    list(c(0.2, 0.5), 2, 0),
    list(c(-1, 0, 1, 2, Inf), 2, 1)
  )
  for (case in cases) {
    for (log in c(FALSE, TRUE)) {
      expect_equal(
        outcome(ours$d, c(case, log = log)),
        outcome(stats::dweibull, c(case, log = log))
      )
      for (lower in c(FALSE, TRUE)) {
        flagged <- c(case, lower.tail = lower, log.p = log)
        expect_equal(outcome(ours$p, flagged), outcome(stats::pweibull, flagged))
        if (log) {
          flagged[[1L]] <- -flagged[[1L]]
        }
        expect_equal(outcome(ours$q, flagged), outcome(stats::qweibull, flagged))
      }
    }
  }
  expect_error(ours$d("1", 2, 1), "Non-numeric")
  expect_error(ours$d(1, factor(2), 1), "Non-numeric")
  expect_error(ours$d(1, 2, rate = 1), "unused argument")
  expect_error(ours$d(1, 2), "scale")
})

test_that("the six functions of each published model fit together", {
  for (model in names(examples)) {
    expect_identical(ld_model(model)$pars, names(examples[[model]]))
    x <- at_example("q", model, c(0.1, 0.5, 0.9))
    expect_close(at_example("p", model, x), c(0.1, 0.5, 0.9), 1e-12)
    expect_close(
      integrate(function(t) at_example("d", model, t), x[1L], x[3L], rel.tol = 1e-10)$value,
      0.8,
      1e-9
    )
    expect_close(at_example("h", model, x), at_example("d", model, x) / c(0.9, 0.5, 0.1), 1e-12)
    expect_close(at_example("H", model, x, log = TRUE), log(-log(c(0.9, 0.5, 0.1))), 1e-12)
    far <- at_example("q", model, -2000, lower.tail = FALSE, log.p = TRUE)
    expect_close(at_example("H", model, far), 2000, 1e-11)
  }
})

test_that("draws follow set.seed and R's rules for n", {
  expect_identical(sample_of("few", 5), sample_of("few", 5))
  x <- sample_of("few", 3e5)
  expect_false(anyDuplicated(x) > 0)
  expect_gt(ks.test(x, "pfew", a = 0.3, b = 1.9, c = 0.8)$p.value, 0.001)
  expect_length(rfew(c(7, 7, 7), 1, 1, 1), 3)
  expect_length(rfew(2, 1:5, 1, 1), 2)
  expect_identical(rfew(0, 1, 1, 1), numeric())
  expect_identical(rfew(4, 1, c(1e9, 1e-9), 1) > 1, c(FALSE, TRUE, FALSE, TRUE))
  expect_warning(bad <- rfew(2, c(1, -1), 1, 1), "NAs produced")
  expect_identical(is.nan(bad), c(FALSE, TRUE))
  expect_error(rfew(-1, 1, 1, 1), "invalid arguments")
})

test_that("a composition gets functions under a name", {
  here <- new.env()
  expect_identical(ld_expose("Kumaraswamy( weibull )", envir = here), "kumaraswamy_weibull")
  expect_close(
    here$pkumaraswamy_weibull(1:3, 2, 3, 1.5, 2),
    1 - (1 - pweibull(1:3, 1.5, 2)^2)^3,
    1e-14
  )
  expect_error(ld_model("weibul"), 'Did you mean "weibull"')
  expect_error(ld_model(c("few", "kpw")), "one name")
})

test_that("moments match closed forms", {
  expect_close(
    ld_moment("weibull", c(0.5, 1, 2), list(shape = 2, scale = 3)),
    3^c(0.5, 1, 2) * gamma(1 + c(0.5, 1, 2) / 2),
    1e-12
  )
  expect_equal(ld_moment("lomax", 1:2, c(shape = 1.5, scale = 1)), c(2, Inf))
  expect_error(ld_moment("weibull", 1, list(shape = -2, scale = 3)), "shape is -2")
})

test_that("nothing that R attaches is masked", {
  theirs <- unlist(lapply(
    c("base", "stats", "utils", "graphics", "grDevices", "methods"),
    getNamespaceExports
  ))
  expect_identical(intersect(ls("package:lifedist"), theirs), character())
})
