"""What covariates act on, and the linear algebra between coefficients and units.

A *design* has a row for each column of numbers that the covariates give, and a column for each
unit. A predictor turns some of its rows into one number u for each unit, and its target says what
u does to that unit's distribution. A new kind of effect is one more entry in TARGETS.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifedist._models.steps import Representation
from lifedist._typing import Flags, Floats, Indices


class Target(NamedTuple):
    multiplies: str
    """What e^u multiplies, in words for a summary."""
    representation: Representation | None = None
    """That quantity, as a chain holds it. Without one, e^u stretches time."""


TARGETS = {
    "time": Target("the life"),
    "hazard": Target("the hazard", Representation.HAZARD),
    "odds": Target("the odds of having failed", Representation.ODDS),
}
"""Any other target is the name of a parameter, and u is added to it on its free scale."""


class Predictor(NamedTuple):
    target: str
    coefficients: tuple[str, ...]
    first_row: int = 0
    """Its rows of the design follow each other from this one."""


@dataclass(frozen=True)
class Regression:
    """The predictors, each with a target of its own."""

    predictors: tuple[Predictor, ...] = ()
    held: tuple[tuple[str, float], ...] = ()
    """Coefficients that are not estimated, with their values. An offset's is 1."""

    def __bool__(self) -> bool:
        return bool(self.predictors)

    def holding(self, values: Mapping[str, float]) -> "Regression":
        """With those of these names that are its coefficients held at their values."""
        own = tuple((name, values[name]) for name in self.coefficients if name in values)
        return Regression(self.predictors, self.held + own) if own else self

    @cached_property
    def coefficients(self) -> tuple[str, ...]:
        """Those that are estimated."""
        return tuple(self._all[i][0] for i in self._free)

    @cached_property
    def rows(self) -> Indices:
        """Each coefficient's row of the design."""
        return np.array([self._all[i][1] for i in self._free], dtype=np.intp)

    @property
    def n_rows(self) -> int:
        return max((p.first_row + len(p.coefficients) for p in self.predictors), default=0)

    @cached_property
    def owners(self) -> Indices:
        """Each coefficient's predictor."""
        return np.array([self._all[i][2] for i in self._free], dtype=np.intp)

    @cached_property
    def targets(self) -> tuple[str, ...]:
        return tuple(predictor.target for predictor in self.predictors)

    @cached_property
    def on_parameters(self) -> tuple[str, ...]:
        return tuple(target for target in self.targets if target not in TARGETS)

    @cached_property
    def stretches(self) -> Flags:
        """The coefficients that stretch time, and so move the support and the scale with it."""
        return np.array([self.predictors[i].target == "time" for i in self.owners], dtype=bool)

    def log_stretch(self, coefficients: Floats, design: Floats) -> Floats:
        """The logarithm of the factor by which times are longer, as (sets, units)."""
        for predictor, (columns, rows) in zip(self.predictors, self._parts, strict=True):
            if predictor.target == "time":
                return _product(self._complete(coefficients)[:, columns], design[..., rows, :])
        return np.zeros((len(coefficients), design.shape[-1]))

    def rough_coefficients(self, design: Floats, log_time: Floats) -> Floats:
        """Starting values: least squares for an effect on time, and no effect otherwise."""
        own, found = design[self.rows[self.stretches]], np.zeros(len(self.rows))
        centred = own - own.mean(axis=1, keepdims=True)
        unexplained = log_time - self.log_stretch(found[None], design)[0]
        found[self.stretches] = np.linalg.lstsq(centred.T, unexplained, rcond=None)[0]
        return found

    def effects(self, coefficients: Floats, design: Floats) -> Floats:
        """Each predictor's u, as (predictors, sets, units). A set may have its own design."""
        found = np.empty((len(self.predictors), len(coefficients), design.shape[-1]))
        complete = self._complete(coefficients)
        for out, (columns, rows) in zip(found, self._parts, strict=True):
            _product(complete[:, columns], design[..., rows, :], out)
        return found

    def broadcast_effects(self, coefficients: Floats, design: Floats) -> list[Floats]:
        """The same where the first axes are of coefficients and rows, and the others broadcast."""
        complete = np.moveaxis(self._complete(np.moveaxis(coefficients, 0, -1)), -1, 0)
        return [np.einsum("c...,c...->...", complete[c], design[rows]) for c, rows in self._parts]

    def gradient(self, scores: Floats, design: Floats) -> Floats:
        """From derivatives in the effects to their sums in the coefficients."""
        found = np.empty((scores.shape[1], len(self._all)))
        for own, (columns, rows) in zip(scores, self._parts, strict=True):
            found[:, columns] = _product(own, design[..., rows, :].swapaxes(-1, -2))
        return found[:, self._free] if self.held else found

    def hessian(self, second: Floats, design: Floats, centre: Floats) -> Floats:
        """X'WX, from second derivatives in the effects as (predictors, predictors, sets, units).

        Each set's covariates are measured from its `centre`, which has one for each coefficient.
        """
        found = np.empty((len(centre), len(self.rows), len(self.rows)))
        blocks = [slice(*self.owners.searchsorted([i, i + 1])) for i in range(len(second))]
        for s, own in enumerate(np.broadcast_to(design, (len(centre), *design.shape[-2:]))):
            if not s or design.ndim == 3:
                centred = own[self.rows] - centre[s, :, None]
            for i, one in enumerate(blocks):
                for j, other in enumerate(blocks[: i + 1]):
                    block = (centred[one] * second[i, j, s]) @ centred[other].T
                    found[s, one, other], found[s, other, one] = block, block.T
        return found

    def _complete(self, coefficients: Floats) -> Floats:
        """With the held ones in their places, along the last axis."""
        if not self.held:
            return coefficients
        held = dict(self.held)
        complete = np.empty((*coefficients.shape[:-1], len(self._all)))
        complete[...] = [held.get(name, 0.0) for name, _, _ in self._all]
        complete[..., self._free] = coefficients
        return complete

    @cached_property
    def _all(self) -> list[tuple[str, int, int]]:
        """(name, row of the design, predictor), for the held coefficients too."""
        return [
            (name, row, i)
            for i, predictor in enumerate(self.predictors)
            for row, name in enumerate(predictor.coefficients, predictor.first_row)
        ]

    @cached_property
    def _free(self) -> list[int]:
        return [i for i, (name, _, _) in enumerate(self._all) if name not in dict(self.held)]

    @cached_property
    def _parts(self) -> list[tuple[slice, slice]]:
        """Each predictor's places among all the coefficients, and its rows of the design."""
        ends = np.cumsum([0, *(len(p.coefficients) for p in self.predictors)]).tolist()
        return [
            (slice(*ends[i : i + 2]), slice(p.first_row, p.first_row + len(p.coefficients)))
            for i, p in enumerate(self.predictors)
        ]


NO_REGRESSION = Regression()


def _product(vectors: Floats, matrix: Floats, out: Floats | None = None) -> Floats:
    """Each set's vector times one matrix, or times a matrix of its own."""
    if matrix.ndim == 3:
        return np.einsum("si,sij->sj", vectors, matrix, out=out)
    # BLAS is slow on a product whose inner dimension is 1.
    return (np.multiply if len(matrix) == 1 else np.matmul)(vectors, matrix, out=out)
