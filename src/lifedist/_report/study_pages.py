"""A study's tables cut to the width of a terminal, or to the pages of a LaTeX article."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from lifedist._report.table import WIDTH, Table, as_latex, as_text

_LATEX_DIGITS = 76
"""About how many digits of a table fit across a page, in small type."""
_LATEX_LINES = 40
_LATEX_PROSE = 70
"""Characters in a line of a caption or a note."""
_SMALL = r"\footnotesize\setlength{\tabcolsep}{3pt}"
_KEYS = ("set", "param", "n", "method", "measure", "rank")
_RANK = re.compile(r"\$([^$]*) \(([\d.]+)\)\$")


def study_text(tables: Sequence[Table]) -> str:
    """The tables by parameter of a lone setting stay whole, since scripts may read them."""
    parts = []
    for table in tables:
        may_split = any(column.title in ("set", "measure", "rank") for column in table.columns)
        parts += _by_columns(table, _text_widths(table), WIDTH + 2) if may_split else [table]
    return "\n\n".join(map(as_text, parts))


def study_latex(tables: Sequence[Table]) -> str:
    """Floats that need no package. The parts of one table share its number."""
    floats = []
    for table in tables:
        narrow = _by_columns(table, _latex_widths(table), _LATEX_DIGITS)
        parts = [page for part in narrow for page in _by_rows(part)]
        for i, part in enumerate(parts):
            code = _RANK.sub(r"$\1{}^{(\2)}$", as_latex(part))
            if _SMALL not in code:
                code = code.replace(r"\begin{tabular}", _SMALL + "\n" + r"\begin{tabular}", 1)
            if i:
                code = code.replace(r"\caption", r"\addtocounter{table}{-1}\caption", 1)
            # LaTeX can hold back only a few floats, so long ones are put out at once.
            floats.append(code + "\n\\clearpage" * (len(parts) > 1 and len(part.rows) > 20))
    return "\n\n".join(floats)


def _text_widths(table: Table) -> list[float]:
    rows = [[column.title for column in table.columns], *table.cells()]
    return [2 + max(map(len, column)) for column in zip(*rows, strict=True)]


def _latex_widths(table: Table) -> list[float]:
    """In digits. A power of ten takes more room than it does as text, and a rank less."""

    def width(cell: str) -> float:
        power = 3.5 * bool(re.search(r"\de[+-]", cell))
        return len(cell) + 1.4 + power + 0.6 * cell.startswith("-") - 1.3 * cell.endswith(")")

    rows = [[column.title for column in table.columns], *table.cells()]
    return [max(map(width, column)) for column in zip(*rows, strict=True)]


def _by_columns(table: Table, widths: Sequence[float], room: float) -> list[Table]:
    """Each part repeats the columns that name the rows. A standard error stays with its figure."""
    keys = [j for j, column in enumerate(table.columns) if column.title in _KEYS]
    groups: list[list[int]] = []
    for j in range(len(keys), len(widths)):
        if table.columns[j].title != "se":
            groups.append([])
        groups[-1].append(j)
    for count in range(1, len(groups) + 1):
        each = math.ceil(len(groups) / count)
        parts = [
            keys + [j for group in groups[at : at + each] for j in group]
            for at in range(0, len(groups), each)
        ]
        if all(sum(widths[j] for j in part) <= room for part in parts):
            break
    narrow = [
        replace(
            table,
            columns=tuple(table.columns[j] for j in part),
            rows=tuple(tuple(row[j] for j in part) for row in table.rows),
        )
        for part in parts
    ]
    return _continued(narrow)


def _by_rows(table: Table) -> list[Table]:
    """A page ends where the size or the parameter changes, if that is near."""
    first, last = (
        sum(math.ceil(len(text) / _LATEX_PROSE) for text in texts)
        for texts in ([table.title], table.notes)
    )
    titles = [column.title for column in table.columns]
    lead = titles.index("n") + ("measure" in titles or titles[titles.index("n") + 1] == "method")
    rows, pages = table.rows, []
    while len(rows) > max(_LATEX_LINES - (1 if pages else first) - last, 1):
        most = min(max(_LATEX_LINES - (1 if pages else first), 1), len(rows) - 1)
        breaks = (at for at in range(most, most // 2, -1) if rows[at][:lead] != rows[at - 1][:lead])
        cut = next(breaks, most)
        pages.append(rows[:cut])
        rows = rows[cut:]
    return _continued([replace(table, rows=own) for own in (*pages, rows)])


def _continued(parts: Sequence[Table]) -> list[Table]:
    """The title goes on the first, and the notes under the last."""
    return [
        replace(
            part,
            title="(continued)" if i else part.title,
            notes=part.notes if i == len(parts) - 1 else (),
        )
        for i, part in enumerate(parts)
    ]
