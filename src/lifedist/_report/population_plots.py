"""The parts of a fitted population, and the cumulative incidence of each cause."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lifedist._data.causes import aalen_johansen, from_causes
from lifedist._data.empirical import last_seen
from lifedist._data.sample import UNKNOWN, Sample
from lifedist._errors import DataError, ParameterError
from lifedist._inference.estimate import Estimate
from lifedist._measures.incidence import log_incidence
from lifedist._models.frozen import FrozenModel
from lifedist._models.model_spec import ConditionalDistribution
from lifedist._models.parts import from_cause, parts_of, shares_of
from lifedist._report.axes import finish, literal, scale
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.observed import observe
from lifedist._report.overlay import once, styles_used, widened
from lifedist._report.palette import MUTED, colour, line_style
from lifedist._report.plot_data import Part
from lifedist._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_UNITS = 60
"""Over so many units, spread through the rows, the fitted incidence is averaged."""


def parts_to_draw(
    estimate: Estimate, sample: Sample, at: CovariatePattern | None
) -> tuple[Part, ...]:
    """A mixture's parts as their shares of the whole, and each risk as it would be alone."""
    unit = estimate.given(at.design if at else None)
    dist, chain = unit.unstretched, unit.unstretched.chain
    if len(chain.layers) > 1 or len(chain.parts) < 2:
        return ()
    is_mixture, found = chain.layers[0].stage.join == "mixture", []
    shares = shares_of(chain, dict(zip(chain.names, dist.params, strict=True)))
    for i, part in enumerate(parts_of(chain)):
        own = ConditionalDistribution(dist.within(part), unit.stretch)
        if is_mixture:
            label = f"part {i + 1}, {100 * shares[i]:.2g}% of units"
            failed, density = (partial(_of, own, f, shares[i]) for f in ("cdf", "pdf"))
            found.append(Part(label, failed, density))
            continue
        cause = ConditionalDistribution(
            FrozenModel(from_cause(chain, i), dist.params), unit.stretch
        )
        # A cause's own curve is comparable only if every failure has a known cause and age.
        plain = (
            chain.causes
            and sample.design is None
            and sample.entry is None
            and sample.cutoff is None
        )
        known = plain and (sample.cause_index[sample.failed] >= 0).all()
        points = observe(from_causes(sample, [i])).points() if known else None
        label = f"{chain.causes[i] if chain.causes else f'risk {i + 1}'}"
        found.append(Part(label, partial(own, "cdf"), partial(cause, "pdf"), points))
    return tuple(found)


def _of(dist: ConditionalDistribution, function: str, share: float, t: Floats) -> Floats:
    return share * dist(function, t)


def draw_incidence(ax: Axes, estimate: Estimate, sample: Sample, time_label: str = "time") -> None:
    """With covariates, the fitted curves are the means over the units, as the data's are."""
    if not estimate.chain.causes:
        raise ParameterError("a plot of incidence needs a fit to data with several causes: cause=.")
    t, first = np.linspace(0, 1, 80) ** 1.5 * 1.03 * last_seen(sample).max(), styles_used(ax)
    design, steps = None, dict[str, Floats]()
    if sample.design is not None:
        places = (np.arange(_MOST_UNITS) + 0.5) / _MOST_UNITS * sample.weights.sum()
        order = np.lexsort(sample.design)
        design = sample.design[:, order[sample.weights[order].cumsum().searchsorted(places)], None]
    unit, top = estimate.given(design), 0.0
    with suppress(DataError):
        time, steps = aalen_johansen(sample)
    for i, name in enumerate(estimate.chain.causes):
        ages = t / unit.stretch
        gains = np.exp(log_incidence(unit.unstretched, ages[..., :-1], ages[..., 1:], part=i))
        fitted = np.append(0, np.atleast_2d(gains).mean(axis=0).cumsum())
        ax.plot(t, fitted, label=literal(name), linewidth=1.6, **line_style(first + i))
        top = max(top, fitted[-1])
    for i, (name, seen) in enumerate(steps.items()):
        ink, label = (MUTED, "unknown cause") if name == UNKNOWN else (colour(first + i), None)
        ax.step([0, *time], [0, *seen], where="post", color=ink, linewidth=0.8, label=label)
        top = max(top, seen[-1])
    if steps:
        ax.plot([], [], color=MUTED, linewidth=0.8, label=once(ax, "steps: Aalen-Johansen"))
    scale(ax, "x", *widened(ax, "x", 0, t[-1])[:2])
    scale(ax, "y", *widened(ax, "y", 0, 1.08 * top)[:2])
    finish(ax, time_label, "share failed from each cause", len(estimate.chain.causes))
