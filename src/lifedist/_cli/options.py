"""Options that several commands share."""

from collections.abc import Sequence
from typing import Annotated

import typer

from lifedist._errors import ParameterError

AsJson = Annotated[bool, typer.Option("--json", help="Print strict JSON instead of a table.")]


def assignments(flag: str, items: Sequence[str] | None) -> dict[str, float]:
    """Repeated or comma-separated name=value options, as a dict."""
    found: dict[str, float] = {}
    for item in (part.strip() for group in items or () for part in group.split(",")):
        name, _, text = (part.strip() for part in item.partition("="))
        if name in found:
            raise ParameterError(f"{flag} gives {name} twice.")
        try:
            found[name] = float(text)
        except ValueError:
            raise ParameterError(
                f'{flag} got "{item}"; it takes name=number, as in {flag} shape=1.5.'
            ) from None
    return found
