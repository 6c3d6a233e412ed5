"""Plots of fits, data and distributions. Each draws on `ax`, or on new axes, and returns them.

A `subject` is a fit, a list of fits to the same data, or a comparison, which shows its
recommended model and three rivals. Most plots also take `ld.Data` alone, or distributions, with a
curve for each element of their parameters.

`at` gives values of a fit's covariates. Each unit's time is then moved to what the model says it
would have been there. A covariate that is left out takes its mean or its commonest category.
"""

from __future__ import annotations

from typing import TYPE_CHECKING as _TYPE_CHECKING

from lifedist._api import subjects as _subjects
from lifedist._report import probability_plots as _probability
from lifedist._report import profile_plot as _profile
from lifedist._report import time_plots as _time
from lifedist._report.axes import given_or_new as _axes

if _TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from lifedist._api.fit import Fit
    from lifedist._api.subjects import At, Fits, Subject

__all__ = [
    "cdf",
    "density",
    "hazard",
    "overview",
    "pp",
    "profile",
    "qq",
    "survival",
    "ttt",
    "weibull_paper",
]


def density(subject: Subject, *, at: At = None, ax: Axes | None = None) -> Axes:
    """The density, over a histogram that allows for censoring."""
    scene = _subjects.scene_of(subject, at)
    _time.draw_density(ax := _axes(ax), scene)
    return ax


def survival(
    subject: Subject, *, level: float | None = 0.95, at: At = None, ax: Axes | None = None
) -> Axes:
    """Survival over the Kaplan-Meier or Turnbull estimate, with pointwise bands at `level`."""
    scene = _subjects.scene_of(subject, at, level=level, by_group=True)
    _time.draw_tail(ax := _axes(ax), scene, "sf")
    return ax


def cdf(
    subject: Subject, *, level: float | None = 0.95, at: At = None, ax: Axes | None = None
) -> Axes:
    """The share failed, drawn as `survival` is."""
    scene = _subjects.scene_of(subject, at, level=level, by_group=True)
    _time.draw_tail(ax := _axes(ax), scene, "cdf")
    return ax


def hazard(subject: Subject, *, at: At = None, ax: Axes | None = None) -> Axes:
    """The hazard, over the data's mean hazard in bins."""
    scene = _subjects.scene_of(subject, at)
    _time.draw_hazard(ax := _axes(ax), scene)
    return ax


def pp(subject: Fits, *, ax: Axes | None = None) -> Axes:
    """The fitted against the empirical share failed, at each failure."""
    scene = _subjects.fits_of(subject).scene(None, None)
    _probability.draw_pp(ax := _axes(ax), scene)
    return ax


def qq(subject: Fits, *, at: At = None, ax: Axes | None = None) -> Axes:
    """The fitted quantiles against the failure times."""
    scene = _subjects.fits_of(subject).scene(at, None)
    _probability.draw_qq(ax := _axes(ax), scene)
    return ax


def ttt(subject: Subject, *, ax: Axes | None = None) -> Axes:
    """The scaled total time on test: concave if the hazard rises, convex if it falls."""
    scene = _subjects.scene_of(subject, None)
    _probability.draw_ttt(ax := _axes(ax), scene)
    return ax


def weibull_paper(
    subject: Subject, *, level: float | None = 0.95, at: At = None, ax: Axes | None = None
) -> Axes:
    """The share failed, on axes that make a Weibull law a straight line.

    The vertical coordinate is the logarithm of the cumulative hazard.
    """
    scene = _subjects.scene_of(subject, at, level=level, by_group=True)
    _probability.draw_weibull_paper(ax := _axes(ax), scene)
    return ax


def profile(fit: Fit, parameter: str, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """The profile log-likelihood of a parameter or coefficient. At a boundary it has no peak."""
    found = _subjects.profile_of(fit, parameter, level)
    _profile.draw_profile(ax := _axes(ax), found, parameter, level)
    return ax


def overview(subject: Fits, *, level: float | None = 0.95, at: At = None) -> Figure:
    """Six panels: survival, Weibull paper, density, hazard, PP and QQ."""
    return _subjects.fits_of(subject, level).overview(at, level)
