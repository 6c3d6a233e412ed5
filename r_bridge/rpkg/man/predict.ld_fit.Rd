\name{predict.ld_fit}
\alias{predict.ld_fit}
\alias{predict.ld_comparison}
\alias{quantile.ld_fit}
\alias{quantile.ld_comparison}
\title{Predictions with Confidence Bounds}
\description{
Survival, hazards, means and quantiles, as long data frames. \code{quantile} gives the time by which
a share has failed; 0.1 is the B10 life.
}
\usage{
\method{predict}{ld_fit}(object, newdata = NULL, times, level = 0.95, method = NULL,
  side = "both", replicates = 1000L, ..., type = "survival", p = c(0.1, 0.5),
  interval = TRUE, cause = NULL, without = NULL)

\method{predict}{ld_comparison}(object, newdata = NULL, times, level = 0.95,
  method = NULL, side = "both", replicates = 1000L, ..., type = "survival",
  p = c(0.1, 0.5), interval = TRUE, combined = FALSE)

\method{quantile}{ld_fit}(x, probs = c(0.1, 0.5), newdata = NULL, level = 0.95,
  method = NULL, side = "both", replicates = 1000L, ...)

\method{quantile}{ld_comparison}(x, probs = c(0.1, 0.5), newdata = NULL, ...,
  combined = TRUE)
}
\arguments{
\item{object, x}{the result of \code{\link{ld_fit}} or \code{\link{ld_compare}}.}
\item{newdata}{a data frame or list of covariates. A row with a missing value gets \code{NA}. The
  default is the rows that were fitted; for a comparison, or with only a \code{group}, the distinct
  ones.}
\item{times}{for the types that take them.}
\item{p, probs}{shares that have failed, between 0 and 1.}
\item{type}{\code{"survival"}, \code{"cumhaz"}, \code{"hazard"}, \code{"rmst"} (the restricted mean)
  or \code{"incidence"}, at \code{times}; \code{"quantile"}, at \code{p}; \code{"mean"};
  \code{"response"}, which is the \code{\link[=fitted.ld_fit]{fitted}} life; or \code{"lp"}. That is
  the logarithm of the fitted life, or the linear predictor of effects on the hazard or the odds.}
\item{level, method, side, replicates}{as for \code{\link[=confint.ld_fit]{confint}}. The default is
  \code{"wald"} for each model of a comparison, and for a fit with 1,000 failures once the rows times
  the predictions pass a million; but only if the fit is sound, and has ten failures for each
  parameter in every category.}
\item{interval}{\code{FALSE} leaves out the bounds, which take nearly all the time.}
\item{cause}{for \code{"incidence"}: the cause whose share of failures is wanted.}
\item{without}{causes to design out.}
\item{combined}{\code{TRUE} gives one answer for all the models, with bounds that allow for not
  knowing which is right; \code{FALSE} gives each model's own.}
\item{...}{\code{quantile} passes these to \code{predict}, which takes none.}
}
\value{
A data frame with a row for each model, each row of \code{newdata} and each point, and the columns
\code{estimate}, \code{lower} and \code{upper}. A side that the data leave open is the end of the
range, such as 0 or \code{Inf}. An infinite estimate has no lower bound, but for a quantile.
}
\examples{
if (requireNamespace("survival", quietly = TRUE)) {
  fit <- ld_fit(survival::Surv(time, status) ~ age, "weibull", survival::lung)
  print(quantile(fit, 0.1, data.frame(age = c(50, 70))))
  print(predict(fit, data.frame(age = 60), times = 365, side = "lower"))
  print(predict(fit, data.frame(age = 60), times = 730, type = "rmst"))
}
}
