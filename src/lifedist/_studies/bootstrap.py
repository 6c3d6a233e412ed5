"""The parametric bootstrap: draw from a fit, refit, and see how a statistic varies."""

import numbers
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError, DataError, ParameterError
from lifedist._inference.bounds.intervals import domains
from lifedist._inference.comparison.nesting import deviance
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.estimability import check_estimable
from lifedist._inference.fitting.fit import Request, fit_all
from lifedist._inference.fitting.rank_regression import refitted_by_ranks
from lifedist._inference.goodness_of_fit import Statistics, statistics
from lifedist._inference.resampling import Replicator
from lifedist._inference.residuals import pooled
from lifedist._likelihood.estimators import RANK_REGRESSIONS, objective_factory_for
from lifedist._likelihood.sample_set import SampleSet
from lifedist._studies.runner import run_tasks
from lifedist._typing import Floats

BatchStatistic = Callable[[Sequence[Sample]], list[Sequence[float] | None]]
"""Some numbers from each sample, or None where it cannot be fitted."""

_BATCH, _BATCH_ROWS = 50, 200_000
"""The most replicates, and rows in all, fitted together. Neither depends on the workers."""
_MOST_FAILED = 0.2
_REDRAWS = 20


class FittableReplicator(Replicator):
    """Draws again until a sample has enough failures to be fitted, as the real one had."""

    def draw(self, rng: np.random.Generator) -> Sample:
        for _ in range(_REDRAWS):
            if _is_estimable(self.estimate, drawn := super().draw(rng)):
                break
        return drawn


def check_replicates(replicates: Any, least: int) -> int:
    whole = isinstance(replicates, numbers.Integral) and not isinstance(replicates, bool)
    if not whole or replicates < least:
        raise ParameterError(
            f"replicates is {replicates!r}; it must be a whole number from {least} up."
        )
    return int(replicates)


