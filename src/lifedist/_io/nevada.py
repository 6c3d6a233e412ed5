"""Ages from a Nevada chart, which counts each shipment's returns in each period of the calendar."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lifedist._errors import DataError
from lifedist._io.nevada_table import Chart
from lifedist._io.periods import number_periods
from lifedist._io.wording import quoted
from lifedist._typing import Flags, Floats, Indices


class GroupedAges(NamedTuple):
    """A row for each cell with returns, and for each shipment's survivors."""

    lower: Floats
    upper: Floats
    units: Floats
    shipments: Indices
    unit: str


def chart_ages(chart: Chart, at_end: bool, order: str | None, remarks: list[str]) -> GroupedAges:
    """A return in its k-th period is aged (k - 1, k], or k if `at_end`."""
    grid, places = chart.grid, chart.grid.places
    shipments = list(grid.columns[chart.label])
    headings = [places.names[j] for j in chart.periods]
    header = f"{places.source}, {places.line_word} {chart.header_line}"

    def locate(label: str) -> str:
        return places.locate(shipments.index(label), chart.label) if label in shipments else header

    unit, rows, columns = number_periods(shipments, headings, order, locate, remarks)
    in_order = sorted(zip(columns, headings, strict=True))
    for (a, before), (b, after) in pairwise(in_order):
        if b != a + 1:
            how = "are the same period" if a == b else f"are {b - a} {unit} apart"
            raise DataError(
                f"{header}: {quoted(before)} and {quoted(after)} {how}. Give every period of "
                "return one column, with 0 where nothing came back."
            )
    elapsed = np.array(columns) - np.array(rows)[:, None]
    returned = np.nan_to_num(chart.returned)
    for i, j in np.argwhere((elapsed < 0) & (returned > 0)):
        expected = (
            f"no returns before the shipment, in {quoted(shipments[i])}. Put each return under "
            "the period of the calendar in which it came back."
        )
        raise grid.bad_cell(i, chart.periods[j], expected)
    has_own_period = _counts_own_period(chart, elapsed)
    ages = elapsed + has_own_period
    for i in np.flatnonzero((ages.min(axis=1) > 1) & (chart.shipped > 0)).tolist():
        why = ""
        for row, j in np.argwhere((elapsed == 0) & (returned > 0))[:1]:
            why = (
                f" Returns count from the period of shipment, since {places.line_word} "
                f"{places.lines[row]} has some in column {places.label(chart.periods[j])}; if "
                "those are misplaced, move them."
            )
        raise DataError(
            f"{places.locate(i, chart.label)}: the returns of the shipment of "
            f"{quoted(shipments[i])} before {quoted(in_order[0][1])} are unknown. Add the earlier "
            f"columns, or delete the row.{why}"
        )
    by_time = np.argsort(columns)
    so_far = returned[:, by_time].cumsum(axis=1)
    for i, j in np.argwhere(so_far > chart.shipped[:, None]):
        expected = (
            f"no more returns than the {chart.shipped[i]:.0f} shipped, but this makes "
            f"{so_far[i, j]:.0f}. Correct the row; a cell holds only its own period's returns."
        )
        raise grid.bad_cell(i, chart.periods[by_time[j]], expected)

    first = "the one in which it was shipped" if has_own_period else "the one after it was shipped"
    remarks.append(
        f"Read a Nevada chart of {len(rows)} shipments, with the numbers shipped in column "
        f"{places.label(chart.shipment)}. Ages are in {unit}, and a unit's first period is {first}."
    )
    remarks.append(
        f"A return in its k-th period is aged {'k exactly' if at_end else '(k - 1, k]'}. Survivors "
        f"are censored at the end of {quoted(in_order[-1][1])}."
    )
    is_watched = (ages > 0) & (chart.shipped > 0)[:, None]
    _check_blanks(chart, ages, is_watched, remarks)
    steps = np.diff(returned[:, by_time])[is_watched[:, by_time[:-1]]]
    if len(steps) > 5 and steps.min() >= 0 and steps.any():
        remarks.append(
            "No shipment's returns ever fall from one period to the next. They were read as each "
            "period's own; if they are cumulative, take their differences."
        )
    oldest = ages.max(axis=1)
    if unseen := chart.shipped[oldest < 1].sum():
        remarks.append(f"Left out {unseen:.0f} units whose first period is after the last column.")
    survivors = chart.shipped - so_far[:, -1]
    failed, left = np.nonzero(returned), np.flatnonzero((oldest > 0) & (survivors > 0))
    k = ages[failed].astype(float)
    return GroupedAges(
        lower=np.concatenate([k if at_end else k - 1, oldest[left]]),
        upper=np.concatenate([k, np.full(len(left), np.inf)]),
        units=np.concatenate([returned[failed], survivors[left]]),
        shipments=np.concatenate([failed[0], left]),
        unit=unit,
    )


def _counts_own_period(chart: Chart, elapsed: Indices) -> bool:
    """Whether the chart records returns in the very period of their shipment."""
    own, earlier = chart.returned[elapsed == 0], chart.returned[elapsed < 0]
    if (own > 0).any():
        return True
    # Zeros there are records, unless they also fill the cells where no return is possible.
    has_first_period = elapsed.min(axis=1).max() <= 0
    return bool(has_first_period and (own == 0).any() and not (earlier == 0).any())


def _check_blanks(chart: Chart, ages: Indices, is_watched: Flags, remarks: list[str]) -> None:
    """A blank is no returns, unless it may as well mean that nobody was counting."""
    is_blank = np.isnan(chart.returned) & is_watched
    if not is_blank.any():
        return
    is_filled = is_watched & ~is_blank
    is_past_last = is_blank & (ages > np.where(is_filled, ages, 0).max(axis=1, keepdims=True))
    too_old = is_blank & (ages > ages[is_filled].max(initial=0))
    doubts = (
        (
            is_blank & ~is_filled.any(axis=0),
            "The whole column is blank: delete it if that period is not yet recorded.",
        ),
        (
            too_old & (np.count_nonzero(too_old) > 2),
            "Every cell of this age or more is blank, as if a warranty had ended. If so, list the "
            "returns and the survivors in rows, under lower, upper and count.",
        ),
        (
            is_past_last & (chart.returned[is_filled] == 0).any(),
            "Other cells have a 0, so this row may have been followed for less long.",
        ),
    )
    for cells, why in doubts:
        for i, j in np.argwhere(cells):
            expected = f"a number of returns, or 0 if there were none. {why}"
            raise chart.grid.bad_cell(i, chart.periods[j], expected)
    remarks.append(f"Read blank cells after a shipment ({is_blank.sum()}) as no returns.")
