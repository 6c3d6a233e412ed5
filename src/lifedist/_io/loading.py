"""From a file's content to a table of cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import median_low

import numpy as np

from lifedist._errors import DataError
from lifedist._io import delimited, layout, printed, workbook
from lifedist._io.grid import HEAD, MAX_CELLS, MAX_ROWS, Grid, Places, Row, check_shape
from lifedist._io.lines import Lines
from lifedist._io.source import decode
from lifedist._io.wording import option, quoted
from lifedist._typing import Flags, Indices


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about the file. None means that it is to be detected."""

    sheet: str | int | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    layout: str | None
    # The columns asked for, by name or by number.
    wanted: tuple[str, ...]
    # Whether the ages come from dates or periods, so that a row may hold no number.
    has_dates: bool = False


def load_grid(content: str | bytes, source: str, user: ReadOptions, remarks: list[str]) -> Grid:
    """The table in a workbook or a text. Decisions that the user should know join `remarks`."""
    if isinstance(content, bytes) and workbook.is_workbook(content):
        return _arrange(*load_rows(content, source, user, remarks), user, remarks)
    text, is_vector = printed.without_r_indices(_text(content, source, user), source, remarks)
    if is_vector:
        user = replace(user, separator=delimited.SPACE, layout="list")
    return _split(text, source, _separator(text, source, user), user, remarks)


def load_rows(
    content: str | bytes, source: str, user: ReadOptions, remarks: list[str]
) -> tuple[list[Row], str, str | None]:
    """Every row as it stands, the source's name with any sheet's, and the separator of a text."""
    if isinstance(content, bytes) and workbook.is_workbook(content):
        sheet, rows = workbook.sheet_rows(content, user.sheet, source, remarks, user.has_dates)
        return rows, f"{source}, sheet {quoted(sheet)}", None
    text = _text(content, source, user)
    separator = _separator(text, source, user)
    if separator == delimited.SPACE:
        raise DataError(
            f"{source}: spaces cannot show which cells of a chart are empty. Separate the cells "
            f"with commas, semicolons or tabs, or name the mark with {option('separator')}."
        )
    _check_cells(text, separator, source)
    return [*delimited.split_rows(text, separator, source)], source, separator


def _text(content: str | bytes, source: str, user: ReadOptions) -> str:
    if user.sheet is not None:
        raise DataError(f"{source} is text, which has no sheets; leave out {option('sheet')}.")
    text = decode(content, user.encoding, source)
    if len(text) > 2 * MAX_ROWS:  # A shorter text cannot have too many rows of data.
        check_shape(text.count("\n"), 1, source)
    return text


def _separator(text: str, source: str, user: ReadOptions) -> str:
    has_columns = user.layout is not None or len(user.wanted) > 0
    return user.separator or delimited.find_separator(
        text, user.decimal, has_columns, source, has_dates=user.has_dates
    )


def _split(text: str, source: str, separator: str, user: ReadOptions, remarks: list[str]) -> Grid:
    _check_cells(text, separator, source)
    rows_to_come = delimited.split_rows(text, separator, source)
    head = list(islice(rows_to_come, 2 * HEAD))
    if separator == delimited.SPACE and user.layout != "list":
        header, start = layout.find_header(head, user.wanted, source, user.has_dates)
        data = layout.data_rows(head, header, start, np.array([0]), "line", [])
        if header and (tabbed := printed.aligned_as_tabs(text, header, data, user.wanted)):
            remarks.append("Read the columns by their positions on the line.")
            return _split(tabbed, source, "\t", user, remarks)
    if len(head) == 2 * HEAD and (grid := _pack(text, head, source, separator, user, remarks)):
        return grid
    return _arrange([*head, *rows_to_come], source, separator, user, remarks)


