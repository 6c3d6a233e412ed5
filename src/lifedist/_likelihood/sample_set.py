"""Samples made ready for any number of models, with the fits found so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifedist._data.binning import LARGE, MOST_SORTED, binned_sample
from lifedist._data.descriptives import Descriptives, descriptives
from lifedist._data.sample import Sample
from lifedist._likelihood.log_likelihood import Objective, ObjectiveFactory, log_likelihood
from lifedist._models.model_spec import ModelSpec
from lifedist._models.regression import NO_REGRESSION, Regression
from lifedist._typing import Floats


@dataclass(frozen=True, eq=False)
class SampleSet:
    """One or more samples of informative rows, all with the same covariates."""

    samples: Sequence[Sample]
    regression: Regression = NO_REGRESSION
    objective_factory: ObjectiveFactory = log_likelihood
    found: dict[Any, Any] = field(default_factory=dict)
    """Results by the identity of their chain, so that a shared sub-model is fitted once."""
    whole: "SampleSet | None" = None
    """For binned samples: the set that they stand for. Both use the same coordinates."""

    @cached_property
    def objectives(self) -> Callable[[ModelSpec], Objective]:
        """With weights that average 1, since the search's tolerances are absolute."""
        return self.objective_factory([sample.normalised for sample in self.samples])

    @cached_property
    def binned(self) -> "SampleSet":
        """The samples binned to a few hundred rows, or this set itself if they are small."""
        if all(len(sample.lower) <= LARGE for sample in self.samples):
            return self
        return replace(
            self, samples=[binned_sample(sample) for sample in self.samples], found={}, whole=self
        )

    @cached_property
    def descriptives(self) -> Descriptives:
        if self.whole:
            return self.whole.descriptives
        sortable = all(len(sample.lower) <= MOST_SORTED for sample in self.samples)
        samples = self.samples if sortable else self.binned.samples
        each = (descriptives(sample, self.regression) for sample in samples)
        return Descriptives(*map(np.array, zip(*each, strict=True)))

    @cached_property
    def covariate_spread(self) -> tuple[Floats, Floats]:
        """The mean and standard deviation of each coefficient's row, as (samples, coefficients)."""
        if self.whole:
            return self.whole.covariate_spread
        designs = [s.design[self.regression.rows] for s in self.samples if s.design is not None]
        if not designs:
            return np.empty((len(self.samples), 0)), np.empty((len(self.samples), 0))
        deviation = np.array([design.std(axis=1) for design in designs])
        return np.array([d.mean(axis=1) for d in designs]), np.where(deviation > 0, deviation, 1)

    @cached_property
    def mean_design(self) -> Floats:
        """As (samples, rows of the design)."""
        return np.array([[] if s.design is None else s.mean_design for s in self.samples])

    @cached_property
    def log_ends(self) -> list[list[tuple[Floats, Floats]]]:
        """For each sample: the design and the log times of its failures, and of all seen alive."""
        return [
            [
                (np.ascontiguousarray(s.design[:, rows]), np.log(time[rows]))
                for rows, time in ((s.failed_by < np.inf, s.failed_by), (s.lower > 0, s.lower))
            ]
            for s in self.samples
            if s.design is not None
        ]

    @cached_property
    def exact_times(self) -> Floats:
        """Each sample's distinct exact times in order, padded with NaN."""
        distinct = [np.unique(sample.lower[sample.exact]) for sample in self.samples]
        padded = np.full((len(distinct), max(map(len, distinct))), np.nan)
        for row, times in zip(padded, distinct, strict=True):
            row[: len(times)] = times
        return padded
