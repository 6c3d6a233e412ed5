"""An ods file's XML, rewritten so that calamine does not read a faulty cell as empty or as 0."""

import re
from collections.abc import Iterator

from lifedist._io.cells import MERGED, UNCALCULATED, is_error

_CELL = re.compile(
    rb"<table:(?P<tag>(?:covered-)?table-cell)\b(?P<attributes>[^<>]*?)"
    rb"(?:/>|>(?P<content>.*?)</table:(?P=tag)>)",
    re.DOTALL,
)
_PART = re.compile(rb"<table:(table-row|table|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_REPEATS = re.compile(rb"""\stable:number-(?:columns|rows)-repeated=["'](\d{1,10})["']""")


def extents(xml: bytes) -> Iterator[tuple[int, int, int]]:
    """For each sheet, the last filled row and column, and the number of filled cells."""
    height = width = filled = row = column = rows = 0
    for part in _PART.finditer(xml):
        repeats = int(found[1]) if (found := _REPEATS.search(part[2])) else 1
        if part[1] == b"table":
            yield height, width, filled
            height = width = filled = row = 0
        elif part[1] == b"table-row":
            row, rows, column = row + repeats, repeats, 0
        else:
            column += repeats
            if b"value-type" in part[2]:
                height, width, filled = row, max(width, column), filled + rows * repeats
    yield height, width, filled


def with_faults_as_text(xml: bytes) -> bytes:
    """Errors, formulas without a value and the cells under a merged one become text."""
    return _CELL.sub(_cell, xml)


def _cell(cell: re.Match[bytes]) -> bytes:
    attributes = cell["attributes"]
    shown = re.search(rb"<text:p\b[^<>]*?(?:/>|>([^<]*))", cell["content"] or b"")
    text = (shown and shown[1]) or b""
    if cell["tag"].startswith(b"covered"):
        text = MERGED.encode()
    elif b'value-type="error"' in attributes:
        text = text if is_error(text.decode(errors="replace")) else b"#ERROR!"
    elif b"table:formula" not in attributes:
        return cell[0]
    elif not shown and not re.search(rb"""-value=|:value=["'](?!0["'])""", attributes):
        text = UNCALCULATED.encode()
    elif not is_error(text.decode(errors="replace")):
        return cell[0]
    repeats = found[0] if (found := _REPEATS.search(attributes)) else b""
    return (
        b'<table:table-cell%b office:value-type="string"><text:p>%b</text:p></table:table-cell>'
        % (repeats, text)
    )
