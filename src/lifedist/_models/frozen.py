"""A chain with numbers for its parameters, and the checks that those numbers pass."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lifedist._errors import LifedistError, ParameterError
from lifedist._models.chain import Chain
from lifedist._models.evaluate import evaluate
from lifedist._models.parameters import Parameter
from lifedist._models.parts import populations_in, share_bindings, shares_of
from lifedist._models.program import values_of
from lifedist._typing import Flags, Floats
from lifedist._wording import listed

_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class FrozenModel:
    chain: Chain
    params: tuple[Any, ...]
    """Valid floats or read-only arrays, in the chain's order."""

    @cached_property
    def values(self) -> tuple[Any, ...]:
        return values_of(self.chain, self.params)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(p.shape for p in self.params if not isinstance(p, float)))

    def __call__(self, function: str, x: Any, *, log_time: bool = False) -> Floats:
        points = np.asarray(x, dtype=np.float64)
        return evaluate(self.chain, function, points, self.values, log_time=log_time)

    def within(self, part: Chain) -> "FrozenModel":
        """The distribution of a model whose parameters are some of this one's."""
        return FrozenModel(part, tuple(self.params[self.chain.names.index(n)] for n in part.names))


def freeze(chain: Chain, params: Mapping[str, Any]) -> FrozenModel:
    check_names(chain, params, complete=True)
    dist = FrozenModel(chain, tuple(checked(chain, p, params[p.name]) for p in chain.parameters))
    check_broadcast(chain, dict(zip(chain.names, dist.params, strict=True)))
    check_admissible(chain, dist.params)
    return dist


def is_admissible(chain: Chain, params: Sequence[Any]) -> Flags:
    """Whether parameters that are each in their domain make a distribution together."""
    valid = chain.spline.rises(gammas_of(chain, params)) if chain.spline else np.asarray(True)
    for _, rest in _last_shares(chain, params):
        valid = valid & (rest >= -_ROUNDING)
    return valid


def _last_shares(chain: Chain, params: Sequence[Any]) -> Iterator[tuple[Chain, Any]]:
    for own in populations_in(chain):
        yield own, shares_of(own, dict(zip(chain.names, params, strict=True)))[-1]


def gammas_of(chain: Chain, params: Sequence[Any]) -> Floats:
    """A spline's, the held ones too, along a new last axis."""
    own = (params[chain.names.index(g)] if isinstance(g, str) else g for g in chain.gammas)
    return np.stack(np.broadcast_arrays(*own), axis=-1)


def check_admissible(chain: Chain, params: Sequence[Any]) -> None:
    valid = is_admissible(chain, params)
    if valid.all():
        return
    for own, rest in _last_shares(chain, params):
        if np.min(rest) < -_ROUNDING:
            shares = listed(map(str, share_bindings(own)))
            raise ParameterError(
                f"{chain.name}: the shares {shares} add up to {1 - np.min(rest):.15g}; they must "
                "not exceed 1, since the last part has what they leave."
            )
    assert chain.spline
    at = tuple(int(i) for i in np.argwhere(~valid)[0])
    gammas = gammas_of(chain, params)[at]
    with np.errstate(all="ignore"):
        slopes, places = chain.spline.least_slopes(gammas)
    given = ", ".join(f"{n}={g:.6g}" for n, g in zip(chain.spline.gammas, gammas, strict=True))
    fault = "negative" if slopes.min() < 0 else "0 throughout a tail"
    raise ParameterError(
        f"{chain.name}: {given}{f' (at {list(at)})' if at else ''} would make the hazard {fault}: "
        f"the spline's slope is {slopes.min():.3g} at time {np.exp(places[slopes.argmin()]):.6g}. "
        "It must rise at every time."
    )


def check_names(chain: Chain, names: Iterable[str], *, complete: bool = False) -> None:
    names = list(names)
    known = ", ".join(chain.names)
    for name in names:
        if name not in chain.names:
            nearest = difflib.get_close_matches(str(name), chain.names, n=1)
            hint = f' Did you mean "{nearest[0]}"?' if nearest else ""
            raise ParameterError(f'{chain.name}: no parameter "{name}"; it has {known}.{hint}')
    if complete and len(names) < len(chain.names):
        missing = ", ".join(name for name in chain.names if name not in names)
        raise ParameterError(f"{chain.name}: no value for {missing}; it needs {known}.")


def check_broadcast(chain: Chain, arrays: Mapping[str, Any]) -> None:
    shapes = {name: a.shape for name, a in arrays.items() if not isinstance(a, float) and a.ndim}
    try:
        if len(shapes) > 1:
            np.broadcast_shapes(*shapes.values())
    except ValueError:
        each = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ParameterError(f"{chain.name}: these shapes do not broadcast: {each}.") from None


def checked(chain: Chain, parameter: Parameter, given: Any) -> float | Floats:
    """The value as a float or a private read-only array, or a ParameterError."""
    if type(given) is float and parameter.domain.contains(given):
        return given
    label = f"{chain.name}: {parameter.name}"
    array = np.array(as_floats(given, label))
    valid = np.asarray(parameter.domain.contains(array))
    if not valid.all():
        at = tuple(int(i) for i in np.argwhere(~valid)[0])
        index = str(list(at)) if at else ""
        raise ParameterError(
            f"{label}{index} is {float(array[at])!r}; it must be {parameter.domain.wording}."
        )
    array.flags.writeable = False
    return array if array.ndim else float(array)


def as_floats(given: Any, label: str, error: type[LifedistError] = ParameterError) -> Floats:
    """Real numbers as doubles, with NaN for what is masked or missing. Nothing else is coerced."""
    try:
        array = np.asarray(given)
        if array.dtype.kind == "O" and not any(isinstance(v, str | bytes) for v in array.flat):
            array = array.astype(np.float64) if given is not None else array
        if array.dtype.kind in "biuf":
            # Unlike astype, this relabels a long double that is only a double, as on Windows.
            array = np.asarray(array, dtype=np.float64)
            masked = getattr(given, "_mask", None) if isinstance(given, np.ndarray) else None
            return array if masked is None else np.where(masked, np.nan, array)
    except (TypeError, ValueError, OverflowError):
        pass
    shown = " ".join(repr(given).split())
    shown = shown if len(shown) <= 60 else shown[:57] + "..."
    raise error(f"{label} is {shown}; it must be a real number, or an array of them.")
