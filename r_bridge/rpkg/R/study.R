# The data that a call to ld_fit or ld_compare names, and what is needed to code new rows alike.
#
# A study has the `lifetimes`; the `covariates`, which are columns of numbers; and a block for each
# formula, which says how its columns are made and what they act on.

# The arguments that have a value for each row, and the library's names for them.
row_arguments <- c(
  weights = "count",
  entry = "entry",
  sampling_weights = "weight",
  bhazard = "background",
  rtrunc = "cutoff",
  cluster = "cluster"
)

study_of <- function(x, call, envir, records, target = "time", anc = NULL, group = NULL) {
  if (inherits(x, "formula")) {
    study <- from_formulas(x, target, anc, group, call, envir)
  } else {
    if (!is.null(call$data) || !is.null(call$subset) || !is.null(anc) || !is.null(group)) {
      stop(
        "data, subset, anc and group go with a formula, as in Surv(time, status) ~ 1.",
        call. = FALSE
      )
    }
    given <- lapply(as.list(call)[intersect(names(row_arguments), names(call))], eval, envir)
    study <- list(lifetimes = as_lifetimes(x), by_row = given)
  }
  extras <- Filter(Negate(is.null), study$by_row)
  if (!is.null(extras$entry) && !is.null(study$lifetimes$entry)) {
    stop(
      "the entry times are given twice: in Surv(start, stop, status) and as entry.",
      call. = FALSE
    )
  }
  if (!is.null(extras$cluster)) {
    extras$cluster <- match(extras$cluster, unique(stats::na.omit(extras$cluster)))
  }
  for (name in names(Filter(Negate(is.numeric), extras))) {
    stop(name, " must be numeric.", call. = FALSE)
  }
  names(extras) <- row_arguments[names(extras)]
  study$lifetimes <- c(study$lifetimes, extras, if (isTRUE(records)) list(records = TRUE))
  study[names(study) != "by_row"]
}

from_formulas <- function(formula, target, anc, group, call, envir) {
  check_formulas(target, anc, group)
  given <- if (!is.null(call$data)) eval(call$data, envir)
  main <- main_terms(formula, if (is.data.frame(given)) given)
  sides <- c(stats::setNames(list(main$effects), target), anc, strata = main$strata)
  everything <- stats::formula(main$terms)
  for (side in c(anc, group)) {
    everything[[3L]] <- bquote(.(everything[[3L]]) + .(side[[2L]]))
  }
  if (!is.null(main$cluster) && !is.null(call$cluster)) {
    stop("the clusters are given twice: in the formula and as cluster.", call. = FALSE)
  }

  call <- call[c(1L, match(c("data", "subset", names(row_arguments)), names(call), 0L))]
  call[[1L]] <- quote(stats::model.frame)
  call$formula <- with_survival_specials(everything)
  call$cluster <- if (is.null(main$cluster)) call$cluster else main$cluster
  call$drop.unused.levels <- TRUE
  frame <- eval(call, envir)
  terms <- stats::delete.response(attr(frame, "terms"))
  check_levels(terms, frame)

  omitted <- attr(frame, "na.action")
  lifetimes <- as_lifetimes(stats::model.response(frame))
  lifetimes$rows <- if (length(omitted) || !is.null(call$subset)) rownames(frame)
  study <- list(
    lifetimes = lifetimes,
    by_row = lapply(stats::setNames(nm = names(row_arguments)), function(name) {
      frame[[paste0("(", name, ")")]]
    }),
    formula = formula,
    model_terms = main$terms,
    target = target,
    terms = terms,
    xlevels = stats::.getXlevels(terms, frame),
    blocks = lapply(sides, block_of, frame),
    frame = frame,
    variables = variables_of(terms, given, rownames(frame)),
    na.action = omitted
  )
  if (!is.null(group)) {
    study$group <- list(variables = variable_names(stats::terms(group)))
    study$group$name <- paste(study$group$variables, collapse = ":")
    study$group$levels <- levels(group_in(study$group, frame))
  }
  study$covariates <- coded(study, frame)
  study
}

