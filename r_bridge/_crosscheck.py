"""Our fit beside fitdistrplus's, which gets its densities from plain R."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.data import Data, as_data
from lifedist._api.fit import Fit
from lifedist._api.fitting import fit
from lifedist._api.model import Model
from lifedist._api.model import model as as_model
from lifedist._data.sample import informative
from lifedist._errors import DataError, SpecError
from lifedist._inference.fitting.estimability import check_estimable
from lifedist._inference.fitting.spikes import is_spike
from lifedist._inference.goodness_of_fit import statistics
from lifedist._likelihood.sample_set import SampleSet
from lifedist._optimize.problem import Problem
from lifedist._typing import Floats
from lifedist.r._findings import (
    AGREE,
    MAXIMUM,
    NOT_COMPARED,
    R_BETTER,
    R_WORSE,
    Crosscheck,
    Finding,
    finding,
)
from lifedist.r._lambert import REFERENCE, lambert_findings
from lifedist.r._r_calls import ask, written_in_r
from lifedist.r._r_lists import RList
from lifedist.r._starts import typical_time

_SAME_LOGLIK = 1e-4
"""Two log-likelihoods this close are at one maximum, and a fiftieth of a standard error apart."""
_MOST_UNITS = 1_000_000


@dataclass(frozen=True)
class _Run:
    """Where R stopped from one start."""

    params: Floats
    se: Floats
    loglik: float
    our_loglik: float
    """At the same parameters."""
    why_excluded: str
    """Why our search would not report that point, if it would not."""


def crosscheck(model: str | Model, data: Data | ArrayLike) -> Crosscheck:
    """Fit a model here and with fitdistrplus, and put the results side by side.

    For "few" and "pgtlpl", the quantiles and Lambert's W are also put beside LambertW's.

    Parameters
    ----------
    model : str or Model
        A published or classic model, alone or inside one of the commonest generators.
    data : Data or array_like
        Exact or censored times.

    Returns
    -------
    Crosscheck

    Raises
    ------
    SpecError
        If the model has no independent density in plain R. The message lists those that have.
    DataError
        For late entry, record values, covariates or more than a million units.
    RUnavailableError
        If R, rpy2 or an R package is missing.

    Examples
    --------
    >>> import lifedist.r
    >>> lifedist.r.crosscheck("weibull", ld.datasets.load("kevlar")).outcome
    'passed'
    """
    model = as_model(model)
    scaled, unit = _for_r(model, as_data(data))
    stages = _stages(model)
    ours = fit(model, scaled)
    reply = ask(
        "fit_in_r",
        "fitdistrplus",
        stages=stages,
        domains=[parameter.domain.name for parameter in model._chain.parameters],
        lower=scaled.lower,
        upper=scaled.upper,
        ours=list(ours.params.values()),
    )
    problem = Problem(model._chain, SampleSet([scaled._sample]))
    runs = [_assessed(problem, run) for run in reply["runs"].values() if "params" in run]

    fitter = "fitdist" if scaled._sample.complete else "fitdistcens"
    notes = [
        f"R's side is {fitter} of fitdistrplus {reply['version'][0]}, on densities in plain R, "
        "from two starts away from our estimate."
    ]
    rows = _maxima(ours, runs, notes) + _at_our_estimate(ours, reply["at_ours"])
    if not math.isfinite(reply["at_ours"]["loglik"][0]):
        notes.append("The plain formula for the density loses its digits at our estimate.")
    if model.name in REFERENCE:
        more, note = lambert_findings(model, ours.params)
        rows, notes = rows + more, [*notes, note]
    return Crosscheck(model.name, unit, tuple(rows), tuple(notes))


def _for_r(model: Model, data: Data) -> tuple[Data, float]:
    """One row for each unit, scaled to times near 1, since R's optimiser takes absolute steps."""
    sample = informative(data._sample)
    if sample.records or sample.entry is not None or data._covariates:
        raise DataError(
            "fitdistrplus takes no late entry, record values or covariates, so these data cannot "
            "be cross-checked with it."
        )
    if sample.named_columns:
        raise DataError(f"data with {sample.named_columns[0]} cannot be checked by fitdistrplus.")
    if sample.n > _MOST_UNITS:
        raise DataError(f"there are {sample.n} units; R is given at most {_MOST_UNITS}.")
    check_estimable(model._chain, sample)
    unit, repeats = typical_time(sample), sample.weights.astype(np.intp)
    lower, upper = (end.repeat(repeats) / unit for end in (sample.lower, sample.upper))
    return Data.intervals(lower, upper), unit


