"""The natural cubic spline s(x) of Royston and Parmar, in x = log t: its basis and its slope.

    s(x) = gamma0 + gamma1 x + gamma2 v1(x) + ...
    vj(x) = (x - kj)+³ - share (x - first)+³ - (1 - share) (x - last)+³

Here kj is an inner knot, and share = (last - kj)/(last - first) makes vj a line past the last.
The hazard has the sign of the slope s', which is a parabola between knots and constant outside.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifedist._errors import SpecError
from lifedist._typing import Flags, Floats

SCALES = ("hazard", "odds", "normal")
MAX_INNER_KNOTS = 10


@dataclass(frozen=True)
class Spline:
    k: int = 2
    """The number of inner knots."""
    scale: str = "hazard"
    knots: tuple[float, ...] = ()
    """All k + 2, as times; none until data have placed them."""

    @property
    def name(self) -> str:
        times = ", ".join(repr(knot).removesuffix(".0") for knot in self.knots)
        return f"spline({f'knots=[{times}]' if times else f'k={self.k}'}, scale={self.scale})"

    @property
    def gammas(self) -> tuple[str, ...]:
        return tuple(f"gamma{j}" for j in range(self.k + 2))

    def check_placed(self) -> None:
        if not self.knots:
            raise SpecError(
                f"{self.name} has no knots until it is fitted to data. Use the fit's model, or "
                f'give the knots as times: "spline(knots=[1, 5, 20], scale={self.scale})".'
            )

    @cached_property
    def log_knots(self) -> Floats:
        self.check_placed()
        return np.log(self.knots)

    def basis_at_knots(self) -> Floats:
        """As (knots, gammas)."""
        x = self.log_knots
        return np.column_stack([np.ones(len(x)), x, self._powers(x, 3)])

    def slope_basis(self, x: Floats) -> Floats:
        """The slope that each gamma gives at x, along a new last axis."""
        found = np.zeros((*x.shape, self.k + 2))
        found[..., 1] = 1
        found[..., 2:] = 3 * self._powers(x.clip(self.log_knots[0], self.log_knots[-1]), 2)
        return found

    def least_slopes(self, gammas: Floats) -> tuple[Floats, Floats]:
        """For gammas along the last axis: the least slope between each pair of knots, and where."""
        start, middle, end = (gammas @ basis for basis in self._parabolas)
        bend, rise = 2 * (start + end) - 4 * middle, 4 * middle - 3 * start - end
        inside = (rise < 0) & (-rise < 2 * bend)
        place = np.where(inside, -rise / np.where(inside, 2 * bend, 1), end < start)
        least = np.where(inside, start + rise * place / 2, np.minimum(start, end))
        return least, self.log_knots[:-1] + place * np.diff(self.log_knots)

    @np.errstate(all="ignore")
    def rises(self, gammas: Floats) -> Flags:
        """Whether the hazard is nowhere negative, and the CDF runs all the way from 0 to 1."""
        outer = gammas @ self.slope_basis(self.log_knots[[0, -1]]).T
        return np.asarray((self.least_slopes(gammas)[0] >= 0).all(-1) & (outer > 0).all(-1))

    @cached_property
    def _parabolas(self) -> list[Floats]:
        x = self.log_knots
        return [self.slope_basis(at).T for at in (x[:-1], (x[:-1] + x[1:]) / 2, x[1:])]

    def _powers(self, x: Floats, power: int) -> Floats:
        first, inner, last = self.log_knots[0], self.log_knots[1:-1], self.log_knots[-1]
        x = x[..., None]
        share = (last - inner) / (last - first)
        return np.maximum(x - inner, 0) ** power - share * (x - first) ** power
