"""The parameters at which formulas are tried. They are short decimals, so a reader can try them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

Params = Mapping[str, float]
Range = tuple[float, float]

POSITIVE = 0.0, math.inf
MODERATE, LARGE, WIDE, EXTREME = (-0.9, 1.3), (0.8, 2.3), (-2.5, 2.5), (-5.0, 5.0)
"""Ranges of the logarithm of a positive parameter."""


def trials(
    names: Sequence[str], bounds: Mapping[str, Range], spread: Range, count: int
) -> list[Params]:
    rng = np.random.default_rng([len(names), round(10 * spread[1])])
    return [
        {name: _drawn(rng, spread, *bounds.get(name, POSITIVE)) for name in names}
        for _ in range(count if names else 1)
    ]


def _drawn(rng: np.random.Generator, spread: Range, low: float, high: float) -> float:
    """Not a simple number, at which a wrong exponent or a dropped factor may not show."""
    for attempt in range(20):
        free = rng.uniform(*spread)
        if math.isfinite(high - low):
            value = low + (high - low) / (1 + math.exp(-1.5 * free))
        elif math.isinf(low):
            value = free if math.isinf(high) else high - math.exp(free)
        else:
            value = low + math.exp(free)
        room = min(value - low, high - value, 1)
        value = round(value, 1 - math.floor(math.log10(room))) if room > 0 else value
        if (2 * value % 1 and 1 / value % 1) or attempt > 9:
            break
    return value


def is_within(params: Params, bounds: Mapping[str, Range]) -> bool:
    ranges = ((value, *bounds.get(name, POSITIVE)) for name, value in params.items())
    return all(low < value < high for value, low, high in ranges)


def domain_in_words(names: Sequence[str], bounds: Mapping[str, Range]) -> str:
    def words(name: str, low: float, high: float) -> str:
        if math.isinf(high):
            return f"{name} real" if math.isinf(low) else f"{name} > {low:g}"
        return f"{name} < {high:g}" if math.isinf(low) else f"{low:g} < {name} < {high:g}"

    return ", ".join(words(name, *bounds.get(name, POSITIVE)) for name in names)
