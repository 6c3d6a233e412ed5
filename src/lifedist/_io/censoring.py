"""Each row's interval, from its time or its two ends and its status."""

import numpy as np

from lifedist._io.numerals import MISSING
from lifedist._io.status import FAILED, INTERVAL, LEFT, RIGHT, Codes, Kinds, read_status
from lifedist._io.values import Converter
from lifedist._io.wording import option, quoted
from lifedist._typing import Floats


def read_ends(convert: Converter, roles: dict[str, int], stated: Codes) -> tuple[Floats, Floats]:
    """The lower and upper ends, with 0 and inf where a row is censored."""
    grid = convert.grid
    stated.check_has_column(grid, roles)
    has_ends = "lower" in roles
    if has_ends:
        lower, upper = _interval_ends(convert, roles["lower"], roles["upper"])
    else:
        lower, upper = convert.times(roles["time"])
    if "event" not in roles:
        return lower, upper
    is_interval = (lower > 0) & (lower < upper) & (upper < np.inf) if has_ends else None
    kinds = read_status(grid, roles["event"], stated, is_interval, convert.remarks)
    clash = _clashes(lower, upper, kinds, has_ends)
    if clash.any():
        row, event = int(clash.argmax()), roles["event"]
        cure = "Correct one or the other."
        if kinds[row] == INTERVAL and not has_ends:
            cure = f"An interval needs two columns, {option('lower')} and {option('upper')}."
        elif kinds[row] == RIGHT and stated.given and has_ends:
            cure = f"If that is a failure within the interval, add its code to {option('failed')}."
        raise grid.bad_cell(
            row,
            roles["upper" if has_ends else "time"],
            f"a time that agrees with {quoted(grid.columns[event][row])} in column "
            f"{grid.places.label(event)}. {cure}",
        )
    # A censored or exact row has one time, which may be written in either end or in both.
    time = np.where(np.isinf(upper), lower, upper)
    lower = np.where(kinds == LEFT, 0.0, np.where(kinds == RIGHT, time, lower))
    return lower, np.where(kinds == RIGHT, np.inf, time)


def _clashes(lower: Floats, upper: Floats, kinds: Kinds, has_ends: bool) -> np.ndarray:
    """The rows whose status contradicts their times."""
    is_open = np.isinf(upper)
    is_bounded = (lower < upper) & ~is_open
    # Where the status marks the intervals, the other rows may leave the upper end empty.
    needs_upper = not (has_ends and np.isin(kinds, (LEFT, INTERVAL)).any())
    return np.asarray(
        (upper < lower)
        | ((kinds == RIGHT) & is_bounded)
        | ((kinds == FAILED) & is_open & (needs_upper or not (kinds == INTERVAL).any()))
        | ((kinds == LEFT) & ((is_bounded & (lower > 0)) | (is_open & needs_upper)))
        | ((kinds == INTERVAL) & ~is_bounded)
    )


def _interval_ends(convert: Converter, lower: int, upper: int) -> tuple[Floats, Floats]:
    grid = convert.grid
    lowers, uppers = convert.numbers(lower, blank=0.0), convert.numbers(upper, blank=np.inf)
    for row in np.flatnonzero((lowers == 0) & np.isinf(uppers)).tolist():
        if grid.columns[lower][row].casefold() in MISSING:
            other = grid.places.label(upper)
            raise grid.bad_cell(row, lower, f"a number here or in column {other}.")
    return lowers, uppers
