"""The estimators: the objective of each that has one, and the data that it can take."""

from collections.abc import Callable, Sequence
from functools import partial

from lifedist._data.sample import Sample
from lifedist._errors import DataError, ParameterError
from lifedist._likelihood.distances import distance
from lifedist._likelihood.log_likelihood import Objective, ObjectiveFactory, log_likelihood
from lifedist._likelihood.percentiles import MOST_COUNTED, percentiles
from lifedist._likelihood.spacings import spacings
from lifedist._models.model_spec import ModelSpec

METHODS = {
    "mle": "maximum likelihood",
    "mps": "maximum product of spacings",
    "ls": "least squares",
    "wls": "weighted least squares",
    "cvm": "minimum Cramér-von Mises distance",
    "ad": "minimum Anderson-Darling distance",
    "rtad": "minimum right-tail Anderson-Darling distance",
    "ltad": "minimum left-tail Anderson-Darling distance",
    "pce": "least squares on the percentiles",
}
PERCENTILES = "pce"
DISTANCES = ("ls", "wls", "cvm", "ad", "rtad", "ltad", PERCENTILES)
RANK_REGRESSIONS = {"rrx": "rank regression on X", "rry": "rank regression on Y"}
"""These draw a line, and have no objective to search or to profile."""
ALL_METHODS = METHODS | RANK_REGRESSIONS


def method_named(given: str) -> str:
    """Papers write capitals, and add an E for "estimator". Anything unknown is left as it is."""
    if not isinstance(given, str):
        return given
    known = {name: name for name in ALL_METHODS} | {"ols": "ls", "rad": "rtad"}
    return known.get(given.lower()) or known.get(given.lower().removesuffix("e"), given)


def check_method_name(method: str) -> None:
    if not isinstance(method, str) or method not in ALL_METHODS:
        raise ParameterError(f"method is {method!r}; it must be one of {', '.join(ALL_METHODS)}.")


def objective_factory_for(method: str) -> ObjectiveFactory:
    check_method_name(method)
    if method in RANK_REGRESSIONS:
        raise ParameterError(f'this needs a likelihood, and "{method}" has none. Fit by "mle".')
    if method == PERCENTILES:
        return percentiles
    if method in DISTANCES:
        return partial(distance, method)
    return log_likelihood if method == "mle" else _log_spacings


def _log_spacings(samples: Sequence[Sample]) -> Callable[[ModelSpec], Objective]:
    return log_likelihood([spacings(sample) for sample in samples])


def check_method(method: str, sample: Sample) -> None:
    check_method_name(method)
    if method == "mle":
        return
    others = '"mle"'
    if sample.named_columns:
        raise DataError(
            f'method "{method}" ({ALL_METHODS[method]}) cannot take data with '
            f'{sample.named_columns[0]}, since it needs one plain sample of lives. Use "mle".'
        )
    if sample.records:
        kind = "record values"
    elif sample.design is not None:
        kind = "covariates"
    elif sample.entry is not None:
        kind = "left-truncated data"
    elif method in RANK_REGRESSIONS and (sample.failed & ~sample.exact).any():
        kind = "left- or interval-censored data"
    elif method in DISTANCES and not sample.complete:
        kind = f"censored data ({sample.total(~sample.exact)} of these {sample.n} units)"
        others = '"mle" or "mps"'
    elif method == PERCENTILES and sample.count is not None and sample.n > MOST_COUNTED:
        raise DataError(
            f'method "{method}" needs a quantile for each unit, and these data count {sample.n}; '
            f'it takes at most {MOST_COUNTED}. Use "mle" or "wls".'
        )
    else:
        return
    raise DataError(
        f'method "{method}" ({ALL_METHODS[method]}) cannot take {kind}, since it needs the times '
        f"to be ranked in one sample. Use {others}."
    )
