"""Fit one model."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from lifedist._api.data import Data, as_data
from lifedist._api.fit import Fit
from lifedist._api.model import Model
from lifedist._api.model import model as as_model
from lifedist._errors import ParameterError
from lifedist._inference.fitting import Request, fit_one
from lifedist._inference.sample import informative
from lifedist._inference.sufficiency import check_sufficient
from lifedist._inference.workspace import Workspace
from lifedist._models.chain import Chain
from lifedist._models.law import check_names, checked
from lifedist._models.relatives import with_fixed


def fit(
    model: str | Model,
    data: Data | ArrayLike,
    *,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a model by maximum likelihood.

    `fixed` holds parameters at given values. No start is needed; one that is given is tried
    beside the search's own.
    """
    chain, data = as_model(model)._chain, as_data(data)
    if method != "mle":
        raise ParameterError(f'method is {method!r}; it must be "mle".')
    held = scalar_parameters(chain, fixed, "fixed")
    starts = [scalar_parameters(chain, start, "start")] if start else []
    sample = informative(data._sample)
    check_sufficient(with_fixed(chain, held), sample)
    return Fit(fit_one(Request(chain, held, starts), Workspace([sample])), data)


def scalar_parameters(
    chain: Chain, given: Mapping[str, float] | None, option: str
) -> dict[str, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ParameterError(f"{option} is {given!r}; it must map names of parameters to numbers.")
    check_names(chain, given)
    values = {}
    for parameter in chain.parameters:
        if parameter.name in given:
            value = checked(chain, parameter, given[parameter.name])
            if not isinstance(value, float):
                raise ParameterError(f"{option}: {parameter.name} must be one number, not several.")
            values[parameter.name] = value
    return values
