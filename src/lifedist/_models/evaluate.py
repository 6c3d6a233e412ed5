"""The distribution functions of a chain, on arrays of any shape."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, cast

import numpy as np

from lifedist import _kernel
from lifedist._kernel import threads
from lifedist._models.chain import Chain
from lifedist._models.program import compiled, density_program, program
from lifedist._models.steps import Representation
from lifedist._models.user import interpreter
from lifedist._typing import Floats

_PIECE = 1 << 17
"""Points per piece of work: enough to pay for starting a thread."""
_LATE = 1e300

# For each function, the kernel's quantity when the program ends in -log S and when it ends in
# -log F. Where both will do, the shorter program is used.
_QUANTITIES: dict[str, tuple[str | None, str | None]] = {
    "pdf": ("density", "density"),
    "logpdf": ("log_density", "log_density"),
    "cdf": ("other_tail", "tail"),
    "sf": ("tail", "other_tail"),
    "logcdf": (None, "log_tail"),
    "logsf": ("log_tail", None),
    "hazard": ("rate", None),
    "loghazard": ("log_rate", None),
    "cumhazard": ("value", None),
    "logcumhazard": ("log_value", None),
    "reversed_hazard": (None, "rate"),
}
INVERSES = {"ppf": "cdf", "isf": "sf", "ilogcdf": "logcdf", "ilogsf": "logsf"}

PUBLIC_FUNCTIONS = (*_QUANTITIES, *INVERSES)

# log(-log S) and log(-log F) each hold both tails, however far out.
_QUANTITIES |= {"logcumreversed": (None, "log_value"), "logreversed": (None, "log_rate")}
INVERSES |= {"ilogcumhazard": "logcumhazard", "ilogcumreversed": "logcumreversed"}


@lru_cache(maxsize=8192)
def kernel_function(
    chain: Chain, name: str, log_time: bool = False, for_fit: bool = False
) -> _kernel.Function:
    by_hazard, by_reversed = _QUANTITIES[INVERSES.get(name, name)]
    increasing = not by_reversed or (
        bool(by_hazard) and compiled(chain).cheapest is Representation.HAZARD
    )
    end, quantity = (
        (Representation.HAZARD, by_hazard) if increasing else (Representation.REVERSED, by_reversed)
    )
    assert quantity is not None
    if chain.callable_maps:
        stand_in = interpreter.Function(chain, end, quantity, name in INVERSES, log_time)
        return cast(_kernel.Function, stand_in)
    steps = density_program(chain) if quantity.endswith("density") else program(chain, end)
    return _kernel.Function(steps, quantity, increasing, name in INVERSES, log_time, for_fit)


def evaluate(
    chain: Chain,
    name: str,
    x: Floats,
    values: tuple[Any, ...],
    *,
    log_time: bool = False,
    out: Floats | None = None,
) -> Floats:
    """The function `name` at x, broadcast against `values` (see `values_of`).

    With `log_time`, times in and out are log(x - shift), and densities are of that logarithm.
    `out` is any writeable array of doubles to whose shape the rest broadcast. It may overlap them.
    """
    function = kernel_function(chain, name, log_time)
    shape = x.shape
    if not all(isinstance(value, float) for value in values):
        shape = np.broadcast_shapes(shape, *map(np.shape, values))
        values = tuple(map(_float_if_single, values))
    if out is None:
        out = np.empty(shape)
    elif _can_fill(out, x, values, in_place=not chain.callable_maps):
        shape = out.shape
    else:
        out[...] = evaluate(chain, name, x, values, log_time=log_time)
        return out
    flat_out = out.reshape(-1)
    if out.size <= _PIECE:
        flat_values = tuple(v if isinstance(v, float) else _flat(v, shape) for v in values)
        function.array(_flat(x, shape), flat_values, flat_out)
        return out

    operands = (np.asarray(x), *values)

    def work(piece: int) -> None:
        start = piece * _PIECE
        for points, *own in _runs(operands, shape, start, min(start + _PIECE, out.size)):
            function.array(points, tuple(own), flat_out[start : start + len(points)])
            start += len(points)

    threads.run_pieces(work, math.ceil(out.size / _PIECE))
    return out


def jacobian(
    chain: Chain, name: str, x: Floats, values: Floats, logged: int = 0
) -> tuple[Floats, Floats]:
    """A log-density, log-hazard, log(-log S) or log(-log F), and its derivatives.

    Each row of `values` is evaluated at its row of x, or at all of a one-dimensional x. Value j is
    given as its logarithm if bit j of `logged` is set. The derivatives have the shape (rows,
    values + 1, points): in each value (its log, if always positive), and last in log x.
    """
    shape = (len(values), x.shape[-1])
    out, slopes = np.empty(shape), np.empty((shape[0], values.shape[1] + 1, shape[1]))
    function = kernel_function(chain, name)
    function.jacobian(np.broadcast_to(x, shape), values, logged, out, slopes)
    if chain.improper and (settled := (x == np.inf) & np.isfinite(out)).any():
        # The share that never fails depends on the values, as it does at any late enough time.
        function.jacobian(np.where(settled, _LATE, x), values, logged, out, slopes)
    return out, slopes


def parameter_slopes(
    chain: Chain, columns: list[Floats], cumhazard: Floats
) -> tuple[Floats, Floats]:
    """The times at which these cumulative hazards are reached, and the derivatives there of their
    logarithms, as (sets, parameters + 1, times): in each parameter, and last in log x.

    Each column has one parameter, as the kernel takes it, for every set.
    """
    k, derivations = len(columns), compiled(chain).derivations
    columns = columns + [derivation.value(columns[source]) for source, derivation in derivations]
    x = evaluate(chain, "ilogsf", -cumhazard, tuple(column[:, None] for column in columns))
    slopes = jacobian(chain, "logcumhazard", x, np.column_stack(columns))[1]
    for j, (source, derivation) in enumerate(derivations):
        slopes[:, source] += slopes[:, k + j] * derivation.elasticity(columns[source])[:, None]
    return x, slopes[:, [*range(k), -1]]


def support(chain: Chain, values: tuple[Any, ...]) -> tuple[Any, Any]:
    code = compiled(chain)

    def at(slot: int | float) -> Any:
        return values[slot] if isinstance(slot, int) else slot

    start = sum(map(at, code.shifts), 0.0)
    return start, start + (math.inf if code.ceiling is None else at(code.ceiling))


def lambert_w(x: Floats, branch: int = 0) -> Floats:
    """Lambert's W on branch 0 or -1: NaN where it is not real."""
    out = np.empty(x.shape)
    _kernel.lambert_w(np.ravel(x), {0: False, -1: True}[branch], out.reshape(-1))
    return out


