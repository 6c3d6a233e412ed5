"""Whether a sample can determine a model at all."""

import numpy as np

from lifedist._errors import DataError
from lifedist._inference.sample import Sample
from lifedist._models.chain import Chain
from lifedist._models.redundancy import redundancy

_PLENTY = 24
"""Rows to look at before counting distinct times in all of them."""
_FINEST = 1e-7
"""The least relative spread of the times that a model with no threshold can follow."""


def check_has_failures(sample: Sample) -> None:
    if not sample.failed.any():
        raise DataError(
            "there are no failures: every row is right-censored, so the data show only that "
            "life is longer than the times seen. If these are failures, check the event coding."
        )
    if not sample.lower.any():
        raise DataError(
            "every row is left-censored, so the data show only that life is shorter than the "
            "times seen. A fit needs at least one unit known to have lived for some time."
        )


def check_sufficient(chain: Chain, sample: Sample) -> None:
    """Takes a sample of informative rows."""
    check_has_failures(sample)
    _check_support(chain, sample)
    needed = redundancy(chain).rank + (0 if sample.design is None else len(sample.design))
    if needed < 2:
        return
    first_failure, last_alive = sample.upper.min(), sample.lower.max()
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
    if sample.design is None and not chain.shifts and last_alive < first_failure * (1 + _FINEST):
        raise DataError(
            f"{chain.name}: the times run only from {first_failure:.15g} to {last_alive:.15g}, "
            "which would take a shape beyond the search region. If they are dates or readings "
            "of a counter, subtract the start of service."
        )
    shortfall = _shortfall(sample.take(slice(_PLENTY)), needed) and _shortfall(sample, needed)
    if shortfall:
        raise DataError(
            f"{chain.name}: too few distinct values: {shortfall} cannot determine {needed} "
            "parameters. Fit a simpler model, or fix some parameters."
        )


def _shortfall(sample: Sample, needed: int) -> str:
    """What there is too little of, or nothing."""
    if sample.design is not None:
        return f"{len(sample.lower)} rows" if len(sample.lower) < needed else ""
    rows = set(zip(sample.lower.tolist(), sample.upper.tolist(), strict=True))
    if (times := len({time for row in rows for time in row} - {0, np.inf})) < needed:
        return str(times)
    failures = sum(upper < np.inf for _, upper in rows)
    return f"{failures} among the failures" if failures < needed - 1 else ""


def _check_support(chain: Chain, sample: Sample) -> None:
    start = sum(shift for shift in chain.shifts if isinstance(shift, float))
    if start and sample.design is None and sample.upper.min() <= start:
        row = int(sample.upper.argmin())
        raise DataError(
            f"{chain.name}: row {row + 1} failed by {sample.upper[row]:.15g}, but the fixed "
            f"threshold allows no failure up to {start:.15g}."
        )
