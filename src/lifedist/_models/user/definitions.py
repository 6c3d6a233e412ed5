"""From a user's functions to a Stage: check that they are a CDF, and find out how it scales."""

import inspect
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lifedist._errors import SpecError
from lifedist._models.callable_map import DEEP, PRIMITIVE, SHALLOW, CallableMap, UserFunction
from lifedist._models.chain import Stage
from lifedist._models.parameters import Domain, Parameter, parameter_within
from lifedist._models.steps import (
    Representation,
    Steps,
    convert_to,
    divide,
    interpret_as,
    multiply,
    step,
)
from lifedist._typing import Floats

MAX_PARAMETERS = 6

_TRIALS = 12
_ROUNDING = 1e-9
_LEVELS = np.linspace(-4, 4, 9)
"""The log odds at which two forms of a distribution are compared."""


def keywords_of(name: str, function: UserFunction) -> tuple[str, ...]:
    """The parameters after the first that have no default."""
    try:
        found = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        found = []
    wanted = [p for p in found[1:] if p.default is p.empty]
    if not found or any(p.kind not in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY) for p in wanted):
        raise SpecError(
            f"{name}: cannot tell the parameters of {function!r}. Give a function that names "
            "them after its argument, such as lambda x, shape, scale: ..."
        )
    return tuple(p.name for p in wanted)


def parameters_for(
    name: str, keywords: tuple[str, ...], bounds: Iterable[tuple[str, float, float]]
) -> tuple[Parameter, ...]:
    if len(keywords) > MAX_PARAMETERS:
        raise SpecError(
            f"{name} has {len(keywords)} parameters; at most {MAX_PARAMETERS} may be, unless it is "
            "given as a formula."
        )
    ends = dict.fromkeys(keywords, (0.0, np.inf))
    for keyword, low, high in bounds:
        if keyword not in keywords:
            raise SpecError(f"{name}: bounds names {keyword!r}, but it has {', '.join(keywords)}.")
        ends[keyword] = low, high
    return tuple(parameter_within(keyword, *own) for keyword, own in ends.items())


@np.errstate(all="ignore")
def make_stage(
    name: str,
    parameters: tuple[Parameter, ...],
    *,
    is_generator: bool,
    cdf: UserFunction | None,
    sf: UserFunction | None,
    pdf: UserFunction | None = None,
) -> Stage:
    keywords = {p.name: p.domain for p in parameters}
    mapping = CallableMap(name, is_generator, cdf, sf, pdf, keywords)
    trials = _trial_values(parameters)
    _check_cdf(mapping, trials)
    lower, upper = (DEEP if mapping.reach(s, trials).min() > 100 else SHALLOW for s in (-1, 1))
    mapping = replace(mapping, depths=(lower, upper))
    _check_agreement(mapping, trials)

    lead: Steps = (convert_to(Representation.ODDS),)
    neutral = _neutral(mapping, parameters) if is_generator else None
    if not is_generator:
        parameters = _with_units(mapping, parameters, trials[:, 0])
        mapping, lead = _without_scale(mapping, parameters)
    steps = (*lead, step(PRIMITIVE, *mapping.keywords), interpret_as(Representation.ODDS))
    return Stage(
        name, "defined in Python", parameters, steps, neutral=neutral, callable_map=mapping
    )


def _trial_values(parameters: tuple[Parameter, ...]) -> Floats:
    """As (parameters, trials). The first trial is near the middle of the typical ranges."""
    position = np.random.default_rng(0).uniform(0.15, 0.85, (len(parameters), _TRIALS))
    position[:, 0] = 0.55 + 0.023 * np.arange(len(parameters))
    values = [parameter.typical_value(u) for parameter, u in zip(parameters, position, strict=True)]
    return np.array(values).reshape(len(parameters), _TRIALS)


def _refusal(mapping: CallableMap, trial: Floats, fault: str) -> SpecError:
    given = zip(mapping.keywords.items(), trial, strict=True)
    params = ", ".join(f"{name}={own.from_kernel(value):.3g}" for (name, own), value in given)
    return SpecError(f"{mapping.name} is not a valid CDF: {params and f'with {params}, '}{fault}")


def _place(mapping: CallableMap, u: float) -> str:
    return f"F = {1 / (1 + np.exp(-u)):.6g}" if mapping.is_generator else f"x = {np.exp(u):.6g}"


def _on_grid(mapping: CallableMap, u: Floats, trial: Floats) -> tuple[Floats, Floats]:
    try:
        return mapping.probabilities(u, np.repeat(trial[:, None], len(u), axis=1))
    except Exception as error:
        raise SpecError(
            f"{mapping.name}: its functions must take NumPy arrays, for the parameters too, "
            f"and give one number for each element. They raised {type(error).__name__}: {error}"
        ) from error


