"""Builds what a plot shows from fits, from data alone or from distributions alone."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from lifedist._data.design import Design
from lifedist._data.empirical import last_seen
from lifedist._data.sample import Sample
from lifedist._errors import DataError, ParameterError
from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._inference.bounds.intervals import deviate, wald_link_bounds, with_estimates
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.functionals import Survival
from lifedist._inference.residuals import adjusted
from lifedist._models.frozen import FrozenModel
from lifedist._report.covariate_patterns import (
    CovariatePattern,
    observed_patterns,
    pattern_at,
    repeated,
)
from lifedist._report.observed import Observed, observe
from lifedist._report.plot_data import Band, Curve, PlotData
from lifedist._report.population_plots import parts_to_draw
from lifedist._report.posterior_curves import posterior_curve
from lifedist._typing import Floats

MOST_CURVES = 30
_LEAST_SEEN = 1e-6
"""A fit with a smaller share of its lives inside the cutoffs leaves the data no height."""


class PlotBuilder:
    """Prepares plots of fits to one sample, and estimates each empirical curve only once.

    With `draws`, the curves are that posterior's, and the one estimate only adjusts the data.
    """

    def __init__(
        self, sample: Sample, time_label: str = "time", draws: PosteriorDraws | None = None
    ) -> None:
        self.sample, self.time_label, self.draws = sample, time_label, draws
        self._observe = lru_cache(maxsize=None)(self._observe_afresh)

    def fits(
        self, estimates: Sequence[Estimate], at: CovariatePattern | None, level: float | None = None
    ) -> PlotData:
        """With covariates, each unit's times are adjusted to `at` by the fit."""
        curves = tuple(self._curve(e, _name(e), at, level) for e in estimates)
        observed = (self._observe(e if e.coef else None, at) for e in estimates)
        label = self.time_label + (f", adjusted to {at.label}" if at else "")
        plot, first = PlotData(curves, time_label=label, level=level), estimates[0]
        if len(estimates) == 1 and is_sound(first) and not self.draws:
            cured = (1 - curves[0].failing) * first.chain.has_structure
            plot = replace(plot, parts=parts_to_draw(first, self.sample, at), cured=cured)
        return self._with_data(
            plot, observed, adjusted(first, self.sample, at.design) if at and self.draws else None
        )

    def groups(
        self, estimate: Estimate, groups: Sequence[CovariatePattern], level: float | None
    ) -> PlotData:
        """One model beside the unadjusted data of each group."""
        curves = tuple(self._curve(estimate, group.label, group, level) for group in groups)
        plot = PlotData(curves, grouped=True, time_label=self.time_label, level=level)
        return self._with_data(plot, (self._observe(None, group) for group in groups))

    def data(self, level: float | None = None) -> PlotData:
        observed = self._observe(None, None)
        late = f", given survival to {observed.origin:g}" if observed.origin else ""
        if (horizon := observed.curve.horizon) < np.inf:
            late += f"{' and' if late else ', given'} failure by {horizon:g}"
        return PlotData((), (observed,), time_label=self.time_label + late, level=level)

    def _curve(
        self, estimate: Estimate, label: str, at: CovariatePattern | None, level: float | None
    ) -> Curve:
        if self.draws:
            return posterior_curve(self.draws, label, at, level)
        return _curve(estimate, label, at, level)

    def _with_data(
        self, plot: PlotData, observed: Iterable[Observed], moved: Sample | None = None
    ) -> PlotData:
        """`moved` has the ages as the axis shows them, if they are adjusted."""
        plot = replace(plot, credible=self.draws is not None)
        if not self.sample.n_events:
            ages = last_seen(moved or self.sample)
            return replace(plot, why_no_data="no unit has failed.", ages=ages, none_failed=True)
        try:
            data = tuple(map(_conditioned, observed, plot.curves))
        except DataError as error:
            return replace(plot, why_no_data=str(error), ages=last_seen(self.sample))
        if data[0].curve.horizon < np.inf and data[0].in_window < _LEAST_SEEN:
            why = "the fit has next to none of its lives end by the cutoffs."
            return replace(plot, why_no_data=why, ages=last_seen(self.sample))
        return replace(plot, data=data)

    def _observe_afresh(self, estimate: Estimate | None, at: CovariatePattern | None) -> Observed:
        sample = self.sample
        if estimate and at:
            return observe(adjusted(estimate, sample, at.design))
        return observe(sample.take(at.rows) if at and at.rows is not None else sample)


class FitsToDraw(NamedTuple):
    estimates: Sequence[Estimate]
    covariates: Design
    sample: Sample
    draws: PosteriorDraws | None = None

    def plot_data(self, at: Any, level: float | None = None, by_group: bool = False) -> PlotData:
        """With `by_group`, one fit with few distinct covariate values is shown for each of them."""
        builder = PlotBuilder(self.sample, draws=self.draws)
        may_split = at is None and len(self.estimates) == 1
        if by_group and may_split and (groups := observed_patterns(self.covariates, self.sample)):
            return builder.groups(self.estimates[0], groups, level)
        return builder.fits(self.estimates, pattern_at(self.covariates, at), level)


def distributions_plot(dists: Sequence[FrozenModel]) -> PlotData:
    """A distribution with arrays of parameters gives a curve for each element."""
    count = sum(int(np.prod(dist.shape)) for dist in dists)
    if not 0 < count <= MOST_CURVES:
        raise ParameterError(f"that is {count} curves; a plot takes from 1 to {MOST_CURVES}.")
    singles = [
        FrozenModel(dist.chain, tuple(map(float, values)))
        for dist in dists
        for values in zip(*(p.ravel() for p in np.broadcast_arrays(*dist.params)), strict=True)
    ]
    one_model = len({dist.chain.name for dist in singles}) == 1
    varies = np.ptp([dist.params for dist in singles], axis=0) > 0 if one_model else np.False_

    def label(dist: FrozenModel) -> str:
        shown = np.broadcast_to(varies if varies.any() else True, len(dist.params))
        triples = zip(dist.chain.names, dist.params, shown, strict=True)
        values = ", ".join(f"{name} = {value:.4g}" for name, value, on in triples if on)
        return values if varies.any() else f"{dist.chain.name}: {values}"

    return PlotData(tuple(Curve(dist, label(dist)) for dist in singles))


def _name(estimate: Estimate) -> str:
    if estimate.method == "bayes":
        return f"{estimate.chain.label}, posterior median"
    method = "" if estimate.method == "mle" else f" by {estimate.method}"
    doubt = "not identified" if estimate.status == "interior" else estimate.status
    return estimate.chain.label + method + ("" if is_sound(estimate) else f" ({doubt})")


def _curve(
    estimate: Estimate, label: str, at: CovariatePattern | None, level: float | None
) -> Curve:
    banded = level is not None and is_sound(estimate) and np.isfinite(estimate.se).all()
    band = partial(_band, estimate, at, deviate(level)) if banded and level else None
    return Curve(estimate.given(at.design if at else None), label, band)


def _band(estimate: Estimate, at: CovariatePattern | None, z: float, t: Floats) -> Band:
    survival = Survival(t, repeated(at, len(t)))
    _, low, high = with_estimates(estimate, survival, wald_link_bounds(estimate, survival, z)).T
    return low, high


def _conditioned(observed: Observed, curve: Curve) -> Observed:
    """Under truncation, scale the empirical curve by the model's survival at its two ends."""
    if observed.curve.horizon < np.inf:
        return observed.given(*curve.dist("sf", [observed.origin, observed.curve.horizon]).tolist())
    return observed.given(float(curve.dist("sf", observed.origin))) if observed.origin else observed
