"""Telling titles, the header, the data and notes apart, and a table from a bare list."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from lifedist._errors import DataError
from lifedist._io.cells import is_error
from lifedist._io.dates import parse_date
from lifedist._io.delimited import SPACE, split_names
from lifedist._io.durations import is_stopwatch_time
from lifedist._io.grid import HEAD, Grid, Places, Row, check_shape
from lifedist._io.names import UNITS, folded, is_only_time, role_of, suggests_time
from lifedist._io.numerals import MISSING, is_number, split_censoring_mark, value_of
from lifedist._io.wording import listed, option, quoted
from lifedist._typing import Indices

_SUMMARY = re.compile(
    r"((grand |sub ?)?totals?|totale|sum|summe|somme|suma|gesamt|mean|average|avg|mittelwert"
    r"|moyenne|median|min(imum)?|max(imum)?|count|sd|st(d|andard)? ?dev(iation)?|std|variance"
    rf"|mt[tb]f)( (time|life|failures|units|{'|'.join(UNITS)}))?"
)
_TOTAL = re.compile(r"\b(sub)?totals?\b", re.IGNORECASE)
_COMMENT = re.compile(r"#(?:$|[ #]|[A-Za-z][a-z])")


def is_date_or_duration(cell: str) -> bool:
    """Whether the cell is a value that an age can be had from, though it is not a number."""
    return is_stopwatch_time(cell) or parse_date(cell) is not None


def find_header(
    rows: Sequence[Row], wanted: Sequence[str], source: str, has_dates: bool
) -> tuple[Row | None, int]:
    """The header, if any, and the index of the first row of data. `wanted` are column names.

    Dates and durations mark the data as numbers do, if `has_dates` or most rows have no other.
    """
    head = rows[:HEAD]
    others = [row for row in head if not any(map(is_number, row.cells))]
    dated = sum(any(map(is_date_or_duration, row.cells[:HEAD])) for row in others)
    if not has_dates and dated <= len(head) - len(others):
        return _find_header(head, wanted, source)
    masked = [
        row._replace(cells=["0" if is_date_or_duration(cell) else cell for cell in row.cells])
        for row in head
    ]
    header, start = _find_header(masked, wanted, source)
    return (head[masked.index(header)] if header else None), start


def _find_header(head: Sequence[Row], wanted: Sequence[str], source: str) -> tuple[Row | None, int]:
    numeric = [i for i, row in enumerate(head) if any(map(is_number, row.cells))]
    if not numeric:
        found = f"; it begins with {quoted(' '.join(head[0].cells))}" if head else ""
        raise DataError(
            f"{source} holds no numbers{found}. Expected lifetimes, with any unit in the header."
        )
    width = Counter(_filled(head[i]) for i in reversed(numeric)).most_common(1)[0][0]
    first = next((i for i in numeric if not _is_preamble(head, i, width)), numeric[-1])

    # Known names come first, so that a bad first value is never taken for the header.
    asked = {folded(name) for name in wanted}
    scores = [
        (min(_filled(row), width), _known_names(row, asked), i)
        for i, row in enumerate(head[:first])
        if _known_names(row, asked) and not _is_units(row, head[:i])
    ]
    start = first
    while start and _is_broken_data(head[start - 1]):
        start -= 1
    if scores:
        filled, score, index = max(scores)
        # A title such as "Pump life" lies above a fuller header, or above a blank line.
        above = head[max(start - 1, index)]
        is_apart = score < 2 and above.line - head[index].line > start - 1 - index
        is_title = index < start - 1 and (is_apart or filled < min(_filled(above), width))
        if not is_title:
            return head[index], index + 1 + _is_units(head[index + 1], [head[index]])
    if start > 1 and _is_units(head[start - 1], [head[start - 2]]):
        return head[start - 2], start
    # Of touching rows without numbers, the first full one is the header and the rest are data.
    for i in range(start - 2, -1, -1):
        # A single column's name may have a title on top, but is not "about 12" or "inf".
        is_name = width < 2 and not re.search(
            r"(?i)\b\d|^inf(inity)?$", " ".join(head[i + 1].cells)
        )
        if is_name or i in numeric or head[i].line + 1 < head[i + 1].line:
            break
        if _filled(head[i]) == width and not head[i].cells[0].endswith(":"):
            start = i + 1
    has_header = start > 0 and not head[start - 1].cells[0].startswith("```")
    return (head[start - 1] if has_header else None), start


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _known_names(row: Row, asked: set[str]) -> int:
    return sum(
        2
        if role_of(cell) or folded(cell) in asked
        else suggests_time(cell) and len(cell.split()) < 4
        for cell in row.cells[:HEAD]
        if cell
    )


def _is_preamble(head: Sequence[Row], index: int, width: int) -> bool:
    """Whether a row with a number in it is something like `Batch:,17` above the header."""
    label = _label(head[index])
    if is_number(label):
        return False
    if label.endswith(":") or _COMMENT.match(label):
        return True
    if sum(bool(role_of(cell)) for cell in head[index].cells if not is_number(cell)) > 1:
        return True
    if any(role_of(cell) for row in head[:index] if _filled(row) >= width for cell in row.cells):
        return False
    below = head[index + 1 : index + 12]
    if any(_filled(row) >= width and _known_names(row, set()) > 2 for row in below):
        return True
    for row in below:
        if is_number(row.cells[0]) and _filled(head[index]) != _filled(row) == width:
            return sum(map(is_number, row.cells)) > sum(map(is_number, head[index].cells))
        if not any(map(is_number, row.cells)) and not _is_broken_data(row):
            return _filled(row) >= width and (
                _filled(head[index]) != width or bool(_known_names(row, set()))
            )
    return False


def _is_broken_data(row: Row) -> bool:
    """Whether a row without a number is still data: `n/a`, `12O`, `#DIV/0!`."""
    return all(
        cell.casefold() in MISSING or is_error(cell) or re.match(r"[-+<>~]?\d\S*( \w+)?$", cell)
        for cell in row.cells
    ) and not all(set(cell) <= {"-"} and len(cell) > 2 for cell in row.cells)


def _is_units(row: Row, above: Sequence[Row]) -> bool:
    """Whether the row gives the units of, or underlines, the names just above it."""
    if not above or above[-1].line != row.line - 1 or _filled(above[-1]) < _filled(row):
        return False
    if len(row.cells) == 1 and folded(row.cells[0]) in UNITS and not role_of(above[-1].cells[0]):
        return False
    cells = [cell for cell in row.cells if cell not in ("", "-")]
    return bool(cells or len(row.cells) > 1) and all(
        folded(cell) in UNITS or re.fullmatch(r"[(\[]\D.*[)\]]|:?[-=]{3,}:?", cell)
        for cell in cells
    )


def data_rows(
    rows: list[Row],
    header: Row | None,
    start: int,
    filled: Indices,
    line_word: str,
    remarks: list[str],
) -> list[Row]:
    """The rows of data. Every other line that is skipped, except the header, gets a remark.

    `filled` are the numbers of all the lines that are not blank, whether in `rows` or not.
    """
    skipped = {"above the data": [row for row in rows[:start] if row is not header]}
    end, labels = len(rows), Counter(map(_label, rows[-HEAD:]))
    while end > start + 1 and _is_footer(rows[end - 1], labels):
        end -= 1
    # In a single column, words straight below the values may be a value gone wrong.
    while end < len(rows) and rows[end].line == rows[end - 1].line + 1:
        if _filled(rows[start]) > 1 or _is_summary(rows[end]) or rows[end].cells == ["```"]:
            break
        end += 1
    skipped["as a total or a note below the data"] = rows[end:]
    kept: list[Row] = []
    names = header.cells if header else None
    for row in rows[start:end]:
        if row.cells == names:
            skipped.setdefault("as a repeat of the header", []).append(row)
        elif row.cells[0].startswith("#") and _is_comment(row, names):
            skipped.setdefault("as a comment", []).append(row)
        else:
            kept.append(row)
    for reason, group in skipped.items():
        if group:
            text = quoted(" ".join(filter(None, group[0].cells)))
            lines = _lines(line_word, [row.line for row in group])
            remarks.append(f"Skipped {lines} {reason}: {text}{', and so on' * (len(group) > 1)}.")
    # Among the data such a label may be a category, as of a total or a subtotal resection.
    if totals := [row for row in kept if _TOTAL.search(_label(row))]:
        remarks.append(
            f"Read {_lines(line_word, [row.line for row in totals])} as data, despite the label "
            f"{quoted(_label(totals[0]))}. Delete any row that is a total."
        )
    # In a single column, a blank line may be a value that is missing.
    if kept and all(_filled(row) == 1 for row in kept[:HEAD]):
        among = filled[(rows[start - bool(header)].line <= filled) & (filled <= rows[end - 1].line)]
        if gaps := (among[:-1][np.diff(among) > 1] + 1).tolist():
            remarks.append(f"Skipped blanks among the values, at {_lines(line_word, gaps)}.")
    return kept


def _lines(word: str, numbers: list[int]) -> str:
    return f"{word}{'s' * (len(numbers) > 1)} {listed(map(str, numbers))}"


def _is_comment(row: Row, names: list[str] | None) -> bool:
    fits_header = len(row.cells) == len(names or ()) and any(map(is_number, row.cells))
    # A cell too narrow for its number is exported as ####.
    is_value = len(row.cells) == 1 and len(row.cells[0]) < 16 and is_error(row.cells[0])
    return bool(_COMMENT.match(row.cells[0])) and not (fits_header or is_value)


def is_summary_label(cell: str) -> bool:
    """Whether the cell is a label such as `Total` or `Mean life`."""
    return bool(_SUMMARY.fullmatch(folded(cell)))


def _is_summary(row: Row) -> bool:
    return is_summary_label(_label(row))


def _label(row: Row) -> str:
    return row.cells[0] or next(filter(None, row.cells))


def _is_footer(row: Row, labels: Counter[str]) -> bool:
    """Whether a row at the end is a total, a note or a Markdown fence."""
    cells = [cell for cell in row.cells if cell]
    if _is_summary(row):
        # A label that recurs is a category, such as the load "max".
        return labels[cells[0]] < 2 or bool(_TOTAL.search(cells[0]))
    is_note = re.match(r"[*(]?[^\W\d]\S* \S+ \S|\w+:( |$)", " ".join(cells))
    is_alone = len(cells) == 1 and not (is_number(cells[0]) or is_date_or_duration(cells[0]))
    return cells == ["```"] or bool(is_note and (is_alone or cells[0].endswith(":")))


def list_items(row: Row) -> list[str]:
    """The values on a line of a bare list, without the sentence's punctuation."""
    items = [item for cell in row.cells if cell for item in _items(cell)]
    if items and re.search(r"\d[.,]\d+\.$|^\d+\+?\.$", items[-1]):
        items[-1] = items[-1][:-1]
    return items


