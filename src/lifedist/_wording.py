"""Pieces of sentences that every layer's messages share."""

from collections.abc import Iterable

from lifedist._errors import SpecError


def listed(names: Iterable[str], most: int | None = None) -> str:
    """As in "a, b and c". Of more than `most`, the last few are only counted."""
    items = list(names)
    if most is not None and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def pointing_at(text: str, at: int, problem: str) -> SpecError:
    start = max(0, at - 40)
    excerpt = printable(text[start : start + 76])
    return SpecError(f"{problem}\n  {excerpt}\n  {' ' * (at - start)}^")


def printable(text: str) -> str:
    return "".join(" " if c.isspace() else c if c.isprintable() else "?" for c in text)


def split_list(text: str) -> list[str]:
    """The items between commas. A comma inside parentheses or brackets belongs to its item."""
    items, depth, start = [], 0, 0
    for at, character in enumerate(text):
        depth = max(depth + (character in "([") - (character in ")]"), 0)
        if character == "," and not depth:
            items.append(text[start:at])
            start = at + 1
    return [item.strip() for item in (*items, text[start:]) if item.strip()]
