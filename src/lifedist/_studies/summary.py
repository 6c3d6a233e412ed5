"""A study's replicates reduced to bias, MSE and coverage, each with its Monte Carlo error."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lifedist._studies.plan import Plan
from lifedist._studies.replicates import Outcomes, statuses
from lifedist._typing import Floats


@dataclass(frozen=True)
class Accuracy:
    """Of one parameter's estimates. Each `_se` is a Monte Carlo standard error."""

    true: float
    mean: float
    mean_se: float
    bias: float
    bias_se: float
    mse: float
    mse_se: float
    rmse: float
    rmse_se: float
    intervals: int
    """The replicates that gave an interval, of which `coverage` is a share."""
    coverage: float
    coverage_se: float
    median: float
    median_bias: float
    median_se: float
    median_abs_error: float
    median_abs_error_se: float
    iqr: float
    interior_bias: float
    interior_bias_se: float
    interior_mse: float
    interior_mse_se: float
    mre: float
    """The mean of |error| over |true|. NaN where the truth is 0."""
    mre_se: float
    mean_length: float
    """Of the same intervals as `coverage`. It is infinite if any of them is."""
    mean_length_se: float
    median_length: float
    infinite_intervals: int


@dataclass(frozen=True)
class Scenario:
    """The results for one setting, one sample size and one estimator."""

    n: int
    method: str
    counts: Mapping[str, int]
    tied: int
    failures: Mapping[str, int]
    """How often each reason was given, the commonest first."""
    parameters: Mapping[str, Accuracy]
    setting: int

    @property
    def interior_share(self) -> float:
        return self.counts["interior"] / sum(self.counts.values())


def summarise(plan: Plan, setting: int, n: int, method: str, outcomes: Outcomes) -> Scenario:
    reasons = Counter(outcomes.reason[outcomes.status == "failed"].tolist())
    return Scenario(
        n,
        method,
        {status: int(np.count_nonzero(outcomes.status == status)) for status in statuses(plan)},
        int(outcomes.tied.sum()),
        dict(reasons.most_common()),
        {name: _accuracy(outcomes, j, true) for j, (name, true) in enumerate(plan.truth.items())},
        setting,
    )


@np.errstate(over="ignore", invalid="ignore")
def _accuracy(outcomes: Outcomes, column: int, true: float) -> Accuracy:
    estimates = outcomes.estimate[outcomes.status != "failed", column]
    errors = estimates - true
    regular = outcomes.estimate[outcomes.status == "interior", column] - true
    lower, upper = outcomes.lower[:, column], outcomes.upper[:, column]
    given = ~np.isnan(lower) & ~np.isnan(upper)
    covered = ((lower <= true) & (true <= upper))[given]
    lengths = np.where(np.isinf(lower) | np.isinf(upper), np.inf, upper - lower)[given]
    coverage = float(covered.mean()) if len(covered) else math.nan

    mean, mean_se = _mean(estimates)
    mse, mse_se = _mean(errors**2)
    median, median_se = _median(estimates)
    absolute, absolute_se = _median(np.abs(errors))
    interior_bias, interior_bias_se = _mean(regular)
    interior_mse, interior_mse_se = _mean(regular**2)
    mre, mre_se = _mean(np.abs(errors / true)) if true else (math.nan, math.nan)
    mean_length, mean_length_se = _mean(lengths)
    return Accuracy(
        true=true,
        mean=mean,
        mean_se=mean_se,
        bias=mean - true,
        bias_se=mean_se,
        mse=mse,
        mse_se=mse_se,
        rmse=math.sqrt(mse),
        rmse_se=mse_se / (2 * math.sqrt(mse)) if mse else mse_se,
        intervals=len(covered),
        coverage=coverage,
        coverage_se=math.sqrt(coverage * (1 - coverage) / max(len(covered), 1)),
        median=median,
        median_bias=median - true,
        median_se=median_se,
        median_abs_error=absolute,
        median_abs_error_se=absolute_se,
        iqr=float(np.ptp(np.quantile(estimates, [0.25, 0.75]))) if len(estimates) else math.nan,
        interior_bias=interior_bias,
        interior_bias_se=interior_bias_se,
        interior_mse=interior_mse,
        interior_mse_se=interior_mse_se,
        mre=mre,
        mre_se=mre_se,
        mean_length=mean_length,
        mean_length_se=mean_length_se,
        median_length=float(np.median(lengths)) if len(lengths) else math.nan,
        infinite_intervals=int(np.isinf(lengths).sum()),
    )


def _mean(values: Floats) -> tuple[float, float]:
    """The mean and its standard error."""
    if len(values) < 2:
        return float(values[0]) if len(values) else math.nan, math.nan
    # In units of the largest, because a runaway estimate's square may overflow.
    unit = float(np.abs(values).max()) or 1.0
    if unit == math.inf:
        return float(values.mean()), math.nan
    scaled = values / unit
    return unit * float(scaled.mean()), unit * float(scaled.std(ddof=1)) / math.sqrt(len(values))


def _median(values: Floats) -> tuple[float, float]:
    """The median and its standard error.

    The quantiles at 1/2 ± 1/sqrt(n) lie about two standard errors either side of the median.
    """
    if len(values) < 4:
        return float(np.median(values)) if len(values) else math.nan, math.nan
    half_width = 1 / math.sqrt(len(values))
    low, middle, high = np.quantile(values, [0.5 - half_width, 0.5, 0.5 + half_width]).tolist()
    return middle, (high - low) / 4