def _items(cell: str) -> list[str]:
    if type(cell) is not str:
        return [cell]
    words = (word.strip(",;") for word in re.sub(r"^c\(|[][(){}]", " ", cell).split())
    return [word for word in words if word not in ("", "and", ".")]


def is_bare_list(rows: Sequence[Row], header: Row | None) -> bool:
    """Whether the rows are one sample run over several lines, with nothing to suggest columns."""
    lines = [list_items(row) for row in rows[:HEAD]]
    width = max(map(len, lines))
    items = [item for line in lines for item in line[:HEAD]]
    # One typing error must not turn a list into a table; it is reported later as a bad value.
    slips = len(items) - sum(map(is_number, items)) - (width > 3)
    if max(map(_filled, rows[:HEAD])) < 2 or slips >= 0.1 * len(items):
        return False
    if header and _filled(header) > 1:
        named = sum(bool(role_of(cell)) for cell in header.cells)
        if named > 1 or len(header.cells) in (width, width - 1, len(rows[0].cells)):
            return False
    if len(lines) == 1:
        return width > 2
    columns = [[line[j] for line in lines if j < len(line)] for j in range(min(width, HEAD))]
    if any(len(c) > 2 and (set(c) <= {"0", "1"} or is_numbering(c)) for c in columns):
        return False
    if all(row.runs_on for row in rows[:-1]) and not rows[-1].runs_on:
        return True
    if width > 2 and (_ascend(items) or _ascend([item for c in columns for item in c])):
        return True
    if width > 2 and len({len(line) for line in lines}) > 1 and len(lines) < 2 * width:
        return True
    if width < 4 or any(len(column) > 5 and len(set(column)) < 3 for column in columns):
        return False
    sizes = [median(map(_size, column)) for column in columns]
    return len(lines) < 2 * width or max(sizes) <= 3 * min(sizes)


