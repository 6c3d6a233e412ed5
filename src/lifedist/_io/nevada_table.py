"""Finding a Nevada chart among a file's rows: its periods, its counts and its totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifedist._errors import DataError
from lifedist._io.grid import HEAD, Grid, Places, Row, check_shape
from lifedist._io.layout import is_summary_label
from lifedist._io.numerals import is_number, value_of
from lifedist._io.periods import is_period
from lifedist._io.roles import find_column
from lifedist._io.wording import listed, option, quoted
from lifedist._typing import Floats

_BLANK = {"", "-", "--", "\u2013", "\u2014", ".", "x", "na", "n/a", "nan", "null"}
_TOTAL = re.compile(r"(?i)\b(totals?|totale|sum|summe|somme|suma|gesamt)\b")
_SHIPPED = re.compile(r"(?i)ship|sold|sales|qty|quantity|units|produc|built|volume")
_NOT_SHIPPED = re.compile(r"(?i)return|fail|claim|surviv|remain|running|risk|susp|cens")
_PERIOD = re.compile(r"(?i)period|month|week|quarter|year|date|day")


@dataclass(frozen=True, eq=False)
class Chart:
    """A row for each shipment. `label`, `shipment` and `periods` are columns of `grid`."""

    grid: Grid
    header_line: int
    label: int
    shipment: int
    periods: list[int]
    shipped: Floats
    returned: Floats
    """By shipment and period, with NaN for a blank."""


def find_chart(
    rows: list[Row],
    source: str,
    separator: str | None,
    ignore: Sequence[str | int],
    decimal: str | None,
    remarks: list[str],
) -> Chart:
    """The chart, whose totals must add up. Any row or column that is not understood is refused."""
    at = _header_index(rows, source)
    header, body, word = rows[at], rows[at + 1 :], "row" if separator is None else "line"
    notes = rows[:at]
    while len(body) > 1 and _is_note(body[-1]):
        notes.append(body.pop())
    for row in (*notes, header):
        if re.search(r"(?i)(?<!non-)(?<!not )\b[ck]umul", text := " ".join(row.cells)):
            raise DataError(
                f"{source}, {word} {row.line}: {quoted(text)} says that the returns are "
                "cumulative. Give each period's own returns."
            )
    for row in sorted(notes):
        text = quoted(" ".join(filter(None, row.cells)))
        remarks.append(f"Skipped {word} {row.line} as a title or a note: {text}.")
    body = [row for row in body if row.cells != header.cells]
    width = max(len(row.cells) for row in (header, *body))
    check_shape(len(body), width, source)
    names = [*header.cells, *[""] * (width - len(header.cells))]
    # Under a heading such as "Returns" that spans the periods, the other names are a row higher.
    if at and rows[at - 1].line == header.line - 1 and sum(map(bool, rows[at - 1].cells)) > 1:
        for j, name in enumerate(rows[at - 1].cells[:width]):
            names[j] = names[j] or ("" if is_period(name) else name)
    columns = [[row.cells[j] if j < len(row.cells) else "" for row in body] for j in range(width)]
    whole = Grid(Places(source, word, [r.line for r in body], tuple(names)), columns, separator)
    if ignored := [find_column(whole, column) for column in ignore]:
        labels = listed(map(whole.places.label, ignored))
        remarks.append(f"Ignored column{'s' * (len(ignored) > 1)} {labels}.")
    used = [j for j in range(width) if j not in ignored and (names[j] or any(columns[j]))]
    periods = [j for j in used if is_period(names[j])]
    label, shipment, totals = _other_columns(whole, [j for j in used if j not in periods])
    if not periods:
        raise DataError(f"{source}: every period of return is ignored; at least one is needed.")

    is_total = np.array([bool(_TOTAL.search(cell)) for cell in columns[label]])
    for i, cell in enumerate(columns[label]):
        if not (is_period(cell) or (is_total[i] and 0 < i == len(body) - 1)):
            expected = 'a period such as 2024-07, or "Total" in the last row only.'
            raise whole.bad_cell(i, label, expected)
    n = len(body) - int(is_total[-1])
    counted = [shipment, *periods, *totals]
    counts = _counts(whole, counted, decimal)
    _check_totals(whole, counted, counts, n, len(periods), remarks)
    if np.isnan(counts[:n, 0]).any():
        first = int(np.isnan(counts[:n, 0]).argmax())
        raise whole.bad_cell(first, shipment, "the number shipped, or 0 if there were none.")
    shipped, returned = counts[:n, 0], counts[:n, 1 : 1 + len(periods)]
    if _TOTAL.search(names[shipment]) and np.array_equal(shipped, np.nansum(returned, axis=1)):
        raise _no_shipments(whole, shipment)
    grid = Grid(whole.places, [column[:n] for column in columns], separator)
    return Chart(grid, header.line, label, shipment, periods, shipped, returned)


def _header_index(rows: Sequence[Row], source: str) -> int:
    """The first row whose periods begin to the right of the next row's period and shipment."""
    for i, row in enumerate(rows[: min(HEAD, len(rows) - 1)]):
        first = next((j for j, cell in enumerate(row.cells) if is_period(cell)), 0)
        if first > 1 and any(map(is_period, rows[i + 1].cells[:first])):
            return i
        if sum(map(is_number, row.cells)) > 2:
            break
    raise DataError(
        f"{source}: found no header of a Nevada chart. Expected a column of shipment periods, one "
        'of numbers shipped, and one for each period of return, as in "month,shipped,2024-07,'
        '2024-08".'
    )


