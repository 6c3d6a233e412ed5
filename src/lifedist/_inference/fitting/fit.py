"""From samples to Estimates: search, diagnose, compare with the known limits, and report."""

import math
from dataclasses import replace

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting import notes
from lifedist._inference.fitting.reporting import Reports, Request
from lifedist._inference.fitting.representable import within_doubles
from lifedist._inference.fitting.search import Maxima, known_limits, limit_may_win, search
from lifedist._inference.fitting.verdict import Verdict, diagnose
from lifedist._likelihood.sample_set import SampleSet
from lifedist._likelihood.spacings import coarsened, has_spacings, without_densities
from lifedist._models.chain import unheld
from lifedist._models.relatives import Relative

__all__ = ["Request", "fit_all", "fit_one"]

_AS_GOOD = 1e-5
"""The model tends to a limit whose log-likelihood comes within this of its own, or beats it."""


@np.errstate(all="ignore")
def fit_all(request: Request, sample_set: SampleSet) -> list[Estimate | ConvergenceError]:
    """One result for each sample. Its last digits can depend on the samples fitted with it."""
    free, names = request.spec.free.chain, request.spec.free.names
    given = [[start.get(name, np.nan) for name in names] for start in request.starts]
    maxima = search(free, sample_set, np.array(given, dtype=np.float64) if given else None)
    maxima, cut_short = within_doubles(maxima)
    verdicts = diagnose(maxima)
    reached = _limits_reached(request, maxima, verdicts)
    reports = Reports(request, maxima.problem, verdicts)

    # Outside a part's support the kernel's log-density is finite, though less than any real one.
    least = -1e25 if free.parts else -math.inf
    results: list[Estimate | ConvergenceError] = []
    for s, verdict in enumerate(verdicts):
        if maxima.spiked[s]:
            results.append(_unbounded(request, sample_set.samples[s]))
        elif not (math.isfinite(verdict.loglik) and least < reports.loglik[s] < math.inf):
            results.append(
                ConvergenceError(
                    f"{free.name}: no parameters were found under which these data are "
                    "possible. Check any fixed values, or use a unit in which times are near 1."
                )
            )
        else:
            remarks = [notes.SPIKE_SET_ASIDE] if maxima.set_aside[s] else []
            results.append(reports.estimate(s, reached[s], cut_short[s], remarks))
    return results


def fit_one(request: Request, sample_set: SampleSet) -> Estimate:
    (result,) = fit_all(request, sample_set)
    if isinstance(result, ConvergenceError):
        raise result
    return result


def _limits_reached(
    request: Request, maxima: Maxima, verdicts: list[Verdict]
) -> list[tuple[Relative, Estimate] | None]:
    """For each sample, the highest known limit that is as good as the model's best."""
    sample_set = maxima.problem.sample_set
    reached: list[tuple[Relative, Estimate] | None] = [None] * len(verdicts)
    floor = np.array([verdict.loglik for verdict in verdicts]) - _AS_GOOD
    for relative in known_limits(maxima.problem):
        if not limit_may_win(relative.chain, maxima.problem, maxima.points, floor):
            continue
        theirs = search(relative.chain, sample_set)
        (wins,) = (~theirs.spiked & ~maxima.spiked & (theirs.logliks > floor)).nonzero()
        if len(wins):
            own = Request(request.spec.with_chain(*unheld(relative.chain)), method=request.method)
            estimates = fit_all(own, sample_set)
            for s in wins:
                estimate = estimates[s]
                if isinstance(estimate, Estimate):
                    reached[s], floor[s] = (relative, estimate), theirs.logliks[s] + _AS_GOOD
    return reached


def _unbounded(request: Request, sample: Sample) -> Estimate:
    """Where the likelihood has nothing but spikes, the parameters come from the spacings."""
    free, regression = request.spec.free.chain, request.spec.free.regression
    rescue = within_doubles(search(free, SampleSet([coarsened(sample)], regression)))[0]
    spike_on_tie = bool(rescue.spiked[0])
    if spike_on_tie:
        rescue = within_doubles(search(free, SampleSet([without_densities(sample)], regression)))[0]
    size = rescue.points.shape[1]
    verdict = Verdict(rescue.points[0], math.nan, np.full((size, size), np.nan), np.zeros(size), [])
    reports = Reports(request, rescue.problem, [verdict], SampleSet([sample], regression))
    estimate = reports.estimate(0)
    return replace(
        estimate,
        status="unbounded",
        notes=(notes.unbounded(has_spacings(sample), spike_on_tie), *estimate.notes),
    )
