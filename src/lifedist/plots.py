"""Plots of fits, data and distributions. Each draws on `ax`, or on new axes, and returns them.

They share their arguments and errors, which `survival` describes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING as _TYPE_CHECKING

from lifedist._api import subjects as _subjects
from lifedist._report import life_stress_plot as _life_stress
from lifedist._report import population_plots as _population
from lifedist._report import probability_plots as _probability
from lifedist._report import profile_plot as _profile
from lifedist._report import regression_plots as _regression
from lifedist._report import time_plots as _time
from lifedist._report.axes import given_or_new as _axes
from lifedist._report.page_figures import overview_figure as _overview_figure

if _TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from lifedist._api.fit import Fit
    from lifedist._api.subjects import At, Fits, Subject

__all__ = [
    "cdf",
    "density",
    "forest",
    "hazard",
    "incidence",
    "life_stress",
    "lognormal_paper",
    "overview",
    "pp",
    "profile",
    "qq",
    "residuals",
    "survival",
    "ttt",
    "weibull_paper",
]


def density(subject: Subject, *, at: At = None, ax: Axes | None = None) -> Axes:
    """The density, over a histogram that allows for censoring.

    Parameters
    ----------
    subject, at, ax
        As for `survival`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ld.plots.density(ld.fit("weibull", ld.datasets.load("turbocharger"))).get_ylabel()
    'density'
    """
    plot = _subjects.plot_data_of(subject, at)
    _time.draw_density(ax := _axes(ax), plot)
    return ax


def survival(
    subject: Subject,
    *,
    level: float | None = 0.95,
    at: At = None,
    until: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Survival over the Kaplan-Meier or Turnbull estimate.

    Parameters
    ----------
    subject : Fit, list of Fit, Comparison, Posterior, Data, Distribution or list of Distribution
        Up to 30 fits to the same data; or a comparison, which shows its recommended model and
        three rivals; or data alone; or a curve for each element of distributions' parameters.
        A posterior is drawn as its pointwise median, with a credible band.
    level : float or None
        The confidence of the pointwise bands, or None for no bands.
    at : mapping, optional
        Values of a fit's covariates. Each unit's time is moved to what the model says it would
        have been there. A covariate that is left out takes its mean or its commonest category.
    until : float, optional
        Where the time axis ends, which may be far beyond the data.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ParameterError
        If the subject is of another kind, or the fits are to different data.
    DataError
        If no unit has failed, unless the subject is a posterior.

    Examples
    --------
    >>> ax = ld.plots.survival(ld.fit("weibull", ld.datasets.load("kevlar")), level=0.9)
    >>> ax.get_ylabel()
    'share surviving'
    """
    plot = _subjects.plot_data_of(subject, at, level=level, by_group=True, until=until)
    _time.draw_tail(ax := _axes(ax), plot, "sf")
    return ax


