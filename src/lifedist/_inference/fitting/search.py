"""The highest maximum that is not a spike: which starts to try, and on which rows."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lifedist._data.binning import is_binned_well, thinned_sample
from lifedist._data.causes import from_causes
from lifedist._data.descriptives import at_zero
from lifedist._inference.fitting.spikes import is_chance_cluster, is_spike
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain, bindings, identity, stage_order
from lifedist._models.folding import stretched
from lifedist._models.frozen import FrozenModel
from lifedist._models.parts import parts_of, share_bindings
from lifedist._models.relatives import Relative, limits, sub_models
from lifedist._optimize.multistart import POLISH, THOROUGH, Effort, multistart
from lifedist._optimize.newton import derivatives, plain_newton
from lifedist._optimize.ordering import in_order
from lifedist._optimize.problem import Problem
from lifedist._optimize.starts import count_starts, has_one_maximum, screened_starts, towards_limit
from lifedist._typing import Flags, Floats, Indices

_MOST_STARTS, _MOST_STARTS_TIMES_ROWS = 12, 250_000
"""Screened starts, and those times the rows: beyond either a full search takes many seconds."""
_SMOOTHING = 1e-2
_PLAINLY_WORSE = 0.1
"""In log-likelihood for each failure: several times the error of a few hundred binned rows."""
_NEGLIGIBLE = 1e-9
"""Of the units, in a part that is as good as absent."""
_CLEAR_LEAD = 1.0
"""A lead in log-likelihood that pays for one parameter in AIC."""


@dataclass(frozen=True, eq=False)
class Maxima:
    """One row for each sample."""

    problem: Problem
    points: Floats
    logliks: Floats
    spiked: Flags
    """Every run ended in a spike, or far below a point that leads to one."""
    set_aside: Flags
    """A run with a higher likelihood ended in a spike."""
    with_fewer_parts: Floats | None = None
    """For a population: the highest log-likelihood with one part fewer."""

    def rejects(self, points: Floats, which: Indices) -> Flags:
        """Whether the search would refuse these other points, however high they are."""
        return _is_rejected(self.problem, self.with_fewer_parts, points, which)


@np.errstate(all="ignore")
def search(
    chain: Chain, sample_set: SampleSet, given: Floats | None = None, smoothing: float = 0.0
) -> Maxima:
    """`given` adds starts: rows of parameters and coefficients, with NaN for those left open."""
    targets = [stage_order(chain).index(name) for name in sample_set.regression.on_parameters]
    problem, key = Problem(chain, sample_set, smoothing), (identity(chain), smoothing, *targets)
    if given is None and key in sample_set.found:
        known: Maxima = sample_set.found[key]
        order = _columns(known.problem, problem)
        return replace(known, problem=problem, points=known.points[:, order])
    maxima = search_within(problem, None if given is None else _completed(problem, given))
    if given is None:
        sample_set.found[key] = maxima
    return maxima


def limit_may_win(limit: Chain, problem: Problem, points: Floats, floor: Floats) -> bool:
    """Whether a limit's maximum can pass `floor`, which is near the log-likelihood at `points`.

    It spares an exact fit on all the rows where the limit is plainly far worse.
    """
    sample_set, which = problem.sample_set, np.arange(len(points))
    if sample_set.binned is not sample_set:
        own = Problem(problem.chain, sample_set.binned).maximize(points, which, iterations=5)[1]
        margin = _PLAINLY_WORSE * np.array([sample.n_events for sample in sample_set.samples])
        if (_approximate(limit, sample_set.binned)[1] < own - margin).all():
            return False
    return bool((_approximate(limit, sample_set)[1] > floor).any())


def _approximate(chain: Chain, sample_set: SampleSet) -> tuple[Floats, Floats]:
    """Points near the maxima, and an upper bound on the log-likelihood there.

    A ceiling under covariates takes long to fit exactly. Smoothing moves it out by at most
    smoothing·log(rows), and the slope in the ceiling says what that can have cost.
    """
    if not (sample_set.regression and isinstance(chain.ceiling, str)):
        maxima = search(chain, sample_set)
        return maxima.points, maxima.logliks
    maxima = search(chain, sample_set, smoothing=_SMOOTHING)
    gradient = maxima.problem(maxima.points, np.arange(len(maxima.points)), True)[1]
    slope = np.abs(gradient[:, chain.names.index(chain.ceiling)])
    moved = _SMOOTHING * np.log([len(sample.lower) for sample in sample_set.samples])
    return maxima.points, maxima.logliks + moved * slope + 1


def search_within(problem: Problem, extra: Floats | None) -> Maxima:
    """Search the problem's own bounds. `extra` adds starts, as (samples, starts, coordinates)."""
    if extra is None and (has_one_maximum(problem) or not problem.coordinates.size):
        return _only_maximum(problem)
    quick = _needs_binning(problem)
    starts = _starts_from_binned(problem) if quick else screened_starts(problem)
    return _search(problem, starts, extra, POLISH if quick else THOROUGH)


