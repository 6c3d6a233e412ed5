"""From columns of numbers or labels to the rows of a design, and what makes one unusable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifedist._data.binning import binned_sample
from lifedist._data.descriptives import descriptives
from lifedist._data.sample import Sample
from lifedist._errors import DataError
from lifedist._models.model_spec import Regression
from lifedist._typing import Floats
from lifedist._wording import listed

MOST_CATEGORIES = 50
_DEPENDENT = 1e-7
"""A standardised column that the earlier ones predict this closely is collinear with them."""
_LARGEST_SHIFT = 280.0
"""In log time. The search's first guess is made within a factor of e^300 of the data."""


@dataclass(frozen=True, eq=False)
class Covariate:
    name: str
    values: NDArray[Any]
    """Floats, or strings if there are categories."""
    categories: tuple[str, ...] | None = None
    """The first is the reference. Each of the others gets a coefficient."""

    @property
    def terms(self) -> tuple[str, ...]:
        if self.categories is None:
            return (self.name,)
        return tuple(f"{self.name}[{category}]" for category in self.categories[1:])

    def encoded(self, values: NDArray[Any]) -> list[Floats]:
        if self.categories is None:
            return [values]
        return [(values == category).astype(np.float64) for category in self.categories[1:]]


def terms(covariates: Sequence[Covariate]) -> tuple[str, ...]:
    return tuple(term for covariate in covariates for term in covariate.terms)


def design(covariates: Sequence[Covariate], at: Mapping[str, NDArray[Any]] | None = None) -> Floats:
    """One row for each term: of the covariates' own values, or of those `at`."""
    rows = [row for c in covariates for row in c.encoded(c.values if at is None else at[c.name])]
    return np.array(np.broadcast_arrays(*rows))


def check_origin(regression: Regression, sample: Sample) -> None:
    """Parameters are quoted at covariates of 0, where a life must still fit in a double."""
    assert sample.design is not None
    means = sample.design.mean(axis=1)
    shifts = descriptives(binned_sample(sample), regression).coefficients * means
    if abs(shifts.sum()) > _LARGEST_SHIFT:
        j = int(np.abs(shifts).argmax())
        name = regression.coefficients[j]
        raise DataError(
            f'covariate "{name}" lies so far from 0 (its mean is {means[j]:.6g}) that the '
            "parameters there are beyond the range of numbers. Subtract a typical value from it."
        )


def check_categories(covariates: Sequence[Covariate], rows: Floats) -> None:
    """Takes the design of the informative rows, in which every category must still appear."""
    ends = np.cumsum([len(covariate.terms) for covariate in covariates])
    for covariate, own in zip(covariates, np.split(rows, ends[:-1]), strict=True):
        if covariate.categories is None:
            continue
        present = [not own.any(axis=0).all(), *map(np.any, own)]
        if not all(present):
            raise DataError(
                f'covariate "{covariate.name}" has no units in the category '
                f'"{covariate.categories[present.index(False)]}": each of its rows has a count of '
                "0, or was watched for no time. Drop those rows."
            )


def outside_span(rows: Floats, basis: Floats | None, *, constant: bool) -> list[int]:
    """Which rows of a design are no linear combination of another's, and perhaps a constant."""

    def standardised(design: Floats) -> Floats:
        design = design - design.mean(axis=1, keepdims=True) if constant else design
        design = design / np.abs(design).max(axis=1, keepdims=True)
        return (design / np.linalg.norm(design, axis=1, keepdims=True)).T

    if basis is None:
        return list(range(len(rows)))
    columns, orthonormal = standardised(rows), np.linalg.qr(standardised(basis))[0]
    residuals = columns - orthonormal @ (orthonormal.T @ columns)
    return np.flatnonzero(np.linalg.norm(residuals, axis=0) > _DEPENDENT).tolist()


def check_design(names: Sequence[str], rows: Floats) -> None:
    """Takes the design of the informative rows."""
    for name, row in zip(names, rows, strict=True):
        if np.ptp(row) <= 1e-13 * np.abs(row).max():
            raise DataError(
                f'covariate "{name}" is constant ({row[0]:.15g}), so its effect cannot be told '
                "from the scale of the distribution. Leave it out; no intercept column is needed."
            )
    if rows.shape[1] <= len(rows):
        raise DataError(f"{rows.shape[1]} rows cannot determine {len(rows)} coefficients.")
    centred = rows - rows.mean(axis=1, keepdims=True)
    centred /= np.abs(centred).max(axis=1, keepdims=True)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True)
    triangle: Any = np.linalg.qr(centred.T, mode="r")
    for j in np.flatnonzero(np.abs(triangle.diagonal()) < _DEPENDENT).tolist():
        shares = np.linalg.solve(triangle[:j, :j], triangle[:j, j])
        others = listed(f'"{names[i]}"' for i in np.flatnonzero(np.abs(shares) > 1e-6).tolist())
        raise DataError(
            f'covariate "{names[j]}" is collinear with {others}: one can be computed from the '
            "rest and a constant, so their effects cannot be told apart. Leave one out."
        )
