\name{confint.ld_fit}
\alias{confint.ld_fit}
\alias{summary.ld_fit}
\alias{print.summary.ld_fit}
\alias{coef.ld_fit}
\alias{vcov.ld_fit}
\title{Estimates and Their Uncertainty}
\description{The parameters and coefficients, their covariance, and their confidence bounds.}
\usage{
\method{coef}{ld_fit}(object, ..., transformed = FALSE)

\method{vcov}{ld_fit}(object, ..., transformed = FALSE)

\method{confint}{ld_fit}(object, parm, level = 0.95, method = NULL, side = "both",
  replicates = 1000L, ...)

\method{summary}{ld_fit}(object, level = 0.95, method = NULL, ...)
}
\arguments{
\item{object}{the result of \code{\link{ld_fit}}.}
\item{transformed}{\code{TRUE} puts each parameter on a scale without bounds, as flexsurv does: the
  logarithm of a positive one, and the logit of its place for one with two bounds. Normal draws
  belong on that scale; \code{\link{ld_draws}} makes them.}
\item{parm}{names or numbers of parameters and coefficients. The default is all.}
\item{level}{the confidence level.}
\item{method}{\code{"profile"}, \code{"wald"}, \code{"bootstrap"}, \code{"calibrated"} (the profile
  with a simulated cut-off, for few failures) or \code{"exact"} (by chi-square, for a known shape).
  The default is \code{"profile"}, or \code{"wald"} for a fit that maximises no likelihood. Rank
  regression has only \code{"bootstrap"}, and a fit with no failures only \code{"exact"}.}
\item{side}{\code{"both"}, or \code{"lower"} or \code{"upper"} for that one bound.}
\item{replicates}{for bootstrap and calibrated bounds, which follow \code{\link{set.seed}}.}
\item{...}{\code{summary} passes these to \code{confint}; the others take none.}
}
\value{
\code{confint} gives a matrix. A side that the data leave open is the end of the range, such as 0 or
\code{Inf}.
}
\examples{
if (requireNamespace("survival", quietly = TRUE)) {
  fit <- ld_fit(survival::Surv(time, status) ~ age, "weibull", survival::lung)
  print(confint(fit))
  print(vcov(fit, transformed = TRUE))
}
}
