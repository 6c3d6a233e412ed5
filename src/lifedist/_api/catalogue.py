"""What there is to choose from."""

import difflib
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, overload

from lifedist._models.catalogue import named
from lifedist._models.catalogue.populations import JOINS
from lifedist._models.catalogue.splines import spline_stage
from lifedist._models.formula_definition import Definition
from lifedist._models.parser import BASELINES, GENERATORS, NAMED, parse
from lifedist._models.registry import CURES, FORMULAS
from lifedist._models.spline import Spline
from lifedist._report.table import Column, PrintsAsTable, Table


@dataclass(frozen=True)
class Entry:
    """One name in the catalogue.

    Attributes
    ----------
    name : str
        What `ld.model` or a composition accepts.
    kind : {"published", "baseline", "generator", "named", "formula", "spline"}
    param_names : tuple of str
    definition : str
        The CDF of a baseline, formula or generator, as `ld.define_baseline` or
        `ld.define_generator` would take it; the composition of any other model.
    title, source : str
        The name in words, and the paper. Either may be empty.

    Examples
    --------
    >>> ld.catalogue()["few"].definition
    'flexible(weibull_rate)'
    """

    name: str
    kind: str
    param_names: tuple[str, ...]
    definition: str
    title: str
    source: str


def _model_row(entry: Entry) -> tuple[str, ...]:
    return entry.name, ", ".join(entry.param_names), entry.title or entry.definition


def _generator_row(entry: Entry) -> tuple[str, ...]:
    """Two cells only: the longest names leave no room for three."""
    return entry.name, f"{', '.join(entry.param_names) or 'none'}: {entry.definition}"


_SECTIONS = {
    "published": ("Published models", ("name", "parameters", "in words"), _model_row),
    "baseline": ("Baselines", ("name", "parameters", "CDF"), _model_row),
    "formula": ("Baselines that are formulas", ("name", "parameters: CDF"), _generator_row),
    "spline": (
        'Splines, with knots placed by the data: "spline(k=3, scale=odds)"',
        ("name", "parameters", "in words"),
        _model_row,
    ),
    "generator": (
        'Generators, which wrap any model: "kumaraswamy(weibull)"',
        ("name", "parameters: CDF (S = 1 - F)"),
        _generator_row,
    ),
    "population": (
        'Populations, of any models: "cure(weibull)", "mixture(weibull, lognormal)"',
        ("name", "parameters: CDF (S = 1 - F)"),
        _generator_row,
    ),
    "named": ("Other named models", ("name", "parameters", "in words"), _model_row),
}


class Catalogue(Sequence[Entry], PrintsAsTable):
    """The result of `ld.catalogue`: a sequence of entries that prints as a table.

    Index it by position or by name.

    Examples
    --------
    >>> "weibull" in ld.catalogue()
    True
    """

    __slots__ = ("_entries", "_populations")

    def __init__(self, entries: tuple[Entry, ...], populations: tuple[Entry, ...] = ()) -> None:
        self._entries = entries
        # Only printed: a loop over the entries may take each for a model or a generator.
        self._populations = populations

    @overload
    def __getitem__(self, key: int | str) -> Entry: ...
    @overload
    def __getitem__(self, key: slice) -> "Catalogue": ...
    def __getitem__(self, key: int | str | slice) -> "Entry | Catalogue":
        if isinstance(key, str):
            by_name = {entry.name: entry for entry in self}
            if key.lower() not in by_name:
                nearest = difflib.get_close_matches(key.lower(), by_name, n=1)
                hint = f' Did you mean "{nearest[0]}"?' if nearest else ""
                raise KeyError(f'the catalogue has no "{key}".{hint}')
            return by_name[key.lower()]
        return Catalogue(self._entries[key]) if isinstance(key, slice) else self._entries[key]

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries)

    def __contains__(self, item: object) -> bool:
        wanted = item.lower() if isinstance(item, str) else item
        return any(wanted in (entry, entry.name) for entry in self)

    def to_dict(self) -> dict[str, Any]:
        """What `lifedist models --json` prints.

        Returns
        -------
        dict
            Its "entries" have the fields of each `Entry`.

        Examples
        --------
        >>> ld.catalogue().to_dict()["entries"][1]["param_names"]
        ['a', 'b', 'c']
        """
        entries = [{**asdict(entry), "param_names": list(entry.param_names)} for entry in self]
        return {"schema": 1, "entries": entries}

    def _tables(self) -> Iterator[Table]:
        for kind, (title, headings, row) in _SECTIONS.items():
            if rows := tuple(row(e) for e in (*self, *self._populations) if e.kind == kind):
                yield Table(tuple(map(Column, headings)), rows, title)


def _composition(entry: named.Named, kind: str) -> Entry:
    chain = parse(entry.name)
    held = [
        f"{own} = {bound:g}"
        for layer in reversed(chain.layers)
        for own, bound in layer.binding.items()
        if not isinstance(bound, str)
    ]
    definition = chain.composition + (f" with {', '.join(held)}" if held else "")
    return Entry(entry.name, kind, chain.names, definition, entry.title, entry.source)


def _formula(definition: Definition) -> Entry:
    start, end = definition.support
    title = f"on ({start:g}, {end:g})" if end < math.inf else ""
    return Entry(
        definition.name, "formula", definition.order, definition.text, title, definition.source
    )


def _spline() -> Entry:
    """With its default options."""
    stage = spline_stage(Spline())
    names, title = tuple(p.name for p in stage.parameters), "Royston-Parmar spline"
    return Entry("spline", "spline", names, stage.cdf, title, stage.source)


def _populations() -> Iterator[Entry]:
    """A mixture's are the parameters of one with two parts, besides the parts' own."""
    for stage in CURES.values():
        yield Entry(stage.name, "population", ("cured",), stage.cdf, "", stage.source)
    for join, cdf in JOINS.items():
        yield Entry(join, "population", ("share_1",) * (join == "mixture"), cdf, "", "")


def catalogue() -> Catalogue:
    """The published models, baselines, generators, other named models, the spline and formulas.

    Returns
    -------
    Catalogue
        Printed, it also shows the populations. It does not list your own definitions.

    Examples
    --------
    >>> [entry.name for entry in ld.catalogue() if entry.kind == "published"]
    ['ngew', 'few', 'kpw', 'pgtlpl', 'tlegoira']
    >>> ld.catalogue()["kumaraswamy"].definition
    '1 - (1 - F^a)^b'
    """
    published = [_composition(entry, "published") for entry in named.PUBLISHED]
    stages = [
        Entry(s.name, kind, tuple(p.name for p in s.parameters), s.cdf, "", s.source)
        for kind, group in (("baseline", BASELINES), ("generator", GENERATORS))
        for s in group.values()
    ]
    others = [_composition(e, "named") for e in NAMED.values() if e not in named.PUBLISHED]
    return Catalogue(
        (*published, *stages, *others, _spline(), *map(_formula, FORMULAS.values())),
        tuple(_populations()),
    )
