"""A fit's forecast of the failures to come."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.fleets import checked_horizons, fleet_of, forecast_rows
from lifedist._api.functions import Seed, generator_from
from lifedist._api.intervals_and_tests import checked_replicates
from lifedist._api.population_answers import DESIGNED_OUT, PopulationAnswers
from lifedist._api.predictions import Bounds, shaped_bounds
from lifedist._data.sample import Sample
from lifedist._decisions.forecasts import (
    CumulativeHazard,
    Fleet,
    chance_sums,
    cumhazard_of_sets,
)
from lifedist._errors import ParameterError
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.causes import restricted
from lifedist._inference.draws import parameter_draws
from lifedist._inference.estimate import Estimate, is_sound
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
        ends, fleet = checked_horizons(horizon), self._fleet(ages, count, limit, at)
        how = level, replicates, rng, workers
        rows = self._forecast(fleet, np.zeros(ends.size), ends.ravel(), *how)
        return shaped_bounds(rows, ends.shape)

    def _fleet(
        self, ages: Any, count: Any, limit: Any, at: Any, sample: Sample | None = None
    ) -> Fleet:
        """`sample` holds the units in service, if this fit's own data do not tell them apart."""
        hides_them = any(DESIGNED_OUT in note for note in self._estimate.notes)
        if hides_them and ages is None and count is None and sample is None:
            raise ParameterError(
                "this fit counts the failures from other causes among its survivors, so give the "
                "units in service: ages= and count=."
            )
        fleet = fleet_of(self._data, ages, count, limit, at, sample)
        if fleet.design is not None:
            self._estimate.check_units(fleet.design)
        return fleet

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
        estimate, replicates = self._estimate, checked_replicates(replicates, level)
        self._check_not_held_back()
        fitted = partial(cumhazard_of_sets, estimate.spec, estimate.theta[None])
        expected = chance_sums(fitted, 1, fleet, starts, ends)[0, :, 0]
        sums = chance_sums(*self._sampled_cumhazard(replicates, rng, workers), fleet, starts, ends)
        rows = forecast_rows(expected, sums, fleet, level)
        if not estimate.n_events:
            rows[:, :2] = 0
        return rows

    def _sampled_cumhazard(
        self, replicates: int, rng: Seed, workers: int | None
    ) -> tuple[CumulativeHazard, int]:
        """The cumulative hazard at sets of parameters that carry their error, and how many."""
        estimate, (whole, kept) = self._estimate, self._whole or (self, None)
        if not estimate.n_events:
            known = self._known_shape()
            totals = -np.log((np.arange(replicates) + 0.5) / replicates)
            return partial(cumhazard_of_sets, estimate.spec, known.theta(totals)), replicates
        has_errors = is_sound(estimate) and np.isfinite(estimate.se).all()
        if has_errors and estimate.n_events >= _NORMAL_FROM * estimate.df:
            seed = int(generator_from(rng).integers(2**63))
            return partial(_drawn_cumhazard, estimate, replicates, seed), replicates
        replicator = bootstrap.FittableReplicator(whole._estimate, whole._fitted_sample)
        measure = partial(bootstrap.refitted_values, whole._estimate)
        theta = np.hsplit(bootstrap.bootstrap(replicator, measure, replicates, rng, workers), 2)[0]
        if kept:
            spec = whole._estimate.spec
            names = restricted(spec, kept).names
            theta = theta[:, [spec.names.index(names[name]) for name in estimate.spec.names]]
        return partial(cumhazard_of_sets, estimate.spec, theta), len(theta)


def _drawn_cumhazard(
    estimate: Estimate, sets: int, seed: int, ages: Floats, design: Floats | None
) -> Floats:
    drawn = parameter_draws(estimate, design, sets, np.random.default_rng(seed))
    if design is None:
        return np.swapaxes(drawn("cumhazard", ages[:, :, None]), 1, 2)
    return np.asarray(drawn("cumhazard", ages[:, None]))
