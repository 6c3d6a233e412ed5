"""Chi-square bounds, for a fit whose one free parameter only multiplies the hazard.

The hazard that all the units have accumulated is then an exponential's total time on test. With r
failures, twice that total is bounded by chi-squares on 2r and 2r + 2 degrees of freedom.
"""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate, without_errors
from lifedist._inference.functionals import Functional, Quantile, Survival, link_at
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._typing import Floats

NEEDS = (
    "exact or right-censored times, no covariates, and a model whose only free parameter "
    'multiplies the hazard, such as the exponential, or the Weibull with fixed={"shape": 2}'
)
_NEGLIGIBLE = 1e-12
"""The total hazard that stands for 0, where a parameter must be finite."""
_GRID = 33
"""Points between the bounds at which a quantity is tried, since it need not be monotone."""


@dataclass(frozen=True, eq=False)
class KnownShape:
    """The units' total hazard is exp(log_total) times the free parameter to the `power`."""

    spec: ModelSpec
    name: str
    log_total: float
    power: float
    failures: int

    @property
    def no_hazard(self) -> float:
        """Where the parameter goes as the hazard vanishes."""
        return 0.0 if self.power > 0 else math.inf

    @np.errstate(all="ignore")
    def values(self, totals: Floats) -> Floats:
        """Of the free parameter, at which the total hazard is each of these."""
        return np.exp((np.log(totals) - self.log_total) / self.power)

    def theta(self, totals: Floats) -> Floats:
        """As a row for each."""
        return _theta(self.spec, self.name, self.values(totals).clip(1e-300, 1e300)).T

    def totals(self, root: float) -> Floats:
        from scipy.special import gammainccinv, gammaincinv

        tail, r = NormalDist().cdf(-root), self.failures
        return np.array([gammaincinv(r, tail) if r else 0.0, gammainccinv(r + 1, tail)])

    def parameter_bounds(self, root: float) -> Floats:
        ends = np.sort(self.values(self.totals(root)))
        return _theta(self.spec, self.name, ends)

    def link_bounds(self, functional: Functional, root: float) -> Floats:
        """With no failures, only for lives and survival."""
        low, high = self.totals(root)
        if self.failures:
            links = link_at(self.spec, self.theta(np.geomspace(low, high, _GRID)), functional)
        else:
            (most,) = link_at(self.spec, self.theta(np.array([high])), functional)
            links = np.array([most, link_with_no_hazard(functional)])
        return np.column_stack([links.min(axis=0), links.max(axis=0)])

    def estimate_with_no_failures(self, sample: Sample) -> Estimate:
        (theta,) = self.theta(np.array([_NEGLIGIBLE]))
        note = (
            f"No unit has failed, so {self.name} has no estimate but its limit, "
            f"{self.no_hazard:g}. The data give lower bounds on life, which rest wholly on the "
            "shape that is assumed."
        )
        found = without_errors(self.spec, "mle", theta, sample, 0.0, (note,))
        return replace(found, status="boundary", runaway={self.name: self.no_hazard})


def link_with_no_hazard(functional: Functional) -> Floats:
    assert isinstance(functional, Quantile | Survival)
    return np.full(len(functional), math.inf if isinstance(functional, Quantile) else -math.inf)


@np.errstate(all="ignore")
def known_shape(spec: ModelSpec, sample: Sample) -> KnownShape | None:
    """None unless the model and the sample of informative rows are as `NEEDS` says."""
    free = [p for p in spec.chain.parameters if p.name not in spec.fixed]
    if len(free) != 1 or free[0].domain is not Domain.POSITIVE or spec.regression:
        return None
    if sample.named_columns or sample.records or not (sample.exact | ~sample.failed).all():
        return None
    if not len(sample.lower) or spec.chain.spline or spec.chain.improper:
        return None
    name, last = free[0].name, sample.lower.max()
    steps = np.array([0.0, -3, 2, 7])
    around = spec.distribution(_theta(spec, name, np.exp(steps))[:, :, None])
    logs = around("logcumhazard", last * np.array([1, 0.03, 0.5, 4, 100]))
    logs = logs[:, np.isfinite(logs).any(axis=0)]
    powers = (logs[1:] - logs[0]) / steps[1:, None]
    if not (powers.size and np.ptp(powers) < 1e-9 * np.abs(powers).min()):
        return None
    at_one = spec.distribution(_theta(spec, name, np.ones(1))[:, 0])
    largest = float(at_one("logcumhazard", last))
    shares = np.exp(at_one("logcumhazard", sample.lower) - largest)
    if sample.entry is not None:
        shares -= np.exp(at_one("logcumhazard", sample.entry) - largest)
    log_total = largest + float(np.log(sample.counts @ shares))
    if not math.isfinite(log_total):
        return None
    known = KnownShape(spec, name, log_total, float(powers[-1, 0]), sample.n_events)
    # Far out in a tail many models multiply the hazard, so try it where the bounds will lie.
    totals = np.array([1e-2, 1, 10]) * (sample.n_events + 1)
    theta = known.theta(totals).T[:, :, None]
    reached = spec.distribution(theta)("logcumhazard", np.array([last]))[:, 0]
    implied = np.log(totals) + largest - log_total
    return known if np.allclose(reached, implied, rtol=0, atol=1e-6) else None


def _theta(spec: ModelSpec, name: str, values: Floats) -> Floats:
    """As a column for each value of the free parameter."""
    return np.array(
        [values if own == name else np.full(len(values), spec.fixed[own]) for own in spec.names]
    )
