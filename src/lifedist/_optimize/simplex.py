"""Coordinates for shares that must add up to less than 1: each is a logit of what is left."""

from typing import NamedTuple

import numpy as np

from lifedist._models.chain import Chain
from lifedist._models.parts import populations_in, share_bindings
from lifedist._typing import Floats


class Simplex(NamedTuple):
    """The free shares of one mixture. Methods take a row for each point."""

    columns: list[int]
    room: float
    """What the fixed shares leave."""

    def logits(self, coordinates: Floats) -> Floats:
        shares = self._shares(coordinates)
        return np.log(shares) - np.log1p(-shares)

    def coordinates(self, logits: Floats) -> Floats:
        shares = _expit(logits)
        return np.log(shares) - np.log((self.room - shares.cumsum(axis=1)).clip(1e-300))

    def pull_back(self, by_logits: Floats, coordinates: Floats) -> Floats:
        by_logs = by_logits / (1 - self._shares(coordinates))
        return by_logs - _expit(coordinates) * by_logs[:, ::-1].cumsum(axis=1)[:, ::-1]

    def own_slopes(self, coordinates: Floats) -> Floats:
        """Of each logit, in its own coordinate."""
        return _expit(-coordinates) / (1 - self._shares(coordinates))

    def _shares(self, coordinates: Floats) -> Floats:
        return self.room * np.exp(coordinates) * _expit(-coordinates).cumprod(axis=1)


def simplexes(chain: Chain) -> list[Simplex]:
    """A mixture of two parts needs none."""
    return [
        Simplex(
            [chain.names.index(share) for share in shares if isinstance(share, str)],
            1 - sum(share for share in shares if isinstance(share, float)),
        )
        for shares in map(share_bindings, populations_in(chain))
        if len(shares) > 1
    ]


def _expit(x: Floats) -> Floats:
    return 1 / (1 + np.exp(-x))
