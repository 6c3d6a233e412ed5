"""The six estimators, as criteria for the one search."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError, DataError, ParameterError
from lifedist._inference.estimate import Estimate, standardised
from lifedist._inference.fitting.fit import Request, fit_all
from lifedist._inference.functionals import Survival, natural_slopes
from lifedist._likelihood.distances import distance, sandwich, sandwich_levels
from lifedist._likelihood.log_likelihood import Objective, ObjectiveFactory, log_likelihood
from lifedist._likelihood.sample_set import SampleSet
from lifedist._likelihood.spacings import spacings
from lifedist._models.model_spec import ModelSpec
from lifedist._models.redundancy import redundancy

METHODS = {
    "mle": "maximum likelihood",
    "mps": "maximum product of spacings",
    "ls": "least squares",
    "wls": "weighted least squares",
    "cvm": "minimum Cramér-von Mises distance",
    "ad": "minimum Anderson-Darling distance",
}
DISTANCES = ("ls", "wls", "cvm", "ad")


def objective_factory_for(method: str) -> ObjectiveFactory:
    if not isinstance(method, str) or method not in METHODS:
        raise ParameterError(f"method is {method!r}; it must be one of {', '.join(METHODS)}.")
    if method in DISTANCES:
        return partial(distance, method)
    return log_likelihood if method == "mle" else _log_spacings


def _log_spacings(samples: Sequence[Sample]) -> Callable[[ModelSpec], Objective]:
    return log_likelihood([spacings(sample) for sample in samples])


def check_method(method: str, sample: Sample) -> None:
    objective_factory_for(method)
    if method == "mle":
        return
    others = '"mle"'
    if sample.records:
        kind = "record values"
    elif sample.design is not None:
        kind = "covariates"
    elif sample.entry is not None:
        kind = "left-truncated data"
    elif method in DISTANCES and not sample.complete:
        kind = f"censored data ({sample.total(~sample.exact)} of these {sample.n} units)"
        others = '"mle" or "mps"'
    else:
        return
    raise DataError(
        f'method "{method}" ({METHODS[method]}) cannot take {kind}, since it needs the times '
        f"to be ranked in one sample. Use {others}."
    )


def estimate_all(request: Request, samples: Sequence[Sample]) -> list[Estimate | ConvergenceError]:
    """`fit_all` by the request's method, with standard errors that are that method's own."""
    results = fit_all(
        request, SampleSet(samples, request.spec.regression, objective_factory_for(request.method))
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
    times = np.asarray(estimate.dist("ppf", sandwich_levels(estimate.n)))
    level, slopes, stretch = natural_slopes(estimate, Survival(times))
    by_cdf = np.nan_to_num(np.exp(level - np.exp(level)) * slopes.T[free])
    covariance = np.zeros_like(estimate.correlation)
    covariance[np.ix_(free, free)] = sandwich(estimate.method, by_cdf, estimate.n)
    covariance[np.isnan(estimate.correlation)] = np.nan
    deviation, correlation = standardised(covariance)
    se = deviation * stretch
    return replace(estimate, se=se, correlation=correlation, limit=limit)
