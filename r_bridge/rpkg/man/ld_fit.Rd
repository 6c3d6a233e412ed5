\name{ld_fit}
\alias{ld_fit}
\alias{ld_compare}
\alias{logLik.ld_fit}
\alias{nobs.ld_fit}
\alias{print.ld_fit}
\alias{print.ld_comparison}
\alias{summary.ld_comparison}
\alias{as.data.frame.ld_comparison}
\title{Fit and Rank Lifetime Models}
\description{
\code{ld_fit} fits one model, in any unit of time and with no start values, and says whether the fit
can be trusted. \code{ld_compare} fits several by maximum likelihood and ranks them.
}
\usage{
ld_fit(x, model, data, weights, entry, subset, method = "mle", fixed = NULL,
  start = NULL, records = FALSE, target = "time", anc = NULL,
  group = NULL, sampling_weights, cluster, bhazard, rtrunc)

ld_compare(x, models = NULL, data, weights, entry, subset, by = "aic",
  records = FALSE, target = "time", anc = NULL,
  group = NULL, sampling_weights, cluster, bhazard, rtrunc)
}
\arguments{
\item{x}{times; a \code{Surv} object (right, left, interval, counting-process, or
  multi-state, whose states are then the causes of failure); a formula with
  either on its left; or a data frame with the columns \code{left} and \code{right}, in which
  \code{NA} is an open end.}
\item{model}{a name, a composition, or the result of \code{\link{ld_model}}. flexsurv's
  \code{"exp"}, \code{"lnorm"} and \code{"llogis"} are accepted. With causes, each gets this model,
  or a named vector gives one for each.}
\item{models}{several of them. The default is the published and the classic models;
  \code{"tsd14"} is the usual seven of health economics.}
\item{data, subset}{as for \code{\link[stats]{lm}}, with a formula. Rows with missing values are
  then treated by \code{getOption("na.action")}; without a formula they are an error.}
\item{weights}{whole numbers: how many units each row stands for.}
\item{entry}{the age at which each unit came under observation, as an alternative to
  \code{Surv(start, stop, status)}.}
\item{method}{\code{"mle"} (maximum likelihood), \code{"mps"} (maximum product of spacings),
  \code{"ls"} or \code{"wls"} (least squares), \code{"cvm"} (Cramer-von Mises), \code{"ad"}
  (Anderson-Darling), \code{"rtad"} or \code{"ltad"} (its right- and left-tail forms), or
  \code{"pce"} (percentiles, which has bootstrap bounds and no standard errors);
  or \code{"rrx"} or \code{"rry"} (median-rank regression on X or on Y).}
\item{fixed}{a named list of parameters to hold.}
\item{start}{a named list, tried beside the search's own starts.}
\item{records}{whether \code{x} holds upper record values.}
\item{by}{\code{"aic"}, \code{"aicc"}, \code{"bic"} or \code{"hqic"}.}
\item{target}{what the formula acts on: \code{"time"}, \code{"hazard"} or \code{"odds"}.}
\item{anc}{formulas for parameters or further targets, as in \code{list(shape = ~ arm)}.}
\item{group}{a formula such as \code{~ arm}. Every parameter then differs by group, which is the
  same as a fit to each.}
\item{sampling_weights, cluster}{any positive weights, and labels of rows that are not independent.
  Errors are then robust, and bounds Wald's.}
\item{bhazard}{the population's hazard at each row's time. The model is then of the excess.}
\item{rtrunc}{the age by which each unit had to fail in order to be seen.}
}
\details{
Covariates stretch or shrink each unit's life: a coefficient is the effect on the logarithm of the
lifetime, as in \code{survival::survreg}. The parameters are those at covariates of 0. That holds for
every model, whereas \code{flexsurvreg} takes the exponential and the Gompertz as proportional
hazards: for those give \code{target = "hazard"}. flexsurv's \code{"gompertz"} is
\code{"gompertz_real"} here.

A formula may have \code{offset()}, \code{cluster()} and \code{strata()}, which acts on every shape
parameter. \code{ld_fit} warns if the status is not \code{"interior"}.
}
\value{
\code{ld_fit} gives a plain list, which \code{\link{saveRDS}} keeps. It has methods for
\code{print}, \code{summary}, \code{coef}, \code{vcov}, \code{logLik}, \code{nobs},
\code{\link[=confint.ld_fit]{confint}}, \code{quantile}, \code{\link[=predict.ld_fit]{predict}},
\code{\link[=residuals.ld_fit]{residuals}} and its kin, \code{\link[=anova.ld_fit]{anova}} and \code{\link[=plot.ld_fit]{plot}}, and these elements:
\item{status}{\code{"interior"} for a regular maximum; \code{"boundary"} if the best value is at an
  edge of the model; \code{"unbounded"} if the likelihood has only spikes, when \code{logLik} is
  \code{NA}.}
\item{notes}{the verdict in plain words.}
\item{params, effects, se}{the parameters, the covariates' coefficients, and the standard errors of
  both: \code{NaN} for what the data do not determine.}
\item{runaway, unidentified, limit}{the parameters that head for an edge, the groups that cannot be
  told apart, and the fit of the simpler model that this one tends to.}
\item{loglik, df, n, n_events, criteria}{the usual figures.}

\code{ld_compare} gives a list of fits, best first, with the attribute \code{"failures"}. Its
\code{summary}, and \code{as.data.frame}, is a data frame with the criteria and their weights.
}
\examples{
set.seed(1)
x <- rfew(100, a = 0.3, b = 1e-3, c = 0.8)
ld_fit(x, "few")
ld_compare(x, c("weibull", "gamma", "few"))

if (requireNamespace("survival", quietly = TRUE)) {
  summary(ld_fit(survival::Surv(time, status) ~ age + factor(sex), "weibull", survival::lung))
}
}
