"""The edges of a population's fit: a part that is not needed, or that rests on a few failures, and
follow-up too short to show who is cured.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.fitting import notes
from lifedist._inference.membership import part_shares
from lifedist._models.frozen import FrozenModel
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._models.parts import beneath, first_cure, parts_of
from lifedist._typing import Floats

_UNSEEN, _UNSEEN_WHILE_FAILING = 0.05, 0.01
"""Follow-up is short if more than this share of the failures is still to come."""
_MOSTLY_UNSEEN = 0.5
_FEW, _TOO_FEW = 10, 4
"""Failures in a part that deserve a warning; and that cannot show it at all."""


class Finding(NamedTuple):
    note: str
    unidentified: tuple[str, ...] = ()


def findings(spec: ModelSpec, theta: Floats, sample: Sample, at_limit: bool) -> Iterator[Finding]:
    """Takes a model with no fixed parameters, and the estimates of all of them."""
    chain = spec.chain
    if not (chain.has_structure or chain.parts):
        return
    unit = spec.distribution(theta, sample.design)
    allowed = _UNSEEN if _has_stopped(sample) else _UNSEEN_WHILE_FAILING
    for note, names in _follow_up(unit.unstretched, sample.lower / unit.stretch, allowed):
        yield Finding(note, () if at_limit else names)
    if at_limit:
        return
    if chain.causes:
        if shared := [target for target in spec.regression.targets if target not in chain.names]:
            yield Finding(notes.shared_by_causes(shared, chain))
    elif chain.parts[1:]:
        shares = part_shares(unit.unstretched, sample.typical_times / unit.stretch)
        failures = sample.weights[sample.failed] @ np.nan_to_num(shares[sample.failed])
        for i, (part, count) in enumerate(zip(parts_of(chain), failures.tolist(), strict=True)):
            if count < _FEW:
                yield Finding(notes.small_part(i, count), part.names * (count < _TOO_FEW))
    ends = (
        p.name for part in parts_of(chain) for p in part.parameters if p.domain is Domain.THRESHOLD
    )
    if not chain.causes and (names := tuple(ends)):
        yield Finding(notes.ends_of_parts(names))


def _has_stopped(sample: Sample) -> bool:
    """Whether the quiet time at the end is longer than the last few failures took.

    A steep enough curve levels off just after any data, so the fit alone cannot tell.
    """
    if sample.design is not None:
        return True
    failed = sample.take(sample.failed)
    last = failed.lower.max()
    return failed.total(failed.upper >= 2 * last - sample.lower.max()) >= 3


def _follow_up(dist: FrozenModel, watched: Floats, allowed: float) -> Iterator[Finding]:
    """Judged by the unit that has come furthest through the failures that it could have."""
    for part in parts_of(dist.chain):
        yield from _follow_up(dist.within(part), watched, allowed)
    if depth := first_cure(dist.chain):
        cure, cured = dist.within(beneath(dist.chain, depth + 1)), dist.chain.layers[depth].binding
        unseen = float(np.min(-np.expm1(cure("logcdf", watched) - cure("logcdf", np.inf))))
        if unseen > allowed and isinstance(name := cured["cured"], str):
            scales = (p.name for p in cure.chain.parameters if p.unit)
            lost = (name, *scales) * (unseen > _MOSTLY_UNSEEN)
            yield Finding(notes.short_follow_up(name, unseen), lost)