def _needs_binning(problem: Problem) -> bool:
    """Data that bins represent poorly are searched on all their rows, if that is affordable."""
    sample_set = problem.sample_set
    if sample_set.binned is sample_set:
        return False
    rows = max(len(sample.lower) for sample in sample_set.samples)
    return all(map(is_binned_well, sample_set.samples)) or (
        rows * count_starts(problem) > _MOST_STARTS_TIMES_ROWS
        or count_starts(problem) > _MOST_STARTS
    )


def _only_maximum(problem: Problem) -> Maxima:
    sample_set, which = problem.sample_set, np.arange(len(problem.sample_set.samples))
    if sample_set.binned is sample_set or not problem.coordinates.size:
        points, logliks = _newton_from(problem, screened_starts(problem)[:, 0])
    else:
        binned = search(problem.chain, sample_set.binned, smoothing=problem.coordinates.smoothing)
        smaller, points = binned.problem, binned.points
        if sample_set.regression and not problem.coordinates.moving_ends:
            thinned = [thinned_sample(sample) for sample in sample_set.samples]
            smaller = Problem(problem.chain, replace(sample_set.binned, samples=thinned, found={}))
            points = _newton_from(smaller, points)[0]
        information = derivatives(smaller, points, which, problem.bounds(which)[1])[2]
        points, logliks = _newton_from(problem, points, information)
    never = np.zeros(len(which), dtype=bool)
    return Maxima(problem, points, logliks, never, never)


def _starts_from_binned(problem: Problem) -> Floats:
    """Starts for large samples: the binned rows' maximum and, since poor bins can put that on a
    ridge or at the wrong local maximum, the screened start that is best on all the rows.
    """
    sample_set = problem.sample_set
    binned = search(problem.chain, sample_set.binned, smoothing=problem.coordinates.smoothing)
    if all(map(is_binned_well, sample_set.samples)):
        return binned.points[:, None]
    return np.stack([binned.points, _highest(problem, screened_starts(binned.problem))], axis=1)


def _highest(problem: Problem, points: Floats) -> Floats:
    """From (samples, points, coordinates), each sample's best."""
    samples, each, size = points.shape
    logliks = problem(points.reshape(-1, size), np.arange(samples).repeat(each), False)[0]
    return points[np.arange(samples), logliks.reshape(samples, each).argmax(axis=1)]


def known_limits(problem: Problem) -> tuple[Relative, ...]:
    """A limit has other parameters, so none is known for a model whose parameters vary by unit."""
    return () if problem.spec.regression.on_parameters else limits(problem.chain)


def _sub_models(problem: Problem) -> list[Relative]:
    """Those that keep every parameter on which covariates act."""
    targets = problem.spec.regression.on_parameters
    # One that is known under two names is fitted once, under the first.
    found: dict[frozenset[tuple[str, float]], Relative] = {}
    for relative in sub_models(problem.chain):
        if relative.at.keys().isdisjoint(targets):
            found.setdefault(frozenset(relative.at.items()), relative)
    return list(found.values())


def _with_constant_parameters(problem: Problem) -> Floats:
    """The fit in which no covariate acts on a parameter, as points of the model."""
    regression, coordinates = problem.spec.regression, problem.coordinates
    kept = tuple(p for p in regression.predictors if p.target not in regression.on_parameters)
    samples = [s if kept else replace(s, design=None) for s in problem.sample_set.samples]
    simpler = SampleSet(
        samples, replace(regression, predictors=kept), problem.sample_set.objective_factory
    )
    inner, which = search(problem.chain, simpler), np.arange(len(samples))
    log_theta = np.zeros((len(samples), coordinates.size))
    columns = [problem.spec.names.index(name) for name in inner.problem.spec.names]
    log_theta[:, columns] = inner.problem.coordinates.log_theta(inner.points, which)
    return coordinates.points(log_theta, which)


