"""From the arguments of `ld.simulate` to its plans, or to an error before any work is done."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lifedist._api.arguments import (
    checked_choice,
    checked_count,
    checked_share,
    is_number,
    is_whole,
)
from lifedist._api.distribution import Distribution
from lifedist._api.fitting import scalar_parameters
from lifedist._api.functions import Seed, generator_from
from lifedist._errors import DataError, ParameterError
from lifedist._inference.bayes.stated import stated_priors
from lifedist._likelihood.estimators import DISTANCES, METHODS, check_method, method_named
from lifedist._models.chain import with_fixed
from lifedist._models.frozen import FrozenModel
from lifedist._models.model_spec import ModelSpec
from lifedist._models.redundancy import redundancy
from lifedist._studies.plan import BAYES, Plan
from lifedist._studies.replicates import INTERVALS, check_priors
from lifedist._studies.sampling import (
    CENSORED,
    PROGRESSIVE,
    SCHEMES,
    as_sample,
    check_ends,
    most_failures,
)

_USUAL_SIZES = (50, 100)
_LARGEST_SIZE = 10**9
_HIGHEST_CREDIBLE_LEVEL = 0.999


def study_plans(
    distribution: Any,
    *,
    sizes: Any,
    replicates: int,
    methods: Any,
    scheme: str | None,
    censoring: float | None,
    fixed: Mapping[str, float] | None,
    interval: str,
    level: float,
    rng: Seed,
    priors: Mapping[str, Any] | None,
    removed: Any,
    stop: float | None,
) -> list[Plan]:
    """One for each setting. They share the seed, and so their random numbers."""
    dists = [_true_distribution(own) for own in _several("distribution", distribution)]
    if scheme is None and (removed is not None or stop is not None):
        scheme = "progressive" if stop is None else "hybrid"
    elif scheme is None:
        scheme = "complete" if censoring in (None, 0) else "random"
    withdrawn = _removed(checked_choice("scheme", scheme, SCHEMES), removed)
    names = (method_named(method) for method in _several("methods", methods))
    shared: dict[str, Any] = {
        "sizes": _sizes(sizes, withdrawn),
        "replicates": checked_count("replicates", replicates),
        "methods": tuple(
            dict.fromkeys(checked_choice("method", m, (*METHODS, BAYES)) for m in names)
        ),
        "scheme": scheme,
        "censoring": _censoring(scheme, censoring),
        "interval": checked_choice("interval", interval, INTERVALS),
        "level": checked_share("level", level, 0.95),
        "seed": _seed(rng),
        "removed": withdrawn,
        "stop": _stop(scheme, stop),
    }
    plans = []
    for dist in dists:
        held = scalar_parameters(dist.chain, fixed, "fixed")
        stated = stated_priors(ModelSpec(dist.chain, fixed=held), priors)
        plans.append(plan := Plan(dist=dist, fixed=held, priors=stated, **shared))
        check_ends(plan)
        _check_feasible(plan)
        _check_bayes(plan)
    return plans


def _removed(scheme: str, given: Any) -> dict[int, tuple[int, ...]]:
    """By the size that each list makes."""
    if scheme not in PROGRESSIVE:
        if given is not None:
            raise ParameterError(
                f'removed is given, but the scheme "{scheme}" withdraws no units at failures. '
                f"Leave it out, or choose {' or '.join(PROGRESSIVE)}."
            )
        return {}
    if not np.iterable(given) or isinstance(given, str | Mapping):
        raise ParameterError(
            f'removed is {given!r}; the scheme "{scheme}" needs a list of the survivors withdrawn '
            "at each failure, such as [2, 0, 0, 5], or one such list for each size."
        )
    listed, found = _several("removed", given), {}
    for own in listed if all(map(np.iterable, listed)) else [listed]:
        counts = tuple(map(_withdrawn, _several("removed", own)))
        if (n := len(counts) + sum(counts)) in found:
            raise ParameterError(
                f"two lists in removed both make a size of {n}; a study takes one for each size. "
                "To compare schemes of one size, run a study for each."
            )
        found[n] = counts
    return found


def _withdrawn(given: Any) -> int:
    if not is_whole(given, 0):
        raise ParameterError(f"removed holds {given!r}; each must be a whole number from 0 up.")
    return int(given)


def _sizes(given: Any, removed: Mapping[int, tuple[int, ...]]) -> tuple[int, ...]:
    if given is None:
        return tuple(removed) or _USUAL_SIZES
    sizes = tuple(dict.fromkeys(checked_count("a size", n) for n in _several("sizes", given)))
    if removed and set(sizes) != set(removed):
        made = ", ".join(
            f"{n} ({len(own)} failed, {sum(own)} withdrawn)" for n, own in removed.items()
        )
        raise ParameterError(
            f"sizes is {', '.join(map(str, sizes))}, but removed makes {made}. Leave sizes out, "
            "or give a list for each size, whose length and sum add up to it."
        )
    return sizes


def _stop(scheme: str, given: Any) -> float | None:
    if scheme != "hybrid":
        if given is not None:
            raise ParameterError(
                f'stop is {given!r}, but only the scheme "hybrid" takes it, and this is "{scheme}".'
            )
        return None
    if not (is_number(given) and 0 < given < math.inf):
        raise ParameterError(
            f'stop is {given!r}; the scheme "hybrid" needs the time, above 0, when the test ends.'
        )
    return float(given)


def _true_distribution(distribution: Distribution) -> FrozenModel:
    if not isinstance(distribution, Distribution):
        raise ParameterError(
            f"cannot simulate from {distribution!r}; give a model with values for its parameters, "
            'as in ld.model("weibull")(shape=2, scale=9), or a fit\'s .distribution.'
        )
    dist = distribution._frozen
    if dist.shape:
        raise ParameterError(
            f"{dist.chain.name}: the parameters have shape {dist.shape}; a study takes one number "
            "for each. Give a list with a distribution for each setting."
        )
    return dist


def _several(option: str, given: Any) -> list[Any]:
    listed = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not listed:
        raise ParameterError(f"{option} is empty; give at least one.")
    return listed


def _censoring(scheme: str, given: float | None) -> float:
    if scheme in CENSORED:
        return checked_share("censoring", given, 0.2)
    if given not in (None, 0) and scheme in PROGRESSIVE:
        raise ParameterError(
            f'censoring is {given!r}, but in the scheme "{scheme}" removed says what is censored. '
            "Leave censoring out."
        )
    if given not in (None, 0):
        raise ParameterError(
            f'censoring is {given!r}, but the scheme "{scheme}" censors nothing. Leave it out, or '
            f"choose one of {', '.join(CENSORED)}."
        )
    return 0.0


def _seed(rng: Seed) -> int:
    generator = generator_from(rng)
    return int(rng) if isinstance(rng, int | np.integer) else int.from_bytes(generator.bytes(16))


def checkpoint_path(checkpoint: Any, rng: Seed) -> Path:
    if not isinstance(checkpoint, str | os.PathLike):
        raise ParameterError(f"checkpoint is {checkpoint!r}; it must be a file's name.")
    if rng is None:
        raise ParameterError(
            "rng is None, so no later call could resume from the checkpoint; give a seed."
        )
    return Path(checkpoint).expanduser().absolute()


def _check_feasible(plan: Plan) -> None:
    """Refuse a study in which every replicate of some size or estimator would fail."""
    chain, n = plan.dist.chain, min(plan.sizes, key=lambda n: most_failures(plan, n))
    if max(plan.sizes) > _LARGEST_SIZE:
        raise ParameterError(f"a size is {max(plan.sizes):,}; the most is {_LARGEST_SIZE:,}.")
    if not plan.truth:
        raise ParameterError(f"{chain.name}: every parameter is fixed; leave one to estimate.")
    if plan.stop is not None and not plan.dist("cdf", plan.stop) > 0:
        raise ParameterError(f"{chain.name}: no unit can fail by stop = {plan.stop:g}; raise it.")
    seen = most_failures(plan, n)
    # A posterior needs no failures, but a type II test must have one to stop at.
    if plan.methods == (BAYES,) and seen:
        return
    needed = redundancy(with_fixed(chain, plan.fixed)).rank
    if seen < needed:
        raise ParameterError(
            f"{chain.name}: a size of {n} gives {seen} failure times, too few for {needed} "
            "parameters. Use larger sizes, or fix some parameters."
        )
    censors = plan.censoring or plan.stop or any(map(any, plan.removed.values()))
    typical = as_sample(plan.scheme, np.arange(1.0, 6.0), np.array([True] * 4 + [not censors]))
    for method in (method for method in plan.methods if method != BAYES):
        if plan.interval == "profile" and method in DISTANCES:
            raise ParameterError(
                f'method "{method}" has no likelihood to profile; use the interval "wald".'
            )
        try:
            check_method(method, typical)
        except DataError as error:
            raise ParameterError(f"in a study of {SCHEMES[plan.scheme]}: {error}") from None


def _check_bayes(plan: Plan) -> None:
    if BAYES not in plan.methods:
        if plan.priors:
            raise ParameterError(
                'there are priors, but only the method "bayes" uses them; add it to the methods.'
            )
        return
    if plan.methods == (BAYES,) and plan.interval == "profile":
        raise ParameterError(
            'the intervals of "bayes" are credible ones; leave out the interval "profile".'
        )
    if plan.level > _HIGHEST_CREDIBLE_LEVEL:
        raise ParameterError(
            f'level is {plan.level}; for "bayes" the most is {_HIGHEST_CREDIBLE_LEVEL}, since '
            "higher bounds would take too many draws."
        )
    if plan.priors:
        check_priors(plan)