def _check_cdf(mapping: CallableMap, trials: Floats) -> None:
    # Fine in the middle and coarse far out, where a heavy tail has yet to end.
    u = np.sinh(
        np.linspace(np.arcsinh(-700), np.arcsinh(36 if mapping.is_generator else 700), 1500)
    )
    for trial in trials.T:
        cdf, sf = _on_grid(mapping, u, trial)
        known = np.flatnonzero(~np.isnan(cdf + sf))
        if len(known) < 2:
            raise _refusal(mapping, trial, "it gives NaN. Are the bounds of its parameters right?")
        at, cdf, sf = u[known], cdf[known], sf[known]
        moving = np.flatnonzero((cdf > 0) & (sf > 0))
        for bad, fault in (
            (
                (cdf < -_ROUNDING) | (cdf > 1 + _ROUNDING),
                "it is {cdf:.6g} at {place}, outside [0, 1].",
            ),
            (
                np.abs(cdf + sf - 1) > np.where(cdf > 0.5, 1e-7, 1e-3),
                "cdf + sf is {total:.8g} at {place}; it must be 1.",
            ),
            (np.diff(cdf, append=1) < -_ROUNDING, "it falls after {place}; it must rise."),
            (
                (np.diff(known, append=0) > 1) & (cdf > 1e-3) & (sf > 1e-3),
                "it is NaN after {place}.",
            ),
        ):
            if bad.any():
                i = int(np.flatnonzero(bad)[np.abs(at[bad]).argmin()])
                words = {"cdf": cdf[i], "total": cdf[i] + sf[i], "place": _place(mapping, at[i])}
                raise _refusal(mapping, trial, fault.format(**words))
        for end, left, goal in ((0, cdf, 0), (-1, sf, 1)):
            # A heavy tail need not reach its limit on the grid, but it must still be moving.
            resting = np.abs(left[end] - left[15 if end == 0 else -16]) < 1e-3 * left[end]
            if left[end] > 1e-7 and (resting or len(known) < 32):
                fault = f"it tends to {cdf[end]:.6g} at {_place(mapping, at[end])}, not to {goal}."
                raise _refusal(mapping, trial, fault)
        if not len(moving):
            raise _refusal(mapping, trial, "it jumps from 0 to 1; it must be continuous.")


def _check_agreement(mapping: CallableMap, trials: Floats) -> None:
    """No jumps, flat stretches or ends in the support; and the density is the CDF's slope."""
    levels = np.linspace(-6, 6, 121)
    for trial in trials.T:
        arguments = np.repeat(trial[:, None], len(levels), axis=1)
        u, missed = mapping.inverse(levels, arguments)
        inside = (u > mapping.span[0]) & (u < mapping.span[1])
        if (missed & inside).any() or np.isnan(u).any():
            fault = f"it jumps near {1 / (1 + np.exp(-levels[missed.argmax()])):.3g}"
            raise _refusal(mapping, trial, f"{fault}; it must be continuous.")
        if mapping.pdf and not missed.any():
            slope = mapping.differenced_slope(u, levels, arguments)
            try:
                ratio = np.exp(mapping.forward(u, arguments, True)[1]) / slope
            except Exception as error:
                raise SpecError(f"{mapping.name}: pdf raised {error!r}.") from error
            if abs(np.median(ratio) - 1) > 1e-4 or np.mean(np.abs(ratio - 1) > 1e-3) > 0.1:
                i = int(np.abs(ratio - 1).argmax())
                fault = f"pdf is {ratio[i]:.6g} times the CDF's slope at {_place(mapping, u[i])}."
                raise _refusal(mapping, trial, fault)
    _check_support(mapping, trials[:, 0])


def _check_support(mapping: CallableMap, trial: Floats) -> None:
    """Refuse a bounded support, whose sign is that extreme quantiles converge to a point."""
    mapping = replace(mapping, depths=(DEEP, DEEP))
    for side in (-1, 1):
        levels = side * np.array([3.0, 11.0, 19.0])
        u, missed = mapping.inverse(levels, np.repeat(trial[:, None], 3, axis=1))
        if not missed[:2].any() and abs(u[2] - u[1]) < 0.05 * abs(u[1] - u[0]):
            whole = "for F from 0 to 1" if mapping.is_generator else "for x from 0 to infinity"
            raise SpecError(
                f"{mapping.name}: its support {'starts' if side < 0 else 'ends'} near "
                f"{_place(mapping, u[2])}, but it must keep rising {whole}. A threshold is "
                'added by the generator "shifted".'
            )


