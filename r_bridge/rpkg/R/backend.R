# The way to the Python library. A backend is a list of two functions:
#
#   evaluate(spec, fn, x, parameters)   doubles, NaN where a row of parameters is invalid
#   serve(name, arguments)              a tree: named lists of double and character vectors
#
# Either may instead return its complaint as a string. An R that is embedded in Python is given its
# backend in an option, because reticulate would hang that process at exit.

session <- new.env(parent = emptyenv())

backend <- function() {
  embedded <- getOption("lifedist.backend")
  if (!is.null(embedded)) {
    return(embedded)
  }
  if (is.null(session$backend)) {
    session$backend <- reticulate_backend()
  }
  session$backend
}

request <- function(.task, ...) {
  reply <- backend()$serve(.task, as_tree(list(...)))
  if (is.character(reply)) {
    stop(reply, call. = FALSE)
  }
  reply
}

as_tree <- function(value) {
  if (is.list(value)) {
    return(lapply(Filter(Negate(is.null), value), as_tree))
  }
  if (is.character(value)) enc2utf8(as.character(value)) else as.double(value)
}

check_single <- function(options, mode) {
  for (name in names(options)) {
    value <- options[[name]]
    if (!is.null(value) && (mode(value) != mode || length(value) != 1L || is.na(value))) {
      wanted <- if (mode == "numeric") "number" else "string"
      stop(name, " is ", deparse1(value), "; it must be one ", wanted, ".", call. = FALSE)
    }
  }
}

reticulate_backend <- function() {
  service <- import_service()
  evaluate <- service$evaluate
  serve <- service$serve

  # reticulate would turn a plain vector into a list, or into a scalar if it has one element.
  outward <- function(value) {
    if (is.list(value)) {
      reticulate::py_dict(as.list(names(value)), lapply(unname(value), outward))
    } else if (is.character(value)) {
      as.list(value)
    } else {
      as.array(value)
    }
  }
  inward <- function(value) {
    if (!is.list(value)) {
      as.vector(value)
    } else if (is.null(names(value))) {
      character()
    } else {
      lapply(value, inward)
    }
  }
  list(
    evaluate = function(spec, fn, x, parameters) {
      dim(x) <- length(x)
      dim(parameters) <- length(parameters)
      `dim<-`(evaluate(spec, fn, x, parameters), NULL)
    },
    serve = function(name, arguments) inward(serve(name, outward(arguments)))
  )
}

import_service <- function() {
  # This loads R's OpenSSL. If Python's came first and were older, R would lose its sockets.
  try(suppressWarnings(libcurlVersion()), silent = TRUE)
  # `lifedist r --install` records its own Python here.
  record <- system.file("python-path", package = "lifedist")
  stale <- NULL
  if (nzchar(record) && !nzchar(Sys.getenv("RETICULATE_PYTHON")) && !reticulate::py_available()) {
    python <- readLines(record, n = 1L, encoding = "UTF-8")
    if (file.exists(python)) {
      reticulate::use_python(python, required = TRUE)
    } else {
      stale <- paste0("The Python that this package was installed with, ", python, ", is gone.\n")
    }
  }
  # Finding no Python, reticulate would download one and build an environment that lacks lifedist.
  if (!nzchar(Sys.getenv("RETICULATE_USE_MANAGED_VENV"))) {
    Sys.setenv(RETICULATE_USE_MANAGED_VENV = "no")
    on.exit(Sys.unsetenv("RETICULATE_USE_MANAGED_VENV"))
  }
  tryCatch(reticulate::import("lifedist.r._service"), error = function(error) {
    stop(
      "the Python library lifedist could not be loaded. Run `lifedist r --install` again, or set ",
      "RETICULATE_PYTHON to a Python that has it, and restart R.\n",
      stale,
      conditionMessage(error),
      call. = FALSE
    )
  })
}
