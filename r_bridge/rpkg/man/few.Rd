\name{few}
\alias{few}
\alias{dfew}
\alias{pfew}
\alias{qfew}
\alias{rfew}
\alias{hfew}
\alias{Hfew}
\title{The Flexible Exponential Weibull Distribution}
\description{
Density, distribution function, quantiles, random draws, hazard and cumulative hazard of the
distribution of Farooq, Atif, Shafiq and Abiad (2024).
}
\usage{
dfew(x, a, b, c, log = FALSE)
pfew(q, a, b, c, lower.tail = TRUE, log.p = FALSE)
qfew(p, a, b, c, lower.tail = TRUE, log.p = FALSE)
rfew(n, a, b, c)
hfew(x, a, b, c, log = FALSE)
Hfew(x, a, b, c, log = FALSE)
}
\arguments{
\item{x, q}{times.}
\item{p}{probabilities.}
\item{n}{the number of draws, or a vector of that length.}
\item{a}{positive shape; the distribution tends to the Weibull as it grows.}
\item{b}{positive rate.}
\item{c}{positive shape.}
\item{log, log.p}{whether the result, or the probability, is a logarithm.}
\item{lower.tail}{whether probabilities are of failing by a time, or else of lasting beyond it.}
}
\details{
\deqn{F(x) = (1 - e^{-z}) \exp(-e^{-z}/a), \quad z = b x^c}{F(x) = (1 - exp(-z)) exp(-exp(-z)/a), z = b x^c}

}
\value{
A numeric vector, with arguments recycled as by \code{\link[stats]{dweibull}}. A bad parameter gives
\code{NaN} and a warning.
}
\seealso{\code{\link{ld_fit}}, \code{\link{ld_start}}, \code{\link{ld_model}}}
\examples{
dfew(c(0.5, 1, 2), a = 0.3, b = 1.2, c = 0.8)

# The far tail keeps its digits.
qfew(-1000, a = 0.3, b = 1.2, c = 0.8,
  lower.tail = FALSE, log.p = TRUE)
}
