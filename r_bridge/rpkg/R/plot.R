# Fitted curves over the estimate that needs no model.

# Okabe and Ito's colours, which stay distinct to colour-blind eyes.
palette <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")

plot.ld_fit <- function(x, type = c("survival", "cumhazard", "hazard"), ...) {
  draw_curves(list(x), match.arg(type), ...)
  invisible(x)
}

plot.ld_comparison <- function(x, type = c("survival", "cumhazard", "hazard"), best = 4L, ...) {
  if (length(x[[1L]]$effects)) {
    stop(
      "with covariates each model has its own time axis; plot one fit, as in plot(x[[1]]).",
      call. = FALSE
    )
  }
  draw_curves(unclass(x)[seq_len(min(best, length(x)))], match.arg(type), ...)
  invisible(x)
}

draw_curves <- function(fits, type, ...) {
  curves <- lapply(fits, function(fit) request("curves", recipe = recipe_of(fit)))
  time <- curves[[1L]]$time
  fitted <- vapply(curves, `[[`, time, type)
  empirical <- if (type != "hazard") curves[[1L]]$empirical
  scaled <- if (type == "cumhazard") function(survival) -log(survival) else identity

  given <- list(...)
  log_y <- any(grepl("y", given$log))
  if (log_y) {
    fitted[fitted <= 0] <- NA
  }
  seen <- c(
    fitted,
    if (!is.null(empirical)) scaled(empirical$survival),
    if (type == "survival") 1 else 0
  )
  defaults <- list(
    x = time,
    y = fitted,
    type = "n",
    bty = "l",
    xlab = if (length(fits[[1L]]$effects)) "Time, at the mean covariates" else "Time",
    ylab = c(survival = "Survival", cumhazard = "Cumulative hazard", hazard = "Hazard")[[type]],
    ylim = range(seen[is.finite(seen) & (seen > 0 | !log_y)])
  )
  do.call(graphics::matplot, c(given, defaults[!names(defaults) %in% names(given)]))

  if (!is.null(empirical)) {
    for (bound in empirical[c("low", "high")]) {
      graphics::lines(empirical$time, scaled(bound), col = "grey70", lty = 3L)
    }
    graphics::lines(empirical$time, scaled(empirical$survival), col = "grey25")
  }
  colours <- rep_len(palette, length(fits))
  graphics::matlines(time, fitted, col = colours, lty = 1L, lwd = 2)
  graphics::legend(
    if (type == "survival") "topright" else "topleft",
    legend = c(vapply(fits, `[[`, "", "model"), empirical$kind),
    bty = "n",
    col = c(colours, "grey25"),
    lwd = c(rep(2, length(fits)), 1)
  )
}
