"""From a column's cells to numbers, under a decimal mark that is never guessed in silence."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifedist._errors import DataError
from lifedist._io import numerals
from lifedist._io.numerals import MISSING
from lifedist._io.table import Floats, Table
from lifedist._io.wording import quoted, setting

_INFINITE = frozenset({"inf", "+inf", "infinity", "\u221e"})
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Converter:
    """Converts the columns of one table, and adds what it decides to `remarks`."""

    table: Table
    decimal: str | None
    remarks: list[str]

    def numbers(self, column: int, *, blank: float | None = None) -> Floats:
        """A column of numbers. `blank` stands for a missing one, where that has a meaning."""
        cells = self.table.columns[column]
        return self._convert(column, cells, blank) if isinstance(cells, list) else cells

    def times(self, column: int) -> tuple[Floats, Floats]:
        """The lower and upper ends of times that may be written `120+`, `>120` or `<120`."""
        cells = self.table.columns[column]
        if not isinstance(cells, list) or not re.search(r"[+<>]", "".join(cells)):
            values = self.numbers(column)
            return values, values.copy()
        bare, marks = zip(*map(numerals.split_censoring_mark, cells), strict=True)
        values, mark = self._convert(column, list(bare), None), np.array(marks)
        return np.where(mark == "<", 0.0, values), np.where(mark == ">", np.inf, values)

    def covariate(self, column: int) -> Floats | NDArray[np.str_]:
        """Numbers, or labels if most cells are not numbers."""
        cells = self.table.columns[column]
        if not isinstance(cells, list) or 2 * sum(map(numerals.is_number, cells)) > len(cells):
            return self.numbers(column)
        for row, cell in enumerate(cells):
            # "None" is a usual level of a treatment.
            if cell.casefold() in MISSING - {"none", "-"} or len(cell) > 200:
                raise self.table.bad_cell(row, column, "a number or a short label in every row.")
        return np.array(cells, dtype=np.str_)

    def _convert(self, column: int, cells: list[str], blank: float | None) -> Floats:
        mark = self.decimal or self._find_mark(column, cells)
        values = _all_at_once(cells, mark)
        if values is None:
            values = np.array([numerals.value_of(cell, mark) for cell in cells])
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            word = cells[row].casefold()
            if blank is not None and (word in MISSING or (blank == math.inf and word in _INFINITE)):
                values[row] = blank
            else:
                raise self.table.bad_cell(row, column, _expected(cells[row], mark))
        return values

    def _find_mark(self, column: int, cells: list[str]) -> str:
        mark = numerals.first_proven_mark(cells)
        if mark is None:
            row = next((i for i, cell in enumerate(cells) if numerals.is_doubtful(cell)), None)
            if row is None:
                return "."
            mark = self._mark_of_other_columns() or self._assume_point(column, cells, row)
        remark = "Read the comma as the decimal mark."
        if mark == "," and remark not in self.remarks:
            self.remarks.append(remark)
        return mark

    def _mark_of_other_columns(self) -> str | None:
        columns = (cells for cells in self.table.columns if isinstance(cells, list))
        marks = {numerals.first_proven_mark(cells) for cells in columns} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _assume_point(self, column: int, cells: list[str], row: int) -> str:
        """1.234 is a decimal, unless semicolons or neighbours such as 950 hint at thousands."""
        cell = cells[row]
        whole = [other for other in cells if other.isdigit() and other != "0"]
        padded = any("." in other and other.endswith("0") for other in cells)
        hint = self.table.separator == ";" or any(padded or len(other) == 3 for other in whole)
        if hint or any("," in other for other in cells):
            raise DataError(
                f"{self.table.places.locate(row, column)}: {quoted(cell)} may be "
                f"{numerals.value_of(cell, '.'):g} or {numerals.value_of(cell, ','):g}. Name the "
                f"decimal mark: {setting('decimal', '.')} or {setting('decimal', ',')}."
            )
        if not any(remark.startswith("Read the point") for remark in self.remarks):
            self.remarks.append(
                f"Read the point in {cell} as a decimal point; if it separates thousands, give "
                f"{setting('decimal', ',')}."
            )
        return "."


def _all_at_once(cells: list[str], mark: str) -> Floats | None:
    """The usual column, of digits and one kind of mark, without a pattern match for each cell."""
    joined = "\n".join(cells)
    if joined.encode("ascii", "replace").translate(None, b"0123456789eE+-\n" + mark.encode()):
        return None
    try:
        texts = (cell.replace(",", ".") for cell in cells) if mark == "," else cells
        return np.array([float(text or "nan") for text in texts])
    except ValueError:
        return None


def _expected(cell: str, mark: str) -> str:
    if numerals.proven_mark(cell) not in (None, mark):
        return f"a number with a decimal {_MARK_NAMES[mark]}, the same throughout the column."
    if re.match(r"\d+[-/.]\d+[-/.]\d+|.{0,12}\d:\d\d", cell):
        return "a number, not a date or a time of day. Give the elapsed time, in one unit."
    if cell.casefold() in MISSING:
        return "a number. Fill it in, or delete the row."
    if re.fullmatch(r"[\d.,]+ ?[^\W\d]+", cell[:50]):
        return "a number alone; a unit belongs in the header."
    return "a finite number."
