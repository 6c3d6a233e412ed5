"""What the draws of a posterior say about a unit."""

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ParameterError
from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._inference.bayes.summaries import lacks_mean
from lifedist._inference.estimate import Estimate, without_errors
from lifedist._inference.functionals import Incidence, Mean, Quantile, Survival
from lifedist._measures.incidence import log_incidence
from lifedist._models.frozen import is_admissible
from lifedist._models.program import kernel_rows
from lifedist._typing import Floats


def central_estimate(draws: PosteriorDraws, sample: Sample) -> Estimate:
    """The most probable draw, for whatever needs one distribution. Medians may lie off a ridge."""
    best = int(draws.log_posterior.argmax())
    loglik = float(draws.loglik[best])
    return without_errors(draws.spec, "bayes", draws.theta[best], sample, loglik, draws.notes)


@np.errstate(all="ignore")
def draws_of(draws: PosteriorDraws, functional: Quantile | Survival | Incidence) -> Floats:
    """As (draws, items). No gradient is needed, so it asks the distribution itself."""
    unit = draws.spec.distribution(draws.theta.T[:, :, None], functional.design)
    if isinstance(functional, Incidence):
        time = functional.time / unit.stretch
        return np.exp(
            np.minimum(log_incidence(unit.unstretched, 0.0, time, part=functional.cause), 0)
        )
    return (
        unit("ppf", functional.p)
        if isinstance(functional, Quantile)
        else unit("sf", functional.time)
    )


def check_units(draws: PosteriorDraws, design: Floats | None) -> None:
    """Covariates on a spline's slope keep it rising only within the range of the data."""
    if design is None or not design.size or not draws.spec.chain.spline:
        return
    units = design.reshape(len(design), -1)
    dist = draws.spec.distribution(draws.theta.T[:, :, None], units).unstretched
    if not is_admissible(dist.chain, dist.params).all():
        raise ParameterError(
            "at these covariates, which lie outside the data, some draws give the spline a "
            "negative hazard."
        )


@np.errstate(all="ignore")
def mean_life_lacks_mean(draws: PosteriorDraws, sample: Sample) -> bool:
    """For a unit with the mean covariates."""
    spec, design = draws.spec, sample.mean_design
    mean, theta = Mean(None if design is None else design[:, None]), draws.theta[:4000]
    given = spec, kernel_rows(spec.chain, theta), 0, np.zeros(len(theta), np.intp)
    return bool(mean.diverges(*given).any()) or lacks_mean(np.exp(mean(*given)[0]))
