\name{ld_start}
\alias{ld_start}
\title{Start Values for fitdistrplus}
\description{
Values from which \code{fitdist} and \code{fitdistcens} get through with their default settings.
}
\usage{
ld_start(model, x, fixed = NULL)
}
\arguments{
\item{model}{a name, a composition, or the result of \code{\link{ld_model}}.}
\item{x}{times, a \code{Surv} object, or a data frame with the columns \code{left} and \code{right}.}
\item{fixed}{a named list of parameters to hold. Give \code{fitdist} the same as \code{fix.arg}.}
}
\details{
Where the likelihood has a regular maximum, that is the start. Otherwise it is a point at which
\code{\link[stats]{optim}} comes to rest, and a message says that the standard errors will be void.

\code{fitdist} takes absolute steps of 0.001, so it fails on the tiny rates that times in hours or
kilometres give these models. \code{ld_start} tries the same call of \code{optim}, and if that fails
it warns and names the cure, which is usually to divide the times by their median.
\code{\link{ld_fit}} works in any unit.
}
\value{A named list.}
\examples{
set.seed(1)
x <- rfew(200, a = 0.3, b = 1.9, c = 0.8)
ld_start("few", x)

if (requireNamespace("fitdistrplus", quietly = TRUE)) {
  fitdistrplus::fitdist(x, "few", start = ld_start("few", x))
}
}
