"""How each row ended, from a status column however it is coded."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifedist._errors import DataError
from lifedist._io.cells import is_error
from lifedist._io.grid import Grid, distinct
from lifedist._io.names import NOT_FAILED_NAMES, TWO_WAY_NAMES, folded, status_name
from lifedist._io.numerals import MISSING, value_of
from lifedist._io.wording import listed, option, quoted
from lifedist._typing import Flags, Indices

# The kinds of row, numbered as R's survival package numbers them.
RIGHT, FAILED, LEFT, INTERVAL = range(4)
Kinds = NDArray[np.int8]
_KIND_NAMES = ("right-censored", "failed", "left-censored", "interval-censored")


class Codes(NamedTuple):
    """The status codes whose meaning the user gave."""

    failed: Collection[str] = ()
    left_censored: Collection[str] = ()

    @property
    def given(self) -> bool:
        return bool(self.failed or self.left_censored)

    def check_has_column(self, grid: Grid, roles: Collection[str]) -> None:
        if self.given and "event" not in roles:
            raise DataError(
                f"{grid.places.source}: {option('failed' if self.failed else 'left_censored')} "
                f"needs a status column; name it with {option('event')}."
            )


# Answers to the question that the column's name asks.
_ANSWERS = dict.fromkeys(
    ("1", "true", "t", "yes", "y", "wahr", "ja", "vrai", "oui", "verdadero", "sí"), True
) | dict.fromkeys(("0", "false", "no", "n", "falsch", "nein", "faux", "non", "falso"), False)
_SIDES = {"right": RIGHT, "left": LEFT, "interval": INTERVAL}
_LETTERS = {"r": RIGHT, "l": LEFT, "i": INTERVAL, "e": FAILED}
# Words that mean the same under any name.
_OUTCOMES = dict.fromkeys(
    ("f", "failed", "failure", "fail", "event", "dead", "death", "died", "deceased", "broken",
     "observed", "uncensored", "not censored", "exact", "exact failure"), FAILED
) | dict.fromkeys(
    ("s", "c", "suspended", "suspension", "suspend", "susp", "censored", "censor", "cens",
     "alive", "running", "survived", "survive", "survivor", "working", "runout", "run-out",
     "in service", "unfailed", "not failed", "still running", "still working"), RIGHT
) | {
    f"{side}{gap}{ending}": kind
    for word, kind in _SIDES.items()
    for side in (word, word[0])
    for gap in ("", " ", "-", "_", ".")
    for ending in ("censored", "censor", "cens", "censoring")
}  # fmt: skip
_NOT_FAILED = re.compile(
    r"^(censored|suspen)|still (running|working|in service)|not? fail|unfailed|run-?out",
    re.IGNORECASE,
)
# Between the two sides of "1 = failed" in a column's name.
_MEANS = r"\s*(?:=|:|-|\b(?:if|for|is|means)\b)\s*"


def _code(cell: str) -> str:
    """A status in lower case, with `1.0` as `1`."""
    number = value_of(cell.replace(",", "."), ".")
    return " ".join(cell.casefold().split()) if math.isnan(number) else f"{number + 0.0:.15g}"


def _codes(cells: Sequence[str]) -> set[str]:
    return {_code(cell) for cell in set(cells) if not is_error(cell)} - MISSING


def _vocabulary(codes: set[str]) -> dict[str, int]:
    """The meaning of the words, of which some are clear only from the others in the column."""
    words = dict(_OUTCOMES)
    # Beside "alive" or "stayed", "left" is a person who went away.
    usual = {"left", "failed", "failure", "fail", "exact", "censored", "suspended", "f", "s", "c"}
    if codes & {"right", "interval"} or codes <= usual or any("cens" in c[1:] for c in codes):
        words |= _SIDES
    if len(codes & {"r", "l", "i"}) > 1 and codes <= {*_LETTERS, "f"}:
        words |= _LETTERS
    # The end of observation is a censoring where all else is a failure or a repair.
    repairs = {"repair", "repaired", "replacement", "replaced"}
    for end, others in (("end", repairs), ("removed", set())):
        if end in codes and all(words.get(c) == FAILED or c in others for c in codes - {end}):
            words |= {end: RIGHT} | dict.fromkeys(others, FAILED)
    return words


def failure_modes(labels: Iterable[str]) -> list[str]:
    """The different causes among the labels of rows that failed."""
    named = {_code(label): label for label in labels if not is_error(label)}
    words = _OUTCOMES | _SIDES
    modes = [code for code in named.keys() - MISSING if words.get(code, FAILED) == FAILED]
    return [] if set(modes) <= {*words, *_LETTERS} else sorted(named[code] for code in modes)


def kind_of_cause(label: str) -> int | None:
    """What a cell among causes of failure says of its row. None if it is empty."""
    code = _code(label)
    if code in MISSING - {"none"}:
        return None
    # A single letter may well be the name of a mode.
    is_word = len(code) > 1 and code in _OUTCOMES
    not_failed = code in ("0", "none", "ok", "right") or _NOT_FAILED.search(code)
    return _OUTCOMES[code] if is_word else RIGHT if not_failed else FAILED


def names_outcomes(cells: Sequence[str]) -> bool:
    """Whether the cells say in words, such as failed and suspended, what happened."""
    codes = _codes(cells)
    is_clear = codes == {"f", "s"} or any(len(c) > 1 for c in codes - {"left", "right", "end"})
    return is_clear and codes <= _vocabulary(codes).keys()


def could_be_status(cells: Sequence[str]) -> bool:
    """Whether the cells hold nothing but the usual codes for a status."""
    codes = _codes(cells)
    return bool(codes) and codes <= _ANSWERS.keys() | _vocabulary(codes).keys()


def calls_censored(cells: Sequence[str]) -> bool:
    """Whether some cell says outright that its unit was censored."""
    return any(_OUTCOMES.get(code, FAILED) != FAILED and len(code) > 1 for code in _codes(cells))


def mentions_censoring(cells: Sequence[str]) -> bool:
    """Whether a column, of failure modes for instance, sets some units apart as not failed."""
    codes = _codes(cells)
    has_failures = len(codes) > 1 and bool(codes & {"failed", "failure", "fail", "dead", "died"})
    return has_failures or calls_censored(cells) or any(map(_NOT_FAILED.search, cells))


def mentions_left_or_interval(name: str, cells: Sequence[str]) -> bool:
    """Whether a column's name or cells speak of left or interval censoring."""
    codes = _codes(cells)
    if re.search(r"\b(left|interval|l) ?cens", folded(name)):
        return any(_ANSWERS.get(code, True) for code in codes)
    is_status = names_outcomes(cells) or "cens" in folded(name)
    words = _vocabulary(codes) if is_status else _OUTCOMES
    return any(words.get(code) in (LEFT, INTERVAL) for code in codes)


