"""How a baseline's parameters follow a change in the unit of time, found from its gradients.

The family is the same in every unit if its slope in log time is a combination of its slopes in
the parameters. The weights of that combination are the parameters' units.
"""

from dataclasses import replace

import numpy as np

from lifedist._models.chain import Stage, wrap
from lifedist._models.evaluate import evaluate, parameter_slopes
from lifedist._models.parameters import Domain, Parameter
from lifedist._typing import Floats

_CUMHAZARDS = np.exp(np.linspace(-5, 1.5, 40))
_TOLERANCE = 1e-7


@np.errstate(all="ignore")
def with_units(stage: Stage, trials: Floats) -> tuple[Parameter, ...]:
    """`trials` has a row for each set of parameters. With no units, they come back as they were."""
    parameters, chain = stage.parameters, wrap(stage)
    reach: Floats | float = 1.0
    if stage.improper:
        values = tuple(column[:, None] for column in trials.T)
        reach = np.minimum(evaluate(chain, "cumhazard", np.array(np.inf), values) / 5, 1)
    x, slopes = parameter_slopes(chain, list(trials.T), _CUMHAZARDS * reach)
    if not np.isfinite(slopes).all():
        return parameters
    columns = _fewest_columns(parameters, slopes[0, :-1], -slopes[0, -1])
    weights = [_weights(own[columns], -own[-1]) for own in slopes]
    if not columns or any(own is None for own in weights):
        return parameters
    found = list(parameters)
    for j, own in zip(columns, np.array(weights).T, strict=True):
        if (timed := _with_unit(j, own, parameters, trials)) is None:
            return parameters
        found[j] = timed
    return _with_exponent(found, columns, slopes, np.log(x))


def _weights(columns: Floats, target: Floats) -> Floats | None:
    """Those that combine the columns into the target, if any do."""
    size = np.abs(target) + 1e-3 * np.abs(target).max()
    if not size.all():
        return None
    weights = np.linalg.lstsq((columns / size).T, target / size, rcond=None)[0]
    return weights if np.abs((weights @ columns - target) / size).max() < _TOLERANCE else None


def _fewest_columns(parameters: tuple[Parameter, ...], slopes: Floats, target: Floats) -> list[int]:
    columns = [j for j, p in enumerate(parameters) if p.domain in (Domain.POSITIVE, Domain.REAL)]
    for j in columns.copy():
        fewer = [i for i in columns if i != j]
        if fewer and _weights(slopes[fewer], target) is not None:
            columns = fewer
    return columns


def _multiple(weights: Floats, of: Floats | float) -> float | None:
    ratios = weights / of
    nearest = round(float(ratios[0]) * 12) / 12
    return nearest if nearest and np.abs(ratios - nearest).max() < 100 * _TOLERANCE else None


def _with_unit(
    j: int, weights: Floats, parameters: tuple[Parameter, ...], trials: Floats
) -> Parameter | None:
    own = parameters[j]
    if unit := _multiple(weights, 1.0):
        return replace(own, unit=unit)
    if own.domain is Domain.REAL:
        unit = _multiple(weights, trials[:, j])
        return replace(own, unit=unit, signed=True, typical=(-1, 1)) if unit else None
    for other, values in zip(parameters, trials.T, strict=True):
        if (
            other is not own
            and other.domain is Domain.POSITIVE
            and (unit := _multiple(weights, values))
        ):
            return replace(own, unit=unit, exponent=other.name, absorbs_exponent=True)
    return None


def _with_exponent(
    parameters: list[Parameter], timed: list[int], slopes: Floats, log_x: Floats
) -> tuple[Parameter, ...]:
    """With one scale, a parameter that acts as a power of the time sets the spread of log T."""
    scale = parameters[timed[0]]
    for j, p in enumerate(parameters if len(timed) == 1 else ()):
        if p.unit or p.domain is not Domain.POSITIVE:
            continue
        pairs = zip(slopes, log_x, strict=True)
        weights = [_weights(np.array([own[-1] * u, own[-1]]), own[j]) for own, u in pairs]
        if any(own is None for own in weights):
            continue
        if (power := _multiple(np.array(weights)[:, 0], 1.0)) in (1, -1):
            parameters[j] = replace(p, precision_power=int(power))
            if power == 1 and scale.unit == 1 and scale.domain is Domain.POSITIVE:
                parameters[timed[0]] = replace(scale, exponent=scale.exponent or p.name)
            break
    return tuple(parameters)
