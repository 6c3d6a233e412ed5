"""One record for a model and its regression: the only code that knows how covariates act.

A *design* has a row for each coefficient and a column for each unit. A predictor turns its own
rows into one number u for each unit, and its target says what u does to that unit's distribution.
Everything else asks this module for a unit's distribution, so a new kind of effect is one more
entry in TARGETS.

*Values* are a set of the kernel's values followed by the coefficients, as (sets, values). Value j
is a logarithm if bit j of `logged` is set. Derivatives are in the logarithm of a positive value.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from lifedist._models.chain import Chain, Layer, with_fixed
from lifedist._models.evaluate import INVERSES, evaluate, jacobian
from lifedist._models.frozen import FrozenModel
from lifedist._models.parser import GENERATORS
from lifedist._models.program import compiled
from lifedist._typing import Flags, Floats

_LARGEST_LOG = 705.0


class Target(NamedTuple):
    multiplies: str
    """What e^u multiplies, in words for a summary."""
    generator: str | None = None
    """The generator whose one parameter is e^(sign·u). Without one, e^u stretches time."""
    sign: float = 1.0


TARGETS = {
    "time": Target("the life"),
    "hazard": Target("the hazard", "lehmann_ii"),
}


class Predictor(NamedTuple):
    target: str
    coefficients: tuple[str, ...]


@dataclass(frozen=True)
class Regression:
    """The predictors, each with a target of its own, in the order of the design's rows."""

    predictors: tuple[Predictor, ...] = ()

    @classmethod
    def on_time(cls, coefficients: Sequence[str]) -> "Regression":
        return cls((Predictor("time", tuple(coefficients)),) if coefficients else ())

    def __bool__(self) -> bool:
        return bool(self.predictors)

    @cached_property
    def coefficients(self) -> tuple[str, ...]:
        return tuple(name for predictor in self.predictors for name in predictor.coefficients)

    @cached_property
    def targets(self) -> tuple[Target, ...]:
        return tuple(TARGETS[predictor.target] for predictor in self.predictors)

    @cached_property
    def stretches(self) -> Flags:
        """The coefficients that stretch time, and so move the support and the scale with it."""
        flags = [target.generator is None for target in self.targets]
        return np.repeat(flags, [len(p.coefficients) for p in self.predictors]).astype(bool)

    def log_stretch(self, coefficients: Floats, design: Floats) -> Floats:
        """The logarithm of the factor by which each unit's times are longer."""
        own = coefficients * self.stretches
        return _product(own, design) if own.ndim == 2 else own @ design

    def rough_coefficients(self, design: Floats, log_time: Floats) -> Floats:
        """Starting values: least squares for an effect on time, and no effect otherwise."""
        own, found = design[self.stretches], np.zeros(len(design))
        centred = own - own.mean(axis=1, keepdims=True)
        found[self.stretches] = np.linalg.lstsq(centred.T, log_time, rcond=None)[0]
        return found

    def effects(self, coefficients: Floats, design: Floats) -> Floats:
        """Each predictor's sign·u as (predictors, sets, units). A set may have its own design."""
        found = np.empty((len(self.predictors), len(coefficients), design.shape[-1]))
        for out, (rows, sign) in zip(found, self._parts, strict=True):
            _product(sign * coefficients[:, rows], design[..., rows, :], out)
        return found

    def gradient(self, scores: Floats, design: Floats) -> Floats:
        """From derivatives in the effects to their sums in the coefficients."""
        found = np.empty((scores.shape[1], len(self.coefficients)))
        for own, (rows, sign) in zip(scores, self._parts, strict=True):
            found[:, rows] = sign * _product(own, design[..., rows, :].swapaxes(-1, -2))
        return found

    def hessian(self, second: Floats, design: Floats) -> Floats:
        """X'WX, from second derivatives in the effects as (predictors, predictors, sets, units)."""
        size = len(self.coefficients)
        found = np.empty((second.shape[2], size, size))
        for weights, (rows, sign) in zip(second, self._parts, strict=True):
            for weight, (columns, other) in zip(weights, self._parts, strict=True):
                for s, own in enumerate(np.broadcast_to(design, (len(found), *design.shape[-2:]))):
                    found[s, rows, columns] = (
                        sign * other * ((own[rows] * weight[s]) @ own[columns].T)
                    )
        return found

    @cached_property
    def _parts(self) -> list[tuple[slice, float]]:
        """Each predictor's rows of the design, and its sign."""
        ends = np.cumsum([0, *(len(p.coefficients) for p in self.predictors)]).tolist()
        return [(slice(*ends[i : i + 2]), target.sign) for i, target in enumerate(self.targets)]


NO_REGRESSION = Regression()


