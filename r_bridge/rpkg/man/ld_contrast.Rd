\name{ld_contrast}
\alias{ld_contrast}
\alias{ld_draws}
\alias{ld_membership}
\title{Contrasts, Draws and Membership}
\description{
\code{ld_contrast} gives the difference or the ratio of a prediction between two settings of the
covariates. \code{ld_draws} gives sets of parameters that carry a fit's uncertainty, as for a
probabilistic sensitivity analysis. \code{ld_membership} gives each row's probability of belonging
to each part of a cure model, a mixture or competing risks.
}
\usage{
ld_contrast(fit, at, relative_to, type = "survival", times = NULL, p = 0.5,
  contrast = c("difference", "ratio"), average = FALSE, level = 0.95,
  method = NULL, side = "both", replicates = 1000L, combined = FALSE)

ld_draws(fit, n = 1000L, newdata = NULL)

ld_membership(fit)
}
\arguments{
\item{fit}{the result of \code{\link{ld_fit}}; for \code{ld_contrast}, also of
  \code{\link{ld_compare}}.}
\item{at, relative_to}{lists of covariates. What one leaves out is as in the other.}
\item{type, times, p, level, method, side, replicates, combined, newdata}{as for
  \code{\link[=predict.ld_fit]{predict}}.}
\item{contrast}{whether the second is subtracted from the first, or divides it.}
\item{average}{whether each side is the mean of the survival curves of all the rows of the data,
  with the given covariates in place of their own.}
\item{n}{how many draws. They follow \code{\link{set.seed}}.}
}
\details{
The draws are normal on scales without bounds, so each lies in its domain. Those of one draw belong
together across the rows of \code{newdata}.
}
\value{
\code{ld_contrast} gives a data frame with the columns \code{estimate}, \code{lower} and
\code{upper}. \code{ld_draws} gives one with a row for each draw and row of \code{newdata}, and a
column for each parameter of that row's distribution. \code{ld_membership} gives a matrix.
}
\examples{
if (requireNamespace("survival", quietly = TRUE)) {
  fit <- ld_fit(survival::Surv(time, status) ~ sex, "weibull", survival::lung)
  print(ld_contrast(fit, list(sex = 2), list(sex = 1), "rmst", times = 730))
  print(ld_draws(fit, 3))
}
}
