"""Dates as people write them, under an order of day and month that is never guessed in silence."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from lifedist._errors import DataError
from lifedist._io.wording import option, quoted

ORDERS = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}

# English, German, French and Spanish. A name may be cut short, to three letters or more.
_MONTHS = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_TIME_OF_DAY = re.compile(
    r"(?:t|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt|[-+](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|((?:19|20)\d\d)()(\d\d)(\d\d)")
_IN_FIGURES = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<month>[^\W\d_]{3,10})\.?"
_WITH_NAME = (
    re.compile(rf"{_DAY}[-/. ]*{_NAME}[-/, ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_NAME}[-/ ]*{_DAY}[-/, ]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}})[-/ ]*{_NAME}[-/ ]*{_DAY}"),
)
# Spreadsheets and databases show a zero, or no date at all, as one of these.
_PLACEHOLDERS = {(1899, 12, 30), (1899, 12, 31), (1900, 1, 1)}


class WrittenDate(NamedTuple):
    """What a cell stands for under each of the `ORDERS` in which it is a date."""

    readings: dict[str, datetime]
    needs_order: bool
    has_time: bool
    has_short_year: bool


def month_number(name: str) -> int | None:
    """From 1 for January; None if the word names no month, or several."""
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(full.startswith(name) for full in names.split())
    ]
    return found[0] if len(found) == 1 and len(name) > 2 else None


def full_year(digits: str) -> int:
    """A year of two digits is put in 1969 to 2068, as POSIX does."""
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year > 68 else 2000)


def parse_date(cell: str) -> WrittenDate | None:
    """None unless the cell is a day of the calendar, with or without a time of day."""
    text = _WEEKDAY.sub("", " ".join(cell[:60].casefold().split()))
    clock = _TIME_OF_DAY.search(text)
    text = text[: clock.start()] if clock else text
    fields: dict[str, tuple[str, str | int, str]]
    if figures := _IN_FIGURES.fullmatch(text):
        a, _, b, c = figures.groups()
        fields = {"dmy": (c, b, a), "mdy": (c, a, b)}
        fields |= {"ymd": (a, b, c)} if len(a) == len(c) == 2 else {}
    elif found := _YEAR_FIRST.fullmatch(text):
        y, m, d = (part for part in found.groups() if part and part.isdigit())
        fields = dict.fromkeys(ORDERS, (y, m, d))
    elif found := next(filter(None, (form.fullmatch(text) for form in _WITH_NAME)), None):
        month = month_number(found["month"]) or 0
        fields = dict.fromkeys(ORDERS, (found["year"], month, found["day"]))
    else:
        return None
    moments = {parts: _moment(*parts, clock) for parts in set(fields.values())}
    readings = {order: moment for order, parts in fields.items() if (moment := moments[parts])}
    if not readings:
        return None
    return WrittenDate(readings, bool(figures), bool(clock), len(fields["dmy"][0]) == 2)


def _moment(year: str, month: str | int, day: str, clock: re.Match[str] | None) -> datetime | None:
    ymd = full_year(year), int(month), int(day)
    if ymd in _PLACEHOLDERS or not 1800 <= ymd[0] <= 2200:
        return None
    hours, minutes, seconds, half, zone = clock.groups() if clock else ("0", "0", "", "", "")
    hour, second = int(hours), float((seconds or "0").replace(",", "."))
    if second >= 61 or (half and hour > 12):
        return None
    hour = hour % 12 + 12 * (half == "p") if half else hour
    try:
        return datetime(*ymd, hour, int(minutes), tzinfo=_zone(zone)) + timedelta(seconds=second)
    except ValueError:
        return None


def _zone(text: str | None) -> timezone | None:
    if not text:
        return None
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return timezone(-offset if text[0] == "-" else offset)


def settle_dates(
    dates: dict[str, WrittenDate],
    order: str | None,
    locate: Callable[[str], str],
    remarks: list[str],
) -> dict[str, datetime]:
    """Each cell's date under the one order that fits them all. `locate` says where a cell is."""
    orders, proof = [order] if order else list(ORDERS), ""
    for cell, date in dates.items():
        fitting = [each for each in orders if each in date.readings]
        if not fitting:
            why = f"as {option('date_order', order)} says. Correct one or the other"
            if proof:
                why = f"as {quoted(proof)} is. Write every date alike"
            raise DataError(f"{locate(cell)}: {quoted(cell)} is not {_named(orders)}, {why}.")
        if fitting != orders:
            orders, proof = fitting, cell
    for cell, date in dates.items():
        if len({date.readings[each] for each in orders}) > 1:
            meanings = dict.fromkeys(in_words(date.readings[each]) for each in orders)
            raise DataError(
                f"{locate(cell)}: {quoted(cell)} may be {' or '.join(meanings)}, and no other date "
                f"says which. Give {' or '.join(option('date_order', each) for each in orders)}."
            )
    if any(date.needs_order for date in dates.values()):
        shown = f", as {quoted(proof)} shows" if proof and len(orders) == 1 else ""
        remarks.append(f"Read the dates as {ORDERS[orders[0]]}{shown}.")
    if any(date.has_short_year for date in dates.values()):
        remarks.append("Took years of two digits to lie in 1969 to 2068.")
    return {cell: date.readings[orders[0]] for cell, date in dates.items()}


def _named(orders: Sequence[str]) -> str:
    return " or ".join(ORDERS[order] for order in orders)


def in_words(moment: datetime, *, with_time: bool = False) -> str:
    """For example 30 June 2025, which no reader can take the wrong way round."""
    day = f"{moment.day} {_MONTHS[moment.month - 1].split()[0].title()} {moment.year}"
    return f"{day} {moment:%H:%M %Z}".rstrip() if with_time else day
