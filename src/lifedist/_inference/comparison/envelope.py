"""Estimates and bounds that allow for not knowing which of several models is right.

The bounds are the profile likelihood with the model as one more parameter: a value is inside if
some model, held to that value, has an AIC within χ² of the best. So each model gives its own
profile interval at χ² less its AIC's distance from the best, and the envelope is their union.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.bounds.intervals import fitted_link
from lifedist._inference.bounds.profile import Profile
from lifedist._inference.comparison.selection import DECISIVE, distinct, ranked, unfounded, weights
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.functionals import Functional, Quantile, Survival
from lifedist._measures.mixtures import mixture_quantile
from lifedist._models.chain import identity
from lifedist._typing import Floats


class Member(NamedTuple):
    """A fit that takes part in the envelope."""

    estimate: Estimate
    root: float
    """The square root of its share of χ²."""


def members(estimates: Sequence[Estimate], root: float) -> list[Member]:
    """The fits within root² of the best AIC, best first, with each model only once.

    A fit that merely tends to a known limit lies where its likelihood is too flat to follow, so
    the limit stands in for it. An unsound fit can gain more than AIC's penalty by bending to a few
    observations, so unless it leads decisively the sound fits are measured from their own best.
    The same goes for a structure that the data do not establish.
    """
    field = ranked(estimates, "aic")
    originals = distinct([estimate for estimate in field if is_sound(estimate)])
    doubtful = unfounded(field, "aic")
    firm = [estimate for estimate in originals if estimate not in doubtful]
    found: dict[object, Member] = {}
    for estimate in field:
        best = field[0].criterion("aic")
        if estimate in firm and firm[0].criterion("aic") <= best + DECISIVE:
            best = firm[0].criterion("aic")
        left = root**2 - (estimate.criterion("aic") - best)
        if left > 0 and (estimate in originals or not is_sound(estimate)):
            while estimate.limit is not None and estimate.limit.status != "unbounded":
                estimate = estimate.limit
            model = identity(estimate.free_chain)
            if model not in found or found[model].root ** 2 < left:
                found[model] = Member(estimate, math.sqrt(left))
    return list(found.values())


def member_link_bounds(sample: Sample, functional: Functional, member: Member) -> Floats | None:
    """Rows of (estimate, lower, upper); None if the search region held the fit back."""
    profile = Profile(member.estimate, sample, local=True)
    if profile.held_back:
        return None
    fitted = fitted_link(member.estimate, functional)
    return np.column_stack([fitted, profile.bounds(functional, member.root)])


@np.errstate(all="ignore")
def averaged(estimates: Sequence[Estimate], functional: Quantile | Survival) -> Floats:
    """The models' mean survival by Akaike weight, or the time at which that curve reaches 1 - p."""
    field = ranked(estimates, "aic")
    shares = weights(field, "aic")
    design = None if functional.design is None else functional.design[:, :, None]
    dists = [estimate.given(design) for estimate in field]

    def mean(function: str, time: Floats) -> Floats:
        return np.sum(
            [w * dist(function, time) for dist, w in zip(dists, shares, strict=True)], axis=0
        )

    if isinstance(functional, Survival):
        return np.minimum(mean("sf", functional.time[:, None])[:, 0], 1)
    p = functional.p[:, None]
    own = [dist("ppf", p) for dist in dists]
    ends = np.min(own, axis=0), np.max(own, axis=0)
    return mixture_quantile(partial(mean, "cdf"), partial(mean, "sf"), p, *ends)[:, 0]


def weighted_median(numbers: Floats, shares: Sequence[float]) -> Floats:
    """Over the first axis. NaN takes no part."""
    order = numbers.argsort(axis=0)
    total = (np.array(shares)[order] * ~np.isnan(np.sort(numbers, axis=0))).cumsum(axis=0)
    return np.sort(numbers, axis=0)[
        (total >= total[-1] / 2).argmax(axis=0), np.arange(numbers.shape[1])
    ]
