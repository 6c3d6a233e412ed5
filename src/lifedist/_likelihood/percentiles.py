"""The percentile estimator: least squares between the ordered times and the fitted quantiles."""

from collections.abc import Callable, Sequence

import numpy as np

from lifedist._data.sample import Sample
from lifedist._likelihood.distances import Targets, summed
from lifedist._likelihood.log_likelihood import Objective
from lifedist._models.model_spec import ModelSpec
from lifedist._typing import Floats

MOST_COUNTED = 1_000_000
"""Units in rows with counts. Each rank has a quantile of its own, so each unit takes a row."""


def percentiles(samples: Sequence[Sample]) -> Callable[[ModelSpec], Objective]:
    """The negated sum of squares: an ObjectiveFactory."""
    return summed([_targets(sample) for sample in samples], _squares)


def _targets(sample: Sample) -> Targets:
    """The weights are 1/spread, which frees the sum of the unit of time and makes it curve about
    as much as a log-likelihood.
    """
    order = sample.lower.argsort()
    time, count = sample.lower[order], sample.weights[order]
    # Bins only suggest starts, so where their counts are not whole the middle rank will do.
    if sample.count is not None and sample.n <= MOST_COUNTED and (count == count.round()).all():
        time, count = time.repeat(count.astype(np.intp)), np.ones(sample.n)
    last, relative = count.cumsum(), time / time[-1]
    variance = np.average((relative - np.average(relative, weights=count)) ** 2, weights=count)
    spread = time[-1] * (np.sqrt(variance) or 1)
    return Targets(time, (last - (count - 1) / 2) / (last[-1] + 1), np.sqrt(count) / spread)


def _squares(
    spec: ModelSpec, values: Floats, logged: int, targets: Targets
) -> tuple[Floats, Floats, Floats]:
    log_quantile, slopes = spec.log_quantiles("ppf", targets.position, values, logged, None)
    quantile = np.exp(log_quantile)
    gap = (targets.time - quantile) * targets.weight
    return -(gap**2), 2 * gap * (quantile * targets.weight), slopes
