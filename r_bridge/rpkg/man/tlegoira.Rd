\name{tlegoira}
\alias{tlegoira}
\alias{dtlegoira}
\alias{ptlegoira}
\alias{qtlegoira}
\alias{rtlegoira}
\alias{htlegoira}
\alias{Htlegoira}
\title{The Topp-Leone Exponentiated Gompertz Inverse Rayleigh Distribution}
\description{
Density, distribution function, quantiles, random draws, hazard and cumulative hazard of the
distribution of Bashiru, Khalaf and Isa (c. 2024).
}
\usage{
dtlegoira(x, theta, alpha, gamma, beta, lam, log = FALSE)
ptlegoira(q, theta, alpha, gamma, beta, lam, lower.tail = TRUE, log.p = FALSE)
qtlegoira(p, theta, alpha, gamma, beta, lam, lower.tail = TRUE, log.p = FALSE)
rtlegoira(n, theta, alpha, gamma, beta, lam)
htlegoira(x, theta, alpha, gamma, beta, lam, log = FALSE)
Htlegoira(x, theta, alpha, gamma, beta, lam, log = FALSE)
}
\arguments{
\item{x, q}{times.}
\item{p}{probabilities.}
\item{n}{the number of draws, or a vector of that length.}
\item{theta, alpha}{positive shapes of the generator.}
\item{gamma, beta}{positive Gompertz shapes.}
\item{lam}{positive scale.}
\item{log, log.p}{whether the result, or the probability, is a logarithm.}
\item{lower.tail}{whether probabilities are of failing by a time, or else of lasting beyond it.}
}
\details{
\deqn{F(x) = (1 - (1 - (1 - e^{-H})^\alpha)^2)^\theta, \quad H = (\gamma/\beta)(v^{-\beta} - 1)}{F(x) = (1 - (1 - (1 - exp(-H))^alpha)^2)^theta, H = (gamma/beta)(v^-beta - 1)}
Here \eqn{v = 1 - \exp(-(\lambda/x)^2)}{v = 1 - exp(-(lam/x)^2)}.
}
\value{
A numeric vector, with arguments recycled as by \code{\link[stats]{dweibull}}. A bad parameter gives
\code{NaN} and a warning.
}
\seealso{\code{\link{ld_fit}}, \code{\link{ld_start}}, \code{\link{ld_model}}}
\examples{
dtlegoira(c(0.5, 1, 2), theta = 0.9, alpha = 1.2, gamma = 0.3, beta = 0.3, lam = 0.5)

# The far tail keeps its digits.
qtlegoira(-1000, theta = 0.9, alpha = 1.2, gamma = 0.3, beta = 0.3, lam = 0.5,
  lower.tail = FALSE, log.p = TRUE)
}
