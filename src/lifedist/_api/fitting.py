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
from lifedist._inference.fitting.estimators import estimate_all
from lifedist._inference.fitting.fit import Request
from lifedist._io.atomic import PathLike
from lifedist._likelihood.estimators import check_method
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
    """Fit a model to lifetimes. It needs no start values, and works in any unit of time.

    Parameters
    ----------
    model : str or Model
        A name or a composition, as for `ld.model`.
    data : Data or array_like
        An array is taken as exact failure times.
    method : {"mle", "mps", "ls", "wls", "cvm", "ad"}
        Maximum likelihood, maximum product of spacings, least squares, weighted least squares, or
        the least Cramér-von Mises or Anderson-Darling distance. The last four need complete data,
        and only "mle" takes late entry, records or covariates.
    fixed : mapping of str to float, optional
        Parameters to hold at these values.
    start : mapping of str to float, optional
        A start to try beside the search's own.
    covariates : mapping or data frame, optional
        Numeric or categorical columns x, which multiply each unit's life by exp(coef · x). The
        default is those read with the data; ``{}`` leaves them out.

    Returns
    -------
    Fit
        A boundary or unbounded fit is a result and no error, so check its `status`.

    Raises
    ------
    SpecError
        If the model is unknown.
    ParameterError
        If an option or a parameter is unknown or outside its domain.
    DataError
        If the data cannot determine the model, or do not suit the method.
    ConvergenceError
        If the search finds nothing that can be trusted.

    Examples
    --------
    >>> fit = ld.fit("weibull", ld.datasets.load("kevlar"))
    >>> {name: round(value, 2) for name, value in fit.params.items()}
    {'shape': 1.33, 'scale': 2.13}

    The units of lot "b" live half as long:

    >>> fit = ld.fit("weibull", [2, 4, 8, 1, 2, 4], covariates={"lot": list("aaabbb")})
    >>> round(float(np.exp(fit.coef["lot[b]"])), 3)
    0.5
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
    """Read what `Fit.save` wrote. Nothing in the file is run.

    Parameters
    ----------
    path : str or path
        The saved fit.

    Returns
    -------
    Fit
        With its data, so it gives bounds, tests and plots as before.

    Raises
    ------
    DataError
        If the file cannot be read, is damaged, is no saved fit, or is from a newer release.
    SpecError
        If it needs a model of your own that is not defined as it was.

    Examples
    --------
    >>> fit = ld.fit("weibull", ld.datasets.load("kevlar"))
    >>> fit.save("kevlar-fit.json")
    >>> ld.load_fit("kevlar-fit.json").params == fit.params
    True
    """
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
