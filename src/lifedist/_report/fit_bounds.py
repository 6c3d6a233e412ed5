"""B-lives, the mean life and the parameters, with their bounds, for the page."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._inference.bounds import intervals
from lifedist._inference.bounds.known_shape import known_shape
from lifedist._inference.bounds.profile import Profile
from lifedist._inference.causes import restricted
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.functionals import Functional, Mean, Quantile
from lifedist._measures.moments import moment
from lifedist._report.covariate_patterns import CovariatePattern, repeated
from lifedist._studies.calibration import calibrated_bounds
from lifedist._typing import Floats

LIVES = ("B1", "B10", "B50", "Mean life")
SHARES = np.array([0.01, 0.1, 0.5])

PROFILED = ("mle", "mps")
"""The estimators that maximise a likelihood, or something that behaves as one."""

FEW_FAILURES = 20
"""With fewer, profile bounds cover too seldom."""
_MOST_ROWS = 20_000
"""Above this many rows a profile is slow, and is computed only where it is needed."""
_MANY_FAILURES = 1000
"""With so many, a regular likelihood is close to the parabola that Wald's bounds assume."""
_FOR_FEW = {
    "calibrated": "by a profile likelihood that is calibrated by simulation, as failures are few",
    "exact": "by chi-square for a known shape",
}
_REPLICATES, _SEED = 1000, 0


@dataclass(frozen=True, eq=False)
class FitBounds:
    """The best bounds that can be had quickly for one fit. NaN where there are none."""

    estimate: Estimate
    likelihood: Profile
    """For a fit of some causes, it may be that of all of them."""
    level: float
    method: str = "profile"
    """With "calibrated" or "exact", the lives get those bounds."""
    _lives: dict[str, Floats] = field(default_factory=dict)

    @cached_property
    def profile(self) -> Profile | None:
        """The likelihood, unless it is no true one or is too slow to profile."""
        estimate, sample = self.likelihood.estimate, self.likelihood.sample
        needless = is_sound(estimate) and estimate.n_events >= _MANY_FAILURES
        most_rows = _MOST_ROWS if needless or not is_sound(estimate) else 10 * _MOST_ROWS
        can_profile = estimate.method in PROFILED and estimate.df and not sample.pseudo_likelihood
        return self.likelihood if can_profile and len(sample.lower) <= most_rows else None

    @property
    def wording(self) -> str:
        percent, is_robust = f"{100 * self.level:g}%", self.likelihood.sample.pseudo_likelihood
        if not self.estimate.df:
            return "Every parameter is fixed, so the bounds have no width."
        if self.profile and self.profile.held_back:
            return "The lives have no bounds: the fit stopped at the edge of the search region."
        if self.method == "exact" or (self.method == "calibrated" and self.profile):
            return (
                f"Bounds are two-sided at {percent} confidence: on lives {_FOR_FEW[self.method]}, "
                "and on parameters by profile likelihood."
            )
        if self.profile:
            spacings = self.estimate.method == "mps" or self.estimate.status == "unbounded"
            basis = "the profile of the product of spacings" if spacings else "profile likelihood"
            return f"Bounds are two-sided at {percent} confidence, by {basis}."
        if np.isfinite(self.estimate.se).all():
            how = "the normal approximation" + " with robust errors" * is_robust
            return f"Bounds are two-sided at {percent} confidence, by {how}."
        if is_robust:
            return "There are no bounds: this fit has no standard errors, and no true likelihood."
        if self.estimate.method != "mle":
            return "This estimator gives no bounds here; fit by maximum likelihood to get them."
        return "There are no bounds: this fit has no standard errors, and too many rows to profile."

    def parameters(self) -> Floats:
        """Rows of (lower, upper), for the parameters and then the coefficients."""
        z = intervals.deviate(self.level)
        if not self.profile:
            return intervals.wald_parameter_bounds(self.estimate, z, self.likelihood.sample)
        rows = intervals.profile_parameter_bounds(self.profile, z)
        order, names = list(self.profile.estimate.values), names_in(self.profile)
        return rows[[order.index(names[name]) for name in self.estimate.values]]

    def lives(self, at: CovariatePattern | None) -> Floats:
        """Rows of (estimate, lower, upper), one for each of LIVES."""
        if (key := at.label if at else "") in self._lives:
            return self._lives[key]
        found = self._lives[key] = np.full((len(LIVES), 3), np.nan)
        found[:, 0] = point_lives(self.estimate, at)
        if self.profile and self.profile.held_back:
            return found
        with suppress(ConvergenceError):
            found[:-1, 1:] = self._bounds(Quantile(SHARES, repeated(at, len(SHARES))))
        if math.isfinite(found[-1, 0]):
            with suppress(ConvergenceError):
                found[-1, 1:] = self._bounds(Mean(repeated(at, 1)))
        return found

    def _bounds(self, functional: Functional) -> Floats:
        z, estimate, profile = intervals.deviate(self.level), self.estimate, self.profile
        if self.method == "exact" and (known := known_shape(estimate.spec, self.likelihood.sample)):
            linked = known.link_bounds(functional, z)
        elif profile and self.method == "calibrated":
            linked = calibrated_bounds(profile, functional, z, "both", _REPLICATES, _SEED, None)
        elif profile:
            linked = profile.bounds(functional, z)
        else:
            linked = intervals.wald_link_bounds(estimate, functional, z)
        return intervals.with_estimates(estimate, functional, linked)[:, 1:]


def names_in(profile: Profile) -> dict[str, str]:
    """The profile's name for each of the fit's. They differ for a fit of only some causes."""
    spec = profile.estimate.spec
    return restricted(spec, profile.causes).names if profile.causes else {n: n for n in spec.names}


def free_names(profile: Profile) -> dict[str, str]:
    """Those of `names_in` that are not fixed."""
    return {name: whole for name, whole in names_in(profile).items() if whole in profile.names}


def point_lives(estimate: Estimate, at: CovariatePattern | None) -> Sequence[float]:
    """The estimates of LIVES. The mean is NaN if its integral does not converge."""
    dist, mean = estimate.given(at.design if at else None), math.nan
    with suppress(ConvergenceError):
        mean = dist.stretch * moment(dist.unstretched, 1.0, method="quadrature")
    return np.append(dist("ppf", SHARES), mean).tolist()
