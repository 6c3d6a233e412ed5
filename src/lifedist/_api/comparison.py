"""Fit several models and rank them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, overload

from numpy.typing import ArrayLike

from lifedist._api.data import Data, as_data
from lifedist._api.fit import Fit
from lifedist._api.model import Model, model
from lifedist._errors import LifedistError, ParameterError
from lifedist._inference.estimate import CRITERIA
from lifedist._inference.fitting import Request, fit_one
from lifedist._inference.sample import informative
from lifedist._inference.sufficiency import check_has_failures, check_sufficient
from lifedist._inference.workspace import Workspace
from lifedist._models import named
from lifedist._report.ranking import ranking_table
from lifedist._report.table import Table, as_html, as_text

DEFAULT_MODELS = (*named.CLASSIC, *(entry.name for entry in named.PUBLISHED))


class Comparison(Sequence[Fit]):
    """The result of `ld.compare`: a sequence of fits, best first, that prints as a table."""

    __slots__ = ("_by", "_failures", "_fits")

    def __init__(self, fits: Iterable[Fit], failures: Mapping[str, str], by: str) -> None:
        def rank(fit: Fit) -> tuple[float, int]:
            score = fit._estimate.criterion(by)
            return math.inf if math.isnan(score) else score, fit.status == "unbounded"

        self._fits, self._failures, self._by = tuple(sorted(fits, key=rank)), dict(failures), by

    @property
    def failures(self) -> dict[str, str]:
        """The models that could not be fitted, each with the reason."""
        return dict(self._failures)

    def to_dict(self) -> dict[str, Any]:
        """The results as strict JSON data."""
        return {
            "by": self._by,
            "fits": [fit.to_dict() for fit in self],
            "failures": [{"model": name, "reason": why} for name, why in self._failures.items()],
        }

    @overload
    def __getitem__(self, index: int) -> Fit: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Fit, ...]: ...
    def __getitem__(self, index: int | slice) -> Fit | tuple[Fit, ...]:
        return self._fits[index]

    def __len__(self) -> int:
        return len(self._fits)

    def _table(self) -> Table:
        estimates, ks = [fit._estimate for fit in self], [fit._ks() for fit in self]
        return ranking_table(estimates, ks, self._failures, self._by)

    def __repr__(self) -> str:
        return as_text(self._table())

    def _repr_html_(self) -> str:
        return as_html(self._table())


def compare(
    data: Data | ArrayLike, models: str | Iterable[str | Model] | None = None, *, by: str = "aic"
) -> Comparison:
    """Fit models by maximum likelihood and rank them by "aic", "aicc", "bic" or "hqic".

    The default is the five published models and the classic ones. A model that cannot be fitted
    is listed in `failures`, and the others still stand.
    """
    if by not in CRITERIA:
        raise ParameterError(f"by is {by!r}; it must be one of {', '.join(CRITERIA)}.")
    data = as_data(data)
    specs = DEFAULT_MODELS if models is None else models
    chosen = list(dict.fromkeys(map(model, specs.split(",") if isinstance(specs, str) else specs)))
    if not chosen:
        raise ParameterError("models is empty; name at least one, or leave it out.")
    sample = informative(data._sample)
    check_has_failures(sample)
    workspace = Workspace([sample])
    fits, errors = [], {}
    for candidate in chosen:
        try:
            check_sufficient(candidate._chain, sample)
            fits.append(Fit(fit_one(Request(candidate._chain), workspace), data))
        except LifedistError as error:
            errors[candidate.name] = error
    if not fits:
        raise next(iter(errors.values()))
    return Comparison(fits, {name: str(error) for name, error in errors.items()}, by)