def other_codes(cells: Sequence[str]) -> list[str]:
    """The codes that do not say that a unit was censored, if they are few enough to list."""
    labels = {_code(cell): cell for cell in distinct(cells)[0] if not is_error(cell)}
    words = _vocabulary(set(labels) - MISSING)
    others = [
        cell
        for code, cell in labels.items()
        if code not in MISSING
        and words.get(code, FAILED) == FAILED
        and not _NOT_FAILED.search(code)
    ]
    return sorted(others) if len(others) <= 12 else []


def read_status(
    grid: Grid, column: int, stated: Codes, is_interval: Flags | None, remarks: list[str]
) -> Kinds:
    """The kind of each row. Beside two ends, `is_interval` marks the rows whose ends differ."""
    cells, index = distinct(grid.columns[column])
    if any(errors := [*map(is_error, cells)]):
        raise grid.bad_cell(int(np.argmax(index == errors.index(True))), column, "a status.")
    codes = [*map(_code, cells)]
    if stated.given:
        meaning = _stated_meaning(grid, column, codes, stated, remarks)
    elif is_interval is not None and _has_survival_codes(grid, column, codes, index[is_interval]):
        meaning = {str(kind): kind for kind in range(4)}
        _explain(grid, column, meaning, set(codes), remarks)
    else:
        meaning = _usual_meaning(grid, column, codes, remarks)
    known = np.array([code in meaning for code in codes])
    if not known.all():
        expected = "a status such as 1/0, true/false, yes/no, F/S or failed/censored."
        row = int(np.argmin(known[index]))
        if codes[index[row]] not in MISSING:
            expected += _how_to_state(grid, column, set(codes) - MISSING, is_interval is not None)
        elif not codes[index[row]] and not stated.given:
            expected += f" If only failures are marked, give their marks with {option('failed')}."
        raise grid.bad_cell(row, column, expected)
    return np.array([meaning[code] for code in codes], np.int8)[index]


