\name{plot.ld_fit}
\alias{plot.ld_fit}
\alias{plot.ld_comparison}
\alias{lines.ld_fit}
\title{Plot Fits over the Data}
\description{
Draws fitted curves over the Kaplan-Meier estimate and its pointwise 95\% band, or over Turnbull's
estimate for interval data. Covariates with up to six distinct values get a curve for each;
with more, every time is first carried to their mean.
}
\usage{
\method{plot}{ld_fit}(x, type = c("survival", "cumhazard", "hazard"), ...,
  newdata = NULL)

\method{lines}{ld_fit}(x, type = c("survival", "cumhazard", "hazard"), ...,
  newdata = NULL)

\method{plot}{ld_comparison}(x, type = c("survival", "cumhazard", "hazard"), best = 4L,
  ..., newdata = NULL)
}
\arguments{
\item{x}{the result of \code{\link{ld_fit}} or \code{\link{ld_compare}}.}
\item{type}{the function to draw. A Weibull's \code{"cumhazard"} is straight with \code{log = "xy"}.}
\item{best}{how many of the fits to draw.}
\item{...}{graphical parameters for the frame, such as \code{main} and \code{log}; the curves
  reach as far as \code{xlim}. For \code{lines}, those of the curves.}
\item{newdata}{covariates to draw a curve for.}
}
\value{\code{x}, invisibly.}
\examples{
set.seed(1)
x <- rfew(80, a = 0.3, b = 1.2, c = 0.8)
plot(ld_fit(x, "few"))
plot(ld_compare(x, c("weibull", "lognormal", "few")), "cumhazard", log = "xy")
}
