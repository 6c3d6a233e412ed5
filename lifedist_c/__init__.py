"""The compiled kernel, in the fastest build that this processor runs."""

import importlib
import os
from typing import TYPE_CHECKING

from lifedist._kernel.cpu import supported

__all__ = ["VARIANT", "Function", "Likelihood", "Program", "lambert_w", "supported", "vector_math"]

VARIANT = os.environ.get("LIFEDIST_SIMD", "").strip().lower() or supported()[0]
if VARIANT not in supported():
    raise ImportError(
        f"LIFEDIST_SIMD is {VARIANT!r}; this processor can run {', '.join(supported())}."
    )

if TYPE_CHECKING:
    from lifedist._kernel.baseline import Function, Likelihood, Program, lambert_w, vector_math
else:
    _build = importlib.import_module(f"{__name__}.{VARIANT}")
    Function, Likelihood, Program = _build.Function, _build.Likelihood, _build.Program
    lambert_w, vector_math = _build.lambert_w, _build.vector_math
