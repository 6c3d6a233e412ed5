"""Lifetimes from a file as people save it. Parsing is checked here, and meaning by the caller."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lifedist._errors import DataError, ParameterError
from lifedist._io.delimited import SPACE
from lifedist._io.loading import Format, load_table
from lifedist._io.numerals import MISSING
from lifedist._io.roles import NONE, assign_roles, find_column
from lifedist._io.source import Source, display_name, fetch
from lifedist._io.status import read_status
from lifedist._io.table import Places
from lifedist._io.values import Converter
from lifedist._io.wording import quoted, setting
from lifedist._typing import Floats

Column = str | int

_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
_SEPARATORS = {mark: mark for mark in ",;\t|: "} | {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": SPACE,
}
_LAYOUTS = {"list": "list", "table": "table"}


@dataclass(frozen=True, eq=False)
class Reading:
    """What a file holds, row by row.

    `lower == upper` is an exact time, an infinite `upper` right-censored, a `lower` of 0
    left-censored. `columns` maps each role that was filled to the column's name in the file, or to
    its number where it has no name; a file of nothing but unnamed times has no entry.
    """

    lower: Floats
    upper: Floats
    entry: Floats | None
    count: Floats | None
    covariates: dict[str, Floats | NDArray[np.str_]]
    source: str
    columns: dict[str, str]
    remarks: tuple[str, ...]
    _places: Places = field(repr=False)
    _indices: dict[str, int] = field(repr=False)

    def locate(self, row: int, role: str) -> str:
        """Where a value is, for a message. `row` counts from 0; `role` may name a covariate."""
        stand_in = {"lower": "time", "upper": "time", "time": "lower"}.get(role, role)
        return self._places.locate(row, self._indices.get(role, self._indices.get(stand_in)))


def read_lifetimes(
    source: Source,
    *,
    time: Column | None = None,
    event: Column | None = None,
    lower: Column | None = None,
    upper: Column | None = None,
    entry: Column | None = None,
    count: Column | None = None,
    covariates: Column | Iterable[Column] | None = (),
    sheet: str | int | None = None,
    failed: str | float | Iterable[str | float] | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
) -> Reading:
    """Read a path, "-" (standard input) or an open file; `name` is what messages call it.

    Columns and sheets are given by name or by number, counting from 1. `event`, `entry` and `count`
    may be "none". `failed` gives the status codes that mean failed, `decimal` the decimal mark,
    `separator` what lies between cells, and `layout` is "table" or "list" (every value is a time).
    """
    given = {
        "time": time,
        "event": event,
        "lower": lower,
        "upper": upper,
        "entry": entry,
        "count": count,
    }
    asked = {role: column for role, column in given.items() if column is not None}
    if "time" in asked and asked.keys() & {"lower", "upper"}:
        raise ParameterError("give either time or lower and upper, not both.")
    if isinstance(covariates, str | int):
        covariates = [covariates]
    extra = [] if covariates is None else list(covariates)
    form = Format(
        sheet=sheet,
        encoding=encoding,
        separator=_choice("separator", separator, _SEPARATORS),
        decimal=_choice("decimal", decimal, _DECIMALS),
        layout=_choice("layout", layout, _LAYOUTS),
        wanted=tuple(str(column) for column in (*asked.values(), *extra) if column != NONE),
    )
    name = name or display_name(source)
    remarks: list[str] = []
    table = load_table(fetch(source, name), name, form, remarks)
    covariate_columns = [find_column(table, column) for column in extra]
    roles = assign_roles(table, asked, covariate_columns, remarks)

    convert = Converter(table, form.decimal, remarks)
    lower_ends, upper_ends = _ends(convert, roles, _codes(failed))
    if "time" in roles and _ends_with_its_sum(lower_ends):
        remarks.append(
            f"The last time, {lower_ends[-1]:.10g}, is the sum of the others. Delete it if it is "
            "a total."
        )
    entries = convert.numbers(roles["entry"]) if "entry" in roles else None
    counts = convert.numbers(roles["count"]) if "count" in roles else None
    titles = [title or f"column {j + 1}" for j, title in enumerate(table.places.names)]
    covariate_values = {titles[j]: convert.covariate(j) for j in covariate_columns}
    if len(covariate_values) < len(covariate_columns):
        raise DataError(f"{name}: two covariates have the same name; rename one in the header.")
    unnamed_times = table.places.names == ("",)
    return Reading(
        lower=lower_ends,
        upper=upper_ends,
        entry=entries,
        count=counts,
        covariates=covariate_values,
        source=table.places.source,
        columns={} if unnamed_times else {r: titles[roles[r]] for r in given if r in roles},
        remarks=tuple(remarks),
        _places=table.places,
        _indices={titles[j]: j for j in covariate_columns} | roles,
    )


def _ends_with_its_sum(times: Floats) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return len(times) > 3 and bool(abs(times[:-1].sum() - times[-1]) < 1e-4 * times[-1])


def _choice(option: str, value: str | None, choices: Mapping[str, str]) -> str | None:
    if value is None:
        return None
    if str(value).lower() not in choices:
        accepted = ", ".join(map(quoted, choices))
        raise ParameterError(f"{option} is {quoted(str(value))}; expected one of {accepted}.")
    return choices[value.lower()]


def _codes(failed: str | float | Iterable[str | float] | None) -> list[str] | None:
    if failed is None:
        return None
    if isinstance(failed, str):
        failed = failed.split(",")
    codes = failed if isinstance(failed, Iterable) else [failed]
    return [str(code).strip() for code in codes] or None


def _ends(
    convert: Converter, roles: dict[str, int], failed: list[str] | None
) -> tuple[Floats, Floats]:
    table = convert.table
    if failed is not None and "event" not in roles:
        raise DataError(
            f"{table.places.source}: {setting('failed')} needs a status column; name it with "
            f"{setting('event')}."
        )
    if "lower" in roles:
        lower, upper = _interval_ends(convert, roles["lower"], roles["upper"])
    else:
        lower, upper = convert.times(roles["time"])
    if "event" not in roles:
        return lower, upper
    has_failed = read_status(table, roles["event"], failed, convert.remarks)
    # Beside interval ends, or a time such as 120+, a status can only confirm what they say.
    is_stated = (lower < upper) | ("lower" in roles)
    clash = is_stated & (has_failed == np.isinf(upper))
    if clash.any():
        label = table.places.label(roles["event"])
        raise table.bad_cell(
            int(clash.argmax()),
            roles.get("time", roles.get("upper", 0)),
            f"a time that agrees with column {label}. To ignore that column, give "
            f"{setting('event', NONE)}.",
        )
    return lower, np.where(has_failed, upper, np.inf)


def _interval_ends(convert: Converter, lower: int, upper: int) -> tuple[Floats, Floats]:
    table = convert.table
    lowers, uppers = convert.numbers(lower, blank=0.0), convert.numbers(upper, blank=np.inf)
    for row in np.flatnonzero((lowers == 0) & np.isinf(uppers)).tolist():
        if table.columns[lower][row].casefold() in MISSING:
            other = table.places.label(upper)
            raise table.bad_cell(row, lower, f"a number here or in column {other}.")
    return lowers, uppers
