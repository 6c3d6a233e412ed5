"""A verdict in words that a non-statistician can act on."""

import math
from collections.abc import Iterable, Mapping, Sequence

from lifedist._inference.estimate import Estimate
from lifedist._models.chain import Chain
from lifedist._models.parts import first_cure
from lifedist._wording import listed

SPIKE_SET_ASIDE = (
    "The likelihood can be raised further by piling all the density near one observation. Such "
    "a spike describes nothing, so it was set aside and this is the best proper fit."
)
THRESHOLD_BEFORE_FIRST = (
    "The threshold was sought only before the first failure, though the background could account "
    "for failures before it. A later one may fit better."
)
STALLED = (
    "The likelihood was still rising slowly when the search ended, so these values are one "
    "point on a ridge. The fitted curve is usable within the range of the data; prefer a "
    "simpler model."
)
SEPARATED = (
    "A coefficient runs away when no unit in some category, or at one end of a covariate's range, "
    "has failed (or none is known to have lived). A life predicted there means nothing: use its "
    "one finite bound."
)
BEYOND_CUTOFFS = (
    "Under right truncation a coefficient can run away because the data do not show what share of "
    "such units fail by their cutoffs. A life predicted for them means nothing."
)
SET_BY_EXTREMES = (
    "The coefficients are set by the few units at the end of the support, not by the curvature of "
    "the likelihood, so they have no standard errors. Use bootstrap bounds."
)
CROWDED_KNOTS = (
    "The gammas are so large that they lose most of their digits in cancelling, as when knots lie "
    "very close together, so the fit may fall short of the best. Use fewer knots."
)
SHORT_FOLLOW_UP = "Follow-up is too short to show a plateau"
TIED_KNOTS = (
    "So many failures share a time that two knots would coincide, so the knots are at even "
    "quantiles of the distinct times instead."
)


def moved_knots(factor: float) -> str:
    return (
        "Covariates on time stretch a spline's knots too. Those listed belong to covariates of 0, "
        f"and an average unit's are {factor:.3g} times as late, away from where the failures put "
        "them. Measure each covariate from a typical value, or let it act on the hazard."
    )


def without_hazard(places: Sequence[tuple[str, float]]) -> str:
    where = listed(f"{side} {time:.4g}" for side, time in places)
    words = (
        f"A spline with a negative hazard would fit better, but is no distribution. This is the "
        f"best one whose hazard is never negative: it falls to 0 {where}, so the gammas have no "
        "standard errors. Use profile or bootstrap bounds, or fewer knots."
    )
    if places[-1][0] == "after":
        words += " Survival stays level from there on, so do not quote the mean or a later life."
    return words


def unbounded(by_spacings: bool, ties_spread: bool) -> str:
    rescue = "treating each time as a short interval"
    if by_spacings:
        rescue = "maximum product of spacings" + " (with tied times taken as rounded)" * ties_spread
    return (
        "There is no maximum-likelihood fit: the search ends by piling the density on one "
        f"observation, which raises the likelihood without limit. These values come from {rescue} "
        "instead, and AIC cannot rank them. Prefer another model, or fix the threshold."
    )


def extrapolated(rows: int) -> str:
    return (
        f"For {rows} row{'s' * (rows > 1)} of the data this fit lies further out in a tail than "
        "the model's Python functions resolve, so its log-likelihood and estimates rest on "
        "extrapolation and may be wrong. Define the model by a formula in text."
    )


def held_back(names: Iterable[str]) -> str:
    return (
        f"The search region stops {listed(names)} while the fit is still improving fast, so this "
        "is no best fit: use neither the curve nor the parameters. Check any fixed values. If the "
        "times differ little beside their size, subtract a starting time from them all."
    )


def at_ends(ends: Mapping[str, float]) -> str:
    where = listed(f"{name} = {value:.6g}" for name, value in ends.items())
    return (
        f"The best fit has {where}, at the end of what is allowed, where a standard error has no "
        "meaning. Fixing it there gives the same fit with fewer parameters."
    )


