\name{ld_posterior}
\alias{ld_posterior}
\alias{summary.ld_posterior}
\alias{plot.ld_posterior}
\title{The Posterior of a Lifetime Model}
\description{
Combines lifetimes with what is known beforehand. It needs no tuning and no failures, and warns if
the sampler has not converged.
}
\usage{
ld_posterior(x, model, data, priors = NULL, draws = 4000L, seed = NULL, weights, entry,
  subset, fixed = NULL, records = FALSE, target = "time", anc = NULL, group = NULL,
  bhazard, rtrunc)

\method{summary}{ld_posterior}(object, level = 0.95, method = NULL, ...)

\method{plot}{ld_posterior}(x, parm, ...)
}
\arguments{
\item{x}{a formula or lifetimes, as for \code{\link{ld_fit}}; for \code{plot}, a posterior.}
\item{model, data, weights, entry, subset, fixed, records, target, anc, group, bhazard, rtrunc}{as
  for \code{\link{ld_fit}}.}
\item{priors}{a list by the name of a parameter or a coefficient, or of a life such as \code{B10},
  which stands in for the scale. See the details. The others get weak defaults, which are printed.}
\item{draws}{how many to keep, from 100 up.}
\item{seed}{a whole number. With none, the draws follow \code{\link{set.seed}}.}
\item{object}{a posterior.}
\item{level}{the posterior probability that each interval holds.}
\item{method}{\code{"equal"} tails, which is the default, or \code{"hpd"} for the shortest.}
\item{parm}{the names or numbers of those to plot against their priors.}
\item{\dots}{passed to \code{confint}, or to \code{\link{plot.default}}.}
}
\details{
A prior is a pair that holds 99\% of a normal on the free scale, which for a positive number is a
lognormal. Or it is text, with numbers in this order: \code{"normal(mean, sd)"},
\code{"lognormal(meanlog, sdlog)"}, \code{"gamma(shape, rate)"},
\code{"inverse_gamma(shape, scale)"}, \code{"exponential(rate)"}, \code{"beta(a, b)"} or
\code{"uniform(low, high)"}.

\code{coef}, \code{\link[=confint.ld_fit]{confint}}, \code{\link[=predict.ld_fit]{predict}},
\code{quantile}, \code{\link{ld_contrast}}, \code{\link{ld_draws}}, \code{\link{ld_forecast}} and
\code{tidy} are called as for a fit, with \code{method} as above. Estimates are posterior medians,
except that predictions of survival and incidence, and forecasts, are means. \code{as.matrix} and
\code{as.data.frame} give the draws, and \code{vcov} their covariance. A mean or a variance is
\code{NA} if the tail is too heavy for it. What needs one estimate, such as \code{logLik} or
\code{residuals}, gives an error.
}
\value{
A list of class \code{"ld_posterior"}, which \code{\link{saveRDS}} keeps with every draw. Read
\code{converged} and \code{notes} first. It also has \code{draws}, \code{prior_draws}, \code{mean},
\code{sd}, \code{ess}, \code{rhat}, the \code{priors} in words, and \code{log_evidence} with its
Monte Carlo error, \code{log_evidence_se}.
}
\examples{
hours <- c(400, 900, 1250, 1500)
post <- ld_posterior(hours, "weibull", priors = list(shape = c(1.5, 3)), seed = 1)
summary(post)
quantile(post, 0.1)
plot(post)
}
