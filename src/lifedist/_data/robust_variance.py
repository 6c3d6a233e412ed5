"""The variance of a Kaplan-Meier curve whose rows are weighted or clustered."""

import numpy as np

from lifedist._data.sample import Sample
from lifedist._typing import Floats


@np.errstate(all="ignore")
def robust_variance(sample: Sample, time: Floats, deaths: Floats, at_risk: Floats) -> Floats:
    """Of log S at each time of failure, by the infinitesimal jackknife.

    A cluster's influence is a + r·g, where g is Greenwood's sum and r its weight at risk. Both a
    and r change only as one of its rows enters or leaves, so the squares are summed by changes.
    """
    survivors = np.where(at_risk > deaths, at_risk - deaths, np.inf)
    greenwood = np.append(0, (deaths / (at_risk * survivors)).cumsum())
    if sample.cluster is None:
        weight = sample.weights / np.sqrt(np.maximum(sample.counts, 1))
        cluster = np.arange(len(weight))
    else:
        weight, cluster = sample.weights, sample.cluster_index
    entry = np.zeros(len(weight)) if sample.entry is None else sample.entry
    entered = time.searchsorted(np.minimum(entry, np.nextafter(sample.upper, 0)), "right")
    left = time.searchsorted(sample.lower, "right")
    own_failure = np.where(sample.exact, 1 / np.append(1, survivors)[left], 0)

    step, owner = np.append(entered, left), np.tile(cluster, 2)
    order = np.lexsort((step, owner))
    step, owner = step[order], owner[order]
    da = np.append(-weight * greenwood[entered], weight * (greenwood[left] - own_failure))[order]
    dr = np.append(weight, -weight)[order]
    first = owner.searchsorted(owner)
    a, r = (change.cumsum() - (change.cumsum() - change)[first] for change in (da, dr))

    def total(now: Floats, before: Floats) -> Floats:
        return np.bincount(step, now - before, len(greenwood)).cumsum()

    variance = (
        total(a**2, (a - da) ** 2)
        + 2 * greenwood * total(a * r, (a - da) * (r - dr))
        + greenwood**2 * total(r**2, (r - dr) ** 2)
    )
    return np.where(at_risk > deaths, variance[1:].clip(min=0), np.inf)
