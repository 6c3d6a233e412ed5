"""Where the failures put a spline's knots."""

from dataclasses import replace

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import DataError
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting import notes
from lifedist._inference.fitting.estimability import check_has_failures
from lifedist._models.catalogue.splines import with_spline
from lifedist._models.chain import Chain
from lifedist._typing import Floats

_TIED = 1e-6
"""Log times closer than this share of their range count as one."""
_LEAST_RANGE = 1e-7


def with_knots(chain: Chain, sample: Sample) -> Chain:
    """The chain itself, unless it has a spline whose knots are still to be placed."""
    if chain.spline is None or chain.spline.knots:
        return chain
    knots = _placed(chain, sample)[0]
    placed = with_spline(chain, replace(chain.spline, knots=tuple(knots.tolist())))
    return replace(placed, asked_as=chain.name)


def with_knot_notes(estimate: Estimate, asked: Chain, sample: Sample) -> Estimate:
    """Says so if the knots are not where the usual rule would put them."""
    if asked.spline is None or asked.spline.knots or not _placed(asked, sample)[1]:
        return estimate
    return replace(estimate, notes=(*estimate.notes, notes.TIED_KNOTS))


def _placed(chain: Chain, sample: Sample) -> tuple[Floats, bool]:
    """The knots, and whether ties made it count each time only once."""
    assert chain.spline
    check_has_failures(sample)
    lower, upper = sample.lower[sample.failed], sample.upper[sample.failed]
    times = lower + (upper - lower) / 2
    order = times.argsort()
    counts = np.ones(len(times)) if sample.count is None else sample.count[sample.failed][order]
    times, number = times[order], chain.spline.k + 2
    span = np.log(times[-1]) - np.log(times[0])
    if span < _LEAST_RANGE:
        raise DataError(
            f"{chain.name}: too few distinct values: every failure is at about {times[0]:.7g} (for "
            "an interval, its middle), so there is nowhere to put the knots. Fit a simpler model."
        )
    knots, tied = _quantiles(times, counts, number), max(_TIED * span, _LEAST_RANGE / 2)
    if np.diff(np.log(knots)).min() > tied:
        return knots, False
    distinct = times[np.append(True, np.diff(np.log(times)) > tied)]
    if len(distinct) < 2:
        distinct = times[[0, -1]]
    return _quantiles(distinct, np.ones(len(distinct)), number), True


def _quantiles(times: Floats, counts: Floats, number: int) -> Floats:
    """Even quantiles of the logarithms of sorted times, each repeated by its count."""
    ends = counts.cumsum()
    rank, part = np.divmod(np.arange(number) * (ends[-1] - 1), number - 1)
    below, above = (
        times[ends.searchsorted(rank + step, "right").clip(max=len(times) - 1)] for step in (0, 1)
    )
    return below * np.exp((np.log(above) - np.log(below)) * part / (number - 1))