check_formulas <- function(target, anc, group) {
  check_single(list(target = target), "character")
  if (!target %in% c("time", "hazard", "odds")) {
    stop('target is "', target, '"; it must be "time", "hazard" or "odds".', call. = FALSE)
  }
  is_side <- function(side) inherits(side, "formula") && length(side) == 2L
  named <- !is.null(names(anc)) && all(nzchar(names(anc))) && !anyDuplicated(c(target, names(anc)))
  if (length(anc) && !(is.list(anc) && named && all(vapply(anc, is_side, NA)))) {
    stop(
      "anc must name each further target once, as in anc = list(shape = ~ arm).",
      call. = FALSE
    )
  }
  if (!is.null(group) && !(is_side(group) && length(all.vars(group)))) {
    stop("group must be a formula such as ~ arm.", call. = FALSE)
  }
}

variable_names <- function(terms) vapply(as.list(attr(terms, "variables"))[-1L], deparse1, "")

is_call_to <- function(labels, functions) grepl(paste0("^(\\w+::)?(", functions, ")\\("), labels)

# The formula taken apart: its terms less any cluster; its ordinary effects; and its strata.
main_terms <- function(formula, data) {
  terms <- stats::terms(formula, data = data)
  if (!attr(terms, "response")) {
    stop(
      "the formula needs the lifetimes on its left, as in Surv(time, status) ~ 1.",
      call. = FALSE
    )
  }
  check_side(terms)
  labels <- attr(terms, "term.labels")
  offsets <- variable_names(terms)[attr(terms, "offset")]
  clusters <- is_call_to(labels, "cluster")
  strata <- is_call_to(labels, "strata")
  tangled <- attr(terms, "order") > 1L & grepl("(^|:)(strata|cluster)\\(", labels)
  if (any(tangled) || sum(clusters) > 1L) {
    stop(
      "there may be one cluster(), and neither it nor strata() can be in an interaction.",
      call. = FALSE
    )
  }
  side <- function(labels, response = NULL) {
    stats::reformulate(if (length(labels)) labels else "1", response, env = environment(formula))
  }
  list(
    terms = stats::terms(side(c(labels[!clusters], offsets), formula[[2L]])),
    effects = side(c(labels[!clusters & !strata], offsets)),
    strata = if (any(strata)) side(paste(labels[strata], collapse = " * ")),
    cluster = if (any(clusters)) str2lang(labels[clusters])[[2L]]
  )
}

check_side <- function(terms) {
  if (!attr(terms, "intercept")) {
    stop("the formula must keep its intercept, which is the model's own scale.", call. = FALSE)
  }
  # model.matrix would take these for ordinary covariates.
  variables <- variable_names(terms)
  special <- variables[is_call_to(variables, "frailty[.a-z]*|pspline|ridge|tt")]
  special <- c(special, grep("^\\w+::offset\\(", variables, value = TRUE))
  if (length(special)) {
    stop(special[1L], " is not supported in a formula.", call. = FALSE)
  }
}

# So that strata() needs no library(survival). The variable keeps its name.
with_survival_specials <- function(formula) {
  if ("strata" %in% all.names(formula) && !exists("strata", environment(formula))) {
    environment(formula) <- list2env(list(strata = survival::strata), parent = environment(formula))
  }
  formula
}

block_of <- function(side, frame) {
  terms <- stats::terms(side)
  check_side(terms)
  design <- stats::model.matrix(terms, frame)
  list(
    terms = terms,
    contrasts = attr(design, "contrasts"),
    columns = column_names(design),
    assign = attr(design, "assign")[-1L],
    offset = if (length(attr(terms, "offset"))) {
      gsub("`", "", paste(variable_names(terms)[attr(terms, "offset")], collapse = " + "))
    }
  )
}

column_names <- function(design) gsub("\\s+", " ", gsub("`", "", colnames(design)[-1L]))

group_in <- function(group, frame) {
  interaction(frame[group$variables], drop = TRUE, sep = ":", lex.order = TRUE)
}

# The columns of every block, for the rows of a model frame.
coded <- function(study, frame) {
  columns <- list()
  for (block in blocks_of(study)) {
    design <- stats::model.matrix(block$terms, frame, contrasts.arg = block$contrasts)
    columns[block$columns] <- lapply(seq_along(block$columns) + 1L, function(j) unname(design[, j]))
    if (!is.null(block$offset)) {
      offsets <- frame[variable_names(block$terms)[attr(block$terms, "offset")]]
      columns[[block$offset]] <- as.vector(Reduce(`+`, offsets))
    }
  }
  if (!is.null(study$group)) {
    if (study$group$name %in% names(columns)) {
      stop(study$group$name, " is the group, and so acts on everything already.", call. = FALSE)
    }
    labels <- as.character(group_in(study$group, frame))
    for (label in setdiff(labels, study$group$levels)) {
      stop("the data had no group with ", study$group$name, " = ", label, ".", call. = FALSE)
    }
    columns[[study$group$name]] <- labels
  }
  if (length(columns)) columns
}

