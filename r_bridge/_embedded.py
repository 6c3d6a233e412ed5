"""The embedded R, at rpy2's lowest level, where a caller's conversion rules cannot interfere."""

import importlib
import importlib.util
import inspect
import os
import re
import warnings
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from lifedist.r._locate import OlderRuntimeError, RUnavailableError, r_home

_MODE = "RPY2_CFFI_MODE"
_CALLBACKS: list[Any] = []
"""R's reference to a callback does not keep it alive."""


@cache
def import_rpy2() -> Any:
    home = r_home()
    # rpy2's compiled mode links the R that it was built with, whichever R is meant now.
    choose = _MODE not in os.environ and importlib.util.find_spec("_rinterface_cffi_abi")
    if choose:
        os.environ[_MODE] = "ABI"
    try:
        return importlib.import_module("rpy2.rinterface")
    except Exception as error:  # A mismatch with R shows as any of several errors.
        if re.search("CXXABI|GLIBCXX", str(error)):
            raise OlderRuntimeError(
                f"the R in {home} needs a newer C++ runtime than this process has loaded "
                f"({error}). Start Python again, and import lifedist.r before NumPy and SciPy."
            ) from error
        absent = isinstance(error, ModuleNotFoundError) and error.name == "rpy2"
        cause = "is not installed" if absent else f"cannot load the R in {home} ({error})"
        again = "" if absent else " --force-reinstall --no-cache-dir"
        # An rpy2 before 3.6 must not be advised: it would overwrite the files of rpy2-rinterface.
        raise RUnavailableError(
            f'rpy2 {cause}. With R on the PATH, run: pip install{again} "rpy2>=3.6", and for an R '
            'before 4.5 add "rpy2-rinterface<3.6.6" to that command.'
        ) from error
    finally:
        if choose:
            del os.environ[_MODE]


@cache
def rinterface() -> Any:
    """rpy2.rinterface, with R started."""
    module = import_rpy2()
    if not module.embedded.isinitialized():
        start()
    return module


def start(**options: Any) -> None:
    with warnings.catch_warnings():
        # Any process that descends from an R has such variables, and R is right to renew them.
        warnings.filterwarnings("ignore", "Environment variable .* redefined by R")
        import_rpy2().initr(**options)


def source(*files: Any) -> Any:
    """A new R environment that holds what these files define."""
    r = rinterface()
    environment = r.evalr("new.env(parent = baseenv())")
    for file in files:
        r.baseenv["sys.source"](str(file), envir=environment)
    return environment


def callback(function: Callable[..., Any]) -> Any:
    """An R function. R would see an exception as NULL, so it gets the message instead."""
    r = rinterface()

    def guarded(*arguments: Any) -> Any:
        try:
            return to_r(function(*map(from_r, arguments)))
        except (Exception, KeyboardInterrupt) as error:
            return to_r(f"{type(error).__name__}: {error}")

    # rpy2 looks the signature up on every call.
    guarded.__signature__ = inspect.signature(guarded)  # type: ignore[attr-defined]
    _CALLBACKS.append(r.rternalize(guarded))
    return _CALLBACKS[-1]


def from_r(value: Any) -> Any:
    """A named list as a dict, text as a list of strings, and numbers as an array."""
    r = rinterface()
    kind = type(value)
    if kind is r.StrSexpVector:
        return list(value)
    if kind is r.ListSexpVector:
        return dict(zip(value.names, map(from_r, value), strict=True)) if len(value) else {}
    # A view, which keeps the vector alive. rpy2's own memoryview() corrupts reference counts.
    return np.asarray(value, dtype=np.float64).reshape(-1)


def to_r(value: Any) -> Any:
    r = rinterface()
    if isinstance(value, np.ndarray):
        return r.FloatSexpVector.from_memoryview(np.ascontiguousarray(value, np.float64).data)
    if isinstance(value, Mapping):
        items = r.ListSexpVector([to_r(item) for item in value.values()])
        items.names = r.StrSexpVector(list(value))
        return items
    return r.StrSexpVector([value] if isinstance(value, str) else value)
