"""The intervals and tests of a fit."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.data import Data
from lifedist._api.functions import Seed
from lifedist._api.predictions import Bounds, checked_shares, checked_times, named_bounds, predicted
from lifedist._api.significance import FitTests, LikelihoodRatio, fit_tests, likelihood_ratio
from lifedist._data.sample import Sample, informative
from lifedist._errors import ConvergenceError, ParameterError
from lifedist._inference.bounds import intervals
from lifedist._inference.bounds.known_shape import NEEDS, KnownShape, known_shape
from lifedist._inference.bounds.profile import Profile, check_can_profile
from lifedist._inference.causes import OfCauses, restricted
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.functionals import Functional, Quantile, Survival, link_at
from lifedist._inference.resampling import Replicator
from lifedist._likelihood.estimators import DISTANCES, PERCENTILES, RANK_REGRESSIONS
from lifedist._report.fit_bounds import FEW_FAILURES
from lifedist._studies import bootstrap
from lifedist._studies.calibration import calibrated_bounds
from lifedist._typing import Floats

_MOST_SIMULATED = 200_000
"""Units. With more, each unasked calibration would take minutes."""
INTERVALS = ("profile", "wald", "bootstrap", "calibrated", "exact")
INTERVALS_IN_WORDS = "profile, wald or bootstrap; or for few failures, calibrated or exact"


def checked_replicates(replicates: int, level: float, side: str = "both") -> int:
    """With too few, a bound would lie beyond the most extreme replicate."""
    least = math.ceil((2 if side == "both" else 1) / (1 - level) - 1e-9) - 1
    return bootstrap.check_replicates(replicates, least)


class _How(NamedTuple):
    method: str
    root: float
    side: str
    replicates: int
    rng: Seed
    workers: int | None

    @property
    def resampling(self) -> tuple[int, Seed, int | None]:
        return self.replicates, self.rng, self.workers


class IntervalsAndTests:
    """The methods of `Fit` that give confidence intervals and hypothesis tests."""

    __slots__ = ("_data", "_estimate", "_last_bootstrap", "_profile", "_whole")

    def __init__(
        self, estimate: Estimate, data: Data, whole: tuple[Self, tuple[int, ...]] | None = None
    ) -> None:
        """`whole` is for some causes whose estimates rest on the others': their fit, and which."""
        self._estimate, self._data, self._whole = estimate, data, whole
        self._profile = Profile(estimate, informative(data._sample))
        self._last_bootstrap: tuple[object, Floats] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._estimate, self._data, self._whole)

    def confint(
        self,
        *,
        level: float = 0.95,
        method: str | None = None,
        side: str = "both",
        replicates: int = 1000,
        rng: Seed = None,
        workers: int | None = None,
    ) -> dict[str, tuple[float, float]]:
        """Confidence intervals for the parameters and coefficients.

        Parameters
        ----------
        level : float
            The confidence.
        method : {"profile", "wald", "bootstrap", "calibrated", "exact"}, optional
            The default is "profile", or "wald" for a minimum-distance fit, weights or clusters.
            Rank regression and the percentile estimator have only "bootstrap".
            With few failures use "calibrated", the profile with a simulated cut-off. "exact" is
            by chi-square, for a known shape, and is the default when nothing has failed.
        side : {"both", "lower", "upper"}
            With one side, the other is the end of the range.
        replicates : int
            The number of bootstrap samples.
        rng : int or numpy.random.Generator, optional
            The seed or generator of those samples.
        workers : int, optional
            Processes for a long bootstrap; by default one for each core. The result is the same.

        Returns
        -------
        dict of str to (float, float)
            ``(lower, upper)`` by name. A side that the data leave open is the end of the
            parameter's range, such as 0 or inf.

        Raises
        ------
        ParameterError
            If an option is invalid, or a fit with no true likelihood is asked for a profile.
        ConvergenceError
            If more than a fifth of the bootstrap samples cannot be fitted.

        Examples
        --------
        >>> fit = ld.fit("weibull", ld.datasets.load("kevlar"))
        >>> [round(end, 2) for end in fit.confint()["shape"]]
        [1.11, 1.56]
        """
        how, estimate = self._how(level, method, side, replicates, rng, workers), self._estimate
        if self._whole:
            whole, kept = self._whole
            ends = whole.confint(
                level=level,
                method=method,
                side=side,
                replicates=replicates,
                rng=rng,
                workers=workers,
            )
            names = restricted(whole._estimate.spec, kept).names
            return {name: ends[in_whole] for name, in_whole in names.items()}
        if how.method == "profile":
            bounds = intervals.profile_parameter_bounds(self._profile, how.root)
        elif how.method == "wald":
            bounds = intervals.wald_parameter_bounds(estimate, how.root, self._fitted_sample)
        elif how.method == "exact":
            bounds = self._known_shape().parameter_bounds(how.root)
        elif how.method == "calibrated":
            bounds = self._calibrated_parameters(how)
        else:
            bounds = bootstrap.parameter_bounds(estimate, self._replicated(how)[1], how.root)
        return named_bounds(estimate, bounds, side)

    def quantile(
        self,
        p: ArrayLike,
        *,
        at: Any = None,
        level: float = 0.95,
        side: str = "both",
        method: str | None = None,
        replicates: int = 1000,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Bounds:
        """The age by which a share `p` has failed, with confidence bounds.

        Parameters
        ----------
        p : array_like
            Shares between 0 and 1. The B10 life is ``p=0.1``.
        at : mapping or data frame, optional
            Values of the covariates, needed if there are any. They broadcast against `p`.
        level, side, method, replicates, rng, workers
            As for `confint`.

        Returns
        -------
        Bounds
            ``(estimate, lower, upper)``.

        Raises
        ------
        ParameterError
            As for `confint`, or if `p` or `at` cannot be used.
        ConvergenceError
            As for `confint`, or if the edge of the search region stopped the fit.

        Examples
        --------
        >>> fit = ld.fit("weibull", ld.datasets.load("kevlar"))
        >>> [round(life, 2) for life in fit.quantile(0.1)]
        [0.39, 0.25, 0.55]
        """
        how = self._how(level, method, side, replicates, rng, workers)
        bounded = partial(self._bounded, how=how)
        return predicted(Quantile, checked_shares(p, at), self._data, at, side, bounded)

    def survival(
        self,
        t: ArrayLike,
        *,
        at: Any = None,
        level: float = 0.95,
        side: str = "both",
        method: str | None = None,
        replicates: int = 1000,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Bounds:
        """The chance of lasting beyond time `t`, with confidence bounds.

        Parameters
        ----------
        t : array_like
            Times from 0 up.
        at, level, side, method, replicates, rng, workers
            As for `quantile`.

        Returns
        -------
        Bounds
            ``(estimate, lower, upper)``.

        Raises
        ------
        ParameterError, ConvergenceError
            As for `quantile`.

        Examples
        --------
        >>> fit = ld.fit("weibull", ld.datasets.load("kevlar"))
        >>> [round(chance, 2) for chance in fit.survival(1.0, side="lower")]
        [0.69, 0.62, 1.0]
        """
        how = self._how(level, method, side, replicates, rng, workers)
        bounded = partial(self._bounded, how=how)
        return predicted(Survival, checked_times(t, at), self._data, at, side, bounded)

    def gof(self, *, replicates: int = 0, rng: Seed = None, workers: int | None = None) -> FitTests:
        """Goodness of fit: Kolmogorov-Smirnov, Cramér-von Mises, Anderson-Darling, W* and A*.

        Parameters
        ----------
        replicates : int
            Bootstrap samples for the p-values, such as 1000; with 0 those are NaN. Each is drawn
            from this fit, censored as the data were, and fitted again.
        rng, workers
            As for `confint`.

        Returns
        -------
        FitTests

        Raises
        ------
        ConvergenceError
            If more than a fifth of the bootstrap samples cannot be fitted.

        Examples
        --------
        >>> fit = ld.fit("exponential", ld.datasets.load("turbocharger"))
        >>> tests = fit.gof(replicates=99, rng=0)
        >>> round(tests.ks, 3), tests.ks_p
        (0.363, 0.01)
        """
        self._check_stands_alone("tested")
        self._check_has_failures("test of its fit")
        return fit_tests(self._estimate, self._fitted_sample, replicates, rng, workers)

    def lr_test(
        self, other: Self, *, replicates: int = 0, rng: Seed = None, workers: int | None = None
    ) -> LikelihoodRatio:
        """The likelihood-ratio test of the simpler of two nested fits against the larger.

        Parameters
        ----------
        other : Fit
            To the same data. Either of the two may be the simpler.
        replicates : int
            With more than 0, p comes from a bootstrap. That is the only way for some simpler
            models at the edge of the larger. A test of the number of parts takes 199 if given 0.
        rng, workers
            As for `confint`.

        Returns
        -------
        LikelihoodRatio
            A small `p` says that the extra parameters are needed.

        Raises
        ------
        ParameterError
            If the fits are not nested, or either is unbounded or not by maximum likelihood.
        DataError
            If they are to different data.

        Examples
        --------
        >>> data = ld.datasets.load("kevlar")
        >>> test = ld.fit("weibull", data).lr_test(ld.fit("exponential", data))
        >>> round(test.statistic, 2), test.df, round(test.p, 4)
        (9.18, 1, 0.0024)
        """
        if not isinstance(other, IntervalsAndTests):
            raise ParameterError(f"other is a {type(other).__name__}; it must be from ld.fit.")
        for fit in (self, other):
            fit._check_stands_alone("tested")
            fit._check_has_failures("test against another")
        pair = [(fit._estimate, fit._fitted_sample) for fit in (self, other)]
        return likelihood_ratio(*pair[0], *pair[1], replicates, rng, workers)

    @property
    def _fitted_sample(self) -> Sample:
        """The informative rows, with the design."""
        return self._profile.sample

    @property
    def _of_all_causes(self) -> Self:
        """The fit that this one's estimates rest on, which is usually itself."""
        return self._whole[0] if self._whole else self

    @property
    def _whole_profile(self) -> Profile:
        """The profile to bound lives by. For some causes, it may be that of all of them."""
        if not self._whole:
            return self._profile
        whole, kept = self._whole
        return replace(whole._profile, causes=kept)

    def _check_stands_alone(self, done: str) -> None:
        if self._whole:
            raise ParameterError(
                f"this fit of some causes cannot be {done} by itself, since its estimates rest on "
                "the other causes' data too. Use the fit of all the causes."
            )

    def _how(
        self,
        level: float,
        method: str | None,
        side: str,
        replicates: int,
        rng: Seed,
        workers: int | None,
    ) -> _How:
        method = self._interval_method(method)
        root = intervals.deviate(level, side)
        if method in ("bootstrap", "calibrated"):
            replicates = checked_replicates(replicates, level, side)
        return _How(method, root, side, replicates, rng, workers)

    def _interval_method(self, method: str | None) -> str:
        by_distance = self._estimate.method in DISTANCES
        if method not in (None, *INTERVALS):
            raise ParameterError(f"method is {method!r}; it must be {INTERVALS_IN_WORDS}.")
        if not self._estimate.n_events:
            if method not in (None, "exact"):
                raise ParameterError(f'with no failures, bounds must be "exact", not "{method}".')
            return "exact"
        if self._estimate.method in RANK_REGRESSIONS:
            if method not in (None, "bootstrap"):
                raise ParameterError(
                    f'rank regression has no likelihood or standard errors, so no "{method}" '
                    'bounds. Use "bootstrap", or fit by "mle".'
                )
            return "bootstrap"
        if method is None and self._estimate.method == PERCENTILES:
            return "bootstrap"
        if method is None:
            return "wald" if by_distance or self._data._sample.pseudo_likelihood else "profile"
        if method == "calibrated" and not is_sound(self._of_all_causes._estimate):
            raise ParameterError(
                "calibrated bounds simulate from the fit, so they need a regular maximum with "
                'every parameter determined. Use "profile" bounds, or a simpler model.'
            )
        if method in ("profile", "calibrated"):
            check_can_profile(self._data._sample)
        if method in ("profile", "calibrated") and by_distance:
            raise ParameterError(
                f'a fit by "{self._estimate.method}" maximises no likelihood, so it has no '
                'profile. Use "wald" or "bootstrap" intervals, or fit by "mle".'
            )
        return method

    def _replicated(self, how: _How) -> list[Floats]:
        """The two halves of `refitted_values`. One seed serves several questions in one run."""
        key = (how.replicates, how.rng) if isinstance(how.rng, int) else object()
        last = self._last_bootstrap
        if last is None or last[0] != key:
            replicator = Replicator(self._estimate, self._fitted_sample)
            measure = partial(bootstrap.refitted_values, self._estimate)
            rows = bootstrap.bootstrap(replicator, measure, *how.resampling)
            last = self._last_bootstrap = key, rows
        return np.hsplit(last[1], 2)

    def _method_for_decisions(self) -> str:
        """The usual one, unless failures are so few that it would cover too seldom."""
        usual, estimate = self._interval_method(None), self._of_all_causes._estimate
        if usual != "profile" or self._estimate.n_events >= FEW_FAILURES or not estimate.df:
            return usual
        if not self._whole and known_shape(estimate.spec, self._fitted_sample):
            return "exact"
        can_simulate = is_sound(estimate) and estimate.n <= _MOST_SIMULATED
        return "calibrated" if can_simulate else usual

    def _known_shape(self) -> KnownShape:
        known = None if self._whole else known_shape(self._estimate.spec, self._fitted_sample)
        if known is None:
            raise ParameterError(f'"exact" bounds need {NEEDS}. Use "calibrated" or "profile".')
        return known

    def _calibrated_parameters(self, how: _How) -> Floats:
        profile, values = self._profile, self._estimate.values
        found = {}
        if profile.names:
            ends = calibrated_bounds(profile, None, how.root, how.side, *how.resampling)
            found = dict(zip(profile.names, ends, strict=True))
        return np.array([found.get(name, (value, value)) for name, value in values.items()])

    def _check_not_held_back(self) -> None:
        searched = self._estimate.n_events and self._estimate.method not in RANK_REGRESSIONS
        if searched and self._of_all_causes._profile.held_back:
            raise ConvergenceError(
                f"{self._estimate.chain.name}: the fit stopped at the edge of the search region "
                "with the likelihood still rising steeply, so bounds from it would be wrong. If "
                "the times differ little beside their size, subtract a starting time from them all."
            )

    def _check_has_failures(self, wanted: str) -> None:
        if not self._estimate.n_events:
            raise ParameterError(
                f"with no failures there is no fitted distribution, and so no {wanted}. The data "
                "give only bounds on lives, on survival and on a forecast."
            )

    @np.errstate(all="ignore")
    def _bounded(self, functional: Functional, how: _How) -> Floats:
        estimate, (whole, kept) = self._estimate, self._whole or (self, None)
        self._check_not_held_back()
        profile = self._whole_profile
        if how.method == "exact":
            levels = self._known_shape().link_bounds(functional, how.root)
            if not estimate.n_events:
                ends = np.sort(functional.inverse_link(levels), axis=1)
                return np.column_stack([ends[:, 1], ends])
        elif how.method == "profile" or (how.method == "calibrated" and not profile.names):
            levels = profile.bounds(functional, how.root)
        elif how.method == "calibrated":
            # Survival falls as its link rises, so the sides may change places.
            side = how.side if isinstance(functional, Quantile) else "both"
            levels = calibrated_bounds(profile, functional, how.root, side, *how.resampling)
        elif how.method == "wald":
            levels = intervals.wald_link_bounds(estimate, functional, how.root)
        else:
            of_whole = OfCauses(functional, kept) if kept else functional
            levels = bootstrap.percentile_bounds(
                intervals.fitted_link(estimate, functional),
                link_at(whole._estimate.spec, whole._replicated(how)[0], of_whole),
                how.root,
            )
        return intervals.with_estimates(estimate, functional, levels)