# A fit that was stored by the first release has one block, in the study itself.
blocks_of <- function(study) {
  if (!is.null(study$blocks) || is.null(study$covariates)) {
    return(study$blocks)
  }
  block <- list(terms = study$terms, contrasts = study$contrasts, columns = names(study$covariates))
  list(time = block)
}

# What the library is to make of the columns.
regression_of <- function(study) {
  blocks <- Filter(function(block) length(c(block$columns, block$offset)), blocks_of(study))
  list(
    columns = study$covariates,
    blocks = if (length(blocks)) lapply(blocks, `[`, c("columns", "offset")),
    group = study$group[c("name", "levels")]
  )
}

# The variables as they were given, before any function in the formula was applied to them.
variables_of <- function(terms, data, rows) {
  found <- lapply(stats::setNames(nm = all.vars(terms)), function(name) {
    tryCatch(eval(as.name(name), data, environment(terms)), error = function(error) NULL)
  })
  size <- if (is.data.frame(data)) nrow(data) else max(0L, vapply(found, NROW, 0L))
  table <- data.frame(row.names = if (is.data.frame(data)) rownames(data) else seq_len(size))
  for (name in names(found)) {
    if (is.atomic(found[[name]]) && NROW(found[[name]]) == size) {
      table[[name]] <- found[[name]]
    }
  }
  table[match(rows, rownames(table)), , drop = FALSE]
}

# The library sees only columns of 0 and 1, and would take an empty level for collinearity.
check_levels <- function(terms, frame) {
  weights <- stats::model.weights(frame)
  levels <- if (is.numeric(weights)) stats::.getXlevels(terms, frame)
  for (name in names(levels)) {
    empty <- setdiff(levels[[name]], as.character(frame[[name]][weights != 0]))
    if (length(empty)) {
      stop(
        name,
        ' has no units at the level "',
        empty[1L],
        '": each of its rows has a weight of 0. Drop those rows.',
        call. = FALSE
      )
    }
  }
}

# The units that a question is about: `shown` has a row for each, `complete` says which have no
# missing value, and `at` has those rows' columns, coded as they were in the fit.
units_in <- function(study, newdata, distinct = FALSE) {
  if (is.null(newdata)) {
    return(fitted_units(study, distinct))
  }
  if (!is.list(newdata)) {
    stop("newdata must be a data frame or a list.", call. = FALSE)
  }
  newdata <- as.data.frame(newdata, optional = TRUE)
  shown <- newdata[intersect(names(newdata), all.vars(study$terms))]
  if (is.null(study$covariates)) {
    return(list(shown = shown, complete = rep(TRUE, nrow(shown))))
  }
  # model.frame would take a variable of the same name from the workspace.
  for (name in setdiff(names(study$variables), names(newdata))) {
    stop("newdata has no value for ", name, ".", call. = FALSE)
  }
  frame <- stats::model.frame(
    study$terms, newdata, xlev = study$xlevels, na.action = stats::na.omit
  )
  if (nrow(frame)) {
    stats::.checkMFClasses(attr(study$terms, "dataClasses"), frame)
  }
  complete <- !seq_len(nrow(newdata)) %in% attr(frame, "na.action")
  list(shown = shown, complete = complete, at = if (nrow(frame)) coded(study, frame))
}

fitted_units <- function(study, distinct) {
  if (is.null(study$covariates)) {
    return(list(shown = data.frame(row.names = 1L), complete = TRUE))
  }
  shown <- study$variables
  rows <- seq_along(study$covariates[[1L]])
  if (is.null(shown)) {
    shown <- data.frame(row.names = rows)
  }
  if (distinct || length(regression_of(study)$blocks) == 0L) {
    rows <- rows[!duplicated(as.data.frame(study$covariates, optional = TRUE))]
    rows <- rows[do.call(order, c(unname(shown[rows, , drop = FALSE]), list(rows)))]
  }
  list(
    shown = shown[rows, , drop = FALSE],
    complete = rep(TRUE, length(rows)),
    at = lapply(study$covariates, `[`, rows)
  )
}
