"""The kernel's Function for a chain that has a stage written in Python.

The steps between such stages still run in the kernel, on the logarithm of z. Derivatives in the
parameters are central differences, all taken in one call of each Python function.
"""

import inspect
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from lifedist import _kernel
from lifedist._models.callable_map import PRIMITIVE, STENCIL, STENCIL_WEIGHTS, CallableMap
from lifedist._models.catalogue.populations import JOINS
from lifedist._models.chain import Chain
from lifedist._models.program import Instruction, compiled
from lifedist._models.steps import Derivation, Representation
from lifedist._models.user.forks import LATEST, Fork, Forward, Values
from lifedist._typing import Flags, Floats

_STEP, _LONG_STEP = 1e-5, 1e-2
_NEGLIGIBLE = 1e-8
"""An extrapolated probability or density of log T below this needs no warning."""
_WITH_SLOPE = ("log_rate", "rate", "log_density", "density")
_PLAIN = ("tail", "other_tail", "density")


class _KernelSteps:
    """Consecutive primitives of the kernel."""

    def __init__(
        self, steps: list[Instruction], n_values: int, ceiling: int | float | None, rising: bool
    ) -> None:
        program = _kernel.Program(
            steps, n_values, (), ceiling, any(name == "add" for name, _ in steps)
        )
        self.log_value = _kernel.Function(program, "log_value", rising, False, True)
        self.rate = _kernel.Function(program, "log_rate", rising, False, True)
        self.back = _kernel.Function(program, "log_value", rising, True, True)

    def forward(self, u: Floats, values: Values, with_slope: bool, copies: int) -> tuple[Any, ...]:
        log_z = _filled(self.log_value, u, values)
        return log_z, _filled(self.rate, u, values) - log_z if with_slope else 0.0, False

    def inverse(self, log_z: Floats, values: Values) -> tuple[Floats, Any]:
        return _filled(self.back, log_z, values), False


