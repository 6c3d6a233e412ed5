"""Covariate patterns: the values of the covariates at which a fit is drawn and lives are quoted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifedist._data.design import Covariate, Design, category_label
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


def pattern_at(covariates: Design, at: Any) -> CovariatePattern | None:
    """`at`, with any covariate that it leaves out at its mean or its commonest category."""
    if not isinstance(at, Mapping | None):
        raise ParameterError(f"at is {at!r}; it must map names of covariates to values.")
    at = at or {}
    for name in at.keys() - {covariate.name for covariate in covariates}:
        known = ", ".join(covariate.name for covariate in covariates)
        has = f"the fit's covariates are {known}" if known else "the fit has no covariates"
        raise ParameterError(f'there is no covariate "{name}": {has}.')
    if not covariates:
        return None
    values = [
        _checked(covariate, at[covariate.name])
        if covariate.name in at
        else _typical(covariate, covariates.weights)
        for covariate in covariates
    ]
    return _pattern(covariates, values)


def observed_patterns(covariates: Design, sample: Sample) -> tuple[CovariatePattern, ...]:
    """The distinct patterns in the data, or none if there are too many to draw."""
    if sample.design is None:
        return ()
    found: list[list[Any]] = []
    left = covariates.weights > 0
    while left.any():
        if len(found) == _MOST_GROUPS:
            return ()
        found.append([covariate.values[left.argmax()].item() for covariate in covariates])
        left &= np.any([c.values != v for c, v in zip(covariates, found[-1], strict=True)], axis=0)
    patterns = (_pattern(covariates, values, sample.design) for values in sorted(found))
    return tuple(pattern for pattern in patterns if np.any(pattern.rows))


def _typical(covariate: Covariate, weights: Floats) -> Any:
    """The covariate's weighted mean, rounded, or its commonest category."""
    if covariate.categories:
        return max(covariate.categories, key=lambda c: weights @ (covariate.values == c))
    mean, spread = covariate.values @ weights / weights.sum(), np.ptp(covariate.values)
    # Rounded, so that the label is the value; but not so much as to leave a narrow range.
    digits = 4 + (int(math.log10(abs(mean) / spread)) if spread and abs(mean) > spread else 0)
    return float(f"{mean:.{digits}g}")


def _checked(covariate: Covariate, value: Any) -> Any:
    if covariate.categories:
        if category_label(value) in covariate.categories:
            return category_label(value)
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
    covariates: Design, values: Sequence[Any], design: Floats | None = None
) -> CovariatePattern:
    named = {covariate.name: value for covariate, value in zip(covariates, values, strict=True)}
    words = (
        f"{name} = {v if isinstance(v, str) else format(v, '.10g')}" for name, v in named.items()
    )
    column = covariates.matrix({name: np.array([value]) for name, value in named.items()})
    units = None if design is None else np.asarray(np.isclose(design, column, 1e-12, 1e-14).all(0))
    return CovariatePattern(", ".join(words), named, column[:, 0], units)
