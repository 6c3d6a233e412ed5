"""Fit by any estimator, with standard errors that are its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError
from lifedist._inference.estimate import Estimate, standardised
from lifedist._inference.fitting.fit import Request, fit_all
from lifedist._inference.functionals import Survival, natural_slopes
from lifedist._likelihood.distances import sandwich, sandwich_shares
from lifedist._likelihood.estimators import DISTANCES, PERCENTILES, objective_factory_for
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.redundancy import redundancy

_NO_ERRORS = (
    "Percentile estimates have no standard errors: they rest on the few largest times, for which "
    "large-sample formulas are unreliable. Use bootstrap bounds."
)


def estimate_all(request: Request, samples: Sequence[Sample]) -> list[Estimate | ConvergenceError]:
    """`fit_all` by the request's method, with standard errors that are that method's own."""
    results = fit_all(
        request,
        SampleSet(samples, request.spec.free.regression, objective_factory_for(request.method)),
    )
    return [_with_own_errors(r) if isinstance(r, Estimate) else r for r in results]


@np.errstate(all="ignore")
def _with_own_errors(estimate: Estimate) -> Estimate:
    """The curvature of a distance is no information matrix, so its errors are replaced."""
    if estimate.method not in DISTANCES:
        return estimate
    limit = estimate.limit and _with_own_errors(estimate.limit)
    held = {*estimate.fixed, *estimate.runaway, *redundancy(estimate.free_chain).spare}
    free = [j for j, name in enumerate(estimate.params) if name not in held]
    if not free:
        return replace(estimate, limit=limit)
    if estimate.method == PERCENTILES:
        unknown = np.array([name not in estimate.fixed for name in estimate.params])
        return replace(
            estimate,
            se=np.where(unknown, np.nan, 0),
            correlation=np.where(np.outer(unknown, unknown), np.nan, 0),
            limit=limit,
            notes=(*estimate.notes, _NO_ERRORS),
        )
    times = np.asarray(estimate.dist("ppf", sandwich_shares(estimate.n)))
    link, slopes, stretch = natural_slopes(estimate, Survival(times))
    by_cdf = np.nan_to_num(np.exp(link - np.exp(link)) * slopes.T[free])
    covariance = np.zeros_like(estimate.correlation)
    covariance[np.ix_(free, free)] = sandwich(estimate.method, by_cdf, estimate.n)
    covariance[np.isnan(estimate.correlation)] = np.nan
    deviation, correlation = standardised(covariance)
    se = deviation * stretch
    return replace(estimate, se=se, correlation=correlation, limit=limit)
