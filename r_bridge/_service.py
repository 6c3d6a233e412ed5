"""The Python end of the R package, the same through reticulate and through rpy2."""

import importlib
import re
from functools import lru_cache
from typing import Any

import numpy as np

from lifedist._api.model import model as as_model
from lifedist._errors import LifedistError
from lifedist._models.frozen import FrozenModel, is_admissible
from lifedist._models.parameters import Domain
from lifedist._models.parser import parse
from lifedist._typing import Floats
from lifedist.r._r_lists import RList, as_r_list, numbers, own_names

# Fitting is loaded on first use: a density needs none of it.
_HOME = {
    **dict.fromkeys(("catalogue", "define", "describe", "moment"), "_service"),
    **dict.fromkeys(("fit", "refit", "compare", "confint", "gof", "lr_test", "term_test"), "_fits"),
    **dict.fromkeys(("fitted_lives", "residuals", "lives", "membership", "ranking"), "_fits"),
    **dict.fromkeys(("predict", "contrast", "draws"), "_predictions"),
    **dict.fromkeys(("forecast", "plan", "replacement_age"), "_decisions"),
    "posterior": "_posteriors",
    "curves": "_curves",
    "starts": "_starts",
}
_R_NAMES = {
    "count": "weights",
    "weight": "sampling_weights",
    "background": "bhazard",
    "cutoff": "rtrunc",
}
_POSITION = re.compile(
    r"\b(time|event|lower|upper|entry|count|values|weight|background|cutoff|cluster)\[(\d+)\]"
)


def evaluate(spec: str, function: str, x: Floats, parameters: Floats) -> Floats | str:
    """`parameters` holds one value of each, or a column of each that is as long as x."""
    try:
        names = parse(spec).names
    except LifedistError as error:
        return str(error)
    if len(parameters) == len(names):
        dist = _frozen(spec, parameters.tobytes())
        return np.full(len(x), np.nan) if dist is None else dist(function, x)
    columns = dict(zip(names, parameters.reshape(len(names), -1), strict=True))
    return np.asarray(as_model(spec).evaluate(function, x, **columns))


@lru_cache(maxsize=16)
def _frozen(spec: str, packed: bytes) -> FrozenModel | None:
    chain, values = parse(spec), tuple(np.frombuffer(packed).tolist())
    valid = (p.domain.contains(value) for p, value in zip(chain.parameters, values, strict=True))
    return FrozenModel(chain, values) if all(valid) and is_admissible(chain, values) else None


def serve(name: str, arguments: RList) -> Any:
    """The reply to a request, or the message with which it is refused."""
    handler = getattr(importlib.import_module(f"lifedist.r.{_HOME[name]}"), name)
    try:
        return as_r_list(handler(**arguments))
    except LifedistError as error:
        return _counted_as_in_r(str(error), arguments.get("lifetimes", {}).get("rows"))


def _counted_as_in_r(message: str, rows: list[str] | None) -> str:
    def position(match: re.Match[str]) -> str:
        role, row = match[1], int(match[2])
        return f"{_R_NAMES.get(role, role)}[{rows[row] if rows else row + 1}]"

    return _POSITION.sub(position, message)


def catalogue() -> RList:
    from lifedist._api.catalogue import catalogue as listed

    entries = listed()
    return {
        "name": [entry.name for entry in entries],
        "kind": [entry.kind for entry in entries],
        "parameters": [", ".join(entry.param_names) for entry in entries],
        "definition": [entry.definition for entry in entries],
        "source": [entry.source for entry in entries],
    }


def define(
    name: list[str],
    kind: list[str],
    text: list[str],
    improper: Floats,
    support: Floats,
    bounds: RList | None = None,
) -> RList:
    from lifedist._api.custom import define_formula

    is_generator = define_formula(name[0], kind[0], text[0], support, bounds, bool(improper[0]))
    _frozen.cache_clear()
    return {"name": name[0].lower(), "generator": is_generator}


def describe(model: list[str]) -> RList:
    chain = parse(own_names(model[0]))
    scales = [p.name for p in chain.parameters if p.unit and p.domain is not Domain.THRESHOLD]
    return {
        "spec": chain.name,
        "names": chain.names,
        "lower": [parameter.domain.low for parameter in chain.parameters],
        "upper": [parameter.domain.high for parameter in chain.parameters],
        "location": (scales or chain.names or [""])[-1],
    }


def moment(
    model: list[str], order: Floats, method: list[Any], params: RList | None = None
) -> RList:
    distribution = as_model(own_names(model[0]))(**numbers(params) or {})
    return {"moment": [distribution.moment(r, method=method[0]) for r in order.tolist()] or order}
