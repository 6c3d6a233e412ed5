"""The default priors: proper, weak, and the same in any unit of time or of a covariate.

To be so they take their scale from the data: a typical time, and each covariate's spread.
"""

import math
from functools import partial

import numpy as np

from lifedist._inference.bayes.marginals import FlatShare, Normal
from lifedist._inference.bayes.space import Positions, Space
from lifedist._inference.bayes.terms import Term
from lifedist._models.parameters import Domain, Parameter
from lifedist._typing import Floats

# Each prior has 99% within this factor of its middle.
_SHAPES, _TIMES, _EFFECTS = math.log(50), math.log(1e4), math.log(1000)
_REALS = 10.0
_SPLINE_RISE = 6.0
"""A usual rise of a spline between its outer knots."""


def default_term(space: Space, j: int) -> Term:
    coordinates, name = space.coordinates, space.spec.names[j]
    if j >= coordinates.k:
        return _of_coefficient(space, j)
    parameter = space.spec.chain.parameters[j]
    domain = parameter.domain
    moves = (coordinates.centre.any() and parameter.unit) or any(
        fold.parameter == j for fold, _ in coordinates.folds
    )
    where = ", at the covariates' means" * bool(moves)
    if j in coordinates.gammas:
        return _of_spline(space, j)
    if j in coordinates.thresholds:
        end = "first failure" if space.sample.failed.any() else "last time seen"
        return Term(name, FlatShare(), f"uniform from 0 to the {end}")
    if j == coordinates.ceiling:
        return Term(name, FlatShare(), f"(the last time)/{name} is uniform from 0 to 1")
    if j in space.from_zero:
        return Term(name, FlatShare(), f"exp(-asinh({name}/{_typical(space):.3g})) is uniform")
    for simplex in coordinates.simplexes:
        if j in simplex.columns:
            others = len(simplex.columns) - simplex.columns.index(j)
            return Term(name, FlatShare(others), "uniform over all sets of shares")
    if math.isfinite(domain.high - domain.low):
        return Term(name, FlatShare(), f"uniform from {domain.low:g} to {domain.high:g}{where}")
    if parameter.signed:
        unit = _typical(space) ** parameter.unit
        reach = _REALS * (10 if parameter.unit else 1)
        inner = f"{name}/{unit:.3g}" if parameter.unit else name
        words = f"normal in asinh({inner}), {range_in_words(-reach * unit, reach * unit)}{where}"
        return Term(name, _around_zero(math.asinh(reach)), words)
    if parameter.exponent:
        return _of_paired_scale(space, j, parameter, where)
    log_typical = math.log(_typical(space))
    if parameter.unit:
        middle, reach = parameter.unit * log_typical, abs(parameter.unit) * _reach_in_time(space)
    else:
        middle, reach = 0.0, _SHAPES if domain.logarithmic else _REALS
        if not space.spec.chain.scalable:
            # With no scale, any parameter may have to take up the unit of time.
            reach += 4 * abs(log_typical) * (parameter.any_size or _lacks_units(space))
    ends = domain.from_free(np.array([middle - reach, middle + reach]))
    return Term(
        name, _around_zero(reach), f"{normal_in(domain, name)}, {range_in_words(*ends)}{where}"
    )


def normal_in(domain: Domain, name: str) -> str:
    """The name of a normal distribution on a domain's free scale."""
    if domain is Domain.REAL:
        return "normal"
    if math.isfinite(domain.high - domain.low):
        return "logit-normal"
    if domain.low == 0:
        return "lognormal"
    gap = f"{name} - {domain.low:g}" if math.isfinite(domain.low) else f"{domain.high:g} - {name}"
    return f"normal in log({gap})"


def range_in_words(low: float, high: float, digits: int = 3) -> str:
    return f"99% from {low:.{digits}g} to {high:.{digits}g}"


def _around_zero(reach: float) -> Normal:
    return Normal.holding(-reach, reach)


def _typical(space: Space) -> float:
    return math.exp(space.coordinates.log_reference[0])


def _lacks_units(space: Space) -> bool:
    chain = space.spec.chain
    return not (chain.formula_stages or any(p.unit for p in chain.layers[0].stage.parameters))


def _reach_in_time(space: Space) -> float:
    """Where few have failed, a scale can lie far beyond the times that were seen."""
    cumhazard = space.problem.sample_set.descriptives.cumhazard[0, 2]
    if not space.sample.failed.any():
        cumhazard = 1 / space.sample.n
    return _TIMES + 2 * max(0.0, -math.log(cumhazard / math.log(2)))


def _of_paired_scale(space: Space, j: int, parameter: Parameter, where: str) -> Term:
    """The prior is on the time that the parameter amounts to, whichever way it is written."""
    exponent, unit = next((i, unit) for own, i, unit in space.coordinates.paired if own == j)
    reach, name = _reach_in_time(space), parameter.name
    ends = _typical(space) * np.exp([-reach, reach])
    words = f"lognormal, {range_in_words(*ends)}{where}"
    if unit:
        words = f"{name}^({1 / unit:g}/{parameter.exponent}) is {words}"
    return Term(name, _around_zero(reach), words, partial(_log_scale, j, exponent, unit or -1))


def _log_scale(j: int, exponent: int, unit: float, at: Positions) -> tuple[Floats, Floats]:
    slope = np.exp(-at.points[:, exponent]) / unit
    return at.points[:, j] * slope, slope * at.point_slopes[:, j]


def _of_coefficient(space: Space, j: int) -> Term:
    coordinates, regression, i = space.coordinates, space.spec.regression, j - space.coordinates.k
    target, chain = regression.targets[regression.owners[i]], space.spec.chain
    shapes = {p.name for p in chain.parameters if not p.unit and not p.domain.is_share}
    reach = _SHAPES / 2 if target in shapes else _EFFECTS
    axes, name = coordinates.coefficient_axes, space.spec.names[j]
    if axes is not None and np.count_nonzero(axes[i]) + np.count_nonzero(axes[:, i]) > 2:
        reach = _EFFECTS if target == chain.gammas[0] else 2.0
        words = (
            f"normal on an axis of the spline, {range_in_words(-reach, reach)} for each deviation"
        )
        return Term(name, _around_zero(reach), words)
    most = reach * (1 if axes is None else axes[i, i]) / coordinates.deviation[0, i]
    return Term(name, _around_zero(reach), f"normal, {range_in_words(-most, most)}")


def _of_spline(space: Space, j: int) -> Term:
    """Each coordinate is an orthogonal pattern in the spline's values at the knots."""
    axes, name = space.coordinates.spline_axes, space.spec.names[j]
    assert axes
    spline, axis = axes.spline, space.coordinates.gammas.index(j)
    order = int(np.flatnonzero(axes.is_free)[axis])
    if order == 0:
        reach = _reach_in_time(space)
        words = f"the spline's mean at the knots is normal, {range_in_words(-reach, reach)}"
        return Term(name, _around_zero(reach), words)
    slopes = spline.slope_basis(spline.log_knots)[:, axes.is_free] @ axes.to_gammas[:, axis]
    steepest, usual = float(np.abs(slopes).max()), _SPLINE_RISE / float(np.ptp(spline.log_knots))
    if order == 1:
        low, high = -3 * usual, 5 * usual
        words = f"the spline's mean slope is normal, {range_in_words(low, high)}"
        return Term(name, Normal.holding(low / steepest, high / steepest), words)
    reach = 6 * usual / math.sqrt(spline.k)
    words = f"the slope that bend {order - 1} adds is normal, {range_in_words(-reach, reach)}"
    return Term(name, _around_zero(reach / steepest), words)
