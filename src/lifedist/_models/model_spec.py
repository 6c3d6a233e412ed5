"""One record for a model and its regression: the only code that knows how covariates act.

Everything else asks it for a unit's distribution, or for that distribution's derivatives.

*Values* are a set of the kernel's values followed by the coefficients, as (sets, values). Value j
is a logarithm if bit j of `logged` is set. Derivatives are in the logarithm of a positive value.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from lifedist._models.chain import Chain, Stage, with_fixed
from lifedist._models.evaluate import INVERSES, evaluate, jacobian
from lifedist._models.folding import Fold, fold_of_factor, stretched
from lifedist._models.frozen import FrozenModel
from lifedist._models.parameters import Domain, Parameter
from lifedist._models.parts import with_stage_inside
from lifedist._models.program import compiled
from lifedist._models.regression import NO_REGRESSION, TARGETS, Regression
from lifedist._models.steps import Representation, convert_to, multiply
from lifedist._typing import Flags, Floats

_LARGEST_LOG = 705.0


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
    """Of parameters and of coefficients."""

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.chain.names, *self.regression.coefficients)

    @cached_property
    def fixed_parameters(self) -> dict[str, float]:
        return {name: value for name, value in self.fixed.items() if name in self.chain.names}

    @cached_property
    def free(self) -> "ModelSpec":
        """The same model with what is fixed built into it."""
        if not self.fixed:
            return self
        chain = with_fixed(self.chain, self.fixed_parameters)
        return ModelSpec(chain, self.regression.holding(self.fixed))

    def with_chain(self, chain: Chain, fixed: Mapping[str, float]) -> "ModelSpec":
        """Another chain under the same regression."""
        held = {name: value for name, value in self.fixed.items() if name not in self.chain.names}
        return ModelSpec(chain, self.regression, {**fixed, **held})

    def distribution(self, theta: Floats, design: Floats | None = None) -> ConditionalDistribution:
        """For each column of the design, or for the one unit that a vector describes.

        `theta` may have further axes, which broadcast against the units.
        """
        k = len(self.chain.names)
        params = list(theta[:k].tolist() if theta.ndim == 1 else theta[:k])
        if design is None or not self.regression:
            return ConditionalDistribution(FrozenModel(self.chain, tuple(params)))
        params += [1.0] * self._n_generators
        stretch: Any = 1.0
        effects = self.regression.broadcast_effects(theta[k:], design)
        for slot, effect in zip(self._slots, effects, strict=True):
            if slot < len(params):
                domain = self.unit_chain.parameters[slot].domain
                moved = domain.from_free(domain.to_free(params[slot]) + effect)
                params[slot] = moved if np.ndim(moved) else float(moved)
            else:
                stretch = Domain.POSITIVE.from_free(effect)
        return ConditionalDistribution(FrozenModel(self.unit_chain, tuple(params)), stretch)

    def frozen(self, theta: Floats, design: Floats | None) -> FrozenModel:
        """`distribution` as one model, with each effect folded into its parameters if it can be."""
        if design is None or not self.regression:
            return self.distribution(theta).unstretched
        conditional = self.distribution(theta, design)
        params, targets = list(conditional.unstretched.params), list(self.regression.targets)
        for target, slot, fold in zip(
            self.regression.targets, self._slots, self.folds, strict=True
        ):
            if fold and target in TARGETS:
                domain = self.chain.parameters[fold.parameter].domain
                slope = fold.slope({j: np.log(params[j]) for j, _ in fold.exponents})
                moved = domain.to_free(params[fold.parameter]) + slope * np.log(params.pop(slot))
                params[fold.parameter] = domain.from_free(moved)
                targets.remove(target)
        dist = FrozenModel(_with_generators(self.chain, tuple(targets)), tuple(params))
        dist = stretched(dist, conditional.stretch) if "time" in targets else dist
        return FrozenModel(dist.chain, tuple(p if np.ndim(p) else float(p) for p in dist.params))

    @cached_property
    def absorbers(self) -> tuple[str, ...]:
        """For each predictor: the parameter that its effect amounts to, or else its target.

        Two predictors with the same one do the same job.
        """
        chain = self.chain
        scales = [p.name for p in chain.parameters if p.unit]
        by_time = scales[0] if chain.scalable and len(scales) == 1 else "time"
        return tuple(
            chain.names[fold.parameter] if fold else by_time if target == "time" else target
            for target, fold in zip(self.regression.targets, self.folds, strict=True)
        )

    @cached_property
    def unit_chain(self) -> Chain:
        """The chain with a generator for each ratio. Their parameters follow its own.

        In a population the ratio acts on each part, and on the uncured alone.
        """
        return _with_generators(self.chain, self.regression.targets)

    @cached_property
    def folds(self) -> tuple[Fold | None, ...]:
        """For each predictor: how its effect is a change of one parameter, if it is."""
        found: list[Fold | None] = []
        for predictor, slot in zip(self.regression.predictors, self._slots, strict=True):
            if predictor.target not in TARGETS:
                linear = self.chain.parameters[slot].domain is not Domain.WITHIN_ONE
                found.append(Fold(slot) if linear else None)
                continue
            multiplied = TARGETS[predictor.target].representation
            # An earlier generator stands between this one and the chain.
            next_to_chain = slot == len(self.chain.names)
            found.append(
                fold_of_factor(self.chain, multiplied) if multiplied and next_to_chain else None
            )
        return tuple(found)

    @cached_property
    def varying(self) -> tuple[int, ...]:
        """The values of `unit_chain` that differ by unit, as the kernel counts them: one for each
        predictor, and then those that are derived from these.
        """
        return (*self._slots, *(slot for slot, _, _ in self._derived))

    def split(self, values: Floats, logged: int) -> tuple[Floats, int, Floats]:
        """The values of `unit_chain` with no effects, which are logged, and the coefficients."""
        k, n, added = len(self.chain.names), compiled(self.chain).n_values, self._n_generators
        own = np.insert(values[:, :n], [k] * added, 0.0, axis=1) if added else values[:, :n].copy()
        for slot in self._slots:
            if slot < k + added and self.unit_chain.parameters[slot].domain.logarithmic:
                if slot < k and not logged >> slot & 1:
                    own[:, slot] = np.log(own[:, slot])
                logged |= 1 << slot
        return own, logged, values[:, n:]

    def unit_values(self, own: Floats, effects: Floats) -> Floats:
        """From `split`'s values and the effects, which it overwrites, to the `varying` values."""
        for slot, effect in zip(self._slots, effects, strict=True):
            if slot in self._bounded:
                free = Domain.WITHIN_ONE.to_free(own[:, slot, None])
                effect[...] = Domain.WITHIN_ONE.from_free(free + effect)
            elif slot < len(self.chain.names):
                effect += own[:, slot, None]
        derived = [how.value(_exp(effects[i]))[None] for _, i, how in self._derived]
        return np.concatenate([effects, *derived]) if derived else effects

    def effect_scores(self, unit_values: Floats, scores: Floats) -> Floats:
        """From derivatives in the `varying` values, overwritten, to those in the effects."""
        count = len(self._slots)
        for (_, i, how), score in zip(self._derived, scores[count:], strict=True):
            scores[i] += score * how.elasticity(_exp(unit_values[i]))
        for slot, value, score in zip(self._slots, unit_values, scores, strict=False):
            if slot in self._bounded:
                score *= (1 - value**2) / 2
        return scores[:count]

    def joined(
        self, own: Floats, by_own: Floats, by_effect: Floats, by_coefficient: Floats
    ) -> Floats:
        """The reverse of `split`, for derivatives as (sets, values, points).

        `by_effect` has those in the effects, as (predictors, sets, points). A parameter under a
        predictor is that predictor's intercept.
        """
        k = len(self.chain.names)
        by_own[:, [slot for slot, _, _ in self._derived]] = 0
        for slot, score in zip(self._slots, by_effect, strict=True):
            if slot in self._bounded:
                by_own[:, slot] = score * 2 / np.maximum(1 - own[:, slot, None] ** 2, 4e-12)
            elif slot < k:
                by_own[:, slot] = score
        parts = by_own[:, :k], by_own[:, k + self._n_generators :], by_coefficient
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
        unit = _Units(self, values, logged, design)
        time = x / np.exp(unit.log_stretch)
        found, slopes = jacobian(self.unit_chain, function, time, unit.values, unit.logged)
        by_log_time, per_time = slopes[:, -1:].copy(), function != "logcumhazard"
        if not time_only:
            slopes[:, -1] = -slopes[:, -1] - per_time
            by_log_time = np.concatenate([unit.by_values(slopes), by_log_time], axis=1)
        return found - per_time * unit.log_stretch, by_log_time

    def log_quantiles(
        self, inverse: str, at: Floats, values: Floats, logged: int, design: Floats | None
    ) -> tuple[Floats, Floats]:
        """As (sets, points), and their derivatives as (sets, values, points).

        They are NaN for a set that doubles cannot hold.
        """
        chain, unit = self.unit_chain, _Units(self, values, logged, design)
        plain, usable = _without_logarithms(unit.values, unit.logged)
        time = evaluate(chain, inverse, at, tuple(plain.T[:, :, None]))
        time = np.broadcast_to(time, (len(values), at.shape[-1])).copy()
        slopes = jacobian(chain, "logcumhazard", time, unit.values, unit.logged)[1]
        # A quantile that rounds to the start of the support moves with it.
        at_start = slopes[:, -1] == 0
        slopes = np.where(at_start[:, None], 0, -slopes / slopes[:, -1:])
        for j in (slot for slot in compiled(chain).shifts if isinstance(slot, int)):
            slopes[:, j] = np.where(at_start, 1 / time, slopes[:, j])
        slopes[:, -1] = 1
        log_time = np.where(usable[:, None], np.log(time) + unit.log_stretch, np.nan)
        return log_time, unit.by_values(slopes)

    def theta(self, values: Floats, logged: int) -> Floats:
        """As (parameters and coefficients, sets). A parameter is kept within a double's range."""
        k, n = len(self.chain.names), compiled(self.chain).n_values
        plain = _without_logarithms(values[:, :k], logged)[0].T
        own = (p.domain.from_kernel(v) for p, v in zip(self.chain.parameters, plain, strict=True))
        return np.vstack([*own, values.T[n:]])

    def equivalent_times(self, times: Floats, theta: Floats, design: Floats, at: Floats) -> Floats:
        """When a unit with covariates `at` has the survival that each unit has at its time."""
        ours, theirs = self.distribution(theta, design), self.distribution(theta, at)
        times = times / ours.stretch
        if set(self.regression.targets) - {"time"}:
            spent = ours.unstretched("logcumhazard", times)
            matched = theirs.unstretched("ilogcumhazard", spent)
            if self.chain.improper:
                # A survival below any that the other unit reaches is given the latest time matched.
                latest = np.where(matched < np.inf, matched, 0).max(axis=-1, keepdims=True)
                matched = np.where(times < np.inf, np.minimum(matched, latest), times)
            times = np.where(np.isfinite(spent), matched, times)
        return times * theirs.stretch

    @cached_property
    def _n_generators(self) -> int:
        return len(self.unit_chain.names) - len(self.chain.names)

    @cached_property
    def _slots(self) -> list[int]:
        """For each predictor, the value of `unit_chain` that it moves."""
        added = iter(range(len(self.chain.names), len(self.unit_chain.names)))
        stretch = compiled(self.unit_chain).n_values
        return [
            self.chain.names.index(target)
            if target not in TARGETS
            else next(added)
            if TARGETS[target].representation
            else stretch
            for target in self.regression.targets
        ]

    @cached_property
    def _derived(self) -> list[tuple[int, int, Any]]:
        """For each value that is derived from a moved one: its slot, the predictor, and how."""
        moved = self._slots
        numbered = enumerate(compiled(self.unit_chain).derivations, len(self.unit_chain.names))
        return [(at, moved.index(source), how) for at, (source, how) in numbered if source in moved]

    @cached_property
    def _bounded(self) -> set[int]:
        return {j for j, p in enumerate(self.chain.parameters) if p.domain is Domain.WITHIN_ONE}


