"""Our fit beside that of fitdistrplus or flexsurv, which get their densities from plain R."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.data import Data, as_data
from lifedist._api.fit import Fit
from lifedist._api.fitting import fit
from lifedist._api.model import Model
from lifedist._api.model import model as as_model
from lifedist._api.regression import with_design
from lifedist._data.sample import Sample, informative
from lifedist._errors import DataError
from lifedist._inference.bounds.intervals import domains
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.fitting.spikes import is_spike
from lifedist._inference.goodness_of_fit import statistics
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain
from lifedist._models.parameters import Domain
from lifedist._models.registry import DEFINED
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
from lifedist.r._printed import cdf_in_r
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
    """Fit a model here and in R, and put the results side by side.

    R uses fitdistrplus, or flexsurv for late entry, records, cutoffs, a background or covariates.
    For "few" and "pgtlpl", the quantiles and Lambert's W are also put beside LambertW's.

    Parameters
    ----------
    model : str or Model
        Any but one that calls Python.
    data : Data or array_like
        Covariates that were read with them act on time.

    Returns
    -------
    Crosscheck

    Raises
    ------
    SpecError
        If the model calls Python, and so has no independent density in plain R.
    DataError
        For data that neither package takes, or more than a million units.
    RUnavailableError
        If R, rpy2 or an R package is missing.

    Examples
    --------
    >>> import lifedist.r
    >>> lifedist.r.crosscheck("weibull", ld.datasets.load("kevlar")).outcome
    'passed'
    """
    model = as_model(model)
    scaled, unit = _for_r(model, with_design(as_data(data)))
    ours = fit(model, scaled)
    estimate, sample = ours._estimate, ours.data._sample
    extras = {role: getattr(sample, role) for role in ("entry", "cutoff", "background")}
    request = {role: column for role, column in extras.items() if column is not None}
    if sample.design is not None:
        request["covariates"] = {f"x{i}": row for i, row in enumerate(sample.design)}
    package = "flexsurv" if request else "fitdistrplus"
    reply = ask(
        "fit_by_flexsurv" if request else "fit_in_r",
        package,
        **_model_for_r(estimate.chain),
        **_ranges(estimate, sample),
        **request,
        lower=scaled.lower,
        upper=scaled.upper,
        ours=estimate.theta,
    )
    problem = Problem(estimate.chain, SampleSet([sample], estimate.spec.regression))
    runs = [_assessed(problem, run) for run in reply["runs"].values() if "params" in run]

    fitter = "flexsurvreg" if request else "fitdist" if sample.complete else "fitdistcens"
    notes = [
        f"R's side is {fitter} of {package} {reply['version'][0]}, on densities in plain R, "
        "from two starts away from our estimate."
    ]
    rows = _maxima(ours, runs, notes) + _at_our_estimate(ours, reply["at_ours"])
    if not math.isfinite(reply["at_ours"]["loglik"][0]):
        notes.append("The plain formula for the density loses its digits at our estimate.")
    if model.name in REFERENCE and not model._chain.formula_stages:
        more, note = lambert_findings(model, ours.params)
        rows, notes = rows + more, [*notes, note]
    return Crosscheck(model.name, unit, tuple(rows), tuple(notes))


def _for_r(model: Model, data: Data) -> tuple[Data, float]:
    """One row for each unit, scaled to times near 1, since R's optimiser takes absolute steps."""
    sample = informative(data._sample)
    is_plain = sample.exact | ~sample.failed
    for refused, what in (
        (sample.pseudo_likelihood, "sampling weights or clusters have no true likelihood, and"),
        (sample.by_cause, "causes of failure"),
        (sample.entry is not None and not is_plain.all(), "both late entry and intervals"),
        (sample.cutoff is not None and not sample.exact.all(), "both cutoffs and censoring"),
    ):
        if refused:
            raise DataError(f"data with {what} cannot be checked by fitdistrplus or flexsurv.")
    if sample.n > _MOST_UNITS:
        raise DataError(f"there are {sample.n} units; R is given at most {_MOST_UNITS}.")
    chain = model._chain
    # Knots and fixed ends are in the data's own unit.
    has_unit = (
        chain.fixed_shift
        or isinstance(chain.ceiling, float)
        or (chain.spline and chain.spline.knots)
    )
    unit = 1.0 if has_unit else typical_time(sample)
    rows = np.arange(len(sample.lower)).repeat(sample.weights.astype(np.intp))
    powers = {"lower": 1, "upper": 1, "entry": 1, "cutoff": 1, "background": -1}
    columns = {role: getattr(sample, role) for role in powers}
    scaled = Data.intervals(
        **{r: c[rows] / unit ** powers[r] for r, c in columns.items() if c is not None}
    )
    if sample.design is not None:
        names = data._design.regression().coefficients
        scaled._covariates = dict(zip(names, sample.design[:, rows], strict=True))
    return scaled, unit


