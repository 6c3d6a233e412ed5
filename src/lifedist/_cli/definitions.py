"""The flags that define a model by a formula."""

import math
from dataclasses import dataclass
from typing import Annotated

from lifedist._cli.options import items, option
from lifedist._errors import ParameterError


@dataclass(frozen=True)
class DefinitionOptions:
    define: Annotated[
        list[str] | None,
        option("NAME=CDF", "A model of your own, in x, or a generator in G. Or NAME:hazard=..."),
    ] = None
    bounds: Annotated[
        list[str] | None,
        option("NAME=LOW:HIGH", "A defined parameter's range; x's is the support."),
    ] = None

    def apply(self) -> None:
        ranges = dict(map(_range, items(self.bounds)))
        used: set[str] = set()
        for given in self.define or ():
            used |= _define(given, ranges)
        if unused := [name for name in ranges if name not in used]:
            raise ParameterError(f'--bounds names "{unused[0]}", which is in no --define.')


def _range(item: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = item.partition("=")
    try:
        low, high = map(float, ends.split(":"))
    except ValueError:
        raise ParameterError(
            f'--bounds got "{item}"; it takes name=low:high, as in --bounds mu=-inf:inf.'
        ) from None
    return name.strip(), (low, high)


def _define(given: str, ranges: dict[str, tuple[float, float]]) -> set[str]:
    """Returns the keys of `ranges` that it took: those that are in its text, or start "NAME."."""
    from lifedist._api.custom import define_formula
    from lifedist._models.formula_definition import KINDS
    from lifedist._models.formulas.text import letters_in

    head, _, text = given.partition("=")
    name, *words = (word.strip() for word in head.split(":"))
    kind, *more = [word for word in words if word != "improper"] or ["cdf"]
    if not text.strip() or more or kind not in KINDS or not name.isidentifier():
        raise ParameterError(
            f'--define got "{given}"; it takes NAME=CDF, as in --define "mw=1 - exp(-a*x^b)", or '
            f"NAME:KIND=FORMULA, where KIND is one of {', '.join(KINDS)}."
        )
    taken = {key: key for key in ranges if key in {*letters_in(text), "x"}}
    taken |= {key: key.partition(".")[2] for key in ranges if key.startswith(f"{name}.")}
    own = {letter: ranges[key] for key, letter in taken.items()}
    define_formula(name, kind, text, own.pop("x", (0, math.inf)), own, "improper" in words)
    return set(taken)
