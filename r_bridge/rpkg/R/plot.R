# Fitted curves over the estimate that needs no model.

# Okabe and Ito's colours, which stay distinct to colour-blind eyes.
palette <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

colours_for <- function(n) {
  if (n <= length(palette)) palette[seq_len(n)] else grDevices::hcl.colors(n, "Dark 3")
}

most_arms <- 6L

plot.ld_fit <- function(x, type = c("survival", "cumhazard", "hazard"), ..., newdata = NULL) {
  draw_curves(list(x), match.arg(type), newdata, ...)
  invisible(x)
}

plot.ld_comparison <- function(
  x,
  type = c("survival", "cumhazard", "hazard"),
  best = 4L,
  ...,
  newdata = NULL
) {
  draw_curves(unclass(x)[seq_len(min(best, length(x)))], match.arg(type), newdata, ...)
  invisible(x)
}

lines.ld_fit <- function(x, type = c("survival", "cumhazard", "hazard"), ..., newdata = NULL) {
  ends <- graphics::par("usr")[1:2]
  arms <- arms_of(x$study, newdata)
  curves <- curves_of(x, arms, if (graphics::par("xlog")) 10^ends else ends, graphics::par("xlog"))
  type <- match.arg(type)
  style <- utils::modifyList(list(col = colours_for(length(curves)), lty = 1L, lwd = 2), list(...))
  for (i in seq_along(curves)) {
    own <- lapply(style, function(values) values[[(i - 1L) %% length(values) + 1L]])
    do.call(graphics::lines, c(list(curves[[i]]$time, curves[[i]][[type]]), own))
  }
  invisible(x)
}

# The units that get a curve each: those asked for, or the few kinds that the data have. With none,
# there is one curve, at the mean covariates if there are any.
arms_of <- function(study, newdata) {
  units <- units_in(study, newdata, distinct = TRUE)
  if (!all(units$complete)) {
    stop("newdata must have no missing values.", call. = FALSE)
  }
  if (is.null(units$at) || (is.null(newdata) && nrow(units$shown) > most_arms)) {
    return(NULL)
  }
  cells <- Map(paste, names(units$shown), "=", lapply(units$shown, as.character))
  labels <- if (length(cells)) do.call(paste, c(cells, sep = ", ")) else seq_len(nrow(units$shown))
  list(at = units$at, labels = labels)
}

curves_of <- function(fit, arms, span, log_time) {
  request("curves", recipe = recipe_of(fit), at = arms$at, span = span, log_time = log_time)
}

draw_curves <- function(fits, type, newdata, ...) {
  given <- list(...)
  study <- fits[[1L]]$study
  arms <- arms_of(study, newdata)
  at_mean <- is.null(arms) && !is.null(study$covariates)
  if (at_mean && length(fits) > 1L) {
    stop(
      "with so many values of the covariates, give newdata; or plot one fit, as in plot(x[[1]]).",
      call. = FALSE
    )
  }
  by_fit <- lapply(fits, curves_of, arms, given$xlim, any(grepl("x", given$log)))
  curves <- unlist(by_fit, recursive = FALSE, use.names = FALSE)
  time <- vapply(curves, `[[`, curves[[1L]]$time, "time")
  fitted <- vapply(curves, `[[`, curves[[1L]]$time, type)
  empirical <- lapply(by_fit[[1L]], function(own) if (type != "hazard") own$empirical)
  scaled <- if (type == "cumhazard") function(survival) -log(survival) else identity

  log_y <- any(grepl("y", given$log))
  if (log_y) {
    fitted[fitted <= 0] <- NA
  }
  seen <- c(
    fitted,
    scaled(as.double(unlist(lapply(empirical, `[[`, "survival")))),
    if (type == "survival") 1 else 0
  )
  defaults <- list(
    x = time,
    y = fitted,
    type = "n",
    bty = "l",
    xlab = if (at_mean) "Time, at the mean covariates" else "Time",
    ylab = c(survival = "Survival", cumhazard = "Cumulative hazard", hazard = "Hazard")[[type]],
    ylim = range(seen[is.finite(seen) & (seen > 0 | !log_y)])
  )
  do.call(graphics::matplot, c(given, defaults[!names(defaults) %in% names(given)]))

  # Colour tells the models apart, or if there is one, the arms.
  n_arms <- length(empirical)
  several <- length(fits) > 1L
  colours <- colours_for(if (several) length(fits) else n_arms)
  dashes <- if (several) seq_len(n_arms) else rep(1L, n_arms)
  for (i in which(lengths(empirical) > 0L)) {
    own <- empirical[[i]]
    for (bound in if (n_arms == 1L) own[c("low", "high")]) {
      graphics::lines(own$time, scaled(bound), col = "grey70", lty = 3L)
    }
    colour <- if (several || n_arms == 1L) "grey25" else colours[i]
    graphics::lines(own$time, scaled(own$survival), col = colour, lty = dashes[i])
  }
  graphics::matlines(
    time,
    fitted,
    col = if (several) rep(colours, each = n_arms) else colours,
    lty = dashes,
    lwd = 2
  )
  models <- vapply(fits, `[[`, "", "model")
  key <- if (several || is.null(arms)) {
    data.frame(text = models, col = colours, lty = 1L, lwd = 2)
  }
  if (!is.null(arms)) {
    key <- rbind(key, data.frame(
      text = arms$labels,
      col = if (several) "grey40" else colours,
      lty = dashes,
      lwd = 2
    ))
  }
  for (kind in unique(unlist(lapply(empirical, `[[`, "kind")))) {
    key <- rbind(key, data.frame(text = kind, col = "grey25", lty = 1L, lwd = 1))
  }
  graphics::legend(
    if (type == "survival") "topright" else "topleft",
    legend = key$text,
    title = if (!several && !is.null(arms)) models,
    bty = "n",
    col = key$col,
    lty = key$lty,
    lwd = key$lwd
  )
}
