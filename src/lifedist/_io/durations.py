"""Times written as on a stopwatch, such as 125:30:00, and the units that ages are given in."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from lifedist._errors import DataError, ParameterError
from lifedist._io import names as naming
from lifedist._io.cells import is_date, mostly
from lifedist._io.grid import Grid, distinct
from lifedist._io.numerals import MISSING, split_censoring_mark
from lifedist._io.values import Converter
from lifedist._io.wording import listed, option, quoted
from lifedist._typing import Floats

DAYS_IN = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": 30.4375, "years": 365.25}
SECONDS_IN = {unit: round(86400 * days) for unit, days in DAYS_IN.items()}

_AGES = ("time", "lower", "upper", "entry", "cutoff")
# Python and pandas write whole days first, and so a workbook's long durations arrive that way.
_STOPWATCH = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_ISO = re.compile(r"P(?:(\d{1,9})D)?T(?=\d)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}\.?\d*)S)?")


def unit_named(unit: str) -> str | None:
    """The key of `DAYS_IN` that a word such as "Month" stands for."""
    word = str(unit).strip().lower()
    word = "hours" if word in ("h", "hr", "hrs") else word.removesuffix("s") + "s"
    return word if word in DAYS_IN else None


def checked_unit(unit: str) -> str:
    """As `unit_named`, for a unit that ages must be converted to."""
    if known := unit_named(unit):
        return known
    raise ParameterError(
        f"unit is {quoted(str(unit))}; dates and durations can be given in "
        f"{', '.join(map(quoted, DAYS_IN))}."
    )


def unit_in_words(unit: str) -> str:
    """The unit, with its length where the calendar's varies."""
    return f"{unit} of {DAYS_IN[unit]:g} days" if unit in ("months", "years") else unit


def _seconds(cell: str) -> float:
    if not (found := _STOPWATCH.fullmatch(cell) or _ISO.fullmatch(cell)):
        return math.nan
    days, hours, minutes, seconds = (float(x.replace(",", ".")) for x in found.groups("0"))
    return ((24 * days + hours) * 60 + minutes) * 60 + seconds


def is_stopwatch_time(cell: str) -> bool:
    """Whether the cell is a duration that can be read, censored or not."""
    return not math.isnan(_seconds(split_censoring_mark(cell)[0]))


@dataclass(frozen=True)
class DurationConverter(Converter):
    """Reads the columns `ages` as durations, and any other as `Converter` does."""

    ages: Collection[int]
    unit: str
    # Whether the user has said that 12:30 is not minutes and seconds.
    is_in_hours: bool

    def _convert(
        self, column: int, blank: float | None, *, censored: bool
    ) -> tuple[Floats, Floats]:
        if column not in self.ages:
            return super()._convert(column, blank, censored=censored)
        cells, index = distinct(self.grid.columns[column])
        name = self.grid.places.names[column].casefold()
        is_in_hours = self.is_in_hours or re.search(r"\b(hh?|hrs?|hours?)\b", name)
        ends = np.empty((2, len(cells)))
        for i, cell in enumerate(cells):
            bare, side = split_censoring_mark(cell) if censored else (cell, "")
            age = 0.0 if bare == "0" else _seconds(bare) / SECONDS_IN[self.unit]
            is_open = blank == math.inf and cell.casefold() == "inf"
            if blank is not None and (cell.casefold() in MISSING or is_open):
                age = blank
            elif math.isnan(age):
                expected = "a duration such as 125:30:00, as the other times are."
                raise self.grid.bad_cell(int(np.argmax(index == i)), column, expected)
            elif bare.count(":") == 1 and ("m:s" in name or not is_in_hours):
                raise DataError(
                    f"{self.grid.places.locate(int(np.argmax(index == i)), column)}: "
                    f"{quoted(cell)} may be hours and minutes, or minutes and seconds. Write it as "
                    f"h:mm:ss, or for hours and minutes give {option('unit', 'hours')}."
                )
            ends[:, i] = 0.0 if side == "<" else age, math.inf if side == ">" else age
        return ends[0][index], ends[1][index]


def duration_converter(
    plain: Converter, roles: Mapping[str, int], unit: str | None, is_named: bool
) -> DurationConverter | None:
    """None unless most times are durations. `is_named` says that the user chose their column."""
    grid = plain.grid
    ages = [roles[role] for role in _AGES if role in roles]
    cells = [c for j in ages for c in grid.head(j) if c.casefold() not in MISSING and c != "0"]
    if 2 * sum(map(is_stopwatch_time, cells)) <= len(cells):
        return None
    if "time" in roles and not is_named:
        _check_not_time_of_day(grid, roles["time"])
    chosen = "hours" if unit is None else checked_unit(unit)
    labels = listed(map(grid.places.label, ages))
    plain.remarks.append(
        f"Read column{'s' * (len(ages) > 1)} {labels} as durations (hours:minutes:seconds). Ages "
        f"are in {unit_in_words(chosen)}."
    )
    is_in_hours = unit is not None and chosen == "hours"
    return DurationConverter(grid, plain.decimal, plain.remarks, ages, chosen, is_in_hours)


def _check_not_time_of_day(grid: Grid, column: int) -> None:
    """In a log, the column "time" may say when a row was written, and not how long a unit ran."""
    names = grid.places.names
    is_log = any(
        naming.suggests_date(name) or naming.suggests_time(name) or mostly(is_date, grid.head(j))
        for j, name in enumerate(names)
        if j != column
    )
    if is_log and not any(_seconds(c.strip("+<> ")) >= 86400 for c in grid.head_tail(column)):
        raise DataError(
            f"{grid.places.source}: column {grid.places.label(column)} may hold times of day. If "
            f"they are the lives, give {option('time', grid.selector(column))}; if not, name the "
            "column that is."
        )
