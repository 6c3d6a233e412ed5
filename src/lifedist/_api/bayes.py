"""Sample one model's posterior."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from lifedist._api.arguments import checked_count
from lifedist._api.data import Data, as_data
from lifedist._api.fitting import spec_for
from lifedist._api.functions import Seed, generator_from
from lifedist._api.model import Model
from lifedist._api.posterior import Posterior
from lifedist._api.regression import Formula, with_design
from lifedist._data.sample import check_true_likelihood, informative
from lifedist._errors import DataError
from lifedist._inference.bayes.posterior import posterior_draws
from lifedist._inference.bayes.stated import stated_priors
from lifedist._inference.fitting.estimability import check_support
from lifedist._inference.fitting.knots import with_knots


def posterior(
    model: str | Model | Mapping[Any, str | Model],
    data: Data | ArrayLike,
    *,
    priors: Mapping[str, Any] | None = None,
    draws: int = 4000,
    rng: Seed = None,
    fixed: Mapping[str, float] | None = None,
    covariates: Any = None,
    formula: Formula = None,
    group: str | None = None,
) -> Posterior:
    """Combine lifetimes with what is known beforehand. It needs no tuning, and no failures.

    Parameters
    ----------
    model, data
        As for `ld.fit`.
    priors : mapping, optional
        By the name of a parameter or a coefficient, or of a life such as "B10", which stands in
        for the scale. Each is a pair that holds 99% of a normal on the free scale (a lognormal,
        for a positive number), a frozen SciPy distribution of the number itself, or text such as
        ``"gamma(2, 1)"``. The others get weak defaults, which `Posterior.priors` lists.
    draws : int
        How many to keep, from 100 up.
    rng : int or numpy.random.Generator, optional
        The seed. It gives the same draws on any number of threads.
    fixed, covariates, formula, group
        As for `ld.fit`.

    Returns
    -------
    Posterior
        One that has not converged is a result and no error, so read its `notes`.

    Raises
    ------
    ParameterError
        If a prior or an option is invalid, or the data have weights or clusters.
    DataError, SpecError
        As for `ld.fit`.
    ConvergenceError
        If the data are impossible under nearly all of the prior.

    Examples
    --------
    >>> data = ld.Data.right_censored([400, 900, 1500, 1500], [1, 1, 0, 0])
    >>> p = ld.posterior("weibull", data, priors={"shape": (1.5, 3)}, rng=0)
    >>> round(p.params["shape"]), p.converged
    (2, True)
    """
    count, generator = checked_count("draws", draws, 100), generator_from(rng)
    data = with_design(as_data(data), covariates, formula, group, needs_failures=False)
    sample = informative(data._sample)
    check_true_likelihood(sample, "a posterior", "Use ld.fit, whose robust errors allow for them.")
    if not len(sample.lower):
        raise DataError("no unit was watched for any time, so the data add nothing to a prior.")
    spec = spec_for(model, data, fixed)
    if spec.chain.spline and not spec.chain.spline.knots and not sample.failed.any():
        raise DataError(
            "a spline's knots are placed at the failures, and there are none. Give the knots as "
            'times, as in "spline(knots=[1, 5, 20])".'
        )
    spec = replace(spec, chain=with_knots(spec.chain, sample))
    check_support(spec.free.chain, sample)
    found = posterior_draws(spec, sample, stated_priors(spec, priors), count, generator)
    return Posterior(found, data)
