"""Ages from the dates on which units entered service and left it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np

from lifedist._errors import DataError, ParameterError
from lifedist._io.dates import WrittenDate, in_words, parse_date, settle_dates
from lifedist._io.durations import SECONDS_IN, checked_unit, unit_in_words
from lifedist._io.grid import Grid, distinct
from lifedist._io.numerals import MISSING, is_number
from lifedist._io.status import FAILED, INTERVAL, LEFT, RIGHT, Codes, kind_of_cause, read_status
from lifedist._io.wording import listed, option, quoted
from lifedist._typing import Flags, Floats

# A question mark says that the date is not known, which is not to say that there is none.
NO_END = (MISSING - {"?"}) | {"nat", "running", "still running", "in service"}


@dataclass(frozen=True)
class Calendar:
    """What the user said about the dates."""

    as_of: str | date | None
    unit: str | None
    order: str | None

    @property
    def age_unit(self) -> str:
        return "days" if self.unit is None else checked_unit(self.unit)


def read_ages(
    grid: Grid, roles: Mapping[str, int], stated: Codes, user: Calendar, remarks: list[str]
) -> tuple[Floats, Floats]:
    """The lower and upper ends of each row's age: its end, or the as-of date, less its start."""
    start, end, unit = roles["start_date"], roles["end_date"], user.age_unit
    for role in ("entry", "cutoff", "background"):
        if role in roles and user.unit is None:
            raise DataError(
                f"{grid.places.source}: column {grid.places.label(roles[role])} must be in the "
                f"same unit of time as the ages. Say which with {option('unit')}."
            )
    written = _written_dates(grid, start, frozenset()) | _written_dates(grid, end, NO_END)

    def locate(cell: str) -> str:
        column = start if cell in grid.columns[start] else end
        return grid.places.locate(list(grid.columns[column]).index(cell), column)

    moments = settle_dates(written, user.order, locate, remarks)
    if not any(each.needs_order for each in written.values()):
        first = grid.columns[start][0]
        remarks.append(f"Read dates such as {quoted(first)} as {in_words(moments[first])}.")
    zoned = [cell for cell, moment in moments.items() if moment.tzinfo]
    if zoned and (bare := [cell for cell, moment in moments.items() if not moment.tzinfo]):
        raise DataError(
            f"{locate(bare[0])}: {quoted(bare[0])} has no time zone, but {quoted(zoned[0])} has. "
            "Give every date a zone, or none."
        )
    starts, ends = (_timestamps(grid, column, moments) for column in (start, end))
    is_open = np.isnan(ends)
    if (early := ends < starts).any():
        row = int(early.argmax())
        began = f"{quoted(grid.columns[start][row])} in column {grid.places.label(start)}"
        raise grid.bad_cell(
            row, end, f"an end that is not before its start, {began}. Correct one or the other."
        )
    kinds = _kinds(grid, roles, stated, is_open, remarks)
    remarks.append(f"An age is the end less the start, in {unit_in_words(unit)}.")
    has_times = any(each.has_time for each in written.values())
    if user.as_of is not None:
        as_of = _as_of(user, bool(zoned))
        words = in_words(as_of, with_time=has_times or as_of.time() != datetime.min.time())
        for column, times in ((start, starts), (end, ends)):
            if (late := times > _timestamp(as_of)).any():
                expected = (
                    f"a date no later than the as-of date, {words}. Correct the cell, or give a "
                    f"later {option('as_of')}."
                )
                raise grid.bad_cell(int(late.argmax()), column, expected)
        ends = np.where(is_open, _timestamp(as_of), ends)
        remarks.append(f"Rows with no end date ({is_open.sum()}) were still running on {words}.")
    elif is_open.any():
        raise DataError(
            f"{grid.places.locate(int(is_open.argmax()), end)}: there is no end date, so the unit "
            "is still running, and its age depends on when the records were closed. Give that "
            f"date, as yyyy-mm-dd, with {option('as_of')}."
        )
    ages = (ends - starts) / SECONDS_IN[unit]
    lower, upper = np.where(kinds == LEFT, 0.0, ages), np.where(kinds == RIGHT, np.inf, ages)
    if (at_once := upper == 0).any():
        if has_times:
            expected = "a failure later than its start. Correct the time, or delete the row."
            raise grid.bad_cell(int(at_once.argmax()), end, expected)
        upper[at_once] = SECONDS_IN["days"] / SECONDS_IN[unit]
        remarks.append(
            f"Rows that failed on the day they started ({at_once.sum()}) are left-censored at one "
            "day."
        )
    return lower, upper


