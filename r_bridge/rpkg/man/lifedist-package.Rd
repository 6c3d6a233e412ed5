\name{lifedist-package}
\alias{lifedist-package}
\alias{lifedist}
\docType{package}
\title{Lifetime Distributions That Are Exact in Both Tails}
\description{
Parametric survival and reliability models, with fits that need no start values and say when they
cannot be trusted. The computing is done by the Python library of the same name.
}
\details{
\describe{
\item{Choose a model}{\code{\link{ld_models}} lists them. Compose them, as in
  \code{"kumaraswamy(weibull)"}, \code{"cure(lognormal)"} or \code{"spline(k=2)"}, or type your own
  with \code{\link{ld_define}}.}
\item{Fit}{\code{\link{ld_fit}} and \code{\link{ld_compare}}, with formulas as for \code{survreg}.}
\item{Add what is known beforehand}{\code{\link{ld_posterior}}.}
\item{Ask}{\code{\link[=predict.ld_fit]{predict}}, \code{\link{ld_contrast}}, \code{\link{ld_draws}}
  and \code{\link[=confint.ld_fit]{confint}}.}
\item{Check}{\code{\link[=plot.ld_fit]{plot}}, \code{\link[=residuals.ld_fit]{residuals}},
  \code{\link{ld_gof}} and \code{\link[=anova.ld_fit]{anova}}.}
\item{Use a distribution elsewhere}{\code{\link{ld_model}} and \code{\link{ld_start}}.}
}
The vignette \code{"extrapolation"} takes a trial from its data to a difference in restricted means,
and \code{"fitdistrplus"} takes a new distribution into that package.
}
\keyword{package}