def is_settled(estimate: Estimate) -> bool:
    """Whether every parameter is determined, if only at the end of its range."""
    arrived = (estimate.params.get(name) == goal for name, goal in estimate.runaway.items())
    return not estimate.unidentified and all(arrived)


def running(runaway: Mapping[str, float], limit: Estimate | None, truncated: bool) -> str:
    ways = listed(f"{name} to {_destination(value)}" for name, value in runaway.items())
    words = f"There is no best fit in the search region: it keeps improving as {ways}."
    words = words.replace(" to ", " goes to ", 1)
    if limit is not None:
        words += (
            f" The model then turns into {limit.chain.name} (log-likelihood {limit.loglik:.4f})"
        )
        if is_settled(limit):
            return words + ", so use that."
        words += ", which these data do not pin down either."
    if truncated:
        return f"{words} Do not quote or interpret those parameters."
    return (
        f"{words} The fitted curve is usable within the range of the data, but do not quote or "
        "interpret those parameters."
    )


def part_not_needed(limit: Estimate, chain: Chain) -> str:
    name = f"{limit.chain.name} (log-likelihood {limit.loglik:.4f})"
    if first_cure(limit.chain) and not first_cure(chain):
        why = "one part has no failures at all"
    elif chain.layers[0].stage.join == "mixture":
        why = "a share is 0, or two parts coincide"
    else:
        why = "one part causes no failures, or two have the same shape"
    ending = ", so use that" if is_settled(limit) else ", which these data do not pin down either"
    return f"These data show one part fewer: in the best fit {why}. That is {name}{ending}."


def small_part(index: int, failures: float) -> str:
    return (
        f"Part {index + 1} accounts for only {failures:.2g} of the failures. Chance alone makes "
        "such groups, so it is no evidence of a separate population or cause."
    )


def ends_of_parts(names: Iterable[str]) -> str:
    return (
        f"The likelihood has a corner wherever {listed(names)} passes a failure, so a higher "
        "maximum may have been missed and the standard errors are rough. Fix it if you can."
    )


def short_follow_up(name: str, unseen: float) -> str:
    return (
        f"{SHORT_FOLLOW_UP}: by this fit {unseen:.0%} of the failures are still to come when the "
        f"data end. So {name} rests on the model's shape, and should not be quoted."
    )


def shared_by_causes(targets: Sequence[str], chain: Chain) -> str:
    scales = [p.name for p in chain.parameters if p.unit] or list(chain.names)
    return (
        f"Covariates on {listed(targets)} have the same effect on every cause. For an effect on "
        f"each, give formulas for their own parameters, such as {listed(scales, most=4)}."
    )


def goes_on_in(wider: str) -> str:
    return f"{wider} continues this family past that boundary, and may fit better."


def redundant(group: Iterable[str]) -> str:
    names = list(group)
    if len(names) == 1:
        return f"{names[0]} has no effect in this model, and is not counted as a parameter."
    return (
        f"{listed(names)} act only in combination in this model, so no data can tell them apart. "
        "Each redundant one is left out of the count of parameters; fix one to get the others."
    )


def confounded(group: Iterable[str]) -> str:
    return (
        f"These data do not identify {listed(group)}: very different values fit equally well. Do "
        "not quote or interpret them; a model with fewer parameters would do."
    )


def vague(names: Iterable[str]) -> str:
    return (
        f"The data barely determine {listed(names)}: values ten times larger or smaller may fit "
        "about as well, so trust the fitted curve rather than those numbers."
    )


def out_of_range(names: Iterable[str]) -> str:
    return (
        f"At the best fit {listed(names)} would be beyond the range of floating-point numbers, so "
        "this one stops short of it. A unit in which the times are near 1 may reach it."
    )


def _destination(value: float) -> str:
    return f"{value:.6g}" if math.isfinite(value) else "infinity" if value > 0 else "minus infinity"
