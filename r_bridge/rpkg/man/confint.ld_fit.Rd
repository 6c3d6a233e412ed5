\name{confint.ld_fit}
\alias{confint.ld_fit}
\alias{quantile.ld_fit}
\alias{predict.ld_fit}
\alias{summary.ld_fit}
\alias{print.summary.ld_fit}
\title{Confidence Bounds for Parameters, Quantiles and Survival}
\description{
\code{confint} bounds the parameters, \code{quantile} the time by which a share has failed (0.1 gives
the B10 life), and \code{predict} the chance of lasting beyond a time.
}
\usage{
\method{confint}{ld_fit}(object, parm, level = 0.95, method = NULL, side = "both",
  replicates = 1000L, ...)

\method{quantile}{ld_fit}(x, probs = c(0.1, 0.5), newdata = NULL, level = 0.95,
  method = NULL, side = "both", replicates = 1000L, ...)

\method{predict}{ld_fit}(object, newdata = NULL, times, level = 0.95, method = NULL,
  side = "both", replicates = 1000L, ...)

\method{summary}{ld_fit}(object, level = 0.95, method = NULL, ...)
}
\arguments{
\item{object, x}{the result of \code{\link{ld_fit}}.}
\item{parm}{names or numbers of parameters and coefficients. The default is all.}
\item{probs}{shares that have failed, between 0 and 1.}
\item{times}{times to be outlasted.}
\item{newdata}{a data frame of covariates, if the fit has any.}
\item{level}{the confidence level.}
\item{method}{\code{"profile"}, \code{"wald"} or \code{"bootstrap"}. The default is
  \code{"profile"}, or \code{"wald"} for a fit that maximises no likelihood.}
\item{side}{\code{"both"}, or \code{"lower"} or \code{"upper"} for that one bound.}
\item{replicates}{for the bootstrap, which follows \code{\link{set.seed}}.}
\item{...}{\code{summary} passes these to \code{confint}; the others take none.}
}
\value{
\code{confint} gives a matrix. \code{quantile} and \code{predict} give a data frame with the columns
\code{estimate}, \code{lower} and \code{upper}, and a row for each row of \code{newdata} at each
point. A side that the data leave open is the end of the range, such as 0 or \code{Inf}.
}
\examples{
if (requireNamespace("survival", quietly = TRUE)) {
  fit <- ld_fit(survival::Surv(time, status) ~ age, "weibull", survival::lung)
  print(confint(fit))
  print(quantile(fit, 0.1, data.frame(age = c(50, 70))))
  print(predict(fit, data.frame(age = 60), times = 365, side = "lower"))
}
}
