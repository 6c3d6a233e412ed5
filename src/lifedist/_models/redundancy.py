"""Parameters that no data can tell apart, found from the rank of the kernel's own gradients."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lifedist._models.catalogue.splines import with_standard_knots
from lifedist._models.chain import Chain, Layer
from lifedist._models.evaluate import parameter_slopes
from lifedist._models.parameters import Domain
from lifedist._models.parts import parts_of, populations_in, share_bindings
from lifedist._typing import Flags, Floats

_TRIALS = 6
_ZERO = 1e-13
"""A singular value below this, among columns of length 1, is rounding error."""
_ZERO_BY_FORMULA = 1e-10
"""The same for a typed formula, which is allowed a larger error."""
_ZERO_BY_DIFFERENCES = 1e-7
"""The same for a stage written in Python, whose gradients are finite differences."""


@dataclass(frozen=True)
class Redundancy:
    rank: int
    groups: tuple[tuple[str, ...], ...]
    spare: tuple[str, ...]
    """Parameters that can be fixed without shrinking the family, one for each missing rank."""


@lru_cache(maxsize=2048)
def redundancy(chain: Chain) -> Redundancy:
    k = len(chain.names)
    if k < 2:
        return Redundancy(k, (), ())
    if chain.causes:
        own = [redundancy(part) for part in parts_of(chain)]
        spare = tuple(name for part in own for name in part.spare)
        return Redundancy(k - len(spare), tuple(g for part in own for g in part.groups), spare)
    if chain.spline:
        if set(chain.names) <= set(chain.gammas):
            return Redundancy(k, (), ())
        chain = _with_typical_spline(chain)
    # The rank is greatest at almost every point, so take the best of a few.
    zero = _ZERO_BY_FORMULA if chain.formula_stages else _ZERO
    zero = _ZERO_BY_DIFFERENCES if chain.callable_maps else zero
    null = min((_null_space(slopes, zero) for slopes in _gradients(chain)), key=len)
    groups = linked_groups(np.abs(null.T @ null) > max(1e-7, 1e3 * zero))
    spares = []
    while len(null):
        row, j = np.unravel_index(np.abs(null).argmax(), null.shape)
        spares.append(chain.names[j])
        null = np.delete(null - np.outer(null[:, j] / null[row, j], null[row]), row, axis=0)
    named = tuple(tuple(chain.names[j] for j in group) for group in groups)
    return Redundancy(k - len(spares), named, tuple(spares))


def _with_typical_spline(chain: Chain) -> Chain:
    """Its knots lie where the gradients are taken, and no held gamma keeps it from rising."""
    chain = with_standard_knots(chain)
    stage, binding = chain.layers[0].stage, dict(chain.layers[0].binding)
    held = (p for p in stage.parameters if not isinstance(binding[p.name], str))
    binding |= {p.name: sum(p.typical) / 2 for p in held}
    return replace(chain, layers=(Layer(stage, binding), *chain.layers[1:]))


def linked_groups(linked: Flags) -> list[list[int]]:
    """The connected parts of a symmetric relation, leaving out what is linked to nothing."""
    reach = linked | linked.T
    for _ in range(len(linked).bit_length()):
        reach = reach | (reach @ reach)
    groups = {tuple(np.flatnonzero(row).tolist()) for row in reach if row.any()}
    return [list(group) for group in sorted(groups)]


@np.errstate(all="ignore")
def _gradients(chain: Chain) -> Floats:
    """Of log(-log S) at quantiles through both tails: (trials, parameters, points)."""
    k = len(chain.names)
    position = np.random.default_rng(0).uniform(0.3, 0.7, (k, _TRIALS))
    columns = [p.typical_value(u) for p, u in zip(chain.parameters, position, strict=True)]
    for shares in map(share_bindings, populations_in(chain)):
        room = 1 - sum(share for share in shares if isinstance(share, float))
        for j in (chain.names.index(share) for share in shares if isinstance(share, str)):
            columns[j] = Domain.UNIT.to_kernel(room * position[j] / len(shares))
    cumhazard = np.exp(np.sinh(np.linspace(-3.2, 1.5 if chain.callable_maps else 2, 48)))
    slopes = np.nan_to_num(
        parameter_slopes(chain, columns, cumhazard)[1][:, :k], posinf=0, neginf=0
    )
    return slopes / np.maximum(np.abs(slopes).max(axis=1, keepdims=True), 1e-300)


def _null_space(slopes: Floats, zero: float) -> Floats:
    lengths = np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-6)
    vectors, singular, _ = np.linalg.svd(slopes / lengths, full_matrices=False)
    return vectors.T[singular < zero]
