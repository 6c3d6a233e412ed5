\name{ld_gof}
\alias{ld_gof}
\alias{anova.ld_fit}
\alias{print.ld_test}
\title{Tests of Fit}
\description{
\code{ld_gof} gives the Kolmogorov-Smirnov, Cramer-von Mises and Anderson-Darling statistics, and
Chen and Balakrishnan's W* and A*. \code{anova} is the likelihood-ratio test of two nested fits.
Given more, it tests each against the one before; given one, it adds the terms in turn.
}
\usage{
ld_gof(fit, replicates = 0L)

\method{anova}{ld_fit}(object, other, replicates = 0L, ...)
}
\arguments{
\item{fit, object, other}{results of \code{\link{ld_fit}}.}
\item{replicates}{how many samples to draw from the fit, censor as the data were, and fit again.
  They follow \code{\link{set.seed}}.}
\item{...}{further fits.}
}
\details{
The p-values in textbooks do not allow for fitted parameters, so \code{ld_gof} gives p-values only
by the bootstrap. \code{anova} needs it only for some models that lie at an edge of the larger one.
}
\value{A data frame with the columns \code{statistic} and \code{p}, and the attribute \code{"notes"}.
For one fit, or more than two, \code{anova} gives the table that it does for \code{survreg}.}
\examples{
set.seed(1)
x <- rweibull(60, 2, 100)
fit <- ld_fit(x, "weibull")
ld_gof(fit, replicates = 200)
anova(ld_fit(x, "exponential"), fit)
}
