"""Which column holds what."""

import difflib
from collections.abc import Mapping, Sequence

from lifedist._errors import DataError
from lifedist._io.layout import is_numbering
from lifedist._io.names import (
    CAUSE_NAMES,
    MAYBE_COUNT_NAMES,
    MAYBE_EVENT_NAMES,
    NOT_FAILED_NAMES,
    plain,
    role_of,
    suggests_label,
    suggests_time,
)
from lifedist._io.numerals import MISSING, is_number
from lifedist._io.status import could_be_status, mentions_censoring, names_outcomes
from lifedist._io.table import Table
from lifedist._io.wording import listed, quoted, setting

# As the name of the event, entry or count column: there is none, whatever the header suggests.
NONE = "none"


def find_column(table: Table, wanted: str | int) -> int:
    """The index of a column given by name, or by its number counting from 1."""
    names, source = table.places.names, table.places.source
    if isinstance(wanted, str):
        for spelling in (str.strip, lambda name: name.strip().casefold(), plain):
            found = [j for j, n in enumerate(names) if n and spelling(n) == spelling(wanted) != ""]
            if len(found) == 1:
                return found[0]
            if found:
                raise DataError(
                    f"{source}: columns {listed([str(j + 1) for j in found])} are all named "
                    f"{quoted(wanted)}; give the number of the one you mean."
                )
    by_number = {str(j + 1): j for j in range(len(names))}
    if str(wanted) in by_number:
        return by_number[str(wanted)]
    close = difflib.get_close_matches(str(wanted), names, 1)
    raise DataError(
        f"{source} has no column {quoted(str(wanted))}."
        + "".join(f" Did you mean {quoted(name)}?" for name in close)
        + f" Its columns are {_labels(table, range(len(names)))}; numbers count from 1."
    )


def assign_roles(
    table: Table, asked: Mapping[str, str | int], covariates: Sequence[int], remarks: list[str]
) -> dict[str, int]:
    """The column of each role: as asked, else by its name, else by what it holds."""
    names = table.places.names
    declined = {
        role
        for role in ("event", "entry", "count")
        if asked.get(role) == NONE and NONE not in names
    }
    roles = {role: find_column(table, c) for role, c in asked.items() if role not in declined}
    taken = [*roles.values(), *covariates]
    if twice := [j for j in taken if taken.count(j) > 1]:
        raise DataError(
            f"{table.places.source}: column {table.places.label(twice[0])} is asked for twice; "
            "a column can serve only one purpose."
        )

    def free() -> list[int]:
        used = {*roles.values(), *covariates}
        return [
            j for j in range(len(names)) if j not in used and (names[j] or any(table.columns[j]))
        ]

    def take(role: str, candidates: list[int]) -> None:
        if role in roles or role in declined or not candidates:
            return
        if len(candidates) > 1:
            raise _ambiguous(table, role, candidates)
        roles[role] = candidates[0]

    def named(role: str) -> list[int]:
        return [j for j in free() if role_of(names[j]) == role]

    if "time" not in roles and _has_bounds(table, roles, named("time")):
        take("lower", named("lower"))
        take("upper", named("upper"))
        if not {"lower", "upper"} <= roles.keys():
            missing = "upper" if "lower" in roles else "lower"
            raise DataError(
                f"{table.places.source}: intervals need both ends; name the other column with "
                f"{setting(missing)}."
            )
        take("event", [j for j in named("event") if could_be_status(table.sample(j))])
    take("entry", named("entry"))
    take("count", named("count"))
    if "lower" not in roles:
        spans = {plain(names[j]).removeprefix("t").strip(): j for j in free()}
        if "time" not in roles and {"start", "stop"} <= spans.keys() and named("event"):
            take("time", [spans["stop"]])
            take("entry", [spans["start"]])
        take("time", _time_candidates(table, free()))
        if "time" not in roles:
            raise DataError(
                f"{table.places.source}: found no column of times among "
                f"{_labels(table, range(len(names)))}; name it with {setting('time')}."
            )
        by_name = named("event")
        if "event" not in asked and len(by_name) > 1:
            _check_not_tallies(table, by_name)
        take("event", [j for j in by_name if could_be_status(table.sample(j))] or by_name)
        take("event", [j for j in free() if names_outcomes(table.sample(j))])
        if not any(names) and len(free()) == 1:
            take("event", [j for j in free() if could_be_status(table.sample(j))])
    for role, suspect in (("event", _may_be_event), ("count", _may_be_count)):
        if role in roles or role in declined or (role == "event" and "lower" in roles):
            continue
        if suspects := [j for j in free() if suspect(names[j], table.sample(j))]:
            _doubt(table, role, suspects[0], "time" in asked, remarks)
    _check_covariates(table, roles, asked, covariates)
    if ignored := free():
        remarks.append(f"Ignored column{'s' * (len(ignored) > 1)} {_labels(table, ignored)}.")
    return roles


