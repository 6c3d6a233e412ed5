"""A fit as a file: versioned JSON that holds the estimates, the verdict and the data."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lifedist._api.data import Data
from lifedist._api.saved_files import FIT, data_of, file_text, floats, reproduces, spec_of, stored
from lifedist._errors import SpecError
from lifedist._inference.estimate import Estimate
from lifedist._likelihood.estimators import check_method_name
from lifedist._models.frozen import check_admissible, checked
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parser import parse
from lifedist._models.registry import DEFINED
from lifedist._models.serialization import not_defined, redefined, to_data


def encoded(estimate: Estimate, data: Data) -> str:
    return file_text(FIT, _estimate_fields(estimate), data)


def decoded(content: Mapping[str, Any]) -> tuple[Estimate, Data]:
    if content["version"] == 1:
        content = _from_version_1(content)
    data = data_of(content["data"])
    return _estimate(content["fit"], data), data


def _estimate_fields(estimate: Estimate) -> dict[str, Any]:
    return {
        "model": to_data(estimate.spec),
        "method": estimate.method,
        "params": stored(estimate.params),
        "coef": stored(estimate.coef),
        "order": list(estimate.values),
        "se": stored(estimate.se),
        "correlation": stored(estimate.correlation),
        "loglik": stored(estimate.loglik),
        "df": estimate.df,
        "status": estimate.status,
        "runaway": stored(estimate.runaway),
        "unidentified": estimate.unidentified,
        "limit": estimate.limit and _estimate_fields(estimate.limit),
        "notes": estimate.notes,
    }


def _from_version_1(content: Mapping[str, Any]) -> dict[str, Any]:
    """That has only the model's name, and its covariates all act on time."""
    data = {**content["data"], "cautions": []}
    regression = data_of(data)._design.regression()

    def migrated(fit: Mapping[str, Any]) -> dict[str, Any]:
        try:
            chain = parse(fit["model"])
        except SpecError:
            raise not_defined(fit["model"]) from None
        if set(fit["params"]) != set(chain.names):
            raise redefined(fit["model"])
        spec = ModelSpec(chain, regression, {name: fit["params"][name] for name in fit["fixed"]})
        own = fit["own"] or not DEFINED.keys().isdisjoint(re.findall(r"\w+", chain.name))
        limit = fit["limit"] and migrated(fit["limit"])
        return {**fit, "model": to_data(spec), "own": own, "limit": limit}

    return {"fit": migrated(content["fit"]), "data": data}


def _estimate(fields: Mapping[str, Any], data: Data) -> Estimate:
    spec = spec_of(fields["model"], data)
    chain, coefficients = spec.chain, spec.regression.coefficients
    params = {name: float(fields["params"][name]) for name in chain.names}
    coef = {name: float(fields["coef"][name]) for name in coefficients}
    for parameter in chain.parameters:
        checked(chain, parameter, params[parameter.name])
    # Covariates on a spline's slope need not leave it rising at 0, if no unit is there.
    dist = spec.distribution(np.array([*params.values(), *coef.values()]), data._sample.mean_design)
    check_admissible(dist.unstretched.chain, dist.unstretched.params)
    check_method_name(fields["method"])
    at = [fields["order"].index(name) for name in (*params, *coef)]
    size = len(at)
    estimate = Estimate(
        spec=spec,
        method=fields["method"],
        params=params,
        coef=coef,
        se=floats(fields["se"]).reshape(size)[at],
        correlation=floats(fields["correlation"]).reshape(size, size)[np.ix_(at, at)],
        loglik=float(fields["loglik"]),
        df=int(fields["df"]),
        n=data.n,
        n_events=data.n_events,
        status=str(fields["status"]),
        runaway={name: float(goal) for name, goal in fields["runaway"].items()},
        unidentified=tuple(map(tuple, fields["unidentified"])),
        limit=fields["limit"] and _estimate(fields["limit"], data),
        notes=tuple(fields["notes"]),
    )
    # A built-in stage keeps its meaning, though a later release may compute it to other digits.
    is_own = chain.callable_maps or chain.formula_stages or fields.get("own")
    if is_own and not reproduces(spec, estimate.theta, estimate.loglik, data):
        raise redefined(chain.name)
    return estimate
