\name{ld_model}
\alias{ld_model}
\alias{ld_models}
\alias{ld_expose}
\alias{print.ld_model}
\title{Any Model or Composition}
\description{
\code{ld_model} gives the distribution functions of any model in the catalogue, as a list that is
also a custom distribution for \code{flexsurv::flexsurvreg}. \code{ld_expose} defines them under the
usual names, by which \pkg{fitdistrplus} finds them.
}
\usage{
ld_models()

ld_model(model)

ld_expose(model, name = NULL, envir = globalenv())
}
\arguments{
\item{model}{a name such as \code{"few"}, or a composition such as \code{"kumaraswamy(weibull)"}.
  The shell command \command{lifedist models} lists them.}
\item{name}{what follows the d, p, q, r, h and H. By default \code{"kumaraswamy(weibull)"} is
  \code{"kumaraswamy_weibull"}.}
\item{envir}{where to define the six functions.}
}
\details{
Pass the list to \code{flexsurvreg} as \code{dist}; and as \code{dfns} too, unless it is one of the
five published models or has been exposed. Covariates then act on the model's scale or rate, which
is named by \code{location}.
}
\value{
\code{ld_models} gives the catalogue as a data frame.

\code{ld_model}: a list with the parameters' names \code{pars}; the functions \code{d}, \code{p},
\code{q}, \code{r}, \code{h} and \code{H}, which behave as \code{\link{dfew}} and its kin do; and
\code{name}, \code{location}, \code{transforms}, \code{inv.transforms} and \code{inits}.

\code{ld_expose}: the name, invisibly.
}
\examples{
m <- ld_model("kumaraswamy(weibull)")
m$q(0.1, a = 2, b = 3, shape = 1.5, scale = 100)

ld_expose(m, "kw", environment())
pkw(50, a = 2, b = 3, shape = 1.5, scale = 100)

if (requireNamespace("flexsurv", quietly = TRUE)) {
  m <- ld_model("exponentiated_weibull")
  flexsurv::flexsurvreg(survival::Surv(time / 365, status) ~ sex,
    data = survival::lung, dist = m, dfns = m)
}
}
