"""In plain words: what about a posterior should not be taken on trust."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifedist._inference.bayes.marginals import OfValue
from lifedist._inference.bayes.prior import Prior, PriorDraws
from lifedist._inference.bayes.sampler import LARGEST_ERROR, MOST_MISSED, Run
from lifedist._inference.bayes.space import Positions
from lifedist._inference.bayes.terms import Stated
from lifedist._inference.fitting.spikes import is_spike
from lifedist._typing import Flags, Floats
from lifedist._wording import listed

_MOSTLY = 0.5
"""Of the prior's variance: a posterior that keeps more has learnt less than the prior knew."""
_DEFAULT_MATTERS = 0.15
_PRESSED, _CONFLICT = 1.645, 2.576
_CHECKED = 200
"""The draws that are looked at for spikes."""


def not_converged(names: Sequence[str], ess: Floats, rhat: Floats, run: Run) -> str:
    signs = [
        f"{names[int(ess.argmin())]} has {ess.min():.0f} effective draws",
        f"the largest R-hat is {rhat.max():.3f}",
    ]
    if run.missed > MOST_MISSED:
        signs.append(f"up to {run.missed:.0%} of the posterior lies where hardly any draws do")
    if not run.error <= LARGEST_ERROR:
        signs.append(f"the log evidence is uncertain by {run.error:.2g}")
    return (
        f"The sampler has not converged: {listed(signs)}. Do not rely on these results. Give "
        "tighter priors, fit a simpler model, or ask for more draws."
    )


def about_edges(at: Positions) -> Iterator[str]:
    margins = at.margins()
    if (cut := (margins < np.maximum(1, margins.std(axis=0) / 4)).mean(axis=0) > 0.005).any():
        yield (
            f"The draws of {_named(at.space.spec.names, cut)} reach the edge of the region that "
            "can be sampled, so the posterior is cut short there and may be improper. Do not rely "
            "on these results. Give a tighter prior, give tied times as intervals, or use a unit "
            "in which the times are near 1."
        )


def about_spikes(at: Positions) -> Iterator[str]:
    space = at.space
    if not space.sample.exact.any() or len(space.sample.lower) > 10_000:
        return
    some = slice(None, None, max(1, len(at.rows) // _CHECKED))
    if (share := is_spike(space.problem, at.points[some], at.which[some]).mean()) > 0.05:
        yield (
            f"{share:.0%} of the draws pile density on one recorded time, which says more about "
            "rounding than about life. Give the times as intervals, or tighten the shapes' priors."
        )


def about_priors(
    prior: Prior, at: Positions, stated: Mapping[str, Stated], drawn: PriorDraws
) -> Iterator[str]:
    names = [term.name for term in prior.terms]
    is_default = np.array([term.is_default for term in prior.terms])
    scores = prior.scores(at.rows)
    log_mass = drawn.log_mass
    if not prior.space.sample.failed.any():
        chain = prior.space.spec.chain
        is_open = any(p.unit and is_default[j] for j, p in enumerate(chain.parameters))
        yield (
            "No unit has failed, so the data show only that life is not short, and the answer is "
            "mostly the prior's."
        ) + is_open * (
            " A default prior puts much weight on very long lives, so even the lower bounds are "
            "too hopeful. Give a prior on a life such as B10, or fit with the shape fixed."
        )
    # An order of parts, or a rising spline, narrows the prior before any data do.
    before = prior.scores(drawn.positions).std(axis=1, keepdims=True) if log_mass else 1.0
    covariance = np.atleast_2d(np.cov(scores / before))
    alone = covariance.diagonal() > _MOSTLY
    if alone.any():
        yield (
            f"The posterior of {_named(names, alone)} is mostly the prior's: the data add less "
            "than the prior holds, so another prior would give another answer."
        )
    variances, axes = np.linalg.eigh(covariance[np.ix_(~alone, ~alone)])
    ridge = np.zeros(len(names), dtype=bool)
    for axis in np.abs(axes.T[variances > _MOSTLY]):
        ridge[~alone] |= axis >= min(0.3, np.sort(axis)[-2])
    if ridge.any():
        yield (
            f"The data hardly tell {_named(names, ridge)} apart, so how they trade off is mostly "
            "the prior's."
        )
    if (loose := is_default & ~alone & ~ridge & (covariance.diagonal() > _DEFAULT_MATTERS)).any():
        yield (
            f"The data leave {_named(names, loose)} so open that the default prior shapes the "
            "bounds. Give a prior that says what is known."
        )
    middles = np.median(scores, axis=1)
    for j in np.flatnonzero(np.abs(middles) > _CONFLICT).tolist():
        remedy = "Give one that suits these data" if is_default[j] else "Check it, and its unit"
        yield (
            f"The data conflict with the {'default ' * bool(is_default[j])}prior of {names[j]}: "
            f"the posterior lies outside its middle 99%. {remedy}."
        )
    for name, middle in zip(names, middles, strict=True):
        given = stated[name].marginal if name in stated else None
        if (
            isinstance(given, OfValue)
            and _PRESSED < abs(middle) <= _CONFLICT
            and given.ends(middle)
        ):
            yield (
                f"The posterior of {name} is pressed against an end of its prior, and the data "
                "would take it further. Check that end."
            )
    for name, own in stated.items():
        if isinstance(own.marginal, OfValue) and own.marginal.inside < 0.999:
            yield (
                f"{1 - own.marginal.inside:.1%} of the prior of {name} lies where it cannot be, "
                "so the prior was cut there and scaled up."
            )
    if prior.life is not None and not prior.space.spec.chain.spline and log_mass < math.log(0.95):
        order = ", or have their parts out of order" * bool(prior.space.spec.chain.parts)
        yield (
            f"{-math.expm1(log_mass):.0%} of the draws from the priors cannot reach their "
            f"{names[prior.life]}{order}. They were left out, which changes the priors as stated."
        )


def _named(names: Sequence[str], chosen: Flags) -> str:
    return listed((names[j] for j in np.flatnonzero(chosen).tolist()), most=8)
