"""Wald and profile intervals, for parameters and for functionals of the fitted distribution.

Bounds come as rows of (lower, upper). A side that the data leave open is the end of the domain.
"""

import numbers
from dataclasses import replace
from functools import partial
from statistics import NormalDist

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ParameterError
from lifedist._inference.bounds.inversion import by_inversion
from lifedist._inference.bounds.profile import Profile
from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import (
    Computed,
    Functional,
    Quantile,
    link_at,
    natural_slopes,
)
from lifedist._models.parameters import Domain
from lifedist._typing import Floats

SIDES = ("both", "lower", "upper")


def deviate(level: float, side: str = "both") -> float:
    """The normal deviate at which a bound with this confidence lies."""
    if not isinstance(side, str) or side not in SIDES:
        raise ParameterError(f"side is {side!r}; it must be one of {', '.join(SIDES)}.")
    least = 0 if side == "both" else 0.5
    if not (isinstance(level, numbers.Real) and least < float(level) < 1):
        raise ParameterError(
            f"level is {level!r}; it must be between {least} and 1, as in 0.95 for 95%."
        )
    return -NormalDist().inv_cdf((1 - float(level)) / (2 if side == "both" else 1))


def one_sided(rows: Floats, side: str, most: float, least: float = 0.0) -> Floats:
    """Rows of (estimate, lower, upper), with a side that was not asked for at its extreme."""
    return np.where([False, side == "upper", side == "lower"], [0, least, most], rows)


def domains(estimate: Estimate) -> dict[str, Domain]:
    """Of every parameter and coefficient."""
    own = {parameter.name: parameter.domain for parameter in estimate.chain.parameters}
    return own | dict.fromkeys(estimate.coef, Domain.REAL)


def wald_intervals(estimate: Estimate, level: float = 0.95) -> dict[str, tuple[float, float]]:
    """For every parameter and coefficient. NaN where the standard error is."""
    return _by_name(estimate, wald_parameter_bounds(estimate, deviate(level)))


@np.errstate(all="ignore")
def wald_parameter_bounds(estimate: Estimate, root: float, sample: Sample | None = None) -> Floats:
    """Symmetric on a scale where the parameter has no bounds.

    A threshold's is on its own scale, cut off at 0 and, given the sample, at the first failure.
    """
    rows = []
    for (name, domain), se in zip(domains(estimate).items(), estimate.se, strict=True):
        value, reach = estimate.values[name], np.array([-root, root]) * se
        if se == 0:
            rows.append(np.full(2, value))
        elif domain.logarithmic:
            rows.append(domain.moved(value, reach / domain.slope(value)))
        elif domain is Domain.WITHIN_ONE:
            rows.append(np.tanh(np.arctanh(value) + reach / (1 - value**2)))
        else:
            capped = domain is Domain.THRESHOLD and sample is not None and sample.design is None
            most = sample.failed_by.min() if sample and capped else np.inf
            rows.append(np.clip(value + reach, domain.low, most))
    return np.array(rows)


def profile_parameter_bounds(profile: Profile, root: float) -> Floats:
    found = dict(zip(profile.names, profile.parameter_bounds(root), strict=True))
    return np.array([found.get(name, (v, v)) for name, v in profile.estimate.values.items()])


def profile_intervals(
    estimate: Estimate, sample: Sample, level: float = 0.95
) -> dict[str, tuple[float, float]]:
    """For every parameter and coefficient. Takes the sample of informative rows."""
    return _by_name(estimate, profile_parameter_bounds(Profile(estimate, sample), deviate(level)))


def fitted_link(estimate: Estimate, functional: Functional) -> Floats:
    if (design := getattr(functional, "design", None)) is not None:
        estimate.check_units(design)
    return link_at(estimate.spec, estimate.theta[None], functional)[0]


@np.errstate(all="ignore")
def wald_link_bounds(estimate: Estimate, functional: Functional, root: float) -> Floats:
    """By the delta method. NaN for a fit with a parameter that has no standard error."""
    link, slopes, stretch = natural_slopes(estimate, functional)
    moves = np.where(estimate.se == 0, 0, slopes * (estimate.se / stretch))
    se = np.sqrt(np.maximum(((moves @ estimate.correlation) * moves).sum(axis=1), 0))
    bounds = link[:, None] + se[:, None] * [-root, root]
    if isinstance(functional, Quantile) and estimate.chain.improper:
        never = link == np.inf
        bounds[never] = np.inf
        of_survival = partial(wald_link_bounds, estimate, root=root)
        return by_inversion(
            estimate, functional, bounds, np.outer(never, [True, False]), of_survival
        )
    return bounds


@np.errstate(all="ignore")
def with_estimates(estimate: Estimate, functional: Functional, link: Floats) -> Floats:
    """From bounds on the link scale to rows of (estimate, lower, upper) of the quantity itself."""
    fitted = fitted_link(estimate, functional)
    ends = np.column_stack([fitted, np.minimum(link[:, 0], fitted), np.maximum(link[:, 1], fitted)])
    found = functional.inverse_link(ends)
    return np.column_stack([found[:, 0], found[:, 1:].min(axis=1), found[:, 1:].max(axis=1)])


@np.errstate(all="ignore")
def on_own_scale(estimate: Estimate, functional: Computed) -> Computed:
    """With a link in standard errors from the estimate, as a profile's tolerances expect."""
    centre, half_width = (
        fitted_link(estimate, functional),
        np.diff(wald_link_bounds(estimate, functional, 0.5))[:, 0],
    )
    rough = np.where(centre == 0, 1.0, 0.1 * np.abs(centre))
    spread = np.where(half_width > 1e-9 * np.abs(centre), half_width, rough)
    return replace(functional, centre=centre, spread=spread)


def profile_bounds(profile: Profile, functional: Functional, level: float = 0.95) -> Floats:
    """Rows of (estimate, lower, upper): `Mean()`, say, or `Quantile(p)`."""
    return with_estimates(profile.estimate, functional, profile.bounds(functional, deviate(level)))


def _by_name(estimate: Estimate, bounds: Floats) -> dict[str, tuple[float, float]]:
    return {n: (low, high) for n, (low, high) in zip(estimate.values, bounds.tolist(), strict=True)}
