"""The labels of a Nevada chart's periods, as consecutive whole numbers."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise

from lifedist._errors import DataError
from lifedist._io.dates import full_year, month_number, parse_date, settle_dates
from lifedist._io.wording import quoted

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"'?(?P<year>(?:19|20)?\d\d)"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_FORMS = [
    (kind, re.compile(form))
    for kind, form in (
        ("months", rf"{_YEAR}(?:[-/m]|(?=\d\d))(?P<part>0?[1-9]|1[0-2])"),
        ("months", rf"{_YEAR}\.(?P<part>0[1-9]|1[0-2])"),
        ("months", rf"(?P<part>0?[1-9]|1[0-2])[-/.]{_YEAR}"),
        ("months", rf"{_NAME}[-/, ]*{_ANY_YEAR}"),
        ("months", rf"{_YEAR}[-/ ]*{_NAME}"),
        ("month names", _NAME),
        ("quarters", rf"{_YEAR}[-/ ]*q(?P<part>[1-4])"),
        ("quarters", rf"q(?P<part>[1-4])[-/ ]+{_ANY_YEAR}"),
        ("weeks", rf"{_YEAR}[-/ ]*w(?P<part>\d\d?)"),
        ("years", _YEAR),
        ("periods", r"(?:(?:period|month|week|quarter|year|day|[pmwq]) ?)?(?P<part>\d{1,4})"),
    )
]
_PER_YEAR = {"months": 12, "quarters": 4, "years": 1}


def _parse(label: str) -> tuple[str, int] | None:
    """The kind of period and its number, for any label but a full date."""
    text = " ".join(label[:40].casefold().split())
    for kind, form in _FORMS:
        if not (found := form.fullmatch(text)):
            continue
        fields = found.groupdict()
        part = month_number(fields["name"]) if "name" in fields else int(fields.get("part", 1))
        if part is None:
            continue
        if kind == "weeks":
            try:
                return kind, date.fromisocalendar(int(fields["year"]), part, 7).toordinal() // 7
            except ValueError:
                return None
        return kind, part + (_PER_YEAR[kind] * full_year(fields["year"]) if "year" in fields else 0)
    return None


def is_period(label: str) -> bool:
    """Whether the label is one such as 2024-07, Jul, Q3 2024, 2024-W27, a date or a number."""
    return bool(parse_date(label) or _parse(label))


def number_periods(
    shipments: Sequence[str],
    returns: Sequence[str],
    order: str | None,
    locate: Callable[[str], str],
    remarks: list[str],
) -> tuple[str, list[int], list[int]]:
    """The periods' unit, and the numbers of the shipments' periods and of the returns'."""
    labels = [*shipments, *returns]
    dates = {label: written for label in labels if (written := parse_date(label))}
    parsed = {label: _parse(label) or ("dates", 0) for label in labels}
    if dates:
        moments = settle_dates(dates, order, locate, remarks)
        parsed |= zip(moments, _number_dates([*moments.values()]), strict=True)
    kind = parsed[labels[0]][0]
    for label in labels:
        if parsed[label][0] != kind:
            raise DataError(
                f"{locate(label)}: {quoted(label)} is not the same kind of period as "
                f"{quoted(labels[0])}. Label the rows and the columns alike, by the calendar: a "
                "column is the period in which units came back, and not their age."
            )
    rows, columns = ([parsed[label][1] for label in group] for group in (shipments, returns))
    if kind != "month names":
        return kind, rows, columns
    for group in (shipments, returns):
        for before, label in pairwise(group):
            if (parsed[label][1] - parsed[before][1]) % 12 != 1:
                raise DataError(
                    f"{locate(label)}: {quoted(label)} does not follow {quoted(before)}, so its "
                    "year is unknown. List every month, or add the years, as in 2024-07."
                )
    first = (columns[0] - rows[0]) % 12
    return "months", [*range(len(rows))], [*range(first, first + len(columns))]


def _number_dates(moments: Sequence[datetime]) -> list[tuple[str, int]]:
    """Each date stands for the longest period that has all the dates at the same place in it."""
    days = [moment.toordinal() for moment in moments]
    if len({m.day for m in moments}) == 1 or all((m + timedelta(1)).day == 1 for m in moments):
        return [("months", 12 * moment.year + moment.month) for moment in moments]
    if len({day % 7 for day in days}) == 1:
        return [("weeks", (day + 6) // 7) for day in days]
    return [("days", day) for day in days]
