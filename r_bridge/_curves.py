"""What the R package plots."""

import numpy as np

from lifedist._api.predictions import checked_design
from lifedist._data.empirical import Empirical, empirical_survival
from lifedist._data.sample import Sample
from lifedist._errors import DataError
from lifedist._inference.estimate import Estimate
from lifedist._inference.residuals import adjusted
from lifedist._typing import Floats
from lifedist.r._r_lists import RList
from lifedist.r._recipes import fit_of

_POINTS = 400


def curves(
    recipe: RList,
    at: RList | None = None,
    span: Floats | None = None,
    log_time: Floats | None = None,
) -> RList:
    """For each row of `at`, over the data of the units like it. With no `at`, there is one curve,
    and each time is adjusted to the mean covariates.
    """
    found = fit_of(recipe)
    found._check_has_failures("plot of it beside the data")
    estimate, sample = found._estimate, found._fitted_sample
    if at is None:
        groups = [(sample.mean_design, adjusted(estimate, sample, sample.mean_design))]
    else:
        assert sample.design is not None
        groups = [
            (unit, sample.take(np.flatnonzero(np.isclose(sample.design.T, unit).all(axis=1))))
            for unit in checked_design(found.data, at)
        ]
    last = max(own.lower.max(initial=0) for _, own in groups) or sample.lower.max()
    ends = (0.0, last) if span is None else (max(span.min(), 0.0), span.max())
    is_log = log_time is not None and bool(log_time[0])
    first = ends[0] or sample.upper.min() * is_log
    return {
        str(i): _curve(estimate, unit, own, (first, ends[1]), is_log, span is None)
        for i, (unit, own) in enumerate(groups)
    }


def _curve(
    estimate: Estimate,
    unit: Floats | None,
    sample: Sample,
    ends: tuple[float, float],
    is_log: bool,
    covers_data: bool,
) -> RList:
    curve, dist = _empirical(sample), estimate.given(unit)
    origin = curve.origin if curve else 0.0
    last = max(ends[1], curve.end) if curve and covers_data else ends[1]
    time = (np.geomspace if is_log else np.linspace)(max(origin, ends[0]), last, _POINTS + 1)[1:]
    # Under late entry the empirical curve is conditional on the first entry, so the fit's is too.
    cumhazard = dist("cumhazard", time) - dist("cumhazard", origin)
    return {
        "time": time,
        "survival": np.exp(-cumhazard),
        "cumhazard": cumhazard,
        "hazard": dist("hazard", time),
        "empirical": curve and _staircase(curve),
    }


def _empirical(sample: Sample) -> Empirical | None:
    """None where there is no such curve, or it is not of the lives that the model describes."""
    if sample.records or not sample.n or sample.cutoff is not None or sample.background is not None:
        return None
    try:
        return empirical_survival(sample)
    except DataError:
        return None


def _staircase(curve: Empirical) -> RList:
    corners = np.column_stack([curve.start, curve.time]).ravel()
    low, high = curve.band()
    curves = {"survival": curve.survival, "low": low, "high": high}
    return {
        "kind": curve.kind,
        "time": np.concatenate([[curve.origin], corners, [curve.end]]),
        **{name: np.append(1, values).repeat(2) for name, values in curves.items()},
    }
