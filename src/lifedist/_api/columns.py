"""Columns as users hold them: lists, arrays, and pandas or polars series and frames."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifedist._data.design import MOST_CATEGORIES, Covariate, Design, category_label
from lifedist._errors import DataError, ParameterError
from lifedist._models.frozen import as_floats
from lifedist._typing import Floats


def column(given: Any, role: str) -> Floats:
    """A private one-dimensional copy, with NaN for what is missing."""
    values = np.array(_numbers(given, role), ndmin=1)
    if values.ndim == 2 and values.shape[1] == 1:
        return values.reshape(-1)
    if values.ndim > 1:
        raise DataError(
            f"{role} has the shape {values.shape}; it must be one column. For censored data use "
            "ld.Data.right_censored(time, event) or ld.Data.intervals(lower, upper)."
        )
    return values


def cluster_labels(given: Any) -> NDArray[Any]:
    """A private copy: whole numbers as they are, since a double cannot hold a long identifier."""
    cells = np.array(given, ndmin=1, dtype=None if hasattr(given, "dtype") else object)
    if cells.ndim > 1:
        raise DataError(f"cluster has the shape {cells.shape}; it must be one column.")
    if cells.dtype.kind == "O" and all(isinstance(cell, int | float) for cell in cells):
        cells = np.array(cells.tolist())
    if cells.dtype.kind in "iub":
        return cells
    return _finite(cells, "cluster") if cells.dtype.kind == "f" else _labels(cells, "cluster")


def cause_labels(given: Any) -> NDArray[np.str_]:
    """As text, which is empty where a label is missing."""
    cells = np.array(given, ndmin=1, dtype=object)
    if cells.ndim > 1:
        raise DataError(f"cause has the shape {cells.shape}; it must be one column.")
    labels = ["" if _is_missing(cell) else category_label(cell).strip() for cell in cells.tolist()]
    return np.array(labels, dtype=np.str_)


def shared_index(columns: Mapping[str, Any], index: Any = None) -> Any:
    """The first pandas index among the columns, or `index`, that of the data they go with.

    Columns are paired by position. Where two have the same labels in different orders, either
    pairing could be the one meant, so they are refused.
    """
    seen = {} if index is None else {"the data": index}
    for role, given in columns.items():
        own = getattr(given, "index", None)
        if own is None or not hasattr(own, "nlevels"):
            continue
        for other, theirs in seen.items():
            if _reordered(own, theirs):
                row = next(i for i, (a, b) in enumerate(zip(own, theirs, strict=True)) if a != b)
                raise DataError(
                    f"{role} and {other} have the same pandas index in different orders: row {row} "
                    f"is labelled {own[row]} in one and {theirs[row]} in the other. To pair them "
                    "by label, align them with .sort_index() on both; by position, .to_numpy()."
                )
        if not any(own.equals(theirs) for theirs in seen.values()):
            seen[role] = own
    return next(iter(seen.values()), None)


def _reordered(one: Any, other: Any) -> bool:
    if len(one) != len(other) or one.nlevels != other.nlevels or one.equals(other):
        return False
    # `equals` also tells apart the same labels held in different types.
    return one.isin(other).all() and other.isin(one).all() and one.tolist() != other.tolist()


def _numbers(given: Any, role: str) -> Floats:
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        return as_floats(given, role, DataError)
    if array.dtype.kind in "mM":
        raise _not_numbers(role, array.dtype.kind == "m")
    if array.dtype.kind not in "OUS" or not array.ndim:
        return as_floats(given, role, DataError)
    cells = np.asarray(given, dtype=object).ravel().tolist()
    for row, cell in enumerate(cells):
        if isinstance(cell, datetime.timedelta | datetime.date | np.timedelta64 | np.datetime64):
            raise _not_numbers(role, isinstance(cell, datetime.timedelta | np.timedelta64))
        if isinstance(cell, str | bytes):
            raise DataError(f"{role}[{row}] is the text {cell[:40]!r}; it must be a number.")
    filled = [np.nan if _is_missing(cell) else cell for cell in cells]
    return as_floats(filled, role, DataError).reshape(array.shape)


def _not_numbers(role: str, durations: bool) -> DataError:
    held = "durations, whose unit would be a guess" if durations else "dates, not ages"
    return DataError(
        f"{role} holds {held}. {'D' if durations else 'Subtract the start, then d'}ivide by a "
        'unit: column / np.timedelta64(1, "h"), or column.dt.total_seconds() / 3600.'
    )


def _is_missing(cell: Any) -> bool:
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(cell, float | np.floating) and cell != cell


def named_columns(given: Any, option: str) -> dict[str, Any]:
    """Of a mapping, a data frame, a named series or a structured array."""
    if isinstance(given, Mapping):
        names = list(given)
    elif hasattr(given, "columns"):
        names = list(given.columns)
    elif isinstance(given, np.ndarray) and given.dtype.names:
        names = list(given.dtype.names)
    elif option == "at" and hasattr(given, "to_dict"):  # One row of a pandas frame.
        return named_columns(given.to_dict(), option)
    elif isinstance(getattr(given, "name", None), str) and given.name:
        return {given.name: given}
    else:
        raise ParameterError(
            f"{option} is a {type(given).__name__}; it must be a data frame, or map names to "
            'values, as in {"temperature": ...}.'
        )
    titles = [str(name) for name in names]
    if len(set(titles)) < len(titles):
        raise DataError(f'{option} has two columns called "{max(titles, key=titles.count)}".')
    return {title: given[name] for title, name in zip(titles, names, strict=True)}


def covariate(name: str, given: Any, rows: int, *, categorical: bool = False) -> Covariate:
    """Text and categorical columns get categories: in their declared order, or else sorted."""
    role = f'covariate "{name}"'
    declared = _declared_categories(given)
    values = _labels(given, role) if declared or _is_text(given) else _finite(given, role)
    if values.shape != (rows,):
        found = f"{len(values)} values" if values.ndim == 1 else f"the shape {values.shape}"
        raise DataError(f"{role} has {found} but the data have {rows} rows.")
    if values.dtype.kind == "f":
        if not categorical:
            return Covariate(name, values)
        distinct, codes = np.unique(values, return_inverse=True)
        declared = list(dict.fromkeys(map(category_label, distinct)))
        values = np.array(list(map(category_label, distinct)), dtype=np.str_)[codes]
    seen = set(values.tolist())
    categories = tuple(c for c in declared if c in seen) if declared else tuple(sorted(seen))
    if len(categories) == 1:
        raise DataError(f'{role} is constant ("{categories[0]}"), so it explains nothing.')
    if len(categories) > MOST_CATEGORIES:
        raise DataError(
            f'{role} has {len(categories)} different labels ("{categories[0]}", '
            f'"{categories[1]}", ...); at most {MOST_CATEGORIES} are taken. If they are numbers '
            "held as text, convert them; if they identify units, leave the column out."
        )
    return Covariate(name, values, categories)


def check_order_at(at: Any, **points: Any) -> None:
    """The times or shares that are asked for are paired with the rows of `at`."""
    if at is not None and shared_index(points) is not None:
        columns = {f'at["{name}"]': c for name, c in named_columns(at, "at").items()}
        shared_index(points | columns)


def design_at(design: Design, at: Any) -> Floats:
    """New units, with the rows of the design on the last axis."""
    return np.moveaxis(design.matrix(columns_at(design.covariates, at)), 0, -1)


def columns_at(covariates: Sequence[Covariate], at: Any) -> dict[str, NDArray[Any]]:
    """These covariates' values for new units, broadcast. Other columns are ignored."""
    given = named_columns(at, "at")
    shared_index({f'at["{c.name}"]': given.get(c.name) for c in covariates})
    values: dict[str, NDArray[Any]] = {}
    for own in covariates:
        role = f'at["{own.name}"]'
        if own.name not in given:
            needed = ", ".join(c.name for c in covariates)
            raise ParameterError(f'at has no value for "{own.name}"; the fit needs {needed}.')
        if own.categories is None:
            values[own.name] = _finite(given[own.name], role)
            continue
        values[own.name] = _labels(given[own.name], role)
        if unknown := set(values[own.name].ravel().tolist()) - set(own.categories):
            known = ", ".join(f'"{category}"' for category in own.categories)
            raise DataError(f'{role} is "{min(unknown)}"; the data had only {known}.')
    try:
        return dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
    except ValueError:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in values.items())
        raise ParameterError(f"at: these shapes do not broadcast: {shapes}.") from None


