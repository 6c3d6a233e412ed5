"""The parameters at which models reproduce a given distribution, by Levenberg and Marquardt."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lifedist._models.chain import Chain
from lifedist._models.frozen import FrozenModel
from lifedist._models.parameters import Domain
from lifedist._typing import Floats

LOG_CUMHAZARDS = np.array([-7, -5, -3.5, -2.3, -1.4, -0.7, -0.1, 0.4, 0.9, 1.4, 1.8, 2.2])
"""Where a target is sampled: from one failure in a thousand to one survivor in eight thousand."""
_SAME = 1e-9
"""The root mean square of the differences in log(-log S) below which two distributions are one."""
_STEP = 1e-6
_CHECKPOINTS = {8: 0.2, 14: 0.02, 25: 2e-3, 50: 1e-4}
"""After so many iterations, a model that is further off than this is given up."""


class Target(NamedTuple):
    x: Floats
    log_cumhazard: Floats


def target_of(dist: FrozenModel) -> Target:
    x = dist("ilogcumhazard", LOG_CUMHAZARDS)
    return Target(x, dist("logcumhazard", x))


@np.errstate(all="ignore")
def matches(
    chains: Sequence[Chain], target: Target, starts: int, guess: Mapping[str, float] | None = None
) -> list[dict[str, float] | None]:
    """For each chain, parameters that give the target. All have the same number of them."""
    if not chains:
        return []
    k = len(chains[0].names)
    points = np.array([_starts(chain, target, starts) for chain in chains])
    for own, chain in zip(points, chains, strict=True) if guess else ():
        # A special case usually keeps its parameters' names, and has the others at 1 or at 0.
        given = ((p.domain, (guess or {}).get(p.name, math.nan)) for p in chain.parameters)
        own[-1] = [domain.to_free(v) if domain.contains(v) else 0.0 for domain, v in given]
    cost, residuals, slopes = _linearised(chains, points, target)
    damping, active = np.full(cost.shape, 0.1), np.arange(len(chains))
    for iteration in range(120):
        least = cost[active].min(axis=1)
        is_moving = (damping[active] < 1e3).any(axis=1)
        active = active[is_moving & (least > 1e-12) & (least < _CHECKPOINTS.get(iteration, np.inf))]
        if not len(active):
            break
        jacobian = slopes[active]
        normal = jacobian @ jacobian.swapaxes(-1, -2)
        ridge = damping[active] * np.minimum(cost[active], 1) + 1e-15 * np.abs(normal).max((2, 3))
        normal += (ridge + 1e-30)[..., None, None] * np.eye(k)
        step = -np.linalg.solve(normal, jacobian @ residuals[active][..., None])[..., 0]
        tried = points[active] + step / np.maximum(np.abs(step).max(-1, keepdims=True) / 2, 1)
        new = _linearised([chains[c] for c in active], tried, target)
        better = new[0] < cost[active]
        stalled = better & (new[0] > cost[active] * (1 - 1e-4))
        damping[active] = (damping[active] * np.where(better, 0.2, 8)).clip(1e-9, 1e9)
        damping[active] = np.where(stalled, 1e9, damping[active])
        rows, columns = better.nonzero()
        for kept, fresh in zip((cost, residuals, slopes, points), (*new, tried), strict=True):
            kept[active[rows], columns] = fresh[rows, columns]
    return [
        dict(zip(chain.names, map(float, _natural(chain, own[costs.argmin()])), strict=True))
        if costs.min() < _SAME
        else None
        for chain, own, costs in zip(chains, points, cost, strict=True)
    ]


def _starts(chain: Chain, target: Target, count: int) -> Floats:
    """The best of many points, some of which have the target's scale."""
    rng = np.random.default_rng(0)
    points = rng.normal(size=(8 * count, len(chain.names))) * rng.uniform(0.5, 2, (8 * count, 1))
    for j, parameter in enumerate(chain.parameters):
        if parameter.domain is Domain.THRESHOLD:
            points[:, j] = np.log(target.x.min()) - 0.1 * np.abs(points[:, j]) ** 3
        elif not parameter.signed:
            points[::2, j] += parameter.unit * np.log(np.median(target.x))
    cost = (_residuals(chain, points, target) ** 2).sum(axis=-1)
    return points[np.argsort(cost)[:count]]


def _natural(chain: Chain, points: Floats) -> list[Floats]:
    free = np.moveaxis(points.clip(-200, 200), -1, 0)
    return [p.domain.from_free(own) for p, own in zip(chain.parameters, free, strict=True)]


def _residuals(chain: Chain, points: Floats, target: Target) -> Floats:
    dist = FrozenModel(chain, tuple(_natural(chain, points[..., None, :])))
    return dist("logcumhazard", target.x) - target.log_cumhazard


def _linearised(
    chains: Sequence[Chain], points: Floats, target: Target
) -> tuple[Floats, Floats, Floats]:
    k = points.shape[-1]
    moved = points[:, :, None, :] + _STEP * np.vstack([np.zeros(k), np.eye(k)])
    found = np.array([_residuals(c, own, target) for c, own in zip(chains, moved, strict=True)])
    usable = (np.abs(found) < 1e6).all(axis=(2, 3))
    found[~usable] = 0
    residuals = found[:, :, 0]
    cost = np.where(usable, np.sqrt((residuals**2).mean(axis=-1)), np.inf)
    return cost, residuals, (found[:, :, 1:] - residuals[:, :, None]) / _STEP


def contains_typical(larger: Chain, smaller: Chain, count: int) -> bool:
    """Whether it reproduces the other at some parameters, spread over their typical range."""
    rng = np.random.default_rng(1)
    spread = np.column_stack([rng.permutation(np.linspace(-1, 1.2, count)) for _ in smaller.names])
    members = (FrozenModel(smaller, tuple(map(float, _natural(smaller, own)))) for own in spread)
    return all(
        matches([larger], target_of(dist), 16, dict(zip(smaller.names, dist.params, strict=True)))[
            0
        ]
        for dist in members
    )
