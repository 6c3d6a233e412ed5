\name{ld_define}
\alias{ld_define}
\title{A Model from a Printed Formula}
\description{
  Gives a name to a distribution, or to a generator, that is typed as a paper prints it. Every
  function that takes a model then accepts the name, until R exits. The text is parsed, never run.
}
\usage{
ld_define(name, cdf = NULL, sf = NULL, hazard = NULL, cumhazard = NULL, pdf = NULL,
          quantile = NULL, support = c(0, Inf), bounds = NULL, improper = FALSE)
}
\arguments{
\item{name}{a letter, and then letters, digits or underscores.}
\item{cdf, sf, hazard, cumhazard, pdf, quantile}{one of these, as a string. It is in \code{x}, or
  for a quantile function in \code{p}, and its other names are the parameters. A CDF or survival
  function in \code{G} (or \code{F} and \code{S}) is a generator.}
\item{support}{its two fixed ends.}
\item{bounds}{a named list of ranges. Any other parameter is positive.}
\item{improper}{whether the CDF may stop short of 1, so that some units never fail.}
}
\value{The result of \code{\link{ld_model}}; for a generator, its name, invisibly.}
\examples{
mw <- ld_define("mw", "1 - exp(-a*x^b*exp(lam*x))")
mw$p(200, a = 0.06, b = 0.35, lam = 0.02, lower.tail = FALSE)
ld_define("cos_g", "1 - cos(pi*G/2)")
ld_model("cos_g(weibull)")
}