def _finite(given: Any, role: str) -> Floats:
    values = np.array(_numbers(given, role))
    if not np.isfinite(values).all():
        row = int(np.isfinite(values).argmin())
        raise DataError(
            f"{role}[{row}] is {values.flat[row]}; it must be a finite number. Fill it in or drop "
            "the row."
        )
    return values


def _is_text(given: Any) -> bool:
    if getattr(getattr(given, "dtype", None), "kind", "O") not in "OUST":
        return False
    return any(isinstance(cell, str) for cell in np.asarray(given, dtype=object).flat)


def _labels(given: Any, role: str) -> NDArray[np.str_]:
    if isinstance(given, np.ndarray) and given.dtype.kind == "U":
        return given.copy()
    cells = np.asarray(given, dtype=object)
    for row, cell in enumerate(cells.flat):
        if _is_missing(cell):
            raise DataError(f"{role}[{row}] is missing. Fill it in or drop the row.")
    return np.array([category_label(cell) for cell in cells.flat], dtype=np.str_).reshape(
        cells.shape
    )


def _declared_categories(given: Any) -> list[str]:
    categories: Any = getattr(getattr(given, "dtype", None), "categories", None)
    # A polars Categorical has no order of its own, and what it has here is not a list.
    return (
        [category_label(c) for c in categories.to_list()] if hasattr(categories, "to_list") else []
    )