def cdf(
    subject: Subject,
    *,
    level: float | None = 0.95,
    at: At = None,
    until: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The share failed, over the Kaplan-Meier or Turnbull estimate.

    Parameters
    ----------
    subject, level, at, until, ax
        As for `survival`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ld.plots.cdf(ld.datasets.load("kevlar"), level=None).get_ylabel()
    'share failed'
    """
    plot = _subjects.plot_data_of(subject, at, level=level, by_group=True, until=until)
    _time.draw_tail(ax := _axes(ax), plot, "cdf")
    return ax


def hazard(
    subject: Subject, *, at: At = None, until: float | None = None, ax: Axes | None = None
) -> Axes:
    """The hazard, over the data's own: smoothed, and as means in bins.

    A posterior has a pointwise 95% credible band.

    Parameters
    ----------
    subject, at, until, ax
        As for `survival`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = ld.plots.hazard(ld.model("weibull")(shape=[0.5, 1, 2], scale=100))
    >>> len(ax.lines)
    3
    """
    plot = _subjects.plot_data_of(subject, at, level=0.95, by_group=True, until=until)
    _time.draw_hazard(ax := _axes(ax), plot)
    return ax


def pp(subject: Fits, *, ax: Axes | None = None) -> Axes:
    """The fitted against the empirical share failed, at each failure.

    Parameters
    ----------
    subject : Fit, list of Fit or Comparison
    ax : matplotlib.axes.Axes, optional
        Both as for `survival`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ld.plots.pp(ld.fit("weibull", ld.datasets.load("kevlar"))).get_ylabel()
    'share failed, by the model'
    """
    plot = _subjects.fits_of(subject).plot_data(None)
    _probability.draw_pp(ax := _axes(ax), plot)
    return ax


def qq(subject: Fits, *, at: At = None, ax: Axes | None = None) -> Axes:
    """The fitted quantiles against the failure times.

    Parameters
    ----------
    subject : Fit, list of Fit or Comparison
    at, ax
        All as for `survival`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ld.plots.qq(ld.fit("weibull", ld.datasets.load("kevlar"))).get_ylabel()
    'quantile of the model'
    """
    plot = _subjects.fits_of(subject).plot_data(at)
    _probability.draw_qq(ax := _axes(ax), plot)
    return ax


def ttt(subject: Subject, *, ax: Axes | None = None) -> Axes:
    """The scaled total time on test: concave if the hazard rises, convex if it falls.

    Parameters
    ----------
    subject, ax
        As for `survival`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ld.plots.ttt(ld.datasets.load("turbocharger")).get_ylabel()
    'share of the total time on test'
    """
    plot = _subjects.plot_data_of(subject, None)
    _probability.draw_ttt(ax := _axes(ax), plot)
    return ax


def weibull_paper(
    subject: Subject, *, level: float | None = 0.95, at: At = None, ax: Axes | None = None
) -> Axes:
    """The share failed, on axes that make a Weibull distribution a straight line.

    The vertical coordinate is the logarithm of the cumulative hazard. One fit of a mixture or of
    competing risks is drawn with its parts, and a known cause with its own failures.

    Parameters
    ----------
    subject, level, at, ax
        As for `survival`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ld.plots.weibull_paper(ld.fit("weibull", ld.datasets.load("kevlar"))).get_xscale()
    'log'
    """
    plot = _subjects.plot_data_of(subject, at, level=level, by_group=True)
    _probability.draw_weibull_paper(ax := _axes(ax), plot)
    return ax


def lognormal_paper(
    subject: Subject, *, level: float | None = 0.95, at: At = None, ax: Axes | None = None
) -> Axes:
    """The share failed, on axes that make a lognormal distribution a straight line.

    Parameters
    ----------
    subject, level, at, ax
        As for `survival`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ld.plots.lognormal_paper(ld.fit("lognormal", ld.datasets.load("kevlar"))).get_xscale()
    'log'
    """
    plot = _subjects.plot_data_of(subject, at, level=level, by_group=True)
    _probability.draw_paper(ax := _axes(ax), plot, _probability.LOGNORMAL)
    return ax


def life_stress(
    fit: Fit, *, against: str | None = None, at: At = None, ax: Axes | None = None
) -> Axes:
    """The data and three B-lives against a stress, on axes that make its law a straight line.

    Parameters
    ----------
    fit : Fit
        With a term such as ``arrhenius(celsius)`` or ``log(volts)``.
    against : str, optional
        The stress's column; by default the first.
    at : mapping, optional
        The conditions of use. The lines reach this stress, and hold the other covariates there.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ParameterError
        If the fit has no such term.

    Examples
    --------
    >>> volts = {"volts": [10, 10, 20, 20, 40, 40]}
    >>> fit = ld.fit("weibull", [90, 70, 30, 22, 9, 5], covariates=volts, formula="log(volts)")
    >>> ld.plots.life_stress(fit, at={"volts": 5}).get_xlabel()
    'volts, on the logarithmic scale'
    """
    stress, use = _subjects.stress_of(fit, against, at)
    shown = fit._estimate, fit.data._design, fit.data._sample
    _life_stress.draw_life_stress(ax := _axes(ax), *shown, stress, use)
    return ax


def profile(fit: Fit, parameter: str, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """The profile log-likelihood of a parameter or coefficient. At a boundary it has no peak.

    Parameters
    ----------
    fit : Fit
    parameter : str
        The name of a free parameter or of a coefficient.
    level : float
        The confidence of the interval that is marked.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ParameterError
        If there is no such free parameter, or the fit is by minimum distance.

    Examples
    --------
    >>> ld.plots.profile(ld.fit("weibull", ld.datasets.load("kevlar")), "shape").get_xlabel()
    'shape'
    """
    found = _subjects.profile_of(fit, parameter, level)
    _profile.draw_profile(ax := _axes(ax), found, parameter, level)
    return ax


def residuals(
    fit: Fit, *, against: str | None = None, kind: str = "martingale", ax: Axes | None = None
) -> Axes:
    """The cumulative hazard of the Cox-Snell residuals, or residuals against a covariate.

    Parameters
    ----------
    fit : Fit
    against : str, optional
        The name of one of the fit's covariates. A trend shows that it enters in the wrong form.
    kind : {"martingale", "deviance", "quantile", "cox_snell"}
        Which residuals to set against it; see `Fit.residuals`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ld.plots.residuals(ld.fit("weibull", ld.datasets.load("kevlar"))).get_xlabel()
    'Cox-Snell residual'
    """
    fitted = _subjects.one_fit(fit, "a plot of residuals")._estimate, fit.data._sample
    if against is None:
        _regression.draw_cox_snell(ax := _axes(ax), *fitted)
    else:
        covariate = _subjects.covariate_of(fit, against)
        _regression.draw_residuals_against(ax := _axes(ax), *fitted, covariate, kind)
    return ax


def forest(fit: Fit, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """The ratio that each coefficient stands for, with its Wald bounds.

    Parameters
    ----------
    fit : Fit
        A regression. Coefficients that are fixed, or stand for no ratio, are left out.
    level : float
        The confidence of the bounds.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> fit = ld.fit("exponential", [2, 4, 6, 1, 2, 3], covariates={"lot": list("aaabbb")})
    >>> ld.plots.forest(fit).get_xlabel()
    'time ratio, with 95% Wald bounds'
    """
    estimate = _subjects.one_fit(fit, "a forest plot", level)._estimate
    _regression.draw_forest(ax := _axes(ax), estimate, level)
    return ax


def incidence(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The share failed from each cause, over the Aalen-Johansen estimate.

    Parameters
    ----------
    fit : Fit
        To data with causes. With covariates, the curves are means over the units.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> fit = ld.fit("exponential", ld.Data([1, 2, 3, 4], cause=list("abbb")))
    >>> ld.plots.incidence(fit).get_ylabel()
    'share failed from each cause'
    """
    estimate = _subjects.one_fit(fit, "a plot of incidence")._estimate
    _population.draw_incidence(ax := _axes(ax), estimate, fit._fitted_sample)
    return ax


def overview(subject: Fits, *, level: float | None = 0.95, at: At = None) -> Figure:
    """Six panels: survival, Weibull paper, density, hazard, PP and QQ.

    Parameters
    ----------
    subject : Fit, list of Fit or Comparison
    level, at
        All as for `survival`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = ld.plots.overview(ld.compare(ld.datasets.load("kevlar"), "weibull, gamma"))
    >>> len(figure.axes)
    6
    """
    return _overview_figure(_subjects.fits_of(subject, level), at, level)
