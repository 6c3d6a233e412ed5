"""Lifetime distributions, exact in both tails, with fits that say when not to trust them."""

import importlib
from typing import Any

# Names load on first use, so that the shell's --help does not wait for NumPy.
# __init__.pyi lists the same names for type checkers and editors.
_EXPORTS = {
    "_errors": ("LifedistError", "DataError", "ParameterError", "SpecError", "ConvergenceError"),
    "_api.config": ("set_threads", "show_config"),
    "_api.model": ("Model", "model"),
    "_api.catalogue": ("catalogue",),
    "_api.custom": ("define_model", "define_baseline", "define_generator"),
    "_api.distribution": ("Distribution",),
    "_api.systems": ("stress_strength", "availability"),
    "_api.validation": ("validate_moments",),
    "_api.data": ("Data",),
    "_api.reading": ("read",),
    "_api.fit": ("Fit",),
    "_api.fitting": ("fit",),
    "_api.loading": ("load_fit",),
    "_api.posterior": ("Posterior",),
    "_api.bayes": ("posterior",),
    "_api.plans": ("plan",),
    "_api.comparison": ("Comparison", "compare"),
    "_api.report": ("write_report",),
    "_api.checking": ("check",),
    "_api.study": ("Study", "simulate"),
}
_SUBMODULES = ("datasets", "plots")
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = [*_HOME, *_SUBMODULES]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        value: Any = importlib.import_module(f"{__name__}.{name}")
    elif name in _HOME:
        value = getattr(importlib.import_module(f"{__name__}.{_HOME[name]}"), name)
    elif name == "__version__":
        value = importlib.import_module(f"{__name__}._api.config").version()
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
