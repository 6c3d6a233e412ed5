"""The distribution that one printed formula defines, against which the others are compared."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, special

from lifedist._checking.expression import (
    BITS,
    Expression,
    UndefinedError,
    UnresolvedError,
    as_printed,
)
from lifedist._checking.manuscript import End, PrintedModel
from lifedist._checking.trials import Params, Range, trials
from lifedist._errors import SpecError
from lifedist._models.chain import Chain, rebind, wrap
from lifedist._models.formula_definition import Definition
from lifedist._models.formulas.precise import Number, precision
from lifedist._models.formulas.stage import formula_stage
from lifedist._models.frozen import FrozenModel
from lifedist._models.registry import GENERATORS
from lifedist._typing import Floats

GRID = 0.25 * np.sinh(np.linspace(-7.5, 7.5, 1501))
"""Of the position t: log(x - start), or the log odds of x's place in a finite support."""
LEVELS = (0.5, 0.2, 0.8, 0.03, 0.97)
STEP = 2.0**-45
"""Of central differences, which then have some 25 digits."""
NO_VALUE = (UndefinedError, UnresolvedError)


class Point(NamedTuple):
    x: Number
    cdf: Number
    pdf: Number


@dataclass(frozen=True, eq=False)
class PrintedDistribution:
    model: PrintedModel
    kind: str
    support: tuple[End, End]
    _points: dict[Any, list[Point]] = field(default_factory=dict, init=False)

    @property
    def expression(self) -> Expression:
        return self.model.formulas[self.kind]

    @property
    def variable(self) -> str:
        return self.model.probability if self.kind == "quantile" else "x"

    @property
    def is_explicit(self) -> bool:
        """Whether its CDF needs no integral or root."""
        return self.kind in ("cdf", "sf")

    @cached_property
    def names(self) -> tuple[str, ...]:
        used = {*self.expression.names, *self.support}
        return tuple(name for name in self.model.parameters if name in used)

    def trials(self, spread: Range, count: int) -> list[Params]:
        drawn = trials(self.model.parameters, self.model.bounds, spread, 4 * count)
        return [own for own in drawn if np.less(*self.ends(own))][:count]

    def ends(self, params: Params) -> tuple[float, float]:
        start, end = (params[own] if isinstance(own, str) else own for own in self.support)
        return start, end

    def rough_time(self, params: Params, t: Any) -> Floats:
        start, end = self.ends(params)
        return start + (np.exp(t) if end == math.inf else (end - start) * special.expit(t))

    def time(self, params: Params, t: float) -> Number:
        with precision(4 * BITS) as mp:
            start, end = map(as_printed, self.ends(params))
            return start + (mp.exp(t) if end == mp.inf else (end - start) / (1 + mp.exp(-t)))

    def short_time(self, params: Params, x: float, digits: int = 3) -> float:
        """x rounded, but not so far that it moves much towards an end."""
        start, end = self.ends(params)
        room = min(x - start, end - x)
        return round(float(x), digits - 1 - math.floor(math.log10(room))) if room > 0 else float(x)

    def value(self, params: Params, at: Any, scale: float = 0.0) -> Number:
        return self.expression.precise({**params, self.variable: at}, scale)

    def rough_cdf(self, params: Params, x: Floats) -> Floats:
        found = self.expression.rough({**params, "x": x})
        return 1 - found if self.kind == "sf" else found

    @cached_property
    def chain(self) -> Chain | None:
        """For the kernel, if it can take the formula. Validity is not its concern.

        But a CDF that misses 1 by a rounded constant has no upper tail, and a biased likelihood.
        """
        return self.compiled(validate=self.expression.has_rounded_constant)

    def compiled(self, *, validate: bool) -> Chain | None:
        (start, end), text = self.support, self.expression.text
        if isinstance(end, str) or (self.variable not in "xp" and "p" in self.names):
            return None
        if threshold := start if isinstance(start, str) else None:
            text, start = f"{text}, {threshold} = 0", 0.0
        if self.variable not in "xp":
            text += f", {self.variable} = p"
        bounds = self.model.bounds
        ranges = tuple((n, *bounds[n]) for n in self.names if n in bounds and n != threshold)
        try:
            # Under a name of its own, which the catalogue's rules cannot take for one of theirs.
            definition = Definition(
                "manuscript", text, self.kind, support=(float(start), end), bounds=ranges
            )
            chain = wrap(formula_stage(definition, validate=validate))
        except SpecError:
            return None
        if not threshold:
            return rebind(chain, self.model.name, {})
        chain = wrap(GENERATORS["shifted"], chain)
        chain = rebind(chain, self.model.name, {chain.names[0]: threshold})
        return chain if self._is_shifted(threshold) else None

    def _is_shifted(self, threshold: str) -> bool:
        """Whether the formula has x and the threshold only in their difference."""
        params, age = self.trials((-0.5, 0.5), 1)[0], np.array([0.3, 0.6, 0.9])
        moved = params[threshold] * (self.kind != "quantile")
        here = self.expression.rough({**params, self.variable: age + moved})
        there = self.expression.rough({**params, threshold: 0.0, self.variable: age})
        return bool(np.allclose(here - (params[threshold] - moved), there, rtol=1e-9, atol=1e-12))

    def frozen(self, params: Params) -> FrozenModel:
        assert self.chain
        return FrozenModel(self.chain, tuple(float(params[name]) for name in self.chain.names))

    @np.errstate(all="ignore")
    def times_near(self, params: Params, levels: tuple[float, ...]) -> list[float]:
        """Short decimals at which the CDF is near these levels."""
        if self.is_explicit:
            x = self.rough_time(params, GRID)
            distance = special.logit(self.rough_cdf(params, x)) - special.logit(levels)[:, None]
            distance = np.nan_to_num(np.abs(distance), nan=np.inf)
            x = x[distance.argmin(axis=1)][distance.min(axis=1) < 3]
        else:
            x = self.frozen(params)("ppf", levels)
        start, end = self.ends(params)
        return list(dict.fromkeys(self.short_time(params, own) for own in x if start < own < end))

    def points(self, params: Params, levels: tuple[float, ...] = LEVELS) -> list[Point]:
        key = *params.values(), levels
        if key not in self._points:
            at = levels if self.kind == "quantile" else self.times_near(params, levels)
            found = (self.point(params, own) for own in at)
            self._points[key] = [own for own in found if own and 0 < own.cdf < 1]
        return self._points[key]

    def point(self, params: Params, at: float) -> Point | None:
        """The integral of a density or a hazard is the kernel's, until `confirms` repeats it."""
        with precision(BITS) as mp, suppress(*NO_VALUE, ZeroDivisionError):
            u = as_printed(at)
            if self.kind in ("pdf", "hazard"):
                cdf = mp.mpf(float(self.frozen(params)("cdf", at)))
                return Point(u, cdf, self.value(params, u) * (1 if self.kind == "pdf" else 1 - cdf))
            start, end = (0, 1) if self.kind == "quantile" else self.ends(params)
            step = STEP * mp.mpf(min(at - start, end - at))
            low, high = self.value(params, u - step), self.value(params, u + step)
            value, slope = (low + high) / 2, (high - low) / (2 * step)
            if self.kind == "quantile":
                return Point(value, u, 1 / slope)
            return Point(u, value, slope) if self.kind == "cdf" else Point(u, 1 - value, -slope)
        return None

    def confirms(self, params: Params, point: Point) -> bool:
        if self.kind not in ("pdf", "hazard"):
            return True
        total = self._integral(params, lambda x: self.value(params, x, 1e-200), point.x, (-1,))
        cdf = total if self.kind == "pdf" else -math.expm1(-total)
        return bool(abs(cdf - point.cdf) < 1e-8)

    def mean(self, params: Params) -> float:
        """By quadrature of the formula in mpmath. NaN unless the integral plainly converges."""
        points = self.points(params)
        if not points or self.kind == "hazard":
            return math.nan
        if self.kind == "quantile":

            def weighted(t: float) -> Number:
                p = 1 / (1 + as_printed(math.exp(-t)))
                return self.value(params, p, 1e-200) * p * (1 - p)

            return _outwards(weighted, 0.0, (-1, 1))
        if self.kind == "pdf":
            return self._integral(params, lambda x: x * self.value(params, x, 1e-200), points[0].x)
        start = self.ends(params)[0]
        return start + self._integral(params, lambda x: self.sf(params, x), points[0].x)

    def sf(self, params: Params, x: Number) -> Number:
        value = self.value(params, x, 1.0)
        with precision(BITS):
            found = value if self.kind == "sf" else 1 - value
        return found if abs(found) > 1e-65 else 0

    def _integral(
        self,
        params: Params,
        function: Callable[[Number], Number],
        centre: Number,
        directions: tuple[int, ...] = (-1, 1),
    ) -> float:
        start, end = self.ends(params)

        def by_position(t: float) -> Number:
            share = 1 if end == math.inf else (end - start) * special.expit(-t) ** 2
            return function(self.time(params, t)) * math.exp(t) * share

        odds = (centre - start) / (1 if end == math.inf else end - centre)
        return _outwards(by_position, math.log(odds), directions)


def _outwards(
    function: Callable[[float], Number], centre: float, directions: tuple[int, ...]
) -> float:
    """An integral from the centre, in ever longer pieces until they add nothing. Or NaN."""
    total = 0.0
    with precision(BITS):
        for direction in directions:
            near, width, piece = centre, 0.5, math.inf
            while abs(piece) > 1e-11 * abs(total):
                if abs(near - centre) > 120 or abs(near) > 500:
                    return math.nan
                far = near + direction * width
                try:
                    piece, error, *_ = integrate.quad(
                        lambda t: float(function(t)),
                        *sorted((near, far)),
                        epsabs=1e-11 * abs(total),
                        epsrel=1e-9,
                        limit=20,
                        full_output=True,
                    )
                except NO_VALUE:
                    return math.nan
                total, near, width = total + piece, far, min(2 * width, 16)
                if not error <= 1e-8 * abs(total):
                    return math.nan
    return total
