"""From a user's function of a distribution to the functional that every kind of bound takes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lifedist._api.averaged import AveragedDistribution
from lifedist._api.columns import columns_at, named_columns
from lifedist._api.data import Data
from lifedist._api.distribution import Distribution
from lifedist._api.predictions import Bounds, checked_design, shaped_bounds
from lifedist._errors import ParameterError
from lifedist._inference.bounds.intervals import one_sided
from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Computed
from lifedist._models.frozen import as_floats
from lifedist._models.model_spec import ModelSpec
from lifedist._typing import Floats, Indices

_AT_ONCE = 1 << 17
"""Sets of parameters times units, in one call of the user's function."""


class ByRow(NamedTuple):
    """In an average: a covariate's value for each row of the data, in place of one for all."""

    values: Any


class Question:
    """`fn` at some covariates, perhaps less or over its value at others, perhaps averaged."""

    def __init__(
        self,
        fn: Callable[[Any], Any],
        data: Data,
        at: Any,
        relative_to: Any,
        contrast: str,
        average: bool,
    ) -> None:
        if not callable(fn):
            raise ParameterError(
                f"fn is {fn!r:.60}; it must be a function, as in lambda d: d.mean()."
            )
        if contrast not in ("difference", "ratio"):
            raise ParameterError(f'contrast is {contrast!r}; it must be "difference" or "ratio".')
        if contrast == "ratio" and relative_to is None:
            raise ParameterError(
                'contrast="ratio" needs the covariates to divide by: relative_to=.'
            )
        self.fn, self.ratio, self.average = fn, contrast == "ratio", bool(average and data._design)
        settings = [at]
        if relative_to is not None:
            own = {} if at is None else named_columns(at, "at")
            settings.append(own | named_columns(relative_to, "at"))
        if self.average:
            designs, self.weights = _with_every_row(data, settings)
        else:
            designs = [checked_design(data, s)[..., None] for s in settings]
            self.weights = np.ones(1)
        try:
            stacked = np.array(np.broadcast_arrays(*designs))
        except ValueError:
            raise ParameterError("the values in at and relative_to do not broadcast.") from None
        self.at_shape = stacked.shape[1:-2]
        flat = stacked.reshape(len(stacked), math.prod(self.at_shape), *stacked.shape[-2:])
        self.designs = flat.swapaxes(1, 2)
        """As (sides of the contrast, rows of the design, settings, units)."""
        fitted = np.empty((0, 1)) if data._sample.design is None else data._sample.design
        self.magnitudes = np.abs(fitted).max(axis=1)

    def functional(self, estimate: Estimate) -> tuple[Computed, tuple[int, ...]]:
        """With the shape of its answers, which is that of `at` and of fn's own, broadcast."""
        inner, shape, settings, parts = self._items(estimate)
        together = self._takes_arrays(estimate, inner)

        def numbers(spec: ModelSpec, theta: Floats, items: Indices) -> Floats:
            if spec.chain.name == estimate.chain.name:
                # The function should see the fixed parameters too.
                given = dict(zip(spec.names, theta, strict=True))
                theta = np.array(np.broadcast_arrays(*(estimate.values | given).values()))
                spec = estimate.spec
            rows = np.arange(len(items))
            first, *other = (
                self._many(spec, theta, design[:, settings[items]], inner, together)[
                    rows, parts[items]
                ]
                for design in self.designs
            )
            return np.log(first / other[0]) if self.ratio else first - sum(other)

        errors = dict(zip(estimate.values, estimate.se.tolist(), strict=True))
        return Computed(numbers, len(settings), self.magnitudes, self.ratio, errors), shape

    def numbers_at(self, estimate: Estimate, theta: Floats) -> tuple[Floats, tuple[int, ...]]:
        """For each row of theta, as (rows, items); and the shape of the answers."""
        inner, shape, settings, parts = self._items(estimate)
        together, sides = self._takes_arrays(estimate, inner), []
        for design in self.designs:
            found = np.empty((len(theta), len(settings)))
            for setting in np.unique(settings):
                own = np.broadcast_to(
                    design[:, [setting]], (len(design), len(theta), design.shape[2])
                )
                numbers = self._many(estimate.spec, theta.T, own, inner, together)
                found[:, settings == setting] = numbers[:, parts[settings == setting]]
            sides.append(found)
        return sides[0] / sides[1] if self.ratio else sides[0] - sum(sides[1:]), shape

    def _items(
        self, estimate: Estimate
    ) -> tuple[tuple[int, ...], tuple[int, ...], Indices, Indices]:
        """The shapes of fn's numbers and of the answers; and each answer's setting and number."""
        estimate.check_units(self.designs.swapaxes(0, 1))
        inner = self._call(estimate.spec, estimate.theta, self.designs[0, :, 0]).shape
        try:
            shape = np.broadcast_shapes(self.at_shape, inner)
        except ValueError:
            raise ParameterError(
                f"fn gives the shape {inner}, which does not broadcast with at's, {self.at_shape}."
            ) from None
        settings, parts = (
            np.broadcast_to(np.arange(math.prod(own)).reshape(own), shape).ravel()
            for own in (self.at_shape, inner)
        )
        return inner, shape, settings, parts

    def bounds(self, rows: Floats, shape: tuple[int, ...], side: str) -> Bounds:
        found = one_sided(rows, side, math.inf, least=0.0 if self.ratio else -math.inf)
        return shaped_bounds(found, shape)

    def _call(self, spec: ModelSpec, theta: Floats, design: Floats) -> Floats:
        """The design has the units on its last axis."""
        if self.average:
            dist: Any = AveragedDistribution(
                Distribution(spec.frozen(theta[..., None], design)), self.weights
            )
        else:
            dist = Distribution(spec.frozen(theta, design[..., 0]))
        return as_floats(self.fn(dist), "what fn gives")

    def _many(
        self, spec: ModelSpec, theta: Floats, design: Floats, inner: tuple[int, ...], together: bool
    ) -> Floats:
        """For each column of theta and its own setting, as (sets, fn's numbers)."""
        count = theta.shape[1]
        if not together:
            each = [self._call(spec, theta[:, i], design[:, i]) for i in range(count)]
            return np.reshape(each, (count, -1))
        found, ones = np.empty((count, *inner)), (None,) * len(inner)
        run = 1 + _AT_ONCE // len(self.weights)
        for sets in (slice(at, at + run) for at in range(0, count, run)):
            found[sets] = self._call(spec, theta[:, sets, *ones], design[:, sets, *ones])
        return found.reshape(count, -1)

    def _takes_arrays(self, estimate: Estimate, inner: tuple[int, ...]) -> bool:
        """Whether fn answers for many distributions at once just as it does for each."""
        theta = estimate.theta[:, None] * (
            1 + np.outer(np.linspace(1, 2, len(estimate.theta)), [0, 1e-5, 3e-5])
        )
        given = estimate.spec, theta, self.designs[0][:, [0, 0, 0]], inner
        try:
            with np.errstate(all="ignore"):
                return np.allclose(
                    self._many(*given, True), self._many(*given, False), rtol=1e-9, atol=0
                )
        except (TypeError, ValueError, LookupError, DeprecationWarning):
            return False


