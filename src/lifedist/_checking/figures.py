"""What a printed likelihood or criterion says of -log L, under each usual convention."""

import math
from dataclasses import dataclass
from decimal import Decimal

_SLOPES = {"-log L": 1, "log L": -1}
"""Every other figure is twice -log L, and a penalty."""


@dataclass(frozen=True)
class Figure:
    name: str
    printed: Decimal
    unit: float
    """What its rounding may have lost."""
    penalties: tuple[float, ...]
    """The usual one first. There are none where the figure is not defined."""

    @property
    def slope(self) -> int:
        return _SLOPES.get(self.name, 2)

    @property
    def slack(self) -> float:
        """In -log L."""
        return self.unit / abs(self.slope) * (1 + 1e-9)

    @property
    def neg_logliks(self) -> list[float]:
        return [(float(self.printed) - penalty) / self.slope for penalty in self.penalties]

    def nearest(self, neg_loglik: float) -> float:
        return min(self.neg_logliks, key=lambda own: abs(own - neg_loglik))

    def of(self, neg_loglik: float) -> float:
        return self.slope * neg_loglik + self.penalties[0]

    def shown(self, neg_loglik: float) -> str:
        """To one more decimal than is printed."""
        decimals = min(max(1 - int(self.printed.as_tuple().exponent), 2), 6)
        return f"{self.of(neg_loglik):.{decimals}f}"


def penalties(name: str, counts: tuple[int, ...], sizes: tuple[int, ...]) -> tuple[float, ...]:
    """For each way to count the parameters and the observations."""
    found = (own for k in counts for n in sizes for own in _penalties(name, k, n))
    return tuple(dict.fromkeys(own for own in found if math.isfinite(own)))


def _penalties(name: str, k: int, n: int) -> tuple[float, ...]:
    corrected = 2 * k * n / (n - k - 1) if n > k + 1 else math.nan
    log_n = math.log(n) if n > 1 else math.nan
    return {
        "AIC": (2.0 * k,),
        "AICc": (corrected,),
        # Papers mean either the corrected AIC or Bozdogan's consistent one.
        "CAIC": (corrected, k * (log_n + 1)),
        "BIC": (k * log_n,),
        "HQIC": (2 * k * math.log(log_n),),
    }.get(name, (0.0,))
