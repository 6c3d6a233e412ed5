"""From samples to Estimates: search, judge, compare with the known limits, and report."""

import math
from dataclasses import replace

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._inference import notes
from lifedist._inference.estimate import Estimate
from lifedist._inference.reporting import Reports, Request
from lifedist._inference.representable import within_doubles
from lifedist._inference.sample import Sample
from lifedist._inference.search import Peaks, search
from lifedist._inference.spacings import coarsened, without_densities
from lifedist._inference.verdict import Verdict, judge
from lifedist._inference.workspace import Workspace
from lifedist._models.relatives import Relative, limits, unheld, with_fixed

__all__ = ["Request", "fit_all", "fit_one"]

_AS_GOOD = 1e-5
"""A limit whose height is within this of the model's best is what the model is tending to."""


@np.errstate(all="ignore")
def fit_all(request: Request, workspace: Workspace) -> list[Estimate | ConvergenceError]:
    """One result for each sample. In lockstep, a fit's last digits can depend on its company."""
    free = with_fixed(request.chain, request.fixed)
    names = (*free.names, *request.coefficients)
    given = [[start.get(name, np.nan) for name in names] for start in request.starts]
    peaks = search(free, workspace, np.array(given, dtype=np.float64) if given else None)
    peaks, cut_short = within_doubles(peaks)
    verdicts = judge(peaks)
    reached = _limits_reached(request, peaks, verdicts)
    reports = Reports(request, peaks.problem, verdicts)

    results: list[Estimate | ConvergenceError] = []
    for s, verdict in enumerate(verdicts):
        if peaks.spiked[s]:
            results.append(_unbounded(request, workspace.samples[s]))
        elif not (math.isfinite(verdict.height) and math.isfinite(reports.loglik[s])):
            results.append(
                ConvergenceError(
                    f"{request.chain.name}: no parameters were found under which these data are "
                    "possible. Check any fixed values, or use a unit in which times are near 1."
                )
            )
        else:
            remarks = [notes.SPIKE_SET_ASIDE] if peaks.set_aside[s] else []
            results.append(reports.estimate(s, reached[s], cut_short[s], remarks))
    return results


def fit_one(request: Request, workspace: Workspace) -> Estimate:
    (result,) = fit_all(request, workspace)
    if isinstance(result, ConvergenceError):
        raise result
    return result


def _limits_reached(
    request: Request, peaks: Peaks, verdicts: list[Verdict]
) -> list[tuple[Relative, Estimate] | None]:
    """For each sample, the highest known limit that is as good as the model's best."""
    workspace = peaks.problem.workspace
    reached: list[tuple[Relative, Estimate] | None] = [None] * len(verdicts)
    bar = np.array([verdict.height for verdict in verdicts]) - _AS_GOOD
    for relative in limits(peaks.problem.chain):
        theirs = search(relative.chain, workspace)
        (wins,) = (~theirs.spiked & ~peaks.spiked & (theirs.heights > bar)).nonzero()
        if len(wins):
            chain, held = unheld(relative.chain)
            own = replace(request, chain=chain, fixed=held, starts=())
            estimates = fit_all(own, workspace)
            for s in wins:
                estimate = estimates[s]
                if isinstance(estimate, Estimate):
                    reached[s], bar[s] = (relative, estimate), theirs.heights[s] + _AS_GOOD
    return reached


def _unbounded(request: Request, sample: Sample) -> Estimate:
    """Where the likelihood has nothing but spikes, the parameters come from the spacings."""
    free = with_fixed(request.chain, request.fixed)
    rescue = within_doubles(search(free, Workspace([coarsened(sample)])))[0]
    spike_on_tie = bool(rescue.spiked[0])
    if spike_on_tie:
        rescue = within_doubles(search(free, Workspace([without_densities(sample)])))[0]
    size = rescue.points.shape[1]
    verdict = Verdict(rescue.points[0], math.nan, np.full((size, size), np.nan), np.zeros(size), [])
    estimate = Reports(request, rescue.problem, [verdict], Workspace([sample])).estimate(0)
    by_spacings = sample.entry is None and sample.design is None
    return replace(
        estimate,
        status="unbounded",
        notes=(notes.unbounded(by_spacings, spike_on_tie), *estimate.notes),
    )
