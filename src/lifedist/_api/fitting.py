"""Fit one model."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from lifedist._api.columns import covariate, named_columns, shared_index
from lifedist._api.data import Data, as_data
from lifedist._api.fit import Fit
from lifedist._api.model import Model
from lifedist._api.model import model as as_model
from lifedist._api.saving import decoded
from lifedist._data.design import check_categories, check_design, check_origin, terms
from lifedist._data.sample import informative
from lifedist._errors import ConvergenceError, DataError, ParameterError
from lifedist._inference.fitting.estimability import check_estimable, check_has_failures
from lifedist._inference.fitting.estimators import check_method, estimate_all
from lifedist._inference.fitting.fit import Request
from lifedist._io.atomic import PathLike
from lifedist._models.chain import Chain, with_fixed
from lifedist._models.frozen import check_names, checked
from lifedist._models.model_spec import ModelSpec, Regression


def fit(
    model: str | Model,
    data: Data | ArrayLike,
    *,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    covariates: Any = None,
) -> Fit:
    """Fit a model by maximum likelihood, or by "mps", "ls", "wls", "cvm" or "ad".

    `fixed` holds parameters at given values. No start is needed; one that is given is tried
    beside the search's own. `covariates` is a mapping or a data frame of numeric or categorical
    columns, which stretch or shrink each unit's life. It defaults to those read with the data.
    """
    chain, data = as_model(model)._chain, with_covariates(as_data(data), covariates)
    held = scalar_parameters(chain, fixed, "fixed")
    starts = [given] if (given := scalar_parameters(chain, start, "start")) else []
    sample, coefficients = informative(data._sample), terms(data._regressors)
    check_method(method, sample)
    check_estimable(with_fixed(chain, held), sample)
    check_coefficients(chain, coefficients)
    spec = ModelSpec(chain, Regression.on_time(coefficients), held)
    (result,) = estimate_all(Request(spec, starts, method), [sample])
    if isinstance(result, ConvergenceError):
        raise result
    return Fit(result, data)


def load_fit(path: PathLike) -> Fit:
    """Read what `Fit.save` wrote. Nothing in the file is run."""
    return Fit(*decoded(path))


def with_covariates(data: Data, given: Any = None) -> Data:
    """The data with a checked design: of these columns, or else of those that came with them."""
    if given is None and not data._covariates:
        return data
    columns = named_columns(data._covariates if given is None else given, "covariates")
    shared_index({f'covariate "{name}"': c for name, c in columns.items()}, data._index)
    data = data._regressed_on([covariate(name, c, len(data)) for name, c in columns.items()])
    sample = informative(data._sample)
    if sample.design is not None:
        if sample.records:
            raise DataError("record values come from one series, so they cannot have covariates.")
        check_has_failures(sample)
        check_categories(data._regressors, sample.design)
        check_design(terms(data._regressors), sample.design)
        check_origin(Regression.on_time(terms(data._regressors)), sample)
    return data


def check_coefficients(chain: Chain, coefficients: tuple[str, ...]) -> None:
    names = (*chain.names, *coefficients)
    if twice := [name for name in coefficients if names.count(name) > 1]:
        raise DataError(
            f'{chain.name}: the covariate "{twice[0]}" has the name of a parameter or of another '
            "covariate; rename the column."
        )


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
