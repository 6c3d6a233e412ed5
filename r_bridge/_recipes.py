"""R keeps a fit as its *recipe*: a key, and the arguments from which it can be made again."""

import hashlib
import json
import re
from collections import OrderedDict
from typing import Any

import numpy as np

from lifedist._api import fitting
from lifedist._api.fit import Fit
from lifedist._api.model import Model
from lifedist._api.model import model as as_model
from lifedist._data.design import Covariate
from lifedist._errors import ParameterError
from lifedist._inference.bounds.intervals import domains
from lifedist._inference.estimate import CRITERIA
from lifedist._models.chain import Chain
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._models.serialization import from_data, to_data
from lifedist.r._r_lists import RList, data_from, numbers, own_names

_KEPT = 128
_RECENT: OrderedDict[str, Fit] = OrderedDict()


def fitted(
    model: list[str] | RList,
    lifetimes: RList,
    method: list[str],
    regression: RList | None = None,
    composition: list[str] | None = None,
    fixed: RList | None = None,
    start: RList | None = None,
) -> Fit:
    chosen, effects = model_and_regression(model, regression, composition)
    return fitting.fit(
        chosen,
        data_from(lifetimes),
        method=method[0],
        fixed=numbers(fixed),
        start=numbers(start),
        **effects,
    )


def model_and_regression(
    model: list[str] | RList, regression: RList | None, composition: list[str] | None = None
) -> tuple[Any, dict[str, Any]]:
    """`composition` is the model as data, for one that a later session may not have defined."""
    chosen: Any
    if composition:
        chosen = Model(from_data(json.loads(composition[0])).chain)
    elif isinstance(model, dict):
        chosen = {cause: own_names(spec) for cause, (spec,) in model.items()}
    else:
        chosen = as_model(own_names(model[0]))
    chain = chosen._chain if isinstance(chosen, Model) else None
    return chosen, regression_keywords(regression, chain)


def regression_keywords(regression: RList | None, chain: Chain | None) -> dict[str, Any]:
    """R has coded the terms, so each formula is a sum of columns. Strata need the `chain`."""
    if not regression or "columns" not in regression:
        return {}
    columns, terms = dict(regression["columns"]), dict[str, list[str]]()
    for target, block in regression.get("blocks", {}).items():
        own = [f"`{name}`" for name in block.get("columns", ())]
        own += [f"offset(`{name}`)" for name in block.get("offset", ())]
        for name in _shapes(chain) if target == "strata" else [target]:
            terms[name] = list(dict.fromkeys([*terms.get(name, ()), *own]))
    if group := regression.get("group"):
        (name,) = group["name"]
        columns[name] = Covariate(name, np.array(columns[name]), tuple(group["levels"]))
    elif list(terms) == ["time"] and "offset" not in regression["blocks"]["time"]:
        return {"covariates": columns}
    formula = {target: " + ".join(own) for target, own in terms.items()}
    return {"covariates": columns, "formula": formula or None, "group": group and group["name"][0]}


def _shapes(chain: Chain | None) -> list[str]:
    if chain is None:
        raise ParameterError(
            "strata() needs one model, since each has shapes of its own. For several, use group =."
        )
    shapes = [
        p.name
        for p in chain.parameters
        if (not p.unit or re.fullmatch(r"shape(_\d+)?", p.name))
        and not (p.domain.is_share or p.name in chain.gammas[:1])
    ]
    if not shapes:
        raise ParameterError(f"{chain.name} has no shape for strata() to act on.")
    return shapes


def fit_of(recipe: RList) -> Fit:
    (key,) = recipe.pop("key")
    return _keep(_RECENT.pop(key) if key in _RECENT else fitted(**recipe), key)


def _keep(found: Fit, key: str) -> Fit:
    _RECENT[key] = found
    if len(_RECENT) > _KEPT:
        _RECENT.popitem(last=False)
    return found


def digest(request: Any) -> str:
    """The same for equal requests, so that two runs of a script give identical fits."""
    summary = hashlib.blake2b(digest_size=16)
    if isinstance(request, dict):
        summary.update(repr([(name, digest(item)) for name, item in request.items()]).encode())
    else:
        summary.update(request.tobytes() if hasattr(request, "tobytes") else repr(request).encode())
    return summary.hexdigest()


def offsets_of(spec: ModelSpec) -> set[str]:
    """Their coefficients are held at 1, and R does not show them."""
    return {name for name, _ in spec.regression.held}


def described(found: Fit, origin: str) -> RList:
    """`origin` is the digest of the request that made it."""
    estimate, limit, model = found._estimate, found.limit, found.model
    key = digest([origin, to_data(estimate.spec), estimate.theta.tolist()])
    _keep(found, key)
    offsets = offsets_of(estimate.spec)
    shown = np.array([name not in offsets for name in estimate.values], dtype=bool)
    # With no failures the estimate's own scale is a finite stand-in; these hold the limit.
    values = estimate.values | found.params
    free = [on_free_scale(own, values[name]) for name, own in domains(estimate).items()]
    is_typed = bool(model._chain.formula_stages)
    return {
        "key": key,
        "model": model.name,
        "composition": json.dumps(to_data(ModelSpec(model._chain))) if is_typed else None,
        "method": found.method,
        "params": found.params,
        "coef": {name: value for name, value in found.coef.items() if name not in offsets},
        "fixed": {name: value for name, value in estimate.fixed.items() if name not in offsets},
        "se": estimate.se[shown],
        "cov": found.cov[np.ix_(shown, shown)],
        "free": np.array(free)[shown].T,
        "loglik": found.loglik,
        "df": found.df,
        "n": found.n,
        "n_events": found.n_events,
        "criteria": {name: estimate.criterion(name) for name in CRITERIA},
        "status": found.status,
        "runaway": found.runaway,
        "unidentified": dict(enumerate(found.unidentified)),
        "causes": estimate.chain.causes or None,
        "limit": limit and described(limit, origin),
        "notes": found.notes,
    }


@np.errstate(all="ignore")
def on_free_scale(domain: Domain, value: Any) -> tuple[Any, Any]:
    """And its derivative in that. A threshold has no such scale, and stays as it is."""
    if domain is Domain.THRESHOLD:
        return value, 1.0
    slope = (1 - value**2) / 2 if domain is Domain.WITHIN_ONE else domain.slope(value)
    return domain.to_free(value), slope