def _stages(model: Model) -> list[str]:
    *outer, inner = stages = model.name.rstrip(")").split("(")
    models, generators = written_in_r("models"), written_in_r("generators")
    if inner not in models or not set(outer) <= set(generators):
        raise SpecError(
            f"{model.name} has no independent density in plain R. There are {', '.join(models)}, "
            f"alone or inside any of {', '.join(generators)}."
        )
    return stages


@np.errstate(all="ignore")
def _assessed(problem: Problem, run: RList) -> _Run:
    coordinates, which = problem.coordinates, np.zeros(1, dtype=np.intp)
    log_theta = coordinates.to_log_theta(run["params"][None])
    point = coordinates.points(log_theta, which)
    values = coordinates.values(log_theta)
    loglik = problem.objective(values, coordinates.logged, which, False)[0][0]
    # R may stop on its way into a spike, so also test where our optimiser goes from there.
    if any(is_spike(problem, at, which)[0] for at in (point, problem.maximize(point, which)[0])):
        why_excluded = "at a spike, with the density piled on one observation"
    elif not np.allclose(coordinates.log_theta(point, which), log_theta, rtol=1e-9, atol=1e-9):
        why_excluded = "outside our search region"
    else:
        why_excluded = ""
    return _Run(run["params"], run["se"], float(run["loglik"][0]), float(loglik), why_excluded)


def _maxima(ours: Fit, runs: list[_Run], notes: list[str]) -> list[Finding]:
    """Compare our maximum with R's best, and add what needs explaining to `notes`."""
    if not runs:
        notes.append("R could not fit this model from either start.")
        return [Finding(MAXIMUM, ours.loglik, math.nan, NOT_COMPARED)]
    # Prefer a run that is not excluded and reaches our maximum; failing that, take the highest.
    best = max(
        runs, key=lambda r: (not r.why_excluded and r.loglik > ours.loglik - _SAME_LOGLIK, r.loglik)
    )
    lead = best.loglik - ours.loglik
    regular = ours.status == "interior" and not ours.unidentified
    if ours.status == "unbounded":
        verdict = NOT_COMPARED
        notes.append("The likelihood has no maximum but spikes, so the fits are not compared.")
    elif abs(lead) <= _SAME_LOGLIK:
        verdict = AGREE
        if not regular:
            notes.append("There is no regular maximum, so very different estimates fit alike.")
    elif lead < 0:
        verdict = R_WORSE
        notes.append(f"R stopped {-lead:.3g} below our log-likelihood, so at other estimates.")
    elif best.why_excluded:
        verdict = NOT_COMPARED
        notes.append(f"R's higher likelihood is {best.why_excluded}.")
    else:
        verdict = R_BETTER
        notes.append(f"R's log-likelihood is {lead:.3g} higher, at a point that our search missed.")

    comparable = regular and verdict == AGREE
    estimates, errors = [], []
    for (name, value), theirs, their_se in zip(
        ours.params.items(), best.params, best.se, strict=True
    ):
        slack = 1e-6 * abs(theirs) + 0.02 * (their_se if their_se > 0 else ours.se[name])
        slack, se_slack = (slack, 0.01 * their_se) if comparable else (None, None)
        estimates.append(finding(name, value, theirs, slack))
        errors.append(finding(f"std. error of {name}", ours.se[name], their_se, se_slack))
    return [
        Finding(MAXIMUM, ours.loglik, best.loglik, verdict),
        *estimates,
        *errors,
        _close("log-likelihood at R's estimate", best.our_loglik, best.loglik),
    ]


def _at_our_estimate(ours: Fit, theirs: RList) -> list[Finding]:
    rows = [_close("log-likelihood at our estimate", ours.loglik, theirs["loglik"][0])]
    if ours.data._sample.complete:
        distances = statistics(ours._estimate.dist, ours.data._sample)
        for label in ("KS", "CvM", "AD"):
            own, other = getattr(distances, label.lower()), theirs[label.lower()][0]
            rows.append(_close(f"{label} at our estimate", own, other))
    return rows


def _close(quantity: str, ours: float, theirs: float) -> Finding:
    return finding(quantity, ours, theirs, 1e-6 + 1e-8 * abs(theirs))
