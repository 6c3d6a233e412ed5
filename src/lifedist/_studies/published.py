"""What the five papers print, read from papers/*.toml. Decimals keep the printed digits."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from importlib import resources

from lifedist._models.catalogue import named

PAPERS = tuple(entry.name for entry in named.PUBLISHED)
"""Each paper goes by the name of its model."""


@dataclass(frozen=True)
class PrintedFit:
    model: str
    printed: Decimal | None = None
    estimates: Mapping[str, Decimal] = field(default_factory=dict)
    remark: str = ""
    """How the row was read."""
    obstacle: str = ""
    """Why nothing can be computed for it."""


@dataclass(frozen=True)
class Application:
    data: str
    figure: str
    """What is printed for each fit: "-log L" or "AIC"."""
    fits: tuple[PrintedFit, ...]


@dataclass(frozen=True)
class PrintedValue:
    params: Mapping[str, Decimal]
    quantity: str | Decimal
    """A measure's name, or the probability of a quantile."""
    printed: Decimal


@dataclass(frozen=True)
class SimulationDesign:
    """The set-up of a Monte Carlo study in a paper."""

    params: Mapping[str, Decimal]
    sizes: list[int]
    replicates: int
    scheme: str = "complete"


@dataclass(frozen=True)
class Paper:
    model: str
    citation: str
    remarks: tuple[str, ...]
    applications: tuple[Application, ...]
    table_title: str
    values: tuple[PrintedValue, ...]
    designs: tuple[SimulationDesign, ...]


def paper(model: str) -> Paper:
    source = resources.files("lifedist._studies") / "papers" / f"{model}.toml"
    content = tomllib.loads(source.read_text("utf-8"), parse_float=Decimal)
    table = content.get("table", {})
    return Paper(
        model,
        content["citation"],
        tuple(content.get("remarks", ())),
        tuple(
            Application(a["data"], a["figure"], tuple(PrintedFit(**fit) for fit in a["fit"]))
            for a in content["application"]
        ),
        table.get("title", ""),
        tuple(
            PrintedValue(row["params"], quantity, Decimal(printed))
            for row in table.get("row", ())
            for quantity, printed in zip(table["columns"], row["printed"], strict=True)
        ),
        tuple(SimulationDesign(**design) for design in content.get("simulation", ())),
    )


def floats(printed: Mapping[str, Decimal]) -> dict[str, float]:
    return {name: float(value) for name, value in printed.items()}


def last_place(printed: Decimal) -> float:
    """One unit of the last digit."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)
