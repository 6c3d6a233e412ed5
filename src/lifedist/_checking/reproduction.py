"""The review of a bundled paper, with a verdict on each of its figures."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from lifedist._checking.digits import last_place
from lifedist._checking.findings import Outcomes
from lifedist._checking.manuscript import Manuscript, PrintedFit, PrintedValue
from lifedist._checking.review import review
from lifedist._checking.rows import OPTIMISER_TOLERANCE, Row
from lifedist._checking.tables import ROOT_TOLERANCE, Value
from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.notes import SPIKE_SET_ASIDE

AGREES, BETTER, NOT_REPRODUCIBLE = VERDICTS = ("agrees", "better optimum", "not reproducible")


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
    paper: Manuscript
    fits: tuple[FitCheck, ...]
    values: tuple[ValueCheck, ...]
    outcomes: Outcomes


def reproduce(paper: Manuscript, load: Callable[[str], Sample]) -> Reproduction:
    """`load` gives a data set by name."""
    found = review(paper, load, bootstrap=False)
    rows = {(row.data, row.printed.model): row for row in found.rows}
    fits = (
        FitCheck(own.data, own.figure, row, NOT_REPRODUCIBLE, row.obstacle)
        if row.obstacle
        else fit_verdict(rows[own.data, row.model], own.figure)
        for own in paper.applications
        for row in own.fits
    )
    return Reproduction(paper, tuple(fits), tuple(map(value_verdict, found.values)), found.outcomes)


def fit_verdict(row: Row, name: str) -> FitCheck:
    """The papers count every parameter, whether or not the data can identify it."""
    figure, estimate = next(own for own in row.figures if own.name == name), row.fit
    printed = float(figure.printed)
    slack = max(last_place(figure.printed), figure.slope * OPTIMISER_TOLERANCE)
    at_printed = figure.of(row.box.at_printed) if row.box else math.nan
    if isinstance(estimate, str):
        return FitCheck(row.data, name, row.printed, NOT_REPRODUCIBLE, estimate, at_printed)

    ours = figure.of(-estimate.loglik)
    inconsistent = row.box is not None and not (
        figure.of(row.least) - slack <= printed <= figure.of(row.box.most) + slack
    )
    if estimate.status == "unbounded":
        verdict, reasons = NOT_REPRODUCIBLE, ["the likelihood has spikes but no other maximum"]
    elif ours < printed - slack:
        verdict, reasons = BETTER, [f"{name} is lower by {_gap(printed - ours)}"]
    elif ours > printed + slack:
        verdict = NOT_REPRODUCIBLE
        reasons = [f"the printed {name} is {_gap(ours - printed)} below the least that we find"]
    elif inconsistent:
        verdict, reasons = NOT_REPRODUCIBLE, [f"the printed {name} is the optimum's"]
    else:
        verdict, reasons = AGREES, []
    if inconsistent:
        reasons.append(f"the printed estimates give {at_printed:.3f}")
    reason = "; ".join(reasons + _cautions(estimate))
    return FitCheck(row.data, name, row.printed, verdict, reason, at_printed, ours, estimate)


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


def value_verdict(value: Value) -> ValueCheck:
    (row, ours), difference = value, value.difference
    if not difference <= ROOT_TOLERANCE * abs(ours):
        reason = f"it differs by {difference:.2g}, more than 1 part in {1 / ROOT_TOLERANCE:,.0f}"
        return ValueCheck(row, ours, NOT_REPRODUCIBLE, reason)
    if difference <= last_place(row.printed):
        return ValueCheck(row, ours, AGREES, "")
    return ValueCheck(row, ours, AGREES, f"to {difference:.0e}")