def _has_survival_codes(grid: Grid, column: int, codes: list[str], of_intervals: Indices) -> bool:
    """Whether the ends bear out R's codes. Other programs give 3 to left-censored rows."""
    words = set(status_name(grid.places.names[column]).split())
    present = set(codes)
    return (
        {codes[i] for i in np.unique(of_intervals)} == {"3"}
        and present <= set("0123")
        and ("0" in present or "2" not in present)
        and not ("1" in present and words & (TWO_WAY_NAMES | NOT_FAILED_NAMES))
    )


def _explain(
    grid: Grid, column: int, meaning: dict[str, int], codes: set[str], remarks: list[str]
) -> None:
    if pairs := [f"{quoted(c)} as {_KIND_NAMES[meaning[c]]}" for c in sorted(codes & {*meaning})]:
        remarks.append(f"In column {grid.places.label(column)}, read {listed(pairs)}.")


def _how_to_state(grid: Grid, column: int, codes: set[str], has_ends: bool) -> str:
    when = "at the row's time or between its two ends" if has_ends else "at the row's time"
    advice = (
        f" The column holds {listed(map(quoted, sorted(codes)))}; say which of them mean failed "
        f"{when} with {option('failed')}."
    )
    if len(codes) > 2 or has_ends or codes & {"l", "left", "-1"}:
        advice += f" Give any that mean failed before that time with {option('left_censored')}."
    is_of_failures = not set(folded(grid.places.names[column]).split()) & {"status", "state"}
    if is_of_failures and all(map(str.isdigit, codes)):
        advice += (
            " If these are numbers of failures, and no unit survived, give "
            f"{option('count', grid.selector(column))}."
        )
    return advice


def _usual_meaning(grid: Grid, column: int, codes: list[str], remarks: list[str]) -> dict[str, int]:
    name, label = status_name(grid.places.names[column]), grid.places.label(column)
    words = set(name.split())
    inverted = name in NOT_FAILED_NAMES or bool(words & NOT_FAILED_NAMES)
    answers = _ANSWERS | ({"f": False} if "t" in codes else {})
    used = sorted(answers.keys() & set(codes))
    vocabulary = _vocabulary(set(codes) - MISSING)
    usual = vocabulary | {code: int(answer != inverted) for code, answer in answers.items()}
    if side := re.fullmatch("(left|interval) ?censored", name):
        usual |= {code: _SIDES[side[1]] if answer else FAILED for code, answer in answers.items()}
        _explain(grid, column, usual, set(codes), remarks)
        return usual
    heading = grid.places.names[column][:200].casefold()
    if (keyed := _keyed_meaning(heading, set(codes) - MISSING, usual)) is not None:
        failures = [quoted(code) for code in sorted(keyed) if keyed[code] == FAILED]
        remarks.append(f"In column {label}, {listed(failures) or 'no code'} means failed.")
        return keyed
    # A legend in the heading that could not be parsed may reverse the usual coding.
    aside = "".join(re.findall(r"[(\[].*", heading))
    has_key = bool(re.search(r"=|cens|susp|alive|surviv|fail|dead|died|death", aside))
    two_way = bool(words & (TWO_WAY_NAMES | {"not", "non"})) or (inverted and len(words) > 2)
    if used and (two_way or has_key):
        if set(codes) - MISSING - usual.keys():
            return vocabulary  # One code for failed would not settle the others.
        choices = (f"{option('failed', code)} if {quoted(code)} means failed" for code in used)
        raise DataError(
            f"{grid.places.source}, column {label}: a column of this name is coded both ways (in "
            f"JMP 1 is censored, and in Minitab 0 is). Give {', or '.join(choices)}."
        )
    _explain(grid, column, vocabulary, set(codes) - _OUTCOMES.keys(), remarks)
    if used and (inverted or not name):
        yes = next((code for code in used if answers[code]), "1")
        remarks.append(
            f"In column {label}, {quoted(yes)} was taken to mean "
            f"{'censored' if inverted else 'failed'}."
        )
    return usual


