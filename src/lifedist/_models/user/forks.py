"""A population with a part that is written in Python. The kernel still joins the parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifedist._typing import Floats

Values = tuple[Any, ...]
Forward = Callable[[Floats, Values, bool, int], tuple[Any, ...]]
"""Takes (log z, values, with_slope, copies); gives (log z, log slope, whether extrapolated)."""

LATEST = 1e30
"""A log time that stands for infinity, as in the kernel."""
_HALVINGS = 62


@dataclass(frozen=True)
class Fork:
    parts: Sequence[Forward]
    join: Forward
    """At a log time of 0, with each part's slope and minus its log z after the model's values."""

    def forward(self, u: Floats, values: Values, with_slope: bool, copies: int) -> tuple[Any, ...]:
        found, far = [], np.zeros(len(u), dtype=bool)
        for part in self.parts:
            log_z, log_slope, extrapolated = part(u, values, with_slope, copies)
            log_slope = np.nan_to_num(log_slope + np.zeros(len(u))).clip(-700, 700)
            found += [np.exp(log_slope), -log_z.clip(-LATEST, LATEST)]
            # Outside a part's support its time is a stand-in, far beyond any real one.
            far |= extrapolated & (np.abs(log_z) < 1e20)
        return (*self.join(np.zeros(len(u)), (*values, *found), with_slope, copies)[:2], far)

    def inverse(self, log_z: Floats, values: Values) -> tuple[Floats, Any]:
        """By bisection in the inverse hyperbolic sine of the log time."""
        at, reach = np.zeros(len(log_z)), np.arcsinh(LATEST)
        for _ in range(_HALVINGS):
            found, _, far = self.forward(np.sinh(at), values, False, 1)
            reach /= 2
            at += np.where(found < log_z, reach, -reach)
        return np.where(np.sinh(at) > LATEST / 2, np.inf, np.sinh(at)), far
