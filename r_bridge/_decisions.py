"""Forecasts, test plans and replacement ages for the R package."""

from typing import Any

import numpy as np

from lifedist._api import plans
from lifedist._api.model import model as as_model
from lifedist._typing import Floats
from lifedist.r._posteriors import credible_options, fit_or_posterior
from lifedist.r._r_lists import RList, keywords, numbers, own_names
from lifedist.r._recipes import fit_of


def forecast(
    recipe: RList,
    horizon: Floats,
    options: RList,
    ages: Floats | None = None,
    count: Floats | None = None,
    at: RList | None = None,
) -> RList:
    how = keywords(options)
    if "posterior" in recipe:
        how = {**credible_options(options), "limit": how.get("limit")}
    return (
        fit_or_posterior(recipe).forecast(horizon, ages=ages, count=count, at=at, **how)._asdict()
    )


def plan(options: RList) -> RList:
    given: dict[str, Any] = {name: float(value) for name, (value,) in options.items()}
    found = plans.plan(**given)
    return {"units": found.units, "duration": found.duration, "failures": found.failures}


def replacement_age(
    planned: Floats,
    failure: Floats,
    recipe: RList | None = None,
    at: RList | None = None,
    model: list[str] | None = None,
    params: RList | None = None,
) -> RList:
    if recipe:
        found = fit_of(recipe)
        found._check_has_failures("replacement age")
        distribution = found.given(at)
    else:
        assert model
        distribution = as_model(own_names(model[0]))(**numbers(params) or {})
    best = distribution.replacement_age(planned=planned[0], failure=failure[0])
    return {name: np.ravel(values) for name, values in best._asdict().items()}