def _can_fill(out: Floats, x: Floats, values: tuple[Any, ...], in_place: bool) -> bool:
    """Whether results can go straight into `out`, without spoiling what has yet to be read.

    `in_place` says that each point is done with by the time its own result is written.
    """
    arrays = [value for value in values if not isinstance(value, float)]
    if not (in_place and x.flags.c_contiguous and _place_of(x) == _place_of(out)):
        arrays.append(x)
    return out.flags.carray and not any(np.may_share_memory(out, array) for array in arrays)


def _place_of(array: Floats) -> tuple[int, tuple[int, ...]]:
    return array.__array_interface__["data"][0], array.shape


def _float_if_single(value: Any) -> Any:
    return np.asarray(value, dtype=np.float64).item() if np.size(value) == 1 else value


def _runs(
    operands: tuple[Any, ...], shape: tuple[int, ...], start: int, stop: int
) -> Iterator[list[Any]]:
    """Elements `start` to `stop` of the broadcast arrays, a short run at a time, so that none is
    ever copied whole. Floats stay as they are.
    """
    arrays = [a for a in operands if not isinstance(a, float)]
    if all(a.shape == shape and a.flags.c_contiguous and a.flags.aligned for a in arrays):
        yield [a if isinstance(a, float) else a.reshape(-1)[start:stop] for a in operands]
        return
    iterator: Any = np.nditer(
        [np.broadcast_to(a, shape) for a in arrays],
        ["ranged", "buffered", "grow_inner", "delay_bufalloc", "external_loop"],
        [["readonly", "aligned"]] * len(arrays),
        order="C",
    )
    iterator.iterrange = (start, stop)
    for run in iterator:
        columns = iter(run if len(arrays) > 1 else [run])
        yield [a if isinstance(a, float) else next(columns) for a in operands]


def _flat(array: Floats, shape: tuple[int, ...]) -> Floats:
    if not array.flags.aligned:
        array = array.copy()
    return (array if array.shape == shape else np.broadcast_to(array, shape)).reshape(-1)