def _check_cells(text: str, separator: str, source: str) -> None:
    """Refuse too many cells before they are split, which takes many times the text's memory."""
    if len(text) > MAX_CELLS:
        start = re.sub(r'"[^"]*"?', "x", text[: text.rfind("\n", 0, HEAD * 5000) + 1])
        widths = [
            len(row.cells) for row in islice(delimited.split_rows(start, separator, source), HEAD)
        ]
        rows = text.count("\n") - text.count("\n\n")
        # Without one whole line in the start, the text is a few very long lines.
        check_shape(*((rows, median_low(widths)) if widths else (text.count(separator), 1)), source)


def _arrange(
    rows: list[Row],
    source: str,
    separator: str | None,
    user: ReadOptions,
    remarks: list[str],
    filled: Indices | None = None,
) -> Grid:
    """Find the header and the data. If `rows` omits some, `filled` numbers every non-blank line."""
    if filled is None:
        filled = np.array([row.line for row in rows])
    line_word = "row" if separator is None else "line"
    header, start = layout.find_header(rows, user.wanted, source, user.has_dates)
    data = layout.data_rows(rows, header, start, filled, line_word, remarks)
    if not data:
        raise DataError(f"{source} holds no rows of data.")
    if header and separator and user.layout != "list":
        header = layout.resplit_header(header, data, source)
    if user.layout == "list" or (
        user.layout is None and not user.wanted and layout.is_bare_list(data, header)
    ):
        grid = layout.list_grid(data, source, line_word, separator)
        if not grid.columns[0]:
            raise DataError(f"{source} holds no values.")
        under = f" under {quoted(' '.join(header.cells))}" if header else ""
        remarks.append(f"Read all {len(grid.columns[0])} values{under} as one list of times.")
        return grid
    grid = layout.column_grid(data, header, source, line_word, separator)
    if header and not any(grid.places.names):
        remarks.append(f"Skipped {line_word} {header.line} as a title: {quoted(header.cells[0])}.")
    return grid


def _pack(
    text: str, head: list[Row], source: str, separator: str, user: ReadOptions, remarks: list[str]
) -> Grid | None:
    """The fast path for a long file; None if the file must be read row by row.

    The head, the tail and any unusual lines are read as a short file is. The rest are data.
    """
    lines = Lines.of(text.encode("utf-8", "replace"), separator)
    is_empty, is_data = lines.kinds()
    tail = np.flatnonzero(is_data)[-HEAD:].copy()
    is_data[tail] = False
    is_odd = ~(is_empty | is_data)
    is_data[: head[-1].line] = is_odd[: head[-1].line] = False
    if not len(tail) or np.count_nonzero(is_odd) > HEAD + len(is_odd) // 2:
        return None
    rows, found = list(head), list[str]()
    try:
        for number in (np.flatnonzero(is_odd) + 1).tolist():
            for row in delimited.split_rows(lines.text(number), separator, source):
                rows.append(row._replace(line=number))
        filled = _line_numbers(is_data, [row.line for row in rows])
        judged = _arrange(rows, source, separator, user, found, filled).places
    except DataError:
        return None  # An earlier line may be at fault, or a quoted cell may span lines.
    names = judged.names
    # A column without a name may come from a stray separator.
    if judged.ranks is not None or judged.lines[-1] <= tail[0] or (any(names) and not names[-1]):
        return None
    numbers = _line_numbers(is_data, judged.lines)
    # A spreadsheet pads every row with empty cells, to the width of its widest.
    unquoted = "".join(lines.text(numbers[0]).split('"')[::2])
    width = max(len(names), unquoted.count(separator) + 1)
    columns = lines.columns(numbers, width)
    if columns is None or any((extra.starts < extra.ends).any() for extra in columns[len(names) :]):
        return None
    check_shape(len(numbers), len(names), source)
    remarks += found
    return Grid(Places(source, "line", numbers, names), columns[: len(names)], separator)


def _line_numbers(chosen: Flags, more: Sequence[int] | Indices) -> Indices:
    chosen = np.insert(chosen, 0, False)
    chosen[more] = True
    return np.flatnonzero(chosen)
