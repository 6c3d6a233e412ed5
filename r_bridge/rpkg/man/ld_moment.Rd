\name{ld_moment}
\alias{ld_moment}
\title{Raw Moments}
\description{The expected value of a power of the lifetime.}
\usage{
ld_moment(model, order, params, method = c("auto", "series", "quadrature"))
}
\arguments{
\item{model}{a name, a composition, or the result of \code{\link{ld_model}}.}
\item{order}{any real numbers.}
\item{params}{a named list or vector with one number for each parameter.}
\item{method}{\code{"auto"} uses the series where its error bound is small, and quadrature
  elsewhere. \code{"series"} gives an error where it cannot be trusted.}
}
\value{One number for each order: \code{Inf} where the moment does not exist.}
\examples{
ld_moment("few", 1:4, list(a = 0.3, b = 1.2, c = 0.8))
ld_moment("lomax", 1:2, c(shape = 1.5, scale = 1))
}
