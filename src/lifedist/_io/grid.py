"""A file's cells as named columns, and the way back from a value to its place in the file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifedist._errors import DataError
from lifedist._io.cells import instead_of_error, is_error
from lifedist._io.packed import PackedColumn
from lifedist._io.wording import quoted
from lifedist._typing import Indices

MAX_ROWS = 10_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 50_000_000
# The layout is judged from this many rows.
HEAD = 200


class Row(NamedTuple):
    """The stripped cells of a line that is not blank, without empty ones at its end."""

    line: int
    cells: list[str]
    # Whether the line ends with a separator.
    runs_on: bool = False


@dataclass(frozen=True, eq=False)
class Places:
    """Where the rows of a table are. `names` are the header's, and empty where it has none."""

    source: str
    line_word: str
    lines: Sequence[int] | Indices
    names: tuple[str, ...]
    # In a bare list, the rank of each value on its line.
    ranks: Sequence[int] | None = None

    def label(self, column: int) -> str:
        """A column's quoted name, or its number."""
        return quoted(self.names[column]) if self.names[column] else str(column + 1)

    def locate(self, row: int, column: int | None) -> str:
        """For example: pumps.csv, line 14, column "hours"."""
        line = f"{self.source}, {self.line_word} {self.lines[row]}"
        if self.ranks is not None:
            return f"{line}, value {self.ranks[row]}"
        if column is None or self.names == ("",):
            return line
        return f"{line}, column {self.label(column)}"


@dataclass(frozen=True, eq=False)
class Grid:
    """Columns of equal length. `separator` is None for a workbook."""

    places: Places
    columns: Sequence[Sequence[str]]
    separator: str | None

    def head(self, column: int) -> list[str]:
        """The first cells of a column."""
        return list(self.columns[column][:HEAD])

    def head_tail(self, column: int) -> list[str]:
        """The first and the last cells of a column: a sorted file keeps its survivors for last."""
        cells = self.columns[column]
        return [*cells[:HEAD], *cells[max(HEAD, len(cells) - HEAD) :]]

    def selector(self, column: int) -> str:
        """What an option must say to choose the column: its name if that will do, or its number."""
        name = self.places.names[column]
        is_usable = self.places.names.count(name) == 1 and re.fullmatch(r'[^,"$`\n]{1,50}', name)
        return name if is_usable else str(column + 1)

    def bad_cell(self, row: int, column: int, expected: str) -> DataError:
        """The error for a cell that cannot be used."""
        cell = self.columns[column][row]
        expected = instead_of_error(cell) if is_error(cell) else expected
        found = f"found {quoted(cell)}" if cell else "the cell is empty"
        return DataError(f"{self.places.locate(row, column)}: {found}; expected {expected}")


def distinct(cells: Sequence[str]) -> tuple[list[str], Indices]:
    """The different cells, in order of appearance, and each row's index into them."""
    if isinstance(cells, PackedColumn) and (few := cells.distinct(most=32)):
        return few
    rank: dict[str, int] = {}
    index = np.fromiter((rank.setdefault(cell, len(rank)) for cell in cells), np.intp, len(cells))
    return list(rank), index


def make_row(line: int, cells: list[str]) -> Row:
    """A row without the empty cells at its end."""
    runs_on = bool(cells) and not cells[-1]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells, runs_on)


def check_shape(rows: int, columns: int, source: str) -> None:
    """Refuse a table past the stated limits."""
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise DataError(f"{source} spans {size:,} {what}; at most {limit:,} are read.")
