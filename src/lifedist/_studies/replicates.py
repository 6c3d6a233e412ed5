"""Fitting one batch of replicates."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifedist._data.sample import Sample
from lifedist._errors import DataError, LifedistError, ParameterError
from lifedist._inference.bayes.posterior import posterior_draws
from lifedist._inference.bayes.summaries import credible_bounds, quantiles
from lifedist._inference.bounds.intervals import profile_intervals, wald_intervals
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.estimability import check_estimable, check_support
from lifedist._inference.fitting.estimators import estimate_all
from lifedist._inference.fitting.fit import Request
from lifedist._likelihood.estimators import check_method
from lifedist._models.chain import with_fixed
from lifedist._models.model_spec import ModelSpec
from lifedist._studies.plan import BAYES, Batch, Plan
from lifedist._studies.sampling import as_sample, draw, has_ties, sampler_rng
from lifedist._typing import Flags, Floats

STATUSES = ("interior", "boundary", "unbounded", "failed")
UNCONVERGED = "unconverged"
INTERVALS = ("wald", "profile")

_FIT_ERRORS = (LifedistError, ArithmeticError, np.linalg.LinAlgError)
_TRIALS = 5
"""The replicates that must all refuse the priors, for the study to be refused."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One row for each replicate, one column for each estimated parameter; NaN for no value."""

    status: NDArray[np.str_]
    reason: NDArray[np.object_]
    """Why it failed, or the empty string."""
    tied: Flags
    loglik: Floats
    estimate: Floats
    lower: Floats
    upper: Floats


class _Replicate(NamedTuple):
    status: str
    loglik: float
    numbers: Floats
    """The estimates, the lower bounds and the upper bounds, as (3, estimated parameters)."""


def statuses(plan: Plan) -> tuple[str, ...]:
    """The ways in which its replicates can end. A posterior that converged counts as interior."""
    return (*STATUSES, UNCONVERGED) if BAYES in plan.methods else STATUSES


def joined(parts: Sequence[Outcomes]) -> Outcomes:
    names = [field.name for field in fields(Outcomes)]
    return Outcomes(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def fit_batch(plan: Plan, batch: Batch) -> Outcomes:
    times, failed = draw(plan, batch.n, range(batch.first, batch.first + batch.count))
    results = (_posteriors if batch.method == BAYES else _fits)(plan, batch, times, failed)
    status, reason = ["failed"] * batch.count, [""] * batch.count
    loglik = np.full(batch.count, np.nan)
    numbers = np.full((3, batch.count, len(plan.truth)), np.nan)
    for row, result in enumerate(results):
        if isinstance(result, Exception):
            reason[row] = str(result) or type(result).__name__
        else:
            status[row], loglik[row], numbers[:, row] = result
    tied = has_ties(times, failed)
    return Outcomes(np.array(status), np.array(reason, object), tied, loglik, *numbers)


def check_priors(plan: Plan) -> None:
    """Refuse priors that the model cannot take, which only an attempt to sample shows."""
    for replicate in range(_TRIALS):
        batch = Batch(min(plan.sizes), BAYES, replicate, 1)
        (result,) = _posteriors(plan, batch, *draw(plan, batch.n, [replicate]))
        if not isinstance(result, ParameterError):
            return
    raise ParameterError(str(result))


def _posteriors(
    plan: Plan, batch: Batch, times: Floats, failed: Flags
) -> list[_Replicate | Exception]:
    spec = ModelSpec(plan.dist.chain, fixed=plan.fixed)
    columns = [spec.names.index(name) for name in plan.truth]
    results: list[_Replicate | Exception] = []
    for row in range(batch.count):
        try:
            sample = as_sample(plan.scheme, times[row], failed[row])
            check_support(spec.free.chain, sample)
            rng = sampler_rng(plan, batch.n, batch.first + row)
            found = posterior_draws(spec, sample, plan.priors, plan.draws, rng)
        except _FIT_ERRORS as error:
            results.append(error)
            continue
        theta = found.theta[:, columns]
        bounds = credible_bounds(theta, plan.level, "both", "equal")
        numbers = np.vstack([quantiles(theta, [0.5]), bounds.T])
        results.append(_Replicate("interior" if found.converged else UNCONVERGED, np.nan, numbers))
    return results


def _fits(plan: Plan, batch: Batch, times: Floats, failed: Flags) -> list[_Replicate | Exception]:
    free = with_fixed(plan.dist.chain, plan.fixed)
    samples: dict[int, Sample] = {}
    results: dict[int, Estimate | Exception] = {}
    for row in range(batch.count):
        try:
            sample = as_sample(plan.scheme, times[row], failed[row])
            check_estimable(free, sample)
            check_method(batch.method, sample)
            samples[row] = sample
        except DataError as error:
            results[row] = error
    request = Request(ModelSpec(plan.dist.chain, fixed=plan.fixed), method=batch.method)
    results.update(zip(samples, _fitted(request, list(samples.values())), strict=True))
    return [
        result if isinstance(result, Exception) else _with_bounds(plan, result, samples[row])
        for row, result in sorted(results.items())
    ]


def _with_bounds(plan: Plan, estimate: Estimate, sample: Sample) -> _Replicate:
    if plan.interval == "wald":
        bounds = wald_intervals(estimate, plan.level)
    else:
        bounds = profile_intervals(estimate, sample, plan.level)
    numbers = np.transpose([(estimate.params[name], *bounds[name]) for name in plan.truth])
    return _Replicate(estimate.status, estimate.loglik, numbers)


def _fitted(request: Request, samples: list[Sample]) -> Sequence[Estimate | Exception]:
    if not samples:
        return []
    try:
        return estimate_all(request, samples)
    except _FIT_ERRORS as error:
        if len(samples) == 1:
            return [error]
    # One sample spoilt the batch. Fit each alone, so that only that one is counted as failed.
    return [result for sample in samples for result in _fitted(request, [sample])]