def _model_for_r(chain: Chain) -> RList:
    """The commonest models are written out in R, to reach further into their tails."""
    *outer, inner = stages = chain.name.rstrip(")").split("(")
    is_written = inner in written_in_r("models") and set(outer) <= set(written_in_r("generators"))
    is_own = chain.formula_stages or chain.callable_maps or not DEFINED.keys().isdisjoint(stages)
    return {"stages": stages} if is_written and not is_own else {"code": cdf_in_r(chain)}


def _ranges(estimate: Estimate, sample: Sample) -> RList:
    """Of each parameter; and for each estimate, how far from it R is to start."""
    chain, closed = estimate.chain, [own.closed for own in domains(estimate).values()]
    lows = [p.domain.low for p in chain.parameters]
    highs = [
        sample.upper.min() if p.name in chain.shifts else p.domain.high for p in chain.parameters
    ]
    if isinstance(chain.ceiling, str):
        lows[chain.names.index(chain.ceiling)] = sample.lower.max() * (1 - 1e-9)
    # Half a unit can be any number of standard errors in a coefficient, or in a spline's gamma.
    is_real = np.array([own is Domain.REAL for own in domains(estimate).values()])
    displacement = np.where(is_real & np.isfinite(estimate.se), np.minimum(estimate.se, 0.5), 0.5)
    if chain.spline:
        displacement[: len(lows)] = [0.5 * (name == chain.gammas[0]) for name in chain.names]
    return {"lows": lows, "highs": highs, "closed": closed, "displacement": displacement}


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
    regular = is_sound(ours._estimate)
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

    # Parts of one kind may come in any order.
    kinds = [part.name for part in ours._estimate.chain.parts]
    comparable = regular and verdict == AGREE and len(set(kinds)) == len(kinds)
    estimates, errors = [], []
    for (name, value), theirs, their_se in zip(
        ours._estimate.values.items(), best.params, best.se, strict=True
    ):
        se = (ours.se | ours.coef_se)[name]
        slack = 1e-6 * abs(theirs) + 0.02 * (their_se if their_se > 0 else se)
        slack, se_slack = (slack, 0.01 * their_se) if comparable else (None, None)
        estimates.append(finding(name, value, theirs, slack))
        errors.append(finding(f"std. error of {name}", se, their_se, se_slack))
    return [
        Finding(MAXIMUM, ours.loglik, best.loglik, verdict),
        *estimates,
        *errors,
        _close("log-likelihood at R's estimate", best.our_loglik, best.loglik),
    ]


def _at_our_estimate(ours: Fit, theirs: RList) -> list[Finding]:
    rows = [_close("log-likelihood at our estimate", ours.loglik, theirs["loglik"][0])]
    if "ks" in theirs and ours.data._sample.complete:
        distances = statistics(ours._estimate.dist, ours.data._sample)
        for label in ("KS", "CvM", "AD"):
            own, other = getattr(distances, label.lower()), theirs[label.lower()][0]
            rows.append(_close(f"{label} at our estimate", own, other))
    return rows


def _close(quantity: str, ours: float, theirs: float) -> Finding:
    return finding(quantity, ours, theirs, 1e-6 + 1e-8 * abs(theirs))
