"""A CDF written in Python, as a step of a chain: from u = log z to the log odds y.

z is a time for a baseline, and the odds F/S for a generator. Where the functions run out of digits
or of range, the tail is extrapolated from the furthest part that they do resolve.
"""

import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lifedist._models.parameters import Domain
from lifedist._typing import Flags, Floats

PRIMITIVE = "python"
"""The name of such a step in a stage."""

SHALLOW, DEEP = 20.0, 600.0
"""-log of the smallest probability trusted: if it is computed as 1 - p, and if directly."""

_RATIO = 1.2
"""The ratio between the three values of -log probability through which a tail is fitted."""
STENCIL = np.array([-2.0, -1.0, 1.0, 2.0])
STENCIL_WEIGHTS = np.array([1.0, -8.0, 8.0, -1.0]) / 12
"""The fourth-order central difference."""

UserFunction = Callable[..., Any]


@dataclass(frozen=True)
class _Tail:
    """u = edge + side·width·((L/level)^power - 1)/power, where L is -log of the tail's probability.

    That is exact for a Weibull tail (power 0) and a power law (1), and close for a lognormal (1/2).
    A tail like the gamma's, whose hazard has nearly settled, is instead extrapolated as L linear in
    z (in 1/z on the lower side): any positive power would make it heavier than every exponential.
    """

    side: Floats
    edge: Floats
    level: Floats
    width: Floats
    power: Floats
    linear: Flags

    def forward(self, u: Floats) -> tuple[Floats, Floats]:
        distance = self.side * (u - self.edge)
        growth = np.log1p(self.power * distance / self.width)
        log_ratio = np.where(self.linear, _log_line(distance, 1 / self.width), growth / self.power)
        log_pace = np.where(self.linear, distance, log_ratio - growth)
        level = self.level * np.exp(log_ratio)
        log_slope = log_pace + np.log(self.level / (self.width * -np.expm1(-level)))
        return self.side * _log_expm1(level), log_slope

    def inverse(self, y: Floats) -> Floats:
        log_ratio = np.log(np.logaddexp(0, self.side * y) / self.level)
        curved = self.width * np.expm1(self.power * log_ratio) / self.power
        distance = np.where(self.linear, _log_line(log_ratio, self.width), curved)
        return self.edge + self.side * distance


