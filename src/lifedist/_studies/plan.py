"""What a simulation study asks for, and its division into batches."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lifedist._inference.bayes.terms import Stated
from lifedist._models.frozen import FrozenModel

BAYES = "bayes"

# These decide the batches, so they are part of the checkpoint format.
_MOST_REPLICATES = 100
_MOST_LIFETIMES = 20_000
_MOST_POSTERIORS = 10

_DRAWS, _IN_EACH_TAIL = 1000, 20


@dataclass(frozen=True, eq=False)
class Plan:
    """For one setting. Those of one study differ only in `dist`."""

    dist: FrozenModel
    sizes: tuple[int, ...]
    replicates: int
    methods: tuple[str, ...]
    scheme: str
    censoring: float
    fixed: Mapping[str, float]
    interval: str
    level: float
    seed: int
    priors: Mapping[str, Stated] = field(default_factory=dict)
    removed: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """For each size, the survivors withdrawn at each failure."""
    stop: float | None = None

    @property
    def draws(self) -> int:
        """From each replicate's posterior. A high level needs more, to place its bounds."""
        return max(_DRAWS, math.ceil(round(2 * _IN_EACH_TAIL / (1 - self.level), 3)))

    @property
    def truth(self) -> dict[str, float]:
        """The true values of the parameters that are estimated."""
        pairs = zip(self.dist.chain.names, self.dist.params, strict=True)
        return {name: value for name, value in pairs if name not in self.fixed}

    def described(self) -> dict[str, Any]:
        """All that decides the results, as JSON data."""
        priors = {name: own.words for name, own in self.priors.items()}
        return {
            "model": self.dist.chain.name,
            "params": dict(zip(self.dist.chain.names, self.dist.params, strict=True)),
            "sizes": list(self.sizes),
            "replicates": self.replicates,
            "methods": list(self.methods),
            "scheme": self.scheme,
            "censoring": self.censoring,
            "fixed": dict(self.fixed),
            "interval": self.interval,
            "level": self.level,
            # As text, because many readers of JSON round a number of more than 53 bits.
            "seed": str(self.seed),
            # Only here, so that the other studies' checkpoints keep their header.
            **({"priors": priors, "draws": self.draws} if BAYES in self.methods else {}),
            **({"removed": [list(self.removed[n]) for n in self.sizes]} if self.removed else {}),
            **({} if self.stop is None else {"stop": self.stop}),
        }


@dataclass(frozen=True)
class Batch:
    """`count` replicates from `first` on, of one sample size, that one estimator fits together."""

    n: int
    method: str
    first: int
    count: int
    setting: int = 1
    """Counted from 1, as in the tables."""


def batches(plan: Plan, setting: int = 1) -> list[Batch]:
    """These depend on the plan alone, so the results do not depend on the number of workers."""
    found = []
    for n in plan.sizes:
        for method in plan.methods:
            most = _MOST_POSTERIORS if method == BAYES else _MOST_REPLICATES
            step = max(1, min(most, _MOST_LIFETIMES // n))
            for first in range(0, plan.replicates, step):
                found.append(Batch(n, method, first, min(step, plan.replicates - first), setting))
    return found
