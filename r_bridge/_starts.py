"""Starting values for R's optimisers, which work on the untransformed parameters."""

import math

import numpy as np

from lifedist._api.fitting import fit
from lifedist._data.sample import Sample, informative
from lifedist._inference.estimate import is_sound
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain, with_fixed
from lifedist._optimize.problem import Problem
from lifedist._optimize.starts import screened_starts
from lifedist._typing import Floats
from lifedist.r._r_lists import RList, data_from, numbers

_BOX_FACTORS = (3000.0, 300.0, 30.0, 4.0)
_STARTS = 6


def starts(model: list[str], lifetimes: RList, fixed: RList | None = None) -> RList:
    """Our estimate; and if that is no regular maximum, also the best with bounded parameters."""
    data, held = data_from(lifetimes), numbers(fixed) or {}
    found = fit(model[0], data, fixed=held)
    chain = with_fixed(found.model._chain, held)
    regular = is_sound(found._estimate)
    rows = [np.array([found.params[name] for name in chain.names])]
    if not regular:
        rows += _bounded_maxima(chain, informative(data._sample))
    sample = data._sample
    return {
        "names": chain.names,
        "values": np.array(rows),
        "floor": [parameter.domain.low for parameter in chain.parameters],
        "regular": regular,
        "lower": sample.lower,
        "upper": sample.upper,
        "median": typical_time(sample),
    }


def typical_time(sample: Sample) -> float:
    return float(np.median(np.where(sample.lower > 0, sample.lower, sample.upper)[sample.failed]))


@np.errstate(all="ignore")
def _bounded_maxima(chain: Chain, sample: Sample) -> list[Floats]:
    """For each factor, the best unit-free parameters that lie between 1/factor and factor."""
    problem = Problem(chain, SampleSet([sample]))
    coordinates, spread = problem.coordinates, screened_starts(problem)[0]
    rows = []
    for factor in _BOX_FACTORS:
        lower = np.maximum(coordinates.lower[0], -math.log(factor))
        upper = np.minimum(coordinates.upper[0], math.log(factor))
        # Keep clear of the ends that belong to a domain, where a transform would be infinite.
        for j, parameter in enumerate(chain.parameters):
            if parameter.domain.closed:
                margin = 0.05 * (upper[j] - lower[j])
                lower[j], upper[j] = lower[j] + margin, upper[j] - margin
        points = np.clip(spread, lower, upper)
        logliks = problem(points, np.zeros(len(points), dtype=np.intp), False)[0]
        points = points[np.argsort(-logliks)[:_STARTS]]
        which = np.zeros(len(points), dtype=np.intp)
        box = np.tile(lower, (len(points), 1)), np.tile(upper, (len(points), 1))
        points, logliks = problem.maximize_within(points, which, *box)
        best = np.nan_to_num(logliks, nan=-np.inf).argmax()
        rows.append(coordinates.theta(coordinates.log_theta(points, which))[best])
    return rows
