"""The kernel's Likelihood for a chain that has a stage written in Python."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifedist._errors import DataError
from lifedist._likelihood.terms import Group
from lifedist._models.chain import Chain
from lifedist._models.evaluate import evaluate, jacobian
from lifedist._models.parts import from_cause
from lifedist._models.steps import Representation
from lifedist._models.user.interpreter import natural_values
from lifedist._typing import Floats, Indices

_NARROW = 1e-4
"""A span that adds less than this share to the cumulative hazard is taken from its midpoint."""


class InterpretedLikelihood:
    """Takes the same arguments as the kernel's Likelihood does."""

    def __init__(self, chain: Chain, groups: Sequence[Group], varying: Sequence[int]) -> None:
        if any(group.kind == "mean_density" for group in groups):
            raise DataError(
                f"{chain.name}: a failure of known cause within an interval needs an integral that "
                "only built-in models have. Use those, or leave such rows' causes empty."
            )
        self.chain, self.groups, self.varying = chain, groups, list(varying)

    @np.errstate(all="ignore")
    def evaluate(
        self,
        values: Floats,
        logged: int,
        samples: Indices,
        out: Floats,
        gradient: Floats | None,
        by_term: Floats | None = None,
        scores: Floats | None = None,
        terms: Floats | None = None,
    ) -> None:
        k, before = values.shape[1], np.zeros((len(values), 1), np.intp)
        out[:], total = 0.0, np.zeros((len(values), k + 1))
        for group in self.groups:
            # Samples differ in length, so the shorter ones repeat a row with a weight of 0.
            first, stop = group.bounds[samples, None], group.bounds[samples + 1, None]
            rows = first + np.arange(np.diff(group.bounds).max())
            real, sets = rows < stop, np.arange(len(values))[:, None]
            rows, places = np.where(real, rows, 0), np.where(real, before + rows - first, 0)
            before = before + stop - first
            weight = real * (1.0 if group.weight is None else group.weight[rows])
            own = (
                {}
                if by_term is None
                else dict(zip(self.varying, by_term[:, sets, places], strict=True))
            )
            found, slopes = self._terms(group, rows, values, logged, own, gradient is not None)
            if group.log_background is not None:
                found, slopes = _with_background(group, rows, found, slopes)
            found = np.where(real, weight * found, 0.0)
            out += found.sum(axis=1)
            at = real.nonzero()[0], places[real]
            if terms is not None:
                terms[at] = found[real]
            if gradient is not None:
                slopes = np.where(np.isfinite(slopes), slopes, 0.0) * weight[:, None]
                total += slopes.sum(axis=2)
                for plane, j in zip(() if scores is None else scores, self.varying, strict=True):
                    plane[at] = slopes[:, j][real]
        out[~np.isfinite(out)] = -np.inf
        if gradient is not None:
            total[:, self.varying] = 0
            gradient[:] = total[:, :k]

    def _terms(
        self,
        group: Group,
        rows: Indices,
        values: Floats,
        logged: int,
        own: dict[int, Floats],
        sloped: bool,
    ) -> tuple[Floats, Floats]:
        """As (sets, rows), with their derivatives in the values and then in the log stretch."""
        log_stretch = own.pop(values.shape[1], 0.0)
        shape = (-1, 1) if own else rows.shape
        if own:
            # Each term becomes a set of its own.
            values = values.repeat(rows.shape[1], axis=0)
            for j, column in own.items():
                values[:, j] = column.ravel()
        # A narrow span's width would be lost if it were taken from its stretched ends.
        widths = None if group.until is None else group.until - group.time
        time, until, width = (
            None if t is None else (t[rows] * np.exp(-log_stretch)).reshape(shape)
            for t in (group.time, group.until, widths)
        )
        assert time is not None
        chain = self.chain if group.cause is None else from_cause(self.chain, group.cause)
        found, slopes = _Walker(chain, values, logged, sloped).terms(group, time, until, width)
        if own:
            slopes = slopes.reshape(*rows.shape, -1).swapaxes(1, 2)
        per_time = group.kind in ("density", "rate")
        slopes[:, -1] = -slopes[:, -1] - per_time
        return found.reshape(rows.shape) - per_time * log_stretch, slopes


def _with_background(
    group: Group, rows: Indices, found: Floats, slopes: Floats
) -> tuple[Floats, Floats]:
    assert group.log_background is not None
    own, other = found, group.log_background[rows]
    if group.kind == "failed":
        # The chance that either cause strikes is p·exp(-gained) + 1 - exp(-gained).
        gained = np.exp(other)
        own, other = found - gained, np.log(-np.expm1(-gained))
    both = np.logaddexp(own, other)
    return both, slopes * np.exp(own - both)[:, None]


@dataclass(frozen=True)
class _Walker:
    """Gives terms as (rows, times), and their slopes as `jacobian` does."""

    chain: Chain
    values: Floats
    logged: int
    sloped: bool

    def terms(
        self, group: Group, time: Floats, until: Floats | None, width: Floats | None
    ) -> tuple[Floats, Floats]:
        if group.kind in ("density", "rate"):
            return self._at("logpdf" if group.kind == "density" else "loghazard", time)
        if until is None or width is None:
            rising = group.representation is Representation.HAZARD
            log_cumhazard, slopes = self._at("logcumhazard" if rising else "logcumreversed", time)
            return -np.exp(log_cumhazard), -np.exp(log_cumhazard)[:, None] * slopes
        log_cumhazard, slopes = self._log_hazard_gained(time, until, width)
        gain = np.exp(log_cumhazard)
        if group.kind == "survived":
            return -gain, -gain[:, None] * slopes
        term = np.where(log_cumhazard < -40, log_cumhazard, np.log(-np.expm1(-gain)))
        return term, np.where(log_cumhazard < -40, 1.0, gain / np.expm1(gain))[:, None] * slopes

    def _log_hazard_gained(
        self, time: Floats, until: Floats, width: Floats
    ) -> tuple[Floats, Floats]:
        early, by_early = self._at("logcumhazard", time)
        late, by_late = self._at("logcumhazard", until)
        share = np.where(early == -np.inf, 0.0, np.exp(np.minimum(early - late, 0.0)))
        log_cumhazard = late + np.log1p(-share)
        slopes = (by_late - share[:, None] * by_early) / (1 - share[:, None])
        narrow = (1 - share < _NARROW) & (width < 10 * _NARROW * time)
        if narrow.any():
            rate, by_rate = self._at("loghazard", (time + until) / 2)
            by_rate[:, -1] += 1
            log_cumhazard = np.where(narrow, rate + np.log(width), log_cumhazard)
            slopes = np.where(narrow[:, None], by_rate, slopes)
        return log_cumhazard, slopes

    def _at(self, name: str, x: Floats) -> tuple[Floats, Floats]:
        if self.sloped:
            return jacobian(self.chain, name, x, self.values, self.logged)
        columns = tuple(natural_values(self.values, self.logged).T[:, :, None])
        return evaluate(self.chain, name, x, columns), np.zeros((len(x), 1, x.shape[1]))
