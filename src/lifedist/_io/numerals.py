"""Numbers as people write them: either decimal mark, and separators between thousands."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "none", ".", "?", "*",
     "-", "--", "\u2013", "\u2014", "\u2022"}
)  # fmt: skip

_SPACES = " '\u2019\u00a0\u202f\u2009"


class NumericCell(str):
    """A workbook's numeric cell, as Python prints it: no decimal mark is in doubt."""

    __slots__ = ()


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{group}{_SPACES}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}" if group == "," else "(?!)"
    mark = "[.\uff0e]" if decimal == "." else ","
    digits = rf"(?:\d+|{grouped}|{lakhs})(?:{mark}\d*)?|{mark}\d+"
    return re.compile(rf"[-+\u2212]?(?:{digits})(?:[eE][-+\u2212]?\d+)?")


_GRAMMAR = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PYTHON = {
    decimal: str.maketrans(
        {decimal: ".", "\uff0e": ".", "\u2212": "-"} | dict.fromkeys(group + _SPACES, "")
    )
    for decimal, group in (".,", ",.")
}


def value_of(cell: str, decimal: str) -> float:
    """The number in a cell under the given decimal mark, or NaN."""
    if isinstance(cell, NumericCell):
        return float(cell)
    if _GRAMMAR[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return math.nan


def split_censoring_mark(cell: str) -> tuple[str, str]:
    """The bare number, and ">" for `120+` or `>120`, "<" for `<120`, else ""."""
    if cell.endswith("+"):
        return cell[:-1].rstrip(), ">"
    if cell.startswith(("<", ">")):
        return cell[1:].lstrip(), cell[0]
    return cell, ""


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark, censored or not."""
    bare, _ = split_censoring_mark(cell)
    return any(grammar.fullmatch(bare) for grammar in _GRAMMAR.values())


def proven_mark(cell: str) -> str | None:
    """The decimal mark that the cell proves: `1,5` and `1.234,5` do, `1,234` does not."""
    if isinstance(cell, NumericCell) or cell.isdigit():
        return None
    bare, _ = split_censoring_mark(cell)
    marks = [mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(bare)]
    return marks[0] if len(marks) == 1 else None


def first_proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that proves one."""
    return next(filter(None, map(proven_mark, cells)), None)


def is_doubtful(cell: str) -> bool:
    """Whether the cell is a different number under each decimal mark."""
    if isinstance(cell, NumericCell) or ("." not in cell and "," not in cell):
        return False
    return all(grammar.fullmatch(cell) for grammar in _GRAMMAR.values())