def _written_dates(grid: Grid, column: int, absent: frozenset[str]) -> dict[str, WrittenDate]:
    cells, index = distinct(grid.columns[column])
    written = {}
    for i, cell in enumerate(cells):
        if found := parse_date(cell):
            written[cell] = found
        elif cell.casefold() not in absent:
            expected = "a date with its day, month and year, such as 2025-06-30"
            expected += ", or an empty cell if the unit is still running." if absent else "."
            if is_number(cell):
                expected += " If it is a spreadsheet's number for a day, format it as a date."
            raise grid.bad_cell(int(np.argmax(index == i)), column, expected)
    if grid.separator is None:
        _check_not_half_converted(grid, column, written)
    return written


def _check_not_half_converted(grid: Grid, column: int, written: dict[str, WrittenDate]) -> None:
    """A spreadsheet that expects the other order swaps 03/04/2024, and leaves 13/04/2024 text."""
    texts = [cell for cell, each in written.items() if each.needs_order]
    converted = [each.readings["ymd"] for each in written.values() if not each.needs_order]
    if texts and all(d.day <= 12 for d in converted) and any(d.day != d.month for d in converted):
        raise grid.bad_cell(
            list(grid.columns[column]).index(texts[0]),
            column,
            "a date, not text. The spreadsheet may have swapped the day and the month of the "
            "column's other dates: check them, and enter them all alike.",
        )


def _timestamp(moment: datetime) -> float:
    # Without a zone every day has 24 hours, whatever the computer's own zone.
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _timestamps(grid: Grid, column: int, moments: Mapping[str, datetime]) -> Floats:
    cells, index = distinct(grid.columns[column])
    return np.array([_timestamp(moments[c]) if c in moments else np.nan for c in cells])[index]


def _as_of(user: Calendar, is_zoned: bool) -> datetime:
    written = parse_date(str(user.as_of))
    readings = written.readings.items() if written else ()
    meanings = {moment for order, moment in readings if user.order in (None, order)}
    if len(meanings) != 1:
        why = "its day and month may be in either order" if meanings else "that is not a date"
        raise ParameterError(
            f"{option('as_of')} is {quoted(str(user.as_of))}, and {why}. Write it as yyyy-mm-dd."
        )
    moment = meanings.pop()
    # Beside dates without a zone, the reading of the clock is all that can be compared.
    return moment.replace(tzinfo=(moment.tzinfo or UTC) if is_zoned else None)


def _kinds(
    grid: Grid, roles: Mapping[str, int], stated: Codes, is_open: Flags, remarks: list[str]
) -> np.ndarray:
    """How each row ended. A status or a cause may say that a unit was removed unfailed."""
    end = roles["end_date"]
    kinds = np.where(is_open, RIGHT, FAILED)
    column = roles.get("event", roles.get("cause"))
    stated.check_has_column(grid, roles)
    if "event" in roles:
        kinds = read_status(grid, roles["event"], stated, None, remarks)
        if (intervals := kinds == INTERVAL).any():
            expected = "failed or censored: one end date cannot give an interval."
            raise grid.bad_cell(int(intervals.argmax()), roles["event"], expected)
    elif column is None:
        remarks.append("Every row with an end date is a failure.")
    elif is_open.any():  # If every row has an end, the causes alone say who failed, as with times.
        cells, index = distinct(grid.columns[column])
        said = [kind_of_cause(cell) for cell in cells]
        is_blank = np.array([kind is None for kind in said])[index]
        kinds = np.where(is_blank, kinds, np.array([kind or RIGHT for kind in said])[index])
        removed = [quoted(cells[i]) for i in np.unique(index[(kinds == RIGHT) & ~is_open])]
        unless = f", unless its cause is {listed(removed)}" if removed else ""
        remarks.append(f"Every row with an end date is a failure{unless}.")
    if column is not None and (undated := is_open & (kinds != RIGHT)).any():
        row = int(undated.argmax())
        says = f"column {grid.places.label(column)} says {quoted(grid.columns[column][row])}"
        raise grid.bad_cell(row, end, f"the date of the failure, since {says}. Fill it in.")
    return kinds
