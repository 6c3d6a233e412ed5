"""What a column's name says about its role."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

# As the name of the event, entry or count column: there is none, whatever the header suggests.
NONE = "none"

NOT_FAILED_NAMES = frozenset(
    {"censored", "right censored", "suspended", "suspension", "alive", "survived", "running"}
)
# Textbooks and packages code a column of this name in both directions.
TWO_WAY_NAMES = frozenset({"censor", "cens", "censoring", "cnsr", "censor code"})
_FAILED_NAMES = frozenset(
    {"event", "events", "status", "state", "failed", "failure", "fail", "dead", "death", "died",
     "observed", "event observed", "delta", "fustat", "f s", "f or s"}
)  # fmt: skip

_NAMES = {
    "time": {"time", "times"},
    "event": _FAILED_NAMES | NOT_FAILED_NAMES | TWO_WAY_NAMES,
    "lower": {"lower", "left", "lower bound", "lower time", "time lower", "last inspected"},
    "upper": {"upper", "right", "upper bound", "upper time", "time upper"},
    "entry": {"entry", "entry time", "time entry", "entry age", "truncation", "left truncation"},
    "count": {"count", "counts", "freq", "frequency", "qty", "quantity", "number in state"},
}
_ROLE_OF = {name: role for role, names in _NAMES.items() for name in names}

UNITS = frozenset(
    {"s", "sec", "seconds", "min", "minutes", "h", "hr", "hrs", "hours", "d", "days", "weeks",
     "months", "years", "cycles", "km", "miles", "kilohours", "kilocycles", "megacycles",
     "kilometers", "kilometres"}
)  # fmt: skip
_TIME_WORDS = {"time", "times", "life", "lifetime", "lifetimes", "duration", "ttf", "futime",
               "mileage"} | {unit for unit in UNITS if len(unit) > 2}  # fmt: skip
# These measure something other than the life, even beside a word for time.
_OTHER_WORDS = {"age", "start", "stamp", "per", "repair", "min", "sec"}
_LABEL_WORDS = {"id", "no", "nr", "index", "row", "obs", "serial", "unit", "item", "sample",
                "specimen", "patient", "subject", "unnamed"}  # fmt: skip
_SYSTEM_WORDS = {"id", "serial", "sn", "unit", "item", "system", "sys", "engine", "machine",
                 "asset", "vehicle", "equipment", "device", "patient", "subject"}  # fmt: skip
_GROUP_WORDS = {"batch", "lot", "group", "site", "plant", "test", "study", "type", "model", "mode",
                "vendor", "supplier", "operator", "design", "rig", "center", "centre"}  # fmt: skip
_COUNT_WORDS = {"count", "counts", "freq", "frequency", "qty", "quantity", "failures", "fails",
                "events", "deaths", "cases", "units", "items", "returns", "multiplicity", "tally",
                "anzahl", "häufigkeit", "nombre", "effectif", "cantidad", "cnt"}  # fmt: skip
_NUMBER_WORDS = {"n", "num", "number", "no", "nr", "nb"}
_FAILURE_WORDS = {"fail", "failed", "failure", "failing", "dead", "died", "death", "event"}

# The words for the two ends of an interval, and for two times that may or may not be such ends.
ENDS = (("lower", "upper"), ("left", "right"), ("l", "u"), ("l", "r"), ("low", "high"),
        ("lo", "hi"), ("lb", "ub"), ("min", "max"), ("from", "to"))  # fmt: skip
SPANS = (("start", "stop"), ("start", "end"), ("begin", "end"), ("start", "finish"), ("in", "out"),
         ("entry", "exit"), ("1", "2"), ("", "2"))  # fmt: skip


def folded(name: str) -> str:
    """A name without letter case, punctuation or a unit in brackets: `Time_2 (h)` is `time 2`."""
    name = unicodedata.normalize("NFKC", name[:200])
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", name).casefold()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=.)[(\[].*?[)\]]", " ", name))
    return " ".join(words)


def status_name(name: str) -> str:
    """A status column's name without its padding: `is_censored_flag` is `censored`."""
    name = re.sub(r"^cens\w* (type|code|kind|value)$|^type of cens\w*$", "censor", folded(name))
    return re.sub(r"^(is|has) | (flag|indicator|ind|status)$", "", name)


