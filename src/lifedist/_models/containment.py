"""Which models a chain contains, however remotely, and the parameters at which it equals them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from lifedist._models.catalogue.special_cases import SPECIAL_CASES
from lifedist._models.chain import Chain, Stage, wrap
from lifedist._models.registry import BASELINES, GENERATORS

Form = tuple[Stage, ...]
"""A chain's stages, the baseline first."""
Setting = list[dict[str, Any]]
"""For each stage of a form, its parameters by their own names."""

_MOST_FORMS = 400
"""Where the walk stops: the forms inside a deep chain double with each generator."""


@dataclass(frozen=True)
class Lift:
    """From a setting of a smaller form to that of the next larger, and so on up to the chain."""

    at: int
    length: int
    replace: Callable[[Setting], Setting]
    then: "Lift | None" = None


def form_of(chain: Chain) -> Form:
    return tuple(layer.stage for layer in chain.layers)


@lru_cache(maxsize=2048)
def forms_within(form: Form) -> Mapping[Form, Lift | None]:
    """The form itself and those inside it, nearest first, each with the way back up."""
    found: dict[Form, Lift | None] = {form: None}
    queue = [form]
    for larger in queue:
        for smaller, at, length, replace in _next_smaller(larger):
            # One case may be written with more stages than another that it contains.
            if smaller not in found and len(smaller) <= len(form) + 1 and len(found) < _MOST_FORMS:
                found[smaller] = Lift(at, length, replace, found[larger])
                queue.append(smaller)
    return found


@np.errstate(all="ignore")
def embedded(chain: Chain, inner: Chain, params: Mapping[str, float]) -> dict[str, float] | None:
    """The chain's parameters at which it is this law of a form within it.

    None if the chain holds a parameter elsewhere, or if one is beyond the range of a double.
    """
    setting: Setting = [
        {
            own: np.float64(params[b] if isinstance(b, str) else b)
            for own, b in layer.binding.items()
        }
        for layer in inner.layers
    ]
    lift = forms_within(form_of(chain))[form_of(inner)]
    while lift:
        part = slice(lift.at, lift.at + lift.length)
        setting[part], lift = lift.replace(setting[part]), lift.then
    found = {}
    for layer, values in zip(chain.layers, setting, strict=True):
        for parameter in layer.stage.parameters:
            bound, value = layer.binding[parameter.name], float(values[parameter.name])
            if not (parameter.domain.contains(value) if isinstance(bound, str) else value == bound):
                return None
            found[bound] = value
    return {name: found[name] for name in chain.names}


@lru_cache(maxsize=16384)
def _next_smaller(form: Form) -> tuple[tuple[Form, int, int, Callable[[Setting], Setting]], ...]:
    def found() -> Iterator[tuple[Form, int, int, Callable[[Setting], Setting]]]:
        for at, stage in enumerate(form):
            if stage.neutral:
                yield form[:at] + form[at + 1 :], at, 0, _neutral(stage)
            for of, case, replace in _cases_by_first_stage()[stage]:
                if form[at : at + len(of)] == of:
                    yield form[:at] + case + form[at + len(of) :], at, len(case), replace
            # A shift commutes with every generator.
            if at > 1 and (stage.shift or form[at - 1].shift):
                swapped = (*form[: at - 1], stage, form[at - 1], *form[at + 1 :])
                yield swapped, at - 1, 2, lambda pair: pair[::-1]

    return tuple(found())


def _neutral(stage: Stage) -> Callable[[Setting], Setting]:
    """A value that only a limit reaches is replaced by one as near as a fit may go."""
    assert stage.neutral
    values = {
        p.name: value if p.domain.contains(value) else 1e8 if value == math.inf else 1e-8
        for p in stage.parameters
        for value in [stage.neutral[p.name]]
    }
    return lambda _: [{name: np.float64(value) for name, value in values.items()}]


@cache
def _cases_by_first_stage() -> Mapping[
    Stage, list[tuple[Form, Form, Callable[[Setting], Setting]]]
]:
    cases = defaultdict(list)
    for of_spec, case_spec, at in SPECIAL_CASES:
        of, case = _stages_of(of_spec), _stages_of(case_spec)
        cases[of.layers[0].stage].append((form_of(of), form_of(case), _replacing(of, case, at)))
    return cases


def _stages_of(spec: str) -> Chain:
    """As `parse`, but it need have no baseline."""
    chain = None
    for name in reversed(spec.rstrip(")").split("(")):
        chain = wrap(GENERATORS.get(name) or BASELINES[name], chain)
    assert chain
    return chain


def _replacing(
    of: Chain, case: Chain, at: Callable[..., Mapping[str, Any]]
) -> Callable[[Setting], Setting]:
    def replace(setting: Setting) -> Setting:
        pairs = zip(case.layers, setting, strict=True)
        params = at(**{str(b): own[n] for layer, own in pairs for n, b in layer.binding.items()})
        return [
            {own: np.float64(params[str(bound)]) for own, bound in layer.binding.items()}
            for layer in of.layers
        ]

    return replace
