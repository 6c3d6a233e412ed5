"""A printed table of quantiles, and of measures made from them."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from lifedist._checking.digits import rounding
from lifedist._checking.findings import Outcomes, assigned
from lifedist._checking.manuscript import PrintedValue, floats
from lifedist._errors import ParameterError
from lifedist._measures.shape import bowley_skewness, moors_kurtosis
from lifedist._models.chain import Chain
from lifedist._models.frozen import freeze
from lifedist._wording import listed

ROOT_TOLERANCE = 1e-4
"""A relative difference in a tabulated value that a root finder's tolerance explains."""
_MEASURES = {
    "bowley_skewness": bowley_skewness,
    "moors_kurtosis": moors_kurtosis,
    "median": lambda dist: dist("ppf", 0.5),
}


class Value(NamedTuple):
    row: PrintedValue
    ours: float
    """NaN if the measure is not known, or the parameters are outside the domain."""

    @property
    def difference(self) -> float:
        return abs(self.ours - float(self.row.printed))

    @property
    def name(self) -> str:
        quantity = self.row.quantity
        return quantity if isinstance(quantity, str) else f"the {quantity} quantile"


def recomputed(chain: Chain, row: PrintedValue) -> Value:
    try:
        dist = freeze(chain, {n: v for n, v in floats(row.params).items() if n in chain.names})
    except ParameterError:
        return Value(row, math.nan)
    if isinstance(row.quantity, Decimal):
        return Value(row, float(dist("ppf", float(row.quantity))))
    measure = _MEASURES.get(row.quantity)
    return Value(row, float(measure(dist)) if measure else math.nan)


def check_table(values: Sequence[Value], outcomes: Outcomes) -> None:
    known = [value for value in values if math.isfinite(value.ours)]
    if unknown := [value.name for value in values if not math.isfinite(value.ours)]:
        outcomes.skip(
            "quantile",
            f"The table's values of {listed(dict.fromkeys(unknown))} could not all be computed. It "
            f"may have probabilities, {listed(_MEASURES)}, at parameters within the domain.",
        )
    beside = [value.row.printed for value in known]
    # A root finder's usual tolerance is absolute, so it also applies to values below 1.
    wrong = [
        value
        for value in known
        if value.difference
        > rounding(value.row.printed, beside, 2) + ROOT_TOLERANCE * max(abs(value.ours), 1)
    ]
    if wrong:
        first = wrong[0]
        outcomes.find(
            "quantile",
            f"The model does not give {len(wrong)} of the table's {len(known)} values. At "
            f"{assigned(first.row.params)}, {first.name} is printed as {first.row.printed}, and is "
            f"{first.ours:.7g}.",
            values=[
                {
                    "params": floats(value.row.params),
                    "column": str(value.row.quantity),
                    "printed": float(value.row.printed),
                    "recomputed": value.ours,
                }
                for value in wrong
            ],
        )
    elif known:
        outcomes.accept("quantile", f"The model gives the table's {len(known)} values.")
