import datetime
import io
import struct
import zipfile
from math import inf

import openpyxl
import pytest
import xlwt

from lifedist._errors import DataError
from lifedist._io.reader import read_lifetimes


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def read(book, **options):
    file = io.BytesIO()
    book.save(file)
    file.seek(0)
    return read_lifetimes(file, name="f.xlsx", **options)


def test_an_offset_table_on_the_only_sheet_with_numbers():
    rows = [["Pumps"], [], [None, "Hours", "Failed"], [None, 1.234, True], [None, "950,5", False]]
    reading = read(workbook(Notes=[["Read me"]], Test=rows))
    assert (reading.lower.tolist(), reading.upper.tolist()) == ([1.234, 950.5], [1.234, inf])
    assert reading.locate(1, "lower") == 'f.xlsx, sheet "Test", row 5, column "Hours"'


def test_two_sheets_with_numbers_need_a_choice():
    book = workbook(A=[["time"], [1]], B=[["time"], [2]])
    with pytest.raises(DataError, match="--sheet A"):
        read(book)
    with pytest.raises(DataError, match='no sheet "C"'):
        read(book, sheet="C")
    assert [read(book, sheet=sheet).lower[0] for sheet in ("b", 2, "1")] == [2, 2, 1]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=A2*2", datetime.date(2024, 1, 5), datetime.time(3)])
def test_an_error_a_bare_formula_or_a_date_is_not_an_empty_cell(cell):
    with pytest.raises(DataError, match='row 3, column "upper": found'):
        read(workbook(A=[["lower", "upper"], [1, 2], [3, cell]]))


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory():
    book = workbook(A=[["time"], [1]])
    book["A"]["ZZ900000"] = "x"
    with pytest.raises(DataError, match="cells; at most"):
        read(book)


def test_a_damaged_workbook():
    with pytest.raises(DataError, match="damaged"):
        read_lifetimes(io.BytesIO(b"PK\x03\x04 cut short"))


def test_sheets_are_numbered_as_their_tabs_are_seen():
    book = workbook(Old=[["time"], [1]], New=[["time"], [2]])
    book["Old"].sheet_state = "hidden"
    assert [read(book, sheet=sheet).lower[0] for sheet in (1, "Old")] == [2, 1]


def test_a_far_note_is_refused_before_its_sheet_is_loaded_and_spares_the_others():
    book = workbook(A=[["time"], [1]], B=[["time"], [2]])
    book["A"]["AN1000000"] = "note"
    with pytest.raises(DataError, match=r'sheet "A".*row 1000000 and column AN'):
        read(book, sheet="A")
    assert read(book, sheet="B").lower.tolist() == [2]


def test_a_temperature_is_not_fitted_in_place_of_durations():
    rows = [["run", "temp"], *([datetime.timedelta(hours=h), 150 + h] for h in (5, 130))]
    with pytest.raises(DataError, match='column "run" may give the lives'):
        read(workbook(A=rows))


@pytest.mark.parametrize("cells", ["B3:B4", "A4:B4"])
def test_a_merged_cell_is_not_an_open_end(cells):
    book = workbook(A=[["Pumps"], ["lower", "upper"], [1, 9], [3], [4, 5]])
    book["A"].merge_cells("A1:B1")
    assert read(book).upper.tolist() == [9, inf, 5]
    book["A"].merge_cells(cells)
    with pytest.raises(DataError, match=r'row 4, column "upper".*Unmerge'):
        read(book)


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return io.BytesIO(file.getvalue())


def with_statuses(*cells):
    """An xlsx whose status cells have this XML, as libraries other than openpyxl write it."""
    file = io.BytesIO()
    workbook(A=[["time", "event"], [5, 77], [7, 77]]).save(file)
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    for cell in cells:
        parts[sheet] = parts[sheet].replace("<v>77</v>", cell, 1)
    return zipped(parts)


@pytest.mark.parametrize(
    "cells",
    [
        ["<f>A2&lt;6</f><v>0</v>", "<f>A3&lt;6</f><v>0</v>"],
        ["<v>1</v>", '<f t="array" ref="B3">A3&lt;6</f><v/>'],
        ['<f t="shared" ref="B2:B3" si="0">A2&lt;6</f><v>1</v>', '<f t="shared" si="0"/>'],
    ],
)
def test_a_formula_never_calculated_is_not_a_survivor(cells):
    with pytest.raises(DataError, match=r"never calculated.*Recalculate"):
        read_lifetimes(with_statuses(*cells), failed=1)


