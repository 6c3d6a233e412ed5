"""Pieces that the reader's messages share."""

from collections.abc import Iterable, Mapping

from lifedist import _wording

_LONGEST_QUOTE = 50
_LONGEST_LIST = 8


def quoted(text: str) -> str:
    """Text from a file, short and free of the control characters that a terminal would obey."""
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 3] + "..."
    return '"' + "".join(c if c.isprintable() else repr(c)[1:-1] for c in text) + '"'


def listed(items: Iterable[str]) -> str:
    """'a, b and c', cut short when long."""
    return _wording.listed(items, _LONGEST_LIST)


def option(keyword: str, value: str | None = None) -> str:
    """An option as it is typed in the shell and in Python."""
    if value is None:
        return f"--{keyword.replace('_', '-')} (in Python, {keyword}=)"
    return options({keyword: value})


def options(given: Mapping[str, str | list[str]]) -> str:
    """Options that are given together, as they are typed in the shell and in Python."""
    flags, keywords = [], []
    for keyword, value in given.items():
        items = [value] if isinstance(value, str) else value
        words = ",".join(
            item if item.replace("_", "").isalnum() else quoted(item) for item in items
        )
        texts = ", ".join(map(quoted, items))
        flags.append(f"--{keyword.replace('_', '-')} {words}")
        keywords.append(f"{keyword}={texts if isinstance(value, str) else f'[{texts}]'}")
    return f"{' '.join(flags)} (in Python, {', '.join(keywords)})"
