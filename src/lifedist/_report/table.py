"""One table record for every result, and its text, CSV, Markdown, LaTeX, HTML and JSON forms."""

import csv
import html
import io
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from lifedist._errors import ParameterError
from lifedist._report import latex

WIDTH = 80

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
# A line may end at a space, after an opening parenthesis or a comma, and before a closing one.
_WORD = re.compile(r" *(?:[^ (),]*[(,]|[^ (),]+\)*,?|\)+,?)")
_NUMERALS = re.compile(r"(?:[\d.,%()<>+ -]|inf|(?<=[\d.])e)+")
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])|^[#+=-]|(?<=\d)[.)](?= )")


class Above(float):
    """A number that is shown only as more than `least`. CSV and JSON have the number itself."""

    least: float

    def __new__(cls, value: float, least: float = 0.0) -> "Above":
        number = super().__new__(cls, value)
        number.least = least
        return number

    def __format__(self, spec: str) -> str:
        return f">{self.least:{spec}}"


class Never(float):
    """An infinite life. CSV and JSON have the number itself."""

    def __format__(self, spec: str) -> str:
        return "never"


def as_life(life: float) -> float:
    return Never(life) if life == math.inf else life


@dataclass(frozen=True)
class Column:
    title: str
    number_format: str | None = None
    """A format such as ".2f" for a column of numbers; None for text."""


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    rows: tuple[tuple[Any, ...], ...]
    title: str = ""
    notes: tuple[str, ...] = ()
    keys: int | None = None
    """How many columns, at the left, name a row. They are repeated if the table must be split."""

    def key_count(self) -> int:
        """By default, up to the last column of text among the first three."""
        texts = [j for j, column in enumerate(self.columns[:3]) if column.number_format is None]
        return max(texts, default=0) + 1 if self.keys is None else self.keys

    def cells(self) -> list[list[str]]:
        return [
            [shown(value, column) for value, column in zip(row, self.columns, strict=True)]
            for row in self.rows
        ]


def shown(value: Any, column: Column) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    return plain(value) if isinstance(value, str) else format(value, column.number_format or "")


def rounded_with_bounds(value: float, low: float, high: float, least: int = 3) -> tuple[str, ...]:
    """An estimate and its bounds, with enough digits to tell them apart."""
    digits = least
    if 0 < (width := high - low) < abs(value) < math.inf:
        digits = min(max(least, 2 + int(math.log10(abs(value) / width))), 12)
    return tuple(rounded(number, digits) for number in (value, low, high))


def rounded(value: float, digits: int = 3) -> str:
    """A number for reading: rounded, in groups of three, and seldom with an exponent."""
    if isinstance(value, Never):
        return format(value)
    if isinstance(value, Above):
        return f">{rounded(value.least, digits)}"
    if math.isnan(value):
        return "-"
    if math.isinf(value):
        return "\N{INFINITY}" if value > 0 else "-\N{INFINITY}"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if not -4 <= int(exponent) < 9:
        return f"{mantissa}e{int(exponent)}"
    return f"{float(f'{mantissa}e{exponent}'):,.{max(0, digits - 1 - int(exponent))}f}"


def digits_of_chance(chance: float) -> int:
    """Enough digits of a survival probability S to show two significant digits of 1 - S."""
    return 2 + int(-math.log10(max(1 - chance, 1e-12)))


def plain(text: str) -> str:
    """On one line, and with nothing that a terminal would obey."""
    return _CONTROL.sub(" ", text)


def paragraph(text: str, bullet: str = "") -> str:
    indent = " " * len(bullet)
    return textwrap.fill(
        plain(text), WIDTH, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
    )


def wrap(cell: str, width: int) -> list[str]:
    """Lines that break at spaces and parentheses; inside a word only if it is too long alone."""
    if len(cell) <= width:
        return [cell]
    lines = [""]
    for word in _WORD.findall(cell):
        if len(lines[-1] + word) <= width:
            lines[-1] += word
            continue
        word = word.lstrip()
        while len(word) > width:
            cut = word.rfind("_", 0, width) + 1 or width
            lines.append(word[:cut])
            word = word[cut:]
        lines.append(word)
    return [line for line in lines if line]


def as_text(table: Table) -> str:
    """At most 80 columns wide where wrapping the text columns can make it so.

    A table that states its `keys` is otherwise split into blocks of columns.
    """
    if table.keys is None:
        return _as_one_block(table)
    widths = [
        max(map(len, (column.title, *(row[j] for row in table.cells())))) + 2
        for j, column in enumerate(table.columns)
    ]
    keys = list(range(table.keys))
    blocks = [keys]
    for j in range(table.keys, len(widths)):
        if blocks[-1] != keys and sum(widths[i] for i in (*blocks[-1], j)) > WIDTH + 2:
            blocks.append(keys)
        blocks[-1] = [*blocks[-1], j]
    parts = (
        Table(
            tuple(table.columns[j] for j in block),
            tuple(tuple(row[j] for j in block) for row in table.rows),
            table.title if block is blocks[0] else "",
            table.notes if block is blocks[-1] else (),
        )
        for block in blocks
    )
    return "\n\n".join(map(_as_one_block, parts))


def _as_one_block(table: Table) -> str:
    rows = [[column.title for column in table.columns], *table.cells()]
    widths = [max(len(row[j]) for row in rows) for j in range(len(table.columns))]
    texts = [j for j, column in enumerate(table.columns) if column.number_format is None]
    words = {
        j: max((len(w.strip()) for row in rows for w in _WORD.findall(row[j])), default=0)
        for j in texts
    }
    # Narrow the columns as far as their longest words first, and only then break words.
    for floors in (words, dict.fromkeys(texts, 8)):
        while sum(widths) + 2 * (len(widths) - 1) > WIDTH:
            if not (slack := [j for j in texts if widths[j] > floors[j]]):
                break
            widths[max(slack, key=widths.__getitem__)] -= 1

    lines = [paragraph(table.title), ""] if table.title else []
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        wrapped = [wrap(cell, max(w, 1)) for cell, w in zip(row, widths, strict=True)]
        for i in range(max(map(len, wrapped))):
            parts = (
                f"{cell[i] if i < len(cell) else '':{'<' if j in texts else '>'}{widths[j]}}"
                for j, cell in enumerate(wrapped)
            )
            lines.append("  ".join(parts).rstrip())
    if table.notes:
        lines += ["", *(paragraph(note, "* ") for note in table.notes)]
    return "\n".join(lines)


def as_csv(table: Table) -> str:
    """The heading and rows alone, with every digit, and with no text that is a formula."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            # Some spreadsheets also start a new cell at a semicolon.
            return re.sub(r"""(^|;)(?=[\s"]*[=+@-])""", r"\1'", plain(value))
        if isinstance(value, float):
            return "" if math.isnan(value) else repr(float(value))
        return value

    rows = [[column.title for column in table.columns], *table.rows]
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return out.getvalue().removesuffix("\n")


def as_markdown(table: Table) -> str:
    """A pipe table, between its title and a list of its notes."""

    def text(words: str) -> str:
        return _MARKDOWN.sub(lambda found: f"\\{found[0]}", plain(words))

    def cell(value: Any, column: Column) -> str:
        return text(value) if isinstance(value, str) else shown(value, column)

    columns = table.columns
    rows = [[text(c.title) for c in columns], *(list(map(cell, r, columns)) for r in table.rows)]
    widths = [max(3, *(len(row[j]) for row in rows)) for j in range(len(columns))]
    aligns = [str.ljust if column.number_format is None else str.rjust for column in columns]
    rows.insert(1, [align(":", width, "-") for align, width in zip(aligns, widths, strict=True)])
    lines = [text(table.title), ""] if table.title else []
    for row in rows:
        cells = zip(row, widths, aligns, strict=True)
        lines.append(f"| {' | '.join(align(c, w) for c, w, align in cells)} |")
    if table.notes:
        lines += ["", *(f"- {text(note)}" for note in table.notes)]
    return "\n".join(lines)


def as_latex(table: Table) -> str:
    """A `table` environment that needs no package, or several if it is longer than a page."""

    def cell(value: Any, column: Column) -> latex.Cell:
        words = shown(value, column)
        is_number = not isinstance(value, str) and _NUMERALS.fullmatch(words)
        return latex.Cell(words, bool(is_number))

    columns = table.columns
    rows = [[latex.Cell(plain(column.title)) for column in columns]]
    rows += [list(map(cell, row, columns)) for row in table.rows]
    sides = "".join("l" if column.number_format is None else "r" for column in columns)
    notes = list(map(plain, table.notes))
    return latex.table_environments(rows, sides, table.key_count(), plain(table.title), notes)


def as_html(table: Table) -> str:
    def row(tag: str, cells: list[str]) -> str:
        sides = ("left" if c.number_format is None else "right" for c in table.columns)
        return "<tr>{}</tr>".format(
            "".join(
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
        )

    caption = f"<caption>{html.escape(table.title)}</caption>" if table.title else ""
    head = row("th", [column.title for column in table.columns])
    body = "".join(row("td", cells) for cells in table.cells())
    notes = "".join(f"<li>{html.escape(note)}</li>" for note in table.notes)
    notes = f"<ul>{notes}</ul>" if notes else ""
    return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>{notes}"


FORMATS: dict[str, Callable[[Table], str]] = {
    "text": as_text,
    "csv": as_csv,
    "markdown": as_markdown,
    "latex": as_latex,
    "html": as_html,
}


def writer(format: str) -> Callable[[Table], str]:
    if not isinstance(format, str) or format.lower() not in FORMATS:
        raise ParameterError(f"format is {format!r}; it must be one of {', '.join(FORMATS)}.")
    return FORMATS[format.lower()]


def strict_json(value: Any) -> Any:
    """The same structure with None for NaN and the infinities, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


class PrintsAsTable:
    """A result that is shown as its `_tables`: in text, or as HTML in a notebook."""

    __slots__ = ()

    def _table(self) -> Table:
        raise NotImplementedError

    def _tables(self) -> Iterable[Table]:
        return [self._table()]

    def __repr__(self) -> str:
        return "\n\n".join(map(as_text, self._tables()))

    def _repr_html_(self) -> str:
        return "\n".join(map(as_html, self._tables()))
