"""From a column's cells to numbers, under a decimal mark that is never guessed in silence."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifedist._errors import DataError
from lifedist._io import numerals
from lifedist._io.cells import is_date, is_error
from lifedist._io.grid import HEAD, Grid, distinct
from lifedist._io.numerals import MISSING
from lifedist._io.packed import PackedColumn
from lifedist._io.wording import option, quoted
from lifedist._typing import Floats, Indices

_INFINITE = frozenset({"inf", "+inf", "infinity", "\u221e"})
_LONGEST_LABEL = 200
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Converter:
    """Converts the columns of one table, and adds what it decides to `remarks`."""

    grid: Grid
    decimal: str | None
    remarks: list[str]

    def numbers(self, column: int, *, blank: float | None = None) -> Floats:
        """A column of numbers. `blank` stands for a missing one, where that has a meaning."""
        return self._convert(column, blank, censored=False)[0]

    def times(self, column: int) -> tuple[Floats, Floats]:
        """The lower and upper ends of times that may be written `120+`, `>120` or `<120`."""
        return self._convert(column, None, censored=True)

    def covariate(self, column: int) -> Floats | NDArray[np.str_]:
        """Numbers, or labels if most cells are not numbers."""
        head = [cell for cell in self.grid.head(column) if cell.casefold() not in MISSING]
        if 2 * sum(map(numerals.is_number, head)) > len(head):
            return self.numbers(column)
        return self._labels(column)

    def identifiers(self, column: int) -> NDArray[np.int64] | NDArray[np.str_]:
        """Labels, or whole numbers where that loses nothing. A double would merge long ones."""
        labels = self._labels(column)
        whole = (re.fullmatch("0|[1-9][0-9]{0,17}", label) for label in set(labels.tolist()))
        return labels.astype(np.int64) if all(whole) else labels

    def _labels(self, column: int) -> NDArray[np.str_]:
        labels, index = distinct(self.grid.columns[column])
        for code, label in enumerate(labels):
            # "None" is a usual level of a treatment, and "-" of a test result.
            is_missing = label.casefold() in MISSING - {"none", "-"} or is_error(label)
            if is_missing or len(label) > _LONGEST_LABEL:
                row = int(np.argmax(index == code))
                raise self.grid.bad_cell(row, column, "a number or a short label in every row.")
        return np.array(labels, dtype=np.str_)[index]

    def _convert(
        self, column: int, blank: float | None, *, censored: bool
    ) -> tuple[Floats, Floats]:
        cells = self.grid.columns[column]
        mark = self.decimal or self._find_mark(column)
        lower = _plain_numbers(cells, mark)
        upper = lower.copy()
        rows = np.flatnonzero(~np.isfinite(lower))
        if not len(rows):
            return lower, upper
        odd, index = distinct(_select(cells, rows))
        ends = np.array([_ends(cell, mark, blank, censored) for cell in odd])
        if (bad := np.isnan(ends).any(axis=1)[index]).any():
            row = int(rows[bad.argmax()])
            raise self.grid.bad_cell(row, column, _expected(cells[row], mark))
        lower = lower.copy()
        lower[rows], upper[rows] = ends[:, 0][index], ends[:, 1][index]
        return lower, upper

    def _find_mark(self, column: int) -> str:
        mark = _proven_mark(self.grid.columns[column])
        if mark is None:
            rows, cells = _mark_evidence(self.grid.columns[column])
            bare = [numerals.split_censoring_mark(cell)[0] for cell in cells]
            doubtful = (
                row for row, cell in zip(rows, bare, strict=True) if numerals.is_doubtful(cell)
            )
            row = next(doubtful, None)
            if row is None:
                return "."
            mark = self._mark_of_other_columns() or self._assume_point(column, bare, int(row))
        remark = "Read the comma as the decimal mark."
        if mark == "," and remark not in self.remarks:
            self.remarks.append(remark)
        return mark

    def _mark_of_other_columns(self) -> str | None:
        samples = map(self.grid.head, range(len(self.grid.columns)))
        numeric = (cells for cells in samples if all(map(numerals.is_number, filter(None, cells))))
        marks = {*map(numerals.first_proven_mark, numeric)} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _assume_point(self, column: int, cells: list[str], row: int) -> str:
        """1.234 is a decimal, unless semicolons or neighbours such as 950 hint at thousands."""
        cell, _ = numerals.split_censoring_mark(self.grid.columns[column][row])
        whole = [other for other in cells if other.isdigit() and other != "0"]
        padded = any("." in other and other.endswith("0") for other in cells)
        hint = self.grid.separator == ";" or any(padded or len(other) == 3 for other in whole)
        if hint or any("," in other for other in cells):
            raise DataError(
                f"{self.grid.places.locate(row, column)}: {quoted(cell)} may be "
                f"{numerals.value_of(cell, '.'):g} or {numerals.value_of(cell, ','):g}. Name the "
                f"decimal mark: {option('decimal', '.')} or {option('decimal', ',')}."
            )
        if not any(remark.startswith("Read the point") for remark in self.remarks):
            self.remarks.append(
                f"Read the point in {cell} as a decimal point; if it separates thousands, give "
                f"{option('decimal', ',')}."
            )
        return "."


def _select(cells: Sequence[str], rows: Indices) -> Sequence[str]:
    return cells[rows] if isinstance(cells, PackedColumn) else [cells[row] for row in rows.tolist()]


def _mark_evidence(cells: Sequence[str]) -> tuple[Indices, Sequence[str]]:
    """The rows and cells that can tell anything about the decimal mark."""
    rows = cells.one_of_each_shape() if isinstance(cells, PackedColumn) else np.arange(len(cells))
    return rows, _select(cells, rows)


def _proven_mark(cells: Sequence[str]) -> str | None:
    in_head = numerals.first_proven_mark(cells[:HEAD])
    return in_head or numerals.first_proven_mark(_mark_evidence(cells)[1])


def _ends(cell: str, mark: str, blank: float | None, censored: bool) -> tuple[float, float]:
    """The interval that a cell stands for; NaN if it is not acceptable."""
    word = cell.casefold()
    if blank is not None and (word in MISSING or (blank == math.inf and word in _INFINITE)):
        return blank, blank
    bare, side = numerals.split_censoring_mark(cell) if censored else (cell, "")
    value = numerals.value_of(bare, mark)
    if not math.isfinite(value):
        return math.nan, math.nan
    return 0.0 if side == "<" else value, math.inf if side == ">" else value


def _plain_numbers(cells: Sequence[str], mark: str) -> Floats:
    """The usual cells, of digits and a decimal mark, without a pattern match for each; else NaN."""
    if isinstance(cells, PackedColumn):
        return cells.plain_numbers(mark)
    unknown = np.full(len(cells), np.nan)
    joined = "\n".join(cells)
    if joined.encode("ascii", "replace").translate(None, b"0123456789eE+-\n" + mark.encode()):
        return unknown
    try:
        texts = (cell.replace(",", ".") for cell in cells) if mark == "," else cells
        return np.array([float(text or "nan") for text in texts])
    except ValueError:
        return unknown


def _expected(cell: str, mark: str) -> str:
    if numerals.proven_mark(cell) not in (None, mark):
        return f"a number with a decimal {_MARK_NAMES[mark]}, the same throughout the column."
    if is_date(cell):
        return (
            f"a number, not a date. For ages from dates, name their columns with "
            f"{option('start_date')} and {option('end_date')}."
        )
    if re.match(r".{0,12}\d:\d\d", cell):
        return "a number. Times may be durations, such as 125:30:00, only if all of them are."
    if cell.casefold() in MISSING:
        return "a number. Fill it in, or delete the row."
    if re.fullmatch(r"[\d.,]+ ?[^\W\d]+", cell[:50]):
        return "a number alone; a unit belongs in the header."
    return "a finite number."
