"""Whether a sample can determine a model at all."""

from dataclasses import replace

import numpy as np

from lifedist._data.causes import from_causes
from lifedist._data.sample import Sample
from lifedist._errors import DataError
from lifedist._models.chain import Chain
from lifedist._models.parts import parts_of, populations_in
from lifedist._models.redundancy import redundancy
from lifedist._typing import Floats, Indices

_PLENTY = 24
"""Rows to look at before counting distinct times in all of them."""
_FINEST = 1e-7
"""The least relative spread of the times that a model with no threshold can follow."""


def check_has_failures(sample: Sample) -> None:
    if not np.count_nonzero(sample.failed):
        raise DataError(
            "there are no failures: every row is right-censored, so the data show only that "
            "life is longer than the times seen. If these are failures, check the event coding. "
            'If not, a Weibull with its shape fixed (fixed={"shape": 2}, or --fix shape=2) still '
            "gives lower bounds on life."
        )
    if not sample.last_alive:
        raise DataError(
            "every row is left-censored, so the data show only that life is shorter than the "
            "times seen. A fit needs at least one unit known to have lived for some time."
        )
    if sample.entry is not None and not (sample.lower > sample.entry).any():
        raise DataError(
            "no unit is known to have lived past its entry time, so the data show only that the "
            "rest of life is short. Check that entry is the age at which observation began."
        )
    if sample.cluster is not None and sample.n_clusters < 2:
        raise DataError(
            f"every row is in the cluster {sample.cluster[0]}, but standard errors come from how "
            "the clusters differ, so there must be several."
        )
    if sample.cutoff is not None and (sample.failed_by == sample.cutoff).all():
        raise DataError(
            "no unit is known to have failed before its cutoff, so the data show only that life "
            "is long. Check that cutoff is the latest age at which a failure would have been seen."
        )


def check_estimable(chain: Chain, sample: Sample) -> None:
    """Takes a sample of informative rows."""
    check_has_failures(sample)
    check_support(chain, sample)
    for i, part in enumerate(parts_of(chain) if chain.causes else ()):
        try:
            check_estimable(part, replace(from_causes(sample, [i]), design=None, cutoff=None))
        except DataError as error:
            raise DataError(f'the cause "{chain.causes[i]}": {error}') from None
    needed = redundancy(chain).rank + (0 if sample.design is None else len(sample.design))
    if needed < 2 or (chain.causes and sample.design is None):
        return
    first_failure, last_alive = sample.first_failure, sample.last_alive
    if sample.design is None and last_alive <= first_failure:
        row = int(sample.upper.argmin())
        where = (
            f"every failure can be at {first_failure:.15g} (row {row + 1}), and no unit is known "
            "to have lived longer"
            if last_alive == first_failure
            else f"all the intervals include ({last_alive:.15g}, {first_failure:.15g}]"
        )
        raise DataError(
            f"{chain.name}: too few distinct values: {where}, so the data say nothing about the "
            "spread. Collect more, fix a parameter, or fit the exponential."
        )
    start = first_failure if any(isinstance(s, str) for s in chain.shifts) else chain.fixed_shift
    if sample.design is None and last_alive - first_failure < (first_failure - start) * _FINEST:
        raise DataError(
            f"{chain.name}: the times run only from {first_failure:.15g} to {last_alive:.15g}, "
            "which would take a shape beyond the search region. If they are dates or readings "
            "of a counter, subtract the start of service."
        )
    if shortfall := _shortfall(sample, needed):
        raise DataError(
            f"{chain.name}: too few distinct values: {shortfall} cannot determine {needed} "
            "parameters. Fit a simpler model, or fix some parameters."
        )
    if sample.design is not None and redundancy(chain).rank > 1 and _fits_exactly(sample):
        raise DataError(
            f"{chain.name}: the covariates account for every failure time exactly, so the data "
            "say nothing about the spread. Leave out any column that was computed from the times, "
            "collect more failures, or fix the shape."
        )


def _fits_exactly(sample: Sample) -> bool:
    """Whether one plane in log time passes through all the rows, some of them exact times."""
    (exact,) = sample.exact.nonzero()
    if not len(exact):
        return False
    # A few rows nearly always settle it.
    for rows in (exact[:_PLENTY], exact):
        terms, log_time = _terms(sample, rows), np.log(sample.lower[rows])
        plane = terms @ np.linalg.lstsq(terms, log_time, rcond=None)[0]
        if np.abs(plane - log_time).max() > _FINEST:
            return False
    from scipy.optimize import linprog

    terms, lived, failed = _terms(sample, slice(None)), sample.lower > 0, sample.failed
    sides = np.vstack([-terms[lived], terms[failed]])
    ends = np.concatenate([-np.log(sample.lower[lived]), np.log(sample.upper[failed])])
    return bool(linprog(np.zeros(len(terms.T)), sides, ends + _FINEST, bounds=(None, None)).success)


def _terms(sample: Sample, rows: Indices | slice) -> Floats:
    """A constant and each covariate, as columns of a like size."""
    assert sample.design is not None
    columns = sample.design.T[rows]
    columns = columns - columns[0]
    columns /= np.maximum(np.abs(columns).max(axis=0), 1e-300)
    return np.column_stack([np.ones(len(columns)), columns])


def _shortfall(sample: Sample, needed: int) -> str:
    """What there is too little of, or nothing."""
    if sample.design is not None:
        return f"{len(sample.lower)} rows" if len(sample.lower) < needed else ""
    if len(set(sample.upper[:_PLENTY].tolist()) - {np.inf}) >= needed:
        return ""
    return _too_few_times(sample.take(slice(_PLENTY)), needed) and _too_few_times(sample, needed)


def _too_few_times(sample: Sample, needed: int) -> str:
    rows = set(zip(sample.lower.tolist(), sample.upper.tolist(), strict=True))
    if (times := len({time for row in rows for time in row} - {0, np.inf})) < needed:
        return f"{times} time{'s' * (times > 1)}"
    failures = sum(upper < np.inf for _, upper in rows)
    return f"{failures} failure time{'s' * (failures > 1)}" if failures < needed - 1 else ""


def check_support(chain: Chain, sample: Sample) -> None:
    for part in (part for whole in populations_in(chain) for part in parts_of(whole)):
        if isinstance(part.ceiling, str):
            raise DataError(
                f"{chain.name}: {part.ceiling} ends one part's support, and the likelihood jumps "
                "wherever it passes a failure, so it cannot be estimated. Fix it."
            )
    start = chain.fixed_shift
    if start and sample.design is None and sample.first_failure <= start:
        row = int(sample.upper.argmin())
        raise DataError(
            f"{chain.name}: row {row + 1} failed by {sample.upper[row]:.15g}, but the fixed "
            f"threshold allows no failure up to {start:.15g}."
        )
    width = chain.layers[0].stage.width
    is_fixed = not any(isinstance(shift, str) for shift in chain.shifts)
    if width and is_fixed and sample.last_alive >= start + width:
        row = int(sample.lower.argmax())
        raise DataError(
            f"{chain.name}: row {row + 1} lasted to {sample.lower[row]:.15g}, but the model's "
            f"support ends before {start + width:.15g}. Rescale the data, or choose another model."
        )