def _is_note(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    if is_period(cells[0]) or (_TOTAL.search(cells[0]) and len(cells) > 1):
        return False
    is_words = not any(map(is_number, cells))
    return is_words or cells[0].endswith(":") or is_summary_label(cells[0])


def _other_columns(grid: Grid, others: list[int]) -> tuple[int, int, list[int]]:
    """The columns of the shipments' periods, of the numbers shipped, and of any totals."""
    names = grid.places.names
    totals = [j for j in others if _TOTAL.search(names[j]) and not _SHIPPED.search(names[j])]
    # With no other column for them, "Total" is the numbers shipped.
    totals = totals[max(0, 2 - len(others) + len(totals)) :]
    others = [j for j in others if j not in totals]
    if len(others) != 2:
        ignore = option("ignore", grid.selector(others[-1])) if others else option("ignore")
        raise DataError(
            f"{grid.places.source}: beside the periods of return and any totals, expected a column "
            "of shipment periods and one of numbers shipped, but found "
            f"{listed(map(grid.places.label, others)) or 'none'}. Correct any period's label, and "
            f"name a column that means nothing, as in {ignore}."
        )

    def is_like_periods(j: int) -> tuple[bool, bool]:
        has_words = any(is_period(cell) and not is_number(cell) for cell in grid.head(j))
        return has_words, bool(_PERIOD.search(names[j]))

    label, shipment = sorted(others, key=is_like_periods, reverse=True)
    if _NOT_SHIPPED.search(names[shipment]):
        raise _no_shipments(grid, shipment)
    return label, shipment, totals


def _no_shipments(grid: Grid, column: int) -> DataError:
    return DataError(
        f"{grid.places.source}: column {grid.places.label(column)} does not seem to hold the "
        'numbers shipped, which a Nevada chart needs. Put them in a column named "shipped".'
    )


def _counts(grid: Grid, columns: list[int], decimal: str | None) -> Floats:
    """Whole numbers or NaN, under the decimal mark that makes every one of them whole."""
    cells = [*zip(*(grid.columns[j] for j in columns), strict=True)]
    is_blank = np.array([[cell.casefold() in _BLANK for cell in row] for row in cells])
    readings = [
        np.array([[value_of(cell, mark) for cell in row] for row in cells])
        for mark in decimal or ".,"
    ]
    faults = [~(is_blank | ((x >= 0) & (x < 2**53) & (x == np.floor(x)))) for x in readings]
    sound = [x for x, bad in zip(readings, faults, strict=True) if not bad.any()]
    if not sound:
        i, j = np.argwhere(min(faults, key=np.count_nonzero))[0]
        raise grid.bad_cell(i, columns[j], "a whole number of units, from 0 up.")
    for i, j in np.argwhere((sound[0] != sound[-1]) & ~is_blank):
        raise DataError(
            f"{grid.places.locate(i, columns[j])}: {quoted(cells[i][j])} may be "
            f"{sound[0][i, j]:g} or {sound[1][i, j]:g}. Name the decimal mark: "
            f"{option('decimal', '.')} or {option('decimal', ',')}."
        )
    return sound[0]


def _check_totals(
    grid: Grid, columns: list[int], counts: Floats, n: int, n_periods: int, remarks: list[str]
) -> None:
    """A total that does not add up shows a cell out of place, or a row or a column missing."""
    sums = counts.copy()
    sums[:, 1 + n_periods :] = np.nansum(counts[:, 1 : 1 + n_periods], axis=1, keepdims=True)
    sums[n:] = np.nansum(sums[:n], axis=0)
    for i, j in np.argwhere((sums != counts) & ~np.isnan(counts)):
        of = "the cells above it" if i == n else "the row's returns"
        expected = f"{sums[i, j]:.0f}, the sum of {of}. Correct the chart, or delete the totals."
        raise grid.bad_cell(i, columns[j], expected)
    skipped = [f"column {grid.places.label(j)}" for j in columns[1 + n_periods :]]
    skipped += [f"{grid.places.line_word} {line}" for line in grid.places.lines[n:]]
    if skipped:
        remarks.append(f"Skipped {listed(skipped)} as totals, which add up.")
