import datetime
import io
from math import inf

import openpyxl
import pytest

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
