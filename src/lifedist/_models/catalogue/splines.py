"""The spline baselines: one stage for each scale and set of knots, made when it is asked for."""

import math
from dataclasses import replace
from weakref import WeakValueDictionary

import numpy as np

from lifedist._models.chain import Chain, Layer, Stage
from lifedist._models.parameters import Domain, Parameter
from lifedist._models.spline import Spline
from lifedist._models.steps import Representation, Steps, interpret_as, step

_SCALES: dict[str, tuple[str, Steps]] = {
    "hazard": ("1 - exp(-exp(s(log(x))))", (interpret_as(Representation.HAZARD),)),
    "odds": ("1/(1 + exp(-s(log(x))))", (interpret_as(Representation.ODDS),)),
    "normal": ("Phi(s(log(x)))", (step("normal"), interpret_as(Representation.HAZARD))),
}

# Stages are compared by identity, so equal splines must share one.
_STAGES: WeakValueDictionary[Spline, Stage] = WeakValueDictionary()


def spline_stage(spline: Spline) -> Stage:
    if (stage := _STAGES.get(spline)) is not None:
        return stage
    cdf, last_steps = _SCALES[spline.scale]
    first_steps: Steps = ()
    if spline.knots:
        pairs = zip(spline.log_knots.tolist(), spline.gammas, strict=True)
        first_steps = step("spline", spline.k + 2.0, 0.0), *(step("operands", *p) for p in pairs)
    ranges = _typical(spline if spline.knots else _evenly_spaced(spline))
    stage = Stage(
        name=spline.name,
        cdf=f"{cdf} for a spline s",
        parameters=tuple(
            Parameter(name, Domain.REAL, typical)
            for name, typical in zip(spline.gammas, ranges, strict=True)
        ),
        steps=(*first_steps, *last_steps),
        source="Royston and Parmar (2002)",
        spline=spline,
    )
    return _STAGES.setdefault(spline, stage)


def with_spline(chain: Chain, spline: Spline) -> Chain:
    """The chain on another spline with as many knots."""
    old, *generators = chain.layers
    layers = Layer(spline_stage(spline), old.binding), *generators
    return Chain(chain.name.replace(old.stage.name, spline.name), layers, chain.names)


def with_standard_knots(chain: Chain) -> Chain:
    """For questions about a chain's form, whose answers do not depend on where its knots are."""
    if chain.spline is None or chain.layers[0].stage is not spline_stage(chain.spline):
        return chain
    return with_spline(chain, _evenly_spaced(chain.spline))


def _evenly_spaced(spline: Spline) -> Spline:
    """With knots across the body of a distribution whose times are near 1."""
    return replace(spline, knots=tuple(np.geomspace(math.exp(-2), math.e, spline.k + 2).tolist()))


def _typical(spline: Spline) -> list[tuple[float, float]]:
    """Ranges within which every spline rises, by about 3 between the outer knots."""
    first, last = spline.log_knots[[0, -1]].tolist()
    slope, middle = 3 / (last - first), (first + last) / 2
    play = slope / max(4.0, slope * abs(middle))
    # A basis function is steepest at the last knot.
    steepest = np.abs(spline.slope_basis(np.array(last))[2:])
    bends = (slope / (2 * spline.k * steepest)).tolist() if spline.k else []
    level = -slope * middle
    return [(level - 1, level), (slope - play, slope + play), *((-b, b) for b in bends)]
