"""Effects that only change one of a model's own parameters, as a hazard ratio does a rate."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lifedist._errors import SpecError
from lifedist._models.chain import Chain, Layer
from lifedist._models.frozen import FrozenModel
from lifedist._models.parameters import scale
from lifedist._models.parts import beneath, first_cure, with_parts
from lifedist._models.program import compiled
from lifedist._models.steps import Representation, divide
from lifedist._typing import Floats

_FACTORS = {"multiply": 1.0, "divide": -1.0, "divide_by_exp": -1.0}
_POWERS = {"power": 1.0, "root": -1.0}
_CONSTANT_POWERS = {"square": 2.0, "square_root": 0.5, "reciprocal": -1.0}


class Fold(NamedTuple):
    """An effect u adds slope·u to one parameter's logarithm, or to a real parameter itself."""

    parameter: int
    factor: float = 1.0
    exponents: tuple[tuple[int, float], ...] = ()
    """The slope is `factor` times these parameters, each raised to the power given."""

    def slope(self, log_theta: Floats | Mapping[int, Floats]) -> Floats:
        """Takes the parameters' logarithms on the first axis."""
        return self.factor * np.exp(sum(power * log_theta[j] for j, power in self.exponents))


@lru_cache(maxsize=4096)
def fold_of_factor(chain: Chain, multiplied: Representation) -> Fold | None:
    """For a factor e^u on the cumulative hazard or on the odds.

    The factor is carried back through the last steps of the program, for as long as they are
    powers, until it meets a parameter that is a factor there and is used nowhere else.
    """
    if depth := first_cure(chain):
        uncured = beneath(chain, depth)
        if (fold := fold_of_factor(uncured, multiplied)) is None:
            return None
        at = [chain.names.index(name) for name in uncured.names]
        return Fold(at[fold.parameter], fold.factor, tuple((at[j], k) for j, k in fold.exponents))
    code = compiled(chain)
    steps = code.ending_in(multiplied)
    used = [slot for _, arguments in steps for slot in arguments if isinstance(slot, int)]
    used += [source for source, _ in code.derivations]
    factor, exponents = 1.0, list[tuple[int, float]]()
    for primitive, arguments in reversed(steps):
        slot = arguments[0] if arguments else None
        if isinstance(slot, int) and slot >= len(chain.names):
            break
        if primitive == "operands" and chain.spline and isinstance(chain.gammas[0], str):
            return Fold(chain.names.index(chain.gammas[0]), factor, tuple(exponents))
        if primitive in _FACTORS:
            if isinstance(slot, int) and used.count(slot) == 1 and slot != code.ceiling:
                return Fold(slot, factor * _FACTORS[primitive], tuple(exponents))
        elif primitive in _CONSTANT_POWERS:
            factor /= _CONSTANT_POWERS[primitive]
        elif primitive not in _POWERS:
            break
        elif isinstance(slot, int):
            exponents.append((slot, -_POWERS[primitive]))
        else:
            factor /= float(slot or 1) ** _POWERS[primitive]
    return None


def stretched(dist: FrozenModel, factor: Any) -> FrozenModel:
    """With every life `factor` times as long. A model with no scale gains the `time_ratio`."""
    chain, params = dist.chain, dict(zip(dist.chain.names, dist.params, strict=True))
    moved = dict(params)
    for p in chain.parameters:
        if p.name in chain.shifts:
            moved[p.name] = params[p.name] * factor
        elif p.signed and chain.scalable:
            moved[p.name] = p.in_unit(params[p.name], 1 / np.asarray(factor))
        elif p.unit and chain.scalable:
            power = p.unit * (params[p.exponent] if p.exponent and p.absorbs_exponent else 1)
            moved[p.name] = p.domain.from_free(
                p.domain.to_free(params[p.name]) + power * np.log(factor)
            )
    if chain.scalable:
        return FrozenModel(chain, tuple(moved.values()))
    return FrozenModel(_with_time_ratio(chain), (*moved.values(), factor))


def distributions_of_parts(dist: FrozenModel) -> list[FrozenModel]:
    """Each under its own names. A `time_ratio` of the whole is passed on to them."""
    chain, params = dist.chain, dict(zip(dist.chain.names, dist.params, strict=True))
    if chain.layers[-1].stage.is_cure:
        inner = dist.within(beneath(chain, len(chain.layers) - 1))
        return distributions_of_parts(inner) if len(chain.parts) == 1 else [inner]
    if len(chain.layers) > 1 or not chain.parts:
        return [dist]
    parts = (with_parts(chain, (i,)) for i in range(len(chain.parts)))
    found = [FrozenModel(part, tuple(params[ours[n]] for n in part.names)) for part, ours in parts]
    ratio = params.get("time_ratio")
    return found if ratio is None else [stretched(part, ratio) for part in found]


@lru_cache(maxsize=1024)
def _with_time_ratio(chain: Chain) -> Chain:
    if chain.fixed_shift or chain.ceiling is not None:
        raise SpecError(
            f"{chain.name} has an end of its support built in, so it cannot be stretched in time "
            "as one distribution. Fit the general model, and hold that end with fixed=."
        )
    first, name = chain.layers[0], "time_ratio"
    stage = replace(
        first.stage,
        name=f"stretched_{first.stage.name}",
        parameters=(
            *(replace(p, unit=0, exponent=None) for p in first.stage.parameters),
            scale(name),
        ),
        steps=(divide(name), *first.stage.steps),
    )
    layer = Layer(stage, {**first.binding, name: name})
    return Chain(chain.name, (layer, *chain.layers[1:]), (*chain.names, name))
