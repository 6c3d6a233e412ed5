"""Fitting one batch of replicates."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from lifedist._data.sample import Sample
from lifedist._errors import DataError, LifedistError
from lifedist._inference.bounds.intervals import profile_intervals, wald_intervals
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.estimability import check_estimable
from lifedist._inference.fitting.estimators import estimate_all
from lifedist._inference.fitting.fit import Request
from lifedist._likelihood.estimators import check_method
from lifedist._models.chain import with_fixed
from lifedist._models.model_spec import ModelSpec
from lifedist._studies.plan import Batch, Plan
from lifedist._studies.sampling import as_sample, draw, has_ties
from lifedist._typing import Flags, Floats

STATUSES = ("interior", "boundary", "unbounded", "failed")
INTERVALS = ("wald", "profile")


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


def joined(parts: Sequence[Outcomes]) -> Outcomes:
    names = [field.name for field in fields(Outcomes)]
    return Outcomes(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def fit_batch(plan: Plan, batch: Batch) -> Outcomes:
    times, failed = draw(plan, batch.n, range(batch.first, batch.first + batch.count))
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

    names = list(plan.truth)
    status, reason = ["failed"] * batch.count, [""] * batch.count
    loglik = np.full(batch.count, np.nan)
    estimate, lower, upper = np.full((3, batch.count, len(names)), np.nan)
    for row, result in results.items():
        if isinstance(result, Exception):
            reason[row] = str(result) or type(result).__name__
            continue
        status[row], loglik[row] = result.status, result.loglik
        estimate[row] = [result.params[name] for name in names]
        if plan.interval == "wald":
            bounds = wald_intervals(result, plan.level)
        else:
            bounds = profile_intervals(result, samples[row], plan.level)
        lower[row], upper[row] = np.transpose([bounds[name] for name in names])
    tied = has_ties(times, failed)
    return Outcomes(
        np.array(status), np.array(reason, object), tied, loglik, estimate, lower, upper
    )


def _fitted(request: Request, samples: list[Sample]) -> Sequence[Estimate | Exception]:
    if not samples:
        return []
    try:
        return estimate_all(request, samples)
    except (LifedistError, ArithmeticError, np.linalg.LinAlgError) as error:
        if len(samples) == 1:
            return [error]
    # One sample spoilt the batch. Fit each alone, so that only that one is counted as failed.
    return [result for sample in samples for result in _fitted(request, [sample])]