def _search(problem: Problem, starts: Floats, extra: Floats | None, effort: Effort) -> Maxima:
    each_sample = np.arange(len(starts))
    inner = [_embedded(problem, relative) for relative in _sub_models(problem)]
    fewer = [
        _without_part(problem, limit, starts[:, 0])
        for limit in known_limits(problem)
        if limit.dropped is not None
    ]
    inner += fewer
    approached = [
        (limit, *_approximate(limit.chain, problem.sample_set.binned))
        for limit in known_limits(problem)
        if not problem.chain.parts
        and not any(limit.at.items() <= relative.at.items() for relative in _sub_models(problem))
    ]
    outer = [towards_limit(problem, limit, points) for limit, points, _ in approached]
    if problem.spec.regression.on_parameters:
        inner.insert(0, _with_constant_parameters(problem))
    if problem.chain.causes:
        outer.append(_cause_by_cause(problem))
    related = [points[:, None] for points in inner + outer]
    if inner and effort is THOROUGH:
        # A sub-model's coefficients allow for censoring, as the least-squares ones do not.
        for points in (starts, *related[len(inner) :]):
            points[:, :, problem.coordinates.k :] = inner[0][:, None, problem.coordinates.k :]
    if effort is POLISH and related:
        # Runs on all the rows are costly, so one is added only if it starts above the first.
        highest = _highest(problem, np.concatenate([starts[:, :1], *related], axis=1))
        related = [] if np.array_equal(highest, starts[:, 0]) else [highest[:, None]]
    entries = [starts, *([] if extra is None else [extra]), *related]
    starts = np.concatenate(entries, axis=1)
    hopes = np.full(starts.shape[:2], np.inf)
    if approached and effort is THOROUGH and problem.sample_set.binned is problem.sample_set:
        # A run towards a limit crawls along a ridge, which is wasted if the limit is far worse.
        margin = _PLAINLY_WORSE * np.array([s.n_events for s in problem.sample_set.samples])
        hopes[:, -len(outer) :] = np.column_stack([best + margin for *_, best in approached])
    simpler = np.max([problem(p, each_sample, False)[0] for p in fewer], axis=0) if fewer else None
    runs = multistart(problem, starts, effort, partial(_is_rejected, problem, simpler), hopes)
    best = each_sample, runs.ranking()[:, 0]
    points, logliks, spiked = runs.points[best], runs.values[best], runs.rejected[best]
    for fallback in inner:
        # The run from a sub-model can end in a spike, but that fit is still this model's floor.
        floor = problem(fallback, each_sample, False)[0]
        below = ~spiked & (floor > logliks + 1e-6)
        if below.any():
            below &= ~is_spike(problem, fallback, each_sample)
            points[below], logliks[below] = fallback[below], floor[below]
    spikes = np.where(runs.rejected, runs.values, -np.inf)
    set_aside = spikes.max(axis=1) > logliks
    (doubtful,) = (set_aside & ~spiked).nonzero()
    if problem.coordinates.thresholds and len(doubtful):
        tallest = runs.points[doubtful, spikes[doubtful].argmax(axis=1)]
        spiked[doubtful] = (
            _beside_spike(problem, tallest, doubtful) > logliks[doubtful] + _CLEAR_LEAD
        )
    points = in_order(problem, points, each_sample)
    return Maxima(problem, points, logliks, spiked, set_aside, simpler)


def _is_rejected(
    problem: Problem,
    with_fewer_parts: Floats | None,
    points: Floats,
    which: Indices,
    stopped: Flags | bool = False,
) -> Flags:
    rejected = is_spike(problem, points, which, stopped)
    if with_fewer_parts is None:
        return rejected
    return rejected | is_chance_cluster(problem, points, which, with_fewer_parts)


def _beside_spike(problem: Problem, spikes: Floats, which: Indices) -> Floats:
    """The best log-likelihood near each spike, with the threshold one gap from the first time.

    That does not come from one observation, so a maximum far below it fits the data poorly.
    """
    described, j = problem.sample_set.descriptives, problem.coordinates.thresholds[0]
    lower, upper = problem.bounds(which)
    one_gap = np.log(described.first_gap / described.times[:, 0]).clip(max=0)
    upper[:, j] = lower[:, j] = one_gap[which]
    points, logliks = problem.maximize_within(
        spikes, which, lower, upper, iterations=15, tolerance=1e-3
    )
    return np.where(is_spike(problem, points, which), -np.inf, logliks)


def _newton_from(
    problem: Problem, starts: Floats, information: Floats | None = None
) -> tuple[Floats, Floats]:
    which = np.arange(len(starts))
    if problem.coordinates.ceiling is not None or problem.monotone or not starts.size:
        # A smoothed fit serves only as a bound, which has a margin of its own.
        rough: dict[str, Any] = {"tolerance": 1e-2} if problem.coordinates.smoothing else {}
        return problem.maximize(starts, which, **rough)
    box = problem.coordinates.lower, problem.coordinates.upper
    points, logliks, lost = plain_newton(problem, starts, which, *box, information)
    if lost:
        points[lost], logliks[lost] = problem.maximize(starts[lost], which[lost])
    return points, logliks


