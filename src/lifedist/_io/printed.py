"""Text copied from a screen: vectors as R prints them, and columns lined up with spaces."""

import re
from collections.abc import Sequence

from lifedist._errors import DataError
from lifedist._io.grid import Row
from lifedist._io.names import folded, is_only_time, role_of
from lifedist._io.numerals import is_number
from lifedist._io.wording import quoted

# knitr and reprex put ## or #> before R's output.
_INDEXED = re.compile(r"(?m)^(?:##|#>)?[ \t]*\[(\d{1,9})\][ \t]+(?=\S)")
_MATRIX_ROW = re.compile(r"(?m)^(?:##|#>)?[ \t]*\[\d+,\](?=[ \t])")
_MATRIX_HEADER = re.compile(r"(?m)^(?:##|#>)?(?:[ \t]*\[,\d+\])+[ \t]*$")
_PROMPT = re.compile(r"(?m)^>(?: +[^\d\s.].*| *)$")


def without_r_indices(text: str, source: str, remarks: list[str]) -> tuple[str, bool]:
    """The text without R's `[1]` or `[1,]` before each line, and whether it is one vector."""
    first, row = (pattern.search(text, 0, 10_000) for pattern in (_INDEXED, _MATRIX_ROW))
    # A footnote may begin with [1] too, but goes on in words.
    if first and re.search(r"(?!NA|NaN|Inf)\b[^\W\d]", text[first.end() :][:200].split("\n")[0]):
        first = None
    if not (found := first or row):
        return text, False
    lines, position, started = _PROMPT.sub("", text).split("\n"), 1, False
    for number, line in enumerate(lines):
        if row:
            if started and _MATRIX_HEADER.match(line):
                raise DataError(f"{source}, line {number + 1}: R's matrix is in several blocks.")
            started |= bool(_MATRIX_ROW.match(line))
            lines[number] = _MATRIX_ROW.sub("", _MATRIX_HEADER.sub("", line))
        elif (index := _INDEXED.match(line)) or re.match(r"\s*\d", line):
            lines[number] = line[index.end() :] if index else line
            if not index or int(index[1]) != position or re.search(r"[][()]", lines[number]):
                raise DataError(
                    f"{source}, line {number + 1}: found {quoted(line.strip())}; expected one "
                    f"vector of times as R prints it, here from [{position}]. Paste one whole "
                    "vector, or save the data with write.csv."
                )
            position += len(lines[number].split())
    if position == 1 and not started:
        return text, False
    remarks.append(f"Skipped the positions that R prints, such as {found[0].strip('#> ')}.")
    return "\n".join(lines), not row


def aligned_as_tabs(
    text: str, header: Row, data: Sequence[Row], wanted: Sequence[str]
) -> str | None:
    """The text with tabs between its columns, if they have fixed widths and words would mislead.

    That is so where a label or a name holds a space, or a cell is empty. `data` are the first rows.
    """
    if len(header.cells) < 2 or all(len(row.cells) == len(header.cells) for row in data):
        return None
    if "\t" in text or '"' in text or "  " not in text:
        return None
    lines = text.split("\n")
    top = lines[header.line - 1]
    end = len(lines) if len(data) > 100 else data[-1].line
    body = [i for i in range(data[0].line - 1, end) if any(map(is_number, lines[i].split()))]
    used = {
        k
        for shape in {re.sub(r"\S", "x", lines[i]) for i in body}
        for k, mark in enumerate(shape)
        if mark == "x"
    }
    starts = _column_starts(top, used)
    cuts = [*map(slice, [0, *starts[1:]], [*starts[1:], None])]
    asked = {*map(folded, wanted)}
    names = [top[cut].strip() for cut in cuts]
    if len(cuts) < 2 or not any(role_of(n) or is_only_time(n) or folded(n) in asked for n in names):
        return None
    for i in (header.line - 1, *body):
        cells = [lines[i][cut].strip() for cut in cuts]
        # A wide gap or a second number in a cell shows that the columns were not lined up.
        if any("  " in c or (" " in c and all(map(is_number, c.split()))) for c in cells):
            return None
        lines[i] = "\t".join(cells)
    return "\n".join(lines)


def _column_starts(header: str, used: set[int]) -> list[int]:
    """Where each column starts. `used` are the positions at which some row has a character."""
    width = max(len(header), max(used, default=0) + 1)
    marks = "".join("x" if k in used or header[k : k + 1].strip() else " " for k in range(width))
    starts: list[int] = []
    has_name = has_cells = False
    for run in re.finditer("x+", marks):
        named = bool(header[run.start() : run.end()].strip())
        filled = not used.isdisjoint(range(*run.span()))
        # One space may lie within a name or a label; a column needs both a name and cells.
        is_close = bool(starts) and marks[run.start() - 2] == "x"
        if is_close and not (named and filled and has_cells and (has_name or len(starts) == 1)):
            has_name, has_cells = has_name or named, has_cells or filled
        else:
            starts.append(run.start())
            has_name, has_cells = named, filled
    return starts
