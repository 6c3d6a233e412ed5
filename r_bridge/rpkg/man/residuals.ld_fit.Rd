\name{residuals.ld_fit}
\alias{fitted.ld_fit}
\alias{residuals.ld_fit}
\alias{simulate.ld_fit}
\alias{formula.ld_fit}
\alias{terms.ld_fit}
\alias{model.frame.ld_fit}
\alias{update.ld_fit}
\alias{drop1.ld_fit}
\alias{extractAIC.ld_fit}
\alias{deviance.ld_fit}
\alias{df.residual.ld_fit}
\alias{tidy.ld_fit}
\alias{glance.ld_fit}
\alias{augment.ld_fit}
\title{The Usual Methods of a Fitted Model}
\description{
These behave as they do for \code{survival::survreg}. So do \code{formula}, \code{terms},
\code{model.frame}, \code{na.action}, \code{update}, \code{drop1}, \code{extractAIC},
\code{df.residual}, and broom's \code{tidy}, \code{glance} and \code{augment}. \code{deviance} is
minus twice the log-likelihood.
}
\usage{
\method{fitted}{ld_fit}(object, ...)

\method{residuals}{ld_fit}(object,
  type = c("response", "deviance", "cox_snell", "martingale", "quantile"), ...)

\method{simulate}{ld_fit}(object, nsim = 1, seed = NULL, ...)
}
\arguments{
\item{object}{the result of \code{\link{ld_fit}}.}
\item{type}{\code{"response"} is the time less the fitted life. \code{"deviance"} is the signed root
  of twice what the row's log-likelihood would gain if its distribution alone were stretched. The
  others come from the row's cumulative hazard; \code{"quantile"} is random for a censored row.}
\item{nsim, seed}{as for \code{\link[stats]{simulate}}.}
\item{...}{not used.}
}
\details{
A row's fitted life is its scale, as a time, if the model is a plain baseline with one; for any other
model it is the median. Simulated lives are neither censored nor truncated.

With sampling weights or clusters there is no true likelihood, so \code{drop1} and \code{glance} give
Wald's tests. \code{tidy} tests only the coefficients, and its bounds are those of \code{confint}.
}
\value{A vector with a value for each row; from \code{simulate}, a data frame of such columns.}
\examples{
if (requireNamespace("survival", quietly = TRUE)) {
  fit <- ld_fit(survival::Surv(time, status) ~ age + sex, "weibull", survival::lung)
  plot(fitted(fit), residuals(fit, "deviance"))
  print(drop1(fit, test = "Chisq"))
}
}
