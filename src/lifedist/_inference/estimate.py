"""The result of a fit, as plain data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ParameterError
from lifedist._models.chain import Chain
from lifedist._models.frozen import FrozenModel, check_admissible
from lifedist._models.model_spec import ConditionalDistribution, ModelSpec
from lifedist._typing import Floats

CRITERIA = ("aic", "aicc", "bic", "hqic")


@dataclass(frozen=True, eq=False)
class Estimate:
    spec: ModelSpec
    method: str
    params: Mapping[str, float]
    """All of the chain's, in its order, the fixed ones too."""
    coef: Mapping[str, float]
    se: Floats
    correlation: Floats
    """Both over the parameters and then the coefficients: 0 if fixed, NaN if not determined.

    A covariance is not kept, since the square of a rate of 1e-200 is no double.
    """
    loglik: float
    df: int
    n: int
    n_events: int
    status: str
    runaway: Mapping[str, float]
    unidentified: tuple[tuple[str, ...], ...]
    limit: "Estimate | None"
    notes: tuple[str, ...]

    @property
    def chain(self) -> Chain:
        return self.spec.chain

    @property
    def fixed(self) -> Mapping[str, float]:
        return self.spec.fixed

    @property
    def theta(self) -> Floats:
        return np.array(list(self.values.values()))

    def given(self, design: Floats | None) -> ConditionalDistribution:
        return self.spec.distribution(self.theta, design)

    def check_units(self, design: Floats | None) -> None:
        """Covariates on a spline's slope keep it rising only within the range of the data."""
        if not self.chain.spline:
            return
        dist = self.given(design).unstretched
        try:
            check_admissible(dist.chain, dist.params)
        except ParameterError as error:
            which = "covariates of 0" if design is None else "these covariates"
            raise ParameterError(
                f"this fit has no distribution at {which}, which lie outside the data. {error}"
            ) from None

    @property
    def dist(self) -> FrozenModel:
        """At covariates of 0."""
        return FrozenModel(self.chain, tuple(self.params.values()))

    @property
    def cov(self) -> Floats:
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            return np.where(self.correlation == 0, 0, self.se[:, None] * self.correlation * self.se)

    @property
    def free_chain(self) -> Chain:
        return self.spec.free.chain

    @property
    def values(self) -> dict[str, float]:
        """The parameters and then the coefficients, as `se` has them."""
        return {**self.params, **self.coef}

    @property
    def reported_values(self) -> dict[str, float]:
        """The same, but with no failures the limit in place of the value that stands for it."""
        return {**self.values, **({} if self.n_events else self.runaway)}

    def criterion(self, name: str) -> float:
        """NaN where it is not defined, as for a likelihood with no maximum."""
        k, n = self.df, self.n
        penalty = {
            "aic": 2.0 * k,
            "aicc": 2.0 * k * n / (n - k - 1) if n > k + 1 else math.nan,
            "bic": k * math.log(n),
            "hqic": 2.0 * k * math.log(math.log(n)) if n > 2 else math.nan,
        }[name]
        return math.nan if self.status == "unbounded" else penalty - 2 * self.loglik


def without_errors(
    spec: ModelSpec,
    method: str,
    theta: Floats,
    sample: Sample,
    loglik: float,
    notes: tuple[str, ...],
) -> Estimate:
    """An interior estimate that has no standard errors."""
    values = dict(zip(spec.names, theta.tolist(), strict=True))
    free = np.array([name not in spec.fixed for name in spec.names])
    return Estimate(
        spec,
        method,
        params={name: values[name] for name in spec.chain.names},
        coef={name: values[name] for name in spec.regression.coefficients},
        se=np.where(free, np.nan, 0),
        correlation=np.where(np.outer(free, free), np.nan, 0),
        loglik=loglik,
        df=int(free.sum()),
        n=sample.n,
        n_events=sample.n_events,
        status="interior",
        runaway={},
        unidentified=(),
        limit=None,
        notes=notes,
    )


def is_sound(estimate: Estimate) -> bool:
    """Whether it is a regular maximum at which every parameter is identified."""
    return estimate.status == "interior" and not estimate.unidentified


def standardised(covariance: Floats) -> tuple[Floats, Floats]:
    """Standard deviations and correlations. What does not vary has 0 for both."""
    deviation = np.sqrt(covariance.diagonal())
    divisor = np.where(deviation > 0, deviation, 1)
    return deviation, covariance / divisor / divisor[:, None]
