"""A fit's forecast of the failures to come."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.functions import Seed, generator_from
from lifedist._api.population_answers import DESIGNED_OUT, PopulationAnswers
from lifedist._api.predictions import Bounds, checked_design
from lifedist._data.sample import Sample
from lifedist._decisions.forecasts import CumulativeHazard, Fleet, chance_sums, predictive_quantile
from lifedist._errors import DataError, ParameterError
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.causes import restricted
from lifedist._inference.draws import parameter_draws
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._models.frozen import as_floats
from lifedist._models.model_spec import ModelSpec
from lifedist._studies import bootstrap
from lifedist._typing import Floats

_NORMAL_FROM = 50
"""With this many failures for each parameter, the normal approximation replaces the refits."""


class Forecasts(PopulationAnswers):
    """The method of `Fit` that counts failures still to come."""

    __slots__ = ()

    def forecast(
        self,
        horizon: ArrayLike,
        *,
        ages: ArrayLike | None = None,
        count: ArrayLike | None = None,
        limit: float | None = None,
        at: Any = None,
        level: float = 0.95,
        replicates: int = 1000,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Bounds:
        """How many units in service will fail within some more use. None is replaced.

        Parameters
        ----------
        horizon : array_like
            The further use of each unit.
        ages, count : array_like, optional
            The units' ages now, and how many there are of each. The default is the data's
            right-censored rows, all taken to be still in service.
        limit : float, optional
            The age at which cover ends. Later failures are not counted.
        at : mapping or data frame, optional
            The units' covariates: one set, or one for each age. The data's own rows need none.
        level, replicates, rng, workers
            As for `confint`.

        Returns
        -------
        Bounds
            The number expected at the fitted parameters, and a prediction interval that allows
            both for chance and for the parameters' error.

        Raises
        ------
        ParameterError
            If an argument is invalid, or there is no unit to forecast.
        ConvergenceError
            As for `quantile`.

        Examples
        --------
        >>> fit = ld.fit("exponential", ld.Data.right_censored([2, 5, 3], [1, 1, 0]))
        >>> round(fit.forecast(1, ages=[0], count=[100], rng=0).estimate, 1)
        18.1
        """
        ends = as_floats(horizon, "horizon")
        if (bad := ~(ends >= 0)).any():
            raise ParameterError(f"horizon is {ends[bad][0]:.15g}; it must be a time from 0 up.")
        fleet = self._fleet(ages, count, limit, at)
        how = level, replicates, rng, workers
        rows = self._forecast(fleet, np.zeros(ends.size), ends.ravel(), *how)
        return Bounds(*(c.reshape(ends.shape) if ends.ndim else float(c[0]) for c in rows.T))

    def _fleet(
        self, ages: Any, count: Any, limit: Any, at: Any, sample: Sample | None = None
    ) -> Fleet:
        """`sample` holds the units in service, if this fit's own data do not tell them apart."""
        cover = as_floats(math.inf if limit is None else limit, "limit")
        if cover.ndim or not cover > 0:
            raise ParameterError(f"limit is {limit!r}; it must be one age above 0.")
        design = None
        if ages is None:
            if count is not None:
                raise ParameterError("count says how many units are of each age, so give ages.")
            running = self._in_service(sample)
            age, number = running.lower, running.counts
            design = running.design if self._data._design else None
        else:
            age = as_floats(ages, "ages").ravel()
            number = as_floats(1 if count is None else count, "count").ravel()
            if (bad := ~((age >= 0) & (age < math.inf))).any():
                raise ParameterError(f"ages has {age[bad][0]:.15g}; an age is finite, from 0 up.")
            if (bad := ~((number >= 0) & (number < 2**53) & (number == np.floor(number)))).any():
                raise ParameterError(f"count has {number[bad][0]:.15g}; it takes whole numbers.")
        rows = [age, number]
        if at is not None or ages is not None:
            given = checked_design(self._data, at)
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
        design = np.array(columns) if columns else None
        if design is not None:
            self._estimate.check_units(design)
        return Fleet.grouped(age, number, design, float(cover))

    def _in_service(self, sample: Sample | None) -> Sample:
        if sample is None and any(DESIGNED_OUT in note for note in self._estimate.notes):
            raise ParameterError(
                "this fit counts the failures from other causes among its survivors, so give the "
                "units in service: ages= and count=."
            )
        sample = sample or self._data._sample
        running = sample.take(~sample.failed)
        if not running.counts.sum():
            raise ParameterError(
                "every unit in these data has failed, so there is none to forecast. In Python, "
                "give the units in service as ages= and count=."
            )
        return running

    def _forecast(
        self,
        fleet: Fleet,
        starts: Floats,
        ends: Floats,
        level: float,
        replicates: int,
        rng: Seed,
        workers: int | None,
    ) -> Floats:
        """A row of (expected, lower, upper) for each window of further use."""
        deviate(level)
        tail, estimate = (1 - level) / 2, self._estimate
        replicates = bootstrap.check_replicates(replicates, math.ceil(1 / tail - 1e-9) - 1)
        if self._data._sample.background is not None:
            raise DataError(
                "a fit with a background hazard models only the excess over it, and a count of "
                "deaths would need the population's hazard in the years to come."
            )
        self._check_not_held_back()
        fitted = partial(_cumhazard, estimate.spec, estimate.theta[None])
        expected = chance_sums(fitted, 1, fleet, starts, ends)[0, :, 0]
        sums = chance_sums(*self._plausible(replicates, rng, workers), fleet, starts, ends)
        lower, upper = (predictive_quantile(sums, p, fleet.count.sum()) for p in (tail, 1 - tail))
        if not estimate.n_events:
            expected, lower = np.zeros((2, len(ends)))
        return np.column_stack([expected, lower, upper])

    def _plausible(
        self, replicates: int, rng: Seed, workers: int | None
    ) -> tuple[CumulativeHazard, int]:
        """The cumulative hazard at sets of parameters that carry their error, and how many."""
        estimate, (whole, kept) = self._estimate, self._whole or (self, None)
        if not estimate.n_events:
            known = self._known_shape()
            totals = -np.log((np.arange(replicates) + 0.5) / replicates)
            return partial(_cumhazard, estimate.spec, known.theta(totals)), replicates
        has_errors = is_sound(estimate) and np.isfinite(estimate.se).all()
        if has_errors and estimate.n_events >= _NORMAL_FROM * estimate.df:
            seed = int(generator_from(rng).integers(2**63))
            return partial(_drawn_cumhazard, estimate, replicates, seed), replicates
        replicator = bootstrap.FittableReplicator(whole._estimate, whole._profile.sample)
        measure = partial(bootstrap.refitted_values, whole._estimate)
        theta = np.hsplit(bootstrap.bootstrap(replicator, measure, replicates, rng, workers), 2)[0]
        if kept:
            spec = whole._estimate.spec
            names = restricted(spec, kept).names
            theta = theta[:, [spec.names.index(names[name]) for name in estimate.spec.names]]
        return partial(_cumhazard, estimate.spec, theta), len(theta)


def _cumhazard(spec: ModelSpec, theta: Floats, ages: Floats, design: Floats | None) -> Floats:
    return spec.distribution(theta.T[:, :, None], design)("cumhazard", ages[:, None])


def _drawn_cumhazard(
    estimate: Estimate, sets: int, seed: int, ages: Floats, design: Floats | None
) -> Floats:
    drawn = parameter_draws(estimate, design, sets, np.random.default_rng(seed))
    if design is None:
        return np.swapaxes(drawn("cumhazard", ages[:, :, None]), 1, 2)
    return np.asarray(drawn("cumhazard", ages[:, None]))
