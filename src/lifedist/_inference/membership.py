"""Which part of a population each unit belongs to, and which risk ends a life."""

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ParameterError
from lifedist._inference.estimate import Estimate
from lifedist._measures.incidence import log_incidence
from lifedist._measures.rows import flatten, start_of, take
from lifedist._models.frozen import FrozenModel
from lifedist._models.parts import beneath, parts_of, shares_of
from lifedist._typing import Floats


@np.errstate(all="ignore")
def membership(estimate: Estimate, sample: Sample) -> Floats:
    """As (rows, parts). A cure model's are the uncured and then the cured."""
    chain, unit = estimate.chain, estimate.given(sample.design)
    dist, times = (
        flatten(unit.unstretched, sample.lower.shape),
        sample.with_times(lambda t: t / unit.stretch),
    )
    background = np.log((0 if sample.background is None else sample.background) * unit.stretch)
    if chain.layers[-1].stage.is_cure:
        ever = _log_chance(dist, times, background)
        log_cured = dist("logsf", np.inf) + np.where(times.failed, background, 0)
        cured = np.where(times.cutoff is None or times.cutoff == np.inf, log_cured - ever, -np.inf)
        cured = np.minimum(cured, 0)
        return np.column_stack([-np.expm1(cured), np.exp(cured)])
    if len(chain.layers) > 1 or not chain.parts:
        raise ParameterError(
            f"{chain.name} has no parts for a unit to belong to. Fit cure(...), mixture(...) or "
            "competing(...), with no generator around it."
        )
    if chain.layers[0].stage.join == "mixture":
        shares = shares_of(dist.chain, dict(zip(dist.chain.names, dist.params, strict=True)))
        parts = (_log_chance(dist.within(part), times, background) for part in parts_of(dist.chain))
        return _normalised([np.log(share) + own for share, own in zip(shares, parts, strict=True)])
    found, known = part_shares(dist, times.lower), times.cause_index
    if len(rows := np.flatnonzero(~times.exact & (known < 0))):
        ends = times.lower[rows], times.failed_by[rows]
        own = take(dist, rows)
        found[rows] = _normalised(
            [log_incidence(own, *ends, part=i) for i in range(found.shape[1])]
        )
    return np.where(known[:, None] < 0, found, known[:, None] == np.arange(found.shape[1]))


@np.errstate(all="ignore")
def part_shares(dist: FrozenModel, t: Floats) -> Floats:
    """Of the failures at each time, the share from each part of the baseline, as (times, parts)."""
    baseline = dist.within(beneath(dist.chain, 1))
    chain, t = baseline.chain, t - start_of(dist)
    if chain.layers[0].stage.join == "competing":
        return _normalised([baseline.within(part)("loghazard", t) for part in parts_of(chain)])
    shares = shares_of(chain, dict(zip(chain.names, baseline.params, strict=True)))
    parts = (baseline.within(part)("logpdf", t) for part in parts_of(chain))
    return _normalised([np.log(share) + own for share, own in zip(shares, parts, strict=True)])


def _log_chance(dist: FrozenModel, rows: Sample, log_background: Floats) -> Floats:
    """Of what was seen of each row, with no allowance for its entry, which all parts share."""
    alive = dist("logsf", rows.lower)
    gone = np.log(-np.expm1(np.fmin(dist("logsf", rows.failed_by) - alive, 0)))
    density = np.logaddexp(dist("logpdf", rows.lower), alive + log_background)
    return np.where(rows.exact, density, alive + np.where(rows.failed_by < np.inf, gone, 0))


def _normalised(logs: list[Floats]) -> Floats:
    stacked = np.column_stack(np.broadcast_arrays(*logs))
    shares = np.exp(stacked - stacked.max(axis=1, keepdims=True))
    return shares / shares.sum(axis=1, keepdims=True)
