"""Pieces of HTML. Every function takes plain text and escapes it, unless it says otherwise."""

from __future__ import annotations

import base64
import io
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from lifedist._report.table import Table, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Draw = Callable[["Axes"], object]

_STYLE = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    # The browser sets the text, which keeps the page small and covers every script.
    "svg.fonttype": "none",
    "svg.hashsalt": "lifedist",
}


def text(words: str) -> str:
    """A long composition may break after a parenthesis."""
    return re.sub(r"(?<=\w\()", "<wbr>", escape(plain(words)))


def element(tag: str, words: str, kind: str = "") -> str:
    return wrapped(tag, text(words), kind=kind)


def wrapped(tag: str, *markup: str, kind: str = "") -> str:
    """An element around `markup`, which is HTML already. It is omitted if empty, unless a cell."""
    opening = f'<{tag} class="{kind}">' if kind else f"<{tag}>"
    inner = "".join(markup)
    return f"{opening}{inner}</{tag}>" if inner or tag in ("td", "th") else ""


def bullets(items: Iterable[str], kind: str = "") -> str:
    return wrapped("ul", *(element("li", item) for item in dict.fromkeys(items)), kind=kind)


def table(source: Table, *, chosen: str | None = None) -> str:
    """With the row whose first cell is `chosen` marked."""
    kinds = ["" if column.number_format is None else "number" for column in source.columns]

    def row(tag: str, cells: list[str]) -> str:
        inner = (element(tag, cell, kind) for cell, kind in zip(cells, kinds, strict=True))
        return wrapped("tr", *inner, kind="chosen" if cells[0] == chosen else "") + "\n"

    whole = wrapped(
        "table",
        element("caption", source.title),
        wrapped("thead", row("th", [column.title for column in source.columns])),
        wrapped("tbody", *(row("td", cells) for cells in source.cells())),
    )
    return wrapped("div", whole, kind="scroll") + bullets(source.notes, "aside")


def figure(
    draw: Draw, title: str, explanation: str = "", *, size: tuple[float, float] = (4.9, 3.6)
) -> str:
    """A plot as an SVG image inside the page. It neither needs nor disturbs pyplot."""
    from matplotlib import style
    from matplotlib.figure import Figure

    drawn = io.StringIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        canvas = Figure(figsize=size, layout="constrained")
        draw(canvas.add_subplot())
        canvas.savefig(
            drawn, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
        )
    svg = drawn.getvalue()
    svg = re.sub(r"\s*\n\s*", " ", svg[svg.index("<svg") :])
    svg = re.sub(
        r'(?: d| x| y)="[^"<>]*"', lambda found: re.sub(r"(\.\d\d)\d+", r"\1", found[0]), svg
    )
    source = base64.b64encode(svg.encode("utf-8", "replace")).decode()
    image = f'<img alt="{escape(title)}" src="data:image/svg+xml;base64,{source}">'
    caption = (
        wrapped("figcaption", element("b", f"{title}."), " ", text(explanation))
        if explanation
        else ""
    )
    return wrapped("figure", image, caption) + "\n"


def figures(panels: Iterable[tuple[Draw, str, str]]) -> str:
    """Two to a row, each with its title and its explanation."""
    return wrapped("div", *(figure(*panel) for panel in panels), kind="columns")


def small_figures(panels: Sequence[tuple[Draw, str]]) -> str:
    """With no explanations, and three to a row unless two suit their number better."""
    three = len(panels) not in (1, 2, 4)
    drawn = (figure(*panel, size=(3.5 if three else 4.9, 2.7)) for panel in panels)
    return wrapped("div", *drawn, kind="columns three" if three else "columns")
