"""Which column holds what."""

import difflib
from collections.abc import Mapping, Sequence

from lifedist._errors import DataError
from lifedist._io import doubts
from lifedist._io.cells import mostly
from lifedist._io.layout import is_numbering
from lifedist._io.names import (
    ENDS,
    NONE,
    SPANS,
    find_pair,
    is_only_time,
    plain,
    role_of,
    suggests_code,
    suggests_date,
    suggests_label,
    suggests_time,
    suggests_truncation,
)
from lifedist._io.numerals import MISSING, is_number
from lifedist._io.status import could_be_status, mentions_left_or_interval, names_outcomes
from lifedist._io.table import Grid
from lifedist._io.wording import listed, quoted, setting, settings


def find_column(table: Grid, wanted: str | int) -> int:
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
    table: Grid,
    asked: Mapping[str, str | int],
    covariates: Sequence[int],
    ignored: Sequence[int],
    remarks: list[str],
) -> dict[str, int]:
    """The column of each role: as asked, else by its name, else by what it holds.

    A column left over that may change the meaning is an error, unless the times were asked for.
    """
    names = table.places.names
    declined = {
        role
        for role in ("event", "entry", "count")
        if asked.get(role) == NONE and NONE not in names
    }
    roles = {role: find_column(table, c) for role, c in asked.items() if role not in declined}
    taken = [*roles.values(), *covariates, *set(ignored)]
    if twice := [j for j in taken if taken.count(j) > 1]:
        raise DataError(
            f"{table.places.source}: column {table.places.label(twice[0])} is asked for twice; "
            "a column can serve only one purpose."
        )

    def free() -> list[int]:
        used = {*roles.values(), *covariates, *ignored}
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

    is_told = bool(asked.keys() & {"time", "lower", "upper"})

    def doubt(words: str) -> None:
        if not is_told:
            raise DataError(f"{table.places.source}: {words}")
        remarks.append(words[0].upper() + words[1:])

    if not is_told:
        for role, j in _paired_roles(table, free()).items():
            take(role, [j])
    if roles.keys() & {"lower", "upper"}:
        take("lower", named("lower"))
        take("upper", named("upper"))
        if not {"lower", "upper"} <= roles.keys():
            missing = "upper" if "lower" in roles else "lower"
            raise DataError(
                f"{table.places.source}: intervals need both ends; name the other column with "
                f"{setting(missing)}."
            )
    take("entry", named("entry") or _left_truncation_times(table, free()))
    take("count", named("count"))
    by_name = named("event")
    for j in by_name if len(by_name) > 1 and "event" not in asked else ():
        if doubts.is_tally(names[j], table.sample(j)):
            raise DataError(f"{table.places.source}: {doubts.life_table(table, j)}")
    if "lower" in roles:
        # A status in unknown codes is needed only if the ends leave something unsaid.
        by_name = [j for j in by_name if doubts.adds_to_ends(table, roles, j)]
    elif "time" not in roles:
        candidates = _time_candidates(table, free())
        if words := doubts.unread_times(table, candidates, free()):
            doubt(words)
        take("time", candidates)
        if "time" not in roles:
            raise DataError(
                f"{table.places.source}: found no column of times among "
                f"{_labels(table, range(len(names)))}; name it with {setting('time')}."
            )
    take("event", [j for j in named("event") if could_be_status(table.sample(j))])
    by_name = [j for j in by_name if j in free()]
    if "time" in roles or not is_told or _marks_intervals(table, roles, by_name):
        take("event", by_name)
    worded = [j for j in free() if names_outcomes(table.sample(j))]
    take("event", [j for j in worded if not suggests_truncation(names[j])])
    if not any(names) and len(free()) == 1 and "time" in roles:
        take("event", [j for j in free() if could_be_status(table.sample(j))])
    for words in doubts.find_doubts(table, roles, free(), declined):
        doubt(words)
    _check_covariates(table, roles, asked, covariates)
    if rest := sorted({*free(), *ignored}):
        remarks.append(f"Ignored column{'s' * (len(rest) > 1)} {_labels(table, rest)}.")
    return roles