def role_of(name: str) -> str | None:
    """The role that a name states outright."""
    if _ROLE_OF.get(status_name(name)) == "event":
        return "event"
    words = folded(name).split()
    if len(words) > 1 and words[-1] in UNITS:
        words.pop()
    return _ROLE_OF.get(" ".join(words))


def suggests_time(name: str) -> bool:
    """Whether a name such as `hours` or `time to failure` points to the lifetimes."""
    words = _words(name)
    return words == {"t"} or bool(words & _TIME_WORDS and not words & _OTHER_WORDS)


def suggests_label(name: str) -> bool:
    """Whether a name such as `serial no` points to an identifier."""
    words = folded(name).split()
    return name == "#" or bool(
        words and (words[-1] == "id" or {*words} - {"number"} <= _LABEL_WORDS)
    )


def _words(name: str) -> set[str]:
    return set(folded(name).split())


def is_only_time(name: str) -> bool:
    """Whether a name such as `operating hours` can hardly be anything but the lifetimes."""
    padding = {"to", "in", "at", "of", "service", "operating", "running", "run", "survival", "test"}
    return suggests_time(name) and _words(name) <= _TIME_WORDS | UNITS | _FAILURE_WORDS | padding


def _is_age(words: Iterable[str]) -> bool:
    padding = {"t", "age", "at", "of", "interval", "inspection", "bound", "limit", "endpoint"}
    return set(words) <= _TIME_WORDS | UNITS | _FAILURE_WORDS | padding


def _without_word(name: str, side: str) -> str | None:
    """The rest of a name that holds the word `side`, or ends with it as `HoursL` does."""
    words = folded(name).split()
    if side in words:
        words.remove(side)
    elif not words or not words[-1].endswith(side):
        return None
    else:
        words[-1] = words[-1].removesuffix(side)
    return " ".join(words)


def find_pair(
    names: Sequence[str], columns: Iterable[int], sides: Sequence[tuple[str, str]]
) -> tuple[int, int] | None:
    """Two columns of times whose names differ only by one of the pairs of words in `sides`."""
    columns = [j for j in columns if not suggests_truncation(names[j])]
    for first, second in sides:
        seconds = {_without_word(names[j], second): j for j in columns}
        for j in columns:
            stem = _without_word(names[j], first)
            if stem is None or stem not in seconds or (not stem and second == "2"):
                continue
            if _is_age(stem.split()) or second in ("upper", "u"):
                return j, seconds[stem]
    return None


def suggests_end(name: str) -> bool:
    """Whether a name such as `upper` or `time2` points to one end of an interval."""
    stems = (_without_word(name, side) for side in ("lower", "upper"))
    is_second = bool(re.fullmatch(r"(time|t) ?2", folded(name)))
    return is_second or any(stem is not None and _is_age(stem.split()) for stem in stems)


def suggests_truncation(name: str) -> bool:
    """Whether a name such as `TruncTime` or `Trun_Type` speaks of truncation."""
    return bool(re.search(r"trunc|\btrun(?!k|n)|\bcut ?off (time|age)", folded(name)))


def suggests_entry(name: str) -> bool:
    """Whether a name such as `age at entry` points to the ages when observation began."""
    starts = {"entry", "enter", "entered", "start", "tstart", "begin", "t0", "initial", "delayed",
              "enrolment", "enrollment", "prior", "starttime", "entrytime"}  # fmt: skip
    words = _words(name)
    return bool(words & starts and words - {"initial", "prior"}) and _is_age(
        words - starts - {"study", "observation", "late"}
    )


