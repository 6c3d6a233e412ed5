"""Which column holds what."""

import difflib
from collections.abc import Mapping, Sequence

from lifedist._errors import DataError
from lifedist._io import doubts
from lifedist._io import names as naming
from lifedist._io.cells import mostly
from lifedist._io.durations import is_stopwatch_time
from lifedist._io.grid import Grid
from lifedist._io.layout import is_numbering
from lifedist._io.names import ENDS, NONE, SPANS, find_pair, folded, is_only_time, role_of
from lifedist._io.numerals import MISSING, is_number
from lifedist._io.status import could_be_status, mentions_left_or_interval, names_outcomes
from lifedist._io.wording import listed, option, options, quoted


def find_column(grid: Grid, wanted: str | int) -> int:
    """The index of a column given by name, or by its number counting from 1."""
    names, source = grid.places.names, grid.places.source
    if isinstance(wanted, str):
        for spelling in (str.strip, lambda name: name.strip().casefold(), folded):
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
        + f" Its columns are {_labels(grid, range(len(names)))}; numbers count from 1."
    )


def assign_roles(
    grid: Grid,
    asked: Mapping[str, str | int],
    covariates: Sequence[int],
    ignored: Sequence[int],
    remarks: list[str],
) -> dict[str, int]:
    """The column of each role: as asked, else by its name, else by what it holds.

    A column left over that may change the meaning is an error, unless the times were asked for.
    """
    names = grid.places.names
    declined = {
        role
        for role in ("event", "entry", "count")
        if asked.get(role) == NONE and NONE not in names
    }
    roles = {role: find_column(grid, c) for role, c in asked.items() if role not in declined}
    taken = [*roles.values(), *covariates, *set(ignored)]
    if twice := [j for j in taken if taken.count(j) > 1]:
        raise DataError(
            f"{grid.places.source}: column {grid.places.label(twice[0])} is asked for twice; "
            "a column can serve only one purpose."
        )

    def free() -> list[int]:
        used = {*roles.values(), *covariates, *ignored}
        return [
            j for j in range(len(names)) if j not in used and (names[j] or any(grid.columns[j]))
        ]

    def take(role: str, candidates: list[int]) -> None:
        if role in roles or role in declined or not candidates:
            return
        if len(candidates) > 1:
            raise _ambiguous(grid, role, candidates)
        roles[role] = candidates[0]

    def named(role: str) -> list[int]:
        return [j for j in free() if role_of(names[j]) == role]

    times_given = bool(asked.keys() & {"time", "lower", "upper"})

    def doubt(words: str) -> None:
        if not times_given:
            raise DataError(f"{grid.places.source}: {words}")
        remarks.append(words[0].upper() + words[1:])

    has_dates = "start_date" in roles
    if not (times_given or has_dates):
        for role, j in _paired_roles(grid, free()).items():
            take(role, [j])
    if roles.keys() & {"lower", "upper"}:
        take("lower", named("lower"))
        take("upper", named("upper"))
        if not {"lower", "upper"} <= roles.keys():
            missing = "upper" if "lower" in roles else "lower"
            raise DataError(
                f"{grid.places.source}: intervals need both ends; name the other column with "
                f"{option(missing)}."
            )
    take("entry", named("entry") or _left_truncation_times(grid, free()))
    take("count", named("count"))
    by_name = named("event")
    for j in by_name if len(by_name) > 1 and "event" not in asked else ():
        if doubts.counts_survivors(names[j], grid.head(j)):
            raise DataError(f"{grid.places.source}: {doubts.life_table_doubt(grid, j)}")
    if "lower" in roles:
        # A status in unknown codes is needed only if the ends leave something unsaid.
        by_name = [j for j in by_name if doubts.adds_to_ends(grid, roles, j)]
    elif "time" not in roles and not has_dates:
        candidates = _time_candidates(grid, free())
        if words := doubts.doubt_about_times(grid, candidates, free()):
            doubt(words)
        take("time", candidates)
        if "time" not in roles:
            raise DataError(
                f"{grid.places.source}: found no column of times among "
                f"{_labels(grid, range(len(names)))}; name it with {option('time')}."
            )
    take("event", [j for j in named("event") if could_be_status(grid.head(j))])
    by_name = [j for j in by_name if j in free()]
    if "time" in roles or not times_given or _marks_intervals(grid, roles, by_name):
        take("event", by_name)
    worded = [j for j in free() if names_outcomes(grid.head(j))]
    take("event", [j for j in worded if not naming.suggests_truncation(names[j])])
    if not any(names) and len(free()) == 1 and "time" in roles:
        take("event", [j for j in free() if could_be_status(grid.head(j))])
    for words in doubts.find_doubts(grid, roles, free(), declined):
        doubt(words)
    _check_covariates(grid, roles, asked, covariates)
    if rest := sorted({*free(), *ignored}):
        remarks.append(f"Ignored column{'s' * (len(rest) > 1)} {_labels(grid, rest)}.")
    return roles