def _columns(source: Problem, target: Problem) -> list[int]:
    """Where each of the target's coordinates is in a source of the same identity."""
    theirs = dict(zip(stage_order(target.chain), stage_order(source.chain), strict=True))
    columns = [source.chain.names.index(theirs[name]) for name in target.chain.names]
    return [*columns, *range(len(columns), target.coordinates.size)]


def _embedded(problem: Problem, relative: Relative) -> Floats:
    """The fit of a sub-model, as points of the model."""
    smoothing = problem.coordinates.smoothing if relative.chain.ceiling else 0.0
    inner = search(relative.chain, problem.sample_set, smoothing=smoothing)
    coordinates, which = problem.coordinates, np.arange(len(inner.points))
    held = [relative.at.get(name, 2.0) for name in problem.chain.names]
    held += [0.0] * (coordinates.size - coordinates.k)
    log_theta = coordinates.to_log_theta(np.tile(held, (len(which), 1))).clip(-700, 700)
    columns = [problem.chain.names.index(name) for name in relative.chain.names]
    columns += range(coordinates.k, coordinates.size)
    log_theta[:, columns] = inner.problem.coordinates.log_theta(inner.points, which)
    return coordinates.points(log_theta, which)


def _without_part(problem: Problem, limit: Relative, filling: Floats) -> Floats:
    """The fit with one part fewer, as points of the model. `filling` has values for that part."""
    coordinates, which, names = problem.coordinates, np.arange(len(filling)), problem.spec.names
    theta = coordinates.theta(coordinates.log_theta(filling, which))
    theirs = _theta_of(search(limit.chain, problem.sample_set))
    part, shares = parts_of(problem.chain)[limit.dropped or 0], share_bindings(problem.chain)
    columns = [names.index(name) for name in part.names]
    for ours, name in (*limit.shared.items(), *((c, c) for c in names[coordinates.k :])):
        theta[:, names.index(ours)] = theirs[name]
    if limit.at.keys() & set(part.names):
        # It is put off until it has next to no effect at the last time.
        own = FrozenModel(part, tuple(theta.T[columns]))
        delay = problem.sample_set.descriptives.times[:, -1] / own("ppf", _NEGLIGIBLE)
        theta[:, columns] = np.transpose(stretched(own, np.clip(delay, 1, 1e100)).params)
    if shares:
        at, lacking = (
            [names.index(str(share)) for share in shares],
            np.full(len(which), _NEGLIGIBLE),
        )
        if limit.at.keys() & set(part.names):
            lacking = theirs[str(bindings(limit.chain.layers[-len(problem.chain.layers) :])[0])]
        kept = [theta[:, j].copy() for i, j in enumerate(at) if i != limit.dropped][: len(at) - 1]
        whole = [share * (1 - lacking) for share in (*kept, 1 - sum(kept))]
        whole.insert(limit.dropped or 0, lacking)
        theta[:, at] = np.transpose(whole[:-1])
    return coordinates.points(coordinates.to_log_theta(theta).clip(-700, 700), which)


def _cause_by_cause(problem: Problem) -> Floats:
    """Each cause fitted by itself. With no covariates and no failure in doubt, that is the fit."""
    coordinates, sample_set = problem.coordinates, problem.sample_set.binned
    guess, regression = sample_set.descriptives.coefficients, sample_set.regression
    samples = [
        replace(at_zero(sample, regression, own), cutoff=None)
        for sample, own in zip(sample_set.samples, guess, strict=True)
    ]
    found: dict[str, Floats] = {}
    for i, part in enumerate(parts_of(problem.chain)):
        found |= _theta_of(search(part, SampleSet([from_causes(s, [i]) for s in samples])))
    theta = np.column_stack([*(found[name] for name in problem.chain.names), guess])
    return coordinates.points(coordinates.to_log_theta(theta), np.arange(len(samples)))


def _theta_of(maxima: Maxima) -> dict[str, Floats]:
    coordinates = maxima.problem.coordinates
    theta = coordinates.theta(coordinates.log_theta(maxima.points, np.arange(len(maxima.points))))
    return dict(zip(maxima.problem.spec.names, theta.T, strict=True))


def _completed(problem: Problem, given: Floats) -> Floats:
    """The caller's starts for every sample, with their gaps filled from a screened one."""
    coordinates, screened = problem.coordinates, screened_starts(problem)
    samples, size = len(screened), coordinates.size
    which = np.arange(samples).repeat(len(given))
    log_theta = coordinates.to_log_theta(np.tile(given, (samples, 1)))
    filling = coordinates.log_theta(screened[which, screened.shape[1] // 2], which)
    points = coordinates.points(np.where(np.isnan(log_theta), filling, log_theta), which)
    return points.reshape(samples, len(given), size)