class _Units:
    """One unit for each set of values: its own values of `unit_chain`, and its log stretch."""

    def __init__(self, spec: ModelSpec, values: Floats, logged: int, design: Floats | None) -> None:
        self.spec, regression = spec, spec.regression
        self.own, self.logged, coefficients = spec.split(values, logged)
        slots = np.column_stack([self.own, np.zeros(len(values))])
        if regression:
            zeros = np.zeros((len(values), regression.n_rows, 1))
            self.design = zeros if design is None else design.T[:, :, None]
            self.varying = spec.unit_values(self.own, regression.effects(coefficients, self.design))
            slots[:, spec.varying] = self.varying[:, :, 0].T
        self.values, self.log_stretch = np.ascontiguousarray(slots[:, :-1]), slots[:, -1:]

    def by_values(self, slopes: Floats) -> Floats:
        """From derivatives in a unit's own values and then its log stretch."""
        spec, regression = self.spec, self.spec.regression
        if not regression:
            return slopes[:, :-1]
        scores = spec.effect_scores(self.varying, slopes[:, spec.varying].swapaxes(0, 1))
        by_coefficient = scores[regression.owners].swapaxes(0, 1) * self.design[:, regression.rows]
        return spec.joined(self.own, slopes[:, :-1], scores, by_coefficient)


@lru_cache(maxsize=2048)
def _with_generators(chain: Chain, targets: tuple[str, ...]) -> Chain:
    for target in targets:
        if target in TARGETS and (multiplied := TARGETS[target].representation):
            name = f"{target}_ratio"
            chain = with_stage_inside(chain, _ratio_stage(name, multiplied))
    return chain


@cache
def _ratio_stage(name: str, multiplied: Representation) -> Stage:
    return Stage(name, "", (Parameter(name),), (convert_to(multiplied), multiply(name)))


def _exp(logs: Floats) -> Floats:
    return np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG))


def _without_logarithms(values: Floats, logged: int) -> tuple[Floats, Flags]:
    """The values themselves, and the sets that doubles can hold."""
    columns = [j for j in range(values.shape[1]) if logged >> j & 1]
    plain = values.copy()
    plain[:, columns] = _exp(values[:, columns])
    return plain, np.abs(values[:, columns]).max(axis=1, initial=0) <= _LARGEST_LOG
