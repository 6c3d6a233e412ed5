"""What a fit says about the parts of a population, and about each cause of failure."""

from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.data import ByCause, Data
from lifedist._api.functions import Seed
from lifedist._api.predictions import Bounds, checked_times, predicted
from lifedist._api.regression_answers import RegressionAnswers
from lifedist._data.causes import from_causes, separates
from lifedist._data.design import Design, category_label
from lifedist._data.sample import informative
from lifedist._errors import ParameterError
from lifedist._inference.causes import of_causes
from lifedist._inference.functionals import Incidence
from lifedist._inference.membership import membership
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._typing import Floats
from lifedist._wording import listed

DESIGNED_OUT = (
    "designed out. It assumes that the causes are independent, which these data cannot show."
)
_UNKNOWN_AS_SURVIVORS = (
    "The estimates and their bounds allow for the failures of unknown cause. The data's own curve, "
    "the KS distance and the residuals count them as survivors, so do not judge the fit by those."
)


def index_of_cause(data: Data, cause: Any) -> int:
    names = data._sample.causes
    if not data._sample.by_cause:
        raise ParameterError("that needs data with two or more causes of failure: cause=.")
    if (label := category_label(cause)) not in names:
        raise ParameterError(f'there is no cause "{label}"; there are {", ".join(names)}.')
    return names.index(label)


class PopulationAnswers(RegressionAnswers):
    """The methods of `Fit` for cure models, mixtures and competing risks."""

    __slots__ = ()

    def membership(self) -> Floats:
        """Each row's probability of belonging to each part, given what was seen of it.

        Under competing risks it is that of having failed from each, or of doing so in the end.

        Returns
        -------
        ndarray
            As (rows, parts). A cure model has two columns: the uncured, and then the cured.

        Raises
        ------
        ParameterError
            If the model has no parts.

        Examples
        --------
        >>> data = ld.Data.right_censored([1, 2, 3, 40, 50], [1, 1, 1, 0, 0])
        >>> ld.fit("cure(exponential)", data).membership()[[0, -1]].round(3).tolist()
        [[1.0, 0.0], [0.0, 1.0]]
        """
        return membership(self._estimate, self._data._sample)

    @property
    def causes(self) -> dict[str, Self]:
        """For each cause of failure, the fit of the life that it alone would end."""
        names = self._data._sample.causes
        return ByCause({name: self._of_causes((i,)) for i, name in enumerate(names)})

    def without(self, *causes: Any) -> Self:
        """The fit with these causes designed out, and the others' estimates as they are.

        It assumes that the causes are independent, which no data of this kind can show.

        Parameters
        ----------
        *causes : str
            Their labels in the data.

        Returns
        -------
        Fit

        Raises
        ------
        ParameterError
            If a cause is unknown, or none would be left.

        Examples
        --------
        >>> fit = ld.fit("exponential", ld.Data([1, 2, 3, 4], cause=list("abbb")))
        >>> round(fit.distribution.mean(), 3), round(fit.without("b").distribution.mean(), 3)
        (2.5, 10.0)
        """
        gone = {index_of_cause(self._data, cause) for cause in causes}
        kept = tuple(i for i in range(len(self._data._sample.causes)) if i not in gone)
        if not gone or not kept:
            raise ParameterError("without takes one or more causes, and must leave at least one.")
        return self._of_causes(kept)

    def incidence(
        self,
        t: ArrayLike,
        cause: Any,
        *,
        at: Any = None,
        level: float = 0.95,
        side: str = "both",
        method: str | None = None,
        replicates: int = 1000,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Bounds:
        """The share of units that has failed from one cause by time `t`, with the others at work.

        Unlike the life with a cause designed out, it does not need the causes to be independent.

        Parameters
        ----------
        t : array_like
            Times from 0 up.
        cause : str
            Its label in the data.
        at, level, side, method, replicates, rng, workers
            As for `quantile`.

        Returns
        -------
        Bounds
            ``(estimate, lower, upper)``.

        Examples
        --------
        >>> fit = ld.fit("exponential", ld.Data([1, 2, 3, 4], cause=list("abbb")))
        >>> round(fit.incidence(np.inf, "a").estimate, 4)
        0.25
        """
        how = self._how(level, method, side, replicates, rng, workers)
        index = index_of_cause(self._data, cause)
        kind, bounded = partial(Incidence, cause=index), partial(self._bounded, how=how)
        return predicted(kind, checked_times(t, at), self._data, at, side, bounded)

    def _of_causes(self, kept: tuple[int, ...]) -> Self:
        sample = self._data._sample
        if not sample.by_cause:
            return self
        estimate, own = of_causes(self._estimate, kept), from_causes(sample, kept)
        design = self._data._design if estimate.spec.regression else Design()
        data = Data._of(own if design else replace(own, design=None), source=self._data._source)
        data._design = design
        with np.errstate(all="ignore"):
            objective = log_likelihood([informative(data._sample)])(estimate.spec)
            (loglik,) = objective.at(estimate.theta[None])
        others = listed(name for i, name in enumerate(sample.causes) if i not in kept)
        notes = (f"This is the life with {others} {DESIGNED_OUT}", *estimate.notes)
        if (sample.failed & (sample.cause_index < 0)).any():
            notes += (_UNKNOWN_AS_SURVIVORS,)
        estimate = replace(estimate, loglik=float(loglik), n_events=own.n_events, notes=notes)
        whole, indices = self._whole or (self, range(len(sample.causes)))
        stands_alone = separates(whole._fitted_sample)
        return type(self)(
            estimate, data, None if stands_alone else (whole, tuple(indices[i] for i in kept))
        )
