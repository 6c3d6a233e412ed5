"""Covariate patterns: the values of the covariates at which a fit is drawn and lives are quoted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifedist._data.design import Covariate, design
from lifedist._data.sample import Sample
from lifedist._errors import ParameterError
from lifedist._typing import Flags, Floats

_MOST_GROUPS = 6


@dataclass(frozen=True, eq=False)
class CovariatePattern:
    """One value for each covariate: as a label, by name, and as a column of the design matrix."""

    label: str
    values: Mapping[str, Any]
    design: Floats
    rows: Flags | None = None
    """The units that have exactly these values, if the pattern occurs in the data."""


def repeated(at: CovariatePattern | None, items: int) -> Floats | None:
    """The design matrix for `items` predictions at one pattern."""
    return None if at is None else at.design[:, None].repeat(items, axis=1)


def pattern_at(covariates: Sequence[Covariate], sample: Sample, at: Any) -> CovariatePattern | None:
    """`at`, with any covariate that it leaves out at its mean or its commonest category."""
    if not isinstance(at, Mapping | None):
        raise ParameterError(f"at is {at!r}; it must map names of covariates to values.")
    at = at or {}
    for name in at.keys() - {covariate.name for covariate in covariates}:
        known = ", ".join(covariate.name for covariate in covariates)
        has = f"its covariates are {known}" if known else "it has no covariates"
        raise ParameterError(f'the fit cannot be shown at a value of "{name}": {has}.')
    if not covariates:
        return None
    values = [
        _checked(covariate, at[covariate.name])
        if covariate.name in at
        else _typical(covariate, rows, sample.weights)
        for covariate, rows in zip(covariates, _terms(covariates, sample.design), strict=True)
    ]
    named = {c.name: np.array([value]) for c, value in zip(covariates, values, strict=True)}
    return _pattern(covariates, values, design(covariates, named)[:, 0])


def observed_patterns(
    covariates: Sequence[Covariate], sample: Sample
) -> tuple[CovariatePattern, ...]:
    """The distinct patterns in the data, or none if there are too many to draw."""
    if sample.design is None:
        return ()
    found: list[tuple[list[Any], CovariatePattern]] = []
    left = np.ones(len(sample.lower), dtype=bool)
    while left.any():
        if len(found) == _MOST_GROUPS:
            return ()
        column = sample.design[:, [left.argmax()]]
        rows = (sample.design == column).all(axis=0)
        values = [
            _typical(covariate, terms, np.ones(1), digits=15)
            for covariate, terms in zip(covariates, _terms(covariates, column), strict=True)
        ]
        found.append((values, _pattern(covariates, values, column[:, 0], rows)))
        left &= ~rows
    return tuple(group for _, group in sorted(found, key=lambda pair: pair[0]))


def _terms(covariates: Sequence[Covariate], rows: Floats | None) -> list[Floats]:
    """The design matrix split into each covariate's own rows."""
    assert rows is not None
    return np.split(rows, np.cumsum([len(covariate.terms) for covariate in covariates])[:-1])


def _typical(covariate: Covariate, rows: Floats, weights: Floats, digits: int = 4) -> Any:
    """The covariate's weighted mean, rounded, or its commonest category."""
    means = rows @ weights / weights.sum()
    if covariate.categories:
        return covariate.categories[np.argmax([1 - means.sum(), *means])]
    # Rounded, so that the label is the value; but not so much as to leave a narrow range.
    spread = np.ptp(rows)
    if spread and abs(means[0]) > spread:
        digits += int(math.log10(abs(means[0]) / spread))
    return float(f"{means[0]:.{digits}g}")


def _checked(covariate: Covariate, value: Any) -> Any:
    if covariate.categories:
        if str(value) in covariate.categories:
            return str(value)
        wanted = f"one of {', '.join(covariate.categories)}"
    else:
        wanted = "one finite number"
        try:
            if np.ndim(value) == 0 and math.isfinite(float(value)):
                return float(value)
        except (TypeError, ValueError):
            pass
    raise ParameterError(
        f'the covariate "{covariate.name}" is given as {value!r}; it must be {wanted}.'
    )


def _pattern(
    covariates: Sequence[Covariate], values: Sequence[Any], row: Floats, units: Flags | None = None
) -> CovariatePattern:
    named = {covariate.name: value for covariate, value in zip(covariates, values, strict=True)}
    words = (
        f"{name} = {v if isinstance(v, str) else format(v, '.10g')}" for name, v in named.items()
    )
    return CovariatePattern(", ".join(words), named, row, units)
