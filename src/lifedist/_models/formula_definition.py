"""A model that is given by a formula in text, as plain data."""

import math
from dataclasses import dataclass

from lifedist._errors import SpecError

KINDS = {
    "cdf": "CDF",
    "sf": "survival function",
    "hazard": "hazard",
    "cumhazard": "cumulative hazard",
    "pdf": "density",
    "quantile": "quantile function",
}
"""The functions by which a model may be given, and their names in words."""


@dataclass(frozen=True)
class Definition:
    name: str
    text: str
    kind: str = "cdf"
    is_generator: bool = False
    support: tuple[float, float] = (0.0, math.inf)
    bounds: tuple[tuple[str, float, float], ...] = ()
    """A parameter that is not listed is positive."""
    improper: bool = False
    order: tuple[str, ...] = ()
    """The parameters, where their order is not that of their first use."""
    source: str = ""

    def __post_init__(self) -> None:
        start, end = self.support
        if self.kind not in KINDS or (self.is_generator and self.kind not in ("cdf", "sf")):
            raise SpecError(f'{self.name}: it cannot be given by its "{self.kind}".')
        if not 0 <= start < end or (self.is_generator and (start, end) != (0, math.inf)):
            raise SpecError(
                f"{self.name}: the support is ({start:g}, {end:g}); it must start at 0 or later, "
                "as a lifetime does, and end after that."
            )
        if self.improper and (end < math.inf or self.kind == "quantile"):
            raise SpecError(
                f"{self.name}: improper=True needs a support with no end, and another function "
                'than the quantile. For any other model, write "cure(...)" around it.'
            )
        for name, low, high in self.bounds:
            if not low < high:
                raise SpecError(
                    f"{self.name}: the bounds of {name} are ({low:g}, {high:g}); the first must be "
                    "below the second."
                )

    @property
    def is_integrated(self) -> bool:
        return self.kind in ("hazard", "pdf")

    @property
    def variables(self) -> tuple[str, ...]:
        if self.is_generator:
            return "G", "F", "S"
        return ("p",) if self.kind == "quantile" else ("x",)
