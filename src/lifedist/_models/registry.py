"""The names that an expression may use, and how stages and chains are pickled."""

import copyreg
from collections.abc import Mapping
from dataclasses import fields
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

from lifedist import _kernel
from lifedist._models.catalogue import baselines, formulas, generators, named, populations
from lifedist._models.catalogue.splines import spline_stage
from lifedist._models.chain import Chain, Layer, Stage

BASELINES = {stage.name: stage for stage in baselines.BASELINES}
GENERATORS = {stage.name: stage for stage in generators.GENERATORS}
CURES = {stage.name: stage for stage in populations.CURES}
WRAPPERS = GENERATORS | CURES
"""Every built-in stage that goes around one model."""
NAMED = {entry.name: entry for entry in (*named.PUBLISHED, *named.OTHERS)}

FORMULAS = {definition.name: definition for definition in formulas.BASELINES}
"""Baselines that are compiled when they are first used."""

DEFINED: dict[str, Chain | Stage] = {}
"""The user's own models and baselines (as chains) and generators (as stages)."""

# Stages and chains are compared and cached by identity, so a copy must resolve to the original.
_OWN: WeakValueDictionary[object, Stage] = WeakValueDictionary()


def known_stage(stage: Stage) -> Stage:
    """The first copy of a stage that was written as a formula or in Python."""
    token = stage.callable_map.token if stage.callable_map else stage.formula
    return _OWN.setdefault((stage.name, token), stage) if token else stage


def _reduce_stage(stage: Stage) -> tuple[Any, ...]:
    if stage in (BASELINES.get(stage.name), WRAPPERS.get(stage.name)):
        return _built_in, (stage.name, stage is WRAPPERS.get(stage.name))
    contents = stage.join, stage.parts, stage.shared, stage.causes
    if stage.parts and stage is populations.population(*contents):
        return populations.population, contents
    if stage.spline and stage is spline_stage(stage.spline):
        return spline_stage, (stage.spline,)
    known_stage(stage)
    return _own, ({field.name: getattr(stage, field.name) for field in fields(stage)},)


def _built_in(name: str, is_generator: bool) -> Stage:
    return (WRAPPERS if is_generator else BASELINES)[name]


def _own(contents: Mapping[str, Any]) -> Stage:
    return known_stage(Stage(**contents))


def _formula(*contents: Any) -> _kernel.Formula:
    """In whichever build of the kernel this process runs."""
    return _kernel.Formula(*contents)


def _reduce_chain(chain: Chain) -> tuple[Any, ...]:
    return _chain, (chain.name, chain.layers, chain.names, chain.asked_as)


@lru_cache(maxsize=4096)
def _chain(
    name: str, layers: tuple[Layer, ...], names: tuple[str, ...], asked_as: str = ""
) -> Chain:
    return Chain(name, layers, names, asked_as)


copyreg.pickle(Stage, _reduce_stage)
copyreg.pickle(Chain, _reduce_chain)
copyreg.pickle(_kernel.Formula, lambda formula: (_formula, formula.contents))
