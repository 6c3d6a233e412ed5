"""Quantities that get bounds, each on a *link* scale where its range is the whole line.

A functional is a number computed from a distribution. Profile, Wald and bootstrap bounds each take
any functional, and no functional knows about them. It holds several *items*, such as a few
quantiles, each for a unit of its own. It is called on sets of values, as an Objective is, and set i
is asked about `items[i]`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lifedist._inference.estimate import Estimate
from lifedist._models.model_spec import ConditionalDistribution, ModelSpec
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
_STEP = 1e-5


class Functional(Protocol):
    def __len__(self) -> int: ...

    def __call__(
        self, spec: ModelSpec, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        """For each set: the quantity on its link scale, and its gradient in the values."""

    def inverse_link(self, link: Floats) -> Floats:
        """The quantity itself. It may fall as the link rises, as survival does."""


@dataclass(frozen=True, eq=False)
class Survival:
    """S(t), as log(-log S)."""

    time: Floats
    design: Floats | None = None
    """With a column for each item. None means covariates of 0."""

    def __len__(self) -> int:
        return len(self.time)

    def __call__(
        self, spec: ModelSpec, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        time, design = self.time[items, None], _columns(self.design, items)
        link, slopes = spec.jacobian("logcumhazard", time, values, logged, design)
        return link[:, 0], slopes[:, :-1, 0]

    def inverse_link(self, link: Floats) -> Floats:
        return np.exp(-np.exp(link))


@dataclass(frozen=True, eq=False)
class Quantile:
    """The time by which a share p has failed, as its logarithm."""

    p: Floats
    design: Floats | None = None

    def __len__(self) -> int:
        return len(self.p)

    def __call__(
        self, spec: ModelSpec, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        p, design = self.p[items, None], _columns(self.design, items)
        log_time, slopes = spec.log_quantiles("ppf", p, values, logged, design)
        return log_time[:, 0], slopes[:, :, 0]

    def inverse_link(self, link: Floats) -> Floats:
        return np.exp(link)


@dataclass(frozen=True, eq=False)
class Mean:
    """The mean life, as its logarithm.

    A profile asks for it thousands of times at wild parameters, so it is a fixed rule over the
    quantiles, with their own gradients: the trapezoid rule in log(-log S). That is good
    to 1e-8 for most distributions, and to a few parts in 1000 for one with a kink.
    """

    design: Floats | None = None

    def __len__(self) -> int:
        return 1 if self.design is None else self.design.shape[1]

    def __call__(
        self, spec: ModelSpec, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        log_terms, slopes = self._terms(spec, values, logged, items)
        log_mean = np.logaddexp.reduce(log_terms, axis=1)
        shares = np.exp(log_terms - log_mean[:, None])
        return log_mean, (np.nan_to_num(slopes, posinf=0, neginf=0) @ shares[:, :, None])[:, :, 0]

    def inverse_link(self, link: Floats) -> Floats:
        return np.exp(link)

    def diverges(self, spec: ModelSpec, values: Floats, logged: int, items: Indices) -> Flags:
        """Where the tail is so heavy that the mean is infinite, or all but."""
        log_terms, _ = self._terms(spec, values, logged, items)
        log_mean = np.logaddexp.reduce(log_terms, axis=1)
        # A quantile that overflows is cut short, and then the terms grow without reaching the end.
        beyond_body = log_mean - log_terms[:, np.abs(_NODES).argmin()]
        return (log_terms[:, -1] > log_mean - 14) | (beyond_body > 70)

    def _terms(
        self, spec: ModelSpec, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        design = _columns(self.design, items)
        log_time, slopes = spec.log_quantiles("ilogcumhazard", _COMPUTED, values, logged, design)
        return _continued(np.minimum(log_time, 690)) + _LOG_WEIGHTS, _continued(slopes)


def _continued(logs: Floats) -> Floats:
    last = logs[..., -1:]
    return np.concatenate([logs, last + (last - logs[..., -2:-1]) * _BEYOND], axis=-1)


@dataclass(frozen=True, eq=False)
class Computed:
    """Any smooth function of a unit's distribution, differentiated by central differences."""

    function: Callable[[ConditionalDistribution], Floats]
    """Takes a distribution with arrays of parameters, and gives a number for each."""
    design: Floats | None = None

    def __len__(self) -> int:
        return 1 if self.design is None else self.design.shape[1]

    def __call__(
        self, spec: ModelSpec, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        parameters, n = spec.chain.parameters, compiled(spec.chain).n_values
        # A value that is derived from a parameter moves with it, and has no derivative of its own.
        columns = [*range(len(parameters)), *range(n, values.shape[1])]
        steps = _STEP * np.eye(len(columns))
        steps = np.hstack([0 * steps[:, :1], steps, -steps])[:, :, None]
        around = values.T[columns, None] + steps
        for j, parameter in enumerate(parameters):
            if parameter.domain.logarithmic:
                log_value = values[:, j] if logged >> j & 1 else np.log(values[:, j])
                around[j] = parameter.domain.low + np.exp(log_value + steps[j])
        found = self.function(spec.distribution(around, _columns(self.design, items)))
        ahead, behind = np.split(found[1:], 2)
        gradient = np.zeros(values.shape)
        gradient[:, columns] = (ahead - behind).T / (2 * _STEP)
        return found[0], gradient

    def inverse_link(self, link: Floats) -> Floats:
        return link


def _columns(design: Floats | None, items: Indices) -> Floats | None:
    return None if design is None else design[:, items]


@np.errstate(all="ignore")
def link_at(spec: ModelSpec, theta: Floats, functional: Functional) -> Floats:
    """As (rows of parameters and coefficients, items)."""
    rows = kernel_rows(spec.chain, theta).repeat(len(functional), axis=0)
    items = np.tile(np.arange(len(functional)), len(theta))
    return functional(spec, rows, 0, items)[0].reshape(len(theta), len(functional))


@np.errstate(all="ignore")
def natural_slopes(estimate: Estimate, functional: Functional) -> tuple[Floats, Floats, Floats]:
    """At the fit: the quantities on the link scale, their gradients and each parameter's `stretch`.

    The gradients are in the logarithm of each positive parameter; divided by `stretch` they are
    in the parameter itself.
    """
    chain, theta = estimate.chain, estimate.theta[None]
    k, derivations = len(chain.names), compiled(chain).derivations
    (row,) = kernel_rows(chain, theta)
    items = np.arange(len(functional))
    link, slopes = functional(estimate.spec, np.tile(row, (len(items), 1)), 0, items)
    for at, (source, derivation) in enumerate(derivations, k):
        slopes[:, source] += slopes[:, at] * derivation.elasticity(row[source : source + 1])
    stretch = np.ones(theta.shape[1])
    stretch[:k] = np.where([p.domain.logarithmic for p in chain.parameters], row[:k], 1)
    return link, np.delete(slopes, np.s_[k : k + len(derivations)], axis=1), stretch
