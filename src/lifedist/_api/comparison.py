"""Fit several models and rank them."""

import contextlib
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.computed import Question
from lifedist._api.data import Data, as_data
from lifedist._api.distribution import Distribution
from lifedist._api.fit import Fit
from lifedist._api.functions import Seed, generator_from
from lifedist._api.model import Model, chain_for, model
from lifedist._api.paper_statistics import paper_tables, wants_paper
from lifedist._api.predictions import Bounds, checked_shares, checked_times, predicted
from lifedist._api.regression import Formula, model_spec, with_design
from lifedist._data.sample import informative
from lifedist._errors import ConvergenceError, LifedistError, ParameterError, SpecError
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.comparison.joint_fitting import split
from lifedist._inference.comparison.selection import choose, structures_to_try, weights
from lifedist._inference.estimate import CRITERIA, Estimate
from lifedist._inference.fitting.estimability import check_has_failures
from lifedist._inference.fitting.knots import with_knots
from lifedist._inference.functionals import Quantile, Survival
from lifedist._models import parser
from lifedist._models.catalogue import named
from lifedist._models.chain import Chain
from lifedist._models.registry import DEFINED
from lifedist._report.advice import recommendation
from lifedist._report.covariate_patterns import pattern_at
from lifedist._report.data_range import data_range, follow_up_cautions
from lifedist._report.headline import Headline
from lifedist._report.paper_table import PaperTables
from lifedist._report.ranking import Ranking
from lifedist._report.sampling_cautions import NO_HEADLINE
from lifedist._report.table import (
    PrintsAsTable,
    Table,
    as_csv,
    strict_json,
    writer,
)
from lifedist._studies.model_averaging import model_average, model_median
from lifedist._studies.model_search import ModelSearch, every_model
from lifedist._studies.runner import check_workers
from lifedist._typing import Floats

DEFAULT_MODELS = (*named.CLASSIC, *(entry.name for entry in named.PUBLISHED))