def _paired_roles(table: Grid, free: list[int]) -> dict[str, int]:
    """The roles of two columns that belong together, such as `lower,upper` or `start,stop`."""
    names = table.places.names
    by_role = {role: [j for j in free if role_of(names[j]) == role] for role in ("lower", "upper")}
    if all(by_role.values()):
        for role, columns in by_role.items():
            if len(columns) > 1:
                raise _ambiguous(table, role, columns)
        ends = {role: columns[0] for role, columns in by_role.items()}
        if times := [j for j in free if role_of(names[j]) == "time"]:
            raise DataError(
                f"{table.places.source} has both times and interval ends. Choose with "
                f"{setting('time', table.handle(times[0]))}, or with {_choosing(table, ends)}."
            )
        return ends
    numeric = [j for j in free if mostly(is_number, table.sample(j))]
    pair = find_pair(names, numeric, ENDS) or find_pair(names, numeric, SPANS)
    if not pair or any(is_only_time(names[j]) for j in numeric if j not in pair):
        return {}
    ends, late = (dict(zip(roles, pair, strict=True)) for roles in (by_role, ("entry", "time")))
    statuses = [j for j in free if role_of(names[j]) == "event" or names_outcomes(table.sample(j))]
    if find_pair(names, pair, ENDS) or _marks_intervals(table, ends, statuses):
        return ends
    if find_pair(names, pair, [("entry", "exit")]):
        return late
    if statuses and [plain(names[j]).lstrip("t ") for j in pair] == ["start", "stop"]:
        return late
    # Minitab and JMP list intervals by start and end, and mark an end that is open.
    starts, stops = ({*map(str.casefold, table.both_ends(j))} & MISSING for j in pair)
    has_count = any(role_of(names[j]) == "count" for j in free)
    if not statuses and (starts or (stops and has_count) or stops & {"*", ".", "\u2022"}):
        return ends
    ends |= {"event": statuses[0]} if statuses else {}
    raise DataError(
        f"{table.places.source}: columns {_labels(table, pair)} can be read in several ways. If "
        f"each unit failed between these ages, give {_choosing(table, ends)}. If it was observed "
        f"from the first age to the second, give {_choosing(table, late)}. If they are readings "
        "of a clock, add a column of their differences, named time."
    )


def _marks_intervals(table: Grid, ends: Mapping[str, int], statuses: Sequence[int]) -> bool:
    """Whether a status speaks of left or interval censoring, in words or by R's code 3."""
    pairs = zip(table.both_ends(ends["lower"]), table.both_ends(ends["upper"]), strict=True)
    differ = [lower != upper and is_number(lower) and is_number(upper) for lower, upper in pairs]
    return any(
        mentions_left_or_interval("censoring", cells)
        or (any(differ) and differ == [cell in ("3", "3.0") for cell in cells])
        for cells in map(table.both_ends, statuses)
    )


def _left_truncation_times(table: Grid, free: list[int]) -> list[int]:
    """The truncation times, if their name or a column of types says that they are on the left."""
    names = table.places.names
    marked = [j for j in free if suggests_truncation(names[j])]
    times = [
        j for j in marked if mostly(is_number, table.sample(j)) and not suggests_code(names[j])
    ]
    words = {w for j in marked if j not in times for w in map(str.casefold, table.both_ends(j))}
    words |= {word for j in times for word in plain(names[j]).split()}
    is_left = words & {"left", "right", "interval"} == {"left"}
    return times if is_left and len(times) == 1 else []


def _choosing(table: Grid, roles: Mapping[str, int]) -> str:
    return settings({role: table.handle(j) for role, j in roles.items()})


def _check_covariates(
    table: Grid,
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


def _time_candidates(table: Grid, free: list[int]) -> list[int]:
    names = table.places.names
    if exact := [j for j in free if role_of(names[j]) == "time"]:
        return exact
    if len(free) == 1 and (len(names) == 1 or role_of(names[free[0]]) is None):
        return free
    numeric = [j for j in free if mostly(is_number, table.sample(j))]
    numeric = [j for j in numeric if not (suggests_date(names[j]) or suggests_truncation(names[j]))]
    if suggested := [j for j in numeric if suggests_time(names[j]) and not role_of(names[j])]:
        return suggested
    return [
        j
        for j in numeric
        if role_of(names[j]) != "event"
        and not suggests_label(names[j])
        and not (names[j] and doubts.may_be_count(names[j], table.sample(j)))
        and not is_numbering(table.sample(j))
        and not could_be_status(table.sample(j))
    ]


def _ambiguous(table: Grid, role: str, candidates: list[int]) -> DataError:
    message = (
        f"{table.places.source}: columns {_labels(table, candidates)} could each be the {role} "
        f"column. Choose one, as in {setting(role, table.handle(candidates[0]))}."
    )
    if not any(table.places.names):
        message += f" If every value is a time, give {setting('layout', 'list')}."
    return DataError(message)


def _labels(table: Grid, columns: Sequence[int]) -> str:
    return listed([table.places.label(j) for j in columns])
