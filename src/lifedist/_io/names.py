"""What a column's name says about its role."""

import re
import unicodedata

NOT_FAILED_NAMES = frozenset(
    {"censored", "right censored", "suspended", "suspension", "alive", "survived", "running"}
)
# Textbooks and packages code a column of this name in both directions.
TWO_WAY_NAMES = frozenset({"censor", "cens", "censoring", "cnsr", "censor code"})
_FAILED_NAMES = frozenset(
    {"event", "events", "status", "state", "failed", "failure", "fail", "dead", "death", "died",
     "observed", "event observed", "delta", "fustat", "f s", "f or s"}
)  # fmt: skip

# Too vague to act on, and too likely to pass over.
MAYBE_EVENT_NAMES = frozenset({"outcome", "result"})
# A unit that has no cause of failure has probably not failed.
CAUSE_NAMES = frozenset({"failure mode", "mode", "cause", "failure cause", "cause of death"})
MAYBE_COUNT_NAMES = frozenset({"n", "failures", "number of failures", "number of units"})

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
     "months", "years", "cycles", "km", "miles"}
)  # fmt: skip
_TIME_WORDS = {"time", "times", "life", "lifetime", "lifetimes", "duration", "ttf", "futime",
               "mileage"} | {unit for unit in UNITS if len(unit) > 2}  # fmt: skip
# These measure something other than the life, even beside a word for time.
_OTHER_WORDS = {"age", "start", "stamp", "per", "repair", "min", "sec"}
_LABEL_WORDS = {"id", "no", "nr", "index", "row", "obs", "serial", "unit", "item", "sample",
                "specimen", "patient", "subject", "unnamed"}  # fmt: skip


def plain(name: str) -> str:
    """A name without letter case, punctuation or a unit in brackets: `Time_2 (h)` is `time 2`."""
    name = unicodedata.normalize("NFKC", name[:200])
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", name).casefold()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=.)[(\[].*?[)\]]", " ", name))
    return " ".join(words)


def status_name(name: str) -> str:
    """A status column's name without its padding: `is_censored_flag` is `censored`."""
    return re.sub(r"^(is|has) | (flag|indicator|ind|status)$", "", plain(name))


def role_of(name: str) -> str | None:
    """The role that a name states outright."""
    if _ROLE_OF.get(status_name(name)) == "event":
        return "event"
    words = plain(name).split()
    if len(words) > 1 and words[-1] in UNITS:
        words.pop()
    return _ROLE_OF.get(" ".join(words))


def suggests_time(name: str) -> bool:
    """Whether a name such as `hours` or `time to failure` points to the lifetimes."""
    words = set(plain(name).split())
    return words == {"t"} or bool(words & _TIME_WORDS and not words & _OTHER_WORDS)


def suggests_label(name: str) -> bool:
    """Whether a name such as `serial no` points to an identifier."""
    words = plain(name).split()
    return name == "#" or bool(
        words and (words[-1] == "id" or {*words} - {"number"} <= _LABEL_WORDS)
    )
