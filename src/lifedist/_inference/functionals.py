"""Quantities that get intervals, each on a scale where it has no bounds of its own.

A functional holds several *items*, such as a few quantiles. It is called on rows of the kernel's
values followed by the coefficients, as an Objective is, and row i is asked about `items[i]`.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lifedist._inference.estimate import Estimate
from lifedist._models.chain import Chain
from lifedist._models.evaluate import evaluate, jacobian
from lifedist._models.program import compiled, kernel_rows
from lifedist._typing import Flags, Floats, Indices

# The nodes are values of log(-log S). The steps lengthen into the early tail.
_STEPS = np.arange(-7.2, 16, 0.3)
_NODES = _STEPS - np.exp(-_STEPS - 4)
_LOG_WEIGHTS = np.log(0.3 * (1 + np.exp(-_STEPS - 4))) + _NODES - np.exp(_NODES)
_COMPUTED = _NODES[_NODES < 6.4]
"""The last is where S is about 1e-240. Beyond it, a quantile is continued as a power of S."""
_BEYOND = np.exp(_NODES[len(_COMPUTED) :]) - np.exp(_COMPUTED[-1])
_BEYOND /= np.exp(_COMPUTED[-1]) - np.exp(_COMPUTED[-2])


class Functional(Protocol):
    def __len__(self) -> int: ...

    def __call__(
        self, chain: Chain, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        """Each row's level, and its gradient as an Objective would give it."""

    def natural(self, levels: Floats) -> Floats:
        """The quantity itself. It may fall as the level rises."""


