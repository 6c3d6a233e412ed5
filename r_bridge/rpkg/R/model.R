# A model as a plain list, which is also a custom distribution for flexsurvreg.

# For a parameter with these ends: a map onto the real line, and its inverse.
link_between <- function(low, high) {
  if (low == -1 && high == 1) {
    list(atanh, tanh)
  } else if (is.finite(low) && is.finite(high)) {
    list(
      function(x) stats::qlogis((x - low) / (high - low)),
      function(x) low + (high - low) * stats::plogis(x)
    )
  } else if (low == 0) {
    list(log, exp)
  } else if (is.finite(low)) {
    list(function(x) log(x - low), function(x) low + exp(x))
  } else if (is.finite(high)) {
    list(function(x) -log(high - x), function(x) high - exp(-x))
  } else {
    list(identity, identity)
  }
}

spec_of <- function(model) {
  if (inherits(model, "ld_model")) {
    return(model$spec)
  }
  if (!is.character(model) || length(model) != 1L || is.na(model)) {
    stop('model must be one name, such as "weibull", or the result of ld_model().', call. = FALSE)
  }
  model
}

ld_model <- function(model) {
  about <- request("describe", model = spec_of(model))
  spec <- about$spec
  own_links <- Map(link_between, about$lower, about$upper)
  for_flexsurv <- list(
    name = gsub("[^[:alnum:]_.]+", "_", gsub("[])]", "", spec)),
    pars = about$names,
    location = about$location,
    transforms = lapply(own_links, `[[`, 1L),
    inv.transforms = lapply(own_links, `[[`, 2L),
    inits = function(t, mf) {
      # flexsurv cannot climb out from near an edge, so a fit there gives way to a moderate one.
      starts <- start_candidates(spec, if (missing(mf)) t else mf[[1L]], NULL)
      unname(starts$candidates[[if (starts$regular) 1L else 4L]])
    }
  )
  functions <- distribution_functions(spec, about$names)
  structure(c(list(spec = spec), for_flexsurv, functions), class = "ld_model")
}

ld_models <- function() as.data.frame(request("catalogue"))

print.ld_model <- function(x, ...) {
  cat("<ld_model ", x$spec, ": ", paste(x$pars, collapse = ", "), ">\n", sep = "")
  invisible(x)
}

ld_expose <- function(model, name = NULL, envir = globalenv()) {
  model <- ld_model(model)
  if (is.null(name)) {
    name <- model$name
  }
  if (!is.character(name) || length(name) != 1L || !grepl("^[[:alnum:]._]+$", name)) {
    stop("name must be one string of letters, digits, dots and underscores.", call. = FALSE)
  }
  masked <- intersect(paste0(c("d", "p", "q", "r"), name), getNamespaceExports("stats"))
  if (length(masked)) {
    warning(
      paste(masked, collapse = ", "),
      " of the stats package are now masked. Give another name to keep them.",
      call. = FALSE
    )
  }
  define_functions(unclass(model)[c("d", "p", "q", "r", "h", "H")], name, envir)
  invisible(name)
}

ld_moment <- function(model, order, params, method = c("auto", "series", "quadrature")) {
  if (!is.numeric(order)) {
    stop("order must be numeric.", call. = FALSE)
  }
  request(
    "moment",
    model = spec_of(model),
    order = order,
    params = named_numbers(params, "params"),
    method = match.arg(method)
  )$moment
}

named_numbers <- function(values, what) {
  if (!length(values)) {
    return(NULL)
  }
  values <- as.list(values)
  single <- vapply(values, function(value) is.numeric(value) && length(value) == 1L, NA)
  if (
    is.null(names(values)) || !all(single, nzchar(names(values))) || anyDuplicated(names(values))
  ) {
    stop(what, " must give one number for each name, as in list(shape = 2).", call. = FALSE)
  }
  values
}
