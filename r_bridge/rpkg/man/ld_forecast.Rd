\name{ld_forecast}
\alias{ld_forecast}
\alias{ld_plan}
\alias{ld_replacement_age}
\title{Forecasts, Test Plans and Replacement Ages}
\description{
How many units in service will fail; how many units to test, or for how long, to show a
reliability; and the age at which renewing a working unit costs least in the long run.
}
\usage{
ld_forecast(fit, horizon, ages = NULL, count = NULL, limit = NULL, newdata = NULL,
  level = 0.95, replicates = 1000L)

ld_plan(reliability, life, level = 0.95, shape = NULL, failures = 0L, units = NULL,
  duration = NULL)

ld_replacement_age(object, planned, failure, params = NULL, newdata = NULL)
}
\arguments{
\item{fit}{the result of \code{\link{ld_fit}} or \code{\link{ld_posterior}}.}
\item{horizon}{amounts of further use of each unit. No failed unit is replaced.}
\item{ages, count}{the units' ages now, and how many there are of each. The default is the data's
  right-censored rows, all taken to be still in service.}
\item{limit}{the age at which cover ends. Later failures are not counted.}
\item{newdata}{the units' covariates. For a forecast, one row or one for each age.}
\item{level}{the confidence level.}
\item{replicates}{sets of parameters for the interval. They follow \code{\link{set.seed}}.}
\item{reliability, life}{the share that must last, and the age.}
\item{shape}{the Weibull shape. A test that runs to \code{life} needs none.}
\item{failures}{the most that the test may have, and still pass.}
\item{units, duration}{give one, and the plan has the other. With neither, each unit runs to
  \code{life}.}
\item{object}{a fit; or a name, a composition or the result of \code{\link{ld_model}}.}
\item{planned, failure}{the whole cost of a planned renewal, and of one after a failure.}
\item{params}{for a model, a named list or vector with one number for each parameter.}
}
\value{
Data frames. \code{ld_forecast} has \code{horizon}, the expected number as \code{estimate}, and a
prediction interval, \code{lower} and \code{upper}, that allows for chance and for the parameters'
error. \code{ld_plan} has \code{units}, \code{duration} and \code{failures}.
\code{ld_replacement_age} has \code{age}, which is \code{Inf} if no renewal pays, \code{cost_rate},
and \code{saving} as a share of the cost of running to failure.
}
\examples{
fit <- ld_fit(c(35, 60, 72, 95, 110, 140), "weibull")
ld_forecast(fit, c(10, 20), ages = c(0, 50), count = c(100, 40), replicates = 99)
ld_plan(0.9, 1000, level = 0.9, shape = 2, units = 10)
ld_replacement_age(fit, planned = 1, failure = 5)
}
