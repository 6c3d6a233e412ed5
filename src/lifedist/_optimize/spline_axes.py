"""Coordinates for a spline's free gammas, in which a step of 1 moves the spline by about 1.

The gammas themselves are nearly collinear, and their sizes depend on the unit and the spread of the
times. The spline's values at the knots have neither fault.
"""

import math
from collections import defaultdict

import numpy as np

from lifedist._models.chain import Chain
from lifedist._models.model_spec import ModelSpec
from lifedist._typing import Floats


def _orthogonal(basis: Floats) -> tuple[Floats, Floats]:
    """The maps to coordinates from the values at the knots, and from these columns' gammas."""
    axes, triangle = np.linalg.qr(basis)
    signs = np.sign(triangle.diagonal()) / math.sqrt(len(basis))
    return axes * signs, triangle * signs[:, None]


def coefficient_axes(spec: ModelSpec) -> Floats | None:
    """The map from coordinates to coefficients, if covariates act on a spline's slope.

    The coefficients that one column has on several gammas are as collinear as those gammas.
    """
    chain, regression = spec.chain, spec.regression
    if chain.spline is None or set(regression.targets).isdisjoint(chain.gammas[1:]):
        return None
    by_column: dict[str, dict[int, int]] = defaultdict(dict)
    for j, (name, owner) in enumerate(zip(regression.coefficients, regression.owners, strict=True)):
        if (fold := spec.folds[owner]) and (moved := chain.names[fold.parameter]) in chain.gammas:
            column = name.removeprefix(regression.targets[owner])
            by_column[column][chain.gammas.index(moved)] = j
    found = np.eye(len(regression.coefficients))
    for places in by_column.values():
        gammas, own = map(list, zip(*sorted(places.items()), strict=True))
        triangle = _orthogonal(chain.spline.basis_at_knots()[:, gammas])[1]
        found[np.ix_(own, own)] = np.linalg.inv(triangle)
    return found


class SplineAxes:
    """Methods take and give one set to a row."""

    def __init__(self, chain: Chain) -> None:
        assert chain.spline
        self.spline, basis = chain.spline, chain.spline.basis_at_knots()
        self.is_free = np.array([isinstance(gamma, str) for gamma in chain.gammas])
        self.held = np.array([0.0 if isinstance(g, str) else g for g in chain.gammas])
        self.from_values, self.from_gammas = _orthogonal(basis[:, self.is_free])
        self.to_gammas = np.linalg.inv(self.from_gammas)
        self.offset = basis @ self.held @ self.from_values
        terms = np.abs(basis[:, self.is_free]) @ np.abs(self.to_gammas)
        self.rounding = float(np.finfo(float).eps * terms.sum(axis=1).max())
        """Of the spline. Knots that are close together have large gammas, which cancel."""

    def coordinates(self, free_gammas: Floats) -> Floats:
        return free_gammas @ self.from_gammas.T + self.offset

    def free_gammas(self, coordinates: Floats) -> Floats:
        return (coordinates - self.offset) @ self.to_gammas.T

    def all_gammas(self, free_gammas: Floats) -> Floats:
        found = np.tile(self.held, (len(free_gammas), 1))
        found[:, self.is_free] = free_gammas
        return found

    def unit_free(self, coordinates: Floats) -> Floats:
        """The gammas for a unit midway between the outer knots, each in its own natural size."""
        gammas = self.all_gammas(self.free_gammas(coordinates))
        gammas[:, 0] += gammas[:, 1] * self.spline.log_knots[[0, -1]].mean()
        span = np.ptp(self.spline.log_knots)
        return (gammas * span ** np.array([0, 1, *[3] * self.spline.k]))[:, self.is_free]
