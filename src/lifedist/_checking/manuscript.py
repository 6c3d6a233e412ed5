"""What a manuscript prints. Decimals keep the printed digits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from lifedist._checking.expression import Expression

FORMULAS = {
    "cdf": "CDF",
    "sf": "survival function",
    "pdf": "density",
    "hazard": "hazard",
    "quantile": "quantile function",
    "mean": "mean",
}
LIKELIHOODS = {"neg_loglik": "-log L", "loglik": "log L", "neg_2_loglik": "-2 log L"}
CRITERIA = {"aic": "AIC", "aicc": "AICc", "caic": "CAIC", "bic": "BIC", "hqic": "HQIC"}
FIGURES = LIKELIHOODS | CRITERIA
STATISTICS = {"ks": "KS", "cvm": "W", "ad": "A"}
"""Each has the keys of the file, and the words for them."""

End = float | str
"""Of a support: a number, or the name of a parameter."""


@dataclass(frozen=True)
class PrintedModel:
    name: str
    formulas: Mapping[str, Expression]
    parameters: tuple[str, ...]
    bounds: Mapping[str, tuple[float, float]]
    support: tuple[End, End] | None
    probability: str
    """The variable of the quantile function."""


@dataclass(frozen=True)
class PrintedFit:
    model: str
    printed: Decimal | None = None
    estimates: Mapping[str, Decimal] = field(default_factory=dict)
    remark: str = ""
    """How the row was read."""
    obstacle: str = ""
    """Why nothing can be computed for it."""
    se: Mapping[str, Decimal] = field(default_factory=dict)
    figures: Mapping[str, Decimal] = field(default_factory=dict)
    """By their words in `FIGURES`, with `printed` first."""
    statistics: Mapping[str, Decimal] = field(default_factory=dict)
    p_values: Mapping[str, Decimal] = field(default_factory=dict)
    """Both by the keys of `STATISTICS`."""


@dataclass(frozen=True)
class Application:
    data: str
    figure: str
    """What is printed for each fit, such as "-log L" or "AIC"."""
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
class Manuscript:
    definition: PrintedModel
    citation: str
    remarks: tuple[str, ...]
    applications: tuple[Application, ...]
    table_title: str
    values: tuple[PrintedValue, ...]
    designs: tuple[SimulationDesign, ...]

    @property
    def model(self) -> str:
        return self.definition.name

    def is_own(self, row: PrintedFit) -> bool:
        return row.model.lower() == self.model.lower()

    @property
    def own_fits(self) -> list[tuple[str, PrintedFit]]:
        """The rows of its own model that have estimates, each with the name of its data."""
        rows = ((a.data, row) for a in self.applications for row in a.fits)
        return [(d, r) for d, r in rows if self.is_own(r) and r.estimates and not r.obstacle]


def floats(printed: Mapping[str, Decimal]) -> dict[str, float]:
    return {name: float(value) for name, value in printed.items()}
