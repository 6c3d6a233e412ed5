"""What passes between R and Python: dicts whose leaves are arrays of doubles or lists of text."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lifedist._api.data import Data
from lifedist._errors import DataError

RList = dict[str, Any]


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


def data_from(lifetimes: RList) -> Data:
    extras = {role: lifetimes.get(role) for role in ("entry", "count")}
    if "records" in lifetimes:
        if not lifetimes.keys() <= {"records", "time", "rows"}:
            raise DataError("record values are a plain vector, with no status, weights or entry.")
        return Data.records(lifetimes["time"])
    if "event" in lifetimes:
        return Data.right_censored(lifetimes["time"], lifetimes["event"], **extras)
    if "time" in lifetimes:
        return Data(lifetimes["time"], **extras)
    return Data.intervals(lifetimes["lower"], lifetimes["upper"], **extras)
