\name{ngew}
\alias{ngew}
\alias{dngew}
\alias{pngew}
\alias{qngew}
\alias{rngew}
\alias{hngew}
\alias{Hngew}
\title{The New Generalised Exponentiated Weibull Distribution}
\description{
Density, distribution function, quantiles, random draws, hazard and cumulative hazard of the
distribution of Eliwa and El-Dawoody (2024).
}
\usage{
dngew(x, alpha, beta, theta, gamma, log = FALSE)
pngew(q, alpha, beta, theta, gamma, lower.tail = TRUE, log.p = FALSE)
qngew(p, alpha, beta, theta, gamma, lower.tail = TRUE, log.p = FALSE)
rngew(n, alpha, beta, theta, gamma)
hngew(x, alpha, beta, theta, gamma, log = FALSE)
Hngew(x, alpha, beta, theta, gamma, log = FALSE)
}
\arguments{
\item{x, q}{times.}
\item{p}{probabilities.}
\item{n}{the number of draws, or a vector of that length.}
\item{alpha, beta}{positive shapes.}
\item{theta}{positive scale.}
\item{gamma}{the start of the support, zero or positive.}
\item{log, log.p}{whether the result, or the probability, is a logarithm.}
\item{lower.tail}{whether probabilities are of failing by a time, or else of lasting beyond it.}
}
\details{
\deqn{F(x) = (1 - e^{-z})^\alpha, \quad z = ((x - \gamma)/\theta)^\beta}{F(x) = (1 - exp(-z))^alpha, z = ((x - gamma)/theta)^beta}
The paper lists the parameters in the order alpha, beta, gamma, theta, so give them by name.
}
\value{
A numeric vector, with arguments recycled as by \code{\link[stats]{dweibull}}. A bad parameter gives
\code{NaN} and a warning.
}
\seealso{\code{\link{ld_fit}}, \code{\link{ld_start}}, \code{\link{ld_model}}}
\examples{
dngew(c(0.5, 1, 2), alpha = 2, beta = 1.5, theta = 1, gamma = 0.1)

# The far tail keeps its digits.
qngew(-1000, alpha = 2, beta = 1.5, theta = 1, gamma = 0.1,
  lower.tail = FALSE, log.p = TRUE)
}
