"""Cells that are neither numbers nor labels: a spreadsheet's errors, dates and durations."""

import re
from collections.abc import Callable, Sequence

from lifedist._io.names import UNITS
from lifedist._io.numerals import MISSING, is_number

# These stand in for a workbook's cells that would otherwise be read as empty, or as 0.
MERGED = "=(merged cell)"
UNCALCULATED = "=(formula never calculated)"

# Spreadsheets translate their errors: #N/A is also #NV and #N/D, and #VALUE! is #WERT!.
_ERROR = re.compile(r"#(N/?[ABDV]|[¡¿]?[^\W\d][\w/]*[!?]|#+)|Err:\d+|=[(A-Z].*", re.IGNORECASE)
_MONTH = r"(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?!\d)|(19|20)\d\d[-/]\d\d?$|\d\d?/(19|20)\d\d$"
    rf"|(\w+,? )?(\d\d?\w{{0,2}}[-./ ]*)?{_MONTH}[-/ ]*\d",
    re.IGNORECASE,
)
_DURATION = re.compile(
    rf"(\d+ days?,? )?\d+:\d\d.*|P(\d+D)?T[\d.HMS]+|([\d.,]+ ?({'|'.join(UNITS)}|m|day)\b,? ?)+"
)


def is_error(cell: str) -> bool:
    """Whether the cell is an error such as `#N/A`, or a formula without its value."""
    return bool(_ERROR.fullmatch(cell))


def is_date(cell: str) -> bool:
    """Whether the cell is a date, with or without a time of day."""
    return bool(_DATE.match(cell[:50])) and not is_number(cell)


def is_duration(cell: str) -> bool:
    """Whether the cell is a time written as `125:30` or `3d 4h`."""
    return bool(_DURATION.fullmatch(cell[:50]))


def mostly(test: Callable[[str], bool], cells: Sequence[str]) -> bool:
    """Whether at least half of the cells that hold a value pass the test."""
    present = [cell for cell in cells if cell.casefold() not in MISSING and not is_error(cell)]
    return 2 * sum(map(test, present)) >= len(present) > 0


def instead_of_error(cell: str) -> str:
    """What to do about a cell for which `is_error` holds."""
    if cell == MERGED:
        return "a value of its own. Unmerge the cells, and fill in each row."
    if cell.startswith("="):
        return "its value. Recalculate the workbook in a spreadsheet program, and save it again."
    return "a value, not a spreadsheet's error. Correct the cell, or delete the row."
