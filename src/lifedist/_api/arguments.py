"""Checks of an argument that is one number or one choice."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

from lifedist._errors import ParameterError


def is_number(given: Any) -> bool:
    return isinstance(given, numbers.Real) and not isinstance(given, bool)


def is_whole(given: Any, least: int) -> bool:
    return is_number(given) and least <= given < math.inf and given % 1 == 0


def checked_count(name: str, given: Any, least: int = 1, *, floats: bool = False) -> int:
    """With `floats`, 3.0 will do for 3."""
    if not (is_whole(given, least) and (floats or isinstance(given, numbers.Integral))):
        raise ParameterError(f"{name} is {given!r}; it must be a whole number from {least} up.")
    return int(given)


def checked_positive(name: str, given: Any, what: str = "number") -> float:
    if not (is_number(given) and 0 < given < math.inf):
        raise ParameterError(f"{name} is {given!r}; it must be a finite {what} above 0.")
    return float(given)


def checked_share(name: str, given: Any, example: float = 0.9) -> float:
    if not (is_number(given) and 0 < given < 1):
        raise ParameterError(
            f"{name} is {given!r}; it must be between 0 and 1, as in {example} for {example:.0%}."
        )
    return float(given)


def checked_choice(name: str, given: Any, choices: Iterable[Any]) -> Any:
    if not isinstance(given, str | numbers.Real) or given not in list(choices):
        listed = ", ".join(map(str, choices))
        raise ParameterError(f"{name} is {given!r}; it must be one of {listed}.")
    return given
