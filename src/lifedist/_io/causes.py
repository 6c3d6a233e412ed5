"""A column of causes of failure, which may also be the only one to say who failed."""

import numpy as np
from numpy.typing import NDArray

from lifedist._errors import DataError
from lifedist._io.cells import is_error
from lifedist._io.grid import distinct
from lifedist._io.status import FAILED, RIGHT, kind_of_cause
from lifedist._io.values import Converter
from lifedist._io.wording import listed, option, quoted
from lifedist._typing import Floats

_LONGEST = 200
_NO_MODE = {"failed", "failure", "fail"}
_LETTERS = {"s", "c"}


def read_causes(
    convert: Converter, roles: dict[str, int], lower: Floats, upper: Floats
) -> tuple[NDArray[np.str_], Floats]:
    """Each row's label, which is empty if it has none; and its upper end."""
    grid, column = convert.grid, roles["cause"]
    cells, index = distinct(grid.columns[column])
    kinds, name = [kind_of_cause(cell) for cell in cells], grid.places.label(column)
    for i, (cell, kind) in enumerate(zip(cells, kinds, strict=True)):
        if is_error(cell) or len(cell) > _LONGEST or kind not in (None, FAILED, RIGHT):
            raise grid.bad_cell(int(np.argmax(index == i)), column, "the name of a cause.")
    survivors = np.array([kind == RIGHT for kind in kinds])
    if "event" not in roles and np.array_equal(lower, upper):
        if doubtful := [cell for cell in cells if cell.casefold() in _LETTERS]:
            raise DataError(
                f"{grid.places.source}, column {name}: {quoted(doubtful[0])} may be a cause, or "
                f'mark a unit that has not failed. Write such units as "censored", or add a status '
                f"column and name it with {option('event')}."
            )
        # Beside a word for survivors, an empty cell is a failure whose cause was not found.
        survivors = survivors if survivors.any() else np.array([kind is None for kind in kinds])
        upper = np.where(survivors[index], np.inf, upper)
        if survivors.any():
            words = (quoted(c) if c else "empty cells" for c in np.array(cells)[survivors].tolist())
            convert.remarks.append(f"In column {name}, {listed(words)} counted as censored.")
    elif (clash := survivors[index] & (upper < np.inf)).any():
        expected = "a cause, since that unit failed. Leave it empty if the cause is unknown."
        raise grid.bad_cell(int(clash.argmax()), column, expected)
    named = (
        k == FAILED and c.casefold() not in _NO_MODE for c, k in zip(cells, kinds, strict=True)
    )
    return np.where(list(named), cells, "")[index], upper
