"""Whether the model is one of the catalogue's under another name."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lifedist._checking.distribution import PrintedDistribution
from lifedist._checking.findings import Outcomes, assigned
from lifedist._checking.formulas import Reference
from lifedist._checking.matching import LOG_CUMHAZARDS, Target, contains_typical, matches, target_of
from lifedist._checking.reparametrisation import formula_for
from lifedist._checking.trials import MODERATE, Params
from lifedist._models.catalogue import named
from lifedist._models.chain import Chain, identity, wrap
from lifedist._models.frozen import FrozenModel
from lifedist._models.parser import built_in
from lifedist._models.registry import BASELINES, FORMULAS, GENERATORS, NAMED
from lifedist._wording import listed

_LEVELS = tuple((-np.expm1(-np.exp(LOG_CUMHAZARDS))).tolist())
_TRIALS = 10
_MOST_MATCHES = 4
_PROPER_NAMES = {"marshall_olkin": "Marshall-Olkin", "topp_leone": "Topp-Leone"}


class _Match(NamedTuple):
    chain: Chain
    values: list[dict[str, float]]
    """Its parameters at each trial."""
    formulas: dict[str, str | None]


def check_novelty(reference: Reference, rank: int, outcomes: Outcomes) -> None:
    dist = reference.dist
    trials = [p for p in dist.trials(MODERATE, 2 * _TRIALS) if reference.is_certain]
    targets = ((p, _target(reference, p)) for p in trials if reference.is_valid_at(p))
    usable = list(itertools.islice((own for own in targets if len(own[1].x) > rank + 2), _TRIALS))
    if len(usable) < _TRIALS or not rank:
        reason = "no sound formula to compare" if rank else "no parameter to change"
        outcomes.skip("novelty", f"There is {reason}.")
        return
    trials, candidates = [params for params, _ in usable], _candidates(dist, rank)
    # A search can miss, so a candidate has two chances to be looked at closely.
    screened = [matches(candidates, target, 4) for _, target in usable[:2]]
    found: list[_Match] = []
    for chain, *hits in zip(candidates, *screened, strict=True):
        if any(hits) and len(found) < _MOST_MATCHES and (values := _at_every(chain, usable)):
            known = {name: np.array([params[name] for params in trials]) for name in dist.names}
            columns = {name: np.array([own[name] for own in values]) for name in chain.names}
            formulas = {name: formula_for(own, known) for name, own in columns.items()}
            found.append(_Match(chain, values, formulas))
    if not found:
        outcomes.accept(
            "novelty",
            f"It is none of the {len(candidates)} other catalogue models and compositions with "
            f"{rank} parameter{'s' * (rank > 1)}. That says nothing of the wider literature.",
        )
        return
    best = min(found, key=lambda own: (_is_recent(own.chain), None in own.formulas.values()))
    if _is_named_after(dist, best.chain):
        outcomes.accept("novelty", f"It is the catalogue's {dist.model.name}, as its name says.")
        return
    _report(dist, trials[0], best, [own.chain.name for own in found if own is not best], outcomes)


def _target(reference: Reference, params: Params) -> Target:
    if chain := reference.chain:
        x, log_cumhazard = target_of(FrozenModel(chain, tuple(params[n] for n in chain.names)))
    else:
        points = reference.dist.points(params, _LEVELS)
        x, cdf = np.array([[own.x, own.cdf] for own in points], dtype=np.float64).reshape(-1, 2).T
        log_cumhazard = np.log(-np.log1p(-cdf))
    # Beside an end of the support, a double cannot hold the distance well enough.
    start, end = reference.dist.ends(params)
    usable = (np.minimum(x - start, end - x) > 1e-4 * x) & np.isfinite(log_cumhazard)
    return Target(x[usable], log_cumhazard[usable])


def _at_every(chain: Chain, usable: list[tuple[Params, Target]]) -> list[dict[str, float]] | None:
    values = []
    for params, target in usable:
        if not (own := matches([chain], target, 6, params)[0] or matches([chain], target, 40)[0]):
            return None
        values.append(own)
    return values


def _is_named_after(dist: PrintedDistribution, chain: Chain) -> bool:
    """Whether the catalogue's model with the manuscript's name has this composition."""
    name = dist.model.name.lower()
    if name not in {*BASELINES, *NAMED, *FORMULAS}:
        return False
    # The two forms of the Weibull are one family.
    ours, theirs = (
        c.composition.replace("weibull_rate", "weibull") for c in (built_in(name), chain)
    )
    return ours == theirs


def _is_recent(chain: Chain) -> bool:
    """Whether the catalogue has it from one of the five papers, so that it is no older name."""
    sources = {entry.source for entry in named.PUBLISHED}
    return any(layer.stage.source in sources for layer in chain.layers)


def _candidates(dist: PrintedDistribution, rank: int) -> list[Chain]:
    """Those with as many parameters and the same kind of support, the plainest first."""
    found: dict[object, Chain] = {}
    starts_later, ends = dist.support[0] != 0, dist.support[1] != math.inf
    for chain in _catalogue(rank):
        kind = len(chain.names), bool(chain.shifts), chain.ceiling is not None
        if kind == (rank, starts_later, ends):
            found.setdefault(identity(chain), chain)
    return list(found.values())


def _catalogue(rank: int) -> Iterator[Chain]:
    baselines = [built_in(name) for name, stage in BASELINES.items() if not stage.improper]
    baselines += [built_in(name) for name, entry in FORMULAS.items() if len(entry.order) <= rank]
    yield from baselines
    yield from (built_in(entry.name) for entry in named.OTHERS)
    for stage, inner in ((g, b) for b in baselines for g in GENERATORS.values()):
        if len(stage.parameters) + len(inner.names) == rank:
            yield wrap(stage, inner)
    yield from (built_in(entry.name) for entry in named.PUBLISHED)


def _report(
    dist: PrintedDistribution, trial: Params, best: _Match, others: list[str], outcomes: Outcomes
) -> None:
    chain, (example, *_) = best.chain, best.values
    known = [f"{name} = {text}" for name, text in best.formulas.items() if text]
    change = f" In terms of the manuscript's parameters, its {listed(known)}." if known else ""
    if all(name == text for name, text in best.formulas.items()):
        change = " Even its parameters are the same."
    elif None in best.formulas.values():
        change += f" For example, {assigned(trial)} gives its {assigned(example)}."
    is_whole = bool(dist.chain and contains_typical(dist.chain, chain, 4))
    relation = "is a known family" if is_whole else "lies within a known family of the same size"
    proper = _PROPER_NAMES.get(chain.layers[-1].stage.name)
    label = f", the {proper} form of {chain.layers[0].stage.name}" if proper else ""
    sources = listed(dict.fromkeys(own.stage.source for own in chain.layers if own.stage.source))
    also = f" It can also be written as {listed(others)}." if others else ""
    outcomes.find(
        "novelty",
        f"The model {relation}: "
        f"{chain.name}{label}{f'; see {sources}' if sources else ''}.{change} The cumulative "
        f"hazards agree to 9 digits at {len(best.values)} sets of parameters.{also}",
        model=chain.name,
        parameters=best.formulas,
        whole_family=is_whole,
        params=dict(trial),
        same_as=example,
        also=others,
    )
