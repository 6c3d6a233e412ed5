"""Columns that have no role, yet may change what the rows mean.

A doubt is a sentence that names such a column, and the options that would settle what it is.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from lifedist._io import names as naming
from lifedist._io import status
from lifedist._io.ages import NO_END
from lifedist._io.cells import is_date, is_duration, is_error, mostly
from lifedist._io.grid import HEAD, Grid
from lifedist._io.numerals import MISSING, is_number
from lifedist._io.wording import listed, option, options


def find_doubts(
    grid: Grid, roles: Mapping[str, int], free: Sequence[int], declined: set[str]
) -> Iterator[str]:
    """For each doubt, a sentence that starts "column" and says what would settle it."""
    names = grid.places.names
    cells = {j: grid.head_tail(j) for j in free}
    yield from _truncation(grid, roles, cells, "entry" in declined)
    cells = {j: column for j, column in cells.items() if not naming.suggests_truncation(names[j])}
    if tallies := [j for j in cells if counts_survivors(names[j], cells[j])]:
        yield life_table_doubt(grid, tallies[0])
    elif "event" not in roles and "event" not in declined:
        yield from _status(grid, roles, cells)
    if "end_date" in roles:
        yield from _other_ends(grid, roles["end_date"], cells)
    if "count" not in roles and "count" not in declined and not tallies:
        for j in [j for j in cells if may_be_count(names[j], cells[j])][:1]:
            yield (
                f"column {grid.places.label(j)} may say how many units a row stands for. If so, "
                f"give {option('count', grid.selector(j))}; if not, give {_ignore(grid, [j])}."
            )
    for j, column in cells.items():
        label, otherwise = grid.places.label(j), f"if not, give {_ignore(grid, [j])}."
        if "event" in roles and status.mentions_left_or_interval(names[j], column):
            yield (
                f"column {label} may mark rows as left- or interval-censored. If so, put that in "
                f"the status column, {grid.places.label(roles['event'])}; {otherwise}"
            )
        elif "time" in roles and naming.suggests_end(names[j]) and mostly(is_number, column):
            yield (
                f"column {label} may hold one end of an interval. If so, name the ends with "
                f"{option('lower')} and {option('upper')}; {otherwise}"
            )
        elif _is_all_errors(names[j], column, roles):
            yield (
                f"column {label} holds only errors or formulas never calculated, and may be a "
                f"status, a count or an entry time. If so, recalculate it; {otherwise}"
            )


def _other_ends(grid: Grid, end: int, cells: Mapping[int, list[str]]) -> Iterator[str]:
    """A unit that was scrapped, or last seen, before the as-of date did not run until then."""
    is_open = [cell.casefold() in NO_END for cell in grid.head_tail(end)]
    for j, column in cells.items():
        name = naming.folded(grid.places.names[j])
        is_named = re.search(r"last|remov|scrap|retire|withdr|decommis|suspen|censor|fail", name)
        has_gaps = any(cell.casefold() in NO_END for cell in column)
        of_open_rows = [cell for cell, is_kept in zip(column, is_open, strict=True) if is_kept]
        if (is_named or has_gaps) and mostly(is_date, of_open_rows):
            yield (
                f"column {grid.places.label(j)} has dates for units with no end date, and may say "
                f"when they left service. If so, move those to column {grid.places.label(end)}, "
                f"with a status column to say which failed; if not, give {_ignore(grid, [j])}."
            )


def _adds_to_dates(grid: Grid, end: int, column: int) -> bool:
    """False for causes that are given for just the rows with an end date."""
    rows = zip(grid.head_tail(end), grid.head_tail(column), strict=True)
    return not naming.suggests_cause(grid.places.names[column]) or any(
        (date.casefold() in NO_END) == (status.kind_of_cause(cause) == status.FAILED)
        for date, cause in rows
    )


def _is_all_errors(name: str, cells: Sequence[str], roles: Mapping[str, int]) -> bool:
    """Whether errors hide all of a column that might have had a role."""
    hints = (naming.suggests_count, naming.suggests_weight, naming.suggests_entry)
    may_matter = "event" not in roles or any(hint(name) for hint in hints)
    return may_matter and any(cells) and all(map(is_error, filter(None, cells)))


def doubt_about_times(grid: Grid, candidates: Sequence[int], free: Sequence[int]) -> str | None:
    """The doubt that the lives are in a column of dates or durations, and not in a candidate."""
    names = grid.places.names
    if any(naming.role_of(names[j]) == "time" for j in candidates):
        return None
    if sum(map(is_date, names)) > 1 and not any(naming.suggests_time(names[j]) for j in candidates):
        return (
            "columns named by dates may be the periods of a Nevada chart. If so, give "
            f"{option('layout', 'nevada')}; if not, name the times with {option('time')}."
        )
    others = {j: grid.head(j) for j in free if j not in candidates}
    dates = [j for j in others if naming.suggests_date(names[j]) or mostly(is_date, others[j])]
    durations = [j for j in others if mostly(is_duration, others[j])]
    named = [
        j
        for j in others
        if naming.suggests_time(names[j]) and not naming.role_of(names[j]) and j not in dates
    ]
    if any(naming.is_only_time(names[j]) for j in candidates):
        suspects = [j for j in durations if j in named and "of day" not in names[j].lower()]
    elif any(naming.suggests_time(names[j]) for j in candidates):
        suspects = durations + dates * (len(dates) > 1)
    else:
        suspects = durations + dates + named
    if not (suspects := sorted(set(suspects))):
        return None
    several = len(suspects) > 1
    labels = listed(map(grid.places.label, suspects))
    otherwise = f"; if not, give {_ignore(grid, suspects)}" if len(candidates) == 1 else ""
    cure = "add a column of the elapsed times as plain numbers, in one unit"
    if set(dates) & set(suspects):
        cure = f"name the dates with {option('start_date')} and {option('end_date')}"
    return (
        f"column{'s' * several} {labels} may give the lives, as dates, durations or text. If so, "
        f"{cure}{otherwise}. A column of elapsed times, as numbers or as h:mm:ss, can be named "
        f"with {option('time')}."
    )


def _truncation(
    grid: Grid, roles: Mapping[str, int], cells: Mapping[int, list[str]], declined: bool
) -> Iterator[str]:
    names = grid.places.names
    marked = [j for j in cells if naming.suggests_truncation(names[j])]
    ages = [j for j in marked if mostly(is_number, cells[j]) and not naming.suggests_code(names[j])]
    for j in marked:
        words = {*naming.folded(names[j]).split(), *map(str.lower, cells[j])}
        sides = words & {"left", "right", "interval"}
        if sides <= {"left"} or (sides == {"right"} and "cutoff" in roles and j not in ages):
            continue
        own = [j] if j in ages else ages
        if sides == {"right"} and len(own) == 1:
            cure = f"Give {option('cutoff', grid.selector(own[0]))}."
        else:
            cure = (
                f"Put those ages in a column of their own, and name it with {option('cutoff')}; "
                f"likewise any ages of left truncation, with {option('entry')}."
            )
        yield (
            f"column {grid.places.label(j)} shows right truncation: units are listed only if they "
            f"failed by some age. To ignore that would understate the lives. {cure}"
        )
        return
    # Beside a column of lives, a start and an end are clock times, and not truncation.
    span = naming.find_pair(names, cells, naming.SPANS) or ()
    suspects = [
        j
        for j in cells
        if (j in marked or (naming.suggests_entry(names[j]) and j not in span))
        and (mostly(is_number, cells[j]) or (j in marked and any(map(is_error, cells[j]))))
        and any(re.search("[1-9]", cell) or is_error(cell) for cell in cells[j])
    ]
    times = [j for j in suspects if not naming.suggests_code(names[j])]
    if times and "entry" not in roles and not declined:
        yield (
            f"column {grid.places.label(times[0])} may hold truncation times. If each unit was "
            f"observed only from that age on, give {option('entry', grid.selector(times[0]))}; if "
            f"it has no bearing on which units are listed, give {_ignore(grid, suspects)}."
        )


def _status(grid: Grid, roles: Mapping[str, int], cells: Mapping[int, list[str]]) -> Iterator[str]:
    names = grid.places.names
    suspects = [j for j in cells if _may_be_event(names[j], cells[j])]
    if "lower" in roles:
        suspects = [j for j in suspects if adds_to_ends(grid, roles, j)]
    elif "end_date" in roles:
        suspects = [j for j in suspects if _adds_to_dates(grid, roles["end_date"], j)]
    if not suspects:
        return
    j = max(suspects, key=lambda j: status.mentions_censoring(cells[j]))
    choice: dict[str, str | list[str]] = {"event": grid.selector(j)}
    doubt = f"column {grid.places.label(j)} may say which units failed. If so, give "
    if not status.calls_censored(cells[j]):
        otherwise = f"if not, give {_ignore(grid, suspects)} or {option('event', naming.NONE)}"
        yield f"{doubt}{options(choice)}; {otherwise}."
        return
    if naming.suggests_cause(names[j]) and (modes := status.other_codes(grid.columns[j])):
        yield (
            f"{doubt}{options(choice | {'failed': modes})}, keeping only the modes of failure. To "
            f"fit each mode by itself, give {option('cause', grid.selector(j))} instead."
        )
    else:
        yield f"{doubt}{options(choice)}."


def adds_to_ends(grid: Grid, roles: Mapping[str, int], column: int) -> bool:
    """Whether a status could say more than the two ends do."""
    rows = [*zip(*map(grid.head_tail, (roles["lower"], roles["upper"], column)), strict=True)]
    of_equal_ends = {code for lower, upper, code in rows if lower == upper}
    is_named = naming.suggests_status(grid.places.names[column])
    if all(is_number(upper) for _, upper, _ in rows):
        return is_named or bool(of_equal_ends)
    if naming.suggests_cause(grid.places.names[column]):
        return False
    of_open_ends = {code for _, upper, code in rows if not is_number(upper)}
    return is_named and max(len(of_equal_ends), len(of_open_ends)) > 1


def _may_be_event(name: str, cells: list[str]) -> bool:
    if may_be_count(name, cells) and not status.could_be_status(cells):
        return False
    is_measure = mostly(is_number, cells) and any(re.search(r"[.,]\d*[1-9]", c) for c in cells)
    if naming.suggests_status(name) and not (is_measure or mostly(is_date, cells)):
        return True
    # A unit that has no cause of failure, or no date of it, has probably not failed.
    is_of_failures = naming.suggests_cause(name) or naming.mentions_failure(name)
    if is_of_failures and (MISSING | {"0"}) & {*map(str.casefold, cells)}:
        return True
    if naming.suggests_side(name):
        return False
    # A few other words among the codes may be typing errors, so it can still be a status.
    codes = [cell for cell in cells if is_number(cell) or status.could_be_status([cell])]
    has_slips = len(codes) >= 0.8 * len(cells) and status.could_be_status(codes)
    return has_slips or status.could_be_status(cells) or status.mentions_censoring(cells)


def _whole_numbers(cells: Sequence[str]) -> list[int]:
    """The numbers, if most cells are numbers and all of those are whole."""
    present = [*filter(is_number, cells)] if mostly(is_number, cells) else []
    found = [re.fullmatch(r"([0-9]{1,3}(?:[, ][0-9]{3})+|[0-9]{1,15})(\.0*)?", c) for c in present]
    return [int(re.sub(r"\D", "", match[1])) for match in found if match] if all(found) else []


def may_be_count(name: str, cells: Sequence[str]) -> bool:
    """Whether the column may say how many units each row stands for."""
    if not (values := _whole_numbers(cells)):
        return False
    numbers_rows = len(values) > 2 and all(b == a + 1 for a, b in pairwise(values[:HEAD]))
    if numbers_rows and naming.folded(name) in ("n", "num", "number", "units", "items", "cases"):
        return False
    if not name:
        return len(set(values)) < len(values)
    # Weights of bodies or parts are whole numbers too, but seldom as small as 1 or 2.
    return naming.suggests_count(name) or (naming.suggests_weight(name) and min(values) < 3)


def counts_survivors(name: str, cells: Sequence[str]) -> bool:
    """Whether the column counts the survivors or the units at risk, as in a life table."""
    values = _whole_numbers(cells) if naming.suggests_survivors(name) else []
    if naming.suggests_count(name):
        return any(values)
    # Under a name such as "removed", 1 and 2 may be codes, and 2019 or 20190314 a date.
    are_dates = all(re.fullmatch(r"(19|20)\d\d(\d{4})?", str(value)) for value in values)
    return not (are_dates or set(values) <= {0, 1} or set(values) == {1, 2})


def life_table_doubt(grid: Grid, column: int) -> str:
    """The doubt about a column for which `counts_survivors` holds."""
    return (
        f"column {grid.places.label(column)} seems to count units, as in a life table. Give the "
        "failures and the survivors rows of their own, under time, event and count. If it counts "
        f"nothing, give {_ignore(grid, [column])}, and name any status with {option('event')}."
    )


def _ignore(grid: Grid, columns: Sequence[int]) -> str:
    return options({"ignore": [*map(grid.selector, columns)]})
