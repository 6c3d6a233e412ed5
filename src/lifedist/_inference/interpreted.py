"""The kernel's Likelihood for a chain that has a stage written in Python."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifedist._models.chain import Chain
from lifedist._models.evaluate import evaluate, jacobian
from lifedist._models.interpreter import natural_values
from lifedist._models.program import compiled
from lifedist._models.steps import Reading
from lifedist._typing import Floats, Indices

_NARROW = 1e-4
"""A span that adds less than this share to the cumulative hazard is taken from its midpoint."""


class InterpretedLikelihood:
    """Takes the groups of terms that `likelihood` makes for the kernel."""

    def __init__(self, chain: Chain, groups: Sequence[Any]) -> None:
        self.chain, self.groups, self.n_values = chain, groups, compiled(chain).n_values

    @np.errstate(all="ignore")
    def evaluate(
        self, values: Floats, logged: int, samples: Indices, out: Floats, gradient: Floats | None
    ) -> None:
        k = self.n_values
        walker = _Walker(self.chain, values[:, :k], logged, gradient is not None)
        out[:], total = 0.0, np.zeros(values.shape)
        for group in self.groups:
            # Samples differ in length, so the shorter ones repeat a row with a weight of 0.
            first, stop = group.bounds[samples, None], group.bounds[samples + 1, None]
            rows = first + np.arange(np.diff(group.bounds).max())
            real, rows = rows < stop, np.where(rows < stop, rows, 0)
            weight = real if group.weight is None else real * group.weight[rows]
            design = np.empty((0, *rows.shape)) if group.design is None else group.design[:, rows]
            log_life = np.einsum("rc,crn->rn", values[:, k:], design)
            until = None if group.until is None else group.until[rows] * np.exp(-log_life)
            terms, slopes = walker.terms(group, group.time[rows] * np.exp(-log_life), until)
            if group.kind in ("density", "rate"):
                terms -= log_life
                slopes[:, -1] += 1
            out += np.where(real, weight * terms, 0.0).sum(axis=1)
            if gradient is not None:
                slopes = np.where(np.isfinite(slopes), slopes, 0.0) * weight[:, None]
                total[:, :k] += slopes[:, :k].sum(axis=2)
                total[:, k:] -= np.einsum("rn,crn->rc", slopes[:, -1], design)
        out[~np.isfinite(out)] = -np.inf
        if gradient is not None:
            gradient[:] = total


@dataclass(frozen=True)
class _Walker:
    """Gives terms as (rows, times), and their slopes as `jacobian` does."""

    chain: Chain
    values: Floats
    logged: int
    sloped: bool

    def terms(self, group: Any, time: Floats, until: Floats | None) -> tuple[Floats, Floats]:
        if group.kind in ("density", "rate"):
            return self._at("logpdf" if group.kind == "density" else "loghazard", time)
        if until is None:
            rising = group.reading is Reading.HAZARD
            level, slopes = self._at("logcumhazard" if rising else "logcumreversed", time)
            return -np.exp(level), -np.exp(level)[:, None] * slopes
        level, slopes = self._log_hazard_gained(time, until)
        gain = np.exp(level)
        if group.kind == "survived":
            return -gain, -gain[:, None] * slopes
        term = np.where(level < -40, level, np.log(-np.expm1(-gain)))
        return term, np.where(level < -40, 1.0, gain / np.expm1(gain))[:, None] * slopes

    def _log_hazard_gained(self, time: Floats, until: Floats) -> tuple[Floats, Floats]:
        early, by_early = self._at("logcumhazard", time)
        late, by_late = self._at("logcumhazard", until)
        share = np.where(early == -np.inf, 0.0, np.exp(np.minimum(early - late, 0.0)))
        level = late + np.log1p(-share)
        slopes = (by_late - share[:, None] * by_early) / (1 - share[:, None])
        narrow = (1 - share < _NARROW) & (until - time < 10 * _NARROW * time)
        if narrow.any():
            rate, by_rate = self._at("loghazard", (time + until) / 2)
            by_rate[:, -1] += 1
            level = np.where(narrow, rate + np.log(until - time), level)
            slopes = np.where(narrow[:, None], by_rate, slopes)
        return level, slopes

    def _at(self, name: str, x: Floats) -> tuple[Floats, Floats]:
        if self.sloped:
            return jacobian(self.chain, name, x, self.values, self.logged)
        columns = tuple(natural_values(self.values, self.logged).T[:, :, None])
        return evaluate(self.chain, name, x, columns), np.zeros((len(x), 1, x.shape[1]))
