"""The rows of a spreadsheet: xlsx, and also xls and ods."""

import html
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from lifedist._errors import DataError, LifedistError
from lifedist._io import ods, xls, xlsx
from lifedist._io.cells import MERGED
from lifedist._io.grid import HEAD, Row, check_shape, make_row
from lifedist._io.layout import is_date_or_duration
from lifedist._io.numerals import NumericCell, is_number
from lifedist._io.source import check_size
from lifedist._io.wording import listed, option, quoted

# The most cells that a sheet may span if fewer than one in a hundred of them are filled.
_MOST_SPARSE = 2_000_000
# A sheet that is too large is replaced by this one, so that the others can still be read.
_REFUSED = "=(sheet refused) "
_STAND_IN = (
    '<worksheet><sheetData><row r="1"><c r="A1" t="str"><v>{}</v></c></row></sheetData></worksheet>'
)
_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether the content, whatever the file's name, is packed as spreadsheets are."""
    return content.startswith((_ZIP, _OLE))


def sheet_rows(
    content: bytes, sheet: str | int | None, source: str, remarks: list[str], has_dates: bool
) -> tuple[str, list[Row]]:
    """The name and rows of the sheet asked for, or of the only visible one with numbers.

    Dates and durations count as numbers if `has_dates`, or if no sheet has any other.
    """
    try:
        sheets = _load(content, sheet, source)
    except (LifedistError, KeyboardInterrupt, SystemExit, MemoryError, ImportError):
        raise
    except BaseException as error:  # A panic in calamine's Rust is not an Exception.
        raise DataError(
            f"{source} cannot be opened as a workbook: it is damaged, protected by a password "
            "or another kind of file. Save it again as xlsx or CSV."
        ) from error
    if sheet is not None:
        return next(iter(sheets.items()))

    def holding(test: Callable[[str], bool]) -> list[str]:
        return [
            name
            for name, rows in sheets.items()
            if any(test(cell) for row in rows[:HEAD] for cell in row.cells)
        ]

    with_numbers = ([] if has_dates else holding(is_number)) or holding(_is_value)
    if not with_numbers:
        raise DataError(f"{source}: no visible sheet holds numbers, dates or durations.")
    if len(with_numbers) > 1:
        raise DataError(
            f"{source}: the sheets {listed(map(quoted, with_numbers))} each hold numbers. "
            f"Choose one with {option('sheet', with_numbers[0])}."
        )
    (name,) = with_numbers
    if len(sheets) > 1:
        remarks.append(f"Read the sheet {quoted(name)}, the only one with numbers.")
    return name, sheets[name]


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date_or_duration(cell)


def _load(content: bytes, sheet: str | int | None, source: str) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    scanned = [] if content.startswith(_ZIP) else xls.scan(content)
    for part in scanned:
        _check_extent(*part.extent, source)
    book = CalamineWorkbook.from_filelike(
        io.BytesIO(content if scanned else _repacked(content, source))
    )
    visible = [
        about.name
        for about in book.sheets_metadata
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    ]
    names = visible if sheet is None else [_find_sheet(book.sheet_names, visible, sheet, source)]
    faults = {name: part.faults for name, part in zip(book.sheet_names, scanned, strict=False)}
    sheets = {name: [*_rows(book.get_sheet_by_name(name), faults.get(name, {}))] for name in names}
    for name, rows in sheets.items():
        if len(rows) == 1 and rows[0].cells[0].startswith(_REFUSED):
            raise DataError(f"{source}, sheet {quoted(name)}, {rows[0].cells[0][len(_REFUSED) :]}")
    return sheets


def _repacked(content: bytes, source: str) -> bytes:
    """The workbook, checked for size, with faulty cells as text: calamine reads them as empty."""
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(repacked, "w") as copy:
        check_size(sum(part.file_size for part in book.infolist()), f"{source}, once unpacked,")
        names = dict.fromkeys(book.namelist())
        if "xl/workbook.bin" in names:
            raise DataError(f"{source} is xlsb, whose error cells look empty. Save it as xlsx.")
        is_stale = "xl/workbook.xml" in names and b"fullCalcOnLoad" in book.read("xl/workbook.xml")
        for name in names:
            part = book.read(name)
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                try:
                    _check_extent(*xlsx.extent(part), "")
                    part = xlsx.with_faults_as_text(
                        part, "xl/calcChain.xml" in names and not is_stale
                    )
                except DataError as error:
                    part = _STAND_IN.format(html.escape(_REFUSED + str(error).strip())).encode()
            elif name == "content.xml":
                part = ods.with_faults_as_text(part)
                for extent in ods.extents(part):
                    _check_extent(*extent, source)
            copy.writestr(name, part)
    return repacked.getvalue()


def _check_extent(height: int, width: int, filled: int, source: str) -> None:
    """calamine fills the whole rectangle, so one stray cell far away could exhaust the memory."""
    if height * width > max(_MOST_SPARSE, 100 * filled):
        raise DataError(
            f"{source} spans {height * width:,} cells; at most {_MOST_SPARSE:,} are read where "
            f"nearly all are empty. Delete what lies far from the table, as far out as row "
            f"{height} and column {_letters(width)}."
        )
    check_shape(height, width, source)


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _find_sheet(names: list[str], visible: list[str], sheet: str | int, source: str) -> str:
    for name in names:
        if isinstance(sheet, str) and name.strip().casefold() == sheet.strip().casefold():
            return name
    by_number = {str(number): name for number, name in enumerate(visible, 1)}
    if str(sheet) in by_number:
        return by_number[str(sheet)]
    raise DataError(
        f"{source} has no sheet {quoted(str(sheet))}; expected one of "
        f"{listed(map(quoted, visible))}, or its number among those, counting from 1."
    )


def _rows(sheet: Any, faults: Mapping[tuple[int, int], str]) -> Iterator[Row]:
    grid = sheet.to_python(skip_empty_area=False)
    for (row, column), text in faults.items():
        grid += [[] for _ in range(row + 1 - len(grid))]
        _put(grid[row], column, text)
    # A merged cell may reach past the last filled one, but not usefully past its neighbour.
    width = max(map(len, grid), default=0) + 1
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < len(grid) and grid[top][left : left + 1] not in ([], [""]):
            for row in range(top, min(bottom + 1, len(grid))):
                for column in range(left + (row == top), min(right + 1, width)):
                    _put(grid[row], column, MERGED)
    for line, values in enumerate(grid, 1):
        if values.count("") < len(values):
            cells = [*map(_text, values)]
            # Merging is harmless in titles and headers.
            if MERGED in cells and not any(map(_is_value, cells)):
                cells = ["" if cell == MERGED else cell for cell in cells]
            if (found := make_row(line, cells)).cells:
                yield found


def _put(cells: list[Any], column: int, text: str) -> None:
    cells += [""] * (column + 1 - len(cells))
    cells[column] = text


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return NumericCell(repr(cell).removesuffix(".0"))
    return str(cell).strip()