@dataclass(frozen=True, eq=False)
class Survival:
    """S(t), as log(-log S)."""

    time: Floats
    design: Floats | None = None
    """Covariates, as (items, coefficients). None means 0."""

    def __len__(self) -> int:
        return len(self.time)

    def __call__(
        self, chain: Chain, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        own, covariates, log_life = _parts(chain, values, self.design, items)
        time = self.time[items] * np.exp(-log_life)
        level, slopes = jacobian(chain, "logcumhazard", time[:, None], own, logged)
        return level[:, 0], np.hstack([slopes[:, :-1, 0], -slopes[:, -1] * covariates])

    def natural(self, levels: Floats) -> Floats:
        return np.exp(-np.exp(levels))


@dataclass(frozen=True, eq=False)
class Quantile:
    """The time by which a share p has failed, as its logarithm."""

    p: Floats
    design: Floats | None = None

    def __len__(self) -> int:
        return len(self.p)

    def __call__(
        self, chain: Chain, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        own, covariates, log_life = _parts(chain, values, self.design, items)
        time, gradient = _quantiles(chain, own, logged, "ppf", self.p[items, None])
        return np.log(time[:, 0]) + log_life, np.hstack([gradient[:, :, 0], covariates])

    def natural(self, levels: Floats) -> Floats:
        return np.exp(levels)


@dataclass(frozen=True, eq=False)
class Mean:
    """The mean life, as its logarithm.

    A profile asks for it thousands of times at wild parameters, so it is a fixed rule over the
    quantiles, with their own gradients: the trapezoid rule in log(-log S). That is good
    to 1e-8 for most laws, and to a few parts in 1000 for one with a kink.
    """

    design: Floats | None = None

    def __len__(self) -> int:
        return 1 if self.design is None else len(self.design)

    def __call__(
        self, chain: Chain, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        own, covariates, log_life = _parts(chain, values, self.design, items)
        terms, slopes = self._terms(chain, own, logged)
        mean = terms.sum(axis=1)
        gradient = (np.nan_to_num(slopes, posinf=0, neginf=0) @ terms[:, :, None])[:, :, 0]
        return np.log(mean) + log_life, np.hstack([gradient / mean[:, None], covariates])

    def natural(self, levels: Floats) -> Floats:
        return np.exp(levels)

    def diverges(self, chain: Chain, values: Floats, logged: int) -> Flags:
        """Where the tail is so heavy that the mean is infinite, or all but."""
        terms, _ = self._terms(chain, values[:, : compiled(chain).n_values].copy(), logged)
        # A quantile that overflows is cut short, and then the terms grow without reaching the end.
        median = terms[:, np.abs(_NODES).argmin()]
        return (terms[:, -1] > 1e-6 * terms.sum(axis=1)) | (terms.max(axis=1) > 1e30 * median)

    @staticmethod
    def _terms(chain: Chain, own: Floats, logged: int) -> tuple[Floats, Floats]:
        time, slopes = _quantiles(chain, own, logged, "ilogcumhazard", _COMPUTED)
        log_terms = _continued(np.log(np.minimum(time, 1e300))) + _LOG_WEIGHTS
        return np.exp(np.minimum(log_terms, 690)), _continued(slopes)


def _continued(logs: Floats) -> Floats:
    last = logs[..., -1:]
    return np.concatenate([logs, last + (last - logs[..., -2:-1]) * _BEYOND], axis=-1)


def _quantiles(
    chain: Chain, own: Floats, logged: int, inverse: str, at: Floats
) -> tuple[Floats, Floats]:
    """Times as (rows, points), and their logarithms' gradients as (rows, values, points)."""
    plain, usable = _plain(chain, own, logged)
    time = evaluate(chain, inverse, at, tuple(plain.T[:, :, None]))
    time = np.broadcast_to(time, (len(own), at.shape[-1])).copy()
    slopes = jacobian(chain, "logcumhazard", time, own, logged)[1]
    # A quantile that rounds to the start of the support moves with it.
    at_start = slopes[:, -1] == 0
    gradient = np.where(at_start[:, None], 0, -slopes[:, :-1] / slopes[:, -1:])
    for j in (slot for slot in compiled(chain).shifts if isinstance(slot, int)):
        gradient[:, j] = np.where(at_start, 1 / time, gradient[:, j])
    return np.where(usable[:, None], time, np.nan), gradient


def _parts(
    chain: Chain, values: Floats, design: Floats | None, items: Indices
) -> tuple[Floats, Floats, Floats]:
    """The kernel's own values, each row's covariates, and what they add to its log life."""
    own, coefficients = np.hsplit(values, [compiled(chain).n_values])
    covariates = np.zeros_like(coefficients) if design is None else design[items]
    return np.ascontiguousarray(own), covariates, (coefficients * covariates).sum(axis=1)


def _plain(chain: Chain, own: Floats, logged: int) -> tuple[Floats, Flags]:
    """The values with no logarithms among them, and the rows that doubles can hold."""
    columns = [j for j in range(len(chain.names)) if logged >> j & 1]
    plain = own.copy()
    plain[:, columns] = np.exp(np.clip(own[:, columns], -705, 705))
    return plain, np.abs(own[:, columns]).max(axis=1, initial=0) <= 705


@np.errstate(all="ignore")
def levels_at(chain: Chain, natural: Floats, functional: Functional) -> Floats:
    """As (rows of parameters and coefficients, items)."""
    rows = kernel_rows(chain, natural).repeat(len(functional), axis=0)
    items = np.tile(np.arange(len(functional)), len(natural))
    return functional(chain, rows, 0, items)[0].reshape(len(natural), len(functional))


@np.errstate(all="ignore")
def natural_slopes(estimate: Estimate, functional: Functional) -> tuple[Floats, Floats, Floats]:
    """At the fit: the levels, their gradients, and each parameter's `stretch`.

    The gradients are in the logarithm of each positive parameter; divided by `stretch` they are
    in the parameter itself.
    """
    chain, natural = estimate.chain, np.array([list(estimate.values.values())])
    k, links = len(chain.names), compiled(chain).links
    (row,) = kernel_rows(chain, natural)
    items = np.arange(len(functional))
    level, slopes = functional(chain, np.tile(row, (len(items), 1)), 0, items)
    for at, (source, link) in enumerate(links, k):
        slopes[:, source] += slopes[:, at] * link.elasticity(row[source : source + 1])
    stretch = np.ones(natural.shape[1])
    stretch[:k] = np.where([p.domain.logarithmic for p in chain.parameters], row[:k], 1)
    return level, np.delete(slopes, np.s_[k : k + len(links)], axis=1), stretch
