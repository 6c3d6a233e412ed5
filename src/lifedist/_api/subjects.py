"""From what a user asks to have drawn to the scene that shows it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lifedist._api.comparison import Comparison
from lifedist._api.data import Data
from lifedist._api.distribution import Distribution
from lifedist._api.fit import Fit
from lifedist._data.sample import Sample, informative
from lifedist._errors import DataError, ParameterError
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.bounds.profile import Profile
from lifedist._inference.comparison.selection import choose
from lifedist._inference.estimate import Estimate
from lifedist._report.advice import catalogue_name
from lifedist._report.covariate_patterns import CovariatePattern, observed_patterns, pattern_at
from lifedist._report.fit_bounds import PROFILED
from lifedist._report.plot_builder import MOST_CURVES, PlotBuilder, distributions_plot
from lifedist._report.plot_data import PlotData

Fits = Fit | Comparison | Iterable[Fit]
Subject = Fits | Distribution | Iterable[Distribution] | Data
At = Mapping[str, Any] | None

_RIVALS = 3


def scene_of(
    subject: Subject,
    at: At,
    *,
    level: float | None = None,
    by_group: bool = False,
    takes: tuple[type, ...] = (Fit, Distribution, Data),
) -> PlotData:
    """With `by_group`, one fit with few distinct covariate values is shown for each of them."""
    if level is not None:
        deviate(level)
    items = _items(subject, takes)
    first = items[0]
    if at and not isinstance(first, Fit):
        raise ParameterError("at gives values of covariates, so it applies only to a fit.")
    if isinstance(first, Distribution):
        return distributions_plot([item._frozen for item in items])
    if isinstance(first, Data):
        if not first.n_events:
            raise DataError("no unit has failed, so the data have no curve to draw.")
        return PlotBuilder(informative(first._sample)).data(level)
    estimates = leading(subject) if isinstance(subject, Comparison) else _together(items)
    builder = PlotBuilder(fitted_sample(first))
    if by_group and at is None and len(estimates) == 1 and (found := groups(first)):
        return builder.groups(estimates[0], found, level)
    return builder.fits(estimates, setting(first, at), level)


def overview_scenes(subject: Fits, at: At, level: float | None) -> tuple[PlotData, PlotData]:
    """All units together, and by group where that can be shown."""
    fits = subject if isinstance(subject, Comparison) else _items(subject, (Fit,))
    pooled = scene_of(fits, at, level=level)
    return pooled, scene_of(fits, at, level=level, by_group=True) if fits[0].coef else pooled


def profile_of(fit: Fit, parameter: str, level: float) -> Profile:
    deviate(level)
    if not isinstance(fit, Fit):
        raise ParameterError(f"fit is a {type(fit).__name__}; a profile is of one fit.")
    if fit.method not in PROFILED:
        raise ParameterError(f'a fit by "{fit.method}" has no likelihood to profile; use "mle".')
    profile = fit._profile
    if parameter not in profile.names:
        raise ParameterError(
            f"{fit.model.name} has no free parameter {parameter!r}; it has "
            f"{', '.join(profile.names) or 'none'}."
        )
    return profile


def leading(comparison: Comparison) -> tuple[Estimate, ...]:
    """The recommended fit, and then the best of the others."""
    estimates = comparison._estimates()
    choice = choose(estimates, comparison._by)
    first = choice.chosen if choice else estimates[0]
    if choice and choice.is_limit:
        named = replace(first.chain, name=catalogue_name(first))
        first = replace(first, spec=replace(first.spec, chain=named))
    # One that merely turns into another would be drawn on top of it.
    shown, names = [first], {first.chain.name, catalogue_name(first)}
    for estimate in estimates[: 10 * _RIVALS]:
        own = {estimate.chain.name, catalogue_name(estimate.limit or estimate)}
        if len(shown) <= _RIVALS and not own & names:
            shown.append(estimate)
            names |= own
    return tuple(shown)


def fitted_sample(fit: Fit) -> Sample:
    return fit._profile.sample


def setting(fit: Fit, at: At) -> CovariatePattern | None:
    return pattern_at(fit._data._regressors, fitted_sample(fit), at)


def groups(fit: Fit) -> tuple[CovariatePattern, ...]:
    return observed_patterns(fit._data._regressors, fitted_sample(fit))


def _items(subject: Subject, takes: tuple[type, ...]) -> list[Any]:
    several = isinstance(subject, Iterable) and not isinstance(subject, str | np.ndarray)
    items: list[Any] = list(subject) if several else [subject]  # type: ignore[arg-type]
    for kind in takes:
        alone = len(items) == 1 or kind is not Data
        if items and alone and all(isinstance(item, kind) for item in items):
            return items
    words = {
        Fit: "a fit, a list of fits, a comparison",
        Distribution: "distributions",
        Data: "one ld.Data",
    }
    given = " and ".join(sorted({type(item).__name__ for item in items})) or "nothing"
    raise ParameterError(
        f"cannot draw {'a list of ' * several}{given} here; this plot takes "
        f"{', '.join(words[kind] for kind in takes)}."
    )


def _together(fits: Sequence[Fit]) -> list[Estimate]:
    if len(fits) > MOST_CURVES:
        raise ParameterError(f"that is {len(fits)} fits; a plot takes up to {MOST_CURVES}.")
    ours = fitted_sample(fits[0])
    for i, fit in enumerate(fits[1:], 1):
        theirs = fitted_sample(fit)
        for part in ("lower", "upper", "entry", "count", "design"):
            if not np.array_equal(getattr(ours, part), getattr(theirs, part)):
                raise ParameterError(
                    f"fit {i} of the list is to other data or covariates than fit 0; draw each "
                    "with a call of its own, and the same ax=."
                )
    return [fit._estimate for fit in fits]