@dataclass(frozen=True, eq=False)
class CallableMap:
    """Its methods take one-dimensional u or y, and `arguments` as (parameters, points)."""

    name: str
    is_generator: bool
    cdf: UserFunction | None
    sf: UserFunction | None
    pdf: UserFunction | None
    keywords: Mapping[str, Domain]
    """The step's parameters."""
    constants: Mapping[str, float] = field(default_factory=dict)
    depths: tuple[float, float] = (DEEP, DEEP)
    """-log of the smallest probability that is trusted, in the lower and in the upper tail."""
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    """The same in every copy that pickling makes."""

    @property
    def span(self) -> tuple[float, float]:
        """The u that the functions can be given. F has no digits left near 1, nor S near 0."""
        if not self.is_generator:
            return -700.0, 700.0
        return -(DEEP if self.cdf else SHALLOW), DEEP if self.sf else SHALLOW

    def forward(
        self, u: Floats, arguments: Floats, with_slope: bool
    ) -> tuple[Floats, Floats, Flags]:
        """y, log dy/du if `with_slope`, and where the tail was extrapolated."""
        y, far, side = self._trusted(u, arguments)
        log_slope = np.zeros(len(u))
        if with_slope:
            near = ~far
            log_slope[near] = self._log_slope(u[near], y[near], arguments[:, near])
            far |= ~np.isfinite(log_slope)
        if far.any():
            y[far], log_slope[far] = self._tail(side[far], arguments[:, far]).forward(u[far])
        return y, log_slope, far

    def inverse(self, y: Floats, arguments: Floats) -> tuple[Floats, Flags]:
        """u, and where the tail was extrapolated."""
        u, side = np.empty(len(y)), np.sign(y)
        far = ~((y >= -self.depths[0]) & (y <= self.depths[1]))
        near = np.flatnonzero(~far)
        u[near], reached = self._solve(y[near], arguments[:, near], side[near])
        far[near] = ~(np.abs(reached - y[near]) < 1e-4)
        side[near] = np.where(far[near], np.sign(y[near] - reached), side[near])
        if far.any():
            u[far] = self._tail(side[far], arguments[:, far]).inverse(y[far])
        return u, far

    def reach(self, side: float, arguments: Floats) -> Floats:
        """The largest -log of a tail's probability that the functions give, up to DEEP."""
        sides = np.full(arguments.shape[1], side)
        return side * self._solve(sides * DEEP, arguments, sides)[1]

    def call(self, function: UserFunction, x: Floats, arguments: Floats) -> Floats:
        given = zip(self.keywords.items(), arguments, strict=True)
        params = {name: domain.from_kernel(value) for (name, domain), value in given}
        result = np.asarray(function(x, **params, **self.constants), dtype=np.float64)
        return np.broadcast_to(result, x.shape)

    def probabilities(self, u: Floats, arguments: Floats) -> tuple[Floats, Floats]:
        """The CDF and the survival function, as they are given."""
        return self._probability(u, arguments, False), self._probability(u, arguments, True)

    def _probability(self, u: Floats, arguments: Floats, upper: bool) -> Floats:
        function = self.sf if upper else self.cdf
        if function is None:
            return 1 - self._probability(u, arguments, not upper)
        x = 1 / (1 + np.exp(u if upper else -u)) if self.is_generator else np.exp(u)
        result = self.call(function, x, arguments)
        # A 0 far out on the side where it should be 1 is a denominator that has overflowed.
        remote = (-u if upper else u) > (30 if self.constants else 100)
        return np.where(remote & (result == 0), np.nan, result)

    def log_odds(self, u: Floats, arguments: Floats) -> Floats:
        given = self._probability(u, arguments, self.cdf is None)
        least = np.maximum(np.minimum(given, 1 - given), 0)
        early = (given < 0.5) == (self.cdf is not None)
        if self.cdf and self.sf and (late := ~(given < 0.9)).any():
            sf = self._probability(u[late], arguments[:, late], True)
            least[late] = np.where(sf <= 0.5, np.maximum(sf, 0), np.nan)
        y = np.where(early, 1, -1) * (np.log(least) - np.log1p(-least))
        # Far out, a formula often comes to inf/inf or 0·inf.
        return np.where(np.isnan(y), np.copysign(np.inf, u), y)

    def differenced_slope(self, u: Floats, y: Floats, arguments: Floats) -> Floats:
        def with_step(step: Floats, at: Flags | slice) -> Floats:
            around = (u[at] + step * STENCIL[:, None]).ravel()
            odds = self.log_odds(around, np.tile(arguments[:, at], len(STENCIL)))
            return np.asarray(STENCIL_WEIGHTS @ odds.reshape(len(STENCIL), -1) / step)

        step = np.full(len(u), 2e-3)
        slope = with_step(step, slice(None))
        for _ in range(3):
            change = step * slope / np.hypot(1, y)
            coarse = ~(np.abs(change) < 1e-2)
            if not coarse.any():
                break
            step[coarse] *= np.fmax(4e-3 / np.abs(change[coarse]), 1e-3)
            slope[coarse] = with_step(step[coarse], coarse)
        return slope

    def _trusted(self, u: Floats, arguments: Floats) -> tuple[Floats, Flags, Floats]:
        inside = np.clip(u, *self.span)
        y = self.log_odds(inside, arguments)
        far = (u != inside) | (y < -self.depths[0]) | (y > self.depths[1])
        return y, far, np.copysign(1.0, np.where(u != inside, u, y))

    def _log_slope(self, u: Floats, y: Floats, arguments: Floats) -> Floats:
        if self.pdf is None or not len(u):
            return np.log(self.differenced_slope(u, y, arguments)) if len(u) else u
        density = self.call(self.pdf, np.exp(u), arguments)
        log_slope = np.log(density) + u + np.logaddexp(0, y) + np.logaddexp(0, -y)
        lost = ~((density > 1e-300) & (density < np.inf))
        if lost.any():
            log_slope[lost] = np.log(self.differenced_slope(u[lost], y[lost], arguments[:, lost]))
        return np.asarray(log_slope)

    def _tail(self, side: Floats, arguments: Floats) -> _Tail:
        distinct, copies = np.unique(np.vstack([side, arguments]), axis=1, return_inverse=True)
        side, arguments = distinct[0], distinct[1:]
        depth = np.where(side > 0, self.depths[1], self.depths[0])
        edge, reached = self._solve(side * depth, arguments, side)
        level = np.logaddexp(0, side * reached)
        # Before a function drops to 0 it is mostly rounding error, so stop half as far out.
        dropped = (level < 0.99 * depth) & (edge > self.span[0]) & (edge < self.span[1])
        level[dropped] *= 0.5
        levels = level / _RATIO ** np.arange(3)[:, None]
        sides = np.tile(side, 3)
        at = self._solve(sides * _log_expm1(levels.ravel()), np.tile(arguments, 3), sides)[0]
        edge, middle, inner = at.reshape(3, -1)
        power = np.log((edge - middle) / (middle - inner)) / np.log(_RATIO)
        chord = -np.expm1(-np.abs(edge - middle))
        chord_ratio = np.expm1(np.abs(edge - middle)) / -np.expm1(-np.abs(middle - inner))
        linear = np.abs(chord_ratio / _RATIO - 1) < np.minimum(3 / level, 0.03)
        linear &= (np.abs(power) > 1e-4) & (not self.is_generator)
        # Which moments exist depends on a tail being a power law, so round up to one if close.
        power = np.where(power > 0.95, 1.0, np.where(power > 1e-4, power, 1e-100))
        width = np.abs(edge - middle) * power / -np.expm1(-power * np.log(_RATIO))
        width = np.where(linear, chord / (1 - 1 / _RATIO), width)
        own = copies.ravel()
        return _Tail(side[own], edge[own], level[own], width[own], power[own], linear[own])

    def _solve(self, y: Floats, arguments: Floats, side: Floats) -> tuple[Floats, Floats]:
        """The u that gives y, and the y that it really gives: at a jump, on the side away from
        `side`. The Illinois method, on scales where most distributions are nearly straight.
        """
        n, goal = len(y), np.arcsinh(y)
        if not n:
            return y, y
        ends = np.repeat(np.array(self.span)[:, None], n, axis=1)
        found = self.log_odds(ends.ravel(), np.tile(arguments, 2)).reshape(2, n)
        miss = np.arcsinh(found) - goal
        nearest = np.where(miss[0] >= 0, 0, np.where(miss[1] <= 0, 1, -1))
        last = np.full(n, -1)
        at = np.flatnonzero(nearest < 0)
        for turn in range(200):
            if not len(at):
                break
            (low, high), (below, above) = np.arcsinh(ends[:, at]), miss[:, at]
            share = np.where(np.isfinite(above - below), below / (below - above), 0.5)
            u = np.sinh(low + (high - low) * (0.5 if turn % 6 == 5 else share))
            u = np.clip(u, ends[0, at], ends[1, at])
            odds = self.log_odds(u, arguments[:, at])
            error = np.arcsinh(odds) - goal[at]
            end = (error > 0).astype(np.intp)
            miss[1 - end, at] *= np.where(end == last[at], 0.5, 1.0)
            ends[end, at], found[end, at], miss[end, at], last[at] = u, odds, error, end
            hit = np.abs(error) < 1e-15
            nearest[at[hit]] = end[hit]
            at = at[~hit & (ends[1, at] - ends[0, at] > 1e-15 * (1 + np.abs(u)))]
        chosen = np.where(nearest < 0, side < 0, nearest), np.arange(n)
        return ends[chosen], found[chosen]


def _log_line(x: Floats, slope: Floats) -> Floats:
    """log(1 + slope·(e^x - 1))."""
    return x + np.log(slope + (1 - slope) * np.exp(-x))


def _log_expm1(x: Floats) -> Floats:
    return x + np.log(-np.expm1(-x))
