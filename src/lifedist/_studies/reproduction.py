"""The papers' figures computed again, and a verdict on each."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.fit import Request, fit_all
from lifedist._inference.fitting.notes import SPIKE_SET_ASIDE
from lifedist._likelihood.sample_set import SampleSet
from lifedist._measures.shape import bowley_skewness, moors_kurtosis
from lifedist._models.chain import Chain
from lifedist._models.frozen import freeze
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parser import parse
from lifedist._studies.published import Paper, PrintedFit, PrintedValue, floats, last_place

AGREES, BETTER, NOT_REPRODUCIBLE = VERDICTS = ("agrees", "better optimum", "not reproducible")

_OPTIMISER_TOLERANCE = 0.005
"""A difference in -log L that an optimiser's stopping rule explains."""
_ROOT_TOLERANCE = 1e-4
"""A relative difference in a tabulated value that a root finder's tolerance explains."""
_MEASURES = {"bowley_skewness": bowley_skewness, "moors_kurtosis": moors_kurtosis}


@dataclass(frozen=True, eq=False)
class FitCheck:
    """The figures are on the scale of `figure`, and NaN where there is none."""

    data: str
    figure: str
    row: PrintedFit
    verdict: str
    reason: str
    at_printed: float = math.nan
    """What the printed estimates give."""
    ours: float = math.nan
    estimate: Estimate | None = None


@dataclass(frozen=True, eq=False)
class ValueCheck:
    row: PrintedValue
    ours: float
    verdict: str
    reason: str


@dataclass(frozen=True, eq=False)
class Reproduction:
    paper: Paper
    fits: tuple[FitCheck, ...]
    values: tuple[ValueCheck, ...]


def reproduce(paper: Paper, load: Callable[[str], Sample]) -> Reproduction:
    """`load` gives a data set by name. The search is not told the printed estimates."""
    fits = []
    for application in paper.applications:
        data, figure, sample_set = application.data, application.figure, None
        for row in application.fits:
            if row.obstacle:
                fits.append(FitCheck(data, figure, row, NOT_REPRODUCIBLE, row.obstacle))
            else:
                sample_set = sample_set or SampleSet([load(data)])
                fits.append(check_fit(data, figure, row, sample_set))
    chain = parse(paper.model)
    return Reproduction(paper, tuple(fits), tuple(check_value(chain, v) for v in paper.values))


def check_fit(data: str, figure: str, row: PrintedFit, sample_set: SampleSet) -> FitCheck:
    assert row.printed is not None
    chain = parse(row.model)
    # The papers count every parameter, whether or not the data can identify it.
    slope, penalty = (2, 2 * len(chain.names)) if figure == "AIC" else (1, 0)
    printed = float(row.printed)
    slack = max(last_place(row.printed), slope * _OPTIMISER_TOLERANCE)
    at_printed, least, most = slope * _at_estimates(chain, row, sample_set.samples[0]) + penalty
    (estimate,) = fit_all(Request(ModelSpec(chain)), sample_set)
    if isinstance(estimate, ConvergenceError):
        return FitCheck(data, figure, row, NOT_REPRODUCIBLE, str(estimate), at_printed)

    ours = penalty - slope * estimate.loglik
    inconsistent = printed < least - slack or printed > most + slack
    if estimate.status == "unbounded":
        verdict, reasons = NOT_REPRODUCIBLE, ["the likelihood has spikes but no other maximum"]
    elif ours < printed - slack:
        verdict, reasons = BETTER, [f"{figure} is lower by {_gap(printed - ours)}"]
    elif ours > printed + slack:
        verdict = NOT_REPRODUCIBLE
        reasons = [f"the printed {figure} is {_gap(ours - printed)} below the least that we find"]
    elif inconsistent:
        verdict, reasons = NOT_REPRODUCIBLE, [f"the printed {figure} is the optimum's"]
    else:
        verdict, reasons = AGREES, []
    if inconsistent:
        reasons.append(f"the printed estimates give {at_printed:.3f}")
    reasons += _cautions(estimate)
    return FitCheck(data, figure, row, verdict, "; ".join(reasons), at_printed, ours, estimate)


def _at_estimates(chain: Chain, row: PrintedFit, sample: Sample) -> np.ndarray:
    """-log L at the printed estimates, and its range as each moves by 1 in its last digit."""
    if not row.estimates:
        return np.full(3, np.nan)
    steps = np.array(list(itertools.product((0, -1, 1), repeat=len(row.estimates))))
    params = {
        name: np.maximum(float(value) + last_place(value) * step[:, None], float(value) / 2)
        for (name, value), step in zip(row.estimates.items(), steps.T, strict=True)
    }
    neg_logliks = -freeze(chain, params)("logpdf", sample.lower) @ sample.weights
    return np.array([neg_logliks[0], neg_logliks.min(), neg_logliks.max()])


def _cautions(estimate: Estimate) -> list[str]:
    said = []
    if estimate.status == "boundary":
        which = f" in {', '.join(estimate.runaway)}" if estimate.runaway else ""
        limit = f", towards {estimate.limit.chain.name}" if estimate.limit else ""
        said.append(f"our fit is on a boundary{which}{limit}")
    if SPIKE_SET_ASIDE in estimate.notes:
        said.append("a higher spike was set aside")
    return said + [f"{', '.join(group)} cannot be told apart" for group in estimate.unidentified]


def _gap(difference: float) -> str:
    return f"{difference:.3f}" if difference < 1 else f"{difference:.2f}"


def check_value(chain: Chain, row: PrintedValue) -> ValueCheck:
    dist = freeze(chain, floats(row.params))
    if isinstance(row.quantity, Decimal):
        ours = float(dist("ppf", float(row.quantity)))
    else:
        ours = float(_MEASURES[row.quantity](dist))
    difference = abs(ours - float(row.printed))
    if not difference <= _ROOT_TOLERANCE * abs(ours):
        reason = f"it differs by {difference:.2g}, more than 1 part in {1 / _ROOT_TOLERANCE:,.0f}"
        return ValueCheck(row, ours, NOT_REPRODUCIBLE, reason)
    if difference <= last_place(row.printed):
        return ValueCheck(row, ours, AGREES, "")
    return ValueCheck(row, ours, AGREES, f"to {difference:.0e}")
