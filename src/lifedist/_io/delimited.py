"""Splitting text into rows and cells, and finding what separates the cells."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain

from lifedist._errors import DataError
from lifedist._io.grid import HEAD, Row, make_row
from lifedist._io.names import UNITS, folded, role_of
from lifedist._io.numerals import is_number, proven_mark
from lifedist._io.wording import option, quoted

SPACE = " "
# A single column. Decoded text never holds this character, so nothing is split.
UNSPLIT = "\0"

_QUOTED = re.compile(r'"[^"\n]*"')
# A quoted text, or a word; a unit in brackets and a detached "+" stay with the word before.
_WORD = re.compile(
    r'"([^"]*)"|((?i:(?:left|right|interval) censored\b)'
    r"|[^ \t]+(?: [(\[][^()\[\]]{1,20}[)\]]| \+(?![^ \t]))?)"
)
_UNIT = f"(?:time|{'|'.join(sorted(UNITS))})"
_UNIT_AND_END = rf"(?i)\b(?:{_UNIT} (?:lower|upper)|(?:lower|upper) {_UNIT}|censoring indicator)\b"
_WITH_UNIT = re.compile(r"[\d.]+( [^\W\d]+)?")
_STARTS_AS_NUMBER = re.compile(r"[-+<>]?[.,]?\d")


def find_separator(
    text: str, decimal: str | None, has_columns: bool, source: str, *, has_dates: bool = False
) -> str:
    """What separates the cells. `has_columns` says that the caller expects several.

    `has_dates` says that there are several, and that the rows may hold no numbers.
    """
    start = text[: HEAD * 500]
    if declared := re.match(r'"?sep=([,;\t|: ])"?\n', start):
        return declared[1]
    unquoted = _QUOTED.sub(lambda cell: "0" if is_number(cell[0][1:-1].strip()) else "x", start)
    lines = [line for line in unquoted.split("\n")[:HEAD] if line.strip()]
    if has_dates:
        return _commonest_separator(lines) or SPACE
    # Titles come first and notes last, but data outnumber them or at least look like numbers.
    data = [line for line in lines if any(map(is_number, re.split(r"[\s,;|]+", line[:500])))]
    data = [line for line in data if not line.startswith("# ")][-HEAD // 2 :]
    numeric = [line for line in data if _STARTS_AS_NUMBER.match(line.strip())]
    if 2 * len(numeric) >= len(data) or (numeric and data[-1] is numeric[-1]):
        data = numeric
    if not data:
        return _commonest_separator(lines) or ","
    above = lines[: lines.index(data[0])]
    header = above[-1].strip() if above else ""

    for separator in ";\t|":
        inner = sum(separator in line.strip() for line in data)
        if 2 * inner >= len(data) or (separator in header and any(separator in x for x in data)):
            return separator
    data = [line.strip() for line in data]
    if "," in header and role_of(header.split(",")[0]) and role_of(header.split(",")[1]):
        return ","
    if _is_one_column(data, header, decimal, has_columns, source):
        return UNSPLIT
    if not any("," in line for line in data):
        if len(header.split()) == 1 and all(_WITH_UNIT.fullmatch(line) for line in data):
            return UNSPLIT
        return "," if "," in header and not any(" " in line for line in data) else SPACE
    spaced = [line.split() for line in data]
    commas_within_numbers = all(
        is_number(word) and word.strip(",") == word
        for words in spaced
        for word in words
        if "," in word
    )
    if commas_within_numbers and "," not in header and any(len(w) > 1 for w in spaced):
        return SPACE
    return ","


def _commonest_separator(lines: list[str]) -> str | None:
    """A comma comes last, as it may be part of a date or a number."""
    shares = {mark: sum(mark in line for line in lines) / max(len(lines), 1) for mark in ";\t|,"}
    usual = [mark for mark, share in shares.items() if share > 0.5]
    # Rows whose last cell is empty may have no separator at all.
    some = sorted((m for m in shares if shares[m] * len(lines) > 1.5), key=lambda m: -shares[m])
    return next(iter(usual + some), None)


def _is_one_column(
    data: list[str], header: str, decimal: str | None, has_columns: bool, source: str
) -> bool:
    """Whether each line is one number, any commas and spaces being part of it."""
    numbers = [line for line in data if is_number(line)]
    if len(numbers) < 0.8 * len(data) or any(" " in x and not is_number(x) for x in data):
        return False
    spaced = [line for line in numbers if re.search(r"\d \d", line)]
    with_comma = [line for line in numbers if "," in line]
    if not spaced and not with_comma:
        return "," not in header.strip(",") or not any("," in line for line in data)
    if "," in header and with_comma and ", " not in header:
        return False
    if any(re.search(r"[ ,]0\d", line) for line in numbers):
        return True  # A number of its own would not begin with a zero.
    if any(len(re.findall(r"[ ,]\d{3}\b", line)) > 1 for line in numbers):
        # 120,130,140 is a list, unless there are as many short lines as a column would have.
        return len({len(line) // 4 for line in numbers[:-1]}) > 1 and bool(header)
    if spaced:
        one_name = bool(header) and len(_WORD.findall(header)) == 1
        return one_name or len(spaced) < len(numbers) - 1 or bool(with_comma)
    if header:
        return "," not in header or folded(header.partition(", ")[2]) in UNITS
    if decimal == "," or has_columns:
        return decimal == ","
    if len(numbers) > 2 and all(re.search(",[01]$", line) for line in with_comma):
        return False
    if len(with_comma) < len(numbers) - 1 or (decimal and re.search(r",\d{3}", with_comma[0])):
        return True
    raise DataError(
        f"{source}: {quoted(with_comma[0])} may be one number or two, and no header says which. "
        f"For one, give {option('decimal', proven_mark(with_comma[0]) or ',')}; for two, give "
        f"{option('separator', ',')}, or add a header."
    )


def split_names(text: str) -> list[list[str]]:
    """The ways to split a header typed by hand, ending with one that takes each word alone."""
    words = [a or b for a, b in _WORD.findall(re.sub("[,;]", " ", text))]
    joined = re.sub(_UNIT_AND_END, lambda found: f'"{found[0]}"', " ".join(words))
    return [re.split(r" *[,;] *| {2,}", text), [a or b for a, b in _WORD.findall(joined)], words]


def split_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    """The rows that are not blank, numbered as an editor numbers lines."""
    lines = enumerate((match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text)), 1)
    for number, line in lines:
        if separator == SPACE:
            cells = [a or b for a, b in _WORD.findall(line.strip())]
        elif '"' not in line:
            cells = line.split(separator)
        else:
            try:
                cells = _split_quoted(line, (more for _, more in lines), separator)
            except csv.Error as error:
                raise DataError(
                    f"{source}, line {number}: a quotation mark is not closed at the end of its "
                    "cell."
                ) from error
        if (row := make_row(number, [cell.strip() for cell in cells])).cells:
            yield row


def _split_quoted(line: str, following: Iterator[str], separator: str) -> list[str]:
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    if line.count('"') % 2 == 0 and "\n" not in "".join(cells := next(reader([line]))):
        return cells
    # Strictness keeps an unclosed quote from swallowing the rows below it.
    return next(reader(chain([line], following), strict=True))
