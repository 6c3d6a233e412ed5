"""The rows of a spreadsheet: xlsx, and also xls and ods."""

import io
import re
import zipfile
from typing import Any

from lifedist._errors import DataError, LifedistError
from lifedist._io.numerals import Stored, is_number
from lifedist._io.source import check_size
from lifedist._io.table import HEAD, Row, check_shape, make_row
from lifedist._io.wording import listed, quoted, setting

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether the content, whatever the file's name, is packed as spreadsheets are."""
    return content.startswith((_ZIP, _OLE))


def sheet_rows(
    content: bytes, sheet: str | int | None, source: str, remarks: list[str]
) -> tuple[str, list[Row]]:
    """The name and rows of the sheet asked for, or of the only visible one with numbers."""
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
    with_numbers = [
        name
        for name, rows in sheets.items()
        if any(is_number(cell) for row in rows[:HEAD] for cell in row.cells)
    ]
    if not with_numbers:
        raise DataError(
            f"{source}: no visible sheet holds numbers. Dates and cells formatted as times do not "
            "count; give each life as a plain number, in one unit."
        )
    if len(with_numbers) > 1:
        raise DataError(
            f"{source}: the sheets {listed([*map(quoted, with_numbers)])} each hold numbers. "
            f"Choose one with {setting('sheet', with_numbers[0])}."
        )
    (name,) = with_numbers
    if len(sheets) > 1:
        remarks.append(f"Read the sheet {quoted(name)}, the only one with numbers.")
    return name, sheets[name]


def _load(content: bytes, sheet: str | int | None, source: str) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if content.startswith(_ZIP):
        content = _vetted(content, source)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if sheet is None:
        names = [
            about.name
            for about in book.sheets_metadata
            if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
        ]
    else:
        names = [_find_sheet(book.sheet_names, sheet, source)]
    return {
        name: _rows(book.get_sheet_by_name(name).to_python(skip_empty_area=False)) for name in names
    }


def _vetted(content: bytes, source: str) -> bytes:
    """The workbook, checked for size, with error cells as text: calamine reads them as empty."""
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(repacked, "w") as copy:
        check_size(sum(part.file_size for part in book.infolist()), f"{source}, once unpacked,")
        for name in dict.fromkeys(book.namelist()):
            part = book.read(name)
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _check_extent(part, source)
                part = _UNCALCULATED.sub(rb'<c \1 t="str"><v>=(formula never calculated)</v>', part)
                part = part.replace(b' t="e"', b' t="str"')
            copy.writestr(name, part)
    return repacked.getvalue()


_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?(?=</c>)'
)
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,7})(\d{1,10})"[^<>]*(?<!/)>')


def _check_extent(xml: bytes, source: str) -> None:
    """calamine fills the whole rectangle, so one stray cell far away could exhaust the memory."""
    height, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    widths = (sum((c - 64) * 26**i for i, c in enumerate(reversed(name))) for name in letters)
    check_shape(height, max(widths, default=0), source)


def _find_sheet(names: list[str], sheet: str | int, source: str) -> str:
    for name in names:
        if isinstance(sheet, str) and name.strip().casefold() == sheet.strip().casefold():
            return name
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    if str(sheet) in by_number:
        return by_number[str(sheet)]
    raise DataError(
        f"{source} has no sheet {quoted(str(sheet))}; expected one of "
        f"{listed([*map(quoted, names)])}, or its number counting from 1."
    )


def _rows(grid: list[list[Any]]) -> list[Row]:
    rows = (make_row(line, [*map(_text, cells)]) for line, cells in enumerate(grid, 1))
    return [row for row in rows if row.cells]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return Stored(repr(cell).removesuffix(".0"))
    return str(cell).strip()