def _with_every_row(data: Data, settings: list[Any]) -> tuple[list[Floats], Floats]:
    """Designs as (*at's shape, rows, units), where units that stay alike are counted once."""
    covariates, rows = data._design.covariates, data._sample.weights > 0
    designs = []
    for at in settings:
        given = {} if at is None else named_columns(at, "at")
        unknown = given.keys() - {c.name for c in covariates}
        if unknown and not hasattr(at, "columns"):
            raise ParameterError(f'the fit has no covariate "{min(unknown)}" to set for every row.')
        by_row = {c.name: c.values for c in covariates}
        by_row |= {name: own.values for name, own in given.items() if isinstance(own, ByRow)}
        shared = [c for c in covariates if c.name in given and not isinstance(given[c.name], ByRow)]
        own = columns_at(shared, given)
        columns = {
            n: own[n][..., None] if n in own else values[rows] for n, values in by_row.items()
        }
        matrix = data._design.matrix(columns)
        designs.append(
            np.moveaxis(np.broadcast_to(matrix, (*matrix.shape[:-1], rows.sum())), 0, -2)
        )
    keys = np.concatenate([design.reshape(-1, design.shape[-1]) for design in designs])
    _, first, kind = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    weights = np.bincount(kind.ravel(), data._sample.weights[rows]).astype(np.float64)
    return [design[..., first] for design in designs], weights
