"""Pieces of sentences that every layer's messages share."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int | None = None) -> str:
    """As in "a, b and c". Of more than `most`, the last few are only counted."""
    items = list(names)
    if most is not None and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)
