"""Tables of confidence bounds, with their open sides said in words."""

import math
from collections.abc import Mapping, Sequence

from lifedist._inference.bounds.intervals import domains
from lifedist._inference.estimate import Estimate
from lifedist._report.table import Above, Column, Never, Table
from lifedist._typing import Floats
from lifedist._wording import listed

Bounds = tuple[str, float, float, float]
"""A label, an estimate, and its lower and upper bounds."""

_METHODS = {
    "profile": "profile-likelihood bounds",
    "wald": "Wald bounds",
    "bootstrap": "bootstrap bounds",
    "calibrated": "profile-likelihood bounds, calibrated by simulation",
    "exact": "chi-square bounds for a known shape",
    "envelope": "bounds that allow for not knowing the model",
    "equal": "credible bounds",
    "hpd": "shortest (HPD) credible bounds",
}
CREDIBLE = ("equal", "hpd")
"""The methods of a posterior."""


def bounds_title(level: float, method: str, *, one_sided: bool = False) -> str:
    if one_sided and method in CREDIBLE:
        method = "equal"  # A bound on one side has no length to shorten.
    return f"{100 * level:g}% {'one-sided ' * one_sided}{_METHODS[method]}"


def life_label(share: float) -> str:
    return f"B{100 * share:g}"


def survival_label(time: float) -> str:
    return f"S({time:g})"


def survival_rows(times: Sequence[float], found: Floats) -> list[Bounds]:
    """From rows of (estimate, lower, upper)."""
    pairs = zip(times, found.tolist(), strict=True)
    return [(survival_label(t), chance, lower, upper) for t, (chance, lower, upper) in pairs]


def parameter_rows(
    estimate: Estimate,
    bounds: Mapping[str, tuple[float, float]],
    medians: Mapping[str, float] | None = None,
) -> list[Bounds]:
    """A posterior gives its `medians`."""
    values = medians or estimate.reported_values
    return [(n, v, *bounds[n]) for n, v in values.items() if n not in estimate.fixed]


def bounds_table(
    estimate: Estimate | None,
    rows: Sequence[Bounds],
    level: float,
    method: str,
    side: str,
    where: str = "",
) -> Table:
    """A row whose label is not a parameter's is a time or a probability."""
    ranges = domains(estimate) if estimate else {}
    no_lower, no_upper = [], []
    for label, value, lower, upper in rows:
        domain = ranges.get(label)
        floor = 0.0 if domain is None else math.nan if domain.closed else domain.low
        if side != "upper" and lower == floor < value:
            no_lower.append(label)
        if (
            side != "lower"
            and upper == math.inf
            and not isinstance(upper, Above)
            and not isinstance(value, Never)
        ):
            no_upper.append(label)
    notes = [
        f"The interval is open {way} for {listed(labels)}: these data set no {end} bound."
        for way, end, labels in (("below", "lower", no_lower), ("above", "upper", no_upper))
        if labels
    ]
    if any(math.isnan(bound) for row in rows for bound in row[2:]):
        notes.append(
            "Wald bounds need standard errors, and this fit lacks some. Bootstrap bounds do not, "
            "and nor do profile bounds where there is a likelihood."
        )
    shown = [0, 1, *{"both": (2, 3), "lower": (2,), "upper": (3,)}[side]]
    columns = (Column(""), *(Column(title, ".6g") for title in ("estimate", "lower", "upper")))
    return Table(
        tuple(columns[j] for j in shown),
        tuple(tuple(row[j] for j in shown) for row in rows),
        title=bounds_title(level, method, one_sided=side != "both") + where,
        notes=tuple(notes),
    )