def _size(item: str) -> float:
    return value_of(split_censoring_mark(item)[0].replace(",", "."), ".")


def _ascend(items: list[str]) -> bool:
    return all(a <= b for a, b in pairwise(map(_size, items)))


def is_numbering(cells: Sequence[str]) -> bool:
    """Whether the cells count the rows, from 0 or 1."""
    return len(cells) > 2 and any(
        all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1)
    )


def list_grid(rows: list[Row], source: str, line_word: str, separator: str | None) -> Grid:
    """Every value of every row, as one column."""
    lines: list[int] = []
    ranks: list[int] = []
    cells: list[str] = []
    for row in rows:
        items = list_items(row)
        cells += items
        lines += [row.line] * len(items)
        ranks += range(1, len(items) + 1)
    check_shape(len(cells), 1, source)
    return Grid(Places(source, line_word, lines, ("",), ranks), [cells], separator)


def column_names(rows: Sequence[Row], header: Row | None, separator: str | None) -> tuple[str, ...]:
    """A name for each column, empty where the header has none."""
    width = max(len(row.cells) for row in rows)
    names = list(header.cells) if header else []
    if names and _COMMENT.match(names[0]) and names[0] != "#":
        names[0] = names[0].lstrip("# ")
    if separator == SPACE and names:
        if names[0] == "#" and len(names) > width:
            del names[0]
        if len(names) == width - 1 and is_numbering([row.cells[0] for row in rows[:HEAD]]):
            names.insert(0, "")  # R's write.table leaves its row names unnamed.
        if width == 1 and len(names) > 1 and role_of(names[-1]) != "upper":
            names = [" ".join(names)]
    if len(names) == 1 < width and not (role_of(names[0]) or suggests_time(names[0])):
        names = []
    return (*names, *[""] * (width - len(names)))


