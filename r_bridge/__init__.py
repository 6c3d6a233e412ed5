"""The bridge to R: lifedist's models in an embedded R, and its results checked against R's."""

import importlib
from typing import TYPE_CHECKING, Any

from lifedist.r._locate import preload_cxx_runtime

if TYPE_CHECKING:
    from lifedist.r._crosscheck import crosscheck
    from lifedist.r._expose import expose
    from lifedist.r._findings import Crosscheck
    from lifedist.r._locate import RUnavailableError

__all__ = ["Crosscheck", "RUnavailableError", "crosscheck", "expose"]

_HOME = {
    "Crosscheck": "_findings",
    "RUnavailableError": "_locate",
    "crosscheck": "_crosscheck",
    "expose": "_expose",
}

# The names load on first use, because this must come before NumPy.
preload_cxx_runtime()


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
