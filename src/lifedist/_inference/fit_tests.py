"""How far a fitted distribution lies from the data."""

import math

import numpy as np

from lifedist._inference.sample import Sample
from lifedist._models.law import Law


def ks_distance(law: Law, sample: Sample) -> float:
    """The largest gap between the fitted and the empirical CDF of a complete sample."""
    if not sample.complete or sample.design is not None:
        return math.nan
    order = sample.lower.argsort()
    share = sample.weights[order] / sample.weights.sum()
    gap = share.cumsum() - law("cdf", sample.lower[order])
    return float(np.maximum(gap, share - gap).max())
