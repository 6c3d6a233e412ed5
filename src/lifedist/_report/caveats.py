"""What a reader should know before quoting a fit's figures."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifedist._inference.estimate import Estimate
from lifedist._inference.notes import listed
from lifedist._inference.sample import Sample
from lifedist._report.axes import short
from lifedist._report.lives import LIVES, SHARES, figure
from lifedist._report.scene import Scene
from lifedist._report.settings import Setting
from lifedist._typing import Floats

_FEW_FAILURES = 20


def is_outside(at: Setting | None, sample: Sample) -> bool:
    """Whether some covariate is set beyond its range in the data."""
    if at is None or sample.design is None:
        return False
    return bool(((at.design < sample.design.min(1)) | (at.design > sample.design.max(1))).any())


def extrapolated(lives: Floats, scene: Scene) -> list[bool]:
    """For each of LIVES, whether it rests on ages at which no failure was seen."""
    curve, observed = next(scene.pairs())
    outside = (lives[:-1] < observed.end[0]) | (lives[:-1] > observed.last)
    # With a fifth of the units outliving the data, the mean is mostly a matter of the tail.
    return [*outside.tolist(), bool(curve("sf", observed.last) > 0.2)]


def caveats(
    estimate: Estimate, sample: Sample, lives: Floats, scene: Scene, at: Setting | None
) -> Iterator[str]:
    """`scene` has this fit first, at the setting to which the estimates `lives` belong."""
    observed = scene.data[0]
    yield from estimate.notes
    yield from _misfit(scene)
    if at and is_outside(at, sample):
        yield f"{at.label} is outside the range of the data, so lives there are extrapolated."
    moved = f" (adjusted to {at.label})" if at else ""
    if estimate.n_events < _FEW_FAILURES:
        count = f"{estimate.n_events} failure{'s' * (estimate.n_events != 1)}"
        yield (
            f"With only {count}, the data can hardly tell one model from another, and the bounds "
            "are rough."
        )
    flags = extrapolated(lives, scene)
    named = [n for n, flag in zip(LIVES[:-1], flags, strict=False) if flag]
    if early := [n for n in named if lives[LIVES.index(n)] < observed.end[0]]:
        yield (
            f"{listed(early)} {'is' if len(early) == 1 else 'are'} extrapolated: the first "
            f"failure was recorded at {_age(observed.end[0])}{moved}."
        )
    if late := [n for n in named if n not in early] + ["the mean life"] * flags[-1]:
        left = float(scene.curves[0]("sf", observed.last))
        share = f"{left:.0%}" if left < 0.99 else f"{left:.2%}"
        yield (
            f"The data end at {_age(observed.last)}{moved}, with about {share} of units "
            f"still working, so {listed(late)} {'is' if len(late) == 1 else 'are'} extrapolated."
        )
    if lives[len(SHARES)] == np.inf:
        yield "The fitted tail is so heavy that the mean life is infinite. Quote B50 instead."
    if observed.origin and not sample.records:
        yield (
            f"No unit was watched before the age of {_age(observed.origin)}{moved}. The share "
            "that failed earlier comes from the model alone, in the plots too."
        )
    if at:
        yield (
            "Each covariate is taken to stretch all lives by one factor, whose logarithm is "
            "linear in it."
        )
    censoring = ", and that censoring is unrelated to a unit's condition"
    yield (
        "The bounds assume that the model is right"
        f"{'' if sample.exact.all() else censoring}. They do not allow for the choice of model."
    )


def disagreements(lives: Floats, rivals: Mapping[str, Sequence[float]]) -> Iterator[str]:
    """Where a model that fits about as well gives a life outside the chosen model's bounds."""
    for i, (name, (life, low, high)) in enumerate(zip(LIVES, lives, strict=True)):
        theirs = sorted((found[i], model) for model, found in rivals.items() if found[i] > 0)
        below = [pair for pair in theirs if pair[0] < (life if life == np.inf else low)]
        above = [pair for pair in theirs if pair[0] > high]
        apart = [f"{figure(value)} by {model}" for value, model in (*below[:1], *above[-1:])]
        if apart:
            yield (
                f"{name} depends on the model: it is {listed(apart)}, and the data cannot say "
                "which is right."
            )


def _age(time: float) -> str:
    return short(float(f"{time:.4g}"))


def _misfit(scene: Scene) -> Iterator[str]:
    """A ranking only says which model is least bad."""
    curve, observed = next(scene.pairs())
    if (band := observed.band(0.99)) is None:
        return
    fitted = curve("sf", observed.end)
    # The curve may pass anywhere through a step, which matters for rounded times.
    step = observed.before - observed.after
    outside = (fitted < band[0]) | (fitted > band[1] + step)
    if step[outside].sum() > 0.15 * step.sum():
        gap = np.maximum(observed.after - fitted, fitted - observed.before).max()
        yield (
            "The fitted curve strays from the data by more than chance explains, by up to "
            f"{figure(100 * gap, 2)} percentage points. Look at the plots for a bend, which may "
            "mean two modes of failure."
        )
