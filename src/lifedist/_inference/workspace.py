"""Samples made ready for any number of models, with the fits found so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifedist._inference.likelihood import Criterion, Objective, log_likelihood
from lifedist._inference.sample import Sample
from lifedist._inference.sketch import LARGE, MOST_SORTED, Landmarks, landmarks, summary
from lifedist._models.chain import Chain
from lifedist._typing import Floats


@dataclass(frozen=True, eq=False)
class Workspace:
    """One or more samples of informative rows, all with the same covariates."""

    samples: Sequence[Sample]
    criterion: Criterion = log_likelihood
    found: dict[Any, Any] = field(default_factory=dict)
    """Results by the identity of their chain, so that a shared sub-model is fitted once."""
    whole: "Workspace | None" = None
    """For summaries: what they stand for, whose coordinates they share."""

    @cached_property
    def objectives(self) -> Callable[[Chain], Objective]:
        return self.criterion(self.samples)

    @cached_property
    def rough(self) -> "Workspace":
        """Summaries of the samples, or the workspace itself if they are small."""
        if all(len(sample.lower) <= LARGE for sample in self.samples):
            return self
        return replace(
            self, samples=[summary(sample) for sample in self.samples], found={}, whole=self
        )

    @cached_property
    def landmarks(self) -> Landmarks:
        if self.whole:
            return self.whole.landmarks
        sortable = all(len(sample.lower) <= MOST_SORTED for sample in self.samples)
        samples = self.samples if sortable else self.rough.samples
        return Landmarks(*map(np.array, zip(*map(landmarks, samples), strict=True)))

    @cached_property
    def covariate_spread(self) -> tuple[Floats, Floats]:
        """The mean and standard deviation of each covariate, as (samples, covariates)."""
        if self.whole:
            return self.whole.covariate_spread
        designs = [s.design for s in self.samples if s.design is not None]
        if not designs:
            return np.empty((len(self.samples), 0)), np.empty((len(self.samples), 0))
        deviation = np.array([design.std(axis=1) for design in designs])
        return np.array([d.mean(axis=1) for d in designs]), np.where(deviation > 0, deviation, 1)

    @cached_property
    def exact_times(self) -> Floats:
        """Each sample's distinct exact times in order, padded with NaN."""
        distinct = [np.unique(sample.lower[sample.exact]) for sample in self.samples]
        padded = np.full((len(distinct), max(map(len, distinct))), np.nan)
        for row, times in zip(padded, distinct, strict=True):
            row[: len(times)] = times
        return padded
