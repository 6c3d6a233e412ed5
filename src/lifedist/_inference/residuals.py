"""Units with different covariates, put on one scale."""

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._models.frozen import FrozenModel
from lifedist._models.parser import parse
from lifedist._models.program import kernel_rows
from lifedist._typing import Floats

UNIT_EXPONENTIAL = FrozenModel(parse("exponential"), (1.0,))


@np.errstate(all="ignore")
def cox_snell(estimate: Estimate, sample: Sample) -> Sample:
    """Each time as -log S(t | x). If the model is right, these are unit exponentials."""
    dist = estimate.given(sample.design)

    def residual(time: Floats) -> Floats:
        # Rounding must not move a failure to 0 or to infinity, which stand for censoring.
        inside = (time > 0) & (time < np.inf)
        return np.where(inside, dist("cumhazard", time).clip(1e-300, 1e300), time)

    return sample.with_times(residual)


def pooled(estimate: Estimate, sample: Sample) -> tuple[FrozenModel, Sample]:
    """One distribution, and a sample that follows it if the fit is right."""
    if sample.design is None:
        return estimate.dist, sample
    return UNIT_EXPONENTIAL, cox_snell(estimate, sample)


@np.errstate(all="ignore")
def adjusted(estimate: Estimate, sample: Sample, at: Floats | None) -> Sample:
    """The times at which units with covariates `at` would have the same residuals."""
    if (design := sample.design) is None or at is None:
        return sample
    values = kernel_rows(estimate.chain, estimate.theta[None])
    return sample.with_times(lambda t: estimate.spec.equivalent_times(t, values, 0, design, at)[0])