def bootstrap(
    replicator: Replicator,
    statistic: BatchStatistic,
    replicates: int,
    rng: Any,
    workers: int | None,
) -> Floats:
    """One row for each replicate that could be fitted."""
    seeds = _seed_sequence(rng).spawn(replicates)
    size = max(1, min(_BATCH, _BATCH_ROWS // replicator.sample.n))
    batches = [seeds[at : at + size] for at in range(0, replicates, size)]
    work = partial(_run_batch, replicator, statistic)
    done = dict(run_tasks(work, batches, workers=workers, progress="Bootstrap"))
    rows = [row for i in range(len(batches)) for row in done[i] if row is not None]
    if len(rows) < (1 - _MOST_FAILED) * replicates:
        raise ConvergenceError(
            f"{replicator.estimate.chain.name}: only {len(rows)} of {replicates} bootstrap samples "
            "could be fitted, so those would mislead. The usual cause is too few failures; "
            "profile intervals do not have this trouble."
        )
    return np.array(rows)


def _seed_sequence(rng: Any) -> np.random.SeedSequence:
    try:
        return np.random.SeedSequence(np.random.default_rng(rng).integers(2**32, size=4))
    except (TypeError, ValueError):
        raise ParameterError(
            f"rng is {rng!r}; it must be a whole number from 0 up, a NumPy Generator, or None."
        ) from None


def _run_batch(
    replicator: Replicator, statistic: BatchStatistic, seeds: Sequence[np.random.SeedSequence]
) -> list[Sequence[float] | None]:
    return statistic([replicator.draw(np.random.default_rng(seed)) for seed in seeds])


def refits(original: Estimate, samples: Sequence[Sample]) -> list[Estimate | None]:
    """Each sample fitted as `original` was, or None. Their standard errors are not meaningful."""
    if original.method in RANK_REGRESSIONS:
        return [
            refitted_by_ranks(original, s) if _is_estimable(original, s) else None for s in samples
        ]
    usable = [s for s, sample in enumerate(samples) if _is_estimable(original, sample)]
    if not usable:
        return [None] * len(samples)
    sample_set = SampleSet(
        [samples[s] for s in usable],
        original.spec.free.regression,
        objective_factory_for(original.method),
    )
    results = fit_all(Request(original.spec, method=original.method), sample_set)
    found = {s: r for s, r in zip(usable, results, strict=True) if isinstance(r, Estimate)}
    return [found.get(s) for s in range(len(samples))]


def _is_estimable(original: Estimate, sample: Sample) -> bool:
    try:
        check_estimable(original.free_chain, sample)
    except DataError:
        return False
    # Resampling can leave out a whole category.
    return sample.design is None or bool(np.ptp(sample.design, axis=1).all())


def refitted_values(original: Estimate, samples: Sequence[Sample]) -> list[Sequence[float] | None]:
    """The parameters and coefficients, and then the same with any that diverge at their limits."""
    return [
        None
        if refit is None
        else [*refit.values.values(), *{**refit.values, **refit.runaway}.values()]
        for refit in refits(original, samples)
    ]


def refitted_statistics(
    original: Estimate, samples: Sequence[Sample]
) -> list[Sequence[float] | None]:
    return [
        None if refit is None else statistics(*pooled(refit, sample), weighted=True)
        for refit, sample in zip(refits(original, samples), samples, strict=True)
    ]


def refitted_deviance(
    smaller: Estimate, larger: Estimate, samples: Sequence[Sample]
) -> list[Sequence[float] | None]:
    """The likelihood-ratio statistic. A design holds the smaller fit's rows, then the larger's."""

    def keeping(rows: slice) -> list[Sample]:
        designs = (None if s.design is None else s.design[rows] for s in samples)
        return [
            replace(s, design=design if design is not None and len(design) else None)
            for s, design in zip(samples, designs, strict=True)
        ]

    first = smaller.spec.regression.n_rows
    reduced, samples = keeping(slice(first)), keeping(slice(first, None))
    # An unbounded likelihood counts as more extreme than any observed statistic.
    return [
        None
        if small is None or large is None
        else [np.inf if large.status == "unbounded" else deviance(small, large)]
        for small, large in zip(refits(smaller, reduced), refits(larger, samples), strict=True)
    ]


def p_value(observed: float, replicated: Floats) -> float:
    """The observed value counts as one more replicate, so that the result is never 0."""
    replicated = replicated[~np.isnan(replicated)]
    if np.isnan(observed) or not len(replicated):
        return np.nan
    as_large = np.count_nonzero(replicated >= observed * (1 - 1e-9) - 1e-9)
    return (1 + int(as_large)) / (1 + len(replicated))


def fit_test_p_values(
    replicator: Replicator, replicates: int, rng: Any, workers: int | None
) -> tuple[Statistics, int]:
    """The p-values of the goodness-of-fit statistics, and the number of replicates used."""
    estimate = replicator.estimate
    observed = statistics(*pooled(estimate, replicator.sample), weighted=True)
    statistic = partial(refitted_statistics, estimate)
    rows = bootstrap(replicator, statistic, replicates, rng, workers)
    return Statistics(*map(p_value, observed, rows.T)), len(rows)


def percentile_bounds(fitted: Floats, replicated: Floats, z: float) -> Floats:
    """Efron's bias-corrected percentiles of each column, as (items, 2).

    Where `fitted` is NaN they are plain percentiles.
    """
    normal, count = NormalDist(), len(replicated)
    bounds = []
    for value, column in zip(fitted, replicated.T, strict=True):
        below = (count + np.count_nonzero(column < value) - np.count_nonzero(column > value)) / 2
        bias = normal.inv_cdf((float(below) + 0.5) / (count + 1))
        ranks = [(count + 1) * normal.cdf(2 * bias + z) for z in (-z, z)]
        bounds.append(np.sort(column)[np.clip(np.round(ranks).astype(np.intp), 1, count) - 1])
    return np.array(bounds)


def parameter_bounds(estimate: Estimate, replicated: Floats, z: float) -> Floats:
    """Percentile bounds, widened for parameters that are not identified or that diverge.

    A refit leaves such a parameter wherever the search stopped, so its percentiles mean nothing.
    """
    fitted = estimate.theta
    # The bias correction assumes an interior estimate, which has a standard error or is a line.
    at_edge = np.isnan(estimate.se) & (estimate.method not in RANK_REGRESSIONS)
    bounds = percentile_bounds(np.where(at_edge, np.nan, fitted), replicated, z)
    unidentified = set().union(*estimate.unidentified)
    for row, (name, domain) in zip(bounds, domains(estimate).items(), strict=True):
        if name in unidentified:
            row[:] = domain.low, domain.high
        elif name in estimate.runaway:
            row[:] = min(row[0], estimate.runaway[name]), max(row[1], estimate.runaway[name])
    return bounds
