"""Drawing a study's samples under each sampling scheme."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from lifedist._data.sample import Sample, informative, make_sample
from lifedist._errors import DataError, ParameterError
from lifedist._inference.progressive import cumulative_hazards
from lifedist._studies.plan import Plan
from lifedist._typing import Flags, Floats

SCHEMES = {
    "complete": "complete samples",
    "random": "random right censoring",
    "type1": "type I censoring",
    "type2": "type II censoring",
    "records": "upper records",
    "progressive": "progressive type II censoring",
    "hybrid": "progressive hybrid censoring",
}
CENSORED = ("random", "type1", "type2")
"""Those that censor a set share of the units."""
PROGRESSIVE = ("progressive", "hybrid")
_NEGLIGIBLE = 1e-12
"""No study draws enough units to meet one of so small a share."""


def check_ends(plan: Plan) -> None:
    """Refuse a scheme that would wait for the failure of a unit that never fails."""
    share = float(plan.dist("sf", np.inf))
    ends = plan.stop is not None or (plan.scheme == "type1" and plan.censoring > share)
    if share > _NEGLIGIBLE and not ends:
        raise ParameterError(
            f"{plan.dist.chain.name}: a share {share:.3g} of these units never fails, so a test "
            'must end at a set time. Use scheme="type1", with censoring above that share, or '
            '"hybrid".'
        )


def draw(plan: Plan, n: int, replicates: Iterable[int]) -> tuple[Floats, Flags]:
    """The times and whether each is a failure, as (replicates, n).

    Each replicate has a stream of its own, so it is the same in any batch, for any estimator, and
    whatever other sizes the study has.
    """
    seeds = (np.random.SeedSequence(plan.seed, spawn_key=(n, r)) for r in replicates)
    shape = (2 if plan.scheme == "random" else 1, n)
    uniforms = np.array([np.random.default_rng(seed).random(shape) for seed in seeds])
    if plan.scheme == "records":
        # The cumulative hazards at the records are the points of a Poisson process.
        times = plan.dist("ilogsf", np.log1p(-uniforms[:, 0]).cumsum(axis=1))
        return times, np.ones(times.shape, dtype=bool)
    if plan.scheme in PROGRESSIVE:
        removed, stop = np.array(plan.removed[n]), plan.stop or np.inf
        spent, fails = cumulative_hazards(-np.log1p(-uniforms[:, 0, : len(removed)]), removed)
        times = plan.dist("ilogsf", -spent)
        return np.minimum(times, stop), fails & (times <= stop)
    lives = plan.dist("ppf", uniforms[:, 0])
    ends = _CENSORING_TIMES[plan.scheme](plan, lives, uniforms[:, -1])
    return np.minimum(lives, ends), lives <= ends


def sampler_rng(plan: Plan, n: int, replicate: int) -> np.random.Generator:
    """For a replicate's posterior: a stream apart from the one that drew its data."""
    return np.random.default_rng(np.random.SeedSequence(plan.seed, spawn_key=(n, replicate, 0)))


def most_failures(plan: Plan, n: int) -> int:
    if plan.scheme in PROGRESSIVE:
        return len(plan.removed[n])
    return failures_awaited(n, plan.censoring) if plan.scheme == "type2" else n


def failures_awaited(n: int, censoring: float) -> int:
    """The failure at which a type II test stops."""
    return n - math.floor(n * censoring + 0.5)


def _at_a_failure(plan: Plan, lives: Floats, _: Floats) -> Floats:
    return np.sort(lives, axis=1)[:, failures_awaited(lives.shape[1], plan.censoring) - 1, None]


def _at_random(plan: Plan, _: Floats, uniforms: Floats) -> Floats:
    # Koziol-Green: a censoring hazard of p/(1 - p) times the lifetime's censors a share p.
    return plan.dist("ilogsf", np.log1p(-uniforms) * (1 - plan.censoring) / plan.censoring)


_CENSORING_TIMES: dict[str, Callable[[Plan, Floats, Floats], Floats]] = {
    "complete": lambda *_: np.array(np.inf),
    "random": _at_random,
    "type1": lambda plan, *_: plan.dist("isf", plan.censoring),
    "type2": _at_a_failure,
}
"""Each unit's censoring time, from the plan, the lifetimes and a second set of uniforms."""


def as_sample(scheme: str, times: Floats, failed: Flags) -> Sample:
    """One replicate, or a DataError where doubles cannot hold what was drawn."""
    if not np.isfinite(times).all() or (times[failed] == 0).any():
        raise DataError("a lifetime was drawn that a double rounds to 0 or to infinity.")
    sample = informative(make_sample(times, np.where(failed, times, np.inf)))
    if scheme != "records":
        return sample
    if (np.diff(times) <= 0).any():
        raise DataError("two records were drawn that a double cannot tell apart.")
    entry = np.concatenate([[0], times[:-1]]) if len(times) > 1 else None
    return replace(sample, entry=entry, records=True)


def has_ties(times: Floats, failed: Flags) -> Flags:
    """For each replicate, whether rounding has made two failure times equal."""
    ordered = np.sort(np.where(failed, times, np.nan), axis=1)
    return (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
