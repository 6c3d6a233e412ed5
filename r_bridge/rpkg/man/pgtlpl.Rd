\name{pgtlpl}
\alias{pgtlpl}
\alias{dpgtlpl}
\alias{ppgtlpl}
\alias{qpgtlpl}
\alias{rpgtlpl}
\alias{hpgtlpl}
\alias{Hpgtlpl}
\title{The Power Garima Topp-Leone Power Lomax Distribution}
\description{
Density, distribution function, quantiles, random draws, hazard and cumulative hazard of the
distribution of Thiamsorn and Suksaengrakcharoen (2022).
}
\usage{
dpgtlpl(x, alpha, beta, lam, a, b, c, d, log = FALSE)
ppgtlpl(q, alpha, beta, lam, a, b, c, d, lower.tail = TRUE, log.p = FALSE)
qpgtlpl(p, alpha, beta, lam, a, b, c, d, lower.tail = TRUE, log.p = FALSE)
rpgtlpl(n, alpha, beta, lam, a, b, c, d)
hpgtlpl(x, alpha, beta, lam, a, b, c, d, log = FALSE)
Hpgtlpl(x, alpha, beta, lam, a, b, c, d, log = FALSE)
}
\arguments{
\item{x, q}{times.}
\item{p}{probabilities.}
\item{n}{the number of draws, or a vector of that length.}
\item{alpha, beta, lam}{positive shapes of the power Garima generator.}
\item{a, b, c}{positive shapes of the baseline.}
\item{d}{positive; the scale is \code{d^(1/c)}.}
\item{log, log.p}{whether the result, or the probability, is a logarithm.}
\item{lower.tail}{whether probabilities are of failing by a time, or else of lasting beyond it.}
}
\details{
\deqn{F(x) = 1 - (1 + z/(2 + \beta)) e^{-z}, \quad z = \beta (G^\alpha/(1 - G^\alpha))^\lambda}{F(x) = 1 - (1 + z/(2 + beta)) exp(-z), z = beta (G^alpha/(1 - G^alpha))^lam}
Here \eqn{G = 1 - (1 - H^2)^a} and \eqn{H = 1 - (1 + x^c/d)^{-b}}{H = 1 - (1 + x^c/d)^-b}. Data seldom determine all seven parameters.
}
\value{
A numeric vector, with arguments recycled as by \code{\link[stats]{dweibull}}. A bad parameter gives
\code{NaN} and a warning.
}
\seealso{\code{\link{ld_fit}}, \code{\link{ld_start}}, \code{\link{ld_model}}}
\examples{
dpgtlpl(c(0.5, 1, 2), alpha = 2, beta = 1.5, lam = 1.2, a = 0.5, b = 1, c = 2, d = 3)

# The far tail keeps its digits.
qpgtlpl(-1000, alpha = 2, beta = 1.5, lam = 1.2, a = 0.5, b = 1, c = 2, d = 3,
  lower.tail = FALSE, log.p = TRUE)
}
