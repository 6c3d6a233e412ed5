"""From a manuscript's TOML to its records, with an error that names the place of any mistake."""

import difflib
import math
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from lifedist._checking.expression import Expression
from lifedist._checking.manuscript import (
    FIGURES,
    FORMULAS,
    STATISTICS,
    Application,
    End,
    Manuscript,
    PrintedFit,
    PrintedModel,
    PrintedValue,
    SimulationDesign,
)
from lifedist._errors import DataError, SpecError
from lifedist._models.parser import parse
from lifedist._wording import listed

_KINDS = {str: "text in quotes", list: "a list", dict: "a table", int: "a whole number"}
_P_VALUES = {f"{key}_p": key for key in STATISTICS}


class _Section:
    """A table of the file, and its place for messages."""

    def __init__(self, content: Any, place: str, keys: Iterable[str] | None = None) -> None:
        self.place = place
        if not isinstance(content, dict):
            raise self.error(f"found {_shown(content)}; expected a table.")
        self.content: dict[str, Any] = content
        if keys is not None:
            self.allow(list(keys), "key")

    def allow(self, known: list[str], kind: str) -> None:
        for key in self.content:
            if key not in known:
                nearest = difflib.get_close_matches(key.lower(), known, n=1)
                hint = f'Did you mean "{nearest[0]}"?' if nearest else f"It takes {listed(known)}."
                raise self.error(f'there is no {kind} "{key}". {hint}')

    def error(self, problem: str) -> DataError:
        return DataError(f"{self.place}: {problem}")

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        if key not in self.content:
            if default is None:
                raise self.error(f'"{key}" is missing.')
            return default
        if not isinstance(value := self.content[key], kind):
            raise self.error(f"{key} is {_shown(value)}; it must be {_KINDS[kind]}.")
        return value

    def number(self, label: str, value: Any) -> Decimal:
        """Quotes are allowed, so that a program can keep a number's last zeros."""
        try:
            found = Decimal(value) if type(value) in (int, str, Decimal) else Decimal("nan")
        except InvalidOperation:
            found = Decimal("nan")
        if not (found.is_finite() and abs(found.adjusted()) < 300):
            raise self.error(f"{label} is {_shown(value)}; it must be a finite number.")
        return found

    def numbers(self, keys: Mapping[str, str]) -> dict[str, Decimal]:
        given = (key for key in keys if key in self.content)
        return {keys[key]: self.number(key, self.content[key]) for key in given}

    def parameters(self, key: str, known: tuple[str, ...] | None) -> dict[str, Decimal]:
        inner = _Section(self.get(key, dict, {}), f"{self.place}, {key}")
        if known is not None:
            inner.allow(list(known), "parameter")
        return inner.numbers({name: name for name in inner.content})

    def each(self, key: str, keys: Iterable[str]) -> list["_Section"]:
        items = self.content.get(key, [])
        if not isinstance(items, list):
            raise self.error(f"{key} must be a list of tables; write it in double brackets.")
        return [_Section(own, f"{self.place}, {key} {i}", keys) for i, own in enumerate(items, 1)]


def _shown(value: Any) -> str:
    return f'"{value[:40]}"' if isinstance(value, str) else str(value)[:40]


def read_manuscript(text: str, source: str) -> Manuscript:
    try:
        content = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise DataError(f"{source} is not a TOML file: {error}.") from None
    if "model" not in content:
        raise DataError(f"{source}: it needs a [model] table, with name and cdf.")
    keys = "model", "citation", "remarks", "application", "table", "simulation"
    whole = _Section(content, source, keys)
    keys_of_model = "name", *FORMULAS, "bounds", "support"
    model = _model(_Section(content["model"], f"{source}, [model]", keys_of_model))
    table = _Section(content.get("table", {}), f"{source}, [table]", ("title", "columns", "row"))
    return Manuscript(
        model,
        whole.get("citation", str, ""),
        tuple(map(str, whole.get("remarks", list, []))),
        tuple(_application(a, model) for a in whole.each("application", ("data", "figure", "fit"))),
        table.get("title", str, ""),
        tuple(v for r in table.each("row", ("params", "printed")) for v in _row(table, r, model)),
        tuple(
            SimulationDesign(
                own.parameters("params", None),
                own.get("sizes", list),
                own.get("replicates", int),
                own.get("scheme", str, "complete"),
            )
            for own in whole.each("simulation", ("params", "sizes", "replicates", "scheme"))
        ),
    )


