"""One table record for every result, and its plain-text, HTML and JSON forms."""

import html
import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

WIDTH = 80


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

    def cells(self) -> list[list[str]]:
        return [
            [shown(value, column) for value, column in zip(row, self.columns, strict=True)]
            for row in self.rows
        ]


def shown(value: Any, column: Column) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    return value if isinstance(value, str) else format(value, column.number_format or "")


def paragraph(text: str, bullet: str = "") -> str:
    indent = " " * len(bullet)
    return textwrap.fill(
        text, WIDTH, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
    )


def as_text(table: Table) -> str:
    """At most 80 columns wide where wrapping the text columns can make it so."""
    rows = [[column.title for column in table.columns], *table.cells()]
    widths = [max(len(row[j]) for row in rows) for j in range(len(table.columns))]
    texts = [j for j, column in enumerate(table.columns) if column.number_format is None]
    while texts and sum(widths) + 2 * (len(widths) - 1) > WIDTH:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= 10:
            break
        widths[widest] -= 1

    lines = [paragraph(table.title), ""] if table.title else []
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        wrapped = [textwrap.wrap(cell, max(w, 1)) for cell, w in zip(row, widths, strict=True)]
        for i in range(max(map(len, wrapped))):
            parts = (
                f"{cell[i] if i < len(cell) else '':{'<' if j in texts else '>'}{widths[j]}}"
                for j, cell in enumerate(wrapped)
            )
            lines.append("  ".join(parts).rstrip())
    if table.notes:
        lines += ["", *(paragraph(note, "* ") for note in table.notes)]
    return "\n".join(lines)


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


def strict_json(value: Any) -> Any:
    """The same structure with None for NaN and the infinities, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
