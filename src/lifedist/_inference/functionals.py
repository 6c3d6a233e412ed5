"""Quantities that get bounds, each on a *link* scale where its range is the whole line.

A functional is a number computed from a distribution. Profile, Wald and bootstrap bounds each take
any functional, and no functional knows about them. It holds several *items*, such as a few
quantiles, each for a unit of its own. It is called on sets of values, as an Objective is, and set i
is asked about `items[i]`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from lifedist._inference.estimate import Estimate
from lifedist._measures.incidence import log_incidence
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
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
_STEP = 1e-4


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
    """Any smooth function of the parameters, differentiated by central differences.

    Its link is asinh((number - centre)/spread), or with no spread the number itself.
    """

    numbers: Callable[[ModelSpec, Floats, Indices], Floats]
    """Takes (spec, theta as a column for each set, items); gives each set's number."""
    size: int
    magnitudes: Floats
    """The largest size of each row of the design, which limits a step in its coefficient."""
    logarithmic: bool = False
    """Whether the numbers are the logarithms of what is wanted."""
    errors: Mapping[str, float] = field(default_factory=dict)
    """Standard errors, which limit a step in a real parameter or a coefficient."""
    centre: Floats | None = None
    spread: Floats | None = None

    def __len__(self) -> int:
        return self.size

    def __call__(
        self, spec: ModelSpec, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        parameters, theta = spec.chain.parameters, spec.theta(values, logged)
        sizes = np.full(theta.shape, _STEP)
        sizes[len(parameters) :] /= self.magnitudes[spec.regression.rows, None]
        for j, name in enumerate(spec.regression.coefficients, len(parameters)):
            if (error := self.errors.get(name, np.nan)) > 0:
                sizes[j] = np.minimum(sizes[j], 1000 * _STEP * error)
        for j, parameter in enumerate(parameters):
            if parameter.domain is Domain.REAL or parameter.domain is Domain.THRESHOLD:
                # Its unit is unknown, so its standard error says what is a small step.
                error = self.errors.get(parameter.name, np.nan)
                sizes[j] *= 10 * error if error > 0 else np.abs(theta[j]) + 1e-6
                sizes[j] = np.minimum(
                    sizes[j], _STEP if parameter.domain is Domain.REAL else np.inf
                )
        signs = np.eye(len(theta), len(theta) + 1, 1)
        steps = np.hstack([signs, -signs[:, 1:]])[:, :, None] * sizes[:, None]
        around = theta[:, None] + steps
        for j, domain in enumerate(parameter.domain for parameter in parameters):
            if domain.logarithmic:
                around[j] = domain.moved(theta[j], steps[j])
            else:
                around[j] = around[j].clip(domain.low, domain.high)
                sizes[j] = np.ptp(around[j], axis=0) / 2
        found = self.numbers(spec, around.reshape(len(theta), -1), np.tile(items, around.shape[1]))
        link, *moved = found.reshape(-1, len(items))
        slopes = np.subtract(*np.split(np.reshape(moved, (-1, len(items))), 2)) / (2 * sizes)
        if self.centre is not None and self.spread is not None:
            distance = link - self.centre[items]
            link, slopes = (
                np.arcsinh(distance / self.spread[items]),
                slopes / np.hypot(distance, self.spread[items]),
            )
        # A value that is derived from a parameter moves with it, and has no derivative of its own.
        derived = [len(parameters)] * (values.shape[1] - len(theta))
        return link, np.insert(slopes.T, derived, 0, axis=1)

    def inverse_link(self, link: Floats) -> Floats:
        """Takes the items on the first axis."""
        if self.centre is not None and self.spread is not None:
            # Tens of millions of standard errors away, a bound is no bound.
            distance = np.where(np.abs(link) > 18, link * np.inf, np.sinh(link))
            link = (self.centre + self.spread * distance.T).T
        return np.exp(link) if self.logarithmic else link


@dataclass(frozen=True, eq=False)
class Incidence:
    """The share that has failed from one of competing risks by a time, as its logit."""

    time: Floats
    design: Floats
    cause: int

    def __len__(self) -> int:
        return len(self.time)

    def __call__(
        self, spec: ModelSpec, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        magnitudes = np.abs(self.design).max(axis=1, initial=1e-3)
        return Computed(self._logits, len(self), magnitudes)(spec, values, logged, items)

    def inverse_link(self, link: Floats) -> Floats:
        return 1 / (1 + np.exp(-link))

    def _logits(self, spec: ModelSpec, theta: Floats, items: Indices) -> Floats:
        unit = spec.distribution(theta, self.design[:, items])
        time = self.time[items] / unit.stretch
        logs = np.minimum(log_incidence(unit.unstretched, 0.0, time, part=self.cause), 0)
        return logs - np.log(-np.expm1(logs))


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
    stretch[:k] = [
        p.domain.slope(value) for p, value in zip(chain.parameters, theta[0], strict=False)
    ]
    return link, np.delete(slopes, np.s_[k : k + len(derivations)], axis=1), stretch