def test_a_formula_that_came_to_zero_is_read():
    file = with_statuses("<f>A2&lt;6</f><v>1</v>", "<f>A3&lt;6</f><v>0</v>")
    assert read_lifetimes(file).upper.tolist() == [5, inf]


def ods(last, below=""):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    rows = row(*map(text.format, ("lower", "upper"))) + row(*map(number.format, (1, 2)))
    content = (
        '<office:document-content><office:body><office:spreadsheet><table:table table:name="A">'
        f"{rows}{row(number.format(3), last)}{below.format(text.format('note'))}"
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


FORMULA = '<table:table-cell table:formula="of:=[.A3]" {}><text:p>{}</text:p></table:table-cell>'
AS_ERROR = 'office:value-type="string" office:string-value="" calcext:value-type="error"'


@pytest.mark.parametrize(
    ("cell", "found"),
    [
        (FORMULA.format(AS_ERROR, "#DIV/0!"), "#DIV/0!"),
        (FORMULA.format('office:value-type="float" office:value="0"', "Err:502"), "Err:502"),
        ('<table:table-cell table:formula="of:=[.A3]"/>', "never calculated"),
        ("<table:covered-table-cell/>", "merged"),
    ],
)
def test_faulty_cells_in_ods(cell, found):
    with pytest.raises(DataError, match=f'row 3, column "upper": found .*{found}'):
        read_lifetimes(ods(cell))


def test_sound_cells_and_a_far_note_in_ods():
    four = FORMULA.format('office:value-type="float" office:value="4"', "4")
    assert [read_lifetimes(ods(c)).upper[1] for c in (four, "<table:table-cell/>")] == [4, inf]
    far = (
        '<table:table-row table:number-rows-repeated="99996"><table:table-cell/></table:table-row>'
        '<table:table-row><table:table-cell table:number-columns-repeated="39"/>{}'
        "</table:table-row>"
    )
    with pytest.raises(DataError, match="row 100000 and column AN"):
        read_lifetimes(ods(four, far))


def in_small_sectors(stream):
    """The container that LibreOffice gives a short xls: a table, a directory, a second table."""
    end, size = 0xFFFFFFFE, -(-len(stream) // 512)

    def sector(*numbers, room=128):
        return struct.pack(f"<{room}I", *numbers, *[0xFFFFFFFF] * (room - len(numbers)))

    def entry(name, kind, child, first, length):
        about = struct.pack(
            "<HBB3i36x2I4x", 2 * len(name) + 2, kind, 1, -1, -1, child, first, length
        )
        return name.encode("utf-16-le").ljust(64, b"\0") + about

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x8I", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, end, 0
    )
    entries = entry("Root Entry", 5, 1, 3, 512 * size) + entry("Workbook", 2, -1, 0, len(stream))
    tables = sector(end - 1, end, end, *range(4, 3 + size), end), sector(*range(1, 8 * size), end)
    parts = header, sector(0, room=109), tables[0], entries.ljust(512, b"\0"), tables[1]
    return b"".join(parts) + stream.ljust(512 * size, b"\0")


@pytest.mark.parametrize("is_small", [False, True])
@pytest.mark.parametrize(
    ("fill", "found"),
    [
        (lambda sheet: sheet.row(2).set_cell_error(1, 7), "#DIV/0!"),
        (lambda sheet: sheet.write(2, 1, xlwt.Formula("A3*2")), "never calculated"),
        (lambda sheet: sheet.merge(2, 2, 0, 1), "merged"),
        (lambda sheet: None, None),
    ],
)
def test_faulty_cells_in_xls(fill, found, is_small):
    book, file = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Notes")
    sheet = book.add_sheet("A")
    for i, row in enumerate([["lower", "upper"], [1, 2], [3]]):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    fill(sheet)
    book.save(file)
    file = io.BytesIO(in_small_sectors(book.get_biff_data()) if is_small else file.getvalue())
    if found is None:
        assert read_lifetimes(file).upper.tolist() == [2, inf]
    else:
        with pytest.raises(DataError, match=f'row 3, column "upper": found .*{found}'):
            read_lifetimes(file)
