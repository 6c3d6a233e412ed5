"""Options that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from lifedist._errors import ParameterError
from lifedist._wording import split_list


def option(metavar: str, words: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=words, **limits)


AsJson = Annotated[bool, typer.Option("--json", help="Print strict JSON instead of a table.")]
Parameters = Annotated[
    list[str] | None, option("NAME=VALUE", "A parameter. Repeat it, or separate by commas.")
]
Spec = Annotated[
    str, typer.Argument(metavar="SPEC", help='A model: few, or "kumaraswamy(weibull)".')
]
Workers = Annotated[
    int | None, option("N", "Processes. [default: every core, if the job is long]", min=1)
]


def items(groups: Sequence[str] | None) -> list[str]:
    """The values of an option that may be repeated, or list them with commas, or both."""
    return [item for group in groups or () for item in split_list(group)]


def number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ParameterError(f'{flag} got "{text}"; it takes a number.') from None


def numbers(flag: str, groups: Sequence[str] | None) -> list[float]:
    for group in groups or ():
        if re.search(r"\d,0\d\d\b", group):
            raise ParameterError(
                f'{flag} got "{group}"; commas separate its values, so write 1,000 as 1000.'
            )
        if not items([group]):
            raise ParameterError(f"{flag} is empty; it takes numbers.")
    return [number(flag, text) for text in items(groups)]


def assignments(flag: str, groups: Sequence[str] | None) -> dict[str, float]:
    """Name=value options, as a dict."""
    found: dict[str, float] = {}
    for item in items(groups):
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


def text_assignments(flag: str, groups: Sequence[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    # A comma separates values only where another name follows it.
    for item in (part for group in groups or () for part in re.split(",(?=[^,]*=)", group)):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise ParameterError(
                f'{flag} got "{item}"; it takes name=value, as in {flag} temp=130.'
            )
        if name in found:
            raise ParameterError(f"{flag} gives {name} twice.")
        found[name] = value
    return found


def with_groups(**groups: type) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Let a command take dataclasses of options, which Typer sees as the separate fields.

    A field that two groups have is one flag, whose value both get.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        members = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def expanded(**given: Any) -> None:
            flags = {field: given.pop(field) for field in set().union(*members.values())}
            for name, group in groups.items():
                given[name] = group(**{field: flags[field] for field in members[name]})
            command(**given)

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for parameter in (members[own.name].values() if own.name in groups else [own])
        ]
        parameters = list({p.name: p for p in parameters}.values())
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {p.name: p.annotation for p in parameters}
        return expanded

    return decorate