class Comparison(Sequence[Fit], PrintsAsTable):
    """The result of `ld.compare`: a sequence of fits, best first, that prints as a table.

    Index it by position, or by a model or its name.

    Examples
    --------
    >>> c = ld.compare(ld.datasets.load("kevlar"), "weibull, gamma, lognormal")
    >>> c[0].model.name, round(c["weibull"].aic, 2), round(c.weights["weibull"], 2)
    ('gamma', 249.05, 0.43)
    """

    __slots__ = ("_by", "_cv_loglik", "_failures", "_fits", "_usual_headline", "_workers")

    def __init__(
        self,
        fits: Iterable[Fit],
        failures: Mapping[str, str],
        by: str,
        cv_loglik: Mapping[str, float] | None = None,
        workers: int | None = None,
    ) -> None:
        def rank(fit: Fit) -> tuple[float, int]:
            score = fit._estimate.criterion(by)
            return math.inf if math.isnan(score) else score, fit.status == "unbounded"

        self._fits, self._failures, self._by = tuple(sorted(fits, key=rank)), dict(failures), by
        self._cv_loglik = {n: cv_loglik[n] for n in self._names()} if cv_loglik else {}
        self._workers = workers
        self._usual_headline: tuple[Table, ...] | None = None

    def quantile(
        self, p: ArrayLike, *, at: Any = None, level: float = 0.95, side: str = "both"
    ) -> Bounds:
        """The age by which a share `p` has failed, with bounds that allow for the choice of model.

        The estimate inverts the curve of `survival`. The bounds enclose each model's profile
        bounds, cut back by its distance from the best AIC. Unranked fits are left out.

        Parameters
        ----------
        p : array_like
            Shares between 0 and 1. The B10 life is ``p=0.1``.
        at : mapping or data frame, optional
            Values of the covariates, if there are any. They broadcast against `p`.
        level : float
            The confidence of the bounds.
        side : {"both", "lower", "upper"}
            With one side, the other is the end of the range.

        Returns
        -------
        Bounds
            ``(estimate, lower, upper)``.

        Raises
        ------
        ParameterError
            If `p`, `at`, `level` or `side` cannot be used.
        ConvergenceError
            If every fit is unbounded, or the edge of the search region stopped the best.

        Examples
        --------
        >>> c = ld.compare(ld.datasets.load("kevlar"), "weibull, gamma, lognormal")
        >>> [round(life, 2) for life in c.quantile(0.1)]
        [0.41, 0.26, 0.59]
        """
        bounded = partial(self._bounded, root=deviate(level, side))
        return predicted(Quantile, checked_shares(p, at), self[0].data, at, side, bounded)

    def survival(
        self, t: ArrayLike, *, at: Any = None, level: float = 0.95, side: str = "both"
    ) -> Bounds:
        """The chance of lasting beyond `t`, with bounds that allow for the choice of model.

        The estimate is the models' mean, weighted by their AICs whatever criterion ranks them.

        Parameters
        ----------
        t : array_like
            Times from 0 up.
        at, level, side
            As for `quantile`.

        Returns
        -------
        Bounds
            ``(estimate, lower, upper)``.

        Examples
        --------
        >>> c = ld.compare(ld.datasets.load("kevlar"), "weibull, gamma, lognormal")
        >>> round(c.survival(1.0, side="lower").lower, 2)
        0.62
        """
        bounded = partial(self._bounded, root=deviate(level, side))
        return predicted(Survival, checked_times(t, at), self[0].data, at, side, bounded)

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
    ) -> Bounds:
        """Any number computed from a distribution, with bounds that allow for the choice of model.

        The estimate is the models' median by Akaike weight, which one model with an infinite mean
        cannot upset. The bounds are found as for `quantile`.

        Parameters
        ----------
        fn, at, relative_to, contrast, average, level, side
            As for `Fit.estimate`.

        Returns
        -------
        Bounds
            ``(estimate, lower, upper)``.

        Examples
        --------
        >>> c = ld.compare(ld.datasets.load("kevlar"), "weibull, gamma, lognormal")
        >>> round(c.estimate(lambda d: d.restricted_mean(3)).estimate, 1)
        1.7
        """
        root, best = deviate(level, side), self[0]
        question = Question(fn, best.data, at, relative_to, contrast, average)
        functional, shape = question.functional(best._estimate)
        rows = np.empty((0, 3))
        if len(functional):
            rows = model_median(
                self._estimates(), best._fitted_sample, lambda e: question.functional(e)[0], root
            )
        return question.bounds(rows, shape, side)

    @property
    def recommended(self) -> Fit | None:
        """A sound fit that the data cannot tell from the best; None if none is ranked.

        The Weibull is preferred, then the lognormal, then the simplest. It may be the limit of one
        of the models compared. The rule may change between releases.
        """
        choice = choose(self._estimates(), self._by)
        if choice is None:
            return None
        pending = list(self)
        for fit in pending:
            if fit._estimate is choice.chosen:
                return fit
            pending += [fit.limit] if fit.limit else []
        raise AssertionError

    @property
    def weights(self) -> dict[str, float]:
        """Each model's Akaike weight, from the criterion that ranks them. They add up to 1."""
        return dict(zip(self._names(), weights(self._estimates(), self._by), strict=True))

    @property
    def cv_loglik(self) -> dict[str, float]:
        """Each model's cross-validated log-likelihood, if `folds` was given. Higher is better."""
        return dict(self._cv_loglik)

    @property
    def failures(self) -> dict[str, str]:
        """The models that could not be fitted, each with the reason."""
        return dict(self._failures)

    def table(
        self,
        *,
        columns: str = "default",
        format: str = "text",
        replicates: int | None = None,
        rng: Seed = 0,
    ) -> str:
        """The ranking in full, or the tables that a paper prints.

        Parameters
        ----------
        columns : {"default", "paper"}
            "paper" gives estimates with their errors, -log L, AIC, AICc, BIC, HQIC, W*, A*, and KS
            with its textbook and bootstrap p-values. A figure that would mislead is blank.
        format : {"text", "markdown", "latex", "csv", "html"}
            "csv" gives one wide table with every digit, and no notes.
        replicates : int, optional
            Bootstrap samples for each model's p-value, or 0 for none. The default is 199, for the
            regular maxima among the best 20 fits, with up to 10,000 units.
        rng : int or numpy.random.Generator, optional
            The seed of those samples.

        Returns
        -------
        str

        Raises
        ------
        ParameterError
            If an option is invalid.

        Examples
        --------
        >>> c = ld.compare(ld.datasets.load("kevlar"), "weibull, gamma")
        >>> c.table(columns="paper", format="csv", replicates=0).split(",")[:7]
        ['model', 'k', 'minus log L', 'AIC', 'AICc', 'BIC', 'HQIC']
        """
        write = writer(format)
        if not wants_paper(columns, replicates):
            return write(self._table())
        paper = self._paper(replicates, rng)
        return "\n\n".join(map(write, [paper.flat()] if write is as_csv else paper.tables()))

    def to_dict(self) -> dict[str, Any]:
        """The ranking, the advice and every fit.

        Returns
        -------
        dict
            Strict JSON data. Each of "fits" is as from `Fit.to_dict`, with "weight" and "b10".

        Examples
        --------
        >>> c = ld.compare(ld.datasets.load("kevlar"), "weibull, gamma, lognormal")
        >>> [fit["model"] for fit in c.to_dict()["fits"]]
        ['gamma', 'weibull', 'lognormal']
        """
        choice, shares = choose(self._estimates(), self._by), self.weights
        fits = []
        for fit in self:
            name = fit.model.name
            tested = {"cv_loglik": self._cv_loglik[name]} if self._cv_loglik else {}
            fits.append(
                fit.to_dict() | strict_json({"weight": shares[name], "b10": _b10(fit), **tested})
            )
        return {
            "by": self._by,
            "recommended": choice and choice.chosen.chain.name,
            "advice": list(self._advice()),
            "fits": fits,
            "failures": [{"model": name, "reason": why} for name, why in self._failures.items()],
        }

    @overload
    def __getitem__(self, index: int | str | Model) -> Fit: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Fit, ...]: ...
    def __getitem__(self, index: int | str | Model | slice) -> Fit | tuple[Fit, ...]:
        if not isinstance(index, str | Model):
            return self._fits[index]
        name, names = self._name_of(index), self._names()
        if name not in names:
            raise KeyError(self._failures.get(name, f"{name} was not among the models compared."))
        return self._fits[names.index(name)]

    def __contains__(self, item: object) -> bool:
        if isinstance(item, str | Model):
            return self._name_of(item) in self._names()
        return item in self._fits

    def __len__(self) -> int:
        return len(self._fits)

    def _name_of(self, given: str | Model) -> str:
        """A spline answers to the name that it was asked for by, as well as to its knots."""
        name = given.name if isinstance(given, Model) else "".join(given.lower().split())
        if name in self._names():
            return name
        with contextlib.suppress(LifedistError):
            chain = model(given)._chain
            name = chain.name
            chain = chain_for(Model(chain), self[0].data._sample)
            if name not in self._failures:
                name = with_knots(chain, self[0]._fitted_sample).name
        return name

    def _names(self) -> list[str]:
        return [fit._estimate.chain.name for fit in self._fits]

    def _estimates(self) -> list[Estimate]:
        return [fit._estimate for fit in self._fits]

    def _bounded(self, functional: Quantile | Survival, root: float) -> Floats:
        sample = self[0]._fitted_sample
        return model_average(self._estimates(), sample, functional, root, self._workers).overall

    def _headline(self, at: Mapping[str, Any] | None = None, **asked: Any) -> Headline:
        """A covariate that `at` leaves out is at its typical value."""
        chosen = pattern_at(self[0].data._design, at)
        return Headline(
            self._estimates(), self[0]._fitted_sample, chosen, workers=self._workers, **asked
        )

    def _leading_tables(self) -> tuple[Table, ...]:
        """The usual lives, if these fits can give them."""
        if self[0].data._sample.pseudo_likelihood:
            return ()
        if self._usual_headline is None:
            try:
                self._usual_headline = (self._headline().table(),)
            except ConvergenceError:
                self._usual_headline = ()
        return self._usual_headline

    def _advice(self) -> tuple[str, ...]:
        best = self[0]
        advice = recommendation(self._estimates(), self._by, best._fitted_sample)
        choice = choose(self._estimates(), self._by)
        chosen = choice.chosen if choice else best._estimate
        cautions = follow_up_cautions(chosen, best._fitted_sample)
        missing = (NO_HEADLINE,) * best.data._sample.pseudo_likelihood
        return (*advice[:1], *best.data._cautions, *cautions, *missing, *advice[1:])

    def _ranking(self) -> Ranking:
        best = self[0]
        typical = pattern_at(best.data._design, None)
        covered = data_range(best._estimate, best._fitted_sample, typical)

        def b10(i: int) -> float:
            own = replace(covered, improper=self._fits[i]._estimate.chain.improper)
            return own.quoted(_b10(self._fits[i]))

        return Ranking(
            self._estimates(),
            self._failures,
            self._by,
            self._advice(),
            b10=b10,
            ks=lambda i: self._fits[i]._ks(),
            cv_loglik=self._cv_loglik,
        )

    def _table(self) -> Table:
        return self._ranking().whole()

    def _paper(self, replicates: int | None, rng: Seed) -> PaperTables:
        return paper_tables(self._fits, self._failures, replicates, rng, self._workers)

    def _tables(self) -> list[Table]:
        return [*self._leading_tables(), self._ranking().brief()]

    def _shell_tables(self, *, brief: bool) -> list[Table]:
        return [self._ranking().brief() if brief else self._table()]


