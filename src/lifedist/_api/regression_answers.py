"""What a fit says about units with given covariates, and about its terms."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lifedist._api.arguments import checked_count
from lifedist._api.computed import Question
from lifedist._api.distribution import Distribution
from lifedist._api.functions import Seed, generator_from
from lifedist._api.intervals_and_tests import IntervalsAndTests
from lifedist._api.predictions import Bounds, checked_design
from lifedist._api.significance import LikelihoodRatio, term_test
from lifedist._inference.bounds.intervals import on_own_scale
from lifedist._inference.draws import parameter_draws
from lifedist._inference.residuals import residuals
from lifedist._typing import Floats


class RegressionAnswers(IntervalsAndTests):
    """The methods of `Fit` that follow from a unit's own distribution. They need no covariates."""

    __slots__ = ()

    def given(self, at: Any) -> Distribution:
        """The fitted distribution of units with these covariates.

        Parameters
        ----------
        at : mapping or data frame
            The covariates' values. Arrays broadcast, and give arrays of parameters.

        Returns
        -------
        Distribution
            With the model's own parameters where each effect folds into them. Otherwise it also
            has `time_ratio`, `hazard_ratio` or `odds_ratio`.

        Examples
        --------
        >>> fit = ld.fit("exponential", [2, 4, 6, 1, 2, 3], covariates={"lot": list("aaabbb")})
        >>> fit.given({"lot": ["a", "b"]}).mean().round(3).tolist()
        [4.0, 2.0]
        """
        self._check_has_failures("estimate of its measures")
        design = self._units(at)
        self._estimate.check_units(design)
        return Distribution(self._estimate.spec.frozen(self._estimate.theta, design))

    def estimate(
        self,
        fn: Callable[[Distribution], Any],
        *,
        at: Any = None,
        relative_to: Any = None,
        contrast: str = "difference",
        average: bool = False,
        level: float = 0.95,
        side: str = "both",
        method: str | None = None,
        replicates: int = 1000,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Bounds:
        """Any number that is computed from the fitted distribution, with confidence bounds.

        Parameters
        ----------
        fn : callable
            Takes a `Distribution` and gives a number, or an array. It must be smooth in the
            parameters, and is quickest if it also takes arrays of them.
        at : mapping or data frame, optional
            The covariates' values, if the fit has any. They broadcast.
        relative_to : mapping or data frame, optional
            Other values, whose number is subtracted or divided by. Those left out are as in `at`.
        contrast : {"difference", "ratio"}
            How the two numbers are compared.
        average : bool
            Whether `fn` gets the mean of the fitted rows' survival curves. `at` and `relative_to`
            then set some covariates for every row, and the others keep their own values.
        level, side, method, replicates, rng, workers
            As for `confint`. Wald bounds are symmetric, or for a ratio symmetric in its logarithm.

        Returns
        -------
        Bounds
            ``(estimate, lower, upper)``.

        Examples
        --------
        >>> fit = ld.fit("exponential", [2, 4, 6, 1, 2, 3], covariates={"lot": list("aaabbb")})
        >>> gain = fit.estimate(lambda d: d.mean(), at={"lot": "a"}, relative_to={"lot": "b"})
        >>> round(gain.estimate, 3)
        2.0
        """
        self._check_has_failures("estimate of other quantities")
        how = self._how(level, method, side, replicates, rng, workers)
        question = Question(fn, self._data, at, relative_to, contrast, average)
        functional, shape = question.functional(self._estimate)
        if how.method in ("profile", "calibrated") and len(functional):
            functional = on_own_scale(self._estimate, functional)
        rows = self._bounded(functional, how) if len(functional) else np.empty((0, 3))
        return question.bounds(rows, shape, side)

    def draws(self, n: int, *, at: Any = None, rng: Seed = None) -> Distribution:
        """Sets of parameters that carry the fit's uncertainty, as for a sensitivity analysis.

        They are normal on scales without bounds, so each lies in its domain.

        Parameters
        ----------
        n : int
            How many sets.
        at : mapping or data frame, optional
            The covariates' values. One seed gives matching draws for any values.
        rng : int or Generator, optional
            The seed.

        Returns
        -------
        Distribution
            With the draws along the first axis of each parameter.

        Raises
        ------
        ConvergenceError
            If the fit lacks standard errors.

        Examples
        --------
        >>> ld.fit("weibull", ld.datasets.load("kevlar")).draws(1000, rng=0).mean().shape
        (1000,)
        """
        n = checked_count("n", n)
        self._check_has_failures("draws of its parameters")
        drawn = parameter_draws(self._estimate, self._units(at), n, generator_from(rng))
        return Distribution(drawn)

    def residuals(self, kind: str = "cox_snell", *, rng: Seed = 0) -> Floats:
        """One residual for each row of the data.

        Parameters
        ----------
        kind : {"cox_snell", "martingale", "deviance", "quantile"}
            Cox-Snell residuals are the cumulative hazards since entry, and are censored unit
            exponentials if the model is right. Quantile residuals are then standard normal.
        rng : int or Generator
            The seed of the quantile residuals of censored rows, which are random.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> ld.fit("exponential", [1, 2, 3]).residuals().round(3).tolist()
        [0.5, 1.0, 1.5]
        """
        self._check_has_failures("residuals")
        return residuals(self._estimate, self._data._sample, kind, generator_from(rng))

    def term_tests(self) -> dict[str, LikelihoodRatio]:
        """For each term that is in no interaction, the test of leaving it out.

        Returns
        -------
        dict of str to LikelihoodRatio
            A small `p` says that the term is needed.

        Examples
        --------
        >>> fit = ld.fit("exponential", [2, 4, 6, 1, 2, 3], covariates={"lot": list("aaabbb")})
        >>> round(fit.term_tests()["lot"].p, 2)
        0.4
        """
        self._check_stands_alone("tested")
        estimate, tests = self._estimate, {}
        for term, names in self._data._design.droppable(estimate.spec.regression):
            if dropped := {name: 0.0 for name in names if name not in estimate.fixed}:
                smaller = replace(estimate.spec, fixed={**estimate.fixed, **dropped})
                tests[term] = term_test(term, smaller, estimate, self._fitted_sample)
        return tests

    def _units(self, at: Any) -> Floats | None:
        design = checked_design(self._data, at)
        return np.moveaxis(design, -1, 0) if self._data._design else None
