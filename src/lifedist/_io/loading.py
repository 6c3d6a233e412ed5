"""From a file's content to a table of cells."""

from dataclasses import dataclass
from itertools import islice

from lifedist._errors import DataError
from lifedist._io import delimited, layout, workbook
from lifedist._io.packed import pack_columns
from lifedist._io.source import decode
from lifedist._io.table import HEAD, MAX_ROWS, Places, Row, Table, check_shape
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
    if len(text) > 2 * MAX_ROWS:  # A shorter text cannot have too many rows of data.
        check_shape(text.count("\n"), 1, source)
    has_columns = form.layout is not None or len(form.wanted) > 0
    separator = form.separator or delimited.find_separator(text, form.decimal, has_columns, source)
    rows_to_come = delimited.split_rows(text, separator, source)
    head = list(islice(rows_to_come, 2 * HEAD))
    if len(head) == 2 * HEAD and (table := _pack(text, head, source, separator, form, remarks)):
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


def _pack(
    text: str, head: list[Row], source: str, separator: str, form: Format, remarks: list[str]
) -> Table | None:
    """The fast way through a long file; None if any line needs a closer look."""
    head_remarks: list[str] = []
    top = _arrange(head, source, separator, form, head_remarks).places
    if top.ranks is not None:
        return None
    start, end = 0, len(text)
    for _ in range(top.lines[0] - 1):
        start = text.index("\n", start) + 1
    while text[end - 1] == "\n":
        end -= 1
    columns = pack_columns(text[start:end], separator, len(top.names))
    if columns is None:
        return None
    lines = range(top.lines[0], top.lines[0] + len(columns[0]))
    check_shape(len(lines), len(columns), source)
    if layout.is_footer(Row(lines[-1], [column[-1] for column in columns])):
        return None
    # A column without a name may be the mark of a stray separator.
    if any(top.names) and not top.names[-1]:
        return None
    remarks += head_remarks
    return Table(Places(source, "line", lines, top.names), columns, separator)
