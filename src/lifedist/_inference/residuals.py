"""Residuals, which put units with different covariates on one scale."""

import numpy as np

from lifedist._data.empirical import WITHOUT_POPULATION
from lifedist._data.sample import Sample
from lifedist._errors import DataError, ParameterError
from lifedist._inference.estimate import Estimate
from lifedist._inference.windows import residuals_in_window
from lifedist._models.frozen import FrozenModel
from lifedist._models.parser import parse
from lifedist._typing import Floats

UNIT_EXPONENTIAL = FrozenModel(parse("exponential"), (1.0,))
STANDARD_LOGNORMAL = FrozenModel(parse("lognormal"), (0.0, 1.0))
KINDS = ("cox_snell", "martingale", "deviance", "quantile")


@np.errstate(all="ignore")
def cox_snell(estimate: Estimate, sample: Sample) -> Sample:
    """Each time as -log S(t | x). If the model is right, these are unit exponentials.

    Under right truncation, S is that of a unit known to fail between its entry and its cutoff.
    """
    if sample.background is not None:
        raise DataError(f"there are no residuals {WITHOUT_POPULATION}")
    dist = estimate.given(sample.design)
    if sample.cutoff is not None:
        return residuals_in_window(dist, sample)

    def residual(time: Floats) -> Floats:
        # Rounding must not move a failure to 0 or to infinity, which stand for censoring.
        inside = (time > 0) & (time < np.inf)
        return np.where(inside, dist("cumhazard", time).clip(1e-300, 1e300), time)

    return sample.with_times(residual)


def pooled(estimate: Estimate, sample: Sample) -> tuple[FrozenModel, Sample]:
    """One distribution, and a sample that follows it if the fit is right."""
    if sample.design is None and sample.cutoff is None and sample.background is None:
        return estimate.dist, sample
    return UNIT_EXPONENTIAL, cox_snell(estimate, sample)


@np.errstate(all="ignore")
def adjusted(estimate: Estimate, sample: Sample, at: Floats | None) -> Sample:
    """The times at which units with covariates `at` would have the same residuals."""
    if (design := sample.design) is None or at is None:
        return sample
    # In one call, since a time that cannot be matched is given the latest of those that can.
    own = [t for t in (sample.lower, sample.upper, sample.entry, sample.cutoff) if t is not None]
    units = np.tile(design, len(own))
    moved = estimate.spec.equivalent_times(np.concatenate(own), estimate.theta, units, at)
    found = {id(t): new for t, new in zip(own, np.split(moved, len(own)), strict=True)}
    return sample.with_times(lambda t: found[id(t)])


@np.errstate(all="ignore")
def residuals(estimate: Estimate, sample: Sample, kind: str, rng: np.random.Generator) -> Floats:
    """One for each row, given that its unit was alive at entry.

    A failure in an interval counts by its mean cumulative hazard there. For a quantile residual,
    each censored row gets a random one that agrees with what is known of it.
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise ParameterError(f"kind is {kind!r}; it must be one of {', '.join(KINDS)}.")
    on_hazard = cox_snell(estimate, sample)
    width = np.where(sample.exact, 0, on_hazard.upper - on_hazard.lower)
    lower = on_hazard.lower - (0 if on_hazard.entry is None else on_hazard.entry)
    if kind == "quantile":
        # A stream of its own, since simulated data may have come from the same seed.
        drawn = lower - np.log1p(rng.spawn(1)[0].random(len(lower)) * np.expm1(-width))
        return STANDARD_LOGNORMAL("ilogsf", -drawn, log_time=True)
    within = np.where(width < 1e-6, width / 2, 1 - np.nan_to_num(width / np.expm1(width)))
    spent = lower + np.where(sample.failed, within, 0)
    martingale = sample.failed - spent
    if kind == "deviance":
        deviance = -2 * (martingale + np.where(sample.failed, np.log(spent), 0))
        return np.sign(martingale) * np.sqrt(deviance.clip(0))
    return spent if kind == "cox_snell" else martingale
