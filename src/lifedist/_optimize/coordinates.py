"""The coordinates in which a model is fitted: free of the unit of time, and of order 1.

A *point* has one coordinate for each parameter and then one for each coefficient:

    a shape                    its logarithm (of k - 1, for k > 1)
    a share                    its logit; with three parts or more, of what earlier parts leave
    a scale or a rate          its logarithm, in units of a reference time near the median
    one that has an exponent   log (reference/scale)^exponent, in which the ridges run straighter
    a signed shape or rate     its inverse hyperbolic sine, in units of that reference time
    a threshold                log(1 - threshold/first failure)
    the end of the support     log(end/last time)
    a spline's gammas          its values at the knots, turned to orthogonal axes
    a coefficient              per standard deviation of its covariate

`log_theta` is what the kernel differentiates in: the logarithm of each positive parameter, in the
data's own unit, and any other parameter or coefficient as it is. With covariates that stretch time,
the reference time is that of their means, so the search does not depend on their origin.
"""

import math
from functools import lru_cache

import numpy as np

from lifedist._kernel.fitting import Scales
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain
from lifedist._models.folding import Fold
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._models.program import compiled
from lifedist._optimize.extreme_times import extreme_time, is_shared
from lifedist._optimize.simplex import simplexes
from lifedist._optimize.spline_axes import SplineAxes, coefficient_axes
from lifedist._typing import Flags, Floats, Indices

SHAPE_LIMIT = math.log(1e8)
"""The search region: shapes from 1e-8 to 1e8, and any scale."""
_ANY_SIZE = math.log(1e290)


@lru_cache(maxsize=2048)
def _layout(chain: Chain, n_coefficients: int) -> "_Layout":
    return _Layout(chain, n_coefficients)


class _Layout:
    """What each coordinate is, whatever the data."""

    def __init__(self, chain: Chain, n_coefficients: int) -> None:
        parameters = chain.parameters
        self.chain, self.k, self.size = chain, len(parameters), len(parameters) + n_coefficients
        self.derivations = compiled(chain).derivations
        self.thresholds = [j for j, p in enumerate(parameters) if p.name in chain.shifts]
        self.ceiling = chain.names.index(chain.ceiling) if isinstance(chain.ceiling, str) else None
        self.moving_ends = [False] * bool(self.thresholds) + [True] * (self.ceiling is not None)
        """The ends of the support that are estimated: False for the start, True for the end."""
        self.closed = np.zeros(self.size, dtype=bool)
        """Those that can reach an end of their own range, rather than of the search region."""
        self.closed[: self.k] = [
            p.domain.closed or j == self.ceiling for j, p in enumerate(parameters)
        ]
        # The end of the support is passed as it is, so that it can equal the last time exactly.
        logged = [j for j, p in enumerate(parameters) if p.domain.logarithmic and j != self.ceiling]
        self.logged = sum(1 << j for j in logged)
        self.is_logged = np.isin(np.arange(self.size), logged)
        self.offset = [
            (j, p.domain)
            for j, p in enumerate(parameters)
            if j in logged and p.domain is not Domain.POSITIVE
        ]
        """The parameters that the kernel takes as some other number."""
        self.simplexes = simplexes(chain)
        self.paired = [
            (j, chain.names.index(p.exponent), p.unit if p.absorbs_exponent else 0.0)
            for j, p in enumerate(parameters)
            if p.exponent
        ]
        """(scale, exponent, the scale's unit if it has absorbed the exponent)."""
        self.units = np.array([0.0 if p.exponent else p.unit for p in parameters])
        self.signed = [(j, p.unit) for j, p in enumerate(parameters) if p.signed]
        """(parameter, its unit). A change of unit multiplies these, and adds to the others."""
        self.units[self.thresholds + [j for j, _ in self.signed]] = 0
        paired = {j: (unit, exponent) for j, exponent, unit in self.paired}
        forms = [
            paired.get(j, (p.unit if p.signed else self.units[j], None))
            for j, p in enumerate(parameters)
        ]
        self.scales = Scales(
            *(
                (unit, p.signed, p.domain.logarithmic, exponent)
                for p, (unit, exponent) in zip(parameters, forms, strict=True)
            )
        )
        sources = [source for source, _ in self.derivations]
        self.sources = np.array([*range(self.k), *sources, *range(self.k, self.size)], np.intp)
        """The element of log_theta that each of an Objective's values comes from."""
        self.underived = np.delete(
            np.arange(len(self.sources)), slice(self.k, self.k + len(sources))
        )
        self.unit_gradients = np.insert(
            np.eye(self.size), [self.k] * len(self.derivations), 0, axis=1
        )
        """The gradient of each element of log_theta in an Objective's values."""

        self.region = np.tile([[-np.inf], [np.inf]], self.size)
        for j, parameter in enumerate(parameters):
            if j in self.thresholds:
                self.region[1, j] = 0
            elif j == self.ceiling:
                self.region[0, j] = 0
            elif parameter.domain.closed and parameter.signed:
                self.region[:, j] = 0, SHAPE_LIMIT
            elif parameter.domain.closed:
                self.region[:, j] = parameter.domain.low, parameter.domain.high
            elif parameter.any_size:
                self.region[:, j] = -_ANY_SIZE, _ANY_SIZE
            elif parameter.signed or not parameter.unit:
                self.region[:, j] = -SHAPE_LIMIT, SHAPE_LIMIT
        self.gammas = [chain.names.index(name) for name in chain.gammas if isinstance(name, str)]
        self.region[:, self.gammas] = [[-np.inf], [np.inf]]
        self.spline_axes = SplineAxes(chain) if chain.spline else None