def _paired_roles(grid: Grid, free: list[int]) -> dict[str, int]:
    """The roles of two columns that belong together, such as `lower,upper` or `start,stop`."""
    names = grid.places.names
    by_role = {role: [j for j in free if role_of(names[j]) == role] for role in ("lower", "upper")}
    if all(by_role.values()):
        for role, columns in by_role.items():
            if len(columns) > 1:
                raise _ambiguous(grid, role, columns)
        ends = {role: columns[0] for role, columns in by_role.items()}
        if times := [j for j in free if role_of(names[j]) == "time"]:
            raise DataError(
                f"{grid.places.source} has both times and interval ends. Choose with "
                f"{option('time', grid.selector(times[0]))}, or with {_role_options(grid, ends)}."
            )
        return ends
    numeric = _numeric(grid, free)
    pair = find_pair(names, numeric, ENDS) or find_pair(names, numeric, SPANS)
    if not pair or any(is_only_time(names[j]) for j in numeric if j not in pair):
        return {}
    ends, late = (dict(zip(roles, pair, strict=True)) for roles in (by_role, ("entry", "time")))
    statuses = [j for j in free if role_of(names[j]) == "event" or names_outcomes(grid.head(j))]
    if find_pair(names, pair, ENDS) or _marks_intervals(grid, ends, statuses):
        return ends
    if find_pair(names, pair, [("entry", "exit")]):
        return late
    if statuses and [folded(names[j]).lstrip("t ") for j in pair] == ["start", "stop"]:
        return late
    # Minitab and JMP list intervals by start and end, and mark an end that is open.
    starts, stops = ({*map(str.casefold, grid.head_tail(j))} & MISSING for j in pair)
    has_count = any(role_of(names[j]) == "count" for j in free)
    if not statuses and (starts or (stops and has_count) or stops & {"*", ".", "\u2022"}):
        return ends
    ends |= {"event": statuses[0]} if statuses else {}
    raise DataError(
        f"{grid.places.source}: columns {_labels(grid, pair)} can be read in several ways. If "
        f"each unit failed between these ages, give {_role_options(grid, ends)}. If it was "
        f"observed from the first age to the second, give {_role_options(grid, late)}. If they are "
        "readings of a clock, add a column of their differences, named time."
    )


def _marks_intervals(grid: Grid, ends: Mapping[str, int], statuses: Sequence[int]) -> bool:
    """Whether a status speaks of left or interval censoring, in words or by R's code 3."""
    pairs = zip(grid.head_tail(ends["lower"]), grid.head_tail(ends["upper"]), strict=True)
    differ = [lower != upper and is_number(lower) and is_number(upper) for lower, upper in pairs]
    return any(
        mentions_left_or_interval("censoring", cells)
        or (any(differ) and differ == [cell in ("3", "3.0") for cell in cells])
        for cells in map(grid.head_tail, statuses)
    )


def _left_truncation_times(grid: Grid, free: list[int]) -> list[int]:
    """The truncation times, if their name or a column of types says that they are on the left."""
    names = grid.places.names
    marked = [j for j in free if naming.suggests_truncation(names[j])]
    times = [j for j in _numeric(grid, marked) if not naming.suggests_code(names[j])]
    words = {w for j in marked if j not in times for w in map(str.casefold, grid.head_tail(j))}
    words |= {word for j in times for word in folded(names[j]).split()}
    is_left = words & {"left", "right", "interval"} == {"left"}
    return times if is_left and len(times) == 1 else []


def _numeric(grid: Grid, columns: Sequence[int]) -> list[int]:
    return [j for j in columns if mostly(is_number, grid.head(j))]


def _role_options(grid: Grid, roles: Mapping[str, int]) -> str:
    return options({role: grid.selector(j) for role, j in roles.items()})


def _check_covariates(
    grid: Grid, roles: Mapping[str, int], asked: Mapping[str, str | int], covariates: Sequence[int]
) -> None:
    """A covariate must not take the times or the status away unless the user says so."""
    if "lower" in roles:
        return
    names = grid.places.names
    times = names[roles["time"]] if "time" in roles else "time"
    is_guessed = "time" not in asked and not (role_of(times) or naming.suggests_time(times))
    for j in covariates:
        role = role_of(names[j])
        if role == "time" and is_guessed:
            holds, cure = "the times", f"name the times with {option('time')}"
        elif role == "event" and role not in {*asked, *roles} and could_be_status(grid.head(j)):
            holds, cure = "which units failed", f"give {option('event', NONE)}"
        else:
            continue
        raise DataError(
            f"{grid.places.source}: the covariate {grid.places.label(j)} seems to hold {holds}. "
            f"Leave it out of the covariates, or if it is one, {cure}."
        )


def _time_candidates(grid: Grid, free: list[int]) -> list[int]:
    names = grid.places.names
    if exact := [j for j in free if role_of(names[j]) == "time"]:
        return exact
    if len(free) == 1 and (len(names) == 1 or role_of(names[free[0]]) is None):
        return free
    not_lives = naming.suggests_date, naming.suggests_truncation
    numeric = [j for j in _numeric(grid, free) if not any(test(names[j]) for test in not_lives)]
    roleless = [j for j in numeric if not role_of(names[j])]
    if suggested := [j for j in roleless if naming.suggests_time(names[j])]:
        return suggested
    lives = [j for j in free if is_only_time(names[j])]
    if durations := [j for j in lives if mostly(is_stopwatch_time, grid.head(j))]:
        return durations
    return [
        j
        for j in numeric
        if role_of(names[j]) != "event"
        and not naming.suggests_label(names[j])
        and not (names[j] and doubts.may_be_count(names[j], grid.head(j)))
        and not is_numbering(grid.head(j))
        and not could_be_status(grid.head(j))
    ]


def _ambiguous(grid: Grid, role: str, candidates: list[int]) -> DataError:
    message = (
        f"{grid.places.source}: columns {_labels(grid, candidates)} could each be the {role} "
        f"column. Choose one, as in {option(role, grid.selector(candidates[0]))}."
    )
    if not any(grid.places.names):
        message += f" If every value is a time, give {option('layout', 'list')}."
    return DataError(message)


def _labels(grid: Grid, columns: Sequence[int]) -> str:
    return listed(map(grid.places.label, columns))
