"""What a reader should know before quoting a fit's figures."""

from collections.abc import Iterator

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._report.advice import fixed_values, never_failing
from lifedist._report.data_range import DataRange, age_text
from lifedist._report.effects import multiplied
from lifedist._report.fit_bounds import FEW_FAILURES, LIVES, SHARES
from lifedist._report.plot_data import PlotData
from lifedist._report.table import rounded
from lifedist._typing import Floats


def extrapolated(lives: Floats, plot: PlotData, covered: DataRange) -> list[bool]:
    """For each of LIVES, whether it rests on ages or covariates with no failure seen."""
    last = plot.observed.last if plot.observed else covered.last
    # With a fifth of the units outliving the data, the mean is mostly a matter of the tail.
    tail = covered.outside or bool(plot.curves[0].dist("sf", last) > 0.2)
    return [*map(covered.is_extrapolated, lives[: len(SHARES)]), tail]


def caveats(
    estimate: Estimate, sample: Sample, lives: Floats, plot: PlotData, covered: DataRange
) -> Iterator[str]:
    """`plot` has this fit first. `lives` are the estimates of LIVES, perhaps without the mean."""
    observed, at = plot.observed, covered.at
    yield from estimate.notes
    yield from fixed_caveat(estimate)
    yield from misfit(plot) if observed else [f"The plots show no data: {plot.why_no_data}"]
    moved = f" (adjusted to {at.label})" if at else ""
    if estimate.n_events < FEW_FAILURES:
        count = f"{estimate.n_events} failure{'s' * (estimate.n_events != 1)}"
        yield (
            f"With only {count}, the data can hardly tell one model from another, and the bounds "
            "are rough."
        )
    yield from covered.cautions(list(zip(LIVES[: len(SHARES)], lives.tolist(), strict=False)))
    if observed and observed.curve.horizon < np.inf:
        yield (
            "The data's own curve is of the lives that end by "
            f"{age_text(observed.curve.horizon)}{moved}. The share that lasts longer comes from "
            "the model alone, in the plots too."
        )
    elif observed and observed.has_survivors and not (covered.outside or covered.levels_off):
        left = float(observed.after[-1])
        share = f"{left:.0%}" if left < 0.99 else f"{left:.2%}"
        mean = ", so the mean life is extrapolated" * extrapolated(lives, plot, covered)[-1]
        yield f"By the {observed.curve.kind} curve, {share} of units outlast the data{mean}."
    if lives[-1] == np.inf and len(lives) == len(LIVES) and not covered.levels_off:
        instead = "" if covered.is_extrapolated(lives[-2]) else f" Quote {LIVES[-2]} instead."
        why = "The fitted tail is so heavy that"
        if share := never_failing(estimate, at.design if at else None):
            why = f"By this fit {share} of units never fail, so"
        yield f"{why} the mean life is infinite.{instead}"
    if observed and observed.origin and not sample.records:
        yield (
            f"The data's own curve begins at the age of {age_text(observed.origin)}{moved}. The "
            "share that failed earlier comes from the model alone, in the plots too."
        )
    for target in estimate.spec.regression.targets:
        what = multiplied(estimate, target)
        effect = (
            f"multiply {what} by one factor, whose logarithm"
            if what
            else f"add to {target} an amount that"
        )
        yield f"Covariates are taken to {effect} is linear in the terms given."


def fixed_caveat(estimate: Estimate) -> Iterator[str]:
    if estimate.fixed:
        held = fixed_values(estimate)
        yield f"{held} was fixed, not estimated. The lives and their bounds take that as known."


def assumptions(sample: Sample, *, compared: bool) -> str:
    censoring = (
        "" if sample.exact.all() else ", and that censoring is unrelated to a unit's condition"
    )
    if compared:
        return f"The bounds assume that one of the models compared is close to right{censoring}."
    return (
        f"The bounds assume that the model is right{censoring}. They do not allow for the choice "
        "of model."
    )


def misfit(plot: PlotData) -> Iterator[str]:
    """Warn if the fit leaves the data's 99% band over more than 15% of the failures.

    A ranking cannot show this: the best of several models may still fit badly.
    """
    curve, observed = next(plot.pairs())
    if (band := observed.band(0.99)) is None:
        return
    fitted = curve.dist("sf", observed.end)
    # The curve may pass anywhere through a step, which matters for rounded times.
    step = observed.before - observed.after
    outside = (fitted < band[0]) | (fitted > band[1] + step)
    if step[outside].sum() > 0.15 * step.sum():
        gap = np.maximum(observed.after - fitted, fitted - observed.before).max()
        yield (
            "The fitted curve strays from the data by more than chance explains, by up to "
            f"{rounded(100 * gap, 2)} percentage points. Look at the plots for a bend, which may "
            "mean two modes of failure."
        )
