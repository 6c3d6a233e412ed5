"""Tables of measures, with a row for each set of parameters."""

import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from lifedist._api.measures import Measures
from lifedist._errors import ConvergenceError, ParameterError
from lifedist._measures.rows import flatten, take
from lifedist._models.frozen import as_floats
from lifedist._report.table import Column, Table
from lifedist._wording import split_list

Measure = Callable[[Any], Any]
Wanted = str | Iterable[str] | Mapping[str, str | Measure]

_NOT_NUMBERS = ("hazard_shape", "order_statistic", "replacement_age", "rvs", "sample", "support")
_SYNONYMS = {"variance": "var", "quantile": "ppf"}
_CALL = re.compile(r"(\w+)\s*(?:\((.*)\))?")
_MOST_NOTES = 4


def measure_table(dist: Measures, wanted: Wanted) -> Table:
    """The rows are in the order of the broadcast parameters, flattened."""
    frozen, measures = dist._frozen, _measures(wanted)
    flat, count = flatten(frozen, frozen.shape), math.prod(frozen.shape)
    sets = [take(flat, row) for row in range(count)]
    # A parameter that is the same in every row is given once, in the title.
    given = dict(zip(frozen.chain.names, flat.params, strict=True))
    varied = {name: p.tolist() for name, p in given.items() if np.ndim(p)}
    held = ", ".join(f"{name} = {p:.10g}" for name, p in given.items() if name not in varied)
    columns, reasons = [], []
    for title, measure in measures.items():
        found, errors = [], list[Exception]()
        for own in sets:
            try:
                value = measure(type(dist)(own))
            except (ParameterError, ConvergenceError) as error:
                value = math.nan
                errors.append(error)
            if (number := as_floats(value, title)).ndim:
                raise ParameterError(f"{title} gives several numbers; ask for each as a measure.")
            found.append(float(number))
        if errors and len(errors) == count:
            raise errors[0]
        if errors:
            reasons.append(f"{title} is blank in {len(errors)} of the rows. {errors[0]}")
        elif np.isnan(found).any():
            reasons.append(f"{title} is blank where it is not defined.")
        columns.append(found)
    if len(reasons) > _MOST_NOTES:
        reasons[_MOST_NOTES:] = ["Other blanks are also measures that could not be given."]
    return Table(
        (*(Column(name, ".10g") for name in varied), *map(_column, measures, columns)),
        tuple(zip(*varied.values(), *columns, strict=True)),
        f"Measures of {frozen.chain.name}{f' at {held}' if held else ''}",
        tuple(reasons),
        keys=len(varied),
    )


def _column(title: str, values: list[float]) -> Column:
    """Four decimals, as papers print them, unless that would hide digits or show too many."""
    sizes = [abs(value) for value in values if math.isfinite(value) and value]
    return Column(title, ".4f" if all(0.01 <= size < 1e5 for size in sizes) else ".5g")


def _measures(wanted: Wanted) -> dict[str, Measure]:
    if isinstance(wanted, str):
        wanted = split_list(wanted)
    if not isinstance(wanted, Iterable):
        wanted = [wanted]
    pairs = wanted.items() if isinstance(wanted, Mapping) else ((item, item) for item in wanted)
    found = {}
    for title, item in pairs:
        if not isinstance(title, str) or not (isinstance(item, str) or callable(item)):
            raise ParameterError(
                f'the measure {item!r:.60} must be text such as "ppf(0.25)"; or a function of a '
                "distribution, in a dict from titles to measures."
            )
        found[title] = _parsed(item) if isinstance(item, str) else item
    if not found:
        raise ParameterError('measures is empty; name some, such as "mean, var".')
    return found


def _parsed(text: str) -> Measure:
    """A method's name, and perhaps its arguments: numbers or words, by position or by name."""
    known = [
        name
        for name, _ in inspect.getmembers(Measures, inspect.isfunction)
        if not name.startswith("_") and name not in _NOT_NUMBERS
    ]
    call = _CALL.fullmatch(text.strip())
    name = _SYNONYMS.get(call[1], call[1]) if call else ""
    if call is None or name not in known:
        raise ParameterError(
            f'there is no measure "{text}". Write one of these, with any arguments in '
            f'parentheses, as in "ppf(0.25)": {", ".join(known)}.'
        )
    method, positional, named = getattr(Measures, name), [], {}
    for item in split_list(call[2] or ""):
        key, _, value = (part.strip() for part in item.rpartition("="))
        if key:
            named[key] = _value(value)
        else:
            positional.append(_value(value))
    signature = inspect.signature(method)
    names = [own for own in list(signature.parameters)[1:] if own != "out"]
    if len(positional) > len(names) or named.keys() & names[: len(positional)]:
        raise ParameterError(f'"{text}" has too many arguments; {name} takes ({", ".join(names)}).')
    named |= dict(zip(names, positional, strict=False))
    try:
        signature.bind(None, **named)
    except TypeError as error:
        raise ParameterError(f'"{text}": {error}; {name} takes ({", ".join(names)}).') from None
    if not isinstance(named.get("excess", False), bool):
        raise ParameterError(f'"{text}": excess must be true or false.')
    return lambda dist: method(dist, **named)


def _value(text: str) -> float | bool | str:
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text.strip("'\""))
