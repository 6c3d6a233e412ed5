"""Fit several models and rank them."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.data import Data, as_data
from lifedist._api.fit import Fit
from lifedist._api.fitting import check_coefficients, with_covariates
from lifedist._api.functions import Seed, generator_from
from lifedist._api.model import Model, model
from lifedist._errors import ParameterError, SpecError
from lifedist._inference.contest import split
from lifedist._inference.covariates import terms
from lifedist._inference.estimate import CRITERIA, Estimate
from lifedist._inference.sample import informative
from lifedist._inference.selection import choose, weights
from lifedist._inference.sufficiency import check_has_failures
from lifedist._models import named, spec
from lifedist._models.chain import Chain
from lifedist._report.advice import recommendation
from lifedist._report.ranking import Ranking
from lifedist._report.table import Table, as_html, as_text, strict_json
from lifedist._studies.runner import check_workers
from lifedist._studies.tournament import Tournament, every_model

DEFAULT_MODELS = (*named.CLASSIC, *(entry.name for entry in named.PUBLISHED))


class Comparison(Sequence[Fit]):
    """The result of `ld.compare`: a sequence of fits, best first, that prints as a table.

    Index it by position, or by a model or its name.
    """

    __slots__ = ("_by", "_cv_loglik", "_failures", "_fits")

    def __init__(
        self,
        fits: Iterable[Fit],
        failures: Mapping[str, str],
        by: str,
        cv_loglik: Mapping[str, float] | None = None,
    ) -> None:
        def rank(fit: Fit) -> tuple[float, int]:
            score = fit._estimate.criterion(by)
            return math.inf if math.isnan(score) else score, fit.status == "unbounded"

        self._fits, self._failures, self._by = tuple(sorted(fits, key=rank)), dict(failures), by
        self._cv_loglik = {n: cv_loglik[n] for n in self._names()} if cv_loglik else {}

    @property
    def recommended(self) -> Fit | None:
        """The simplest sound fit that the data cannot tell from the best; None if none is ranked.

        It may be the limit of one of the models compared. The rule may change between releases.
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

    def to_dict(self) -> dict[str, Any]:
        """The results as strict JSON data."""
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
            "advice": list(recommendation(self._estimates(), self._by)),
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
        name, names = _name_of(index), self._names()
        if name not in names:
            raise KeyError(self._failures.get(name, f"{name} was not among the models compared."))
        return self._fits[names.index(name)]

    def __contains__(self, item: object) -> bool:
        if isinstance(item, str | Model):
            return _name_of(item) in self._names()
        return item in self._fits

    def __len__(self) -> int:
        return len(self._fits)

    def _names(self) -> list[str]:
        return [fit._estimate.chain.name for fit in self._fits]

    def _estimates(self) -> list[Estimate]:
        return [fit._estimate for fit in self._fits]

    def _ranking(self) -> Ranking:
        return Ranking(
            self._estimates(),
            self._failures,
            self._by,
            b10=lambda i: _b10(self._fits[i]),
            ks=lambda i: self._fits[i]._ks(),
            cv_loglik=self._cv_loglik,
        )

    def _table(self) -> Table:
        return self._ranking().whole()

    def __repr__(self) -> str:
        return as_text(self._ranking().brief())

    def _repr_html_(self) -> str:
        return as_html(self._ranking().brief())


def compare(
    data: Data | ArrayLike,
    models: str | Model | Iterable[str | Model] | None = None,
    *,
    by: str = "aic",
    covariates: Any = None,
    folds: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Comparison:
    """Fit models by maximum likelihood and rank them by "aic", "aicc", "bic" or "hqic".

    The default is the five published models and the classic ones; "all" stands for the named
    models and every generator on every baseline. A model that cannot be fitted is listed in
    `failures`, and the others still stand. `covariates` is as for `ld.fit`.

    `folds` adds a cross-validated log-likelihood, with the units dealt out by `rng`. Long work
    runs on `workers` processes, by default one for each core.
    """
    if not isinstance(by, str) or by.lower() not in CRITERIA:
        raise ParameterError(f"by is {by!r}; it must be one of {', '.join(CRITERIA)}.")
    check_workers(workers)
    data, chains = with_covariates(as_data(data), covariates), _chains(models)
    sample, coefficients = informative(data._sample), terms(data._regressors)
    check_has_failures(sample)
    for chain in chains:
        check_coefficients(chain, coefficients)
    held = None
    if folds is not None:
        _check_folds(folds, sample.n_events)
        held = split(sample, int(folds), generator_from(rng))

    tournament = Tournament(sample, coefficients, workers)
    estimates, errors = tournament.fit(chains)
    if not estimates:
        raise next(iter(errors.values()))
    tested = None
    if held is not None:
        scores = tournament.cross_validate([estimate.chain for estimate in estimates], held)
        tested = {e.chain.name: score for e, score in zip(estimates, scores, strict=True)}
    failures = {name: str(error) for name, error in errors.items()}
    return Comparison((Fit(e, data) for e in estimates), failures, by.lower(), tested)


def _name_of(given: str | Model) -> str:
    return given.name if isinstance(given, Model) else "".join(given.lower().split())


def _chains(models: str | Model | Iterable[str | Model] | None) -> list[Chain]:
    if isinstance(models, str):
        models = spec.split(models)
    elif not isinstance(models, Iterable):
        models = DEFAULT_MODELS if models is None else [models]
    chosen: dict[str, Chain] = {}
    for item in models:
        everything = isinstance(item, str) and item.strip().lower() == "all"
        for chain in every_model() if everything else [model(item)._chain]:
            if Model(chosen.setdefault(chain.name, chain)) != Model(chain):
                raise SpecError(f'two different models are called "{chain.name}"; rename one.')
    if not chosen:
        raise ParameterError("models is empty; name at least one, or leave it out.")
    return list(chosen.values())


def _check_folds(folds: int, failures: int) -> None:
    if not isinstance(folds, numbers.Integral) or not 2 <= folds <= failures:
        raise ParameterError(
            f"folds is {folds!r}; it must be a whole number from 2 up to the number of failures "
            f"({failures}). 5 and 10 are usual."
        )


@np.errstate(all="ignore")
def _b10(fit: Fit) -> float:
    """With covariates, of a unit that has their means."""
    sample, coef = fit.data._sample, list(fit.coef.values())
    means = [] if sample.design is None else sample.design @ sample.weights / sample.weights.sum()
    return float(fit._estimate.law("ppf", 0.1) * np.exp(np.dot(coef, means)))
