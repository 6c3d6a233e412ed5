"""What makes a design unusable, and whether one lies within another."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifedist._data.binning import thinned_sample
from lifedist._data.design import Covariate
from lifedist._data.sample import Sample
from lifedist._errors import DataError
from lifedist._models.regression import Regression
from lifedist._typing import Flags, Floats
from lifedist._wording import listed

_DEPENDENT = 1e-7
"""A standardised column that the earlier ones predict this closely is collinear with them."""
_LARGEST_SHIFT = 280.0
"""In log time. The search's first guess is made within a factor of e^300 of the data."""


def check_origin(regression: Regression, sample: Sample) -> None:
    """Parameters are quoted at covariates of 0, where a life must still fit in a double."""
    assert sample.design is not None
    means = sample.design.mean(axis=1)[regression.rows]
    some = thinned_sample(sample)
    assert some.design is not None
    shifts = regression.rough_coefficients(some.design, np.log(some.typical_times)) * means
    if abs(shifts.sum()) > _LARGEST_SHIFT:
        j = int(np.abs(shifts).argmax())
        name = regression.coefficients[j]
        raise DataError(
            f'covariate "{name}" lies so far from 0 (its mean is {means[j]:.6g}) that the '
            "parameters there are beyond the range of numbers. Subtract a typical value from it."
        )


def check_categories(covariates: Sequence[Covariate], informative_rows: Flags) -> None:
    """Every category must appear in a row that adds to the likelihood."""
    for covariate in (covariate for covariate in covariates if covariate.categories):
        seen = set(covariate.values[informative_rows].tolist())
        if absent := [c for c in covariate.categories or () if c not in seen]:
            raise DataError(
                f'covariate "{covariate.name}" has no units in the category "{absent[0]}": each of '
                "its rows has a count of 0, or was watched for no time. Drop those rows."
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
    least, most = rows.min(axis=1), rows.max(axis=1)
    for name, row, low, high in zip(names, rows, least.tolist(), most.tolist(), strict=True):
        if high - low <= 1e-13 * max(high, -low):
            raise DataError(
                f'covariate "{name}" is constant ({row[0]:.15g}), so its effect cannot be told '
                "from the scale of the distribution. Leave it out; no intercept column is needed."
            )
    if rows.shape[1] <= len(rows):
        raise DataError(f"{rows.shape[1]} rows cannot determine {len(rows)} coefficients.")
    centred = rows - rows.mean(axis=1, keepdims=True)
    centred /= (most - least)[:, None]
    # Cross-products are quicker, and have digits enough to clear a well-spread design.
    products = centred @ centred.T
    if np.linalg.eigvalsh(products)[0] > 1e-8 * products.max():
        return
    centred /= np.linalg.norm(centred, axis=1, keepdims=True)
    triangle: Any = np.linalg.qr(centred.T, mode="r")
    for j in np.flatnonzero(np.abs(triangle.diagonal()) < _DEPENDENT).tolist():
        shares = np.linalg.solve(triangle[:j, :j], triangle[:j, j])
        others = listed(f'"{names[i]}"' for i in np.flatnonzero(np.abs(shares) > 1e-6).tolist())
        raise DataError(
            f'covariate "{names[j]}" is collinear with {others}: one can be computed from the '
            "rest and a constant, so their effects cannot be told apart. Leave one out."
        )