def _keyed_meaning(heading: str, codes: set[str], usual: dict[str, int]) -> dict[str, int] | None:
    """What a heading such as `status (1 = censored)` says of all the codes, if that is clear."""
    words = _SIDES | usual
    known = "|".join(re.escape(w) for w in sorted(words, key=len, reverse=True) if len(w) > 1)
    pairs = re.findall(rf"\b(\d){_MEANS}({known})\b(?=\s*(?:[,;/)\]\d]|$))", heading)
    meaning = {code: words[word] for code, word in pairs}
    if not pairs or len(meaning) != len(re.findall(r"\d", heading)):
        return None
    if len(meaning) == 1 and (code := pairs[0][0]) in "01" and meaning[code] <= FAILED:
        meaning[str(1 - int(code))] = FAILED - meaning[code]
    return meaning if codes <= meaning.keys() else None


def _stated_meaning(
    grid: Grid, column: int, codes: list[str], stated: Codes, remarks: list[str]
) -> dict[str, int]:
    present, label = set(codes) - MISSING, grid.places.label(column)
    vocabulary = _vocabulary(present)
    meaning: dict[str, int] = {}
    for keyword, kind, given in zip(stated._fields, (FAILED, LEFT), stated, strict=True):
        chosen = {*map(_code, given)}
        if chosen & {"true", "false"} and present <= {"0", "1"}:
            chosen = {str(int(code == "true")) for code in chosen}
        if absent := sorted(chosen - present):
            raise DataError(
                f"{grid.places.source}, column {label}: no row has the status {quoted(absent[0])} "
                f"given as {option(keyword)}; it holds {listed(map(quoted, sorted(present)))}."
            )
        meaning |= dict.fromkeys(chosen, kind)
    # A row that is called left- or interval-censored stays so, whether or not it is listed.
    kept = (LEFT, INTERVAL) if stated.failed else (FAILED, LEFT, INTERVAL)
    understood = {code: vocabulary[code] for code in present if vocabulary.get(code) in kept}
    understood = {code: kind for code, kind in understood.items() if meaning.get(code) != LEFT}
    _explain(grid, column, understood, present, remarks)
    meaning |= understood
    others = sorted(present - meaning.keys())
    if not stated.failed and sum(vocabulary.get(code) != RIGHT for code in others) > 1:
        raise DataError(
            f"{grid.places.source}, column {label}: say which of {listed(map(quoted, others))} "
            f"mean failed with {option('failed')}."
        )
    if others:
        remarks.append(f"In column {label}, {listed(map(quoted, others))} counted as censored.")
    elif "" in codes:
        # Beside a code for censored, an empty cell would be a status that is missing.
        remarks.append(f"In column {label}, empty cells counted as censored.")
        others = [""]
    return meaning | dict.fromkeys(others, RIGHT)