def _product(vectors: Floats, matrix: Floats, out: Floats | None = None) -> Floats:
    """Each set's vector times one matrix, or times a matrix of its own."""
    if matrix.ndim == 3:
        return np.einsum("si,sij->sj", vectors, matrix, out=out)
    # BLAS is slow on a product whose inner dimension is 1.
    return (np.multiply if len(matrix) == 1 else np.matmul)(vectors, matrix, out=out)


@dataclass(frozen=True, eq=False)
class ConditionalDistribution:
    """The distribution of units with given covariates. It is called as a `FrozenModel` is."""

    unstretched: FrozenModel
    stretch: Any = 1.0

    def __call__(self, function: str, x: Any) -> Floats:
        if function in INVERSES:
            return self.stretch * self.unstretched(function, x)
        found = self.unstretched(function, np.divide(x, self.stretch))
        if function in ("pdf", "hazard", "reversed_hazard"):
            return found / self.stretch
        per_time = function in ("logpdf", "loghazard", "logreversed")
        return found - np.log(self.stretch) if per_time else found


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """What is to be fitted. Its *theta* is the chain's parameters and then the coefficients."""

    chain: Chain
    regression: Regression = NO_REGRESSION
    fixed: Mapping[str, float] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.chain.names, *self.regression.coefficients)

    @cached_property
    def free(self) -> "ModelSpec":
        """The same model with its fixed parameters built into the chain."""
        return ModelSpec(with_fixed(self.chain, self.fixed), self.regression)

    def distribution(self, theta: Floats, design: Floats | None = None) -> ConditionalDistribution:
        """For each column of the design, or for the one unit that a vector describes.

        `theta` may have further axes, which broadcast against the units.
        """
        k = len(self.chain.names)
        params = tuple(theta[:k].tolist() if theta.ndim == 1 else theta[:k])
        if design is None or not self.regression:
            return ConditionalDistribution(FrozenModel(self.chain, params))
        ratios, stretch = self._ratios(
            sign * np.einsum("c...,c...->...", theta[k:][rows], design[rows])
            for rows, sign in self.regression._parts
        )
        return ConditionalDistribution(FrozenModel(self.unit_chain, (*params, *ratios)), stretch)

    @cached_property
    def unit_chain(self) -> Chain:
        """The chain inside each target's generator. Their parameters follow its own."""
        return _with_generators(self.chain, self.regression.predictors)

    @cached_property
    def varying(self) -> tuple[int, ...]:
        """For each predictor, the value of `unit_chain` that it sets, as the kernel counts them."""
        own = iter(range(len(self.chain.names), len(self.unit_chain.names)))
        stretch = compiled(self.unit_chain).n_values
        return tuple(next(own) if t.generator else stretch for t in self.regression.targets)

    def split(self, values: Floats, logged: int) -> tuple[Floats, int, Floats]:
        """The values of `unit_chain` with no effects, which are logged, and the coefficients."""
        k, n, added = len(self.chain.names), compiled(self.chain).n_values, self._n_generators
        own = np.insert(values[:, :n], [k] * added, 0.0, axis=1) if added else values[:, :n]
        return np.ascontiguousarray(own), logged | ((1 << added) - 1) << k, values[:, n:]

    def joined(self, by_unit_value: Floats, by_coefficient: Floats) -> Floats:
        """The reverse of `split`, for derivatives along the second axis."""
        k = len(self.chain.names)
        parts = by_unit_value[:, :k], by_unit_value[:, k + self._n_generators :], by_coefficient
        return np.concatenate(parts, axis=1)

    def jacobian(
        self,
        function: str,
        x: Floats,
        values: Floats,
        logged: int,
        design: Floats | None,
        *,
        time_only: bool = False,
    ) -> tuple[Floats, Floats]:
        """As `evaluate.jacobian`, for units whose covariates are the columns of `design`.

        There is one unit for each set. The last derivative is in log x. Those before it, which
        `time_only` may leave out, include the coefficients'.
        """
        if not self.regression:
            return jacobian(self.chain, function, x, values, logged)
        own, logged, log_stretch = self._unit_values(values, logged, design)
        found, slopes = jacobian(self.unit_chain, function, x / np.exp(log_stretch), own, logged)
        by_log_time, per_time = slopes[:, -1:].copy(), function != "logcumhazard"
        if not time_only:
            slopes[:, -1] = -slopes[:, -1] - per_time
            by_log_time = np.concatenate([self.by_values(slopes, design), by_log_time], axis=1)
        return found - per_time * log_stretch, by_log_time

    def log_quantiles(
        self, inverse: str, at: Floats, values: Floats, logged: int, design: Floats | None
    ) -> tuple[Floats, Floats]:
        """As (sets, points), and their derivatives as (sets, values, points).

        They are NaN for a set that doubles cannot hold.
        """
        chain = self.unit_chain
        own, logged, log_stretch = self._unit_values(values, logged, design)
        plain, usable = _without_logarithms(own, logged)
        time = evaluate(chain, inverse, at, tuple(plain.T[:, :, None]))
        time = np.broadcast_to(time, (len(own), at.shape[-1])).copy()
        slopes = jacobian(chain, "logcumhazard", time, own, logged)[1]
        # A quantile that rounds to the start of the support moves with it.
        at_start = slopes[:, -1] == 0
        slopes = np.where(at_start[:, None], 0, -slopes / slopes[:, -1:])
        for j in (slot for slot in compiled(chain).shifts if isinstance(slot, int)):
            slopes[:, j] = np.where(at_start, 1 / time, slopes[:, j])
        slopes[:, -1] = 1
        log_time = np.where(usable[:, None], np.log(time) + log_stretch, np.nan)
        return log_time, self.by_values(slopes, design)

    def equivalent_times(
        self, times: Floats, values: Floats, logged: int, design: Floats, at: Floats
    ) -> Floats:
        """For each set and unit: when a unit with covariates `at` has that unit's survival."""
        own, logged, coefficients = self.split(values, logged)
        (ratios, stretch), (their_ratios, their_stretch) = (
            self._ratios(self.regression.effects(coefficients, x)) for x in (design, at[:, None])
        )
        times = times / stretch
        if ratios:
            plain, k = (
                list(_without_logarithms(own, logged)[0].T[:, :, None]),
                len(self.chain.names),
            )
            ours, theirs = ((*plain[:k], *r, *plain[k + len(r) :]) for r in (ratios, their_ratios))
            spent = evaluate(self.unit_chain, "logcumhazard", times, ours)
            matched = evaluate(self.unit_chain, "ilogcumhazard", spent, theirs)
            times = np.where(np.isfinite(spent), matched, times)
        return times * their_stretch

    def with_chain(self, chain: Chain, fixed: Mapping[str, float] | None = None) -> "ModelSpec":
        return replace(self, chain=chain, fixed=fixed or {})

    @cached_property
    def _n_generators(self) -> int:
        return len(self.unit_chain.names) - len(self.chain.names)

    def _ratios(self, effects: Iterator[Floats] | Floats) -> tuple[list[Any], Any]:
        """The generators' parameters, and the stretch in time."""
        ratios: list[Any] = []
        stretch: Any = 1.0
        for target, effect in zip(self.regression.targets, effects, strict=True):
            ratio = np.exp(np.clip(effect, -_LARGEST_LOG, _LARGEST_LOG))
            if target.generator:
                ratios.append(ratio if ratio.ndim else float(ratio))
            else:
                stretch = ratio
        return ratios, stretch

    def _unit_values(
        self, values: Floats, logged: int, design: Floats | None
    ) -> tuple[Floats, int, Floats]:
        """For one unit to a set: its values, which are logged, and its log stretch as a column."""
        own, logged, coefficients = self.split(values, logged)
        slots = np.column_stack([own, np.zeros(len(own))])
        if design is not None and self.regression:
            slots[:, self.varying] = self.regression.effects(coefficients, design.T[:, :, None]).T[
                0
            ]
        return np.ascontiguousarray(slots[:, :-1]), logged, slots[:, -1:]

    def by_values(self, slopes: Floats, design: Floats | None) -> Floats:
        """From derivatives in a unit's own values and then its log stretch."""
        found = np.zeros((len(slopes), len(self.regression.coefficients), slopes.shape[2]))
        if design is not None:
            for slot, (rows, sign) in zip(self.varying, self.regression._parts, strict=True):
                found[:, rows] = sign * slopes[:, slot, None] * design.T[:, rows, None]
        return self.joined(slopes[:, :-1], found)


@lru_cache(maxsize=2048)
def _with_generators(chain: Chain, predictors: tuple[Predictor, ...]) -> Chain:
    for predictor in predictors:
        if generator := TARGETS[predictor.target].generator:
            stage, name = GENERATORS[generator], f"{predictor.target} ratio"
            layer = Layer(stage, {stage.parameters[0].name: name})
            chain = Chain(chain.name, (*chain.layers, layer), (*chain.names, name))
    return chain


def _without_logarithms(values: Floats, logged: int) -> tuple[Floats, Flags]:
    """The values themselves, and the sets that doubles can hold."""
    columns = [j for j in range(values.shape[1]) if logged >> j & 1]
    plain = values.copy()
    plain[:, columns] = np.exp(np.clip(values[:, columns], -_LARGEST_LOG, _LARGEST_LOG))
    return plain, np.abs(values[:, columns]).max(axis=1, initial=0) <= _LARGEST_LOG