def compare(
    data: Data | ArrayLike,
    models: str | Model | Iterable[str | Model] | None = None,
    *,
    by: str = "aic",
    covariates: Any = None,
    formula: Formula = None,
    group: str | None = None,
    folds: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Comparison:
    """Fit several models by maximum likelihood, and rank them.

    Parameters
    ----------
    data : Data or array_like
        An array is taken as exact failure times.
    models : str, Model or iterable of them, optional
        One string may list several, with commas. The default is the five published models and the
        classic ones, with a cure model and two-Weibull mixture and competing risks where the data
        could show them. "all" stands for the named models and every generator on every baseline.
        "tsd14" stands for the exponential, weibull, gompertz_real, lognormal, loglogistic, gamma
        and gengamma.
    by : {"aic", "aicc", "bic", "hqic"}
        The criterion that ranks them.
    covariates : mapping or data frame, optional
        As for `ld.fit`. Every model gets the same.
    formula, group
        As for `ld.fit`. A model that lacks a target is listed in `failures`.
    folds : int, optional
        Adds a cross-validated log-likelihood, with this many folds.
    rng : int or numpy.random.Generator, optional
        Deals the units out to the folds.
    workers : int, optional
        Processes for long work; by default one for each core.

    Returns
    -------
    Comparison
        A model that cannot be fitted is listed in its `failures`, and the others still stand.

    Raises
    ------
    SpecError, ParameterError
        If a model is unknown, or an option is invalid.
    DataError, ConvergenceError
        If no model can be fitted.

    Examples
    --------
    >>> c = ld.compare(ld.datasets.load("kevlar"), "weibull, gamma, lognormal")
    >>> [(fit.model.name, round(fit.aic, 2)) for fit in c]
    [('gamma', 248.5), ('weibull', 249.05), ('lognormal', 264.0)]
    """
    if not isinstance(by, str) or by.lower() not in CRITERIA:
        raise ParameterError(f"by is {by!r}; it must be one of {', '.join(CRITERIA)}.")
    check_workers(workers)
    data, chains = with_design(as_data(data), covariates, formula, group), _chains(models)
    sample = informative(data._sample)
    if models is None and not data._design.group:
        chains += structures_to_try(sample)
    check_has_failures(sample)
    specs, refused = [], {}
    for chain in chains:
        try:
            specs.append(model_spec(chain_for(Model(chain), sample), data))
        except LifedistError as error:
            if not (data._design.formula or data._design.group or sample.by_cause):
                raise
            refused[chain.name] = error
    held = None
    if folds is not None:
        _check_folds(folds, sample.n_events)
        held = split(sample, int(folds), generator_from(rng))

    model_search = ModelSearch(sample, workers)
    estimates, errors = model_search.fit(specs)
    errors |= refused
    if not estimates:
        raise next(iter(errors.values()))
    tested = None
    if held is not None:
        scores = model_search.cross_validate([estimate.spec for estimate in estimates], held)
        tested = {e.chain.name: score for e, score in zip(estimates, scores, strict=True)}
    failures = {name: str(error) for name, error in errors.items()}
    return Comparison((Fit(e, data) for e in estimates), failures, by.lower(), tested, workers)


def _chains(models: str | Model | Iterable[str | Model] | None) -> list[Chain]:
    if isinstance(models, str):
        models = parser.split(models)
    elif models is None:
        return list(map(parser.built_in, DEFAULT_MODELS))
    elif not isinstance(models, Iterable):
        models = [models]
    chosen: dict[str, Chain] = {}
    for item in models:
        for chain in _named_by(item):
            if Model(chosen.setdefault(chain.name, chain)) != Model(chain):
                raise SpecError(f'two different models are called "{chain.name}"; rename one.')
    if not chosen:
        raise ParameterError("models is empty; name at least one, or leave it out.")
    return list(chosen.values())


def _named_by(item: str | Model) -> Iterable[Chain]:
    """One model, or those of a list. A list's are built in, whatever the user has defined."""
    name = item.strip().lower() if isinstance(item, str) else ""
    if name == "all":
        return every_model()
    if name in named.LISTS and name not in DEFINED:
        return map(parser.built_in, named.LISTS[name])
    return [model(item)._chain]


def _check_folds(folds: int, failures: int) -> None:
    if not isinstance(folds, numbers.Integral) or not 2 <= folds <= failures:
        raise ParameterError(
            f"folds is {folds!r}; it must be a whole number from 2 up to the number of failures "
            f"({failures}). 5 and 10 are usual."
        )


@np.errstate(all="ignore")
def _b10(fit: Fit) -> float:
    """With covariates, of a unit that has their means."""
    return float(fit._estimate.given(fit.data._sample.mean_design)("ppf", 0.1))
