"""From what a user asks to have drawn to the data of its plot."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lifedist._api.arguments import checked_positive
from lifedist._api.comparison import Comparison
from lifedist._api.data import Data
from lifedist._api.distribution import Distribution
from lifedist._api.fit import Fit
from lifedist._api.posterior import Posterior
from lifedist._data.design import Covariate
from lifedist._data.sample import informative
from lifedist._data.stresses import Stress, stresses_of
from lifedist._errors import DataError, ParameterError
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.bounds.profile import Profile, check_can_profile
from lifedist._inference.comparison.selection import choose
from lifedist._inference.estimate import Estimate
from lifedist._report.advice import catalogue_name
from lifedist._report.covariate_patterns import CovariatePattern, pattern_at
from lifedist._report.fit_bounds import PROFILED, free_names
from lifedist._report.plot_builder import MOST_CURVES, FitsToDraw, PlotBuilder, distributions_plot
from lifedist._report.plot_data import PlotData

Fits = Fit | Comparison | Iterable[Fit]
Subject = Fits | Posterior | Distribution | Iterable[Distribution] | Data
At = Mapping[str, Any] | None

_RIVALS = 3


def plot_data_of(
    subject: Subject,
    at: At,
    *,
    level: float | None = None,
    by_group: bool = False,
    until: float | None = None,
) -> PlotData:
    if until is not None:
        end = checked_positive("until", until, "time")
        return replace(plot_data_of(subject, at, level=level, by_group=by_group), until=end)
    if level is not None:
        deviate(level)
    # The plots that split by group are those with bands, which a posterior must not go without.
    if isinstance(subject, Posterior) and by_group:
        return subject._to_draw().plot_data(at, level, by_group)
    items = _items(subject, (Fit, Distribution, Data))
    first = items[0]
    if isinstance(first, Fit):
        fits = fits_of(subject if isinstance(subject, Comparison) else items)
        return fits.plot_data(at, level, by_group)
    if at:
        raise ParameterError("at gives values of covariates, so it applies only to a fit.")
    if isinstance(first, Distribution):
        return distributions_plot([item._frozen for item in items])
    if not first.n_events:
        raise DataError("no unit has failed, so the data have no curve to draw.")
    return PlotBuilder(informative(first._sample)).data(level)


def fits_of(subject: Fits, level: float | None = None) -> FitsToDraw:
    if level is not None:
        deviate(level)
    fits = _items(subject, (Fit,))
    fits[0]._check_has_failures("plot of it beside the data")
    estimates = leading(subject) if isinstance(subject, Comparison) else _together(fits)
    return FitsToDraw(estimates, fits[0].data._design, fits[0]._fitted_sample)


def one_fit(fit: Fit, plot: str, level: float = 0.95) -> Fit:
    deviate(level)
    _refuse_posteriors([fit])
    if not isinstance(fit, Fit):
        raise ParameterError(f"fit is a {type(fit).__name__}; {plot} is of one fit.")
    fit._check_has_failures("plot of it beside the data")
    return fit


def covariate_of(fit: Fit, name: str) -> Covariate:
    known = {covariate.name: covariate for covariate in fit.data._design}
    if not isinstance(name, str) or name not in known:
        raise ParameterError(
            f"against is {name!r}, but the fit's covariates are: {', '.join(known) or 'none'}."
        )
    return known[name]


def stress_of(fit: Fit, name: str | None, at: At) -> tuple[Stress, CovariatePattern]:
    known = {s.covariate.name: s for s in stresses_of(one_fit(fit, "this plot").data._design)}
    if not known:
        raise ParameterError(
            'a life-stress plot needs a formula on time alone, such as "arrhenius(celsius)" or '
            '"log(volts)".'
        )
    if name is not None and name not in list(known):
        raise ParameterError(f"against is {name!r}, but the stresses are: {', '.join(known)}.")
    use = pattern_of(fit, at)
    assert use is not None
    return known[name or next(iter(known))], use


def profile_of(fit: Fit, parameter: str, level: float) -> Profile:
    if one_fit(fit, "a profile", level).method not in PROFILED:
        raise ParameterError(f'a fit by "{fit.method}" has no likelihood to profile; use "mle".')
    profile = fit._whole_profile
    check_can_profile(profile.sample)
    if parameter not in (names := list(free_names(profile))):
        raise ParameterError(
            f"{fit.model.name} has no free parameter {parameter!r}; it has "
            f"{', '.join(names) or 'none'}."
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


def pattern_of(fit: Fit | Posterior, at: At) -> CovariatePattern | None:
    return pattern_at(fit._data._design, at)


def _refuse_posteriors(items: Sequence[Any]) -> None:
    if any(isinstance(item, Posterior) for item in items):
        raise ParameterError(
            "cannot draw a posterior here. One at a time goes to survival, cdf, hazard, "
            "weibull_paper or lognormal_paper, where calls can share an ax=; and its own "
            "plot() sets the priors against it."
        )


def _items(subject: Subject, takes: tuple[type, ...]) -> list[Any]:
    several = isinstance(subject, Iterable) and not isinstance(subject, str | np.ndarray)
    items: list[Any] = list(subject) if several else [subject]  # type: ignore[arg-type]
    _refuse_posteriors(items)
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
    ours, *others = (fit._fitted_sample for fit in fits)
    for i, theirs in enumerate(others, 1):
        designs: Any = ours.design, theirs.design
        if not (ours.has_rows_of(theirs) and np.array_equal(*designs)):
            raise ParameterError(
                f"fit {i} of the list is to other data or covariates than fit 0; draw each "
                "with a call of its own, and the same ax=."
            )
    return [fit._estimate for fit in fits]
