\name{kpw}
\alias{kpw}
\alias{dkpw}
\alias{pkpw}
\alias{qkpw}
\alias{rkpw}
\alias{hkpw}
\alias{Hkpw}
\title{The KP-Weibull Distribution}
\description{
Density, distribution function, quantiles, random draws, hazard and cumulative hazard of the
distribution of Hussain and Abbas.
}
\usage{
dkpw(x, k, lam, beta, log = FALSE)
pkpw(q, k, lam, beta, lower.tail = TRUE, log.p = FALSE)
qkpw(p, k, lam, beta, lower.tail = TRUE, log.p = FALSE)
rkpw(n, k, lam, beta)
hkpw(x, k, lam, beta, log = FALSE)
Hkpw(x, k, lam, beta, log = FALSE)
}
\arguments{
\item{x, q}{times.}
\item{p}{probabilities.}
\item{n}{the number of draws, or a vector of that length.}
\item{k}{shape, greater than 1; the distribution tends to the Weibull as it grows.}
\item{lam}{positive rate.}
\item{beta}{positive shape.}
\item{log, log.p}{whether the result, or the probability, is a logarithm.}
\item{lower.tail}{whether probabilities are of failing by a time, or else of lasting beyond it.}
}
\details{
\deqn{F(x) = k (1 - e^{-z})/(k - e^{-z}), \quad z = \lambda x^\beta}{F(x) = k (1 - exp(-z))/(k - exp(-z)), z = lam x^beta}

}
\value{
A numeric vector, with arguments recycled as by \code{\link[stats]{dweibull}}. A bad parameter gives
\code{NaN} and a warning.
}
\seealso{\code{\link{ld_fit}}, \code{\link{ld_start}}, \code{\link{ld_model}}}
\examples{
dkpw(c(0.5, 1, 2), k = 1.5, lam = 0.5, beta = 2)

# The far tail keeps its digits.
qkpw(-1000, k = 1.5, lam = 0.5, beta = 2,
  lower.tail = FALSE, log.p = TRUE)
}
