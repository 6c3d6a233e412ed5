"""The compiled kernel, in the fastest build that this processor runs."""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING

from lifedist._kernel import cpu

__all__ = [
    "VARIANT",
    "Formula",
    "Function",
    "Likelihood",
    "Program",
    "lambert_w",
    "supported",
    "vector_math",
]


def supported() -> tuple[str, ...]:
    """The variants that this processor runs and that were built, fastest first.

    A build for several architectures, such as macOS's universal2, has only the baseline.
    """
    return tuple(name for name in cpu.supported() if importlib.util.find_spec(f"{__name__}.{name}"))


VARIANT = os.environ.get("LIFEDIST_SIMD", "").strip().lower() or supported()[0]
if VARIANT not in supported():
    raise ImportError(
        f"LIFEDIST_SIMD is {VARIANT!r}; this processor and build can run {', '.join(supported())}."
    )

if TYPE_CHECKING:
    from lifedist._kernel.baseline import (
        Formula,
        Function,
        Likelihood,
        Program,
        lambert_w,
        vector_math,
    )
else:
    _build = importlib.import_module(f"{__name__}.{VARIANT}")
    Function, Likelihood, Program = _build.Function, _build.Likelihood, _build.Program
    Formula, lambert_w, vector_math = _build.Formula, _build.lambert_w, _build.vector_math
