"""Signs that the rows, though read rightly, are not independent lives with one cause of failure."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifedist._io.cells import is_error
from lifedist._io.grid import Grid, distinct
from lifedist._io.names import UNITS, suggests_cause, suggests_system
from lifedist._io.numerals import MISSING
from lifedist._io.status import Codes, failure_modes
from lifedist._io.wording import listed, option, quoted
from lifedist._typing import Flags

# Identifiers are compared one by one, and repairs would show within this many rows.
_MOST_IDENTIFIERS = 20_000


def find_cautions(
    grid: Grid, roles: Mapping[str, int], unused: Sequence[int], stated: Codes, has_failed: Flags
) -> Iterator[str]:
    """A sentence for each sign. `unused` are the columns that are neither roles nor covariates."""
    names = grid.places.names
    causes = [j for j in unused if suggests_cause(names[j])]
    pooled = [roles["event"], *causes] if len(stated.failed) > 1 else causes
    for j in () if "cause" in roles else pooled:
        modes = _modes(grid.columns[j], has_failed)
        # Beside two ends, numbers in the status are kinds of censoring.
        if j not in causes and "lower" in roles and not suggests_cause(names[j]):
            modes = [mode for mode in modes if not mode[0].isdigit()]
        if len(modes) > 1:
            yield (
                f"The failure modes {listed(map(quoted, modes))} in column "
                f"{grid.places.label(j)} were pooled. Pooling can hide a mode that wears out; "
                f"to fit each, give {option('cause', grid.selector(j))}."
            )
            break
    for j in unused:
        if suggests_system(names[j]) and (repeat := _repeat(grid, j, has_failed, roles)):
            yield (
                f"The identifier {quoted(repeat[0])} repeats in column {grid.places.label(j)}, on "
                f"{repeat[1]} rows, so the rows may be repairs of one system. lifedist does not "
                "model repairs: it takes each row for the life of a separate unit."
            )
            break


def _modes(cells: Sequence[str], has_failed: Flags) -> list[str]:
    labels, index = distinct(cells)
    return failure_modes(labels[i] for i in np.flatnonzero(np.bincount(index[has_failed])))


def _repeat(
    grid: Grid, column: int, has_failed: Flags, roles: Mapping[str, int]
) -> tuple[str, int] | None:
    cells = list(grid.columns[column][:_MOST_IDENTIFIERS])
    rows = Counter(cells)
    failures = Counter(cell for cell, failed in zip(cells, has_failed, strict=False) if failed)
    # With entry times, one life may be split over several rows, of which only the last fails.
    least = 2 if "entry" in roles else 1
    for cell, count in failures.most_common():
        is_name = cell.casefold() not in MISSING | UNITS and not is_error(cell)
        if count >= least and rows[cell] > 1 and is_name:
            return cell, rows[cell]
    return None
