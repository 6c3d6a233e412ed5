"""Whether different parameters give the same distribution, by the rank of the formula's slopes."""

from contextlib import suppress
from fractions import Fraction

import numpy as np
from scipy import special

from lifedist._checking.distribution import NO_VALUE, STEP, PrintedDistribution
from lifedist._checking.expression import BITS, as_printed
from lifedist._checking.findings import Outcomes, assigned
from lifedist._checking.formulas import Reference
from lifedist._checking.trials import Params, is_within
from lifedist._models.formulas.precise import precision
from lifedist._models.redundancy import linked_groups
from lifedist._typing import Floats
from lifedist._wording import listed

_ZERO = 1e-14
"""A singular value that is only the rounding of the slopes to doubles."""


def check_identifiability(reference: Reference, outcomes: Outcomes) -> int:
    """Returns the number of parameters that data can determine."""
    dist = reference.dist
    names, found = dist.names, list[tuple[Params, Floats]]()
    if not names:
        return 0
    for params in reference.trials[:6] if reference.is_certain else ():
        with suppress(*NO_VALUE):
            if (null := _null_space(dist, params)) is not None:
                found.append((params, null))
        # The rank is greatest at almost every point, so one with full rank settles it.
        if found and not len(found[-1][1]):
            outcomes.accept(
                "identifiability",
                f"No small change of {listed(names)} leaves the distribution as it is.",
            )
            return len(names)
    if len(found) < min(3, len(reference.trials)) or not found:
        outcomes.skip("identifiability", "There is no sound formula whose slopes can be computed.")
        return len(names)
    params, null = min(found, key=lambda own: len(own[1]))
    rank = len(names) - len(null)
    projection = np.linalg.pinv(null) @ null
    for group in linked_groups(np.abs(projection) > 1e-7):
        linked = [names[j] for j in group]
        direction = projection[group[0]] / projection[group[0], group[0]]
        how, other = _exchange(dist, params, {names[j]: direction[j] for j in group})
        subject = "cannot be told apart" if linked[1:] else "has no effect on the distribution"
        pair = f"{assigned(params)} and {assigned(other or {})}"
        same = f" For example, {pair} give the same distribution." if other else ""
        outcomes.find(
            "identifiability",
            f"The model is not identifiable: {listed(linked)} {subject}{how}. Of its {len(names)} "
            f"parameters, data can determine only {rank}, so it has no unique estimates or "
            f"standard errors.{same}",
            parameters=linked,
            rank=rank,
            params=dict(params),
            same_as=other,
        )
    return rank


def _places(dist: PrintedDistribution, params: Params) -> list[float]:
    levels = tuple(special.expit(np.linspace(-7, 7, 2 * len(dist.names) + 6)).tolist())
    return list(levels) if dist.kind == "quantile" else dist.times_near(params, levels)


def _null_space(dist: PrintedDistribution, params: Params) -> Floats | None:
    """Rows of changes in the parameters' logarithms that change nothing."""
    places = _places(dist, params)
    if len(places) < len(dist.names) + 3:
        return None
    slopes = np.empty((len(places), len(dist.names)))
    with precision(BITS) as mp:
        for j, name in enumerate(dist.names):
            value = as_printed(params[name])
            low, high = ({**params, name: value * (1 + side * mp.mpf(STEP))} for side in (-1, 1))
            pairs = ((dist.value(high, x), dist.value(low, x)) for x in places)
            slopes[:, j] = [float((a - b) / (a + b) / STEP) for a, b in pairs]
    slopes[:, np.abs(slopes).max(axis=0) < 1e-35] = 0
    slopes /= np.maximum(np.abs(slopes).max(axis=1, keepdims=True), 1e-300)
    lengths = np.linalg.norm(slopes, axis=0)
    lengths[lengths == 0] = 1
    _, singular, vectors = np.linalg.svd(slopes / lengths, full_matrices=False)
    return vectors[singular < _ZERO] / lengths


def _exchange(
    dist: PrintedDistribution, params: Params, direction: dict[str, float]
) -> tuple[str, Params | None]:
    """If a scaling or a shift along the direction changes nothing: words for it, and its result."""
    first, *rest = direction
    powers = {n: Fraction(own).limit_denominator(12) for n, own in direction.items()}
    steps = {
        n: Fraction(own * params[n] / params[first]).limit_denominator(12)
        for n, own in direction.items()
    }
    for scales, weights in ((True, powers), (False, steps)):
        for size in (2.0, 1.25, 1.01) if scales else (0.1, 0.001):
            other = dict(params) | {
                n: params[n] * size ** float(w) if scales else params[n] + size * float(w)
                for n, w in weights.items()
            }
            if is_within(other, dist.model.bounds) and _are_same(dist, params, other):
                if len(rest) != 1 or abs(weight := weights[rest[0]]) != 1:
                    return "", other
                sign = ("*/" if scales else (" + ", " - "))[weight > 0]
                return f", since only {first}{sign}{rest[0]} matters", other
    return "", None


def _are_same(dist: PrintedDistribution, first: Params, second: Params) -> bool:
    with suppress(*NO_VALUE):
        ratios = (dist.value(first, x) / dist.value(second, x) for x in _places(dist, first))
        return all(abs(ratio - 1) < 1e-12 for ratio in ratios)
    return False
