"""The questions that a posterior answers, each from the same draws."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.arguments import checked_count
from lifedist._api.computed import Question
from lifedist._api.data import Data
from lifedist._api.distribution import Distribution
from lifedist._api.fleets import checked_horizons, fleet_of, forecast_rows
from lifedist._api.functions import Seed, generator_from
from lifedist._api.population_answers import index_of_cause
from lifedist._api.predictions import (
    Bounds,
    checked_design,
    checked_shares,
    checked_times,
    named_bounds,
    predicted,
    shaped_bounds,
)
from lifedist._data.sample import Sample, informative
from lifedist._decisions.forecasts import Fleet, chance_sums, cumhazard_of_sets
from lifedist._errors import ConvergenceError
from lifedist._inference.bayes.answers import central_estimate, check_units, draws_of
from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._inference.bayes.summaries import (
    Loss,
    check_loss,
    check_method,
    credible_bounds,
    point_estimates,
)
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.functionals import Incidence, Quantile, Survival
from lifedist._typing import Floats


class PosteriorAnswers:
    """The methods of `Posterior` that give estimates and credible bounds."""

    __slots__ = ("_data", "_draws", "_estimate", "_fitted_sample")

    def __init__(self, draws: PosteriorDraws, data: Data) -> None:
        self._draws, self._data = draws, data
        self._fitted_sample = informative(data._sample)
        self._estimate = central_estimate(draws, data._sample)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._draws, self._data)

    def confint(
        self, *, level: float = 0.95, side: str = "both", method: str | None = None
    ) -> dict[str, tuple[float, float]]:
        """Credible intervals for the parameters and coefficients.

        Parameters
        ----------
        level : float
            The posterior probability that each holds.
        side : {"both", "lower", "upper"}
            With one side, the other is the end of the range.
        method : {"equal", "hpd"}, optional
            Equal tails, which is the default, or the shortest interval.

        Returns
        -------
        dict of str to (float, float)

        Examples
        --------
        >>> p = ld.posterior("weibull", ld.datasets.load("kevlar"), rng=0)
        >>> lower, upper = p.confint()["shape"]
        >>> 1 < lower < upper < 2
        True
        """
        deviate(level, side)
        ends = credible_bounds(self._draws.theta, level, side, check_method(method))
        return named_bounds(self._estimate, ends, side)

    def quantile(
        self,
        p: ArrayLike,
        *,
        at: Any = None,
        level: float = 0.95,
        side: str = "both",
        method: str | None = None,
    ) -> Bounds:
        """The age by which a share `p` has failed: its posterior median, and credible bounds.

        Parameters
        ----------
        p, at
            As for `Fit.quantile`.
        level, side, method
            As for `confint`.

        Returns
        -------
        Bounds

        Examples
        --------
        >>> p = ld.posterior("weibull", ld.datasets.load("kevlar"), rng=0)
        >>> round(p.quantile(0.1).estimate, 1)
        0.4
        """
        bounded = partial(self._bounded, loss="absolute", how=(level, side, method))
        return predicted(Quantile, checked_shares(p, at), self._data, at, side, bounded)

    def survival(
        self,
        t: ArrayLike,
        *,
        at: Any = None,
        level: float = 0.95,
        side: str = "both",
        method: str | None = None,
    ) -> Bounds:
        """The chance of lasting beyond time `t`: its posterior mean, and credible bounds.

        The mean is the chance for the next unit, with the parameters' uncertainty allowed for.

        Parameters
        ----------
        t, at
            As for `Fit.survival`.
        level, side, method
            As for `confint`.

        Returns
        -------
        Bounds

        Examples
        --------
        >>> p = ld.posterior("weibull", ld.datasets.load("kevlar"), rng=0)
        >>> round(p.survival(1.0).estimate, 1)
        0.7
        """
        bounded = partial(self._bounded, loss="squared", how=(level, side, method))
        return predicted(Survival, checked_times(t, at), self._data, at, side, bounded)

    def incidence(
        self,
        t: ArrayLike,
        cause: Any,
        *,
        at: Any = None,
        level: float = 0.95,
        side: str = "both",
        method: str | None = None,
    ) -> Bounds:
        """The share that has failed from one cause by time `t`: its posterior mean, and bounds.

        Parameters
        ----------
        t, cause, at
            As for `Fit.incidence`.
        level, side, method
            As for `confint`.

        Returns
        -------
        Bounds

        Examples
        --------
        >>> p = ld.posterior("exponential", ld.Data([1, 2, 3, 4], cause=list("abab")), rng=0)
        >>> round(p.incidence(np.inf, "a").estimate, 1)
        0.5
        """
        kind = partial(Incidence, cause=index_of_cause(self._data, cause))
        bounded = partial(self._bounded, loss="squared", how=(level, side, method))
        return predicted(kind, checked_times(t, at), self._data, at, side, bounded)

    def estimate(
        self,
        fn: Callable[[Distribution], Any],
        *,
        loss: Loss = "absolute",
        at: Any = None,
        relative_to: Any = None,
        contrast: str = "difference",
        average: bool = False,
        level: float = 0.95,
        side: str = "both",
        method: str | None = None,
    ) -> Bounds:
        """Any number that is computed from the distribution: its Bayes estimate, and bounds.

        Parameters
        ----------
        fn, at, relative_to, contrast, average
            As for `Fit.estimate`, but `fn` need not be smooth.
        loss : "absolute", "squared", ("linex", c) or ("entropy", c)
            The estimate is the median, the mean, -log E[exp(-c x)]/c or E[x^-c]^(-1/c).
        level, side, method
            As for `confint`.

        Returns
        -------
        Bounds

        Warns
        -----
        RuntimeWarning
            If the draws' tail shows that the expectation does not exist. The estimate is then NaN,
            or inf if some draws are. The bounds still hold.

        Examples
        --------
        >>> p = ld.posterior("weibull", ld.datasets.load("kevlar"), rng=0)
        >>> round(p.estimate(lambda d: d.params["shape"], loss=("linex", 2)).estimate, 1)
        1.3
        """
        check_loss(loss)
        check_method(method)
        deviate(level, side)
        question = Question(fn, self._data, at, relative_to, contrast, average)
        check_units(self._draws, question.designs.swapaxes(0, 1))
        with np.errstate(all="ignore"):
            numbers, shape = question.numbers_at(self._estimate, self._draws.theta)
        return question.bounds(self._summarised(numbers, loss, (level, side, method)), shape, side)

    def draws(self, n: int, *, at: Any = None, rng: Seed = None) -> Distribution:
        """Sets of parameters from the posterior, as for a sensitivity analysis.

        Parameters
        ----------
        n : int
            How many sets. They repeat only if there are more than the posterior has.
        at, rng
            As for `Fit.draws`.

        Returns
        -------
        Distribution
            With the draws along the first axis of each parameter.

        Examples
        --------
        >>> ld.posterior("weibull", ld.datasets.load("kevlar"), rng=0).draws(1000).mean().shape
        (1000,)
        """
        count, theta = checked_count("n", n), self._draws.theta
        design = np.moveaxis(checked_design(self._data, at), -1, 0)
        check_units(self._draws, design)
        chosen = theta[np.resize(generator_from(rng).permutation(len(theta)), count)]
        columns = chosen.T.reshape(-1, count, *[1] * (design.ndim - 1))
        return Distribution(self._draws.spec.frozen(columns, design))

    def forecast(
        self,
        horizon: ArrayLike,
        *,
        ages: ArrayLike | None = None,
        count: ArrayLike | None = None,
        limit: float | None = None,
        at: Any = None,
        level: float = 0.95,
        rng: Seed = None,
    ) -> Bounds:
        """How many units in service will fail within some more use. None is replaced.

        Parameters
        ----------
        horizon, ages, count, limit, at, level
            As for `Fit.forecast`.
        rng : optional
            Not used, since the draws are made already. It lets one call serve a `Fit` too.

        Returns
        -------
        Bounds
            The mean of the posterior predictive distribution, and its interval.

        Examples
        --------
        >>> p = ld.posterior("exponential", ld.Data.right_censored([2, 5, 3], [1, 1, 0]), rng=0)
        >>> round(p.forecast(1, ages=[0], count=[100]).estimate, -1)
        20.0
        """
        ends, fleet = checked_horizons(horizon), self._fleet(ages, count, limit, at)
        return shaped_bounds(
            self._forecast(fleet, np.zeros(ends.size), ends.ravel(), level), ends.shape
        )

    def _fleet(
        self, ages: Any, count: Any, limit: Any, at: Any, sample: Sample | None = None
    ) -> Fleet:
        fleet = fleet_of(self._data, ages, count, limit, at, sample)
        check_units(self._draws, fleet.design)
        return fleet

    def _forecast(self, fleet: Fleet, starts: Floats, ends: Floats, level: float) -> Floats:
        """A row of (expected, lower, upper) for each window of further use."""
        deviate(level)
        theta = self._draws.theta
        cumhazard = partial(cumhazard_of_sets, self._draws.spec, theta)
        sums = chance_sums(cumhazard, len(theta), fleet, starts, ends)
        return forecast_rows(sums[0].mean(axis=1), sums, fleet, level)

    def _bounded(
        self, functional: Quantile | Survival | Incidence, loss: Loss, how: tuple[float, str, Any]
    ) -> Floats:
        check_units(self._draws, functional.design)
        return self._summarised(draws_of(self._draws, functional), loss, how)

    def _summarised(self, numbers: Floats, loss: Loss, how: tuple[float, str, Any]) -> Floats:
        """From (draws, items) to rows of (estimate, lower, upper)."""
        level, side, method = how
        deviate(level, side)
        if (undefined := np.isnan(numbers).any(axis=1)).any():
            raise ConvergenceError(
                f"that number is not defined for {np.count_nonzero(undefined)} of the "
                f"{len(numbers)} draws, as when one infinite life is taken from another. Ask for a "
                "restricted mean, an earlier quantile or a chance of survival."
            )
        if (tail := (1 - level) / (2 if side == "both" else 1)) * len(numbers) < 1 - 1e-9:
            raise ConvergenceError(
                f"bounds at level {level} lie beyond all {len(numbers)} draws. Sample again with "
                f"draws={round(20 / tail)} or so."
            )
        estimates, lacking = point_estimates(numbers, check_loss(loss))
        if lacking.any():
            warnings.warn(
                f"the posterior mean that the loss {loss!r} needs does not exist, or the tail is "
                'too heavy for draws to find it. The bounds hold; use loss="absolute".',
                RuntimeWarning,
                stacklevel=3,
            )
        bounds = credible_bounds(numbers, level, side, check_method(method))
        return np.column_stack([estimates, bounds])