def _model(section: _Section) -> PrintedModel:
    name, bounds = section.get("name", str), dict(section.get("bounds", dict, {}))
    section.get("cdf", str)
    formulas = {}
    for kind in (kind for kind in FORMULAS if kind in section.content):
        try:
            formulas[kind] = Expression(section.get(kind, str), "e" in bounds)
        except SpecError as error:
            raise SpecError(f"{section.place}, {kind}: {error}") from None
    if "x" not in formulas["cdf"].names:
        raise SpecError(f"{section.place}: the cdf must depend on x, its variable.")
    names = [n for kind, own in formulas.items() if kind != "quantile" for n in own.names]
    probability = ""
    if quantile := formulas.get("quantile"):
        probability = next((v for v in "puq" if v in quantile.names and v not in names), "")
        if not probability:
            raise SpecError(
                f"{section.place}: the quantile must depend on p, its variable. Where p is a "
                "parameter, use u."
            )
        names += [n for n in quantile.names if n != probability]
    for kind in ("quantile", "mean"):
        if kind in formulas and "x" in formulas[kind].names:
            raise SpecError(f"{section.place}: the {kind} cannot depend on x.")
    parameters = tuple(n for n in dict.fromkeys(names) if n != "x")
    _Section(bounds, f"{section.place}, bounds").allow([*parameters, "x"], "parameter")
    support = bounds.pop("x", section.content.get("support"))
    ranges = {n: _range(section, f"the bounds of {n}", ends, ()) for n, ends in bounds.items()}
    if support is not None:
        support = _range(section, "the ends of the support", support, parameters)
        if isinstance(support[0], float) and support[0] < 0:
            raise section.error(
                f"the support starts at {support[0]:g}; a lifetime is not negative."
            )
    return PrintedModel(name, formulas, parameters, ranges, support, probability)


def _range(section: _Section, label: str, given: Any, names: tuple[str, ...]) -> tuple[Any, Any]:
    def end(value: Any) -> End:
        return value if value in names else float(value)

    try:
        low, high = map(end, given if isinstance(given, list) else ())
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(low, float) and isinstance(high, float) and not low < high:
        shown = f"[{', '.join(map(_shown, given))}]" if isinstance(given, list) else _shown(given)
        raise section.error(f"{label} are {shown}; give [low, high], as in [1, inf].")
    return low, high


def _application(section: _Section, model: PrintedModel) -> Application:
    given = section.get("figure", str, "-log L")
    spellings = {own.lower().replace(" ", ""): own for own in FIGURES.values()}
    figure = spellings.get(given.lower().replace(" ", "").replace("\N{MINUS SIGN}", "-"))
    if figure is None:
        raise section.error(f'figure is "{given}"; it must be one of {listed(FIGURES.values())}.')
    keys = "model", "printed", "estimates", "se", "remark", "obstacle"
    rows = section.each("fit", (*keys, *FIGURES, *STATISTICS, *_P_VALUES))
    return Application(
        section.get("data", str), figure, tuple(_fit(r, figure, model) for r in rows)
    )


def _fit(row: _Section, figure: str, model: PrintedModel) -> PrintedFit:
    name, obstacle = row.get("model", str), row.get("obstacle", str, "")
    known: tuple[str, ...] | None = None
    if name.lower() == model.name.lower():
        # One more than the formulas have is the manuscript's slip, and so is left to the checks.
        estimated = set(row.get("estimates", dict, {}))
        if "e" in estimated - set(model.parameters):
            raise row.error("in a formula, e is Euler's number unless bounds names it.")
        has_all = estimated >= set(model.parameters)
        known = None if has_all else model.parameters
    elif not obstacle:
        try:
            known = parse(name).names
        except SpecError as error:
            raise SpecError(
                f'{row.place}: {error}\nA row is of "{model.name}" or of a model in the catalogue. '
                'To leave it out, give it obstacle = "the reason".'
            ) from None
    printed, others = row.numbers({"printed": figure}), row.numbers(FIGURES)
    if twice := printed.keys() & others.keys():
        raise row.error(f"{twice.pop()} is given twice, once as printed.")
    p_values = row.numbers(_P_VALUES)
    if wrong := [key for key, p in p_values.items() if not 0 <= p <= 1]:
        raise row.error(f"{wrong[0]}_p is {p_values[wrong[0]]}; it must lie from 0 to 1.")
    return PrintedFit(
        name,
        printed.get(figure),
        row.parameters("estimates", known),
        row.get("remark", str, ""),
        obstacle,
        row.parameters("se", known),
        printed | others,
        row.numbers({key: key for key in STATISTICS}),
        p_values,
    )


def _row(table: _Section, row: _Section, model: PrintedModel) -> list[PrintedValue]:
    columns = [
        c if type(c) is str else table.number("a column", c) for c in table.get("columns", list)
    ]
    if wrong := [c for c in columns if isinstance(c, Decimal) and not 0 < c < 1]:
        raise table.error(f"a column is {wrong[0]}; a quantile's probability lies between 0 and 1.")
    printed, params = row.get("printed", list), row.parameters("params", None)
    if len(printed) != len(columns):
        raise row.error(f"it has {len(printed)} values for {len(columns)} columns.")
    if missing := [n for n in model.formulas["cdf"].names if n != "x" and n not in params]:
        raise row.error(f"params has no value for {listed(missing)}.")
    pairs = zip(columns, printed, strict=True)
    return [PrintedValue(params, column, row.number("a value", value)) for column, value in pairs]