def _neutral(mapping: CallableMap, parameters: tuple[Parameter, ...]) -> dict[str, float] | None:
    """The values, among 1 and 0, at which the generator does nothing."""
    choices = [[v for v in (1.0, 0.0) if p.domain.contains(v)] for p in parameters]
    for values in itertools.product(*choices):
        given = [p.domain.to_kernel(value) for p, value in zip(parameters, values, strict=True)]
        arguments = np.tile(np.reshape(given, (-1, 1)), len(_LEVELS))
        if parameters and np.allclose(mapping.log_odds(_LEVELS, arguments), _LEVELS, 0, _ROUNDING):
            return dict(zip(mapping.keywords, values, strict=True))
    return None


def _with_units(
    mapping: CallableMap, parameters: tuple[Parameter, ...], trial: Floats
) -> tuple[Parameter, ...]:
    """Find how the parameters follow a change in the unit of time, and in its exponent."""
    u = mapping.inverse(_LEVELS, np.repeat(trial[:, None], len(_LEVELS), axis=1))[0]

    def log_odds(at: Floats, values: Floats) -> Floats:
        return mapping.log_odds(at, np.repeat(values[:, None], len(at), axis=1))

    def same(one: Floats, other: Floats) -> bool:
        return bool(np.allclose(one, other, rtol=0, atol=1e-7))

    def stretched(candidate: tuple[Parameter, ...], log_factor: float) -> Floats:
        names = list(mapping.keywords)
        powers = [p.unit * (trial[names.index(p.exponent)] if p.exponent else 1) for p in candidate]
        change = np.array(powers) * log_factor
        real = [p.domain is Domain.REAL for p in candidate]
        return np.where(real, trial + change, trial * np.exp(change))

    fitting = (
        c for c in _unit_candidates(parameters) if same(log_odds(u + 1, stretched(c, 1)), _LEVELS)
    )
    found = list(next(fitting, parameters))
    timed = [j for j, p in enumerate(found) if p.unit]
    if len(timed) != 1:
        return tuple(found)

    # An exponent of the time: with no scale, doubling it is the same as squaring the time.
    plain, scale = trial.copy(), found[timed[0]]
    plain[timed[0]] = 0.0 if scale.domain is Domain.REAL else 1.0
    near = np.linspace(-0.4, 0.4, 5)
    for j, precision_power in itertools.product(range(len(found)), (1, -1)):
        changed = plain * np.where(np.arange(len(found)) == j, 2.0**precision_power, 1.0)
        free = found[j].domain is Domain.POSITIVE and not found[j].unit
        if free and same(log_odds(near, changed), log_odds(2 * near, plain)):
            found[j] = replace(found[j], precision_power=precision_power)
            if precision_power == 1 and scale.unit == 1 and scale.domain is Domain.POSITIVE:
                found[timed[0]] = replace(scale, exponent=scale.exponent or found[j].name)
            break
    return tuple(found)


def _unit_candidates(parameters: tuple[Parameter, ...]) -> Iterator[tuple[Parameter, ...]]:
    """The simplest first: a scale or a rate; one like b in b·x^c; several at once."""
    powers = {Domain.POSITIVE: (0, 1, -1, 2, -2), Domain.REAL: (0, 1)}
    choices = itertools.product(*(powers.get(p.domain, (0,)) for p in parameters))
    plain = sorted((c for c in choices if 0 < np.count_nonzero(c) <= 3), key=np.count_nonzero)
    for units in plain:
        yield tuple(replace(p, unit=unit) for p, unit in zip(parameters, units, strict=True))
    positive = [p for p in parameters if p.domain is Domain.POSITIVE]
    for (rate, exponent), unit in itertools.product(itertools.permutations(positive, 2), (-1, 1)):
        absorbing = replace(rate, unit=unit, exponent=exponent.name, absorbs_exponent=True)
        yield tuple(absorbing if p is rate else p for p in parameters)


def _without_scale(
    mapping: CallableMap, parameters: tuple[Parameter, ...]
) -> tuple[CallableMap, Steps]:
    """Leave a lone scale to the kernel, so that the functions see the same numbers in any unit."""
    timed = [p for p in parameters if p.unit]
    if len(timed) != 1 or abs(timed[0].unit) != 1 or timed[0].absorbs_exponent:
        return mapping, ()
    name, real = timed[0].name, timed[0].domain is Domain.REAL
    scaling = (
        step("divide_by_exp", name) if real else (divide if timed[0].unit > 0 else multiply)(name)
    )
    keywords = {other: own for other, own in mapping.keywords.items() if other != name}
    return replace(mapping, keywords=keywords, constants={name: 0.0 if real else 1.0}), (scaling,)