def _centred_folds(chain: Chain, sample_set: SampleSet) -> list[tuple[Fold, Floats]]:
    """The parameter that takes up an effect is searched for at the mean of its covariates.

    That is no change of the model, unless the fold's slope itself differs from unit to unit.
    """
    regression, mean = sample_set.regression, sample_set.covariate_spread[0]
    return [
        (fold, mean * (regression.owners == i))
        for i, fold in enumerate(ModelSpec(chain, regression).folds)
        if fold and not any(chain.names[j] in regression.on_parameters for j, _ in fold.exponents)
    ]


class Coordinates(_Layout):
    """Methods take many points, one to a row, and `which` sample each belongs to."""

    def __init__(self, chain: Chain, sample_set: SampleSet, smoothing: float = 0.0) -> None:
        self.smoothing = smoothing
        mean, self.deviation = sample_set.covariate_spread
        # Copied, because working it out afresh would be a tenth of a small fit.
        vars(self).update(vars(_layout(chain, mean.shape[1])))
        self.sample_set, described = sample_set, sample_set.descriptives
        self.centre = self.stretch_centre = mean
        self.folds: list[tuple[Fold, Floats]] = []
        """Each fold, with the means of its predictor's rows and 0 for the other coefficients."""
        if sample_set.regression:
            # The reference time belongs to the mean covariates, and moves with the coefficients.
            self.stretch_centre = mean * (sample_set.regression.stretches & chain.scalable)
            self.folds = _centred_folds(chain, sample_set)
            self.centre = self.stretch_centre + sum(means for _, means in self.folds)
        self.coefficient_axes = (
            coefficient_axes(ModelSpec(chain, sample_set.regression)) if chain.spline else None
        )
        self.log_reference = np.log(self._typical_age(described.times))
        if self.size > self.k:
            self.log_reference += (described.coefficients * self.stretch_centre).sum(axis=1)
            self.effect_sizes = np.exp(self.log_reference[:, None] * self._effect_units())
            """For each sample and predictor, an effect that is neither small nor large."""
            self.deviation = self.deviation / self.effect_sizes[:, sample_set.regression.owners]
        box = self.region[:, None].repeat(len(mean), axis=1)
        self.lower, self.upper = box[0], box[1]
        for j in self.thresholds:
            self.lower[:, j] = np.log(
                (1e-8 * described.first_gap / described.times[:, 0]).clip(1e-14, 1e-8)
            )
        if self.ceiling is not None and self.size > self.k:
            # Rounding in the covariates' effect must not put the last time beyond the end.
            self.lower[:, self.ceiling] = 1e-12
        if self.ceiling is not None and any(
            s.entry is not None or s.background is not None for s in sample_set.samples
        ):
            # Such a row's term is a hazard, which is infinite at the very end.
            self.lower[:, self.ceiling] = 1e-7

    def bounds(self, which: Indices) -> tuple[Floats, Floats]:
        """Copies, with a row for each point."""
        return self.lower.take(which, axis=0), self.upper.take(which, axis=0)

    def _effect_units(self) -> list[float]:
        """An effect on a signed rate has that rate's unit, and any other is a pure number."""
        units = {self.chain.names[j]: unit for j, unit in self.signed}
        return [units.get(target, 0) for target in self.sample_set.regression.targets]

    def _typical_age(self, times: Floats) -> Floats:
        """The median. Past a threshold, the scale can be far smaller than the times themselves."""
        if not self.chain.shifts:
            return times[:, 2]
        span = 10 * np.abs(times[:, -1] - times[:, 0])
        return np.where(span > 0, np.minimum(times[:, 2], span), times[:, 2])

    def log_theta(self, points: Floats, which: Indices) -> Floats:
        """As described above, except that the end of the support is not a logarithm."""
        k, log_theta = self.k, points.copy()
        if self.coefficient_axes is not None:
            log_theta[:, k:] = points[:, k:] @ self.coefficient_axes.T
        if self.size > k:
            log_theta[:, k:] /= self.deviation[which]
        if self.spline_axes:
            log_theta[:, self.gammas] = self.spline_axes.free_gammas(points[:, self.gammas])
        for simplex in self.simplexes:
            log_theta[:, simplex.columns] = simplex.logits(points[:, simplex.columns])
        self.scales.apply(points, self.reference(log_theta, which), log_theta)
        for j in self.thresholds:
            room = self._end(log_theta, which, last=False)[0] - self.chain.fixed_shift
            log_theta[:, j] = room * np.abs(np.expm1(points[:, j]))
        if self.ceiling is not None:
            room = self._end(log_theta, which, last=True)[0] - self.shift(log_theta)
            log_theta[:, self.ceiling] = room * np.exp(np.minimum(points[:, self.ceiling], 300))
        return self._shifted(log_theta, which, -1) if self.folds else log_theta

    def _shifted(self, log_theta: Floats, which: Indices, sign: int) -> Floats:
        """In place: from covariates of 0 to the means of those that fold (sign 1), or back."""
        for fold, means in self.folds:
            effect = (log_theta[:, self.k :] * means[which]).sum(axis=1)
            log_theta[:, fold.parameter] += sign * fold.slope(log_theta.T) * effect
        return log_theta

    def points(self, log_theta: Floats, which: Indices) -> Floats:
        """The inverse of `log_theta`, moved into the search region."""
        log_theta = self._shifted(log_theta.copy(), which, 1)
        k, points = self.k, log_theta.copy()
        reference = self.reference(log_theta, which)
        points[:, k:] *= self.deviation[which]
        if self.coefficient_axes is not None:
            points[:, k:] = np.linalg.solve(self.coefficient_axes, points[:, k:].T).T
        points[:, :k] -= reference[:, None] * self.units
        for simplex in self.simplexes:
            points[:, simplex.columns] = simplex.coordinates(points[:, simplex.columns])
        for j, unit in self.signed:
            points[:, j] = np.arcsinh(log_theta[:, j] * np.exp(-unit * reference))
        if self.spline_axes:
            points[:, self.gammas] = self.spline_axes.coordinates(points[:, self.gammas])
        for j, exponent, unit in self.paired:
            power = np.exp(np.clip(log_theta[:, exponent], -SHAPE_LIMIT, SHAPE_LIMIT))
            if unit:
                points[:, j] -= unit * power * reference
            else:
                points[:, j] = power * (reference - log_theta[:, j])
        for j in self.thresholds:
            room = self._end(log_theta, which, last=False)[0] - self.chain.fixed_shift
            points[:, j] = np.log(np.maximum(1 - log_theta[:, j] / room, 1e-300))
        if self.ceiling is not None:
            room = self._end(log_theta, which, last=True)[0] - self.shift(log_theta)
            points[:, self.ceiling] = np.log(log_theta[:, self.ceiling] / room)
        return np.clip(points, self.lower[which], self.upper[which])

    def values(self, log_theta: Floats) -> Floats:
        """What an Objective takes, with `self.logged`."""
        if not self.derivations:
            return log_theta
        values = log_theta.take(self.sources, axis=1)
        for at, (source, derivation) in enumerate(self.derivations, self.k):
            values[:, at] = derivation.value(np.exp(log_theta[:, source]))
        return values

    def pull_back(
        self, gradient: Floats, points: Floats, log_theta: Floats, which: Indices
    ) -> Floats:
        """An Objective's gradient as one in the coordinates. It may overwrite its argument."""
        k = self.k
        if self.derivations:
            for at, (source, derivation) in enumerate(self.derivations, k):
                gradient[:, source] += gradient[:, at] * derivation.elasticity(
                    np.exp(log_theta[:, source])
                )
            gradient = gradient.take(self.underived, axis=1)
        regression = self.size > k
        for fold, means in self.folds:
            by_effect = gradient[:, fold.parameter] * fold.slope(log_theta.T)
            effect = (log_theta[:, k:] * means[which]).sum(axis=1)
            gradient[:, k:] -= by_effect[:, None] * means[which]
            for j, order in fold.exponents:
                gradient[:, j] -= by_effect * effect * order
        if self.folds:
            log_theta = self._shifted(log_theta.copy(), which, 1)
        if self.ceiling is not None:
            last, covariates = self._end(log_theta, which, last=True)
            by_room = gradient[:, self.ceiling] / (last - self.shift(log_theta))
            gradient[:, self.thresholds] -= by_room[:, None]
            gradient[:, k:] -= (by_room * last)[:, None] * covariates
        for j in self.thresholds:
            first, covariates = self._end(log_theta, which, last=False)
            if regression:
                by_first = -gradient[:, j] * np.expm1(points[:, j])
                gradient[:, k:] -= (by_first * first)[:, None] * covariates
            gradient[:, j] *= (self.chain.fixed_shift - first) * np.exp(points[:, j])
        if regression:
            by_reference = self._by_reference(gradient, points, log_theta)
            gradient[:, k:] -= by_reference[:, None] * self.stretch_centre[which]
            gradient[:, k:] /= self.deviation[which]
        if self.coefficient_axes is not None:
            gradient[:, k:] = gradient[:, k:] @ self.coefficient_axes
        self.scales.pull_back(points, self.reference(log_theta, which), gradient)
        for simplex in self.simplexes:
            own = simplex.columns
            gradient[:, own] = simplex.pull_back(gradient[:, own], points[:, own])
        if self.spline_axes:
            gradient[:, self.gammas] = gradient[:, self.gammas] @ self.spline_axes.to_gammas
        return gradient

    def jacobian(self, points: Floats, log_theta: Floats, which: Indices) -> Floats:
        """The derivatives of log_theta, as (points, log_theta, coordinates)."""
        rows, size = points.shape
        unit = self.unit_gradients[None].repeat(rows, axis=0)
        slopes = self.pull_back(
            unit.reshape(rows * size, unit.shape[2]),
            points.repeat(size, axis=0),
            log_theta.repeat(size, axis=0),
            which.repeat(size),
        )
        return slopes.reshape(rows, size, size)

    def own_slopes(self, points: Floats, log_theta: Floats, which: Indices) -> Floats:
        """The diagonal of `jacobian`. In some order that is triangular, so their product is its
        determinant.
        """
        slopes, k = np.ones(points.shape), self.k
        slopes[:, k:] /= self.deviation[which]
        if self.coefficient_axes is not None:
            slopes[:, k:] *= self.coefficient_axes.diagonal()
        if self.spline_axes:
            slopes[:, self.gammas] = self.spline_axes.to_gammas.diagonal()
        for simplex in self.simplexes:
            slopes[:, simplex.columns] = simplex.own_slopes(points[:, simplex.columns])
        for j, unit in self.signed:
            slopes[:, j] = np.cosh(points[:, j]) * np.exp(unit * self.reference(log_theta, which))
        for j, exponent, unit in self.paired:
            slopes[:, j] = 1 if unit else -np.exp(-points[:, exponent])
        for j in self.thresholds:
            slopes[:, j] = -log_theta[:, j] / np.expm1(-points[:, j])
        if self.ceiling is not None:
            slopes[:, self.ceiling] = log_theta[:, self.ceiling]
        return slopes

    def stretched(self, points: Floats, log_factor: Floats) -> Floats:
        """The points whose times past the threshold are e^log_factor times as long."""
        points = points.copy()
        self.scales.stretch(points, log_factor)
        return points

    def uncentred(self, points: Floats, which: Indices) -> Floats:
        """The points as they would be if the reference time belonged to covariates of 0."""
        effects = points[:, self.k :] * self.stretch_centre[which] / self.deviation[which]
        return self.stretched(points, -effects.sum(axis=1))

    def unit_free_log_theta(self, points: Floats) -> Floats:
        """With a reference time of 1. What is not a logarithm stays as its coordinate."""
        log_theta = points.copy()
        self.scales.unit_free(log_theta)
        if self.spline_axes:
            log_theta[:, self.gammas] = self.spline_axes.unit_free(points[:, self.gammas])
        return log_theta

    def from_unit_free(self, theta: Floats) -> Floats:
        """Points for parameters in units of the reference time, with coefficients of 0.

        It is for a model with no spline. A threshold comes out as 0.
        """
        points = self.to_log_theta(np.pad(theta, ((0, 0), (0, self.size - self.k))))
        points = points.clip(-700, 700)
        for j, exponent, unit in self.paired:
            points[:, j] *= 1 if unit else -theta[:, exponent]
        for j, _ in self.signed:
            points[:, j] = np.arcsinh(theta[:, j])
        for simplex in self.simplexes:
            points[:, simplex.columns] = simplex.coordinates(points[:, simplex.columns])
        points[:, self.thresholds] = 0
        return points

    def theta(self, log_theta: Floats) -> Floats:
        """Parameters and coefficients. One beyond the range of a double is 0 or infinite."""
        theta = np.exp(log_theta, out=log_theta.copy(), where=self.is_logged)
        for j, domain in self.offset:
            theta[..., j] = domain.from_kernel(theta[..., j])
        return theta

    def to_log_theta(self, theta: Floats) -> Floats:
        """The inverse of `theta`."""
        values = theta.copy()
        for j, domain in self.offset:
            values[..., j] = domain.to_kernel(theta[..., j])
        return np.log(values, out=values, where=self.is_logged)

    def shift(self, log_theta: Floats) -> Floats:
        return sum(
            (log_theta[:, j] for j in self.thresholds),
            np.full(len(log_theta), self.chain.fixed_shift),
        )

    def reference(self, log_theta: Floats, which: Indices) -> Floats:
        """The logarithm of the reference time at covariates of 0."""
        if self.size == self.k:
            return self.log_reference[which]
        return self.log_reference[which] - (
            log_theta[:, self.k :] * self.stretch_centre[which]
        ).sum(axis=1)

    def _by_reference(self, gradient: Floats, points: Floats, log_theta: Floats) -> Floats:
        units = self.units.copy()
        if self.ceiling is not None:
            units[self.ceiling] = 0
        total = gradient[:, : self.k] @ units
        for j, unit in self.signed:
            total += gradient[:, j] * unit * log_theta[:, j]
        for j, exponent, unit in self.paired:
            total += gradient[:, j] * (unit * np.exp(points[:, exponent]) if unit else 1)
        return total

    def _end(self, log_theta: Floats, which: Indices, *, last: bool) -> tuple[Floats, Floats]:
        return extreme_time(self.sample_set, log_theta[:, self.k :], which, last, self.smoothing)

    def on_crease(self, points: Floats, which: Indices) -> Flags:
        """Where the function has a crease: see `extreme_times`."""
        creased, sides = np.zeros(len(points), dtype=bool), self.moving_ends
        if sides and self.size > self.k and not self.smoothing:
            coefficients = points[:, self.k :] / self.deviation[which]
            for last in sides:
                creased |= is_shared(self.sample_set, coefficients, which, last)
        return creased
