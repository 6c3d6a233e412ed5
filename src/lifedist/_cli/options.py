"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from lifedist._errors import ParameterError

AsJson = Annotated[bool, typer.Option("--json", help="Print strict JSON instead of a table.")]


def option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words)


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


def with_groups(**groups: type) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Let a command take dataclasses of options, which Typer sees as the separate fields."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        members = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def expanded(**given: Any) -> None:
            for name, group in groups.items():
                given[name] = group(**{field: given.pop(field) for field in members[name]})
            command(**given)

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for parameter in (members[own.name].values() if own.name in groups else [own])
        ]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {p.name: p.annotation for p in parameters}
        return expanded

    return decorate
