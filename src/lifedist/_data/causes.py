"""Failures whose causes are known: each cause's own sample, and its cumulative incidence."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifedist._data.empirical import kaplan_meier, with_ties
from lifedist._data.sample import UNKNOWN, Sample, informative
from lifedist._errors import DataError
from lifedist._typing import Floats


def from_causes(sample: Sample, kept: Sequence[int]) -> Sample:
    """With every failure from another cause, or from an unknown one, as a withdrawal."""
    own = np.isin(sample.cause_index, kept)
    upper, causes = np.where(own, sample.upper, np.inf), tuple(sample.causes[i] for i in kept)
    if len(kept) == 1 or sample.cause is None:
        return replace(sample, upper=upper, cause=None, causes=())
    return replace(sample, upper=upper, cause=np.where(own, sample.cause, ""), causes=causes)


def separates(sample: Sample) -> bool:
    """Whether the likelihood is the product of those of the causes' own samples."""
    known = sample.exact & (sample.cause_index >= 0)
    return sample.cutoff is None and sample.design is None and bool(known[sample.failed].all())


def aalen_johansen(sample: Sample) -> tuple[Floats, dict[str, Floats]]:
    """The failure times, and by each the share that has failed from each cause."""
    if sample.cause is None:
        raise DataError("these data name no causes of failure; give them with cause=.")
    if sample.cutoff is not None or (sample.failed & ~sample.exact).any():
        raise DataError(
            "the Aalen-Johansen estimate needs the time of each failure, and no cutoffs. A fit's "
            "incidence takes any data."
        )
    sample = with_ties(informative(sample))
    curve, failures = kaplan_meier(sample), sample.take(sample.exact)
    at, drops = curve.time.searchsorted(failures.lower), -np.diff(curve.survival, prepend=1)
    everyone, found = np.bincount(at, failures.weights), {}
    for i, name in (*enumerate(sample.causes), (-1, UNKNOWN)):
        if (own := failures.cause_index == i).any():
            found[name] = (drops * np.bincount(at, failures.weights * own) / everyone).cumsum()
    return curve.time, found
