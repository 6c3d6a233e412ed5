"""Fit one model."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from lifedist._api.data import Data, as_data
from lifedist._api.fit import Fit
from lifedist._api.model import Model, chain_for
from lifedist._api.regression import Formula, model_spec, with_design
from lifedist._data.sample import informative
from lifedist._errors import ConvergenceError, ParameterError
from lifedist._inference.bounds.known_shape import known_shape
from lifedist._inference.fitting.estimability import check_estimable
from lifedist._inference.fitting.estimators import estimate_all
from lifedist._inference.fitting.fit import Request
from lifedist._inference.fitting.knots import with_knot_notes, with_knots
from lifedist._inference.fitting.rank_regression import paper_for, rank_regression
from lifedist._likelihood.estimators import RANK_REGRESSIONS, check_method, method_named
from lifedist._models.chain import Chain
from lifedist._models.frozen import check_names, checked
from lifedist._models.model_spec import ModelSpec


def fit(
    model: str | Model | Mapping[Any, str | Model],
    data: Data | ArrayLike,
    *,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    covariates: Any = None,
    formula: Formula = None,
    group: str | None = None,
) -> Fit:
    """Fit a model to lifetimes. It needs no start values, and works in any unit of time.

    Parameters
    ----------
    model : str, Model or mapping
        A name or a composition, as for `ld.model`. Data with causes get it once for each cause,
        or take a model for each, as in ``{"wear": "weibull", "surge": "lognormal"}``.
    data : Data or array_like
        An array is taken as exact failure times.
    method : {"mle", "mps", "ls", "wls", "cvm", "ad", "rtad", "ltad", "pce", "rrx", "rry"}
        Maximum likelihood or product of spacings; or, for complete data, least squares, weighted
        least squares, the least Cramér-von Mises, Anderson-Darling, or right- or left-tail
        Anderson-Darling distance, or least squares on the percentiles. Only "mle" takes late
        entry, records or covariates. "rrx" and "rry" are median-rank regression on X and on Y,
        for models that are straight on probability paper.
    fixed : mapping of str to float, optional
        Parameters or coefficients to hold at these values.
    start : mapping of str to float, optional
        A start to try beside the search's own.
    covariates : mapping or data frame, optional
        Numeric or categorical columns x, which multiply each unit's life by exp(coef · x). The
        default is those read with the data; ``{}`` leaves them out. With `formula` or `group` they
        only supply columns.
    formula : str or mapping of str to str, optional
        Terms such as ``"arm * karno + log(age)"``, which act on time; or terms for each of the
        targets "time", "hazard", "odds" and the parameters' names.
    group : str, optional
        A column on whose categories every free parameter depends.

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
    data = with_design(as_data(data), covariates, formula, group)
    spec = spec_for(model, data, fixed)
    chain = spec.chain
    starts = [given] if (given := scalar_values(spec, start, "start")) else []
    sample, method = informative(data._sample), method_named(method)
    check_method(method, sample)
    asked, spec = chain, replace(spec, chain=with_knots(chain, sample)) if chain.spline else spec
    if method == "mle" and not sample.n_events and (known := known_shape(spec, sample)):
        return Fit(known.estimate_with_no_failures(sample), data)
    check_estimable(spec.free.chain, sample)
    if method in RANK_REGRESSIONS:
        return Fit(rank_regression(paper_for(spec, method), sample, method), data)
    (result,) = estimate_all(Request(spec, starts, method), [sample])
    if isinstance(result, ConvergenceError):
        raise result
    return Fit(with_knot_notes(result, asked, sample), data)


def spec_for(
    model: str | Model | Mapping[Any, str | Model], data: Data, fixed: Mapping[str, float] | None
) -> ModelSpec:
    """Takes data that have their design."""
    chain = chain_for(model, data._sample)
    spec = model_spec(chain, data, fixed if isinstance(fixed, Mapping) else None)
    return spec if fixed is None else replace(spec, fixed=scalar_values(spec, fixed, "fixed"))


def scalar_values(
    spec: ModelSpec, given: Mapping[str, float] | None, option: str
) -> dict[str, float]:
    """Of parameters and of coefficients."""
    if not isinstance(given, Mapping):
        return scalar_parameters(spec.chain, given, option)
    coefficients = {name: given[name] for name in spec.regression.coefficients if name in given}
    for name, value in coefficients.items():
        if not (isinstance(value, numbers.Real) and math.isfinite(value)):
            raise ParameterError(f"{option}: {name} is {value!r}; it must be one finite number.")
    others = {name: value for name, value in given.items() if name not in coefficients}
    if spec.regression and (unknown := [name for name in others if name not in spec.chain.names]):
        raise ParameterError(
            f'{option}: no parameter or coefficient "{unknown[0]}"; '
            f"the fit has {', '.join(spec.names)}."
        )
    return scalar_parameters(spec.chain, others, option) | {
        n: float(v) for n, v in coefficients.items()
    }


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
