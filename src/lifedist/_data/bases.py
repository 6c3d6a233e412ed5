"""The columns that one factor of a formula gives. A basis is fixed by the data it was built on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifedist._data.formula import Factor, evaluated
from lifedist._errors import DataError
from lifedist._typing import Floats

Columns = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Basis:
    factor: Factor
    suffixes: tuple[str, ...]
    """What follows the factor's label in the name of each column."""
    expand: Callable[[NDArray[Any]], list[Floats]]

    def __call__(self, columns: Columns) -> list[Floats]:
        return self.expand(_checked(self.factor, columns))


def indicators(factor: Factor, categories: tuple[str, ...]) -> Basis:
    return Basis(factor, tuple(f"[{c}]" for c in categories), partial(_indicators, categories))


def numeric(factor: Factor, columns: Columns, weights: Floats) -> Basis:
    """`weights` count the rows, which matters to a spline's knots."""
    x = _checked(factor, columns)
    if not factor.degree:
        return Basis(factor, ("",), _itself)
    if (distinct := len(np.unique(x[weights > 0]))) <= factor.degree:
        raise DataError(f"{factor.label} needs more than the {distinct} different values here.")
    suffixes = tuple(f"[{i + 1}]" for i in range(factor.degree))
    if factor.kind == "poly":
        return Basis(factor, suffixes, partial(_polynomials, *_recurrence(x, factor.degree)))
    order = x.argsort()
    ranks = np.linspace(0, weights.sum() - 1, factor.degree + 1)
    below, above = (
        x[order][weights[order].cumsum().searchsorted(r, "right")]
        for r in (ranks // 1, np.ceil(ranks))
    )
    knots = below + (above - below) * (ranks % 1)
    if not (np.diff(knots) > 0).all():
        raise DataError(
            f"{factor.label}: so many values are tied at {knots[np.diff(knots).argmin()]:g} that "
            "two knots coincide. Use fewer degrees of freedom."
        )
    return Basis(factor, suffixes, partial(_natural_spline, knots))


def _checked(factor: Factor, columns: Columns) -> NDArray[Any]:
    x = np.asarray(evaluated(factor.expression, columns))
    if x.dtype.kind == "f" and not np.isfinite(x).all():
        row = int(np.isfinite(x).argmin())
        place = f" in row {row + 1}" * bool(x.ndim)
        raise DataError(f"{factor.label} is {x.flat[row]}{place}; it must be a finite number.")
    return x


def _itself(x: Floats) -> list[Floats]:
    return [x]


def _indicators(categories: tuple[str, ...], labels: NDArray[Any]) -> list[Floats]:
    return [(labels == category).astype(np.float64) for category in categories]


def _recurrence(x: Floats, degree: int) -> tuple[list[float], list[float]]:
    """Of the polynomials that are orthonormal over x, by Stieltjes' procedure."""
    centres: list[float] = []
    norms = [float(np.sqrt(len(x)))]
    before, last = np.zeros(len(x)), np.full(len(x), 1 / norms[0])
    for _ in range(degree):
        centres.append(float(x @ last**2))
        following = (x - centres[-1]) * last - norms[-1] * before
        norms.append(float(np.linalg.norm(following)))
        before, last = last, following / norms[-1]
    return centres, norms


def _polynomials(centres: list[float], norms: list[float], x: Floats) -> list[Floats]:
    found = [np.zeros(x.shape), np.full(x.shape, 1 / norms[0])]
    for centre, norm, following in zip(centres, norms, norms[1:], strict=False):
        found.append(((x - centre) * found[-1] - norm * found[-2]) / following)
    return found[2:]


def _natural_spline(knots: Floats, x: Floats) -> list[Floats]:
    """Column i is 1 at knot i and 0 at the other knots, and is linear beyond the outer two."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    inside = np.clip(x, knots[0], knots[-1])
    values = spline(inside) + spline(inside, 1) * np.asarray(x - inside)[..., None]
    return list(np.moveaxis(values, -1, 0))
