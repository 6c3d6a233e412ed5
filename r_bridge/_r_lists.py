"""What passes between R and Python: dicts whose leaves are arrays of doubles or lists of text."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lifedist._api.data import Data
from lifedist._errors import DataError
from lifedist._models.registry import DEFINED

RList = dict[str, Any]

_FLEXSURV = {
    "exp": "exponential",
    "lnorm": "lognormal",
    "llogis": "loglogistic",
    "weibullph": "weibull_rate",
    "gengamma.orig": "generalized_gamma",
}


def as_r_list(value: Any) -> Any:
    """Convert for R. None is left out, and an empty sequence becomes a character vector."""
    if isinstance(value, Mapping):
        return {str(key): as_r_list(item) for key, item in value.items() if item is not None}
    if isinstance(value, str):
        return [value]
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return list(value)
    return np.array(value, dtype=np.float64).reshape(-1)


def numbers(given: RList | None) -> dict[str, float] | None:
    return {name: float(value[0]) for name, value in given.items()} if given else None


def keywords(options: RList) -> dict[str, Any]:
    # Worker processes would outlive an R that ends without telling Python.
    found: dict[str, Any] = {"workers": 1}
    for name, (value,) in options.items():
        whole = name in ("n", "draws", "replicates", "rng") and value.is_integer()
        found[name] = int(value) if whole else value if isinstance(value, str) else float(value)
    return found


def own_names(spec: str) -> str:
    """With lifedist's names in place of flexsurv's, unless the user has defined those."""

    def own(word: re.Match[str]) -> str:
        name = word[0].lower()
        return word[0] if name in DEFINED else _FLEXSURV.get(name, word[0])

    return re.sub(r"[A-Za-z][\w.]*", own, spec)


def data_from(lifetimes: RList) -> Data:
    roles = "entry", "count", "weight", "cluster", "cutoff", "background", "cause"
    extras = {role: lifetimes.get(role) for role in roles}
    if "records" in lifetimes:
        if not lifetimes.keys() <= {"records", "time", "rows"}:
            raise DataError("record values are a plain vector, with no status, weights or entry.")
        return Data.records(lifetimes["time"])
    if "event" in lifetimes:
        return Data.right_censored(lifetimes["time"], lifetimes["event"], **extras)
    if "time" in lifetimes:
        return Data(lifetimes["time"], **extras)
    return Data.intervals(lifetimes["lower"], lifetimes["upper"], **extras)
