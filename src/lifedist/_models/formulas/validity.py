"""Whether a formula is that of a distribution, at many values of its parameters.

It is refused only for a fault that is beyond the doubt of rounding.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from lifedist import _kernel
from lifedist._errors import SpecError
from lifedist._models.formula_definition import KINDS
from lifedist._models.formulas.precise import Evaluator, precision
from lifedist._models.formulas.reading import Reading
from lifedist._models.formulas.text import VARIABLE
from lifedist._models.parameters import Parameter
from lifedist._typing import Flags, Floats

Trial = Mapping[str, float]

_FAR = np.array([1e4, 1e8, 1e30])
_GRID = np.concatenate([-_FAR[::-1], 0.5 * np.sinh(np.linspace(-7.2, 7.2, 250)), _FAR])
"""Of log Z: fine in the middle, and coarse far out, where a heavy tail has yet to end."""
_TYPICAL_TRIALS, _WIDE_TRIALS = 6, 30
_TOTAL_TOLERANCE = 1e-8
_FALLS = {"sf": "it rises", "hazard": "it is negative", "pdf": "it is negative"}


def trial_values(parameters: tuple[Parameter, ...]) -> list[Trial]:
    """As the kernel takes them. The first few are typical, with real ones of both signs."""
    rng = np.random.default_rng(0)
    position = np.hstack(
        [
            rng.uniform(0.3, 0.7, (len(parameters), _TYPICAL_TRIALS)),
            rng.uniform(-0.45, 1.45, (len(parameters), _WIDE_TRIALS)),
        ]
    )
    position[:, 0] = 0.56 + 0.013 * np.sqrt(np.arange(len(parameters)) * 3.0)
    position[:, 1] = 1 - position[:, 0] * 1.1
    columns = {}
    for p, own in zip(parameters, position, strict=True):
        low, high = np.log(p.typical) if p.domain.logarithmic else p.typical
        free = low + (high - low) * (own.clip(0.001, 0.999) if p.domain.closed else own)
        columns[p.name] = (np.exp(free) if p.domain.logarithmic else free).tolist()
    return [{name: own[i] for name, own in columns.items()} for i in range(position.shape[1])]


def typical_trials(parameters: tuple[Parameter, ...]) -> list[Trial]:
    return trial_values(parameters)[:_TYPICAL_TRIALS]


@np.errstate(all="ignore")
def check_valid(reading: Reading, formula: _kernel.Formula, total: _kernel.Formula | None) -> None:
    """`total` is the whole integral of a density."""
    for trial in trial_values(reading.parameters) if reading.parameters else [{}]:
        if fault := next(_Trial(reading, trial).faults(formula, total), None):
            given = (
                f"{p.name}={p.domain.from_kernel(trial[p.name]):.3g}" for p in reading.parameters
            )
            params = ", ".join(given)
            kind = KINDS[reading.definition.kind]
            raise SpecError(
                f"{reading.definition.name} is not a valid {kind}: "
                f"{params and f'with {params}, '}{fault}"
            )


class _Trial:
    def __init__(self, reading: Reading, trial: Trial) -> None:
        self.reading, self.definition, self.trial = reading, reading.definition, trial

    def _sampled(self, formula: _kernel.Formula, log_z: Floats) -> Floats:
        out = np.empty((5, len(log_z)))
        formula.sample(log_z, tuple(self.trial.values()), out)
        return out

    def _printed(self, i: int) -> tuple[str, float, bool]:
        """A place on the grid in words; the formula's value there; and whether a function in it is
        given a number that is plainly negative and has no value at it.
        """
        with precision(1200) as mp:
            at = Evaluator({VARIABLE: mp.exp(_GRID[i])})(self.reading.variable)
            evaluator = Evaluator({**self.trial, VARIABLE: at})
            value, known = float(evaluator(self.reading.printed)), evaluator.known
            failed = (
                n for n in known if mp.isnan(known[n]) and n.operation not in ("sum", "product")
            )
            is_undefined = any(known[u] < -1e-100 for own in failed for u in own.operands)
            return f"{self.definition.variables[0]} = {float(at):.6g}", value, is_undefined

    def faults(self, formula: _kernel.Formula, total: _kernel.Formula | None) -> Iterator[str]:
        sign, log_z, elasticity, sure, sure_of_slope = self._sampled(formula, _GRID)
        sure, sure_of_slope = sure > 0, sure_of_slope > 0
        for i in _nearest_first(~(sign > 0) & (np.abs(_GRID) < 40))[:4]:
            yield from self._out_of_range(i)
        for i in _nearest_first(sure & sure_of_slope & (sign * elasticity < 0))[:1]:
            yield f"{self._falling()} at {self._printed(i)[0]}.{self._hint()}"
        if total is not None:
            yield from self._total_fault(total)
        known = np.flatnonzero(sure & (sign > 0))
        dropped = np.zeros(len(_GRID), dtype=bool)
        dropped[known[:-1]] = np.diff(log_z[known]) < -1e-6 * (1 + np.abs(log_z[known[:-1]]))
        for i in _nearest_first(dropped & (np.abs(_GRID) < _FAR[0]))[:1]:
            yield f"{self._falling()} after {self._printed(i)[0]}.{self._hint()}"
        for i in _nearest_first(sure & (sign < 0))[:1]:
            yield f"it is out of range at {self._printed(i)[0]}.{self._hint()}"
        if len(known) >= 4:
            yield from self._end_faults(log_z[known[:2]], log_z[known[:-3:-1]])
        elif self.definition.is_integrated:
            yield "its integral from the start of the support is infinite, or cannot be computed."
        elif len(values := {self._printed(i)[1] for i in range(60, len(_GRID) - 60, 10)}) == 1:
            yield f"it stays at {values.pop():.6g}."
        elif np.isnan(list(values)).all():
            yield f"it has no real value at {self._printed(len(_GRID) // 2)[0]}.{self._hint()}"

    def _falling(self) -> str:
        return _FALLS.get(self.definition.kind, "it falls")

    def _hint(self) -> str:
        asked = ["bounds= for the parameters"] * bool(self.trial)
        asked += ["support="] * (not self.definition.is_generator)
        return f" If it holds only within limits, give {' or '.join(asked)}." if asked else ""

    def _out_of_range(self, i: int) -> Iterator[str]:
        place, value, is_undefined = self._printed(i)
        kind = self.definition.kind
        low, high = {"cdf": (0, 1), "sf": (0, 1), "quantile": self.definition.support}.get(
            kind, (0, np.inf)
        )
        slack = 1e-13 * max(1, low)
        if is_undefined:
            yield f"it has no real value at {place}.{self._hint()}"
        elif value < low - slack or value > high * (1 + 1e-13):
            digits = 6 if min(abs(value - low), abs(value - high)) > 1e-4 else 15
            yield f"it is {value:.{digits}g} at {place}, outside [{low:g}, {high:g}].{self._hint()}"

    def _total_fault(self, total: _kernel.Formula) -> Iterator[str]:
        sign, log_total, _, sure, _ = self._sampled(total, np.zeros(1))[:, 0]
        found = sign * np.exp(log_total)
        short = found < 1 - _TOTAL_TOLERANCE and not self.definition.improper
        if sure and (short or found > 1 + _TOTAL_TOLERANCE):
            yield f"it integrates to {found:.10g}, not to 1.{_IMPROPER * bool(short)}"
        elif not sure:
            yield "its integral is infinite, or cannot be computed."

    def _end_faults(self, first: Floats, last: Floats) -> Iterator[str]:
        """Each has log z at the furthest point, and at the next. A heavy tail need not have
        reached its limit, but it must still be moving.
        """
        kind = self.definition.kind
        for side, (log_z, before) in ((0, first), (1, last)):
            reached = abs(log_z) > 600 if kind == "quantile" else not -34 < log_z < 3.5
            right_way = (log_z > 0) == bool(side)
            if (reached and right_way) or abs(log_z - before) > 1e-6:
                continue
            if not (side and self.definition.improper):
                yield self._wrong_limit(side, float(np.exp(log_z)))

    def _wrong_limit(self, side: int, z: float) -> str:
        definition = self.definition
        (start, end), variable = definition.support, definition.variables[0]
        at = (0, 1)[side] if variable != "x" else definition.support[side]
        where = f"as {variable} tends to {at:g}"
        if definition.kind == "quantile":
            found = start + (z if end == np.inf else (end - start) * np.exp(-1 / z))
            goal = definition.support[side]
            return f"it tends to {found:.12g} {where}, not to {goal:g}. Give its ends as support=."
        hint = _IMPROPER if side else " If it starts later, give support=."
        hint *= bool(side) or not definition.is_generator
        if definition.kind == "sf":
            return f"it tends to {np.exp(-z):.12g} {where}, not to {1 - side}.{hint}"
        subject = "it" if definition.kind == "cdf" else "its CDF"
        return f"{subject} tends to {-np.expm1(-z):.12g} {where}, not to {side}.{hint}"


_IMPROPER = " If some units never fail, give improper=True."


def _nearest_first(flagged: Flags) -> list[int]:
    return sorted(np.flatnonzero(flagged).tolist(), key=lambda i: abs(_GRID[i]))
