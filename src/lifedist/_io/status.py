"""Which rows failed, from a status column however it is coded."""

import math
import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from lifedist._errors import DataError
from lifedist._io.names import NOT_FAILED_NAMES, TWO_WAY_NAMES, status_name
from lifedist._io.numerals import MISSING, value_of
from lifedist._io.table import Table, distinct
from lifedist._io.wording import listed, quoted, setting

# Answers to the question that the column's name asks.
_ANSWERS = dict.fromkeys(
    ("1", "true", "t", "yes", "y", "wahr", "ja", "vrai", "oui", "verdadero", "sí"), True
) | dict.fromkeys(("0", "false", "no", "n", "falsch", "nein", "faux", "non", "falso"), False)
# Words that mean the same under any name.
_OUTCOMES = dict.fromkeys(
    ("f", "failed", "failure", "fail", "event", "dead", "death", "died", "deceased", "broken",
     "observed", "uncensored", "exact"), True
) | dict.fromkeys(
    ("s", "c", "suspended", "suspension", "susp", "censored", "right censored", "right-censored",
     "alive", "running", "survived", "working", "runout", "run-out", "in service", "unfailed",
     "not failed", "still running", "still working"), False
)  # fmt: skip
_NOT_FAILED = re.compile(
    r"^(censored|suspen)|still (running|working|in service)|not? fail|unfailed|run-?out",
    re.IGNORECASE,
)
# Between the two sides of "1 = failed" in a column's name.
_MEANS = r"\s*(?:=|:|-|\b(?:if|for|is|means)\b)\s*"


def _code(cell: str) -> str:
    """A status without its letter case, and `1.0` as `1`."""
    number = value_of(cell.replace(",", "."), ".")
    return " ".join(cell.casefold().split()) if math.isnan(number) else f"{number + 0.0:.15g}"


def names_outcomes(cells: Sequence[str]) -> bool:
    """Whether the cells say in words, such as failed and suspended, what happened."""
    codes = {*map(_code, set(cells))} - MISSING
    return codes <= _OUTCOMES.keys() and (
        codes == {"f", "s"} or any(len(code) > 1 for code in codes)
    )


def could_be_status(cells: Sequence[str]) -> bool:
    """Whether the cells hold nothing but the usual codes for a status."""
    codes = {*map(_code, set(cells))} - MISSING
    return bool(codes) and codes <= _ANSWERS.keys() | _OUTCOMES.keys()


def mentions_censoring(cells: Sequence[str]) -> bool:
    """Whether a column, of failure modes for instance, calls some units censored or suspended."""
    return any(map(_NOT_FAILED.search, cells))


def read_status(
    table: Table, column: int, failed: Collection[str] | None, remarks: list[str]
) -> NDArray[np.bool_]:
    """True for each row that failed. `failed` are the codes that mean so, if the user said."""
    cells, index = distinct(table.columns[column])
    codes = [*map(_code, cells)]
    if failed is None:
        meaning = _usual_meaning(table, column, codes, remarks)
    else:
        meaning = _stated_meaning(table, column, codes, failed, remarks)
    known = np.array([code in meaning for code in codes])
    if not known.all():
        expected = "a status such as 1/0, true/false, yes/no, F/S or failed/censored."
        row = int(np.argmin(known[index]))
        if codes[index[row]] not in MISSING:
            expected += (
                f" The column holds {listed([*map(quoted, sorted(set(codes) - MISSING))])}; "
                f"say which of them mean failed with {setting('failed')}."
            )
        elif not codes[index[row]] and failed is None:
            expected += f" If only failures are marked, give their marks with {setting('failed')}."
        raise table.bad_cell(row, column, expected)
    return np.array([meaning[code] for code in codes])[index]


def _usual_meaning(
    table: Table, column: int, codes: list[str], remarks: list[str]
) -> dict[str, bool]:
    name, label = status_name(table.places.names[column]), table.places.label(column)
    words = set(name.split())
    inverted = name in NOT_FAILED_NAMES or bool(words & NOT_FAILED_NAMES)
    answers = _ANSWERS | ({"f": False} if "t" in codes else {})
    used = sorted(answers.keys() & set(codes))
    usual = _OUTCOMES | {code: answer != inverted for code, answer in answers.items()}
    heading = table.places.names[column][:200].casefold()
    if (keyed := _keyed_meaning(heading, set(codes) - MISSING, usual)) is not None:
        failures = [quoted(code) for code in sorted(keyed) if keyed[code]]
        remarks.append(f"In column {label}, {listed(failures) or 'no code'} means failed.")
        return keyed
    # A key that could not be followed may say the opposite of what is usual.
    aside = "".join(re.findall(r"[(\[].*", heading))
    has_key = bool(re.search(r"=|cens|susp|alive|surviv|fail|dead|died|death", aside))
    two_way = bool(words & (TWO_WAY_NAMES | {"not", "non"})) or (inverted and len(words) > 2)
    if used and (two_way or has_key):
        raise DataError(
            f"{table.places.source}, column {label}: a column of this name is coded both ways, so "
            f"{quoted(used[-1])} may mean failed or censored. Give the code that means failed, "
            f"as in {setting('failed', used[-1])}."
        )
    if used and (inverted or not name):
        yes = next((code for code in used if answers[code]), "1")
        remarks.append(
            f"In column {label}, {quoted(yes)} was taken to mean "
            f"{'censored' if inverted else 'failed'}."
        )
    return usual


def _keyed_meaning(heading: str, codes: set[str], usual: dict[str, bool]) -> dict[str, bool] | None:
    """What a heading such as `status (1 = censored)` says of all the codes, if that is clear."""
    known = "|".join(sorted((word for word in usual if len(word) > 1), key=len, reverse=True))
    pairs = re.findall(rf"\b(\d){_MEANS}({known})\b(?=\s*(?:[,;/)\]\d]|$))", heading)
    meaning = {code: usual[word] for code, word in pairs}
    if not pairs or len(meaning) != len(re.findall(r"\d", heading)):
        return None
    if len(meaning) == 1 and (code := pairs[0][0]) in "01":
        meaning[str(1 - int(code))] = not meaning[code]
    return meaning if codes <= meaning.keys() else None


def _stated_meaning(
    table: Table, column: int, codes: list[str], failed: Collection[str], remarks: list[str]
) -> dict[str, bool]:
    stated, present = {*map(_code, failed)}, set(codes) - MISSING
    if stated & {"true", "false"} and present <= {"0", "1"}:
        stated = {str(int(code == "true")) for code in stated}
    label = table.places.label(column)
    if absent := sorted(stated - present):
        raise DataError(
            f"{table.places.source}, column {label}: no row has the status {quoted(absent[0])} "
            f"given as {setting('failed')}; it holds {listed([*map(quoted, sorted(present))])}."
        )
    if others := sorted(present - stated):
        remarks.append(f"In column {label}, {listed([*map(quoted, others)])} counted as censored.")
    elif "" in codes:
        # Beside a code for censored, an empty cell would be a status that is missing.
        remarks.append(f"In column {label}, empty cells counted as censored.")
        present.add("")
    return {code: code in stated for code in present}