def suggests_code(name: str) -> bool:
    """Whether a name such as `TruncCode` points to codes, and not to measurements."""
    return bool(re.search(r"(code|type|kind|flag|indicator|event|status)$", folded(name)))


def suggests_date(name: str) -> bool:
    """Whether a name such as `install date` points to dates, even if they are numbers."""
    return bool(_words(name) & {"date", "datum", "timestamp"}) and not suggests_time(name)


def mentions_failure(name: str) -> bool:
    """Whether a name such as `date failed` says something that only a failure has."""
    return bool(_words(name) & _FAILURE_WORDS)


def suggests_status(name: str) -> bool:
    """Whether a name such as `outcome` or `unit status` may be that of a status."""
    words = _words(name)
    if words & {"marital", "smoking", "performance", "employment", "menopausal", "node", "nodal"}:
        return False
    if words <= _FAILURE_WORDS | {"code", "flag", "indicator"} and words & _FAILURE_WORDS:
        return True
    vague = {"status", "outcome", "result", "event", "disposition", "fate", "zustand", "ausfall"}
    is_censoring = any(re.match(r"[lri]?(cens(?!us)|zens)|susp(end|$)", word) for word in words)
    return role_of(name) == "event" or bool(words & vague) or is_censoring


def suggests_cause(name: str) -> bool:
    """Whether a name such as `failure mode` points to the causes of failure."""
    words = _words(name) - {"of", "code", "root", "for"}
    kinds = {"mode", "modes", "cause", "causes", "mechanism", "failuremode", "fmode"}
    if words & _FAILURE_WORDS:
        return bool(words & (kinds | {"type", "reason"}))
    return bool(words) and words <= kinds


def suggests_side(name: str) -> bool:
    """Whether left and right in a column of this name are positions."""
    sides = {"side", "eye", "ear", "hand", "leg", "knee", "hip", "wing", "wheel", "position",
             "location", "laterality", "direction"}  # fmt: skip
    return bool(_words(name) & sides)


def suggests_count(name: str) -> bool:
    """Whether a name such as `n_events` or `number failed` may be that of a count."""
    words = folded(name).split()
    if not words or suggests_time(name) or words in (["no"], ["nr"]):
        return False
    rest = {*words[1:]} - {"of", "at"}
    counted = _FAILURE_WORDS | NOT_FAILED_NAMES | _LABEL_WORDS - {"id"} | {"risk", "parts", "cens"}
    return (
        bool(_COUNT_WORDS & {*words})
        or (words[0] in _NUMBER_WORDS and (not rest or "of" in words or bool(rest & counted)))
        or (name.startswith("#") and bool(counted & {*words}))
        or bool(
            re.fullmatch(r"(n|num)(fail|event|dead|death|unit|obs|cens|risk)\w*|d|f", folded(name))
        )
    )


def suggests_weight(name: str) -> bool:
    """Whether the name is one that JMP and others give to counts, though it may be a mass."""
    return folded(name) in {"weight", "weights", "wt", "wts", "w", "case weight", "case weights"}


def suggests_survivors(name: str) -> bool:
    """Whether a column of this name, if it counts units, counts some that did not fail."""
    words = r"censored|cens$|suspen(ded|sions)|surviv(ed|ors|ing)|risk$|withdraw|removed|inspected"
    words += r"|tested|unfailed|not failed|^alive|^running"
    is_about_units = (
        suggests_count(name) or len(folded(name).split()) < 2 or "at risk" in folded(name)
    )
    is_vague = folded(name) in ("risk", "cens")
    return bool(re.search(words, folded(name))) and is_about_units and not is_vague


def suggests_system(name: str) -> bool:
    """Whether a name such as `serial no` or `pump id` identifies the thing that fails."""
    words = _words(name) - _NUMBER_WORDS - {"name", "tag"}
    is_identifier = words <= _SYSTEM_WORDS or bool(words & {"id", "serial"})
    return bool(words) and is_identifier and not words & _GROUP_WORDS
