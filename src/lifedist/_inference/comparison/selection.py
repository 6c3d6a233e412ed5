"""Which of several fits to use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.fitting.notes import SHORT_FOLLOW_UP
from lifedist._models.catalogue.populations import JOINS, population
from lifedist._models.chain import Chain, identity, wrap
from lifedist._models.parser import built_in, parse
from lifedist._models.parts import first_cure, parts_of
from lifedist._models.registry import CURES

DECISIVE = 10.0
"""A model that trails by more than this has next to no support (Burnham and Anderson, 2002)."""
USUAL = ("weibull", "lognormal")
"""The models that the field knows best, in order of preference."""
_TESTS_A_SHAPE = 100
"""Failures. With fewer, a Weibull shape's 95% bounds are more than a sixth away from it."""
_SHOWS_A_CURE, _SHOWS_PARTS = 10, 25
"""The fewest failures."""
_LEAD_OF_CURE, _LEAD_OF_PARTS = 4.0, 6.0
"""In the criterion. Chance gives either lead in a sample or two of a hundred."""
_TWINS = 1e-4
"""Fits of one size whose log-likelihoods are this close are one model under two names."""


@dataclass(frozen=True, eq=False)
class Choice:
    leader: Estimate
    """The fit with the lowest criterion."""
    chosen: Estimate
    """One that the data cannot tell from the best. It may be the limit of another."""
    rivals: tuple[Estimate, ...]
    """The other sound fits that the data cannot tell from the best, best first."""
    unproven: tuple[Estimate, ...]
    """Fits with no shape that were passed over, since the failures are too few to test them."""
    margin: float
    candidates: int
    is_limit: bool
    """Whether the chosen fit is there only as the limit of another."""
    leader_unfounded: bool
    """Whether the leader has a structure that the data do not establish."""


def can_recommend(estimate: Estimate) -> bool:
    """A ceiling on life lies either on the last observation or beyond all that the data show."""
    return is_sound(estimate) and not isinstance(estimate.free_chain.ceiling, str)


def structures_to_try(sample: Sample) -> list[Chain]:
    """Those that these data could show. They are built in, whatever the user has defined."""
    if sample.by_cause or sample.records:
        return []
    weibull, found = built_in("weibull"), []
    first = np.quantile(sample.lower[sample.failed], 0.75)
    if sample.n_events >= _SHOWS_A_CURE and (sample.lower[~sample.failed] > first).any():
        found.append(wrap(CURES["cure"], weibull))
    if sample.n_events >= _SHOWS_PARTS:
        found += [wrap(population(join, [weibull] * 2)) for join in JOINS]
    return found


def unfounded(field: Sequence[Estimate], by: str) -> list[Estimate]:
    """The fits whose structure the data do not establish, beside sound ones that have none.

    A search for parts finds chance groups in any sample, so it must beat every smaller model by
    more than its parameters cost. A heavy tail can mimic a plateau however long, so a cure need
    only beat the usual models, and have been seen to level off.
    """
    plain = [e for e in field if not e.chain.has_structure and can_recommend(e)]

    def is_founded(estimate: Estimate) -> bool:
        usual = [e for e in plain if familiarity(e) < len(USUAL)]
        smaller = [e for e in plain if e.df < estimate.df]
        rivals, lead = (usual or smaller, _LEAD_OF_CURE)
        if estimate.chain.parts and not estimate.chain.causes:
            rivals, lead = smaller, _LEAD_OF_PARTS
        short = any(note.startswith(SHORT_FOLLOW_UP) for note in estimate.notes)
        return not short and all(estimate.criterion(by) + lead < e.criterion(by) for e in rivals)

    return [e for e in field if plain and e.chain.has_structure and not is_founded(e)]


def margin_for(candidates: int) -> float:
    """The lead in a criterion that luck alone may give the best of so many models.

    For a pair it is the customary 2, which is close to a likelihood-ratio test at 5%. The largest
    of many chance gains grows with the logarithm of their number.
    """
    return max(2.0, math.log(candidates))


def ranked(estimates: Sequence[Estimate], by: str) -> list[Estimate]:
    """Those that have the criterion, best first."""
    scored = [estimate for estimate in estimates if not math.isnan(estimate.criterion(by))]
    return sorted(scored, key=lambda estimate: estimate.criterion(by))


