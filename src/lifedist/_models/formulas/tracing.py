"""A Python function of arithmetic and ufuncs, as the text of a formula."""

import math
import numbers
import re
from collections.abc import Callable
from functools import partialmethod
from typing import Any

import numpy as np

_TEMPLATES = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{}*{}",
    "divide": "{}/{}",
    "power": "{}^{}",
    "float_power": "{}^{}",
    "negative": "-{}",
    "positive": "+{}",
    "reciprocal": "1/{}",
    "square": "{}^2",
    "cbrt": "{}^(1/3)",
    "expm1": "exp({}) - 1",
    "exp2": "2^{}",
    "log1p": "log(1 + {})",
    "log2": "log({})/log(2)",
    "log10": "log({})/log(10)",
    "logaddexp": "log(exp({}) + exp({}))",
    "arctan": "atan({})",
    "hypot": "sqrt({}^2 + {}^2)",
    "erfc": "1 - erf({})",
    "ndtr": "Phi({})",
    "log_ndtr": "log(Phi({}))",
    "expit": "1/(1 + exp(-{}))",
    "gammaln": "log(gamma({}))",
    "gammainc": "lowergamma({0}, {1})/gamma({0})",
    "gammaincc": "uppergamma({0}, {1})/gamma({0})",
    "beta": "beta({}, {})",
    "betainc": "betainc({}, {}, {})",
    **{
        name: name + "({})"
        for name in (
            "exp",
            "log",
            "sqrt",
            "sin",
            "cos",
            "tan",
            "sinh",
            "cosh",
            "tanh",
            "erf",
            "gamma",
        )
    },
}
_LONGEST_TEXT = 120
"""A longer part is given a shorthand, so that using it twice does not double the text."""


class _UntraceableError(Exception):
    pass


class _Traced:
    """Stands in for an array, and records what is done with it."""

    def __init__(self, text: str, shorthand: dict[str, str]) -> None:
        self.text, self.shorthand = text, shorthand

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> "_Traced":
        if method != "__call__" or options or ufunc.__name__ not in _TEMPLATES:
            raise _UntraceableError
        text = _TEMPLATES[ufunc.__name__].format(*map(_operand, inputs))
        if len(text) > _LONGEST_TEXT:
            text = self.shorthand.setdefault(text, f"_part{len(self.shorthand) + 1}")
        return _Traced(text, self.shorthand)

    def _apply(self, ufunc: Any, reflected: bool, *others: Any) -> "_Traced":
        return self.__array_ufunc__(
            ufunc, "__call__", *(*others, self) if reflected else (self, *others)
        )

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise _UntraceableError

    __add__, __radd__ = partialmethod(_apply, np.add, False), partialmethod(_apply, np.add, True)
    __sub__ = partialmethod(_apply, np.subtract, False)
    __rsub__ = partialmethod(_apply, np.subtract, True)
    __mul__ = partialmethod(_apply, np.multiply, False)
    __rmul__ = partialmethod(_apply, np.multiply, True)
    __truediv__ = partialmethod(_apply, np.divide, False)
    __rtruediv__ = partialmethod(_apply, np.divide, True)
    __pow__ = partialmethod(_apply, np.power, False)
    __rpow__ = partialmethod(_apply, np.power, True)
    __neg__ = partialmethod(_apply, np.negative, False)
    __pos__ = partialmethod(_apply, np.positive, False)
    # A branch on a value would record one side only.
    __bool__ = __eq__ = __ne__ = __array__ = __array_function__ = _refuse


def _operand(given: Any) -> str:
    if isinstance(given, _Traced):
        return given.text if given.text.isidentifier() else f"({given.text})"
    if not isinstance(given, numbers.Real) or not math.isfinite(given):
        raise _UntraceableError
    text = "pi" if given == math.pi else repr(float(given)).removesuffix(".0")
    return f"({text})" if text.startswith("-") else text


def traced(function: Callable[..., Any], variable: str, keywords: tuple[str, ...]) -> str | None:
    """None if the function does anything that a formula cannot."""
    shorthand: dict[str, str] = {}
    try:
        result = function(
            _Traced(variable, shorthand), **{name: _Traced(name, shorthand) for name in keywords}
        )
    except Exception:
        return None
    if not isinstance(result, _Traced):
        return None
    used = [result.text]
    for text, name in reversed(shorthand.items()):
        if any(name in re.findall(r"\w+", own) for own in used):
            used.append(f"{name} = {text}")
    return ", ".join(used)