def resplit_header(header: Row, rows: Sequence[Row], source: str) -> Row:
    """The header with a name for each column, where it is not separated as the rows are."""
    width, text = max(len(row.cells) for row in rows[:HEAD]), "  ".join(header.cells)
    ways = split_names(text if len(header.cells) < width else " ".join(header.cells))
    roles = {role_of(word) or is_only_time(word) for word in ways[-1]} - {False}
    is_title = bool({"in", "of", "to", "for", "the"} & {*text.casefold().split()})
    if len(header.cells) == width or width < 2 or not roles or "" in header.cells:
        return header
    for names in ways:
        if len(names) == width and not is_title and len(roles) > (len(header.cells) > 1):
            return header._replace(cells=names)
    if len(header.cells) == 1 and len(roles) > 1 and roles & {"lower", "upper", "count"}:
        raise DataError(
            f"{source}, line {header.line}: cannot tell which of the {width} columns each name in "
            f"{quoted(text)} belongs to. Separate the names as the cells are."
        )
    return header


def column_grid(
    rows: list[Row], header: Row | None, source: str, line_word: str, separator: str | None
) -> Grid:
    """The rows as columns under their names."""
    names = column_names(rows, header, separator)
    check_shape(len(rows), len(names), source)
    # A stray or missing separator shifts cells into the wrong columns.
    named = max((j + 1 for j, name in enumerate(names) if name), default=0)
    most = named if named and separator in (",", SPACE) else len(names)
    least = most - (role_of(names[-1]) == "upper") if separator == SPACE else 0
    for row in rows:
        if not least <= len(row.cells) <= most and (len(row.cells) > most or most > 2):
            raise DataError(
                f"{source}, line {row.line}: found {len(row.cells)} cells, "
                f"{quoted((separator or ' ').join(row.cells))}; expected {most}. Put quotes around "
                f"a cell that holds the separator, or name the right one with "
                f"{option('separator')}."
            )
    columns = [
        [cells[j] if j < len(cells) else "" for _, cells, _ in rows] for j in range(len(names))
    ]
    return Grid(Places(source, line_word, [row.line for row in rows], names), columns, separator)
