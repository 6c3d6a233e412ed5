"""The colours and line styles of every plot."""

from typing import Any

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
"""Okabe and Ito's colours, which stay distinct with every common kind of colour blindness."""
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
INK = "#222222"
"""For the data."""
MUTED = "#6b7280"
"""For reference lines and remarks."""
FAINT = "#e3e6ea"
"""For grids and bars."""


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def line_style(index: int) -> dict[str, Any]:
    """Matplotlib keywords for the index-th curve. Dashes change too, for print in grey."""
    return {"color": colour(index), "linestyle": DASHES[index % len(DASHES)]}