@dataclass(frozen=True)
class _PythonStep:
    callable_map: CallableMap
    slots: tuple[int | float, ...]

    def forward(self, u: Floats, values: Values, with_slope: bool, copies: int) -> tuple[Any, ...]:
        """`u` holds `copies` copies of the points. One that equals the first is not evaluated."""
        given = np.vstack([u, self._arguments(len(u), values)])
        given = given.reshape(len(given), copies, len(u) // copies)
        fresh = (given != given[:, :1]).any(axis=(0, 2))
        fresh[0] = True
        distinct = given[:, fresh].reshape(len(given), -1)
        results = self.callable_map.forward(distinct[0], distinct[1:], with_slope)
        source = np.where(fresh, fresh.cumsum() - 1, 0)
        return tuple(r.reshape(fresh.sum(), given.shape[2])[source].ravel() for r in results)

    def inverse(self, log_z: Floats, values: Values) -> tuple[Floats, Any]:
        return self.callable_map.inverse(log_z, self._arguments(len(log_z), values))

    def _arguments(self, n: int, values: Values) -> Floats:
        arguments = np.empty((len(self.slots), n))
        for row, slot in zip(arguments, self.slots, strict=True):
            row[:] = _value(slot, values)
        return arguments


class Function:
    """The same interface as `_kernel.Function`."""

    def __init__(
        self, chain: Chain, end: Representation, quantity: str, inverse: bool, log_time: bool
    ) -> None:
        self.chain, self.code, self.segments = chain, compiled(chain), _all_segments(chain, end)
        self.quantity, self.inverse, self.log_time = quantity, inverse, log_time
        self.rising = end is Representation.HAZARD

    def scalar(self, x: float, values: Values) -> float:
        return float(_filled(self, np.array([x]), values)[0])

    def array(self, x: Floats, values: Values, out: Floats) -> None:
        # Like NumPy's own warnings, this one is for callers who have not switched those off.
        may_warn = np.geterr()["invalid"] != "ignore" and not self.log_time
        with np.errstate(all="ignore"):
            shift = 0.0 if self.log_time else self._shift(values)
            if self.inverse:
                u, extrapolated = self._backward(x, values)
                out[:] = u if self.log_time else shift + np.exp(u)
            else:
                u = x if self.log_time else _log_elapsed(x - shift)
                out[:], extrapolated = self._forward(u, values, self.quantity)
                if self.quantity in _WITH_SLOPE and not self.log_time and np.any(x == shift):
                    out[:] = np.where(x == shift, self._at_start(len(x), values), out)
        if may_warn and extrapolated.any():
            warn_caller(
                f"{self.chain.name}: the result at {x[extrapolated.argmax()]:.6g} is "
                "extrapolated: it lies further out in a tail than the functions that define the "
                "model resolve."
            )

    @np.errstate(all="ignore")
    def jacobian(self, x: Floats, values: Floats, logged: int, out: Floats, slopes: Floats) -> None:
        natural = natural_values(values, logged)
        elapsed = x - self._shift(tuple(natural.T[:, :, None]))
        moved = [j for j in range(natural.shape[1]) if j not in self._shift_slots()]
        centre = np.vstack([natural.T.repeat(x.shape[1], axis=1), _log_elapsed(elapsed).ravel()])
        steps = np.full((len(moved) + 1, x.size), _STEP)
        offsets, weights = np.array([-1.0, 1.0]), np.array([-0.5, 0.5])
        if not all(callable_map.pdf for callable_map in self.chain.callable_maps):
            # A density from finite differences is noisy, so take the longest safe step.
            here, (there,) = self._around(centre, moved, 0.1 * steps[None], "log_value")
            pace = np.abs(there - here) / (0.1 * steps * np.hypot(1, np.minimum(here, 0)))
            steps = np.where(np.isfinite(pace), _LONG_STEP / np.maximum(pace, 1), _LONG_STEP)
            # Two steps must not carry a time past the end of the support.
            room = (self._log_ceiling(tuple(centre)) - centre[-1]) / 4
            for i in (i for i, j in enumerate([*moved, None]) if j is None or self._ends_at(j)):
                steps[i] = np.fmin(steps[i], np.maximum(room, _STEP))
            for i, j in enumerate(moved):
                if j < len(self.chain.names) and self.chain.parameters[j].domain.closed:
                    steps[i] = np.minimum(steps[i], np.maximum((1 - np.abs(centre[j])) / 4, 1e-6))
            offsets, weights = STENCIL, STENCIL_WEIGHTS
        here, there = self._around(centre, moved, offsets[:, None, None] * steps, self.quantity)

        change = np.tensordot(weights, there, 1)
        # At the end of a range, the neighbours exist on one side only.
        for side in (0, -1):
            change = np.where(np.isfinite(change), change, (there[side] - here) / offsets[side])
        change = np.where(np.isfinite(change), change / steps, 0.0).reshape(-1, *x.shape)
        by_time = np.where(elapsed > 0, change[-1] / elapsed, 0.0)
        out[:] = here.reshape(x.shape)
        slopes[:, moved] = change[:-1].transpose(1, 0, 2)
        slopes[:, self._shift_slots()] = -by_time[:, None]
        slopes[:, -1] = by_time * x

    def _around(
        self, centre: Floats, moved: list[int], steps: Floats, quantity: str
    ) -> tuple[Floats, Floats]:
        """The quantity at `centre` (the values and then log time, by points), and with each moved
        value and the time stepped in turn. `steps` is (offsets, moved + 1, points).
        """
        copies = np.repeat(centre[:, None], 1 + steps.shape[0] * steps.shape[1], axis=1)
        for i, j in enumerate([*moved, -1]):
            own = copies[j, 1 + i :: steps.shape[1]]
            scaled = j >= 0 and _in_logs(self.chain)[j]
            own[:] = own * np.exp(steps[:, i]) if scaled else own + steps[:, i]
        *values, u = copies.reshape(len(centre), -1)
        results = self._forward(u, tuple(values), quantity, copies.shape[1])[0]
        return results[: centre.shape[1]], results[centre.shape[1] :].reshape(steps.shape)

    def _ends_at(self, slot: int) -> bool:
        return isinstance(self.code.ceiling, int) and slot == self.code.ceiling

    def _shift_slots(self) -> list[int]:
        return [slot for slot in self.code.shifts if isinstance(slot, int)]

    def _shift(self, values: Values) -> Any:
        return sum((_value(slot, values) for slot in self.code.shifts), 0.0)

    def _log_ceiling(self, values: Values) -> Any:
        return math.inf if self.code.ceiling is None else np.log(_value(self.code.ceiling, values))

    def _forward(
        self, u: Floats, values: Values, quantity: str, copies: int = 1
    ) -> tuple[Floats, Flags]:
        with_slope, end = quantity in _WITH_SLOPE, self._log_ceiling(values)
        if self.chain.improper and (u == np.inf).any():
            u = np.where((u == np.inf) & self._settles(len(u), values), LATEST, u)
        # A density is wanted at the very end of the support, where a fit puts the last time.
        inside = np.isfinite(u) & (u <= end if with_slope else u < end)
        last = end - 1e-8 if with_slope and not self.log_time else end
        log_z = np.where(inside & (u < last), u, np.minimum(np.where(inside, u, 0.0), end - 1e-8))
        log_z, log_rate, extrapolated = _through(self.segments, log_z, values, with_slope, copies)
        log_rate += log_z
        early = u == -np.inf
        log_z = np.where(inside, log_z, np.where(early == self.rising, -np.inf, np.inf))
        z = np.exp(log_z)
        if quantity in _PLAIN:
            least = np.exp(log_rate - z) if with_slope else np.minimum(z, np.exp(-z))
            extrapolated &= least > _NEGLIGIBLE
        if with_slope:
            # A hazard's limit at infinity is beyond what the functions can tell.
            beyond = np.where(end == np.inf, np.nan, np.inf) if self.rising else -np.inf
            log_rate = log_rate if self.log_time else log_rate - u
            log_rate = np.where(inside, log_rate, np.where(early, -np.inf, beyond))
        result = _finished(quantity, log_z, z, log_rate, inside)
        return np.where(np.isnan(u), np.nan, result), extrapolated & inside & (u != LATEST)

    def _settles(self, n: int, values: Values) -> Flags:
        """Whether the CDF has stopped rising at a time later than any."""
        segments = (
            self.segments if self.chain.has_structure or self.chain.parts else self.segments[:1]
        )
        log_z, log_slope, _ = _through(segments, np.full(n, LATEST), values, True, 1)
        return np.isfinite(log_z) & ~(log_slope > -600)

    def _at_start(self, n: int, values: Values) -> Floats:
        """The limit of a density or a hazard as the time falls to the start of the support."""
        near, nearer = (
            self._forward(np.full(n, u), values, self.quantity)[0] for u in (-150.0, -300.0)
        )
        logged = self.quantity.startswith("log")
        drift = nearer - near if logged else np.log(nearer / near)
        return np.where(
            drift > 0.01, np.inf, np.where(drift < -0.01, -np.inf if logged else 0, near)
        )

    def _backward(self, given: Floats, values: Values) -> tuple[Floats, Flags]:
        if self.quantity == "log_value":
            log_z = given
        elif self.quantity == "log_tail":
            log_z = np.log(-given)
        else:
            log_z = np.log(-np.log(given) if self.quantity == "tail" else -np.log1p(-given))
        inside = np.isfinite(log_z)
        u, extrapolated = np.where(inside, log_z, 0.0), np.zeros(len(given), dtype=bool)
        for segment in reversed(self.segments):
            u, far = segment.inverse(u, values)
            extrapolated |= far
            if self.chain.improper:
                inside &= u < np.inf
                log_z = np.where(u < np.inf, log_z, np.inf if self.rising else -np.inf)
                u = np.where(u < np.inf, u, 0.0)
        ends = np.where((log_z < 0) == self.rising, -np.inf, self._log_ceiling(values))
        return np.where(inside, u, np.where(np.isnan(log_z), np.nan, ends)), extrapolated & inside


@np.errstate(all="ignore")
def is_extrapolated(chain: Chain, x: Floats, values: Values) -> Flags:
    """Whether the density or a tail at each time lies beyond what the functions resolve."""
    function = Function(chain, Representation.HAZARD, "log_density", False, False)
    return function._forward(_log_elapsed(x - function._shift(values)), values, "log_density")[1]


def warn_caller(message: str) -> None:
    """A RuntimeWarning that points at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("lifedist."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def natural_values(values: Floats, logged: int) -> Floats:
    """Rows of the kernel's values, of which those marked in `logged` come as logarithms."""
    marked = np.array([logged >> j & 1 for j in range(values.shape[1])], dtype=bool)
    return np.where(marked, np.exp(values.clip(-700, 700)), values)


def _finished(quantity: str, log_z: Floats, z: Floats, log_rate: Floats, inside: Flags) -> Floats:
    if quantity in _WITH_SLOPE:
        if quantity.endswith("density"):
            log_rate = np.where(inside & np.isfinite(log_z) & (z < np.inf), log_rate - z, -np.inf)
        return log_rate if quantity.startswith("log") else np.exp(log_rate)
    if quantity in _PLAIN:
        return np.exp(-z) if quantity == "tail" else -np.expm1(-z)
    return {"log_value": log_z, "value": z, "log_tail": -z}[quantity]


Segment = _KernelSteps | _PythonStep | Fork


def _through(
    segments: Sequence[Segment], log_z: Floats, values: Values, with_slope: bool, copies: int
) -> tuple[Floats, Floats, Flags]:
    total, extrapolated = np.zeros(len(log_z)), np.zeros(len(log_z), dtype=bool)
    for segment in segments:
        log_z, log_slope, far = segment.forward(log_z, values, with_slope, copies)
        total, extrapolated = total + log_slope, extrapolated | far
    return log_z, total, extrapolated


def _all_segments(chain: Chain, representation: Representation) -> list[Segment]:
    code = compiled(chain)
    pending, maps = iter(code.ending_in(representation)), iter(chain.callable_maps)
    rising = representation is Representation.HAZARD
    return _segments(pending, maps, code.n_values, code.ceiling, rising)[0]


def _segments(
    pending: Iterator[Instruction],
    maps: Iterator[CallableMap],
    n_values: int,
    ceiling: int | float | None,
    rising: bool,
) -> tuple[list[Segment], Instruction]:
    """Up to the end of a part or of the chain, with the instruction that ended them."""
    found, steps = list[Segment](), list[Instruction]()
    last: Instruction = "", ()
    for primitive, slots in pending:
        if primitive in ("part", *JOINS):
            last = primitive, slots
            break
        if primitive not in (PRIMITIVE, "fork"):
            steps.append((primitive, slots))
            continue
        found += [_KernelSteps(_as_part(steps), n_values, ceiling, True)] if steps else []
        is_fork = primitive == "fork"
        found.append(_fork(pending, maps, n_values) if is_fork else _PythonStep(next(maps), slots))
        ceiling, steps = None, []
    return [*found, _KernelSteps(_as_part(steps), n_values, None, rising)], last


def _as_part(steps: list[Instruction]) -> list[Instruction]:
    """The kernel heeds the ends of a part's support only inside a fork."""
    if not steps or steps[0][0] not in ("threshold", "ceiling"):
        return steps
    return [("fork", ()), ("part", (1.0,)), *steps, ("competing", ())]


def _fork(pending: Iterator[Instruction], maps: Iterator[CallableMap], n_values: int) -> Fork:
    parts, steps, mark = list[Forward](), list[Instruction]([("fork", ())]), next(pending)
    while mark[0] == "part":
        at = n_values + 2 * len(parts)
        steps += [mark, ("power", (at,)), ("divide_by_exp", (at + 1,))]
        segments, mark = _segments(pending, maps, n_values, None, True)
        parts.append(partial(_through, segments))
    return Fork(parts, _KernelSteps([*steps, mark], n_values + 2 * len(parts), None, True).forward)


@lru_cache(maxsize=256)
def _in_logs(chain: Chain) -> tuple[bool, ...]:
    """For each value, whether the kernel would differentiate in its logarithm."""
    derivations = (
        _elasticity_is_of_log(derivation) for _, derivation in compiled(chain).derivations
    )
    return (*(p.domain.logarithmic for p in chain.parameters), *derivations)


def _elasticity_is_of_log(derivation: Derivation) -> bool:
    low, high = derivation.value(2 * np.exp(np.array([-_STEP, _STEP])))
    return bool(
        abs((high - low) / (high + low) / _STEP - derivation.elasticity(np.array(2.0))) < 1e-6
    )


def _log_elapsed(elapsed: Floats) -> Floats:
    return np.log(np.maximum(elapsed, 0.0))


def _value(slot: int | float, values: Values) -> Any:
    return values[slot] if isinstance(slot, int) else slot


def _filled(function: "_kernel.Function | Function", x: Floats, values: Values) -> Floats:
    out = np.empty(len(x))
    function.array(x, values, out)
    return out