def _check_covariates(
    table: Table,
    roles: Mapping[str, int],
    asked: Mapping[str, str | int],
    covariates: Sequence[int],
) -> None:
    """A covariate must not take the times or the status away unless the user says so."""
    if "lower" in roles:
        return
    names = table.places.names
    times = names[roles["time"]]
    for j in covariates:
        role = role_of(names[j])
        if role == "time" and role not in asked and not (role_of(times) or suggests_time(times)):
            holds, cure = "the times", f"name the times with {setting('time')}"
        elif role == "event" and role not in {*asked, *roles} and could_be_status(table.sample(j)):
            holds, cure = "which units failed", f"give {setting('event', NONE)}"
        else:
            continue
        raise DataError(
            f"{table.places.source}: the covariate {table.places.label(j)} seems to hold {holds}. "
            f"Leave it out of the covariates, or if it is one, {cure}."
        )


def _check_not_tallies(table: Table, statuses: Sequence[int]) -> None:
    """Refuse a life table, whose columns `failed` and `suspended` count units."""
    for j in statuses:
        cells = [*filter(None, table.sample(j))]
        counts = cells and all(map(str.isdigit, cells)) and not could_be_status(cells)
        if counts and plain(table.places.names[j]) in NOT_FAILED_NAMES:
            raise DataError(
                f"{table.places.source}: columns {_labels(table, statuses)} seem to count units. "
                "Give the failures and the suspensions rows of their own, under time, event and "
                f"count; or if one column is the status, name it with {setting('event')}."
            )


def _has_bounds(table: Table, roles: Mapping[str, int], times: list[int]) -> bool:
    if roles.keys() & {"lower", "upper"}:
        return True
    found = {role_of(name) for name in table.places.names}
    if {"lower", "upper"} <= found and times:
        raise DataError(
            f"{table.places.source} has both times and interval ends. Choose with "
            f"{setting('time', table.places.names[times[0]])}, or with {setting('lower')}."
        )
    return {"lower", "upper"} <= found


def _time_candidates(table: Table, free: list[int]) -> list[int]:
    names = table.places.names
    if exact := [j for j in free if role_of(names[j]) == "time"]:
        return exact
    if len(free) == 1 and (len(names) == 1 or role_of(names[free[0]]) is None):
        return free
    numeric = [j for j in free if _is_numeric(table.sample(j))]
    if suggested := [j for j in numeric if suggests_time(names[j]) and not role_of(names[j])]:
        return suggested
    return [
        j
        for j in numeric
        if role_of(names[j]) != "event"
        and not suggests_label(names[j])
        and not is_numbering(table.sample(j))
        and not could_be_status(table.sample(j))
    ]


def _is_numeric(cells: list[str]) -> bool:
    present = [cell for cell in cells if cell.casefold() not in MISSING]
    return 2 * sum(map(is_number, present)) >= len(present) > 0


def _may_be_event(name: str, cells: list[str]) -> bool:
    if plain(name) in MAYBE_EVENT_NAMES or (plain(name) in CAUSE_NAMES and "" in cells):
        return True
    return could_be_status(cells) or mentions_censoring(cells)


def _may_be_count(name: str, cells: list[str]) -> bool:
    is_whole = all(map(str.isdigit, cells))
    return plain(name) in MAYBE_COUNT_NAMES and is_whole and not is_numbering(cells)


def _doubt(table: Table, role: str, column: int, time_asked: bool, remarks: list[str]) -> None:
    """Missing a status or a count ruins a fit, so a likely one is never passed over in silence."""
    label, choice = table.places.label(column), setting(role, _handle(table, column))
    meaning = "which units failed" if role == "event" else "how many units a row stands for"
    doubt = f"{label} may say {meaning}. If so, give {choice}"
    if not time_asked:
        raise DataError(
            f"{table.places.source}: column {doubt}; if not, give {setting(role, NONE)}."
        )
    remarks.append(f"Column {doubt}.")


def _ambiguous(table: Table, role: str, candidates: list[int]) -> DataError:
    message = (
        f"{table.places.source}: columns {_labels(table, candidates)} could each be the {role} "
        f"column. Choose one, as in {setting(role, _handle(table, candidates[0]))}."
    )
    if not any(table.places.names):
        message += f" If every value is a time, give {setting('layout', 'list')}."
    return DataError(message)


def _handle(table: Table, column: int) -> str:
    name = table.places.names[column]
    return name if name and table.places.names.count(name) == 1 else str(column + 1)


def _labels(table: Table, columns: Sequence[int]) -> str:
    return listed([table.places.label(j) for j in columns])
