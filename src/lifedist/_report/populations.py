"""The structure that a fit has found, in plain words."""

from collections.abc import Iterator

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.causes import of_causes
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.fitting.notes import SHORT_FOLLOW_UP
from lifedist._measures.rows import log_lifetime, log_median
from lifedist._models.folding import distributions_of_parts
from lifedist._models.frozen import FrozenModel
from lifedist._models.parts import shares_of
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.table import Column, Table, as_life, rounded
from lifedist._wording import listed

_STEADY = 2.0
"""A hazard that changes by less than this factor between two quantiles counts as level."""


def structure_in_words(estimate: Estimate, sample: Sample) -> Iterator[str]:
    """Nothing for a plain model, or for a fit that cannot be taken at its word."""
    chain = estimate.chain
    if not (chain.has_structure or chain.causes):
        return
    if not is_sound(estimate) or any(note.startswith(SHORT_FOLLOW_UP) for note in estimate.notes):
        return
    with np.errstate(all="ignore"):
        unit = estimate.spec.frozen(estimate.theta, sample.mean_design)
        words = _described(unit, float(sample.lower.max()))
    if words:
        yield (
            f"At the mean covariates, {words}."
            if estimate.coef
            else f"{words[0].upper()}{words[1:]}."
        )


def suffixes_in_words(estimate: Estimate) -> Iterator[str]:
    if causes := estimate.chain.causes:
        suffixes = (f"_{i} for {name}" for i, name in enumerate(causes, 1))
        yield f"The parameters end in {listed(suffixes)}."


def causes_table(estimate: Estimate, sample: Sample, at: CovariatePattern | None) -> Table:
    def b10(kept: tuple[int, ...]) -> str:
        life = float(of_causes(estimate, kept).given(at.design if at else None)("ppf", 0.1))
        return rounded(as_life(life)) + " *" * bool(sample.lower.max() < life < np.inf)

    each = range(len(estimate.chain.causes))
    rows = tuple(
        (name, sample.total(sample.cause_index == i), b10((i,)), b10((*each[:i], *each[i + 1 :])))
        for i, name in enumerate(estimate.chain.causes)
    )
    titles = "B10 from it alone", "B10 with it designed out"
    notes = ["Both lives assume that the causes are independent, which these data cannot show."]
    notes += ["* Extrapolated."] * any("*" in life for row in rows for life in row[2:])
    columns = Column("cause"), Column("failures", "d"), *(Column(title, "") for title in titles)
    return Table(columns, rows, f"Each cause{f', at {at.label}' if at else ''}", tuple(notes))


def _described(dist: FrozenModel, last: float) -> str:
    chain, parts = dist.chain, distributions_of_parts(dist)
    if chain.layers[-1].stage.is_cure:
        failing, half = float(dist("cdf", np.inf)), rounded(_median(dist), 3)
        if failing < 0.2:
            rest = "the rest have not been seen to fail"
            who = f"about {_percent(failing)} of units are defective; {rest}"
        else:
            who = f"about {_percent(1 - failing)} of units seem never to fail"
        return f"{who}. Half of the failures come by {half}"
    if len(chain.layers) > 1:
        return ""
    if chain.layers[0].stage.join == "mixture":
        shares = shares_of(chain, dict(zip(chain.names, dist.params, strict=True)))
        each = (
            f"about {_percent(w)} with {_life(p, last)}" for w, p in zip(shares, parts, strict=True)
        )
        return f"the units seem to be of {len(parts)} kinds: {listed(each)}"
    if chain.causes:
        pairs = zip(chain.causes, parts, strict=True)
        return listed(f'"{name}" seems to have {_trend(part)}' for name, part in pairs)
    risks = sorted(parts, key=lambda part: float(part("ppf", 1e-3)))
    each = (f"one with {_trend(part)} and, alone, {_life(part, last)}" for part in risks)
    return f"every unit seems to face {len(parts)} risks: {'; '.join(each)}"


def _median(dist: FrozenModel) -> float:
    return float(np.exp(log_lifetime(dist, log_median(dist))[0]))


def _life(part: FrozenModel, last: float) -> str:
    median = float(part("ppf", 0.5))
    return f"a median life {'beyond the data' if median > last else f'of {rounded(median, 3)}'}"


def _trend(part: FrozenModel) -> str:
    early, late = part("hazard", part("ppf", float(part("cdf", np.inf)) * np.array([0.02, 0.5])))
    if late > _STEADY * early:
        return "a rising hazard (wear-out)"
    return (
        "a falling hazard (early failures)" if early > _STEADY * late else "a nearly level hazard"
    )


def _percent(share: float) -> str:
    return f"{100 * share:.{2 if share < 0.99 else 4}g}%"
