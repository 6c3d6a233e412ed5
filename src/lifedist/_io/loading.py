"""From a file's content to a table of cells."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from lifedist._errors import DataError
from lifedist._io import delimited, layout, workbook
from lifedist._io.numerals import first_proven_mark
from lifedist._io.source import decode
from lifedist._io.table import HEAD, Places, Row, Table, check_shape
from lifedist._io.wording import quoted, setting


@dataclass(frozen=True)
class Format:
    """What the user said about the file; None leaves a matter to be found out."""

    sheet: str | int | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    layout: str | None
    # The columns asked for, by name or by number.
    wanted: tuple[str, ...]


def load_table(content: str | bytes, source: str, form: Format, remarks: list[str]) -> Table:
    """The table in a workbook or a text. Decisions that the user should know join `remarks`."""
    if isinstance(content, bytes) and workbook.is_workbook(content):
        sheet, rows = workbook.sheet_rows(content, form.sheet, source, remarks)
        return _arrange(rows, f"{source}, sheet {quoted(sheet)}", None, form, remarks)
    if form.sheet is not None:
        raise DataError(f"{source} is text, which has no sheets; leave out {setting('sheet')}.")
    text = decode(content, form.encoding, source)
    line_count = text.count("\n")
    check_shape(line_count, 1, source)
    has_columns = form.layout is not None or len(form.wanted) > 0
    separator = form.separator or delimited.find_separator(text, form.decimal, has_columns, source)
    rows_to_come = delimited.split_rows(text, separator, source)
    head = list(islice(rows_to_come, 2 * HEAD))
    if len(head) == 2 * HEAD and (table := _sweep(text, head, source, separator, form, remarks)):
        return table
    return _arrange([*head, *rows_to_come], source, separator, form, remarks)


def _arrange(
    rows: list[Row], source: str, separator: str | None, form: Format, remarks: list[str]
) -> Table:
    line_word = "row" if separator is None else "line"
    header, start = layout.find_header(rows, form.wanted, source)
    data = layout.data_rows(rows, header, start, line_word, remarks)
    if not data:
        raise DataError(f"{source} holds no rows of data.")
    if form.layout == "list" or (
        form.layout is None and not form.wanted and layout.is_bare_list(data, header)
    ):
        table = layout.list_table(data, source, line_word, separator)
        if not table.columns[0]:
            raise DataError(f"{source} holds no values.")
        under = f" under {quoted(' '.join(header.cells))}" if header else ""
        remarks.append(f"Read all {len(table.columns[0])} values{under} as one list of times.")
        return table
    table = layout.column_table(data, header, source, line_word, separator)
    if header and not any(table.places.names):
        remarks.append(f"Skipped {line_word} {header.line} as a title: {quoted(header.cells[0])}.")
    return table


def _sweep(
    text: str, head: list[Row], source: str, separator: str, form: Format, remarks: list[str]
) -> Table | None:
    """The fast way through a long file of plain numbers; None if anything needs a closer look."""
    if form.decimal == ",":
        return None
    head_remarks: list[str] = []
    top = _arrange(head, source, separator, form, head_remarks)
    if top.places.ranks is not None:
        return None
    first_line = top.places.lines[0]
    matrix = delimited.sweep_numbers(text, first_line, separator)
    if matrix is None or matrix.shape[1] != len(top.columns):
        return None
    check_shape(len(matrix), matrix.shape[1], source)
    point_is_decimal = (
        form.decimal == "."
        or any(first_proven_mark(top.sample(j)) for j in range(len(top.columns)))
        or text.find(".", sum(map(len, text[: HEAD * 500].split("\n")[: first_line - 1]))) < 0
        # No number with a point between thousands reads as 0.5 or 1234.5.
        or ((matrix % 1 != 0) & ((matrix < 1) | (matrix > 1000))).any()
    )
    if not point_is_decimal:
        return None
    remarks += head_remarks
    places = Places(source, "line", range(first_line, first_line + len(matrix)), top.places.names)
    return Table(places, list(np.ascontiguousarray(matrix.T)), separator)
