"""What the forecasts of a fit and of a posterior share."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.data import Data
from lifedist._api.predictions import checked_design
from lifedist._data.sample import Sample
from lifedist._decisions.forecasts import Fleet, predictive_quantile
from lifedist._errors import DataError, ParameterError
from lifedist._models.frozen import as_floats
from lifedist._typing import Floats


def checked_horizons(horizon: ArrayLike) -> Floats:
    ends = as_floats(horizon, "horizon")
    if (bad := ~(ends >= 0)).any():
        raise ParameterError(f"horizon is {ends[bad][0]:.15g}; it must be a time from 0 up.")
    return ends


def fleet_of(
    data: Data, ages: Any, count: Any, limit: Any, at: Any, sample: Sample | None = None
) -> Fleet:
    """Without `ages`, it is the survivors in `sample`, or else in the data."""
    if data._sample.background is not None:
        raise DataError(
            "a fit with a background hazard models only the excess over it, and a count of "
            "deaths would need the population's hazard in the years to come."
        )
    cover = as_floats(math.inf if limit is None else limit, "limit")
    if cover.ndim or not cover > 0:
        raise ParameterError(f"limit is {limit!r}; it must be one age above 0.")
    design = None
    if ages is None:
        if count is not None:
            raise ParameterError("count says how many units are of each age, so give ages.")
        running = _in_service(sample or data._sample)
        age, number = running.lower, running.counts
        design = running.design if data._design else None
    else:
        age = as_floats(ages, "ages").ravel()
        number = as_floats(1 if count is None else count, "count").ravel()
        if (bad := ~((age >= 0) & (age < math.inf))).any():
            raise ParameterError(f"ages has {age[bad][0]:.15g}; an age is finite, from 0 up.")
        if (bad := ~((number >= 0) & (number < 2**53) & (number == np.floor(number)))).any():
            raise ParameterError(f"count has {number[bad][0]:.15g}; it takes whole numbers.")
    rows = [age, number]
    if at is not None or ages is not None:
        given = checked_design(data, at)
        rows += list(given.reshape(-1, given.shape[-1]).T) if given.size else []
    elif design is not None:
        rows += list(design)
    try:
        age, number, *columns = np.broadcast_arrays(*rows)
    except ValueError:
        raise ParameterError(
            f"the ages, counts and covariates number {', '.join(str(len(r)) for r in rows[:3])}"
            "; each must have one value, or as many as the others."
        ) from None
    return Fleet.grouped(age, number, np.array(columns) if columns else None, float(cover))


def forecast_rows(expected: Floats, sums: Floats, fleet: Fleet, level: float) -> Floats:
    """(expected, lower, upper) for each window, from its `chance_sums`."""
    tail = (1 - level) / 2
    bounds = (predictive_quantile(sums, p, fleet.count.sum()) for p in (tail, 1 - tail))
    return np.column_stack([expected, *bounds])


def _in_service(sample: Sample) -> Sample:
    running = sample.take(~sample.failed)
    if not running.counts.sum():
        raise ParameterError(
            "every unit in these data has failed, so there is none to forecast. In Python, "
            "give the units in service as ages= and count=."
        )
    return running
