"""Lifetimes from a file as people save it. Parsing is checked here, and meaning by the caller."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifedist._data.sample import NAMED_COLUMNS
from lifedist._errors import DataError, ParameterError
from lifedist._io.ages import Calendar, read_ages
from lifedist._io.causes import read_causes
from lifedist._io.cautions import find_cautions
from lifedist._io.censoring import read_ends
from lifedist._io.dates import ORDERS
from lifedist._io.delimited import SPACE
from lifedist._io.durations import duration_converter, unit_named
from lifedist._io.grid import Places
from lifedist._io.loading import ReadOptions, load_grid, load_rows
from lifedist._io.names import NONE
from lifedist._io.nevada import chart_ages
from lifedist._io.nevada_table import find_chart
from lifedist._io.roles import assign_roles, find_column
from lifedist._io.source import Source, display_name, fetch
from lifedist._io.status import Codes
from lifedist._io.values import Converter
from lifedist._io.wording import option, quoted
from lifedist._typing import Floats

ColumnKey = str | int
StatusCodes = str | float | Iterable[str | float]

_DATES = ("start_date", "end_date")
_ROLES = (*_DATES, "time", "event", "lower", "upper", "entry", "count", *NAMED_COLUMNS)
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
_SEPARATORS = {mark: mark for mark in ",;\t|: "} | {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": SPACE,
}
_LAYOUTS = {"list": "list", "table": "table", "nevada": "nevada"}
_RETURNS = {"interval": "interval", "end": "end"}


@dataclass(frozen=True, eq=False)
class ParsedFile:
    """What a file holds, row by row.

    `lower == upper` is an exact time, an infinite `upper` right-censored, a `lower` of 0
    left-censored. `columns` maps each role that was filled to the column's name in the file, or to
    its number where it has no name; a file of nothing but unnamed times has no entry.
    """

    lower: Floats
    upper: Floats
    entry: Floats | None
    count: Floats | None
    named: dict[str, NDArray[Any]]
    covariates: dict[str, Floats | NDArray[np.str_]]
    source: str
    columns: dict[str, str]
    remarks: tuple[str, ...]
    # Those remarks that question whether the rows are independent lives with one cause of failure.
    cautions: tuple[str, ...]
    _places: Places = field(repr=False)
    _indices: dict[str, int] = field(repr=False)
    # The unit of ages that were worked out from dates, durations or periods.
    unit: str | None = None

    def locate(self, row: int, role: str) -> str:
        """Where a value is, for a message. `row` counts from 0; `role` may name a covariate."""
        stand_in = {"lower": "time", "upper": "time", "time": "lower"}.get(role, role)
        stand_in = "end_date" if "end_date" in self._indices else stand_in
        return self._places.locate(row, self._indices.get(role, self._indices.get(stand_in)))


def read_lifetimes(
    source: Source,
    *,
    time: ColumnKey | None = None,
    event: ColumnKey | None = None,
    lower: ColumnKey | None = None,
    upper: ColumnKey | None = None,
    entry: ColumnKey | None = None,
    count: ColumnKey | None = None,
    weight: ColumnKey | None = None,
    cluster: ColumnKey | None = None,
    cutoff: ColumnKey | None = None,
    background: ColumnKey | None = None,
    cause: ColumnKey | None = None,
    covariates: ColumnKey | Iterable[ColumnKey] | None = (),
    ignore: ColumnKey | Iterable[ColumnKey] | None = (),
    sheet: str | int | None = None,
    failed: StatusCodes | None = None,
    left_censored: StatusCodes | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
    start_date: ColumnKey | None = None,
    end_date: ColumnKey | None = None,
    as_of: str | date | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    returns: str | None = None,
) -> ParsedFile:
    """Read a path, "-" (standard input) or an open file; `name` is what messages call it.

    The other options are those of `lifedist.read`, but a `unit` that converts nothing is allowed.
    """
    keys = time, event, lower, upper, entry, count, weight, cluster, cutoff, background, cause
    given = zip(_ROLES, (start_date, end_date, *keys), strict=True)
    asked = {role: column for role, column in given if column is not None}
    if "time" in asked and asked.keys() & {"lower", "upper"}:
        raise ParameterError("give either time or lower and upper, not both.")
    extra, unwanted = _columns(covariates), _columns(ignore)
    layout = _choice("layout", layout, _LAYOUTS)
    calendar = Calendar(as_of, unit, _choice("date_order", date_order, {o: o for o in ORDERS}))
    returns = _choice("returns", returns, _RETURNS)
    others: dict[str, object] = {"covariates": extra or None, "failed": failed}
    others |= {"left_censored": left_censored}
    others |= {"as_of": as_of, "date_order": date_order, "returns": returns}
    _check_together([*asked, *(key for key, value in others.items() if value is not None)], layout)
    read_options = ReadOptions(
        sheet=sheet,
        encoding=encoding,
        separator=_choice("separator", separator, _SEPARATORS),
        decimal=_choice("decimal", decimal, _DECIMALS),
        layout=layout,
        wanted=tuple(str(c) for c in (*asked.values(), *extra, *unwanted) if c != NONE),
        has_dates="start_date" in asked or layout == "nevada",
    )
    name = name or display_name(source)
    if layout == "nevada":
        return _read_chart(fetch(source, name), name, read_options, unwanted, calendar, returns)
    remarks: list[str] = []
    grid = load_grid(fetch(source, name), name, read_options, remarks)
    covariate_columns = [find_column(grid, column) for column in extra]
    ignored = [find_column(grid, column) for column in unwanted]
    roles = assign_roles(grid, asked, covariate_columns, ignored, remarks)

    convert = Converter(grid, read_options.decimal, remarks)
    stated = Codes(_codes(failed), _codes(left_censored))
    age_unit = None
    if "start_date" in roles:
        lower_ends, upper_ends = read_ages(grid, roles, stated, calendar, remarks)
        age_unit = calendar.age_unit
    else:
        if durations := duration_converter(convert, roles, unit, "time" in asked):
            convert, age_unit = durations, durations.unit
        lower_ends, upper_ends = read_ends(convert, roles, stated)
    labels = {}
    if "cause" in roles:
        labels["cause"], upper_ends = read_causes(convert, roles, lower_ends, upper_ends)
    if "time" in roles and _ends_with_its_sum(lower_ends):
        remarks.append(
            f"The last time, {lower_ends[-1]:.10g}, is the sum of the others. Delete it if it is "
            "a total."
        )
    entries = convert.numbers(roles["entry"]) if "entry" in roles else None
    counts = convert.numbers(roles["count"]) if "count" in roles else None
    plain = (role for role in NAMED_COLUMNS if role in roles and role not in labels)
    named = {role: _named(convert, role, roles[role]) for role in plain} | labels
    titles = [title or f"column {j + 1}" for j, title in enumerate(grid.places.names)]
    covariate_values = {titles[j]: convert.covariate(j) for j in covariate_columns}
    if len(covariate_values) < len(covariate_columns):
        raise DataError(f"{name}: two covariates have the same name; rename one in the header.")
    unused = [j for j in range(len(titles)) if j not in {*roles.values(), *covariate_columns}]
    has_failed = np.isfinite(upper_ends) & (True if counts is None else counts > 0)
    cautions = tuple(find_cautions(grid, roles, unused, stated, has_failed))
    unnamed_times = grid.places.names == ("",)
    return ParsedFile(
        lower=lower_ends,
        upper=upper_ends,
        entry=entries,
        count=counts,
        named=named,
        covariates=covariate_values,
        source=grid.places.source,
        columns={} if unnamed_times else {r: titles[roles[r]] for r in _ROLES if r in roles},
        remarks=(*remarks, *cautions),
        cautions=cautions,
        _places=grid.places,
        _indices={titles[j]: j for j in covariate_columns} | roles,
        unit=age_unit,
    )


def _check_together(given: list[str], layout: str | None) -> None:
    """Refuse an option that the others would leave without effect."""
    if layout == "nevada":
        for keyword in given:
            if keyword not in ("returns", "date_order"):
                raise ParameterError(f"{option(keyword)} does not apply to a Nevada chart.")
        return
    if "returns" in given:
        raise ParameterError(f"{option('returns')} needs {option('layout', 'nevada')}.")
    if not (dated := [key for key in (*_DATES, "as_of", "date_order") if key in given]):
        return
    if missing := [key for key in _DATES if key not in given]:
        raise ParameterError(f"{option(dated[0])} needs {' and '.join(map(option, missing))}.")
    if {"time", "lower", "upper"} & {*given} or layout == "list":
        raise ParameterError("give either the columns of dates or the times, not both.")


def _read_chart(
    content: str | bytes,
    name: str,
    user: ReadOptions,
    ignore: list[ColumnKey],
    calendar: Calendar,
    returns: str | None,
) -> ParsedFile:
    remarks: list[str] = []
    chart = find_chart(*load_rows(content, name, user, remarks), ignore, user.decimal, remarks)
    ages, places = chart_ages(chart, returns == "end", calendar.order, remarks), chart.grid.places
    # The user may name periods that the chart only numbers.
    if calendar.unit is not None and ages.unit != "periods":
        asked = unit_named(calendar.unit) or str(calendar.unit).lower()
        if asked != ages.unit:
            raise ParameterError(
                f"unit is {quoted(str(calendar.unit))}, but the ages of a Nevada chart are counted "
                f"in its own periods, which are {ages.unit}. Leave out {option('unit')}."
            )
    return ParsedFile(
        lower=ages.lower,
        upper=ages.upper,
        entry=None,
        count=ages.units,
        named={},
        covariates={},
        source=places.source,
        columns={},
        remarks=tuple(remarks),
        cautions=(),
        _places=replace(places, lines=np.asarray(places.lines)[ages.shipments]),
        _indices={},
        unit=ages.unit,
    )


def _named(convert: Converter, role: str, column: int) -> NDArray[Any]:
    if role == "cluster":
        return convert.identifiers(column)
    return convert.numbers(column, blank=np.inf if role == "cutoff" else None)


def _ends_with_its_sum(times: Floats) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return len(times) > 3 and bool(abs(times[:-1].sum() - times[-1]) < 1e-4 * times[-1])


def _choice(keyword: str, value: str | None, choices: Mapping[str, str]) -> str | None:
    if value is None:
        return None
    if str(value).lower() not in choices:
        accepted = ", ".join(map(quoted, choices))
        raise ParameterError(f"{keyword} is {quoted(str(value))}; expected one of {accepted}.")
    return choices[value.lower()]


def _codes(given: StatusCodes | None) -> list[str]:
    if given is None:
        return []
    codes = given.split(",") if isinstance(given, str) else given
    return [str(code).strip() for code in (codes if isinstance(codes, Iterable) else [codes])]


def _columns(given: ColumnKey | Iterable[ColumnKey] | None) -> list[ColumnKey]:
    return [given] if isinstance(given, str | int) else [] if given is None else list(given)