def distinct(field: Sequence[Estimate]) -> list[Estimate]:
    """Ranked fits, with only the plainest of each run of twins."""
    runs: list[list[Estimate]] = []
    for estimate in field:
        if runs and estimate.df == runs[-1][0].df and runs[-1][0].loglik - estimate.loglik < _TWINS:
            runs[-1].append(estimate)
        else:
            runs.append([estimate])
    return [
        min(run, key=lambda e: (not is_sound(e), _complexity(e), len(e.chain.name))) for run in runs
    ]


def same_model(estimate: Estimate, chain: Chain) -> bool:
    return identity(estimate.free_chain) == identity(chain)


def weights(estimates: Sequence[Estimate], by: str) -> list[float]:
    """Akaike weights, which add up to 1. A fit with no criterion has NaN."""
    scores = [estimate.criterion(by) for estimate in estimates]
    best = min((score for score in scores if not math.isnan(score)), default=math.nan)
    support = [math.exp((best - score) / 2) for score in scores]
    total = sum(share for share in support if not math.isnan(share))
    return [share / total if total else math.nan for share in support]


def choose(estimates: Sequence[Estimate], by: str) -> Choice | None:
    """None if no fit has the criterion.

    A criterion's penalty assumes a regular maximum, so any other fit must win decisively.
    """
    field = ranked(estimates, by)
    if not field:
        return None
    leader, candidates = distinct(field)[0], len(field)
    known = {identity(estimate.chain) for estimate in field}
    limits = [e.limit for e in field if e.limit and is_sound(e.limit)]
    limits = [e for e in limits if identity(e.free_chain) not in known]
    field = distinct(ranked([*field, *limits], by))
    doubtful = unfounded(field, by)
    field = [e for e in field if e not in doubtful]

    plausible = [e for e in field if e.criterion(by) <= field[0].criterion(by) + DECISIVE]
    eligible = [e for e in plausible if can_recommend(e)] or plausible
    margin = margin_for(candidates)
    near = [e for e in eligible if e.criterion(by) <= eligible[0].criterion(by) + margin]
    if unproven := tuple(e for e in near if _is_unproven(e, field)):
        # Its rival may trail only by the price of a parameter, which BIC can set above DECISIVE.
        eligible = [e for e in field if can_recommend(e) and not _is_unproven(e, field)]
    close = [e for e in eligible if e.criterion(by) <= eligible[0].criterion(by) + margin]
    chosen = min(close, key=lambda e: (familiarity(e), not first_cure(e.chain), _complexity(e)))
    rivals = tuple(e for e in close if e is not chosen and is_sound(e) and e not in limits)
    return Choice(
        leader,
        chosen,
        rivals,
        unproven,
        margin,
        candidates,
        chosen not in estimates,
        leader in doubtful,
    )


def familiarity(estimate: Estimate) -> int:
    """The model's place among the USUAL ones; after them all if it is none."""
    chain, usual = estimate.free_chain, [identity(parse(name)) for name in USUAL]
    parts = [identity(part) for part in (parts_of(chain) if chain.causes else [chain])]
    return max(usual.index(part) if part in usual else len(USUAL) for part in parts)


def _is_unproven(estimate: Estimate, field: Sequence[Estimate]) -> bool:
    """Whether it has no shape, fits no better than one that has, and was never put to the test."""
    causes = len(estimate.chain.causes) or 1
    return (
        estimate.df - len(estimate.coef) == causes
        and estimate.n_events < _TESTS_A_SHAPE
        and any(
            can_recommend(e)
            and e.df == estimate.df + causes
            and e.loglik > estimate.loglik - _TWINS
            for e in field
        )
    )


def _complexity(estimate: Estimate) -> tuple[int, int, bool]:
    """Parameters first. Some are hidden: a model with no scale needs a lucky unit of time, and a
    generator with no parameter, or a limit with one held, is one shape picked from many.
    """
    layers, unscaled = estimate.chain.layers, not estimate.chain.scalable
    unscaled &= estimate.chain.spline is None
    hidden = (
        unscaled + len(estimate.fixed) + sum(not layer.stage.parameters for layer in layers[1:])
    )
    return estimate.df + hidden, len(layers), unscaled
