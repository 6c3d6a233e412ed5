"""From the text between the parentheses of "spline(k=2, scale=odds)" to a Spline."""

import itertools
import math
import re

from lifedist._errors import SpecError
from lifedist._models.spline import MAX_INNER_KNOTS, SCALES, Spline
from lifedist._wording import split_list

_NEAREST = 1e-9
"""The least gap between the logarithms of two knots."""


def spline_from(text: str) -> Spline:
    options: dict[str, str] = {}
    for item in split_list(text):
        name, equals, value = (part.strip() for part in item.lower().partition("="))
        if not equals or name not in ("k", "knots", "scale"):
            raise SpecError(
                f'a spline takes k, knots and scale, as in "spline(k=2, scale=odds)", '
                f"not {item[:40]!r}."
            )
        if name in options:
            raise SpecError(f"the spline's {name} is given twice.")
        options[name] = value
    scale = options.get("scale", "hazard").strip("\"'")
    if scale not in SCALES:
        raise SpecError(f"scale is {scale[:40]!r}; it must be one of {', '.join(SCALES)}.")
    knots = _knots(options["knots"]) if "knots" in options else ()
    k = options.get("k", str(len(knots) - 2 if knots else 2))
    if not re.fullmatch(r"[0-9]{1,3}", k) or int(k) > MAX_INNER_KNOTS:
        raise SpecError(
            f"k, the number of inner knots, is {k[:40]!r}; it must be a whole number from 0 to "
            f"{MAX_INNER_KNOTS}."
        )
    if knots and int(k) != len(knots) - 2:
        raise SpecError(f"k is {k}, but {len(knots) - 2} of the knots are inner ones; leave k out.")
    return Spline(int(k), scale, knots)


def _knots(text: str) -> tuple[float, ...]:
    try:
        knots = tuple(map(float, split_list(text[1:-1]))) if text[:1] + text[-1:] == "[]" else ()
    except ValueError:
        knots = ()
    if len(knots) < 2:
        raise SpecError(
            f"knots is {text[:60]!r}; it must list two or more times, the outer two included, as "
            "in knots=[1, 5, 20]."
        )
    for knot in knots:
        if not 0 < knot < math.inf:
            raise SpecError(
                f"a knot is {knot!r}; knots are times, not their logarithms, so each must be "
                "positive and finite."
            )
    for earlier, later in itertools.pairwise(knots):
        if math.log(later) - math.log(earlier) < _NEAREST:
            raise SpecError(f"the knots must increase, but {later!r} follows {earlier!r}.")
    return knots
