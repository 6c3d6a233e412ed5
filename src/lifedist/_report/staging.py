"""Scenes from fits, from data alone and from laws alone."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from lifedist._errors import ParameterError
from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Survival
from lifedist._inference.intervals import deviate, wald_levels, with_estimates
from lifedist._inference.sample import Sample
from lifedist._inference.selection import is_sound
from lifedist._inference.sketch import at_baseline
from lifedist._models.law import Law
from lifedist._report.observed import Observed, observe
from lifedist._report.scene import Band, Curve, Scene
from lifedist._report.settings import Setting
from lifedist._typing import Floats

MOST_CURVES = 30


class Stage:
    """Makes scenes of fits to one sample, and estimates each empirical curve only once."""

    def __init__(self, sample: Sample, time_label: str = "time") -> None:
        self.sample, self.time_label = sample, time_label
        self._observe = lru_cache(maxsize=None)(self._observe_afresh)

    def fits(
        self, estimates: Sequence[Estimate], at: Setting | None, level: float | None = None
    ) -> Scene:
        """With covariates, each unit's times are moved to `at` by the fitted coefficients."""
        curves = tuple(_curve(e, _name(e), at, level) for e in estimates)
        data = tuple(
            _conditioned(self._observe(e if e.coef else None, at), curve)
            for e, curve in zip(estimates, curves, strict=True)
        )
        label = self.time_label + (f", adjusted to {at.label}" if at else "")
        return Scene(curves, data, time_label=label, level=level)

    def groups(self, estimate: Estimate, groups: Sequence[Setting], level: float | None) -> Scene:
        """One model beside the unadjusted data of each group."""
        curves = tuple(_curve(estimate, group.label, group, level) for group in groups)
        data = tuple(
            _conditioned(self._observe(None, group), curve)
            for group, curve in zip(groups, curves, strict=True)
        )
        return Scene(curves, data, grouped=True, time_label=self.time_label, level=level)

    def data(self, level: float | None = None) -> Scene:
        observed = self._observe(None, None)
        late = f", given survival to {observed.origin:g}" if observed.origin else ""
        return Scene((), (observed,), time_label=self.time_label + late, level=level)

    def _observe_afresh(self, estimate: Estimate | None, at: Setting | None) -> Observed:
        sample = self.sample
        if estimate and at:
            assert sample.design is not None
            moved = replace(sample, design=sample.design - at.design[:, None])
            return observe(at_baseline(moved, np.array(list(estimate.coef.values()))))
        return observe(sample.take(at.rows) if at and at.rows is not None else sample)


def laws_scene(laws: Sequence[Law]) -> Scene:
    """A law with arrays of parameters gives a curve for each element."""
    count = sum(int(np.prod(law.shape)) for law in laws)
    if not 0 < count <= MOST_CURVES:
        raise ParameterError(f"that is {count} curves; a plot takes from 1 to {MOST_CURVES}.")
    singles = [
        Law(law.chain, tuple(map(float, values)))
        for law in laws
        for values in zip(*(p.ravel() for p in np.broadcast_arrays(*law.params)), strict=True)
    ]
    one_model = len({law.chain.name for law in singles}) == 1
    varies = np.ptp([law.params for law in singles], axis=0) > 0 if one_model else np.False_

    def label(law: Law) -> str:
        shown = np.broadcast_to(varies if varies.any() else True, len(law.params))
        triples = zip(law.chain.names, law.params, shown, strict=True)
        values = ", ".join(f"{name} = {value:.4g}" for name, value, on in triples if on)
        return values if varies.any() else f"{law.chain.name}: {values}"

    return Scene(tuple(Curve(law, label(law)) for law in singles))


def stretch(estimate: Estimate, at: Setting | None) -> float:
    """The factor by which life at `at` is longer than at covariates of 0."""
    if at is None or not estimate.coef:
        return 1.0
    return float(np.exp(np.clip(at.design @ list(estimate.coef.values()), -700, 700)))


def designs(estimate: Estimate, at: Setting | None, items: int) -> Floats | None:
    return np.tile(at.design, (items, 1)) if at and estimate.coef else None


def _name(estimate: Estimate) -> str:
    method = "" if estimate.method == "mle" else f" by {estimate.method}"
    doubt = "not identified" if estimate.status == "interior" else estimate.status
    return estimate.chain.name + method + ("" if is_sound(estimate) else f" ({doubt})")


def _curve(estimate: Estimate, label: str, at: Setting | None, level: float | None) -> Curve:
    banded = level is not None and is_sound(estimate) and np.isfinite(estimate.se).all()
    band = partial(_band, estimate, at, deviate(level)) if banded and level else None
    return Curve(estimate.law, label, stretch(estimate, at), band)


def _band(estimate: Estimate, at: Setting | None, root: float, t: Floats) -> Band:
    survival = Survival(t, designs(estimate, at, len(t)))
    _, low, high = with_estimates(estimate, survival, wald_levels(estimate, survival, root)).T
    return low, high


def _conditioned(observed: Observed, curve: Curve) -> Observed:
    return observed.given(float(curve("sf", observed.origin))) if observed.origin else observed
